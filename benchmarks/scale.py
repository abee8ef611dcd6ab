"""From 100,000 to 1,000,000 units, at 10 periods."""

import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
from panels import simulate
from timing import at_most, fastest, fit, heading, milliseconds, row, seconds

SIZES, PERIODS = (100_000, 1_000_000), 10
METHODS = ("fe", "ife", "tls", "ccep", "qldp", "group_ife", "poisson_fe")


def peak_bytes(call: Callable[[], object]) -> int:
    """NumPy's and pandas's arrays are traced; BLAS's small work space is not."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def estimators() -> None:
    columns = ("100,000 units", "1,000,000 units", "Growth in time", "Growth in memory")
    heading("Scale, with targets", "Method", *columns, "Peak memory / data")
    panels = [simulate(n, PERIODS) for n in SIZES]
    # The outcome and two regressors, in double precision; the ids are not counted.
    data_bytes = 3 * 8 * SIZES[1] * PERIODS
    for method in METHODS:
        group = "group" if method == "group_ife" else None
        calls = [partial(fit, data, method, group=group) for data in panels]
        small, large = fastest(8, *(partial(seconds, call) for call in calls))
        low, high = map(peak_bytes, calls)
        ratios = at_most(large / small, 12), at_most(high / low, 12), at_most(high / data_bytes, 6)
        row(f"`{method}`", milliseconds(small), milliseconds(large), *ratios)


def workflow() -> None:
    """A study with only its four required keys, from the file to the report."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        simulate(SIZES[1], PERIODS).to_parquet(folder / "large.parquet")
        study = "{data: large.parquet, unit: unit, time: time, formula: y ~ x1 + x2}"
        (folder / "config.yaml").write_text(f"studies:\n  large: {study}\n")
        start = time.monotonic()
        command = [sys.executable, "-m", "factorpanel", "run", "--cores", "2", "--quiet", "all"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        elapsed = time.monotonic() - start
        models = pd.read_csv(folder / "reports" / "large" / "estimates.csv")["model"].unique()
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e6)
    heading("The workflow on 1,000,000 x 10, two cores", "Models", "Wall time", "Largest process")
    row(", ".join(models), f"{elapsed:.0f} s", f"{gigabytes:.1f} GB")
