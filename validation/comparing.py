"""Compare priors on a solution: the whole flow, from sessions to the verdict."""

from collections.abc import Mapping, Sequence

import numpy as np

from erpmodel.errors import InputError, ResolutionError
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention
from erpmodel.tides.lines import Line
from erpmodel.typing import Progress, no_progress
from validation.harmonics.line_sets import parse_request
from validation.harmonics.regression import Covariance
from validation.preparation.candidates import Priors, Solutions, label_candidates
from validation.preparation.plausibility.tides import doubts_about_errors
from validation.preparation.selection import Selection
from validation.preparation.solutions import FitOptions, SolutionFit, one_convention, prepare
from validation.preparation.variants import variants_of
from validation.results import checks, data_tables, pair_tables, remarks, residual_tables
from validation.results.columns import table
from validation.results.comparison import Comparison
from validation.results.fits import Fits
from validation.results.pair_tables import PairTests
from validation.results.robustness import Robustness, check_robustness, firm_winners
from validation.results.verdict import with_verdict

_STAGE, _STEPS = "Comparing priors", 3


def compare(
    solution: Solutions,
    priors: Priors | None = None,
    *,
    reference: Model | str | None = None,
    lines: str | Sequence[str | Line] = "auto",
    level: float = 0.05,
    rate: bool = False,
    screen: bool = True,
    selection: Selection | None = None,
    convention: Convention | None = None,
    covariance: Covariance = "jackknife",
    progress: Progress = no_progress,
    prior_convention: Convention | None = None,
    block_days: float | None = None,
) -> Comparison:
    """Fit the tides that each prior leaves in the residuals, and test which leaves less.

    The overall tests are repeated under other set-ups that are as plausible, and the headline calls
    a difference significant only if it holds in all of them.

    Parameters
    ----------
    solution : Solution, or a sequence or mapping of them
        Hourly values or session rates. Each of several solutions stands for its applied model, and
        a mapping sets their labels.
    priors : sequence or mapping of Model or str, optional
        Models or built-in names, to be compared on one solution. A mapping sets their labels.
    reference : Model or str, optional
        The prior that spectral differences are taken from: a label, or a model, which joins the
        priors. By default the applied model if that is a prior, and else the first.
    lines : str or sequence of str or Line, optional
        "auto", "paper", "major", or names and Doodson numbers.
    level : float, optional
        The significance level. Intervals cover 1 − `level`.
    rate : bool, optional
        Fit a slope beside each session's offset in hourly values.
    screen : bool, optional
        Drop outliers and noisy sessions.
    selection : Selection, optional
        Which sessions to use.
    convention : {"ut1", "tt"}, optional
        Another spelling of `prior_convention`. In `erptides.compare`, the same keyword is instead
        the time scale of the analysis, which here the `Solution` holds.
    covariance : {"jackknife", "sandwich"}, optional
        How clustered errors are estimated.
    progress : callable, optional
        Called with a stage's name, the steps done and their total.
    prior_convention : {"ut1", "tt"}, optional
        The time scale of GMST in the priors and the results, by default UT1. The applied model is
        always undone under its solution's own.
    block_days : float, optional
        Cluster errors by blocks of so many days, or by session if 0. By default rates are
        clustered by blocks, and hourly values only if their errors are seen to persist.

    Returns
    -------
    Comparison
        In µas for xp and yp, and in µs for UT1.

    Raises
    ------
    ResolutionError
        If the sessions are too few or too sparse for the lines.
    InputError
        If an argument is wrong, or the data cannot bear a verdict.
    """
    if not 0 < level <= 0.5:
        raise InputError(f"the level must be above 0 and at most 0.5, such as 0.05, not {level}")
    level = float(level)
    options = FitOptions(
        parse_request(lines),
        rate,
        screen,
        selection or Selection(),
        one_convention(prior_convention, convention),
        covariance,
        block_days,
    )
    candidates = label_candidates(solution, priors, reference)
    models, labels = candidates.priors, tuple(candidates.priors)
    separate = len(candidates.solutions) > 1

    progress(_STAGE, 0, _STEPS)
    tried = candidates.models_per_solution()
    preparation = prepare(candidates.solutions, tried, options)
    solutions, fitted_lines = preparation.solutions, preparation.choice.lines
    estimates = [one.estimates(covariance) for one in solutions]
    decoys = checks.decoy_table(solutions[0], options)
    beyond, decoy_terms = checks.count_beyond_two_sigmas(decoys)
    warnings = [
        *candidates.warnings,
        *remarks.data_warnings(preparation, estimates, list(models.values())),
        *doubts_about_errors(beyond, decoy_terms),
        *remarks.prior_warnings(models, solutions),
    ]

    progress(_STAGE, 1, _STEPS)
    fitted = [x for x in labels if remarks.was_fitted_to(models[x], _solution_of(x, solutions))]
    fits = Fits.of_solutions(labels, fitted_lines, estimates, fitted)
    tidal = fits.tidal.without(preparation.untested)
    untested = [
        f"Diurnal {component} is not tested: it takes both xp and yp to tell it from nutation."
        for component, band in tidal.untested
        if band in tidal.band_columns
    ]
    warnings += untested
    per_band = pair_tables.pair_tests(tidal, tidal.bands(), level)
    overall = pair_tables.pair_tests(tidal, tidal.pooled(), level)
    if not overall and len(labels) > 1:
        raise ResolutionError(f"nothing can be tested. {' '.join(untested)} Add semi-diurnal lines")
    # One prior alone is described, and not tested.
    overall = overall or pair_tables.pair_tests(fits, fits.pooled(), level)
    nonseasonal = []
    if preparation.seasonal:
        rest = tidal.without(preparation.seasonal)
        nonseasonal = pair_tables.pair_tests(rest, rest.pooled(), level)

    progress(_STAGE, 2, _STEPS)
    overall_tests = table("overall_tests", [tests.rows for tests in overall])
    robustness = Robustness(table("robustness", []), [])
    if tidal.is_fair.any():
        variants = variants_of(preparation, tried, options.convention)
        witnesses = [model for label, model in models.items() if label not in fitted]
        robustness = check_robustness(
            tidal, preparation, estimates, variants, witnesses, covariance, level
        )
    firm = firm_winners(overall_tests, robustness.rows)
    halves, half_notes = checks.halves_table(tidal, per_band, preparation, options, level)
    sessions, in_all = _count_sessions(solutions)
    if in_all < sessions:
        warnings.append(
            f"Only {in_all:,} of {sessions:,} sessions are in every solution. The tests allow for "
            "that, but WRMS and the paper's RMS are not like with like."
        )
    notes = [
        *remarks.method_notes(preparation, options),
        *(note for model in models.values() for note in model.notes),
        *robustness.notes,
        *half_notes,
    ]
    base, best = candidates.reference, labels[overall[0].order[0]]
    best_solution = _solution_of(best, solutions)
    aliases = {
        "seasonal": [line in preparation.seasonal for line in fitted_lines],
        "alias_cpd": solutions[0].observations.alias_cpd(fitted_lines),
    }
    result = Comparison(
        sessions=sessions,
        epochs=int(np.max([one.epochs_used.sum() for one in solutions])),
        fitted_lines=tuple(line.doodson for line in fitted_lines),
        line_choice=preparation.choice.reason,
        priors=labels,
        reference=candidates.reference,
        components=preparation.components,
        level=level,
        separate_solutions=separate,
        simulated=remarks.simulation_of(solutions),
        verdict=(),
        warnings=tuple(dict.fromkeys(warnings)),
        notes=tuple(dict.fromkeys(notes)),
        wrms=data_tables.wrms_table(labels, solutions),
        bands=residual_tables.band_table("bands", fits, base, level),
        tests=pair_tables.tests_table(tidal, per_band, level),
        overall_tests=overall_tests,
        ranking=pair_tables.ranking_table(
            tidal, [*(_only_firm(x, firm) for x in overall), *per_band]
        ),
        medians=residual_tables.median_table(fits, base),
        lines=residual_tables.line_table("lines", fits, models, base, level, aliases),
        circular_bands=residual_tables.band_table("circular_bands", fits.circular, base, level),
        circular=residual_tables.line_table("circular", fits.circular, models, base, level, {}),
        shares=pair_tables.share_table(tidal),
        halves=halves,
        phasors=residual_tables.phasor_table(fits, models, best, level),
        formal_errors=data_tables.formal_error_table(fits, best_solution, best),
        dropped=data_tables.dropped_table(solutions),
        coverage=data_tables.coverage_table(solutions, best),
        provenance=remarks.provenance(solutions, models, options, level),
        observations=solutions[0].observations.kind,
        block_days=preparation.block_days,
        nonseasonal_tests=table("nonseasonal_tests", [tested.rows for tested in nonseasonal]),
        decoys=decoys,
        decoy_share=beyond / decoy_terms if decoy_terms else None,
        residuals=data_tables.residual_table(best_solution, best),
        assumptions=data_tables.assumption_table(solutions),
        robustness=robustness.rows,
    )
    progress(_STAGE, _STEPS, _STEPS)
    return with_verdict(_without_unseen_nutation(result, solutions))


def _solution_of(prior: str, solutions: Sequence[SolutionFit]) -> SolutionFit:
    """The solution that a prior is tried on: the only one, or its own."""
    return next(one for one in solutions if prior in one.residuals.names)


def _only_firm(tests: PairTests, firm: Mapping[tuple[str, ...], str]) -> PairTests:
    """`tests` with only those winners that hold in every variant."""
    pairs = zip(tests.rows["a"], tests.rows["b"], strict=True)
    better = np.array([firm.get((a, b, tests.component)) for a, b in pairs], dtype=object)
    return tests._replace(rows={**tests.rows, "better": better})


def _count_sessions(solutions: Sequence[SolutionFit]) -> tuple[int, int]:
    """How many sessions are in any solution, and how many in all. They are matched by time."""
    overlap_groups = [one.clusters.overlap_group[one.epochs_used > 0] for one in solutions]
    size = max(map(np.max, overlap_groups)) + 1
    counts = np.array([np.bincount(numbers, minlength=size) for numbers in overlap_groups])
    return int(counts.max(axis=0).sum()), int(counts.min(axis=0).sum())


def _without_unseen_nutation(result: Comparison, solutions: Sequence[SolutionFit]) -> Comparison:
    """`result` without rows of retrograde diurnal motion, if that was not fitted."""
    if all(one.observations.sampler.sees_nutation for one in solutions):
        return result
    tables = {name: getattr(result, name) for name in ("circular", "circular_bands", "phasors")}
    return result.replace(
        **{name: rows[~rows["nutation"]].reset_index(drop=True) for name, rows in tables.items()}
    )
