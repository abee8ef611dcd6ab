"""How the benchmarks fit, time and print."""

import time
from collections.abc import Callable
from typing import Any

import pandas as pd
from panels import FACTORS

import factorpanel as fp


def fit(data: pd.DataFrame, method: str, **settings: Any) -> fp.Fit:
    outcome = "count" if method == "poisson_fe" else "y"
    settings |= {"method": method, "factors": FACTORS}
    result = fp.fit(f"{outcome} ~ x1 + x2 - 1", data, "unit", "time", **settings)
    if not result.converged or result.std_errors.isna().any():
        raise SystemExit(f"{method} gave no usable result.")
    return result


def seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def fastest(rounds: int, *sides: Callable[[], float]) -> list[float]:
    """Each side's least time. The extra first round loads code and fills caches."""
    times = [[side() for side in sides] for _ in range(rounds + 1)]
    return [min(column) for column in zip(*times[1:], strict=True)]


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def milliseconds(value: float) -> str:
    return f"{1000 * value:,.{0 if value >= 0.1 else 1 if value >= 0.001 else 2}f} ms"


def at_least(ratio: float, target: float) -> str:
    return f"{ratio:.1f} ({target:g}{'' if ratio >= target else ', MISSED'})"


def at_most(ratio: float, target: float) -> str:
    return (
        f"{ratio:.{1 if target >= 1 else 3}f} ({target:g}{'' if ratio <= target else ', MISSED'})"
    )
