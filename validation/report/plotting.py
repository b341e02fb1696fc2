"""The figures of a comparison and of a fit by name, and the figure of a series as it was read."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from erpmodel.errors import InputError, WrongTypeError
from erpmodel.figures.figure import PAGE_MM, StyledFigure, Title, check_width
from erpmodel.figures.model import plot_model
from erpmodel.figures.saving import render
from erpmodel.figures.style import house_style
from erpmodel.tides.lines import Line, parse_line
from validation.report import words
from validation.report.figures import held_out, pairs, periodogram, phasors, residuals, sessions
from validation.report.figures.chart import Chart, View
from validation.results.comparison import Comparison
from validation.results.empirical_fit import EmpiricalFit
from validation.sessions.series import Series, Solution

Result = Comparison | EmpiricalFit


class ReportFigure(NamedTuple):
    """One kind of figure.

    Attributes
    ----------
    name, file
        What `plot` calls it, and its file in a report.
    draw_panels
        Takes a result and a `View`. Gives None if there is nothing to draw.
    why_absent
        What to tell the user then.
    takes
        Which of "priors" and "tides" a user may choose.
    """

    name: str
    file: str
    draw_panels: Callable[[Any, View], Chart | None]
    why_absent: str = ""
    takes: tuple[str, ...] = ()

    def draw(self, result: Result, view: View, title: Title = True) -> StyledFigure | None:
        """Draw the whole figure, for a notebook and for a report alike."""
        with house_style():
            chart = self.draw_panels(result, view)
            return chart.finish(words.stamp(result), result.simulated, title) if chart else None


_NOT_IN_JSON = "it has no residuals, which JSON does not keep; run the comparison again"
_NO_WRMS = "it was saved without each session's WRMS; run the comparison again"
_ONE_PRIOR = "that takes two priors or more"
_NO_OTHER = f"{_ONE_PRIOR}, or one beside the reference"
_NO_PRIOR = "that takes a fit with a prior"
_PRIORS, _TIDES, _BOTH = ("priors",), ("tides",), ("priors", "tides")

# Processes draw these from both ends. With the quick ones in the middle, they end together.
FIGURES = (
    ReportFigure("pairs", "pairs", pairs.pairs, _ONE_PRIOR, _PRIORS),
    ReportFigure("phasors", "phasors", phasors.phasors, "no major tide was fitted", _BOTH),
    ReportFigure(
        "differences", "spectral_differences", residuals.spectral_differences, _NO_OTHER, _BOTH
    ),
    ReportFigure("bands", "band_rms", residuals.band_rms, takes=_PRIORS),
    ReportFigure("series", "series", sessions.series, _NOT_IN_JSON),
    ReportFigure("sessions", "sessions", sessions.session_wrms, _NO_WRMS),
    ReportFigure("periodogram", "periodogram", periodogram.periodogram, _NOT_IN_JSON),
    ReportFigure("coverage", "coverage", sessions.coverage),
    ReportFigure("decoys", "decoys", residuals.decoys, "no decoy lines were fitted", _BOTH),
    ReportFigure(
        "circular",
        "circular_spectra",
        residuals.circular_spectra,
        "that takes both xp and yp",
        _BOTH,
    ),
    ReportFigure("spectra", "residual_spectra", residuals.residual_spectra, takes=_BOTH),
)
FIT_FIGURES = (
    ReportFigure(
        "held_out", "held_out", held_out.held_out, f"{_NO_PRIOR}, and enough sessions", _PRIORS
    ),
    ReportFigure("moves", "moves", phasors.moves, _NO_PRIOR, _TIDES),
)
FILES = {
    "comparison": [known.file for known in FIGURES],
    "fit": [*(known.file for known in FIT_FIGURES), "spectrum"],
}
"""The figures that each kind of report may have."""
_MODEL_FIGURES = ("spectrum", "series")
_MODEL_OPTIONS = {"start": None, "end": None, "convention": "ut1"}
_SPECTRUM_CAPTION = (
    "The amplitude of each line of the fitted table, in prograde and retrograde polar motion and "
    "in UT1."
)


class RenderedFigure(NamedTuple):
    files: dict[str, bytes]  # by suffix
    caption: str


def render_figure(result: Result, file: str) -> RenderedFigure | None:
    """Make the files of one figure of a report, or give None if there is nothing to draw.

    Worker processes call this. Here it spares them the slow imports that the tables need.
    """
    if isinstance(result, EmpiricalFit) and file == "spectrum":
        return RenderedFigure(render(plot_fit(result, file)), _SPECTRUM_CAPTION)
    (known,) = (known for known in (*FIGURES, *FIT_FIGURES) if known.file == file)
    figure = known.draw(result, whole_view(result, PAGE_MM))
    return None if figure is None else RenderedFigure(render(figure), figure.caption)


def whole_view(result: Result, width_mm: float) -> View:
    """Show all priors of a comparison, or all models that a fit was tested against."""
    check_width(width_mm)
    return View.of(words.models_of(result), words.fitted_models(result), width_mm)


def plot_comparison(
    result: Comparison,
    figure: str | None = "bands",
    *,
    width_mm: float = PAGE_MM,
    priors: Iterable[str] | None = None,
    tides: Iterable[str | Line] | None = None,
    title: Title = True,
    **unknown: Any,
) -> Figure:
    """Draw one figure of a comparison's report.

    Parameters
    ----------
    result : Comparison
        What `compare` returned.
    figure : str
        One of these, or the name of its file in a report:

        - "pairs": each pair's difference with its interval, also under each variant of the set-up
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
    priors : list of str, optional
        The labels of the priors to show; by default all. "decoys" shows the best of them. The
        four figures of the data, from "series" to "coverage", offer no choice.
    tides : list of str, optional
        The tides to show, such as ["M2", "K1"], in "spectra", "circular", "differences",
        "phasors" and "decoys".
    title : bool or str
        False leaves the title out, and a text replaces it. The mark of simulated data stays.
    **unknown
        Any other option is refused by name.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it. Its `caption` is that of the report.

    Raises
    ------
    InputError
        If there is no such figure, prior, tide or option, the comparison has nothing for the
        figure, or the width is out of range.
    """
    figure = "bands" if figure is None else figure
    for known in FIGURES:
        if figure in (known.name, known.file):
            choices = {"priors": priors, "tides": tides, **unknown}
            return _plot(result, known, width_mm, title, choices)
    names = ", ".join(known.name for known in FIGURES)
    raise InputError(f"a comparison has no figure {figure!r}; choose one of {names}")


def plot_fit(
    result: EmpiricalFit,
    figure: str = "spectrum",
    *,
    width_mm: float = PAGE_MM,
    title: Title = True,
    **options: Any,
) -> Figure:
    """Draw one figure of a fit.

    Parameters
    ----------
    result : EmpiricalFit
        What `fit` returned.
    figure : str
        One of these, of which the last two need a fit with a prior:

        - "spectrum", the default, and "series": the fitted table, as `Model.plot` draws it
        - "moves": each major tide's move from the prior, with its error ellipse
        - "held_out": the gain over each model in each held-out block
    width_mm : float
        The width in print, in millimetres: 84 for a journal's column, or 174 for its page.
    title : bool or str
        False leaves the title out, and a text replaces it. The mark of simulated data stays.
    **options
        `tides` for "moves", which may be minor ones too; `priors`, the models to show, for
        "held_out"; and `start`, `end` and `convention` for "series".

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it.

    Raises
    ------
    InputError
        If there is no such figure, model, tide or option, the fit has nothing for the figure, or
        the width is out of range.
    """
    if figure in _MODEL_FIGURES:
        chosen: dict[str, Any] = _MODEL_OPTIONS | _checked(figure, options, tuple(_MODEL_OPTIONS))
        return plot_model(result.model, figure, width_mm=width_mm, title=title, **chosen)
    for known in FIT_FIGURES:
        if figure == known.name:
            return _plot(result, known, width_mm, title, options)
    names = ", ".join([*_MODEL_FIGURES, *(known.name for known in FIT_FIGURES)])
    raise InputError(f"a fit has no figure {figure!r}; choose one of {names}")


def _plot(
    result: Result, known: ReportFigure, width_mm: float, title: Title, options: dict[str, Any]
) -> Figure:
    view, options = whole_view(result, width_mm), _checked(known.name, options, known.takes)
    if "priors" in options and view.looks:
        view = _with_priors(view, _as_list("priors", options["priors"], str))
    if "tides" in options and (offered := _tides_in(result, known.name)):
        tides = _as_list("tides", options["tides"], str | Line)
        view = _with_tides(view, tides, offered, known.name)
    figure = known.draw(result, view, title)
    if figure is None:
        kind = "comparison" if isinstance(result, Comparison) else "fit"
        raise InputError(f"this {kind} has no figure {known.name!r}: {known.why_absent}")
    return figure


def _checked(figure: str, options: dict[str, Any], takes: Sequence[str]) -> dict[str, Any]:
    """Keep the options that were given, and refuse any that the figure does not take."""
    given = {name: value for name, value in options.items() if value is not None}
    if unknown := [name for name in given if name not in takes]:
        raise InputError(
            f"the figure {figure!r} takes no {unknown[0]}; its options are "
            f"{', '.join([*takes, 'title'])} and width_mm"
        )
    return given


def _as_list(option: str, chosen: Any, kind: Any) -> list[Any]:
    items = (
        list(chosen) if isinstance(chosen, Iterable) and not isinstance(chosen, kind) else [chosen]
    )
    if wrong := [item for item in items if not isinstance(item, kind)]:
        raise WrongTypeError(f"{option} is a list of names, and {wrong[0]!r} is not a name")
    if not items:
        raise InputError(f"{option} is empty; name one or more, or leave the option out")
    return items


def _with_priors(view: View, priors: Sequence[str]) -> View:
    if unknown := [prior for prior in priors if prior not in view.looks]:
        raise InputError(
            f"there is no prior {unknown[0]!r} here; choose from {', '.join(view.looks)}"
        )
    return view._replace(looks={p: look for p, look in view.looks.items() if p in priors})


def _tides_in(result: Result, figure: str) -> dict[str, str]:
    """Give the name of each line that a figure can show, by its Doodson number."""
    if isinstance(result, EmpiricalFit):
        table = result.moves
    else:
        table = result.phasors if figure == "phasors" else result.lines
    return {} if table is None else dict(zip(table["line"], table["name"], strict=True))


def _with_tides(
    view: View, tides: Sequence[str | Line], offered: dict[str, str], figure: str
) -> View:
    lines = [parse_line(tide) for tide in tides]
    if missing := [line.label for line in lines if line.doodson not in offered]:
        raise InputError(
            f"the figure {figure!r} has no tide {missing[0]} here; choose from "
            f"{', '.join(offered.values())}"
        )
    return view._replace(lines=[line.doodson for line in lines])


def plot_series(
    series: Series | Solution, *, width_mm: float = PAGE_MM, title: Title = True
) -> Figure:
    """Draw a series through time: hourly values less each session's median, or session rates.

    Parameters
    ----------
    series : Series or Solution
        The sessions. xp and yp are shown in µas and UT1 in µs, or rates in those units a day.
    width_mm : float
        The width in print, in millimetres: 84 for a journal's column, or 174 for its page.
    title : bool or str
        False leaves the title out, and a text replaces it. The mark of simulated data stays.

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
        return chart.finish(words.SIMULATED if read.simulated else "", read.simulated, title)
