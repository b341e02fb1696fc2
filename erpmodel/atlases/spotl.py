"""SPOTL's text form of an ocean tide model.

Eight header lines: the tide; its Doodson multipliers; the northern, southern, eastern and western
edges, each as degrees and thousandths; rows and columns; the model's name. Then every A·cos G and
every A·sin G, in whole millimetres, from north to south. Land is zero.
"""

import re
import warnings

import numpy as np

from erpmodel import limits
from erpmodel.atlases.format import AtlasFormat, AtlasLayer
from erpmodel.io.input import InputFile
from erpmodel.tides.lines import line_named
from erpmodel.typing import FloatArray, IntArray

_HEADER = re.compile(
    r"\s*(?P<tide>\w{1,8})[ \t]*\n"
    r"(?P<doodson>(?:[ \t]*-?\d+\b){6})[ \t]*\n"
    r"(?P<grid>(?:[ \t]*-?\d{1,9}[ \t]+-?\d{1,9}[ \t]*\n){5})"
    r".*\n"
)
_HEADER_BYTES = 4096


def _plain_text(file: InputFile) -> str:
    return "\n".join(file.lines) + "\n" if "\r" in file.text else file.text


def _detect(file: InputFile) -> bool:
    head = InputFile(file.path, file.data[:_HEADER_BYTES], file.sha256)
    return _HEADER.match(_plain_text(head)) is not None


def _read(file: InputFile) -> list[AtlasLayer]:
    text = _plain_text(file)
    header = _HEADER.match(text[:_HEADER_BYTES])
    if header is None:
        raise file.error("the eight header lines of a SPOTL model are missing or damaged")
    line = line_named(header["tide"])
    multipliers = tuple(map(int, header["doodson"].split()))
    # Programs differ on whether the solar perigee belongs to a tide's argument.
    if line and line.doodson_multipliers[:3] != multipliers[:3]:
        raise file.error(
            f"{line.name} has the Doodson multipliers {line.doodson_multipliers}, but the header "
            f"gives {multipliers}; correct the name or the multipliers",
            line=2,
        )
    *edges, (rows, columns) = np.array(header["grid"].split(), int).reshape(5, 2).tolist()
    north, south, east, west = (degrees + thousandths / 1000 for degrees, thousandths in edges)
    limits.check_limit(rows * columns, limits.MAX_GRID_POINTS, f"grid points in {file.path}")
    values_mm = _integers(file, text, header.end())
    if min(rows, columns) < 1 or values_mm.size != 2 * rows * columns:
        raise file.error(
            f"the header's {rows} rows and {columns} columns need {2 * rows * columns:,} values, "
            f"but there are {values_mm.size:,}; if the file is cut short, copy it again"
        )
    in_phase_mm, quadrature_mm = values_mm.reshape(2, rows, columns)
    values_m = np.empty((rows, columns), complex)
    values_m.real, values_m.imag = in_phase_mm / 1000, quadrature_mm / -1000
    lat_deg = _centres(north, south, rows)
    lon_deg = _centres(west, east if east > west else east + 360, columns)
    return [AtlasLayer(header["tide"], "elevation_m", lat_deg, lon_deg, values_m)]


def _centres(first_edge: float, last_edge: float, count: int) -> FloatArray:
    return first_edge + (np.arange(count) + 0.5) * (last_edge - first_edge) / count


def _integers(file: InputFile, text: str, start: int) -> IntArray:
    try:
        with warnings.catch_warnings():
            # Before version 2.3, NumPy only warns at what is no number.
            warnings.simplefilter("error", DeprecationWarning)
            return np.fromstring(text[start:], dtype=np.int64, sep=" ")
    except (ValueError, DeprecationWarning):
        bad = re.compile(r"(?<!\S)(?![+-]?[0-9]+(?!\S))\S+", re.ASCII).search(text, start)
        found, place = (bad[0][:20], bad.start()) if bad else ("", start)
        raise file.error(
            f"{found!r} is not a whole number of millimetres; copy the file again",
            line=text.count("\n", 0, place) + 1,
        ) from None


SPOTL = AtlasFormat("spotl", "SPOTL text, one tide a file", _detect, _read)
