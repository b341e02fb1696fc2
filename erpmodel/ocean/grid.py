"""The solver's grid: which cells are wet, and how deep they are."""

from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from erpmodel.bathymetry.bathymetry import Bathymetry
from erpmodel.constants import EARTH_RADIUS_M
from erpmodel.errors import InputError, WrongTypeError
from erpmodel.ocean.regrid import Axes, Regridder, band_areas, gaussian, overlap
from erpmodel.typing import BoolArray, FloatArray

COARSEST_RESOLUTION_DEG = 10.0
_FINEST_RESOLUTION_DEG = 1e-3


def global_axes(resolution_deg: float) -> Axes:
    """The centres of square cells that tile the globe from the south pole and from Greenwich."""
    if not isinstance(resolution_deg, Real):
        raise WrongTypeError(f"the resolution is a number of degrees, not {resolution_deg!r}")
    in_range = _FINEST_RESOLUTION_DEG <= resolution_deg <= COARSEST_RESOLUTION_DEG
    if not (in_range and _divides_180(resolution_deg)):
        raise InputError(
            f"the resolution cannot be {resolution_deg:g}°; give a step of at most "
            f"{COARSEST_RESOLUTION_DEG:g}° that divides 180°, such as 1, 0.5 or 0.25"
        )
    rows = round(180 / resolution_deg)
    centres = (np.arange(2 * rows) + 0.5) * 180 / rows
    return Axes(centres[:rows] - 90, centres)


def _divides_180(step_deg: float) -> bool:
    """Whether a whole number of steps makes 180°. The step may be rounded, as 0.3333 is."""
    rows = 180 / step_deg
    return abs(rows - round(rows)) <= min(0.25, 3e-4 * rows)


def resample_bathymetry(bathymetry: Bathymetry, resolution_deg: float) -> Bathymetry:
    """Gaussian means of the wet depths (Madzak et al. 2016, section 2.1), with σ = half a cell.

    A bathymetry on the target grid is kept as it is, and a coarser one is interpolated. The wet
    fraction and the roughness are those of the cell itself.
    """
    source, target = Axes(bathymetry.lat_deg, bathymetry.lon_deg), global_axes(resolution_deg)
    cells = Regridder(source, target, overlap)
    depth, wet = bathymetry.depth_m, bathymetry.wet_fraction
    fraction = np.clip(cells.mean(wet), 0, 1)
    squares = depth**2 + (0 if bathymetry.roughness_m is None else bathymetry.roughness_m**2)
    variance = cells.wet_mean(squares, wet) - cells.wet_mean(depth, wet) ** 2
    smoothed = Regridder(source, target, gaussian).wet_mean(depth, wet)
    return replace(
        bathymetry,
        lat_deg=target.lat_deg,
        lon_deg=target.lon_deg,
        depth_m=np.where(fraction > 0, smoothed, 0.0),
        wet_fraction=fraction,
        roughness_m=np.sqrt(np.nan_to_num(variance).clip(min=0)),
    )


MIN_DEPTH_M = 10.0
HALF = 0.5 - 1e-9
"""The share of water that makes a cell wet; exactly half counts, whatever the rounding."""


@dataclass(frozen=True, eq=False)
class Grid:
    """A global Arakawa C-grid, periodic in longitude. Arrays have the shape (lat, lon).

    Elevations sit at the cell centres, eastward transports on each cell's east face and northward
    ones on its north face. `sea_fraction` and `atlas_fraction` are the shares of a cell that are
    water in the bathymetry and in one tide of the atlas. `sea_depth_m` and `roughness_m` are the
    mean and the standard deviation of the bathymetry's wet depths, and 0 where it has none.
    """

    lat_deg: FloatArray
    lon_deg: FloatArray
    sea_depth_m: FloatArray
    roughness_m: FloatArray
    sea_fraction: FloatArray
    atlas_fraction: FloatArray

    @property
    def axes(self) -> Axes:
        return Axes(self.lat_deg, self.lon_deg)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lat_deg), len(self.lon_deg)

    @property
    def resolution_deg(self) -> float:
        return 180 / len(self.lat_deg)

    @property
    def wet(self) -> BoolArray:
        """The cells that are at least half water in both the bathymetry and the atlas."""
        return (self.sea_fraction >= HALF) & (self.atlas_fraction >= HALF)

    @property
    def depth_m(self) -> FloatArray:
        """The depth of the wet cells, and NaN on land."""
        return np.where(self.wet, np.maximum(self.sea_depth_m, MIN_DEPTH_M), np.nan)

    @property
    def cell_area_m2(self) -> FloatArray:
        rows = EARTH_RADIUS_M**2 * np.radians(self.resolution_deg) * band_areas(self.lat_deg)
        return np.broadcast_to(rows[:, None], self.shape)


def make_grid(bathymetry: Bathymetry, resolution_deg: float = 0.5) -> Grid:
    """The grid of a bathymetry alone, as if an atlas had the same coast."""
    sea = resample_bathymetry(bathymetry, resolution_deg)
    return Grid(
        sea.lat_deg,
        sea.lon_deg,
        sea_depth_m=sea.depth_m,
        roughness_m=np.zeros_like(sea.depth_m) if sea.roughness_m is None else sea.roughness_m,
        sea_fraction=sea.wet_fraction,
        atlas_fraction=sea.wet_fraction,
    )
