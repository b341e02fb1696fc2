"""Figures of the data through time: the series, each session's WRMS, and the coverage."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from erpmodel.components import ASCII_UNITS, COMPONENTS
from erpmodel.constants import DAYS_PER_YEAR
from erpmodel.errors import InputError
from erpmodel.figures.figure import PAGE_MM, LegendEntry, StyledFigure, new_figure
from erpmodel.figures.labels import shorten
from erpmodel.figures.scales import limits_around, linear_y, logarithmic_y, make_slots
from erpmodel.figures.style import Style, markers, stroke
from erpmodel.figures.ticks import name_slots, plain_number, round_ticks
from erpmodel.typing import BoolArray, FloatArray
from validation.preparation.selection import iso_date
from validation.report import words
from validation.report.figures.chart import Chart, View
from validation.results.comparison import Comparison
from validation.sessions.series import Series

# Greys, since colours stand for priors.
_LIGHT, _MIDDLE, _DARK = "#c4c4c4", "#8c8c8c", "#4d4d4d"
_STATUS_COLOURS = {
    "used": _MIDDLE,
    "partly dropped": _DARK,
    "dropped": "black",
    "not selected": _LIGHT,
}
_STATUS_MARKERS = {"partly dropped": (2, 2, 135), "dropped": "x"}  # half a cross, and a whole one
_ARROW_UP = Path(
    [(0, -1), (0.2, -1), (0.2, 0), (0.7, 0), (0, 1), (-0.7, 0), (-0.2, 0), (-0.2, -1), (0, -1)],
    closed=True,
)
_ARROW_DOWN = _ARROW_UP.transformed(Affine2D().scale(1, -1))
_SCREENED = markers("black", "x", 3, label="screened out")
_BEYOND = markers("#999999", _ARROW_UP, 4.5, label="beyond the axis")
_SCREENED_BEYOND = markers("black", _ARROW_UP, 4.5, label="screened out, beyond the axis")
_MEDIAN = stroke("black", 1.1, label="median")
_RANGE, _MIDDLE_HALF = stroke(_LIGHT, 4, label="range"), stroke(_DARK, 4, label="middle half")
_MJD_OF_2000 = 51544.0
_MOST_SLOTS = 24  # sessions that stand side by side
_MOST_DOTS = 12_000  # in one panel; more are shown by their spread
_COLUMNS, _ROWS = 480, 120  # into which a panel is divided where it holds too many points
_MOST_BARS = 60


class _Timeline(NamedTuple):
    """A time axis, in years or in MJD.

    `x` has the place of each epoch. `edges` divide the axis into periods, such as years.
    """

    x: FloatArray
    edges: FloatArray
    period: str
    in_years: bool

    def new_figure(self, width_mm: float, rows: int, row_in: float) -> StyledFigure:
        """Make a column of panels that share this axis."""
        figure, _ = new_figure(width_mm, rows * row_in + 0.3, rows, sharex=True)
        figure.align_ylabels()
        lowest = figure.axes[-1]
        # Dates are long, and need room beside a span of a day or two.
        margin = max(0.01 * np.ptp(self.edges), 0 if self.in_years else 0.5)
        lowest.set_xlim(self.edges[0] - margin, self.edges[-1] + margin)
        lowest.set_xlabel("Year" if self.in_years else "Date (UTC)")
        round_ticks(lowest.xaxis, plain_number if self.in_years else iso_date, whole=True)
        return figure


class _SessionSlots(NamedTuple):
    """A time axis with one slot for each session. `x` has the place of each epoch."""

    x: FloatArray
    dates: list[str]

    def new_figure(self, width_mm: float, rows: int, row_in: float) -> StyledFigure:
        """Make a column of panels that share this axis."""
        figure, _ = new_figure(width_mm, rows * row_in + 0.7, rows, sharex=True)
        figure.align_ylabels()
        for axes in figure.axes:
            make_slots(axes, len(self.dates))
        lowest = figure.axes[-1]
        name_slots(lowest, dict(enumerate(self.dates)))
        lowest.set_xlabel("Session (date)")
        return figure


class _Values(NamedTuple):
    """One component's values, with their places on the time axis."""

    label: str
    x: FloatArray
    y: FloatArray
    used: BoolArray


def series(result: Comparison, view: View) -> Chart | None:
    """Draw every residual, and mark those that screening left out."""
    frame = result.residuals
    if frame.empty:
        return None
    time = _series_axis(frame["session"].to_numpy(), frame["mjd"].to_numpy())
    y, used = frame["value"].to_numpy(), frame["used"].to_numpy()
    panels = []
    for component in COMPONENTS:
        own = (frame["component"] == component).to_numpy()
        if own.any():
            label = words.observed(component, result.observations)
            panels.append(_Values(label, time.x[own], y[own], used[own]))
    figure, legend = _draw_series(time, panels, view.width_mm)
    hourly = result.observations == "hourly"
    what = "value, less its session's offset" if hourly else "session's rate, less a constant"
    caption = f"Each {what}. Sessions that were not selected are not shown."
    if isinstance(time, _SessionSlots):
        caption += " The sessions stand side by side, with the gaps between them closed."
    title = f"Residual {words.measured(result)} {words.under_best(result)}"
    return Chart(figure, title, legend, caption)


def series_as_read(read: Series, width_mm: float) -> Chart:
    """Draw hourly values less each session's median, or rates as they are."""
    if read.rates is not None:
        values, title = read.rates, "Total rates" if read.totals else "Residual rates"
    else:
        values, title = read.values, "Totals" if read.totals else "Residuals"
        sessions_have_several_epochs = all(read.session) and len(set(read.session)) < len(values)
        if sessions_have_several_epochs:
            medians = pd.DataFrame(values).groupby(read.session).transform("median")
            values, title = values - medians.to_numpy(), f"{title}, less each session's median"
    finite = np.isfinite(values) & np.isfinite(read.utc_mjd)[:, None]
    if not finite.any():
        raise InputError("the series has no values to plot")
    rows = finite.any(axis=1)
    time = _series_axis(read.session[rows], read.utc_mjd[rows])
    panels = []
    for component, y, own in zip(COMPONENTS, values[rows].T, finite[rows].T, strict=True):
        if own.any():
            label = words.observed(component, read.observations)
            panels.append(_Values(label, time.x[own], y[own], used=np.full(own.sum(), True)))
    figure, legend = _draw_series(time, panels, width_mm)
    return Chart(figure, title, legend)


def _series_axis(session: np.ndarray, mjd: FloatArray) -> _Timeline | _SessionSlots:
    """Choose a timeline; or, for a few sessions of several epochs, a slot for each session."""
    codes, names = pd.factorize(session)
    few_sessions = 1 < len(names) <= _MOST_SLOTS
    if not few_sessions or np.unique(mjd).size <= len(names):
        return _timeline(mjd)
    spans = pd.Series(mjd).groupby(codes).agg(["min", "max"]).to_numpy()
    middles, longest_d = spans.mean(axis=1), np.ptp(spans, axis=1).max()
    slot_of_session = middles.argsort().argsort()
    within_slot = 0.9 * (mjd - middles[codes]) / longest_d
    dates = [iso_date(middle) for middle in np.sort(middles)]
    return _SessionSlots(slot_of_session[codes] + within_slot, dates)


def _draw_series(
    time: _Timeline | _SessionSlots, components: Sequence[_Values], width_mm: float
) -> tuple[StyledFigure, list[LegendEntry]]:
    figure = time.new_figure(width_mm, len(components), row_in=1.15)
    most = max(values.used.sum() for values in components)
    as_dots = most <= _MOST_DOTS
    dots = _dots(most, _DARK if most < 1000 else _MIDDLE, "value")
    for axes, (label, x, y, used) in zip(figure.axes, components, strict=True):
        low, high = _limits_without_outliers(y, usual=y[used] if used.any() else y)
        linear_y(axes, *limits_around([low, high]), label)
        inside = (low <= y) & (y <= high)
        if as_dots:
            axes.grid(axis="y")
            axes.plot(x[used & inside], y[used & inside], **dots)
        else:
            _draw_spread(axes, x[used], y[used], int(_COLUMNS * width_mm / PAGE_MM))
        _plot_distinct(axes, x[~used & inside], y[~used & inside], _SCREENED)
        _mark_beyond(axes, x[used], y[used], (low, high))
        _mark_beyond(axes, x[~used], y[~used], (low, high), _SCREENED_BEYOND)
    legend = [(style["label"], style) for style in ([dots] if as_dots else [_RANGE, _MIDDLE_HALF])]
    if screened := sum(int((~values.used).sum()) for values in components):
        legend.append((f"screened out ({screened:,})", _SCREENED))
    legend += _beyond_legend(figure)
    return figure, legend if len(legend) > 1 else []


def _limits_without_outliers(values: FloatArray, usual: FloatArray) -> tuple[float, float]:
    """Find limits that hold all `values`, unless a few would flatten the `usual` ones."""
    first, lower, upper, last = np.percentile(usual, [1, 25, 75, 99])
    beyond_percentiles = 0.8 * (last - first)
    beyond_quartiles = 8 * (upper - lower) or np.inf
    low = max(values.min(), first - beyond_percentiles, lower - beyond_quartiles)
    high = min(values.max(), last + beyond_percentiles, upper + beyond_quartiles)
    return low, high


def _dots(count: int, colour: str, label: str) -> Style:
    """Style dots that are the smaller the more there are."""
    size_pt = float(np.clip(60 / math.sqrt(count + 1), 1.0, 3.0))
    return markers(colour, "o", size_pt, label=label) | {"markeredgewidth": 0}


def _draw_spread(axes: Axes, x: FloatArray, y: FloatArray, count: int) -> None:
    """Divide the panel into `count` columns, and draw the range and the middle half of each."""
    start, end = axes.get_xlim()
    width = (end - start) / count
    column = ((x - start) / width).astype(int)
    order = np.lexsort((y, column))
    columns, first, counts = np.unique(column[order], return_index=True, return_counts=True)
    left = start + columns * width
    for share_cut_off, style in ((0.0, _RANGE), (0.25, _MIDDLE_HALF)):
        skipped = (share_cut_off * counts).astype(int)
        low, high = y[order][first + skipped], y[order][first + counts - 1 - skipped]
        corners = np.array([(left, low), (left + width, low), (left + width, high), (left, high)])
        boxes = list(corners.transpose(2, 0, 1))
        axes.add_collection(PolyCollection(boxes, fc=style["color"], lw=0, label=style["label"]))


def _plot_distinct(axes: Axes, x: FloatArray, y: FloatArray, style: Style) -> None:
    """Plot only one of any points that would lie on top of each other. The limits are set."""
    shares = (axes.transScale + axes.transLimits).transform(np.column_stack([x, y]))
    cells = np.round(shares * (_COLUMNS, _ROWS))
    kept = np.sort(np.unique(cells, axis=0, return_index=True)[1])
    axes.plot(x[kept], y[kept], **style)


def _mark_beyond(
    axes: Axes, x: FloatArray, y: FloatArray, limits: tuple[float, float], style: Style = _BEYOND
) -> None:
    """Put an arrow at the edge of the panel for each value beyond the `limits`."""
    low, high = limits
    for beyond, edge, marker in ((y > high, high, _ARROW_UP), (y < low, low, _ARROW_DOWN)):
        if beyond.any():
            _plot_distinct(axes, x[beyond], np.full(beyond.sum(), edge), style | {"marker": marker})


def _beyond_legend(figure: Figure) -> list[LegendEntry]:
    drawn = {line.get_label() for axes in figure.axes for line in axes.lines}
    styles = (_BEYOND, _SCREENED_BEYOND)
    return [(style["label"], style) for style in styles if style["label"] in drawn]


def session_wrms(result: Comparison, view: View) -> Chart | None:
    """Draw each session's WRMS, with the median of each year or other period."""
    rows = _sessions_of(result)
    sizes = {c: rows[f"wrms_{c}"].to_numpy() for c in result.components}
    sizes = {component: y for component, y in sizes.items() if np.isfinite(y).any()}
    if not sizes:
        return None
    shown = np.isfinite(list(sizes.values())).any(axis=0)
    time = _timeline(rows["mid_mjd"].to_numpy()[shown], most_periods=24)
    x, period_of_session = time.x, np.digitize(time.x, time.edges) - 1
    with_medians = len(x) >= 3 * len(set(period_of_session))
    dots = _dots(len(x), _MIDDLE if with_medians else _DARK, "session")
    figure = time.new_figure(view.width_mm, len(sizes), row_in=1.15)
    for axes, (component, of_all) in zip(figure.axes, sizes.items(), strict=True):
        y = of_all[shown]
        usual = np.nanpercentile(y, 98)
        if with_medians:
            by_period = pd.Series(y).groupby(period_of_session).median()
            medians = by_period.reindex(range(len(time.edges) - 1)).to_numpy()
            axes.plot(time.edges.repeat(2)[1:-1], medians.repeat(2), **_MEDIAN, zorder=3)
            usual = max(usual, np.nanmax(medians))
        top = float(min(np.nanmax(y), 1.4 * usual))
        linear_y(axes, 0, 1.06 * top or 1.0, words.observed(component, result.observations))
        axes.grid(axis="y")
        axes.plot(x[y <= top], y[y <= top], **dots)
        _mark_beyond(axes, x, y, (0, top))
    if result.observations == "hourly":
        what = "WRMS of each session"
        caption = "The weighted RMS of each session's values about their weighted mean."
    else:
        what = "Size of each session's residual rate"
        caption = "The size of each session's residual rate."
    legend = [("session", dots)]
    if with_medians:
        legend.append((f"median per {time.period}", _MEDIAN))
        caption += " A bad period lifts the median."
    title = f"{what} {words.under_best(result)}"
    return Chart(figure, title, legend + _beyond_legend(figure), caption)


def coverage(result: Comparison, view: View) -> Chart:
    """Draw when the sessions are, how precise they are, and which were left out."""
    rows, title = _sessions_of(result), "Data coverage"
    if result.separate_solutions:
        title += f" of the solution {shorten(rows['solution'].iloc[0])}"
    sigmas = {c: rows[f"sigma_{c}_{ASCII_UNITS[c]}"].to_numpy() for c in result.components}
    sigmas = {component: values for component, values in sigmas.items() if (values > 0).any()}
    by_status = {status: (rows["status"] == status).to_numpy() for status in _STATUS_COLOURS}
    by_status = {status: own for status, own in by_status.items() if own.any()}
    time = _timeline(rows["mid_mjd"].to_numpy())
    figure = time.new_figure(view.width_mm, 1 + len(sigmas), row_in=0.95)
    count_axes, *sigma_axes = figure.axes
    _draw_counts(count_axes, time, by_status)
    for axes, (component, values) in zip(sigma_axes, sigmas.items(), strict=True):
        label = f"σ of {words.observed(component, result.observations)}"
        _draw_sigmas(axes, label, time.x, values, by_status)
    legend = [
        (f"{status} ({own.sum():,})", _status_style(status, len(rows)))
        for status, own in by_status.items()
    ]
    caption = "The number of sessions over time"
    if sigmas:
        error = "median formal error" if result.observations == "hourly" else "formal error"
        caption += f", and the {error} σ of each session's {words.measured(result)}"
    return Chart(figure, title, legend + _beyond_legend(figure), f"{caption}.")


def _status_style(status: str, sessions: int) -> Style:
    if status in _STATUS_MARKERS:
        return markers(_STATUS_COLOURS[status], _STATUS_MARKERS[status], 3, label=status)
    return _dots(sessions, _STATUS_COLOURS[status], status)


def _draw_counts(axes: Axes, time: _Timeline, by_status: Mapping[str, BoolArray]) -> None:
    below = np.zeros(len(time.edges) - 1)
    for status, own in by_status.items():
        above = below + np.histogram(time.x[own], time.edges)[0]
        colour = _STATUS_COLOURS[status]
        axes.stairs(above, time.edges, baseline=below, fill=True, color=colour, label=status)
        below = above
    linear_y(axes, 0, 1.06 * below.max(), f"Sessions\nper {time.period}", whole=True)


def _draw_sigmas(
    axes: Axes, label: str, x: FloatArray, sigmas: FloatArray, by_status: Mapping[str, BoolArray]
) -> None:
    known = sigmas[np.isfinite(sigmas) & (sigmas > 0)]
    # A failed session's sigma can be a million times the usual one.
    low, high = np.clip([known.min(), known.max()], np.median(known) / 30, np.median(known) * 300)
    if high < 10 * low:
        linear_y(axes, 0, 1.15 * high, label)
    else:
        decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.log10(high) + 1)
        between = 3 * decades if high < 300 * low else np.empty(0)
        logarithmic_y(axes, low / 1.4, high * 1.4, label, (*decades, *between), low / 2)
    axes.grid(axis="y")
    inside = (low <= sigmas) & (sigmas <= high)
    for status, own in by_status.items():
        style = _status_style(status, len(x))
        if status == "not selected":
            style["zorder"] = 1.9  # under the others
        _plot_distinct(axes, x[own & inside], sigmas[own & inside], style)
    _mark_beyond(axes, x, sigmas, (low, high))


def _sessions_of(result: Comparison) -> pd.DataFrame:
    """Take the rows of `coverage` of one solution: that of the best prior."""
    rows = result.coverage
    return rows[rows["solution"] == words.best_prior(result)] if result.separate_solutions else rows


def _timeline(mjd: FloatArray, most_periods: int = _MOST_BARS) -> _Timeline:
    in_years = bool(np.ptp(mjd) > 4 * DAYS_PER_YEAR)
    if in_years:
        x, step, period = 2000 + (mjd - _MJD_OF_2000) / DAYS_PER_YEAR, 1, "year"
    else:
        x, step = mjd, int(np.ptp(mjd) / most_periods) + 1
        period = f"{step} days" if step > 1 else "day"
    first = math.floor(x.min())
    edges = first + step * np.arange(int((x.max() - first) / step) + 2, dtype=float)
    return _Timeline(x, edges, period, in_years)
