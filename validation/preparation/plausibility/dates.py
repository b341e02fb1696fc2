"""Whether the epochs are right: by the calendar, the sessions' names and the zonal tides."""

import datetime
import re
from collections.abc import Iterator

import numpy as np

from erpmodel.constants import MJD_ZERO
from erpmodel.errors import InputError
from validation.preparation.observations import Observations
from validation.preparation.selection import iso_date
from validation.sessions.zonal_tides import zonal_ut1_us

_FIRST_VLBI_MJD = 43_874  # 1979, when geodetic VLBI began
_DATED_NAME = re.compile(r"\$?(\d\d)([A-Z]{3})(\d\d)[A-Z]|((?:19|20)\d\d)(\d\d)(\d\d)-", re.ASCII)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
# No VLBI campaign has lasted longer than 15 days.
_MOST_CONSECUTIVE_DAYS = 60
_MAX_EPOCH_ERROR_HOURS = 1.5
# Totals with a wrong sign, or with no reference taken off, hold the zonal tides once or twice.
_MAX_ZONAL_SHARE = 0.5


def doubts_about_dates(observations: Observations) -> Iterator[str]:
    """Whether real sessions lie in the future, off their names' dates, or on every day."""
    selected = observations.selected
    mid_mjd = selected.layout.mid_mjd
    if observations.solution.series.simulated is not None:
        return
    remedy = "check that the epochs are Modified Julian Dates, and not another count of days"
    if mid_mjd[0] < _FIRST_VLBI_MJD:
        raise InputError(
            f"{observations.subject} has the session {selected.names[0]} on "
            f"{iso_date(mid_mjd[0])}, before geodetic VLBI began in 1979; {remedy}"
        )
    if mid_mjd[-1] > _mjd(datetime.date.today()) + 2:
        day = iso_date(mid_mjd[-1])
        yield f"The session {selected.names[-1]} lies in the future, on {day}; {remedy}."
    offsets_days = np.array([_named_mjd(name) for name in selected.names]) - mid_mjd
    named = np.flatnonzero(np.isfinite(offsets_days))
    wrong = named[np.abs(offsets_days[named]) > 3 + selected.hours[named] / 24]
    if 2 * len(wrong) > len(named):
        yield (
            f"The sessions' names and epochs disagree: {selected.names[wrong[0]]} is dated "
            f"{iso_date(mid_mjd[wrong[0]])}; {remedy}."
        )
    days = np.unique(np.floor(mid_mjd))
    run = _MOST_CONSECUTIVE_DAYS
    if observations.kind == "rates" and (days[run:] - days[:-run] == run).sum() > len(days) / 2:
        yield (
            "There is a session every day, as in a GNSS or combined series. Such rates are "
            "smoothed, and the applied model then wins whatever the truth."
        )


def _named_mjd(name: str) -> float:
    """The day in an IVS name such as 19JAN02XA or 20230103-r11084; NaN for other names."""
    if not (match := _DATED_NAME.match(name)):
        return np.nan
    try:
        if match[1]:
            year = 1900 + int(match[1]) + 100 * (int(match[1]) < 79)
            return _mjd(datetime.date(year, _MONTHS.index(match[2]) + 1, int(match[3])))
        return _mjd(datetime.date(*map(int, match.groups()[3:])))
    except ValueError:
        return np.nan


def _mjd(day: datetime.date) -> int:
    return (day - MJD_ZERO.date()).days


def doubts_about_zonal_tides(observations: Observations) -> Iterator[str]:
    """Whether rates of UT1 still hold the zonal tides, which tell of wrong totals or epochs.

    Totals whose epochs are early by Δt leave Δt times the tides' second derivative.
    """
    weights = observations.weights.get("ut1")
    if weights is None or np.count_nonzero(weights) < observations.min_sessions:
        return
    selected, step_d = observations.selected, 0.25
    mjd, rates = selected.layout.utc_mjd[weights > 0], selected.values[weights > 0, 2]
    before, now, after = zonal_ut1_us(np.add.outer([-step_d, 0, step_d], mjd).ravel()).reshape(
        3, -1
    )
    design = np.column_stack(
        [(after - before) / 2 / step_d, (after - 2 * now + before) / step_d**2, np.ones(len(mjd))]
    )
    rates = rates.clip(*np.percentile(rates, [2, 98]))
    inverse = np.linalg.pinv(design)
    slopes = inverse @ rates
    sigmas = np.sqrt(inverse**2 @ (rates - design @ slopes) ** 2)
    share, early_d = np.where(np.abs(slopes) > 5 * sigmas, slopes, 0)[:2]
    if abs(share) > _MAX_ZONAL_SHARE:
        yield (
            f"The rates of UT1 still hold {share:.1f} times the zonal tides; check the sign of "
            "LOD, whether it is LODR, and whether the values are totals."
        )
    elif abs(early_d) * 24 > _MAX_EPOCH_ERROR_HOURS:
        yield (
            f"By the zonal tides in LOD, the epochs are about {abs(early_d) * 24:.0f} hours too "
            f"{'early' if early_d > 0 else 'late'}. Each must be its session's middle, in UTC."
        )
