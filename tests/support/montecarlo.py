"""Seeded simulations, judged by bands that follow from the number of replications alone.

Every band is `Z` standard errors of the simulation wide, so that a correct formula fails one
check in two thousand. Each measured figure is printed: `pytest -rP` shows them.
"""

import zlib

import numpy as np

from support.running import strict

Z = 3.5


def rng_for(name):
    """A stream that depends only on the name, so that nobody picks a seed."""
    return np.random.default_rng(zlib.crc32(name.encode()))


def simulate(name, replications, one):
    """The results of `one(rng)`, stacked."""
    rng = rng_for(name)
    with strict():
        return np.array([one(rng) for _ in range(replications)], dtype=float)


def check_rate(label, events, nominal, samples=1):
    """`events` is (R, ...). `samples` is 2 where the critical value is itself simulated."""
    rate = np.mean(events, axis=0)
    band = Z * np.sqrt(samples * nominal * (1 - nominal) / len(events))
    print(f"RATE {label}: {np.round(rate, 3)}, nominal {nominal} +- {band:.3f}")
    assert np.all(np.abs(rate - nominal) <= band), f"{label}: {rate}, not {nominal} +- {band:.3f}"


def check_spread(label, errors, std_errors, samples=1):
    """The standard errors' root mean square must match the estimates' standard deviation."""
    ratio = np.sqrt(np.mean(std_errors**2, axis=0)) / errors.std(axis=0, ddof=1)
    band = Z * np.sqrt(samples / (2 * len(errors)))
    print(f"SPREAD {label}: {np.round(ratio, 3)}, nominal 1 +- {band:.3f}")
    assert np.all(np.abs(np.log(ratio)) <= band), f"{label}: se / sd = {ratio}, band {band:.3f}"


def check_size(label, pvalues):
    """Uniform p-values: the right share under 5%, and under 50%, which shows wrong scaling."""
    assert np.isfinite(pvalues).all(), f"{label}: the test was not always applicable"
    check_rate(f"{label} at 5%", pvalues <= 0.05, 0.05)
    check_rate(f"{label} at 50%", pvalues <= 0.5, 0.5)


def check_power(label, pvalues):
    power = np.mean(pvalues <= 0.05, axis=0)
    print(f"POWER {label}: {power}")
    assert np.all(power >= 0.8), f"{label}: power {power}"


def bias_in_errors(errors):
    """The mean error, in standard errors of the simulation."""
    return errors.mean(axis=0) / errors.std(axis=0, ddof=1) * np.sqrt(len(errors))
