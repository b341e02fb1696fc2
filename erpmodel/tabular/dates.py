"""Epochs as tables write them: day counts, dates and times, whole or split over several columns."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from erpmodel.constants import MJD_ZERO, MJD_ZERO_JD, SECONDS_PER_DAY
from erpmodel.errors import InputError
from erpmodel.tabular import time_remarks
from erpmodel.tabular.names import Column
from erpmodel.tabular.numbers import clip_huge
from erpmodel.tabular.rounding import restore_rounded
from erpmodel.tides.times import hour_of_day, mjd_from_iso, utc_from_scale_mjd
from erpmodel.typing import FloatArray

_YEAR_LAST = re.compile(r"(\d\d?)([-/. ])(\d\d?|[A-Za-z]{3,9})\2(\d{4})(.*)", re.ASCII)
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d*)?))? ?(?:([AP])M|Z|UTC?)?", re.I | re.ASCII)
_MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
# What each count of days is on MJD 0. MATLAB's datenum starts with the year 0.
_DAY_COUNTS = {"mjd": 0.0, "jd": MJD_ZERO_JD, "datenum": 678_942.0}
# The hours of a session may count on past midnight.
_CLOCK_PARTS = {"hour": (3600, 48), "minute": (60, 60), "second": (1, 61)}

# Fewer epochs than this may look like rounded hours by chance.
_MIN_ROUNDED_EPOCHS = 8


class Cells(Protocol):
    """The cells of a table in a file or in memory, a column at a time."""

    def texts(self, column: Column) -> list[str]:
        """The cells as text, which is empty where they are missing."""

    def numbers(self, column: Column) -> FloatArray:
        """The cells as numbers, NaN where they are missing."""

    def holds_numbers(self, column: Column) -> bool:
        """Whether the first cell that is not missing is a number."""

    def times(self, column: Column) -> FloatArray | None:
        """The MJD of cells that have a type for dates and times, or else None."""

    def states_zone(self, column: Column) -> bool:
        """Whether each cell is a time that carries its own zone or time scale."""

    def error(self, cause: str, row: int | None) -> InputError:
        """An error at a row, counted from 0, or in the names of the columns."""


class Epochs(NamedTuple):
    """Each row's MJD in UTC, NaN where it is missing; the columns that gave it; and notes."""

    utc_mjd: FloatArray
    columns: list[Column]
    notes: tuple[str, ...]


def has_epochs(columns: Sequence[Column]) -> bool:
    """Whether one of `columns` holds a count of days, a time, a date or a year."""
    return any(column.role in (*_DAY_COUNTS, "time", "date", "year") for column in columns)


def read_epochs(columns: Sequence[Column], cells: Cells) -> Epochs:
    """The epochs of a table's rows.

    The day comes from the first of these that the table has: a count of days (MJD, JD or datenum),
    a date with its time, a date, or a year with a day. If all days are whole, the columns with
    the time of day are added to them.
    """
    by_role = {column.role: column for column in reversed(columns)}
    mjd, used = _days(by_role, cells)
    known = mjd[~np.isnan(mjd)]
    notes: tuple[str, ...] = ()
    if (known == np.floor(known)).all():
        # With three or more rows a day, a time of day must tell them apart.
        shares_days = known.size >= 3 * max(np.unique(known).size, 1)
        if shares_days and "hours" in by_role:  # Here, "hours" is the time of day, not a length.
            by_role.setdefault("hour", by_role["hours"])
        seconds, clock = _time_of_day({r: c for r, c in by_role.items() if c not in used}, cells)
        if shares_days and not clock:
            raise cells.error(
                f"{used[-1].name} holds whole days, each on several rows; add the time of day, "
                "as decimals or in a column named hour",
                None,
            )
        mjd, used = mjd + seconds / SECONDS_PER_DAY, used + clock
    elif used[0].role in _DAY_COUNTS:
        mjd, notes, _ = restore_rounded(mjd, fewest_moved=_MIN_ROUNDED_EPOCHS)
    for column in used:
        for other in columns:
            if other.role == column.role and other is not column:
                cause = f"the columns {column.name} and {other.name} are both {column.role}"
                raise cells.error(f"{cause}; drop one", None)
    return Epochs(_in_utc(mjd, used, cells), used, notes)


def check_clock(
    columns: Sequence[Column],
    used: Sequence[Column],
    cells: Cells,
    remarks: Iterable[time_remarks.Remark],
    error: Callable[[str, int], InputError],
) -> None:
    """Refuse a remark, or a column such as "timezone", that puts the epochs on another clock.

    `used` are those of `columns` that gave the epochs. `error` makes the error at a remark's line.
    """
    own_clocks = {column.scale for column in used}
    if not cells.holds_numbers(used[0]) and cells.states_zone(used[0]):
        own_clocks |= time_remarks.EVERY_CLOCK
    time_remarks.check_time_remarks(remarks, error, own_clocks)
    for column in columns:
        if not column.role and time_remarks.is_clock_column(column.name):
            texts = cells.texts(column)
            for text in dict.fromkeys(texts):
                if clocks := time_remarks.clocks_in_value(text) - own_clocks:
                    cause = f"{column.name} is {text[:40]!r}, but {time_remarks.remedy_for(clocks)}"
                    raise cells.error(cause, texts.index(text))


def _days(by_role: Mapping[str, Column], cells: Cells) -> tuple[FloatArray, list[Column]]:
    """Each row's day as MJD, and the columns that gave it."""
    for role, zero in _DAY_COUNTS.items():
        if column := by_role.get(role):
            if cells.times(column) is not None or (role == "mjd" and _holds_dates(column, cells)):
                return _dates(column, cells), [column]
            return clip_huge(cells.numbers(column)) - zero, [column]
    time = by_role.get("time")
    has_day = "year" in by_role and not by_role.keys().isdisjoint(("day", "doy"))
    if time and (_holds_dates(time, cells) or not ("date" in by_role or has_day)):
        return _dates(time, cells), [time]
    if date := by_role.get("date"):
        return _dates(date, cells), [date]
    if has_day:
        return _from_calendar(by_role, cells)
    raise cells.error("no column holds the epochs; add mjd (in UTC) or time (ISO 8601)", None)


def _holds_dates(column: Column, cells: Cells) -> bool:
    if cells.times(column) is not None:
        return True
    if column.role == "mjd" and cells.holds_numbers(column):
        return False
    first = next(filter(None, cells.texts(column)), "")
    return mjd_from_iso(first) is not None or _YEAR_LAST.fullmatch(first) is not None


def _dates(column: Column, cells: Cells) -> FloatArray:
    """The MJD of a column of dates, with or without times."""
    if (typed := cells.times(column)) is not None:
        return typed
    texts = cells.texts(column)
    distinct = list(dict.fromkeys(filter(None, texts)))
    mjd_of = {text: mjd_from_iso(text) for text in distinct}
    if None in mjd_of.values():
        mjd_of = dict(zip(distinct, map(mjd_from_iso, _year_first(distinct)), strict=True))
    for text, mjd in mjd_of.items():
        if mjd is None:
            cause = "not a time, or may have the day or the month first"
            remedy = "write it like 2020-04-02T18:00:00"
            if cells.holds_numbers(column):
                cause, remedy = "not a time", f"{remedy}, or name it mjd if it holds MJD in UTC"
            raise cells.error(
                f"{column.name} is {text[:40]!r}, which is {cause}; {remedy}", texts.index(text)
            )
    return np.array([mjd_of.get(text, np.nan) for text in texts], dtype=float)


def _year_first(texts: Sequence[str]) -> list[str]:
    """Rewrite dates such as 31/01/2024 year first, unless day and month could be swapped."""
    matches = [_YEAR_LAST.fullmatch(text) for text in texts]
    slashed = [(int(m[1]), int(m[3])) for m in matches if m and m[2] != "." and m[3].isdigit()]
    day_first = any(first > 12 for first, _ in slashed)
    month_first = any(second > 12 for _, second in slashed)
    if slashed and day_first == month_first:
        return list(texts)
    dates = []
    for text, match in zip(texts, matches, strict=True):
        if match:
            day, mark, month, year, time = match.groups()
            if number := _month_number(month):
                month = str(number)
            elif month_first and mark != ".":
                day, month = month, day
            text = f"{year}-{month}-{day}{time}"
        dates.append(text)
    return dates


def _month_number(name: str) -> int | None:
    starts = (len(name) > 2 and month.startswith(name.lower()) for month in _MONTHS)
    return next((number for number, found in enumerate(starts, 1) if found), None)


def _from_calendar(by_role: Mapping[str, Column], cells: Cells) -> tuple[FloatArray, list[Column]]:
    """The MJD of a year with a month and a day, or with a day of the year, whole or not."""
    year = by_role["year"]
    month = by_role.get("month") if "day" in by_role else None
    day = by_role["day"] if month or "doy" not in by_role else by_role["doy"]
    years = _within(year, cells.numbers(year), 1900, 2200, cells, whole=True)
    months = np.ones_like(years)
    if month and cells.holds_numbers(month):
        months = _within(month, cells.numbers(month), 1, 12, cells, whole=True)
    elif month:
        numbers = [(_month_number(text) or 0) if text else np.nan for text in cells.texts(month)]
        months = _within(month, np.array(numbers, dtype=float), 1, 12, cells)
    count = 12 * (years - 1970) + months - 1
    first = np.nan_to_num(count).astype("timedelta64[M]") + np.datetime64("1970-01")
    start, end = (
        (moment.astype("datetime64[D]") - np.datetime64(MJD_ZERO.date())).astype(float)
        for moment in (first, first + np.timedelta64(1 if month else 12, "M"))
    )
    days = cells.numbers(day)
    _within(day, np.floor(days), 1, np.where(np.isnan(count), 366, end - start), cells)
    mjd = np.where(np.isnan(count), np.nan, start + days - 1)
    return mjd, [column for column in (year, month, day) if column]


def _time_of_day(by_role: Mapping[str, Column], cells: Cells) -> tuple[FloatArray, list[Column]]:
    """The seconds since midnight, and the columns that gave them."""
    for column in filter(None, (by_role.get("hour"), by_role.get("time"))):
        if cells.times(column) is None and not cells.holds_numbers(column):
            texts = cells.texts(column)
            if column.role != "time" or _CLOCK.fullmatch(next(filter(None, texts), "")):
                return _from_clock(column, texts, cells), [column]
    if "hour" not in by_role:
        if of_day := by_role.get("second"):
            return _within(of_day, cells.numbers(of_day), 0, SECONDS_PER_DAY + 1, cells), [of_day]
        return np.zeros(1), []
    parts = {role: by_role[role] for role in _CLOCK_PARTS if role in by_role}
    seconds = np.zeros(1)
    for role, column in parts.items():
        unit_s, most = _CLOCK_PARTS[role]
        seconds = seconds + unit_s * _within(column, cells.numbers(column), 0, most, cells)
    return seconds, list(parts.values())


def _from_clock(column: Column, texts: Sequence[str], cells: Cells) -> FloatArray:
    seconds = np.full(len(texts), np.nan)
    for row, text in enumerate(texts):
        if (match := _CLOCK.fullmatch(text)) and int(match[1]) <= 48 and int(match[2]) < 60:
            hour, second = hour_of_day(match[1], match[4]), (match[3] or "0").replace(",", ".")
            seconds[row] = 3600 * hour + 60 * int(match[2]) + float(second)
        elif text:
            cause = f"{column.name} is {text[:40]!r}, which is not a time of day"
            raise cells.error(f"{cause}; write it like 18:00:00, in UTC", row)
    return seconds


def _within(
    column: Column,
    numbers: FloatArray,
    least: float,
    most: float | FloatArray,
    cells: Cells,
    *,
    whole: bool = False,
) -> FloatArray:
    """Return `numbers`; raise an error at the first that is outside its range."""
    bad = (numbers < least) | (numbers > most)
    if whole:
        bad |= numbers > np.floor(numbers)
    if bad.any():
        row = int(bad.argmax())
        kind = "a whole number " if whole else ""
        largest = np.broadcast_to(most, numbers.shape)[row]
        raise cells.error(
            f"{column.name} is {cells.texts(column)[row][:40]!r}; it must be "
            f"{kind}from {least:g} to {largest:g}",
            row,
        )
    return numbers


def _in_utc(mjd: FloatArray, used: Sequence[Column], cells: Cells) -> FloatArray:
    scales = {column.scale for column in used} - {"utc"}
    if len(scales) > 1:
        raise cells.error(f"the epochs mix the time scales {' and '.join(sorted(scales))}", None)
    return utc_from_scale_mjd(mjd, scales.pop()) if scales else mjd
