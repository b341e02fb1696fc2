"""Reading sessions from files in any format or from tables in memory, and converting them."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import validation
from erpmodel.errors import InputError
from erpmodel.io.output import check_output
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention
from erpmodel.typing import PathLike, Progress, no_progress
from erptides.models import ModelSource, is_table, resolve
from plugins.registry import Registry

if TYPE_CHECKING:
    import pandas as pd
    from astropy.table import Table

    from validation import Series, Solution
    from validation.sessions.options import LibrationOption
    from validation.sessions.series import Nutation, Sampling
    from validation.sessions.totals import Reference

SessionSource: TypeAlias = (
    "PathLike | Iterable[PathLike] | pd.DataFrame | Table | Series | Solution"
)
"""Files, folders or globs; a table with the session CSV's columns; or sessions already read."""


def read_sessions(
    sessions: SessionSource,
    *,
    applied: ModelSource | None = None,
    libration: LibrationOption | None = None,
    convention: Convention | None = None,
    sampling: Sampling | None = None,
    nutation: Nutation | None = None,
    format: str | None = None,
    skip_bad: bool = False,
    totals: Reference = "c04",
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Series:
    """Read hourly ERP, or session rates, as residuals.

    `applied` to `nutation` state what the files leave open, and may not contradict them.

    Parameters
    ----------
    sessions : path, list of paths, DataFrame, astropy Table, Series or Solution
        Files, folders or globs in any session format, or a table with the session CSV's columns.
    applied : model, optional
        The sub-daily model that the analysis applied, as anything that `load` takes.
    libration : bool or (bool, bool), optional
        Whether the analysis applied libration; a pair is for polar motion and UT1.
    convention : {"ut1", "tt"}, optional
        The time scale of GMST in the analysis.
    sampling : {"point", "linear-spline"}, optional
        What hourly values are.
    nutation : {"estimated", "fixed"}, optional
        Whether the analysis estimated a nutation offset beside each session's rates.
    format : str, optional
        The files' format, if it is not to be recognised by content.
    skip_bad : bool
        Name the files that cannot be read in the notes, and go on without them.
    totals : {"c04", "polynomial"}
        What is taken from totals to get residuals: IERS C04, or a polynomial per session.
    jobs : int, optional
        The processes that read. By default one per core, up to eight, where that pays.
    progress : callable, optional
        Called with the stage's name, the steps done and the steps in all.

    Returns
    -------
    Series
        With xp and yp in µas and UT1 in µs (rates per day), at MJD in UTC.

    Raises
    ------
    InputError
        If a path holds no sessions, or an option contradicts the files.
    FormatError
        If a file is damaged, ambiguous or in no known format.

    Examples
    --------
    >>> series = erptides.read_sessions("sample_sessions/real")
    >>> series.observations, series.applied, len(series.utc_mjd)
    ('hourly', 'iers2010', 177)
    """
    registry = Registry()
    series = _read(registry, sessions, format, skip_bad, totals, jobs, progress)
    return validation.label_series(
        series,
        applied=_as_applied(registry, applied),
        libration=libration,
        convention=convention,
        sampling=sampling,
        nutation=nutation,
        load_model=partial(resolve, registry),
    )


def load_solution(
    sessions: SessionSource,
    *,
    applied: ModelSource | None = None,
    libration: LibrationOption | None = None,
    convention: Convention | None = None,
    sampling: Sampling | None = None,
    nutation: Nutation | None = None,
    **reading: Any,
) -> Solution:
    """Read sessions, and load the model that their analysis applied.

    `applied` to `nutation` state what the files leave open, and may not contradict them.

    Parameters
    ----------
    sessions : path, list of paths, DataFrame, astropy Table, Series or Solution
        Files, folders or globs in any session format, or a table with the session CSV's columns.
    applied : model, optional
        The sub-daily model that the analysis applied. It is never guessed.
    libration : bool or (bool, bool), optional
        Whether the analysis applied libration; a pair is for polar motion and UT1. By default it
        did.
    convention : {"ut1", "tt"}, optional
        The time scale of GMST in the analysis; by default "ut1".
    sampling : {"point", "linear-spline"}, optional
        What hourly values are; by default "point".
    nutation : {"estimated", "fixed"}, optional
        Whether the analysis estimated a nutation offset beside each session's rates.
    **reading
        `format`, `skip_bad`, `totals`, `jobs` and `progress`, as in `erptides.read_sessions`.

    Returns
    -------
    Solution
        Residuals in µas and µs (rates per day), with the applied model.

    Raises
    ------
    InputError
        If the applied model is not stated, or an option contradicts the files.
    FormatError
        If a file is damaged, ambiguous or in no known format.
    """
    options = {
        "applied": applied,
        "libration": libration,
        "convention": convention,
        "sampling": sampling,
        "nutation": nutation,
    }
    return solution_in(Registry(), sessions, options, **reading)


def convert(
    sessions: SessionSource,
    path: PathLike,
    *,
    applied: ModelSource | None = None,
    libration: LibrationOption | None = None,
    convention: Convention | None = None,
    sampling: Sampling | None = None,
    nutation: Nutation | None = None,
    **reading: Any,
) -> Series:
    """Write sessions of any format as our session CSV, in µas and µs.

    `applied` to `nutation` state what the files leave open, and may not contradict them.

    Parameters
    ----------
    sessions : path, list of paths, DataFrame, astropy Table, Series or Solution
        Files, folders or globs in any session format, or a table with the session CSV's columns.
    path : path
        The CSV to write; "-" is standard output.
    applied : model, optional
        The sub-daily model that the analysis applied. It may stay unknown.
    libration : bool or (bool, bool), optional
        Whether the analysis applied libration; a pair is for polar motion and UT1.
    convention : {"ut1", "tt"}, optional
        The time scale of GMST in the analysis.
    sampling : {"point", "linear-spline"}, optional
        What hourly values are.
    nutation : {"estimated", "fixed"}, optional
        Whether the analysis estimated a nutation offset beside each session's rates.
    **reading
        `format`, `skip_bad`, `totals`, `jobs` and `progress`, as in `read_sessions`.

    Returns
    -------
    Series
        What was read and written.

    Raises
    ------
    InputError
        If the sessions cannot be read, or an option contradicts them.
    OutputError
        If the file cannot be written, or is one of the inputs.

    Examples
    --------
    >>> series = erptides.convert("sample_sessions/vievs", "sessions.csv")
    >>> len(series.utc_mjd)
    177
    """
    check_output(path)
    series = read_sessions(
        sessions,
        applied=applied,
        libration=libration,
        convention=convention,
        sampling=sampling,
        nutation=nutation,
        **reading,
    )
    validation.write_series(series, path)
    return series


def solution_in(
    registry: Registry, sessions: SessionSource, options: dict[str, Any], **reading: Any
) -> Solution:
    """`load_solution` in the caller's registry; `options` are those of `make_solution`."""
    given = {key: value for key, value in options.items() if value is not None}
    if isinstance(sessions, validation.Solution):
        if not given:
            return sessions
        given = {
            "applied": sessions.applied,
            "libration": sessions.libration_applied,
            "convention": sessions.convention,
            "sampling": sessions.sampling,
        } | given
    given["applied"] = _as_applied(registry, given.get("applied"))
    series = _read(registry, sessions, **reading)
    return validation.make_solution(series, load_model=partial(resolve, registry), **given)


def _as_applied(registry: Registry, applied: ModelSource | None) -> Model | PathLike | None:
    """A name or a path stays as it is, for the series to record."""
    if applied is None or isinstance(applied, str | os.PathLike):
        return applied
    return resolve(registry, applied)


def _read(
    registry: Registry,
    sessions: SessionSource,
    format: str | None = None,
    skip_bad: bool = False,
    totals: Reference = "c04",
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Series:
    if isinstance(sessions, validation.Solution):
        return sessions.series
    if isinstance(sessions, validation.Series):
        return sessions
    if is_table(sessions):
        return validation.series_from_table(sessions, totals=totals)
    one = isinstance(sessions, str | os.PathLike) or not isinstance(sessions, Iterable)
    paths: list[Any] = [sessions] if one else list(cast(Iterable[Any], sessions))
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(
                "sessions are paths, or one DataFrame or astropy table, not "
                f"{'' if one else 'a list of '}{type(path).__name__}"
            )
    formats = registry.session_formats
    series = validation.read_series(
        paths,
        format=format,
        formats=formats,
        skip_bad=skip_bad,
        totals=totals,
        jobs=jobs,
        progress=progress,
    )
    return dataclasses.replace(series, notes=(*series.notes, *registry.problems))
