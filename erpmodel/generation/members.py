"""The members of an ensemble: their labels, the reference, and which tides each one gives."""

import dataclasses
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from erpmodel.atlases.atlas import Atlas
from erpmodel.bathymetry.bathymetry import Bathymetry
from erpmodel.errors import InputError
from erpmodel.generation.coordinates import check_coordinates, misplaced_earth_warning
from erpmodel.generation.inputs import FORWARD, AtlasOrForward, TideSelection, select_tides
from erpmodel.generation.plan import Plan, check_complete
from erpmodel.generation.provenance import describe_settings
from erpmodel.ocean.settings import InversionSettings
from erpmodel.options import option
from erpmodel.tides.lines import Line

OWN_CURRENTS = "own currents"
TidesByLabel = Mapping[str, tuple[Line, ...]]
"""The tides that each member takes from its atlas."""


class Member(NamedTuple):
    """One build. Without `settings`, it takes the atlas's own currents."""

    label: str
    atlas: AtlasOrForward
    bathymetry: Bathymetry
    settings: InversionSettings | None


def list_members(
    atlases: Sequence[AtlasOrForward],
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


def _identity(given: AtlasOrForward | Bathymetry) -> Hashable:
    """What two readings of the same files have in common."""
    if not isinstance(given, Atlas | Bathymetry):
        return given
    return given.name, tuple(source.sha256 for source in given.sources) or id(given)


def select_members_tides(
    members: Sequence[Member], plan: Plan
) -> tuple[TidesByLabel, tuple[str, ...]]:
    """Find each member's tides, and any warnings; raise `InputError` if none gives some line."""
    tides = {}
    selections: dict[tuple[AtlasOrForward, bool], TideSelection] = {}
    for member in members:
        own_currents = member.settings is None
        if (member.atlas, own_currents) not in selections:
            selections[member.atlas, own_currents] = select_tides(member.atlas, plan, own_currents)
        tides[member.label] = selections[member.atlas, own_currents].tides
    possible = {line for own in tides.values() for line in plan.possible_lines(own)}
    if lacking := [line for line in plan.lines if line not in possible]:
        pivots = " and ".join(sorted(line.label for line in plan.needs(lacking[0], ())))
        raise InputError(
            f"no atlas gives {lacking[0].label}, which needs {pivots}; add an atlas that does, or "
            f"list just the tides that they have ({option('tides')})"
        )
    warnings = (warning for selection in selections.values() for warning in selection.warnings)
    return tides, tuple(dict.fromkeys(warnings))


def check_members_coordinates(members: Sequence[Member], tides: TidesByLabel) -> tuple[str, ...]:
    """Raise `InputError` unless each atlas's land is each bathymetry's; return any warnings."""
    warnings: list[str] = []
    # Members that differ only in how they are inverted need one check between them.
    cases = {(m.atlas, m.bathymetry, m.settings is None): tides[m.label] for m in members}
    for (atlas, bathymetry, own_currents), lines in cases.items():
        assert isinstance(atlas, Atlas)
        warnings += check_coordinates(atlas, lines, bathymetry, own_currents)
    for bathymetry in dict.fromkeys(member.bathymetry for member in members):
        warnings += misplaced_earth_warning(bathymetry)
    return tuple(dict.fromkeys(warnings))


def without_idle_members(
    members: Sequence[Member], tides: TidesByLabel, plan: Plan, reference: Member | None
) -> tuple[list[Member], tuple[str, ...]]:
    """Keep the members that give any line, and warn of each other one.

    Raises `InputError`, naming the tides that it lacks, if such a member is the reference or if
    fewer than two would remain.
    """
    useful = [member for member in members if tides[member.label]]
    idle = [member for member in members if not tides[member.label]]
    for member in idle:
        if isinstance(member.atlas, Atlas) and (len(useful) < 2 or member is reference):
            check_complete(plan, member.atlas, own_currents=member.settings is None)
    return useful, tuple(f"{m.label} gives none of the lines, and was left out." for m in idle)
