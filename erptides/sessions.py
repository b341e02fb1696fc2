"""Reading sessions from files in any format or from tables in memory, and converting them."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from erpmodel.errors import WrongTypeError
from erpmodel.io.output import check_output
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention
from erpmodel.typing import PathLike, Progress, no_progress
from erptides.models import ModelSource, is_table, resolve
from erptides.parameters.applying import described_by, pick
from erptides.parameters.sessions import ANALYSIS, CONVERT, READ_SESSIONS, READING
from plugins.registry import Registry
from validation import Series, Solution
from validation.preparation.plausibility.scatter import check_sizes
from validation.preparation.references import with_chosen_references
from validation.sessions.csv_file import write_series
from validation.sessions.frames import series_from_table
from validation.sessions.options import label_series, make_solution
from validation.sessions.reading import read_series
from validation.sessions.rows import clean_series, sort_into_sessions
from validation.sessions.totals import Reference, as_residuals

if TYPE_CHECKING:
    import pandas as pd
    from astropy.table import Table

    from validation.sessions.options import LibrationOption
    from validation.sessions.series import Nutation, Sampling

SessionSource: TypeAlias = (
    "PathLike | Iterable[PathLike] | pd.DataFrame | Table | Series | Solution"
)
"""Files, folders or globs; a table with the session CSV's columns; or sessions already read."""


@described_by(READ_SESSIONS)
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
    totals: Reference = "auto",
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Series:
    """Read hourly ERP, or session rates, as residuals.

    The options may not contradict the files. What neither states stays unknown here: the defaults
    of `libration` to `nutation` are those that `compare` and `fit` then assume.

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
    arguments = dict(locals())
    registry = Registry()
    series = _read(registry, sessions, **pick(arguments, READING))
    analysis = pick(arguments, ANALYSIS)
    analysis["applied"] = _as_applied(registry, applied)
    series = label_series(series, load_model=partial(resolve, registry), **analysis)
    return with_chosen_references(series)


@described_by(READ_SESSIONS)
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

    The options state what the files leave open, and may not contradict them.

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
    return read_solution(Registry(), sessions, pick(locals(), ANALYSIS), reading)


@described_by(CONVERT)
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

    The options may not contradict the files. What neither states is left out of the CSV: the
    defaults of `libration` to `nutation` are those that `compare` and `fit` then assume.

    Returns
    -------
    Series
        What was read and written.

    Raises
    ------
    InputError
        If the sessions cannot be read, have impossible sizes, or contradict an option.
    OutputError
        If the file cannot be written, or is one of the inputs.

    Examples
    --------
    >>> series = erptides.convert("sample_sessions/vievs", "sessions.csv")
    >>> len(series.utc_mjd)
    153
    """
    check_output(path)
    series = read_sessions(sessions, **pick(locals(), ANALYSIS), **reading)
    check_sizes(series)
    write_series(series, path)
    return series


def read_solution(
    registry: Registry, sessions: SessionSource, analysis: dict[str, Any], reading: dict[str, Any]
) -> Solution:
    """Do the work of `load_solution`, with the option groups `ANALYSIS` and `READING`."""
    given = {key: value for key, value in analysis.items() if value is not None}
    if isinstance(sessions, Solution):
        series = _read(registry, sessions.series, **reading)
        sessions = dataclasses.replace(sessions, series=series)
        if not given:
            return sessions
    else:
        sessions = _read(registry, sessions, **reading)
    given["applied"] = _as_applied(registry, given.get("applied"))
    return make_solution(sessions, load_model=partial(resolve, registry), **given)


def _as_applied(registry: Registry, applied: ModelSource | None) -> Model | PathLike | None:
    """Load the applied model, unless it is a name or a path: the series records those."""
    if applied is None or isinstance(applied, str | os.PathLike):
        return applied
    return resolve(registry, applied)


def _read(
    registry: Registry,
    sessions: SessionSource,
    format: str | None = None,
    skip_bad: bool = False,
    totals: Reference = "auto",
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Series:
    if isinstance(sessions, Solution):
        sessions = sessions.as_series()
    if isinstance(sessions, Series):
        if totals == "auto":
            return sessions
        return as_residuals(sort_into_sessions(clean_series(sessions)), totals)
    if is_table(sessions):
        return series_from_table(sessions, totals=totals)
    one = isinstance(sessions, str | os.PathLike) or not isinstance(sessions, Iterable)
    paths: list[Any] = [sessions] if one else list(cast(Iterable[Any], sessions))
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise WrongTypeError(
                "sessions are paths, or one DataFrame or astropy table, not "
                f"{'' if one else 'a list of '}{type(path).__name__}"
            )
    series = read_series(
        paths,
        format=format,
        formats=registry.session_formats,
        skip_bad=skip_bad,
        totals=totals,
        jobs=jobs,
        progress=progress,
    )
    return dataclasses.replace(series, notes=(*series.notes, *registry.problems))
