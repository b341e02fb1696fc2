"""The figures of one model: the spectrum of its lines, and its values through time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from erpmodel.components import NAMES, QUANTITIES, UNITS
from erpmodel.errors import InputError
from erpmodel.figures.figure import Title, add_title_and_legend, check_width, is_narrow, new_figure
from erpmodel.figures.labels import shorten
from erpmodel.figures.style import GREY, TICK_PT, Look, house_style, model_looks
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention
from erpmodel.tides.lines import MAJOR_LINES, Line
from erpmodel.tides.times import Times, as_datetime64, as_utc_mjd
from erpmodel.typing import FloatArray

_HEIGHT_IN = 4.2
_FIRST_DAY = "2024-01-01"
_SPRING_NEAP_DAYS = 15.0
_LONGEST_DAYS = 3653.0
_EPOCHS_PER_DAY = 48
_FEWEST_EPOCHS = 500
# A spectrum shows this share of its largest line. Below it is little but a table's rounding.
_SMALLEST_SHARE = 1e-3
# P1 and S2 are so close to K1 and K2 that the names must stand on opposite sides.
_NAME_ALIGNMENT = {"P1": "right", "K1": "left", "S2": "right", "K2": "left"}


def plot_model(
    model: Model,
    figure: str,
    start: "Times | None",
    end: "Times | None",
    convention: Convention,
    width_mm: float,
    title: Title = True,
) -> Figure:
    """Draw the figure of `Model.plot`, which describes the parameters."""
    check_width(width_mm)
    if figure not in ("spectrum", "series"):
        raise InputError(f"a model has no figure {figure!r}; choose spectrum or series")
    if figure == "spectrum" and (start is not None or end is not None):
        raise InputError("a spectrum has no start or end; ask for the figure 'series'")
    own_title = f"{shorten(model.name)} (libration {model.libration})"
    stamp = "From simulated data" if "simulated" in model.provenance else ""
    with house_style():
        if figure == "spectrum":
            drawn = _draw_spectrum(model, width_mm)
        else:
            drawn = _draw_series(model, _epochs_mjd(start, end), convention, width_mm)
        drawn.align_ylabels()
        add_title_and_legend(drawn, own_title, stamp=stamp, wanted=title)
    return drawn


def _draw_spectrum(model: Model, width_mm: float) -> Figure:
    """Draw a row of panels for each kind of motion, and a column for each band."""
    pole_uas = np.abs([model.prograde_uas, model.retrograde_uas])
    ut1_us = np.hypot(*model.coefficients[:, QUANTITIES.index("ut1")].T)
    rows = (
        (f"Prograde pole ({UNITS['pm']})", pole_uas[0], pole_uas.max(initial=0)),
        (f"Retrograde pole ({UNITS['pm']})", pole_uas[1], pole_uas.max(initial=0)),
        (_axis_label("ut1"), ut1_us, ut1_us.max(initial=0)),
    )
    bands = list(dict.fromkeys(line.band for line in model.lines or MAJOR_LINES))
    figure, panels = new_figure(
        width_mm, _HEIGHT_IN, len(rows), len(bands), sharex="col", sharey="row"
    )
    for row, (label, amplitudes, largest) in zip(panels, rows, strict=True):
        largest = largest or 1.0
        row[0].set(ylabel=label, yscale="log", ylim=(_SMALLEST_SHARE * largest, 3 * largest))
        row[0].yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        row[0].yaxis.set_minor_locator(NullLocator())
        for axes, band in zip(row, bands, strict=True):
            shown = zip(model.lines, amplitudes, strict=True)
            in_band = {line: size for line, size in shown if line.band == band}
            _draw_stems(axes, in_band, _look_of(model))
    for top, bottom, band in zip(panels[0], panels[-1], bands, strict=True):
        top.set_title(band.capitalize().replace("idiurnal", "i-diurnal"))
        bottom.set_xlabel("Cycles per day")
        bottom.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], prune="both"))
        if frequencies := [line.frequency_cpd for line in model.lines if line.band == band]:
            bottom.set_xlim(min(frequencies) - 0.04, max(frequencies) + 0.04)
    return figure


def _axis_label(quantity: str) -> str:
    return f"{NAMES[quantity]} ({UNITS[quantity]})"


def _look_of(model: Model) -> Look:
    return model_looks([model.name])[model.name]


def _draw_stems(axes: Axes, amplitudes: dict[Line, float], look: Look) -> None:
    floor = axes.get_ylim()[0]
    amplitudes = {line: size for line, size in amplitudes.items() if size > floor}
    axes.grid(axis="y")
    if not amplitudes:
        words = f"None above {floor:.2g}"
        axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", color=GREY)
        return
    frequencies_cpd, sizes = [line.frequency_cpd for line in amplitudes], list(amplitudes.values())
    axes.vlines(frequencies_cpd, floor, sizes, color=look.colour, linewidth=0.5)
    axes.plot(frequencies_cpd, sizes, **look.points(2.2, label="amplitude"))
    for line in (major for major in MAJOR_LINES if major in amplitudes):
        axes.annotate(
            line.symbol,
            (line.frequency_cpd, amplitudes[line]),
            (0, 2.5),
            textcoords="offset points",
            ha=_NAME_ALIGNMENT.get(line.name, "center"),
            fontsize=TICK_PT,
        )


def _epochs_mjd(start: "Times | None", end: "Times | None") -> FloatArray:
    if start is None:
        start = _FIRST_DAY if end is None else as_utc_mjd(end) - _SPRING_NEAP_DAYS
    first = as_utc_mjd(start)
    last = first + _SPRING_NEAP_DAYS if end is None else as_utc_mjd(end)
    if first.size != 1 or last.size != 1:
        raise InputError("start and end must be one epoch each")
    days = (last - first).item()
    if not 0 < days <= _LONGEST_DAYS:
        raise InputError(f"end must be after start, by ten years at most; it is {days:g} days")
    count = max(_FEWEST_EPOCHS, round(days * _EPOCHS_PER_DAY) + 1)
    return np.linspace(first.item(), last.item(), count)


def _draw_series(
    model: Model, utc_mjd: FloatArray, convention: Convention, width_mm: float
) -> Figure:
    figure, _ = new_figure(width_mm, _HEIGHT_IN, len(QUANTITIES), sharex=True)
    panels = figure.axes
    times, erp = as_datetime64(utc_mjd), model.evaluate(utc_mjd, convention)
    for axes, quantity, values in zip(panels, QUANTITIES, erp, strict=True):
        axes.plot(times, values, color=_look_of(model).colour, linewidth=0.6)
        axes.set(ylabel=_axis_label(quantity), xlim=(times[0], times[-1]))
        axes.grid()
    most_dates = 5 if is_narrow(width_mm) else 10
    locator = AutoDateLocator("UTC", 2, most_dates)  # type: ignore[no-untyped-call]
    formatter = ConciseDateFormatter(locator, "UTC")  # type: ignore[no-untyped-call]
    panels[-1].xaxis.set(major_locator=locator, major_formatter=formatter)
    panels[-1].set_xlabel("Date (UTC)")
    return figure
