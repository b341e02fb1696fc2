"""How well one map of land lies on another, and which shift or flip would make it fit.

Two maps fit if the land of either lies inside that of the other. An atlas that was extrapolated
has less land than a bathymetry, and one that leaves out shallow seas has more; both still fit.
"""

import itertools
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from erpmodel.ocean.grid import global_axes
from erpmodel.ocean.regrid import Axes, Regridder, band_areas, overlap
from erpmodel.typing import BoolArray, FloatArray

# Cells of 1°, so that a shift by n cells is one by n degrees.
MAP_AXES = global_axes(1.0)
# Nearer to the poles, atlases differ in their ice shelves and some have no values.
POLAR_LAT_DEG = 66.0
_ROW_AREAS = band_areas(MAP_AXES.lat_deg) * (np.abs(MAP_AXES.lat_deg) < POLAR_LAT_DEG)
_ROW_WEIGHTS = _ROW_AREAS / _ROW_AREAS.sum()
# A map with a smaller share of land, or of sea, has no outline to go by.
_LEAST_SHARE = 0.01
# Misfits that differ by less than this are equally good.
_EQUAL_MISFIT = 0.015


class Move(NamedTuple):
    """A change of a map's coordinates: first the flips, and then the shifts."""

    flips_longitude: bool = False
    flips_latitude: bool = False
    east_deg: int = 0
    north_deg: int = 0


class Alignment(NamedTuple):
    """How a map fits another as it is, and after the best move.

    A misfit is 0 if the land of one map lies inside that of the other, and about 1 for maps that
    have nothing to do with each other.
    """

    misfit: float
    best_move: Move
    best_misfit: float

    @property
    def gain(self) -> float:
        """How much the best move lowers the misfit."""
        return self.misfit - self.best_misfit


def land_map(axes: Axes, water: FloatArray | BoolArray) -> FloatArray:
    """Find the share of land in global cells of 1°. What the grid does not cover is land."""
    regridder = _regridder_from(tuple(axes.lat_deg), tuple(axes.lon_deg))
    return np.asarray(1 - regridder.mean(water).clip(0, 1))


# The tides of an atlas share their grid.
@lru_cache(maxsize=4)
def _regridder_from(lat_deg: tuple[float, ...], lon_deg: tuple[float, ...]) -> Regridder:
    return Regridder(Axes(np.array(lat_deg), np.array(lon_deg)), MAP_AXES, overlap)


def land_share(land: FloatArray) -> float:
    """The share of a map's area that is land, outside the polar caps."""
    return float(_ROW_WEIGHTS @ land.mean(axis=1))


def has_coasts(land: FloatArray) -> bool:
    """Whether a map has both land and sea outside the polar caps."""
    return _LEAST_SHARE < land_share(land) < 1 - _LEAST_SHARE


def align(moved: FloatArray, fixed: FloatArray) -> Alignment:
    """Try every flip and every shift by whole degrees of one map, against another with coasts."""
    misfits = {}
    for flips_longitude, flips_latitude in itertools.product((False, True), repeat=2):
        land = moved[:, ::-1] if flips_longitude else moved
        land = land[::-1] if flips_latitude else land
        misfits[flips_longitude, flips_latitude] = _misfit_by_shift(land, fixed)
    best_misfit = min(float(by_shift.min()) for by_shift in misfits.values())
    moves = [
        _plainest_move(*flips, good)
        for flips, by_shift in misfits.items()
        if (good := by_shift <= best_misfit + _EQUAL_MISFIT).any()
    ]
    return Alignment(
        float(misfits[False, False][0, 0]), min(moves, key=np.count_nonzero), best_misfit
    )


def misfit(first: FloatArray, second: FloatArray) -> float:
    """The misfit of two maps with coasts, as they are."""
    return float(_misfit(land_share(first), land_share(second), land_share(first * second)))


def _misfit(first_land: Any, second_land: Any, land_in_both: Any) -> FloatArray:
    """The area that is land in one map and sea in the other, over what chance would give.

    Of the two ways to count that, the smaller is taken. The arguments are shares of the area.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        land_on_sea = (first_land - land_in_both) / (first_land * (1 - second_land))
        sea_on_land = (second_land - land_in_both) / ((1 - first_land) * second_land)
    return np.asarray(np.minimum(land_on_sea, sea_on_land))


def _misfit_by_shift(moved: FloatArray, fixed: FloatArray) -> FloatArray:
    """The misfit after each cyclic shift of `moved`, indexed by degrees north and degrees east."""
    weights = np.broadcast_to(_ROW_WEIGHTS[:, None] / fixed.shape[1], fixed.shape)
    moved_spectrum = np.fft.rfft2(moved).conj()

    def sum_by_shift(factor: FloatArray) -> FloatArray:
        return np.fft.irfft2(np.fft.rfft2(factor) * moved_spectrum, fixed.shape)

    fixed_land = np.sum(weights * fixed)
    moved_land, land_in_both = sum_by_shift(weights), sum_by_shift(weights * fixed)
    keeps_coasts = (moved_land > _LEAST_SHARE) & (moved_land < 1 - _LEAST_SHARE)
    return np.where(keeps_coasts, _misfit(moved_land, fixed_land, land_in_both), np.inf)


def _plainest_move(flips_longitude: bool, flips_latitude: bool, good: BoolArray) -> Move:
    """Choose among equally good shifts: 0° or 180° if that will do, and else the middle one."""
    rows, columns = good.shape
    north_deg = 0 if good[0].any() else _middle(np.asarray(good.any(axis=1)))
    usual_east_deg = [east_deg for east_deg in (0, 180) if good[north_deg, east_deg]]
    east_deg = usual_east_deg[0] if usual_east_deg else _middle(good[north_deg])
    if north_deg > rows // 2:
        north_deg -= rows
    if east_deg > columns // 2:
        east_deg -= columns
    return Move(flips_longitude, flips_latitude, east_deg, north_deg)


def _middle(marked: BoolArray) -> int:
    """The marked index of a cyclic axis that is nearest to the mean of all marked ones."""
    indices = np.flatnonzero(marked)
    directions = np.exp(2j * np.pi * indices / marked.size)
    return int(indices[np.abs(directions - directions.mean()).argmin()])
