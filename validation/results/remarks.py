"""What users must be told beside the figures: warnings, notes on the method, and provenance."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from typing import Any

import numpy as np

from erpmodel.model import Model
from erpmodel.options import option
from erpmodel.tides.lines import MAJOR_LINES
from erpmodel.tides.potential import lines_above
from validation.harmonics.estimate import Estimate
from validation.preparation.observations import WHOLE_SESSION
from validation.preparation.plausibility.tides import doubts_about_models
from validation.preparation.solutions import FitOptions, Preparation, SolutionFit
from validation.results import fitted_span
from validation.results.wording import counted

# Screening that takes more than this fraction of the values deserves a look at the data.
_MUCH_DROPPED = 0.05
_LARGE_SHARE_OF_M2 = 0.01


def version() -> str:
    try:
        return metadata.version("erptides")
    except metadata.PackageNotFoundError:
        return "unknown"


def simulation_of(solutions: Sequence[SolutionFit]) -> str | None:
    labels = [one.observations.solution.series.simulated for one in solutions]
    given = [label or "simulated" for label in labels if label is not None]
    return "; ".join(dict.fromkeys(given)) or None


def data_warnings(
    preparation: Preparation, estimates: Sequence[dict[str, Estimate]], priors: Sequence[Model]
) -> Iterator[str]:
    """Every doubt about the solutions, given each one's `estimates` of all its models."""
    yield from preparation.warnings
    for one, fitted in zip(preparation.solutions, estimates, strict=True):
        prefix, applied = _prefix(one, preparation), one.observations.solution.applied
        yield from (prefix + warning for warning in one.warnings)
        doubts = doubts_about_models(one.observations.solution, fitted, one.lines, priors)
        yield from (prefix + doubt for doubt in doubts)
        if applied.libration == "unknown":
            yield unknown_status_warning("applied model", applied.name)
        given = sum(np.count_nonzero(weights) for weights in one.observations.weights.values())
        dropped = sum(d.epochs for d in one.drops if d.component != WHOLE_SESSION)
        if dropped > _MUCH_DROPPED * given:
            yield f"{prefix}{dropped / given * 100:.0f} % of the values were dropped."


def prior_warnings(priors: Mapping[str, Model], solutions: Sequence[SolutionFit]) -> Iterator[str]:
    for index, (label, model) in enumerate(priors.items()):
        solution = solutions[index if len(solutions) > 1 else 0]
        if model.libration == "unknown" and model is not solution.observations.solution.applied:
            yield unknown_status_warning("prior", label)
        from_simulation = "simulated" in model.provenance
        if from_simulation:
            yield f"The prior {label} comes from simulated data."
        if from_simulation == bool(simulation_of([solution])):
            yield from fitted_span.overlap_warnings(
                label, model.provenance, solution.used_mid_mjd, solution.observations.min_sessions
            )


def was_fitted_to(model: Model, solution: SolutionFit) -> bool:
    """Whether `model` has seen these sessions. Simulated and real ones only share their dates."""
    both_alike = ("simulated" in model.provenance) == bool(simulation_of([solution]))
    return both_alike and fitted_span.has_seen(model.provenance, solution.used_mid_mjd)


def unknown_status_warning(role: str, label: str) -> str:
    return (
        f"The {role} {label} does not say whether it includes libration (up to 16 µas and 2 µs a "
        "line), and is taken to exclude it."
    )


def incomplete_model_warnings(fitted: Model) -> Iterator[str]:
    """Whether a fitted model lacks major tides, or large nodal sidelobes, which leak into them."""
    if missing := [line.label for line in MAJOR_LINES if line not in fitted.lines]:
        yield (
            f"The table lacks {', '.join(missing)}, which neither the fit nor the model that it "
            "started from gave. Start from a full model before you apply it."
        )
    tides = {line.doodson_multipliers[:4] for line in MAJOR_LINES if line in fitted.lines}
    if lacking := [
        line.label
        for line in lines_above(_LARGE_SHARE_OF_M2)
        if line.doodson_multipliers[:4] in tides and line not in fitted.lines
    ]:
        yield (
            f"The nodal sidelobes {', '.join(lacking)} were neither applied nor fitted. They leak "
            "into the major tides, by far more than the sigmas show; add them to the lines if the "
            "sessions span 18.6 years, or fit a solution whose applied model has them."
        )


def method_notes(preparation: Preparation, options: FitOptions) -> Iterator[str]:
    yield from preparation.notes
    for one in preparation.solutions:
        prefix, solution = _prefix(one, preparation), one.observations.solution
        yield from (prefix + note for note in (*solution.series.notes, *solution.applied.notes))
        if solution.series.detrended and not options.rate:
            yield f"{prefix}Each session was detrended, so a rate is fitted beside its offset."
        if solution.sampling == "linear-spline" and one.observations.kind == "hourly":
            yield (
                f"{prefix}The values are nodes of a linear spline, whose gain (1.006 diurnal and "
                "1.021 semi-diurnal, if hourly) is taken out of all coefficients."
            )
        if solution.applied.libration != "included" and not all(solution.libration_applied):
            yield f"{prefix}Libration that the analysis left in the residuals was removed."
        if solution.convention != options.convention:
            yield (
                f"{prefix}The applied model was undone with GMST on {solution.convention.upper()}; "
                f"priors and coefficients have GMST on {options.convention.upper()}."
            )
        yield from (prefix + note for note in one.observations.notes)
        overlap_groups = one.clusters.overlap_group
        if overlapping := np.sum(np.bincount(overlap_groups)[overlap_groups] > 1):
            yield (
                f"{prefix}{overlapping:,} sessions overlap others in time, and are not taken as "
                "independent of them."
            )
    first = preparation.solutions[0].observations
    if options.rate and not any(r.rate for r in preparation.solutions[0].regressions.values()):
        yield f"{option('rate', True)} has no effect on session rates."
    if preparation.block_days:
        yield (
            "Errors persist from session to session, so they are clustered by blocks of "
            f"{preparation.block_days:g} days."
        )
    yield first.screening_rule if options.screen else "Screening for outliers was turned off."
    for one in preparation.solutions:
        counts: Counter[tuple[str, str]] = Counter()
        for drop in one.drops:
            whole = drop.component == WHOLE_SESSION
            counts["session" if whole else "value", drop.reason] += 1 if whole else drop.epochs
        parts = [f"{counted(count, noun)} ({reason})" for (noun, reason), count in counts.items()]
        yield f"{_prefix(one, preparation)}Left out: {', '.join(parts) or 'nothing'}."


def provenance(
    solutions: Sequence[SolutionFit], priors: Mapping[str, Model], options: FitOptions, level: float
) -> dict[str, Any]:
    request, selection = options.lines, options.selection
    given = [one.observations.solution for one in solutions]
    holders = [*(s.series for s in given), *(s.applied for s in given), *priors.values()]
    sources = dict.fromkeys(source for holder in holders for source in holder.sources)  # type: ignore[attr-defined]
    return {
        "version": version(),
        "options": {
            "lines": "auto" if request.automatic else ",".join(x.label for x in request.lines),
            "level": level,
            "rate": bool(options.rate),
            "screen": bool(options.screen),
            "convention": options.convention,
            "covariance": options.covariance,
            "start": None if selection.start is None else str(selection.start),
            "end": None if selection.end is None else str(selection.end),
            "sessions": list(selection.sessions),
            "exclude": list(selection.exclude),
            "min_hours": selection.min_hours,
            "max_hours": selection.max_hours,
            "max_sigma_ratio": selection.max_sigma_ratio,
            "keep_all": bool(selection.keep_all),
            "block_days": options.block_days,
        },
        "solutions": [
            {
                "label": one.observations.label,
                "applied": solution.applied.name,
                "libration_applied": [bool(flag) for flag in solution.libration_applied],
                "sampling": solution.sampling,
                "convention": solution.convention,
                "nutation": solution.series.nutation,
                "first_mjd": float(one.used_mid_mjd.min()),
                "last_mjd": float(one.used_mid_mjd.max()),
            }
            for one, solution in zip(solutions, given, strict=True)
        ],
        "priors": [
            {
                "label": label,
                "lines": len(model.lines),
                "libration": model.libration,
                "provenance": {
                    k: v for k, v in model.provenance.items() if not fitted_span.is_record(k)
                },
            }
            for label, model in priors.items()
        ],
        "inputs": [source._asdict() for source in sources],
    }


def _prefix(solution: SolutionFit, preparation: Preparation) -> str:
    return f"Solution {solution.observations.label}: " if len(preparation.solutions) > 1 else ""
