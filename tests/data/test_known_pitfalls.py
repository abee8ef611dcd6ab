"""Inputs that broke other packages."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import designs, oracles
from support.montecarlo import Z, rng_for
from support.running import fit, frame, refusal, said

import factorpanel as fp

LEAST_SQUARES = pytest.mark.parametrize("method", ["fe", "ife", "tls"])
WITH_UNIT_EFFECTS = pytest.mark.parametrize("method", ["fe", "ife", "tls", "ccep", "qldp", "als"])


@pytest.fixture
def data():
    return frame(designs.factor_panel(rng_for("pitfalls"), 150, 7))


def same(one, other):
    assert_allclose(one.params, other.params, rtol=1e-6)
    assert_allclose(one.std_errors, other.std_errors, rtol=1e-6)


def test_periods_as_the_strings_1_to_12_are_ordered_as_numbers():
    data = frame(designs.factor_panel(rng_for("strings"), 30, 12)).eval("time = time + 1")
    text = fit(data.astype({"time": "str"}), "y ~ x1 + lag(x2)", factors=1)
    same(text, fit(data, "y ~ x1 + lag(x2)", factors=1))
    assert [int(period) for period in text.factors.index] == list(range(2, 13))


@LEAST_SQUARES
def test_year_dummies_beside_time_effects_are_dropped(data, method):
    result = fit(data, "y ~ x1 + C(time) + x2", method=method, factors=1)
    same(result, fit(data, method=method, factors=1))
    assert re.search(r"C\(time\)\[T.1\].* dropped.*time effects absorb", said(result))


@WITH_UNIT_EFFECTS
def test_a_regressor_constant_within_units_is_dropped_by_name(data, method):
    data["area"] = np.sqrt(data["unit"]) + 0.1
    result = fit(data, "y ~ area + x1 + x2", method=method, factors=1)
    same(result, fit(data, method=method, factors=1))
    assert "area dropped: it is constant within units" in " ".join(result.warnings)
    assert "constant within units" in refusal(data, "y ~ area", method=method, factors=1)


@WITH_UNIT_EFFECTS
@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_a_sum_of_regressors_is_dropped_by_name(data, method, precision):
    data["x3"] = (data["x1"] + data["x2"]).astype(precision)
    result = fit(data, "y ~ x1 + x2 + x3", method=method, factors=1)
    same(result, fit(data, method=method, factors=1))
    assert "x3 dropped: it is a linear combination of x1, x2" in " ".join(result.warnings)


def test_the_same_unit_and_period_twice(data):
    message = refusal(data.iloc[[*range(len(data)), *range(8, 20)]])
    assert "12 cases" in message
    assert "unit 1, time 1 in rows 9, 1051" in message


def test_one_row_per_unit(data):
    assert "no panel" in refusal(data[data["time"] == data["unit"] % 7])


@pytest.mark.parametrize(("effects", "largest"), [("none", 4), ("twoway", 3), ("trend", 2)])
@pytest.mark.parametrize("method", ["ife", "tls"])
def test_five_factors_in_five_periods(data, method, effects, largest):
    model = {"method": method, "effects": effects, "filter": "time < 5"}
    message = refusal(data, "y ~ x1 + x2 - 1", factors=5, **model)
    assert f"largest number allowed is {largest}" in message
    assert fit(data, "y ~ x1 + x2 - 1", factors=largest, **model).n_factors == largest


@LEAST_SQUARES
def test_a_category_and_an_interaction_are_estimated(data, method):
    data["regime"] = rng_for("regime").choice(["fixed", "float", "peg"], len(data))
    by_hand = data.assign(a=data.regime == "float", b=data.regime == "peg", c=data.x1 * data.x2)
    result = fit(data, "y ~ x1 + regime + x1:x2", method=method, factors=1)
    assert result.terms == ("x1", "regime[T.float]", "regime[T.peg]", "x1:x2")
    same(result, fit(by_hand, "y ~ x1 + a + b + c", method=method, factors=1))


@pytest.mark.parametrize(
    ("method", "draws"), [("fe", 2000), ("ife", 2000), ("ccep", 2000), ("tls", 200)]
)
def test_a_treatment_in_two_of_twelve_units_has_degenerate_draws(method, draws):
    data = frame(designs.factor_panel(rng_for("rare"), 12, 10))
    data["treated"] = (data["unit"] < 2) & (data["time"] >= 4 + 2 * data["unit"])
    model = {"method": method, "factors": 1, "vcov": "bootstrap", "starts": 4}
    result = fit(data, "y ~ x1 + treated", options=fp.Options(draws=draws), **model)
    counted = re.search(r"([\d,]+) of [\d,]+ bootstrap draws", " ".join(result.warnings))
    # A draw with neither treated unit is degenerate. With only one, a factor may absorb it.
    neither, share = (10 / 12) ** 12, int(counted[1].replace(",", "")) / draws
    not_both = 2 * (11 / 12) ** 12 - neither
    band = Z * 0.5 / np.sqrt(draws)
    assert neither - band <= share <= (neither if method == "fe" else not_both) + band
    assert result.std_errors["treated"] < 10


@WITH_UNIT_EFFECTS
def test_weights_all_equal_to_one(data, method):
    model = {"method": method, "factors": 1}
    same(fit(data.assign(w=1), weights="w", **model), fit(data, **model))


@pytest.mark.parametrize(
    ("balance", "rows", "dropped"),
    [("unbalanced", 1049, []), ("complete", 1043, [(6, 1)]), ((1, 6), 900, [(149, 0)])],
)
def test_one_unit_lacks_the_first_period(data, balance, rows, dropped):
    result = fit(data.iloc[1:], factors=1, balance=balance)
    assert result.n_obs == rows
    assert [(drop.rows, drop.units) for drop in result.dropped] == dropped


def test_log_of_zero_names_the_column_and_the_rows(data):
    data["price"] = np.where(data.index.isin([3, 15]), 0, np.exp(data["x2"]))
    message = refusal(data, "y ~ x1 + log(price)")
    assert "'price' is zero or negative in rows 4 (unit 0, time 3), 16 (unit 2, time 1)" in message
    assert fit(data, "y ~ x1 + log(price)", method="fe", filter="price > 0").n_obs == 1048


@pytest.mark.parametrize("column", ["y", "x2"])
def test_text_in_a_numeric_column_names_the_column_and_the_rows(data, column):
    data[column] = data[column].astype(object).where(data.index != 9, "see note")
    message = refusal(data)
    assert all(part in message for part in (f"'{column}'", "'see note'", "row 10 (unit 1, time 2)"))


@pytest.mark.parametrize("method", ["poisson_fe", "poisson_gfe", "poisson_gmm"])
def test_poisson_units_with_only_zeros_leave_before_clusters_are_counted(method):
    data = frame(designs.count_panel(rng_for("zeros"), 120)).eval("region = unit // 4")
    data.loc[data["unit"] < 10, "y"] = 0
    result = fit(data, method=method, cluster="region")
    assert (result.n_units, result.n_obs, result.n_clusters, result.df) == (110, 440, 28, 27)
    assert [(drop.rows, drop.units) for drop in result.dropped] == [(40, 10)]
    assert fit(data, method=method).n_clusters == 110


@pytest.mark.parametrize("method", ["fe", "ife"])
def test_a_large_mean_costs_no_precision(data, method):
    shifted = data.assign(x1=data["x1"] + 1e7, y=data["y"] - 1e7)
    same(fit(shifted, method=method, factors=1), fit(data, method=method, factors=1))


def test_units_observed_once_do_not_change_fixed_effects():
    panel = designs.additive_panel(rng_for("singletons"), 40, 5)
    data = frame(panel).query("unit < 30 or time == 0")
    y, *x = oracles.within(panel.take_units(np.arange(30)), "twoway").T
    result = fit(data, method="fe")
    assert_allclose(result.params, np.linalg.lstsq(np.array(x).T, y)[0])
    assert "10 units with at most 1 period" in said(result)
