"""One look for all figures, whatever the user's matplotlib settings are.

Sizes are in points, on a figure as wide as it will be printed.
"""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

FONT = "DejaVu Sans"  # ships with matplotlib
TITLE_PT, FONT_PT, TICK_PT = 9.0, 7.5, 7.0
FRAME_PT, PAD_PT = 0.6, 2.0
OVERHANG_PT = 9.0  # kept free on the right of the panels, for the last label of an x axis
GREY = "#666666"
DPI = 200

Style = dict[str, Any]
"""Keywords for `Axes.plot`."""

# Six of Okabe and Ito's colours for the colour-blind and two of Paul Tol's, with black kept for
# data. Eight colours and nine markers give 72 different pairs.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255")
_MARKERS = "os^DvPX<>"

_SETTINGS = {
    "font.family": FONT,
    "font.size": FONT_PT,
    "text.hinting": "no_hinting",  # text is then as wide in a PNG as in a PDF
    "axes.titlesize": FONT_PT,
    "axes.titley": 1.0,  # a fixed place spares a slow search for one
    "axes.titlepad": 3.5,
    "axes.formatter.useoffset": False,
    "axes.labelpad": PAD_PT,
    "axes.linewidth": FRAME_PT,
    "axes.axisbelow": True,
    "xtick.labelsize": TICK_PT,
    "ytick.labelsize": TICK_PT,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.width": FRAME_PT,
    "ytick.major.width": FRAME_PT,
    "xtick.major.pad": PAD_PT,
    "ytick.major.pad": PAD_PT,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "lines.markeredgewidth": 0.7,
    "lines.dashed_pattern": (3.0, 2.0),
    "lines.scale_dashes": False,
    "lines.solid_capstyle": "butt",
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "ps.fonttype": 42,
}
_IN_USE = threading.RLock()


@contextmanager
def house_style() -> Iterator[None]:
    """Use matplotlib inside this block. The user's settings are back when it ends."""
    import matplotlib.style

    # Threads that overlapped would restore each other's settings instead of the user's.
    with _IN_USE, matplotlib.style.context(["default", _SETTINGS]):
        yield


def markers(
    colour: str, marker: str, size_pt: float = 4.0, *, hollow: bool = False, label: str = ""
) -> Style:
    """Style points that no line joins. `label` names the series in `Axes.lines`."""
    return {
        "color": colour,
        "marker": marker,
        "markersize": size_pt,
        "markerfacecolor": "white" if hollow else colour,
        "linestyle": "none",
        "label": label,
    }


def stroke(colour: str, width_pt: float, *, dashed: bool = False, label: str = "") -> Style:
    """Style a line without markers."""
    return {
        "color": colour,
        "linewidth": width_pt,
        "linestyle": "--" if dashed else "-",
        "label": label,
    }


class Look(NamedTuple):
    """The colour and marker of one series. The marker alone tells nine series apart."""

    colour: str
    marker: str

    def points(self, size_pt: float = 4.0, *, hollow: bool = False, label: str = "") -> Style:
        return markers(self.colour, self.marker, size_pt, hollow=hollow, label=label)


NEUTRAL = Look(GREY, "o")


def look_of(index: int) -> Look:
    return Look(_COLOURS[index % len(_COLOURS)], _MARKERS[index % len(_MARKERS)])


def model_looks(names: Iterable[str]) -> dict[str, Look]:
    """Give each model its colour and marker, for every figure and for the report's page."""
    return {name: look_of(index) for index, name in enumerate(names)}
