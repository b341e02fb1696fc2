"""Tables of the data themselves: their scatter, what was dropped, every session and every value."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from erpmodel.components import COMPONENTS
from validation.harmonics.estimate import safe_ratio
from validation.harmonics.regression import Regression
from validation.harmonics.sampling import by_component, rows_of
from validation.preparation.observations import Drop
from validation.preparation.solutions import SolutionFit
from validation.results.columns import table, unit_of
from validation.results.fits import Fits
from validation.sessions.settings import Assumption


def wrms_table(priors: Sequence[str], solutions: Sequence[SolutionFit]) -> pd.DataFrame:
    """WRMS = √(Σ w r² / Σ w), for weights w and residuals r about their weighted offsets.

    Slopes that `--rate` fits are not taken out.
    """
    wrms: dict[str, dict[str, list[float]]] = {}
    for solution in solutions:
        own = solution.residuals.select([x for x in priors if x in solution.residuals.names])
        for channel, fitted in solution.regressions.items():
            offsets = Regression(fitted.design, fitted.weights, fitted.clusters)
            for column, values in (("value", own.without_gain), ("value_with_gain", own.sampled)):
                detrended = offsets.detrend(rows_of(channel, values))
                for component, residuals in by_component(channel, detrended).items():
                    weights = solution.weights[component]
                    of_priors = wrms.setdefault(component, {}).setdefault(column, [])
                    of_priors += np.sqrt(weights @ residuals**2 / weights.sum()).tolist()
    groups = [
        {
            "prior": priors,
            "component": component,
            "unit": unit_of(component) + solutions[0].observations.unit_suffix,
            **columns,
        }
        for component, columns in wrms.items()
    ]
    return table("wrms", groups, priors)


def formal_error_table(fits: Fits, solution: SolutionFit, best: str) -> pd.DataFrame:
    """How far the formal errors fall short, judged on the `best` prior and its `solution`.

    `scatter` is √(Σ (r/σ)² / dof), for post-fit residuals r and formal errors σ. `factor` is the
    root of a band's clustered variances over those that the formal errors would give.
    """
    groups, observations = [], solution.observations
    for channel, fitted in solution.regressions.items():
        weights = np.concatenate([observations.weights[c] for c in channel]) * (fitted.weights > 0)
        formal = fitted if np.array_equal(weights, fitted.weights) else fitted.with_weights(weights)
        kept = by_component(channel, weights)
        for component, variances in zip(channel, formal.formal_variances, strict=True):
            clustered = fits.estimates[component].of(best).variances
            squares = kept[component] @ solution.less_offsets(best)[component].postfit ** 2
            known = {
                "factor": [
                    np.sqrt(clustered[columns].sum() / variances[columns].sum())
                    for columns in fits.band_columns.values()
                ],
                "scatter": np.sqrt(squares * len(channel) / fitted.residual_dof),
            }
            rows = known if observations.has_sigmas[component] else {}
            groups.append({"component": component, "band": list(fits.band_columns), **rows})
    return table("formal_errors", groups)


def assumption_table(solutions: Sequence[SolutionFit]) -> pd.DataFrame:
    """The facts of the set-up. One that not all solutions share says whose it is."""
    holders: dict[Assumption, list[str]] = {}
    for one in solutions:
        for fact in one.observations.assumptions:
            holders.setdefault(fact, []).append(one.observations.label)
    groups = []
    for fact, labels in holders.items():
        whose = "" if len(labels) == len(solutions) else f" (solution {', '.join(labels)})"
        groups.append(fact._asdict() | {"value": fact.value + whose})
    return table("assumptions", groups)


def dropped_table(solutions: Sequence[SolutionFit]) -> pd.DataFrame:
    groups = [
        {
            "solution": one.observations.label,
            **dict(zip(Drop._fields, zip(*one.drops, strict=True), strict=True)),
        }
        for one in solutions
        if one.drops
    ]
    return table("dropped", groups)


def coverage_table(solutions: Sequence[SolutionFit], best: str) -> pd.DataFrame:
    """Every session that was read, with its WRMS under the `best` prior or its solution's own."""
    groups = []
    for solution in solutions:
        observations = solution.observations
        read, chosen, layout = observations.read, observations.chosen, observations.selected.layout
        epochs_used = np.zeros(len(chosen), dtype=np.int64)
        epochs_used[chosen] = solution.epochs_used
        touched = {drop.session for drop in solution.drops}
        status = np.select(
            [~chosen, epochs_used == 0, [name in touched for name in read.names]],
            ["not selected", "dropped", "partly dropped"],
            "used",
        )
        columns = {}
        prior = best if len(solutions) == 1 else observations.label
        for component, (values, _) in solution.less_offsets(prior).items():
            weights = observations.weights[component]
            columns[f"wrms_{component}"] = wrms = np.full(len(chosen), np.nan)
            wrms[chosen] = np.sqrt(
                safe_ratio(layout.total(weights * values**2), layout.total(weights), np.nan)
            )
        for component, sigmas in zip(COMPONENTS, read.median_sigmas.T, strict=True):
            columns[f"sigma_{component}_{unit_of(component)}"] = sigmas
        groups.append(
            {
                **columns,
                "solution": observations.label,
                "session": read.names,
                "mid_mjd": read.layout.mid_mjd,
                "hours": read.hours,
                "epochs": read.layout.lengths,
                "epochs_used": epochs_used,
                "status": status,
            }
        )
    return table("coverage", groups)


def residual_table(solution: SolutionFit, prior: str) -> pd.DataFrame:
    """Every selected value under this `prior`, less its offset."""
    observations = solution.observations
    selected, parts = observations.selected, []
    names = np.array(selected.names, dtype=object)
    for component, (values, postfit) in solution.less_offsets(prior).items():
        rows = np.flatnonzero(observations.weights[component])
        parts.append(
            {
                "session": names[selected.layout.session_of_epoch[rows]],
                "mjd": selected.layout.utc_mjd[rows],
                "component": np.full(len(rows), component, dtype=object),
                "value": values[rows],
                "sigma": selected.sigmas[rows, COMPONENTS.index(component)],
                "postfit": postfit[rows],
                "used": solution.weights[component][rows] > 0,
            }
        )
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return pd.DataFrame({name: pd.Series(c, dtype=c.dtype) for name, c in columns.items()})
