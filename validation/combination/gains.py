"""How much better than other models the folds' tables predict the sessions that they left out.

A gain is the fall in the weighted sum of squared residuals. Every model is scored on the same
values with the same weights, and gets offsets and nutation of its own.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from erpmodel.components import ASCII_UNITS, COMPONENTS, POLE
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention
from erpmodel.typing import BoolArray, FloatArray, IntArray
from validation.combination.evidence import Evidence, Residuals
from validation.combination.folds import Folds
from validation.combination.modes import is_seasonal, tidal_part
from validation.combining import Posterior
from validation.harmonics.estimate import safe_ratio
from validation.harmonics.model_keys import ModelKey
from validation.harmonics.regression import Regression
from validation.harmonics.sampling import Channel, rows_of
from validation.preparation.solutions import SolutionFit
from validation.statistics.significance import RESOLUTION

# (xp sin, xp cos, yp sin, yp cos) of retrograde motion, from its sine and cosine in xp.
_RETROGRADE = np.array([[1.0, 0, 0, -1], [0, 1, 1, 0]]).reshape(2, 2, 2)


class Gain(NamedTuple):
    """The fitted table's gain over one model in one component.

    `by_cluster` and its `variances` are in units of the χ² that the fitted table leaves in a
    value. `shared_variance` is what the folds' common training data add to the variance of the sum.
    """

    by_cluster: FloatArray
    variances: FloatArray
    shared_variance: float
    dof: int
    wrms: float
    wrms_fitted: float

    @property
    def total(self) -> float:
        return float(self.by_cluster.sum())

    @property
    def statistic(self) -> float:
        """Student's t, below zero where the fitted table does better."""
        sigma = np.sqrt(self.variances.sum() + self.shared_variance)
        return float(safe_ratio(-self.by_cluster.sum(), sigma))


Gains = dict[tuple[str, str, str], Gain]
"""By model, component ("pm" or "ut1") and variant ("all", "nonseasonal" or "other_reference")."""


class _Rows(NamedTuple):
    """The held-out values of polar motion or of UT1, with the series to score in columns."""

    series: FloatArray
    weights: FloatArray
    cluster: IntArray


def held_out_gains(
    solution: SolutionFit,
    folds: Folds,
    whole: Evidence,
    posteriors: Sequence[Posterior],
    rivals: Mapping[str, Model],
    residuals: Residuals,
    convention: Convention,
    with_seasonal_lines: bool,
) -> Gains:
    """The gains of each fold's posterior in the sessions of that fold.

    Without the seasonal lines, every rival takes those of the fitted table, so that they cancel.
    """
    series = _departures(solution, folds, posteriors, rivals, convention)
    series["left", "all"] = residuals.chosen
    tested = "all" if with_seasonal_lines else "nonseasonal"
    lines_of = {"all": tested, "nonseasonal": "nonseasonal"}
    if residuals.other is not None:
        series["left", "other_reference"] = residuals.other
        lines_of["other_reference"] = tested

    gains = {}
    for component, rows in _scored_rows(solution, folds, list(series.values())).items():
        column = dict(zip(series, rows.series.T, strict=True))
        shared = {
            lines: _shared_variance(solution, folds, whole, posteriors, component, lines == "all")
            for lines in set(lines_of.values())
        }
        for variant, lines in lines_of.items():
            fitted = column.get(("left", variant), column["left", "all"]) - column["fitted", "all"]
            for number, label in enumerate(rivals):
                difference = column["fitted", lines] - column[f"rival {number}", lines]
                resolution = RESOLUTION[ASCII_UNITS[component]]
                gains[label, component, variant] = _gain(
                    rows, fitted, difference, shared[lines], folds.clusters.n_clusters, resolution
                )
    return gains


def _departures(
    solution: SolutionFit,
    folds: Folds,
    posteriors: Sequence[Posterior],
    rivals: Mapping[str, Model],
    convention: Convention,
) -> dict[tuple[str, str], FloatArray]:
    """Each table less the prior as (epochs, 3), with "all" its lines and with the "nonseasonal".

    At each epoch, the "fitted" table is the one that has not seen it.
    """
    prior, sampler = posteriors[0].prior, solution.observations.sampler
    tables = {f"fold {k}": prior.unknown.model(one.mean) for k, one in enumerate(posteriors)}
    tables |= {f"rival {k}": tidal_part(x) - prior.model for k, x in enumerate(rivals.values())}
    models: dict[ModelKey, Model] = {}
    for name, table in tables.items():
        nonseasonal = np.array([not is_seasonal(line) for line in table.lines], dtype=bool)
        models[f"{name} all"] = table
        models[f"{name} nonseasonal"] = table.replace(
            coefficients=table.coefficients * nonseasonal[:, None, None]
        )
    signals = sampler.signals(models, convention)
    fold_of_epoch = folds.fold[sampler.layout.session_of_epoch, None]
    departures = {}
    for lines in ("all", "nonseasonal"):
        departures["fitted", lines] = np.choose(
            fold_of_epoch, [signals.of(f"fold {k} {lines}") for k in range(len(posteriors))]
        )
        for k in range(len(rivals)):
            departures[f"rival {k}", lines] = signals.of(f"rival {k} {lines}")
    return departures


def _scored_rows(
    solution: SolutionFit, folds: Folds, series: Sequence[FloatArray]
) -> dict[str, _Rows]:
    """By "pm" and "ut1", the `series` less their own offsets and nutation."""
    stacked = np.stack(series, axis=-1)
    scored = {}
    for component, members in (("pm", POLE), ("ut1", ("ut1",))):
        fits = {c: solution.regressions[c] for c in folds.channels if c[0] in members}
        if not fits:
            continue
        values = {channel: rows_of(channel, stacked) for channel in fits}
        if component == "pm" and solution.observations.sampler.sees_nutation:
            values = _less_nutation(fits, values)
        sessions = np.concatenate([fit.design.session_of_row for fit in fits.values()])
        scored[component] = _Rows(
            np.vstack([fit.detrend(values[channel]) for channel, fit in fits.items()]),
            np.concatenate([fit.weights for fit in fits.values()]),
            folds.clusters.cluster[sessions],
        )
    return scored


def _less_nutation(
    fits: Mapping[Channel, Regression], values: Mapping[Channel, FloatArray]
) -> dict[Channel, FloatArray]:
    """Each series of the pole, less its own fit of retrograde motion at the diurnal lines.

    Where xp and yp differ in weight, nutation would otherwise count for or against prograde terms.
    """
    lines = next(iter(fits.values())).design.lines
    diurnal = np.eye(len(lines))[[line.band == "diurnal" for line in lines]]
    # As (amounts of nutation, components, lines, 2).
    terms = np.einsum("dl,act->daclt", diurnal, _RETROGRADE).reshape(-1, 2, len(lines), 2)
    to_unknowns = {}
    for channel, fit in fits.items():
        to_terms = fit.design.to_terms
        from_terms = to_terms / (to_terms**2).sum(axis=(1, 2, 3), keepdims=True)
        of_channel = terms[:, [COMPONENTS.index(component) for component in channel]]
        to_unknowns[channel] = np.tensordot(from_terms, of_channel, ([1, 2, 3], [1, 2, 3]))
    normal = sum(to_unknowns[c].T @ fit.normal @ to_unknowns[c] for c, fit in fits.items())
    right = sum(to_unknowns[c].T @ fit.normal @ fit.solve(values[c]) for c, fit in fits.items())
    amounts = np.linalg.solve(normal, right)
    return {c: values[c] - fit.predict(to_unknowns[c] @ amounts) for c, fit in fits.items()}


def _gain(
    rows: _Rows,
    fitted: FloatArray,
    difference: FloatArray,
    shared_variance: float,
    n_clusters: int,
    resolution: float,
) -> Gain:
    """The gain of the residuals `fitted` over those of a rival, which are `difference` larger."""
    weights = rows.weights

    def wrms(values: FloatArray) -> float:
        return float(np.sqrt(np.average(values**2, weights=weights)))

    if wrms(difference) <= resolution:
        difference = np.zeros_like(difference)
    per_value = max(wrms(fitted), resolution) ** 2 * weights.sum() / np.count_nonzero(weights)
    falls = weights * difference * (2 * fitted + difference) / per_value
    by_cluster = np.bincount(rows.cluster, falls, n_clusters).astype(float)
    # A true gain is shared out among the clusters as their weights are. The rest is noise.
    shares = np.bincount(rows.cluster, weights, n_clusters) / weights.sum()
    variances = (by_cluster - shares * by_cluster.sum()) ** 2 / (1 - shares)
    return Gain(
        by_cluster,
        variances,
        shared_variance / per_value**2,
        int(np.count_nonzero(shares)) - 1,
        wrms(fitted + difference),
        wrms(fitted),
    )


def _shared_variance(
    solution: SolutionFit,
    folds: Folds,
    whole: Evidence,
    posteriors: Sequence[Posterior],
    component: str,
    with_seasonal_lines: bool,
) -> float:
    """The covariance between the gains of different folds, summed over all pairs of them.

    The noise of cluster h moves the table that is scored on cluster g, and so changes the gain
    there by some b(g, h). But g also trains the table for h, and b(h, g) is about the same. The
    spread of the clusters' gains misses Σ b(g, h)·b(h, g), which under a true prior is as large
    as that spread itself.
    """
    modes = whole.seen.parts[component]
    unknown = posteriors[0].prior.unknown
    scored: BoolArray = ~unknown.seasonal | with_seasonal_lines
    # The solution's clusters may be single sessions, of which a held-out cluster has several.
    cluster_of = np.zeros(solution.clusters.n_clusters, dtype=np.int64)
    cluster_of[solution.clusters.cluster] = folds.clusters.cluster

    def by_cluster(influence: FloatArray) -> FloatArray:
        total = np.zeros((folds.clusters.n_clusters, influence.shape[1]))
        np.add.at(total, cluster_of, influence)
        return total

    # How fast each cluster's gain grows with each fitted term of a table.
    formal = whole.formal_covariance[np.ix_(modes, modes)]
    slopes = 2 * np.linalg.solve(formal, by_cluster(whole.influence[:, modes]).T).T
    leakage = whole.leakage[np.ix_(modes, scored)]
    moves = [
        by_cluster(one.evidence.influence) @ (leakage @ one.gain[scored]).T for one in posteriors
    ]
    inside = [folds.fold_of_cluster == number for number in range(len(posteriors))]
    total = 0.0
    for a, b in combinations(range(len(posteriors)), 2):
        b_on_a = slopes[inside[a]] @ moves[a][inside[b]].T
        a_on_b = slopes[inside[b]] @ moves[b][inside[a]].T
        total += 2 * float(np.sum(b_on_a * a_on_b.T))
    return max(total, 0.0)
