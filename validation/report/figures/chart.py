"""What the report's figures have in common: the priors' looks, the legend, and the stamp."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from erpmodel.figures.figure import LegendEntry, add_title_and_legend
from erpmodel.figures.labels import short_labels
from erpmodel.figures.style import Look, model_looks, stroke
from erpmodel.tides.lines import MAJOR_LINES
from validation.results.comparison import Comparison

MAJOR_NAMES = frozenset(line.label for line in MAJOR_LINES)
SEASONAL_LABEL = "* shares its alias with the seasons"


class Chart(NamedTuple):
    """A figure with its panels drawn, and the words that belong to it.

    `finish` writes the title and the legend on the figure. The caption is for the report's page.
    """

    figure: Figure
    title: str
    legend: Sequence[LegendEntry]
    caption: str = ""

    def finish(self, stamp: str, simulation: str | None) -> Figure:
        """Label the figure, and say on it what was simulated: it travels without its page."""
        note = f"Simulation: {simulation}" if simulation else ""
        add_title_and_legend(self.figure, self.title, self.legend, note=note, stamp=stamp)
        return self.figure


def prior_looks(result: Comparison) -> dict[str, Look]:
    return model_looks(result.priors)


def prior_legend(result: Comparison, priors: Iterable[str]) -> list[LegendEntry]:
    short, looks = short_labels(result.priors), prior_looks(result)
    return [(short[prior], looks[prior].points()) for prior in priors]


def seasonal_legend(result: Comparison) -> list[LegendEntry]:
    """Explain the star after a tide's name, if any tide has one."""
    return [(SEASONAL_LABEL, stroke("none", 0))] if result.lines["seasonal"].any() else []
