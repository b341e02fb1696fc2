"""Whether the values were smoothed, so that they no longer respond to the tides.

A filter takes from the residuals what the applied model got wrong, and that model then wins
whatever the truth. The filter shows in the errors, which it smooths too. Small residual tides never
count against a series by themselves, because the applied model may be right.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from erpmodel.builtin.models import load
from erpmodel.components import COMPONENTS, UAS_PER_UNIT
from erpmodel.tides.lines import MAJOR_LINES, Line
from erpmodel.typing import FloatArray, IntArray
from validation.harmonics.model_keys import STANDARD_MODEL, Role
from validation.preparation.candidates import removed_by_analysis
from validation.preparation.observations import Observations
from validation.preparation.plausibility.error_shapes import ErrorShapes, error_shapes
from validation.preparation.plausibility.tidal_bands import lacks_a_band

# A filter that leaves less of a tidal band than the first is refused, and the second is warned of.
_REFUSED_GAIN, _DOUBTFUL_GAIN = 0.5, 0.95
# A log-likelihood ratio that chance does not give, and what is added for each value, because real
# errors have none of our shapes exactly.
_DECISIVE, _DECISIVE_PER_VALUE = 7.0, 0.005
# A smaller ratio than this is no evidence at all.
_AS_LIKELY = 1.5
# The best published tables differ among themselves by more than this in the major tides.
_TABLES_DIFFER_UAS = 10.0
_BESIDE_TIDES_CPD = 0.017
# Estimates change from one to the next by their formal errors or more, and by these sizes.
_QUIET_PER_SIGMA = 0.85
_QUIET_UAS = {"hourly": 70.0, "rates": 170.0}
_FEWEST_WINDOWS, _MOST_WINDOWS = 3, 200
_SHORTEST_WINDOW, _LONGEST_WINDOW = 4, 48
_SHORT_WINDOW = 20
_QUIETEST_SHARE = 0.15
_FEWEST_RATES = 25
_RATE_PARTS = 5
_RATES_PER_TIDE = 25
_MAX_GROWTH = 1.3
_LONG_LAG = 12


class Smoothing(NamedTuple):
    """What a component is, in words, and whether that makes it `unusable` or only doubtful."""

    cause: str
    unusable: bool


_IN_PART = Smoothing("smoothed in some of its sessions", unusable=False)
_NOTCHED = Smoothing(
    "filtered, with far less at one or two cycles a day than its noise alone would give",
    unusable=True,
)
CONSTANT = Smoothing(
    "constant within sessions, as daily values are that stand at every hour", unusable=True
)


def find_smoothing(observations: Observations, components: Sequence[str]) -> dict[str, Smoothing]:
    """Those of the components that were smoothed, wholly or in part."""
    if observations.kind == "rates":
        found = {c: _smoothed_rates(observations, c) for c in components}
    else:
        found = _smoothed_values(observations, components)
    return {component: one for component, one in found.items() if one}


def varies_like_estimates(observations: Observations, component: str) -> bool:
    """Whether hourly values have errors of the usual shape, however small they are."""
    windows = _windows(observations, component)
    if windows is None or not windows.steps.all():
        return False
    return _steady_likelihood_if_beaten(windows.sample, windows.shapes) is None


class _Windows(NamedTuple):
    """Runs of evenly spaced `values`, as (windows, length), with each one's mean formal error.

    `rows` are the values' places among the selected epochs.
    """

    rows: IntArray
    values: FloatArray
    sigmas: FloatArray
    shapes: ErrorShapes

    def subset(self, chosen: IntArray) -> "_Windows":
        return _Windows(self.rows[chosen], self.values[chosen], self.sigmas[chosen], self.shapes)

    @property
    def sample(self) -> FloatArray:
        """As many of the windows as a fit needs, evenly spread."""
        return self.values[:: math.ceil(len(self.values) / _MOST_WINDOWS)]

    @property
    def steps(self) -> FloatArray:
        """Each window's scatter from one value to the next."""
        return np.asarray(np.sqrt(np.mean(np.diff(self.values) ** 2, axis=1) / 2))


class _Evidence(NamedTuple):
    """The log-likelihood ratio of smoothed errors to those of estimates, and the filter's gain."""

    ratio: float
    gain: float


_NO_EVIDENCE = _Evidence(0.0, 1.0)


def _smoothed_values(
    observations: Observations, components: Sequence[str]
) -> dict[str, Smoothing | None]:
    found: dict[str, Smoothing | None] = {}
    varying = {}
    for component in components:
        if (windows := _windows(observations, component)) is None:
            continue
        varies = np.flatnonzero(windows.steps > 0)
        if len(varies) < _QUIETEST_SHARE * len(windows.values):
            found[component] = CONSTANT
        elif len(varies) >= _FEWEST_WINDOWS:
            varying[component] = windows.subset(varies)
    evidence = {c: _evidence(observations, c, windows) for c, windows in varying.items()}
    gains = {c: one.gain for c, one in evidence.items() if _is_decisive(c, evidence)}
    # Smoothed components share their filter as a rule, and the clearest one shows it best.
    least_gain = min(gains.values(), default=1.0)
    for component, windows in varying.items():
        if component not in gains:
            found[component] = _smoothed_part(observations, component, windows)
        elif _has_sound_part(observations, component, windows):
            found[component] = _IN_PART
        elif least_gain < _REFUSED_GAIN:
            cause = "smoothed, as by a filter that takes over half of a tidal band"
            found[component] = Smoothing(cause, unusable=True)
        elif gains[component] < _DOUBTFUL_GAIN:
            found[component] = Smoothing("smoother from hour to hour than estimates are", False)
        is_refused = (one := found.get(component)) and one.unusable
        if not is_refused and _is_notched(observations, windows):
            found[component] = _NOTCHED
    return found


def _is_notched(observations: Observations, windows: _Windows) -> bool:
    first_mjd = observations.selected.layout.utc_mjd[windows.rows[:, 0]]
    scaled = windows.values / windows.steps[:, None]
    return lacks_a_band(first_mjd, windows.shapes.step_hours, scaled)


def _is_decisive(component: str, evidence: Mapping[str, _Evidence]) -> bool:
    """Components are mostly smoothed together, so each lends weight to another's own evidence."""
    together = sum(one.ratio for one in evidence.values())
    own = evidence[component].ratio
    return own > _DECISIVE or (own > _AS_LIKELY and together > 1.5 * _DECISIVE)


def _smoothed_part(
    observations: Observations, component: str, windows: _Windows
) -> Smoothing | None:
    """Judge the quietest windows alone, by their size and by their size in formal errors.

    A short window with small steps is smooth by chance too, so it is chosen by the one before it.
    """
    count = max(_FEWEST_WINDOWS, round(_QUIETEST_SHARE * len(windows.values)))
    if 2 * count > len(windows.values):
        return None
    for sizes in (windows.steps, windows.steps / windows.sigmas):
        is_short = windows.values.shape[1] < _SHORT_WINDOW
        quietest = windows.subset(np.argsort(np.roll(sizes, int(is_short)))[:count])
        evidence = _evidence(observations, component, quietest)
        if evidence.ratio <= 1.5 * _DECISIVE or evidence.gain >= _DOUBTFUL_GAIN:
            continue
        # What the roughest windows share, such as a drift, is no sign of a smoothed part.
        roughest = windows.subset(np.argsort(windows.steps / windows.sigmas)[-count:])
        if _steady_likelihood_if_beaten(roughest.sample, windows.shapes) is None:
            return _IN_PART
    return None


def _has_sound_part(observations: Observations, component: str, windows: _Windows) -> bool:
    """Whether the roughest quarter of the windows is like estimates, unlike the quietest."""
    count, order = len(windows.values) // 4, np.argsort(windows.steps)
    if count < _FEWEST_WINDOWS:
        return False
    quietest, roughest = windows.subset(order[:count]), windows.subset(order[-count:])
    return (
        bool(np.median(roughest.steps) > 2 * np.median(quietest.steps))
        and _steady_likelihood_if_beaten(roughest.sample, windows.shapes) is None
        and _evidence(observations, component, quietest).ratio > _DECISIVE
    )


def _evidence(observations: Observations, component: str, windows: _Windows) -> _Evidence:
    """Weigh smoothed errors against those of estimates, which may drift.

    Long means differ little from estimates that drift. A drift is no excuse, though, where the
    values are also too quiet for estimates and hold next to no tides.
    """
    values, shapes = windows.sample, windows.shapes
    if (steady := _steady_likelihood_if_beaten(values, shapes)) is None:
        return _NO_EVIDENCE
    allowance = _DECISIVE_PER_VALUE * values.size
    likelihoods = shapes.as_smoothed(values)
    best = float(likelihoods.max())
    chances = np.exp((likelihoods - best) / (1 + allowance / 2))
    ratio = best - shapes.as_estimates(values, drifting=True)
    if (
        -_DECISIVE - allowance < ratio < 2 * _DECISIVE + allowance
        and _is_quiet(observations, component, windows.steps, windows.sigmas)
        and lacks_tides(observations, component, windows.rows)
    ):
        ratio = best - steady
    return _Evidence(max(ratio - allowance, 0.0), float(np.average(shapes.gains, weights=chances)))


def _steady_likelihood_if_beaten(values: FloatArray, shapes: ErrorShapes) -> float | None:
    """The log-likelihood of estimates without a drift; None if no filter could do much better."""
    if shapes.look_usual(values):
        return None
    steady = shapes.as_estimates(values, drifting=False)
    gained = shapes.as_anything(values) - steady
    return steady if gained > _AS_LIKELY + _DECISIVE_PER_VALUE * values.size else None


def _windows(observations: Observations, component: str) -> _Windows | None:
    """Cut a component into windows, which reach across sessions if the series runs on smoothly."""
    selected, weights = observations.selected, observations.weights[component]
    rows = np.flatnonzero(weights)
    mjd, session = selected.layout.utc_mjd[rows], selected.layout.session_of_epoch[rows]
    values = selected.values[rows, COMPONENTS.index(component)]
    hours, steps, within = np.diff(mjd) * 24, np.abs(np.diff(values)), np.diff(session) == 0
    if not (within & (hours > 0.01)).any():
        return None
    step_hours = float(
        np.round(np.quantile(hours[within & (hours > 0.01)], 0.5, method="lower"), 2)
    )
    is_even = np.abs(hours / step_hours - 1) < 0.2
    joins = is_even & ~within
    runs_on = joins.any() and np.median(steps[joins]) < 2 * np.median(steps[within])
    starts = np.flatnonzero(np.r_[True, ~(is_even & (within | runs_on))])
    # Values that are closer than an hour are thinned to about that.
    stride = max(1, round(1 / step_hours))
    counts = -(-np.diff(np.r_[starts, len(rows)]) // stride)
    # Two thirds of the values lie in runs of this length or more.
    usual = int(np.quantile(counts, 1 / 3, weights=counts, method="inverted_cdf"))
    longest = min(
        _LONGEST_WINDOW, round(96 / (stride * step_hours)), counts.sum() // _FEWEST_WINDOWS
    )
    length = min(usual, longest)
    if length < _SHORTEST_WINDOW:
        return None
    firsts = [
        start + stride * first
        for start, count in zip(starts, counts, strict=True)
        for first in range(0, count - length + 1, length)
    ]
    if len(firsts) < _FEWEST_WINDOWS:
        return None
    index = np.add.outer(firsts, stride * np.arange(length))
    sigmas = weights[rows][index].mean(axis=1) ** -0.5
    return _Windows(rows[index], values[index], sigmas, error_shapes(length, stride * step_hours))


def _is_quiet(
    observations: Observations, component: str, steps: FloatArray, sigmas: FloatArray
) -> bool:
    if np.median(steps) * UAS_PER_UNIT[component] < _QUIET_UAS[observations.kind]:
        return True
    return observations.has_sigmas[component] and bool(np.median(steps / sigmas) < _QUIET_PER_SIGMA)


def lacks_tides(observations: Observations, component: str, rows: IntArray) -> bool:
    """Whether the major tides in `rows` are less than tables differ, with the model or without.

    What noise alone gives is measured at frequencies beside the tides, and taken off.
    """
    layout, k = observations.selected.layout, COMPONENTS.index(component)
    solution, weights = observations.solution, np.zeros(len(layout.utc_mjd))
    weights[rows] = observations.weights[component][rows]
    values = np.where(weights > 0, observations.selected.values[:, k], 0)
    removed = observations.sampler.signals(
        {Role.APPLIED: removed_by_analysis(solution)}, solution.convention
    ).of(Role.APPLIED)[:, k]
    root, session = np.sqrt(weights)[:, None], layout.session_of_epoch
    totals = np.maximum(layout.total(root**2), 1e-300)

    def less_offsets(columns: FloatArray) -> FloatArray:
        return root * (columns - (layout.total(root**2 * columns) / totals)[session])

    both = less_offsets(np.column_stack([values, values + removed]))

    def mean_square(shift_cpd: float) -> FloatArray:
        waves = less_offsets(_waves(layout.utc_mjd, MAJOR_LINES, shift_cpd))
        fitted = waves @ np.linalg.lstsq(waves.T @ waves, waves.T @ both, rcond=1e-10)[0]
        return np.asarray((fitted**2).sum(axis=0) / weights.sum())

    tides, noise = mean_square(0), mean_square(_BESIDE_TIDES_CPD)
    # In a few sessions no frequency is free of the tides, so large ones must not pass for noise.
    limit = (_TABLES_DIFFER_UAS / UAS_PER_UNIT[component]) ** 2
    return bool((tides - np.minimum(1.5 * noise, 50 * limit)).min() < limit)


def _waves(utc_mjd: FloatArray, lines: Sequence[Line], shift_cpd: float = 0.0) -> FloatArray:
    """The sine and cosine at the frequency of each tide, as (epochs, 2 × tides)."""
    frequencies_cpd = [line.frequency_cpd + shift_cpd for line in lines]
    angles = 2 * np.pi * np.outer(utc_mjd, frequencies_cpd)
    return np.hstack([np.sin(angles), np.cos(angles)])


def _smoothed_rates(observations: Observations, component: str) -> Smoothing | None:
    """Judge rates by how their differences grow with the number of sessions between them."""
    selected, weights = observations.selected, observations.weights[component]
    rows, k = np.flatnonzero(weights), COMPONENTS.index(component)
    if len(rows) < _FEWEST_RATES:
        return None
    rates, sigmas = selected.values[rows, k], weights[rows] ** -0.5

    def are_smoothed(part: IntArray) -> bool:
        steps = np.sqrt(np.pi) / 2 * np.abs(np.diff(rates[part]))
        return (
            _grow_smoothly(rates[part])
            and _is_quiet(observations, component, steps, sigmas[part][1:])
            and not _are_tides(selected.layout.utc_mjd[rows][part], rates[part])
        )

    everything = np.arange(len(rows))
    parts = np.array_split(everything, np.clip(len(rows) // (2 * _FEWEST_RATES), 1, _RATE_PARTS))
    if not are_smoothed(everything):
        in_part = any(map(are_smoothed, parts))
        return Smoothing("smoothed in some of its years", unusable=False) if in_part else None
    # A mean over n sessions makes the squared differences grow n times. Try it on known tides.
    sessions = round(_squared_difference(rates, _LONG_LAG) / _squared_difference(rates, 1))
    tides = observations.sampler.signals({Role.STANDARD: load(STANDARD_MODEL)}, "ut1")
    known = tides.of(Role.STANDARD)[rows, k]
    known = known - known.mean()
    left = ndimage.uniform_filter1d(known, int(np.clip(sessions, 1, len(rows)))) @ known
    if left < _REFUSED_GAIN * (known @ known):
        cause = "smoothed from session to session, so that under half of the tides is left"
        return Smoothing(cause, unusable=True)
    return Smoothing("smoother from session to session than estimates are", unusable=False)


def _squared_difference(rates: FloatArray, lag: int) -> float:
    """The mean square of the differences over `lag` sessions, with the largest tenth cut down."""
    squares = (rates[lag:] - rates[:-lag]) ** 2
    return float(squares.clip(max=np.quantile(squares, 0.9)).mean()) + 1e-12


def _growth(rates: FloatArray) -> float:
    """Estimates differ as much from the next as from the next but one; means, half as much."""
    return _squared_difference(rates, 2) / _squared_difference(rates, 1)


def _grow_smoothly(rates: FloatArray) -> bool:
    # The logarithm of the growth errs by about 1.6/√n.
    return bool(np.log(_growth(rates)) > max(np.log(_MAX_GROWTH), 4 * 1.6 / np.sqrt(len(rates))))


def _are_tides(utc_mjd: FloatArray, rates: FloatArray) -> bool:
    """Whether the largest tides make the steps between rates, or their growth.

    Sessions on successive days see the tides as slow waves, which show where the noise is small.
    """
    tides = load(STANDARD_MODEL)
    by_size = np.argsort(-(tides.coefficients**2).sum(axis=(1, 2)))
    largest = [tides.lines[k] for k in by_size[: len(rates) // _RATES_PER_TIDE]]
    waves, steps = _waves(utc_mjd, list(dict.fromkeys([*MAJOR_LINES, *largest]))), np.diff(rates)
    terms, _, rank, _ = np.linalg.lstsq(np.diff(waves, axis=0), steps, rcond=1e-3)
    rest = rates - waves @ terms
    left = np.sum(np.diff(rest) ** 2) / max(len(steps) - int(rank), 1)
    return bool(left < 0.5 * np.mean(steps**2)) or _growth(rest) < _MAX_GROWTH
