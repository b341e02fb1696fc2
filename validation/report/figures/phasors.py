"""Tides in the plane of their cosine and sine: those of each prior, and how a fit moved them."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from erpmodel.figures.figure import MM_PER_IN, StyledFigure, is_narrow, new_figure
from erpmodel.figures.scales import equal_scales
from erpmodel.figures.style import GREY, Look, stroke
from erpmodel.typing import FloatArray
from validation.report import words
from validation.report.figures.chart import FITTED, LACKING, Chart, View, seasonal_legend
from validation.report.tables.table import Record, grouped
from validation.results.comparison import Comparison
from validation.results.empirical_fit import EmpiricalFit

_CIRCULAR = ("prograde", "retrograde", "ut1")
_SMALLEST_REACH = {"uas": 0.5, "us": 0.05}
_AROUND = np.linspace(0, 2 * np.pi, 73)
_SHORT = {"prograde": "pro.", "retrograde": "retro."}

_Tide = list[Record]
"""The rows of one line in one component, which share a panel."""


def phasors(result: Comparison, view: View) -> Chart | None:
    """Draw the major tides with their error ellipses: Fig. 5 of Madzak et al. (2016)."""
    frame = view.of_tides(result.phasors[~result.phasors["nutation"]])
    frame = frame[(frame["kind"] == "fitted") | frame["prior"].isin(list(view.looks))]
    if frame.empty:
        return None
    circular = not result.circular.empty
    lines = result.lines[result.lines["line"].isin(frame["line"])]
    components = _CIRCULAR if circular else result.components
    figure, panels = _tide_panels(frame, components, set(lines["line"][lines["seasonal"]]), view)
    for axes, tide in panels:
        _draw_tide(axes, tide, view.looks)
    confidence = words.percent(1 - result.level)
    legend = [*view.legend(), (f"from the sessions, with {confidence} ellipse", FITTED)]
    caption = (
        "The ocean's part of each major tide, without libration, as in Fig. 5 of Madzak et al. "
        f"(2016). The cross is what the sessions give, with its {confidence} error ellipse, and "
        "the grey line leads to it from the origin. Each panel has its own scale."
    )
    if not frame["in_prior"].all():
        caption += " A prior that lacks a tide lies at the origin, which is mostly out of view."
    if any(axes.dataLim.contains(0, 0) and not _all_have(tide) for axes, tide in panels):
        legend.append(LACKING)
    if circular:
        caption += " Retrograde diurnal terms are nutation, and are left out."
    return Chart(figure, "Phasors of the major tides", legend + seasonal_legend(lines), caption)


def moves(result: EmpiricalFit, view: View) -> Chart | None:
    """Draw how far each tide moved from the prior, with the error ellipse of where it ended."""
    if result.moves is None or result.held_out is None or result.prior is None:
        return None
    frame = view.of_tides(result.moves)
    if view.lines is None:
        frame = frame[frame["major"]]
    parts = frame["component"].where(frame["component"] == "ut1", "pm")
    frame = frame[parts.isin(result.held_out["component"]) & frame["component"].isin(_CIRCULAR)]
    if frame.empty:
        return None
    frame = frame.assign(
        cos=frame["cos"] - frame["prior_cos"],
        sin=frame["sin"] - frame["prior_sin"],
        cov_sin_cos=frame["covariance"],
        ellipse_scale=math.sqrt(-2 * math.log(result.level)),  # of a normal law in two dimensions
    )
    figure, panels = _tide_panels(frame, _CIRCULAR, (), view, sign="Δ")
    for axes, (move,) in panels:
        ellipse = _draw_estimate(axes, move)
        axes.plot(0, 0, **view.looks[result.prior].points(label=result.prior))
        _show_all(axes, np.vstack([ellipse.T, (0, 0)]), move["unit"])
    confidence, prior = words.percent(1 - result.level), view.labels[result.prior]
    return Chart(
        figure,
        f"Each tide's move from {prior}",
        [*view.legend([result.prior]), (f"fitted table, with {confidence} ellipse", FITTED)],
        f"The prior stands at the origin. The cross is the fitted table, with its {confidence} "
        "error ellipse, which allows for the prior as well as for the data. Each panel has its "
        "own scale.",
    )


def _tide_panels(
    frame: pd.DataFrame,
    components: Sequence[str],
    seasonal: Collection[str],
    view: View,
    sign: str = "",
) -> tuple[StyledFigure, list[tuple[Axes, _Tide]]]:
    """Make a titled panel for each tide and component. `sign` stands before "cos" and "sin"."""
    narrow = is_narrow(view.width_mm)
    rows = _tides_in_rows(frame, components, columns=3 if narrow else 4)
    columns = max(2, *map(len, rows))
    panel_in = view.width_mm / MM_PER_IN / columns
    row_in = min(panel_in + 0.1, 1.7 if columns > 3 else 2.2)
    figure, grid = new_figure(view.width_mm, row_in * len(rows), len(rows), columns)
    panels = []
    for row_of_tides, row_of_axes in zip(rows, grid, strict=True):
        unit = words.word(row_of_tides[0][0]["unit"])
        row_of_axes[0].set_ylabel(f"{sign}sin ({unit})")
        for tide, axes in zip(row_of_tides, row_of_axes, strict=False):
            name = words.tide_label(tide[0]["name"], tide[0]["line"] in seasonal)
            component = words.word(tide[0]["component"])
            if narrow:
                component = _SHORT.get(component, component)
            axes.set_title(f"{name}, {component}")
            axes.set_xlabel(f"{sign}cos ({unit})")
            panels.append((axes, tide))
        for unused in row_of_axes[len(row_of_tides) :]:
            unused.remove()
    return figure, panels


def _tides_in_rows(
    frame: pd.DataFrame, components: Sequence[str], columns: int
) -> list[list[_Tide]]:
    """Arrange the tides in rows of panels. A row has one unit, and one y label."""
    of_tide = grouped(frame, "component", "line")
    by_unit: dict[str, list[_Tide]] = {}
    for component in components:
        for line in sorted(line for own, line in of_tide if own == component):
            records = of_tide[component, line]
            by_unit.setdefault(records[0]["unit"], []).append(records)
    return [
        tides[first : first + columns]
        for tides in by_unit.values()
        for first in range(0, len(tides), columns)
    ]


def error_ellipse(fitted: Record) -> FloatArray:
    """Trace the confidence region of a fitted row of `Comparison.phasors`, as cos and sin."""
    across = fitted["cov_sin_cos"]
    covariance = [[fitted["sigma_cos"] ** 2, across], [across, fitted["sigma_sin"] ** 2]]
    variances, directions = np.linalg.eigh(covariance)
    half_axes = directions * fitted["ellipse_scale"] * np.sqrt(np.maximum(variances, 0))
    outline = half_axes @ [np.cos(_AROUND), np.sin(_AROUND)]
    return np.asarray(outline + np.array([[fitted["cos"]], [fitted["sin"]]]))


def _draw_estimate(axes: Axes, fitted: Record) -> FloatArray:
    """Draw a cross with its ellipse and a line from the origin, and return the ellipse."""
    ellipse = error_ellipse(fitted)
    axes.fill(*ellipse, facecolor="#ececec", edgecolor="black", linewidth=0.6, label="ellipse")
    axes.plot([0, fitted["cos"]], [0, fitted["sin"]], **stroke(GREY, 0.5))
    axes.plot(fitted["cos"], fitted["sin"], **FITTED, zorder=3)
    return ellipse


def _all_have(tide: _Tide) -> bool:
    return all(row["in_prior"] for row in tide if row["kind"] == "prior")


def _draw_tide(axes: Axes, tide: _Tide, looks: Mapping[str, Look]) -> None:
    fitted = next(row for row in tide if row["kind"] == "fitted")
    priors = [row for row in tide if row["kind"] == "prior"]
    ellipse = _draw_estimate(axes, fitted)
    for row in priors:
        look = looks[row["prior"]] if row["in_prior"] else looks[row["prior"]].pale
        axes.plot(row["cos"], row["sin"], **look.points(label=row["prior"]))
    in_view = np.vstack([ellipse.T, *([r["cos"], r["sin"]] for r in priors if r["in_prior"])])
    _show_all(axes, in_view, fitted["unit"])


def _show_all(axes: Axes, points: FloatArray, unit: str) -> None:
    x, y = (points.min(axis=0) + points.max(axis=0)) / 2
    reach = max(0.6 * np.ptp(points, axis=0).max(), _SMALLEST_REACH[unit])
    equal_scales(axes, (x, y), reach)
