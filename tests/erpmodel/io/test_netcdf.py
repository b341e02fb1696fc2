"""Damage on which the netCDF library would crash, or loop for ever, is an error."""

import netCDF4
import numpy as np
import pytest

from erpmodel import FormatError
from erpmodel.io.input import open_input
from erpmodel.io.netcdf import open_netcdf
from tests.fuzzing import fuzz


def classic(path, version):
    with netCDF4.Dataset(path, "w", format=f"NETCDF3_{version}") as dataset:
        dataset.title = "odd"
        dataset.createDimension("time", None)
        dataset.createDimension("lat", 300)
        heights = dataset.createVariable("h", "i2", ("time", "lat"))
        heights.valid_range = np.array([1, 2, 3], "i2")
        heights[0] = np.arange(300)
    return path.read_bytes()


def names(path):
    with open_netcdf(open_input(path)) as dataset:
        return list(dataset.variables)


@pytest.mark.parametrize("version", ["CLASSIC", "64BIT_OFFSET", "64BIT_DATA"])
def test_a_count_that_runs_past_the_file_is_damage(tmp_path, version):
    path = tmp_path / "a.nc"
    data = classic(path, version)
    assert names(path) == ["h"]
    assert fuzz(names, data, path)["errors"]
    count_at = data.index(b"\0\0\0\x0b") + 4
    path.write_bytes(data[:count_at] + b"\x7f" + data[count_at + 1 :])
    with pytest.raises(FormatError, match="damaged"):
        names(path)


def test_a_heap_that_never_ends_is_damage(tmp_path):
    path = tmp_path / "a.nc"
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.createDimension("lat", 3)
        dataset.createVariable("h", "f4", ("lat",))
    assert names(path) == ["h"]
    data = path.read_bytes()
    at = data.index(b"GCOL") + 16
    path.write_bytes(data[:at] + bytes(16) + data[at + 16 :])
    with pytest.raises(FormatError, match="damaged"):
        names(path)
