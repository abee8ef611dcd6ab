"""No setting can run code, and sizes beyond the limits are refused."""

import numpy as np
import pandas as pd
import pytest
from support import designs
from support.montecarlo import rng_for
from support.running import fit, frame, refusal

import factorpanel as fp

ATTEMPTS = [
    "open('{path}', 'w')",
    "__import__('pathlib').Path('{path}').touch()",
    "eval(\"open('{path}', 'w')\")",
    "np.save('{path}', x1)",
    "x1.to_csv('{path}')",
    "(x1).to_csv('{path}')",
    "`open`('{path}', 'w')",
    "(open)('{path}', 'w')",
    "\uff4fpen('{path}', 'w')",
    "[open('{path}', 'w') for k in [1]]",
    "(lambda: open('{path}', 'w'))()",
    'f\'{{open("{path}", "w")}}\'',
    "log(x1, out=open('{path}', 'w'))",
    "x1.__class__",
    "x1[0]",
    "(k := x1)",
]
PLACES = {
    "regressor": lambda text: {"formula": f"y ~ x1 + I({text})"},
    "bare regressor": lambda text: {"formula": f"y ~ x1 + {text}"},
    "braces": lambda text: {"formula": f"y ~ x1 + {{{text}}}"},
    "outcome": lambda text: {"formula": f"I({text}) ~ x1"},
    "category": lambda text: {"formula": f"y ~ C({text})"},
    "filter": lambda text: {"filter": text},
    "weights": lambda text: {"weights": text},
    "cluster": lambda text: {"cluster": text},
    "instruments": lambda text: {"method": "fe_iv", "instruments": f"x1 ~ I({text})"},
    "basis": lambda text: {"method": "tls", "options": fp.Options(basis=[text])},
}


@pytest.fixture(scope="module")
def data():
    return frame(designs.additive_panel(rng_for("safety"), 30, 5))


@pytest.mark.parametrize("place", PLACES)
def test_code_is_refused_and_not_run(data, tmp_path, place):
    for attempt in ATTEMPTS:
        text = attempt.format(path=(tmp_path / "marker").as_posix())
        assert refusal(data, **({"method": "fe"} | PLACES[place](text)))
        assert not list(tmp_path.iterdir()), text


def test_code_in_names_levels_and_restrictions_stays_text(data, tmp_path):
    code = f"open('{(tmp_path / 'marker').as_posix()}', 'w')"
    table = data.assign(kind=np.where(data["x2"] > 0, code, "a")).rename(columns={"x1": code})
    result = fit(table, f"y ~ `{code}` + kind", method="fe")
    assert result.terms == (code, f"kind[T.{code}]")
    with pytest.raises(fp.FactorPanelError):
        fit(data, method="fe").wald(f"x1 = {code}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "right",
    [
        " + ".join(["x1"] * 10_000),
        "I(" + "-" * 5000 + "x1)",
        "I(" + "(" * 3000 + "x1" + ")" * 3000 + ")",
        "I(" + "+".join(["x1"] * 3000) + ")",
        "*".join(f"lag(x1, {k})" for k in range(40)),
        "(" + "+".join(f"lag(x1, {k})" for k in range(40)) + ")^20",
        "I(x1 + 9^9^9^9)",
        "I(x1 + " + "9" * 5000 + ")",
        "C(x1):C(x2)",
    ],
    ids=lambda text: text[:16],
)
def test_an_enormous_formula_is_refused(data, right):
    assert refusal(data, f"y ~ {right}", method="fe")


def test_a_time_column_with_a_million_values():
    rows = np.arange(1_000_000)
    table = pd.DataFrame({"unit": rows // 10, "time": rows, "y": 1.0, "x1": 2.0, "x2": 3.0})
    assert "time column 'time': 1,000,000, and the limit is 10,000" in refusal(table)


def test_an_almost_empty_grid():
    rows = np.arange(100_000)
    table = pd.DataFrame({"unit": rows // 2, "time": rows % 9000, "y": 1.0, "x1": 2.0, "x2": 3.0})
    assert "Empty cells" in refusal(table)


@pytest.mark.parametrize("method", ["als", "als_rf", "gtls", "fivu"])
def test_more_moments_than_memory_holds(method):
    table = frame(designs.factor_panel(rng_for("moments"), 150, 60))
    assert "Moment conditions" in refusal(table, method=method, factors=1)
