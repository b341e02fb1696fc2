"""The commands on sessions: compare, demo, fit, simulate and convert.

What loads numpy is imported inside the functions, so that `--help` stays instant.
"""

import dataclasses
import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

import erptides
from erpmodel.errors import InputError
from erptides.cli.flags import with_flags
from erptides.cli.terminal import messages_beside, progress_display, say, where
from erptides.parameters.sessions import COMPARE, CONVERT, DEMO, FIT, SIMULATE

_PATHS = Argument(
    metavar="PATH...", help="Session files, folders or globs, in any format; - is standard input."
)
Verbose = Annotated[
    bool, Option("--verbose", "-v", help="Print every table and note. [default: if redirected]")
]
Brief = Annotated[
    bool,
    Option("--brief", help="Print one screen, with verdict and warnings. [default: on a terminal]"),
]


@with_flags(COMPARE)
def compare(
    context: Context,
    paths: Annotated[list[str] | None, _PATHS] = None,
    solution: Annotated[
        list[str] | None,
        Option(metavar="MODEL=PATH", help="One solution per prior, in place of PATH and --prior."),
    ] = None,
    json: Path | None = None,
    report: Path | None = None,
    verbose: Verbose = False,
    brief: Brief = False,
    **options: Any,
) -> None:
    """Test which prior best explains hourly ERP or session rates."""
    from validation.report.workers import started_early

    if solution and (paths or "priors" in options or "applied" in options):
        raise InputError(
            "--solution MODEL=PATH stands in for PATH, --applied and --prior; drop them"
        )
    if not solution and not (paths and "priors" in options):
        raise InputError(
            "give PATH and a --prior for each model, or --solution MODEL=PATH for each"
        )
    brief = _wants_one_screen(verbose, brief, json)
    _check_outputs(json, report)
    sessions: Any = _paths_by_model(solution) if solution else paths
    with started_early(report is not None):
        with progress_display() as progress:
            result = erptides.compare(
                sessions, json=json, command=_command_line(context), progress=progress, **options
            )
        _show_then_report(result, json, report, brief, [where(json)] if json else [])


@with_flags(DEMO)
def demo(
    context: Context,
    out: Annotated[Path, Option(metavar="DIR", help="The report's folder.")] = Path(
        "erptides-demo"
    ),
    verbose: Verbose = False,
    brief: Brief = False,
    **options: Any,
) -> None:
    """Write a report on the built-in models, from simulated or real sessions."""
    from validation.report.workers import started_early

    brief = _wants_one_screen(verbose, brief, None)
    _check_outputs(None, out)
    with started_early(wanted=True):
        with progress_display() as progress:
            result = erptides.demo(command=_command_line(context), progress=progress, **options)
        _show_then_report(result, None, out, brief)


@with_flags(FIT)
def fit(
    context: Context,
    paths: Annotated[list[str], _PATHS],
    out: Path,
    report: Path | None = None,
    verbose: Verbose = False,
    brief: Brief = False,
    **options: Any,
) -> None:
    """Write a table fitted to the sessions, alone or combined with a prior."""
    brief = _wants_one_screen(verbose, brief, out)
    _check_outputs(out, report)
    with progress_display() as progress:
        result = erptides.fit(
            paths, out=out, command=_command_line(context), progress=progress, **options
        )
    table = f"{where(out)} ({len(result.model.lines)} lines, libration {result.model.libration})"
    # The advice is among the notes, which the one screen leaves out.
    _show_then_report(result, out, report, brief, [table], result.advice if brief else ())


@with_flags(SIMULATE)
def simulate(
    truth: str,
    applied: str,
    out: Path,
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
    **options: Any,
) -> None:
    """Write simulated residuals: truth - applied + errors."""
    usual = erptides.Noise.like_real() if like_real else erptides.Noise()
    fields = {"scale": noise, "correlation": correlation, "tail_dof": tail_dof, "wander": wander}
    given: dict[str, Any] = {name: value for name, value in fields.items() if value is not None}
    errors = dataclasses.replace(usual, **given)
    solution = erptides.simulate(truth, applied, noise=errors, out=out, **options)
    _show_written_series(solution.series, out)


@with_flags(CONVERT)
def convert(paths: Annotated[list[str], _PATHS], path: Path, **options: Any) -> None:
    """Write sessions of any format as our CSV, to show what was read."""
    with progress_display() as progress:
        series = erptides.convert(paths, path, progress=progress, **options)
    _show_written_series(series, path)


def _paths_by_model(solutions: list[str]) -> dict[str, list[str]]:
    paths: dict[str, list[str]] = {}
    for text in solutions:
        model, path = _model_and_path(text)
        paths.setdefault(model, []).append(path)
    return paths


def _model_and_path(text: str) -> tuple[str, str]:
    """Split MODEL=PATH. Either side may hold an "=" too, so prefer the sides that are files."""
    splits = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign == "="]
    model, path = max(splits, key=lambda sides: sum(map(os.path.exists, sides)), default=("", ""))
    if not model or not path:
        raise InputError(f"--solution {text}: expected MODEL=PATH, as in iers2010=results/")
    return model, path


def _command_line(context: Context) -> str:
    return shlex.join(["erptides", *context.obj])


def _wants_one_screen(verbose: bool, brief: bool, file: Path | None) -> bool:
    if verbose and brief:
        raise InputError("--verbose and --brief exclude each other; give one of them")
    with messages_beside(file):
        return brief or (sys.stdout.isatty() and not verbose)


def _check_outputs(file: Path | None, report: Path | None) -> None:
    from erptides.outputs import check_outputs

    check_outputs([file], report)


def _show_written_series(series: "erptides.Series", path: Path) -> None:
    from erptides.cli.result_view import show_written_series

    with messages_beside(path):
        show_written_series(series, where(path))


def _show_then_report(
    result: "erptides.Comparison | erptides.EmpiricalFit",
    file: Path | None,
    report: Path | None,
    brief: bool,
    written: Sequence[str] = (),
    advice: Sequence[str] = (),
) -> None:
    """Print the verdict first, so that the user reads it while the report is drawn.

    `file` is the JSON or the table, which is there already, and `written` describes it.
    """
    from erptides.cli import result_view

    def write_report() -> None:
        if report is not None:
            with progress_display(bars_at_once=True) as progress:
                inputs = [source["path"] for source in result.provenance["inputs"]]
                erptides.write_report(result, report, inputs, progress)

    with messages_beside(file):
        try:
            (result_view.show_briefly if brief else result_view.show_in_full)(result)
            sys.stdout.flush()
        except BrokenPipeError:  # `head` has had enough, but the report is still wanted.
            write_report()
            raise
        write_report()
        page = [] if report is None else [str(report / "index.html")]
        if page or written:
            say(f"Wrote {' and '.join([*page, *written])}.", *advice)
        if brief:
            result_view.show_how_to_see_more(result, has_report=report is not None)
