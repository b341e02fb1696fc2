"""The two daily series of Earth rotation that totals are referred to, at any epoch.

They are IERS C04, and the measured values of the Rapid Service's finals2000A. Both are read
directly from astropy-iers-data, because astropy's own tables keep global state and may download.
"""

from functools import cache
from itertools import takewhile
from pathlib import Path

import numpy as np

from erpmodel.errors import InputError
from erpmodel.tides.times import tai_minus_utc_s
from erpmodel.typing import FloatArray, IntArray
from validation.sessions.settings import ReferenceName
from validation.sessions.zonal_tides import zonal_ut1_us

TITLES = {"c04": "IERS C04", "finals": "finals2000A"}
"""The series' names in print."""

# The four days around an epoch, counted from the last midnight before it.
_NODES = np.arange(-1, 3)


def span_mjd(name: ReferenceName) -> tuple[float, float]:
    """Return the first epoch that a series can be interpolated at, and the first that it cannot."""
    days, _ = _daily(name)
    return float(days[1]), float(days[-2])


def reference_at(name: ReferenceName, utc_mjd: FloatArray) -> FloatArray:
    """Interpolate xp and yp in µas and UT1 − TAI in µs, as (epochs, 3), without sub-daily tides.

    Four-point Lagrange interpolation, as the IERS recommends. UT1 is interpolated without its
    leap seconds and its zonal tides, which daily values sample too coarsely.
    """
    days, daily = _daily(name)
    rows, weights = _lagrange(name, utc_mjd)
    needed = np.zeros(days.size, dtype=bool)
    needed[rows] = True
    smooth = daily.copy()
    smooth[needed, 2] -= 1e6 * tai_minus_utc_s(days[needed]) + zonal_ut1_us(days[needed])
    values = _weighted_sum(smooth, rows, weights)
    values[:, 2] += zonal_ut1_us(utc_mjd)
    return values


def rough_ut1_minus_tai_us(name: ReferenceName, utc_mjd: FloatArray) -> FloatArray:
    """Interpolate UT1 − TAI linearly between days, at epochs inside `span_mjd`.

    From 1979 on it errs by up to 0.14 ms. It is quick enough to be called for each of many files.
    """
    return np.interp(utc_mjd, *_daily_ut1_minus_tai_us(name))


def finals_minus_c04_at(utc_mjd: FloatArray) -> FloatArray:
    """Interpolate finals2000A less C04, in µas and µs, as (epochs, 3).

    This is quicker than two calls of `reference_at`, since leap seconds and zonal tides cancel.
    """
    finals = _weighted_sum(_daily("finals")[1], *_lagrange("finals", utc_mjd))
    return finals - _weighted_sum(_daily("c04")[1], *_lagrange("c04", utc_mjd))


def _lagrange(name: ReferenceName, utc_mjd: FloatArray) -> tuple[IntArray, FloatArray]:
    """The rows of the four days around each epoch, and their weights, both as (4, epochs)."""
    days, _ = _daily(name)
    first, last = span_mjd(name)
    outside = (utc_mjd < first) | (utc_mjd >= last)
    if outside.any():
        raise InputError(
            f"MJD {utc_mjd[outside][0]:.2f} is outside {TITLES[name]} as installed (MJD "
            f"{first:.0f} to {last:.0f}); upgrade the package astropy-iers-data"
        )
    before = np.searchsorted(days, utc_mjd, side="right") - 1
    fraction = utc_mjd - days[before]
    weights = [
        np.prod([(fraction - k) / (node - k) for k in _NODES if k != node], axis=0)
        for node in _NODES
    ]
    return before + _NODES[:, None], np.array(weights)


def _weighted_sum(daily: FloatArray, rows: IntArray, weights: FloatArray) -> FloatArray:
    values = np.zeros((rows.shape[1], 3))
    for row, weight in zip(rows, weights, strict=True):
        values += weight[:, None] * daily[row]
    return values


@cache
def _daily(name: ReferenceName) -> tuple[FloatArray, FloatArray]:
    """The days as MJD, and xp and yp in µas and UT1 − UTC in µs at 0 h UTC."""
    import astropy_iers_data

    if name == "c04":
        table = _read_c04(Path(astropy_iers_data.IERS_B_FILE))
    else:
        table = _read_finals(Path(astropy_iers_data.IERS_A_FILE))
    return table[:, 0], 1e6 * table[:, 1:]


@cache
def _daily_ut1_minus_tai_us(name: ReferenceName) -> tuple[FloatArray, FloatArray]:
    """The days as MJD, and UT1 without the steps of the leap seconds."""
    days, daily = _daily(name)
    return np.ascontiguousarray(days), daily[:, 2] - 1e6 * tai_minus_utc_s(days)


def _read_c04(path: Path) -> FloatArray:
    """Read rows of MJD, x and y in arcsec, and UT1 − UTC in s."""
    lines = path.read_text(encoding="utf-8").rstrip().split("\n")
    # The columns are fixed, and splitting those after the eighth would double the time.
    unused_columns = lines[-1].split(None, 8)[8]
    width = len(lines[-1].removesuffix(unused_columns).rstrip())
    return np.loadtxt([line[:width] for line in lines], usecols=(4, 5, 6, 7))


def _read_finals(path: Path) -> FloatArray:
    """Read the same of Bulletin A, up to the first day on which the pole or UT1 is predicted.

    The columns are those of ReadMe.finals2000A. A flag I marks a measurement, and P a prediction.
    """
    lines = path.read_text(encoding="utf-8").split("\n")
    measured = takewhile(lambda line: line[16:17] == "I" and line[57:58] == "I", lines)
    return np.loadtxt([f"{x[7:15]} {x[18:27]} {x[37:46]} {x[58:68]}" for x in measured])
