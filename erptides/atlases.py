"""From the folder of an atlas in any format to a model, and to the files that a build leaves."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import erpmodel
from erpmodel import limits
from erpmodel.errors import InputError, OutputError
from erpmodel.io.input import open_input
from erpmodel.typing import PathLike, Progress, no_progress
from erptides.models import export
from erptides.outputs import check_outputs, check_writable_format, model_name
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


def read_atlas(
    path: PathLike,
    format: str | None = None,
    *,
    currents: bool = False,
    progress: Progress = no_progress,
    release: str | None = None,
) -> Atlas:
    """Read the diurnal and semi-diurnal tides of an ocean tide atlas in any format.

    Parameters
    ----------
    path : path
        The atlas's folder, as it was downloaded, or one of its files.
    format : str, optional
        The files' format, if it is not to be recognised by content.
    currents : bool
        Read the atlas's own flow too.
    progress : callable, optional
        Called with the stage's name, the steps done and the steps in all.
    release : str, optional
        Where a download holds a tide more than once: "plain" (the default), "extrapolated", or a
        version in the files' names, such as "5.5D".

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

    Parameters
    ----------
    atlas : path, Atlas or "forward"
        The atlas or its folder. "forward" is a purely hydrodynamic tide.
    settings : Settings, optional
        How currents are found from the elevations.
    bathymetry : path or Bathymetry, optional
        A global netCDF relief in metres; by default ETOPO5 at 0.5°.
    resolution_deg : float
        The grid's spacing, in degrees.
    tides : list of str, optional
        Build just these lines, such as ["M2", "K1"], in place of `lines`.
    lines : str or float
        "paper" (28 lines), "iers" (71), or all above this share of M2's potential.
    invert_minor : bool
        Invert the minor tides that the atlas has itself, in place of inferring them.
    own_currents : bool
        Take the atlas's currents in place of the inversion.
    resonance : bool, optional
        Whether inferred lines allow for the diurnal resonance of the body tide. By default they
        do, except with the paper's weights.
    atlas_format : str, optional
        The atlas's format, if it is not to be recognised by content.
    atlas_release : str, optional
        Where a download holds a tide more than once: "plain" (the default), "extrapolated", or a
        version in the files' names, such as "5.5D".
    out : path, optional
        Write the table to this file. Outputs are checked before the first solve.
    format : str
        The format of `out`.
    netcdf : path, optional
        Write elevations, transports and angular momentum to this file.
    figures : path, optional
        Draw the build's figures into this folder.
    jobs : int, optional
        The processes that solve; by default as many as cores and memory allow.
    executor : concurrent.futures.Executor or str, optional
        Solve there, or on the Dask scheduler at this address.
    progress : callable, optional
        Called with the stage's name, the steps done and the steps in all.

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
    check_outputs([out, netcdf], figures)
    check_writable_format(format)
    relief = _bathymetry(bathymetry)
    loaded = _atlas(atlas, atlas_format, atlas_release, own_currents, progress)
    inputs = _paths_read([loaded, relief])
    check_outputs([out, netcdf], figures, inputs)
    _check_not_of_atlas([out, netcdf], [atlas])
    with _executor(executor) as pool:
        result = erpmodel.build(
            loaded,
            settings,
            bathymetry=relief,
            resolution_deg=resolution_deg,
            tides=tides,
            lines=lines,
            invert_minor=invert_minor,
            own_currents=own_currents,
            resonance=resonance,
            jobs=jobs,
            executor=pool,
            progress=progress,
        )
    if figures is not None:
        erpmodel.draw_build(result, figures, inputs, progress)
    if netcdf is not None:
        erpmodel.write_build(result, netcdf)
    return _exported(result, out, format)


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

    Parameters
    ----------
    atlases : list of path, Atlas or "forward"
        The atlases or their folders. One may lack tides that others have.
    settings : list of Settings, optional
        The ways in which currents are found from the elevations.
    bathymetries : list of path, Bathymetry or None, optional
        Global netCDF reliefs in metres; None is ETOPO5 at 0.5°.
    resolution_deg : float
        The grid's spacing, in degrees.
    tides : list of str, optional
        Build just these lines, such as ["M2", "K1"], in place of `lines`.
    lines : str or float
        "paper" (28 lines), "iers" (71), or all above this share of M2's potential.
    invert_minor : bool
        Invert the minor tides that an atlas has itself, in place of inferring them.
    own_currents : bool
        Add a member for each atlas that has currents.
    reference : str or int, optional
        The member, by label or by number from 1, that motion terms are compared with.
    cache : path, optional
        A folder that keeps finished solves, so that an interrupted run resumes.
    name : str, optional
        The mean model's name; by default the stem of `out`, or "ensemble".
    resonance : bool, optional
        Whether inferred lines allow for the diurnal resonance of the body tide. By default they
        do, except with the paper's weights.
    atlas_format : str, optional
        The atlases' format, if it is not to be recognised by content.
    atlas_release : str, optional
        Where a download holds a tide more than once: "plain" (the default), "extrapolated", or a
        version in the files' names, such as "5.5D".
    out : path, optional
        Write the mean table to this file. Outputs are checked before the first solve.
    format : str
        The format of `out`.
    figures : path, optional
        Draw the members' differences into this folder.
    jobs : int, optional
        The processes that solve; by default as many as cores and memory allow.
    executor : concurrent.futures.Executor or str, optional
        Solve there, or on the Dask scheduler at this address.
    progress : callable, optional
        Called with the stage's name, the steps done and the steps in all.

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
    for what, given in ("atlases", atlases), ("bathymetries", bathymetries):
        if isinstance(given, str) or not isinstance(given, Iterable | None):
            raise InputError(f"give the {what} of an ensemble as a list, even if there is just one")
    check_outputs([out], figures)
    check_outputs([out], cache)
    check_writable_format(format)
    reliefs = [_bathymetry(each) for each in bathymetries or [None]]
    loaded = [
        _atlas(atlas, atlas_format, atlas_release, own_currents, progress) for atlas in atlases
    ]
    inputs = _paths_read([*loaded, *reliefs])
    check_outputs([out], figures, inputs)
    _check_not_of_atlas([out], atlases)
    with _executor(executor) as pool:
        result = erpmodel.ensemble(
            loaded,
            settings,
            bathymetries=reliefs,
            resolution_deg=resolution_deg,
            tides=tides,
            lines=lines,
            invert_minor=invert_minor,
            own_currents=own_currents,
            resonance=resonance,
            reference=reference,
            cache=cache,
            name=name or model_name(out, "ensemble"),
            jobs=jobs,
            executor=pool,
            progress=progress,
        )
    if figures is not None:
        erpmodel.draw_ensemble(result, figures, inputs)
    return _exported(result, out, format)


def _exported(result: Result, out: PathLike | None, format: str) -> Result:
    """The result, once its table is written, with a warning of whatever that format loses."""
    losses: tuple[str, ...] = () if out is None else export(result.model, out, format).notes
    notes, warnings = (*result.notes, *losses), (*result.warnings, *losses)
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


def _check_not_of_atlas(files: list[PathLike | None], atlases: Sequence[AtlasSource]) -> None:
    """Refuse to replace even those files of an atlas that gave no tide, such as its M4."""
    folders = {Path(atlas).resolve() for atlas in atlases if isinstance(atlas, str | os.PathLike)}
    folders |= {Path(path).resolve().parent for path in _paths_read([*atlases])}
    for path in map(Path, filter(None, files)):
        if path.is_file() and folders & set(path.resolve().parents):
            file = open_input(path, limits.MAX_GRID_FILE_BYTES, unzip=False)
            if any(format.detect(file) for format in Registry().atlas_formats):
                raise OutputError(f"{path} is also an input; choose another name for the output")
