"""Read data files as people save them. Importing this package does not import pandas."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from factorpanel.data.readers.options import ReadOptions, checked_options

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["ReadOptions", "read_table"]


def read_table(
    path: str | Path,
    *,
    format: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    header_row: int | None = None,
    missing: Sequence[str | int | float] | None = None,
    text_columns: Sequence[str] | None = None,
    wide: bool | str | None = None,
) -> pd.DataFrame:
    """Read a CSV, Excel, Stata, R, SPSS, SAS or Parquet file into a data frame.

    Settings left at None are detected; `ReadOptions` describes each. An ambiguous file raises
    a `FactorPanelError` that names the setting that decides it.

    The frame's `attrs` hold `labels` (column to variable label), `value_labels` (column to
    code to label), `read` (how the file was read) and `notes` (what was skipped or assumed).
    """
    from factorpanel.data.readers.formats import read_file

    options = checked_options(
        format=format,
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        thousands=thousands,
        header_row=header_row,
        missing=missing,
        text_columns=text_columns,
        wide=wide,
    )
    return read_file(Path(path).expanduser(), options)
