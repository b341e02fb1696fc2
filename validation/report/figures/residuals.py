"""Figures of what each prior leaves: in each band, at each line, and beside the decoys."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from erpmodel.figures.figure import LegendEntry, StyledFigure, is_narrow, new_figure
from erpmodel.figures.scales import (
    PlottedValues,
    limits_around,
    linear_y,
    logarithmic_y,
    make_slots,
    scale_to_values,
    shade_slots,
    shifts_in_slot,
)
from erpmodel.figures.style import GREY, Look, markers, stroke
from erpmodel.figures.ticks import name_above, name_slots, round_ticks
from erpmodel.typing import FloatArray
from validation.report import words
from validation.report.figures.chart import (
    LACKING,
    LOG_SCALE,
    MAJOR_NAMES,
    NOT_SIGNIFICANT,
    SEASONAL_LABEL,
    Chart,
    View,
    seasonal_legend,
)
from validation.report.tables.table import Record, circular_lines, grouped
from validation.results.comparison import Comparison

_MOST_PRIORS_SIDE_BY_SIDE = 8
# What fits into half a page's width. With more in a band, each panel takes all of it.
_MOST_LINES, _MOST_MARKERS = 26, 72
_MARKER_PT, _CROWDED_MARKER_PT = 4.8, 4.2
# Most lines of a spectrum are far below its largest, so it takes little to flatten them.
_LINEAR_SPECTRA_UP_TO_RATIO = 4
_SEASONAL = "#faeec8"
_FLOOR = stroke(GREY, 0.9, label="noise floor")
_DECOY = markers("#8c8c8c", "o", 1.8, label="decoy")
_TWO_SIGMAS = stroke("black", 0.7, dashed=True, label="two sigmas")
_MOST_SIGMAS_ON_A_LINEAR_AXIS = 16


class _BandPanel(NamedTuple):
    """The panel of one component and band. The `lowest` of a band labels the x axis in full."""

    axes: Axes
    component: str
    band: str
    lowest: bool


class _Spectrum(NamedTuple):
    """A panel, with the lines of each prior in the order of frequency."""

    axes: Axes
    lines_by_prior: dict[str, list[Record]]

    @property
    def lines(self) -> list[Record]:
        """The lines of any prior, for what all priors share: names, frequencies and the unit."""
        return next(iter(self.lines_by_prior.values()))


def band_rms(result: Comparison, view: View) -> Chart:
    """Draw the RMS that each prior leaves in each band, with its interval."""
    count, looks, width_mm = len(result.components), view.looks, view.width_mm
    if is_narrow(width_mm) or len(looks) > _MOST_PRIORS_SIDE_BY_SIDE:
        figure, _ = new_figure(width_mm, 1.5 * count, count)
    else:
        figure, _ = new_figure(width_mm, 2.1, 1, count)
    of_prior, plotted = grouped(result.bands, "component", "prior"), []
    for axes, component in zip(figure.axes, result.components, strict=True):
        highs = []
        for shift, (prior, look) in zip(shifts_in_slot(len(looks)), looks.items(), strict=True):
            rows = of_prior[component, prior]
            x = np.arange(len(rows)) + shift
            rms, low, high = _columns(rows, "rms_debiased", "rms_debiased_low", "rms_debiased_high")
            axes.vlines(x, low, high, color=look.colour, linewidth=0.8, label=prior)
            axes.plot(x, rms, **look.points(label=prior))
            highs.append(high)
        axes.set_title(words.word(component))
        make_slots(axes, len(rows))
        name_slots(axes, {k: words.word(row["band"]) for k, row in enumerate(rows)})
        plotted.append(PlottedValues(axes, highs, f"RMS ({words.word(rows[0]['unit'])})"))
    logarithmic = scale_to_values(plotted)
    figure.align_ylabels()
    caption = (
        f"What each prior leaves, with {words.percent(1 - result.level)} intervals; smaller is "
        "better."
    )
    if len(looks) > 1:
        caption += (
            " Priors share the noise of the sessions, so two can differ significantly although "
            "their intervals overlap."
        )
    title = "Residual RMS in each band, with the noise floor removed"
    return Chart(figure, title, view.legend(), caption + LOG_SCALE * logarithmic)


def spectral_differences(result: Comparison, view: View) -> Chart | None:
    """Draw the reference's amplitudes less each other prior's: Fig. 6 of Madzak et al. (2016)."""
    others = [prior for prior in view.looks if prior != result.reference]
    if not others:
        return None
    lines = view.rows(result.lines[result.lines["prior"] != result.reference])
    figure, spectra = _empty_spectra(lines, view.width_mm)
    plotted = []
    for spectrum in spectra:
        spectrum.axes.axhline(0, **stroke("black", 0.6))
        series = _plot_priors(spectrum, view.looks, "difference", plain_if="in_prior")
        label = f"Difference ({words.word(spectrum.lines[0]['unit'])})"
        plotted.append(PlottedValues(spectrum.axes, series, label))
    logarithmic = scale_to_values(plotted, _LINEAR_SPECTRA_UP_TO_RATIO)
    legend = view.legend(others)
    if not lines["in_prior"].all():
        legend.append(LACKING)
    reference = view.labels[result.reference]
    return Chart(
        figure,
        f"Spectral differences from {reference}",
        [*legend, *_shading_legend(lines)],
        f"The amplitude that {reference} leaves at each tide, less the amplitude that each other "
        "prior leaves: Δε in Fig. 6 of Madzak et al. (2016). Above zero, the other prior does "
        f"better.{LOG_SCALE * logarithmic}",
    )


def residual_spectra(result: Comparison, view: View) -> Chart:
    """Draw the amplitude that each prior leaves at each line, in xp, yp and UT1."""
    return _amplitudes(result, "Residual amplitudes", result.lines, view)


def circular_spectra(result: Comparison, view: View) -> Chart | None:
    """Draw the amplitude that each prior leaves in prograde and in retrograde polar motion."""
    if result.circular.empty:
        return None
    title = "Residual amplitudes of prograde and retrograde polar motion"
    return _amplitudes(result, title, circular_lines(result), view)


def _amplitudes(result: Comparison, title: str, lines: pd.DataFrame, view: View) -> Chart:
    lines = view.rows(lines)
    figure, spectra = _empty_spectra(lines, view.width_mm)
    plotted = []
    for spectrum in spectra:
        floors = [[row["noise_floor"] for row in own] for own in spectrum.lines_by_prior.values()]
        floor = np.max(floors, axis=0)
        edges = np.arange(len(floor) + 1) - 0.5
        spectrum.axes.plot(edges.repeat(2)[1:-1], floor.repeat(2), **_FLOOR)
        series = _plot_priors(spectrum, view.looks, "amplitude", plain_if="significant")
        with_floor = [np.append(amplitudes, floor) for amplitudes in series]
        label = f"Amplitude ({words.word(spectrum.lines[0]['unit'])})"
        plotted.append(PlottedValues(spectrum.axes, with_floor, label))
    logarithmic = scale_to_values(plotted, _LINEAR_SPECTRA_UP_TO_RATIO)
    legend = [*view.legend(), NOT_SIGNIFICANT, ("noise floor", _FLOOR), *_shading_legend(lines)]
    of_which = ", in the noisiest solution" if result.separate_solutions else ""
    return Chart(
        figure,
        title,
        legend,
        "The amplitude that each prior leaves at each line. The noise floor is the RMS amplitude "
        f"that noise alone would give{of_which}. A filled marker is significant, with p "
        f"corrected to a false discovery rate of {words.percent(result.level)}."
        f"{LOG_SCALE * logarithmic}",
    )


def _empty_spectra(lines: pd.DataFrame, width_mm: float) -> tuple[StyledFigure, list[_Spectrum]]:
    """Make a panel for each component and band. Lines stand in slots: many are close together."""
    records = grouped(lines, "component", "band", "prior")
    by_panel: dict[tuple[str, str], dict[str, list[Record]]] = {}
    for (component, band, prior), own in records.items():
        in_order = sorted(own, key=lambda row: row["frequency_cpd"])
        by_panel.setdefault((component, band), {})[prior] = in_order
    most_lines, narrow = max(map(len, records.values())), is_narrow(width_mm)
    most_markers = most_lines * lines["prior"].nunique()
    stacked = narrow or most_lines > _MOST_LINES or most_markers > _MOST_MARKERS
    figure, panels = _band_panels(
        list(by_panel),
        width_mm,
        stacked=stacked,
        row_in=1.35 if stacked else 1.65,
        x_labels_in=0.45,
    )
    spectra = []
    for axes, component, band, lowest in panels:
        spectrum = _Spectrum(axes, by_panel[component, band])
        if any(line.get("nutation") for line in spectrum.lines):
            axes.set_title(f"{axes.get_title()} (nutation)")
        make_slots(axes, len(spectrum.lines))
        seasonal = [k for k, line in enumerate(spectrum.lines) if line["seasonal"]]
        shade_slots(axes, seasonal, _SEASONAL)
        _name_lines(spectrum, minor_too=lowest)
        spectra.append(spectrum)
    return figure, spectra


def _band_panels(
    components_and_bands: Sequence[tuple[str, str]],
    width_mm: float,
    *,
    stacked: bool,
    row_in: float,
    x_labels_in: float,
) -> tuple[StyledFigure, list[_BandPanel]]:
    """Make a column of titled panels for each band; or, `stacked`, one band above the other.

    Each row is `row_in` high, and the lowest of a band gets `x_labels_in` more.
    """
    bands = sorted({band for _, band in components_and_bands})
    components = list(dict.fromkeys(component for component, _ in components_and_bands))
    fills_a_grid = len(components_and_bands) == len(bands) * len(components)
    if stacked or not fills_a_grid:
        in_order = sorted(components_and_bands, key=lambda pair: pair[1])
        rows, columns, labelled_rows = len(in_order), 1, len(bands)
    else:
        in_order = [(component, band) for component in components for band in bands]
        rows, columns, labelled_rows = len(components), len(bands), 1
    figure, _ = new_figure(width_mm, rows * row_in + labelled_rows * x_labels_in, rows, columns)
    figure.align_ylabels()
    lowest_component = {band: component for component, band in in_order}
    panels = []
    for axes, (component, band) in zip(figure.axes, in_order, strict=True):
        axes.set_title(words.scope(component, band))
        panels.append(_BandPanel(axes, component, band, component == lowest_component[band]))
    return figure, panels


def _name_lines(spectrum: _Spectrum, *, minor_too: bool) -> None:
    """Name the major tides, and with `minor_too` as many other lines as there is room for."""
    major: dict[float, str] = {}
    minor: dict[float, str] = {}
    for slot, line in enumerate(spectrum.lines):
        names = major if line["name"] in MAJOR_NAMES else minor
        names[slot] = words.tide_label(line["name"], line["seasonal"])
    name_slots(spectrum.axes, major | minor if minor_too else major)
    if minor_too:
        spectrum.axes.set_xlabel("Tide, in order of frequency")


def _plot_priors(
    spectrum: _Spectrum, looks: Mapping[str, Look], column: str, plain_if: str
) -> list[FloatArray]:
    """Plot a `column` for each prior, and return the values.

    `plain_if` is "significant", without which a marker is hollow, or "in_prior", for pale ones.
    """
    priors, series = spectrum.lines_by_prior, []
    crowded = len(spectrum.lines) * len(priors) > _MOST_MARKERS
    size_pt = _CROWDED_MARKER_PT if crowded else _MARKER_PT
    for shift, (prior, rows) in zip(shifts_in_slot(len(priors)), priors.items(), strict=True):
        x, look = np.arange(len(rows)) + shift, looks[prior]
        (y,) = _columns(rows, column)
        plain = np.array([row[plain_if] for row in rows], bool)
        if plain_if == "significant":
            other = look.points(size_pt, hollow=True, label=prior)
        else:
            other = look.pale.points(size_pt, label=prior)
        spectrum.axes.plot(x[~plain], y[~plain], **other)
        spectrum.axes.plot(x[plain], y[plain], **look.points(size_pt, label=prior))
        series.append(y)
    return series


def _shading_legend(lines: pd.DataFrame) -> list[LegendEntry]:
    return [(SEASONAL_LABEL, stroke(_SEASONAL, 6))] if lines["seasonal"].any() else []


def _columns(rows: Sequence[Record], *names: str) -> list[FloatArray]:
    return [np.array([row[name] for row in rows], float) for name in names]


def decoys(result: Comparison, view: View) -> Chart | None:
    """Draw each sine and cosine over its sigma: at the tides, and where there is no tide."""
    if result.decoys.empty or result.decoy_share is None:
        return None
    ranked = result.ranking["prior"][result.ranking["band"] == "all"]
    prior = next(prior for prior in ranked if prior in view.looks)
    width_mm, narrow = view.width_mm, is_narrow(view.width_mm)
    tide_rows = grouped(view.rows(result.lines), "component", "band", "prior")
    decoy_rows = grouped(result.decoys, "component", "band")
    figure, panels = _band_panels(
        list(decoy_rows), width_mm, stacked=narrow, row_in=1.15 if narrow else 1.35, x_labels_in=0.4
    )
    named_bands = set()
    for axes, component, band, lowest in panels:
        tides = tide_rows.get((component, band, prior), [])
        x, y = _terms_in_sigmas(decoy_rows[component, band])
        tide_x, tide_y = _terms_in_sigmas(tides)
        axes.axhline(2, **_TWO_SIGMAS)
        axes.plot(x, y, **_DECOY)
        axes.plot(tide_x, tide_y, **view.looks[prior].points(3.8, label=prior))
        _scale_in_sigmas(axes, np.append(y, tide_y))
        axes.set_xlim(limits_around(np.append(x, tide_x), 0.01))
        round_ticks(axes.xaxis)
        axes.tick_params("x", labelbottom=lowest)
        if lowest:
            axes.set_xlabel("Frequency (cycles per day)")
        if band not in named_bands:
            named_bands.add(band)
            names = [
                (tide["frequency_cpd"], words.tide_label(tide["name"], tide["seasonal"]))
                for tide in tides
                if tide["name"] in MAJOR_NAMES
            ]
            name_above(axes, names)
    share, terms = words.percent(round(result.decoy_share, 3)), 2 * len(result.decoys)
    legend = [
        ("decoy", _DECOY),
        *view.legend([prior]),
        ("two sigmas", _TWO_SIGMAS),
        *seasonal_legend(view.rows(result.lines)),
    ]
    return Chart(
        figure,
        f"Decoys beside the tides: {share} of {terms:,} decoy terms pass two sigmas",
        legend,
        "Decoys are lines fitted where there is no tide, so they hold noise alone. If the error "
        f"bars are right, about 5\N{NO-BREAK SPACE}% of their sines and cosines pass two sigmas; "
        f"here {share} of {terms:,} do. Beside them is what {view.labels[prior]} leaves at the "
        "tides.",
    )


def _terms_in_sigmas(rows: Sequence[Record]) -> tuple[FloatArray, FloatArray]:
    """Give the frequency of each sine and cosine, and its size over its sigma."""
    (frequencies_cpd,) = _columns(rows, "frequency_cpd")
    sizes = np.abs(np.concatenate(_columns(rows, "sin", "cos")))
    sigmas = np.concatenate(_columns(rows, "sigma_sin", "sigma_cos"))
    return np.tile(frequencies_cpd, 2), sizes / np.where(sigmas > 0, sigmas, np.nan)


def _scale_in_sigmas(axes: Axes, scores: FloatArray) -> None:
    top, label = 1.08 * np.nanmax(scores, initial=3), "Size (sigmas)"
    if top < _MOST_SIGMAS_ON_A_LINEAR_AXIS:
        linear_y(axes, 0, top, label)
    else:
        ticks = (2, 0, *10.0 ** np.arange(1, np.log10(top)))
        logarithmic_y(axes, 0, 1.3 * top, f"{label}\nlog scale", ticks, linear_within=2)
