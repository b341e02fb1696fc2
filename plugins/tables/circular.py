"""Tables that list circular motions and UT1 terms, each with a signed argument of its own."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from erpmodel.tables.header import Header
from erpmodel.tables.terms import reverse
from erpmodel.tides.lines import Line
from erpmodel.typing import FloatArray

# From a term's (C, S) to the (xp yp UT1, sin cos) coefficients of its argument θ:
# xp = −C cos θ + S sin θ and yp = C sin θ + S cos θ, or UT1 = C cos θ + S sin θ.
POLE = np.array([[[0, 1], [-1, 0]], [[1, 0], [0, 1]], [[0, 0], [0, 0]]], dtype=float)
UT1 = np.array([[[0, 0], [0, 0]], [[0, 0], [0, 0]], [[0, 1], [1, 0]]], dtype=float)


class Harmonic(NamedTuple):
    """A pair of amplitudes, with the (3, 2, 2) `mapping` that makes them coefficients of `line`."""

    line: Line
    mapping: FloatArray
    amplitudes: FloatArray
    sigmas: FloatArray


def circles(coefficients: FloatArray) -> FloatArray:
    """The (C, S) of one line's polar motion in µas: prograde with θ = ξ, retrograde with θ = −ξ."""
    forward = coefficients[:3]
    return np.array([np.tensordot(v, POLE, axes=2) / 2 for v in (forward, forward * [-1, 1])])


def superpose(harmonics: Iterable[Harmonic]) -> dict[Line, FloatArray]:
    """Per line of positive frequency, the coefficients and their sigmas, as (2, 3, 2)."""
    sums: dict[Line, FloatArray] = {}
    for line, mapping, amplitudes, sigmas in harmonics:
        if line.frequency_rad_s < 0:
            line, mapping = reverse(line), mapping * [[-1], [1]]
        variances = np.where(mapping != 0, (mapping * sigmas) ** 2, 0).sum(axis=-1)
        sums[line] = sums.get(line, 0.0) + np.array([mapping @ amplitudes, variances])
    return {
        line: np.array([values, np.sqrt(variances)]) for line, (values, variances) in sums.items()
    }


def coefficients_and_sigmas(
    header: Header, harmonics: Iterable[Harmonic]
) -> tuple[dict[Line, FloatArray], dict[Line, list[float]]]:
    """Sum `harmonics` into each tidal line's coefficients and its sigmas, as `Header` holds them.

    No sigmas are returned for a table that we wrote, since its `header` has the exact ones.
    """
    sums = superpose(harmonics)
    coefficients = {line: values for line, (values, _) in sums.items()}
    sigmas_by_line = {}
    if header.format is None and any(np.nansum(sigmas) > 0 for _, sigmas in sums.values()):
        for line, (_, sigmas) in sums.items():
            lod_sigmas = sigmas[2, ::-1] * 2 * np.pi * line.frequency_cpd
            sigmas_by_line[line] = [*sigmas.flat, *lod_sigmas]
    return coefficients, sigmas_by_line
