"""Many builds, for a mean table with error bars."""

import dataclasses
import os
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

from erpmodel.atlases.atlas import Atlas
from erpmodel.bathymetry.bathymetry import Bathymetry, default_bathymetry
from erpmodel.errors import InputError
from erpmodel.generation.building import (
    AtlasChoice,
    as_atlas,
    as_bathymetry,
    bathymetry_notes,
    checked_tides,
    trimmed_note,
    unconverged_note,
    unused_minor_note,
)
from erpmodel.generation.plan import LineSet, Plan, Tides, check_complete
from erpmodel.generation.result import (
    FORWARD,
    Ensemble,
    common_entries,
    describe_settings,
    hydrodynamic_entry,
    mean_model,
    software,
)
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

OWN_CURRENTS = "own currents"
Momenta = dict[Line, AngularMomentum]


class Member(NamedTuple):
    """One build. Without `settings`, it takes the atlas's own currents."""

    label: str
    atlas: AtlasChoice
    bathymetry: Bathymetry
    settings: InversionSettings | None


def ensemble(
    atlases: Sequence[AtlasChoice | PathLike],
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
        If there are fewer than two members, an atlas is implausible, or none gives some line.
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
    settings = settings or [InversionSettings()]
    seas = [as_bathymetry(bathymetry) for bathymetry in bathymetries or [None]]
    plan = Plan.of(tides, lines, invert_minor, resonance)
    loaded = [as_atlas(atlas, own_currents, progress) for atlas in atlases]
    members = list_members(loaded, seas, settings, own_currents)
    chosen = None if reference is None else find_member(members, reference)
    solved, doubts = _checked_members(members, plan)
    members, left_out = _useful_members(members, solved, plan, chosen)
    reference = (chosen or members[0]).label
    doubts += left_out
    if cache is not None:
        check_output(cache, folder=True)

    count = sum(map(len, solved.values()))
    with start_workers(resolution_deg, count, jobs, executor, progress) as workers:
        solves = StoredSolves(workers, None if cache is None else Path(cache))
        ready: dict[AtlasChoice, Atlas] = {}
        for member in members:
            if isinstance(member.atlas, Atlas):
                ready[member.atlas] = member.atlas
            elif member.atlas not in ready:
                sea = make_grid(seas[0], resolution_deg)
                ready[member.atlas] = solves.forward_atlas(sea, solved[member.label], settings[0])
        members = [member._replace(atlas=ready[member.atlas]) for member in members]
        momenta, unconverged, trimmed = _solve_members(members, solved, resolution_deg, solves)

    resonances = {
        m.label: plan.resonance_for([m.settings] if m.settings else settings) for m in members
    }
    tables = {
        m.label: _member_table(m, momenta[m.label], plan, resonances[m.label]) for m in members
    }
    model = mean_model(name, plan.lines, list(tables.values()))
    doubts += unconverged_note(unconverged)
    inputs: list[Atlas | Bathymetry] = [*ready.values(), *seas]
    sources = tuple(dict.fromkeys(source for each in inputs for source in each.sources))
    entries = {
        "software": software(),
        "sigmas": "standard deviation over the members that give the line",
        **{
            f"member {number}": "; ".join(table.provenance.values())
            for number, table in enumerate(tables.values(), start=1)
        },
        **({"coast": " ".join(trimmed)} if trimmed else {}),
        **({"warning": " ".join(doubts)} if doubts else {}),
        **common_entries(ready.values(), plan, resonances.values(), resolution_deg, sources),
    }
    notes = [f"{atlas.name}: {note}" for atlas in ready.values() for note in atlas.notes]
    notes += [note for atlas in ready.values() for note in unused_minor_note(atlas, plan)] + trimmed
    notes += [note for sea in seas for note in bathymetry_notes(sea, resolution_deg)] + list(doubts)
    if lone := [x.label for x in plan.lines if sum(x in t.lines for t in tables.values()) == 1]:
        notes.append(f"Only one member gives {', '.join(lone)}, so their spread is unknown.")
    if solves.reused:
        notes.append(f"{solves.reused} finished solves were taken from {cache}.")
    model = model.replace(provenance=entries, sources=sources)
    return Ensemble(model, tables, momenta, reference, tuple(notes), warnings=doubts)


def _checked_members(
    members: Sequence[Member], plan: Plan
) -> tuple[dict[str, tuple[Line, ...]], tuple[str, ...]]:
    """Each member's tides, and any doubts. Raises if no member gives some line."""
    solved, checked = {}, {}
    for member in members:
        key = member.atlas, member.settings is None
        if key not in checked:
            checked[key] = checked_tides(member.atlas, plan, own_currents=key[1])
        solved[member.label] = checked[key][0]
    possible = {line for tides in solved.values() for line in plan.possible_lines(tides)}
    if lacking := [line for line in plan.lines if line not in possible]:
        pivots = " and ".join(sorted(line.label for line in plan.needs(lacking[0], ())))
        raise InputError(
            f"no atlas gives {lacking[0].label}, which needs {pivots}; add an atlas that does, or "
            "list just the tides that they have (--tides)"
        )
    return solved, tuple(dict.fromkeys(note for _, notes in checked.values() for note in notes))


def _useful_members(
    members: Sequence[Member],
    solved: dict[str, tuple[Line, ...]],
    plan: Plan,
    reference: Member | None,
) -> tuple[list[Member], tuple[str, ...]]:
    """The members that give any line, and a note on each other one, unless it cannot be spared."""
    useful = [member for member in members if solved[member.label]]
    idle = [member for member in members if not solved[member.label]]
    for member in idle:
        if isinstance(member.atlas, Atlas) and (len(useful) < 2 or member is reference):
            check_complete(plan, member.atlas, own_currents=member.settings is None)
    return useful, tuple(f"{m.label} gives none of the lines, and was left out." for m in idle)


def _solve_members(
    members: Sequence[Member],
    solved: dict[str, tuple[Line, ...]],
    resolution_deg: float,
    solves: StoredSolves,
) -> tuple[dict[str, Momenta], list[Line], list[str]]:
    """Each member's angular momentum, the tides on which LSQR did not converge, and any notes."""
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
        n for (atlas, _), tides in gridded.items() for n in trimmed_note(atlas, tides.values())
    ]
    return momenta, unconverged, list(dict.fromkeys(notes))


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
    table = model_from_momentum(momenta, [x for x in plan.lines if x in momenta], member.label)
    return table.replace(provenance=entries)


def list_members(
    atlases: Sequence[AtlasChoice],
    bathymetries: Sequence[Bathymetry],
    settings: Sequence[InversionSettings],
    own_currents: bool,
) -> list[Member]:
    """The members, each labelled by its atlas and by whatever else varies."""
    with_currents = [atlas for atlas in atlases if not isinstance(atlas, Atlas) or atlas.currents]
    if own_currents and not with_currents:
        raise InputError("no atlas has currents of its own; put their files beside the elevations")
    for what, keys in (
        ("atlas", [_identity(atlas) for atlas in atlases]),
        ("bathymetry", [_identity(bathymetry) for bathymetry in bathymetries]),
        ("setting", list(settings)),
    ):
        if len(set(keys)) < len(keys):
            raise InputError(f"the same {what} is given twice, which would shrink the spread")
    names = [field.name for field in dataclasses.fields(InversionSettings)]
    varying = [name for name in names if len({getattr(each, name) for each in settings}) > 1]
    members, seen = [], Counter[str]()
    for atlas in atlases:
        choices = [*settings, None] if own_currents and atlas in with_currents else settings
        for bathymetry in bathymetries:
            for choice in choices:
                parts = (
                    atlas.name if isinstance(atlas, Atlas) else FORWARD,
                    bathymetry.name if len(bathymetries) > 1 else "",
                    OWN_CURRENTS if choice is None else describe_settings(choice, varying),
                )
                label = ", ".join(filter(None, parts))
                seen[label] += 1
                label += f" ({seen[label]})" if seen[label] > 1 else ""
                members.append(Member(label, atlas, bathymetry, choice))
    if len(members) < 2:
        raise InputError(
            "an ensemble needs at least two members; give more atlases, bathymetries or settings"
        )
    return members


def find_member(members: Sequence[Member], reference: str | int) -> Member:
    """The member of this label or number, counted from 1, or the first of this atlas."""
    wanted = str(reference)
    for matches in (
        [member for member in members if member.label == wanted],
        [member for number, member in enumerate(members, 1) if str(number) == wanted],
        [member for member in members if member.label.startswith(f"{wanted},")],
    ):
        if matches:
            return matches[0]
    listed = "; ".join(f"{number}: {member.label}" for number, member in enumerate(members, 1))
    raise InputError(f"the reference {wanted!r} is no member; give one of these: {listed}")


def _identity(given: AtlasChoice | Bathymetry) -> object:
    if not isinstance(given, Atlas | Bathymetry):
        return given
    return given.name, tuple(source.sha256 for source in given.sources) or id(given)
