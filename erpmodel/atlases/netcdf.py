"""The netCDF atlases of FES, EOT, GOT and HAMTIDE.

They differ in the names of their variables. Phases are Greenwich lags G, and "real" and
"imaginary" parts are A·cos G and A·sin G. A file holds one tide, except that of FES2004.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from erpmodel.atlases.format import AtlasFormat, AtlasLayer, Quantity, si_factor, tide_in
from erpmodel.io.input import InputFile
from erpmodel.io.netcdf import attribute, open_netcdf, read_grid, read_values, variable_names
from erpmodel.typing import FloatArray

if TYPE_CHECKING:
    from netCDF4 import Dataset, Variable


class _Pair(NamedTuple):
    """Two variables: an amplitude and a phase if `polar`, else a real and an imaginary part."""

    first: str
    second: str
    quantity: Quantity = "elevation_m"
    polar: bool = True


def _tide_of(file: InputFile, dataset: Dataset, variable: str) -> str:
    """Name the file's tide from its attributes or its name, which must not disagree."""
    by_name = tide_in(file.path.name)
    declared = attribute(dataset, "constituent")
    inside = (
        tide_in(declared)
        or tide_in(attribute(dataset[variable], "long_name"))
        or tide_in(attribute(dataset, "title"))
    )
    if by_name == f"{inside}'" or inside == f"{by_name}'":
        # The prime of a third-degree tide is often in only one of the two.
        return by_name if by_name.endswith("'") else inside
    if by_name and inside and by_name != inside:
        raise file.error(f"its name says {by_name}, but its attributes say {inside}; rename it")
    return inside or by_name or declared


def _phase_rad(file: InputFile, name: str, unit: str, phase: NDArray[Any]) -> NDArray[Any]:
    if unit.lower().startswith("rad"):
        if (np.abs(phase) > 4 * np.pi).sum() > np.isfinite(phase).sum() / 2:
            raise file.error(f"{name} is declared in radians but holds degrees; correct its unit")
        return phase
    if unit and not unit.lower().startswith(("deg", "°")):
        raise file.error(f"{name} has the unknown unit {unit!r}; it must be degrees or radians")
    if not unit and not (np.abs(phase) > 2 * np.pi + 0.01).any():
        raise file.error(f"{name} has no unit and may be in radians; declare its unit")
    return np.asarray(np.radians(phase))


def _detect(required: set[str], pairs: tuple[_Pair, ...], file: InputFile) -> bool:
    names = variable_names(file)
    return required <= names and any({pair.first, pair.second} <= names for pair in pairs)


def _read(pairs: tuple[_Pair, ...], file: InputFile) -> Iterator[AtlasLayer]:
    with open_netcdf(file) as dataset:
        present = [pair for pair in pairs if {pair.first, pair.second} <= set(dataset.variables)]
        if not present:
            wanted = " or ".join(f"{pair.first} and {pair.second}" for pair in pairs)
            raise file.error(f"expected the variables {wanted}; check the format")
        first_pairs: dict[Quantity, _Pair] = {}
        for pair in present:
            first_pairs.setdefault(pair.quantity, pair)
        for pair in first_pairs.values():
            units = [
                attribute(dataset[name], "units", "unit") for name in (pair.first, pair.second)
            ]
            for tide, lat_deg, lon_deg, first, second in _grids(file, dataset, pair):
                first *= si_factor(file, pair.first, units[0], pair.quantity)
                if pair.polar:
                    values = first * np.exp(-1j * _phase_rad(file, pair.second, units[1], second))
                else:
                    second *= si_factor(file, pair.second, units[1], pair.quantity)
                    values = first - 1j * second
                yield AtlasLayer(tide, pair.quantity, lat_deg, lon_deg, values)


def _grids(
    file: InputFile, dataset: Dataset, pair: _Pair
) -> Iterator[tuple[str, FloatArray, FloatArray, NDArray[Any], NDArray[Any]]]:
    """For each tide of the file: its name, the latitudes and longitudes, and the pair's values."""
    variables = dataset[pair.first], dataset[pair.second]
    if variables[0].shape != variables[1].shape:
        raise file.error(f"{pair.first} and {pair.second} lie on different grids")
    if variables[0].ndim != 3 or not {"spectrum", "lat", "lon"} <= set(dataset.variables):
        tide = _tide_of(file, dataset, pair.first)
        yield tide, *read_grid(file, dataset, pair.first), read_grid(file, dataset, pair.second)[2]
        return
    tides = tide_names(dataset["spectrum"])
    lat_deg, lon_deg = (read_values(file, dataset[axis]).astype(float) for axis in ("lat", "lon"))
    if variables[0].shape != (shape := (len(tides), *lat_deg.shape, *lon_deg.shape)):
        raise file.error(
            f"{pair.first} has the shape {variables[0].shape}, but the tides, latitudes and "
            f"longitudes number {shape}; copy the file again"
        )
    first, second = (read_values(file, variable) for variable in variables)
    for k, tide in enumerate(tides):
        yield tide, lat_deg, lon_deg, first[k], second[k]


def tide_names(variable: Variable[Any]) -> list[str]:
    """The names in a netCDF array of strings, or of characters padded with blanks or zeros."""
    variable.set_auto_chartostring(False)
    stored = np.asarray(variable[...])
    if stored.dtype.kind == "O":
        return [str(name).strip() for name in stored.ravel()]
    rows = (row.tobytes().decode("latin-1") for row in np.atleast_2d(stored))
    return [row.partition("\0")[0].strip() for row in rows]


def _format(name: str, description: str, required: set[str], *pairs: _Pair) -> AtlasFormat:
    return AtlasFormat(name, description, partial(_detect, required, pairs), partial(_read, pairs))


FES = _format(
    "fes",
    "FES netCDF, with or without currents",
    set(),
    _Pair("amplitude", "phase"),
    _Pair("Ha", "Hg"),
    _Pair("Ua", "Ug", "east_velocity_m_s"),
    _Pair("Va", "Vg", "north_velocity_m_s"),
)
EOT = _format(
    "eot",
    "EOT11a and EOT20 netCDF",
    set(),
    _Pair("real", "imag", polar=False),
    _Pair("re", "im", polar=False),
)
GOT = _format("got", "GOT netCDF", {"latitude", "longitude"}, _Pair("amplitude", "phase"))
HAMTIDE = _format(
    "hamtide",
    "HAMTIDE netCDF, with or without currents",
    set(),
    _Pair("AMPL", "PHAS"),
    _Pair("RE", "IM", polar=False),
    _Pair("UAMP", "UPHA", "east_velocity_m_s"),
    _Pair("VAMP", "VPHA", "north_velocity_m_s"),
)
