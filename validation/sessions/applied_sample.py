"""A few values of the applied model, for files that hold its values but not its name."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from erpmodel.errors import InputError
from erpmodel.model import Distance, Model
from erpmodel.tides.arguments import Convention
from erpmodel.typing import FloatArray

_SAMPLES = 12
# Twice what the other time convention would change, and a fifth of what another model would.
_TOLERANCE = Distance(8.0, 0.4)


@dataclass(frozen=True)
class AppliedSample:
    """Values of the applied model, in rows of MJD (UTC), xp and yp in µas, and UT1 in µs."""

    rows: tuple[tuple[float, ...], ...]

    @classmethod
    def from_values(cls, utc_mjd: FloatArray, values: FloatArray) -> AppliedSample:
        """Keep a dozen epochs, spread over the series, to the digits that our CSV holds."""
        chosen = np.unique(np.linspace(0, utc_mjd.size - 1, _SAMPLES).astype(int))
        rows = np.column_stack([utc_mjd, values])[chosen].tolist()
        return cls(tuple(tuple(map(round, row, (5, 1, 1, 2))) for row in rows))

    @classmethod
    def from_text(cls, text: str) -> AppliedSample:
        """Read what `as_text` wrote."""
        try:
            rows = np.array(text.split(), dtype=float).reshape(-1, 4).tolist()
        except ValueError:
            rows = []
        if not rows:
            raise InputError("an applied sample must list MJD, xp, yp and UT1 for each epoch")
        return cls(tuple(map(tuple, rows)))

    def as_text(self) -> str:
        """Write the rows on one line, for the CSV's header."""
        return " ".join(f"{mjd:.5f} {xp:.1f} {yp:.1f} {ut1:.2f}" for mjd, xp, yp, ut1 in self.rows)

    def misfit(self, model: Model, convention: Convention) -> Distance | None:
        """Return the RMS distance to `model`, or None if the values may well be that model's."""
        table = np.array(self.rows)
        distance = rms_difference(model, table[:, 0], table[:, 1:], convention)
        return distance if np.greater(distance, _TOLERANCE).any() else None


def rms_difference(
    model: Model, utc_mjd: FloatArray, values: FloatArray, convention: Convention
) -> Distance:
    """Compute the RMS of `values` minus `model`, with the squares of xp and yp added."""
    differences = np.column_stack(model.evaluate(utc_mjd, convention)[:3]) - values
    xp, yp, ut1 = np.mean(differences**2, axis=0)
    return Distance(float(np.sqrt(xp + yp)), float(np.sqrt(ut1)))
