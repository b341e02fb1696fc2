"""OTIS and TPXO netCDF files of elevations or transports.

Real and imaginary parts are those of A·exp(−iG), on a C-grid whose arrays run (tide, lon, lat),
and zero on land. TPXO-atlas files hold one tide, in mm and cm²/s. The others hold many tides, and
give a longitude and a latitude for every node; pyTMD reads only the first kind.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpmodel.atlases.format import AtlasFormat, AtlasLayer, Quantity, si_factor
from erpmodel.atlases.netcdf import tide_names
from erpmodel.io.input import InputFile
from erpmodel.io.netcdf import attribute, open_netcdf, read_values, variable_names
from erpmodel.typing import FloatArray

# The letter of the variables, the letter of their nodes, and what they hold.
_COMPONENTS: tuple[tuple[str, str, Quantity], ...] = (
    ("h", "z", "elevation_m"),
    ("u", "u", "east_transport_m2_s"),
    ("U", "u", "east_transport_m2_s"),
    ("v", "v", "north_transport_m2_s"),
    ("V", "v", "north_transport_m2_s"),
)


def _present(names: set[str]) -> list[tuple[str, str, Quantity]]:
    return [
        (letter, node, quantity)
        for letter, node, quantity in _COMPONENTS
        if {"con", f"{letter}Re", f"{letter}Im", f"lon_{node}", f"lat_{node}"} <= names
    ]


def _detect(file: InputFile) -> bool:
    return bool(_present(variable_names(file)))


def _read(file: InputFile) -> Iterator[AtlasLayer]:
    with open_netcdf(file) as dataset:
        if not (components := _present(set(dataset.variables))):
            raise file.error("expected the variables con and hRe, uRe or URe; check the format")
        tides = tide_names(dataset["con"])
        for letter, node, quantity in components:
            lon_deg = _axis(file, read_values(file, dataset[f"lon_{node}"]))
            lat_deg = _axis(file, read_values(file, dataset[f"lat_{node}"]).T)
            parts = dataset[f"{letter}Re"], dataset[f"{letter}Im"]
            factor = si_factor(file, parts[0].name, attribute(parts[0], "units"), quantity)
            shape = len(tides), lon_deg.size, lat_deg.size
            if any((1, *part.shape)[-3:] != shape for part in parts):
                raise file.error(
                    f"{parts[0].name} has the shape {parts[0].shape}, but the tides, longitudes "
                    f"and latitudes number {shape}; copy the file again"
                )
            real, imaginary = (read_values(file, part).reshape(shape) for part in parts)
            for k, tide in enumerate(tides):
                values = factor * (real[k] + 1j * imaginary[k]).T
                yield AtlasLayer(tide, quantity, lat_deg, lon_deg, values)


def _axis(file: InputFile, nodes_deg: NDArray[Any]) -> FloatArray:
    """A coordinate along the first dimension, which must not vary along the second."""
    columns = nodes_deg.reshape(len(nodes_deg), -1)
    if not np.allclose(columns, columns[:, :1], rtol=0, atol=1e-3):
        raise file.error("the grid is projected; give a global atlas in latitude and longitude")
    return columns[:, 0].astype(float)


TPXO = AtlasFormat("tpxo", "OTIS and TPXO netCDF, with or without transports", _detect, _read)
