"""Session rates: which sessions are fit to use, their weights and outliers, and their aliases."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from erpmodel.components import POLE
from erpmodel.errors import InputError, ResolutionError
from erpmodel.tides.lines import Line
from erpmodel.typing import BoolArray, FloatArray
from validation.harmonics.epochs import SessionEpochs
from validation.harmonics.line_sets import LineRules, seasonal_lines
from validation.harmonics.model_keys import Role
from validation.harmonics.regression import Clusters, Regression
from validation.harmonics.sampling import Channel, Sampler, SessionRates, Signals, rows_of
from validation.preparation.observations import (
    SIGMA_PER_MEDIAN_DEVIATION,
    Drop,
    Observations,
    SortedSeries,
)
from validation.preparation.selection import Selection, selection_options
from validation.sessions.series import Series

# Rates are residuals from C04, whose day-to-day changes rest on GNSS from 1994 (MJD 49353) on.
_DEFAULT_BOUNDS = {"start": 49_353.0, "min_hours": 18.0, "max_hours": 30.0, "max_sigma_ratio": 6.0}
_OUTLIER_SCORE = 4.5
_MAX_PASSES = 8
# The floors that are tried, as multiples of the median formal variance.
_FLOORS = np.r_[0, np.geomspace(0.01, 100, 25)]
# No table is better than this, so nothing nearer to the fit is an outlier; in µas and µs a day.
_LEAST_SCATTER = {"xp": 10.0, "yp": 10.0, "ut1": 0.5}
_SAME_EPOCH_DAYS = 0.25


class Rates(Observations):
    """One rate a session and component, and one arbitrary constant a component."""

    kind = "rates"
    measured = "rates"
    unit_suffix = "_d"
    # Where most sessions start at one hour, the rest are of other networks, with other constants.
    line_rules = LineRules(
        min_visible=0.5,
        hidden="most sessions start at the same hour, so {} cannot be told from a constant",
        sessions_per_line=16,
        max_minor_inflation=2,
    )
    min_sessions = 30
    refits_weights = True
    decoy_fits = 6
    # Rates cannot measure it. Two solutions of the same sessions differed by 8 µas in K1, which is
    # 4 µas for each term of each solution.
    least_seasonal_error_uas = 4.0
    screening_rule = (
        "Screening looks at the rates less their own harmonic fit, so it favours no model. Per "
        f"component, it drops rates over {_OUTLIER_SCORE} robust sigmas from that fit."
    )

    @cached_property
    def sampler(self) -> Sampler:
        nutation = self.solution.series.nutation != "fixed"
        return SessionRates(self.selected.layout, self.selected.hours, nutation)

    def screen(
        self, regression: Regression, residuals: Signals, drop: bool
    ) -> tuple[Regression, list[Drop]]:
        """Add a floor to the formal variances, and drop outliers.

        Each rate gets the variance k·(σ² + f), where σ is its formal error, and k and the floor f
        maximise the normal likelihood of the component's studentised residuals, outliers aside.
        """
        channel, formal = regression.design.channel, regression.weights
        less_standard = rows_of(channel, residuals.of(Role.STANDARD))
        given = formal.reshape(len(channel), -1) > 0
        variances = np.where(given, formal.reshape(given.shape), np.nan) ** -1.0
        floored, scores = variances.copy(), np.zeros(given.shape)
        for _ in range(_MAX_PASSES):
            postfit = regression.postfit(less_standard).reshape(given.shape)
            # The fit shrinks the residuals of the rates in it, and adds its errors to the others.
            leverage = regression.fitted_variances / floored.ravel()
            spread = 1 + np.where(regression.weights > 0, -leverage, leverage)
            postfit /= np.sqrt(spread.clip(min=0.01)).reshape(given.shape)
            floored_before, outliers_before = floored.copy(), scores > _OUTLIER_SCORE
            for k, component in enumerate(channel):
                rows = given[k]
                ratios = np.abs(postfit[k, rows]) / np.sqrt(floored[k, rows])
                scatter = SIGMA_PER_MEDIAN_DEVIATION * np.median(ratios) * np.sqrt(floored[k, rows])
                scatter = np.hypot(scatter, _LEAST_SCATTER[component])
                scores[k, rows] = np.abs(postfit[k, rows]) / scatter
                rows = rows & (scores[k] <= _OUTLIER_SCORE)
                floored[k] = variances[k] + _floor(postfit[k, rows], variances[k, rows])
            outliers = scores > _OUTLIER_SCORE
            regression = regression.with_weights(
                np.where(given & ~outliers, 1 / floored, 0).ravel()
            )
            if np.array_equal(outliers, outliers_before) and np.allclose(
                floored, floored_before, equal_nan=True
            ):
                break
        # The factor k sets the weight of xp against that of yp.
        squares = np.where(given & ~outliers, postfit**2 / floored, np.nan)
        floored *= np.nanmean(squares, axis=1, keepdims=True) + 1e-6
        dropped = outliers & drop
        names, mjd = self.selected.names, self.selected.layout.utc_mjd
        drops = [
            Drop(names[row], mjd[row], channel[k], 1, "outlier", scores[k, row])
            for k, row in np.argwhere(dropped)
        ]
        return regression.with_weights(np.where(given & ~dropped, 1 / floored, 0).ravel()), drops

    def errors_persist(
        self,
        regressions: Mapping[Channel, Regression],
        postfit: Mapping[Channel, FloatArray],
        blocks: Clusters,
    ) -> bool:
        """Always: those of the networks and of C04 last for weeks."""
        return True

    def seasonal_lines(self, regression: Regression) -> list[Line]:
        return seasonal_lines(regression)

    def alias_cpd(self, lines: Sequence[Line]) -> FloatArray:
        frequencies_cpd = np.array([line.frequency_cpd for line in lines])
        return np.asarray(np.abs(frequencies_cpd - np.round(frequencies_cpd)))

    def _columns(self, series: Series) -> tuple[FloatArray | None, FloatArray | None]:
        return series.rates, series.rate_sigmas

    def _grouped(
        self, names: np.ndarray, utc_mjd: FloatArray, values: FloatArray, sigmas: FloatArray
    ) -> SortedSeries:
        given = self.solution.series.hours
        hours = np.full(len(names), np.nan) if given is None else np.asarray(given, float)
        if hours.shape != names.shape:
            raise InputError("a series of rates needs one length in hours for each session")
        rows = np.argsort(utc_mjd, kind="stable")
        layout = SessionEpochs(np.arange(len(rows)), utc_mjd[rows])
        hours = np.where(hours > 0, hours, 24.0)[rows]
        return SortedSeries(names[rows].tolist(), layout, values[rows], sigmas[rows], hours)

    def _default_bounds(self) -> dict[str, float]:
        return dict(_DEFAULT_BOUNDS)

    def _faults(self, chosen: BoolArray, selection: Selection) -> dict[str, BoolArray]:
        read = self.read
        faults = {"no rates": np.isfinite(read.values).sum(axis=1) == 0}
        if selection.keep_all:
            return faults
        self.notes.append(
            "Sessions were chosen by date, length and formal errors, which favours no model. "
            f"{selection_options()} override that."
        )
        # A single baseline's UT1 holds the pole that it could not estimate.
        present = np.hstack([np.isfinite(read.values), np.isfinite(read.median_sigmas)])
        usual = present[chosen].mean(axis=0) > 0.5
        faults["incomplete"] = (usual & ~present).any(axis=1)
        faults["repeated"] = _repeated(read, chosen & ~faults["incomplete"])
        return faults

    def _usable_components(self) -> list[str]:
        components = super()._usable_components()
        if len(alone := set(POLE) & set(components)) == 1:
            self.warnings.append(
                f"{min(alone)} is left out: the pole's two rates are fitted together."
            )
            components.remove(min(alone))
        if not components:
            raise ResolutionError(
                f"{self.subject} has one of the pole's rates and no LOD; it takes both, or LOD"
            )
        return components


def _floor(residuals: FloatArray, variances: FloatArray) -> float:
    """The most likely f, where the residuals have variances proportional to `variances` + f."""
    floors = _FLOORS * np.median(variances)
    tried = variances + floors[:, None]
    misfit = np.log(np.mean(residuals**2 / tried, axis=1) + 1e-6) + np.log(tried).mean(axis=1)
    return float(floors[misfit.argmin()])


def _repeated(read: SortedSeries, chosen: BoolArray) -> BoolArray:
    """Later copies of a session: at the same epoch, with its name or with its very rates."""
    repeated = np.zeros_like(chosen)
    last_mjd: dict[object, float] = {}
    mjd = read.layout.utc_mjd
    rows = np.flatnonzero(chosen)
    close = np.diff(mjd[rows]) < _SAME_EPOCH_DAYS
    for row in rows[np.r_[close, False] | np.r_[False, close]]:
        # Readers tell namesakes apart by a suffix such as "+1".
        for key in (re.sub(r"\+\d+$", "", read.names[row]), read.values[row].tobytes()):
            repeated[row] |= mjd[row] - last_mjd.get(key, -np.inf) < _SAME_EPOCH_DAYS
            last_mjd[key] = mjd[row]
    return repeated
