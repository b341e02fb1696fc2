"""A single build: from one atlas to a model."""

from concurrent.futures import Executor
from functools import partial, reduce

import numpy as np

from erpmodel.atlases.atlas import Atlas
from erpmodel.bathymetry.bathymetry import Bathymetry, default_bathymetry
from erpmodel.generation.coordinates import check_coordinates, misplaced_earth_warning
from erpmodel.generation.inputs import (
    AtlasOrForward,
    as_atlas,
    as_bathymetry,
    as_settings,
    select_tides,
)
from erpmodel.generation.notes import (
    bathymetry_notes,
    trimmed_note,
    unconverged_note,
    unused_minor_note,
)
from erpmodel.generation.plan import LineSet, Plan, Tides, check_complete
from erpmodel.generation.provenance import (
    common_entries,
    describe_settings,
    remark_entries,
    software,
)
from erpmodel.generation.result import Build
from erpmodel.generation.solves import INVERTING, SOLVING_FORWARD, invert
from erpmodel.generation.workers import start_workers
from erpmodel.ocean.forward import forward_tide, twin_atlas
from erpmodel.ocean.grid import make_grid
from erpmodel.ocean.inversion import tide_from_currents
from erpmodel.ocean.settings import InversionSettings
from erpmodel.ocean.water import regrid_tides
from erpmodel.rotation.transfer import model_from_momentum
from erpmodel.typing import PathLike, Progress, no_progress


def build(
    atlas: AtlasOrForward | PathLike,
    settings: InversionSettings | None = None,
    *,
    bathymetry: Bathymetry | PathLike | None = None,
    resolution_deg: float = 0.5,
    tides: Tides | None = None,
    lines: LineSet = "paper",
    invert_minor: bool = False,
    own_currents: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress = no_progress,
    resonance: bool | None = None,
) -> Build:
    """Turn an ocean tide atlas into a table of polar motion (µas), UT1 and LOD (µs).

    The steps are those of Madzak et al. (2016): regrid each tide, invert its elevations for
    currents, integrate the angular momentum, infer the minor tides, and apply the Earth's response.

    Parameters
    ----------
    atlas : Atlas, path or "forward"
        The atlas, or a folder for `read_atlas`. "forward" is a purely hydrodynamic tide.
    settings : Settings, optional
        How currents are found from the elevations.
    bathymetry : Bathymetry or path, optional
        Global depths in metres; by default ETOPO5 at 0.5°.
    resolution_deg : float
        The grid's step in degrees, which must divide 180°.
    tides : list of str or Line, optional
        Build just these lines, in place of `lines`.
    lines : str or float
        "paper" (28 lines), "iers" (71), or all above this share of M2's potential.
    invert_minor : bool
        Take minor tides from the atlas where it has them, in place of inferring them.
    own_currents : bool
        Take the atlas's flow in place of the inversion.
    jobs : int, optional
        The processes that solve; by default as many as cores and memory allow.
    executor : concurrent.futures.Executor, optional
        Solve there instead.
    progress : callable, optional
        Called with the stage's name, the steps done and the steps in all.
    resonance : bool, optional
        Whether inferred lines allow for the diurnal resonance of the body tide. By default they
        do, except with the paper's weights.

    Returns
    -------
    Build
        Its `model` is the table, and its `notes` are what the user should be told.

    Raises
    ------
    InputError
        If the atlas is regional or implausible, its land is not the bathymetry's, or it lacks a
        tide that the lines need.
    LimitError
        If the grid would not fit in memory.
    SolverError
        If a solve misses its tolerance, or a worker dies.
    """
    settings = as_settings(settings)
    plan = Plan.of(tides, lines, invert_minor, resonance)
    bathymetry, atlas = as_bathymetry(bathymetry), as_atlas(atlas, own_currents, progress)
    solved, warnings = select_tides(atlas, plan, own_currents)
    if isinstance(atlas, Atlas):
        warnings += check_coordinates(atlas, solved, bathymetry, own_currents)
        check_complete(plan, atlas, own_currents)
    warnings += misplaced_earth_warning(bathymetry)

    with start_workers(resolution_deg, len(solved), jobs, executor, progress) as workers:
        if not isinstance(atlas, Atlas):
            sea = make_grid(bathymetry, resolution_deg)
            tasks = {line: partial(forward_tide, sea, line, settings) for line in solved}
            atlas = twin_atlas(sea, workers.run(SOLVING_FORWARD, tasks).values())
        fields = {line: atlas.elevations_m[line] for line in solved}
        gridded = regrid_tides(fields, bathymetry, resolution_deg, default_bathymetry())
        if own_currents:
            solutions = {
                line: tide_from_currents(gridded[line], atlas.currents[line]) for line in solved
            }
        else:
            tasks = {line: partial(invert, tide, settings) for line, tide in gridded.items()}
            solutions = workers.run(INVERTING, tasks)

    resonance = plan.resonance_for([settings])
    solved_momentum = {line: tide.momentum for line, tide in solutions.items()}
    momentum = plan.with_inferred(solved_momentum, resonance)
    model = model_from_momentum(momentum, plan.lines, atlas.name)

    warnings += unconverged_note([line for line, tide in solutions.items() if not tide.converged])
    trimmed = trimmed_note(atlas, gridded.values())
    sources = atlas.sources + bathymetry.sources
    entries = {
        "software": software(),
        "atlas": atlas.name,
        "bathymetry": bathymetry.name,
        "currents": "the atlas's own" if own_currents else "inverted from the elevations",
        "settings": describe_settings(settings),
        "tides of the atlas": " ".join(line.label for line in solved),
        **remark_entries(trimmed, warnings),
        **common_entries([atlas], plan, [resonance], resolution_deg, sources),
    }
    notes = atlas.notes + unused_minor_note(atlas, plan) + trimmed
    grids = [tide.grid for tide in gridded.values()]
    return Build(
        model.replace(provenance=entries, sources=sources),
        solutions,
        momentum,
        *grids[0].axes,
        reduce(np.fmax, (grid.depth_m for grid in grids)),
        notes + bathymetry_notes(bathymetry, resolution_deg) + warnings,
        warnings=warnings,
    )
