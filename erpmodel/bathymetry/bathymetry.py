"""Bathymetry: its type, the grid that we ship, and any global grid of relief or depth in netCDF."""

from __future__ import annotations

import dataclasses
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from erpmodel import limits
from erpmodel.display import summary_html
from erpmodel.errors import WrongTypeError
from erpmodel.io.input import InputFile, Source, open_input
from erpmodel.io.lattice import block_means, block_size, covers_globe, describe_extent, orient
from erpmodel.io.netcdf import attribute, open_netcdf, read_grid
from erpmodel.typing import FloatArray, PathLike

if TYPE_CHECKING:
    from netCDF4 import Dataset

DEFAULT_FILE = Path(__file__).with_name("etopo5-0.5deg.nc")
CELL_VARIABLES = ("depth", "wet_fraction", "roughness")
"""A file with these variables holds cells, as `Bathymetry` does, and not points of relief."""
_RELIEF_NAMES = ("elevation", "z", "rose", "topography", "topo", "bathymetry", "depth", "band1")
_METRES_PER_UNIT = {
    **dict.fromkeys(("", "m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
}
_FINEST_KEPT_DEG = 5 / 60
# The real ocean covers 71 % of the globe and is 3,700 m deep on average.
_PLAUSIBLE_WET_SHARE = (0.5, 0.85)
_PLAUSIBLE_MEAN_DEPTH_M = (2_500.0, 5_000.0)


@dataclass(frozen=True, eq=False, repr=False)
class Bathymetry:
    """The depth of the ocean on a regular global grid.

    Attributes
    ----------
    name : str
        By default the name of its file.
    lat_deg, lon_deg : ndarray
        Increasing cell centres in degrees; longitudes lie in [0, 360).
    depth_m : ndarray
        Of shape (lat, lon): the mean depth of a cell's wet part in metres, and 0 if it has none.
    wet_fraction : ndarray
        That part's share of the cell, from 0 to 1.
    roughness_m : ndarray or None
        The standard deviation of its depth in metres; None for a grid of single points.
    sources : tuple
        The path and SHA-256 of the file that was read.
    notes : tuple of str
        What users of a build on it should be told.
    """

    name: str
    lat_deg: FloatArray
    lon_deg: FloatArray
    depth_m: FloatArray
    wet_fraction: FloatArray
    roughness_m: FloatArray | None = None
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Bathymetry {self.name}: {len(self.lat_deg)} × {len(self.lon_deg)} cells>"

    def _repr_html_(self) -> str:
        share, depth_m = ocean_share_and_depth_m(self)
        facts = {
            "Cells": f"{len(self.lat_deg)} × {len(self.lon_deg)}",
            "Ocean": f"{share:.0%} of the globe, {depth_m:,.0f} m deep on average",
        }
        return summary_html(f"Bathymetry {self.name}", facts, sentences=self.notes)


def ocean_share_and_depth_m(bathymetry: Bathymetry) -> tuple[float, float]:
    """The ocean's share of the globe, and its mean depth."""
    area, wet = np.cos(np.radians(bathymetry.lat_deg)), bathymetry.wet_fraction
    share = float(np.average(wet.mean(axis=1), weights=area))
    depth_m = float(np.average((wet * bathymetry.depth_m).mean(axis=1), weights=area))
    return share, depth_m / (share or 1)


@cache
def default_bathymetry() -> Bathymetry:
    """The shipped bathymetry: NOAA's ETOPO5, reduced to cells of 0.5°."""
    bathymetry = read_bathymetry(DEFAULT_FILE)
    source = Source(DEFAULT_FILE.name, bathymetry.sources[0].sha256)
    return dataclasses.replace(bathymetry, sources=(source,))


@np.errstate(invalid="ignore", over="ignore")  # Any bits may stand where a value is missing.
def read_bathymetry(path: PathLike) -> Bathymetry:
    """Read a global netCDF grid of relief or of depth, in metres, such as GEBCO or ETOPO.

    The sign is taken from the data, since most of the globe is ocean. Grids finer than 5′ are
    averaged to cells of about that size.

    Parameters
    ----------
    path : path
        The netCDF file, plain or compressed.

    Returns
    -------
    Bathymetry
        With depths in metres, positive downwards.

    Raises
    ------
    FormatError
        If the file is damaged or regional, or its ocean is not the Earth's in area and depth.
    LimitError
        If the file or its grid is too large.
    """
    if not isinstance(path, str | os.PathLike):
        raise WrongTypeError(f"a bathymetry is read from the path of its file, not from {path!r}")
    file = open_input(path, limits.MAX_GRID_FILE_BYTES)
    with open_netcdf(file) as dataset:
        if set(CELL_VARIABLES) <= set(dataset.variables):
            grids = [orient(file, *read_grid(file, dataset, name)) for name in CELL_VARIABLES]
            depth_m, wet, roughness_m = (np.nan_to_num(grid[2]).astype(float) for grid in grids)
            bathymetry = Bathymetry(file.stem, *grids[0][:2], depth_m, wet, roughness_m)
        else:
            bathymetry = _from_points(file.stem, *_read_relief(file, dataset))
    _check_plausible(file, bathymetry)
    return dataclasses.replace(bathymetry, sources=(file.source,))


def _read_relief(file: InputFile, dataset: Dataset) -> tuple[FloatArray, FloatArray, NDArray[Any]]:
    grids = [name for name, variable in dataset.variables.items() if variable.ndim >= 2]
    named = [name for name in grids if name.lower() in _RELIEF_NAMES] or grids
    if len(named) != 1:
        raise file.error(
            f"expected one grid of relief, and found {', '.join(named) or 'none'}; give a file "
            "with one such grid, or name it 'elevation'"
        )
    unit = attribute(dataset[named[0]], "units")
    if unit.lower() not in _METRES_PER_UNIT:
        raise file.error(f"{named[0]} has the unknown unit {unit!r}; give the relief in metres")
    lat_deg, lon_deg, values = orient(file, *read_grid(file, dataset, named[0]))
    values *= _METRES_PER_UNIT[unit.lower()]
    return lat_deg, lon_deg, np.nan_to_num(values, copy=False)


def _from_points(
    name: str, lat_deg: FloatArray, lon_deg: FloatArray, relief_m: NDArray[Any]
) -> Bathymetry:
    positive_down = relief_m.mean(axis=1) @ np.cos(np.radians(lat_deg)) > 0
    depth_m = np.maximum(relief_m if positive_down else -relief_m, 0)
    size = block_size(lat_deg, lon_deg, _FINEST_KEPT_DEG)
    if size == 1:
        return Bathymetry(name, lat_deg, lon_deg, depth_m.astype(float), (depth_m > 0) * 1.0)
    moments = [block_means(values, size) for values in (depth_m > 0, depth_m, depth_m**2)]
    return cells_from_moments(name, block_means(lat_deg, size), block_means(lon_deg, size), moments)


def cells_from_moments(
    name: str, lat_deg: FloatArray, lon_deg: FloatArray, moments: list[FloatArray]
) -> Bathymetry:
    """Cells from their means of wetness, depth and squared depth, with land counted as zero."""
    wet = moments[0]
    depth_m, square_m2 = (moment / np.where(wet > 0, wet, 1) for moment in moments[1:])
    roughness_m = np.sqrt(np.maximum(square_m2 - depth_m**2, 0))
    return Bathymetry(name, lat_deg, lon_deg, depth_m, wet, roughness_m)


def _check_plausible(file: InputFile, bathymetry: Bathymetry) -> None:
    if not covers_globe(bathymetry.lat_deg, bathymetry.lon_deg, polar_gap_deg=1):
        extent = describe_extent(bathymetry.lat_deg, bathymetry.lon_deg)
        raise file.error(f"the bathymetry covers only {extent}; give a global one")
    share, mean_m = ocean_share_and_depth_m(bathymetry)
    if not (
        _PLAUSIBLE_WET_SHARE[0] <= share <= _PLAUSIBLE_WET_SHARE[1]
        and _PLAUSIBLE_MEAN_DEPTH_M[0] <= mean_m <= _PLAUSIBLE_MEAN_DEPTH_M[1]
    ):
        raise file.error(
            f"this ocean covers {share:.0%} of the globe and is {mean_m:,.0f} m deep on average, "
            "against the Earth's 71% and 3,700 m; check the unit, and that land is marked"
        )
