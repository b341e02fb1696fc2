"""The major tides of each prior, against those that the sessions give."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from erpmodel.figures.figure import is_narrow, new_figure
from erpmodel.figures.scales import equal_scales
from erpmodel.figures.style import GREY, Look, markers, stroke
from erpmodel.typing import FloatArray
from validation.report import words
from validation.report.figures.chart import (
    Chart,
    prior_legend,
    prior_looks,
    seasonal_legend,
)
from validation.report.tables.table import Record, grouped
from validation.results.comparison import Comparison

_FITTED = markers("black", "+", 6, label="fitted")
_SMALLEST_REACH = {"uas": 0.5, "us": 0.05}
_AROUND = np.linspace(0, 2 * np.pi, 73)
_SHORT = {"prograde": "pro.", "retrograde": "retro."}


def phasors(result: Comparison, width_mm: float) -> Chart | None:
    """Draw the major tides with their error ellipses: Fig. 5 of Madzak et al. (2016)."""
    frame = result.phasors[~result.phasors["nutation"]]
    circular, narrow = not result.circular.empty, is_narrow(width_mm)
    components = ("prograde", "retrograde", "ut1") if circular else result.components
    columns = 3 if narrow else 4
    tides = _tides_in_rows(frame, components, columns)
    if not tides:
        return None
    row_in = 1.2 if narrow else 1.7
    figure, grid = new_figure(width_mm, row_in * len(tides), len(tides), columns)
    seasonal = set(result.lines["line"][result.lines["seasonal"]])
    for row_of_tides, row_of_axes in zip(tides, grid, strict=True):
        unit = words.word(row_of_tides[0][0]["unit"])
        row_of_axes[0].set_ylabel(f"sin ({unit})")
        for records, axes in zip(row_of_tides, row_of_axes, strict=False):
            _draw_tide(axes, records, prior_looks(result))
            tide = records[0]
            name = words.tide_label(tide["name"], tide["line"] in seasonal)
            component = words.word(tide["component"])
            if narrow:
                component = _SHORT.get(component, component)
            axes.set(title=f"{name}, {component}", xlabel=f"cos ({unit})")
        for unused in row_of_axes[len(row_of_tides) :]:
            unused.remove()
    confidence = words.percent(1 - result.level)
    legend = [
        *prior_legend(result, result.priors),
        (f"fitted, with {confidence} ellipse", _FITTED),
        *seasonal_legend(result),
    ]
    caption = (
        "The ocean's part of each major tide, without libration, as in Fig. 5 of Madzak et al. "
        f"(2016). The cross is what the sessions give, with its {confidence} error ellipse, and "
        "the grey line leads to it from the origin. Each panel has its own scale."
    )
    if not frame["in_prior"].all():
        caption += " A prior that lacks a tide lies at the origin, which is mostly out of view."
    if circular:
        caption += " Retrograde diurnal terms are nutation, and are left out."
    return Chart(figure, "Phasors of the major tides", legend, caption)


def _tides_in_rows(
    frame: pd.DataFrame, components: Sequence[str], columns: int
) -> list[list[list[Record]]]:
    """Arrange the records of each tide in rows of panels. A row has one unit, and one y label."""
    of_tide = grouped(frame, "component", "line")
    by_unit: dict[str, list[list[Record]]] = {}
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


def _draw_tide(axes: Axes, records: list[Record], looks: dict[str, Look]) -> None:
    fitted = next(row for row in records if row["kind"] == "fitted")
    priors = [row for row in records if row["kind"] == "prior"]
    ellipse = error_ellipse(fitted)
    axes.fill(*ellipse, facecolor="#ececec", edgecolor="black", linewidth=0.6, label="ellipse")
    axes.plot([0, fitted["cos"]], [0, fitted["sin"]], **stroke(GREY, 0.4))
    for row in priors:
        style = looks[row["prior"]].points(hollow=not row["in_prior"], label=row["prior"])
        axes.plot(row["cos"], row["sin"], **style)
    axes.plot(fitted["cos"], fitted["sin"], **_FITTED)

    in_view = np.vstack([ellipse.T, *([r["cos"], r["sin"]] for r in priors if r["in_prior"])])
    x, y = (in_view.min(axis=0) + in_view.max(axis=0)) / 2
    reach = max(0.6 * np.ptp(in_view, axis=0).max(), _SMALLEST_REACH[fitted["unit"]])
    equal_scales(axes, (x, y), reach)
