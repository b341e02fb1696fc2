"""Lines of text as rows of cells, as spreadsheets, MATLAB and Fortran write them.

`split_row` divides a line. The formats differ in where its delimiter comes from:

- A table with column names takes it from the line of names (`find_delimiter`).
- A program's listing has no such line, so each row shows its own (`split_listing_row`).
- A model's table has no empty cells, so any mix of delimiters will do (`ANY`).
"""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from erpmodel.tabular.cells import plain_digits

COMMENT_MARKERS = "#%!*"
"""What starts a comment in Python, MATLAB and Fortran."""

ANY = "any"
"""As a delimiter: blanks, tabs, commas, semicolons and bars alike. Empty cells are dropped."""

_DELIMITERS = "\t;,|"
_PADDING = _DELIMITERS + " "
_QUOTED = re.compile(r'"([^"]*)"')
_BLANK_SEPARATED = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_PLAIN_ROW = re.compile(r"[-.0-9A-Za-z \t]*")
# A number with a decimal comma, or a Doodson number with one.
_DECIMAL_COMMA = re.compile(r"[+-]?(\d*,\d+([ed][+-]?\d+)?|\d[\dxetabc]{2},[\dxetabc]+)", re.I)
# A comma that is no decimal mark: it follows a point or a quote, or precedes a blank or a number.
_COMMA_AFTER_EPOCH = re.compile(r'("[^"]*"|\d*\.\S*?) *,|\d+,(\s|[^\s,]*,)')
_TOUCHING_NUMBER = re.compile(r"(?<=\d)-(?=[\d.])")
_TOUCHING_DECIMAL = re.compile(r"(?<=\d)-(?=\d*\.\d)")
_OVERFLOW = re.compile(r"\*{2,}")
# Later fields of a listing may be names, in which a hyphen is no minus sign.
_NUMBERS_IN_A_LISTING = 12


class Row(NamedTuple):
    """A row of data: the number of its line in the file, counted from 1, and its cells."""

    line: int
    fields: list[str]


def find_delimiter(header_line: str) -> str | None:
    """The delimiter of a line of column names, or None if blanks separate them."""
    bare = _QUOTED.sub("", header_line)
    commonest = max(_DELIMITERS, key=bare.count)
    if commonest == "\t" and (other := max(_DELIMITERS[1:], key=bare.count)) in bare:
        # Tabs that only align the cells come with as many true delimiters.
        return other if bare.count(other) >= bare.strip().count("\t") else commonest
    return commonest if commonest in bare else None


def split_row(line: str, delimiter: str | None) -> list[str]:
    """Split a line into cells, without their quotes and the blanks around them.

    `delimiter` is one character, None for blanks, or `ANY`.
    """
    if delimiter == ANY:
        return _split_at_any(line)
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


def split_listing_row(line: str, fewest: int = 1) -> list[str]:
    """Split a row that starts with an MJD, as a program printed it or a spreadsheet saved it.

    Empty cells at the end of the row are dropped, unless fewer than `fewest` cells would be left.
    """
    has_touching_minus = line.count("-") > line.count(" -")
    if not has_touching_minus and not any(mark in line for mark in ',;"\t*'):
        return line.split()
    line = line.strip()
    delimiter = _listing_delimiter(line, fewest)
    fields = split_row(line, delimiter)
    if delimiter is not None:
        while len(fields) > fewest and not fields[-1]:
            fields.pop()
        return fields
    if fields and (last := fields.pop().rstrip(",;")):
        fields.append(last)
    if len(fields) == 1:  # A spreadsheet may hold the whole line in one cell.
        fields = fields[0].split()
    if "**" in line:
        fields = _part_overflows(" ".join(fields)).split()
    numbers, names = fields[:_NUMBERS_IN_A_LISTING], fields[_NUMBERS_IN_A_LISTING:]
    return part_touching(" ".join(numbers), may_hold_dates=False).split() + names


def part_touching(text: str, *, may_hold_dates: bool) -> str:
    """Put blanks between Fortran's fields, which touch where a number fills or overflows its own.

    With `may_hold_dates`, only a minus sign before a number with decimals starts a new field.
    """
    minus = _TOUCHING_DECIMAL if may_hold_dates else _TOUCHING_NUMBER
    return minus.sub(" -", _part_overflows(text))


def is_plain(line: str) -> bool:
    """Whether a line has only letters, plain numbers and blanks, as most rows do."""
    return _PLAIN_ROW.fullmatch(line) is not None


def is_blank(line: str) -> bool:
    """Whether a line is empty, or a spreadsheet's row of empty cells."""
    return not line.strip(_PADDING + '"\f\0')


def comment_text(line: str, markers: str = COMMENT_MARKERS) -> str | None:
    """The text of a comment line, less any quotes and empty cells that a spreadsheet added."""
    text = line.strip().lstrip(_PADDING)
    if not text.removeprefix('"').lstrip().startswith(tuple(markers)):
        return None
    if text.startswith('"'):
        delimiter = find_delimiter(text) or ","
        text = delimiter.join(split_row(text, delimiter))
    return text.lstrip(markers).strip(_PADDING)


def is_remark(line: str, markers: str = COMMENT_MARKERS) -> bool:
    """Whether a line is blank, a comment that starts with one of `markers`, or a Markdown fence."""
    return is_blank(line) or line.lstrip(_PADDING + '"').startswith((*markers, "```"))


def content_lines(lines: Sequence[str], markers: str = COMMENT_MARKERS) -> Iterator[int]:
    """The numbers, counted from 1, of the lines that are neither blank nor comments."""
    return (number for number, line in enumerate(lines, 1) if not is_remark(line, markers))


def _split_at_any(line: str) -> list[str]:
    """The cells that are not empty, with decimal commas turned into points."""
    if is_plain(line):
        return line.split()
    if '"' in line and "," in _QUOTED.sub("", line) and ";" not in line:
        # Commas separate the cells, so a comma within quotes is a decimal comma.
        line = _QUOTED.sub(lambda cell: cell[1].replace(",", "."), line)
    cells = re.sub(r'[;|"]', " ", plain_digits(line)).split()
    if all(_DECIMAL_COMMA.fullmatch(cell) for cell in cells if "," in cell):
        return [cell.replace(",", ".") for cell in cells]
    return " ".join(cells).replace(",", " ").split()


def _listing_delimiter(line: str, fewest: int) -> str | None:
    if ";" in line[:30]:
        return ";"
    if _COMMA_AFTER_EPOCH.match(line):
        return ","
    # Tabs in a row align the fields, unless some are missing: then they stand for empty cells.
    return "\t" if "\t\t" in line and " " not in line and len(line.split()) < fewest else None


def _part_overflows(text: str) -> str:
    return _OVERFLOW.sub(r" \g<0> ", text) if "**" in text else text
