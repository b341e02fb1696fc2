"""The tables of a cross-validation: its tests, and the gain in each held-out block."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from erpmodel.components import ASCII_UNITS
from erpmodel.model import Model
from validation.combination.folds import Folds
from validation.combination.gains import Gains
from validation.preparation.solutions import SolutionFit
from validation.statistics.significance import holm

SUFFIXES = {"all": "", "nonseasonal": "_nonseasonal", "other_reference": "_other_reference"}
"""How the columns of each variant of the test end."""
_BLOCK_COLUMNS = (
    *("block", "first_mjd", "last_mjd", "sessions", "prior_sigma"),
    *("model", "component", "gain", "sigma", "gain_nonseasonal"),
)


class Rival(NamedTuple):
    """A model that the fitted table is tested against.

    Its `role` is "prior", "applied" or "against". It is `fitted` if it has seen these sessions.
    """

    model: Model
    role: str
    fitted: bool


def tests_table(
    gains: Gains, rivals: Mapping[str, Rival], solution: SolutionFit, name: str, level: float
) -> pd.DataFrame:
    """A row for each rival and component, with NaN where there are no `gains`.

    `name` is the fitted table's. Holm's correction runs over the rows that are fair tests.
    """
    components = dict.fromkeys("ut1" if c == "ut1" else "pm" for c in solution.weights)
    keys = [(label, component) for label in rivals for component in components]

    def column(field: str, variant: str = "all") -> np.ndarray:
        found = (gains.get((*key, variant)) for key in keys)
        return np.array([np.nan if x is None else getattr(x, field) for x in found], dtype=float)

    table = pd.DataFrame(keys, columns=["model", "component"])
    table.insert(1, "role", [rivals[label].role for label, _ in keys])
    fitted = np.array([rivals[label].fitted for label, _ in keys])
    # Every fold's table holds the prior, and with it all that the prior has seen.
    unfair = fitted | any(rival.fitted for rival in rivals.values() if rival.role == "prior")
    for variant, suffix in SUFFIXES.items():
        statistic = table[f"statistic{suffix}"] = column("statistic", variant)
        p = table[f"p{suffix}"] = 2 * stats.t.sf(np.abs(statistic), column("dof", variant))
        table[f"p_holm{suffix}"] = holm(np.where(unfair, np.nan, p))
    table.insert(4, "dof", column("dof"))
    winners = np.where(table["statistic"] < 0, name, table["model"])
    table.insert(7, "better", np.where(table["p_holm"] < level, winners, ""))
    suffix = solution.observations.unit_suffix
    return table.assign(
        fitted=fitted,
        gain=column("total"),
        wrms=column("wrms"),
        wrms_fitted=column("wrms_fitted"),
        unit=[ASCII_UNITS[component] + suffix for _, component in keys],
    )


def blocks_table(
    gains: Gains, folds: Folds, solution: SolutionFit, prior_sigmas: Sequence[float]
) -> pd.DataFrame:
    """A row for each held-out block, rival and component. `prior_sigmas` has each fold's."""
    fold_of_used, rows = folds.fold[solution.epochs_used > 0], []
    for number, prior_sigma in enumerate(prior_sigmas):
        mid_mjd = solution.used_mid_mjd[fold_of_used == number]
        block = (number + 1, mid_mjd.min(), mid_mjd.max(), len(mid_mjd), prior_sigma)
        inside = folds.fold_of_cluster == number
        for (label, component, variant), gain in gains.items():
            if variant == "all":
                nonseasonal = gains[label, component, "nonseasonal"].by_cluster[inside].sum()
                total, variance = gain.by_cluster[inside].sum(), gain.variances[inside].sum()
                rows.append((*block, label, component, total, np.sqrt(variance), nonseasonal))
    return pd.DataFrame(rows, columns=list(_BLOCK_COLUMNS))
