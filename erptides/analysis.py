"""Comparing priors on sessions, fitting tides to them, and simulating them, from any input."""

from __future__ import annotations

import dataclasses
import datetime
import numbers
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import validation
from erpmodel.errors import InputError
from erpmodel.io.output import check_output
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention
from erpmodel.tides.lines import Line
from erpmodel.tides.times import as_utc_mjd
from erpmodel.typing import PathLike, Progress, no_progress
from erptides.models import ModelSource, export, is_table, resolve
from erptides.outputs import check_outputs, check_writable_format, model_name
from erptides.sessions import SessionSource, solution_in
from plugins import downloads
from plugins.registry import Registry

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from astropy.table import Table
    from astropy.time import Time

    from validation import Comparison, EmpiricalFit, Noise, Schedule, Selection, Solution
    from validation.harmonics.regression import Covariance
    from validation.sessions.options import LibrationOption
    from validation.sessions.series import Nutation, Observed, Sampling
    from validation.sessions.totals import Reference

Date: TypeAlias = "float | str | datetime.date | np.datetime64 | Time"
"""MJD, an ISO date, a date or a datetime, all in UTC; or an astropy `Time` in any scale."""

Priors: TypeAlias = "ModelSource | Iterable[ModelSource] | Mapping[str, ModelSource]"

_DEMO_TRUTH, _DEMO_APPLIED = "erptides2026-vlbi", "iers2010"
_DEMO_PRIORS = ("iers2010", "madzak2016", "erptides2026", "erptides2026-vlbi")
_REAL_DEMO_PRIORS = ("iers2010", "desai2016", "erptides2026", "madzak2016", "erptides2026-vlbi")


def compare(
    sessions: SessionSource | Mapping[Any, SessionSource] | Sequence[Solution],
    applied: ModelSource | None = None,
    priors: Priors | None = None,
    *,
    reference: ModelSource | None = None,
    lines: str | Sequence[str | Line] = "auto",
    level: float = 0.05,
    rate: bool = False,
    screen: bool = True,
    start: Date | None = None,
    end: Date | None = None,
    session: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    min_hours: float | None = None,
    max_hours: float | None = None,
    max_sigma_ratio: float | None = None,
    all_sessions: bool = False,
    selection: Selection | None = None,
    block_days: float | None = None,
    covariance: Covariance = "jackknife",
    prior_convention: Convention = "ut1",
    libration: LibrationOption | None = None,
    convention: Convention | None = None,
    sampling: Sampling | None = None,
    nutation: Nutation | None = None,
    format: str | None = None,
    skip_bad: bool = False,
    totals: Reference = "c04",
    json: PathLike | None = None,
    report: PathLike | None = None,
    command: str | None = None,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Comparison:
    """Test which a-priori model best explains hourly ERP, or the rates of 24-hour sessions.

    It prints nothing, changes no global state, and writes only the `json` and `report` asked for.

    Parameters
    ----------
    sessions : path, list of paths, DataFrame, astropy Table, Series, Solution or mapping
        Files, folders or globs in any session format, or a table with the session CSV's columns.
        For one solution per prior, map each model to its sessions, and give no `applied` or
        `priors`.
    applied : model, optional
        The sub-daily model that the analysis applied, if the files do not say. Here and below, a
        model is anything that `load` takes.
    priors : list of model, or mapping of label to model
        The models to compare.
    reference : str or model, optional
        The prior that spectra are compared with; by default the applied model if that is a prior,
        and else the first.
    lines : str or list of str
        The lines to fit: "auto" (those of the paper's 47 that the epochs resolve), "paper" (all),
        "major" (the eight major tides), or names and Doodson numbers.
    level : float
        The significance level of the tests.
    rate : bool
        Fit a rate beside the offset of each session of hourly values.
    screen : bool
        Drop outliers and noisy sessions, and list them in the result.
    start, end : float, str, date, datetime or astropy Time, optional
        Use the sessions whose middle lies between these: MJD or dates, in UTC. An `end` that is a
        date includes that day.
    session, exclude : str or list of str, optional
        Use only, or leave out, the sessions with these names or patterns, such as "*XA".
    min_hours, max_hours : float, optional
        Use the sessions whose length lies between these, in hours; for rates by default 18 and 30.
    max_sigma_ratio : float, optional
        Leave out the sessions whose formal errors exceed this multiple of the series' lower
        quartile; for rates by default 6.
    all_sessions : bool
        Do without the default choice of sessions for rates, which `Selection` describes.
    selection : Selection, optional
        The choice of sessions as one value. The keywords above override its fields.
    block_days : float, optional
        Errors are clustered in blocks of this many days, or by session if it is 0. By default the
        length suits the data.
    covariance : {"jackknife", "sandwich"}
        How clustered errors are estimated.
    prior_convention : {"ut1", "tt"}
        The time scale of GMST in the priors and the results.
    libration : bool or (bool, bool), optional
        Whether the analysis applied libration, if the files do not say; a pair is for polar motion
        and UT1. By default it did.
    convention : {"ut1", "tt"}, optional
        The time scale of GMST in the analysis, if the files do not say; by default "ut1".
    sampling : {"point", "linear-spline"}, optional
        What hourly values are, if the files do not say; by default "point".
    nutation : {"estimated", "fixed"}, optional
        Whether the analysis estimated a nutation offset beside each session's rates, if the files
        do not say; by default "estimated".
    format : str, optional
        The sessions' format, if it is not to be recognised by content.
    skip_bad : bool
        Name the files that cannot be read in the notes, and go on without them.
    totals : {"c04", "polynomial"}
        What is taken from totals to get residuals: IERS C04, or a polynomial per session.
    json : path, optional
        Write the result to this JSON file.
    report : path, optional
        Write the HTML report, with its figures and tables, into this folder.
    command : str, optional
        A command line that repeats this comparison, for the result to record.
    jobs : int, optional
        The processes that read. By default one per core, up to eight, where that pays.
    progress : callable, optional
        Called with the stage's name, the steps done and the steps in all.

    Returns
    -------
    Comparison
        Tides are in µas (xp, yp) and µs (UT1). Read its `warnings` beside its `verdict`.

    Raises
    ------
    InputError
        If a model or the sessions cannot be read or used, or an option contradicts the files.
    ResolutionError
        If the epochs are too few or too sparse for the lines.
    OutputError
        If an output cannot be written, or would replace an input.

    Examples
    --------
    >>> result = erptides.compare("sample_sessions/real", priors=["none", "iers2010"])
    >>> result.wrms.query("component == 'ut1'")[["prior", "value"]].round(1).values.tolist()
    [['none', 18.8], ['iers2010', 9.0]]
    """
    check_outputs([json], report)
    registry = Registry()
    chosen = _selection(
        selection,
        start,
        end,
        sessions=session,
        exclude=exclude,
        min_hours=min_hours,
        max_hours=max_hours,
        max_sigma_ratio=max_sigma_ratio,
        keep_all=all_sessions or None,
    )
    stated = {
        "libration": libration,
        "convention": convention,
        "sampling": sampling,
        "nutation": nutation,
    }
    read = partial(
        solution_in,
        registry,
        format=format,
        skip_bad=skip_bad,
        totals=totals,
        jobs=jobs,
        progress=progress,
    )
    solution: Solution | list[Solution]
    # Models first: a slip in a name should not wait for a thousand files.
    models = _resolved(registry, priors)
    if separate := _separate_solutions(sessions):
        if applied is not None or priors is not None:
            raise InputError(
                "with one solution per prior, each solution names its own model; "
                "leave out the applied model and the priors"
            )
        own = [resolve(registry, model) for model, _ in separate]
        solution = [
            read(source, {"applied": model, **stated})
            for model, (_, source) in zip(own, separate, strict=True)
        ]
        labels = [model.name for model in own]
    else:
        solution = read(sessions, {"applied": applied, **stated})
        labels = [*models] if isinstance(models, dict) else [m.name for m in models or ()]
    is_label = reference is None or (isinstance(reference, str) and reference in labels)
    result = validation.compare(
        solution,
        models,
        reference=reference if is_label else resolve(registry, reference),  # type: ignore[arg-type]
        lines=lines,
        level=level,
        rate=rate,
        screen=screen,
        selection=chosen,
        prior_convention=prior_convention,
        block_days=block_days,
        covariance=covariance,
        progress=progress,
    )
    result = result.replace(warnings=(*result.warnings, *registry.problems))
    return _delivered(result, json, report, command, progress)


def fit(
    sessions: SessionSource,
    applied: ModelSource | None = None,
    *,
    prior: ModelSource | None = None,
    prior_sigma: float | None = None,
    name: str | None = None,
    lines: str | Sequence[str | Line] = "auto",
    keep_nutation: bool = True,
    rate: bool = False,
    screen: bool = True,
    start: Date | None = None,
    end: Date | None = None,
    session: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    min_hours: float | None = None,
    max_hours: float | None = None,
    max_sigma_ratio: float | None = None,
    all_sessions: bool = False,
    selection: Selection | None = None,
    block_days: float | None = None,
    covariance: Covariance = "jackknife",
    prior_convention: Convention = "ut1",
    libration: LibrationOption | None = None,
    convention: Convention | None = None,
    sampling: Sampling | None = None,
    nutation: Nutation | None = None,
    format: str | None = None,
    skip_bad: bool = False,
    totals: Reference = "c04",
    out: PathLike | None = None,
    table_format: str = "xyu",
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> EmpiricalFit:
    """Fit a tidal model to hourly ERP, or to the rates of 24-hour sessions.

    Without a prior, the model is the applied one plus the fitted residuals. With one, it combines
    that prior with the data, and is an ocean tide table with no libration or nutation.

    Parameters
    ----------
    sessions : path, list of paths, DataFrame, astropy Table, Series or Solution
        Files, folders or globs in any session format, or a table with the session CSV's columns.
    applied : model, optional
        The sub-daily model that the analysis applied, if the files do not say. Here and below, a
        model is anything that `load` takes.
    prior : model, optional
        A model whose coefficients count as observations.
    prior_sigma : float, optional
        The prior's sigma as a share of each tide's size, such as 0.04; by default from the data.
    name : str, optional
        The new model's name; by default the stem of `out`, or "fitted".
    lines : str or list of str
        The lines to fit: "auto" (those of the paper's 47 that the epochs resolve), "paper" (all),
        "major" (the eight major tides), or names and Doodson numbers.
    keep_nutation : bool
        Without a prior, keep the pole's retrograde diurnal residuals, which are nutation.
    rate : bool
        Fit a rate beside the offset of each session of hourly values.
    screen : bool
        Drop outliers and noisy sessions, and list them in the result.
    start, end : float, str, date, datetime or astropy Time, optional
        Use the sessions whose middle lies between these: MJD or dates, in UTC. An `end` that is a
        date includes that day.
    session, exclude : str or list of str, optional
        Use only, or leave out, the sessions with these names or patterns, such as "*XA".
    min_hours, max_hours : float, optional
        Use the sessions whose length lies between these, in hours; for rates by default 18 and 30.
    max_sigma_ratio : float, optional
        Leave out the sessions whose formal errors exceed this multiple of the series' lower
        quartile; for rates by default 6.
    all_sessions : bool
        Do without the default choice of sessions for rates, which `Selection` describes.
    selection : Selection, optional
        The choice of sessions as one value. The keywords above override its fields.
    block_days : float, optional
        Errors are clustered in blocks of this many days, or by session if it is 0. By default the
        length suits the data.
    covariance : {"jackknife", "sandwich"}
        How clustered errors are estimated.
    prior_convention : {"ut1", "tt"}
        The time scale of GMST in the prior and the new model.
    libration : bool or (bool, bool), optional
        Whether the analysis applied libration, if the files do not say; a pair is for polar motion
        and UT1. By default it did.
    convention : {"ut1", "tt"}, optional
        The time scale of GMST in the analysis, if the files do not say; by default "ut1".
    sampling : {"point", "linear-spline"}, optional
        What hourly values are, if the files do not say; by default "point".
    nutation : {"estimated", "fixed"}, optional
        Whether the analysis estimated a nutation offset beside each session's rates, if the files
        do not say; by default "estimated".
    format : str, optional
        The sessions' format, if it is not to be recognised by content.
    skip_bad : bool
        Name the files that cannot be read in the notes, and go on without them.
    totals : {"c04", "polynomial"}
        What is taken from totals to get residuals: IERS C04, or a polynomial per session.
    out : path, optional
        Write the model to this table. What its format cannot hold joins the `warnings`.
    table_format : str
        The format of `out`.
    jobs : int, optional
        The processes that read. By default one per core, up to eight, where that pays.
    progress : callable, optional
        Called with the stage's name, the steps done and the steps in all.

    Returns
    -------
    EmpiricalFit
        Its `model` has coefficients and sigmas in µas (xp, yp) and µs (UT1, LOD). With a prior,
        its `changes` say how far each line moved, and how much the data count in it.

    Raises
    ------
    InputError
        If a model or the sessions cannot be read or used, or an option contradicts the files.
    ResolutionError
        If the epochs are too few or too sparse for the lines.
    OutputError
        If `out` cannot be written, or would replace an input.

    Examples
    --------
    >>> result = erptides.fit("sample_sessions/real", lines=["O1", "M2"], out="mine.txt")
    >>> result.model.name, result.sessions
    ('mine', 7)
    """
    if out is not None:
        check_output(out)
        check_writable_format(table_format)
    registry = Registry()
    chosen = _selection(
        selection,
        start,
        end,
        sessions=session,
        exclude=exclude,
        min_hours=min_hours,
        max_hours=max_hours,
        max_sigma_ratio=max_sigma_ratio,
        keep_all=all_sessions or None,
    )
    stated = {
        "libration": libration,
        "convention": convention,
        "sampling": sampling,
        "nutation": nutation,
    }
    model = None if prior is None else resolve(registry, prior)
    solution = solution_in(
        registry,
        sessions,
        {"applied": applied, **stated},
        format=format,
        skip_bad=skip_bad,
        totals=totals,
        jobs=jobs,
        progress=progress,
    )
    result = validation.fit(
        solution,
        prior=model,
        prior_sigma=prior_sigma,
        name=name or model_name(out, "fitted"),
        lines=lines,
        rate=rate,
        screen=screen,
        selection=chosen,
        prior_convention=prior_convention,
        block_days=block_days,
        covariance=covariance,
        keep_nutation=keep_nutation,
        progress=progress,
    )
    losses = () if out is None else export(result.model, out, table_format).notes
    warnings = dict.fromkeys((*result.warnings, *losses, *registry.problems))
    return dataclasses.replace(result, warnings=tuple(warnings))


def simulate(
    truth: ModelSource,
    applied: ModelSource,
    *,
    schedule: Schedule | PathLike | pd.DataFrame | Table | None = None,
    seed: int = 0,
    noise: Noise | float | None = None,
    sampling: Sampling = "point",
    convention: Convention = "ut1",
    observations: Observed = "hourly",
    nutation: Nutation = "estimated",
    out: PathLike | None = None,
) -> Solution:
    """Simulate the residuals that an analysis would leave: truth − applied + errors.

    Parameters
    ----------
    truth : model
        The tides of the simulated Earth, as anything that `load` takes.
    applied : model
        The model that the simulated analysis applies, together with libration.
    schedule : Schedule, path, DataFrame or astropy Table, optional
        The sessions, by default like the paper's. A CSV or a table has the columns `session`,
        `mid_mjd`, `hours`, `sigma_xp_uas`, `sigma_yp_uas` and `sigma_ut1_us` (of 24-hour values).
    seed : int
        The seed of the errors, which are the same whatever the models.
    noise : Noise or float, optional
        The errors, or just their size as a multiple of the formal errors; by default `Noise()`.
    sampling : {"point", "linear-spline"}
        What hourly values are.
    convention : {"ut1", "tt"}
        The time scale of GMST in the applied model.
    observations : {"hourly", "rates"}
        Whether the analysis estimates hourly values, or one rate a session.
    nutation : {"estimated", "fixed"}
        Whether it estimates a nutation offset beside each session's rates.
    out : path, optional
        Write the sessions to this CSV.

    Returns
    -------
    Solution
        Residuals in µas and µs (rates per day), marked as simulated, for `compare` and `fit`.

    Raises
    ------
    InputError
        If a model or the schedule cannot be read, or an option is out of range.
    OutputError
        If `out` cannot be written, or would replace an input.

    Examples
    --------
    >>> solution = erptides.simulate("madzak2016", "iers2010", seed=1)
    >>> result = erptides.compare(solution, priors=["iers2010", "madzak2016"], lines="major")
    >>> set(result.ranking.query("rank == 1")["prior"])
    {'madzak2016'}
    """
    if out is not None:
        check_output(out)
    registry = Registry()
    models = [resolve(registry, model) for model in (truth, applied)]
    if isinstance(noise, int | float):
        noise = validation.Noise(noise)
    solution = validation.simulate(
        *models,
        schedule=_schedule(schedule),
        seed=seed,
        noise=noise,
        sampling=sampling,
        convention=convention,
        observations=observations,
        nutation=nutation,
    )
    notes = [note for model in models for note in model.notes] + registry.problems
    doubts = [
        f"{model.name} rests on simulated data: {model.provenance['simulated']}."
        for model in models
        if "simulated" in model.provenance
    ]
    series = solution.series
    series = dataclasses.replace(
        series, notes=(*series.notes, *notes), warnings=(*series.warnings, *doubts)
    )
    if out is not None:
        validation.write_series(series, out)
    return dataclasses.replace(solution, series=series)


def demo(
    seed: int = 0,
    progress: Progress = no_progress,
    *,
    real: bool = False,
    report: PathLike | None = None,
    command: str | None = None,
) -> Comparison:
    """Compare the built-in models, with no file of your own.

    By default the sessions are twenty years of simulated hourly values, as noisy as real ones.
    Their truth is `erptides2026-vlbi`. They need no network, and say nothing of the real Earth.

    Parameters
    ----------
    seed : int
        The seed of the simulated errors.
    progress : callable, optional
        Called with the stage's name, the steps done and the steps in all.
    real : bool
        Use the session rates of the VLBI series opa2019a, and add `desai2016`. Both files are
        downloaded once, or taken from the folder that the variable ERPTIDES_DATA names.
    report : path, optional
        Write the HTML report, with its figures and tables, into this folder.
    command : str, optional
        A command line that repeats this comparison, for the result to record.

    Returns
    -------
    Comparison
        Tides are in µas (xp, yp) and µs (UT1).

    Raises
    ------
    InputError
        If a file for `real` is not at hand and cannot be downloaded. It says what to save where.
    OutputError
        If the report cannot be written.

    Examples
    --------
    >>> result = erptides.demo()
    >>> result.sessions, bool(result.simulated)
    (1158, True)
    """
    check_outputs([], report)
    if real:
        result = _compare_real_series(progress)
    else:
        solution = validation.simulate(
            _DEMO_TRUTH, _DEMO_APPLIED, seed=seed, noise=validation.Noise.like_real()
        )
        result = validation.compare(solution, _DEMO_PRIORS, progress=progress)
    return _delivered(result, None, report, command, progress)


def _compare_real_series(progress: Progress) -> Comparison:
    file, notes = downloads.fetch(downloads.OPA2019A)
    with tempfile.TemporaryDirectory() as scratch:
        path = file.path
        if notes:  # The download could not be kept in the cache.
            path = Path(scratch, path.name)
            path.write_bytes(file.data)
        result = compare(path, _DEMO_APPLIED, _REAL_DEMO_PRIORS, progress=progress)
    credit = (
        "opa2019a is a solution from Paris Observatory's Calc/Solve set-up, on observations of "
        f"the IVS, as kept by N. Liu at {downloads.OPA2019A.url}."
    )
    return result.replace(notes=(credit, *notes, *result.notes))


def _delivered(
    result: Comparison,
    json: PathLike | None,
    report: PathLike | None,
    command: str | None,
    progress: Progress,
) -> Comparison:
    """The result with its command recorded, once all its outputs are written."""
    if command is not None:
        result = result.with_provenance(command=command)
    inputs = [source["path"] for source in result.provenance["inputs"]]
    check_outputs([json], report, inputs)
    # The JSON first: if the disk has no room for the report, the result is not lost.
    if json is not None:
        result.write_json(json)
    if report is not None:
        validation.write_report(result, report, inputs, progress)
    return result


def _separate_solutions(sessions: Any) -> list[tuple[ModelSource, SessionSource]]:
    """Each model with its sessions, if there is one solution per prior."""
    if isinstance(sessions, Mapping):
        if not sessions:
            raise InputError("there is no solution to compare priors on")
        return list(sessions.items())
    if isinstance(sessions, list | tuple) and all(
        isinstance(one, validation.Solution) for one in sessions
    ):
        return [(one.applied, one) for one in sessions]
    return []


def _resolved(registry: Registry, priors: Any) -> list[Model] | dict[str, Model] | None:
    if priors is None:
        return None
    if isinstance(priors, Mapping):
        return {label: resolve(registry, prior) for label, prior in priors.items()}
    if isinstance(priors, str) or is_table(priors) or not isinstance(priors, Iterable):
        priors = [priors]
    return [resolve(registry, prior) for prior in priors]


def _schedule(given: Any) -> Schedule | None:
    if isinstance(given, str | os.PathLike):
        return validation.read_schedule(given)
    if given is None or isinstance(given, validation.Schedule):
        return given
    sigmas = ["sigma_xp_uas", "sigma_yp_uas", "sigma_ut1_us"]
    needed = ["session", "mid_mjd", *sigmas]
    if not is_table(given) or not set(needed) <= set(given.columns):
        raise InputError(f"a schedule is a path, or a table with the columns {', '.join(needed)}")
    frame = given.to_pandas() if hasattr(given, "to_pandas") else given
    names, hours = tuple(map(str, frame["session"])), frame.get("hours", [24.0] * len(frame))
    return validation.Schedule("table", names, frame["mid_mjd"], hours, frame[sigmas])


def _selection(
    selection: Selection | None, start: Date | None, end: Date | None, **fields: Any
) -> Selection:
    """`selection`, with those of its fields replaced that are given as keywords."""
    fields |= {"start": _mjd_or_text(start), "end": _mjd_or_text(end)}
    given = {name: value for name, value in fields.items() if value is not None}
    return dataclasses.replace(selection or validation.Selection(), **given)


def _mjd_or_text(date: Any) -> float | str | None:
    if date is None or isinstance(date, str):
        return date
    if isinstance(date, numbers.Real):
        return float(date)
    # Text keeps the difference between a whole day and its first instant.
    return as_utc_mjd(date).item() if hasattr(date, "jd1") else str(date)
