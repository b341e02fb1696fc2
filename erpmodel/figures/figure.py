"""A matplotlib figure as wide as a journal's column or page, with its title and legend.

Every figure is made in three steps, inside `house_style()`: `new_figure`, plotting on its Axes, and
`add_title_and_legend`. Matplotlib's constrained layout places the parts.
"""

import io
from collections.abc import Sequence
from contextlib import nullcontext
from numbers import Real
from typing import Any, Final

import numpy as np
from matplotlib import rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from erpmodel.errors import InputError, WrongTypeError
from erpmodel.figures.labels import fonts_for, width_pt, wrap
from erpmodel.figures.style import (
    DPI,
    FONT_PT,
    FRAME_PT,
    OVERHANG_PT,
    PAD_PT,
    TICK_PT,
    TITLE_PT,
    Style,
    house_style,
)

COLUMN_MM, PAGE_MM = 84, 174
MM_PER_IN, PT_PER_IN = 25.4, 72
_WIDEST_MM = 400
_PAGE_HEIGHT_IN = 234 / MM_PER_IN
_SMALLEST_SHARE_OF_HEIGHT = 0.85  # to which panels shrink so that a figure fits on a page
_EDGE_PT = 3.0
_LINE_SPACING = 1.25
_HANDLE_EM, _HANDLE_PAD_EM, _COLUMN_GAP_EM = 1.6, 0.4, 1.2  # of a legend's entries
_SMALLEST_LEGEND_MARKER_PT = 3.0
_STAMP_BOX = {"facecolor": "#fff1c2", "edgecolor": "#8a5a00", "linewidth": FRAME_PT, "pad": PAD_PT}
_NOTEBOOK_PIXELS_PER_INCH = 110
_FONT_TYPE_SETTINGS: Final = ("pdf.fonttype", "pdf.use14corefonts", "ps.fonttype", "ps.useafm")

LegendEntry = tuple[str, Style]
"""A label, and the line or marker that it explains."""

Title = bool | str
"""What a user asks for: the figure's own title (True), none (False), or this text."""


class StyledFigure(Figure):
    """A Figure that needs no pyplot to be shown, and is drawn in our style whenever that happens.

    Matplotlib makes ticks and embeds fonts only when it draws, under the settings of that moment.
    """

    caption = ""
    """The words that stand under the figure in a report."""

    def draw(self, renderer: RendererBase) -> None:
        # The file's fonts may be written after this, and its text must be of the same type.
        of_file: Any = {name: rcParams[name] for name in _FONT_TYPE_SETTINGS}
        with house_style(), rc_context(of_file):
            super().draw(renderer)

    def savefig(self, fname: Any, **options: Any) -> None:
        from matplotlib.backends.backend_pdf import PdfPages

        # A PDF of several pages writes its fonts when it is closed, under the user's settings.
        with nullcontext() if isinstance(fname, PdfPages) else house_style():
            super().savefig(fname, **options)

    def show(self, warn: bool = True) -> None:
        """Hand the figure to pyplot, and show it as `pyplot.show` does."""
        from matplotlib import pyplot

        if self.canvas.manager is not None:
            super().show(warn)
            return
        this_figure: Any = lambda **_: self  # noqa: E731
        pyplot.figure(FigureClass=this_figure)
        pyplot.show()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue(), {"width": round(self.get_figwidth() * _NOTEBOOK_PIXELS_PER_INCH)}


def check_width(width_mm: float) -> None:
    """Raise `InputError` unless figures can be drawn at this width."""
    if not isinstance(width_mm, Real) or not COLUMN_MM <= float(width_mm) <= _WIDEST_MM:
        raise InputError(
            f"width_mm must be from {COLUMN_MM} to {_WIDEST_MM}, not {width_mm!r}: a journal's "
            f"column is {COLUMN_MM} mm wide, and its page {PAGE_MM} mm"
        )


def is_narrow(width_mm: float) -> bool:
    """Whether panels must be arranged for one column of a journal."""
    return width_mm < PAGE_MM


def new_figure(
    width_mm: float, height_in: float, rows: int, columns: int = 1, **options: Any
) -> tuple[StyledFigure, list[list[Axes]]]:
    """Make a figure with a grid of Axes, and return both.

    `height_in` is for the panels with their own labels; the title and the legend add to it.
    `options` go to `Figure.subplots`.
    """
    width_in = width_mm / MM_PER_IN
    # The layout cannot allow for the last label of an axis: it may change which ticks there are.
    right = 1 - (OVERHANG_PT - _EDGE_PT) / (width_in * PT_PER_IN)
    layout = ConstrainedLayoutEngine(hspace=0, wspace=0.03, rect=(0, 0, right, 1))
    figure = StyledFigure((width_in, height_in), dpi=DPI, layout=layout)
    return figure, figure.subplots(rows, columns, squeeze=False, **options).tolist()


def add_title_and_legend(
    figure: Figure,
    title: str,
    legend: Sequence[LegendEntry] = (),
    *,
    note: str = "",
    stamp: str = "",
    wanted: Title = True,
) -> None:
    """Put a title above the panels and a legend below them, and make the figure taller for both.

    `note` is a line of small print above the legend. `stamp` is a warning in the upper right
    corner, such as "Simulated data". All of them may hold users' text, in which a $ is a $.
    The stamp stays whichever title is `wanted`.
    """
    if not isinstance(wanted, bool | np.bool_ | str):
        raise WrongTypeError(f"title is True, False or the text to show, not {wanted!r}")
    if isinstance(wanted, str) and wanted:
        title = wanted
    plain_title = title.replace("\N{NO-BREAK SPACE}", " ")
    figure.set_label(f"{stamp}: {plain_title}" if stamp else plain_title)
    room_pt = figure.get_figwidth() * PT_PER_IN - 2 * _EDGE_PT
    added_pt = (
        _add_title(figure, title if wanted else " ", stamp, room_pt) if wanted or stamp else 0
    )
    if legend or note:
        added_pt += _add_legend(figure, legend, note, room_pt)
    panels_in, added_in = figure.get_figheight(), added_pt / PT_PER_IN
    on_a_page_in = max(_PAGE_HEIGHT_IN - added_in, _SMALLEST_SHARE_OF_HEIGHT * panels_in)
    figure.set_figheight(min(panels_in, on_a_page_in) + added_in)


def _add_title(figure: Figure, title: str, stamp: str, room_pt: float) -> float:
    """Add the title and the stamp, and return their height in points."""
    stamp_pt = 0.0
    if stamp:
        stamp = wrap(stamp, FONT_PT, 0.4 * room_pt)
        inset_pt = _EDGE_PT + PAD_PT
        corner = offset_copy(figure.transFigure, figure, -inset_pt, -inset_pt, units="points")
        figure.text(1, 1, stamp, transform=corner, ha="right", va="top", bbox=_STAMP_BOX)
        stamp_pt = width_pt(stamp, FONT_PT) + 5 * PAD_PT
    lines = "\n".join(wrap(line, TITLE_PT, room_pt - stamp_pt) for line in title.splitlines())
    # The layout makes room for the title only, which must therefore be as tall as the stamp.
    lines += "\n " * max(0, stamp.count("\n") - lines.count("\n"))
    figure.suptitle(
        lines,
        x=_EDGE_PT / (figure.get_figwidth() * PT_PER_IN),
        ha="left",
        fontsize=TITLE_PT,
        fontfamily=fonts_for(lines),
        linespacing=1.4,
        parse_math=False,
    )
    return len(lines.splitlines()) * _LINE_SPACING * TITLE_PT + 2 * _EDGE_PT


def _add_legend(figure: Figure, entries: Sequence[LegendEntry], note: str, room_pt: float) -> float:
    """Add the legend in as few rows as fit, and return its height in points."""
    handle_pt = (_HANDLE_EM + _HANDLE_PAD_EM) * FONT_PT
    labels = [wrap(label, FONT_PT, room_pt - handle_pt, most_lines=2) for label, _ in entries]
    handles = [Line2D([], [], **style) for _, style in entries]
    for handle in handles:
        handle.set_markersize(max(handle.get_markersize(), _SMALLEST_LEGEND_MARKER_PT))
    note = wrap(note, TICK_PT, room_pt)
    legend = figure.legend(
        handles,
        labels,
        loc="outside lower left",
        ncols=_legend_columns([handle_pt + width_pt(text, FONT_PT) for text in labels], room_pt),
        prop={"family": fonts_for("".join(labels)), "size": FONT_PT},
        title=note,
        title_fontproperties={"family": fonts_for(note), "size": TICK_PT},
        alignment="left",
        frameon=False,
        borderpad=0,
        borderaxespad=_EDGE_PT / FONT_PT,
        handlelength=_HANDLE_EM,
        handletextpad=_HANDLE_PAD_EM,
        columnspacing=_COLUMN_GAP_EM,
        labelspacing=0.35,
    )
    for text in (legend.get_title(), *legend.get_texts()):
        text.set_parse_math(False)
    return legend.get_window_extent().height / figure.dpi * PT_PER_IN + 2 * _EDGE_PT


def _legend_columns(widths_pt: Sequence[float], room_pt: float) -> int:
    """Count the columns that give the fewest rows. Matplotlib fills one column after another."""
    for rows in range(1, len(widths_pt)):
        columns = np.array_split(widths_pt, np.ceil(len(widths_pt) / rows))
        gaps_pt = (len(columns) - 1) * _COLUMN_GAP_EM * FONT_PT
        if sum(column.max() for column in columns) + gaps_pt <= room_pt:
            return len(columns)
    return 1
