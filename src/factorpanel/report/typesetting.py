"""Fit a table to LaTeX pages: wide ones become stacked parts, and long ones continue overleaf.

Sizes are estimates, in em and in lines. The template shrinks a part that is still too wide.
"""

import math
import re
import textwrap
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from factorpanel.report.escape import latex
from factorpanel.report.tables import DAGGER, Cell, Row, Span, Table

# A text block is about 47 em wide, so a part is shrunk to no less than four fifths.
_WIDEST = 59.0
_PAGE_LINES = 42
_LETTER, _DIGIT, _PADDING = 0.5, 0.5, 0.8
_STUB_LETTERS, _HEADING_LETTERS, _NOTE_LETTERS = 44, 11, 80


@dataclass(frozen=True)
class Part:
    """One tabular: its column specification, and its lines above and below the middle rule."""

    columns: str
    header: list[str]
    body: list[str]


def pages(table: Table) -> list[list[Part]]:
    """The parts that each float holds."""
    room = _PAGE_LINES - (0 if notes_overflow(table) else _note_lines(table))
    floats: list[list[Part]] = []
    used = math.inf
    for narrow in _side_by_side(table):
        for piece in _one_after_another(narrow, room):
            height = _header_lines(piece) + sum(map(_height, piece.rows))
            if used + height > room:
                floats.append([])
                used = 0
            floats[-1].append(_part(piece))
            used += height
    return floats


def notes_overflow(table: Table) -> bool:
    """Notes of half a page follow the float as text, which can break."""
    return _note_lines(table) > _PAGE_LINES / 2


def _note_lines(table: Table) -> float:
    return 0.8 * math.ceil(len(table.footnote) / _NOTE_LETTERS)


def _lines(text: str, letters: int) -> list[str]:
    """Words are cut only if they would not fit even a stub."""
    longest = min(max(map(len, text.split()), default=0), _STUB_LETTERS)
    return textwrap.wrap(text, max(letters, longest), break_on_hyphens=False) or [""]


def _span_lines(span: Span, stubs: int) -> list[str]:
    if span.start < stubs:
        return _lines(span.text, _STUB_LETTERS)
    return _lines(span.text, _HEADING_LETTERS * span.size + 3 * (span.size - 1) * 2)


def _width(table: Table, column: int) -> float:
    heading = table.columns[column][-1]
    lines = _lines(heading, _STUB_LETTERS if column < table.stubs else _HEADING_LETTERS)
    for cell in table.cells(column):
        lines += _lines(cell.shown, _STUB_LETTERS) if cell.kind != "number" else []
    return max(_LETTER * max(map(len, lines)), _DIGIT * sum(table.reach(column))) + _PADDING


def _side_by_side(table: Table) -> list[Table]:
    """Parts of about equal width, cut between the highest groups of columns that allow it."""
    paths, stubs = table.paths, list(range(table.stubs))
    widths = [_width(table, k) for k in range(len(paths))]
    room = max(_WIDEST - sum(widths[: table.stubs]), _WIDEST / 3)
    data = range(table.stubs, len(paths))
    groups = [[k] for k in data]
    for level in range(len(paths[0]), 0, -1):
        runs = groupby(data, [path[:level] for path in paths].__getitem__)
        candidate = [list(run) for _, run in runs]
        if all(sum(widths[k] for k in group) <= room for group in candidate):
            groups = candidate

    def packed(limit: float) -> list[list[int]]:
        parts: list[list[int]] = [[]]
        for group in groups:
            if parts[-1] and sum(widths[k] for k in parts[-1] + group) > limit:
                parts.append([])
            parts[-1] += group
        return parts

    fewest = packed(room)
    tighter = (packed(room * share / 10) for share in range(5, 10))
    parts = next((parts for parts in tighter if len(parts) == len(fewest)), fewest)
    return [_with_columns(table, stubs + part) for part in parts]


def _with_columns(table: Table, kept: list[int]) -> Table:
    rows = [
        row if row.kind == "heading" else replace(row, cells=[row.cells[k] for k in kept])
        for row in table.rows
    ]
    return replace(table, columns=[table.columns[k] for k in kept], rows=rows)


def _header_lines(table: Table) -> float:
    levels = (max(len(_span_lines(span, table.stubs)) for span in spans) for spans in table.header)
    return 2 + 1.2 * sum(levels)


def _cell_lines(row: Row, cell: Cell) -> list[str]:
    return _lines(cell.shown, _NOTE_LETTERS if row.kind == "heading" else _STUB_LETTERS)


def _height(row: Row) -> float:
    return max(len(_cell_lines(row, cell)) for cell in row.cells) + 0.15 + (row.kind == "heading")


def _one_after_another(table: Table, room: float) -> list[Table]:
    """An estimate stays with its error, and a heading is repeated over the rows that go on."""
    blocks: list[list[Row]] = []
    for before, row in pairwise([None, *table.rows]):
        if before is None or (row.kind != "more" and before.kind != "heading"):
            blocks.append([])
        blocks[-1].append(row)
    pieces: list[list[Row]] = [[]]
    heading: list[Row] = []
    room -= _header_lines(table)
    for block in blocks:
        opens = block[0].kind == "heading"
        heading = block[:1] if opens else heading
        if pieces[-1] and sum(map(_height, pieces[-1] + block)) > room:
            pieces.append([] if opens else list(heading))
        pieces[-1] += block
    return [replace(table, rows=rows) for rows in pieces]


def _part(table: Table) -> Part:
    kinds = [_column(table, k) for k in range(len(table.columns))]
    header = []
    for spans in table.header:
        header.append(" & ".join(_span(span, table.stubs) for span in spans) + r" \\")
        rules = (rf"\cmidrule(lr){{{s.start + 1}-{s.start + s.size}}}" for s in spans if s.ruled)
        header += filter(None, [" ".join(rules)])
    body = []
    for before, row in pairwise([None, *table.rows]):
        if before and row.kind == "rule":
            body.append(r"\midrule")
        elif before and (row.kind == "heading" or (before.kind, row.kind) == ("more", "first")):
            body.append(r"\addlinespace[0.4ex]" if row.kind == "first" else r"\addlinespace")
        if row.kind == "heading":
            text = _stacked(_cell_lines(row, row.cells[0]), "l", "t")
            body.append(rf"\multicolumn{{{len(kinds)}}}{{l}}{{\itshape {text}}} \\")
        else:
            cells = (_cell(row, cell, kind) for cell, kind in zip(row.cells, kinds, strict=True))
            body.append(" & ".join(cells) + r" \\")
    return Part(" ".join(kinds), header, body)


def _column(table: Table, column: int) -> str:
    left, right = table.reach(column)
    if not left:
        return "l" if column < table.stubs else "c"
    # dcolumn adds the width of the point itself.
    return f"D{{.}}{{.}}{{{math.ceil(left)}.{math.ceil(max(right - 0.55, 0))}}}"


def _stacked(lines: list[str], align: str, anchor: str) -> str:
    if len(lines) == 1:
        return latex(lines[0])
    text = r"\\".join(map(latex, lines))
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{align}@{{}}}}{text}\end{{tabular}}"


def _span(span: Span, stubs: int) -> str:
    align = "l" if span.start < stubs else "c"
    text = _stacked(_span_lines(span, stubs), align, "b")
    return rf"\multicolumn{{{span.size}}}{{{align}}}{{{text}}}"


def _cell(row: Row, cell: Cell, column: str) -> str:
    mark = r"\dagger" if cell.mark == DAGGER else rf"\mathrm{{{cell.mark}}}"
    raised = f"^{{{mark}}}" if cell.mark else ""
    if cell.kind == "number":
        return math_number(cell.shown) + ("{}" if "e" in cell.text and raised else "") + raised
    text = _stacked(_cell_lines(row, cell), "l", "t") + (f"${raised}$" if raised else "")
    return rf"\multicolumn{{1}}{{c}}{{{text}}}" if text and column.startswith("D") else text


def math_number(printed: str) -> str:
    """A printed number for math mode. The braces keep TeX from spacing signs as operators."""
    printed = re.sub(r"[eE]([-+]?\d+)", lambda m: rf"{{\times}}10^{{{int(m[1])}}}", printed)
    return printed.replace("<", "{<}").replace("inf", r"\infty").replace(",", "{,}")
