"""Which smooth series is taken from totals: IERS C04, or the Rapid Service's finals.

Each has errors at the tides' aliases, which pass for tides. The one that leaves less scatter after
the harmonic fit has the smaller errors. The fit takes up any prior's errors, so none is favoured.
"""

import dataclasses
from collections.abc import Sequence
from typing import get_args

import numpy as np

from erpmodel.builtin.models import load
from erpmodel.components import NAMES, UNITS
from erpmodel.errors import InputError, ResolutionError
from erpmodel.typing import FloatArray
from validation.harmonics.line_sets import parse_request
from validation.harmonics.model_keys import STANDARD_MODEL, Role
from validation.harmonics.regression import Regression
from validation.harmonics.sampling import rows_of
from validation.preparation import clusters
from validation.preparation.observations import SIGMA_PER_MEDIAN_DEVIATION, Observations
from validation.preparation.regressions import observe, regressions_of, residuals_under, resolve
from validation.preparation.selection import Selection
from validation.sessions.references import TITLES
from validation.sessions.series import Series, Solution
from validation.sessions.settings import ReferenceName, References
from validation.sessions.totals import with_reference

_NAMES: tuple[ReferenceName, ...] = get_args(ReferenceName)
_OTHER: dict[ReferenceName, ReferenceName] = {"c04": "finals", "finals": "c04"}
_OUTLIER_SCORE = 4.5
_PASSES = 3

_MeanSquares = dict[str, dict[ReferenceName, list[float]]]
"""For "pm" and "ut1" and each reference: the mean square that each of their fits leaves."""


def with_other_references(solution: Solution) -> Solution | None:
    """The same solution as residuals from the other series; None if its own is not known."""
    if (own := solution.series.references) is None:
        return None
    return _with_references(solution, References(_OTHER[own.pm], _OTHER[own.ut1]))


def choose_references(observed: Sequence[Observations]) -> tuple[list[Observations], list[str]]:
    """Refer the solutions whose choice is open to the better series, and say which that is.

    They all get the same one, so that it cancels between them.
    """
    squares: _MeanSquares = {}
    for one in filter(_is_open, observed):
        for part, left in _mean_squares(one):
            for name, value in left.items():
                squares.setdefault(part, {}).setdefault(name, []).append(value)
    if not squares:
        known = [one.solution.series.references for one in observed]
        return list(observed), [describe(references) for references in known if references]
    scatter = {
        part: {name: float(np.sqrt(np.mean(values))) for name, values in left.items()}
        for part, left in squares.items()
    }
    best = {part: min(sizes, key=sizes.__getitem__) for part, sizes in scatter.items()}
    chosen = References(best.get("pm", "c04"), best.get("ut1", "c04"))
    per_day = " a day" if observed[0].kind == "rates" else ""
    notes = [
        f"The reference series for {NAMES[part]} is {TITLES[name]}, which leaves a scatter of "
        f"{scatter[part][name]:.4g} {UNITS[part]}{per_day} after the harmonic fit; "
        f"{TITLES[_OTHER[name]]} leaves {scatter[part][_OTHER[name]]:.4g}."
        for part, name in best.items()
    ]
    restated = [
        one.restated(_with_references(one.solution, chosen)) if _is_open(one) else one
        for one in observed
    ]
    return restated, notes


def with_chosen_references(series: Series) -> Series:
    """`series` as residuals from the better reference, if the choice is open.

    The choice stays open, since a comparison may use other sessions than the default ones.
    """
    if series.references is None or not series.reference_is_open:
        return series
    # The fit takes up the applied model's errors too, so that model need not be known.
    solution = Solution(series, load(STANDARD_MODEL))
    try:
        (one,), _ = choose_references([observe("series", solution, Selection())])
    except (InputError, ResolutionError):  # What is wrong is for a comparison to say.
        return series
    return one.solution.series


def describe(references: References) -> str:
    """A sentence that names the reference series."""
    if references.pm == references.ut1:
        return f"The reference series is {TITLES[references.pm]}."
    return (
        f"The reference series is {TITLES[references.pm]} for polar motion, and "
        f"{TITLES[references.ut1]} for UT1."
    )


def _is_open(observations: Observations) -> bool:
    series = observations.solution.series
    return series.references is not None and series.reference_is_open


def _with_references(solution: Solution, references: References) -> Solution:
    series = with_reference(solution.series, pole=references.pm, ut1=references.ut1)
    return dataclasses.replace(solution, series=series)


def _mean_squares(one: Observations) -> list[tuple[str, dict[ReferenceName, float]]]:
    """For each fit of the pole or of UT1, the weighted mean square under each reference."""
    request = parse_request("auto")
    (groups,) = clusters.by_overlap([one.selected.span_mjd])
    try:
        fits = regressions_of(one, one.sampled_lines(request).lines, groups, False, "ut1")
        fits = {channel: r for channel, r in fits.items() if r.n_sessions >= one.min_sessions}
        if not fits:
            return []
        _, (fits,) = resolve([fits], request, one.line_rules)
    except ResolutionError:  # The comparison will say why these sessions are too few.
        return []
    standard = residuals_under(one, {}, "ut1").of(Role.STANDARD)
    residuals = []
    for name in _NAMES:
        values = one.restated(
            _with_references(one.solution, References(name, name))
        ).selected.values
        residuals.append(standard + np.nan_to_num(values - one.selected.values))
    results = []
    for channel, regression in fits.items():
        left = _postfit_mean_squares(regression, rows_of(channel, np.stack(residuals, axis=-1)))
        part = "ut1" if channel == ("ut1",) else "pm"
        results.append((part, dict(zip(_NAMES, left.tolist(), strict=True))))
    return results


def _postfit_mean_squares(regression: Regression, values: FloatArray) -> FloatArray:
    """Of each column of `values`, on the rows that are an outlier in none of them."""
    used = regression.weights > 0
    # A reference's errors are as large in precise sessions, so those must not outweigh the rest.
    variances = 1 / regression.weights[used]
    weights = np.zeros(len(used))
    weights[used] = 1 / (variances + np.median(variances))
    kept = used
    for _ in range(_PASSES):
        regression = regression.with_weights(weights * kept)
        postfit = regression.detrend(values - regression.predict(regression.solve(values)))
        sizes = np.abs(postfit) * np.sqrt(weights)[:, None]
        limits = _OUTLIER_SCORE * SIGMA_PER_MEDIAN_DEVIATION * np.median(sizes[used], axis=0)
        kept = used & (sizes <= limits).all(axis=1)
    return np.asarray(np.average(postfit**2, axis=0, weights=weights * kept))
