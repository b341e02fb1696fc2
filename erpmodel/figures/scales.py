"""The axes of a panel: their limits, slots for named things, and linear or logarithmic values."""

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from erpmodel.figures.ticks import name_ticks, plain_number, round_ticks
from erpmodel.typing import FloatArray

STRIPE = "#f3f3f3"
_MOST_DECADES = 3
_ROUNDING = 1e-6


def limits_around(values: ArrayLike, least_margin: float = 0.0) -> tuple[float, float]:
    """Find limits that hold the finite `values`, with a margin."""
    finite = np.asarray(values, float)[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    margin = max(0.06 * (high - low), least_margin) or 1.0
    return low - margin, high + margin


def make_slots(axes: Axes, count: int) -> None:
    """Divide the x axis into slots of width 1, the first centred on 0, and shade every other."""
    axes.set_xlim(-0.5, max(1, count) - 0.5)
    shade_slots(axes, range(1, count, 2), STRIPE)


def shade_slots(
    axes: Axes, slots: Iterable[int], colour: str, along: str = "x", width: float = 1.0
) -> None:
    """Shade these slots of the axis `along`, across the whole panel."""
    half = width / 2
    boxes = [np.array([(k - half, 0), (k + half, 0), (k + half, 1), (k - half, 1)]) for k in slots]
    if not boxes:
        return
    across = axes.get_xaxis_transform()
    if along == "y":
        boxes, across = [box[:, ::-1] for box in boxes], axes.get_yaxis_transform()
    shading = PolyCollection(boxes, facecolor=colour, linewidth=0, zorder=0, transform=across)
    axes.add_collection(shading, autolim=False)


def shifts_in_slot(count: int) -> FloatArray:
    """Spread `count` series over a slot: how far each stands from its middle."""
    return (np.arange(count) - (count - 1) / 2) * 0.8 / max(1, count)


def equal_scales(axes: Axes, centre: tuple[float, float], reach: float) -> None:
    """Give x and y one scale, and show at least `reach` to each side of `centre`. Plot first."""
    axes.ignore_existing_data_limits = True
    axes.update_datalim([np.subtract(centre, reach), np.add(centre, reach)])
    axes.margins(0)
    # The limits give way, not the frame: constrained layout misjudges frames that shrink.
    axes.set_aspect("equal", adjustable="datalim")
    round_ticks(axes.xaxis)
    # These ticks must not follow the limits: wider labels would need another layout.
    low, high = centre[1] - reach, centre[1] + reach
    ticks = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high)
    name_ticks(axes.yaxis, {tick: plain_number(tick) for tick in ticks if low <= tick <= high})


def linear_y(axes: Axes, low: float, high: float, label: str, *, whole: bool = False) -> None:
    axes.set(ylim=(low, high), ylabel=label)
    round_ticks(axes.yaxis, whole=whole)


def logarithmic_y(
    axes: Axes, low: float, high: float, label: str, ticks: Iterable[float], linear_within: float
) -> None:
    """Make the y axis logarithmic, except near zero. Of crowded `ticks`, the first stay."""
    axes.set_yscale("symlog", linthresh=linear_within)
    axes.set(ylim=(low, high), ylabel=label)
    name_ticks(axes.yaxis, {tick: plain_number(tick) for tick in ticks})


class PlottedValues(NamedTuple):
    """A panel, the y values of each of its series, and the label for its y axis."""

    axes: Axes
    series: Sequence[ArrayLike]
    label: str


def scale_to_values(panels: Sequence[PlottedValues], linear_up_to_ratio: float = 12) -> bool:
    """Give each panel a y axis that holds zero and all its values.

    All are logarithmic if, in most panels, one series would flatten the others: its size is over
    `linear_up_to_ratio` times that of a usual one. The result says whether they are.
    """
    ranges = [_range_of(panel.series) for panel in panels]
    lopsided = sum(0 < linear_up_to_ratio * span.usual < span.largest for span in ranges)
    logarithmic = lopsided > len(ranges) / 2
    for (axes, _, label), span in zip(panels, ranges, strict=True):
        axes.grid(axis="y")
        if span.usual == 0:
            linear_y(axes, -1, 1, label)
        elif logarithmic:
            _scale_in_decades(axes, span, label)
        else:
            linear_y(axes, *limits_around([span.low, span.high]), label)
    return logarithmic


class _Range(NamedTuple):
    """A panel's lowest and highest value, and the size of its median series: 0 if all are zero."""

    low: float
    high: float
    usual: float

    @property
    def largest(self) -> float:
        return max(-self.low, self.high)


def _range_of(series: Sequence[ArrayLike]) -> _Range:
    values = [np.nan_to_num(np.append(one, 0.0), posinf=0, neginf=0) for one in series]
    sizes = [float(np.abs(one).max()) for one in values]
    usual = statistics.median_low([size for size in sizes if size > _ROUNDING] or [0.0])
    every = np.concatenate([[0.0], *values])
    return _Range(float(every.min()), float(every.max()), usual)


def _scale_in_decades(axes: Axes, span: _Range, label: str) -> None:
    last = math.ceil(math.log10(span.largest))
    first = max(math.floor(math.log10(span.usual / 5)), last - _MOST_DECADES)
    decades = 10.0 ** np.arange(first, last + 1)
    linear_within = decades[0]
    low = min(span.low * 2, span.low - linear_within / 3)
    high = max(span.high * 2, span.high + linear_within / 3)
    label = f"{label}\nlog scale"
    logarithmic_y(axes, low, high, label, (0, *decades, *-decades), linear_within)
