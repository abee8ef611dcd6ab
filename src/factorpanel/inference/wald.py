"""Wald tests of linear restrictions on the slopes."""

import re
from collections.abc import Sequence

import numpy as np

from factorpanel.arrays import Floats
from factorpanel.errors import FactorPanelError, first_few
from factorpanel.numerics.linalg import whitener
from factorpanel.statistic import Hypothesis, SpecificationTest


def parse_restrictions(text: str, terms: Sequence[str]) -> tuple[Floats, Floats]:
    """R and r in R beta = r, from text such as 'x1 = x2, log(x3) = 1'."""
    from formulaic.utils.constraints import LinearConstraints

    # A term's name may hold operators, so each becomes a plain stand-in, the longest first.
    order = sorted(range(len(terms)), key=lambda k: -len(terms[k]))
    spaced = (r"\s*".join(map(re.escape, "".join(terms[k].split()))) for k in order)
    pattern = r"(?<![\w.])`?(?:" + "|".join(f"({name})" for name in spaced) + r")`?(?![\w.(])"
    plain = re.sub(pattern, lambda m: f"_b{order[(m.lastindex or 1) - 1]}", text, flags=re.I)
    plain = plain.replace("==", "=").replace(";", ",")
    try:
        parsed = LinearConstraints.from_spec(plain, [f"_b{k}" for k in range(len(terms))])
    except Exception:  # formulaic raises many kinds, all of which mean the same here
        raise FactorPanelError(
            f"Cannot read '{text}' as linear restrictions on {first_few(terms, 12)}. Write them "
            "as in 'x1 = x2, x3 = 0'."
        ) from None
    return np.array(parsed.constraint_matrix, float), np.array(parsed.constraint_values, float)


def wald(
    hypothesis: Hypothesis, gaps: Floats, covariance: Floats, df: int, *notes: str
) -> SpecificationTest:
    """The F test that `gaps`, which have this covariance, are zero."""
    root = whitener(covariance)
    if len(root) < len(gaps):
        return hypothesis.not_applicable(
            f"The covariance of the {len(gaps)} restrictions has rank {len(root)}: some repeat "
            "others, or there are too few clusters."
        )
    return hypothesis.f(float(np.sum((root @ gaps) ** 2)) / len(gaps), len(gaps), df, *notes)


def wald_test(
    text: str, terms: Sequence[str], params: Floats, covariance: Floats, df: int, *notes: str
) -> SpecificationTest:
    matrix, values = parse_restrictions(text, terms)
    hypothesis = Hypothesis("Wald test", text, "At least one of the restrictions is false.")
    return wald(hypothesis, matrix @ params - values, matrix @ covariance @ matrix.T, df, *notes)
