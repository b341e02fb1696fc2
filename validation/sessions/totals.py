"""Totals into residuals, by removing a smooth daily series.

Every format that we read leaves the applied sub-daily model out of its totals, so what remains is
a residual against that model. UT1 may be counted from UTC, TAI or GPS time, and a file may step a
leap second at the wrong epoch. The seconds that these explain are dropped, and no others.
"""

import dataclasses
from typing import Literal, get_args

import numpy as np

from erpmodel.components import COMPONENTS
from erpmodel.errors import InputError
from erpmodel.tides.times import TAI_MINUS_GPS_S, tai_minus_utc_s
from erpmodel.typing import BoolArray, FloatArray
from validation.session_rates import rates_of_slow_signal
from validation.sessions.c04 import c04_at, c04_span_mjd, continuous_c04_at, zonal_ut1_us
from validation.sessions.rows import clean_series
from validation.sessions.series import Series, session_starts, take, with_notes
from validation.sessions.settings import Nutation

Reference = Literal["c04", "polynomial"]

_USUAL_SESSION_H = 24.0
# Below this, the rate of a slow signal no longer depends on the length, and rounding errors grow.
_SHORTEST_SESSION_H = 0.5
_SECOND_US = 1e6
_NEAR_A_LEAP_DAYS = 3
# UT1 is never this far from the smooth series, unless the solution diverged.
_DIVERGED_US = 1e5
# Session offsets reach tens of mas, and GNSS lets UT1 drift by milliseconds; totals are larger.
_LARGEST_OFFSETS = (1e5, 1e5, 2e4)


def check_reference(reference: str) -> None:
    """Raise `InputError` unless `reference` names a way to reduce totals."""
    if reference not in get_args(Reference):
        raise InputError(f"totals cannot be {reference!r}; choose c04 or polynomial")


def as_residuals(series: Series, reference: Reference) -> Series:
    """Turn a sorted series of totals into residuals. Residuals stay as they are."""
    if series.totals and series.rates is not None:
        if reference != "c04":
            raise InputError(
                "--totals polynomial cannot reduce session rates, since a straight line through "
                "each session is the rate itself; use --totals c04"
            )
        return _less_c04(_less_c04_rates(_inside_c04(with_session_lengths(series))))
    if series.totals:
        return _less_c04(series) if reference == "c04" else _less_lines(series)
    if _too_large(series.values) is None:
        return series
    return with_notes(
        series,
        "The values are too large for residuals. If they are totals, say so with the header line "
        "'# values: totals'; otherwise check their units.",
    )


def with_session_lengths(series: Series) -> Series:
    """Give 24 hours to the sessions of a checked series that have rates but no length."""
    if series.rates is None or series.hours is None or not np.isnan(series.hours).any():
        return series
    unknown = np.isnan(series.hours)
    hours = np.where(unknown, _USUAL_SESSION_H, series.hours)
    if (unknown & ~np.isnan(series.rates).all(axis=1)).any():
        series = with_notes(series, "Sessions whose length is not given are taken as 24 hours.")
    return dataclasses.replace(series, hours=hours)


def with_c04_rates_for(series: Series, nutation: Nutation) -> Series:
    """Subtract the rates of C04 anew, if they were subtracted under the other nutation setting."""
    if series.rates is None or series.c04_rates_nutation in (None, nutation):
        return series
    rates, series = series.rates, with_session_lengths(series)
    is_estimated = nutation == "estimated"
    change = _c04_rates(series, not is_estimated) - _c04_rates(series, is_estimated)
    return dataclasses.replace(series, rates=rates + change, c04_rates_nutation=nutation)


def _inside_c04(series: Series) -> Series:
    """The sessions that C04 covers. A series that is kept up to date runs past its end."""
    assert series.hours is not None
    first, last = c04_span_mjd()
    half_d = np.maximum(series.hours, _SHORTEST_SESSION_H) / 48
    inside = (series.utc_mjd - half_d >= first) & (series.utc_mjd + half_d < last)
    cause = (
        f"outside IERS C04 as installed (MJD {first:.0f} to {last:.0f}); "
        "a newer astropy-iers-data reaches further"
    )
    if not inside.any():
        raise InputError(f"every session is {cause}")
    if inside.all():
        return series
    note = f"Left out: {(~inside).sum():,} of {inside.size:,} sessions, which are {cause}."
    return with_notes(take(series, np.flatnonzero(inside)), note)


def _less_c04_rates(series: Series) -> Series:
    assert series.rates is not None
    if series.nutation is None:
        series = dataclasses.replace(series, c04_rates_nutation="estimated")
    rates = series.rates - _c04_rates(series, series.nutation != "fixed")
    return dataclasses.replace(series, rates=rates)


def _c04_rates(series: Series, nutation: bool) -> FloatArray:
    """The rates that each session would have estimated, had the Earth followed C04."""
    assert series.hours is not None
    hours = np.maximum(series.hours, _SHORTEST_SESSION_H)
    return rates_of_slow_signal(continuous_c04_at, series.utc_mjd, hours, nutation)


def _less_c04(series: Series) -> Series:
    values = series.values - c04_at(series.utc_mjd)
    values[:, 2] = _without_time_scale_us(values[:, 2], series.utc_mjd)
    if (cause := _too_large(values)) is not None:
        remedy = ", or reduce them with --totals polynomial" if series.rates is None else ""
        raise InputError(
            f"the totals differ from IERS C04 by {cause}; check their units and epochs{remedy}"
        )
    residuals = dataclasses.replace(series, values=values, totals=False)
    residuals = _without_diverged(residuals, np.abs(values[:, 2]) > _DIVERGED_US)
    return with_notes(residuals, "Totals became residuals by removing IERS C04.")


def _without_time_scale_us(ut1_us: FloatArray, utc_mjd: FloatArray) -> FloatArray:
    """Remove from a difference of UT1 values the seconds by which their time scales differ.

    The file may count UT1 from UTC, TAI or GPS time, and near a leap second may be one step ahead
    or behind. Of these nine offsets, each epoch takes the one that leaves the least.
    """
    before, now, after = (
        tai_minus_utc_s(utc_mjd + days) for days in (-_NEAR_A_LEAP_DAYS, 0, _NEAR_A_LEAP_DAYS)
    )
    leap_s = np.round(after - before)
    offsets_s = np.array(
        [
            scale + step * leap_s
            for scale in (np.zeros_like(now), -now, TAI_MINUS_GPS_S - now)
            for step in (0, -1, 1)
        ]
    )
    remainders = ut1_us - _SECOND_US * offsets_s
    return np.asarray(remainders[np.abs(remainders).argmin(axis=0), np.arange(ut1_us.size)])


def _without_diverged(series: Series, diverged: BoolArray) -> Series:
    """Drop the rows whose UT1 is absurd, and name their sessions in a note or a warning."""
    if not diverged.any():
        return series
    names = list(dict.fromkeys(series.session[diverged].tolist()))
    listed = ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if names[5:] else "")
    sentence = (
        f"Left out: {diverged.sum():,} epoch(s) of {listed}, where UT1 is off by more than "
        f"{_DIVERGED_US / _SECOND_US:g} s that no time scale explains."
    )
    series = take(series, np.flatnonzero(~diverged))
    if series.rates is not None:  # Every published series has a few failed sessions.
        return with_notes(series, sentence)
    return dataclasses.replace(series, warnings=(*series.warnings, sentence))


def _less_lines(series: Series) -> Series:
    """Remove a straight line per session: a higher degree would absorb the diurnal tides."""
    values = series.values.copy()
    values[:, 2] -= zonal_ut1_us(series.utc_mjd)
    diverged = np.zeros(len(values), dtype=bool)
    for session in np.split(np.arange(len(values)), session_starts(series)[1:]):
        for k, component in enumerate(COMPONENTS):
            rows = session[~np.isnan(values[session, k])]
            if not rows.size:
                continue
            # The middle value, since a median could fall between the two sides of a leap second.
            change = values[rows, k] - np.sort(values[rows, k])[rows.size // 2]
            if component == "ut1" and (np.abs(change) > _DIVERGED_US).any():
                change = _without_time_scale_us(change, series.utc_mjd[rows])
                diverged[rows] = np.abs(change) > _DIVERGED_US
                change, rows = change[~diverged[rows]], rows[~diverged[rows]]
            if rows.size < 3:
                values[rows, k] = np.nan
                continue
            days = series.utc_mjd[rows] - series.utc_mjd[rows].mean()
            values[rows, k] = change - change.mean() - days * (days @ change) / (days @ days)
    if np.isnan(values).all():
        raise InputError(
            "a line through each session leaves nothing, since none has three epochs; "
            "use --totals c04"
        )
    notes = ["Totals became residuals by removing zonal tides and a straight line per session."]
    if (np.isnan(values) != np.isnan(series.values)).any():
        notes.append("Sessions with fewer than three values were left out: a line fits them.")
    residuals = dataclasses.replace(series, values=values, totals=False, detrended=True)
    return with_notes(clean_series(_without_diverged(residuals, diverged)), *notes)


def _too_large(values: FloatArray) -> str | None:
    for component, column, limit in zip(COMPONENTS, values.T, _LARGEST_OFFSETS, strict=True):
        sizes = np.abs(column[~np.isnan(column)])
        if sizes.size and (typical := np.median(sizes)) > limit:
            return f"{typical / 1e3:.0f} {'ms' if component == 'ut1' else 'mas'} in {component}"
    return None
