"""A solved tide's angular momentum: the mass term of its elevations, and its motion term."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from erpmodel.constants import EARTH_RADIUS_M, EARTH_ROTATION_RAD_S, SEAWATER_DENSITY_KG_M3
from erpmodel.ocean.grid import Grid
from erpmodel.ocean.regrid import Axes, band_areas, step_deg
from erpmodel.rotation.momentum import AngularMomentum
from erpmodel.tides.lines import Line
from erpmodel.typing import ComplexArray, FloatArray

_MASS_FACTOR = EARTH_ROTATION_RAD_S * SEAWATER_DENSITY_KG_M3 * EARTH_RADIUS_M**2
_MOTION_FACTOR = SEAWATER_DENSITY_KG_M3 * EARTH_RADIUS_M


class MassTerm(NamedTuple):
    """The mass term of a tide, and how far its atlas is from conserving mass.

    `kg_m2_s` is Ω·(ΔI13, ΔI23, ΔI33). `imbalance_m` is the ocean's mean elevation, which should be
    zero. `imbalance_kg_m2_s` is what that elevation would add to Ω·ΔI33; it is left out.
    """

    kg_m2_s: ComplexArray
    imbalance_m: complex
    imbalance_kg_m2_s: complex


def mass_term(axes: Axes, elevation_m: ComplexArray) -> MassTerm:
    """Integrate elevations, NaN on land. ΔI33 has degree 2 only (Madzak et al. 2016, eq. 10)."""
    sin, cos = np.sin(np.radians(axes.lat_deg)), np.cos(np.radians(axes.lat_deg))
    plain, with_cos, with_sin = _zonal_integrals(axes, elevation_m)
    inertia = [-(sin * cos) @ with_cos, -(sin * cos) @ with_sin, -(sin**2 - 1 / 3) @ plain]
    ocean_m2 = _cell_areas_m2(axes) @ np.isfinite(elevation_m).sum(axis=1)
    return MassTerm(
        _MASS_FACTOR * np.array(inertia),
        complex(plain.sum() / ocean_m2),
        complex(_MASS_FACTOR * 2 / 3 * plain.sum()),
    )


def eastward_motion_kg_m2_s(axes: Axes, east_m2_s: ComplexArray) -> ComplexArray:
    """The share of eastward transports, NaN on land, in h1, h2 and h3."""
    sin, cos = np.sin(np.radians(axes.lat_deg)), np.cos(np.radians(axes.lat_deg))
    plain, with_cos, with_sin = _zonal_integrals(axes, east_m2_s)
    return np.asarray(_MOTION_FACTOR * np.array([-sin @ with_cos, -sin @ with_sin, cos @ plain]))


def northward_motion_kg_m2_s(axes: Axes, north_m2_s: ComplexArray) -> ComplexArray:
    """The share of northward transports, NaN on land, in h1, h2 and h3."""
    _, with_cos, with_sin = _zonal_integrals(axes, north_m2_s)
    return np.asarray(_MOTION_FACTOR * np.array([with_sin.sum(), -with_cos.sum(), 0]))


def _cell_areas_m2(axes: Axes) -> FloatArray:
    areas: FloatArray = band_areas(axes.lat_deg) * np.radians(step_deg(axes.lon_deg))
    return EARTH_RADIUS_M**2 * areas


def _zonal_integrals(axes: Axes, values: ComplexArray) -> ComplexArray:
    """Per row of cells, the area integrals of the values times 1, cos λ and sin λ."""
    lon = np.radians(axes.lon_deg)
    factors = np.array([np.ones_like(lon), np.cos(lon), np.sin(lon)], dtype=np.complex128)
    sums = np.array([factors @ np.where(np.isnan(row), 0, row) for row in values])
    return np.asarray(sums.T * _cell_areas_m2(axes), dtype=np.complex128)


@dataclass(frozen=True, eq=False)
class TideSolution:
    """A tide's fields on the grid, NaN on land and closed faces, and its angular momentum.

    All are complex amplitudes A·exp(−iG), with G the Greenwich lag. `residuals` has one value per
    solve, and `converged` is false if LSQR stopped at its limit. Where Table 1 of Madzak et al.
    (2016) takes two solves, the transports are those of the first, for h1 and h2.
    """

    line: Line
    elevation_m: ComplexArray
    east_m2_s: ComplexArray
    north_m2_s: ComplexArray
    mass: MassTerm
    motion_kg_m2_s: ComplexArray
    residuals: tuple[float, ...] = ()
    continuity_weights: tuple[float, ...] = ()
    converged: bool = True

    @property
    def momentum(self) -> AngularMomentum:
        """The mass and motion terms."""
        return AngularMomentum(self.mass_kg_m2_s, self.motion_kg_m2_s)

    @property
    def mass_kg_m2_s(self) -> ComplexArray:
        """Ω·(ΔI13, ΔI23, ΔI33)."""
        return self.mass.kg_m2_s

    @property
    def imbalance_m(self) -> complex:
        """The atlas's mean elevation, which would be zero if it conserved mass."""
        return self.mass.imbalance_m

    @property
    def imbalance_kg_m2_s(self) -> complex:
        """The part of Ω·ΔI33 that is due to the imbalance, and is dropped."""
        return self.mass.imbalance_kg_m2_s


def face_axes(grid: Grid) -> tuple[Axes, Axes]:
    """The positions of the east faces and of the north faces."""
    half = grid.resolution_deg / 2
    return Axes(grid.lat_deg, grid.lon_deg + half), Axes(grid.lat_deg + half, grid.lon_deg)


def motion_term_kg_m2_s(
    grid: Grid, east_m2_s: ComplexArray, north_m2_s: ComplexArray
) -> ComplexArray:
    """h1, h2 and h3 of transports on the grid's faces."""
    east, north = face_axes(grid)
    return eastward_motion_kg_m2_s(east, east_m2_s) + northward_motion_kg_m2_s(north, north_m2_s)


def on_wet_cells(grid: Grid, values: ComplexArray) -> ComplexArray:
    """The values, with NaN on land."""
    return np.where(grid.wet, values, np.nan)
