"""What the text formats share: rows of numbers, also as a spreadsheet saved them, and epochs."""

import dataclasses
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from erpmodel import limits
from erpmodel.io.input import InputFile
from erpmodel.tabular.header import MAX_TITLE_LINES
from erpmodel.tabular.names import units_of
from erpmodel.tabular.numbers import cell_number, clip_huge, number_column, uses_decimal_comma
from erpmodel.tabular.rows import COMMENT_MARKERS, Row, split_listing_row
from erpmodel.tabular.rows import is_remark as is_remark
from erpmodel.tabular.time_remarks import ZONE, stated_clocks
from erpmodel.typing import FloatArray
from validation.sessions.merging import merge
from validation.sessions.series import Series

TIME_SCALES = ("UTC", "TAI", "TT", "TDT", "TDB")
"""The time scales that a header may state for its epochs."""

_STARTS_WITH_MJD = re.compile(r'[\s"]*\+?(\d{5}([.,]\d*)?|[\d.,]+[eEdD][+-]?\d+)([\s,;"]|$)')
_NUMBER_FIELD = re.compile(r"(?<=[\s,;])-?\d*\.?\d+(?=[\s,;])")
_SIMULATED = re.compile(r'[\s"#%*!]*(simulated\b.*)', re.IGNORECASE)
_WITH_SUBDAILY = re.compile(r"EOP totals (do )?include the effect of subdaily", re.IGNORECASE)
_OF_THE_FILE = re.compile(r"created|generated|updated|processed|written", re.IGNORECASE)
_UNIT_SPELLINGS = {
    "as": "arcsec", "asc": "arcsec", "ma": "mas", "milliarcsec": "mas", "microarcsec": "uas",
    "sec": "s", "msec": "ms", "millisec": "ms", "usec": "us", "microsec": "us",
}  # fmt: skip


def words(line: str) -> list[str]:
    """The words of a header line, whatever delimiter a spreadsheet put between them."""
    return re.findall(r'[^\s,;"]+', line)


def is_row(line: str) -> bool:
    """Whether a line holds data. One with a damaged epoch must not pass for a title."""
    if line.lstrip().startswith(tuple(COMMENT_MARKERS)):
        return False
    return bool(_STARTS_WITH_MJD.match(line)) or len(_NUMBER_FIELD.findall(line[:1000])) > 8


def first_row(file: InputFile, markers: str, below: int = 0) -> Row | None:
    """The first row of data below line `below`, if only comments and a title come between."""
    titles = 0
    for number, line in enumerate(file.lines[below : below + limits.MAX_HEADER_LINES], below + 1):
        if is_remark(line, markers):
            continue
        if is_row(line):
            return Row(number, split_listing_row(line[:10_000]))
        titles += 1
        if titles > MAX_TITLE_LINES:
            break
    return None


def data_rows(
    file: InputFile, markers: str, widths: range, first: int, last: int | None = None
) -> list[Row]:
    """The rows from line `first` to `last`, each with one of `widths` fields."""
    lines = file.lines[first - 1 : last]
    limits.check_limit(len(lines), limits.MAX_EPOCHS, f"rows in {file.path}")
    rows = []
    for number, line in enumerate(lines, first):
        if is_remark(line, markers):
            continue
        fields = split_listing_row(line, widths.start)
        if len(fields) not in widths:
            expected = f"{widths[0]}{' or more' if len(widths) > 1 else ''}"
            raise file.error(
                f"this row has {len(fields)} fields, not {expected}; {remedy(file, number)}"
                + (f", or start a remark with {markers[0]}" if markers else ""),
                number,
            )
        rows.append(Row(number, fields))
    if not rows:
        raise file.error("there are no rows of data")
    return rows


def remedy(file: InputFile, line: int) -> str:
    """What to say of a row that lacks fields."""
    return "the file may be cut short" if line == len(file.lines) else "correct it"


def number_table(
    file: InputFile,
    rows: Sequence[Row],
    positions: Sequence[int],
    names: Sequence[str] | None = None,
    fillers: Sequence[str] = (),
) -> FloatArray:
    """The numbers in the fields at `positions` (from 0), which errors call by `names`.

    They are NaN where missing, one of `fillers`, or filled with * or $ as Fortran programs do.
    """
    lines = [row.line for row in rows]
    columns = [[row.fields[position] for row in rows] for position in positions]
    decimal_comma = False
    for column in columns:
        joined = "".join(column)
        decimal_comma |= "," in joined
        if "*" in joined or "$" in joined or any(filler in column for filler in fillers):
            column[:] = ["" if cell in fillers or not cell.strip("*$") else cell for cell in column]
    if decimal_comma:
        numbered = (pair for column in columns for pair in zip(lines, column, strict=True))
        decimal_comma = uses_decimal_comma(file, numbered)
    names = names or [f"field {position + 1}" for position in positions]
    table = np.column_stack(
        [
            number_column(file, name, column, lines, decimal_comma)
            for name, column in zip(names, columns, strict=True)
        ]
    )
    return clip_huge(table)


def estimates(
    file: InputFile,
    rows: Sequence[Row],
    values: Sequence[int | None],
    sigmas: Sequence[int | None],
    names: Sequence[str] | None = None,
    fillers: Sequence[str] = (),
) -> tuple[FloatArray, FloatArray]:
    """`number_table` for the fields of `values` and of their `sigmas`; None gives NaN.

    A value whose sigma overflowed its field is worth nothing, and is NaN too.
    """
    positions = [*values, *sigmas]
    given = [k for k, position in enumerate(positions) if position is not None]
    table = np.full((len(rows), len(positions)), np.nan)
    table[:, given] = number_table(
        file, rows, [position for position in positions if position is not None], names, fillers
    )
    value_table, sigma_table = table[:, : len(values)], table[:, len(values) :]
    for k, position in enumerate(sigmas):
        lacks_sigma = np.isnan(sigma_table[:, k]) & ~np.isnan(value_table[:, k])
        for row in np.flatnonzero(lacks_sigma).tolist():
            if position is not None and "*" in rows[row].fields[position]:
                value_table[row, k] = np.nan
    return value_table, sigma_table


@lru_cache(maxsize=64)
def unit_factor(component: str, unit: str) -> float | None:
    """What turns a `unit` of xp, yp or ut1, or that unit a day, into µas or µs."""
    plain = re.sub("[µμ]", "u", unit.strip().lower())
    plain = re.sub(r"sec(onds?|s)\b", "sec", plain)
    plain = re.sub(r"(?<=.) ?(/|per )? ?(d|day)?$", "", plain, count=1)
    return units_of(component).get(_UNIT_SPELLINGS.get(plain, plain))


def refuse_subdaily_totals(file: InputFile, comments: Iterable[str]) -> None:
    """Raise `FormatError` if Calc/Solve's header says that the totals hold the sub-daily model."""
    if _WITH_SUBDAILY.search(" ".join(words(" ".join(comments)))):
        raise file.error(
            "these totals include the sub-daily model, so they are no residuals against it; "
            "write the solution's EOP without it"
        )


def refuse_time_zones(file: InputFile, header: range) -> None:
    """Raise `FormatError` if one of the `header`'s lines puts the epochs in a time zone."""
    for number in header:
        line = file.lines[number - 1]
        # Programs stamp their files with the local time at which they wrote them.
        if not _OF_THE_FILE.search(line) and ZONE in stated_clocks(line):
            raise file.error(
                f"the header says {' '.join(words(line))[:80]!r}, but this format has no time "
                "zones; convert the epochs to UTC, and remove that statement",
                number,
            )


def joined_totals(parts: Sequence[Series]) -> Series:
    """The totals of files that were joined into one, as if they had been read one by one."""
    return dataclasses.replace(merge(parts), totals=True)


def time_scale(comments: str) -> str | None:
    """The time scale that a header's upper-case `comments` give for the epochs."""
    stated = re.search(r"TIME (?:ARGUMENT|SCALE|TAG)\W+(UTC|TAI|TDT|TDB|TT)\b", comments)
    stated = stated or re.search(r"\b(UTC|TAI|TDT|TDB|TT) TIME TAG", comments)
    return stated[1] if stated else None


def loose_numbers(fields: Iterable[str]) -> FloatArray:
    """Each field's value, or NaN: enough to recognise a format."""
    values = [cell_number(field, decimal_comma="," in field) for field in fields]
    return clip_huge(np.array(values, dtype=float))


def simulated_label(lines: Iterable[str]) -> str | None:
    """The text of a header line that starts with "simulated", if there is one."""
    for line in lines:
        if match := _SIMULATED.match(line):
            return (
                re.sub(r"(?i)^simulated\s*:\s*", "", match[1]).strip('\t ,;"') or "simulated data"
            )
    return None
