"""Hourly values: their spacing, their outliers, and whether their errors outlast a session."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from erpmodel.builtin.models import load
from erpmodel.components import COMPONENTS, POLE
from erpmodel.errors import InputError
from erpmodel.tides.lines import Line
from erpmodel.typing import BoolArray, FloatArray
from validation.harmonics.epochs import SessionEpochs
from validation.harmonics.estimate import safe_ratio
from validation.harmonics.line_sets import LineChoice, LineRequest, LineRules, check_sampling
from validation.harmonics.model_keys import STANDARD_MODEL, Role
from validation.harmonics.regression import Clusters, Regression
from validation.harmonics.sampling import (
    Channel,
    PointSamples,
    Sampler,
    Signals,
    SplineNodes,
    rows_of,
)
from validation.preparation.clusters import redundant_sessions
from validation.preparation.observations import (
    SIGMA_PER_MEDIAN_DEVIATION,
    Drop,
    Observations,
    SortedSeries,
)
from validation.preparation.selection import Selection
from validation.sessions.series import Series

# Hourly UT1 beside a daily pole is a usual set-up, and the pole must not cost UT1 its lines.
_MAX_STEP_HOURS = 4.02
# The scores of an outlier and of a noisy session. Without formal errors, good values differ in
# scatter as their networks do.
_LIMITS = (6.0, 3.0)
_UNWEIGHTED_LIMITS = (10.0, 10.0)
_MAX_PASSES = 8
# Tables of tides end at about this fraction of the whole signal.
_UNTABULATED_FRACTION = 0.01
# Blocks of time are valid for independent sessions too, so a false alarm here costs little.
_PERSISTENCE_Z = 2.5
# A nutation offset is a retrograde diurnal motion of the pole, so the two trade off freely.
_NUTATION_ESTIMATED = (
    "the analysis estimated nutation, which hourly polar motion cannot be told from. Fix nutation "
    "to its model, and run the analysis again"
)


class HourlyValues(Observations):
    """Several epochs a session, each session with an arbitrary offset."""

    kind = "hourly"
    measured = "sub-daily values"
    unit_suffix = ""
    line_rules = LineRules(
        min_visible=0.02,
        hidden="the sessions are too short or too sparse to tell {} from their offsets",
        sessions_per_line=2,
        max_minor_inflation=10,
    )
    min_sessions = 3
    refits_weights = False
    decoy_fits = 1
    # The small lines beside S1 and S2 measure it.
    least_seasonal_error_uas = 0.0
    screening_rule = (
        "Screening looks at the total signal (residuals plus applied model) less its own harmonic "
        "fit, so it favours no model. Per component, it drops values over {:.0f} robust sigmas "
        "from their session's median, and sessions with over {:.0f} times the usual robust scatter "
        "in units of their formal errors (without formal errors, the limits are {:.0f} and {:.0f})."
    ).format(*_LIMITS, *_UNWEIGHTED_LIMITS)

    @cached_property
    def sampler(self) -> Sampler:
        layout = self.selected.layout
        if self.solution.sampling == "point":
            return PointSamples(layout)
        steps = np.column_stack(list(self._step_hours.values()))
        # A session that lacks a component takes another's spacing, so that they share a design.
        return SplineNodes(
            layout,
            np.nan_to_num(np.where(np.isnan(steps), np.fmin.reduce(steps, 1)[:, None], steps)),
        )

    def sampled_lines(self, request: LineRequest) -> LineChoice:
        step_hours = max(self._usual_step_hours(component) for component in self.weights)
        return check_sampling(request, step_hours, self.subject)

    def screen(
        self, regression: Regression, residuals: Signals, drop: bool
    ) -> tuple[Regression, list[Drop]]:
        """Drop outliers and noisy sessions.

        A value's score is |d| / √((s·σ)² + u²), where d is its post-fit distance from its session's
        median, σ its formal error, s the robust scatter of d/σ, and u the size of the tides that
        are not fitted, which precise sessions see and must not be blamed for. Each pass judges
        every value anew, so that one which a gross outlier had put under suspicion comes back.
        """
        if not drop:
            return regression, []
        (component,), layout = regression.design.channel, self.selected.layout
        session, weights = layout.session_of_epoch, regression.weights
        sigmas = np.where(weights > 0, weights, np.nan) ** -0.5
        outlier_limit, session_limit = _LIMITS if self.has_sigmas[component] else _UNWEIGHTED_LIMITS
        unfitted_size = _unfitted_size(regression.design.lines, component)
        total = rows_of((component,), residuals.of(Role.NO_TIDES))[:, None]
        outliers = np.zeros(len(total), dtype=bool)
        for _ in range(_MAX_PASSES):
            postfit = total - regression.predict(regression.solve(total))
            if regression.rate:
                postfit = regression.with_weights(weights * ~outliers).detrend(postfit)
            deviations = np.where(weights > 0, postfit.ravel(), np.nan)
            deviations = np.abs(deviations - layout.median(deviations)[session])
            scale = SIGMA_PER_MEDIAN_DEVIATION * np.nanmedian(deviations / sigmas)
            scores = deviations / np.hypot(scale * sigmas, unfitted_size)
            session_scores = SIGMA_PER_MEDIAN_DEVIATION * layout.median(scores)
            # A session that is merely noisier than most keeps its tails.
            scores /= np.fmax(session_scores, 1)[session]
            noisy, outliers = session_scores > session_limit, scores > outlier_limit
            kept = weights * ~(outliers | noisy[session])
            if np.array_equal(kept, regression.weights):
                break
            regression = regression.with_weights(kept)
        names, counts = self.selected.names, layout.total((weights > 0).astype(float))
        drops = [
            Drop(names[k], np.nan, component, int(counts[k]), "noisy session", session_scores[k])
            for k in np.flatnonzero(noisy)
        ]
        drops += [
            Drop(names[session[row]], layout.utc_mjd[row], component, 1, "outlier", scores[row])
            for row in np.flatnonzero(outliers & ~noisy[session])
        ]
        return regression, drops

    def errors_persist(
        self,
        regressions: Mapping[Channel, Regression],
        postfit: Mapping[Channel, FloatArray],
        blocks: Clusters,
    ) -> bool:
        """Whether sessions of one block share an error at one or two cycles a solar day.

        Let u be the weighted sum of a session's residuals times exp(2πi·n·t). Then
        z = Σ Re(u_j ū_k) / √(Σ |u_j|²|u_k|² / 2), over the pairs j < k within blocks, is standard
        normal if sessions are independent. It is taken per component and n, and over all.
        """
        layout = self.selected.layout
        cycles = np.exp(2j * np.pi * np.outer(layout.utc_mjd, [1, 2]))
        block_of = np.zeros(blocks.overlap_group.max() + 1, dtype=np.int64)
        block_of[blocks.overlap_group] = blocks.cluster
        scores = []
        for channel, regression in regressions.items():
            sums = np.zeros((len(block_of), 2), dtype=complex)
            weighted = (regression.weights * postfit[channel])[:, None] * cycles
            np.add.at(sums, blocks.overlap_group, layout.total(weighted))
            power = np.abs(sums) ** 2
            block_sums, block_power = np.zeros((2, blocks.n_clusters, 2), dtype=complex)
            np.add.at(block_sums, block_of, sums)
            np.add.at(block_power, block_of, power)
            # A sum over pairs is the square of the sum, less the sum of the squares.
            shared = (np.abs(block_sums) ** 2).sum(axis=0) - power.sum(axis=0)
            variance = (block_power.real**2).sum(axis=0) - (power**2).sum(axis=0)
            variance[variance < 1e-9 * power.max(axis=0) ** 2] = 0  # no block has two sessions
            scores.append(safe_ratio(shared, np.sqrt(variance)))
        together = np.sum(scores, axis=0) / np.sqrt(len(scores))
        return bool(together.max() > _PERSISTENCE_Z or np.max(scores) > _PERSISTENCE_Z + 0.5)

    def _columns(self, series: Series) -> tuple[FloatArray, FloatArray]:
        return series.values, series.sigmas

    def _grouped(
        self, names: np.ndarray, utc_mjd: FloatArray, values: FloatArray, sigmas: FloatArray
    ) -> SortedSeries:
        # Sorting one name per run of rows is much quicker than sorting them all.
        starts = np.r_[True, names[1:] != names[:-1]]
        unique, run_session = np.unique(names[starts], return_inverse=True)
        session = run_session[np.cumsum(starts) - 1]
        by_time = np.argsort(np.bincount(session, utc_mjd) / np.bincount(session), kind="stable")
        session = np.argsort(by_time)[session]
        rows = np.lexsort((utc_mjd, session))
        layout = SessionEpochs(session[rows], utc_mjd[rows])
        hours = np.round((layout.last_mjd - layout.first_mjd) * 24, 3)
        return SortedSeries(unique[by_time].tolist(), layout, values[rows], sigmas[rows], hours)

    def _faults(self, chosen: BoolArray, selection: Selection) -> dict[str, BoolArray]:
        redundant = np.zeros_like(chosen)
        redundant[chosen] = redundant_sessions(self.read.span_mjd[chosen])
        return {"overlapping": redundant}

    def _usable_components(self) -> list[str]:
        components = super()._usable_components()
        if self.solution.series.nutation == "estimated" and set(POLE) & set(components):
            components = [component for component in components if component not in POLE]
            if not components:
                raise InputError(f"{self.subject} cannot test a model: {_NUTATION_ESTIMATED}")
            self.warnings.append(f"Polar motion is left out: {_NUTATION_ESTIMATED}.")
        steps = {c: self._usual_step_hours(c) for c in components}
        finest = min(steps.values(), default=0)
        sparse = [c for c, step in steps.items() if finest <= _MAX_STEP_HOURS < step]
        self.warnings += [
            f"{c} is left out: it is sampled too sparsely for the tides." for c in sparse
        ]
        return [component for component in steps if component not in sparse]

    @cached_property
    def _step_hours(self) -> dict[str, FloatArray]:
        """Per component, each session's spacing."""
        layout, present = self.selected.layout, np.isfinite(self.selected.values)
        return {c: layout.step_hours(present[:, k]) for k, c in enumerate(COMPONENTS)}

    def _usual_step_hours(self, component: str) -> float:
        """The median spacing over the component's values; infinite for one epoch a session."""
        present = np.isfinite(self.selected.values[:, COMPONENTS.index(component)])
        steps = self._step_hours[component][self.selected.layout.session_of_epoch[present]]
        return float(np.median(np.where(np.isnan(steps), np.inf, steps)))


def _unfitted_size(lines: Sequence[Line], component: str) -> float:
    """The joint amplitude of the tides outside `lines`, on which all models roughly agree."""
    tides = load(STANDARD_MODEL)
    power = (tides.coefficients[:, COMPONENTS.index(component)] ** 2).sum(axis=1)
    outside = [line not in lines for line in tides.lines]
    return float(np.sqrt(power[outside].sum() + _UNTABULATED_FRACTION**2 * power.sum()))
