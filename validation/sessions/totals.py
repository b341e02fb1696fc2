"""Totals into residuals, by removing a smooth daily series.

Every format that we read leaves the applied sub-daily model out of its totals, so what remains is
a residual against that model. UT1 may be counted from UTC, TAI or GPS time, and a file may step a
leap second at the wrong epoch. The seconds that these explain are dropped, and no others.
"""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Literal, get_args

import numpy as np

from erpmodel.components import COMPONENTS
from erpmodel.errors import InputError
from erpmodel.options import option
from erpmodel.tides.times import TAI_MINUS_GPS_S, tai_minus_utc_s
from erpmodel.typing import BoolArray, FloatArray
from validation.session_rates import rates_of_slow_signal
from validation.sessions.references import TITLES, finals_minus_c04_at, reference_at, span_mjd
from validation.sessions.rows import clean_series
from validation.sessions.series import Series, session_starts, take, with_notes, with_source
from validation.sessions.settings import DEFAULT_SESSION_H, Nutation, ReferenceName, References
from validation.sessions.signs import with_usual_signs
from validation.sessions.zonal_tides import zonal_ut1_us

Reference = Literal["auto", "c04", "finals", "polynomial"]

# Below this, the rate of a slow signal no longer depends on the length, and rounding errors grow.
_SHORTEST_SESSION_H = 0.5
_SECOND_US = 1e6
_NEAR_A_LEAP_DAYS = 3
# UT1 is never this far from the smooth series, unless the solution diverged.
_DIVERGED_US = 1e5
# Session offsets reach tens of mas, and GNSS lets UT1 drift by milliseconds; totals are larger.
_LARGEST_OFFSETS = (1e5, 1e5, 2e4)


class OutsideReferencesError(InputError):
    """No reference series reaches any session of a series of totals."""


def check_reference(reference: str) -> None:
    """Raise `InputError` unless `reference` names a way to reduce totals."""
    if reference not in get_args(Reference):
        raise InputError(f"totals cannot be {reference!r}; choose auto, c04, finals or polynomial")


def as_residuals(series: Series, reference: Reference) -> Series:
    """Turn a sorted series of totals into residuals.

    "auto" subtracts C04 and leaves the choice open. "c04" and "finals" fix the choice, also for
    residuals that record their reference. Other residuals stay as they are.
    """
    check_reference(reference)
    if series.totals:
        series = with_usual_signs(series)
    if series.totals and reference == "polynomial":
        return with_source(_less_lines(series), "reference", "user")
    if series.totals:
        series = with_source(_less_references(with_session_lengths(series)), "reference", "default")
    elif _too_large(series.values) is not None:
        series = with_notes(
            series,
            "The values are too large for residuals. If they are totals, say so with the header "
            "line '# values: totals'; otherwise check their units.",
        )
    if series.references is None and reference == "finals":
        doubt = (
            f"{option('totals', reference)} has no effect, because these residuals do not say "
            "which series was subtracted. Give the totals, or add a header line such as "
            "'# reference: c04'."
        )
        return dataclasses.replace(series, warnings=tuple(dict.fromkeys((*series.warnings, doubt))))
    if series.references is None or reference == "auto" or reference == "polynomial":
        return series
    return with_source(with_reference(series, pole=reference, ut1=reference), "reference", "user")


def with_reference(
    series: Series, *, pole: ReferenceName | None = None, ut1: ReferenceName | None = None
) -> Series:
    """Refer residuals to another daily series.

    Parameters
    ----------
    series : Series
        Residuals whose `references` are known: hourly values or rates.
    pole, ut1 : {"c04", "finals"}, optional
        The series for polar motion and for UT1. By default each stays as it is.

    Returns
    -------
    Series
        The same rows, in the same order. A session that only one of the two series reaches keeps
        that one. The choice stays open, or fixed, as it was.

    Raises
    ------
    InputError
        If it is not known what was subtracted, or a name is neither "c04" nor "finals".
    """
    old = series.references
    if old is None:
        raise InputError(
            "these residuals do not say which reference series was subtracted, so it cannot be "
            "changed; give the totals, or add a header line such as '# reference: c04'"
        )
    new = dataclasses.replace(old, pm=pole or old.pm, ut1=ut1 or old.ut1)
    if not {new.pm, new.ut1} <= TITLES.keys():
        raise InputError(f"a reference series is c04 or finals, not {new}")
    if new == old:
        return series
    # For each component: +1 on the way to finals, −1 on the way to C04, and 0 to stay.
    direction = _is_finals(new) - _is_finals(old)
    in_finals = _is_within(series, *span_mjd("finals"))
    first, last = span_mjd("c04")
    in_both = in_finals & _is_within(series, first, min(last, old.c04_end_mjd or last))
    moved = dataclasses.replace(series, references=new)
    if not old.rates_only:
        values = series.values.copy()
        values[in_both] -= direction * finals_minus_c04_at(series.utc_mjd[in_both])
        moved = dataclasses.replace(moved, values=values)
    if series.rates is not None and in_both.any():
        rates = series.rates.copy()
        rates[in_both] -= direction * _session_rates(finals_minus_c04_at, series, in_both)
        moved = dataclasses.replace(moved, rates=rates)
    if (direction > 0).any() and not in_finals.all():
        moved = with_notes(moved, _stand_in_note(series, ~in_finals, "finals", "c04"))
    return moved


def with_session_lengths(series: Series) -> Series:
    """Give 24 hours to the sessions of a clean series that have rates but no length."""
    if series.rates is None or series.hours is None or not np.isnan(series.hours).any():
        return series
    unknown = np.isnan(series.hours)
    hours = np.where(unknown, DEFAULT_SESSION_H, series.hours)
    if (unknown & ~np.isnan(series.rates).all(axis=1)).any():
        series = with_notes(series, "Sessions whose length is not given are taken as 24 hours.")
        series = with_source(series, "session_length", "default")
    return dataclasses.replace(series, hours=hours)


def with_c04_rates_for(series: Series, nutation: Nutation) -> Series:
    """Correct the rates of an older CSV, if it passed C04 through the wrong nutation setting."""
    if series.rates is None or series.c04_rates_nutation in (None, nutation):
        return series
    c04, hours = partial(reference_at, "c04"), _hours(series)
    was_estimated = series.c04_rates_nutation == "estimated"
    subtracted = rates_of_slow_signal(c04, series.utc_mjd, hours, was_estimated)
    due = rates_of_slow_signal(c04, series.utc_mjd, hours, False)
    rates = series.rates + subtracted - due
    return dataclasses.replace(series, rates=rates, c04_rates_nutation=nutation)


def _is_finals(references: References) -> FloatArray:
    """1 for each component that is referred to finals2000A, and 0 for the others."""
    names = np.array([references.pm, references.pm, references.ut1])
    return np.where(names == "finals", 1.0, 0.0)


def _hours(series: Series) -> FloatArray:
    """The length over which each session's rate is taken."""
    hours = np.full(series.utc_mjd.size, np.nan) if series.hours is None else series.hours
    return np.maximum(np.nan_to_num(hours, nan=DEFAULT_SESSION_H), _SHORTEST_SESSION_H)


def _is_within(series: Series, first_mjd: float, last_mjd: float) -> BoolArray:
    """For each row, whether its whole session lies in a span. No session may change its series."""
    half_d = 0 if series.rates is None else _hours(series) / 48
    inside = (series.utc_mjd - half_d >= first_mjd) & (series.utc_mjd + half_d < last_mjd)
    if inside.all():
        return inside
    return ~np.isin(series.session, np.unique(series.session[~inside]))


def _session_rates(
    signal: Callable[[FloatArray], FloatArray], series: Series, rows: BoolArray
) -> FloatArray:
    """The slope of a reference over each of some sessions.

    Programs report the a priori's rate plus an adjustment. Only the adjustment has been through
    their fit of a nutation offset, so the reference does not pass through that fit.
    """
    return rates_of_slow_signal(signal, series.utc_mjd[rows], _hours(series)[rows], False)


def _less_references(series: Series) -> Series:
    """Subtract C04 from the sessions that it reaches, and finals2000A from those past its end."""
    in_c04 = _is_within(series, *span_mjd("c04"))
    if not in_c04.all():
        series = _without_unreached(series, in_c04 | _is_within(series, *span_mjd("finals")))
        in_c04 = _is_within(series, *span_mjd("c04"))
    values = series.values.copy()
    values[:, 2] -= _SECOND_US * tai_minus_utc_s(series.utc_mjd)  # The references count from TAI.
    rates = None if series.rates is None else series.rates.copy()
    rows_of: dict[ReferenceName, BoolArray] = {"c04": in_c04, "finals": ~in_c04}
    for name, rows in rows_of.items():
        if rows.any():
            values[rows] -= reference_at(name, series.utc_mjd[rows])
            if rates is not None:
                rates[rows] -= _session_rates(partial(reference_at, name), series, rows)
    values[:, 2] = _without_time_scale_us(values[:, 2], series.utc_mjd)
    # A few recent sessions that are far off must not get the whole file refused for its units.
    main: ReferenceName = "c04" if in_c04.any() else "finals"
    if (cause := _too_large(values[rows_of[main]])) is not None:
        raise InputError(
            f"the totals differ from {TITLES[main]} by {cause}; check their units and epochs"
            + _polynomial_remedy(series)
        )
    if (cause := _too_large(values[~in_c04])) is not None:
        warning = (
            f"The sessions past the end of IERS C04 differ from finals2000A by {cause}; check "
            "their epochs and values."
        )
        series = dataclasses.replace(series, warnings=(*series.warnings, warning))
    references = References("c04", "c04", None if in_c04.all() else span_mjd("c04")[1])
    residuals = dataclasses.replace(
        series, values=values, rates=rates, totals=False, references=references
    )
    if not in_c04.all():
        residuals = with_notes(residuals, _stand_in_note(series, ~in_c04, "c04", "finals"))
    residuals = _without_diverged(residuals, np.abs(values[:, 2]) > _DIVERGED_US)
    return with_notes(residuals, "Totals became residuals by removing a daily reference series.")


def _without_unreached(series: Series, reached: BoolArray) -> Series:
    """Drop the sessions that no reference reaches. A series kept up to date runs past their end."""
    if reached.all():
        return series
    cause = (
        f"outside {_with_span('c04')} and the measured values of {_with_span('finals')}; "
        "a newer astropy-iers-data reaches further"
    )
    if not reached.any():
        raise OutsideReferencesError(f"every session is {cause}{_polynomial_remedy(series)}")
    note = f"Left out: {_share_of_sessions(series, ~reached)}, which are {cause}."
    return with_notes(take(series, np.flatnonzero(reached)), note)


def _stand_in_note(
    series: Series, rows: BoolArray, wanted: ReferenceName, taken: ReferenceName
) -> str:
    return (
        f"{_with_span(wanted)} does not reach {_share_of_sessions(series, rows)}; their reference "
        f"is {TITLES[taken]}."
    )


def _with_span(name: ReferenceName) -> str:
    first, last = span_mjd(name)
    return f"{TITLES[name]} (MJD {first:.0f} to {last:.0f} as installed)"


def _share_of_sessions(series: Series, rows: BoolArray) -> str:
    some, every = np.unique(series.session[rows]).size, np.unique(series.session).size
    return f"{some:,} of {every:,} sessions"


def _polynomial_remedy(series: Series) -> str:
    return f", or use {option('totals', 'polynomial')}" if series.rates is None else ""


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
    if series.rates is not None:
        raise InputError(
            f"{option('totals', 'polynomial')} cannot reduce session rates, since a straight line "
            f"through each session is the rate itself; use {option('totals', 'auto')}"
        )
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
            f"use {option('totals', 'auto')}"
        )
    notes = ["Totals became residuals by removing zonal tides and a straight line per session."]
    if (np.isnan(values) != np.isnan(series.values)).any():
        notes.append("Sessions with fewer than three values were left out: a line fits them.")
    residuals = dataclasses.replace(
        series, values=values, totals=False, detrended=True, references=None
    )
    return with_notes(clean_series(_without_diverged(residuals, diverged)), *notes)


def _too_large(values: FloatArray) -> str | None:
    for component, column, limit in zip(COMPONENTS, values.T, _LARGEST_OFFSETS, strict=True):
        sizes = np.abs(column[~np.isnan(column)])
        if sizes.size and (typical := np.median(sizes)) > limit:
            return f"{typical / 1e3:.0f} {'ms' if component == 'ut1' else 'mas'} in {component}"
    return None
