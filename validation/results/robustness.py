"""The overall tests under each variant of the set-up, and the differences that hold in all."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from erpmodel.builtin.models import builtin_models, load
from erpmodel.components import NAMES
from erpmodel.model import Model
from validation.harmonics.estimate import Estimate
from validation.harmonics.model_keys import STANDARD_MODEL
from validation.harmonics.regression import Covariance
from validation.preparation.candidates import ocean_part
from validation.preparation.plausibility.tides import fits_far_worse, standard_leftovers
from validation.preparation.solutions import Preparation
from validation.preparation.variants import Variant
from validation.results.columns import Rows, table
from validation.results.fits import Fits
from validation.results.pair_tables import PairTests, pair_tests
from validation.results.wording import records, winner_of

_NOT_ASSUMPTIONS = ("reference", "blocks")


class Robustness(NamedTuple):
    """The `rows` of the table, and `notes` on the variants that the data rule out."""

    rows: pd.DataFrame
    notes: list[str]


def check_robustness(
    tidal: Fits,
    preparation: Preparation,
    estimates: Sequence[dict[str, Estimate]],
    variants: Iterable[Variant],
    priors: Sequence[Model],
    covariance: Covariance,
    level: float,
) -> Robustness:
    """Repeat the overall tests of `tidal`, each variant as a family of its own under Holm.

    `estimates` are those of each solution as it was set up, and `priors` the ones that were not
    fitted to these sessions.
    """
    groups, notes = [], []
    as_set_up = {part: estimate for part, _, estimate in tidal.pooled()}
    for variant in variants:
        lines = variant.solutions[0].lines
        parts = [one.estimates(covariance) for one in variant.solutions]
        fits = Fits.of_solutions(tidal.priors, lines, parts, tidal.fitted)
        pooled = {part: e for part, _, e in fits.tidal.without(preparation.untested).pooled()}
        excluded = []
        # On other lines the two misfits cannot be compared.
        if variant.varies not in _NOT_ASSUMPTIONS and lines == preparation.choice.lines:
            excluded = _ruled_out(estimates, parts, preparation, priors)
        if excluded := [part for part in as_set_up if part in excluded]:
            notes.append(
                f"The data rule out the {variant.varies.replace('_', ' ')} '{variant.value}' in "
                f"{' and '.join(NAMES[part] for part in excluded)}: every known model of the tides "
                "would then fit far worse."
            )
        # A part that is ruled out keeps its place in Holm's family, with its tests as set up.
        scopes = [(x, "all", as_set_up[x] if x in excluded else pooled.get(x)) for x in as_set_up]
        groups += [
            _rows(tests, variant.varies, variant.value)
            for tests in pair_tests(tidal, [(x, b, e) for x, b, e in scopes if e], level)
            if tests.component not in excluded
        ]
    if preparation.seasonal and not preparation.untested:
        groups += _without_seasonal_lines(tidal, preparation, level)
    return Robustness(table("robustness", groups), notes)


def firm_winners(overall: pd.DataFrame, robustness: pd.DataFrame) -> dict[tuple[str, ...], str]:
    """By `a`, `b` and `component`, the prior that is significantly better in every variant."""
    outcomes: dict[tuple[str, ...], set[str | None]] = {}
    for tests in (overall, robustness):
        for test in records(tests):
            outcomes.setdefault((test["a"], test["b"], test["component"]), set()).add(
                winner_of(test)
            )
    unanimous = {key: found.pop() for key, found in outcomes.items() if len(found) == 1}
    return {key: winner for key, winner in unanimous.items() if winner is not None}


def _rows(tests: PairTests, varies: str, value: str) -> Rows:
    return {**tests.rows, "variant": f"{varies}: {value}", "varies": varies, "value": value}


def _without_seasonal_lines(tidal: Fits, preparation: Preparation, level: float) -> list[Rows]:
    """Where no other line is fitted, nothing is left to test, and so no difference holds."""
    rest = tidal.without(preparation.seasonal)
    remaining = {tests.component: tests for tests in pair_tests(rest, rest.pooled(), level)}
    names = ", ".join(line.symbol for line in preparation.seasonal)
    groups = []
    for tests in pair_tests(tidal, tidal.pooled(), level):
        nothing = {key: tests.rows[key] for key in ("a", "b", "component", "unit")}
        tests = remaining.get(tests.component, tests._replace(rows=nothing | {"better": None}))
        groups.append(_rows(tests, "seasonal", f"without {names}"))
    return groups


def _ruled_out(
    as_set_up: Sequence[dict[str, Estimate]],
    other: Sequence[dict[str, Estimate]],
    preparation: Preparation,
    priors: Sequence[Model],
) -> list[str]:
    """The parts, of "pm" and "ut1", in which the data exclude the `other` set-up.

    They do if even the model that suits it best fits far worse than the best one does as set up.
    A table that was fitted to VLBI has absorbed the assumptions of its own fit, and is no witness.
    """
    built_in = [load(name) for name in builtin_models() if name not in ("none", "libration")]
    known = [*(m for m in built_in if "fitted_to" not in m.provenance), *priors]

    def least_excess(estimates: dict[str, Estimate]) -> dict[str, float]:
        excess = {}
        for part, left in standard_leftovers(estimates, preparation.choice.lines).items():
            tides = left.coefficients + left.terms(load(STANDARD_MODEL))
            excess[part] = min(left.excess(tides - left.terms(ocean_part(m))) for m in known)
        return excess

    parts = []
    for before, after in zip(map(least_excess, as_set_up), map(least_excess, other), strict=True):
        parts += [part for part in before if fits_far_worse(after[part], before[part])]
    return parts
