"""Ticks whose labels never collide.

These are matplotlib locators, so they thin the labels whenever the figure is drawn: also after a
user has changed its size, its limits or its font size.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator
from matplotlib.transforms import Transform

from erpmodel.figures.labels import width_pt
from erpmodel.figures.style import OVERHANG_PT

_GAP_PT = 3.0  # between two labels that stand side by side
_LINE_HEIGHT_EM = 1.05
_TITLE_ABOVE_NAMES_PT = 13.0

_Tick = tuple[float, str]  # a value and its label


def plain_number(value: float) -> str:
    """Write a tick's label with a true minus, and without a negative zero."""
    return f"{value:z.7g}".replace("-", "−")


def name_ticks(axis: Axis, names: Mapping[float, str]) -> None:
    """Put a named tick at each place in `names`. Of labels that would collide, the first stays."""
    locator = _FittingTicks(partial(_named_ticks, names))
    axis.set_major_locator(locator)
    axis.set_major_formatter(FuncFormatter(partial(_name_or_number, names)))
    axis.set_minor_locator(NullLocator())


def name_slots(axes: Axes, names: Mapping[float, str]) -> None:
    """Name places on an x axis whose limits are set, turning the labels upright if need be."""
    name_ticks(axes.xaxis, names)
    # The layout is yet to come, so this judges by the panel's width before it.
    if len(axes.xaxis.get_majorticklocs()) < len(names):
        axes.tick_params("x", labelrotation=90)


def round_ticks(
    axis: Axis, write: Callable[[float], str] = plain_number, *, whole: bool = False
) -> None:
    """Tick a linear axis at as many round, or `whole`, numbers as have room for their labels."""
    axis.set_major_locator(_FittingTicks(partial(_round_ticks, write, whole)))
    axis.set_major_formatter(FuncFormatter(partial(_written, write)))


def name_above(axes: Axes, names: Sequence[tuple[float, str]]) -> None:
    """Write each name above the panel at its x. Names that would collide are joined: "P1 K1".

    They are the labels of the x axis's minor ticks. Set the panel's title first.
    """
    if not names:
        return
    locator = _FittingTicks(partial(_joined_names, names), above=True)
    axes.xaxis.set_minor_locator(locator)
    axes.xaxis.set_minor_formatter(FuncFormatter(locator.label))
    axes.xaxis.remove_overlapping_locs = False
    axes.tick_params("x", which="minor", bottom=False, labelbottom=False, labeltop=True)
    axes.tick_params("x", which="minor", length=0, pad=1.5)
    axes.set_title(axes.get_title(), pad=_TITLE_ABOVE_NAMES_PT)


class _Ruler(NamedTuple):
    """All that decides which labels fit along an axis.

    Matplotlib asks for the ticks dozens of times while it draws, so they are kept for each ruler.
    """

    start: float
    end: float
    length_pt: float
    scale: Transform | None  # None if linear
    font_pt: float
    side_by_side: bool  # the labels take their width along the axis, and not their height

    @classmethod
    def of(cls, axis: Axis, label: Text) -> "_Ruler":
        """Measure an axis whose ticks are labelled like `label`."""
        start, end = axis.get_view_interval()
        horizontal, box = isinstance(axis, XAxis), axis.axes.bbox
        return cls(
            start,
            end,
            length_pt=(box.width if horizontal else box.height) * 72 / axis.axes.figure.dpi,
            scale=None if axis.get_scale() == "linear" else axis.get_transform(),
            font_pt=float(label.get_fontsize()),
            side_by_side=horizontal and label.get_rotation() == 0,
        )

    def shows(self, value: float) -> bool:
        return min(self.start, self.end) <= value <= max(self.start, self.end)

    def half_width(self, label: str) -> float:
        """Give half a label's width in the unit of a linear axis."""
        return width_pt(label, self.font_pt) / 2 * abs(self.end - self.start) / self.length_pt

    def overhangs(self, tick: _Tick) -> bool:
        """Whether a label would reach too far beyond the right end of a linear x axis."""
        value, label = tick
        to_end_pt = (self.end - value) / (self.end - self.start) * self.length_pt
        return self.side_by_side and width_pt(label, self.font_pt) / 2 > to_end_pt + OVERHANG_PT

    def collide(self, first: _Tick, second: _Tick) -> bool:
        """Whether the labels of two ticks would touch."""
        values = [self.start, self.end, first[0], second[0]]
        start, end, one, other = self.scale.transform(values) if self.scale else values
        apart_pt = abs((one - other) / (end - start)) * self.length_pt
        if not self.side_by_side:
            return bool(apart_pt < _LINE_HEIGHT_EM * self.font_pt)
        widths_pt = width_pt(first[1], self.font_pt) + width_pt(second[1], self.font_pt)
        return bool(apart_pt < widths_pt / 2 + _GAP_PT)

    def thinned(self, ticks: Iterable[_Tick]) -> list[_Tick]:
        """Keep the ticks in view whose labels do not collide with that of an earlier one."""
        kept: list[_Tick] = []
        for tick in ticks:
            if self.shows(tick[0]) and not any(self.collide(tick, other) for other in kept):
                kept.append(tick)
        return kept


class _FittingTicks(Locator):
    """Places the ticks that `choose` finds room for. `label` gives their labels."""

    def __init__(self, choose: Callable[[_Ruler], list[_Tick]], *, above: bool = False) -> None:
        self._choose, self._above = choose, above
        self._ruler: _Ruler | None = None
        self._labels: dict[float, str] = {}

    def __call__(self) -> list[float]:
        axis = cast(Axis, self.axis)
        first_label = axis.minorTicks[0].label2 if self._above else axis.majorTicks[0].label1
        ruler = _Ruler.of(axis, first_label)
        if ruler != self._ruler:
            self._ruler, self._labels = ruler, dict(sorted(self._choose(ruler)))
        return list(self._labels)

    def label(self, value: float, _position: int | None = None) -> str:
        return self._labels.get(value, "")


def _name_or_number(names: Mapping[float, str], value: float, _position: int | None) -> str:
    """A tick that the user adds, or the pointer's place, has no name."""
    return names.get(value, plain_number(value))


def _written(write: Callable[[float], str], value: float, _position: int | None) -> str:
    return write(value)


def _named_ticks(names: Mapping[float, str], ruler: _Ruler) -> list[_Tick]:
    return ruler.thinned(names.items())


def _round_ticks(write: Callable[[float], str], whole: bool, ruler: _Ruler) -> list[_Tick]:
    def at_most(intervals: int) -> list[_Tick]:
        locator = MaxNLocator(intervals, steps=[1, 2, 5, 10], integer=whole)
        values = locator.tick_values(ruler.start, ruler.end)
        ticks = [(float(value), write(value)) for value in values if ruler.shows(value)]
        return [tick for tick in ticks if not ruler.overhangs(tick)]

    spacing_pt = ruler.font_pt * (4.3 if ruler.side_by_side else 2.4)
    for intervals in range(int(np.clip(ruler.length_pt / spacing_pt, 3, 10)), 0, -1):
        ticks = at_most(intervals)
        crowded = any(ruler.collide(*neighbours) for neighbours in itertools.pairwise(ticks))
        if len(ticks) >= 2 and not crowded:
            return ticks
    # In a very small panel, the outermost of many ticks may still be far enough apart.
    ticks = at_most(10)
    return ruler.thinned([*ticks[:1], *ticks[-1:]])


def _joined_names(names: Sequence[_Tick], ruler: _Ruler) -> list[_Tick]:
    def joined(group: list[_Tick]) -> _Tick:
        label = " ".join(name for _, name in group)
        middle, half = fmean(value for value, _ in group), ruler.half_width(label)
        low, high = sorted((ruler.start, ruler.end))
        return min(max(middle, low + half), high - half), label

    groups: list[list[_Tick]] = []
    for name in sorted(name for name in names if ruler.shows(name[0])):
        group = [name]
        while groups and ruler.collide(joined(groups[-1]), joined(group)):
            group = groups.pop() + group
        groups.append(group)
    return [joined(group) for group in groups]
