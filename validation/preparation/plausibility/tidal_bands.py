"""Whether a tidal band was cut out of hourly values, by a notch or by each session's own harmonics.

That takes the band's noise with it. Tides can only add to the noise, so a band with far less power
than the frequencies above it is a fault of the series, whichever model is right.
"""

import numpy as np
from scipy import special

from erpmodel.typing import FloatArray

# From Q1 to K1, and from N2 to K2.
_BANDS_CPD = (np.linspace(0.89, 1.01, 24), np.linspace(1.89, 2.01, 24))
_ABOVE_CPD = np.linspace(2.6, 3.9, 48)
# Errors mostly have more power at lower frequencies. Those of a spline's nodes have less, but
# their spectrum, 1 / (2 + cos ω), falls to a third at most.
_LEAST_POWER_RATIO = 1 / 3
_CHANCE = 1e-4
_MAX_STEP_HOURS = 4.02
_SHORTEST_DAYS = 0.7


def lacks_a_band(first_mjd: FloatArray, step_hours: float, windows: FloatArray) -> bool:
    """Whether a tidal band holds significantly less than any real noise leaves there.

    `windows` are runs of evenly spaced values, as (windows, length), that begin at `first_mjd`. All
    are scaled to errors of one size.
    """
    days = np.arange(windows.shape[1]) * step_hours / 24
    if step_hours > _MAX_STEP_HOURS or days[-1] < _SHORTEST_DAYS:
        return False
    above, above_dof = _mean_power(first_mjd, days, windows, _ABOVE_CPD)
    for band_cpd in _BANDS_CPD:
        power, dof = _mean_power(first_mjd, days, windows, band_cpd)
        if power < _LEAST_POWER_RATIO * above * special.fdtri(dof, above_dof, _CHANCE):
            return True
    return False


def _mean_power(
    first_mjd: FloatArray, days: FloatArray, windows: FloatArray, frequencies_cpd: FloatArray
) -> tuple[float, float]:
    """The mean periodogram of all windows together, less their offsets, and its degrees of freedom.

    A short series cannot tell the frequencies apart, which Satterthwaite's formula allows for.
    """
    phases = np.exp(2j * np.pi * np.outer(first_mjd, frequencies_cpd))
    waves = np.exp(2j * np.pi * np.outer(days, frequencies_cpd))
    waves -= waves.mean(axis=0)
    waves /= np.linalg.norm(waves, axis=0) * np.sqrt(len(windows))
    power = np.abs((phases * (windows @ waves)).sum(axis=0)) ** 2
    overlaps = (phases.conj().T @ phases) * (waves.conj().T @ waves)
    aliases = (phases.T @ phases) * (waves.T @ waves)
    dof = 2 * len(power) ** 2 / np.sum(np.abs(overlaps) ** 2 + np.abs(aliases) ** 2)
    return float(power.mean()), float(dof)
