"""Comparing priors on sessions, fitting tides to them, and simulating them, from any input."""

from __future__ import annotations

import dataclasses
import datetime
import numbers
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import erptides
from erpmodel.errors import InputError
from erpmodel.io.output import check_output
from erpmodel.model import Model
from erpmodel.tables.writing import sigma_note
from erpmodel.tables.xyu import XYU
from erpmodel.tides.arguments import Convention
from erpmodel.tides.lines import Line
from erpmodel.tides.times import as_utc_mjd
from erpmodel.typing import PathLike, Progress, no_progress
from erptides.models import ModelSource, export_with_remarks, is_table, resolve
from erptides.outputs import check_outputs, check_writable_format, model_name
from erptides.parameters.applying import described_by, pick
from erptides.parameters.sessions import (
    ANALYSIS,
    COMPARE,
    DEMO,
    FIT,
    FITTING,
    READING,
    SIMULATE,
)
from erptides.sessions import SessionSource, read_solution
from plugins import downloads
from plugins.registry import Registry
from validation import Noise, Schedule, Selection, Solution
from validation.comparing import compare as compare_priors
from validation.fitting import fit as fit_tides
from validation.sessions.csv_file import write_series
from validation.simulation.schedule import read_schedule
from validation.simulation.simulating import simulate as simulate_sessions

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from astropy.table import Table
    from astropy.time import Time

    from validation import Comparison, EmpiricalFit
    from validation.harmonics.regression import Covariance
    from validation.sessions.options import LibrationOption
    from validation.sessions.series import Nutation, Observed, Sampling
    from validation.sessions.totals import Reference

Date: TypeAlias = "float | str | datetime.date | np.datetime64 | Time"
"""MJD, an ISO date, a date or a datetime, all in UTC; or an astropy `Time` in any scale."""

Priors: TypeAlias = "ModelSource | Iterable[ModelSource] | Mapping[str, ModelSource]"

_DEMO_TRUTH, _DEMO_APPLIED = "erptides2026-vlbi", "iers2010"
_DEMO_PRIORS = ("iers2010", "madzak2016", "erptides2026", "erptides2026-vlbi")
_REAL_DEMO_PRIORS = ("iers2010", "desai2016", "erptides2026", "madzak2016", "erptides2026b-vlbi")


@described_by(COMPARE)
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
    totals: Reference = "auto",
    json: PathLike | None = None,
    report: PathLike | None = None,
    command: str | None = None,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Comparison:
    """Test which a-priori model best explains hourly ERP, or the rates of 24-hour sessions.

    It prints nothing, changes no global state, and writes only the `json` and `report` asked for.

    `convention` is the time scale of the analysis here, and `prior_convention` that of the priors.
    In `validation.compare`, `convention` is the time scale of the priors.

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
    arguments = dict(locals())
    check_outputs([json], report)
    registry = Registry()
    selection = _selection(arguments)
    analysis, reading = pick(arguments, ANALYSIS), pick(arguments, READING)
    # Models first: a slip in a name should not wait for a thousand files.
    models = _load_models(registry, priors)
    solution: Solution | list[Solution]
    if separate := _separate_solutions(sessions):
        if applied is not None or priors is not None:
            raise InputError(
                "with one solution per prior, each solution names its own model; "
                "leave out the applied model and the priors"
            )
        loaded = [(resolve(registry, model), source) for model, source in separate]
        solution = [
            read_solution(registry, source, analysis | {"applied": model}, reading)
            for model, source in loaded
        ]
        labels = [model.name for model, _ in loaded]
    else:
        solution = read_solution(registry, sessions, analysis, reading)
        labels = list(models) if isinstance(models, dict) else [m.name for m in models or ()]
    result = compare_priors(
        solution,
        models,
        reference=_label_or_model(registry, reference, labels),
        level=level,
        selection=selection,
        progress=progress,
        **pick(arguments, FITTING),
    )
    result = result.replace(warnings=(*result.warnings, *registry.problems))
    return _write_outputs(result, json, report, command, progress)


@described_by(FIT)
def fit(
    sessions: SessionSource,
    applied: ModelSource | None = None,
    *,
    prior: ModelSource | None = None,
    prior_sigma: float | None = None,
    against: Priors | None = None,
    level: float = 0.05,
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
    totals: Reference = "auto",
    out: PathLike | None = None,
    table_format: str = "xyu",
    report: PathLike | None = None,
    command: str | None = None,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> EmpiricalFit:
    """Fit a tidal model to hourly ERP, or to the rates of 24-hour sessions.

    Without a prior, the model is the applied one plus the fitted residuals. With one, it combines
    that prior with the data, and is an ocean tide table with no libration or nutation.

    Returns
    -------
    EmpiricalFit
        Its `model` has coefficients and sigmas in µas (xp, yp) and µs (UT1, LOD). With a prior,
        its `changes` say how far each line moved, and how much the data count in it, and
        `held_out` tests it against other models on sessions that it was not fitted to.

    Raises
    ------
    InputError
        If a model or the sessions cannot be read or used, or an option contradicts the files.
    ResolutionError
        If the epochs are too few or too sparse for the lines.
    OutputError
        If `out` or the `report` cannot be written, or would replace an input.

    Examples
    --------
    >>> result = erptides.fit("sample_sessions/real", lines=["O1", "M2"], out="mine.txt")
    >>> result.model.name, result.sessions
    ('mine', 7)
    """
    arguments = dict(locals())
    check_outputs([out], report)
    if out is not None:
        check_writable_format(table_format)
    registry = Registry()
    selection = _selection(arguments)
    model = None if prior is None else resolve(registry, prior)
    rivals = _load_models(registry, against)
    solution = read_solution(
        registry, sessions, pick(arguments, ANALYSIS), pick(arguments, READING)
    )
    others = rivals.values() if isinstance(rivals, dict) else rivals or ()
    models = [solution.applied, *([] if model is None else [model]), *others]
    sources = dict.fromkeys([*solution.series.sources, *(s for m in models for s in m.sources)])
    inputs = [source.path for source in sources]
    check_outputs([out], report, inputs)
    result = fit_tides(
        solution,
        prior=model,
        prior_sigma=prior_sigma,
        against=rivals or (),
        level=level,
        name=name or model_name(out, "fitted"),
        selection=selection,
        keep_nutation=keep_nutation,
        progress=progress,
        **pick(arguments, FITTING),
    )
    # The table first: if the disk has no room for the report, the result is not lost.
    advice, losses = export_with_remarks(result.model, out, table_format)
    # The default format keeps the sigmas in comment rows. That needs no warning on every fit.
    harmless = sigma_note(result.model, XYU.name)
    notes = (*advice, *(loss for loss in losses if loss in harmless))
    losses = tuple(loss for loss in losses if loss not in harmless)
    files = [{"path": source.path, "sha256": source.sha256} for source in sources]
    result = dataclasses.replace(
        result,
        notes=(*result.notes, *notes),
        warnings=tuple(dict.fromkeys((*result.warnings, *losses, *registry.problems))),
        advice=advice,
        provenance={"inputs": files} | ({} if command is None else {"command": command}),
    )
    if report is not None:
        erptides.write_report(result, report, inputs, progress)
    return result


@described_by(SIMULATE)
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
    if noise is not None and not isinstance(noise, Noise):
        noise = Noise(float(noise))
    solution = simulate_sessions(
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
        write_series(series, out)
    return dataclasses.replace(solution, series=series)


@described_by(DEMO)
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

    With `real`, the priors are `iers2010`, `desai2016`, `erptides2026` and `madzak2016`. Beside
    them stands `erptides2026b-vlbi`, which was fitted to these sessions, and so takes no rank.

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
        solution = simulate_sessions(_DEMO_TRUTH, _DEMO_APPLIED, seed=seed, noise=Noise.like_real())
        result = compare_priors(solution, _DEMO_PRIORS, progress=progress)
    return _write_outputs(result, None, report, command, progress)


def _compare_real_series(progress: Progress) -> Comparison:
    (file, notes), _ = downloads.fetch_all([downloads.OPA2019A, downloads.DESAI2016])
    with tempfile.TemporaryDirectory() as scratch:
        path = file.path
        if notes:  # The download could not be kept in the cache.
            path = Path(scratch, path.name)
            path.write_bytes(file.data)
        # The series' control file applies libration; its data cannot tell.
        result = compare(path, _DEMO_APPLIED, _REAL_DEMO_PRIORS, libration=True, progress=progress)
    credit = (
        "opa2019a is a solution from Paris Observatory's Calc/Solve set-up, on observations of "
        f"the IVS, as kept by N. Liu at {downloads.OPA2019A.url}."
    )
    return result.replace(notes=(credit, *notes, *result.notes))


def _write_outputs(
    result: Comparison,
    json: PathLike | None,
    report: PathLike | None,
    command: str | None,
    progress: Progress,
) -> Comparison:
    """Record the command in the result, write the JSON and the report, and return the result."""
    if command is not None:
        result = result.with_provenance(command=command)
    inputs = [source["path"] for source in result.provenance["inputs"]]
    check_outputs([json], report, inputs)
    # The JSON first: if the disk has no room for the report, the result is not lost.
    if json is not None:
        result.write_json(json)
    if report is not None:
        erptides.write_report(result, report, inputs, progress)
    return result


def _separate_solutions(sessions: Any) -> list[tuple[ModelSource, SessionSource]]:
    """Each model with its sessions, if there is one solution per prior."""
    if isinstance(sessions, Mapping):
        if not sessions:
            raise InputError("there is no solution to compare priors on")
        return list(sessions.items())
    if isinstance(sessions, list | tuple) and all(isinstance(one, Solution) for one in sessions):
        return [(one.applied, one) for one in sessions]
    return []


def _load_models(registry: Registry, priors: Any) -> list[Model] | dict[str, Model] | None:
    if priors is None:
        return None
    if isinstance(priors, Mapping):
        return {label: resolve(registry, prior) for label, prior in priors.items()}
    if isinstance(priors, str) or is_table(priors) or not isinstance(priors, Iterable):
        priors = [priors]
    return [resolve(registry, prior) for prior in priors]


def _label_or_model(
    registry: Registry, reference: ModelSource | None, labels: list[str]
) -> str | Model | None:
    if reference is None or (isinstance(reference, str) and reference in labels):
        return reference
    return resolve(registry, reference)


def _schedule(given: Any) -> Schedule | None:
    if isinstance(given, str | os.PathLike):
        return read_schedule(given)
    if given is None or isinstance(given, Schedule):
        return given
    sigmas = ["sigma_xp_uas", "sigma_yp_uas", "sigma_ut1_us"]
    needed = ["session", "mid_mjd", *sigmas]
    if not is_table(given) or not set(needed) <= set(given.columns):
        raise InputError(f"a schedule is a path, or a table with the columns {', '.join(needed)}")
    frame = given.to_pandas() if hasattr(given, "to_pandas") else given
    names, hours = tuple(map(str, frame["session"])), frame.get("hours", [24.0] * len(frame))
    return Schedule("table", names, frame["mid_mjd"], hours, frame[sigmas])


def _selection(arguments: Mapping[str, Any]) -> Selection:
    """The `selection` argument, with those fields replaced that other arguments give."""
    fields = {
        "start": _mjd_or_text(arguments["start"]),
        "end": _mjd_or_text(arguments["end"]),
        "sessions": arguments["session"],
        "keep_all": arguments["all_sessions"] or None,
        **pick(arguments, ["exclude", "min_hours", "max_hours", "max_sigma_ratio"]),
    }
    given = {name: value for name, value in fields.items() if value is not None}
    return dataclasses.replace(arguments["selection"] or Selection(), **given)


def _mjd_or_text(date: Any) -> float | str | None:
    if date is None or isinstance(date, str):
        return date
    if isinstance(date, numbers.Real):
        return float(date)
    if hasattr(date, "jd1"):  # An astropy Time.
        return float(as_utc_mjd(date).item())
    # Text keeps the difference between a whole day and its first instant.
    return str(date)
