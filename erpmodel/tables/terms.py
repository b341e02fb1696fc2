"""The rows of any table as tidal lines and values, with the checks that all formats share.

A labelled row, which `xyu` and `iers` have, holds a name, the six multipliers, the Doodson number,
the period and then its values.
"""

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from erpmodel import limits
from erpmodel.io.input import InputFile
from erpmodel.tables.rows import CUT_SHORT, TableRow, data_rows, names_its_columns, numbers
from erpmodel.tabular.cells import parse_number
from erpmodel.tides.lines import Line
from erpmodel.typing import FloatArray

_DOODSON = re.compile(r"([\dXET?]{2,3})\.([\dXET?]{1,3})0*|([\dXET?]{3})([\dXET?]{3})", re.I)
_PLAIN_MULTIPLIERS = re.compile(r"(-?\d\d? ){5}-?\d\d?", re.ASCII)
_NO_DIGIT = re.compile(r"\D")
_MAX_MULTIPLIER = 99
# Tides move the pole by less than a milliarcsecond, and zonal ones UT1 by 0.2 s.
_MAX_COEFFICIENT = 1e9


class Term(NamedTuple):
    """One row of a table: its number in the file, its tidal line, and (sin, cos) by quantity."""

    number: int
    line: Line
    values: FloatArray


def line_of(file: InputFile, row: TableRow, multipliers: Sequence[str]) -> Line:
    """The line of six fields in the order γ, l, l′, F, D, Ω."""
    values = numbers(file, row, multipliers, 6)
    if not all(map(float.is_integer, values)) or max(map(abs, values)) > _MAX_MULTIPLIER:
        raise file.error(
            f"the multipliers {' '.join(multipliers)} are not all small whole numbers; check "
            "the row for a missing or extra field",
            row.number,
        )
    if not any(values):
        raise file.error("all six multipliers are zero, which is no tide", row.number)
    return Line(*map(round, values))


def doodson_number(field: str) -> str | None:
    """A Doodson number as we spell it, also after a spreadsheet took it for a number."""
    if "+" in field and (value := parse_number(field)):
        field = f"{value:.5f}"
    match = _DOODSON.fullmatch(field)
    if not match:
        return None
    return f"{match[1] or match[3]:0>3}.{match[2] or match[4]:0<3}".upper()


def period_agrees(line: Line, field: str) -> bool:
    """Whether `field` is the line's period in days or in hours, to the digits that it has.

    A period that was rounded before it was converted or printed, as 0.5175300 was, agrees too.
    """
    period = parse_number(field)
    if period is None or not any(line):
        return False
    mantissa = field.lower().replace("d", "e").partition("e")[0]
    digits = len(_NO_DIGIT.sub("", mantissa).lstrip("0"))
    last_digit = 10.0 ** min(Decimal(period).adjusted() + 1 - digits, -2)
    # Published periods differ in their last digits, and more for the slow lines.
    slack = 2e-6 if line.gamma else 1e-4
    return any(
        abs(abs(period) - per_day * days) <= last_digit + slack * per_day * days
        for days in _roundings_days(abs(line.period_days))
        for per_day in (1, 24)
    )


def _roundings_days(exact_days: float) -> Iterator[float]:
    """A period, and what it becomes when rounded either way to a few decimals of days or hours."""
    yield exact_days
    for steps_per_day in (10**5, 10**4, 10**3, 24 * 10**4, 24 * 10**3, 24 * 10**2):
        yield math.floor(exact_days * steps_per_day) / steps_per_day
        yield math.ceil(exact_days * steps_per_day) / steps_per_day


def check_labels(
    file: InputFile,
    row: TableRow,
    line: Line,
    doodson: str | None = None,
    period: str | None = None,
) -> None:
    """Refuse a row whose Doodson number or period contradicts its multipliers."""
    forward = line if line.frequency_rad_s > 0 else reverse(line)
    if doodson is not None and doodson_number(doodson) not in (line.doodson, forward.doodson):
        found = f"Doodson number {forward.doodson}, but the row says {doodson[:40]}"
    elif period is not None and not period_agrees(line, period):
        found = f"a period of {forward.period_days:.7f} days, but the row says {period[:40]}"
    else:
        return
    multipliers = " ".join(map(str, line))
    raise file.error(
        f"the multipliers {multipliers} (gamma, l, l', F, D, Omega) give {found}; correct the "
        "one that is wrong",
        row.number,
    )


def reverse(line: Line) -> Line:
    """The line whose argument is −ξ."""
    return Line(*(-n for n in line))


def distinct(file: InputFile, terms: Sequence[Term]) -> tuple[list[Term], list[str]]:
    """Keep one term of each tidal line, with a note of exact repeats. Other repeats are refused."""
    seen: dict[Line, Term] = {}
    for term in terms:
        first = seen.setdefault(term.line, term)
        if first is not term and not np.array_equal(first.values, term.values, equal_nan=True):
            raise file.error(
                f"the tide of line {first.number} comes again with other values; keep one of "
                "the two rows",
                term.number,
            )
        if (np.abs(term.values) > _MAX_COEFFICIENT).any():
            raise file.error("a value is far too large for a tide; check its unit", term.number)
    limits.check_limit(len(seen), limits.MAX_MODEL_LINES, f"tidal lines in {file.path}")
    return list(seen.values()), repeat_notes(file, len(terms) - len(seen))


def repeat_notes(file: InputFile, count: int) -> list[str]:
    """The note that `count` repeated rows were dropped; none if `count` is zero."""
    return [f"{file.path}: {count} repeated row(s) were read once."] if count else []


def fold(terms: Sequence[Term]) -> dict[Line, FloatArray]:
    """Sum the terms by tidal line. A term of negative frequency joins its positive twin."""
    folded: dict[Line, FloatArray] = {}
    for _, line, values in terms:
        if line.frequency_rad_s < 0:
            line, values = reverse(line), values * [-1, 1]
        folded[line] = folded.get(line, 0.0) + values
    return folded


def multipliers_and_values(row: TableRow) -> tuple[Sequence[str], Sequence[str]]:
    """The multipliers, and the fields that follow the period; none if the row has no labels."""
    at = _doodson_index(row.fields)
    return ((), ()) if at is None else (row.fields[at - 6 : at], row.fields[at + 2 :])


def value_count(row: TableRow) -> int:
    """How many fields follow the period."""
    return len(multipliers_and_values(row)[1])


def labelled_width(rows: Sequence[TableRow]) -> int | None:
    """The most values in a row whose Doodson number or period fits its multipliers."""
    if names_its_columns(tuple(rows)):
        return None
    counts = []
    for row in data_rows(rows):
        at = _doodson_index(row.fields)
        if at is None or at + 1 == len(row.fields):
            continue
        line = Line(*(round(parse_number(field) or 0) for field in row.fields[at - 6 : at]))
        # One agreement will do: the reader names a contradiction better than "unknown format".
        doodson, period = row.fields[at : at + 2]
        if doodson_number(doodson) == line.doodson or (
            line.gamma and len(period) > 5 and period_agrees(line, period)
        ):
            counts.append(len(row.fields) - at - 2)
    return max(counts, default=None)


def read_term(file: InputFile, row: TableRow, count: int) -> Term:
    """The term of a row with `count` values. The name is ignored, as multipliers identify it."""
    at = _doodson_index(row.fields)
    if at is None or at + 1 == len(row.fields):
        raise file.error(
            f"expected six multipliers, a Doodson number, a period and {count} values: {CUT_SHORT}",
            row.number,
        )
    values = numbers(file, row, row.fields[at + 2 :], count)
    line = line_of(file, row, row.fields[at - 6 : at])
    check_labels(file, row, line, *row.fields[at : at + 2])
    return Term(row.number, line, np.array(values).reshape(-1, 2))


def _doodson_index(fields: Sequence[str]) -> int | None:
    # A name may be absent, in several pieces, or look like a number ("001" for OO1).
    for at in range(6, min(len(fields), 11)):
        if doodson_number(fields[at]):
            if _PLAIN_MULTIPLIERS.fullmatch(" ".join(fields[at - 6 : at])):
                return at
            values = (parse_number(field) for field in fields[at - 6 : at])
            if all(v is not None and v == round(v) and abs(v) < 100 for v in values):
                return at
    return None
