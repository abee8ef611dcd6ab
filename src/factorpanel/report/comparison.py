"""Published numbers against ours: what the reports on studies and on simulations share."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from factorpanel.errors import count
from factorpanel.report.document import (
    Alert,
    Block,
    Facts,
    Paragraph,
    Section,
    Subheading,
    titled_list,
)
from factorpanel.report.plain import csv_text
from factorpanel.report.tables import Cell, Row, Table
from factorpanel.report.view import View
from factorpanel.report.wording import fixed, grouped, listed, printed_decimals
from factorpanel.study.verdicts import RULE, tally

Record = dict[Any, Any]
Tallies = dict[str, dict[str, int]]
STATISTICS = {
    **{"estimate": "Estimate", "std_error": "Std. error", "t": "t-statistic", "p_value": "p-value"},
    **{"factor_p_value": "p-value", "test_statistic": "Statistic", "mean": "Mean", "sd": "SD"},
    **{"bias": "Bias", "rmse": "RMSE", "coverage": "Coverage", "rejection": "Rejection"},
    "correct": "Correct",
}
_MARKS = {"exact": "e", "close": "c", "differs": "D", "not_comparable": "n", "not_run": "r"}


def spoken(verdict: str) -> str:
    return verdict.replace("_", " ")


def judged(printed: str, verdict: str | None) -> Cell:
    mark, tone = _MARKS.get(verdict or "", ""), "bad" if verdict == "differs" else ""
    return Cell.number(printed, mark, tone=tone) if printed else Cell("n/a", mark=mark, tone=tone)


def verdict_legend(verdicts: Iterable[str | None]) -> list[str]:
    found = set(verdicts)
    marks = [f"{mark} {spoken(verdict)}" for verdict, mark in _MARKS.items() if verdict in found]
    return [f"Verdicts: {', '.join(marks)}."] if marks else []


def rule_blocks() -> list[Block]:
    return [
        Subheading("The rule for verdicts"),
        Facts([(spoken(verdict).capitalize(), text) for verdict, text in RULE.items()]),
    ]


def total(tallies: Tallies) -> dict[str, int]:
    return {verdict: sum(found.get(verdict, 0) for found in tallies.values()) for verdict in RULE}


def verdict_sentence(tallies: Tallies) -> str:
    counts = total(tallies)
    parts = [f"{number:,} {spoken(verdict)}" for verdict, number in counts.items() if number]
    return f"Verdicts on {count(sum(counts.values()), 'published number')}: {listed(parts)}."


def table_title(name: str) -> str:
    """'Table 3.9' for a number, and 'Summary' for a word."""
    numbered = re.match(r"\d|[IVX]+\b|[A-Z]\.?\d", name)
    return f"Table {name}" if numbered else name[:1].upper() + name[1:]


def tally_table(tallies: Tallies, title: str = "Verdicts by table") -> Table:
    def line(label: str, counts: Mapping[str, int]) -> list[Cell]:
        return [Cell(label), *(Cell.count(counts.get(verdict, 0)) for verdict in RULE)]

    rows = [Row(line(table_title(name), counts)) for name, counts in tallies.items()]
    rows += [Row(line("All", total(tallies)), "rule")] * (len(rows) > 1)
    columns = [("",), *((spoken(verdict).capitalize(),) for verdict in RULE)]
    return Table("verdicts", title, columns, rows, source="the verdicts in replication.csv")


def cell_notes(notes: Iterable[tuple[str, str]], cells: int) -> list[str]:
    """From (cell, note) pairs. A note on many cells gives their number, not their names."""
    lines = []
    for note, names in grouped(pair for pair in notes if pair[1]).items():
        which = "; ".join(names) if len(names) <= 3 else f"{len(names)} cells (see replication.csv)"
        lines.append(f"{'All cells' if len(names) == cells else which}: {note}")
    return lines


def replication_csv(cells: Iterable[tuple[str, str, Record]]) -> str:
    """From each cell's table, its name and its record."""
    keys = ("published", "ours", "verdict", "note")
    rows = ([table, name, *(cell[key] for key in keys)] for table, name, cell in cells)
    return csv_text([["table", "cell", *keys], *rows])


def study_cell_name(cell: Record) -> str:
    return f"{cell['row']} | {cell['column']} | {cell['statistic']}"


def study_tallies(cells: pd.DataFrame | None) -> Tallies:
    tables = () if cells is None else cells.groupby("table", sort=False)
    return {str(name): tally(table["verdict"]) for name, table in tables}


def published_section(view: View) -> list[Section]:
    if (cells := view.report.comparison) is None:
        return []
    tallies = study_tallies(cells)
    blocks: list[Block] = [Paragraph(verdict_sentence(tallies))]
    if stuck := [view.titles[name] for name, fit in view.fits.items() if not fit.converged]:
        blocks.append(Alert(f"Disregard any verdict on {listed(stuck)}, which did not converge."))
    blocks.append(tally_table(tallies))
    for name, table in cells.groupby("table", sort=False):
        records = table.to_dict("records")
        notes = cell_notes(((_place(cell), cell["note"]) for cell in records), len(records))
        blocks.append(_published_table(view, str(name), records))
        blocks += titled_list(f"Notes on the paper's {table_title(str(name))}", notes)
    return [Section("published", "Published against ours", blocks + rule_blocks())]


def _place(cell: Record) -> str:
    return (
        f"{cell['column']}, {cell['row']}, {STATISTICS.get(cell['statistic'], cell['statistic'])}"
    )


def _published_table(view: View, name: str, cells: list[Record]) -> Table:
    found = {(cell["row"], cell["statistic"], cell["column"]): cell for cell in cells}
    columns = list(dict.fromkeys(cell["column"] for cell in cells))
    rows = []
    for row in dict.fromkeys(cell["row"] for cell in cells):
        for k, statistic in enumerate(
            dict.fromkeys(c["statistic"] for c in cells if c["row"] == row)
        ):
            line = [
                Cell(view.labels(row), implied=k > 0),
                Cell(STATISTICS.get(statistic, statistic)),
            ]
            for cell in (found.get((row, statistic, column)) for column in columns):
                if cell is None:
                    line += [Cell(), Cell()]
                    continue
                ours = fixed(cell["ours"], printed_decimals(cell["published"]))
                line += [Cell.number(cell["published"]), judged(ours, cell["verdict"])]
            rows.append(Row(line, "more" if k else "first"))
    return Table(
        f"published-{name}",
        f"The paper's {table_title(name)}, against ours",
        [("",), ("",), *((column, who) for column in columns for who in ("Paper", "Ours"))],
        rows,
        stubs=2,
        legend=verdict_legend(cell["verdict"] for cell in cells),
        source="rule compare",
    )
