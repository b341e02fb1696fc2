"""Gridded netCDF input, shared by the readers of atlases and of bathymetry."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from erpmodel import limits
from erpmodel.errors import FormatError
from erpmodel.io.input import InputFile
from erpmodel.typing import FloatArray

if TYPE_CHECKING:
    from netCDF4 import Dataset, Variable

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_AXIS_NAMES = {"north": ("lat", "latitude", "y"), "east": ("lon", "longitude", "x")}
# No height, speed or angle is this large; such values mark land, declared or not.
_LARGEST_VALUE = 1e9
_DAMAGED = "the netCDF file is damaged or cut short; copy it again"
# The bytes of one value of each netCDF type, from NC_BYTE = 1 to NC_UINT64 = 11.
_TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))
_HEAP_HEADER_BYTES = 16
_LONGEST_NAME = 256


def is_netcdf(file: InputFile) -> bool:
    return file.data.startswith(_SIGNATURES)


@contextmanager
def open_netcdf(file: InputFile) -> Iterator[Dataset]:
    """The file as a dataset, with the library's errors turned into `FormatError`."""
    import netCDF4

    if not is_netcdf(file):
        raise file.error("this is not a netCDF file")
    is_classic = file.data.startswith(b"CDF")
    if not _ClassicHeader(file.data).is_whole() if is_classic else has_endless_heap(file.data):
        raise file.error(_DAMAGED)
    try:
        # From memory, reading past the end is an error; from disk it would give zeros.
        with netCDF4.Dataset("input", memory=file.data) as dataset:
            # Masking by valid_max would drop the longitudes of one FES2022 release.
            dataset.set_auto_maskandscale(False)
            yield dataset
    except (OSError, RuntimeError, UnicodeDecodeError) as error:
        raise file.error(_DAMAGED) from error


def has_endless_heap(data: bytes) -> bool:
    """Whether a global heap, which has no checksum, is so damaged that HDF5 would loop for ever.

    HDF5 steps from object to object by their sizes, and never gets past a step of zero.
    """
    for heap in re.finditer(b"GCOL\x01", data):
        at = heap.start() + _HEAP_HEADER_BYTES
        end = heap.start() + int.from_bytes(data[at - 8 : at], "little")
        while at + _HEAP_HEADER_BYTES <= min(end, len(data)):
            index, size = struct.unpack_from("<H6xQ", data, at)
            # The size of object 0, the free space, counts its header; others are padded to 8 bytes.
            step = _HEAP_HEADER_BYTES + (size + 7) // 8 * 8 if index else size
            if step == 0 or at + step > end:
                return True
            at += step
    return False


def variable_names(file: InputFile) -> set[str]:
    """The names of the file's variables; none if it is not netCDF, or is damaged."""
    try:
        with open_netcdf(file) as dataset:
            return set(dataset.variables)
    except FormatError:
        return set()


def attribute(holder: Dataset | Variable[Any], *names: str) -> str:
    """The first of these attributes that is present, in any letter case; else ""."""
    present = {name.lower(): name for name in holder.ncattrs()}
    found = [present[name] for name in names if name in present]
    return str(holder.getncattr(found[0])).strip() if found else ""


def read_values(file: InputFile, variable: Variable[Any]) -> NDArray[np.floating[Any]]:
    """A variable's unpacked values, with NaN where it is missing. A fill value of 0 stays 0."""
    what = f"values of {variable.name} in {file.path}"
    limits.check_limit(int(np.prod(variable.shape, dtype=object)), limits.MAX_GRID_POINTS, what)
    stored = np.asarray(variable[...])
    if stored.dtype.kind not in "iuf":
        raise file.error(f"{variable.name} does not hold numbers")
    values: NDArray[Any] = stored.astype(np.float64 if stored.dtype.itemsize > 4 else np.float32)
    missing = ~(np.abs(values) < _LARGEST_VALUE)
    for name in ("_FillValue", "missing_value"):
        fills = np.atleast_1d(getattr(variable, name, 0))
        # As Python numbers, fills are compared in the precision of the values.
        for fill in fills[fills != 0].tolist() if fills.dtype.kind in "iuf" else ():
            missing |= values == fill
    values *= getattr(variable, "scale_factor", 1)
    values += getattr(variable, "add_offset", 0)
    values[missing] = np.nan
    return values


def read_grid(
    file: InputFile, dataset: Dataset, name: str
) -> tuple[FloatArray, FloatArray, NDArray[np.floating[Any]]]:
    """Latitudes, longitudes and the (lat, lon) values of a variable, in the file's own order."""
    variable = dataset[name]
    dimensions = [d for d, n in zip(variable.dimensions, variable.shape, strict=True) if n > 1]
    lat, lon = (_axis(dataset, dimensions, direction) for direction in ("north", "east"))
    if len(dimensions) != 2 or lat is None or lon is None or lat.dimensions == lon.dimensions:
        raise file.error(
            f"{name} has the dimensions ({', '.join(variable.dimensions)}); give a grid of "
            "latitude and longitude, with a coordinate variable for each"
        )
    values = read_values(file, variable).squeeze()
    lat_deg, lon_deg = (read_values(file, axis).astype(float) for axis in (lat, lon))
    return lat_deg, lon_deg, values if lat.dimensions[0] == dimensions[0] else values.T


def _axis(dataset: Dataset, dimensions: list[str], direction: str) -> Variable[Any] | None:
    for variable in dataset.variables.values():
        if variable.ndim == 1 and variable.dimensions[0] in dimensions:
            unit = attribute(variable, "units").lower()
            if unit.endswith(direction) or variable.name.lower() in _AXIS_NAMES[direction]:
                return variable
    return None


class _ClassicHeader:
    """A walk through the header of a classic netCDF file.

    libnetcdf trusts the header's counts, and a damaged one crashes the whole process.
    """

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 4
        version = data[3]
        self._count_bytes = 8 if version == 5 else 4
        self._offset_bytes = 4 if version == 1 else 8

    def is_whole(self) -> bool:
        """Whether every list, name and value lies inside the file."""
        try:
            self._skip(self._count_bytes)  # The number of records.
            dimensions = self._list()
            for _ in dimensions:
                self._name()
                self._skip(self._count_bytes)
            self._attributes()
            for _ in self._list():
                self._name()
                if any(self._count() not in dimensions for _ in range(self._count())):
                    return False
                self._attributes()
                self._type_bytes()
                self._skip(self._count_bytes + self._offset_bytes)
        except LookupError:
            return False
        return True

    def _skip(self, size: int) -> None:
        self._at += size + -size % 4
        if self._at > len(self._data):
            raise IndexError("past the end")

    def _count(self, size: int | None = None) -> int:
        start = self._at
        self._skip(size or self._count_bytes)
        return int.from_bytes(self._data[start : self._at], "big")

    def _type_bytes(self) -> int:
        return _TYPE_BYTES[self._count(4)]

    def _list(self) -> range:
        self._skip(4)  # The list's tag.
        return range(self._count())

    def _name(self) -> None:
        if not 0 < (size := self._count()) <= _LONGEST_NAME:
            raise IndexError("no name")
        self._skip(size)

    def _attributes(self) -> None:
        for _ in self._list():
            self._name()
            self._skip(self._type_bytes() * self._count())
