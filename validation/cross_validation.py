"""A prior combined with all sessions, and the same done without each block of them to test it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from erpmodel.model import Model
from erpmodel.tides.lines import Line
from erpmodel.typing import Progress, no_progress
from validation.combination import folds as folding
from validation.combination.evidence import Residuals, gather_evidence
from validation.combination.gains import Gains, held_out_gains
from validation.combining import SHAPES, Posterior, Prior, Shape
from validation.harmonics.sampling import Signals
from validation.preparation.candidates import has_same_figures
from validation.preparation.references import with_other_references
from validation.preparation.regressions import residuals_under
from validation.preparation.solutions import (
    SEASONAL_BLOCK_DAYS,
    FitOptions,
    Preparation,
    SolutionFit,
)
from validation.preparation.variants import libration_is_assumed
from validation.results.fit_verdict import USUAL_ERROR, fit_verdict
from validation.results.held_out import Rival, blocks_table, tests_table
from validation.results.remarks import was_fitted_to

_STAGE = "Testing on held-out sessions"


class Combination(NamedTuple):
    """The `posterior` from all sessions, and what `EmpiricalFit` tells of its test."""

    posterior: Posterior
    held_out: pd.DataFrame
    held_out_blocks: pd.DataFrame
    verdict: tuple[str, ...]
    notes: list[str]


def label_rivals(
    prior: Model, against: Sequence[tuple[str, Model]], solution: SolutionFit
) -> dict[str, Rival]:
    """The prior, the applied model and the others, each once and under a label of its own."""
    applied = solution.observations.solution.applied
    given = [("prior", prior.name, prior), ("applied", applied.name, applied)]
    given += [("against", label, model) for label, model in against]
    rivals: dict[str, Rival] = {}
    for role, name, model in given:
        label, number = name, 1
        while label in rivals and not has_same_figures(rivals[label].model, model):
            number += 1
            label = f"{name} ({number})"
        rivals.setdefault(label, Rival(model, role, was_fitted_to(model, solution)))
    return rivals


def combine_and_test(
    preparation: Preparation,
    rivals: Mapping[str, Rival],
    options: FitOptions,
    *,
    name: str = "fitted",
    prior_sigma: float | None = None,
    level: float = 0.05,
    shapes: Sequence[Shape] = SHAPES,
    progress: Progress = no_progress,
) -> Combination:
    """Combine the first of `rivals` with one prepared solution, and test the result against all."""
    (solution,) = preparation.solutions
    observations, start = solution.observations, next(iter(rivals.values())).model
    least_uas = observations.least_seasonal_error_uas
    prior = Prior.of(start, solution.lines, least_uas, prior_sigma, shapes)
    signals, residuals = _left_by(prior.model, solution, options)
    folds = folding.cut(solution, preparation.block_days)
    progress(_STAGE, 0, 1)
    fits = [solution.regressions, *folding.training_fits(solution, folds, signals, options.screen)]
    evidence, hidden = gather_evidence(
        observations, fits, residuals, prior.unknown, options.convention, options.covariance
    )
    whole, *posteriors = (Posterior(prior, one, hidden) for one in evidence)

    with_seasonal_lines = bool(options.block_days) or folds.cluster_days >= SEASONAL_BLOCK_DAYS
    gains: Gains = {}
    if posteriors:
        models = {label: rival.model for label, rival in rivals.items()}
        gains = held_out_gains(
            solution,
            folds,
            whole.evidence,
            posteriors,
            models,
            residuals,
            options.convention,
            with_seasonal_lines,
        )
    held_out = tests_table(gains, rivals, solution, name, level)
    blocks = blocks_table(gains, folds, solution, [one.prior_sigma for one in posteriors])
    count = folding.FOLDS
    least = max(folding.MIN_SESSIONS, math.ceil(observations.min_sessions * count / (count - 1)))
    expected = whole.expected_statistics(USUAL_ERROR)
    assumed = libration_is_assumed(observations.solution)
    verdict = fit_verdict(held_out, level, expected, least, with_seasonal_lines, assumed)

    notes = [_method_note(folds, prior_sigma)] if posteriors else []
    if residuals.other is not None:
        notes.append(
            "The difference that the other reference series makes at each line counts as an error "
            "of the rates."
        )
    notes.append(_prior_note(whole, prior_sigma, hidden))
    progress(_STAGE, 1, 1)
    return Combination(whole, held_out, blocks, verdict, notes)


def _left_by(prior: Model, solution: SolutionFit, options: FitOptions) -> tuple[Signals, Residuals]:
    """The residuals that screening looks at, and the prior's under each reference series."""
    observations = solution.observations
    signals = residuals_under(observations, {"prior": prior}, options.convention)
    other = None
    if restated := with_other_references(observations.solution):
        left = residuals_under(
            observations.restated(restated), {"prior": prior}, options.convention
        )
        other = left.of("prior")
    return signals, Residuals(signals.of("prior"), other)


def _method_note(folds: folding.Folds, prior_sigma: float | None) -> str:
    learnt = "shape" if prior_sigma else "sigma and shape"
    return (
        f"Each of {folds.n_folds} blocks of consecutive sessions was predicted from the others, "
        f"which alone set the weights, the outliers, the errors and the prior's {learnt}. The "
        "lines, any choice of reference series, and the weights and outliers in the scoring come "
        "from all sessions, and are the same for every model. The errors of a gain are clustered "
        f"by {folds.cluster_days:g} days."
    )


def _prior_note(posterior: Posterior, given: float | None, hidden: Sequence[Line]) -> str:
    how = "as given" if given else "by the data's marginal likelihood"
    note = f"The prior's sigma is {posterior.prior_sigma * 100:.2g} % of each tide's size, {how}."
    if named := [line.symbol for line in hidden if line.name]:
        note += f" The data cannot see {', '.join(named)}, and the prior's values stay."
    return note
