"""Which cells of an atlas's files are land, where the files do not declare it."""

from collections.abc import Mapping
from functools import reduce

import numpy as np
from scipy import ndimage

from erpmodel.atlases.atlas import Field
from erpmodel.tides.lines import Line
from erpmodel.typing import BoolArray, ComplexArray

# Beside a tide that is below either of these, a zero may come from rounding to millimetres.
_CALM_SHARE_OF_RMS = 0.15
_CALM_M = 0.003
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
