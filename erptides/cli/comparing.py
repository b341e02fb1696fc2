"""The commands on sessions: compare, demo, fit, simulate and convert."""

import dataclasses
import os
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Context, Option

import erptides
import validation
from erpmodel.errors import InputError
from erptides.cli import comparison_view, options
from erptides.cli.terminal import messages_beside, progress_display, say, where


def compare(
    context: Context,
    paths: Annotated[
        list[str] | None,
        Argument(
            metavar="PATH...",
            help="One solution's files, folders or globs, in any format; - is standard input.",
        ),
    ] = None,
    prior: Annotated[
        list[str] | None, Option(metavar="MODEL", help=f"{options.MODEL_HELP} Repeatable.")
    ] = None,
    solution: Annotated[
        list[str] | None,
        Option(metavar="MODEL=PATH", help="One solution per prior, in place of PATH and --prior."),
    ] = None,
    reference: Annotated[
        str | None,
        Option(
            metavar="MODEL",
            help="The prior that spectra are compared with. [default: the applied model if it is "
            "a prior, and else the first]",
        ),
    ] = None,
    json: Annotated[
        Path | None, Option(metavar="FILE", help="Write the result as JSON; - is standard output.")
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="DIR", help="Write the HTML report, figures and tables.")
    ] = None,
    verbose: options.Verbose = False,
    brief: options.Brief = False,
    lines: options.FitLines = "auto",
    level: Annotated[float, Option(help="The significance level.")] = 0.05,
    applied: options.Applied = None,
    libration: options.AppliedLibration = None,
    convention: options.AppliedConvention = None,
    sampling: options.Sampling = None,
    session_nutation: options.SessionNutation = None,
    rate: options.Rate = False,
    screen: options.Screen = True,
    start: options.Start = None,
    end: options.End = None,
    session: options.Session = None,
    exclude: options.Exclude = None,
    min_hours: options.MinHours = None,
    max_hours: options.MaxHours = None,
    max_sigma_ratio: options.MaxSigmaRatio = None,
    all_sessions: options.AllSessions = False,
    block_days: options.BlockDays = None,
    covariance: options.Covariance = "jackknife",
    prior_convention: options.PriorConvention = "ut1",
    session_format: options.SessionFormat = None,
    skip_bad: options.SkipBad = False,
    totals: options.Totals = "c04",
    jobs: options.Jobs = None,
) -> None:
    """Test which prior best explains hourly ERP or session rates."""
    if solution and (paths or prior or applied):
        raise InputError(
            "--solution MODEL=PATH stands in for PATH, --applied and --prior; drop them"
        )
    if not solution and not (paths and prior):
        raise InputError(
            "give PATH and a --prior for each model, or --solution MODEL=PATH for each"
        )
    _check_one_length(verbose, brief)
    sessions: Any = _paths_by_model(solution) if solution else paths
    with progress_display() as progress:
        result = erptides.compare(
            sessions,
            applied,
            prior,
            reference=reference,
            lines=lines,
            level=level,
            rate=rate,
            screen=screen,
            start=start,
            end=end,
            session=session,
            exclude=exclude,
            min_hours=min_hours,
            max_hours=max_hours,
            max_sigma_ratio=max_sigma_ratio,
            all_sessions=all_sessions,
            block_days=block_days,
            covariance=covariance,
            prior_convention=prior_convention,
            libration=libration,
            convention=convention,
            sampling=sampling,
            nutation=session_nutation,
            format=session_format,
            skip_bad=skip_bad,
            totals=totals,
            json=json,
            report=report,
            command=_command_line(context),
            jobs=jobs,
            progress=progress,
        )
    _show(result, json, report, verbose, brief)


def demo(
    context: Context,
    out: Annotated[Path, Option(metavar="DIR", help="The report's folder.")] = Path(
        "erptides-demo"
    ),
    real: Annotated[
        bool,
        Option(
            "--real",
            help="Use the real VLBI series opa2019a. It and desai2016 are downloaded once.",
        ),
    ] = False,
    seed: options.Seed = 0,
    verbose: options.Verbose = False,
    brief: options.Brief = False,
) -> None:
    """Write a report on the built-in models, from simulated or real sessions."""
    _check_one_length(verbose, brief)
    with progress_display() as progress:
        result = erptides.demo(
            seed, progress, real=real, report=out, command=_command_line(context)
        )
    _show(result, None, out, verbose, brief)


def fit(
    paths: options.Paths,
    out: options.TableOut,
    format: options.TableFormat = "xyu",
    prior: Annotated[
        str | None,
        Option(metavar="MODEL", help=f"Combine this model with the data. {options.MODEL_HELP}"),
    ] = None,
    prior_sigma: Annotated[
        float | None,
        Option(
            metavar="SHARE",
            help="The prior's sigma as a share of each tide's size. [default: from the data]",
        ),
    ] = None,
    lines: options.FitLines = "auto",
    nutation: Annotated[
        bool, Option(help="Without a prior, keep retrograde diurnal residuals (nutation).")
    ] = True,
    applied: options.Applied = None,
    libration: options.AppliedLibration = None,
    convention: options.AppliedConvention = None,
    sampling: options.Sampling = None,
    session_nutation: options.SessionNutation = None,
    rate: options.Rate = False,
    screen: options.Screen = True,
    start: options.Start = None,
    end: options.End = None,
    session: options.Session = None,
    exclude: options.Exclude = None,
    min_hours: options.MinHours = None,
    max_hours: options.MaxHours = None,
    max_sigma_ratio: options.MaxSigmaRatio = None,
    all_sessions: options.AllSessions = False,
    block_days: options.BlockDays = None,
    covariance: options.Covariance = "jackknife",
    prior_convention: options.PriorConvention = "ut1",
    session_format: options.SessionFormat = None,
    skip_bad: options.SkipBad = False,
    totals: options.Totals = "c04",
    jobs: options.Jobs = None,
) -> None:
    """Write a table fitted to the sessions, alone or combined with a prior."""
    with progress_display() as progress:
        result = erptides.fit(
            paths,
            applied,
            prior=prior,
            prior_sigma=prior_sigma,
            lines=lines,
            keep_nutation=nutation,
            rate=rate,
            screen=screen,
            start=start,
            end=end,
            session=session,
            exclude=exclude,
            min_hours=min_hours,
            max_hours=max_hours,
            max_sigma_ratio=max_sigma_ratio,
            all_sessions=all_sessions,
            block_days=block_days,
            covariance=covariance,
            prior_convention=prior_convention,
            libration=libration,
            convention=convention,
            sampling=sampling,
            nutation=session_nutation,
            format=session_format,
            skip_bad=skip_bad,
            totals=totals,
            out=out,
            table_format=format,
            jobs=jobs,
            progress=progress,
        )
    with messages_beside(out):
        comparison_view.show_fit(result)
        model = result.model
        say(f"Wrote {where(out)}: {len(model.lines)} lines, libration {model.libration}.")


def simulate(
    truth: Annotated[str, Option(metavar="MODEL", help="The tides of the simulated Earth.")],
    applied: Annotated[str, Option(metavar="MODEL", help="The model that the analysis applies.")],
    out: options.CsvOut,
    schedule: Annotated[
        Path | None,
        Option(metavar="CSV", help="Sessions and formal errors. [default: like the paper's]"),
    ] = None,
    seed: options.Seed = 0,
    noise: Annotated[
        float | None, Option(min=0, help="True noise as a multiple of formal errors. [default: 1]")
    ] = None,
    correlation: Annotated[
        float | None, Option(help="The noise's correlation over an hour. [default: 0.6]")
    ] = None,
    tail_dof: Annotated[
        float | None, Option(help="Student-t degrees of freedom. [default: Gaussian noise]")
    ] = None,
    wander: Annotated[
        float | None,
        Option(min=0, help="Noise that wanders over months, in formal errors. [default: 0]"),
    ] = None,
    like_real: Annotated[
        bool, Option("--like-real", help="Start from the demo's noise, which is like real VLBI's.")
    ] = False,
    observations: Annotated[
        Literal["hourly", "rates"], Option(help="Hourly values, or one rate a session.")
    ] = "hourly",
    session_nutation: Annotated[
        Literal["estimated", "fixed"],
        Option(help="Whether nutation is estimated beside session rates."),
    ] = "estimated",
    sampling: Annotated[
        Literal["point", "linear-spline"], Option(help="What the hourly values are.")
    ] = "point",
    convention: Annotated[
        Literal["ut1", "tt"], Option(help="The time scale of GMST in the applied model.")
    ] = "ut1",
) -> None:
    """Write simulated residuals: truth - applied + errors."""
    usual = validation.Noise.like_real() if like_real else validation.Noise()
    fields = {"scale": noise, "correlation": correlation, "tail_dof": tail_dof, "wander": wander}
    given: dict[str, Any] = {name: value for name, value in fields.items() if value is not None}
    solution = erptides.simulate(
        truth,
        applied,
        schedule=schedule,
        seed=seed,
        noise=dataclasses.replace(usual, **given),
        sampling=sampling,
        convention=convention,
        observations=observations,
        nutation=session_nutation,
        out=out,
    )
    with messages_beside(out):
        comparison_view.show_written_series(solution.series, where(out))


def convert(
    paths: options.Paths,
    out: options.CsvOut,
    applied: options.Applied = None,
    libration: options.AppliedLibration = None,
    convention: options.AppliedConvention = None,
    sampling: options.Sampling = None,
    session_nutation: options.SessionNutation = None,
    session_format: options.SessionFormat = None,
    skip_bad: options.SkipBad = False,
    totals: options.Totals = "c04",
    jobs: options.Jobs = None,
) -> None:
    """Write sessions of any format as our CSV, to show what was read."""
    with progress_display() as progress:
        series = erptides.convert(
            paths,
            out,
            applied=applied,
            libration=libration,
            convention=convention,
            sampling=sampling,
            nutation=session_nutation,
            format=session_format,
            skip_bad=skip_bad,
            totals=totals,
            jobs=jobs,
            progress=progress,
        )
    with messages_beside(out):
        comparison_view.show_written_series(series, where(out))


def _paths_by_model(solutions: list[str]) -> dict[str, list[str]]:
    paths: dict[str, list[str]] = {}
    for text in solutions:
        splits = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign == "="]
        # Either side may hold an "=" of its own.
        splits.sort(key=lambda split: -sum(map(os.path.exists, split)))
        if not splits or not all(splits[0]):
            raise InputError(f"--solution {text}: expected MODEL=PATH, as in iers2010=results/")
        paths.setdefault(splits[0][0], []).append(splits[0][1])
    return paths


def _command_line(context: Context) -> str:
    return shlex.join(["erptides", *context.obj])


def _check_one_length(verbose: bool, brief: bool) -> None:
    if verbose and brief:
        raise InputError("--verbose and --brief exclude each other; give one of them")


def _show(
    result: "validation.Comparison",
    json: Path | None,
    report: Path | None,
    verbose: bool,
    brief: bool,
) -> None:
    written = [where(path) for path in (report and report / "index.html", json) if path]
    with messages_beside(json):
        if brief or (sys.stdout.isatty() and not verbose):
            comparison_view.show_briefly(result, written, has_report=bool(report))
        else:
            comparison_view.show_in_full(result, written)
