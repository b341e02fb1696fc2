"""Many builds, for a mean table with error bars."""

import os
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from erpmodel.atlases.atlas import Atlas
from erpmodel.bathymetry.bathymetry import Bathymetry, default_bathymetry
from erpmodel.errors import InputError
from erpmodel.generation.inputs import AtlasOrForward, as_atlas, as_bathymetry, as_settings
from erpmodel.generation.members import (
    OWN_CURRENTS,
    Member,
    TidesByLabel,
    check_members_coordinates,
    find_member,
    list_members,
    select_members_tides,
    without_idle_members,
)
from erpmodel.generation.notes import (
    bathymetry_notes,
    trimmed_note,
    unconverged_note,
    unused_minor_note,
)
from erpmodel.generation.plan import LineSet, Plan, Tides
from erpmodel.generation.provenance import (
    common_entries,
    describe_settings,
    hydrodynamic_entry,
    remark_entries,
    software,
)
from erpmodel.generation.result import Ensemble
from erpmodel.generation.solves import StoredSolves
from erpmodel.generation.workers import start_workers
from erpmodel.io.output import check_output
from erpmodel.model import Model
from erpmodel.ocean.grid import make_grid
from erpmodel.ocean.inversion import tide_from_currents
from erpmodel.ocean.settings import InversionSettings
from erpmodel.ocean.water import GriddedTide, regrid_tides
from erpmodel.rotation.momentum import AngularMomentum
from erpmodel.rotation.transfer import model_from_momentum
from erpmodel.tides.lines import Line
from erpmodel.typing import PathLike, Progress, no_progress

Momenta = dict[Line, AngularMomentum]


class _Solutions(NamedTuple):
    """What solving all members gives."""

    momenta: dict[str, Momenta]
    """By member's label."""
    unconverged: list[Line]
    coast_notes: list[str]


def ensemble(
    atlases: Sequence[AtlasOrForward | PathLike],
    settings: Sequence[InversionSettings] | None = None,
    *,
    bathymetries: Sequence[Bathymetry | PathLike | None] | None = None,
    resolution_deg: float = 0.5,
    tides: Tides | None = None,
    lines: LineSet = "paper",
    invert_minor: bool = False,
    own_currents: bool = False,
    reference: str | int | None = None,
    cache: PathLike | None = None,
    name: str = "ensemble",
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress = no_progress,
    resonance: bool | None = None,
) -> Ensemble:
    """Build every combination of atlas, settings and bathymetry, and average the tables.

    Each line is the mean over the members that can give it, so an atlas may lack tides.

    Parameters
    ----------
    atlases : list of Atlas, path or "forward"
        The atlases, or folders for `read_atlas`.
    settings : list of Settings, optional
        The ways in which currents are found from the elevations.
    bathymetries : list of Bathymetry, path or None, optional
        Global depths in metres; None is ETOPO5 at 0.5°.
    resolution_deg : float
        The grid's step in degrees, which must divide 180°.
    tides : list of str or Line, optional
        Build just these lines, in place of `lines`.
    lines : str or float
        "paper" (28 lines), "iers" (71), or all above this share of M2's potential.
    invert_minor : bool
        Take minor tides from an atlas where it has them, in place of inferring them.
    own_currents : bool
        Add members for the atlases that have currents.
    reference : str or int, optional
        The member that motion terms are compared with: its label, or its number from 1.
    cache : path, optional
        A folder that keeps finished solves, which are then not repeated.
    name : str
        The mean model's name.
    jobs : int, optional
        The processes that solve; by default as many as cores and memory allow.
    executor : concurrent.futures.Executor, optional
        Solve there instead.
    progress : callable, optional
        Called with the stage's name, the steps done and the steps in all.
    resonance : bool, optional
        Whether inferred lines allow for the diurnal resonance of the body tide. By default they
        do, except in members with the paper's weights.

    Returns
    -------
    Ensemble
        Its `model` is the mean, with the members' standard deviation as sigmas, in µas and µs.

    Raises
    ------
    InputError
        If there are fewer than two members, an atlas is implausible or its land is not a
        bathymetry's, or no atlas gives some line.
    LimitError
        If the grid would not fit in memory.
    OutputError
        If `cache` cannot be written.
    SolverError
        If a solve misses its tolerance, or a worker dies.
    """
    for what, given in ("atlases", atlases), ("settings", settings), ("bathymetries", bathymetries):
        if isinstance(given, str | os.PathLike | Atlas | InversionSettings | Bathymetry):
            raise InputError(f"give the {what} of an ensemble as a list, even if there is just one")
    settings = [as_settings(each) for each in settings or [InversionSettings()]]
    reliefs = [as_bathymetry(bathymetry) for bathymetry in bathymetries or [None]]
    plan = Plan.of(tides, lines, invert_minor, resonance)
    loaded = [as_atlas(atlas, own_currents, progress) for atlas in atlases]
    members = list_members(loaded, reliefs, settings, own_currents)
    chosen = None if reference is None else find_member(members, reference)
    solved, warnings = select_members_tides(members, plan)
    members, left_out = without_idle_members(members, solved, plan, chosen)
    reference = (chosen or members[0]).label
    warnings += left_out
    if cache is not None:
        check_output(cache, folder=True)

    count = sum(map(len, solved.values()))
    with start_workers(resolution_deg, count, jobs, executor, progress) as workers:
        solves = StoredSolves(workers, None if cache is None else Path(cache))
        # The forward atlas is computed once, with the first bathymetry and settings.
        ready: dict[AtlasOrForward, Atlas] = {}
        for member in members:
            if isinstance(member.atlas, Atlas):
                ready[member.atlas] = member.atlas
            elif member.atlas not in ready:
                sea = make_grid(reliefs[0], resolution_deg)
                ready[member.atlas] = solves.forward_atlas(sea, solved[member.label], settings[0])
        members = [member._replace(atlas=ready[member.atlas]) for member in members]
        warnings += check_members_coordinates(members, solved)
        momenta, unconverged, coast_notes = _solve_members(members, solved, resolution_deg, solves)

    resonances = {
        m.label: plan.resonance_for([m.settings] if m.settings else settings) for m in members
    }
    tables = {
        m.label: _member_table(m, momenta[m.label], plan, resonances[m.label]) for m in members
    }
    model = mean_model(name, plan.lines, list(tables.values()))
    warnings += unconverged_note(unconverged)
    inputs: list[Atlas | Bathymetry] = [*ready.values(), *reliefs]
    sources = tuple(dict.fromkeys(source for each in inputs for source in each.sources))
    entries = {
        "software": software(),
        "sigmas": "standard deviation over the members that give the line",
        **{
            f"member {number}": "; ".join(table.provenance.values())
            for number, table in enumerate(tables.values(), start=1)
        },
        **remark_entries(coast_notes, warnings),
        **common_entries(ready.values(), plan, resonances.values(), resolution_deg, sources),
    }
    notes = [f"{atlas.name}: {note}" for atlas in ready.values() for note in atlas.notes]
    notes += [note for atlas in ready.values() for note in unused_minor_note(atlas, plan)]
    notes += coast_notes
    notes += [note for relief in reliefs for note in bathymetry_notes(relief, resolution_deg)]
    notes += warnings
    members_with = Counter(line for table in tables.values() for line in table.lines)
    if lone := [line.label for line in plan.lines if members_with[line] == 1]:
        notes.append(f"Only one member gives {', '.join(lone)}, so their spread is unknown.")
    if solves.reused:
        notes.append(f"{solves.reused} finished solves were taken from {cache}.")
    model = model.replace(provenance=entries, sources=sources)
    return Ensemble(model, tables, momenta, reference, tuple(notes), warnings=warnings)


def _solve_members(
    members: Sequence[Member],
    solved: TidesByLabel,
    resolution_deg: float,
    solves: StoredSolves,
) -> _Solutions:
    """Regrid each atlas once for each bathymetry, and find every member's angular momentum."""
    gridded: dict[tuple[Atlas, Bathymetry], dict[Line, GriddedTide]] = {}
    found, problems = {}, {}
    for done, (label, atlas, bathymetry, settings) in enumerate(members, start=1):
        assert isinstance(atlas, Atlas)
        tides = gridded.setdefault((atlas, bathymetry), {})
        if new := {line: atlas.elevations_m[line] for line in solved[label] if line not in tides}:
            tides |= regrid_tides(new, bathymetry, resolution_deg, default_bathymetry())
        for line in solved[label]:
            if settings is None:
                found[label, line] = tide_from_currents(tides[line], atlas.currents[line]).momentum
            else:
                problems[label, line] = tides[line], settings
        solves.workers.progress("Regridding", done, len(members))
    results = solves.invert(problems)
    found |= {key: result.momentum for key, result in results.items()}
    momenta = {
        label: {line: found[label, line] for line in lines}
        for label, lines in solved.items()
        if lines
    }
    unconverged = [line for (_, line), result in results.items() if not result.converged]
    notes = [
        note
        for (atlas, _), tides in gridded.items()
        for note in trimmed_note(atlas, tides.values())
    ]
    return _Solutions(momenta, unconverged, list(dict.fromkeys(notes)))


def _member_table(member: Member, momenta: Momenta, plan: Plan, resonance: bool) -> Model:
    assert isinstance(member.atlas, Atlas)
    settings = member.settings
    entries = {
        "atlas": member.atlas.name,
        "bathymetry": member.bathymetry.name,
        "settings": OWN_CURRENTS if settings is None else describe_settings(settings),
        **hydrodynamic_entry([member.atlas]),
    }
    momenta = plan.with_inferred(momenta, resonance)
    lines = [line for line in plan.lines if line in momenta]
    table = model_from_momentum(momenta, lines, member.label)
    return table.replace(provenance=entries)


def mean_model(name: str, lines: Sequence[Line], members: Sequence[Model]) -> Model:
    """Per line, the mean and the standard deviation over the members that have it."""
    means, spreads = [], []
    for line in lines:
        values = np.concatenate([m.coefficients_at([line]) for m in members if line in m.lines])
        means.append(values.mean(axis=0))
        spreads.append(values.std(axis=0, ddof=1) if len(values) > 1 else np.full((4, 2), np.nan))
    return Model(name, tuple(lines), np.array(means), np.array(spreads), libration="excluded")
