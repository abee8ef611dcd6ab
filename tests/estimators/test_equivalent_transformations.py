"""Brown's (2022) chapter 2: transformations of one rank give the same efficient estimator."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import designs, oracles
from support.montecarlo import rng_for
from support.running import covariance, estimate, fit, frame

from factorpanel import Options
from factorpanel.numerics import transformations
from factorpanel.numerics.multiplicative import TRANSFORMATIONS

NAMES = ["within", "difference", "forward"]


def gls_kernel(removed, variance):
    """The kernel of GLS that estimates the coefficients on `removed` along with the slopes."""
    inverse = np.linalg.inv(variance)
    return inverse - inverse @ removed @ np.linalg.solve(
        removed.T @ inverse @ removed, removed.T @ inverse
    )


def random_covariance(rng, t):
    return np.cov(rng.standard_normal((t, 2 * t)))


@pytest.mark.parametrize("t", [2, 3, 7])
@pytest.mark.parametrize("name", TRANSFORMATIONS)
def test_theorem_2_3_1_multiplicative_effects(name, t):
    rng = rng_for(f"2.3.1 {t}")
    (m, y), variance = rng.lognormal(size=(2, 5, t)), random_covariance(rng, t)
    matrices = TRANSFORMATIONS[name].matrices(m)
    assert_allclose(TRANSFORMATIONS[name].residuals(m, y), (matrices @ y[..., None])[..., 0])
    expected = [gls_kernel(means[:, None], variance) for means in m]
    assert_allclose(transformations.efficient_kernel(matrices, variance), expected, atol=1e-8)
    for row in range(t if name != "difference" else 0):
        shorter = np.delete(matrices, row, axis=1)
        assert_allclose(transformations.efficient_kernel(shorter, variance), expected, atol=1e-8)


@pytest.mark.parametrize("effects", ["unit", "twoway"])
@pytest.mark.parametrize("name", ["difference", "residual_maker"])
def test_theorem_2_3_1_for_the_estimates(name, effects):
    """Only asymptotically: the instruments are held at the first step's estimate."""
    panel = designs.count_panel(rng_for("2.3.1"), 16_000, rho=0.6)
    within, variance = (
        f(panel, "poisson_gfe", effects=effects, starts=1) for f in (estimate, covariance)
    )
    model = {"effects": effects, "transformation": name, "starts": 1}
    gaps = estimate(panel, "poisson_gfe", **model).params - within.params
    assert (np.abs(gaps) < 0.1 * np.sqrt(variance.diagonal())).all()
    assert_allclose(
        covariance(panel, "poisson_gfe", **model).diagonal(), variance.diagonal(), rtol=0.02
    )


@pytest.mark.parametrize(("t", "p"), [(3, 1), (6, 2), (7, 5)])
def test_theorem_2_3_2_linear_factors(t, p):
    rng = rng_for(f"2.3.2 {t}")
    factors, variance = rng.standard_normal((t, p)), random_covariance(rng, t)
    theta = -factors[: t - p] @ np.linalg.inv(factors[t - p :])
    for matrix in (
        transformations.quasi_long_difference(theta),
        transformations.residual_maker(factors),
    ):
        kernel = transformations.efficient_kernel(matrix, variance)
        assert_allclose(kernel, gls_kernel(factors, variance), atol=1e-8)


@pytest.mark.parametrize("effects", ["none", "unit"])
def test_theorem_2_3_2_cce_gls_and_qld_gls_differ_only_by_their_first_steps(effects):
    panel = designs.factor_panel(rng_for("2.3.2"), 5000, 7, 3, "serial")
    cce, qld = (
        estimate(panel, m, effects=effects, factors=3).params for m in ("cce_gls", "qld_gls")
    )
    std_errors = np.sqrt(covariance(panel, "cce_gls", effects=effects).diagonal())
    assert (np.abs(cce - qld) < 0.1 * std_errors).all()


@pytest.mark.parametrize("name", [None, *NAMES])
@pytest.mark.parametrize("effects", ["unit", "twoway", "trend"])
def test_theorem_2_3_3_every_transformation_gives_textbook_gls(effects, name):
    panel = designs.additive_panel(rng_for("2.3.3"), 80, 6, "serial")
    years = np.array([0, 1, 2, 4, 5, 8])
    data = frame(panel).assign(time=np.tile(years, 80))
    options = Options(transformation=name, small_sample=False)
    result = fit(data, method="fe_gls", effects=effects, options=options)
    removed = np.vander(years, 1 + (effects == "trend"))
    basis = np.linalg.svd(removed)[0][:, removed.shape[1] :]
    w = (oracles.demean(panel.w, "time") if effects == "twoway" else panel.w) @ basis
    errors = oracles.net(w, np.linalg.lstsq(w[1:].reshape(2, -1).T, w[0].ravel())[0])
    rows = (w @ np.linalg.cholesky(np.linalg.inv(errors.T @ errors))).reshape(3, -1).T
    slopes, units = (
        np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0],
        np.repeat(np.arange(80), w.shape[2]),
    )
    assert_allclose(result.params, slopes)
    assert_allclose(result.cov, oracles.sandwich(rows[:, 1:], rows @ [1, *-slopes], units))


def test_forward_deviations_are_those_of_arellano_and_bover():
    left = np.arange(4, 0, -1)[:, None]
    expected = np.sqrt(left / (left + 1)) * (np.eye(4, 5) - np.triu(np.ones((4, 5)), 1) / left)
    assert_allclose(transformations.forward_deviations(np.ones((5, 1))), expected, atol=1e-12)
