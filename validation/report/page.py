"""A comparison or a fit as HTML: the whole page of a report, and the summary for a notebook."""

import base64
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from erpmodel import display
from erpmodel.figures.labels import short_labels
from erpmodel.figures.style import Marker, model_looks
from erpmodel.tides.lines import with_tide_symbols
from validation.preparation.selection import iso_date
from validation.report import words
from validation.report.contents import COMPARISON, FIT, Contents, contents_of, inputs_of
from validation.report.tables import fits, rankings, sessions
from validation.report.tables.table import Table
from validation.results.comparison import Comparison
from validation.results.empirical_fit import EmpiricalFit
from validation.results.summary import what_was_fitted


class Picture(NamedTuple):
    png: bytes
    caption: str


def summary_html(result: Comparison | EmpiricalFit) -> str:
    """Give the first screen for a notebook: the data, the verdict, the warnings and a table.

    Parameters
    ----------
    result : Comparison or EmpiricalFit
        What `compare` or `fit` returned.

    Returns
    -------
    str
        A piece of HTML, in which all text is escaped. Its table is a comparison's ranking. For a
        fit it holds the tests on held-out sessions or, without any, the lines that moved most.
    """
    facts = {"Data": _describe_data(result)}
    if stamp := words.stamp(result):
        facts[stamp] = result.simulated or "see its provenance"
    table: Table | None
    if isinstance(result, Comparison):
        table = rankings.ranking(result)
    else:
        table = fits.held_out(result) or fits.largest_moves(result)
    return display.summary_html(
        _title(result),
        facts,
        table.to_frame() if table else None,
        [_with_short_labels(sentence, words.models_of(result)) for sentence in _answer(result)],
        result.warnings,
        caption=f"{table.title}. {table.note}" if table else "",
    )


def _title(result: Comparison | EmpiricalFit) -> str:
    if isinstance(result, Comparison):
        return "Tidal priors compared"
    return "A tidal table fitted to sessions"


def _answer(result: Comparison | EmpiricalFit) -> Sequence[str]:
    """Give the sentences of the verdict that stand on the first screen."""
    if isinstance(result, Comparison):
        return result.headline
    untested = "Without a prior, the table is not tested on held-out sessions."
    fitted = what_was_fitted(result)
    return [*result.verdict, fitted] if result.verdict else [fitted, untested]


def _describe_data(result: Comparison | EmpiricalFit) -> str:
    """Say in one line what the result rests on."""
    if isinstance(result, Comparison):
        used = result.coverage[result.coverage["epochs_used"] > 0]["mid_mjd"]
        first, last = iso_date(used.min()), iso_date(used.max())
    else:
        first, last = result.span
    sessions = f"{words.counted(result.sessions, 'session')} from {first} to {last}"
    lines = words.counted(len(result.fitted_lines), "tidal line")
    if result.observations == "rates":
        return f"the rates of {sessions}: {lines}"
    return f"{sessions}: {words.counted(result.epochs, 'epoch')}, {lines}"


def contents_of_page(page: Path) -> Contents | None:
    """Find which kind of report `page` belongs to; None if `page_source` did not give it."""
    try:
        with page.open("rb") as file:
            head = file.read(500)
    except OSError:
        return None
    if b'<meta name="generator" content="erptides">' not in head:
        return None
    return FIT if b'<meta name="report" content="fit">' in head else COMPARISON


def page_source(
    result: Comparison | EmpiricalFit,
    tables: Mapping[str, Table],
    pictures: Mapping[str, Picture],
) -> str:
    """Write the report's page, which needs no other file."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("validation.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    models, kind = words.models_of(result), contents_of(result).kind
    environment.filters |= {
        "base64": lambda data: base64.b64encode(data).decode(),
        "counted": words.counted,
        "with_tide_symbols": with_tide_symbols,
        "percent": words.percent,
        "with_short_labels": lambda sentence: _with_short_labels(sentence, models),
    }
    return environment.get_template(f"{kind}.html").render(
        result=result,
        kind=kind,
        title=_title(result),
        stamp=words.stamp(result),
        data=_describe_data(result),
        answer=_answer(result),
        inputs=inputs_of(result),
        reference=sessions.reference_series(result),
        marks=[(look.colour, _outline(look.marker)) for look in model_looks(models).values()],
        tables=tables,
        pictures=pictures,
    )


def _with_short_labels(sentence: str, priors: Sequence[str]) -> str:
    short = short_labels(priors)
    any_label = "|".join(map(re.escape, sorted(priors, key=len, reverse=True)))
    return re.sub(any_label, lambda match: short[match[0]], sentence) if priors else sentence


def _outline(marker: Marker) -> str:
    """Give a marker's corners for CSS's `polygon()`."""
    from matplotlib.markers import MarkerStyle
    from matplotlib.transforms import Affine2D

    style = MarkerStyle(cast(str, marker))
    path = style.get_path().transformed(style.get_transform())
    to_percent = Affine2D().scale(50 / np.abs(path.vertices).max()).scale(1, -1).translate(50, 50)
    corners = np.asarray(path.to_polygons(to_percent)[0])
    return ",".join(f"{x:.0f}% {y:.0f}%" for x, y in corners)
