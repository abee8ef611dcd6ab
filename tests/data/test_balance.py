"""Each balancing rule keeps what it says, and every dropped row and unit is counted."""

import itertools

import numpy as np
import pandas as pd
import pytest
from support.montecarlo import rng_for
from support.running import fit, refusal, said

from factorpanel.data.balance import largest_window

# One unit a line, one period a column: x is observed, ? has a missing value, and . has no row.
PATTERN = [*["xxxxxx"] * 4, ".xxxxx", ".xxxxx", "?xxxxx", ".xxxx.", "xx.xxx", "??????"]


@pytest.fixture(scope="module")
def data():
    cells = [(i, 2000 + t, mark) for i, row in enumerate(PATTERN) for t, mark in enumerate(row)]
    table = pd.DataFrame(cells, columns=["unit", "time", "mark"]).query("mark != '.'")
    y, x1, x2 = rng_for("balance").standard_normal((3, len(table)))
    return table.assign(y=y, x1=x1, x2=np.where(table["mark"] == "?", np.nan, x2))


@pytest.mark.parametrize(
    ("rule", "shape", "drops"),
    [
        ("unbalanced", (9, 6, 48), []),
        ("auto", (9, 6, 48), []),
        ("complete", (4, 6, 24), [("not observed in all 6", 24, 5)]),
        ("largest_window", (7, 5, 35), [("2001 to 2005", 5, 0), ("not observed in all 5", 8, 2)]),
        ((2003, 2005), (8, 3, 24), [("2003 to 2005", 22, 0), ("not observed in all 3", 2, 1)]),
        (["2003", "2004"], (9, 2, 18), [("2003 to 2004", 30, 0)]),
    ],
)
def test_each_rule_and_its_counts(data, rule, shape, drops):
    result = fit(data, method="fe", balance=rule)
    assert (result.n_units, result.n_periods, result.n_obs) == shape
    expected = [("no value of x2", 7, 1), *drops]
    for drop, (reason, rows, units) in zip(result.dropped, expected, strict=True):
        assert reason in drop.reason
        assert drop.reason in said(result)
        assert (drop.rows, drop.units) == (rows, units)
    assert result.n_obs + sum(drop.rows for drop in result.dropped) == len(data)


def test_a_method_that_needs_balance_warns_of_the_units_it_loses(data):
    model = {"method": "tls", "factors": 0}
    assert any("leaves out 5 units" in warning for warning in fit(data, **model).warnings)
    assert "leaves out" not in said(fit(data, balance="complete", **model))
    assert "needs a balanced panel" in refusal(data, balance="unbalanced", **model)


def test_rows_without_an_id_a_weight_or_the_filter_are_counted(data):
    table = data.dropna().assign(w=lambda d: d["unit"] * 1.0)
    table.loc[table.index[-1], "unit"] = np.nan
    result = fit(table, method="fe", weights="w", filter="time > 2000")
    assert [(drop.rows, drop.units) for drop in result.dropped] == [(1, 0), (5, 0), (5, 1)]


def test_a_window_that_the_data_lack_is_refused(data):
    assert "from 2000 to 2005" in refusal(data, method="fe", balance=(1990, 2003))


def test_a_panel_with_no_complete_unit_names_the_way_out(data):
    assert "largest_window" in refusal(data[data["unit"] > 3], method="fe", balance="complete")


def test_the_largest_window_matches_an_exhaustive_search():
    rng = rng_for("windows")
    for _ in range(50):
        filled = rng.random((12, 8)) < rng.uniform(0.6, 1, 8)
        sizes = {
            (a, b): (b - a + 1) * filled[:, a : b + 1].all(axis=1).sum()
            for a, b in itertools.combinations(range(8), 2)
        }
        assert sizes[largest_window(filled)] == max(sizes.values())
