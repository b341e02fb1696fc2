"""Grids as files hold them, brought to one orientation and, if very fine, to a workable size."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpmodel.io.input import InputFile
from erpmodel.typing import FloatArray

# Files round their coordinates: ETOPO5's last longitude is off by 4 % of a step.
_SLACK_STEPS = 0.05


def orient(
    file: InputFile, lat_deg: FloatArray, lon_deg: FloatArray, values: NDArray[Any]
) -> tuple[FloatArray, FloatArray, NDArray[Any]]:
    """Exactly even, increasing axes, with longitudes in [0, 360) and none of them repeated."""
    lat_deg = _even(file, lat_deg, "latitudes")
    lon_deg = _even(file, np.unwrap(lon_deg, period=360), "longitudes")
    if np.abs(lat_deg).max() > 90 + abs(lat_deg[1] - lat_deg[0]):
        raise file.error(
            f"the latitudes reach {np.abs(lat_deg).max():g}; give a grid in degrees of latitude "
            "and longitude"
        )
    # A staggered grid may have one row beyond a pole.
    if (beyond := np.abs(lat_deg) > 90 + 1e-6).any():
        lat_deg, values = lat_deg[~beyond], values[~beyond]
    if lat_deg[0] > lat_deg[-1]:
        lat_deg, values = lat_deg[::-1], values[::-1]
    lon_deg, columns = np.unique(np.round(lon_deg, 9) % 360 + 0.0, return_index=True)
    distinct = np.diff(lon_deg, prepend=-1.0) > 1e-6
    if not np.array_equal(columns[distinct], np.arange(values.shape[1])):
        values = values[:, columns[distinct]]
    return lat_deg, lon_deg[distinct], values


def _even(file: InputFile, axis_deg: FloatArray, what: str) -> FloatArray:
    if axis_deg.size < 2 or not np.isfinite(axis_deg).all() or axis_deg[0] == axis_deg[-1]:
        raise file.error(f"the {what} are missing or do not span a grid")
    index = np.arange(axis_deg.size)
    step = (axis_deg[-1] - axis_deg[0]) / index[-1]
    # Prefer the round step and origin that the file's maker meant.
    round_step = float(Fraction(step).limit_denominator(240)) or step
    round_origin = round(2 * axis_deg[0] / round_step) * round_step / 2
    for origin, spacing in (
        (round_origin, round_step),
        (axis_deg[0], round_step),
        (axis_deg[0], step),
    ):
        even = origin + spacing * index
        if np.abs(even - axis_deg).max() <= _SLACK_STEPS * abs(step):
            return np.asarray(even, float)
    raise file.error(f"the {what} are not evenly spaced; resample the file to a regular grid")


def covers_globe(lat_deg: FloatArray, lon_deg: FloatArray, polar_gap_deg: float) -> bool:
    """Whether the cells go all round, and leave no more than a gap in the north.

    The ocean ends at 78° S, apart from the water under ice shelves.
    """
    half_row_deg = (lat_deg[1] - lat_deg[0]) / 2
    gaps_deg = np.diff(lon_deg, append=lon_deg[0] + 360)
    return bool(
        gaps_deg.max() < 1.5 * gaps_deg.min()
        and lat_deg[0] - half_row_deg <= -77
        and lat_deg[-1] + half_row_deg >= 90 - polar_gap_deg
    )


def describe_extent(lat_deg: FloatArray, lon_deg: FloatArray) -> str:
    """The span of a grid in words, for messages."""
    east = int(np.argmax(np.diff(lon_deg, append=lon_deg[0] + 360).round(6)[::-1]))
    east = lon_deg.size - 1 - east
    return (
        f"latitudes {lat_deg[0]:g}° to {lat_deg[-1]:g}° and longitudes "
        f"{lon_deg[(east + 1) % lon_deg.size]:g}° to {lon_deg[east]:g}°"
    )


def block_size(lat_deg: FloatArray, lon_deg: FloatArray, largest_deg: float) -> int:
    """The most points a side whose blocks are at most `largest_deg` and go evenly round."""
    if not covers_globe(lat_deg, lon_deg, polar_gap_deg=90):
        return 1
    most = int(largest_deg / max(lat_deg[1] - lat_deg[0], lon_deg[1] - lon_deg[0]) + 1e-6)
    return max((size for size in range(1, most + 1) if lon_deg.size % size == 0), default=1)


def block_means(values: NDArray[Any], size: int) -> NDArray[Any]:
    """Means over blocks of an axis or a grid. Rows left over are dropped at the South Pole."""
    values = values[len(values) % size :]
    blocks = values.reshape([n for length in values.shape for n in (length // size, size)])
    axes = tuple(range(1, blocks.ndim, 2))
    return np.asarray(blocks.mean(axis=axes, dtype=np.result_type(values, np.float64)))
