"""Moving fields between regular latitude–longitude grids, with land kept out of the averages."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from erpmodel.typing import FloatArray

Kernel = Callable[[FloatArray, FloatArray, bool], FloatArray]
"""Gives the weights along one axis, shaped (target, source).

Its arguments are the source's cell centres, the target's, and whether they are latitudes.
"""

_GAUSSIAN_SIGMA_CELLS = 0.5
_SAME_STEP = 1.01
_ROWS_AT_ONCE = 256


class Axes(NamedTuple):
    """The increasing cell centres of a regular grid."""

    lat_deg: FloatArray
    lon_deg: FloatArray


def step_deg(centres_deg: FloatArray) -> float:
    """The spacing of evenly spaced cell centres."""
    return float(centres_deg[-1] - centres_deg[0]) / (len(centres_deg) - 1)


def band_areas(lat_deg: FloatArray) -> FloatArray:
    """∫ cos φ dφ over each row of cells; a row centred on a pole ends there."""
    half = step_deg(lat_deg) / 2
    north, south = (np.radians(np.clip(lat_deg + side, -90, 90)) for side in (half, -half))
    areas: FloatArray = np.sin(north) - np.sin(south)
    return areas


def overlap(source: FloatArray, target: FloatArray, is_lat: bool) -> FloatArray:
    """The area that two cells share, which makes averages conservative."""
    offset, old, new = _offsets_deg(source, target), step_deg(source) / 2, step_deg(target) / 2
    low, high = np.maximum(offset - old, -new), np.minimum(offset + old, new)
    touch = high - low > 1e-4 * min(old, new)
    if is_lat:
        low, high = (np.sin(np.radians(np.clip(target[:, None] + x, -90, 90))) for x in (low, high))
    return np.where(touch, high - low, 0.0)


def smooth(source: FloatArray, target: FloatArray, is_lat: bool) -> FloatArray:
    """Cell averages of a finer source, and linear interpolation of any other."""
    if _is_finer(source, target):
        return overlap(source, target, is_lat)
    nearness = 1 - np.abs(_offsets_deg(source, target)) / step_deg(source)
    return np.where(nearness > 1e-4, nearness, 0.0)


def gaussian(source: FloatArray, target: FloatArray, is_lat: bool) -> FloatArray:
    """A Gaussian of σ = half a target cell for a finer source; `smooth` for any other."""
    if not _is_finer(source, target):
        return smooth(source, target, is_lat)
    sigmas = _offsets_deg(source, target) / (_GAUSSIAN_SIGMA_CELLS * step_deg(target))
    bell = np.where(np.abs(sigmas) < 3.001, np.exp(-(sigmas**2) / 2), 0.0)
    return bell * band_areas(source) if is_lat else bell


def _is_finer(source: FloatArray, target: FloatArray) -> bool:
    return step_deg(source) * _SAME_STEP < step_deg(target)


def _offsets_deg(source: FloatArray, target: FloatArray) -> FloatArray:
    return (source - target[:, None] + 180) % 360 - 180


class Regridder:
    """Weighted means from one grid to another, periodic in longitude."""

    def __init__(self, source: Axes, target: Axes, kernel: Kernel) -> None:
        self._lat = _rows_of_unit_sum(kernel(source.lat_deg, target.lat_deg, True))
        self._lon = _rows_of_unit_sum(kernel(source.lon_deg, target.lon_deg, False))

    def mean(self, values: NDArray[Any]) -> NDArray[Any]:
        """The mean of all values, with NaN counted as zero."""
        # By blocks of rows, so that a 2′ atlas is never copied whole.
        blocks = np.array_split(values, math.ceil(len(values) / _ROWS_AT_ONCE))
        zonal = np.vstack([(self._lon @ np.nan_to_num(block * 1.0).T).T for block in blocks])
        return np.asarray(self._lat @ zonal)

    def wet_mean(self, values: NDArray[Any], wet: NDArray[Any] | None = None) -> NDArray[Any]:
        """The mean weighted by `wet`, by default of all that is not NaN; NaN where none is wet."""
        total = self.mean(values if wet is None else values * wet)
        share = self.mean(np.isfinite(values) if wet is None else wet)
        return np.asarray(np.where(share > 0, total / np.where(share > 0, share, 1), np.nan))


def _rows_of_unit_sum(weights: FloatArray) -> sparse.csr_array:
    sums = weights.sum(axis=1, keepdims=True)
    return sparse.csr_array(weights / np.where(sums > 0, sums, 1))
