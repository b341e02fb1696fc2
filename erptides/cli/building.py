"""The commands that turn atlases into tables, build and ensemble, and what they print."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

import erpmodel
import erptides
from erpmodel.errors import InputError
from erpmodel.tabular.cells import parse_number
from erptides.cli.flags import with_flags
from erptides.cli.terminal import (
    messages_beside,
    progress_display,
    say,
    show_table,
    tell_all,
    where,
)
from erptides.parameters.models import BUILD, ENSEMBLE

_WEIGHTS = "paper|physical|NUMBER"
_WEIGHTS_HELP = (
    "The paper's Table 1, one physical rule, or one weight for all continuity rows. "
    "[default: physical]"
)
_FRICTION_HELP = "Bottom friction κ in m/s. [default: 0.01]"
_DRAG_HELP = "Internal-wave drag, as a multiple of its nominal size. [default: 0]"
_BETA_HELP = "Take self-attraction and loading as β·ζ. [default: computed rigorously]"
_TERMS = [(term, axis) for term in ("mass", "motion") for axis in "xyz"]

Beta = Annotated[float | None, Option(metavar="NUMBER", help=_BETA_HELP)]
Solver = Annotated[Literal["direct", "lsqr"], Option(help="Sparse Cholesky, or the paper's LSQR.")]


@with_flags(BUILD)
def build(
    atlas: Annotated[str, Argument(metavar="ATLAS", help=BUILD["atlas"].text)],
    out: Path,
    weights: Annotated[str | None, Option(metavar=_WEIGHTS, help=_WEIGHTS_HELP)] = None,
    friction: Annotated[float | None, Option(metavar="M/S", help=_FRICTION_HELP)] = None,
    wave_drag: Annotated[float | None, Option(metavar="FACTOR", help=_DRAG_HELP)] = None,
    beta: Beta = None,
    solver: Solver = "direct",
    **options: Any,
) -> None:
    """Turn a tide atlas into a table of polar motion and UT1 terms."""
    settings = _settings(weights, friction, wave_drag, beta, solver)
    options |= _parsed_lines(options.get("tides"), options.get("lines"))
    with progress_display(bars_at_once=True, log_at_once=True) as progress:
        result = erptides.build(atlas, settings, out=out, progress=progress, **options)
    with messages_beside(out, options.get("netcdf")):
        _show_build(result)
        _show_notes_and_outputs(result, out, options)


@with_flags(ENSEMBLE)
def ensemble(
    atlases: Annotated[list[str], Argument(metavar="ATLAS...", help=ENSEMBLE["atlases"].text)],
    out: Path,
    weights: Annotated[list[str] | None, Option(metavar=_WEIGHTS, help=_WEIGHTS_HELP)] = None,
    friction: Annotated[list[float] | None, Option(metavar="M/S", help=_FRICTION_HELP)] = None,
    wave_drag: Annotated[list[float] | None, Option(metavar="FACTOR", help=_DRAG_HELP)] = None,
    beta: Beta = None,
    solver: Solver = "direct",
    **options: Any,
) -> None:
    """Write the mean table and spread of many atlases and settings.

    --bathymetry, --weights, --friction and --wave-drag can be repeated, and every combination
    becomes a member. An interrupted run resumes when the command is given again: finished solves
    wait in the folder TABLE.solves, unless --cache names another.
    """
    choices: list[list[Any]] = [each or [None] for each in (weights, friction, wave_drag)]
    settings = [_settings(w, f, d, beta, solver) for w, f, d in itertools.product(*choices)]
    options |= _parsed_lines(options.get("tides"), options.get("lines"))
    if options.get("reference", "").isdecimal():
        options["reference"] = int(options["reference"])
    if str(out) != "-":
        options.setdefault("cache", out.parent / f"{out.name}.solves")
    with progress_display(bars_at_once=True, log_at_once=True) as progress:
        result = erptides.ensemble(atlases, settings, out=out, progress=progress, **options)
    with messages_beside(out):
        _show_ensemble(result)
        _show_notes_and_outputs(result, out, options)


def _settings(
    weights: str | None, friction: float | None, drag: float | None, beta: float | None, solver: str
) -> erpmodel.Settings:
    given: dict[str, Any] = {
        "weights": None if weights is None else _number_or_word(weights),
        "friction_m_s": friction,
        "wave_drag": drag,
        "loading_beta": beta,
        "solver": solver,
    }
    return erpmodel.Settings(**{key: value for key, value in given.items() if value is not None})


def _parsed_lines(tides: str | None, lines: str | None) -> dict[str, Any]:
    if tides is not None and lines is not None:
        raise InputError("--tides and --lines both choose the table's lines; give one of them")
    if tides is not None:
        return {"tides": [erpmodel.parse_line(name) for name in tides.replace(",", " ").split()]}
    return {} if lines is None else {"lines": _number_or_word(lines)}


def _number_or_word(text: str) -> float | str:
    number = parse_number(text)
    return text.lower() if number is None else number


def _show_notes_and_outputs(
    result: erpmodel.Build | erpmodel.Ensemble, table: Path, options: dict[str, Any]
) -> None:
    tell_all("note", (note for note in result.notes if note not in result.warnings))
    tell_all("warning", result.warnings)
    format = options.get("format", BUILD["format"].default).lower()
    say(f"Wrote {where(table)} ({format} format; lines: {len(result.model.lines)}).")
    say(*(f"Wrote {where(options[key])}." for key in ("netcdf", "figures") if key in options))


def _show_build(result: erpmodel.Build) -> None:
    from erpmodel.tides.lines import tide_symbol  # It loads numpy.

    rows = [
        [
            tide_symbol(row["tide"]),
            *(
                f"{row[f'{term}_{axis}_kg_m2_s'] / 1e25:.3f}/{row[f'{term}_{axis}_lag_deg']:5.1f}"
                for term, axis in _TERMS
            ),
            f"{row['imbalance_mm']:.3f}",
        ]
        for row in result.terms.to_dict("records")
    ]
    title = (
        f"Angular momentum of {result.label}, in 1e25 kg m²/s / Greenwich lag in degrees. "
        "The mass imbalance is the tide's mean elevation, in mm."
    )
    show_table(title, ["tide", *(f"{term} {axis}" for term, axis in _TERMS), "imbalance"], rows)


def _show_ensemble(result: erpmodel.Ensemble) -> None:
    from erpmodel.tides.lines import tide_symbol  # It loads numpy.

    members = result.summary.to_dict("records")
    rows = [
        [
            str(number),
            row["member"],
            str(row["tides"]),
            f"{row['polar_motion_uas']:.1f}",
            f"{row['ut1_us']:.2f}",
        ]
        for number, row in enumerate(members, start=1)
    ]
    title = f"Members of {result.label}, with the distance from the mean over their own tides"
    show_table(title, ["", "member", "tides", "Polar motion, µas", "UT1, µs"], rows, text_columns=3)

    relative: dict[tuple[str, str], dict[str, str]] = {}
    for row in result.motion_rms.to_dict("records"):
        cells = relative.setdefault((row["member"], row["axis"]), {})
        cells[row["tide"]] = f"{row['relative_rms']:.2f}"
    tides = list(dict.fromkeys(result.motion_rms["tide"]))
    rows = [[*key, *(cells.get(tide, "-") for tide in tides)] for key, cells in relative.items()]
    if rows:
        title = f"Relative RMS of the motion terms against {result.reference}"
        show_table(title, ["member", "axis", *map(tide_symbol, tides)], rows, text_columns=2)
