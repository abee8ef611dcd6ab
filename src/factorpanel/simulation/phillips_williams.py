"""The designs of Phillips and Williams (2024, section 6). Time effects are zero: every
estimator removes them."""

import numpy as np

from factorpanel.simulation.draw import Draw, autoregression, draw_of, stationary


def continuous(rng: np.random.Generator, *, n: int, t: int, s: float = 1.0) -> Draw:
    """Model 1. At s = 0, two-way fixed effects is consistent."""
    effect, path = rng.standard_normal((n, 1)), 1 - np.arange(t) / t
    shocks = rng.standard_normal((n, t))
    shocks[:, 1:] *= 0.5
    x1 = effect + rng.standard_normal((n, t))
    x2 = (s * path + 1 - s) * effect + rng.standard_normal((n, t))
    y = -x1 + x2 + 2 * path * effect + 1.4 * autoregression(shocks, 0.8)
    return draw_of(y, {"x1": (-1.0, x1), "x2": (1.0, x2)}, path[:, None])


def staggered(rng: np.random.Generator, *, n: int, t: int, s: float = 1.0) -> Draw:
    """Model 2. The paper shows its factor only in a figure; ours falls from 4 by 0.2 a period."""
    periods = np.arange(t) + (16 - t) // 2 + 1
    effect = rng.random((n, 1)) < 0.5
    early, middle = rng.random((2, n, 1)) < [0.93 * effect, np.full((n, 1), 0.69)]
    treated = (periods >= np.where(early, 8, np.where(middle, 9, 10))).astype(float)
    path = 4 - 0.2 * (periods - 1)
    path = s * path + (1 - s) * path[0]
    y = treated + path * effect + stationary(rng, (n, t), 0.9)
    return draw_of(y, {"x1": (1.0, treated)}, path[:, None])
