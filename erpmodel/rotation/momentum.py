"""The angular momentum of a tide, and that of minor tides from the major ones by admittance."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from erpmodel.errors import InputError
from erpmodel.tides.lines import MAJOR_LINES, Line, parse_line
from erpmodel.tides.potential import body_tide_factor, potential_amplitude_m
from erpmodel.typing import ComplexArray


class AngularMomentum(NamedTuple):
    """A tide's angular momentum, each element as A·exp(−iG) with G the Greenwich lag.

    Attributes
    ----------
    mass : ndarray
        The mass term Ω·(ΔI13, ΔI23, ΔI33), in kg m²/s.
    motion : ndarray
        The motion term (h1, h2, h3), in kg m²/s.
    """

    mass: ComplexArray
    motion: ComplexArray


PIVOT_LINES = tuple(map(parse_line, ("Q1", "O1", "K1", "2N2", "N2", "M2", "K2")))
"""The pivots: the tides between which the admittance of minor tides is interpolated.

P1 lies too near K1 to give a slope, and S2 is driven in part by the atmosphere.
"""


def forcing_m(line: Line, resonance: bool = True) -> float:
    """What a tide is divided by to give its admittance: the size of its potential, times γ2.

    Greenwich lags hold the Doodson–Warburg offset, and with it the sign of the potential, so this
    equals dividing by the signed potential once phases refer to ξ.
    """
    return abs(potential_amplitude_m(line)) * (body_tide_factor(line) if resonance else 1.0)


def pivot_weights(line: Line, known: Collection[Line], resonance: bool = True) -> dict[Line, float]:
    """Express `line` as a weighted sum of known tides, in height or anything linear in height.

    The pivots are those on either side of the line, or the last two where it lies outside them.
    A nodal satellite of a known minor tide follows that tide alone.
    """
    for tide in known:
        is_minor = tide not in MAJOR_LINES and tide not in PIVOT_LINES
        if is_minor and tide.doodson_multipliers[:4] == line.doodson_multipliers[:4]:
            return {tide: forcing_m(line, resonance) / forcing_m(tide, resonance)}
    pivots = [pivot for pivot in PIVOT_LINES if pivot in known and pivot.gamma == line.gamma]
    if len(pivots) < 2:
        wanted = ", ".join(pivot.name for pivot in PIVOT_LINES if pivot.gamma == line.gamma)
        raise InputError(f"{line.label} can only be inferred from at least two of {wanted}")
    frequencies = [pivot.frequency_rad_s for pivot in pivots]
    upper = int(np.clip(np.searchsorted(frequencies, line.frequency_rad_s), 1, len(pivots) - 1))
    low, high = frequencies[upper - 1 : upper + 1]
    share = (line.frequency_rad_s - low) / (high - low)
    return {
        pivot: weight * forcing_m(line, resonance) / forcing_m(pivot, resonance)
        for pivot, weight in ((pivots[upper - 1], 1 - share), (pivots[upper], share))
    }


def infer_momentum(
    line: Line, momenta: Mapping[Line, AngularMomentum], resonance: bool = True
) -> AngularMomentum:
    """The angular momentum of `line`, by linear interpolation of the pivots' admittances."""
    weights = pivot_weights(line, momenta, resonance)
    mass, motion = np.sum([w * np.array(momenta[pivot]) for pivot, w in weights.items()], axis=0)
    return AngularMomentum(mass, motion)
