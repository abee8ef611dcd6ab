"""The projection on factors and loadings equals a regression on all their dummies."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.montecarlo import rng_for
from support.oracles import project_out

from factorpanel.numerics.projection import Projection


def pattern(name, rng, n, t):
    if name == "two blocks":
        return (np.arange(n) < n // 2)[:, None] == (np.arange(t) < t // 2)
    return rng.random((n, t)) >= {"full": 0.0, "few gaps": 0.15, "sparse": 0.5}[name]


@pytest.mark.parametrize("gaps", ["full", "few gaps", "sparse", "two blocks"])
@pytest.mark.parametrize(("q", "c"), [(1, 0), (0, 1), (1, 1), (3, 2)])
@pytest.mark.parametrize(("n", "t"), [(16, 9), (9, 16)])
def test_residuals_and_rank(gaps, q, c, n, t):
    rng = rng_for(gaps)
    mask, factors, loadings = pattern(gaps, rng, n, t), rng.random((t, q)), rng.random((n, c))
    values = rng.standard_normal((n, t)) * mask
    columns = np.hstack([np.kron(np.eye(n), factors), np.kron(loadings, np.eye(t))])[mask.ravel()]
    projection = Projection(None if mask.all() else mask, factors, loadings)
    assert_allclose(projection(values)[mask], project_out(columns, values[mask]), atol=1e-6)
    assert not projection(values)[~mask].any()
    assert projection.unit_rank + projection.period_rank == np.linalg.matrix_rank(columns)
