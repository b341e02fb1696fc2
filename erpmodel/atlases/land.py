"""Which cells of an atlas's files are land, where the files do not declare it."""

import math
from collections.abc import Mapping
from functools import reduce

import numpy as np
from scipy import ndimage

from erpmodel.atlases.atlas import Field
from erpmodel.io.input import InputFile
from erpmodel.io.netcdf import is_netcdf, open_netcdf
from erpmodel.tides.lines import Line
from erpmodel.typing import BoolArray, ComplexArray

# Beside a tide that is below either of these, a zero may come from rounding to millimetres.
_CALM_SHARE_OF_RMS = 0.15
_CALM_M = 0.003
# A fill value takes at least this share of a grid's cells, and this many times as many as any other
# value. A tide of a few millimetres, rounded, has too few distinct values to tell.
_LEAST_FILL_SHARE = 0.02
_LEAST_FILL_LEAD = 10
_FEWEST_DISTINCT_VALUES = 30
_SAMPLE_CELLS = 50_000
_SAMPLE_ROWS = 8
_HUGE = 1e9
_FOUR_NEIGHBOURS = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], bool)


def land_cells(fields: Mapping[Line, Field]) -> dict[Line, BoolArray]:
    """Find each tide's land: its missing values, and the zeros that are no small tide."""
    lines_by_grid: dict[bytes, list[Line]] = {}
    for line, field in fields.items():
        lines_by_grid.setdefault(field.lat_deg.tobytes() + field.lon_deg.tobytes(), []).append(line)
    land = {}
    for lines in lines_by_grid.values():
        nonzero = {line: has_tide(fields[line].values) for line in lines}
        sea = reduce(np.logical_or, nonzero.values()) if len(lines) > 1 else None
        for line in lines:
            land[line] = ~(
                nonzero[line] | _rounded_to_zero(fields[line].values, nonzero[line], sea)
            )
    return land


def has_tide(values: ComplexArray) -> BoolArray:
    """Mark the cells that are neither missing nor zero."""
    return np.asarray(np.isfinite(values) & (values != 0))


def water_cells(values: ComplexArray) -> BoolArray:
    """Mark the cells that are neither missing, nor zero, nor a fill value."""
    fill = find_fill_value(values)
    return has_tide(values) if fill is None else has_tide(values) & (values != fill)


def find_fill_value(values: ComplexArray) -> complex | None:
    """Find a value other than zero that stands in far too many cells to be a tide."""
    # Around a pole, whole rows of cells may rightly have one value.
    polar_rows = len(values) // 10
    sample = sample_cells(values[polar_rows : len(values) - polar_rows])
    distinct, counts = np.unique(sample[has_tide(sample)], return_counts=True)
    if distinct.size < _FEWEST_DISTINCT_VALUES:
        return None
    second_count, first_count = np.sort(counts)[-2:]
    if first_count < max(_LEAST_FILL_SHARE * sample.size, _LEAST_FILL_LEAD * second_count):
        return None
    return complex(distinct[counts.argmax()])


def sample_cells(values: ComplexArray) -> ComplexArray:
    """Thin a large grid evenly, so that statistics on it are quick."""
    stride = max(1, math.isqrt(values.size // _SAMPLE_CELLS))
    return values[::stride, ::stride]


def huge_fill_value(file: InputFile, cells: int) -> float | None:
    """Find a value such as 1e20 in a netCDF grid that does not declare it as a fill value.

    The readers have taken it as missing already, and this is only to tell the user, so a few rows
    of each grid are enough. `cells` is the size of the grid that the readers gave.
    """
    if not is_netcdf(file):
        return None
    with open_netcdf(file) as dataset:
        for variable in dataset.variables.values():
            is_grid = variable.ndim in (2, 3) and math.prod(variable.shape[-2:]) == cells
            if not (is_grid and np.dtype(variable.dtype).kind in "iuf"):
                continue
            rows = slice(None, None, max(1, variable.shape[-2] // _SAMPLE_ROWS))
            stored = np.asarray(variable[:1, rows] if variable.ndim == 3 else variable[rows])
            huge = stored[np.isfinite(stored) & (np.abs(stored.astype(float)) >= _HUGE)]
            for name in ("_FillValue", "missing_value"):
                fills = np.atleast_1d(getattr(variable, name, 0))
                if fills.dtype.kind in "iuf":
                    huge = huge[~np.isclose(huge[:, None], fills).any(axis=1)]
            if huge.size:
                return float(huge[0])
    return None


def _rounded_to_zero(
    values_m: ComplexArray, nonzero: BoolArray, sea: BoolArray | None
) -> BoolArray:
    """Find the zeros that are a small tide and not land, as at an amphidrome or in a tideless sea.

    A patch of zeros is water if the tide around it is calm. If the atlas has other tides, `sea`
    marks where any of them is not zero. Only zeros in that sea can then be water, and a single zero
    amid water is water however large the tide around it.
    """
    zero = np.asarray(values_m == 0)
    if sea is not None:
        zero &= sea
    if not (zero.any() and nonzero.any()):
        return np.zeros_like(nonzero)
    patches, count = ndimage.label(zero)
    rim = nonzero & ndimage.binary_dilation(zero)
    patch_of_rim = ndimage.maximum_filter(patches, 3)[rim]
    rim_cells = np.bincount(patch_of_rim, minlength=count + 1)
    rim_total_m = np.bincount(patch_of_rim, abs(values_m[rim]), minlength=count + 1)
    rms_m = np.sqrt(np.mean(abs(values_m[nonzero]) ** 2))
    is_calm = rim_total_m <= rim_cells * max(_CALM_SHARE_OF_RMS * rms_m, _CALM_M)
    rounded = zero & is_calm[patches]
    if sea is not None:
        rounded |= zero & ndimage.binary_erosion(nonzero, _FOUR_NEIGHBOURS)
    return np.asarray(rounded)
