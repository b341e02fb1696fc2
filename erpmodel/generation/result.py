"""What a build and an ensemble give: their tables, and what those were made from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from erpmodel.display import summary_html
from erpmodel.model import Model
from erpmodel.rotation.momentum import AngularMomentum, forcing_m
from erpmodel.tides.lines import Line
from erpmodel.typing import FloatArray

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from erpmodel.ocean.integrals import TideSolution


@dataclass(frozen=True, eq=False, repr=False)
class Build:
    """A model, with the ocean that it came from.

    Attributes
    ----------
    model : Model
        The table, in µas and µs.
    tides : mapping of Line to TideSolution
        The fields of each tide that was taken from the atlas, as A·exp(−iG) with NaN on land:
        `elevation_m` in the cells, `east_m2_s` on their east faces, `north_m2_s` on the north ones.
    momentum : mapping of Line to AngularMomentum
        Mass and motion terms in kg m²/s, also of the lines that were inferred.
    lat_deg, lon_deg : ndarray
        The cell centres, in degrees.
    depth_m : ndarray
        The depth in metres, and NaN on land and under ice shelves.
    notes : tuple of str
        What the user should be told.
    warnings : tuple of str
        Those of the notes that put the table in doubt.
    """

    model: Model
    tides: Mapping[Line, TideSolution]
    momentum: Mapping[Line, AngularMomentum]
    lat_deg: FloatArray
    lon_deg: FloatArray
    depth_m: FloatArray
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Build {self.label}: {len(self.model.lines)} lines from {len(self.tides)} tides>"

    def _repr_html_(self) -> str:
        table = self.terms.filter(regex="^tide$|^(mass|motion)_")
        amplitudes = table.filter(like="kg_m2_s").map("{:.3e}".format)
        table = table.round(1).assign(**amplitudes)
        notes = [note for note in self.notes if note not in self.warnings]
        facts = {"Lines": len(self.model.lines)}
        return summary_html(f"Build {self.label}", facts, table, notes, self.warnings)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate each tide's angular momentum, in kg m²/s and degrees of lag.

        Returns
        -------
        DataFrame
            The same as `terms`. For the table's coefficients, use `model.to_frame()`.
        """
        return self.terms

    def plot(
        self, figure: str = "momentum_phasors", *, width_mm: float = 174, title: bool | str = True
    ) -> Figure:
        """Draw one of the build's figures.

        Parameters
        ----------
        figure : str
            "momentum_phasors", "admittance", or the maps of a tide, as in "transports_M2".
        width_mm : float
            The figure's width in millimetres: 84 or 174, for one or two columns of a journal.
        title : bool or str
            False leaves the title out, and a text replaces it.

        Returns
        -------
        matplotlib.figure.Figure

        Raises
        ------
        InputError
            If there is no such figure.
        """
        from erpmodel.figures.drawing import build_figure

        return build_figure(self, figure, width_mm=width_mm, title=title)

    @property
    def label(self) -> str:
        """The model's name for titles, which says so if the model is purely hydrodynamic."""
        hydrodynamic = "hydrodynamic" in self.model.provenance
        return self.model.name + (" (purely hydrodynamic)" if hydrodynamic else "")

    @property
    def terms(self) -> pd.DataFrame:
        """One row per tide of the atlas: angular momentum and mass imbalance.

        Amplitudes are in kg m²/s, and lags are Greenwich lags in degrees. `imbalance_mm` is the
        amplitude of the ocean's mean level, and `imbalance_kg_m2_s` what it would have added to the
        axial mass term. `residual` is the largest of the tide's solves, and NaN without one.
        """
        import pandas as pd

        rows = []
        for line, tide in self.tides.items():
            row: dict[str, str | float] = {"tide": line.label}
            for term, values in self.momentum[line]._asdict().items():
                for axis, value in zip("xyz", values, strict=True):
                    row[f"{term}_{axis}_kg_m2_s"] = abs(value)
                    row[f"{term}_{axis}_lag_deg"] = lag_deg(value)
            row["imbalance_mm"] = 1000 * abs(tide.imbalance_m)
            row["imbalance_kg_m2_s"] = abs(tide.imbalance_kg_m2_s)
            row["residual"] = max(tide.residuals, default=np.nan)
            rows.append(row)
        return pd.DataFrame(rows)

    @property
    def admittances(self) -> pd.DataFrame:
        """One row per line, term and axis: angular momentum per metre of the tidal potential.

        This is what Fig. 4 of Madzak et al. (2016) shows. `inferred` marks the lines that were
        interpolated, and `amplitude_kg_m2_s` is the angular momentum itself.
        """
        import pandas as pd

        return pd.DataFrame(
            {
                "tide": line.label,
                "band": line.band,
                "frequency_cpd": line.frequency_cpd,
                "inferred": line not in self.tides,
                "term": term,
                "axis": axis,
                "amplitude_kg_m2_s": abs(value),
                "admittance_kg_m_s": abs(value) / forcing_m(line, resonance=False),
                "lag_deg": lag_deg(value),
            }
            for line, momentum in self.momentum.items()
            for term, values in momentum._asdict().items()
            for axis, value in zip("xyz", values, strict=True)
        )


def lag_deg(value: complex) -> float:
    """The Greenwich lag G of a complex amplitude A·exp(−iG), from 0° to 360°."""
    return float(-np.degrees(np.angle(value)) % 360)


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """The mean of several builds, and how they differ.

    Attributes
    ----------
    model : Model
        The mean table. Its `sigmas` are the members' standard deviations, in µas and µs.
    members : mapping of str to Model
        By label, the table of the lines that each member could give.
    momentum : mapping of str to mapping
        By label and line, the angular momentum in kg m²/s of the tides taken from its atlas.
    reference : str
        The label of the member that `motion_rms` compares with.
    notes : tuple of str
        What the user should be told.
    warnings : tuple of str
        Those of the notes that put the table in doubt.
    """

    model: Model
    members: Mapping[str, Model]
    momentum: Mapping[str, Mapping[Line, AngularMomentum]]
    reference: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Ensemble {self.label}: {len(self.members)} members>"

    def _repr_html_(self) -> str:
        table = self.summary.drop(columns=["atlas", "bathymetry", "settings"]).round(2)
        notes = [note for note in self.notes if note not in self.warnings]
        facts = {"Lines": len(self.model.lines)}
        return summary_html(f"Ensemble {self.label}", facts, table, notes, self.warnings)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the members, with their distances from the mean in µas and µs.

        Returns
        -------
        DataFrame
            The same as `summary`. For the table's coefficients, use `model.to_frame()`.
        """
        return self.summary

    def plot(
        self, figure: str = "motion_rms", *, width_mm: float = 174, title: bool | str = True
    ) -> Figure:
        """Draw how the members differ.

        Parameters
        ----------
        figure : str
            "motion_rms", the relative RMS of their motion terms against the reference.
        width_mm : float
            The figure's width in millimetres: 84 or 174, for one or two columns of a journal.
        title : bool or str
            False leaves the title out, and a text replaces it.

        Returns
        -------
        matplotlib.figure.Figure

        Raises
        ------
        InputError
            If there is no such figure.
        """
        from erpmodel.figures.drawing import ensemble_figure

        return ensemble_figure(self, figure, width_mm=width_mm, title=title)

    @property
    def label(self) -> str:
        """The model's name for titles, which says so if a member is purely hydrodynamic."""
        hydrodynamic = "hydrodynamic" in self.model.provenance
        return self.model.name + (" (with purely hydrodynamic members)" if hydrodynamic else "")

    @property
    def summary(self) -> pd.DataFrame:
        """One row per member, with its distance from the mean over the tides of its atlas."""
        import pandas as pd

        rows = []
        for label, member in self.members.items():
            tides = [line for line in member.lines if line in self.momentum[label]]
            rows.append(
                {
                    "member": label,
                    **{key: member.provenance[key] for key in ("atlas", "bathymetry", "settings")},
                    "tides": " ".join(line.label for line in self.momentum[label]),
                    **member.distance(self.model, tides or member.lines)._asdict(),
                }
            )
        return pd.DataFrame(rows)

    @property
    def motion_rms(self) -> pd.DataFrame:
        """Fig. 3 of Madzak et al. (2016): each member's motion terms against the reference's.

        `relative_rms` is the RMS of the difference over one cycle, |h − h_ref|/√2, divided by the
        reference's amplitude. There is a row per member, shared tide and axis.
        """
        import pandas as pd

        reference = self.momentum[self.reference]
        rows = [
            (label, line.label, axis, abs(value - base) / (np.sqrt(2) * abs(base)))
            for label, tides in self.momentum.items()
            for line in tides
            if label != self.reference and line in reference
            for axis, value, base in zip(
                "xyz", tides[line].motion, reference[line].motion, strict=True
            )
        ]
        return pd.DataFrame(rows, columns=["member", "tide", "axis", "relative_rms"])
