"""A simulated file with the columns of the one that the study competition-kim reads."""

import numpy as np
import pandas as pd

FILE = "BCDVS_95_4_2013_estimation_data.dta"
SLOPES = {"cpi": 0.5, "tfpleader": 0.3, "tecgap": 0.2, "trend": -0.4, "trade": 0.1, "pmr": -0.6}
_COUNTRIES = ["Can", "Cze", "Fra", "Ger", "Ita", "Jap", "Swe", "UK", "USA"]
_INSTRUMENTS = ["per108", "per403", "per404", "per505"]


def simulated_original():
    """One factor with loadings by country. Four regressors act, and instruments bite, a year late.

    The two countries that Kim leaves out, and the years outside his, follow another model.
    """
    rng = np.random.default_rng(0)
    shape = (len(_COUNTRIES), 22, 12)
    country, industry, year = np.indices(shape)

    def by_country():
        return rng.standard_normal((shape[0], 1, shape[2])) * np.ones(shape)

    common = rng.standard_normal((shape[0], 1, 1)) * rng.standard_normal(shape[2])
    columns = {name: by_country() for name in _INSTRUMENTS}
    columns["compindex"] = sum(columns.values()) / 2 + 0.3 * by_country() + common
    columns["pmr"] = by_country()
    for name in ("tecnogapklems", "tradelib", "tfpleadershipklems", "ind_trend"):
        columns[name] = rng.standard_normal(shape) + common
    lagged = {"cpi": "compindex", "tecgap": "tecnogapklems", "trade": "tradelib", "pmr": "pmr"}
    acting = {term: np.roll(columns[name], 1, axis=2) for term, name in lagged.items()}
    acting |= {"tfpleader": columns["tfpleadershipklems"], "trend": columns["ind_trend"]}
    tfp = sum(SLOPES[term] * values for term, values in acting.items()) + common
    tfp += rng.standard_normal((*shape[:2], 1)) + 0.02 * rng.standard_normal(shape)
    outside = np.isin(country, [0, 2]) | (year == 11)
    columns |= {
        "tfpcorrectedoverklems": np.where(outside, -tfp, tfp),
        "identif": 100 * country + industry,
        "iso_code": np.array(_COUNTRIES)[country],
        "isic": industry + 1,
        "year": year + 1995,
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})
