"""The shape of errors within a window of evenly spaced values: as estimated, or as smoothed.

A shape is a sum of covariance matrices with free, positive factors. It is fitted by maximum
likelihood to many windows at once. Each window has an offset and a scale of its own, so neither
units nor formal errors matter, and a noisy session counts no more than any other.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy import linalg, optimize

from erpmodel.typing import FloatArray

# How much the errors of estimates are correlated from one hour to the next: usually less than the
# first, and hardly more than the second.
_USUAL_CORRELATION, _MAX_CORRELATION = 0.7, 0.8
# Bands of frequency, in cycles a day. A daily reference series has its errors in the slow one.
_TIDAL_BANDS_CPD = ((0.85, 1.12), (1.0, 1.0), (1.82, 2.08), (2.0, 2.0))
_SLOW_BANDS_CPD = ((0.0, 0.5), (0.0, 0.05))
# Every window counts as holding white noise of this share of its variance. Below that lie the
# digits of a file and the tides outside the bands, which say nothing of smoothing.
_NOISE_FLOOR = 1e-4
_MAX_ITERATIONS = 12
_FREQUENCIES_CPD = (np.arange(1200) + 0.5) / 100

Gain = Callable[[FloatArray], FloatArray]


def _running_mean(hours: float) -> Gain:
    return lambda cpd: np.abs(np.sinc(cpd * hours / 24) / np.sinc(cpd / 24))


def _gaussian(half_cpd: float) -> Gain:
    return lambda cpd: 0.5 ** ((cpd / half_cpd) ** 2)


def _low_pass(half_cpd: float, power: float, order: float) -> Gain:
    """A gain that is a half at `half_cpd`, and far beyond it falls as that `power` of frequency."""
    factor = 2 ** (order / power) - 1

    def gain(cpd: FloatArray) -> FloatArray:
        ratio = np.sin(np.pi * cpd / 24) / np.sin(np.pi * half_cpd / 24)
        return np.asarray((1 + factor * ratio**order) ** (-power / order))

    return gain


_HALF_GAIN_CPD = (0.3, 0.6, 1.0, 1.4, 1.8, 2.3, 3.0, 4.0, 6.0)
# As powers and orders: exponential smoothing, a smoothed random walk, a smoothing spline, and a
# steep Butterworth filter. Other filters and interpolations are near enough to one of them.
_LOW_PASSES = ((1, 2), (2, 2), (4, 4), (8, 8))
_FILTERS: tuple[Gain, ...] = (
    *(_running_mean(hours) for hours in (2, 3, 4, 5, 6, 7, 8, 10, 12, 18, 24, 25, 36, 48)),
    *(_gaussian(cpd) for cpd in _HALF_GAIN_CPD),
    *(_low_pass(cpd, *kind) for kind in _LOW_PASSES for cpd in _HALF_GAIN_CPD),
)


class ErrorShapes:
    """The shapes that windows of `length` values, `step_hours` apart, may have.

    All matrices are those of the windows less their means, in an orthonormal basis.
    """

    def __init__(self, length: int, step_hours: float) -> None:
        self.step_hours = step_hours
        self._days = np.arange(length) * step_hours / 24
        self._basis = linalg.helmert(length)
        self._white = self._correlated(0.0)
        self._estimates = [self._correlated(c) for c in (0, 0.4, 0.65, _MAX_CORRELATION)]
        self._tidal = [self._band(*band) for band in _TIDAL_BANDS_CPD]
        if self._days[-1] > 1.1:  # Errors with one and two cycles a day may be new on each day.
            same_day = (1 - self._days).clip(min=0)
            waves = (np.cos(2 * np.pi * cycles * self._days) for cycles in (1, 2))
            self._estimates += [self._centred(same_day * wave) for wave in waves]

    def look_usual(self, windows: FloatArray) -> bool:
        """Whether these windows are so plainly rough that no shape needs to be fitted."""
        if self._contrasts is None:
            return False
        rough, *smoother = (((windows @ part) ** 2).sum(axis=1) for part in self._contrasts)
        scale = rough + smoother[0] + smoother[1] / len(self._days)
        return all(np.sum(part / scale) < np.sum(rough / scale) for part in smoother)

    def as_estimates(self, windows: FloatArray, drifting: bool) -> float:
        """The log-likelihood of errors that are correlated, and have parts in the tidal bands.

        With `drifting` they may have a slow part too.
        """
        slow = [self._band(*band) for band in _SLOW_BANDS_CPD] if drifting else []
        return _fit(windows @ self._basis.T, [*self._estimates, *self._tidal, *slow])[0]

    def as_anything(self, windows: FloatArray) -> float:
        """The log-likelihood of a mix of estimates and filters, about the most of any."""
        filtered = [parts[1] for parts in self._filtered[::2]]
        return _fit(windows @ self._basis.T, [*self._estimates, *self._tidal, *filtered])[0]

    def as_smoothed(self, windows: FloatArray) -> FloatArray:
        """For each filter, the log-likelihood of such errors after it, with white noise added."""
        centred, likelihoods, factors = windows @ self._basis.T, [], None
        for parts in self._filtered:  # Neighbours are alike, so each starts from the last.
            likelihood, factors = _fit(centred, [self._white, *parts, *self._tidal], factors)
            likelihoods.append(likelihood)
        return np.array(likelihoods)

    @cached_property
    def gains(self) -> FloatArray:
        """Each filter's gain at K1 or at M2, whichever is less; at K1 if M2 is not sampled."""
        tides_cpd = np.array([1.0, 1.93] if self.step_hours < 5 else [1.0])
        return np.array([gain(tides_cpd).min() for gain in _FILTERS])

    @cached_property
    def _contrasts(self) -> list[FloatArray] | None:
        """What gives a window's fast part, its slower part and its slope, free of the tides.

        Each has a mean square of 1 for errors with the usual correlation. None for short windows.
        """
        days = self._days
        cycles = [f(2 * np.pi * n * days) for n in (1, 2) for f in (np.sin, np.cos)]
        design = np.column_stack([days, np.ones_like(days), *cycles])
        if len(days) < 16 or days[-1] < 0.7:
            return None
        usual = linalg.toeplitz(_USUAL_CORRELATION ** (24 * days))
        rest = linalg.null_space(design.T)
        modes = rest @ np.linalg.eigh(rest.T @ usual @ rest)[1]
        parts = [*np.split(modes, [2 * modes.shape[1] // 3], axis=1), np.linalg.pinv(design)[:1].T]
        return [part / np.sqrt(np.trace(part.T @ usual @ part)) for part in parts]

    @cached_property
    def _filtered(self) -> list[list[FloatArray]]:
        cpd = _FREQUENCIES_CPD
        waves = np.cos(2 * np.pi * np.outer(self._days, cpd))
        spectra = [1 / (1 + c**2 - 2 * c * np.cos(2 * np.pi * cpd / 24)) for c in (0.0, 0.5, 0.8)]
        return [
            [self._centred(waves @ (spectrum * gain(cpd) ** 2)) for spectrum in spectra]
            for gain in _FILTERS
        ]

    def _correlated(self, correlation: float) -> FloatArray:
        return self._centred(correlation ** (24 * self._days))

    def _band(self, low_cpd: float, high_cpd: float) -> FloatArray:
        carrier = np.cos(np.pi * (low_cpd + high_cpd) * self._days)
        return self._centred(carrier * np.sinc((high_cpd - low_cpd) * self._days))

    def _centred(self, autocovariance: FloatArray) -> FloatArray:
        matrix = self._basis @ linalg.toeplitz(autocovariance) @ self._basis.T
        matrix /= max(np.trace(matrix), 1e-12)
        return np.asarray(matrix + _NOISE_FLOOR / len(matrix) * np.eye(len(matrix)))


@lru_cache(maxsize=4)
def error_shapes(length: int, step_hours: float) -> ErrorShapes:
    """The shapes for such windows, which components and calls share."""
    return ErrorShapes(length, step_hours)


def _fit(
    windows: FloatArray, parts: Sequence[FloatArray], start: FloatArray | None = None
) -> tuple[float, FloatArray]:
    """The log-likelihood and the factors of the best sum of `parts`, by Fisher's scoring.

    In each step the windows are divided by their sizes under the sum of the step before.
    """
    count, length = windows.shape
    matrices = np.array(parts)
    floors = _NOISE_FLOOR * np.mean(windows**2, axis=1)

    def evaluate(factors: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        """The log-likelihood, the matrix that whitens the windows, and each one's squared size."""
        root = np.linalg.cholesky(np.tensordot(factors, matrices, 1))
        whitening = linalg.lapack.dtrtri(root, lower=1)[0]
        squares = ((windows @ whitening.T) ** 2).sum(axis=1) + floors * (whitening**2).sum()
        likelihood = -count * np.log(root.diagonal()).sum() - length / 2 * np.log(squares).sum()
        return float(likelihood), whitening, squares

    factors = np.ones(len(parts)) if start is None else start
    best, whitening, squares = evaluate(factors)
    upper = np.triu_indices(length)
    counted = np.where(upper[0] == upper[1], 1, np.sqrt(2))
    for _ in range(_MAX_ITERATIONS):
        weights = length / count / squares
        sample = (windows.T * weights) @ windows + (weights @ floors) * np.eye(length)
        whitened = whitening @ np.concatenate([matrices, sample[None]]) @ whitening.T
        columns = whitened[:, *upper] * counted
        norms = np.linalg.norm(columns[:-1], axis=1)
        target = optimize.nnls(columns[:-1].T / norms, columns[-1], maxiter=1000)[0] / norms
        for step in (1.0, 0.5, 0.1):
            tried = factors + step * (target - factors)
            result = evaluate(tried)
            if (gained := result[0] - best) > 0:
                factors, (best, whitening, squares) = tried, result
                break
        if gained < 0.05 + 1e-3 * count:
            break
    return best, factors
