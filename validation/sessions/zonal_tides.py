"""The zonal tides in UT1, from 5 days to 18.6 years: IERS Conventions 2010, chapter 8."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from erpmodel.tides.arguments import fundamental_arguments_rad
from erpmodel.typing import FloatArray

# UT1R is UT1 without the terms of periods under 35 days, which head the table.
_UT1R_TERMS = 41
_BLOCK_EPOCHS = 2**12


def zonal_ut1_us(utc_mjd: FloatArray, *, under_35_days: bool = False) -> FloatArray:
    """Σ (B sin ξ + C cos ξ) over all 62 zonal tides, or over those that part UT1 from UT1R.

    ξ is a tide's multiples of the Delaunay arguments, and B and C its coefficients in µs.
    """
    terms = _zonal_terms()[: _UT1R_TERMS if under_35_days else None]
    multipliers = terms[:, :5].astype(int).tolist()
    ut1_us = np.zeros(utc_mjd.size)
    for start in range(0, utc_mjd.size, _BLOCK_EPOCHS):
        block = slice(start, start + _BLOCK_EPOCHS)
        # exp(iξ) is a product of powers of five phasors, far cheaper than a sine and a cosine.
        phasors = np.exp(1j * fundamental_arguments_rad(utc_mjd[block])[:, 1:].T)
        powers = [
            {n: phasor**n if n > 0 else phasor.conj() ** -n for n in set(column) - {0}}
            for phasor, column in zip(phasors, zip(*multipliers, strict=True), strict=True)
        ]
        for row, (sin_us, cos_us) in zip(multipliers, terms[:, 5:7].tolist(), strict=True):
            factors = (power[n] for power, n in zip(powers, row, strict=True) if n)
            ut1_us[block] += math.prod(factors, start=complex(cos_us, -sin_us)).real
    return ut1_us


@cache
def _zonal_terms() -> FloatArray:
    return np.loadtxt(Path(__file__).with_name("zonal_ut1.txt"))
