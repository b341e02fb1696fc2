"""A prior table combined with the data, by Bayes' rule.

Let c be the corrections that the prior needs, at all its lines, and y the tides that it leaves at
the fitted lines. Then

    y = A c + e,    c ~ N(0, k² K),    e ~ N(0, C + s² S)

- A says how each line leaks into the fitted ones.
- K is the shape of the prior's errors, and k their size as a share of each tide (`_error_shape`).
- C is the covariance of the fit, scaled to its clustered errors.
- S marks the lines within three cycles a year of S1 and S2, and s is the size of the seasonal
  errors that pass for tides there.

With V = k² A K Aᵀ + C + s² S, the posterior of c has the mean k² K Aᵀ V⁻¹ y and the covariance
k² K − k⁴ K Aᵀ V⁻¹ A K. The marginal likelihood of k, s and the shape is
|V|^(−1/2) exp(−yᵀV⁻¹y / 2). The result is the mean over a grid of those, weighted by it, so that
its sigmas allow for not knowing them.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from erpmodel.builtin.models import load
from erpmodel.components import COMPONENTS, POLE, UAS_PER_UNIT
from erpmodel.constants import DAYS_PER_YEAR
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention
from erpmodel.tides.lines import MAJOR_LINES, Line
from erpmodel.tides.potential import body_tide_factor, potential_amplitude_m
from erpmodel.typing import BoolArray, FloatArray, IntArray
from validation.harmonics.estimate import Estimate, Leftover, safe_ratio, without_nutation
from validation.harmonics.line_sets import BANDS, hidden_lines
from validation.harmonics.model_keys import STANDARD_MODEL
from validation.preparation.candidates import ocean_part
from validation.preparation.solutions import SolutionFit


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
# smoothing predicts held-out years of real rates worse: see benchmarks/real_vlbi.py. Half the
# variance stays with each line, so that the sigmas also hold for errors that are not smooth.
SHAPES = tuple(Shape(0.5, *pair) for pair in product((0.001, 0.005), (np.inf, 0.02, 0.007)))
_PRIOR_SIGMAS = np.geomspace(0.005, 1, 24)
_SEASONAL_ERRORS_UAS = (0.0, 2.0, 4.0, 8.0, 16.0, 32.0)
_SEASONAL_CPD = 3.5 / DAYS_PER_YEAR
# A line that the prior lacks is wholly wrong, where the others are wrong by about a twentieth.
_LACKING_FACTOR = 20.0
_LINES_AT_ONCE = 48


class Combination(NamedTuple):
    """The `model`, each line's `changes`, the prior's likeliest sigma, and a `note` on that."""

    model: Model
    changes: pd.DataFrame
    prior_sigma: float
    note: str


class _Modes(NamedTuple):
    """The independent amounts of an ocean tide table, which has no retrograde diurnal motion.

    Each has a `line`, and a `component` and `term` (sine or cosine); diurnal xp stands for prograde
    motion. `to_terms` is (modes, 3 components × lines × 2).
    """

    lines: Sequence[Line]
    line: IntArray
    component: IntArray
    term: IntArray
    to_terms: FloatArray

    @classmethod
    def of(cls, lines: Sequence[Line], components: Sequence[str] = COMPONENTS) -> "_Modes":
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
        return cls(lines, line, component, term, to_terms.reshape(len(line), -1))

    @property
    def from_terms(self) -> FloatArray:
        """The projection of terms on the modes, as (modes, terms)."""
        return np.asarray(self.to_terms / (self.to_terms**2).sum(axis=1, keepdims=True))

    @property
    def frequency_cpd(self) -> FloatArray:
        return np.array([line.frequency_cpd for line in self.lines])[self.line]

    @property
    def gamma(self) -> IntArray:
        return np.array([line.gamma for line in self.lines])[self.line]

    @property
    def seasonal(self) -> BoolArray:
        return np.asarray(np.abs(self.frequency_cpd - self.gamma) < _SEASONAL_CPD)


def combine(
    prior: Model,
    solution: SolutionFit,
    estimates: dict[str, Estimate],
    convention: Convention,
    prior_sigma: float | None = None,
    shapes: Sequence[Shape] = SHAPES,
) -> Combination:
    """Combine `prior` with a `solution`, whose `estimates` know that prior by its name."""
    left = {component: estimate.of(prior.name) for component, estimate in estimates.items()}
    prior, fitted = ocean_part(prior), solution.lines
    free = [line for line in dict.fromkeys(fitted + prior.lines) if line.band in BANDS]
    seen, unknown = _Modes.of(fitted, list(estimates)), _Modes.of(free)
    observed, covariance = _observed(solution, left, seen)
    leakage, hidden = _leakage(solution, seen, unknown, convention)
    shapes_of_error = [_error_shape(unknown, shape, prior) for shape in shapes]
    sizes = _PRIOR_SIGMAS if prior_sigma is None else np.array([prior_sigma])
    per_uas = np.array([1 / UAS_PER_UNIT[component] for component in COMPONENTS])[seen.component]
    least_uas = solution.observations.least_seasonal_error_uas
    covariances = [
        covariance + np.diag((error_uas * per_uas * seen.seasonal) ** 2)
        for error_uas in _SEASONAL_ERRORS_UAS
        if error_uas >= least_uas
    ]

    trials = list(_posteriors(observed, leakage, shapes_of_error, covariances, sizes))
    log_likelihood, means, variances, before = (
        np.array(part) for part in zip(*trials, strict=True)
    )
    # Every k is as likely beforehand, and the grid's steps grow with k. Equal weights would put
    # most of the odds on a nearly perfect prior, and give sigmas that are too small.
    weights = np.exp(log_likelihood - log_likelihood.max()) * sizes
    weights /= weights.sum()
    mean, variance, before = (np.tensordot(weights, x, 2) for x in (means, variances, before))
    removed = before - variance
    variance = variance + np.tensordot(weights, (means - mean) ** 2, 2)
    kept = np.isin(unknown.line, [free.index(line) for line in hidden])
    mean[kept], removed[kept], variance[kept] = 0, 0, before[kept]

    likeliest = float(np.exp(weights.sum(axis=0) @ np.log(sizes)))
    how = "as given" if prior_sigma else "by the data's marginal likelihood"
    note = f"The prior's sigma is {likeliest * 100:.2g} % of each tide's size, {how}."
    if named := [line.label for line in hidden if line.name]:
        note += f" The data cannot see {', '.join(named)}, and the prior's values stay."
    changes = _changes(unknown, mean, variance, removed, before)
    return Combination(_table(prior, unknown, mean, variance), changes, likeliest, note)


def _posteriors(
    observed: FloatArray,
    leakage: FloatArray,
    shapes: Sequence[FloatArray],
    covariances: Sequence[FloatArray],
    sizes: FloatArray,
) -> Iterator[tuple[FloatArray, FloatArray, FloatArray, FloatArray]]:
    """For each shape and covariance: the log likelihood, and c's mean, variance and prior variance.

    Each has a row for each of `sizes`. In the basis that makes the covariance the identity and
    A K Aᵀ diagonal, V is diagonal for every k.
    """
    squares = sizes[:, None] ** 2
    crosses = [shape @ leakage.T for shape in shapes]
    for covariance in covariances:
        root = np.linalg.cholesky(covariance)
        whiten, log_determinant = np.linalg.inv(root), 2 * np.log(np.diag(root)).sum()
        for shape, cross in zip(shapes, crosses, strict=True):
            signal, axes = np.linalg.eigh(whiten @ leakage @ cross @ whiten.T)
            basis = whiten.T @ axes
            data, gain, diagonal = observed @ basis, cross @ basis, squares * signal.clip(0) + 1
            misfit = (np.log(diagonal) + data**2 / diagonal).sum(axis=1) + log_determinant
            before = squares * np.diag(shape)
            after = before - (squares**2 / diagonal) @ (gain**2).T
            yield -misfit / 2, (squares * data / diagonal) @ gain.T, after.clip(0), before


def _error_shape(modes: _Modes, shape: Shape, prior: Model) -> FloatArray:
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


def _observed(
    solution: SolutionFit, left: dict[str, Leftover], modes: _Modes
) -> tuple[FloatArray, FloatArray]:
    """y and C. The clustered covariance has too few clusters to be inverted, so it sets scales.

    One scale serves each band of the pole and of UT1. Persistent errors may give its seasonal lines
    a larger one.
    """
    projection = modes.from_terms.reshape(len(modes.line), 3, -1)
    observed, influence = np.zeros(len(modes.line)), np.zeros((solution.clusters.n_clusters, 1))
    for component, estimate in left.items():
        of_component = projection[:, COMPONENTS.index(component)]
        observed += of_component @ estimate.coefficients
        # The jackknife errs on the safe side, which would make the prior look better than it is.
        unbiased = np.sqrt(safe_ratio(estimate.floor.sum(), estimate.variances.sum()))
        influence = influence + unbiased * estimate.influence @ of_component.T
    formal = np.zeros((len(observed), len(observed)))
    for channel, regression in solution.regressions.items():
        of_channel = _of_channel(projection, channel, regression.design.to_terms)
        formal += of_channel @ regression.formal_covariance @ of_channel.T
    ratios = (influence**2).sum(axis=0) / np.diag(formal)
    group, scale = 2 * modes.gamma + (modes.component == 2), np.empty(len(observed))
    for number in np.unique(group):
        members = group == number
        seasonal = members & modes.seasonal
        scale[members] = ratios[members].mean()
        if seasonal.any():
            scale[seasonal] = max(ratios[members].mean(), ratios[seasonal].mean())
    # Data without noise still have the rounding errors of a fit.
    scale = np.sqrt(scale + 1e-8)
    return observed, formal * np.outer(scale, scale)


def _leakage(
    solution: SolutionFit, seen: _Modes, unknown: _Modes, convention: Convention
) -> tuple[FloatArray, list[Line]]:
    """A, and the lines that the data cannot see."""
    observations = solution.observations
    projection = seen.from_terms.reshape(len(seen.line), 3, -1)
    response = np.zeros((len(seen.line), 3, len(unknown.lines), 2))
    hidden: list[Line] = []
    for start in range(0, len(unknown.lines), _LINES_AT_ONCE):
        part = slice(start, start + _LINES_AT_ONCE)
        designs = observations.sampler.designs(
            list(solution.regressions), unknown.lines[part], convention
        )
        for channel, regression in solution.regressions.items():
            others = regression.with_design(designs[channel])
            hidden += hidden_lines(others, observations.line_rules)
            to_terms = others.design.to_terms
            from_terms = to_terms / (to_terms**2).sum(axis=(1, 2, 3), keepdims=True)
            fitted = regression.solve(others.predict(np.eye(len(to_terms))))
            of_channel = _of_channel(projection, channel, regression.design.to_terms)
            components = [COMPONENTS.index(component) for component in channel]
            response[:, components, part] += np.tensordot(of_channel @ fitted, from_terms, 1)
    return response.reshape(len(seen.line), -1) @ unknown.to_terms.T, list(dict.fromkeys(hidden))


def _of_channel(projection: FloatArray, channel: Sequence[str], to_terms: FloatArray) -> FloatArray:
    """The modes in terms of a channel's unknowns, as (modes, unknowns)."""
    of_terms = projection[:, [COMPONENTS.index(component) for component in channel]]
    return np.asarray(of_terms.reshape(len(of_terms), -1) @ to_terms.reshape(len(to_terms), -1).T)


def _table(prior: Model, modes: _Modes, mean: FloatArray, variance: FloatArray) -> Model:
    lines = tuple(dict.fromkeys((*modes.lines, *prior.lines)))
    terms = prior.coefficients_at(lines)[:, :3].swapaxes(0, 1).reshape(3, -1)
    terms[:2] = without_nutation(terms[0], terms[1], lines)
    sigmas, count = np.full(terms.shape, np.nan), 2 * len(modes.lines)
    terms[:, :count] += (mean @ modes.to_terms).reshape(3, -1)
    sigmas[:, :count] = np.sqrt(variance @ modes.to_terms**2).reshape(3, -1)
    # A line outside the catalogue of the potential has no size to be judged by.
    sigmas[sigmas == 0] = np.nan
    by_line = (array.reshape(3, -1, 2).swapaxes(0, 1) for array in (terms, sigmas))
    return Model(prior.name, lines, next(by_line), next(by_line), "excluded")


def _changes(
    modes: _Modes, mean: FloatArray, variance: FloatArray, removed: FloatArray, before: FloatArray
) -> pd.DataFrame:
    """Per line, in polar motion and in UT1: how far it moved, its sigma, and the data's share."""
    per_line = np.zeros((len(modes.lines), 2, 4))
    squares = np.column_stack([mean**2, variance, removed, before])
    halves = (modes.to_terms**2).sum(axis=1, keepdims=True) / 2
    np.add.at(per_line, (modes.line, modes.component // 2), squares * halves)
    lines = sorted(modes.lines, key=lambda line: line.frequency_cpd)
    moved, variance, removed, before = (
        per_line[list(map(modes.lines.index, lines))].reshape(-1, 4).T
    )
    return pd.DataFrame(
        {
            "name": np.repeat([line.label for line in lines], 2),
            "line": np.repeat([line.doodson for line in lines], 2),
            "component": ["pm", "ut1"] * len(lines),
            "unit": ["uas", "us"] * len(lines),
            "moved": np.sqrt(moved),
            "sigma": np.sqrt(variance),
            "data_share": safe_ratio(removed, before).clip(0, 1),
        }
    )
