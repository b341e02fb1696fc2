"""A model from the data: the applied model plus fitted tides, or a prior combined with them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from erpmodel.components import COMPONENTS
from erpmodel.display import summary_html
from erpmodel.errors import InputError
from erpmodel.model import Model
from erpmodel.options import option
from erpmodel.tides.arguments import Convention
from erpmodel.tides.lines import Line
from erpmodel.typing import Progress, no_progress
from validation.combining import combine
from validation.harmonics.estimate import Estimate, tidal_estimates
from validation.harmonics.line_sets import parse_request
from validation.harmonics.regression import Covariance
from validation.preparation.candidates import as_model, check_solution
from validation.preparation.plausibility.tides import doubts_about_errors
from validation.preparation.selection import Selection
from validation.preparation.solutions import FitOptions, one_convention, prepare
from validation.results import checks, fitted_span, remarks
from validation.results.data_tables import dropped_table
from validation.sessions.series import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STAGE = "Fitting tides"


@dataclass(frozen=True, eq=False, repr=False)
class EmpiricalFit:
    """A model that was fitted to sessions, and how.

    Attributes
    ----------
    model : Model
        The table, in µas and µs.
    sessions, epochs : int
        How many were used.
    fitted_lines : tuple of str
        The Doodson numbers of the lines that the data resolve.
    line_choice : str
        Which lines those are, and why.
    simulated : str or None
        A description of the simulation; None for real data.
    warnings, notes : tuple of str
        Doubts about the data, and how the model was reached.
    dropped : pandas.DataFrame
        What was left out, and why.
    observations : {"hourly", "rates"}
        What carried the tides.
    changes : pandas.DataFrame or None
        With a prior, a row for each line in polar motion (µas) and UT1 (µs): how far it `moved` and
        its posterior `sigma`, both as √(½ Σ (sin² + cos²)), and its `data_share`, the part of the
        prior's variance that the data removed.
    prior_sigma : float or None
        With a prior, its sigma as a share of each tide's size.
    """

    model: Model
    sessions: int
    epochs: int
    fitted_lines: tuple[str, ...]
    line_choice: str
    simulated: str | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    dropped: pd.DataFrame
    observations: str = "hourly"
    changes: pd.DataFrame | None = None
    prior_sigma: float | None = None

    def __repr__(self) -> str:
        kind = "simulated sessions" if self.simulated else "sessions"
        size = f"{len(self.model.lines)} lines, from {self.sessions:,} {kind}"
        return f"<EmpiricalFit {self.model.name}: {size}>"

    def _repr_html_(self) -> str:
        facts = {k: v for k, v in self.model.provenance.items() if not fitted_span.is_record(k)}
        largest = None
        if self.changes is not None:
            largest = (
                self.changes.sort_values("moved", ascending=False).groupby("component").head(5)
            )
            largest = largest.round(2)
        return summary_html(repr(self)[1:-1], facts, largest, warnings=self.warnings)

    def to_frame(self) -> pd.DataFrame:
        """The model's table.

        Returns
        -------
        pandas.DataFrame
            One row a line, with coefficients and sigmas in µas and µs.
        """
        return self.model.to_frame()

    def plot(self, figure: Literal["spectrum", "series"] = "spectrum", **options: Any) -> Figure:
        """Draw the model.

        Parameters
        ----------
        figure : {"spectrum", "series"}, optional
            One of the figures of `Model.plot`.
        **options
            Its options, such as `width_mm`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self.model.plot(figure, **options)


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
    prior: Model | str | None = None,
    prior_sigma: float | None = None,
    prior_convention: Convention | None = None,
    block_days: float | None = None,
) -> EmpiricalFit:
    """Make a model from a solution, alone or combined with a prior.

    Without a prior, the model is the applied one plus the fitted residuals. Terms that were not
    fitted stay as applied, with no sigma, and the model has the applied one's libration status.
    With a prior, it is an ocean tide table with posterior sigmas, and has neither libration nor
    retrograde diurnal terms. Either records its sessions, so that `compare` can warn of them.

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
    notes = list(remarks.method_notes(preparation, options))
    settings = f"rate {rate}, screen {screen}, GMST on {options.convention}, {covariance} sigmas"
    if prior is None:
        keep_nutation = keep_nutation and prepared.observations.sampler.sees_nutation
        if {"xp", "yp"} <= estimates.keys():
            state = "kept in" if keep_nutation else "left out of"
            notes.append(
                f"Retrograde diurnal residuals, which are nutation, are {state} the model."
            )
        kept = estimates if keep_nutation else tidal_estimates(estimates, fitted)
        model, changes = _plus_residuals(applied, kept, fitted), None
        source = f"{applied.name} plus residuals fitted at {len(fitted)} lines"
        settings += f", nutation {'kept' if keep_nutation else 'left out'}"
    else:
        model, changes, prior_sigma, how = combine(
            start, prepared, estimates, options.convention, prior_sigma
        )
        source = f"{start.name} combined with the sessions' {prepared.observations.measured}"
        settings += f", prior's sigma {prior_sigma:.2g}"
        notes += [*start.notes, how]
        warnings += remarks.combination_warnings(start, prepared)
    if missing := [component for component in COMPONENTS if component not in estimates]:
        notes.append(f"Not fitted, and left as in {start.name}: {', '.join(missing)}.")

    simulated = remarks.simulation_of([prepared])
    label = (
        f"fitted to simulated sessions ({simulated})"
        if simulated
        else start.provenance.get("simulated")
    )
    files = solution.series.sources
    data = f" of {Path(files[0].path).name}" if files and not simulated else ""
    if len(files) > 1 and data:
        data += f" and {len(files) - 1:,} more files"
    provenance = {
        **({"simulated": label} if label else {}),
        "source": source,
        "software": f"erptides {remarks.version()}",
        "fit_options": settings,
        **({"data_sha256": files[0].sha256} if len(files) == 1 and data else {}),
        **fitted_span.record(prepared.used_mid_mjd, data, start.provenance),
    }
    sources = tuple(dict.fromkeys(files + applied.sources + start.sources))
    model = model.replace(name=name, provenance=provenance, sources=sources)
    progress(_STAGE, 1, 1)
    return EmpiricalFit(
        model,
        len(prepared.used_mid_mjd),
        int(prepared.epochs_used.sum()),
        tuple(line.doodson for line in fitted),
        preparation.choice.reason,
        simulated,
        tuple(dict.fromkeys((*warnings, *remarks.incomplete_model_warnings(model)))),
        tuple(notes),
        dropped_table([prepared]),
        prepared.observations.kind,
        changes,
        prior_sigma,
    )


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
