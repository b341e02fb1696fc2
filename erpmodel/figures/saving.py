"""Figures as PDF and PNG, and the numbers behind them as CSV. The same input gives the same bytes.

A sheet is saved without Axes: making and drawing them, with an object for each tick and text,
takes several times as long as sending the sheet straight to matplotlib's renderers.
"""

import csv
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D, Bbox
from numpy.typing import ArrayLike
from PIL import Image, PngImagePlugin

from erpmodel.figures import style as sizes
from erpmodel.figures.layout import KEY_HANDLE_PT, KEY_PAD_PT, Frame, Heading, Text
from erpmodel.figures.lettering import outline_of, quick_font_for, width_pt
from erpmodel.figures.sheet import STAMP_EDGE, STAMP_FILL, Sheet
from erpmodel.figures.style import DPI, FRAME_PT, PAD_PT, TICK_LENGTH_PT, Style, house_style
from erpmodel.tabular.cells import escape_cell
from erpmodel.typing import FloatArray

FORMATS = ("pdf", "png")
_FRAME = Style("black", line_pt=FRAME_PT)
_GRID = Style(sizes.GRID_COLOUR, line_pt=sizes.GRID_PT)
_QUARTER_TURN = np.array([[0, 1], [-1, 0]])
# Twice as fast as the usual 6, for files a tenth larger.
_PNG_COMPRESSION = 3


def save_figure(figure: Figure, folder: Path, name: str) -> list[Path]:
    """Write `figure` in each of `FORMATS`, and return the paths."""
    paths = [folder / f"{name}.{suffix}" for suffix in FORMATS]
    with house_style():
        _write(figure, *paths)()
    return paths


def save_sheet(sheet: Sheet, folder: Path, name: str) -> Callable[[], None]:
    """Write `sheet` as PDF, and return the call that writes it as PNG.

    That call only compresses pixels, so another thread can make it while this one draws on.
    """
    with house_style():
        heading, frames, (width, height) = sheet.placed()
        figure = Figure(figsize=(width / 72, height / 72), dpi=DPI)
        figure.set_label(sheet.label)
        figure.add_artist(_Drawing(heading, frames, height))
        return _write(figure, *(folder / f"{name}.{suffix}" for suffix in FORMATS))


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write numbers in full, and text so that a spreadsheet does not take it for a formula."""
    texts = frame.select_dtypes(exclude=["number", "bool"])
    escaped = cache(escape_cell)
    safe = frame.assign(**{c: texts[c].map(escaped, na_action="ignore") for c in texts.columns})
    # Quotes keep a label in one cell also where the spreadsheet splits at semicolons.
    safe.to_csv(
        path,
        index=False,
        quoting=csv.QUOTE_NONNUMERIC,
        lineterminator="\n",
        errors="backslashreplace",
    )


def _write(figure: Figure, pdf: Path, png: Path) -> Callable[[], None]:
    pdf.parent.mkdir(parents=True, exist_ok=True)
    title = str(figure.get_label()).encode(errors="backslashreplace").decode()
    figure.savefig(pdf, metadata={"Title": title, "CreationDate": None})
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    return partial(_write_png, np.asarray(canvas.buffer_rgba()), png, title)  # type: ignore[no-untyped-call]


def _write_png(pixels: np.ndarray, path: Path, title: str) -> None:
    info = PngImagePlugin.PngInfo()
    info.add_text("Title", title)
    picture = Image.fromarray(pixels).convert("RGB")
    picture.save(path, pnginfo=info, dpi=(DPI, DPI), compress_level=_PNG_COMPRESSION)


class _Drawing(Artist):
    """A whole sheet as one artist. It draws what `Sheet.figure` makes Axes and a legend of."""

    def __init__(self, heading: Heading, frames: list[Frame], height: float) -> None:
        super().__init__()
        self._heading, self._frames, self._height = heading, frames, height
        of_key = [text for column in heading.key for text, _ in column]
        above = [*heading.titles, heading.stamp, *of_key]
        self._texts = [text._replace(y=text.y + height) for text in above]
        self._texts += [text for frame in frames for text in frame.texts()]

    def draw(self, renderer: RendererBase) -> None:
        pen = _Pen(renderer)
        for frame in self._frames:
            _draw_panel(pen, frame)
        for column in self._heading.key:
            for text, style in column:
                middle = text.x - KEY_PAD_PT - KEY_HANDLE_PT / 2
                y = self._height + text.y + 0.35 * text.size_pt
                pen.line([middle - KEY_HANDLE_PT / 2, middle + KEY_HANDLE_PT / 2], [y, y], style)
                pen.markers([middle], [y], style)
        if (stamp := self._heading.stamp).text:
            left, right = stamp.x - width_pt(stamp.text, stamp.size_pt) - PAD_PT, stamp.x + PAD_PT
            low = self._height + stamp.y - 0.24 * stamp.size_pt - PAD_PT
            box = _box(left, right, low, low + stamp.size_pt + 2 * PAD_PT)
            pen.fill(np.stack(box, axis=-1)[None], STAMP_FILL)
            pen.line(*box, Style(STAMP_EDGE, line_pt=FRAME_PT))
        pen.write(self._texts)


def _draw_panel(pen: "_Pen", frame: Frame) -> None:
    panel, left, bottom = frame.panel, frame.left, frame.bottom
    right, top = left + frame.width, bottom + frame.height

    def place(x: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
        return left + frame.width * panel.x.share(x), bottom + frame.height * panel.y.share(y)

    x_ticks, y_ticks = place(frame.x_ticks.values, frame.y_ticks.values)
    pen.clip_to((left, bottom, right, top))
    for corners, colour in panel.areas:
        placed = np.stack(place(corners[..., 0], corners[..., 1]), axis=-1)
        pen.fill(placed.reshape(corners.shape), colour)
    if panel.x.grid:
        pen.line(*_strokes(x_ticks, bottom, top), _GRID)
    if panel.y.grid:
        pen.line(*_strokes(y_ticks, left, right)[::-1], _GRID)
    for trace in panel.traces:
        x, y = place(trace.x, trace.y)
        pen.line(x, y, trace.style)
        pen.markers(x, y, trace.style)
    pen.clip_to(None)
    pen.line(*_strokes(x_ticks, bottom, bottom - TICK_LENGTH_PT), _FRAME)
    pen.line(*_strokes(y_ticks, left, left - TICK_LENGTH_PT)[::-1], _FRAME)
    pen.line(*_box(left, right, bottom, top), _FRAME)


def _strokes(at: FloatArray, start: float, end: float) -> tuple[FloatArray, FloatArray]:
    """The x and y of an upright stroke at each place."""
    return np.repeat(at, 3), np.tile([start, end, np.nan], len(at))


def _box(left: float, right: float, low: float, high: float) -> tuple[FloatArray, FloatArray]:
    # The first side is drawn twice, which closes its corner.
    return np.array([left, right, right, left, left, right]), np.array(
        [low, low, high, high, low, low]
    )


class _Pen:
    """Draws on matplotlib's renderer for PDF or for pixels, in points."""

    def __init__(self, renderer: RendererBase) -> None:
        self._renderer = renderer
        self._scale = float(np.asarray(renderer.points_to_pixels(1.0)))
        self._to_pixels = Affine2D().scale(self._scale)
        self._clip: Bbox | None = None

    def clip_to(self, edges: tuple[float, float, float, float] | None) -> None:
        self._clip = Bbox.from_extents(*np.multiply(edges, self._scale)) if edges else None

    def fill(self, corners: FloatArray, colour: str) -> None:
        if corners.size:
            ink = self._ink(colour, 0)
            self._fill_path(ink, Outline.make_compound_path_from_polys(corners), colour)
            ink.restore()

    def line(self, x: ArrayLike, y: ArrayLike, style: Style) -> None:
        if style.line_pt and np.size(x):
            ink = self._ink(style.colour, style.line_pt)
            if style.dashed:
                ink.set_dashes(0, sizes.DASHES_PT)
            self._renderer.draw_path(ink, Outline(np.column_stack([x, y])), self._to_pixels)
            ink.restore()

    def markers(self, x: ArrayLike, y: ArrayLike, style: Style) -> None:
        if not style.marker or not np.size(x):
            return
        points = np.column_stack([x, y])
        points = points[np.isfinite(points).all(axis=1)]
        if style.marker == ".":
            # As one path of very short strokes with round ends: in a PDF, markers are slow.
            ink = self._ink(style.colour, style.marker_pt)
            ink.set_capstyle("round")
            ink.set_snap(False)
            ends = (points.round(2)[:, None] + [(-0.01, 0), (0.01, 0)]).reshape(-1, 2)
            strokes = Outline(ends, np.tile([Outline.MOVETO, Outline.LINETO], len(points)))
            strokes.should_simplify = False
            self._renderer.draw_path(ink, strokes, self._to_pixels)
        else:
            ink, marker = self._ink(style.colour, sizes.MARKER_EDGE_PT), _marker(style.marker)
            ink.set_joinstyle(marker.get_joinstyle())
            ink.set_snap(False)
            size = Affine2D(marker.get_transform().get_matrix()).scale(
                style.marker_pt * self._scale
            )
            face = to_rgba("white" if style.hollow else style.colour)
            self._renderer.draw_markers(
                ink, marker.get_path(), size, Outline(points), self._to_pixels, face
            )
        ink.restore()

    def write(self, texts: list[Text]) -> None:
        ink = self._ink("black", 0)
        ink.set_snap(False)
        for x, y, text, size_pt, align, turned in texts:
            if not text.strip():
                continue
            back = align * width_pt(text, size_pt)
            x, y = (x, y - back) if turned else (x - back, y)
            if isinstance(self._renderer, RendererAgg):
                # Pixels need no font, and filling outlines is much faster than typesetting.
                corners, codes = outline_of(text)
                corners = size_pt * (corners @ _QUARTER_TURN if turned else corners)
                self._fill_path(ink, Outline(corners + np.array([x, y]), codes), "black")
            else:
                font = quick_font_for(text, size_pt)
                self._renderer.draw_text(ink, x, y, text, font, 90 * turned)
        ink.restore()

    def _fill_path(self, ink: GraphicsContextBase, outline: Outline, colour: str) -> None:
        self._renderer.draw_path(ink, outline, self._to_pixels, to_rgba(colour))

    def _ink(self, colour: str, line_pt: float) -> GraphicsContextBase:
        ink = self._renderer.new_gc()
        ink.set_clip_rectangle(self._clip)
        ink.set_foreground(colour)
        ink.set_linewidth(line_pt)
        return ink


@cache
def _marker(name: str) -> MarkerStyle:
    return MarkerStyle(name)
