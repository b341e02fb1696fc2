"""The figures of a comparison by name, and the figure of a series as it was read."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.figure import Figure

from erpmodel.errors import InputError
from erpmodel.figures.figure import PAGE_MM, check_width
from erpmodel.figures.saving import render
from erpmodel.figures.style import house_style
from validation.report import words
from validation.report.figures import periodogram, phasors, residuals, sessions
from validation.report.figures.chart import Chart
from validation.results.comparison import Comparison
from validation.sessions.series import Series, Solution


class ReportFigure(NamedTuple):
    """One kind of figure.

    Attributes
    ----------
    name, file
        What `plot` calls it, and its file in a report.
    draw_panels
        Takes a comparison and a width in millimetres. Gives None if there is nothing to draw.
    why_absent
        What to tell the user then.
    """

    name: str
    file: str
    draw_panels: Callable[[Comparison, float], Chart | None]
    why_absent: str = ""

    def draw(self, result: Comparison, width_mm: float) -> Chart | None:
        """Draw the whole figure, for a notebook and for a report alike."""
        check_width(width_mm)
        with house_style():
            chart = self.draw_panels(result, width_mm)
            if chart is not None:
                chart.finish(words.stamp(result), result.simulated)
        return chart


_NOT_IN_JSON = "it has no residuals, which JSON does not keep; run the comparison again"
_NO_WRMS = "it was saved without each session's WRMS; run the comparison again"
_ONE_PRIOR = "that takes two priors or more"

FIGURES = (
    ReportFigure("series", "series", sessions.series, _NOT_IN_JSON),
    ReportFigure("sessions", "sessions", sessions.session_wrms, _NO_WRMS),
    ReportFigure("periodogram", "periodogram", periodogram.periodogram, _NOT_IN_JSON),
    ReportFigure("coverage", "coverage", sessions.coverage),
    ReportFigure("bands", "band_rms", residuals.band_rms),
    ReportFigure("differences", "spectral_differences", residuals.spectral_differences, _ONE_PRIOR),
    ReportFigure("phasors", "phasors", phasors.phasors, "no major tide was fitted"),
    ReportFigure("spectra", "residual_spectra", residuals.residual_spectra),
    ReportFigure(
        "circular", "circular_spectra", residuals.circular_spectra, "that takes both xp and yp"
    ),
    ReportFigure("decoys", "decoys", residuals.decoys, "no decoy lines were fitted"),
)


class RenderedFigure(NamedTuple):
    files: dict[str, bytes]  # by suffix
    caption: str


def render_figure(result: Comparison, known: ReportFigure) -> RenderedFigure | None:
    """Make the files of one figure of a report, or give None if there is nothing to draw.

    Worker processes call this. Here it spares them the slow imports that the tables need.
    """
    chart = known.draw(result, PAGE_MM)
    return None if chart is None else RenderedFigure(render(chart.figure), chart.caption)


def plot_comparison(
    result: Comparison, figure: str | None = "bands", *, width_mm: float = PAGE_MM
) -> Figure:
    """Draw one figure of a comparison's report.

    Parameters
    ----------
    result : Comparison
        What `compare` returned.
    figure : str
        One of these, or the name of its file in a report:

        - "series": every residual, with those marked that were screened out
        - "sessions": each session's WRMS through the years
        - "periodogram": of the residuals, before and after the fit
        - "coverage": the number of sessions, and their formal errors
        - "bands", the default: the RMS that each prior leaves in each band
        - "spectra" and "circular": the amplitude that each leaves at each line
        - "differences": the reference's amplitudes less those of each other prior
        - "phasors": the major tides of each prior, and as fitted
        - "decoys": lines fitted where there is no tide, beside the tides
    width_mm : float
        The width in print, in millimetres: 84 for a journal's column, or 174 for its page.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it.

    Raises
    ------
    InputError
        If there is no such figure, the comparison has nothing for it, or the width is out of range.
    """
    figure = "bands" if figure is None else figure
    for known in FIGURES:
        if figure in (known.name, known.file):
            chart = known.draw(result, width_mm)
            if chart is None:
                raise InputError(f"this comparison has no figure {figure!r}: {known.why_absent}")
            return chart.figure
    names = ", ".join(known.name for known in FIGURES)
    raise InputError(f"a comparison has no figure {figure!r}; choose one of {names}")


def plot_series(series: Series | Solution, *, width_mm: float = PAGE_MM) -> Figure:
    """Draw a series through time: hourly values less each session's median, or session rates.

    Parameters
    ----------
    series : Series or Solution
        The sessions. xp and yp are shown in µas and UT1 in µs, or rates in those units a day.
    width_mm : float
        The width in print, in millimetres: 84 for a journal's column, or 174 for its page.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it.

    Raises
    ------
    InputError
        If the series has no values, or the width is out of range.
    """
    read = series.series if isinstance(series, Solution) else series
    check_width(width_mm)
    with house_style():
        chart = sessions.series_as_read(read, width_mm)
        return chart.finish(words.SIMULATED if read.simulated else "", read.simulated)
