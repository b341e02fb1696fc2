"""What a build or an ensemble tells its user. Each function gives no sentence or some."""

from collections.abc import Iterable
from dataclasses import replace

from erpmodel.atlases.atlas import Atlas
from erpmodel.bathymetry.bathymetry import Bathymetry
from erpmodel.generation.plan import Plan, labels
from erpmodel.ocean.water import GriddedTide
from erpmodel.options import option
from erpmodel.tides.lines import Line


def bathymetry_notes(bathymetry: Bathymetry, resolution_deg: float) -> tuple[str, ...]:
    """The bathymetry's own notes, and one if it is coarser than the grid."""
    step_deg = bathymetry.lat_deg[1] - bathymetry.lat_deg[0]
    if step_deg <= 1.01 * resolution_deg:
        return bathymetry.notes
    return (
        *bathymetry.notes,
        f"The bathymetry {bathymetry.name} has cells of {step_deg:.3g}° and was interpolated; a "
        f"grid of {resolution_deg:g}° gains more from a finer one.",
    )


def trimmed_note(atlas: Atlas, tides: Iterable[GriddedTide]) -> tuple[str, ...]:
    """A sentence about the tides that spill onto land, if there are any."""
    if not (names := labels(tide.line for tide in tides if tide.trimmed)):
        return ()
    return (
        f"In {atlas.name}, the elevations of {names} spill onto land, as in an extrapolated "
        "release, so each cell counts by the bathymetry's share of sea. A release that ends at "
        "the coast is more exact.",
    )


def unused_minor_note(atlas: Atlas, plan: Plan) -> tuple[str, ...]:
    """A sentence about the named lines that are inferred although the atlas has them."""
    offered = replace(plan, invert_minor=True).usable(atlas.elevations_m)
    unused = offered - plan.usable(atlas.elevations_m)
    names = labels(line for line in plan.lines if line in unused)
    if not (plan.listed and names):
        return ()
    return (
        f"Inferred from the major tides: {names}. {option('invert_minor', True)} takes "
        f"{atlas.name}'s own.",
    )


def unconverged_note(lines: list[Line]) -> tuple[str, ...]:
    """A sentence about the tides on which LSQR ran out of iterations, if there are any."""
    if not lines:
        return ()
    return (f"LSQR stopped short of its tolerance on {labels(lines)}; use the direct solver.",)
