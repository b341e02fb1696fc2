"""Intervals for a line's amplitude and phase and for a band's RMS, and the test of one line."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import stats

from erpmodel.typing import FloatArray
from validation.harmonics.estimate import Estimate, safe_ratio
from validation.statistics.significance import t_quantile


def ellipse_scale(level: float, n_clusters: int) -> float:
    """The factor on a 1-σ error ellipse that makes it cover 1 − `level`.

    It is the root of Hotelling's T² for two terms and G clusters, 2(G − 1)/(G − 2) times the
    quantile of F(2, G − 2), which comes to (G − 1)(level^(−2/(G − 2)) − 1).
    """
    return float(np.sqrt((n_clusters - 1) * (level ** (-2 / (n_clusters - 2)) - 1)))


class LineStatistics(NamedTuple):
    """Each as (series, lines). A term is amplitude · cos(ξ − phase); `p` tests it against zero."""

    sin: FloatArray
    cos: FloatArray
    sigma_sin: FloatArray
    sigma_cos: FloatArray
    cov_sin_cos: FloatArray
    amplitude: FloatArray
    amplitude_low: FloatArray
    amplitude_high: FloatArray
    phase_deg: FloatArray
    phase_low_deg: FloatArray
    phase_high_deg: FloatArray
    noise_floor: FloatArray
    p: FloatArray


def line_statistics(estimate: Estimate, level: float) -> LineStatistics:
    """Amplitudes and phases with intervals at 1 − `level`, from the clustered covariance.

    For a line's terms c = (sin, cos) with the covariance Σ from G clusters, the amplitude is
    A = |c| and the phase atan2(sin, cos). A's interval inverts Rice's distribution. The phase's is
    Fieller's, ± asin(t·σ⊥/A), with σ⊥ the sigma across c and t Student's quantile. The test is
    Hotelling's: T² = cᵀΣ⁻¹c, and T²(G − 2) / (2(G − 1)) follows F(2, G − 2).
    """
    sin, cos = estimate.coefficients[:, 0::2], estimate.coefficients[:, 1::2]
    variances = np.diagonal(estimate.covariance, axis1=1, axis2=2)
    var_sin, var_cos = variances[:, 0::2], variances[:, 1::2]
    cov = np.diagonal(estimate.covariance, offset=1, axis1=1, axis2=2)[:, 0::2]
    amplitude, phase = np.hypot(sin, cos), np.arctan2(sin, cos)
    along = var_sin * np.sin(phase) ** 2 + var_cos * np.cos(phase) ** 2 + cov * np.sin(2 * phase)
    across = np.maximum(var_sin + var_cos - along, 0)
    t = t_quantile(level, estimate.dof)

    sigma = np.sqrt(np.maximum(along, 0)) * t / stats.norm.isf(level / 2)
    true, radius = _rice_radii(level)
    ratio = safe_ratio(amplitude, sigma)
    low = np.maximum(amplitude - sigma * np.interp(ratio, true + radius, radius), 0)
    high = amplitude + sigma * np.interp(ratio, true - radius, radius)

    # Fieller's interval: the directions from which the estimate is within t sigmas. An
    # amplitude that may be zero has no phase.
    sine = safe_ratio(t * np.sqrt(across), amplitude, otherwise=1)
    half_width_deg = np.where(
        (sine < 1) & (low > 0), np.degrees(np.arcsin(np.minimum(sine, 1))), 180
    )

    wald = safe_ratio(amplitude**2 * across, var_sin * var_cos - cov**2)
    dof = estimate.dof - 1
    return LineStatistics(
        sin, cos, np.sqrt(var_sin), np.sqrt(var_cos), cov,
        amplitude, low, high,
        np.degrees(phase), np.degrees(phase) - half_width_deg, np.degrees(phase) + half_width_deg,
        np.sqrt(estimate.floor[:, 0::2] + estimate.floor[:, 1::2]),
        stats.f.sf(wald * dof / (2 * estimate.dof), 2, dof),
    )  # fmt: skip


@cache
def _rice_radii(level: float) -> tuple[FloatArray, FloatArray]:
    """True amplitudes in sigmas, and how near to each a fitted one falls in 1 − `level` of fits.

    Noise can only add to an amplitude of zero, so "± 2σ" would cover it in 85 % of fits. A fitted
    amplitude follows Rice's distribution, and these radii give full coverage at any size.
    """
    true = np.r_[np.arange(0, 6, 0.1), 6, 8, 12, 30]
    low, high = np.zeros_like(true), np.full_like(true, 10)
    for _ in range(20):
        radius = (low + high) / 2
        enough = (
            stats.rice.cdf(true + radius, true) - stats.rice.cdf(true - radius, true) >= 1 - level
        )
        low, high = np.where(enough, low, radius), np.where(enough, radius, high)
    return true, high


class BandStatistics(NamedTuple):
    """Each per series: √(mean(A²)/2), what noise alone adds to it, and the RMS without that."""

    rms: FloatArray
    rms_low: FloatArray
    rms_high: FloatArray
    noise_floor: FloatArray
    rms_debiased: FloatArray
    rms_debiased_low: FloatArray
    rms_debiased_high: FloatArray


def band_statistics(band: Estimate, level: float) -> BandStatistics:
    """The RMS of all terms of `band`, with intervals at 1 − `level`.

    For n terms c with the covariance Σ, the RMS is √(Q/n), with Q = |c|². That is √(mean(A²)/2) of
    Madzak et al. (2016, Table 4). For normal errors and the true sum Q₀, Q has the mean Q₀ + tr Σ
    and the variance 4λQ₀ + 2 tr Σ², where λ = cᵀΣc / Q. The debiased RMS is √((Q − tr Σ)/n), and
    its interval holds each Q₀ that is within t sigmas of Q − tr Σ, for Student's quantile t.
    """
    terms, covariance = band.coefficients, band.covariance
    squares = (terms**2).sum(axis=1)
    floor = band.floor.sum(axis=1)
    along = safe_ratio(np.einsum("ki,kij,kj->k", terms, covariance, terms), squares)
    debiased = np.maximum(squares - floor, 0)
    t = t_quantile(level, band.dof)
    spread = t * np.sqrt(4 * along * debiased + 2 * (covariance**2).sum(axis=(1, 2)))
    shift = 2 * along * t**2
    reach = np.hypot(spread, shift)
    sums = (
        squares, squares - spread, squares + spread, floor,
        debiased, debiased + shift - reach, debiased + shift + reach,
    )  # fmt: skip
    return BandStatistics(*np.sqrt(np.maximum(sums, 0) / terms.shape[1]))
