"""How much each equation counts: the paper's Table 1, or the inverse of its expected error.

The constants of the physical rule were fixed on simulated twins with known currents, and on no
Earth rotation model.
"""

import numpy as np
from scipy import ndimage

from erpmodel.ocean.equations import Operators
from erpmodel.ocean.grid import MIN_DEPTH_M, Grid
from erpmodel.ocean.water import has_cavities
from erpmodel.tides.lines import Line, parse_line
from erpmodel.typing import ComplexArray, FloatArray

# Madzak et al. (2016), Table 1: the weight for h1 and h2, and the weight for h3.
_TABLE_1 = {
    parse_line(name): weights
    for name, weights in {
        "Q1": (10_000.0, 100.0),
        "O1": (10_000.0, 100.0),
        "P1": (10_000.0, 400.0),
        "K1": (10_000.0, 800.0),
        "2N2": (200.0, 600.0),
        "N2": (100.0, 200.0),
        "M2": (200.0, 400.0),
        "S2": (100.0, 2_000.0),
        "K2": (200.0, 1_000.0),
    }.items()
}


def paper_weights(line: Line) -> tuple[float, float]:
    """Table 1's weights for (h1, h2) and for h3; a minor tide takes its nearest major's."""
    nearest = min(_TABLE_1, key=lambda major: abs(major.frequency_rad_s - line.frequency_rad_s))
    return _TABLE_1[nearest]


# Errors of the transport that a momentum row implies, per metre of the tide's RMS elevation.
_MOMENTUM_ERROR_M_S = 35.0
_POLAR_MOMENTUM_ERROR_M_S = 40.0
_OCEAN_DEPTH_M = 4_000.0
_POLAR_LAT_DEG = (62.0, 70.0)

# Errors of the elevation that a continuity row implies, as shares of the RMS elevation.
_OPEN_OCEAN_ERROR = 0.0015
_SHELF_ERROR = 0.02
_COAST_ERROR = 0.6
_ICE_FRONT_ERROR = 10.0
_SHELF_DEPTH_M = 500.0
_SHELF_SCALE_DEG = 0.5
_COAST_SCALE_DEG = 0.7


def row_weights(
    operators: Operators, force_per_m: ComplexArray, frequency_rad_s: float
) -> FloatArray:
    """Weight the momentum rows, and then the continuity rows, by √area / expected error.

    `force_per_m` is the pressure force on the faces per metre of the tide's RMS elevation. The
    area keeps a region's weight the same on any grid.
    """
    momentum = _momentum_variance(operators, np.abs(force_per_m / frequency_rad_s) ** 2)
    continuity = _continuity_variance(operators.grid)[operators.wet]
    precisions = [operators.face_area_m2 / momentum, operators.cell_area_m2 / continuity]
    return np.asarray(np.sqrt(np.concatenate(precisions)))


def _momentum_variance(operators: Operators, squared_flow: FloatArray) -> FloatArray:
    """The expected squared error of each momentum row.

    It is the sum of a constant, a term for the poorly surveyed polar seas, and the error that an
    uncertain depth D causes in the pressure force g·D·∇ζ.
    """
    grid = operators.grid
    polar = np.interp(np.abs(np.degrees(operators.face_lat_rad)), _POLAR_LAT_DEG, (0, 1))
    spread = np.minimum(grid.roughness_m / np.maximum(grid.sea_depth_m, MIN_DEPTH_M), 1)
    nearby_flow = operators.face_mean(operators.cell_mean(squared_flow))
    return np.asarray(
        _MOMENTUM_ERROR_M_S**2
        + _POLAR_MOMENTUM_ERROR_M_S**2 * polar * operators.face_depth_m / _OCEAN_DEPTH_M
        + operators.face_mean(spread[operators.wet] ** 2) * nearby_flow
    )


def _continuity_variance(grid: Grid) -> FloatArray:
    """The expected squared error of each continuity row.

    It is tiny in the open ocean, and large on shelves and coasts and at the fronts of ice shelves.
    """
    water = np.minimum(grid.sea_fraction, grid.atlas_fraction)
    shallow = _blur(grid, water * np.exp(-grid.sea_depth_m / _SHELF_DEPTH_M), _SHELF_SCALE_DEG)
    shelf = shallow / _blur(grid, water, _SHELF_SCALE_DEG).clip(min=1e-9)
    coast = _blur(grid, 1 - water, _COAST_SCALE_DEG)
    variance = _OPEN_OCEAN_ERROR**2 + _SHELF_ERROR**2 * shelf + _COAST_ERROR**2 * coast
    # The water of missing cavities still crosses the ice front, so that must be open.
    if not has_cavities(grid):
        variance += (
            _ICE_FRONT_ERROR**2 * coast * np.interp(-grid.lat_deg, _POLAR_LAT_DEG, (0, 1))[:, None]
        )
    return np.asarray(variance)


def _blur(grid: Grid, values: FloatArray, sigma_deg: float) -> FloatArray:
    sigma_cells = sigma_deg / grid.resolution_deg
    return ndimage.gaussian_filter(values, sigma_cells, mode=("reflect", "wrap"))
