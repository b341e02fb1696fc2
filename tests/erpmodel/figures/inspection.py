"""Checks of a drawn figure that a reader would make by eye."""

import itertools
import re

from matplotlib.backends.backend_agg import FigureCanvasAgg

from erpmodel.figures.style import house_style

_NUMBER = re.compile(r"(^|[ −])[\d.]+$")
_UNIT = re.compile(r"\(.+\)|^Year$|^Tide, in order|per (year|day|\d+ days)$")


def _all_axes(figure):
    return [axes for panel in figure.axes for axes in (panel, *panel.child_axes)]


def _tick_labels(axis):
    low, high = sorted(axis.get_view_interval())
    ticks = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
    labels = [(tick.label1, tick.label2) for tick in ticks if low <= tick.get_loc() <= high]
    return [label for pair in labels for label in pair if label.get_visible() and label.get_text()]


def texts_of(figure):
    texts = [*figure.texts]
    for legend in figure.legends:
        texts += [legend.get_title(), *legend.get_texts()]
    for axes in _all_axes(figure):
        texts += [axes.title, *axes.texts]
        for axis in (axes.xaxis, axes.yaxis):
            texts += [axis.label, *_tick_labels(axis)]
    return [text for text in texts if text.get_text()]


def _labels_for(axes, axis):
    """An axis's label; for an upright one, also that of the first panel of its row."""
    middle = axes.bbox.intervaly.mean()
    row = [other for other in axes.figure.axes if other.bbox.containsy(middle)]
    first = row[:1] if axis is axes.yaxis else []
    return [axis.get_label_text(), *(other.get_ylabel() for other in first)]


def flaws(figure):
    """Texts that are cut off or lie on another text or panel, and numbered axes without a unit."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    with house_style():
        figure.draw_without_rendering()
        boxes = [(t.get_text(), t.get_window_extent(renderer).padded(-1)) for t in texts_of(figure)]
    found = [
        f"{text!r} is cut off"
        for text, box in boxes
        if not (figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max))
    ]
    boxes += [("a panel", axes.bbox) for axes in _all_axes(figure)]
    found += [
        f"{first!r} overlaps {second!r}"
        for (first, one), (second, other) in itertools.combinations(boxes, 2)
        if one.overlaps(other)
    ]
    for axes in _all_axes(figure):
        for axis in (axes.xaxis, axes.yaxis):
            numbered = any(_NUMBER.search(label.get_text()) for label in _tick_labels(axis))
            if numbered and not any(map(_UNIT.search, _labels_for(axes, axis))):
                found.append(f"an axis of {axes.get_title()!r} has no unit")
    return found


def panel(figure, title):
    (axes,) = [axes for axes in figure.axes if axes.get_title() == title]
    return axes


def series(axes, label):
    return [line for line in axes.lines if line.get_label() == label]
