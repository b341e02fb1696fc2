"""Make the shipped bathymetry: python -m erpmodel.bathymetry.reduce_etopo5 etopo5.cdf

ETOPO5 is NOAA's, in the public domain; Debian's ferret-datasets package has it.
"""

import sys

import netCDF4
import numpy as np

from erpmodel.bathymetry.bathymetry import (
    DEFAULT_FILE,
    Bathymetry,
    cells_from_moments,
    read_bathymetry,
)
from erpmodel.io.lattice import block_means
from erpmodel.io.output import atomic_file
from erpmodel.typing import FloatArray, PathLike

_POINTS_PER_CELL = 6


def reduce_etopo5(etopo5: Bathymetry) -> Bathymetry:
    """Cells of 0.5° with edges on whole and half degrees; a point on an edge counts half."""

    def cell_means(points: FloatArray) -> FloatArray:
        between_rows = (points[:-1] + points[1:]) / 2
        between_columns = (between_rows + np.roll(between_rows, -1, axis=1)) / 2
        return block_means(between_columns, _POINTS_PER_CELL)

    moments = [cell_means(v) for v in (etopo5.wet_fraction, etopo5.depth_m, etopo5.depth_m**2)]
    lat_deg, lon_deg = np.arange(-89.75, 90, 0.5), np.arange(0.25, 360, 0.5)
    return cells_from_moments(DEFAULT_FILE.stem, lat_deg, lon_deg, moments)


def write_cells(cells: Bathymetry, path: PathLike) -> None:
    """Write depths to the metre, and wet fractions exactly."""
    with atomic_file(path) as scratch, netCDF4.Dataset(scratch, "w") as dataset:
        dataset.Conventions = "CF-1.8"
        dataset.title = "Ocean depth in cells of 0.5 degrees"
        dataset.source = "ETOPO5 (NOAA National Geophysical Data Center; public domain)"
        for name, axis, unit in (
            ("lat", cells.lat_deg, "degrees_north"),
            ("lon", cells.lon_deg, "degrees_east"),
        ):
            dataset.createDimension(name, axis.size)
            dataset.createVariable(name, "f8", (name,)).units = unit
            dataset[name][:] = axis
        smallest_share = 1 / (2 * _POINTS_PER_CELL) ** 2
        for name, values, step, unit, meaning in (
            ("depth", cells.depth_m, 1.0, "m", "mean depth of the wet part"),
            ("wet_fraction", cells.wet_fraction, smallest_share, "1", "share below sea level"),
            ("roughness", cells.roughness_m, 1.0, "m", "standard deviation of the wet depth"),
        ):
            variable = dataset.createVariable(name, "i2", ("lat", "lon"), "zlib", complevel=9)
            variable.setncatts({"units": unit, "long_name": meaning, "scale_factor": step})
            variable[:] = np.asarray(values)


if __name__ == "__main__":
    write_cells(reduce_etopo5(read_bathymetry(sys.argv[1])), DEFAULT_FILE)
