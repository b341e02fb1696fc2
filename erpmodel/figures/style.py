"""One look for all figures, whatever the user's matplotlib settings are.

Sizes are in points, on a figure as wide as it will be printed. A marker means the same everywhere:

- a coloured shape is a model, and a circle is a value or an estimate that belongs to none;
- a hollow marker is not significant, and a pale one is a line that the model or atlas lacks;
- + is what the sessions give, × was left out, and an arrow lies beyond the axis.
"""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any, NamedTuple

FONT = "DejaVu Sans"  # ships with matplotlib
TITLE_PT, FONT_PT, TICK_PT = 9.0, 7.5, 7.0
FRAME_PT, PAD_PT = 0.6, 2.0
OVERHANG_PT = 9.0  # kept free on the right of the panels, for the last label of an x axis
GREY = "#666666"
DPI = 200

Style = dict[str, Any]
"""Keywords for `Axes.plot`."""

Marker = str | tuple[int, int, int]
"""A marker of matplotlib: its letter, or the corners, kind and angle of a star."""

# Okabe and Ito's colours for the colour-blind, and Paul Tol's. Black is kept for data.
_BUILT_IN = {
    "iers2010": ("#0072B2", "s"),
    "madzak2016": ("#D55E00", "D"),
    "desai2016": ("#009E73", "^"),
    "erptides2026": ("#CC79A7", "v"),
    "erptides2026-vlbi": ("#E69F00", "<"),
    "erptides2026b-vlbi": ("#332288", ">"),
    "none": ("#4D4D4D", "p"),
    "libration": ("#DDCC77", "8"),
}
# For all other models. Seven colours and nine markers give 63 different pairs.
_COLOURS = ("#882255", "#56B4E9", "#999933", "#AA4499", "#117733", "#EE6677", "#663300")
_MARKERS: tuple[Marker, ...] = ("d", "h", "*", (4, 1, 0), (6, 1, 0), "P", "X", (4, 1, 45), "H")
_EVEN_SIZE: dict[Marker, float] = {"s": 0.88, "D": 0.8}  # these would look larger than the rest
_WHITE_IN_PALE = 0.55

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
    colour: str, marker: Any, size_pt: float = 4.0, *, hollow: bool = False, label: str = ""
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
    """The colour and marker of one series."""

    colour: str
    marker: Marker = "o"

    def points(self, size_pt: float = 4.5, *, hollow: bool = False, label: str = "") -> Style:
        size_pt *= _EVEN_SIZE.get(self.marker, 1)
        return markers(self.colour, self.marker, size_pt, hollow=hollow, label=label)

    @property
    def pale(self) -> "Look":
        channels = bytes.fromhex(self.colour.removeprefix("#"))
        paler = bytes(round(x + _WHITE_IN_PALE * (255 - x)) for x in channels)
        return self._replace(colour=f"#{paler.hex()}")


NEUTRAL = Look(GREY)


def model_looks(names: Iterable[str]) -> dict[str, Look]:
    """Give each model its colour and marker, for every figure and for a report's page.

    A built-in model always has its own, and no other model gets them.
    """
    others = map(Look, cycle(_COLOURS), cycle(_MARKERS))
    return {name: Look(*_BUILT_IN[name]) if name in _BUILT_IN else next(others) for name in names}
