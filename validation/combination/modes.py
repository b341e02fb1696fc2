"""The independent amounts of an ocean tide table, which has no retrograde diurnal motion."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from erpmodel.components import COMPONENTS, POLE
from erpmodel.constants import DAYS_PER_YEAR
from erpmodel.model import Model
from erpmodel.tides.lines import Line
from erpmodel.typing import BoolArray, FloatArray, IntArray
from validation.harmonics.estimate import without_nutation
from validation.harmonics.sampling import Design
from validation.preparation.candidates import ocean_part

_SEASONAL_CPD = 3.5 / DAYS_PER_YEAR


class Modes(NamedTuple):
    """Each mode has a `line`, a `component` and a `term` (sine or cosine), given as positions.

    Diurnal xp stands for prograde motion. `to_terms` is (modes, 3 components × lines × 2).
    """

    lines: Sequence[Line]
    line: IntArray
    component: IntArray
    term: IntArray
    to_terms: FloatArray

    @classmethod
    def of(cls, lines: Sequence[Line], components: Sequence[str] = COMPONENTS) -> "Modes":
        """The modes at `lines` that these components determine."""
        diurnal = np.array([line.band == "diurnal" for line in lines])
        present = np.zeros((3, len(lines), 2), dtype=bool)
        present[[COMPONENTS.index(component) for component in components]] = True
        present[0, diurnal], present[1, diurnal] = set(POLE) <= set(components), False
        component, line, term = np.nonzero(present)
        to_terms = np.zeros((len(line), *present.shape))
        to_terms[np.arange(len(line)), component, line, term] = 1
        # Prograde motion has y cos = x sin and y sin = −x cos.
        pole = np.flatnonzero((component == 0) & diurnal[line])
        to_terms[pole, 1, line[pole], 1 - term[pole]] = 1 - 2 * term[pole]
        return cls(lines, line, component, term, to_terms.reshape(len(line), present.size))

    @property
    def from_terms(self) -> FloatArray:
        """The projection of terms on the modes, as (modes, 3 components, lines × 2)."""
        projection = self.to_terms / (self.to_terms**2).sum(axis=1, keepdims=True)
        return np.asarray(projection.reshape(len(self.line), 3, 2 * len(self.lines)))

    @property
    def frequency_cpd(self) -> FloatArray:
        return np.array([line.frequency_cpd for line in self.lines])[self.line]

    @property
    def gamma(self) -> IntArray:
        return np.array([line.gamma for line in self.lines])[self.line]

    @property
    def seasonal(self) -> BoolArray:
        return np.array([is_seasonal(line) for line in self.lines])[self.line]

    @property
    def parts(self) -> dict[str, BoolArray]:
        """Which modes are of polar motion, and which of UT1."""
        is_ut1 = self.component == COMPONENTS.index("ut1")
        return {"pm": ~is_ut1, "ut1": is_ut1}

    def from_unknowns(self, design: Design) -> FloatArray:
        """The modes from the unknowns of a design on the same lines, as (modes, unknowns)."""
        components = [COMPONENTS.index(component) for component in design.channel]
        of_unknowns = design.to_terms.reshape(len(design.to_terms), len(components), -1)
        return np.tensordot(self.from_terms[:, components], of_unknowns, ([1, 2], [1, 2]))

    def model(self, amounts: FloatArray) -> Model:
        """The table that has these amounts of the modes."""
        terms = (amounts @ self.to_terms).reshape(3, -1, 2).swapaxes(0, 1)
        return Model("correction", tuple(self.lines), terms, libration="excluded")


def is_seasonal(line: Line) -> bool:
    """Whether a line is within three cycles a year of S1 or S2, where seasonal errors lie."""
    return line.gamma in (1, 2) and abs(line.frequency_cpd - line.gamma) < _SEASONAL_CPD


def tidal_part(model: Model) -> Model:
    """`model` without libration, and without retrograde diurnal motion, which is nutation."""
    model = ocean_part(model)
    terms = model.coefficients[:, :3].swapaxes(0, 1).reshape(3, -1).copy()
    terms[:2] = without_nutation(terms[0], terms[1], model.lines)
    by_line = terms.reshape(3, len(model.lines), 2).swapaxes(0, 1)
    return Model(model.name, model.lines, by_line, libration="excluded")
