"""The report on one paper's simulations, and its CSV files."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from factorpanel.errors import count
from factorpanel.report import comparison
from factorpanel.report.comparison import STATISTICS, Record, Tallies
from factorpanel.report.document import Alert, Block, Document, Paragraph, Section, titled_list
from factorpanel.report.inputs import PaperReport, SimulatedTable
from factorpanel.report.making import making_section
from factorpanel.report.plain import csv_text
from factorpanel.report.simulation_figures import agreement_plots, curve_plots
from factorpanel.report.tables import DAGGER, Cell, Row, Table
from factorpanel.report.wording import fixed, listed, number, printed_decimals
from factorpanel.study.verdicts import tally

_DEFAULT_DECIMALS = 3
_CSV_COLUMNS = (
    *("reading", "row", "x", "estimator", "term", "statistic", "ours", "error", "low", "high"),
    *("published", "verdict", "note"),
)


@dataclass(frozen=True)
class _Reading:
    """One reading of one table's design. Most tables have a single one, without a name."""

    table: SimulatedTable
    name: str
    cells: pd.DataFrame

    @property
    def key(self) -> str:
        return f"{self.table.name} ({self.name})" if self.name else self.table.name

    @cached_property
    def records(self) -> list[Record]:
        return self.cells.to_dict("records")

    @cached_property
    def published(self) -> pd.DataFrame:
        return self.cells[self.cells["published"].notna()]

    @cached_property
    def trouble(self) -> list[Record]:
        return self.table.trouble[self.table.trouble["reading"] == self.name].to_dict("records")

    def row(self, cell: Record) -> str:
        point = "" if math.isnan(cell["x"]) else f"{self.table.curve}={cell['x']:g}"
        return ", ".join(filter(None, [cell["row"], point]))

    def cell_name(self, cell: Record) -> str:
        column = ": ".join(filter(None, [cell["estimator"], cell["term"]]))
        return " | ".join(filter(None, [self.name, self.row(cell), column, cell["statistic"]]))


def _readings(*tables: SimulatedTable) -> Iterator[_Reading]:
    for table in tables:
        for name, cells in table.cells.groupby("reading", sort=False):
            yield _Reading(table, str(name), cells)


def paper_tallies(report: PaperReport) -> Tallies:
    readings = _readings(*report.tables)
    return {one.key: tally(one.published["verdict"]) for one in readings if len(one.published)}


def paper_finding(report: PaperReport) -> str:
    counts = sorted({table.replications for table in report.tables})
    sentences = [
        f"{count(len(report.tables), 'table')}, with {listed(f'{n:,}' for n in counts)} replications."
    ]
    if tallies := paper_tallies(report):
        sentences.append(comparison.verdict_sentence(tallies))
    if any(table.cells["reading"].nunique() > 1 for table in report.tables) and tallies:
        sentences.append("A number counts once for each reading of its design.")
    if tallies and any(t.replications < (t.published_replications or 0) for t in report.tables):
        sentences.append(
            "With fewer replications than the paper's, the margin for close is wide, so that "
            "verdict is weak evidence."
        )
    return " ".join(sentences)


def paper_alerts(report: PaperReport) -> list[str]:
    lines = []
    for table in report.tables:
        failed, stuck = (int(table.trouble[key].sum()) for key in ("failed", "unconverged"))
        parts = [f"{count(failed, 'fit')} failed"] * bool(failed)
        parts += [f"{count(stuck, 'fit')} did not converge"] * bool(stuck)
        lines += [f"{comparison.table_title(table.name)}: {listed(parts)}."] * bool(parts)
    return lines


def paper_document(report: PaperReport, downloads: list[str]) -> Document:
    summary: list[Block] = [Paragraph(paper_finding(report))]
    if alerts := paper_alerts(report):
        summary.append(Alert(" ".join(alerts)))
    if tallies := paper_tallies(report):
        readings = [one for one in _readings(*report.tables) if len(one.published)]
        panels = {comparison.table_title(one.key): one.published for one in readings}
        summary += [comparison.tally_table(tallies), *agreement_plots(panels)]
        summary += comparison.rule_blocks()
    sections = [
        Section("summary", "Summary", summary),
        *(_section(report.name, table) for table in report.tables),
        making_section(report.making, [], []),
    ]
    return Document(report.name, report.title, report.citation, "", sections, downloads)


def _section(paper: str, table: SimulatedTable) -> Section:
    title = table.title or comparison.table_title(table.name)
    source = f"rules simulate and summarise: {paper}/{table.name}"
    blocks: list[Block] = [Paragraph(table.description)] if table.description else []
    for reading in _readings(table):
        name = "-".join(filter(None, ["simulation", table.name, reading.name]))
        caption = f"{title}. Reading: {reading.name}" if reading.name else title
        which = f" ({reading.name})" if reading.name else ""
        if table.curve:
            blocks += curve_plots(name, caption, reading.cells, table.curve, source)
        blocks.append(_table(reading, name, caption, source))
        notes = ((reading.cell_name(cell), cell["note"] or "") for cell in reading.records)
        blocks += titled_list(f"Notes{which}", comparison.cell_notes(notes, len(reading.records)))
        blocks += titled_list(f"Failed and unconverged draws{which}", _trouble(reading))
    return Section(f"table-{table.name}", title, blocks)


def _trouble(reading: _Reading) -> list[str]:
    lines = []
    for one in reading.trouble:
        parts = [f"{one['failed']:,} failed (left out)"] * bool(one["failed"])
        parts += [f"{one['unconverged']:,} did not converge (kept)"] * bool(one["unconverged"])
        reason = f" {one['reason']}" if isinstance(one["reason"], str) and one["reason"] else ""
        lines.append(
            f"{one['estimator']} at {one['row']}: of {count(one['draws'], 'draw')}, "
            f"{listed(parts)}.{reason}"
        )
    return lines


def _table(reading: _Reading, name: str, title: str, source: str) -> Table:
    """The paper's layout, with each published number under ours."""
    cells, table = reading.records, reading.table
    found = {(reading.row(c), c["estimator"], c["term"], c["statistic"]): c for c in cells}
    keys = list(dict.fromkeys(key[1:] for key in found))
    # Columns of one estimator stand together, and within them those of one term.
    keys = sorted(
        keys,
        key=lambda key: ([k[0] for k in keys].index(key[0]), [k[:2] for k in keys].index(key[:2])),
    )
    decimals = {
        statistic: max(map(printed_decimals, printed))
        for statistic, printed in reading.published.groupby("statistic")["published"]
    }
    troubled = {(one["row"], one["estimator"]) for one in reading.trouble}
    rows = []
    for row in dict.fromkeys(key[0] for key in found):
        stacks = [
            _stack(cell, decimals.get(key[2]), {(row, key[0]), (cell["row"], key[0])} & troubled)
            if (cell := found.get((row, *key)))
            else {}
            for key in keys
        ]
        lines = [line for line in _LINES if any(line in stack for stack in stacks)]
        for k, line in enumerate(lines):
            stubs = [
                Cell(row, implied=k > 0),
                Cell(line, implied=not len(reading.published) and line in _LINES[:2]),
            ]
            numbers = (stack.get(line, Cell()) for stack in stacks)
            rows.append(Row([*stubs, *numbers], "more" if k else "first"))
    columns = [(estimator, term, STATISTICS.get(s, s)) for estimator, term, s in keys]
    if not any(term for _, term, _ in keys):
        columns = [("", estimator, statistic) for estimator, _, statistic in columns]
    legend = ["Simulation standard errors in parentheses."]
    legend += comparison.verdict_legend(cell["verdict"] for cell in cells)
    legend += [f"{DAGGER} Some draws failed or did not converge."] * bool(troubled)
    return Table(name, title, [("",), ("",), *columns], rows, 2, legend, _size(table), source)


_LINES = ("Ours", "Error", "Lowest", "Highest", "Paper")


def _stack(cell: Record, decimals: int | None, troubled: object) -> dict[str, Cell]:
    """The numbers that stand in one place of the table, by their line."""

    def printed(value: float, more: int = 0) -> str:
        return (
            number(value, _DEFAULT_DECIMALS) if decimals is None else fixed(value, decimals + more)
        )

    stack = {"Ours": comparison.judged(printed(cell["ours"]), cell["verdict"])}
    if not math.isnan(cell["error"]) or troubled:
        error, mark = printed(cell["error"], 1), DAGGER * bool(troubled)
        stack["Error"] = Cell.number(error, mark, parenthesised=True) if error else Cell(mark)
    if not math.isnan(cell["low"]):
        stack["Lowest"], stack["Highest"] = (Cell.number(printed(cell[k])) for k in ("low", "high"))
    if isinstance(cell["published"], str):
        stack["Paper"] = Cell.number(cell["published"])
    return stack


def _size(table: SimulatedTable) -> list[str]:
    theirs = table.published_replications
    notes = [
        f"{count(table.replications, 'replication')}{f'; the paper has {theirs:,}' if theirs else ''}."
    ]
    if table.cells["low"].notna().any():
        notes.append(
            f"Ours is the median over {count(table.factor_draws, 'draw')} of the factors, with "
            "the lowest and the highest beneath."
        )
    return notes


def paper_csvs(report: PaperReport) -> dict[str, str]:
    cells = [(one, cell) for one in _readings(*report.tables) for cell in one.records]
    rows = (
        [one.table.name, *(cell[key] for key in _CSV_COLUMNS), one.table.replications]
        for one, cell in cells
    )
    files = {"simulations.csv": csv_text([["table", *_CSV_COLUMNS, "replications"], *rows])}
    judged = [
        (one.table.name, one.cell_name(cell), cell)
        for one, cell in cells
        if isinstance(cell["published"], str)
    ]
    return files | ({"replication.csv": comparison.replication_csv(judged)} if judged else {})
