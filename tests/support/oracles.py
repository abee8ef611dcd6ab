"""Slow and plain computations, written from the papers, that share no code with the package."""

import numpy as np
from scipy.optimize import minimize


def project_out(columns, values):
    """The residuals of the least-squares regression of `values` on `columns`."""
    if not columns.shape[1]:
        return values
    return values - columns @ np.linalg.lstsq(columns, values, rcond=1e-10)[0]


def annihilator(columns):
    return project_out(columns, np.eye(len(columns)))


def dummies(panel, effects):
    """The additive effects' dummy variables, with a row for each observed cell."""
    unit, time = np.nonzero(panel.mask)
    by_unit, by_time = np.eye(panel.n_units)[unit], np.eye(panel.n_periods)[time]
    trends = by_unit * panel.positions[time, None]
    blocks = {
        "none": [by_unit[:, :0]],
        "unit": [by_unit],
        "time": [by_time],
        "twoway": [by_unit, by_time],
        "trend": [by_unit, trends],
    }
    return np.hstack(blocks[effects])


def within(panel, effects, values=None):
    """(cells, variables): the panel's variables, or others, net of the additive effects."""
    values = panel.w if values is None else values
    return project_out(dummies(panel, effects), values[:, panel.mask].T)


def demean(w, effects):
    if effects in ("unit", "twoway"):
        w = w - w.mean(axis=-1, keepdims=True)
    return w - w.mean(axis=-2, keepdims=True) if effects in ("time", "twoway") else w


def sums_by(codes, rows):
    return np.array([rows[codes == code].sum(axis=0) for code in np.unique(codes)])


def sandwich(x, errors, codes):
    """The clustered covariance of least squares, with no small-sample factor."""
    shares = sums_by(codes, x * errors[:, None]) @ np.linalg.inv(x.T @ x)
    return shares.T @ shares


def net(w, slopes):
    """y - X beta, for one vector of slopes or a stack of them."""
    return w[0] - np.tensordot(slopes, w[1:], 1)


def profile(w, slopes, r):
    """The sum of squares that the best r factors leave."""
    return (np.linalg.svd(net(w, slopes), compute_uv=False)[..., r:] ** 2).sum(axis=-1)


def transformed(w):
    """Q'W, for an orthonormal basis Q of all the regressors' columns."""
    left, values, _ = np.linalg.svd(np.hstack(w[1:]), full_matrices=False)
    return left[:, values > 1e-8 * values[0]].T @ w


def minimum(objective, starts):
    """The best end of Nelder-Mead from each start."""
    options = {"xatol": 1e-9, "fatol": 1e-11, "maxiter": 2000}
    ends = [minimize(objective, start, method="Nelder-Mead", options=options) for start in starts]
    return min(ends, key=lambda end: end.fun)


def expectation_maximisation(panel, effects, r, slopes):
    """Bai's (2009, Appendix B) iteration on the observed cells: slopes and sum of squares."""
    mask, additive = panel.mask, dummies(panel, effects)
    roots = np.ones(panel.n_units) if panel.weights is None else np.sqrt(panel.weights)
    w, scale = panel.w * roots[:, None], roots[np.nonzero(mask)[0], None]
    design = np.hstack([w[1:, mask].T, additive * scale])
    solver, common = np.linalg.pinv(design), np.zeros(mask.shape)
    left = project_out(additive * scale, net(w, slopes)[mask])
    for _ in range(20_000):
        filled = common.copy()
        filled[mask] = left
        u, s, vt = np.linalg.svd(filled, full_matrices=False)
        before, common = common, u[:, :r] * s[:r] @ vt[:r]
        coefficients = solver @ (w[0] - common)[mask]
        left = w[0][mask] - design @ coefficients
        if np.abs(common - before).max() < 1e-10:
            return coefficients[: len(slopes)], np.sum((left - common[mask]) ** 2)
    raise AssertionError("the reference iteration did not converge")


def derivative(function, point, step=1e-5):
    """Central differences, with the parameters along the last axis."""
    moves = step * np.eye(len(point))
    columns = [(function(point + move) - function(point - move)) / (2 * step) for move in moves]
    return np.stack(columns, axis=-1)
