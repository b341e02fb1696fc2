"""The smooth part of Earth rotation at any epoch: IERS C04, and the zonal tides in UT1.

C04 is read directly from the copy that astropy ships, because astropy's own tables keep global
state and may download. The zonal tides are those of the IERS Conventions 2010, chapter 8, with
periods from 5 days to 18.6 years.
"""

from functools import cache
from pathlib import Path

import numpy as np

from erpmodel.errors import InputError
from erpmodel.tides.times import tai_minus_utc_s
from erpmodel.typing import FloatArray
from validation.sessions.zonal_tides import zonal_ut1_us as zonal_ut1_us

_NODES = np.arange(-1, 3)


def c04_at(utc_mjd: FloatArray) -> FloatArray:
    """xp and yp in µas and UT1 − UTC in µs, shaped (epochs, 3), with no sub-daily tides."""
    values = continuous_c04_at(utc_mjd)
    values[:, 2] += 1e6 * tai_minus_utc_s(utc_mjd)
    return values


def continuous_c04_at(utc_mjd: FloatArray) -> FloatArray:
    """As `c04_at`, but with UT1 − TAI, which has no leap seconds.

    Four-point Lagrange interpolation, as the IERS recommends. UT1 is interpolated without its
    zonal tides, which daily values sample too coarsely.
    """
    days, daily = _daily()
    first, last = c04_span_mjd()
    outside = (utc_mjd < first) | (utc_mjd >= last)
    if outside.any():
        raise InputError(
            f"MJD {utc_mjd[outside][0]:.2f} is outside IERS C04 as installed (MJD {first:.0f} to "
            f"{last:.0f}); upgrade the package astropy-iers-data, or use --totals polynomial"
        )
    before = np.searchsorted(days, utc_mjd, side="right") - 1
    needed = np.zeros(days.size, dtype=bool)
    needed[before[:, None] + _NODES] = True
    smooth = daily.copy()
    smooth[needed, 2] -= 1e6 * tai_minus_utc_s(days[needed]) + zonal_ut1_us(days[needed])
    fraction = utc_mjd - days[before]
    values = np.zeros((utc_mjd.size, 3))
    for node in _NODES:
        weight = np.prod([(fraction - k) / (node - k) for k in _NODES if k != node], axis=0)
        values += weight[:, None] * smooth[before + node]
    values[:, 2] += zonal_ut1_us(utc_mjd)
    return values


def c04_span_mjd() -> tuple[float, float]:
    """The first epoch that can be interpolated, and the first that no longer can."""
    days, _ = _daily()
    return float(days[1]), float(days[-2])


@cache
def _daily() -> tuple[FloatArray, FloatArray]:
    import astropy_iers_data

    # MJD, then x and y in arcsec and UT1 − UTC in s, at 0 h UTC.
    lines = Path(astropy_iers_data.IERS_B_FILE).read_text(encoding="utf-8").rstrip().split("\n")
    # The columns are fixed, and splitting those that we do not use would double the time.
    width = len(lines[-1].removesuffix(lines[-1].split(None, 8)[8]).rstrip())
    table = np.loadtxt([line[:width] for line in lines], usecols=(4, 5, 6, 7))
    return table[:, 0], 1e6 * table[:, 1:]
