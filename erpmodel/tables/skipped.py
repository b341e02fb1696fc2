"""Rows that look like tidal terms and are not read, so that none is lost without a word."""

import re
from collections.abc import Sequence

from erpmodel.io.input import InputFile
from erpmodel.tables.rows import TableRow, data_rows, figure_count, split_fields
from erpmodel.tides.lines import line_named

# Also as a spreadsheet leaves it, without its last zeros.
_DOODSON = re.compile(r"[0-4][\dxetab]{2}\.[\dxetab]{2,3}", re.I)
_MULTIPLIERS = re.compile(r"(^| )([-+]?\d(\.0*)?( |$)){6}")
# A Doodson number with one sine and one cosine.
_FEWEST_FIGURES = 3
_MANY_FIGURES = 10
# A name may be in several pieces.
_MAX_WORDS = 3
_MAX_NAMED = 5


def skipped_row_notes(file: InputFile, rows: Sequence[TableRow]) -> list[str]:
    """Notes that name the comments and headings among `rows` that look like terms."""
    data = data_rows(rows)
    # A few rows show the usual shape, and counting the figures of all would be slow.
    usual_counts = {figure_count(row.fields) for row in data[:20] + data[-20:]}
    commented, unreadable = [], []
    for row in rows:
        if row.kind == "comment":
            if _is_term(cells := split_fields(row.text[:400]), usual_counts):
                commented.append((row, cells))
        elif row.kind == "heading":
            cells = split_fields(row.text[:400])
            is_past_titles = bool(data) and row.number > data[0].number
            if _is_term(cells, usual_counts) or _is_remnant(cells, is_past_titles):
                unreadable.append((row, cells))
    causes = (
        (commented, "are marked as comments", "remove the mark"),
        (unreadable, "are incomplete or out of place", "correct it"),
    )
    return [
        f"{file.path}: {len(found)} row(s) of numbers {cause} and were skipped: {_listed(found)}. "
        f"To have a row read, {remedy}."
        for found, cause, remedy in causes
        if found
    ]


def _is_term(cells: Sequence[str], usual_counts: set[int]) -> bool:
    """Whether these cells are a whole row of a table, perhaps with a remark after it."""
    figures = figure_count(cells)
    if figures < _FEWEST_FIGURES - 1:
        return False
    # One figure may be what made the row a comment, as a spreadsheet's #DIV/0! does.
    is_as_long = figures >= _MANY_FIGURES or not usual_counts.isdisjoint({figures, figures + 1})
    has_enough = figures >= _FEWEST_FIGURES or any(map(_is_doodson, cells))
    if is_as_long and has_enough and _words(cells) <= _MAX_WORDS:
        return True
    if _MULTIPLIERS.search(" ".join(cells[: _MAX_WORDS + 7])):
        return True
    return any(
        _is_doodson(cell) and figure_count(cells[at + 1 : at + 3]) == 2
        for at, cell in enumerate(cells[:_MAX_WORDS])
    )


def _is_remnant(cells: Sequence[str], is_past_titles: bool) -> bool:
    """Whether these cells are what is left of a row, whatever became of its values."""
    if not is_past_titles:
        return any(map(_is_doodson, cells[:_MAX_WORDS]))
    is_mostly_figures = figure_count(cells) >= _FEWEST_FIGURES and _words(cells) < _MAX_WORDS
    has_name = any(map(line_named, cells[:1]))
    return is_mostly_figures or has_name or any(map(_is_doodson, cells))


def _is_doodson(cell: str) -> bool:
    return bool(_DOODSON.fullmatch(cell))


def _words(cells: Sequence[str]) -> int:
    return len(cells) - figure_count(cells)


def _listed(found: Sequence[tuple[TableRow, Sequence[str]]]) -> str:
    """The first few rows by number, each with the names and the Doodson number that it has."""
    names = []
    for row, cells in found[:_MAX_NAMED]:
        labels = [cell for cell in cells[:_MAX_WORDS] if line_named(cell)]
        labels += [cell for cell in cells[:10] if _is_doodson(cell)][:1]
        names.append(f"line {row.number}" + (f" ({' '.join(labels)})" if labels else ""))
    return ", ".join(names) + (", ..." if len(found) > _MAX_NAMED else "")
