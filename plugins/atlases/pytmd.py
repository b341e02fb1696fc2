"""The atlas formats that pyTMD reads for us: GOT's text form, and OTIS and TPXO binary files."""

import importlib
import re
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np

from erpmodel import limits
from erpmodel.atlases.format import AtlasFormat, AtlasLayer, Quantity, si_factor, tide_in
from erpmodel.errors import InputError
from erpmodel.io.input import InputFile


def reader_module(file: InputFile, name: str) -> ModuleType:
    """The module `name` of `pyTMD.io`, or an error that says how to install it."""
    try:
        return importlib.import_module(f"pyTMD.io.{name}")
    except ImportError:
        raise InputError(
            f"{file.path} is a {name} file, which needs pyTMD; pip install 'erptides[pytmd]'"
        ) from None


@contextmanager
def plain_copy(content: bytes) -> Iterator[Path]:
    """A path for pyTMD to open: it knows neither our compressions nor our text encodings."""
    with tempfile.TemporaryDirectory(prefix="erptides-") as folder:
        path = Path(folder, "atlas")
        path.write_bytes(content)
        yield path


# Seven header lines (two of title; rows and columns; the range of latitude and of longitude; the
# mark for land; a Fortran format), the amplitudes, and then the same again for the phase lags.
_NUMBER = r"[ \t]*[+-]?\d+\.\d*"
_HEADER = re.compile(
    r"(?P<title>.*\n.*)\n[ \t]*(?P<rows>\d{1,9})[ \t]+(?P<columns>\d{1,9})[ \t]*\n"
    rf"(?:{_NUMBER}{_NUMBER}[ \t]*\n){{2}}{_NUMBER}"
)
_UNIT = re.compile(r"\(\s*([a-z]+)\s*\)", re.IGNORECASE)
_GOT_HEADER_BYTES = 4096
_HEADER_LINES = 7
_VALUES_PER_LINE = 11


def _got_header(file: InputFile) -> re.Match[str] | None:
    head = InputFile(file.path, file.data[:_GOT_HEADER_BYTES], file.sha256)
    return _HEADER.match("\n".join(head.lines))


def _detect_got(file: InputFile) -> bool:
    return _got_header(file) is not None


def _read_got(file: InputFile) -> list[AtlasLayer]:
    header = _got_header(file)
    if header is None:
        raise file.error("the header lines of a GOT text file are missing or damaged")
    rows, columns = int(header["rows"]), int(header["columns"])
    limits.check_limit(rows * columns, limits.MAX_GRID_POINTS, f"grid points in {file.path}")
    needed = 2 * (_HEADER_LINES + rows * (columns // _VALUES_PER_LINE + 1))
    if len(file.lines) < needed:
        raise file.error(
            f"the header's {rows} rows and {columns} columns need {needed:,} lines, but there are "
            f"{len(file.lines):,}; if the file is cut short, copy it again"
        )
    unit = _UNIT.search(header["title"])
    factor = si_factor(file, "the title", unit[1] if unit else "", "elevation_m")
    by_name = tide_in(file.path.name)
    tide = by_name if by_name.endswith("'") else tide_in(file.lines[0]) or by_name
    # pyTMD fails on a title with a tide that it does not know, and we have read the title already.
    content = "\n".join(["M2", *file.lines[1:], ""]).encode()
    got = reader_module(file, "GOT")
    with plain_copy(content) as path:
        try:
            dataset = got.open_got_ascii(path)
        except (ValueError, IndexError, NameError) as error:
            raise file.error(f"a row of values is damaged ({error}); copy it again") from error
    lat_deg, lon_deg = (np.asarray(dataset[axis], float) for axis in "yx")
    return [AtlasLayer(tide, "elevation_m", lat_deg, lon_deg, factor * dataset["m2"].to_numpy())]


GOT_TEXT = AtlasFormat("got-text", "GOT text, one tide a file", _detect_got, _read_got)


# Big-endian Fortran records: a header with the grid's size and edges and the tides' names, then one
# record a tide. Values are A·exp(−iG) already, in m or m²/s on a C-grid, and zero on land.
_OTIS_HEADER_BYTES = 28
_COMPLEX_BYTES = 8
_MARKER_BYTES = 4


class _OtisHeader(NamedTuple):
    """What the first records of an OTIS file say about the rest."""

    points: int
    has_transports: bool
    file_bytes: int


def _otis_header(data: bytes) -> _OtisHeader | None:
    try:
        header, columns, rows, tides = struct.unpack_from(">4i", data)
        if min(columns, rows, tides) < 1 or header != _OTIS_HEADER_BYTES + 4 * tides:
            return None
        header_again, record = struct.unpack_from(">2I", data, _MARKER_BYTES + header)
    except struct.error:
        return None
    for components in (1, 2):
        expected = components * _COMPLEX_BYTES * columns * rows
        size = header + tides * expected + 2 * _MARKER_BYTES * (1 + tides)
        # pyTMD leaves the record marks at zero in the files that it writes.
        unmarked = record == 0 and abs(len(data) - size) <= _MARKER_BYTES
        if (header_again, record) == (header, expected) or unmarked:
            return _OtisHeader(columns * rows, components == 2, size - _MARKER_BYTES)
    return None


def _detect_otis(file: InputFile) -> bool:
    return _otis_header(file.data) is not None


def _read_otis(file: InputFile) -> Iterator[AtlasLayer]:
    header = _otis_header(file.data)
    if header is None:
        raise file.error("this is no OTIS file of elevations or transports; check the format")
    limits.check_limit(header.points, limits.MAX_GRID_POINTS, f"grid points in {file.path}")
    if len(file.data) < header.file_bytes:
        raise file.error(
            f"the header needs {header.file_bytes:,} bytes, but there are {len(file.data):,}; the "
            "file is cut short, so copy it again"
        )
    otis = reader_module(file, "OTIS")
    quantities: tuple[Quantity, ...]
    with plain_copy(file.data) as path:
        try:
            if header.has_transports:
                quantities = "east_transport_m2_s", "north_transport_m2_s"
                datasets = otis.open_otis_transport(path)
            else:
                quantities, datasets = ("elevation_m",), [otis.open_otis_elevation(path)]
        except ValueError as error:
            raise file.error(
                f"the OTIS header is damaged ({error}); copy the file again"
            ) from error
    for k, dataset in enumerate(datasets):
        lat_deg, lon_deg = (np.asarray(dataset[axis], float) for axis in "yx")
        for tide, values in dataset.data_vars.items():
            yield AtlasLayer(
                tide, quantities[k], lat_deg, lon_deg, np.nan_to_num(values.to_numpy())
            )


OTIS = AtlasFormat(
    "otis", "OTIS and TPXO binary, with or without transports", _detect_otis, _read_otis
)
