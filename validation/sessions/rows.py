"""From rows of numbers to a sound series, wherever they come from.

`clean_series` refuses impossible numbers and drops empty rows. `sort_into_sessions` then finds the
sessions, sorts them and drops repeated rows. `series_from_rows` does both for a text reader, whose
errors name the line. None of them changes its arguments.
"""

import dataclasses
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpmodel import limits
from erpmodel.components import COMPONENTS
from erpmodel.constants import MJD_ZERO
from erpmodel.errors import InputError
from erpmodel.io.input import InputFile
from erpmodel.tabular.numbers import HUGE
from erpmodel.tides.times import is_mjd
from erpmodel.typing import BoolArray, FloatArray, IntArray
from validation.sessions.series import NUMBER_FIELDS, Series, take, with_notes

RowError = Callable[[str, int | None], InputError]
"""Makes the error for a cause, at a row (from 0) or for the series as a whole."""

# The pole stays within 1″ of the origin and UT1 − TAI below 100 s. More is a wrong unit.
_LARGEST_VALUES = np.array([1e7, 1e7, 1e8])
_LONGEST_SESSION_H = 31 * 24
SAME_EPOCH_DAYS = 1e-5
"""Epochs closer than this (0.9 s) are one: files round them to five decimals or to seconds."""
GAP_DAYS = 3.01 / 24
"""A longer pause ends a session, unless it is the series' usual step."""
HALF_A_DAY = 11.9 / 24
"""Values that are this far apart, or further, cannot follow a diurnal tide."""
_SHORTEST_RUN = 3
_SLACK_DAYS = 1e-3


def series_from_rows(
    file: InputFile,
    sessions: Sequence[str],
    table: FloatArray,
    line_numbers: Sequence[int],
    **fields: Any,
) -> Series:
    """A checked and sorted series from rows of MJD, three values and three sigmas (µas, µs).

    `fields` are those of `Series`. `rates`, `rate_sigmas` and `hours` have a row for each row of
    `table`, with NaN where the file gives none.
    """
    lines = np.asarray(line_numbers)

    def error(cause: str, row: int | None) -> InputError:
        return file.error(cause, None if row is None else int(lines[row]))

    longest = max(map(len, sessions), default=0)
    limits.check_limit(longest, limits.MAX_SESSION_NAME, f"characters in a session of {file.path}")
    values, sigmas = table[:, 1:4], table[:, 4:7]
    series = Series(np.array(sessions, str), table[:, 0], values, sigmas, **fields)
    series, kept = clean_series_with_rows(series, error)
    lines = lines[kept]
    return sort_into_sessions(dataclasses.replace(series, sources=(file.source,)), error)


def plain_error(cause: str, row: int | None) -> InputError:
    """The `RowError` of a series that has no file."""
    return InputError(cause if row is None else f"row {row} (counted from 0): {cause}")


def estimated(values: FloatArray, sigmas: FloatArray) -> BoolArray:
    """Where there is a value. Zero with a zero sigma is how analysis software writes none."""
    return np.asarray(~np.isnan(values) & ~((values == 0) & (sigmas == 0)))


def clean_series(series: Series, error: RowError = plain_error) -> Series:
    """Copy `series` without its empty rows; raise if a shape, epoch, value or sigma is wrong."""
    return clean_series_with_rows(series, error)[0]


def clean_series_with_rows(
    series: Series, error: RowError = plain_error
) -> tuple[Series, IntArray]:
    """Do what `clean_series` does, and also return the numbers of the rows that were kept."""
    if series.rates is None:
        series = _as_arrays(series, error)
    else:
        series = _without_failed_sessions(series, error)
    present = estimated(series.values, series.sigmas)
    series.values[~present] = series.sigmas[~present] = np.nan  # These arrays are our own copies.
    kept = np.asarray(present.any(axis=1))
    if series.rates is not None:
        kept |= ~np.isnan(series.rates).all(axis=1)
    if not kept.any():
        raise error("there is no estimate of xp, yp or UT1", None)
    _check_numbers(series, kept, error)
    rows = np.flatnonzero(kept)
    series = series if kept.all() else take(series, rows)
    return dataclasses.replace(series, session=_tidy(series.session)), rows


def _check_numbers(series: Series, kept: BoolArray, error: RowError) -> None:
    """Raise at the first impossible epoch, value or sigma of the rows that are `kept`."""
    if (undated := kept & ~is_mjd(series.utc_mjd)).any():
        row = int(undated.argmax())
        if np.isnan(series.utc_mjd[row]):
            raise error("the epoch is missing; add it or drop the row", row)
        raise error(
            f"the epoch {series.utc_mjd[row]} is not a Modified Julian Date of the years 1900 to "
            "2200 (MJD = JD - 2400000.5)",
            row,
        )
    if (too_large := np.abs(series.values) > _LARGEST_VALUES).any():
        row, k = np.argwhere(too_large)[0].tolist()
        raise error(_too_large(COMPONENTS[k], series.values[row, k], ""), row)
    if (impossible := (series.sigmas <= 0) | (series.sigmas >= HUGE)).any():
        row, k = np.argwhere(impossible)[0].tolist()
        raise error(
            f"the sigma of {COMPONENTS[k]} is {series.sigmas[row, k]:g}; "
            "it must be positive and finite, or left out",
            row,
        )


def _as_arrays(series: Series, error: RowError) -> Series:
    """`series` with arrays of its own, in the right shapes. Rates come with sigmas and hours."""
    session = np.array(series.session, dtype=str)
    count = np.size(series.utc_mjd)
    limits.check_limit(count, limits.MAX_EPOCHS, "epochs")
    shapes = {"utc_mjd": (count,), "values": (count, 3), "sigmas": (count, 3)}
    if series.rates is not None:
        shapes |= {"rates": (count, 3), "rate_sigmas": (count, 3), "hours": (count,)}
    arrays: dict[str, Any] = {"rate_sigmas": None, "hours": None}
    for name, shape in shapes.items():
        given = getattr(series, name)
        arrays[name] = np.full(shape, np.nan) if given is None else np.array(given, dtype=float)
        if arrays[name].shape != shape or session.shape != (count,):
            raise error(
                "session and utc_mjd need one entry an epoch, and values and sigmas three"
                + ("" if series.rates is None else "; so do hours, and rates and rate_sigmas"),
                None,
            )
    return dataclasses.replace(series, session=session, **arrays)


def _without_failed_sessions(series: Series, error: RowError) -> Series:
    """Copy a published series of rates, with NaN for the numbers that failed sessions left."""
    series = _as_arrays(series, error)
    rates, rate_sigmas, hours = series.rates, series.rate_sigmas, series.hours
    assert rates is not None and rate_sigmas is not None and hours is not None
    failed = hours > _LONGEST_SESSION_H
    if failed.sum() > failed.size / 2:
        row = int(failed.argmax())
        raise error(f"a session lasts {hours[row]:g} hours; check the unit", row)
    rates[failed] = np.nan
    hours[failed | (hours <= 0)] = np.nan
    pairs = ((series.values, series.sigmas, ""), (rates, rate_sigmas, " a day"))
    for numbers, sigmas, per in pairs:
        present = estimated(numbers, sigmas)
        absurd = present & (np.abs(numbers) > _LARGEST_VALUES)
        # A few absurd numbers are failed sessions, but a majority of them is a wrong unit.
        in_wrong_unit = absurd.sum(axis=0) > np.maximum(present.sum(axis=0) / 2, 1)
        if in_wrong_unit.any():
            k = int(in_wrong_unit.argmax())
            row = int(absurd[:, k].argmax())
            raise error(_too_large(COMPONENTS[k], numbers[row, k], per), row)
        absurd |= present & ((sigmas <= 0) | (sigmas >= HUGE))
        numbers[absurd | ~present] = sigmas[absurd | ~present] = np.nan
        failed |= absurd.any(axis=1)
    if failed.any():
        series = with_notes(
            series,
            f"In {failed.sum():,} of {failed.size:,} sessions, an impossible number, or one "
            "whose sigma is zero, was taken as missing.",
        )
    if np.isnan(rates).all():
        return dataclasses.replace(series, rates=None, rate_sigmas=None, hours=None)
    return series


def _too_large(component: str, value: float, per: str) -> str:
    size = f"{value / 1e6:g} {'s' if component == 'ut1' else 'arcsec'}{per}"
    name = f"the rate of {component}" if per else component
    return f"{name} is {size}, which cannot be; check its unit"


def _tidy(session: NDArray[np.str_]) -> NDArray[np.str_]:
    """Names on one line, free of control characters, so that they can be printed and written."""
    starts = np.r_[True, session[1:] != session[:-1]]
    if re.fullmatch("[!-~]*", "".join(session[starts].tolist())):
        return session
    names = [
        re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", unicodedata.normalize("NFC", name)).strip()
        for name in session[starts].tolist()
    ]
    return np.asarray(np.array(names, dtype=str)[np.cumsum(starts) - 1])


def epoch_label(utc_mjd: float) -> str:
    """An epoch to the minute, as in 20200402T1800."""
    return (MJD_ZERO + timedelta(minutes=round(utc_mjd * 1440))).strftime("%Y%m%dT%H%M")


def is_epoch_label(name: str) -> bool:
    """Whether a session's name is one that `epoch_label` made."""
    return re.fullmatch(r"\d{8}T\d{4}(-\d+)?", name) is not None


def name_sessions(series: Series, error: RowError = plain_error) -> Series:
    """`series` with each unnamed session found from gaps, and named for its first epoch."""
    unnamed = np.flatnonzero(series.session == "")
    if not unnamed.size:
        return series
    rows = np.column_stack([series.utc_mjd, series.values, series.sigmas])[unnamed]
    _, first, copy_of = np.unique(
        np.nan_to_num(rows, nan=np.inf), axis=0, return_index=True, return_inverse=True
    )
    distinct = np.sort(first)
    utc_mjd = series.utc_mjd[unnamed[distinct]]
    names = np.empty(unnamed.size, dtype=object)
    seen: Counter[str] = Counter()
    for session in _sessions(utc_mjd, unnamed[distinct], error):
        label = epoch_label(utc_mjd[session[0]])
        seen[label] += 1
        names[distinct[session]] = label if seen[label] == 1 else f"{label}-{seen[label]}"
    all_names = series.session.astype(object)
    all_names[unnamed] = names[first[copy_of.reshape(-1)]]
    return dataclasses.replace(series, session=all_names.astype(str))


def sort_rows(series: Series) -> IntArray:
    """The order of the rows: sessions by their first epoch, then by name, and epochs within."""
    # Sorting only the first name of each run of rows is many times quicker.
    starts = np.r_[True, series.session[1:] != series.session[:-1]]
    session = np.unique(series.session[starts], return_inverse=True)[1][np.cumsum(starts) - 1]
    start = np.full(session.max() + 1, np.inf)
    np.minimum.at(start, session, series.utc_mjd)
    return np.lexsort((series.utc_mjd, session, start[session]))


def repeats(series: Series, order: IntArray) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """For each row in `order`: does it repeat the one before, and does it contradict it?"""
    session, utc_mjd = series.session[order], series.utc_mjd[order]
    again = np.r_[False, (session[1:] == session[:-1]) & (np.diff(utc_mjd) < SAME_EPOCH_DAYS)]
    rows = np.flatnonzero(again)
    differs = np.zeros_like(again)
    for numbers in (series.values, series.sigmas) if rows.size else ():
        same = np.isclose(numbers[order[rows]], numbers[order[rows - 1]], 1e-12, 0, equal_nan=True)
        differs[rows] |= ~same.all(axis=1)
    return again, differs


def is_sub_daily(series: Series) -> bool:
    """Whether any session of a sorted series has values less than half a day apart."""
    steps_days = np.diff(series.utc_mjd)[series.session[1:] == series.session[:-1]]
    return bool((steps_days < HALF_A_DAY).any())


def sort_into_sessions(series: Series, error: RowError = plain_error) -> Series:
    """`series` with every session named, in order, and with no epoch twice in a session."""
    if series.rates is not None:
        return _one_row_a_session(series)
    series = name_sessions(series, error)
    order = sort_rows(series)
    again, differs = repeats(series, order)
    if differs.any():
        row = order[differs][0]
        raise error(
            f"session {series.session[row]} has MJD {series.utc_mjd[row]:.5f} twice, with "
            "different values; drop one row, or give the sessions different names",
            int(row),
        )
    if again.any():
        series = with_notes(series, _read_once(again))
    return take(series, order[~again])


def _one_row_a_session(series: Series) -> Series:
    """A series of rates in order of time. Rows that share a name and differ get NAME+1, NAME+2."""
    names = series.session.tolist()
    if all(names) and len(set(names)) == len(names):
        return take(series, np.lexsort((series.session, series.utc_mjd)))
    names = [name or epoch_label(mjd) for name, mjd in zip(names, series.utc_mjd, strict=True)]
    numbers = np.column_stack([getattr(series, field) for field in NUMBER_FIELDS])
    # The numbers break ties, so that the names do not depend on the order of the rows.
    order = np.lexsort((*numbers.T, series.utc_mjd, names))
    session, numbers = np.array(names)[order], numbers[order]
    namesake = np.r_[False, session[1:] == session[:-1]]
    copy = namesake & np.r_[False, np.diff(series.utc_mjd[order]) < SAME_EPOCH_DAYS]
    copy[1:] &= np.isclose(numbers[1:], numbers[:-1], 1e-12, 0, equal_nan=True).all(axis=1)
    taken = set(names)
    versions: Counter[str] = Counter()
    for row in order[namesake & ~copy]:
        name = names[row]
        while names[row] in taken:
            versions[name] += 1
            names[row] = f"{name}+{versions[name]}"
        taken.add(names[row])
    if copy.any():
        series = with_notes(series, _read_once(copy))
    if versions:
        series = with_notes(
            series,
            f"Sessions that share a name but differ ({len(versions):,} names) are told apart by "
            f"a suffix, as in {names[order[namesake & ~copy][0]]}.",
        )
    series = take(dataclasses.replace(series, session=np.array(names)), order[~copy])
    return take(series, np.lexsort((series.session, series.utc_mjd)))


def _read_once(again: NDArray[np.bool_]) -> str:
    return f"Rows that repeat another were read once ({again.sum():,})."


def _sessions(utc_mjd: FloatArray, rows: IntArray, error: RowError) -> list[IntArray]:
    """Group epochs into sessions at their gaps. `rows` are their rows, for errors."""
    order = np.argsort(utc_mjd, kind="stable")
    steps = np.diff(utc_mjd[order])
    runs = [order]
    if (shared := steps < SAME_EPOCH_DAYS).any():
        # Sessions touch or overlap, and only the order of the rows tells them apart.
        in_file = np.arange(utc_mjd.size)
        if np.median(np.diff(utc_mjd)) < 0:  # The newest row comes first.
            in_file = in_file[::-1]
        runs = np.split(in_file, np.flatnonzero(np.diff(utc_mjd[in_file]) < SAME_EPOCH_DAYS) + 1)
        if min(map(len, runs)) < _SHORTEST_RUN:
            row = order[1:][shared][0]
            raise error(
                f"MJD {utc_mjd[row]:.5f} occurs twice with different values, and the order of the "
                "rows does not tell their sessions apart; add a session column",
                int(rows[row]),
            )
    usual_step = float(np.median(steps[~shared])) if not shared.all() else 0.0
    gap = max(GAP_DAYS, 1.5 * min(usual_step, 0.5))
    stretches = [
        stretch
        for run in runs
        for stretch in np.split(run, np.flatnonzero(np.diff(utc_mjd[run]) > gap) + 1)
    ]
    return [day for stretch in stretches for day in _days(utc_mjd, stretch, usual_step)]


def _days(utc_mjd: FloatArray, stretch: IntArray, usual_step: float) -> list[IntArray]:
    """Continuous data cut into days: at a pause if there is one near a day's end."""
    epochs = utc_mjd[stretch]
    cuts = [0]
    # Less than half a day at the end stays with the day before.
    while epochs[-1] - (start := epochs[cuts[-1]]) > 1.5:
        early, due, late = np.searchsorted(epochs, start + np.array([0.75, 1, 1.25]) - _SLACK_DAYS)
        steps = np.diff(epochs[early - 1 : late + 1])
        cuts.append(int(early + steps.argmax() if steps.max() > 1.5 * usual_step else due))
    return np.split(stretch, cuts[1:])
