"""Fixed effects and two-stage least squares, against regressions on dummy variables."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import designs, oracles
from support.montecarlo import rng_for
from support.running import covariance, estimate, fit, frame, refusal, said

from factorpanel import Options

EFFECTS = ["none", "unit", "time", "twoway", "trend"]


def panel_with(gaps):
    """Seven periods that skip a year, with two instruments for x1."""
    rng = rng_for("linear")
    panel = designs.with_endogenous_regressor(rng, designs.additive_panel(rng, 30, 7, "serial"))
    panel = replace(panel, positions=np.array([0, 1, 2, 3, 5, 6, 7]))
    return designs.with_gaps(rng, panel) if gaps else panel


def regression(panel, method, effects):
    """Slopes, the regressors of the sandwich, residuals, and the count of parameters."""
    both = oracles.within(panel, effects)
    y, x = both[:, 0], both[:, 1:]
    z = np.hstack([x[:, 1:], oracles.within(panel, effects, panel.blocks["instruments"].values)])
    used = x - oracles.project_out(z, x) if method == "fe_iv" else x
    slopes, dummies = np.linalg.lstsq(used, y)[0], oracles.dummies(panel, effects)
    return slopes, used, y - x @ slopes, 2 + (np.linalg.matrix_rank(dummies) if dummies.size else 0)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("effects", EFFECTS)
@pytest.mark.parametrize("method", ["fe", "fe_iv"])
def test_slopes_and_each_covariance(method, effects, gaps):
    panel = panel_with(gaps)
    slopes, x, errors, parameters = regression(panel, method, effects)
    fitted = estimate(panel, method, effects=effects)
    assert_allclose(fitted.params, slopes)
    assert_allclose(fitted.residuals[panel.mask], errors, atol=1e-9)
    (unit, time), n = np.nonzero(panel.mask), len(errors)
    apart = np.abs(panel.positions[time][:, None] - panel.positions[time])
    bartlett, products = (1 - apart / 3).clip(0), np.outer(errors, errors)
    shares, factor = x @ np.linalg.inv(x.T @ x), n / (n - parameters)
    middles = {
        "iid": np.eye(n) * np.mean(errors**2) * factor,
        "robust": np.eye(n) * products * factor,
        "hac": (unit[:, None] == unit) * bartlett * products * factor,
        "driscoll_kraay": bartlett * products * 7 / 6,
    }
    for vcov, middle in middles.items():
        found = covariance(panel, method, effects=effects, vcov=vcov, lags=2)
        assert_allclose(found, shares.T @ middle @ shares, err_msg=vcov)
    found = covariance(panel, method, effects=effects, small_sample=False)
    assert_allclose(found, oracles.sandwich(x, errors, unit))


@pytest.mark.parametrize(("cluster", "parameters"), [("unit", 9), ("region", 9), ("cell", 38)])
def test_effects_nested_in_the_clusters_cost_no_degrees_of_freedom(cluster, parameters):
    """As in reghdfe and fixest: two slopes, a constant, and the other effects less one each."""
    panel = panel_with(gaps=False)
    data = frame(panel).eval("region = unit // 3").eval("cell = (unit + time) % 11")
    _, x, errors, _ = regression(panel, "fe", "twoway")
    size, result = data[cluster].nunique(), fit(data, method="fe", cluster=cluster)
    factor = size / (size - 1) * 209 / (210 - parameters)
    assert_allclose(result.cov, factor * oracles.sandwich(x, errors, data[cluster].to_numpy()))
    assert (result.n_clusters, result.df) == (size, size - 1)


def test_ols_estimates_an_intercept_unless_told_not_to():
    data = frame(panel_with(gaps=True))
    columns = data.assign(one=1.0)[["one", "x1", "x2"]].to_numpy()
    assert_allclose(fit(data, method="ols").params, np.linalg.lstsq(columns, data["y"])[0])
    without = fit(data, "y ~ x1 + x2 - 1", method="ols")
    assert_allclose(without.params, np.linalg.lstsq(columns[:, 1:], data["y"])[0])


def test_first_stage_f_sargan_and_hansen_against_their_formulas():
    panel = panel_with(gaps=False)
    data, unit = frame(panel), np.repeat(np.arange(30), 7)
    strength, sargan, hansen = fit(data, method="fe_iv", instruments="x1 ~ z1 + z2").tests
    y, *x = oracles.within(panel, "twoway").T
    x = np.array(x).T
    z = np.hstack([oracles.within(panel, "twoway", panel.blocks["instruments"].values), x[:, 1:]])
    first = np.linalg.lstsq(z, x[:, 0])[0]
    spread = oracles.sandwich(z, x[:, 0] - z @ first, unit)[:2, :2] * 30 / 29 * 209 / 200
    assert_allclose(strength.statistic, first[:2] @ np.linalg.solve(spread, first[:2]) / 2)
    errors = regression(panel, "fe_iv", "twoway")[2]
    explained = 1 - np.sum(oracles.project_out(z, errors) ** 2) / np.sum(errors**2)
    assert_allclose(sargan.statistic, 29 * 6 * explained)
    shares = oracles.sums_by(unit, z * errors[:, None])
    root = np.linalg.inv(np.linalg.cholesky(shares.T @ shares))
    assert_allclose(hansen.statistic, np.linalg.lstsq(root @ z.T @ x, root @ z.T @ y)[1][0])
    assert (strength.distribution, sargan.df, hansen.df) == ("F(2, 29)", 1, 1)


def test_weak_and_idle_instruments_are_named():
    data = frame(panel_with(gaps=False))
    data["noise"] = rng_for("noise").standard_normal(len(data))
    weak = fit(data, method="fe_iv", instruments="x1 ~ noise")
    assert "instruments for x1 are weak" in " ".join(weak.warnings)
    assert not weak.tests[-1].applicable
    idle = fit(data, method="fe_iv", instruments="x1 ~ z1 + I(2*z1) + time")
    assert "I(2*z1), time" in " ".join(idle.warnings)
    assert_allclose(idle.params, fit(data, method="fe_iv", instruments="x1 ~ z1").params)


def test_a_known_factor_is_a_regressor_with_a_slope_for_each_unit():
    data = frame(panel_with(gaps=True)).eval("cycle = sin(time)")
    known = fit(data, method="fe", effects="unit", options=Options(known_factors="cycle"))
    spelled = fit(data, "y ~ x1 + x2 + C(unit):cycle", method="fe", effects="unit")
    assert_allclose(known.params, spelled.params[:2])
    assert "differs between units" in refusal(
        data, method="fe", options=Options(known_factors="z1")
    )


def test_a_lagged_outcome_earns_a_warning_however_it_was_made():
    data = frame(panel_with(gaps=False))
    data["before"] = data.groupby("unit")["y"].shift().astype("float32")
    for term in ("lag(y)", "lag(y, 2)", "before"):
        assert f"{term} is a lagged outcome" in said(fit(data, f"y ~ x1 + {term}", method="fe"))
    assert "lagged outcome" not in said(fit(data, "y ~ lag(x1)", method="fe"))
