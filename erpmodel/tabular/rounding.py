"""Epochs that a file printed with too few decimals, put back on their whole hours or minutes.

At two decimals an hourly MJD is up to five minutes off, in which UT1 moves by microseconds.
"""

from typing import NamedTuple

import numpy as np

from erpmodel.constants import SECONDS_PER_DAY
from erpmodel.tides.times import MJD_RANGE
from erpmodel.typing import FloatArray

# Pairs of the decimals of a printed MJD, and a number of epochs a day that these still tell apart.
_GRIDS = ((2, 24), (2, 48), (2, 72), (2, 96), (3, 24), (3, 96), (3, 288), (4, 1440))
_SLACK_DAYS = 1e-9


class RestoredEpochs(NamedTuple):
    """The epochs as MJD, a note if they were moved, and a warning if they are too coarse."""

    mjd: FloatArray
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def restore_rounded(mjd: FloatArray, *, fewest_moved: int = 0) -> RestoredEpochs:
    """Undo the rounding of epochs, and say what was done.

    Parameters
    ----------
    mjd : numpy.ndarray
        The epochs as a file gives them.
    fewest_moved : int, optional
        Nothing is moved unless this many distinct epochs move by more than a second. It is for
        formats whose epochs need not be whole hours or minutes.

    Returns
    -------
    RestoredEpochs
    """
    restored = unrounded(mjd)
    moved_s = np.abs(restored - mjd) * SECONDS_PER_DAY
    if np.unique(restored[moved_s > 1]).size < fewest_moved:
        return RestoredEpochs(mjd)
    notes, warnings = [], []
    if (moved_s > _SLACK_DAYS * SECONDS_PER_DAY).any():
        notes.append(
            f"The MJD have too few decimals; they were moved, by up to "
            f"{max(np.nanmax(moved_s), 1):.0f} s, to the whole hours or minutes that they fit."
        )
    if _are_coarse(restored[np.isfinite(restored)]):
        warnings.append(
            "The epochs have two decimals and fit no regular step, so they may be seven minutes "
            "off, in which UT1 moves by microseconds; write them with five decimals."
        )
    return RestoredEpochs(restored, tuple(notes), tuple(warnings))


def unrounded(mjd: FloatArray) -> FloatArray:
    """Move MJD of two to four decimals to the whole hours or minutes that all of them fit, if any.

    The file may have rounded ties either way, or dropped the further decimals.
    """
    printed = np.unique(mjd[np.abs(mjd) < MJD_RANGE[1]])
    for decimals, per_day in _GRIDS:
        if (np.abs(np.round(printed, decimals) - printed) > _SLACK_DAYS).any():
            continue
        half_digit = 10.0**-decimals / 2
        # On average, rounding loses nothing, and dropping decimals loses half of the last digit.
        for lost in (0.0, half_digit - 2 * _SLACK_DAYS):
            ticks = np.round((printed + lost) * per_day)
            fits = (np.abs(ticks / per_day - printed - lost) <= half_digit + _SLACK_DAYS).all()
            # Nearly any number fits a grid that is hardly coarser than the last digit.
            if fits and (per_day * half_digit < 0.25 or _is_regular(ticks, per_day)):
                return np.asarray(np.round((mjd + lost) * per_day) / per_day)
    return mjd


def _is_regular(ticks: FloatArray, per_day: int) -> bool:
    """Whether epochs, counted in steps of a grid, are evenly spaced but for a few pauses."""
    steps = np.diff(ticks)
    steps = steps[steps <= per_day / 8]
    return bool(steps.size > 2 and steps.min() > 0 and np.mean(steps == steps.min()) >= 0.9)


def _are_coarse(mjd: FloatArray) -> bool:
    """Whether three or more epochs have only two decimals, and are not whole hours."""
    on_hours = np.allclose(np.round(mjd * 24) / 24, mjd, rtol=0, atol=1e-8)
    has_two_decimals = np.allclose(np.round(mjd, 2), mjd, rtol=0, atol=1e-8)
    return mjd.size >= 3 and has_two_decimals and not on_hours
