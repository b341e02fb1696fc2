"""What the text formats share: rows of numbers, also as a spreadsheet saved them, and epochs."""

import dataclasses
import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from erpmodel import limits
from erpmodel.io.input import InputFile
from erpmodel.tabular import delimited
from erpmodel.tabular.dates import unrounded
from erpmodel.tabular.names import units_of
from erpmodel.tides.times import MJD_RANGE, utc_from_tai_mjd, utc_from_tt_mjd
from erpmodel.typing import FloatArray
from validation.sessions.merging import merge
from validation.sessions.rows import bounded
from validation.sessions.series import Series

TIME_SCALES: dict[str, Callable[[FloatArray], FloatArray]] = {
    "UTC": np.asarray,
    "TAI": utc_from_tai_mjd,
    **dict.fromkeys(("TT", "TDT", "TDB"), utc_from_tt_mjd),
}
"""What turns MJD in each time scale into UTC."""

_STARTS_WITH_MJD = re.compile(r'[\s"]*\+?(\d{5}([.,]\d*)?|[\d.,]+[eEdD][+-]?\d+)([\s,;"]|$)')
_NUMBER_FIELD = re.compile(r"(?<=[\s,;])-?\d*\.?\d+(?=[\s,;])")
_SIMULATED = re.compile(r'[\s"#%*!]*(simulated\b.*)', re.IGNORECASE)
# A comma that is no decimal mark: it follows a point or a quote, or precedes a blank or a number.
_COMMA_AFTER_EPOCH = re.compile(r'("[^"]*"|\d*\.\S*?) *,|\d+,(\s|[^\s,]*,)')
_TOUCHING_MINUS = re.compile(r"(?<=\d)-(?=[\d.])")
_WITH_SUBDAILY = re.compile(r"EOP totals (do )?include the effect of subdaily", re.IGNORECASE)
_UNIT_SPELLINGS = {"as": "arcsec", "asc": "arcsec", "sec": "s", "msec": "ms", "ma": "mas"}
_MAX_TITLE_LINES = 50


class Row(NamedTuple):
    """The fields of one line, and its number."""

    line: int
    fields: list[str]


def words(line: str) -> list[str]:
    """The words of a header line, whatever delimiter a spreadsheet put between them."""
    return re.findall(r'[^\s,;"]+', line)


def is_row(line: str) -> bool:
    """Whether a line holds data. One with a damaged epoch must not pass for a title."""
    if line.lstrip()[:1] in ("#", "%", "*", "!"):
        return False
    return bool(_STARTS_WITH_MJD.match(line)) or len(_NUMBER_FIELD.findall(line[:1000])) > 8


def first_row(file: InputFile, markers: str, below: int = 0) -> Row | None:
    """The first row of data below line `below`, if only comments and a title come between."""
    titles = 0
    for number, line in enumerate(file.lines[below : below + limits.MAX_HEADER_LINES], below + 1):
        if is_remark(line, markers):
            continue
        if is_row(line):
            return Row(number, split_fields(line[:10_000]))
        titles += 1
        if titles > _MAX_TITLE_LINES:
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
        fields = split_fields(line, widths.start)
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
        decimal_comma = delimited.uses_decimal_comma(file, numbered)
    names = names or [f"field {position + 1}" for position in positions]
    table = np.column_stack(
        [
            delimited.number_column(file, name, column, lines, decimal_comma)
            for name, column in zip(names, columns, strict=True)
        ]
    )
    return bounded(table)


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
    for k, position in enumerate(sigmas):
        for row in np.flatnonzero(
            np.isnan(table[:, len(values) + k]) & ~np.isnan(table[:, k])
        ).tolist():
            if position is not None and "*" in rows[row].fields[position]:
                table[row, k] = np.nan
    return table[:, : len(values)], table[:, len(values) :]


@lru_cache(maxsize=64)
def unit_factor(component: str, unit: str) -> float | None:
    """What turns a `unit` of xp, yp or ut1, or that unit a day, into µas or µs."""
    plain = re.sub("[µμ]", "u", unit.strip().lower())
    plain = re.sub(r"(?<=.)/?(d|day)?$", "", plain, count=1)
    return units_of(component).get(_UNIT_SPELLINGS.get(plain, plain))


def restored_epochs(mjd: FloatArray) -> tuple[FloatArray, tuple[str, ...]]:
    """Rounded epochs back on their whole hours or minutes, or a warning if they fit none."""
    restored = unrounded(mjd)
    finite = restored[np.isfinite(restored)]
    on_hours = np.allclose(np.round(finite * 24) / 24, finite, 0, 1e-8)
    if on_hours or finite.size < 3 or not np.allclose(np.round(finite, 2), finite, 0, 1e-8):
        return restored, ()
    return restored, (
        "The epochs have two decimals and fit no regular step, so they may be seven minutes off, "
        "in which UT1 moves by microseconds; write them with five decimals.",
    )


def refuse_subdaily_totals(file: InputFile, comments: Iterable[str]) -> None:
    """Raise `FormatError` if Calc/Solve's header says that the totals hold the sub-daily model."""
    if _WITH_SUBDAILY.search(" ".join(words(" ".join(comments)))):
        raise file.error(
            "these totals include the sub-daily model, so they are no residuals against it; "
            "write the solution's EOP without it"
        )


def joined_totals(parts: Sequence[Series]) -> Series:
    """The totals of files that were joined into one, as if they had been read one by one."""
    return dataclasses.replace(merge(parts), totals=True)


def time_scale(comments: str) -> str | None:
    """The time scale that a header's upper-case `comments` give for the epochs."""
    stated = re.search(r"TIME (?:ARGUMENT|SCALE|TAG)\W+(UTC|TAI|TDT|TDB|TT)\b", comments)
    stated = stated or re.search(r"\b(UTC|TAI|TDT|TDB|TT) TIME TAG", comments)
    return stated[1] if stated else None


def as_utc_mjd(mjd: FloatArray, scale: str) -> FloatArray:
    """Epochs in one of `TIME_SCALES` as UTC. Those that are no dates stay, to be refused later."""
    dated = (mjd > MJD_RANGE[0]) & (mjd < MJD_RANGE[1])
    utc_mjd = mjd.copy()
    utc_mjd[dated] = TIME_SCALES[scale](mjd[dated])
    return utc_mjd


def loose_numbers(fields: Iterable[str]) -> FloatArray:
    """Each field's value, or NaN: enough to recognise a format."""
    values = [delimited.cell_number(field, decimal_comma="," in field) for field in fields]
    return bounded(np.array(values, dtype=float))


def simulated_label(lines: Iterable[str]) -> str | None:
    """The text of a header line that starts with "simulated", if there is one."""
    for line in lines:
        if match := _SIMULATED.match(line):
            return (
                re.sub(r"(?i)^simulated\s*:\s*", "", match[1]).strip('\t ,;"') or "simulated data"
            )
    return None


def is_remark(line: str, markers: str) -> bool:
    """Whether a line is blank, or a comment that starts with one of `markers`."""
    return delimited.is_blank(line) or line.lstrip('\t ",;').startswith((*markers, "```"))


def split_fields(line: str, fewest: int = 1) -> list[str]:
    """The fields of a row; empty ones at its end count only up to `fewest`."""
    if not any(mark in line for mark in ',;"\t*') and not _has_touching_minus(line):
        return line.split()
    line = line.strip()
    delimiter = _delimiter(line, fewest)
    fields = delimited.split_row(line, delimiter)
    if delimiter is None:
        fields[-1:] = [last.rstrip(",;") for last in fields[-1:] if last.rstrip(",;")]
        if len(fields) == 1:  # A spreadsheet may hold the whole line in one cell.
            fields = fields[0].split()
        # In fixed columns, an overflow or a minus sign may touch its neighbour.
        if "**" in line:
            fields = re.sub(r"\*{2,}", r" \g<0> ", " ".join(fields)).split()
        # Later fields may be names.
        return _TOUCHING_MINUS.sub(" -", " ".join(fields[:12])).split() + fields[12:]
    while len(fields) > fewest and not fields[-1]:
        fields.pop()
    return fields


def _has_touching_minus(line: str) -> bool:
    return line.count("-") > line.count(" -")


def _delimiter(line: str, fewest: int) -> str | None:
    if ";" in line[:30]:
        return ";"
    if _COMMA_AFTER_EPOCH.match(line):
        return ","
    # Tabs in a row align the fields, unless some are missing: then they stand for empty cells.
    return "\t" if "\t\t" in line and " " not in line and len(line.split()) < fewest else None
