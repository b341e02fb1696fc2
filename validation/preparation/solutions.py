"""From solutions to screened regressions on common lines, and residuals under each prior."""

import math
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from erpmodel.components import COMPONENTS
from erpmodel.errors import InputError, ResolutionError
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention
from erpmodel.tides.lines import Line
from erpmodel.typing import FloatArray, IntArray
from validation.harmonics.estimate import Estimate
from validation.harmonics.line_sets import LineChoice, LineRequest
from validation.harmonics.model_keys import ModelKey, Role
from validation.harmonics.regression import Clusters, Covariance, Regression
from validation.harmonics.sampling import Channel, Signals, by_component, rows_of
from validation.preparation import clusters
from validation.preparation.observations import WHOLE_SESSION, Drop, Observations
from validation.preparation.plausibility.values import check_observations
from validation.preparation.references import choose_references
from validation.preparation.regressions import (
    Regressions,
    observe,
    regressions_of,
    residuals_under,
    resolve,
)
from validation.preparation.selection import Selection
from validation.sessions.series import Solution

MIN_CLUSTERS = 3
# NumPy frees the interpreter while it works, so large channels are fitted side by side.
_ROWS_FOR_THREADS = 10_000
# Shorter blocks miss the errors that last for months, which are those of the seasonal lines.
SEASONAL_BLOCK_DAYS = 60


@dataclass(frozen=True)
class FitOptions:
    """The options that `compare` and `fit` share."""

    lines: LineRequest
    rate: bool = False
    screen: bool = True
    selection: Selection = field(default_factory=Selection)
    convention: Convention = "ut1"
    covariance: Covariance = "jackknife"
    block_days: float | None = None

    def __post_init__(self) -> None:
        if self.covariance not in ("jackknife", "sandwich"):
            raise InputError(
                f"unknown covariance {self.covariance!r}; choose jackknife or sandwich"
            )
        if not (self.block_days in (None, 0) or 0.1 <= (self.block_days or 0) < math.inf):
            raise InputError(
                f"blocks of time must be 0.1 days or longer, or 0 for none, not {self.block_days}"
            )


class LessOffsets(NamedTuple):
    """A component's residuals at every epoch, less its offsets; `postfit` less its tides too."""

    values: FloatArray
    postfit: FloatArray


@dataclass(frozen=True, eq=False)
class SolutionFit:
    """One solution's regressions, with their final weights, lines and clusters.

    Attributes
    ----------
    residuals
        What the analysis would have left with each model, and libration, applied. The models are
        those that `prepare` was given, and `Role.STANDARD`.
    postfit
        What the fit leaves of the standard model's residuals.
    drops, warnings
        All that was left out, and every doubt about the values.
    """

    observations: Observations
    regressions: Regressions
    residuals: Signals
    postfit: dict[Channel, FloatArray]
    drops: list[Drop]
    warnings: list[str]
    _less_offsets: dict[ModelKey, dict[str, LessOffsets]] = field(default_factory=dict, init=False)

    @cached_property
    def weights(self) -> dict[str, FloatArray]:
        """Each component's final weights."""
        parts = (by_component(channel, r.weights) for channel, r in self.regressions.items())
        return {component: weights for part in parts for component, weights in part.items()}

    @cached_property
    def epochs_used(self) -> IntArray:
        """Per selected session, the epochs with a value in the fit."""
        used = np.any([weights > 0 for weights in self.weights.values()], axis=0)
        return self.observations.selected.layout.total(used.astype(float)).astype(np.int64)

    @property
    def lines(self) -> tuple[Line, ...]:
        return next(iter(self.regressions.values())).design.lines

    @property
    def clusters(self) -> Clusters:
        return next(iter(self.regressions.values())).clusters

    def less_offsets(self, model: ModelKey) -> dict[str, LessOffsets]:
        """Per component, what `model` leaves."""
        if model not in self._less_offsets:
            parts = self._less_offsets[model] = {}
            for channel, fitted in self.regressions.items():
                given = np.concatenate([self.observations.weights[c] for c in channel])
                values = rows_of(channel, self.residuals.of(model))[:, None]
                both = np.hstack([values, values - fitted.predict(fitted.solve(values))])
                # With a trace of its weight, a session that was dropped still gets an offset.
                both = fitted.with_weights(fitted.weights + 1e-12 * given).detrend(both)
                parts |= {
                    c: LessOffsets(*part.T) for c, part in by_component(channel, both).items()
                }
        return self._less_offsets[model]

    @property
    def used_mid_mjd(self) -> FloatArray:
        return self.observations.selected.layout.mid_mjd[self.epochs_used > 0]

    def estimates(
        self, covariance: Covariance, regressions: Regressions | None = None
    ) -> dict[str, Estimate]:
        """Per component, the tides that each model of `residuals` leaves."""

        def estimate(regression: Regression) -> dict[str, Estimate]:
            values = rows_of(regression.design.channel, self.residuals.sampled)
            return regression.estimates(values, covariance, self.residuals.names)

        fits = list((regressions or self.regressions).values())
        # Our threads would fight those of BLAS, which the command turns off.
        if len(fits[0].weights) < _ROWS_FOR_THREADS or os.getenv("OPENBLAS_NUM_THREADS") != "1":
            parts = list(map(estimate, fits))
        else:
            with ThreadPoolExecutor(len(fits)) as threads:
                parts = list(threads.map(estimate, fits))
        return {component: one for part in parts for component, one in part.items()}


class Preparation(NamedTuple):
    """`block_days` is the length of the blocks that errors are clustered by; 0 if by session.

    The `seasonal` lines are also `untested` if the series is too short to judge their errors.
    """

    solutions: list[SolutionFit]
    choice: LineChoice
    seasonal: tuple[Line, ...]
    untested: tuple[Line, ...]
    block_days: float
    warnings: list[str]
    notes: list[str]

    @property
    def components(self) -> tuple[str, ...]:
        return tuple(self.solutions[0].weights)


def one_convention(
    prior_convention: Convention | None, convention: Convention | None
) -> Convention:
    """The priors' time convention, from either of its spellings."""
    if prior_convention and convention and prior_convention != convention:
        raise InputError("convention is another spelling of prior_convention here; give only one")
    return prior_convention or convention or "ut1"


def prepare(
    solutions: Mapping[str, Solution],
    models: Mapping[str, Mapping[ModelKey, Model]],
    options: FitOptions,
) -> Preparation:
    """Select, check, weight and screen each solution, and refer it to the `models` of its label."""
    observed, doubts = [], []
    request, sampling_reason = options.lines, ""
    for one in [observe(label, one, options.selection) for label, one in solutions.items()]:
        lines, reason = one.sampled_lines(request)
        request, sampling_reason = request._replace(lines=lines), sampling_reason or reason
        findings = check_observations(one)
        observed.append(one.without(findings.unusable))
        doubts.append([*one.warnings, *findings.warnings])

    observed, notes = choose_references(observed)

    # A straight line that was taken from each session took part of the tides with it.
    rate = options.rate or any(one.series.detrended for one in solutions.values())
    spans_mjd = [one.selected.span_mjd for one in observed]
    overlap_groups = clusters.by_overlap(spans_mjd)
    regressions = [
        regressions_of(one, request.lines, groups, rate, options.convention)
        for one, groups in zip(observed, overlap_groups, strict=True)
    ]
    signals = [residuals_under(one, models[one.label], options.convention) for one in observed]
    choice, regressions, drops = _screened(observed, regressions, signals, request, options.screen)

    postfits = [
        {c: r.postfit(rows_of(c, signal.of(Role.STANDARD))) for c, r in fits.items()}
        for fits, signal in zip(regressions, signals, strict=True)
    ]
    block_days = options.block_days
    if block_days != 0:
        blocks, block_days = clusters.by_block(overlap_groups, spans_mjd, block_days)
        each = zip(observed, regressions, postfits, blocks, strict=True)
        if options.block_days or any(one.errors_persist(r, p, b) for one, r, p, b in each):
            regressions = _in_blocks(regressions, blocks, block_days)
        else:
            block_days = 0
    # The residuals with all their tides have served the screening, and need not be fitted.
    signals = [
        signal.select([*models[one.label], Role.STANDARD])
        for one, signal in zip(observed, signals, strict=True)
    ]
    prepared = [
        SolutionFit(*parts)
        for parts in zip(observed, regressions, signals, postfits, drops, doubts, strict=True)
    ]
    found = {x for r in regressions[0].values() for x in observed[0].seasonal_lines(r)}
    seasonal = tuple(line for line in choice.lines if line in found)
    too_short = options.block_days is None and block_days < SEASONAL_BLOCK_DAYS
    warnings = [
        f"{component} is left out: it needs values in {observed[0].min_sessions} sessions"
        + (" of every solution." if len(observed) > 1 else ".")
        for component in COMPONENTS
        if component not in prepared[0].weights and any(component in x.weights for x in observed)
    ]
    return Preparation(
        prepared,
        choice._replace(reason=sampling_reason + choice.reason),
        seasonal,
        seasonal if too_short and seasonal != choice.lines else (),
        float(block_days),
        warnings,
        notes,
    )


def _screened(
    observed: Sequence[Observations],
    on_all_lines: list[Regressions],
    signals: Sequence[Signals],
    request: LineRequest,
    drop: bool,
) -> tuple[LineChoice, list[Regressions], list[list[Drop]]]:
    """Choose the lines, settle the weights on them, and choose again if the weights call for it.

    Also returns all that each solution has lost.
    """
    rules = observed[0].line_rules
    on_all_lines = _common_channels(on_all_lines, observed, observed[0].min_sessions)
    choice, unscreened = resolve(on_all_lines, request, rules)
    regressions, drops, found_outliers = [], [], False
    for one, fits, signal in zip(observed, unscreened, signals, strict=True):
        screened, lost = {}, list(one.drops)
        for channel, regression in fits.items():
            screened[channel], outliers = one.screen(regression, signal, drop)
            lost += _short_sessions(one, regression) + outliers
            found_outliers |= bool(outliers)
        regressions.append(screened)
        drops.append(lost)
    regressions = _common_channels(regressions, observed, MIN_CLUSTERS)
    choice_holds = not observed[0].refits_weights and (
        not found_outliers or resolve(regressions, request, rules)[0].lines == choice.lines
    )
    if not choice_holds:
        reweighted = [
            {channel: whole[channel].with_weights(r.weights) for channel, r in fits.items()}
            for whole, fits in zip(on_all_lines, regressions, strict=True)
        ]
        choice, regressions = resolve(reweighted, request, rules)
    return choice, regressions, drops


def _common_channels(
    regressions: list[Regressions], observed: Sequence[Observations], min_sessions: int
) -> list[Regressions]:
    """The channels that have `min_sessions` in every solution."""
    counts = {
        channel: min(fits[channel].n_sessions if channel in fits else 0 for fits in regressions)
        for channel in regressions[0]
    }
    first = observed[0]
    common = [channel for channel, count in counts.items() if count >= min_sessions]
    if not common:
        left_out = any(drop.component == WHOLE_SESSION for drop in first.drops)
        raise ResolutionError(
            f"too few sessions: errors are judged from the spread between sessions, which takes "
            f"{min_sessions} separate ones with {first.measured} of the same component, and "
            f"there are {max(counts.values(), default=0)}; use more sessions"
            + (f" (left out: {first.left_out()})" if left_out else "")
        )
    return [{channel: fits[channel] for channel in common} for fits in regressions]


def _short_sessions(one: Observations, regression: Regression) -> list[Drop]:
    drops = []
    for component in regression.design.channel:
        counts = one.selected.layout.total((one.weights[component] > 0).astype(float))
        drops += [
            Drop(one.selected.names[index], np.nan, component, int(counts[index]), "too few epochs")
            for index in np.flatnonzero((counts > 0) & ~regression.has_data)
        ]
    return drops


def _in_blocks(
    regressions: list[Regressions], blocks: Sequence[Clusters], block_days: float
) -> list[Regressions]:
    regressions = [
        {channel: r.with_clusters(of_solution) for channel, r in fits.items()}
        for fits, of_solution in zip(regressions, blocks, strict=True)
    ]
    count = min(r.n_clusters for fits in regressions for r in fits.values())
    if count < MIN_CLUSTERS:
        raise ResolutionError(
            f"errors are judged from the spread between blocks of time, which takes {MIN_CLUSTERS} "
            f"of them, and the sessions fill {count} of {block_days:g} days; use shorter blocks"
        )
    return regressions
