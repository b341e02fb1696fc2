"""The rows below a line of column names, read a column at a time."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from erpmodel import limits
from erpmodel.errors import InputError
from erpmodel.io.input import InputFile
from erpmodel.tabular.cells import parse_number, unescape_cell
from erpmodel.tabular.header import ColumnHeader
from erpmodel.tabular.names import Column
from erpmodel.tabular.numbers import cell_number, number_column, uses_decimal_comma
from erpmodel.tabular.rows import COMMENT_MARKERS, comment_text, is_remark, part_touching, split_row
from erpmodel.tabular.time_remarks import has_zone
from erpmodel.typing import FloatArray

# Rows are split in blocks of this many, since separate cells take ten times the memory of a text.
_BLOCK_ROWS = 50_000
_LINES_IN_A_CELL = 10
_NUMERIC_ROLES = ("mjd", "jd", "datenum", "day", "doy", "hour", "hours", "minute", "second")
# A line that only rules off the header, or fences a table in Markdown.
_RULE = re.compile(r"[-=_+:|\s,;]*|```.*")


class Comment(NamedTuple):
    """A comment among the rows. It `hides_data` if it looks like a row that was commented out."""

    line: int
    marker: str
    text: str
    hides_data: bool


class _Block(NamedTuple):
    """Some rows of a file. A column is its numbers, or its cells as the lines of one text."""

    line_numbers: Sequence[int]
    columns: Sequence[FloatArray | str]

    def text(self, position: int) -> str:
        column = self.columns[position]
        if isinstance(column, str):
            return column
        return "\n".join(f"{number:.15g}" for number in column.tolist())


class TextTable:
    """The cells of a text table, as `dates.Cells`.

    Parameters
    ----------
    file : InputFile
        The file.
    header : ColumnHeader
        Its columns, from `find_header`.
    markers : str, optional
        What always starts a comment, besides the header's own marker. A line that starts with
        another of `COMMENT_MARKERS` is a row if it has a row's cells, since a name may start so.

    Attributes
    ----------
    comments : list of Comment
        The comments below the header.

    Raises
    ------
    FormatError
        If there is no row, or a row has too few or too many cells.
    """

    def __init__(self, file: InputFile, header: ColumnHeader, markers: str = "#") -> None:
        self._markers = markers + header.marker
        self._file, self._header, self._width = file, header, header.width
        self._names = split_row(file.lines[header.line - 1], header.delimiter)
        self._header_lines = set(file.lines[header.line - 1 : header.last_line])
        self.comments: list[Comment] = []
        self._numeric = [
            column.position
            for column in header.columns
            if column.is_quantity
            or (column.is_sigma and not column.role)
            or column.role in _NUMERIC_ROLES
        ]
        self._blocks: list[_Block] = []
        for start in range(header.last_line, len(file.lines), _BLOCK_ROWS):
            lines = file.lines[start : start + _BLOCK_ROWS]
            block = self._all_at_once(lines, start + 1) or self._row_by_row(lines, start + 1)
            if block.line_numbers:
                self._blocks.append(block)
        if not self._blocks:
            raise file.error("there are no rows below the column names", header.line)

    @property
    def line_numbers(self) -> list[int]:
        """Each row's line in the file, counted from 1."""
        return [number for block in self._blocks for number in block.line_numbers]

    def remarks(self) -> Iterator[tuple[int, str]]:
        """The lines above the names, the cells of a row of units, and the comments, by line."""
        lines, header = self._file.lines, self._header
        yield from enumerate(lines[: header.line - 1], 1)
        for line in range(header.line + 1, header.last_line + 1):
            yield from ((line, cell) for cell in split_row(lines[line - 1], header.delimiter))
        yield from ((each.line, each.text) for each in self.comments if not each.hides_data)

    def states_zone(self, column: Column) -> bool:
        return all(map(has_zone, filter(None, self.texts(column))))

    def texts(self, column: Column) -> list[str]:
        joined = "\n".join(block.text(column.position) for block in self._blocks)
        texts = joined.split("\n")
        return list(map(unescape_cell, texts)) if "'" in joined else texts

    def numbers(self, column: Column) -> FloatArray:
        parts = []
        for line_numbers, columns in self._blocks:
            if isinstance(part := columns[column.position], str):
                part = number_column(
                    self._file, column.name, part.split("\n"), line_numbers, self._decimal_comma
                )
            parts.append(part)
        return np.concatenate(parts)

    def holds_numbers(self, column: Column) -> bool:
        for block in self._blocks:
            if not isinstance(part := block.columns[column.position], str):
                return True
            if first := part.lstrip("\n").partition("\n")[0]:
                return cell_number(first, decimal_comma="," in first) is not None
        return True

    def times(self, column: Column) -> None:
        return None

    def error(self, cause: str, row: int | None) -> InputError:
        return self._file.error(cause, self._header.line if row is None else self.line_numbers[row])

    @cached_property
    def _decimal_comma(self) -> bool:
        parts = (block.columns[k] for block in self._blocks for k in self._numeric)
        if not any(isinstance(part, str) and "," in part for part in parts):
            return False
        numbered = (
            pair
            for block in self._blocks
            for k in self._numeric
            for pair in zip(block.line_numbers, block.text(k).split("\n"), strict=True)
        )
        return uses_decimal_comma(self._file, numbered)

    def _all_at_once(self, lines: list[str], first: int) -> _Block | None:
        """The block from NumPy's quick parser, if every line is a plain row with every number."""
        text = "".join(lines)
        if not self._numeric or not text.strip() or any(mark in text for mark in '"#%!*\0'):
            return None
        kinds = [(f"{k}", float if k in self._numeric else object) for k in range(self._width)]
        try:
            table = np.loadtxt(
                lines, kinds, comments=None, delimiter=self._header.delimiter, ndmin=1
            )
        except ValueError:
            return None
        if table.size < len(lines) or any(np.isinf(table[f"{k}"]).any() for k in self._numeric):
            return None
        columns = [
            table[name].copy() if kind is float else "\n".join(map(str.strip, table[name].tolist()))
            for name, kind in kinds
        ]
        return _Block(range(first, first + len(lines)), columns)

    def _row_by_row(self, lines: list[str], first: int) -> _Block:
        line_numbers, flat = [], []
        for number, row in self._rows(lines, first):
            line_numbers.append(number)
            flat += row
        return _Block(line_numbers, ["\n".join(flat[k :: self._width]) for k in range(self._width)])

    def _rows(self, lines: list[str], first: int) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells. Comments, rules and repeated headers are left out."""
        width, delimiter, markers = self._width, self._header.delimiter, self._markers
        has_marker = re.compile(f"[{re.escape(markers)}]").search
        is_one_column = len(self._header.columns) == 1
        last_taken = 0
        for number, line in enumerate(lines, first):
            if number <= last_taken or line in self._header_lines:
                continue
            if has_marker(line) and self._keep_if_comment(number, line, markers):
                continue
            if delimiter and line.count('"') % 2:
                below = lines[number - first + 1 : number - first + _LINES_IN_A_CELL]
                count = _lines_in_last_cell(line, below, delimiter)
                line, last_taken = " ".join([line, *below[:count]]), number + count
            if is_one_column:  # A blank, as between a date and its time, divides nothing here.
                row = ["" if is_remark(line, "") else line.strip().strip('"')]
            else:
                row = split_row(line, delimiter)
            if len(row) < width or any(row[width:]):
                is_rule = _RULE.fullmatch(line.strip('"\f\0'))
                if is_rule or self._keep_if_comment(number, line, COMMENT_MARKERS):
                    continue
                row = self._mended(number, line, row)
            elif ":" in line and line.lstrip().startswith(("% ", "! ")):  # As in "% key: value".
                self._keep_if_comment(number, line, COMMENT_MARKERS)
                continue
            if any(row) and row != self._names and not ("--" in line and _RULE.fullmatch(line)):
                yield number, row[:width]

    def _keep_if_comment(self, number: int, line: str, markers: str) -> bool:
        """Add a line to `comments` if it is one, and return whether it was."""
        text = comment_text(line, markers)
        if text is None:
            return False
        row = split_row(text, self._header.delimiter)
        figures = sum(parse_number(cell, decimal_comma=True) is not None for cell in row)
        hides_data = len(row) <= self._width and figures >= self._width / 2
        marker = next(character for character in line if character in markers)
        self.comments.append(Comment(number, marker, text, hides_data))
        what = f"comments among the rows of {self._file.path}"
        limits.check_limit(len(self.comments), limits.MAX_COMMENTS_AMONG_ROWS, what)
        return True

    def _mended(self, number: int, line: str, row: list[str]) -> list[str]:
        """The cells of a row that seemed to have too few or too many."""
        width, delimiter = self._width, self._header.delimiter
        if delimiter is None:
            bare = re.sub(r"\s[#%!].*", "", line)
            date_joined_to_time = re.sub(r"(?<=\d) (?=\d\d?:\d\d)", "T", bare)
            for text in (bare, part_touching(bare, may_hold_dates=True), date_joined_to_time):
                if len(mended := split_row(text, None)) == width:
                    return mended
        remedy = "leave a missing value's cell empty, and start a remark with #"
        if len(row) > width and delimiter == ",":
            remedy = "with decimal commas, separate the cells by semicolons"
        elif len(row) < width and number == len(self._file.lines):
            remedy = "the file may be cut short; a remark must start with #"
        elif delimiter is None:
            remedy = "write NaN for a missing value, and no blank inside a cell or a name"
        raise self._file.error(
            f"this row has {len(row)} cells, and line {self._header.line} names {width}; {remedy}",
            number,
        )


def _lines_in_last_cell(line: str, below: Sequence[str], delimiter: str) -> int:
    """How many of the lines `below` belong to a quoted cell that `line` leaves open."""
    before_quote = line[: line.rindex('"')].rstrip(" ")
    if before_quote and not before_quote.endswith(delimiter):
        return 0
    for count, other in enumerate(below, 1):
        if other.count('"') % 2:
            after_quote = other.partition('"')[2]
            return count if not after_quote or after_quote.startswith(delimiter) else 0
    return 0
