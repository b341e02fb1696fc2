"""Tabular text as spreadsheets, MATLAB and Fortran write it: delimiters, quotes and numbers."""

import csv
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from erpmodel.io.input import InputFile
from erpmodel.tabular.cells import parse_number
from erpmodel.typing import FloatArray

_DELIMITERS = "\t;,|"
_PADDING = _DELIMITERS + " "
_MISSING = frozenset({"", "-", "--", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none"})
_LONGEST_NUMBER = 100
_QUOTED = re.compile(r'"[^"]*"')
_BLANK_SEPARATED = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_NUMERIC = re.compile(r"[+-]?[\d.,' ’]*\d[\d.,]*([eEdD][+-]?\d+)?", re.ASCII)
# One mark before exactly three digits: 1,234 is a thousand and more, or one and a bit.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    False: re.compile(r"[+-]?[1-9]\d{0,2}([,' ’]\d{3})+(\.\d*)?"),
    True: re.compile(r"[+-]?[1-9]\d{0,2}([.' ’]\d{3})+(,\d*)?"),
}


def find_delimiter(header_line: str) -> str | None:
    """The delimiter of a line of column names, or None if blanks separate them."""
    bare = _QUOTED.sub("", header_line)
    commonest = max(_DELIMITERS, key=bare.count)
    if commonest == "\t" and (other := max(_DELIMITERS[1:], key=bare.count)) in bare:
        # Tabs that only align the cells come with as many true delimiters.
        return other if bare.count(other) >= bare.strip().count("\t") else commonest
    return commonest if commonest in bare else None


def split_row(line: str, delimiter: str | None) -> list[str]:
    """The cells of one line, unquoted and without surrounding blanks."""
    if '"' not in line:
        cells = line.split(delimiter)
        return cells if " " not in line and line.isprintable() else list(map(str.strip, cells))
    if delimiter is None:
        return [
            bare or quoted.replace('""', '"') for quoted, bare in _BLANK_SEPARATED.findall(line)
        ]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def is_blank(line: str) -> bool:
    """Whether a line is empty, or a spreadsheet's row of empty cells."""
    return not line.strip(_PADDING + '"\f\0')


def comment_text(line: str, markers: str = "#") -> str | None:
    """The text of a comment line, less any quotes and empty cells that a spreadsheet added."""
    text = line.strip().lstrip(_PADDING)
    if not text.removeprefix('"').lstrip().startswith(tuple(markers)):
        return None
    if text.startswith('"'):
        delimiter = find_delimiter(text) or ","
        text = delimiter.join(split_row(text, delimiter))
    return text.lstrip(markers).strip(_PADDING)


def uses_decimal_comma(file: InputFile, cells: Iterable[tuple[int, str]]) -> bool:
    """Whether the numbers among `cells`, each with its line number, have decimal commas."""
    first: dict[str, tuple[int, str]] = {}
    doubtful: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        mark = cell[max(cell.rfind(","), cell.rfind("."))] if "," in cell or "." in cell else ""
        if not mark or mark in first or len(cell) > _LONGEST_NUMBER or not _NUMERIC.fullmatch(cell):
            continue
        if _EITHER.fullmatch(cell):
            doubtful.setdefault(mark, (line, cell))
        elif cell.count(mark) == 1:
            first[mark] = (line, cell)
    if len(first) == 2:
        (line, cell), (other_line, other) = sorted(first.values(), reverse=True)
        raise file.error(
            f"{cell} and {other} (line {other_line}) have different decimal marks; use one", line
        )
    if "," in doubtful and not first:
        line, cell = doubtful[","]
        raise file.error(
            f"the comma in {cell} may mark decimals or thousands; write decimal points", line
        )
    for mark, (line, cell) in doubtful.items():
        if first and mark not in first and not _groups_thousands(next(iter(first.values()))[1]):
            raise file.error(
                f"{cell} may be in thousands or have another decimal mark than the other numbers; "
                "save the file without thousands separators",
                line,
            )
    return "," in first


def is_overflow(cell: str) -> bool:
    """Whether a cell is what Fortran prints for a number too wide for its field."""
    return len(cell) > 1 and not cell.strip("*")


def cell_number(cell: str, decimal_comma: bool = False) -> float | None:
    """The value of a cell: NaN if it is empty or says so, and None if it is no number."""
    if cell.lower() in _MISSING or is_overflow(cell):
        return math.nan
    if len(cell) > _LONGEST_NUMBER:
        return None
    if _GROUPED[decimal_comma].fullmatch(cell):
        cell = re.sub("[.' ’]" if decimal_comma else "[,' ’]", "", cell)
    return parse_number(cell, decimal_comma=decimal_comma)


def number_column(
    file: InputFile,
    name: str,
    cells: Sequence[str],
    line_numbers: Sequence[int],
    decimal_comma: bool = False,
) -> FloatArray:
    """The values of the column `name`, with NaN where they are missing."""
    joined = "\n".join(cells)
    # Python's float() is quick, but it would also take 1_0, inf and other scripts' digits.
    if joined.isascii() and "_" not in joined and not (decimal_comma and "." in joined):
        plain = joined.replace(",", ".").split("\n") if decimal_comma and cells else cells
        try:
            filled = [cell or "nan" for cell in plain] if "" in plain else plain
            values = np.fromiter(map(float, filled), float, len(filled))
        except ValueError:
            pass
        else:
            if not np.isinf(values).any():
                return values
    numbers = [cell_number(cell, decimal_comma) for cell in cells]
    if None in numbers:
        row = numbers.index(None)
        raise file.error(
            f"{name} is {cells[row][:40]!r}, which is not a number; correct it or leave it empty",
            line_numbers[row],
        )
    return np.array(numbers, dtype=float)


def _groups_thousands(cell: str) -> bool:
    return "," in cell and "." in cell
