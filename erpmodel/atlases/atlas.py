"""The atlas type: complex tidal elevations on regular grids."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from erpmodel.display import summary_html
from erpmodel.io.input import Source
from erpmodel.tides.lines import Line
from erpmodel.typing import ComplexArray, FloatArray

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Field:
    """A complex amplitude A·exp(−iG), with G the Greenwich lag, on a regular grid.

    Attributes
    ----------
    lat_deg, lon_deg : ndarray
        Increasing cell centres in degrees. Longitudes lie in [0, 360), and none is repeated.
    values : ndarray
        Of shape (lat, lon), in the SI unit of the quantity, with NaN on land.
    """

    lat_deg: FloatArray
    lon_deg: FloatArray
    values: ComplexArray

    def __repr__(self) -> str:
        return f"<Field: {len(self.lat_deg)} × {len(self.lon_deg)} cells>"


@dataclass(frozen=True, eq=False)
class Currents:
    """An atlas's own flow in one tide.

    Attributes
    ----------
    east, north : Field
        The eastward and northward flow, each on its own grid.
    are_transports : bool
        Whether these are transports in m²/s, and not velocities in m/s.
    """

    east: Field
    north: Field
    are_transports: bool


@dataclass(frozen=True, eq=False, repr=False)
class Atlas:
    """An ocean tide atlas.

    Attributes
    ----------
    name : str
        By default the name of its folder.
    elevations_m : mapping of Line to Field
        Each tide's elevations, in metres.
    currents : mapping of Line to Currents
        The atlas's own flow, for the tides that have it.
    notes : tuple of str
        What was left out or changed on reading.
    sources : tuple
        The path and SHA-256 of each file that was read.
    unread_files : tuple of str
        The files of its folder that gave no tide, each with the reason if one is known.
    is_hydrodynamic : bool
        Whether it is the forward model's, and so rests on no observation.
    """

    name: str
    elevations_m: Mapping[Line, Field]
    currents: Mapping[Line, Currents] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    sources: tuple[Source, ...] = ()
    unread_files: tuple[str, ...] = ()
    is_hydrodynamic: bool = False

    def __repr__(self) -> str:
        flow = f", {len(self.currents)} with currents" if self.currents else ""
        return f"<Atlas {self.name}: {len(self.elevations_m)} tides{flow}>"

    def _repr_html_(self) -> str:
        table = self.to_frame().round(3)
        return summary_html(f"Atlas {self.name}", table=table, sentences=self.notes)

    def to_frame(self) -> pd.DataFrame:
        """Describe each tide.

        Returns
        -------
        DataFrame
            A row per tide: `tide`, `frequency_cpd`, the grid's `rows` and `columns`, the
            `wet_share` of its area, the `rms_amplitude_m` over the water, and `has_currents`.
        """
        import pandas as pd

        return pd.DataFrame(
            {
                "tide": line.label,
                "frequency_cpd": line.frequency_cpd,
                "rows": len(tide.lat_deg),
                "columns": len(tide.lon_deg),
                "wet_share": wet_share(tide),
                "rms_amplitude_m": rms_amplitude(tide),
                "has_currents": line in self.currents,
            }
            for line, tide in self.elevations_m.items()
        )


def abridged_list(names: Sequence[str], most: int = 6) -> str:
    """The first few of an atlas's files, for messages: "a, b and 3 more"."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def wet_share(field: Field) -> float:
    """The share of the field's area that is water."""
    wet = np.isfinite(field.values).mean(axis=1)
    return float(np.average(wet, weights=np.cos(np.radians(field.lat_deg))))


def rms_amplitude(field: Field) -> float:
    """The root mean square of A over the water, in the field's unit."""
    return float(np.sqrt(wet_mean(field, np.abs(field.values) ** 2).real))


def wet_mean(field: Field, values: FloatArray | ComplexArray) -> complex:
    """The mean of `values` over the field's water, and 0 if it has none."""
    area = np.cos(np.radians(field.lat_deg))
    wet_area = area @ np.isfinite(values).sum(axis=1)
    return complex(area @ np.nansum(values, axis=1) / (wet_area or 1))
