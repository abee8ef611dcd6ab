"""Rerun every result in this folder, and compare it with the authors' own in results/.

python reproduce.py                 install the software in .venv, run, compare
python reproduce.py --no-install    run with the Python that runs this file, compare
python reproduce.py --compare       only compare
"""

# A replication package holds a copy of this file, which runs before anything is installed.
import argparse
import math
import os
import re
import subprocess
import sys
from itertools import zip_longest
from pathlib import Path

# Another processor rounds differently, and an iterative estimator carries that into its result.
RELATIVE, ABSOLUTE = 1e-6, 1e-9
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")


def install(root: Path) -> Path:
    """Returns the new environment's Python."""
    python = root / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    _call(root, sys.executable, "-m", "venv", ".venv")
    wheels = sorted((root / "code").glob("*.whl"))
    _call(root, python, "-m", "pip", "install", "--requirement", "requirements.txt", *wheels)
    return python


def run(root: Path, python: Path) -> None:
    for file, target in (("estimates.csv", "all"), ("simulations.csv", "simulations")):
        if any((root / "results").glob(f"*/{file}")):
            _call(root, python, "-P", "-m", "factorpanel", "run", target)


def _call(root: Path, *command: str | Path) -> None:
    if subprocess.run(command, cwd=root, check=False).returncode:
        sys.exit(f"NOT REPRODUCED. This command failed: {' '.join(map(str, command))}")


def compare(root: Path) -> bool:
    results = root / "results"
    patterns = ("*/*.csv", "*/numbers.tex", "*/tables/*.tex")
    names = sorted(path.relative_to(results) for one in patterns for path in results.glob(one))
    problems = [
        f"reports/{name.as_posix()}: {problem}"
        for name in names
        if (problem := difference(results / name, root / "reports" / name))
    ]
    if problems or not names:
        print(*problems, f"NOT REPRODUCED: {len(problems)} of {len(names)} files differ.", sep="\n")
        return False
    print(f"Reproduced: all {len(names)} files of numbers in reports/ agree with results/.")
    return True


def difference(theirs: Path, ours: Path) -> str | None:
    if not ours.is_file():
        return "it was not made. README.md lists the data that you must get yourself."
    lines = (path.read_text(encoding="utf-8").splitlines() for path in (theirs, ours))
    for number, (expected, found) in enumerate(zip_longest(*lines, fillvalue=""), 1):
        if not _agree(expected, found, rounded=theirs.suffix == ".tex"):
            return f"line {number} differs.\n  results: {expected!a}\n  reports: {found!a}"
    return None


def _agree(expected: str, found: str, *, rounded: bool) -> bool:
    first, second = _NUMBER.split(expected), _NUMBER.split(found)
    if first[::2] != second[::2]:
        return False
    for a, b in zip(first[1::2], second[1::2], strict=True):
        # A rounded number may fall on the other side of its last digit.
        slack = 1.01 * 10.0 ** -len(a.partition(".")[2]) if rounded and "." in a else ABSOLUTE
        if not math.isclose(float(a), float(b), rel_tol=RELATIVE, abs_tol=slack):
            return False
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--no-install", action="store_true", help="use this Python as it is")
    parser.add_argument("--compare", action="store_true", help="only compare")
    chosen, root = parser.parse_args(), Path(__file__).resolve().parent
    if not chosen.compare:
        run(root, Path(sys.executable) if chosen.no_install else install(root))
    return 0 if compare(root) else 1


if __name__ == "__main__":
    sys.exit(main())
