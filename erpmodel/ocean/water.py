"""Where a tide's water is: the atlas's coast, bays too small for the grid, and under the ice."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from erpmodel.atlases.atlas import Field
from erpmodel.bathymetry.bathymetry import Bathymetry
from erpmodel.constants import EARTH_RADIUS_M
from erpmodel.errors import InputError
from erpmodel.ocean.grid import HALF, Grid, make_grid
from erpmodel.ocean.integrals import MassTerm, face_axes, mass_term, northward_motion_kg_m2_s
from erpmodel.ocean.regrid import Axes, Regridder, band_areas, overlap, smooth, step_deg
from erpmodel.tides.lines import Line
from erpmodel.typing import BoolArray, ComplexArray, FloatArray

_ICE_SHELF_LAT_DEG = -65.0
_CAVITY_DEPTH_M = 400.0
_ANTARCTIC_LAT_DEG = -62.0
# All water south of this latitude lies under ice; atlases with cavities have some 5e11 m² of it.
_CAVITY_LAT_DEG = -79.0
_LEAST_CAVITY_AREA_M2 = 1e11
# From the fronts of the Ross and Filchner–Ronne shelves to their middles.
_FRONT_TO_MIDDLE_DEG = 3.0
# A strip of 1/8° along all coasts is about twice this.
_LEAST_SPILL_OF_GLOBE = 0.002
# Beyond this, the shape of the ice shelves is lost in the spill.
_WIDEST_SPILL_DEG = 5.0


@dataclass(frozen=True, eq=False)
class GriddedTide:
    """One tide of an atlas on the solver's grid, which has that tide's own coast.

    `elevation_m` is the mean of each cell's water, and 0 where the atlas has none. `mass` is the
    mass term of the whole ocean, on the atlas's own grid. `trimmed` says that the atlas had been
    extrapolated onto land, and was cut back.
    """

    line: Line
    grid: Grid
    elevation_m: ComplexArray
    mass: MassTerm
    trimmed: bool = False


def regrid_tides(
    fields: Mapping[Line, Field],
    bathymetry: Bathymetry,
    resolution_deg: float,
    second_coast: Bathymetry | None = None,
) -> dict[Line, GriddedTide]:
    """Average finer elevations, or interpolate coarser ones, as complex numbers without land.

    Each tide keeps its own coast. One that "spills", that is, was extrapolated onto land, is cut
    back to the bathymetry's sea. A smoothed relief loses shallow seas, which would look like such
    a spill; so if `second_coast` is given, the tide must spill over that one too.
    """
    sea = make_grid(bathymetry, resolution_deg)
    coasts: dict[bytes, tuple[Grid, FloatArray | None]] = {}
    tides = {}
    for line, field in fields.items():
        source, wet = Axes(field.lat_deg, field.lon_deg), np.isfinite(field.values)
        key = b"".join(part.tobytes() for part in (*source, np.packbits(wet)))
        if key not in coasts:
            reliefs = (bathymetry, second_coast or bathymetry)
            spills = all(_spills(source, wet, relief) for relief in reliefs)
            share = _share_of_water(source, wet, bathymetry) if spills else None
            fraction = Regridder(source, sea.axes, overlap).mean(wet if share is None else share)
            coasts[key] = replace(sea, atlas_fraction=fraction.clip(0, 1)), share
        grid, share = coasts[key]
        if not grid.wet.any():
            raise InputError(
                f"no cell is water in both the bathymetry {bathymetry.name} and the atlas's "
                f"{line.label}; check that both are global, and that the relief is positive upwards"
            )
        elevation_m = Regridder(source, grid.axes, smooth).wet_mean(field.values, share)
        water = grid.atlas_fraction > 0
        missing = np.isnan(elevation_m)
        if (missing & water).any():
            _, nearest = ndimage.distance_transform_edt(missing, return_indices=True)
            elevation_m = elevation_m[tuple(nearest)]
        layer_m = field.values
        if share is not None:
            layer_m = np.where(share > 0, share * field.values, np.nan)
        elevation_m = np.where(water, elevation_m, 0).astype(np.complex128)
        mass = mass_term(source, layer_m)
        tides[line] = GriddedTide(line, grid, elevation_m, mass, trimmed=share is not None)
    return tides


def _sea_and_area(axes: Axes, bathymetry: Bathymetry) -> tuple[FloatArray, FloatArray]:
    """Find each cell's share of sea, and for each row the share of the globe that a cell covers.

    Antarctic rows get no area, because the relief shows ice shelves as land.
    """
    to_atlas = Regridder(Axes(bathymetry.lat_deg, bathymetry.lon_deg), axes, overlap)
    area = band_areas(axes.lat_deg) * (axes.lat_deg >= _ICE_SHELF_LAT_DEG) / (2 * len(axes.lon_deg))
    return to_atlas.mean(bathymetry.wet_fraction).clip(0, 1), area


def _spills(axes: Axes, wet: BoolArray, bathymetry: Bathymetry) -> bool:
    """Whether wet cells that are mostly land outweigh dry coastal cells that are mostly sea."""
    sea, area = _sea_and_area(axes, bathymetry)
    on_land, left_dry = wet & (sea < HALF), ~wet & (sea >= HALF) & (sea < 0.999)
    return bool(area @ (on_land.sum(axis=1) - left_dry.sum(axis=1)) >= _LEAST_SPILL_OF_GLOBE)


def _share_of_water(axes: Axes, wet: BoolArray, bathymetry: Bathymetry) -> FloatArray:
    """How much each cell of a spilt tide counts: by its share of sea, or fully in a cavity."""
    sea, area = _sea_and_area(axes, bathymetry)
    share = np.asarray(wet * sea)
    if wet.all():
        return share
    # Find the width of a strip along the atlas's coast that has the area of the whole spill.
    offshore_cells = ndimage.distance_transform_edt(wet)
    widest_cells = _WIDEST_SPILL_DEG / step_deg(axes.lat_deg)
    near_coast = offshore_cells <= max(widest_cells, 1.5)
    widths_cells, strip = np.unique(offshore_cells[near_coast], return_inverse=True)
    strip_areas = np.bincount(strip, (wet * area[:, None])[near_coast]).cumsum()
    spilt_area = area @ (wet - sea).sum(axis=1)
    if spilt_area <= strip_areas[-1]:
        # In Antarctica, whatever lies beyond that strip is water: the open sea and the cavities.
        width_cells = widths_cells[np.abs(strip_areas - spilt_area).argmin()]
        antarctic = axes.lat_deg[:, None] < _ICE_SHELF_LAT_DEG
        share[antarctic & (offshore_cells > width_cells)] = 1
    return share


def has_cavities(grid: Grid) -> bool:
    """Whether the atlas has the water under the two large ice shelves."""
    water_m2 = grid.atlas_fraction * grid.cell_area_m2
    return bool(water_m2[grid.lat_deg < _CAVITY_LAT_DEG].sum() > _LEAST_CAVITY_AREA_M2)


def hidden_momentum_kg_m2_s(
    grid: Grid, surplus_m: ComplexArray, frequency_rad_s: float
) -> tuple[ComplexArray, ComplexArray]:
    """The mass and motion terms of the water that flows on, southwards, under the ice.

    `surplus_m` is, per wet cell, the elevation that the currents bring less the atlas's own.
    """
    at_front_m3 = np.zeros(grid.shape, dtype=np.complex128)
    at_front_m3[grid.wet] = surplus_m * grid.cell_area_m2[grid.wet]
    at_front_m3[grid.lat_deg > _ANTARCTIC_LAT_DEG] = 0
    rows = _FRONT_TO_MIDDLE_DEG / grid.resolution_deg
    under_ice_m3 = ndimage.shift(at_front_m3, (-rows, 0), order=1)

    _, faces = face_axes(grid)
    northward_m3_s = -1j * frequency_rad_s * np.cumsum(under_ice_m3 - at_front_m3, axis=0)
    northward_m3_s[faces.lat_deg > _ANTARCTIC_LAT_DEG] = 0
    width_m = EARTH_RADIUS_M * np.radians(grid.resolution_deg) * np.cos(np.radians(faces.lat_deg))
    return (
        mass_term(grid.axes, under_ice_m3 / grid.cell_area_m2).kg_m2_s,
        northward_motion_kg_m2_s(faces, northward_m3_s / width_m[:, None]),
    )


def tidal_grid(grid: Grid) -> Grid:
    """The grid of the water that the tide really moves.

    It gains the Antarctic cavities, which the atlas has and the relief shows as ice. It loses what
    an atlas has extrapolated onto the land: no cell holds over twice the bathymetry's water.
    """
    antarctic = grid.lat_deg[:, None] < _ICE_SHELF_LAT_DEG
    cavity = (antarctic & ~grid.wet) * (grid.atlas_fraction - grid.sea_fraction).clip(min=0)
    sea = grid.sea_fraction + cavity
    deepening_m = (_CAVITY_DEPTH_M - grid.sea_depth_m) * cavity / sea.clip(min=1e-9)
    return replace(
        grid,
        sea_fraction=sea,
        sea_depth_m=grid.sea_depth_m + deepening_m,
        atlas_fraction=np.minimum(grid.atlas_fraction, sea / HALF),
    )


def gathered_elevation_m(grid: Grid, elevation_m: ComplexArray) -> ComplexArray:
    """Per wet cell, the tide's volume over the cell's area.

    Bays and straits too small for the grid fill and drain through their nearest wet cell.
    """
    wet, area_m2 = grid.wet, grid.cell_area_m2
    _, nearest = ndimage.distance_transform_edt(~wet, return_indices=True)
    volume_m3 = np.zeros(grid.shape, dtype=np.complex128)
    np.add.at(volume_m3, tuple(nearest), elevation_m * grid.atlas_fraction * area_m2)
    return np.asarray(volume_m3[wet] / area_m2[wet], dtype=np.complex128)
