"""Whether an atlas and a bathymetry put the continents in the same place, and in the Earth's.

A file whose longitudes start at 180° W while they claim to start at Greenwich passes every other
check, and gives a table that is wrong by its own size.
"""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np
from scipy import ndimage

from erpmodel.atlases.atlas import Atlas, Field
from erpmodel.atlases.land import water_cells
from erpmodel.bathymetry.bathymetry import Bathymetry, default_bathymetry
from erpmodel.errors import InputError
from erpmodel.ocean.alignment import (
    MAP_AXES,
    POLAR_LAT_DEG,
    Alignment,
    Move,
    align,
    has_coasts,
    land_map,
    land_share,
    misfit,
)
from erpmodel.ocean.regrid import Axes, Regridder, overlap, step_deg
from erpmodel.options import option
from erpmodel.tides.lines import Line
from erpmodel.typing import FloatArray

# The margins of these limits are measured by benchmarks/coordinates.py.
MOST_GAIN = 0.05
"""A map is misplaced if a shift or a flip lowers its misfit by more than this."""
MOST_GAIN_BY_ROUGHNESS = 0.15
"""The same for a tide's rough cells, which outline the land less sharply than its own coast."""
MOST_MISFIT = 0.4
"""Two maps with a larger misfit do not show the same continents."""

_DEEP_SEA_M = 1_000.0
_ROUGH_SHARE = 0.05
# A tide has no rough cells to speak of unless they are this much rougher than the median cell.
_LEAST_ROUGHNESS_RATIO = 4.0
# On a coarser grid the open ocean's tide is as rough as that of the shelves.
_COARSEST_FOR_ROUGHNESS_DEG = 2.01


def check_coordinates(
    atlas: Atlas, lines: Iterable[Line], bathymetry: Bathymetry, own_currents: bool = False
) -> tuple[str, ...]:
    """Raise `InputError` unless each tide's land is the bathymetry's; return any warnings."""
    relief_land = bathymetry_land(bathymetry)
    if not has_coasts(relief_land):
        return ()
    on_earth = _align_with_earth(bathymetry)
    misplaced: dict[Move | None, list[str]] = {}
    unchecked = []
    for name, field in _fields(atlas, lines, own_currents):
        land, tests = field_land(field), []
        if has_coasts(land):
            tests.append((_align_if_in_doubt(land, relief_land), MOST_GAIN))
        hides_most_land = land_share(land) < land_share(relief_land) / 2
        if hides_most_land and _fits(on_earth) and (by_roughness := align_by_roughness(field)):
            tests.append((by_roughness, MOST_GAIN_BY_ROUGHNESS))
        if not tests:
            unchecked.append(name)
        elif failed := [alignment for alignment, limit in tests if not _fits(alignment, limit)]:
            if _remedy(on_earth) and _fits(align(land, _earth_land())):
                raise InputError(
                    f"the land of the bathymetry {bathymetry.name} is not that of atlas "
                    f"{atlas.name}, which is the Earth's. The bathymetry would fit after "
                    f"{describe_move(on_earth.best_move)}; correct its coordinates"
                )
            # Where both tests fail, the later one sees more of the land.
            misplaced.setdefault(_remedy(failed[-1]), []).append(name)
    if misplaced:
        raise InputError(_refusal(atlas, bathymetry, misplaced))
    if not unchecked:
        return ()
    return (
        f"In {atlas.name}, the coordinates of {', '.join(unchecked)} could not be checked against "
        "the bathymetry, because no land is marked. Make sure that they are right.",
    )


def misplaced_earth_warning(bathymetry: Bathymetry) -> tuple[str, ...]:
    """Warn if a bathymetry is the Earth's, but shifted or flipped.

    An atlas with the same fault fits it. This is no error, since it may be an experiment.
    """
    move = _remedy(_align_with_earth(bathymetry))
    if move is None:
        return ()
    return (
        f"The land of the bathymetry {bathymetry.name} would be the Earth's only after "
        f"{describe_move(move)}. Unless that is meant, correct its coordinates and the atlas's.",
    )


def field_land(field: Field) -> FloatArray:
    """Map the land of one tide's elevations or currents."""
    return land_map(Axes(field.lat_deg, field.lon_deg), water_cells(field.values))


def bathymetry_land(bathymetry: Bathymetry) -> FloatArray:
    """Map a bathymetry's land."""
    return land_map(Axes(bathymetry.lat_deg, bathymetry.lon_deg), bathymetry.wet_fraction)


def align_by_roughness(field: Field) -> Alignment | None:
    """Align a tide that shows little or no land with the Earth; None if it gives no clue.

    The tide of the deep sea is smooth. So its roughest cells must lie on the shelves, or among the
    values that were extrapolated onto land.
    """
    axes, values = Axes(field.lat_deg, field.lon_deg), field.values
    coarsest_deg = max(map(step_deg, axes))
    if coarsest_deg > _COARSEST_FOR_ROUGHNESS_DEG:
        return None
    if coarsest_deg < step_deg(MAP_AXES.lat_deg):
        axes, values = MAP_AXES, Regridder(axes, MAP_AXES, overlap).wet_mean(values)
    roughness = np.abs(ndimage.laplace(values, mode=("nearest", "wrap")))
    outside_polar_caps = roughness[np.abs(axes.lat_deg) < POLAR_LAT_DEG]
    median, limit = np.nanquantile(outside_polar_caps, [0.5, 1 - _ROUGH_SHARE])
    if not limit > _LEAST_ROUGHNESS_RATIO * median:
        return None
    earth = default_bathymetry()
    deep_sea = earth.wet_fraction * (earth.depth_m > _DEEP_SEA_M)
    land_and_shelves = land_map(Axes(earth.lat_deg, earth.lon_deg), deep_sea)
    return align(land_map(axes, roughness <= limit), land_and_shelves)


def describe_move(move: Move) -> str:
    """Put a move in words: "a flip of the latitudes and a shift of 20° to the west"."""
    steps = []
    if move.flips_longitude:
        steps.append("a flip of the longitudes (east for west)")
    if move.flips_latitude:
        steps.append("a flip of the latitudes (north for south)")
    if move.east_deg == 180:
        steps.append("a shift of 180° in longitude")
    elif move.east_deg:
        side = "east" if move.east_deg > 0 else "west"
        steps.append(f"a shift of {abs(move.east_deg)}° to the {side}")
    if move.north_deg:
        side = "north" if move.north_deg > 0 else "south"
        steps.append(f"a shift of {abs(move.north_deg)}° to the {side}")
    return " and ".join(steps)


@cache
def _earth_land() -> FloatArray:
    return bathymetry_land(default_bathymetry())


def _align_if_in_doubt(moved: FloatArray, fixed: FloatArray) -> Alignment:
    """Spare the search where the misfit is so small that no move could gain enough."""
    as_it_is = misfit(moved, fixed)
    return Alignment(as_it_is, Move(), as_it_is) if as_it_is <= MOST_GAIN else align(moved, fixed)


def _align_with_earth(bathymetry: Bathymetry) -> Alignment:
    if bathymetry is default_bathymetry():
        return Alignment(0.0, Move(), 0.0)
    land = bathymetry_land(bathymetry)
    if not has_coasts(land):
        return Alignment(1.0, Move(), 1.0)
    return _align_if_in_doubt(land, _earth_land())


def _fields(atlas: Atlas, lines: Iterable[Line], own_currents: bool) -> Iterator[tuple[str, Field]]:
    """Each field that a build would use, with its name for messages."""
    for line in lines:
        yield line.label, atlas.elevations_m[line]
        if own_currents:
            yield f"{line.label}'s eastward currents", atlas.currents[line].east
            yield f"{line.label}'s northward currents", atlas.currents[line].north


def _fits(alignment: Alignment, most_gain: float = MOST_GAIN) -> bool:
    return alignment.gain <= most_gain and alignment.misfit <= MOST_MISFIT


def _remedy(alignment: Alignment) -> Move | None:
    """The move that makes a misplaced map fit; None if it fits already, or no move helps."""
    helps = not _fits(alignment) and alignment.best_misfit <= MOST_MISFIT
    return alignment.best_move if helps and alignment.best_move != Move() else None


def _refusal(atlas: Atlas, bathymetry: Bathymetry, misplaced: dict[Move | None, list[str]]) -> str:
    findings = [
        f"{', '.join(names)} would fit after {describe_move(move)}"
        if move
        else f"No shift or flip makes {', '.join(names)} fit"
        for move, names in misplaced.items()
    ]
    return (
        f"the land of atlas {atlas.name} is not that of the bathymetry {bathymetry.name}. "
        f"{'. '.join(findings)}; correct the atlas's coordinates, or give the bathymetry that "
        f"belongs to it ({option('bathymetry')})"
    )
