"""A model from the data: the applied model plus fitted tides, or a prior combined with them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from erpmodel import limits
from erpmodel.components import COMPONENTS
from erpmodel.errors import InputError
from erpmodel.model import Model, ModelLike, as_model
from erpmodel.options import option
from erpmodel.tides.arguments import Convention
from erpmodel.tides.lines import Line
from erpmodel.typing import Progress, no_progress
from validation.combination.tables import changes_table, combined_model, moves_table
from validation.cross_validation import combine_and_test, label_rivals
from validation.harmonics.estimate import Estimate, tidal_estimates
from validation.harmonics.line_sets import parse_request
from validation.harmonics.regression import Covariance
from validation.preparation.candidates import check_solution
from validation.preparation.plausibility.tides import doubts_about_errors
from validation.preparation.selection import Selection, iso_date
from validation.preparation.solutions import FitOptions, SolutionFit, one_convention, prepare
from validation.results import checks, fitted_span, remarks
from validation.results.data_tables import dropped_table
from validation.results.empirical_fit import EmpiricalFit
from validation.results.held_out import Rival
from validation.sessions.series import Solution

_STAGE = "Fitting tides"


def fit(
    solution: Solution,
    *,
    name: str = "fitted",
    lines: str | Sequence[str | Line] = "auto",
    rate: bool = False,
    screen: bool = True,
    selection: Selection | None = None,
    convention: Convention | None = None,
    covariance: Covariance = "jackknife",
    keep_nutation: bool = True,
    progress: Progress = no_progress,
    prior: ModelLike | None = None,
    prior_sigma: float | None = None,
    prior_convention: Convention | None = None,
    block_days: float | None = None,
    against: Sequence[ModelLike] | Mapping[str, ModelLike] = (),
    level: float = 0.05,
) -> EmpiricalFit:
    """Make a model from a solution, alone or combined with a prior.

    Without a prior, the model is the applied one plus the fitted residuals. Terms that were not
    fitted stay as applied, with no sigma, and the model has the applied one's libration status.
    With a prior, it is an ocean tide table with posterior sigmas, and has neither libration nor
    retrograde diurnal terms. It is then tested by cross-validation over blocks of consecutive
    sessions. Either model records its span of dates, so that `compare` can warn of it.

    Parameters
    ----------
    solution : Solution
        Hourly values or session rates.
    name : str, optional
        The model's name.
    lines : str or sequence of str or Line, optional
        The lines to fit: "auto", "paper", "major", or names and Doodson numbers.
    rate : bool, optional
        Fit a slope beside each session's offset in hourly values.
    screen : bool, optional
        Drop outliers and noisy sessions.
    selection : Selection, optional
        Which sessions to use.
    convention : {"ut1", "tt"}, optional
        Another spelling of `prior_convention`. In `erptides.fit`, the same keyword is instead the
        time scale of the analysis, which here the `Solution` holds.
    covariance : {"jackknife", "sandwich"}, optional
        How clustered errors are estimated.
    keep_nutation : bool, optional
        Without a prior, keep the retrograde diurnal residuals of the pole in the model.
    progress : callable, optional
        Called with a stage's name, the steps done and their total.
    prior : Model or str, optional
        A model or built-in name, whose coefficients count as observations.
    prior_sigma : float, optional
        The prior's sigma as a share of each tide's size, such as 0.04. By default the data's
        marginal likelihood sets it.
    prior_convention : {"ut1", "tt"}, optional
        The time scale of GMST in the prior and the result, by default UT1.
    block_days : float, optional
        Cluster errors by blocks of so many days, or by session if 0. By default rates are
        clustered by blocks, and hourly values only if their errors are seen to persist.
    against : sequence or mapping of Model or str, optional
        With a prior, more models to test the table against, beside the prior and the applied one.
        A mapping gives them labels.
    level : float, optional
        The significance level of the verdict.

    Returns
    -------
    EmpiricalFit
        Its model is in µas and µs.

    Raises
    ------
    ResolutionError
        If the sessions are too few or too sparse for the lines.
    InputError
        If an argument is wrong, or the data cannot be used.
    """
    applied = check_solution(solution).applied
    if prior_sigma is not None and prior is None:
        raise InputError(f"the prior's sigma needs a prior; name one with {option('prior')}")
    if prior_sigma is not None and not 1e-6 <= prior_sigma <= 100:
        raise InputError(
            f"the prior's sigma is a share of each tide's size, such as 0.04; {prior_sigma} is not"
        )
    if not 0 < level <= 0.5:
        raise InputError(f"the level must be above 0 and at most 0.5, such as 0.05, not {level}")
    others = _labelled(against)
    if others and prior is None:
        raise InputError(
            f"{option('against')} tests a table that was combined with a prior; name one with "
            f"{option('prior')}"
        )
    options = FitOptions(
        parse_request(lines),
        rate,
        screen,
        selection or Selection(),
        one_convention(prior_convention, convention),
        covariance,
        block_days,
    )
    start = applied if prior is None else as_model(prior)
    progress(_STAGE, 0, 1)
    preparation = prepare({applied.name: solution}, {applied.name: {start.name: start}}, options)
    (prepared,), fitted = preparation.solutions, preparation.choice.lines
    estimates = prepared.estimates(covariance)
    decoys = checks.decoy_table(prepared, options)
    warnings = [
        *remarks.data_warnings(preparation, [estimates], [start]),
        *doubts_about_errors(*checks.count_beyond_two_sigmas(decoys)),
    ]
    progress(_STAGE, 1, 1)
    notes = list(remarks.method_notes(preparation, options))
    settings = f"rate {rate}, screen {screen}, GMST on {options.convention}, {covariance} sigmas"
    of_prior: dict[str, Any] = {}
    if prior is None:
        keep_nutation = keep_nutation and prepared.observations.sampler.sees_nutation
        if {"xp", "yp"} <= estimates.keys():
            state = "kept in" if keep_nutation else "left out of"
            notes.append(
                f"Retrograde diurnal residuals, which are nutation, are {state} the model."
            )
        kept = estimates if keep_nutation else tidal_estimates(estimates, fitted)
        model = _plus_residuals(applied, kept, fitted)
        source = f"{applied.name} plus residuals fitted at {len(fitted)} lines"
        settings += f", nutation {'kept' if keep_nutation else 'left out'}"
    else:
        rivals = label_rivals(start, others, prepared)
        posterior, held_out, blocks, verdict, how = combine_and_test(
            preparation,
            rivals,
            options,
            name=name,
            prior_sigma=prior_sigma,
            level=level,
            progress=progress,
        )
        model = combined_model(posterior)
        of_prior = {
            "prior": start.name,
            "prior_sigma": posterior.prior_sigma,
            "changes": changes_table(posterior),
            "moves": moves_table(posterior),
            "held_out": held_out,
            "held_out_blocks": blocks,
            "verdict": verdict,
        }
        source = f"{start.name} combined with the sessions' {prepared.observations.measured}"
        settings += f", prior's sigma {posterior.prior_sigma:.2g}"
        notes += [*start.notes, *how]
        warnings += _doubts_about(rivals, applied)
    if missing := [component for component in COMPONENTS if component not in estimates]:
        notes.append(f"Not fitted, and left as in {start.name}: {', '.join(missing)}.")

    provenance = _provenance(prepared, start, prior is not None, source, settings)
    sources = tuple(dict.fromkeys(solution.series.sources + applied.sources + start.sources))
    model = model.replace(name=name, provenance=provenance, sources=sources)
    mid_mjd = prepared.used_mid_mjd
    return EmpiricalFit(
        model,
        len(mid_mjd),
        int(prepared.epochs_used.sum()),
        tuple(line.doodson for line in fitted),
        preparation.choice.reason,
        remarks.simulation_of([prepared]),
        tuple(dict.fromkeys((*warnings, *remarks.incomplete_model_warnings(model)))),
        tuple(notes),
        dropped_table([prepared]),
        prepared.observations.kind,
        applied=applied.name,
        span=(iso_date(mid_mjd.min()), iso_date(mid_mjd.max())),
        assumptions=prepared.observations.assumptions,
        level=float(level),
        **of_prior,
    )


def _labelled(against: Sequence[ModelLike] | Mapping[str, ModelLike]) -> list[tuple[str, Model]]:
    if isinstance(against, Mapping):
        models = [(str(label), as_model(model)) for label, model in against.items()]
    else:
        several = against if isinstance(against, list | tuple) else [against]
        models = [(model.name, model) for model in map(as_model, several)]  # type: ignore[arg-type]
    limits.check_limit(len(models), limits.MAX_PRIORS, "models to test against")
    return models


def _doubts_about(rivals: Mapping[str, Rival], applied: Model) -> Iterator[str]:
    for label, (model, role, fitted) in rivals.items():
        noun = "prior" if role == "prior" else "model"
        if model.libration == "unknown" and model is not applied:
            yield remarks.unknown_status_warning(noun, label)
        if "simulated" in model.provenance and role != "applied":
            yield f"The {noun} {label} comes from simulated data."
        if fitted and role == "prior":
            yield (
                f"The prior {label} was already fitted to sessions of these dates. If they are the "
                "same, they now count twice, and the sigmas are too small; use a prior that has "
                "not seen them."
            )


def _provenance(
    prepared: SolutionFit, start: Model, is_prior: bool, source: str, settings: str
) -> dict[str, str]:
    """The header of a table that was fitted to these sessions, from the model `start`."""
    solution, simulated = prepared.observations.solution, remarks.simulation_of([prepared])
    label = start.provenance.get("simulated")
    if simulated:
        label = f"fitted to simulated sessions ({simulated})"
    files = () if simulated else solution.series.sources
    data = f" of {Path(files[0].path).name}" if files else ""
    if len(files) > 1:
        data += f" and {len(files) - 1:,} more files"
    reference = next(fact.value for fact in solution.assumptions if fact.name == "reference")
    entries = {
        "simulated": label,
        "source": source,
        "fitted_to": fitted_span.describe(prepared.used_mid_mjd, data, start.provenance),
        "data_sha256": files[0].sha256 if len(files) == 1 else None,
        "prior": start.name if is_prior else None,
        "applied_model": f"{solution.applied.name}, GMST on {solution.convention}",
        "reference": None if reference == "none" else reference,
        "fit_options": settings,
        "software": f"erptides {remarks.version()}",
    }
    return {key: text for key, text in entries.items() if text}


def _plus_residuals(
    applied: Model, estimates: dict[str, Estimate], fitted: tuple[Line, ...]
) -> Model:
    lines = tuple(dict.fromkeys(fitted + applied.lines))
    coefficients = applied.coefficients_at(lines)[:, :3]
    sigmas = np.full(coefficients.shape, np.nan)
    for component, estimate in estimates.items():
        k = COMPONENTS.index(component)
        coefficients[: len(fitted), k] += estimate.of(applied.name).coefficients.reshape(-1, 2)
        sigmas[: len(fitted), k] = np.sqrt(estimate.of(applied.name).variances).reshape(-1, 2)
    return Model(applied.name, lines, coefficients, sigmas, applied.libration)
