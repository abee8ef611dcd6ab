"""The routes that only large inputs take agree with the plain formulas."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from support.montecarlo import rng_for
from support.running import refusal

from factorpanel.numerics import linalg
from factorpanel.numerics.profile import Profile


def test_sums_over_runs_of_units():
    rng = rng_for("runs")
    w, mix, kernel = (rng.standard_normal(shape) for shape in ((3, 60_000, 8), (2, 3), (8, 8)))
    mixed = np.einsum("qp,pit->iqt", mix, w).reshape(-1, 16)
    assert_allclose(linalg.cross_products(mix, w), mixed.T @ mixed, atol=1e-7)
    expected = np.einsum("kit,lit->kl", w[1:] @ kernel, w)
    assert_allclose(linalg.weighted_inner(w[1:], kernel, w), expected, atol=1e-7)


def test_group_sums_with_shuffled_and_empty_groups():
    rng = rng_for("sums")
    codes, values = 2 * rng.integers(20, size=40_000), rng.standard_normal((40_000, 6))
    expected = pd.DataFrame(values).groupby(codes).sum().reindex(range(41), fill_value=0)
    assert_allclose(linalg.group_sums(codes, values, 41), expected, atol=1e-9)


def test_blocks_of_a_long_and_wide_panel():
    profile = Profile.of(w := rng_for("blocks").standard_normal((2, 13_000, 64)), 1)
    v = np.tensordot(profile.whitening.matrix, w, 1)
    assert_allclose(profile.blocks[0, 1, 0], (v[0].T @ v[1] + v[1].T @ v[0]) / 2, atol=1e-12)


def test_a_system_that_is_not_positive_definite_is_still_solved():
    assert_allclose(linalg.solve_positive(np.diag([2.0, -4.0]), np.ones((2, 1))), [[0.5], [-0.25]])


def test_a_unit_that_changes_group_far_down_the_file_is_found():
    time, unit = np.indices((4, 40_000)).reshape(2, -1)
    y, x1, x2 = rng_for("mover").standard_normal((3, len(unit)))
    data = pd.DataFrame({"unit": unit, "time": time, "y": y, "x1": x1, "x2": x2, "g": unit % 9})
    data.loc[len(data) - 1, "g"] = 99
    assert "1 unit (unit 39999)" in refusal(data, method="group_ife", group="g", factors=1)
