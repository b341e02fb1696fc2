"""Recognising a table by its figures, for the sake of what its file does not say.

Published tables seldom state whether they include libration. A copy of a known one, in any format
and with or without the libration of the IERS Conventions (2010), needs no such statement.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from erpmodel.io.input import open_input
from erpmodel.model import Libration, Model
from erpmodel.tables.xyu import XYU

_BUILTIN_FOLDER = Path(__file__).parents[1] / "builtin"
# What our own formats may change in a coefficient by rounding, in µas or µs.
_ROUNDING = 2e-4


class _Fingerprint(NamedTuple):
    """A table that we do not ship: the digest of its xp, yp and UT1."""

    name: str
    libration: Libration
    digest: str


_FINGERPRINTS = (
    # Desai and Sibois (2016), doi:10.1002/2016JB013125, data set S1.
    _Fingerprint("desai2016", "excluded", "1860621678ba12c4"),
    # The working group's iers2010_xyu.txt: the Conventions' Tables 8.2 and 8.3, as printed.
    _Fingerprint("iers2010", "excluded", "4d174aaa736668bf"),
    # The tidal lines of L. Petrov's VLBI solution rfc_2023c, VTD's heo_20231023.heo.
    _Fingerprint("HEO 2023", "included", "1517fb6b98229c59"),
)


def recognised(model: Model) -> Model:
    """The model with the libration status of the known table that it is; else the model itself.

    A model that states its status is left alone. Its LOD is not compared, as many formats lack it.
    """
    if model.libration != "unknown" or not model.coefficients.any():
        return model
    for name, libration, provenance in _matches(model):
        provenance = {"recognised as": name, **provenance, **model.provenance}
        return model.replace(libration=libration, provenance=provenance)
    return model


def _matches(model: Model) -> Iterator[tuple[str, Libration, dict[str, str]]]:
    """The name, the libration status and any record of a fit, of each table that `model` is."""
    shipped = dict(_shipped())
    libration = shipped.pop("libration")
    # What the model is if it has been left alone, or if libration was added or removed.
    undone: list[tuple[Model, str, dict[Libration, Libration]]] = [
        (model, "", {"excluded": "excluded", "included": "included"}),
        (model - libration, " with libration", {"excluded": "included"}),
        (model + libration, " without libration", {"included": "excluded"}),
    ]
    for original, change, status in undone:
        found = _digest(original)
        for known in _FINGERPRINTS:
            if known.libration in status and found == known.digest:
                yield known.name + change, status[known.libration], {}
        for name, table in shipped.items():
            if table.libration in status and _is_copy(original, table):
                fitted = {key: text for key, text in table.provenance.items() if key == "fitted_to"}
                yield name + change, status[table.libration], fitted


def _digest(model: Model) -> str:
    """A short SHA-256 of the lines and their xp, yp and UT1, rounded to 0.01 µas and µs."""
    steps = np.rint(model.coefficients[:, :3].reshape(-1, 6) * 100).astype(np.int64)
    rows = sorted((*line, *row.tolist()) for line, row in zip(model.lines, steps, strict=True))
    text = "\n".join(" ".join(map(str, row)) for row in rows if any(row[6:]))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _is_copy(model: Model, table: Model) -> bool:
    return bool(np.abs((model - table).coefficients[:, :3]).max() < _ROUNDING)


@cache
def _shipped() -> dict[str, Model]:
    paths = sorted(_BUILTIN_FOLDER.glob("*.txt"))
    return {path.stem: XYU.read(open_input(path)) for path in paths}
