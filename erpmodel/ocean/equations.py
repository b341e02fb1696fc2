"""The terms of the tidal equations: forcing, loading, drag, and differences on the C-grid."""

from typing import Any

import numpy as np
from ducc0 import sht
from numpy.typing import NDArray
from scipy import sparse

from erpmodel.constants import (
    EARTH_DENSITY_KG_M3,
    EARTH_RADIUS_M,
    EARTH_ROTATION_RAD_S,
    GRAVITY_M_S2,
    SEAWATER_DENSITY_KG_M3,
)
from erpmodel.errors import InputError
from erpmodel.ocean.grid import Grid
from erpmodel.ocean.settings import InversionSettings
from erpmodel.ocean.solvers import Matrix
from erpmodel.tides.lines import Line
from erpmodel.tides.potential import body_tide_factor, equilibrium_amplitude_m
from erpmodel.typing import ComplexArray, FloatArray, IntArray

# Degree, h′ and k′ of PREM, from Wang et al. (2012), doi:10.1016/j.cageo.2012.06.022, as pyTMD
# distributes them. Interpolating in log n gives 1 + k′ − h′ at the other degrees to 0.4 %.
_LOAD_LOVE_NUMBERS = np.array([
    (1, -0.28567, 0.00000), (2, -0.99080, -0.30516), (3, -1.04996, -0.19586),
    (4, -1.05265, -0.13352), (5, -1.08559, -0.10457), (6, -1.14312, -0.09018),
    (7, -1.21163, -0.08191), (8, -1.28312, -0.07638), (10, -1.42235, -0.06893),
    (12, -1.55104, -0.06374), (15, -1.72346, -0.05793), (18, -1.87300, -0.05339),
    (24, -2.11213, -0.04616), (32, -2.33463, -0.03871), (42, -2.51546, -0.03171),
    (56, -2.67623, -0.02489), (75, -2.82099, -0.01898), (100, -2.96525, -0.01432),
    (135, -3.14287, -0.01064), (180, -3.36406, -0.00809), (240, -3.65676, -0.00632),
    (320, -4.03650, -0.00510), (420, -4.47546, -0.00429), (560, -4.99328, -0.00364),
    (750, -5.49942, -0.00306), (1000, -5.88376, -0.00250), (1400, -6.12558, -0.00188),
    (2000, -6.20002, -0.00134), (3000, -6.20974, -0.00089), (5000, -6.21072, -0.00054),
])  # fmt: skip


def loading_factors(max_degree: int) -> FloatArray:
    """The loading tide per metre of water, for each spherical-harmonic degree n from 0.

    It is 3ρw/(ρE(2n + 1))·(1 + k′n − h′n). Degree 0 has no gradient, and gets 0.
    """
    degree = np.arange(1, max_degree + 1)
    known, h, k = _LOAD_LOVE_NUMBERS.T
    response = np.interp(np.log(degree), np.log(known), 1 + k - h)
    density_ratio = SEAWATER_DENSITY_KG_M3 / EARTH_DENSITY_KG_M3
    return np.concatenate([[0.0], 3 * density_ratio * response / (2 * degree + 1)])


def loading_tide_m(load_m: ComplexArray) -> ComplexArray:
    """Compute ζ_SAL, the self-attraction and loading of a layer of water.

    `load_m` is its height on a global grid of cell centres, with 0 on land.
    """
    rows, columns = load_m.shape
    max_degree = rows - 1
    factors = loading_factors(max_degree)
    by_order = np.concatenate([factors[order:] for order in range(max_degree + 1)])
    # The operator is isotropic, so neither the order of the rows nor the first longitude matters.
    options = {"spin": 0, "lmax": max_degree, "geometry": "F1", "nthreads": 1}

    def convolve(part: FloatArray) -> FloatArray:
        spectrum = sht.analysis_2d(map=np.ascontiguousarray(part)[None], **options) * by_order
        return np.asarray(sht.synthesis_2d(alm=spectrum, ntheta=rows, nphi=columns, **options)[0])

    return np.asarray(convolve(load_m.real) + 1j * convolve(load_m.imag), dtype=np.complex128)


_ROUGHNESS_WAVENUMBER_RAD_M = 2 * np.pi / 10_000
_SURFACE_BUOYANCY_RAD_S = 5.24e-3
_BUOYANCY_SCALE_M = 1_300.0
_MAX_ROUGHNESS_M = 300.0


def equilibrium_tide_m(grid: Grid, line: Line) -> ComplexArray:
    """The equilibrium tide ζ_E, with the body tide's factor γ2 (Madzak et al. 2016, eq. 8)."""
    if line.gamma not in (1, 2):
        raise InputError(f"{line.label} is {line.band}; give a diurnal or semi-diurnal tide")
    lat, lon = np.radians(grid.lat_deg)[:, None], np.radians(grid.lon_deg)
    shape = np.sin(2 * lat) if line.gamma == 1 else np.cos(lat) ** 2
    amplitude_m = equilibrium_amplitude_m(line) * body_tide_factor(line)
    return np.asarray(amplitude_m * shape * np.exp(1j * line.gamma * lon), dtype=np.complex128)


def self_attraction_m(
    elevation_m: ComplexArray, water_fraction: FloatArray, settings: InversionSettings
) -> ComplexArray:
    """Self-attraction and loading: by spherical harmonics, or as β·ζ if the settings give β."""
    if settings.loading_beta is not None:
        return settings.loading_beta * elevation_m
    return loading_tide_m(elevation_m * water_fraction)


def drag_m_s(grid: Grid, line: Line, settings: InversionSettings) -> FloatArray:
    """The friction κ in each cell, plus any internal-wave drag ½·k·h²·N.

    h is the roughness, capped because a cell's spread of depths on a continental slope is no
    roughness, and N the buoyancy frequency at the bottom of an exponentially stratified ocean.
    Internal waves exist only where the tide is faster than the Coriolis frequency.
    """
    coriolis = 2 * EARTH_ROTATION_RAD_S * np.sin(np.radians(grid.lat_deg))[:, None]
    buoyancy = _SURFACE_BUOYANCY_RAD_S * np.exp(-grid.sea_depth_m / _BUOYANCY_SCALE_M)
    height_m = np.minimum(grid.roughness_m, _MAX_ROUGHNESS_M)
    waves = _ROUGHNESS_WAVENUMBER_RAD_M * height_m**2 * buoyancy / 2
    free = np.abs(coriolis) < line.frequency_rad_s
    return np.asarray(settings.friction_m_s + settings.wave_drag * waves * free)


class Operators:
    """The terms of the tidal equations (Madzak et al. 2016, eqs 4–6).

    A vector of cells holds the wet ones, row by row. A vector of faces holds the open east faces
    and then the open north faces. Closed faces are no unknowns, which makes no-flow exact.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.wet = wet = grid.wet
        self.east_open = wet & np.roll(wet, -1, axis=1)
        self.north_open = wet & np.roll(wet, -1, axis=0)
        self.north_open[-1] = False

        cell = np.cumsum(wet).reshape(grid.shape) - 1
        self._behind: IntArray = self._on_faces(cell, cell)
        self._ahead: IntArray = self._on_faces(np.roll(cell, -1, 1), np.roll(cell, -1, 0))
        self._is_east = self._on_faces(True, False)

        step_rad = np.radians(grid.resolution_deg)
        step_m = EARTH_RADIUS_M * step_rad
        lat = np.radians(grid.lat_deg)[:, None]
        self.face_lat_rad: FloatArray = self._on_faces(lat, lat + step_rad / 2)
        zonal_m = step_m * np.cos(self.face_lat_rad)
        self.face_width_m: FloatArray = np.where(self._is_east, step_m, zonal_m)
        self.face_spacing_m: FloatArray = np.where(self._is_east, zonal_m, step_m)
        self.cell_area_m2: FloatArray = grid.cell_area_m2[wet]
        self.face_depth_m = self.face_mean(grid.depth_m[wet])

    @property
    def face_area_m2(self) -> FloatArray:
        return self.face_width_m * self.face_spacing_m

    def face_mean(self, cells: FloatArray) -> FloatArray:
        """The mean of the two cells beside each face."""
        return (cells[self._behind] + cells[self._ahead]) / 2

    def cell_mean(self, faces: FloatArray) -> FloatArray:
        """The mean of each cell's open faces, and 0 where it has none."""
        ones = np.ones_like(faces)
        touching = self._sides(ones, ones).T
        return np.asarray(touching @ faces / np.maximum(touching @ ones, 1))

    def face_cells(self) -> tuple[IntArray, IntArray]:
        """The row and the column of the cell that each face belongs to."""
        rows, columns = np.indices(self.grid.shape)
        return self._on_faces(rows, rows), self._on_faces(columns, columns)

    def gradient(self) -> Matrix:
        """Cells to faces: the derivative across each face."""
        return self._sides(-1 / self.face_spacing_m, 1 / self.face_spacing_m)

    def divergence(self) -> Matrix:
        """Faces to cells: the net outflow per area."""
        outflow = self._sides(self.face_width_m, -self.face_width_m).T
        return sparse.csr_array(sparse.diags_array(1 / self.cell_area_m2) @ outflow)

    def coriolis(self) -> Matrix:
        """Faces to faces: f k × U, from the four nearest faces of the other direction."""
        east, north = (self._sides(half, half) for half in (self._is_east / 2, ~self._is_east / 2))
        rotation = north @ east.T - east @ north.T
        f = 2 * EARTH_ROTATION_RAD_S * np.sin(self.face_lat_rad)
        return sparse.csr_array(sparse.diags_array(f) @ rotation)

    def momentum(self, frequency_rad_s: float, drag_m_s: FloatArray) -> Matrix:
        """Faces to faces: iωU + f k × U + κU/D, with κ given on the whole grid."""
        damping = self.face_mean(drag_m_s[self.wet]) / self.face_depth_m
        return sparse.csr_array(
            sparse.diags_array(1j * frequency_rad_s + damping) + self.coriolis()
        )

    def pressure(self) -> Matrix:
        """Cells to faces: g·D·∇ζ."""
        weight = sparse.diags_array(GRAVITY_M_S2 * self.face_depth_m)
        return sparse.csr_array(weight @ self.gradient())

    def unpack(self, faces: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """The east and north parts of a vector of faces as grids, with NaN on closed faces."""
        east, north = np.full((2, *self.grid.shape), np.nan, dtype=np.complex128)
        east[self.east_open], north[self.north_open] = faces[self._is_east], faces[~self._is_east]
        return east, north

    def _on_faces(self, east: Any, north: Any) -> NDArray[Any]:
        east, north = (np.broadcast_to(part, self.grid.shape) for part in (east, north))
        return np.concatenate([east[self.east_open], north[self.north_open]])

    def _sides(self, behind: FloatArray, ahead: FloatArray) -> Matrix:
        """Cells to faces: a weighted sum of the two cells beside each face."""
        faces = np.tile(np.arange(len(behind)), 2)
        cells = np.concatenate([self._behind, self._ahead])
        shape = len(behind), len(self.cell_area_m2)
        matrix = sparse.csr_array((np.concatenate([behind, ahead]), (faces, cells)), shape=shape)
        matrix.eliminate_zeros()
        return matrix
