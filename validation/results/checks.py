"""Checks of a verdict on the same data: each half of the time span alone, and decoy lines.

A decoy has a frequency with no tide, so what is fitted there is noise, and tests the error bars.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from erpmodel.constants import DAYS_PER_YEAR
from erpmodel.errors import ResolutionError
from erpmodel.tides.lines import Line
from erpmodel.tides.potential import lines_above
from validation.harmonics.line_sets import LineRequest
from validation.preparation.regressions import resolve
from validation.preparation.selection import iso_date
from validation.preparation.solutions import (
    MIN_CLUSTERS,
    FitOptions,
    Preparation,
    SolutionFit,
)
from validation.results.columns import line_columns, table, unit_of
from validation.results.fits import Fits
from validation.results.pair_tables import PairTests, pair_tests
from validation.statistics.significance import RESOLUTION

_DECOYS_PER_FIT = 16
_SESSIONS_PER_DECOY = 10
_SMALLEST_TIDE = 0.002
# Half a cycle a year from the solar harmonics, in steps of one, across the tides' aliases.
_DECOYS = tuple(
    Line(gamma, 0, years - gamma, 0, 0, 9) for years in range(1, 61) for gamma in (1, 2)
)


def halves_table(
    whole: Fits,
    verdicts: Sequence[PairTests],
    preparation: Preparation,
    options: FitOptions,
    level: float,
) -> tuple[pd.DataFrame, list[str]]:
    """The table, and notes on each half that resolves fewer lines than the whole, or none."""
    if not whole.is_fair.any():
        return table("halves", []), []
    solutions, lines = preparation.solutions, preparation.choice.lines
    mids = np.concatenate([solution.used_mid_mjd for solution in solutions])
    middle = (mids.min() + mids.max()) / 2
    overall = {(tested.component, tested.band): tested.rows for tested in verdicts}
    groups, notes = [], []
    split = [
        {
            channel: regression.split(solution.observations.selected.layout.mid_mjd <= middle)
            for channel, regression in solution.regressions.items()
        }
        for solution in solutions
    ]
    kind = solutions[0].observations
    for later, (half, word) in enumerate((("first", "to"), ("second", "after"))):
        inside = mids[(mids > middle) == later]
        where = f"The {half} half of the time span ({word} {iso_date(middle)})"
        regressions = [{c: pair[later] for c, pair in pairs.items()} for pairs in split]
        each = [regression for fits in regressions for regression in fits.values()]
        count = min(regression.n_sessions for regression in each)
        if count < kind.min_sessions:
            notes.append(f"{where} has too few sessions to be tested alone: {count}.")
            continue
        if (count := min(regression.n_clusters for regression in each)) < MIN_CLUSTERS:
            notes.append(f"{where} has too few blocks of time to be tested alone: {count}.")
            continue
        try:
            choice, regressions = resolve(regressions, LineRequest(lines, True), kind.line_rules)
        except ResolutionError:
            notes.append(f"{where} resolves no line, and is not tested alone.")
            continue
        if choice.lines != lines:
            notes.append(f"{where} resolves {len(choice.lines)} of the {len(lines)} lines.")
        parts = [
            solution.estimates(options.covariance, fits)
            for solution, fits in zip(solutions, regressions, strict=True)
        ]
        fits = Fits.of_solutions(whole.priors, choice.lines, parts, whole.fitted).tidal.without(
            preparation.untested
        )
        sessions = {c: int(r.has_data.sum()) for key, r in regressions[0].items() for c in key}
        for tested in pair_tests(fits, fits.bands(), level):
            rows, before = tested.rows, overall[tested.component, tested.band]
            groups.append(
                {
                    **rows,
                    "half": half,
                    "first_mjd": inside.min(),
                    "last_mjd": inside.max(),
                    "sessions": sessions[tested.component],
                    "n_lines": len(choice.lines),
                    "better_overall": before["better"],
                    "same_sign": np.sign(rows["statistic"]) == np.sign(before["statistic"]),
                }
            )
        del fits, parts  # or both halves would be in memory at once
    return table("halves", groups), notes


def decoy_table(solution: SolutionFit, options: FitOptions) -> pd.DataFrame:
    """Decoys, fitted to the post-fit residuals with the weights and clusters of the real lines."""
    observations, regressions = solution.observations, solution.regressions
    sets = decoy_sets(
        list(dict.fromkeys(line.band for line in solution.lines)),
        float(np.ptp(solution.used_mid_mjd)),
        min(regression.n_sessions for regression in regressions.values()),
        observations.decoy_fits,
    )
    groups = []
    for decoys in sets:
        designs = observations.sampler.designs(list(regressions), decoys, options.convention)
        for channel, regression in regressions.items():
            estimates = regression.with_design(designs[channel]).estimates(
                solution.postfit[channel][:, None], options.covariance
            )
            for component, estimate in estimates.items():
                sin, cos = estimate.coefficients.reshape(-1, 2).T
                sigma_sin, sigma_cos = np.sqrt(estimate.variances).reshape(-1, 2).T
                groups.append(
                    {
                        **line_columns(decoys),
                        "component": component,
                        "unit": unit_of(component),
                        "sin": sin,
                        "cos": cos,
                        "sigma_sin": sigma_sin,
                        "sigma_cos": sigma_cos,
                        "amplitude": np.hypot(sin, cos),
                    }
                )
    return table("decoys", groups)


def count_beyond_two_sigmas(decoys: pd.DataFrame) -> tuple[int, int]:
    """How many of the decoys' terms pass two sigmas, and how many there are."""
    terms = np.abs([decoys["sin"], decoys["cos"]])
    sigmas = np.array([decoys["sigma_sin"], decoys["sigma_cos"]])
    # Data without noise leave only rounding errors, whose ratios mean nothing.
    resolution = np.array([RESOLUTION[unit] for unit in decoys["unit"]])
    return int(np.sum(terms > np.maximum(2 * sigmas, resolution))), terms.size


def decoy_sets(
    bands: Sequence[str], span_days: float, sessions: int, fits: int
) -> list[tuple[Line, ...]]:
    """Up to `fits` sets of decoys in these `bands`, each to be fitted together.

    Sessions that start at one hour see a frequency at its distance from a whole number of cycles
    a day. That alias of a decoy is at least one cycle in `span_days` from those of the other
    decoys in its set, and from every tide's down to 0.2 % of M2.
    """
    if span_days < DAYS_PER_YEAR:
        return []
    resolution_cpd = 1 / span_days
    tides = _aliases_cpd(lines_above(_SMALLEST_TIDE))
    free = [
        line
        for line, alias in zip(_DECOYS, _aliases_cpd(_DECOYS), strict=True)
        # The bands take turns, so that no two decoys share an alias.
        if line.band == bands[(line.l_prime + line.gamma) % len(bands)]
        and np.abs(tides - alias).min() > resolution_cpd
    ]
    size = min(_DECOYS_PER_FIT, sessions // _SESSIONS_PER_DECOY)
    if not free or not size:
        return []
    # An odd stride keeps both bands in each set.
    stride = math.ceil(len(free) / size) // 2 * 2 + 1
    sets = (free[first::stride] for first in range(min(stride, fits, len(free))))
    return [tuple(sorted(lines, key=lambda line: line.frequency_cpd)) for lines in sets]


def _aliases_cpd(lines: Sequence[Line]) -> np.ndarray:
    return np.array([abs(line.frequency_cpd - line.gamma) for line in lines])
