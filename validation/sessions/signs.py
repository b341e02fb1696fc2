"""Totals of UT1 and LOD that a program wrote with the opposite sign to its format's.

A wrong sign turns every tide's residual round. Totals give it away, since the Earth's rotation is
known far better than to its sign.
"""

import dataclasses

import numpy as np

from erpmodel.tides.times import TAI_MINUS_GPS_S, tai_minus_utc_s
from erpmodel.typing import BoolArray, FloatArray, IntArray
from validation.sessions.references import reference_at, rough_ut1_minus_tai_us, span_mjd
from validation.sessions.series import Series
from validation.sessions.settings import ReferenceName

REVERSED_LOD = "The LOD column holds the rate of UT1, which is −LOD. It was read as that."
"""The warning to go with `is_lod_reversed`."""

REVERSED_UT1 = (
    "The UT1 column has the opposite sign to its label: it holds TAI − UT1, as ASCOT writes it, or "
    "UTC − UT1. It was read as that."
)
"""The warning to go with `reversed_ut1_rows`."""

_SECOND_US = 1e6
# Eight times the scatter of real sessions about C04.
_FAR_FROM_C04_US_D = 200.0
# VLBI's UT1 is seldom 1 ms from C04, while that of GNSS drifts by milliseconds.
_FAR_FROM_C04_US = {"vlbi": 2e3, "gnss": 2e4}
_MOST_ROWS_TESTED = 200


def with_usual_signs(series: Series) -> Series:
    """Turn UT1 and its rate round in a series of totals where they are reversed, and warn."""
    values, rates, warnings = series.values, series.rates, series.warnings
    if (rows := reversed_ut1_rows(series.utc_mjd, values[:, 2], series.technique)).any():
        values = values.copy()
        values[rows, 2] *= -1
        warnings += (REVERSED_UT1,)
    if rates is not None and is_lod_reversed(series.utc_mjd, rates[:, 2]):
        rates = rates * [1, 1, -1]
        warnings += (REVERSED_LOD,)
    return dataclasses.replace(series, values=values, rates=rates, warnings=warnings)


def reversed_ut1_rows(utc_mjd: FloatArray, ut1_us: FloatArray, technique: str | None) -> BoolArray:
    """Find the totals that are TAI, GPS time or UTC less UT1, and not UT1 less that time scale."""
    ut1_s, tai_s = ut1_us / _SECOND_US, tai_minus_utc_s(utc_mjd)
    # UT1 is within 0.9 s of UTC and behind the atomic scales, so these need no reference series.
    from_atomic = np.minimum(np.abs(ut1_s - tai_s), np.abs(ut1_s - tai_s + TAI_MINUS_GPS_S)) < 1
    if (rows := from_atomic & (ut1_s > 2)).any():
        return np.asarray(rows)
    from_utc = np.abs(ut1_s) < 1
    name, some = _reached_rows(utc_mjd, from_utc)
    if some.size:
        expected_us = rough_ut1_minus_tai_us(name, utc_mjd[some]) + _SECOND_US * tai_s[some]
        as_written, turned = _misfits(ut1_us[some], expected_us)
        if as_written > max(_FAR_FROM_C04_US[technique or "vlbi"], 10 * turned):
            return from_utc
    return np.zeros(utc_mjd.size, dtype=bool)


def is_lod_reversed(utc_mjd: FloatArray, ut1_rate_us_d: FloatArray) -> bool | None:
    """Whether a reference series shows that rates of UT1 have the wrong sign; None if it cannot.

    Some programs, GASV among them, write the rate of UT1 where the formats ask for LOD.
    """
    name, some = _reached_rows(utc_mjd, ~np.isnan(ut1_rate_us_d))
    if not some.size:
        return None
    before, after = (reference_at(name, utc_mjd[some] + step_d)[:, 2] for step_d in (-0.25, 0.25))
    as_written, turned = _misfits(ut1_rate_us_d[some], (after - before) / 0.5)
    better, worse = sorted([as_written, turned])
    if worse < _FAR_FROM_C04_US_D or worse < 4 * better:
        return None
    return turned < as_written


def _reached_rows(utc_mjd: FloatArray, wanted: BoolArray) -> tuple[ReferenceName, IntArray]:
    """A reference series, and an even sample of the `wanted` rows that it reaches."""
    name: ReferenceName
    for name in ("c04", "finals"):  # finals2000A reaches some weeks further than C04.
        first, last = span_mjd(name)
        rows = np.flatnonzero(wanted & (utc_mjd > first + 1) & (utc_mjd < last - 1))
        if rows.size or not wanted.any():
            break
    return name, rows[:: 1 + rows.size // _MOST_ROWS_TESTED]


def _misfits(values: FloatArray, expected: FloatArray) -> tuple[float, float]:
    """The median distance from what is expected: of the values, and of their negatives."""
    return float(np.median(np.abs(values - expected))), float(np.median(np.abs(values + expected)))
