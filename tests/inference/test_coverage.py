"""95% intervals cover at 95%, for every estimator and every covariance that it offers."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.special import stdtrit
from support import designs
from support.designs import COUNT_SLOPES, SLOPES, additive_panel, factor_panel, group_panel
from support.montecarlo import check_rate, check_spread, simulate
from support.running import settings_for

from factorpanel.estimators.registry import METHODS
from factorpanel.inference import bootstrap, fitting

CASES = {}


def case(name, design, vcovs, replications=400, **given):
    """The name begins with the method's."""
    CASES[name] = design, vcovs.split(), replications, given


def instrumented(design, **shape):
    return lambda rng: designs.with_endogenous_regressor(rng, design(rng, **shape))


def unbalanced(design, **shape):
    return lambda rng: designs.with_gaps(rng, design(rng, **shape))


def in_clusters(rng):
    """Pairs of units share most of their errors and regressors."""
    pairs, own = np.arange(160) // 2, additive_panel(rng, 160, 4)
    w = 0.5 * own.w + additive_panel(rng, 80, 4).w[:, pairs]
    return designs.grouped(replace(own, w=w), cluster=pairs)


def weighted(rng):
    return replace(additive_panel(rng, 200, errors="serial"), weights=rng.uniform(0.2, 1.8, 200))


def policy(**shape):
    return partial(group_panel, simultaneous=True, **shape)


for method, effects in (("ols", "none"), ("fe", "twoway"), ("fe_iv", "twoway")):
    make = instrumented if method == "fe_iv" else partial
    design = partial(make, additive_panel, effects=effects)
    case(f"{method} iid", design(t=3), "iid")
    case(f"{method} heteroskedastic", design(errors="heteroskedastic", t=12), "robust")
    case(f"{method} serial", design(errors="serial"), "cluster bootstrap")
    case(f"{method} moving average", design(errors="moving_average", n=30, t=60), "hac", lags=6)
    across = design(errors="across_units", n=10, t=150, effects="none")
    case(f"{method} across units", across, "driscoll_kraay", effects="none", lags=1)
case("fe in clusters", in_clusters, "cluster bootstrap")
case("fe weighted", weighted, "cluster")
case(
    "fe unbalanced with trends",
    unbalanced(additive_panel, effects="unit"),
    "iid cluster",
    effects="trend",
)
case("fe_gls serial", partial(additive_panel, n=300, errors="serial"), "cluster bootstrap")

long_panel = partial(factor_panel, n=60, t=20)
case("ife iid", partial(long_panel, r=2), "iid cluster", factors=2)
case("ife short", partial(factor_panel, n=100), "iid cluster bootstrap")
case("ife heteroskedastic", partial(long_panel, errors="heteroskedastic"), "robust")
case("ife moving average", partial(long_panel, n=25, t=60, errors="moving_average"), "hac", lags=6)
case("ife long", partial(long_panel, n=20, t=100), "driscoll_kraay", lags=1)
case("ife unbalanced", unbalanced(factor_panel, n=60, t=10), "iid cluster", starts=1)

serial = partial(factor_panel, n=300, errors="serial")
for method in ("tls", "pie"):
    case(f"{method} serial", serial, "cluster bootstrap")
    case(f"{method} iid", partial(factor_panel, n=150, t=15), "iid long_panel")
# With a single start these estimators end in a wrong minimum of this design.
# Efficient weights for M moments understate the variance by a share of order M / N.
many_units = partial(factor_panel, n=1500, t=4, errors="serial")
for method in ("gtls", "fivu", "als", "als_rf"):
    case(f"{method} serial", many_units, "cluster bootstrap", effects="none", starts=4)
for method in ("fivu", "als"):
    case(f"{method} in one step", serial, "cluster", steps=1, starts=4)

for method in ("qldp", "qld_gls"):
    case(f"{method} serial", partial(serial, n=500, t=5), "cluster bootstrap")
    case(
        f"{method} correlated",
        designs.correlated_loadings_panel,
        "cluster",
        factors=3,
        effects="none",
    )
case("qldp instrumented", instrumented(factor_panel, n=500, t=5), "cluster")
case("qldp two factors", partial(serial, n=500, r=2), "cluster", factors=2, normalize="first")
case("ccep correlated", designs.correlated_loadings_panel, "bootstrap", effects="none")
random_slopes = partial(factor_panel, n=200, t=12, slope_spread=0.3)
case("qldmg random slopes", random_slopes, "cluster bootstrap")
case("ccemg random slopes", random_slopes, "nonparametric cluster bootstrap")
case("ccep random slopes", partial(random_slopes, n=100, t=30), "nonparametric")
case("ccep serial", partial(serial, t=8, r=3), "cluster bootstrap")
case("cce_gls serial", partial(serial, t=8, r=3), "cluster bootstrap", 1000)

case("group_ife iid", partial(group_panel, groups=30), "iid robust")
case("group_ife serial", partial(group_panel, errors="serial"), "cluster bootstrap")
case("group_ife_gmm simultaneous", policy(), "cluster bootstrap", starts=1)
case("group_ife_gmm iid", instrumented(group_panel, groups=30), "iid robust", starts=1)
case("group_ife_cf simultaneous", policy(), "bootstrap", starts=1)

counts = partial(designs.count_panel, n=400, rho=0.6)
for method in ("poisson_fe", "poisson_gfe", "poisson_gmm"):
    case(f"{method} serial", counts, "cluster bootstrap", starts=1)
case("poisson_fe unbalanced", unbalanced(counts), "cluster", effects="twoway")
feedback = partial(designs.count_panel, n=1000, feedback=1.0)
case("poisson_gmm feedback", feedback, "cluster", exogeneity="sequential", starts=1)


def replicate(name, rng):
    """Rows: the error, then a standard error and an interval's half-width for each covariance.

    Where each bootstrap draw is a full refit, a replication has one draw, and its distance from
    the estimate stands in both rows: the warp-speed method of Giacomini, Politis and White (2013).
    """
    design, vcovs, _, given = CASES[name]
    method, panel = name.split()[0], design(rng)
    base = {"factors": int(bool(METHODS[method].criterion)), "starts": 2, "draws": 50}
    settings = settings_for(method, vcov=vcovs[0], seed=int(rng.integers(2**32)), **(base | given))
    fitted = fitting.estimate(panel, settings)
    assert fitted.converged
    rows = [fitted.params - (COUNT_SLOPES if method.startswith("poisson") else SLOPES)]
    for vcov in vcovs:
        each = replace(settings, vcov=vcov)
        if at_warp_speed(method, vcov):
            rows += [np.abs(bootstrap.draws(fitted, each, 0, 1)[0] - fitted.params)] * 2
            continue
        # The estimator itself prepares the scores for long_panel.
        again = fitting.estimate(panel, each) if vcov == "long_panel" else fitted
        found = fitting.covariance(again, each)
        std_errors = np.sqrt(found.matrix.diagonal())
        rows += [std_errors, stdtrit(found.df, 0.975) * std_errors]
    return rows


def at_warp_speed(method, vcov):
    return vcov == "bootstrap" and METHODS[method].resampler is None


@pytest.mark.parametrize("name", CASES)
def test_intervals_cover_and_standard_errors_match_the_spread(name):
    results = simulate(name, CASES[name][2], partial(replicate, name))
    errors = results[:, 0]
    for k, vcov in enumerate(CASES[name][1]):
        std_errors, half_widths, samples = results[:, 1 + 2 * k], results[:, 2 + 2 * k], 1
        if at_warp_speed(name.split()[0], vcov):
            half_widths, samples = np.quantile(half_widths, 0.95, axis=0), 2
        check_spread(f"{name}, {vcov}", errors, std_errors, samples)
        check_rate(f"{name}, {vcov}", np.abs(errors) <= half_widths, 0.95, samples)


def test_every_covariance_of_every_method_has_a_case():
    """The wild bootstrap gives p-values, and has its own simulations."""
    covered = {(name.split()[0], vcov) for name, (_, vcovs, *_) in CASES.items() for vcov in vcovs}
    offered = {(name, vcov) for name, method in METHODS.items() for vcov in method.vcovs}
    assert {vcov for _, vcov in offered - covered} == {"wild_bootstrap"}
