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
from erptides.cli import options
from erptides.cli.terminal import (
    messages_beside,
    progress_display,
    say,
    show_table,
    tell_all,
    where,
)

_ATLAS_HELP = "A folder of one atlas's files, or 'forward' for a purely hydrodynamic tide."
_WEIGHTS = "paper|physical|NUMBER"
_WEIGHTS_HELP = (
    "The paper's Table 1, one physical rule, or one weight for all continuity rows. "
    "[default: physical]"
)
_BATHYMETRY_HELP = "A global netCDF relief, or 'default' for ETOPO5 at 0.5°."
_FRICTION_HELP = "Bottom friction κ in m/s. [default: 0.01]"
_DRAG_HELP = "Internal-wave drag, as a multiple of its nominal size. [default: 0]"
_BETA_HELP = "Take self-attraction and loading as β·ζ. [default: computed rigorously]"
_TERMS = [(term, axis) for term in ("mass", "motion") for axis in "xyz"]

Resolution = Annotated[float, Option(metavar="DEG", help="The grid's spacing in degrees.")]
Tides = Annotated[str | None, Option(metavar="M2,K1,...", help="Build just these lines.")]
TableLines = Annotated[
    str | None,
    Option(
        metavar="paper|iers|SHARE",
        help="The paper's 28 lines, the 71 of the IERS, or all above a share of M2's potential, "
        "such as 0.001. [default: paper]",
    ),
]
InvertMinor = Annotated[
    bool, Option("--invert-minor", help="Invert the minor tides that the atlas has itself.")
]
Solver = Annotated[Literal["direct", "lsqr"], Option(help="Sparse Cholesky, or the paper's LSQR.")]
AtlasFormat = Annotated[
    str | None, Option(metavar="NAME", help="The atlas's format. [default: by content]")
]
AtlasRelease = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Which of a download's releases to read, such as extrapolated or 5.5D. "
        "[default: plain]",
    ),
]
Resonance = Annotated[
    bool | None,
    Option(
        "--resonance/--no-resonance",
        show_default=False,
        help="Allow for the diurnal resonance in inferred lines. [default: except with the "
        "paper's weights]",
    ),
]
Figures = Annotated[Path | None, Option(metavar="DIR", help="Draw figures, as PDF and PNG.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Solve on this Dask cluster (the 'dask' extra).")
]


def build(
    atlas: Annotated[str, Argument(metavar="ATLAS", help=_ATLAS_HELP)],
    out: options.TableOut,
    format: options.TableFormat = "xyu",
    bathymetry: Annotated[str, Option(metavar="FILE", help=_BATHYMETRY_HELP)] = "default",
    weights: Annotated[str | None, Option(metavar=_WEIGHTS, help=_WEIGHTS_HELP)] = None,
    resolution: Resolution = 0.5,
    tides: Tides = None,
    lines: TableLines = None,
    invert_minor: InvertMinor = False,
    own_currents: Annotated[
        bool, Option("--own-currents", help="Use the atlas's currents in place of the inversion.")
    ] = False,
    friction: Annotated[float | None, Option(metavar="M/S", help=_FRICTION_HELP)] = None,
    wave_drag: Annotated[float | None, Option(metavar="FACTOR", help=_DRAG_HELP)] = None,
    beta: Annotated[float | None, Option(metavar="NUMBER", help=_BETA_HELP)] = None,
    solver: Solver = "direct",
    resonance: Resonance = None,
    atlas_format: AtlasFormat = None,
    atlas_release: AtlasRelease = None,
    netcdf: Annotated[
        Path | None, Option(metavar="FILE", help="Save elevations, transports and momentum.")
    ] = None,
    figures: Figures = None,
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Turn a tide atlas into a table of polar motion and UT1 terms."""
    with progress_display(log_at_once=True) as progress:
        result = erptides.build(
            atlas,
            _settings(weights, friction, wave_drag, beta, solver),
            bathymetry=bathymetry,
            netcdf=netcdf,
            resolution_deg=resolution,
            invert_minor=invert_minor,
            own_currents=own_currents,
            resonance=resonance,
            atlas_format=atlas_format,
            atlas_release=atlas_release,
            out=out,
            format=format,
            figures=figures,
            jobs=jobs,
            executor=scheduler,
            progress=progress,
            **_selection(tides, lines),
        )
    with messages_beside(out, netcdf):
        _show_build(result)
        _announce(result, out, format, netcdf, figures)


def ensemble(
    atlases: Annotated[list[str], Argument(metavar="ATLAS...", help=_ATLAS_HELP)],
    out: options.TableOut,
    format: options.TableFormat = "xyu",
    bathymetry: Annotated[list[str] | None, Option(metavar="FILE", help=_BATHYMETRY_HELP)] = None,
    weights: Annotated[list[str] | None, Option(metavar=_WEIGHTS, help=_WEIGHTS_HELP)] = None,
    friction: Annotated[list[float] | None, Option(metavar="M/S", help=_FRICTION_HELP)] = None,
    wave_drag: Annotated[list[float] | None, Option(metavar="FACTOR", help=_DRAG_HELP)] = None,
    beta: Annotated[float | None, Option(metavar="NUMBER", help=_BETA_HELP)] = None,
    resolution: Resolution = 0.5,
    tides: Tides = None,
    lines: TableLines = None,
    invert_minor: InvertMinor = False,
    own_currents: Annotated[
        bool, Option("--own-currents", help="Add a member for each atlas that has currents.")
    ] = False,
    reference: Annotated[
        str | None,
        Option(
            metavar="MEMBER",
            help="The member, by number or label, that motion terms are "
            "compared with. [default: 1]",
        ),
    ] = None,
    cache: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="Where finished solves wait for a rerun. [default: TABLE.solves]"
        ),
    ] = None,
    solver: Solver = "direct",
    resonance: Resonance = None,
    atlas_format: AtlasFormat = None,
    atlas_release: AtlasRelease = None,
    figures: Figures = None,
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Write the mean table and spread of many atlases and settings.

    --bathymetry, --weights, --friction and --wave-drag can be repeated, and every combination
    becomes a member. An interrupted run resumes when the command is given again.
    """
    if cache is None and str(out) != "-":
        cache = out.parent / f"{out.name}.solves"
    choices: list[list[Any]] = [each or [None] for each in (weights, friction, wave_drag)]
    with progress_display(log_at_once=True) as progress:
        result = erptides.ensemble(
            atlases,
            [_settings(w, f, d, beta, solver) for w, f, d in itertools.product(*choices)],
            bathymetries=bathymetry,
            reference=int(reference) if reference and reference.isdecimal() else reference,
            cache=cache,
            resolution_deg=resolution,
            invert_minor=invert_minor,
            own_currents=own_currents,
            resonance=resonance,
            atlas_format=atlas_format,
            atlas_release=atlas_release,
            out=out,
            format=format,
            figures=figures,
            jobs=jobs,
            executor=scheduler,
            progress=progress,
            **_selection(tides, lines),
        )
    with messages_beside(out):
        _show_ensemble(result)
        _announce(result, out, format, figures)


def _settings(
    weights: str | None, friction: float | None, drag: float | None, beta: float | None, solver: str
) -> erpmodel.Settings:
    number = parse_number(weights or "")
    given: dict[str, Any] = {
        "weights": weights and weights.lower() if number is None else number,
        "friction_m_s": friction,
        "wave_drag": drag,
        "loading_beta": beta,
        "solver": solver,
    }
    return erpmodel.Settings(**{key: value for key, value in given.items() if value is not None})


def _selection(tides: str | None, lines: str | None) -> dict[str, Any]:
    if tides is not None and lines is not None:
        raise InputError("--tides and --lines both choose the table's lines; give one of them")
    if tides is not None:
        return {"tides": [erpmodel.parse_line(name) for name in tides.replace(",", " ").split()]}
    share = parse_number(lines or "")
    return {} if lines is None else {"lines": lines.lower() if share is None else share}


def _announce(
    result: erpmodel.Build | erpmodel.Ensemble, table: Path, format: str, *others: Path | None
) -> None:
    tell_all("note", (note for note in result.notes if note not in result.warnings))
    tell_all("warning", result.warnings)
    say(f"Wrote {where(table)} ({format.lower()} format; lines: {len(result.model.lines)}).")
    say(*(f"Wrote {where(path)}." for path in others if path))


def _show_build(result: erpmodel.Build) -> None:
    rows = [
        [
            row["tide"],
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
    show_table(title, ["", "member", "tides", "pole, µas", "UT1, µs"], rows, text_columns=3)

    relative: dict[tuple[str, str], dict[str, str]] = {}
    for row in result.motion_rms.to_dict("records"):
        cells = relative.setdefault((row["member"], row["axis"]), {})
        cells[row["tide"]] = f"{row['relative_rms']:.2f}"
    tides = list(dict.fromkeys(result.motion_rms["tide"]))
    rows = [[*key, *(cells.get(tide, "-") for tide in tides)] for key, cells in relative.items()]
    if rows:
        title = f"Relative RMS of the motion terms against {result.reference}"
        show_table(title, ["member", "axis", *tides], rows, text_columns=2)
