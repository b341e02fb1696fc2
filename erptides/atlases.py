"""From the folder of an atlas in any format to a model, and to the files that a build leaves."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import erpmodel
from erpmodel import limits
from erpmodel.errors import OutputError
from erpmodel.io.input import open_input
from erpmodel.typing import PathLike, Progress, no_progress
from erptides.models import export_with_remarks
from erptides.outputs import check_outputs, check_writable_format, model_name
from erptides.parameters.applying import described_by, pick
from erptides.parameters.models import BUILD, ENSEMBLE, READ_ATLAS, SOLVING
from plugins.registry import Registry

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from erpmodel import Atlas, Bathymetry, Build, Ensemble, Settings
    from erpmodel.generation.plan import LineSet, Tides

AtlasSource: TypeAlias = "Atlas | PathLike"
"""An atlas, its folder, or "forward" for a purely hydrodynamic tide."""

BathymetrySource: TypeAlias = "Bathymetry | PathLike | None"
"""A bathymetry, its netCDF file, or None or "default" for ETOPO5 at 0.5°."""

Result = TypeVar("Result", "Build", "Ensemble")


@described_by(READ_ATLAS)
def read_atlas(
    path: PathLike,
    format: str | None = None,
    *,
    currents: bool = False,
    progress: Progress = no_progress,
    release: str | None = None,
) -> Atlas:
    """Read the diurnal and semi-diurnal tides of an ocean tide atlas in any format.

    Returns
    -------
    Atlas
        With elevations in metres, as A·exp(−iG) with G the Greenwich lag.

    Raises
    ------
    InputError
        If the path holds no tides, or those of two atlases.
    FormatError
        If a file is damaged.

    Examples
    --------
    >>> atlas = erptides.read_atlas("atlas")
    >>> "M2" in [line.name for line in atlas.elevations_m]
    True
    """
    registry = Registry()
    atlas = erpmodel.read_atlas(
        path, format, registry.atlas_formats, currents=currents, progress=progress, release=release
    )
    return dataclasses.replace(atlas, notes=(*atlas.notes, *registry.problems))


@described_by(BUILD)
def build(
    atlas: AtlasSource,
    settings: Settings | None = None,
    *,
    bathymetry: BathymetrySource = None,
    resolution_deg: float = 0.5,
    tides: Tides | None = None,
    lines: LineSet = "paper",
    invert_minor: bool = False,
    own_currents: bool = False,
    resonance: bool | None = None,
    atlas_format: str | None = None,
    atlas_release: str | None = None,
    out: PathLike | None = None,
    format: str = "xyu",
    netcdf: PathLike | None = None,
    figures: PathLike | None = None,
    jobs: int | None = None,
    executor: Executor | str | None = None,
    progress: Progress = no_progress,
) -> Build:
    """Turn an ocean tide atlas into a table of polar motion (µas), UT1 and LOD (µs).

    Outputs are checked before the first solve.

    Returns
    -------
    Build
        Its `model` is the table, and its `notes` are what the user should be told.

    Raises
    ------
    InputError
        If the atlas cannot be read, is regional, or lacks a tide that the lines need.
    OutputError
        If an output cannot be written, or would replace an input.
    SolverError
        If a solve misses its tolerance, or a worker dies.

    Examples
    --------
    >>> result = erptides.build("atlas", resolution_deg=6, tides=["M2"], out="m2.txt")
    >>> [line.name for line in erptides.load("m2.txt").lines]
    ['M2']
    """
    solving = pick(locals(), SOLVING)
    check_outputs([out, netcdf], figures)
    check_writable_format(format)
    relief = _bathymetry(bathymetry)
    loaded = _atlas(atlas, atlas_format, atlas_release, own_currents, progress)
    inputs = _paths_read([loaded, relief])
    check_outputs([out, netcdf], figures, inputs)
    _refuse_files_of_atlases([out, netcdf], [atlas])
    with _executor(executor) as pool:
        result = erpmodel.build(loaded, settings, bathymetry=relief, executor=pool, **solving)
    if figures is not None:
        erpmodel.draw_build(result, figures, inputs, progress)
    if netcdf is not None:
        erpmodel.write_build(result, netcdf)
    return _write_table(result, out, format)


@described_by(ENSEMBLE)
def ensemble(
    atlases: Sequence[AtlasSource],
    settings: Sequence[Settings] | None = None,
    *,
    bathymetries: Sequence[BathymetrySource] | None = None,
    resolution_deg: float = 0.5,
    tides: Tides | None = None,
    lines: LineSet = "paper",
    invert_minor: bool = False,
    own_currents: bool = False,
    reference: str | int | None = None,
    cache: PathLike | None = None,
    name: str | None = None,
    resonance: bool | None = None,
    atlas_format: str | None = None,
    atlas_release: str | None = None,
    out: PathLike | None = None,
    format: str = "xyu",
    figures: PathLike | None = None,
    jobs: int | None = None,
    executor: Executor | str | None = None,
    progress: Progress = no_progress,
) -> Ensemble:
    """Build every combination of atlas, settings and bathymetry, and average the tables.

    Outputs are checked before the first solve.

    Returns
    -------
    Ensemble
        Its `model` is the mean, with the members' standard deviation as sigmas, in µas and µs.

    Raises
    ------
    InputError
        If an atlas cannot be read, or no atlas gives some line.
    OutputError
        If an output cannot be written, or would replace an input.
    SolverError
        If a solve misses its tolerance, or a worker dies.

    Examples
    --------
    >>> settings = [erptides.Settings(weights="paper"), erptides.Settings(weights="physical")]
    >>> result = erptides.ensemble(["atlas"], settings, resolution_deg=6, tides=["M2"])
    >>> len(result.members)
    2
    """
    solving = pick(locals(), SOLVING)
    check_outputs([out], figures)
    check_outputs([out], cache)
    check_writable_format(format)
    reliefs = [_bathymetry(each) for each in bathymetries or [None]]
    loaded = [
        _atlas(atlas, atlas_format, atlas_release, own_currents, progress) for atlas in atlases
    ]
    inputs = _paths_read([*loaded, *reliefs])
    check_outputs([out], figures, inputs)
    _refuse_files_of_atlases([out], atlases)
    with _executor(executor) as pool:
        result = erpmodel.ensemble(
            loaded,
            settings,
            bathymetries=reliefs,
            reference=reference,
            cache=cache,
            name=name or model_name(out, "ensemble"),
            executor=pool,
            **solving,
        )
    if figures is not None:
        erpmodel.draw_ensemble(result, figures, inputs)
    return _write_table(result, out, format)


def _write_table(result: Result, out: PathLike | None, format: str) -> Result:
    """Write the table, and return the result with the advice and warnings of its format."""
    advice: tuple[str, ...]
    losses: tuple[str, ...]
    advice, losses = export_with_remarks(result.model, out, format)
    notes, warnings = (*result.notes, *advice, *losses), (*result.warnings, *losses)
    return dataclasses.replace(result, notes=notes, warnings=warnings)


def _atlas(
    atlas: AtlasSource, format: str | None, release: str | None, currents: bool, progress: Progress
) -> Atlas | Literal["forward"]:
    if atlas == "forward":
        return "forward"
    if isinstance(atlas, str | os.PathLike):
        return read_atlas(atlas, format, currents=currents, progress=progress, release=release)
    return atlas


def _bathymetry(bathymetry: BathymetrySource) -> Bathymetry | None:
    if isinstance(bathymetry, str | os.PathLike):
        return None if bathymetry == "default" else erpmodel.read_bathymetry(bathymetry)
    return bathymetry


def _executor(executor: Executor | str | None) -> AbstractContextManager[Executor | None]:
    return erpmodel.dask_executor(executor) if isinstance(executor, str) else nullcontext(executor)


def _paths_read(inputs: list[Any]) -> tuple[str, ...]:
    return tuple(source.path for each in inputs for source in getattr(each, "sources", ()))


def _refuse_files_of_atlases(files: list[PathLike | None], atlases: Sequence[AtlasSource]) -> None:
    """Refuse to replace even those files of an atlas that gave no tide, such as its M4."""
    folders = {Path(atlas).resolve() for atlas in atlases if isinstance(atlas, str | os.PathLike)}
    folders |= {Path(path).resolve().parent for path in _paths_read([*atlases])}
    for path in map(Path, filter(None, files)):
        if path.is_file() and folders & set(path.resolve().parents):
            file = open_input(path, limits.MAX_GRID_FILE_BYTES, unzip=False)
            if any(format.detect(file) for format in Registry().atlas_formats):
                raise OutputError(f"{path} is also an input; choose another name for the output")
