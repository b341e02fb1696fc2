"""The other ways in which a comparison could have been set up, to see what its verdict rests on."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from erpmodel.errors import ResolutionError
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention
from validation.harmonics.line_sets import LineRequest
from validation.harmonics.model_keys import ModelKey, Role
from validation.harmonics.regression import Clusters
from validation.preparation import clusters
from validation.preparation.references import with_other_references
from validation.preparation.regressions import residuals_under, resolve
from validation.preparation.solutions import Preparation, SolutionFit
from validation.sessions.series import Solution

# With fewer, Student's t is so wide that a test fails for that alone.
_FEWEST_LONGER_BLOCKS = 10
_ASSUMED_HOURS, _OTHER_HOURS = 24.0, 23.0


class Variant(NamedTuple):
    """The solutions under another set-up.

    `varies` is "reference", "blocks", or the name of an assumption, and `value` its other value.
    All solutions have the same lines.
    """

    varies: str
    value: str
    solutions: list[SolutionFit]


class _Change(NamedTuple):
    """How to `restate` a solution, and whether that changes how it samples the tides."""

    restate: Callable[[Solution], Solution | None]
    changes_design: bool = False


def _other_convention(solution: Solution) -> Solution:
    return dataclasses.replace(solution, convention="tt" if solution.convention == "ut1" else "ut1")


def _other_libration(solution: Solution) -> Solution | None:
    if solution.applied.libration == "included" and not solution.series.libration_on_top:
        return None  # The table itself says that libration was applied.
    pole, ut1 = solution.libration_applied
    return dataclasses.replace(solution, libration_applied=(not pole, not ut1))


def _other_sampling(solution: Solution) -> Solution:
    is_point = solution.sampling == "point"
    return dataclasses.replace(solution, sampling="linear-spline" if is_point else "point")


def _other_nutation(solution: Solution) -> Solution:
    is_fixed = solution.series.nutation == "fixed"
    series = dataclasses.replace(solution.series, nutation="estimated" if is_fixed else "fixed")
    return dataclasses.replace(solution, series=series)


def _other_length(solution: Solution) -> Solution:
    hours = np.nan if solution.series.hours is None else solution.series.hours
    hours = np.broadcast_to(np.nan_to_num(hours, nan=_ASSUMED_HOURS), len(solution.series.utc_mjd))
    other = np.where(hours == _ASSUMED_HOURS, _OTHER_HOURS, hours)
    return dataclasses.replace(solution, series=dataclasses.replace(solution.series, hours=other))


_CHANGES = {
    "reference": _Change(with_other_references),
    "convention": _Change(_other_convention),
    "libration": _Change(_other_libration),
    "sampling": _Change(_other_sampling, changes_design=True),
    "nutation": _Change(_other_nutation, changes_design=True),
    "session_length": _Change(_other_length, changes_design=True),
}


def variants_of(
    preparation: Preparation,
    models: Mapping[str, Mapping[ModelKey, Model]],
    convention: Convention,
) -> Iterator[Variant]:
    """The other reference series, the other value of each default, and longer blocks of time.

    All keep the sessions and weights of `preparation`. Those that change only the values keep its
    regressions too, and so share their factorisation.
    """
    for name, change in _CHANGES.items():
        solutions, values = [], []
        for one in preparation.solutions:
            solution = one.observations.solution
            # Neither reference is the truth, so the other is tried whoever chose this one.
            in_doubt = name == "reference" or _fact(solution, name, "source") == "default"
            if in_doubt and (other := change.restate(solution)):
                own_models = models[one.observations.label]
                one = _restated(one, other, own_models, convention, change.changes_design)
                is_length = name == "session_length"
                values.append(
                    f"{_OTHER_HOURS:g} hours" if is_length else _fact(other, name, "value")
                )
            solutions.append(one)
        if values and change.changes_design:
            solutions = _on_resolved_lines(solutions)
        if values and solutions:
            yield Variant(name, "; ".join(dict.fromkeys(values)), solutions)
    yield from _in_longer_blocks(preparation)


def libration_is_assumed(solution: Solution) -> bool:
    """Whether nothing but our default says that the analysis applied libration."""
    is_default = _fact(solution, "libration", "source") == "default"
    return is_default and _other_libration(solution) is not None


def _fact(solution: Solution, name: str, field: str) -> str:
    """The "value" or the "source" of an assumption; "" if it does not apply to these data."""
    return next((getattr(fact, field) for fact in solution.assumptions if fact.name == name), "")


def _restated(
    one: SolutionFit,
    solution: Solution,
    models: Mapping[ModelKey, Model],
    convention: Convention,
    changes_design: bool,
) -> SolutionFit:
    observations, regressions = one.observations.restated(solution), one.regressions
    if changes_design:
        designs = observations.sampler.designs(list(regressions), one.lines, convention)
        regressions = {
            c: regression.with_design(designs[c]) for c, regression in regressions.items()
        }
    residuals = residuals_under(observations, models, convention).select([*models, Role.STANDARD])
    return dataclasses.replace(
        one, observations=observations, regressions=regressions, residuals=residuals
    )


def _on_resolved_lines(solutions: list[SolutionFit]) -> list[SolutionFit]:
    """With nutation fixed, say, lines may look alike that did not before. Empty if all do."""
    request = LineRequest(solutions[0].lines, automatic=True)
    rules = solutions[0].observations.line_rules
    try:
        _, regressions = resolve([one.regressions for one in solutions], request, rules)
    except ResolutionError:
        return []
    return [
        dataclasses.replace(one, regressions=fits)
        for one, fits in zip(solutions, regressions, strict=True)
    ]


def _in_longer_blocks(preparation: Preparation) -> Iterator[Variant]:
    """Blocks three or else two times as long, if enough are left, or in place of sessions."""
    solutions, days = preparation.solutions, preparation.block_days
    numbers = [one.clusters.overlap_group for one in solutions]
    count = max(int(group.max()) for group in numbers) + 1
    groups = [Clusters(group, group, count) for group in numbers]
    spans_mjd = [one.observations.selected.span_mjd for one in solutions]
    for tried in (3 * days, 2 * days) if days else (None,):
        blocks, longer_days = clusters.by_block(groups, spans_mjd, tried)
        longer = [
            dataclasses.replace(
                one, regressions={c: r.with_clusters(own) for c, r in one.regressions.items()}
            )
            for one, own in zip(solutions, blocks, strict=True)
        ]
        if _FEWEST_LONGER_BLOCKS <= _fewest_clusters(longer) < _fewest_clusters(solutions):
            yield Variant("blocks", f"{longer_days:g} days", longer)
            return


def _fewest_clusters(solutions: Sequence[SolutionFit]) -> int:
    return min(r.n_clusters for one in solutions for r in one.regressions.values())
