"""Numbers written as text, with either decimal mark and any thousands separator."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Mask = NDArray[np.bool_]

_SPACES = " \u00a0\u202f\u2009"
_APOSTROPHES = "'\u2019"


@dataclass(frozen=True)
class Notation:
    """A way to write numbers. `thousands` of None admits every usual separator."""

    decimal: str
    thousands: str | None = None

    @property
    def separators(self) -> str:
        if self.thousands is None:
            return ("," if self.decimal == "." else ".") + _SPACES + _APOSTROPHES
        return {" ": _SPACES, "'": _APOSTROPHES}.get(self.thousands, self.thousands)

    def fits(self, texts: pd.Series[str]) -> Mask:
        mark = re.escape(self.decimal)
        forms = [rf"(?:[0-9]+(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]+)?", "[iI]nf"]
        for separator in self.separators:
            forms.append(rf"[1-9][0-9]{{0,2}}(?:[{separator}][0-9]{{3}})+(?:{mark}[0-9]+)?")
        if "," in self.separators:
            # Indian grouping: 12,34,567.
            forms.append(r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}(?:\.[0-9]+)?")
        return matches(texts, f"[-+\u2212]?(?:{'|'.join(forms)})")

    def plain(self, texts: pd.Series[str]) -> pd.Series[str]:
        """Numbers that fit this notation, in the form -1234.5."""
        if self.separators:
            texts = texts.str.replace(f"[{self.separators}]", "", regex=True)
        return texts.str.replace(",", ".").str.replace("\u2212", "-").str.removeprefix("+")


def matches(texts: pd.Series[str], pattern: str) -> Mask:
    return texts.str.fullmatch(f"(?:{pattern})").to_numpy(dtype=bool, na_value=False, copy=True)


def number_text(number: float) -> str:
    """A stored number as a person would type it: 7, not 7.0."""
    whole = isinstance(number, int) or (number.is_integer() and abs(number) < 1e18)
    return str(int(number)) if whole else repr(float(number))
