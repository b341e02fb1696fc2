"""The result of `fit`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from erpmodel.model import Model
from validation.results.summary import Summary, summarise_fit, verdict_text
from validation.sessions.settings import Assumption

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class EmpiricalFit:
    """A model that was fitted to sessions, and how.

    `summary` gives the first screen, and `print` shows the verdict with the warnings.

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
    prior : str or None
        The prior's name.
    applied : str
        The name of the model that the analysis applied.
    span : tuple of str
        The ISO dates of the first and last session that was used.
    assumptions : tuple of Assumption
        What was taken to hold of the analysis, as on the `Solution`.
    level : float
        The significance level of the verdict.
    verdict : tuple of str
        With a prior, whether the data improve it, and how the table fares against other models.
    held_out : pandas.DataFrame or None
        With a prior, the tests on held-out sessions: a row for each `model` and `component` ("pm"
        or "ut1"). A model's `role` is "prior", "applied" or "against".

        - `statistic` is Student's t on `dof` degrees of freedom, below zero where the fitted table
          does better. `p` is two-sided, and `p_holm` is corrected over all rows. `better` names
          the significant winner, if any. All figures are NaN if the sessions are too few.
        - Columns that end in `_nonseasonal` leave out the lines within three cycles a year of S1
          and S2. Those in `_other_reference` score the same tables on the residuals from the other
          reference series, if there is one.
        - `fitted` marks a model that has seen these sessions. It has no corrected p.
        - `gain` is the fall in χ² from the model to the fitted table. `wrms` and `wrms_fitted` are
          what the two leave, in `unit`.
    held_out_blocks : pandas.DataFrame or None
        With a prior, a row for each held-out `block`, `model` and `component`: the block's
        `first_mjd`, `last_mjd` and `sessions`, the `prior_sigma` that the other blocks gave, and
        the `gain` in it, with its `sigma` and `gain_nonseasonal`.
    moves : pandas.DataFrame or None
        With a prior, a row for each line and `component` ("xp", "yp", "prograde", "retrograde" or
        "ut1"): `prior_sin` and `prior_cos`, the posterior's `sin` and `cos`, and their `sigma_sin`,
        `sigma_cos` and `covariance`, in `unit`. For circular motion, sin and cos are the imaginary
        and real part of the factor of exp(±iξ) in xp − i·yp.
    advice : tuple of str
        Those of the `notes` that say how to use the written table in another program.
    provenance : mapping
        From `erptides.fit`, the files that were read as `inputs`, and the `command` if it is known.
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
    prior: str | None = None
    applied: str = ""
    span: tuple[str, str] = ("", "")
    assumptions: tuple[Assumption, ...] = ()
    level: float = 0.05
    verdict: tuple[str, ...] = ()
    held_out: pd.DataFrame | None = None
    held_out_blocks: pd.DataFrame | None = None
    moves: pd.DataFrame | None = None
    advice: tuple[str, ...] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def summary(self) -> Summary:
        """The first screen: what was fitted, the lines that moved most, and the held-out verdict.

        Returns
        -------
        Summary
            It prints as the command's one screen, and a notebook shows it as HTML.
        """
        return summarise_fit(self)

    def __str__(self) -> str:
        return verdict_text(self)

    def __repr__(self) -> str:
        kind = "simulated sessions" if self.simulated else "sessions"
        size = f"{len(self.model.lines)} lines, from {self.sessions:,} {kind}"
        return f"<EmpiricalFit {self.model.name}: {size}>"

    def _repr_html_(self) -> str:
        from validation.report import summary_html

        return summary_html(self)

    def to_frame(self) -> pd.DataFrame:
        """The model's table.

        Returns
        -------
        pandas.DataFrame
            One row a line, with coefficients and sigmas in µas and µs.
        """
        return self.model.to_frame()

    def plot(self, figure: str = "spectrum", **options: Any) -> Figure:
        """Draw the fitted table, or how it differs from its prior.

        Parameters
        ----------
        figure : {"spectrum", "series", "moves", "held_out"}, optional
            The first two are those of `Model.plot`. The others need a prior: "moves" shows each
            major tide's move from it, with its error ellipse, and "held_out" the gain over each
            model in each held-out block.
        **options
            - `tides`: for "moves", the tides to show, such as ["M2", "K1"].
            - `priors`: for "held_out", the models to show; by default all.
            - `start`, `end` and `convention`: for "series", as in `Model.plot`.
            - `title`: False for no title, or a text in place of the figure's own.
            - `width_mm`: the figure's width, 84 or 174 (the default).

        Returns
        -------
        matplotlib.figure.Figure

        Raises
        ------
        InputError
            If this fit has no such figure, or the figure has no such option.
        """
        from validation.report import plot_fit

        return plot_fit(self, figure, **options)
