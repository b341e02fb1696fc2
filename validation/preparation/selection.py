"""The user's choice of sessions."""

import contextlib
import datetime
import fnmatch
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from erpmodel.constants import MJD_ZERO
from erpmodel.errors import InputError
from erpmodel.options import option
from erpmodel.tides.times import MJD_RANGE, mjd_from_iso
from erpmodel.typing import BoolArray, FloatArray


@dataclass(frozen=True)
class Selection:
    """Which sessions to use.

    By default, all sessions of hourly values are used. Of rates, those are used that date from
    1994 on, last 18 to 30 hours, estimate all that most sessions do, repeat no other, and whose
    formal errors are at most 6 times the series' lower quartile.

    Parameters
    ----------
    start, end : float or str, optional
        Bounds on a session's mid-epoch, as MJD or ISO dates in UTC. An `end` that is a date
        includes that day.
    sessions, exclude : sequence of str, optional
        Keep only, or leave out, the sessions that match any of these names or patterns such as
        "*XA", in any letter case.
    min_hours, max_hours : float, optional
        Bounds on a session's length, in hours.
    max_sigma_ratio : float, optional
        The largest formal error of a session, as a multiple of the series' lower quartile.
    keep_all : bool, optional
        Do without the default rule for rates. Bounds that are given still hold.

    Raises
    ------
    InputError
        If a date cannot be read, or the bounds leave no room.
    """

    start: float | str | None = None
    end: float | str | None = None
    sessions: Sequence[str] = ()
    exclude: Sequence[str] = ()
    min_hours: float | None = None
    max_hours: float | None = None
    max_sigma_ratio: float | None = None
    keep_all: bool = False

    def __post_init__(self) -> None:
        for name in ("sessions", "exclude"):
            given = getattr(self, name) or ()
            patterns = given.split(",") if isinstance(given, str) else map(str, given)
            object.__setattr__(self, name, tuple(pattern.strip() for pattern in patterns))
        first_mjd, last_mjd = self.bounds_mjd
        if first_mjd > last_mjd:
            raise InputError(f"the start {self.start} is after the end {self.end}")
        if (
            not 0
            <= (self.min_hours or 0)
            <= (math.inf if self.max_hours is None else self.max_hours)
        ):
            raise InputError(
                f"no session lasts from {self.min_hours or 0} up to {self.max_hours} hours"
            )
        if self.max_sigma_ratio is not None and not self.max_sigma_ratio >= 1:
            raise InputError(f"the ratio of sigmas must be 1 or more, not {self.max_sigma_ratio}")

    @property
    def bounds_mjd(self) -> tuple[float, float]:
        """The first and the last mid-epoch to use, as MJD in UTC."""
        return (
            -math.inf if self.start is None else _as_mjd(self.start),
            math.inf if self.end is None else _as_mjd(self.end, end_of_day=True),
        )


def select(
    selection: Selection, names: Sequence[str], mid_mjd: FloatArray
) -> tuple[BoolArray, list[str]]:
    """Which sessions are selected, and the patterns that match none."""
    first_mjd, last_mjd = selection.bounds_mjd
    chosen = (mid_mjd >= first_mjd) & (mid_mjd <= last_mjd)
    matches = {p: _matches(p, names) for p in (*selection.sessions, *selection.exclude)}
    if selection.sessions:
        chosen &= np.any([matches[pattern] for pattern in selection.sessions], axis=0)
    for pattern in selection.exclude:
        chosen &= ~matches[pattern]
    if not chosen.any():
        raise InputError(
            f"the selection leaves none of the {len(names):,} sessions, which run from "
            f"{names[0]} on {iso_date(mid_mjd[0])} to {names[-1]} on {iso_date(mid_mjd[-1])}"
        )
    return chosen, [pattern for pattern, found in matches.items() if not found.any()]


def selection_options() -> str:
    """The options that change which sessions are used, for a message."""
    bounds = ", ".join(map(option, ("start", "min_hours", "max_hours", "max_sigma_ratio")))
    return f"{bounds} and {option('all_sessions', True)}"


def iso_date(mjd: float) -> str:
    return (MJD_ZERO + datetime.timedelta(days=float(mjd))).date().isoformat()


def _matches(pattern: str, names: Sequence[str]) -> BoolArray:
    either = re.compile(f"{re.escape(pattern)}|{fnmatch.translate(pattern)}", re.IGNORECASE)
    return np.array([either.fullmatch(name) is not None for name in names])


def _as_mjd(given: float | str, end_of_day: bool = False) -> float:
    """An MJD or an ISO time. A date alone is its first instant, or with `end_of_day` its last."""
    text = str(given).strip()
    with contextlib.suppress(ValueError):
        if MJD_RANGE[0] <= float(text) <= MJD_RANGE[1]:
            return float(text)
    if (mjd := mjd_from_iso(text)) is None:
        raise InputError(
            f"{text!r} is neither a date such as 2005-09-12 nor a Modified Julian Date"
        )
    is_date = len(text) <= len("2000-01-01")
    return math.nextafter(mjd + 1, mjd) if is_date and end_of_day else mjd
