"""When sessions took place and how precise they were: a made-up schedule, or one from a CSV."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from erpmodel import limits
from erpmodel.components import ASCII_UNITS, COMPONENTS
from erpmodel.constants import DAYS_PER_YEAR
from erpmodel.errors import InputError
from erpmodel.io.input import InputFile, Source, open_input
from erpmodel.tabular.dates import check_clock
from erpmodel.tabular.header import MAX_TITLE_LINES, ColumnHeader, NameMatch, find_header
from erpmodel.tabular.names import Column
from erpmodel.tabular.rows import content_lines
from erpmodel.tabular.table import TextTable
from erpmodel.tides.times import MJD_RANGE, as_datetime64, as_utc_mjd, utc_from_scale_mjd
from erpmodel.typing import FloatArray, IntArray, PathLike

# January 1994 to October 2013, and the start of the weekly R1 and R4 sessions in 2002.
_FIRST_MJD, _WEEKLY_MJD, _LAST_MJD = 49_353, 52_275, 56_596
_MONDAY, _THURSDAY = 5, 1  # MJD modulo 7
_WEEKLY_PREFERENCE = 6.0
_FINAL_SIGMAS = (40.0, 40.0, 1.8)
_SIGMA_HALVING_YEARS = 15.0
_NOMINAL_HOURS = (18, 30)
_SIGMAS = tuple(f"sigma_{component}_{ASCII_UNITS[component]}" for component in COMPONENTS)
_REQUIRED = ("session", "mid_mjd", *_SIGMAS)


@dataclass(frozen=True, eq=False)
class Schedule:
    """The sessions that a simulation observes.

    Parameters
    ----------
    name : str
        The schedule's name, which simulated files record.
    sessions : tuple of str
        The sessions' names.
    mid_mjd : array_like
        Their mid-epochs, as MJD in UTC.
    hours : array_like
        Their lengths, in hours.
    daily_sigmas : array_like
        The formal errors of 24-hour estimates, as (sessions, 3): xp and yp in µas, UT1 in µs.
    sources : tuple, optional
        The files that it was read from.

    Raises
    ------
    InputError
        If the shapes differ, a name repeats, or a length or sigma is not above zero.
    """

    name: str
    sessions: tuple[str, ...]
    mid_mjd: FloatArray
    hours: FloatArray
    daily_sigmas: FloatArray
    sources: tuple[Source, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "mid_mjd", as_utc_mjd(self.mid_mjd))
        for name in ("hours", "daily_sigmas"):
            values = np.asarray(getattr(self, name), dtype=float)
            if not (np.isfinite(values) & (values > 0)).all():
                raise InputError(f"{self.name}: {name} must all be above zero")
            object.__setattr__(self, name, values)
        count = len(self.sessions)
        shapes = (self.mid_mjd.shape, self.hours.shape, self.daily_sigmas.shape)
        if not count or shapes != ((count,), (count,), (count, 3)):
            raise InputError(f"{self.name}: each session needs a mid-epoch, a length and 3 sigmas")
        if len(set(self.sessions)) < count:
            raise InputError(f"{self.name}: two sessions have the same name")
        limits.check_limit(
            int(self.hours.sum()) + count, limits.MAX_EPOCHS, f"epochs in {self.name}"
        )

    @property
    def nodes(self) -> IntArray:
        """Hourly nodes per session. One of 18 to 30 hours is a 24-hour session, and has 25."""
        nominal = (self.hours >= _NOMINAL_HOURS[0]) & (self.hours <= _NOMINAL_HOURS[1])
        return np.where(nominal, 24, np.round(self.hours)).astype(np.int64) + 1


def paper_like_schedule(sessions: int = 1158) -> Schedule:
    """Made-up 24-hour sessions like those of Madzak et al. (2016); always the same ones.

    They run from 1994 to 2013, on Mondays and Thursdays (and other days, if more are needed), and
    mostly after 2001. Their formal errors halve in 15 years, and vary by 35 % between sessions.

    Parameters
    ----------
    sessions : int, optional
        How many; the paper has 1,158 with formal errors.

    Returns
    -------
    Schedule

    Raises
    ------
    InputError
        If there would be more sessions than days.
    """
    days = np.arange(_FIRST_MJD, _LAST_MJD)
    if not 1 <= sessions <= len(days):
        raise InputError(f"the built-in schedule has 1 to {len(days):,} sessions, not {sessions}")
    rng = np.random.default_rng(2016)
    usual = np.isin(days % 7, (_MONDAY, _THURSDAY))
    preference = np.where(days >= _WEEKLY_MJD, _WEEKLY_PREFERENCE, 1) * np.where(usual, 1, 1e-9)
    days = np.sort(days[np.argsort(rng.exponential(size=len(days)) / preference)[:sessions]])
    is_thursday = days % 7 == _THURSDAY
    names = tuple(f"SIM{moment:%Y%m%d}" for moment in as_datetime64(days).tolist())
    mid_mjd = days + (np.where(is_thursday, 18, 17) + 12) / 24
    trend = 2 ** ((_LAST_MJD - mid_mjd) / DAYS_PER_YEAR / _SIGMA_HALVING_YEARS)
    spread = np.exp(rng.normal(0, 0.33, (sessions, 1)) + rng.normal(0, 0.13, (sessions, 3)))
    sigmas = trend[:, None] * spread * _FINAL_SIGMAS
    return Schedule("built-in", names, mid_mjd, np.full(sessions, 24.0), sigmas)


def read_schedule(path: PathLike) -> Schedule:
    """Read a schedule from a CSV with one session a row.

    Parameters
    ----------
    path : path-like
        A file with the columns session, mid_mjd (UTC), hours, sigma_xp_uas, sigma_yp_uas and
        sigma_ut1_us. The sigmas are those of 24-hour estimates. Without hours, sessions last 24.

    Returns
    -------
    Schedule

    Raises
    ------
    FormatError
        If a column is missing or a value is wrong.
    LimitError
        If the file is too large.
    """
    file = open_input(path, limits.MAX_TABLE_BYTES)
    limits.check_limit(len(file.lines), limits.MAX_SCHEDULE_ROWS, f"rows in {file.path}")
    first_lines = islice(content_lines(file.lines, "#"), MAX_TITLE_LINES + 1)
    header = find_header(file.lines, _match_schedule_names, first_lines)
    if header is None:
        raise file.error(f"a schedule needs a line that names the columns {', '.join(_REQUIRED)}")
    columns = _schedule_columns(file, header)
    cells = TextTable(file, header)
    check_clock(header.columns, [columns["mid_mjd"]], cells, cells.remarks(), file.error)
    sessions, line_numbers = cells.texts(columns["session"]), cells.line_numbers

    def numbers(name: str) -> FloatArray:
        values = cells.numbers(columns[name])
        low, high = MJD_RANGE if name == "mid_mjd" else (0, np.inf)
        is_valid = (values > low) & (values < high)
        if not is_valid.all():
            row = int(is_valid.argmin())
            wanted = "a Modified Julian Date" if name == "mid_mjd" else "a number above zero"
            raise cells.error(f"{name} is {cells.texts(columns[name])[row]!r}; give {wanted}", row)
        return values

    hours = numbers("hours") if "hours" in columns else np.full(len(sessions), 24.0)
    mid_mjd = utc_from_scale_mjd(numbers("mid_mjd"), columns["mid_mjd"].scale)
    table = np.column_stack([mid_mjd, hours, *map(numbers, _SIGMAS)])
    row_of: dict[str, int] = {}
    for row, session in enumerate(sessions):
        first = row_of.setdefault(session, row)
        if not session:
            raise file.error("the session's name is missing; add it", line_numbers[row])
        if not np.array_equal(table[row], table[first]):
            raise file.error(
                f"session {session} is also on line {line_numbers[first]}, with other figures; "
                "rename or remove one",
                line_numbers[row],
            )
    ordered = sorted(row_of, key=lambda session: (table[row_of[session], 0], session))
    table = table[[row_of[session] for session in ordered]]
    return Schedule(
        file.path.name, tuple(ordered), table[:, 0], table[:, 1], table[:, 2:], (file.source,)
    )


def _plain_name(column: Column) -> str:
    if column.role == "mjd" and "mid" in column.words.split("_"):  # It may end in a time scale.
        return "mid_mjd"
    return re.sub(r"[\s-]+", "_", column.name.lower())


def _match_schedule_names(columns: Sequence[Column]) -> NameMatch:
    found = {_plain_name(column) for column in columns} & set(_REQUIRED)
    return NameMatch.FULL if len(found) > 1 else NameMatch.NONE


def _schedule_columns(file: InputFile, header: ColumnHeader) -> dict[str, Column]:
    """The columns by name; raise `FormatError` if one is missing or comes twice."""
    names = [_plain_name(column) for column in header.columns]
    for name in (*_REQUIRED, "hours"):
        if names.count(name) > 1 or (name in _REQUIRED and name not in names):
            raise file.error(
                f"a schedule needs one column {name}, and this has {names.count(name)}", header.line
            )
    return dict(zip(names, header.columns, strict=True))
