"""Columns of numbers: missing values, decimal commas, thousands separators and overflows."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from erpmodel.io.input import InputFile
from erpmodel.tabular.cells import parse_number
from erpmodel.typing import FloatArray

HUGE = 1e100
"""Larger numbers could overflow when they are squared, or converted to another unit."""

_MISSING = frozenset({"", "-", "--", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none"})
_LONGEST_NUMBER = 100
_NUMERIC = re.compile(r"[+-]?[\d.,' ’]*\d[\d.,]*([eEdD][+-]?\d+)?", re.ASCII)
# One mark before exactly three digits: 1,234 is a thousand and more, or one and a bit.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    False: re.compile(r"[+-]?[1-9]\d{0,2}([,' ’]\d{3})+(\.\d*)?"),
    True: re.compile(r"[+-]?[1-9]\d{0,2}([.' ’]\d{3})+(,\d*)?"),
}


def uses_decimal_comma(file: InputFile, cells: Iterable[tuple[int, str]]) -> bool:
    """Whether the numbers among `cells`, each with its line number, have decimal commas."""
    # By mark, the first cell in which it surely marks decimals, and the first in which it may.
    sure: dict[str, tuple[int, str]] = {}
    doubtful: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        if "," not in cell and "." not in cell:
            continue
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if mark in sure or len(cell) > _LONGEST_NUMBER or not _NUMERIC.fullmatch(cell):
            continue
        if _AMBIGUOUS.fullmatch(cell):
            doubtful.setdefault(mark, (line, cell))
        elif cell.count(mark) == 1:
            sure[mark] = (line, cell)
    if len(sure) == 2:
        (line, cell), (other_line, other) = sorted(sure.values(), reverse=True)
        raise file.error(
            f"{cell} and {other} (line {other_line}) have different decimal marks; use one", line
        )
    if "," in doubtful and not sure:
        line, cell = doubtful[","]
        raise file.error(
            f"the comma in {cell} may mark decimals or thousands; write decimal points", line
        )
    groups_thousands = any("," in cell and "." in cell for _, cell in sure.values())
    for mark, (line, cell) in doubtful.items():
        if sure and mark not in sure and not groups_thousands:
            raise file.error(
                f"{cell} may be in thousands or have another decimal mark than the other numbers; "
                "save the file without thousands separators",
                line,
            )
    return "," in sure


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
            f"{name} is {cells[row][:40]!r}, which is not a number; correct it",
            line_numbers[row],
        )
    return np.array(numbers, dtype=float)


def clip_huge(numbers: FloatArray) -> FloatArray:
    """Limit numbers to ±`HUGE`, so that an absurd one is refused later and does not overflow."""
    return np.asarray(np.clip(numbers, -HUGE, HUGE))
