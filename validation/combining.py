"""A prior table combined with the data, by Bayes' rule.

Let c be the corrections that the prior needs, at all its lines, and y the tides that it leaves at
the fitted lines. Then

    y = A c + e,    c ~ N(0, k² K),    e ~ N(0, C + s² S)

- A says how each line leaks into the fitted ones.
- K is the shape of the prior's errors, and k their size as a share of each tide (`_error_shape`).
- C is the covariance of the fit, scaled to its clustered errors. If the rates were totals, it also
  holds the difference that the other reference series makes at each line.
- S marks the lines within three cycles a year of S1 and S2, and s is the size of the seasonal
  errors that pass for tides there.

With V = k² A K Aᵀ + C + s² S, the posterior of c has the mean k² K Aᵀ V⁻¹ y and the covariance
k² K − k⁴ K Aᵀ V⁻¹ A K. The marginal likelihood of k, s and the shape is
|V|^(−1/2) exp(−yᵀV⁻¹y / 2). The result is the mean over a grid of those, weighted by it, so that
its sigmas allow for not knowing them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from erpmodel.builtin.models import load
from erpmodel.components import COMPONENTS, UAS_PER_UNIT
from erpmodel.model import Model
from erpmodel.tides.lines import MAJOR_LINES, Line
from erpmodel.tides.potential import body_tide_factor, potential_amplitude_m
from erpmodel.typing import BoolArray, FloatArray
from validation.combination.evidence import Evidence
from validation.combination.modes import Modes, tidal_part
from validation.harmonics.line_sets import BANDS
from validation.harmonics.model_keys import STANDARD_MODEL


class Shape(NamedTuple):
    """One guess at how a prior's errors vary over a band.

    The share `own` of the variance belongs to each line alone, and the rest to all lines within
    about `smooth_cpd`. The variance doubles `reach_cpd` from the nearest major tide, because a
    table is interpolated there.
    """

    own: float
    smooth_cpd: float
    reach_cpd: float


# A correction reaches a tide's side lines, and perhaps neighbours such as P1 from K1. Wider
# smoothing predicts held-out years of real rates worse: see benchmarks/held_out.py. Half the
# variance stays with each line, so that the sigmas also hold for errors that are not smooth.
SHAPES = tuple(Shape(0.5, *pair) for pair in product((0.001, 0.005), (np.inf, 0.02, 0.007)))
_PRIOR_SIGMAS = np.geomspace(0.005, 1, 24)
_SEASONAL_ERRORS_UAS = (0.0, 2.0, 4.0, 8.0, 16.0, 32.0)
# A line that the prior lacks is wholly wrong, where the others are wrong by about a twentieth.
_LACKING_FACTOR = 20.0


class Prior(NamedTuple):
    """An ocean tide `model`, its `unknown` corrections, and what their errors may be.

    `shapes` holds each K, `sizes` each k, and `seasonal_errors_uas` each s of the grid.
    """

    model: Model
    unknown: Modes
    shapes: list[FloatArray]
    sizes: FloatArray
    seasonal_errors_uas: list[float]

    @classmethod
    def of(
        cls,
        model: Model,
        fitted: Sequence[Line],
        least_seasonal_error_uas: float,
        sigma: float | None = None,
        shapes: Sequence[Shape] = SHAPES,
    ) -> "Prior":
        """The prior for a fit of these lines. Unless `sigma` is given, k is unknown."""
        model = tidal_part(model)
        unknown = Modes.of([x for x in dict.fromkeys((*fitted, *model.lines)) if x.band in BANDS])
        return cls(
            model,
            unknown,
            [_error_shape(unknown, shape, model) for shape in shapes],
            _PRIOR_SIGMAS if sigma is None else np.array([sigma]),
            [error for error in _SEASONAL_ERRORS_UAS if error >= least_seasonal_error_uas],
        )


class Trial(NamedTuple):
    """One shape K and one seasonal error, with `cross` = K Aᵀ.

    In the `basis`, the data's covariance is the identity and A K Aᵀ is the diagonal `signal`. So V
    is diagonal there for every k. `log_determinant` is that of the data's covariance.
    """

    shape: FloatArray
    cross: FloatArray
    basis: FloatArray
    signal: FloatArray
    log_determinant: float


@dataclass(frozen=True, eq=False)
class Posterior:
    """The corrections to a `prior`, given the `evidence`. Those of `hidden` lines stay zero."""

    prior: Prior
    evidence: Evidence
    hidden: Sequence[Line] = ()

    @cached_property
    def gain(self) -> FloatArray:
        """The matrix that turns y into the mean correction, as (unknown modes, seen modes)."""
        gain = np.zeros(self.evidence.leakage.T.shape)
        for trial, weights in zip(self._trials, self._weights, strict=True):
            factors = weights @ (self._squares / self._diagonal(trial))
            gain += trial.cross @ ((trial.basis * factors) @ trial.basis.T)
        gain[self._is_hidden] = 0
        return gain

    @cached_property
    def mean(self) -> FloatArray:
        return self.gain @ self.evidence.observed

    @property
    def prior_sigma(self) -> float:
        """The geometric mean of k."""
        return float(np.exp(self._weights.sum(axis=0) @ np.log(self.prior.sizes)))

    @cached_property
    def covariance_before(self) -> FloatArray:
        """The mean of k² K."""
        squares = self._weights @ self.prior.sizes**2
        return np.asarray(sum(x * t.shape for x, t in zip(squares, self._trials, strict=True)))

    @cached_property
    def covariance_removed(self) -> FloatArray:
        """The mean of k⁴ K Aᵀ V⁻¹ A K, which is what the data take off `covariance_before`."""
        removed = np.zeros(self.covariance_before.shape)
        for trial, weights in zip(self._trials, self._weights, strict=True):
            response = trial.cross @ trial.basis
            factors = weights @ (self._squares**2 / self._diagonal(trial))
            removed += (response * factors) @ response.T
        removed[self._is_hidden] = removed[:, self._is_hidden] = 0
        return removed

    @cached_property
    def covariance(self) -> FloatArray:
        """The posterior's. It holds the spread of the means over the grid."""
        covariance = self.covariance_before - self.covariance_removed
        for trial, weights in zip(self._trials, self._weights, strict=True):
            data = self._squares * (self.evidence.observed @ trial.basis) / self._diagonal(trial)
            deviations = (data @ trial.basis.T @ trial.cross.T - self.mean) * ~self._is_hidden
            covariance += (deviations.T * weights) @ deviations
        return covariance

    def expected_statistics(self, prior_sigma: float) -> dict[str, float]:
        """By "pm" and "ut1", the held-out gain over its sigma if the prior were wrong by so much.

        A direction with the signal-to-noise ratio λ keeps the share s = λ / (1 + λ) of the data. It
        lowers χ² by λ·s, with the variance 4λ·s + 4s². The simplest shape is taken.
        """
        ratios = prior_sigma**2 * self._trials[0].signal
        shares = ratios / (1 + ratios)
        expected = {}
        for name, modes in self.evidence.seen.parts.items():
            gain = float(ratios[modes] @ shares[modes])
            variance = 4 * (gain + shares[modes] @ shares[modes])
            expected[name] = float(gain / np.sqrt(variance)) if gain else 0.0
        return expected

    @property
    def _squares(self) -> FloatArray:
        return self.prior.sizes[:, None] ** 2

    @property
    def _is_hidden(self) -> BoolArray:
        unknown = self.prior.unknown
        return np.isin(unknown.line, [unknown.lines.index(line) for line in self.hidden])

    def _diagonal(self, trial: Trial) -> FloatArray:
        """V in the trial's basis, as (sizes, seen modes)."""
        return self._squares * trial.signal + 1

    @cached_property
    def _trials(self) -> list[Trial]:
        seen, leakage = self.evidence.seen, self.evidence.leakage
        per_uas = np.array([1 / UAS_PER_UNIT[c] for c in COMPONENTS])[seen.component]
        crosses = [shape @ leakage.T for shape in self.prior.shapes]
        signals = [leakage @ cross for cross in crosses]
        trials = []
        for error_uas in self.prior.seasonal_errors_uas:
            seasonal = np.diag((error_uas * per_uas * seen.seasonal) ** 2)
            root = np.linalg.cholesky(self.evidence.covariance + seasonal)
            whiten, log_determinant = np.linalg.inv(root), 2 * np.log(np.diag(root)).sum()
            for shape, cross, signal in zip(self.prior.shapes, crosses, signals, strict=True):
                basis, diagonal = np.zeros(root.shape), np.zeros(len(root))
                # The pole and UT1 share no errors, and two small problems are quicker than one.
                for modes in seen.parts.values():
                    part = np.ix_(modes, modes)
                    white = whiten[part]
                    diagonal[modes], axes = np.linalg.eigh(white @ signal[part] @ white.T)
                    basis[part] = white.T @ axes
                trials.append(Trial(shape, cross, basis, diagonal.clip(0), log_determinant))
        return trials

    @cached_property
    def _weights(self) -> FloatArray:
        """The probability of each point of the grid, as (trials, sizes)."""
        misfits = np.empty((len(self._trials), len(self.prior.sizes)))
        for misfit, trial in zip(misfits, self._trials, strict=True):
            data, diagonal = self.evidence.observed @ trial.basis, self._diagonal(trial)
            misfit[:] = (np.log(diagonal) + data**2 / diagonal).sum(axis=1) + trial.log_determinant
        # Every k is as likely beforehand, and the grid's steps grow with k. Equal weights would put
        # most of the odds on a nearly perfect prior, and give sigmas that are too small.
        weights = np.exp((misfits.min() - misfits) / 2) * self.prior.sizes
        return np.asarray(weights / weights.sum())


def _error_shape(modes: Modes, shape: Shape, prior: Model) -> FloatArray:
    """K_ij = a_i a_j (own·δ_ij + (1 − own) exp(−(f_i − f_j)² / 2ℓ²)), within a band and component.

    f is the frequency, and ℓ is `smooth_cpd`. a is a tide's size: its amplitude in the prior or, if
    that is larger, what its potential gives at the band's mean admittance. It has the potential's
    sign, so that side lines move with their tide.
    """

    def forcing(lines: Sequence[Line]) -> FloatArray:
        return np.array([potential_amplitude_m(line) * body_tide_factor(line) for line in lines])

    majors = load(STANDARD_MODEL).select(MAJOR_LINES)
    power = (majors.coefficients[:, :3] ** 2).sum(axis=2)
    power[:, :2] = power[:, :2].mean(axis=1, keepdims=True)
    in_band = np.array([[line.gamma == gamma for line in majors.lines] for gamma in (1, 2)])
    admittance = np.sqrt(in_band @ power / (in_band @ forcing(majors.lines) ** 2)[:, None])
    frequency_cpd = modes.frequency_cpd
    distance_cpd = np.abs(frequency_cpd[:, None] - [x.frequency_cpd for x in MAJOR_LINES]).min(1)
    size = forcing(modes.lines)[modes.line] * admittance[modes.gamma - 1, modes.component]
    amplitude = np.hypot(*prior.coefficients_at(modes.lines)[modes.line, modes.component].T)
    growth = np.hypot(1, distance_cpd / shape.reach_cpd)
    size = np.sign(size) * np.maximum(np.abs(size), amplitude) * growth
    kind = (modes.gamma * 3 + modes.component) * 2 + modes.term
    smooth = np.exp(-0.5 * ((frequency_cpd[:, None] - frequency_cpd) / shape.smooth_cpd) ** 2)
    own = shape.own + (amplitude == 0) * (_LACKING_FACTOR / growth) ** 2
    correlation = (1 - shape.own) * smooth * (kind[:, None] == kind) + np.diag(own)
    return np.asarray(np.outer(size, size) * correlation)
