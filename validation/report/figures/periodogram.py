"""The periodogram of the residuals, before and after the fit, which shows an unmodelled line."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from erpmodel.figures.figure import new_figure
from erpmodel.figures.scales import linear_y
from erpmodel.figures.style import markers, stroke
from erpmodel.figures.ticks import name_above, round_ticks
from erpmodel.typing import ComplexArray, FloatArray
from validation.report import words
from validation.report.figures.chart import MAJOR_NAMES, Chart, View
from validation.results.comparison import Comparison

# Sessions' offsets take up what is slower. The upper end is beyond M4.
_HOURLY_CPD = (0.5, 4.2)
_ALIASES_CPD = (0.0, 0.5)
_STEPS_PER_PEAK = 3  # a peak between two steps loses under 5 %
_CELLS_PER_CYCLE = 4  # of the highest frequency, where amplitudes are then right to about 1 %
_FEWEST_CELLS, _MOST_CELLS = 2**12, 2**22
_FALSE_ALARM = 0.01
_FEWEST_PEAKS, _MOST_NOISE_BANDS = 400, 24
_COLUMNS = 400
_PEAKS_NAMED = 3

_BEFORE = stroke("#b0b0b0", 4, label="before the fit")
_AFTER = stroke("#404040", 4, label="after it")
_FITTED = markers("black", "|", 5, label="fitted line")
_LIMIT = stroke("black", 0.7, dashed=True, label="noise limit")
_PEAK = markers("black", "1", 7, label="peak left")


def amplitude_spectra(
    mjd: FloatArray, values: FloatArray, weights: FloatArray, highest_cpd: float
) -> tuple[FloatArray, FloatArray]:
    """Compute the weighted Lomb–Scargle periodogram of each row of `values`, as amplitudes.

    With times t, weights w that sum to 1, and values y less their weighted mean, let
    Y = Σ w y exp(−iωt) and Z = Σ w exp(−2iωt). A sinusoid of frequency ω, fitted by least squares,
    takes P = 2 (|Y|² − Re(Z̄ Y²)) / (1 − |Z|²) from the weighted mean square, and √(2P) is its
    amplitude if the times cover its phases evenly. Y and Z come from one FFT each, of the terms
    spread over a regular grid.

    Returns the frequencies up to `highest_cpd`, in cycles per day, and a row of amplitudes for
    each row of `values`, in their unit.
    """
    cell_d = 1 / (_CELLS_PER_CYCLE * highest_cpd)
    places = (mjd - mjd.min()) / cell_d
    cells = int(np.clip(_STEPS_PER_PEAK * places.max(), _FEWEST_CELLS, _MOST_CELLS))
    # A length with few prime factors makes the FFT quick.
    cells = min(base * 2 ** math.ceil(math.log2(cells / base)) for base in (16, 20, 24))
    weights = weights / weights.sum()
    y = _fourier_sums(places, weights * (values - (values @ weights)[:, None]), cells)
    (z,) = _fourier_sums(2 * places, weights[None], cells)
    # Where all times meet one phase, as daily ones do at half a cycle a day, this would be 0 / 0.
    evenness = np.maximum(1 - np.abs(z) ** 2, 0.05)
    power = 2 * (np.abs(y) ** 2 - (z.conj() * y**2).real) / evenness
    return np.arange(1, len(z) + 1) / (cells * cell_d), np.sqrt(2 * np.maximum(power, 0))


def _fourier_sums(places: FloatArray, terms: FloatArray, cells: int) -> ComplexArray:
    """Σ term · exp(−2πi · k · place / cells) of each row of `terms`, for k from 1.

    A cubic B-spline spreads each term over four cells, and its transform is divided out.
    """
    cell, part = np.divmod(places, 1)
    rest = 1 - part
    shares = np.array(
        [rest**3, 4 - 3 * part**2 * (1 + rest), 4 - 3 * rest**2 * (1 + part), part**3]
    )
    indices = ((cell.astype(int) + np.arange(-1, 3)[:, None]) % cells).ravel()
    grids = [np.bincount(indices, (shares * row / 6).ravel(), cells) for row in terms]
    k = np.arange(1, cells // _CELLS_PER_CYCLE + 1)
    return np.asarray(np.fft.rfft(grids)[:, 1 : len(k) + 1] / np.square(np.sinc(k / cells) ** 2))


def noise_limit(amplitudes: FloatArray, peaks: float) -> FloatArray:
    """Find the limit that noise alone passes somewhere with the probability α, `_FALSE_ALARM`.

    The squared amplitude of noise is exponential, with the mean m / ln 2 if m is its median. As
    noise is coloured, m is taken band by band; from n independent peaks, it is as sure as a mean of
    k = n (ln 2)² of them. The largest of N then passes (m / ln 2) · k ((N / α)^(1/k) − 1) with the
    probability α. `peaks` is the range of frequencies times the span of time, and N is three times
    that, since a maximum can lie between them. With too few peaks to tell the noise's colour, the
    limit is NaN.
    """
    if peaks < _FEWEST_PEAKS:
        return np.full(len(amplitudes), np.nan)
    count = int(np.clip(math.sqrt(peaks) / 3, 1, _MOST_NOISE_BANDS))
    k = peaks / count * math.log(2) ** 2
    bands = np.array_split(amplitudes, count)
    middles = np.cumsum([len(band) for band in bands]) - [len(band) / 2 for band in bands]
    medians = np.interp(np.arange(len(amplitudes)), middles, [np.median(band) for band in bands])
    return medians * math.sqrt(k * ((3 * peaks / _FALSE_ALARM) ** (1 / k) - 1) / math.log(2))


def periodogram(result: Comparison, view: View) -> Chart | None:
    """Draw the spectrum of each component's residuals, and mark the fitted lines."""
    if result.residuals.empty:
        return None
    used = result.residuals.drop(columns="session")[result.residuals["used"]]
    components = used.groupby("component", sort=False)
    hourly = result.observations == "hourly"
    low, high = _HOURLY_CPD if hourly else _ALIASES_CPD
    frequency = "frequency_cpd" if hourly else "alias_cpd"
    lines = result.lines[result.lines["prior"] == result.reference]
    figure, _ = new_figure(view.width_mm, 1.2 * len(components) + 0.4, len(components))
    for axes, (key, rows) in zip(figure.axes, components, strict=True):
        component = str(key)
        axes.set_xlim(low - 0.01 * high, 1.01 * high)
        axes.set_xlabel(f"{'Frequency' if hourly else 'Alias frequency'} (cycles per day)")
        round_ticks(axes.xaxis)
        axes.label_outer()
        highest_cpd = min(high, _nyquist_cpd(rows)) if hourly else high
        peaks_cpd = _draw_spectra(axes, rows, _weights(rows, with_floor=not hourly), highest_cpd)
        axes.set_ylabel(words.observed(component, result.observations))
        if peaks_cpd.size:
            places = ", ".join(f"{cpd:.4f}" for cpd in peaks_cpd)
            axes.set_title(f"Left in {words.word(component)} at {places} cpd")
        own = lines[lines["component"] == component]
        axes.plot(own[frequency], np.full(len(own), 0.95 * axes.get_ylim()[1]), **_FITTED)
        if axes is figure.axes[0]:
            major = own[own["name"].isin(MAJOR_NAMES)]
            labels = map(words.tide_label, major["name"])
            name_above(axes, list(zip(major[frequency], labels, strict=True)))
    figure.align_ylabels()
    drawn = {line.get_label() for axes in figure.axes for line in axes.lines}
    marks = [style for style in (_FITTED, _LIMIT, _PEAK) if style["label"] in drawn]
    limit = (
        f"The dashed line is set for noise alone to pass it in {words.percent(_FALSE_ALARM)} "
        "of such panels, so a dark peak above it points to a signal that the fit lacks."
        if _LIMIT in marks
        else "The sessions span too short a time to say how high noise alone would reach."
    )
    aliases = "" if hourly else " With one rate a day, a tide appears at its alias."
    return Chart(
        figure,
        f"Periodogram of the residuals {words.under_best(result)}",
        [(style["label"], style) for style in (_BEFORE, _AFTER, *marks)],
        "The amplitude of a sinusoid at each frequency (Lomb–Scargle), before and after the fitted "
        f"lines are taken out. {limit}{aliases} The gaps between sessions give each peak echoes, "
        "which can be as high: a weekly schedule puts them multiples of 1/7 cycle a day away.",
    )


def _nyquist_cpd(rows: pd.DataFrame) -> float:
    """Find half the usual rate of sampling. Above it, each line would be seen again."""
    steps_d = np.diff(rows["mjd"].to_numpy())
    steps_d = steps_d[(steps_d > 0) & (steps_d < 0.5)]
    return 0.5 / float(np.median(steps_d)) if steps_d.size else 1.0


def _weights(rows: pd.DataFrame, *, with_floor: bool) -> FloatArray:
    """Weight by the formal errors. Rates need a floor of noise: the median variance is added."""
    variances = rows["sigma"].to_numpy() ** 2
    usual = np.median(variances[variances > 0]) if (variances > 0).any() else 1.0
    floor = usual if with_floor else 0.0
    return 1 / (np.where(variances > 0, variances, usual) + floor)


def _draw_spectra(
    axes: Axes, rows: pd.DataFrame, weights: FloatArray, highest_cpd: float
) -> FloatArray:
    """Draw one component, and return the frequencies of the highest peaks above the noise."""
    mjd, values = rows["mjd"].to_numpy(), np.array([rows["value"], rows["postfit"]])
    cpd, spectra = amplitude_spectra(mjd, values, weights, highest_cpd)
    in_view = cpd >= axes.get_xlim()[0]
    cpd, spectra = cpd[in_view], spectra[:, in_view]
    _, after = spectra
    limit = noise_limit(after, np.ptp(cpd) * np.ptp(mjd))

    # The largest amplitude of each narrow column, so that no peak falls between two.
    starts = np.unique(np.linspace(0, len(cpd), _COLUMNS, endpoint=False).astype(int))
    edges = np.append(cpd[starts], cpd[-1])
    for spectrum, style in zip(spectra, (_BEFORE, _AFTER), strict=True):
        heights = np.maximum.reduceat(spectrum, starts)
        outline = edges.repeat(2)[1:-1], heights.repeat(2)
        axes.fill_between(*outline, color=style["color"], linewidth=0, label=style["label"])
    if np.isfinite(limit).all():
        axes.plot(cpd[starts], limit[starts], **_LIMIT)
    top = np.fmax(spectra.max(), limit.max())
    linear_y(axes, 0, 1.2 * top or 1.0, "")

    # Several peaks are named, since noise can lift an echo above its line.
    peaks: list[int] = []
    above = np.where(after > limit, after, 0)
    while above.any() and len(peaks) < _PEAKS_NAMED:
        peaks.append(int(above.argmax()))
        same_peak = np.abs(cpd - cpd[peaks[-1]]) < max(0.02, 2 / np.ptp(mjd))
        above[same_peak] = 0
    if peaks:
        axes.plot(cpd[peaks], after[peaks], **_PEAK)
    return cpd[peaks]
