"""Finding the line that names a table's columns, and the units that the header gives them."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from erpmodel import limits
from erpmodel.components import QUANTITIES
from erpmodel.io.input import InputFile
from erpmodel.tabular import names
from erpmodel.tabular.cells import parse_number
from erpmodel.tabular.names import Column
from erpmodel.tabular.rows import (
    COMMENT_MARKERS,
    comment_text,
    content_lines,
    find_delimiter,
    is_blank,
    is_remark,
    split_row,
)
from erpmodel.tides.times import mjd_from_iso

MAX_TITLE_LINES = 50
"""How many lines that are no comments may stand above a table."""

_LINES_BELOW = 12
_LONGEST_LINE = 10_000
_MENTIONS_QUANTITY = re.compile(
    r"[xy]_?p|ut1|pol|lod|sin|(?<![a-z])(pm?|d)?([xy]|ut)(?![a-z])", re.I
)
_DECIMAL = re.compile(r"(?<![\w.])\d+[.,]\d")
_INTRODUCTION = re.compile(r"(col(umn)?s?|fields|names|units?)\s*[:=]\s*", re.I)
_OPEN_BRACKET = re.compile(r"[(\[][^)\]]{0,30}$")


class NameMatch(IntEnum):
    """How well the cells of a line match the column names that a format looks for."""

    NONE = 0
    PARTIAL = 1
    FULL = 2


class ColumnHeader(NamedTuple):
    """The columns of a text table, and where its header names them.

    Attributes
    ----------
    line, last_line
        The line of names and the header's last line, counted from 1. A row of units may be last.
    marker
        The comment marker that starts the line of names; empty if that line is no comment.
    delimiter
        What divides the rows of data into cells; None stands for blanks.
    columns
        What each name says.
    """

    line: int
    last_line: int
    marker: str
    delimiter: str | None
    columns: list[Column]

    @property
    def width(self) -> int:
        """The number of cells in a row, up to the last that has a name."""
        return max(column.position for column in self.columns if column.name) + 1


def find_header(
    lines: Sequence[str],
    match_names: Callable[[Sequence[Column]], NameMatch],
    candidates: Iterable[int] | None = None,
) -> ColumnHeader | None:
    """Find the line that names a table's columns.

    The first full match that is no comment is taken. Failing that, the best match is; among
    equals, a line that is no comment is preferred, and then the last.

    Parameters
    ----------
    lines : sequence of str
        The lines of the file.
    match_names : callable
        Tells how well the cells of a line match the format's names.
    candidates : iterable of int, optional
        The lines to try, counted from 1. By default, those at the top of the file that mention
        polar motion, UT1 or LOD.

    Returns
    -------
    ColumnHeader or None
        None if no line matches.
    """
    best, best_rank = None, (NameMatch.PARTIAL, False)
    for number in _lines_with_quantities(lines) if candidates is None else candidates:
        header = _header_at(lines, number)
        rank = (match_names(header.columns), not header.marker)
        if rank >= best_rank:
            best, best_rank = header, rank
        if rank == (NameMatch.FULL, True):
            break
    return None if best is None else _with_stated_units(lines, best)


def check_header_length(file: InputFile) -> None:
    """Raise `LimitError` if a file starts with more comment lines than are searched for names."""
    count = next(content_lines(file.lines), 1) - 1
    limits.check_limit(count, limits.MAX_HEADER_LINES, f"header lines in {file.path}")


def _lines_with_quantities(lines: Sequence[str]) -> Iterator[int]:
    """The numbers of the first lines that mention a quantity, and are not rows of numbers."""
    titles = 0
    for number, line in enumerate(lines[: limits.MAX_HEADER_LINES + 1], 1):
        marker, text = _marker_and_text(line)
        if _MENTIONS_QUANTITY.search(text) and len(_DECIMAL.findall(text)) < 3:
            yield number
        if not marker and not is_blank(line):
            titles += 1
        if titles > MAX_TITLE_LINES:
            return


def _marker_and_text(line: str) -> tuple[str, str]:
    """A line's comment marker, which is empty if it is no comment, and the text behind it."""
    comment = comment_text(line)
    if comment is None:
        return "", line[:_LONGEST_LINE]
    return next(mark for mark in line if mark in COMMENT_MARKERS), comment[:_LONGEST_LINE]


def _header_at(lines: Sequence[str], number: int) -> ColumnHeader:
    """Read line `number` as column names, with the row of units below it if there is one."""
    marker, text = _marker_and_text(lines[number - 1])
    text = _without_introduction(text) if marker else text
    delimiter = find_delimiter(text)
    titles = _split_names(text, delimiter)
    below = list(enumerate(lines[number : number + _LINES_BELOW], number + 1))
    rows = [line[:_LONGEST_LINE] for _, line in below if not is_remark(line)][:2]
    if rows and len(split_row(rows[-1], delimiter)) != len(titles):
        # The names may be set apart in another way than the numbers, above all in a comment.
        rows_delimiter = find_delimiter(rows[-1]) if marker else delimiter
        width = len(split_row(rows[-1], rows_delimiter))
        for other in (titles, re.split(r"\s{2,}", text.strip())):
            if len(other) == width > 1:
                titles, delimiter = other, rows_delimiter
                break
    columns = names.parse_names(titles)
    for last_line, line in below[:2]:
        row_marker, row = _marker_and_text(line)
        if with_units := _with_row_of_units(columns, _without_introduction(row), delimiter):
            return ColumnHeader(number, last_line, marker, delimiter, with_units)
        if not row_marker and re.search(r"\w", line):
            break
    return ColumnHeader(number, number, marker, delimiter, columns)


def _without_introduction(text: str) -> str:
    """Drop a leading "columns:" or "units =" from a line."""
    match = _INTRODUCTION.match(text)
    return text[match.end() :] if match else text


def _split_names(text: str, delimiter: str | None) -> list[str]:
    """The cells of a line of names. Between blanks, a unit in brackets stays with its name."""
    if delimiter is not None:
        return split_row(text, delimiter)
    titles: list[str] = []
    for word in split_row(text, None):
        if titles and (word.startswith(("(", "[")) or _OPEN_BRACKET.search(titles[-1])):
            titles[-1] += f" {word}"
        elif word:
            titles.append(word)
    return titles


def _with_row_of_units(
    columns: Sequence[Column], row: str, delimiter: str | None
) -> list[Column] | None:
    """`columns` with the units in `row`, if that is a row of units."""
    if delimiter is None or delimiter not in row:
        delimiter = find_delimiter(row)
    given = _split_names(row, delimiter) if delimiter else re.findall(r"\[.*?\]|\(.*?\)|\S+", row)
    units = [cell for cell in given if names.is_unit(cell)]
    if not units or any(map(_is_number_or_date, given)):
        return None
    measured = [c for c in columns if c.role in QUANTITIES or c.is_sigma]
    # A comment's marker takes the empty cells at either end with it, and blanks leave none.
    if len(given) != len(columns) and len(units) == len(measured):
        by_position = {c.position: unit for c, unit in zip(measured, units, strict=True)}
    elif len(given) == len(columns):
        by_position = dict(enumerate(given))
    else:
        return None
    return [names.with_unit(column, by_position.get(column.position, "")) for column in columns]


def _is_number_or_date(cell: str) -> bool:
    return parse_number(cell, decimal_comma=True) is not None or mjd_from_iso(cell) is not None


def _with_stated_units(lines: Sequence[str], header: ColumnHeader) -> ColumnHeader:
    """Give columns without a unit the one that a remark states, such as "xp, yp in mas"."""
    if all(column.unit for column in header.columns if column.is_quantity):
        return header
    remarks = [*lines[: header.line - 1]]
    remarks += filter(is_remark, lines[header.last_line : header.last_line + _LINES_BELOW])
    units = names.stated_units(line.strip(f' \t",;{COMMENT_MARKERS}') for line in remarks)
    return header._replace(columns=names.with_stated_units(header.columns, units))
