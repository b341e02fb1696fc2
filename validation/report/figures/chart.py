"""What the report's figures have in common: what to show, the legend, and the stamp."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from erpmodel.figures.figure import LegendEntry, StyledFigure, Title, add_title_and_legend
from erpmodel.figures.labels import short_labels
from erpmodel.figures.style import NEUTRAL, Look, Style, markers, model_looks, stroke
from erpmodel.tides.lines import MAJOR_LINES

MAJOR_NAMES = frozenset(line.label for line in MAJOR_LINES)
SEASONAL_LABEL = "* shares its alias with the seasons"
NOT_SIGNIFICANT = ("hollow: not significant", NEUTRAL.points(hollow=True))
LACKING = ("pale: the prior lacks this line", NEUTRAL.pale.points())
FITTED: Style = markers("black", "+", 7, label="fitted") | {"markeredgewidth": 1.0}
LOG_SCALE = " The scale is logarithmic, except between zero and the ticks next to it."


class View(NamedTuple):
    """What a figure shows, and how wide.

    Attributes
    ----------
    looks, labels
        Of each prior to show. They do not change when other priors are left out.
    lines
        The Doodson numbers of the tides to show; None leaves the choice to the figure.
    """

    width_mm: float
    looks: Mapping[str, Look]
    labels: Mapping[str, str]
    lines: Collection[str] | None = None

    @classmethod
    def of(cls, priors: Sequence[str], fitted: Collection[str], width_mm: float) -> "View":
        """Show all `priors`, and mark those that were `fitted` to the sessions."""
        labels = {
            prior: f"{label} (fitted)" if prior in fitted else label
            for prior, label in short_labels(priors).items()
        }
        return cls(width_mm, model_looks(priors), labels)

    def of_tides(self, table: pd.DataFrame) -> pd.DataFrame:
        """Keep the rows of the tides to show."""
        return table if self.lines is None else table[table["line"].isin(self.lines)]

    def rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """Keep the rows of the priors and tides to show."""
        return self.of_tides(table[table["prior"].isin(list(self.looks))])

    def legend(self, priors: Iterable[str] | None = None) -> list[LegendEntry]:
        shown = self.looks if priors is None else priors
        return [(self.labels[prior], self.looks[prior].points()) for prior in shown]


class Chart(NamedTuple):
    """A figure with its panels drawn, and the words that belong to it."""

    figure: StyledFigure
    title: str
    legend: Sequence[LegendEntry]
    caption: str = ""

    def finish(self, stamp: str, simulation: str | None, title: Title = True) -> StyledFigure:
        """Add title, legend and caption. The stamp is on the figure, which travels alone."""
        add_title_and_legend(self.figure, self.title, self.legend, stamp=stamp, wanted=title)
        settings = f" The data are simulated: {simulation}." if simulation else ""
        self.figure.caption = f"{self.title}. {self.caption}".strip() + settings
        return self.figure


def seasonal_legend(lines: pd.DataFrame) -> list[LegendEntry]:
    """Explain the star after a tide's name, if any of these `lines` has one."""
    return [(SEASONAL_LABEL, stroke("none", 0))] if lines["seasonal"].any() else []
