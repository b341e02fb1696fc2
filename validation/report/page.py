"""A comparison as HTML: the whole page of a report, and the summary for a notebook."""

import base64
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from erpmodel import display
from erpmodel.figures.labels import short_labels
from erpmodel.figures.style import Marker, model_looks
from validation.preparation.selection import iso_date
from validation.report import words
from validation.report.tables.table import Table, grouped
from validation.results.comparison import Comparison


class Picture(NamedTuple):
    png: bytes
    caption: str


def summary_html(result: Comparison) -> str:
    """Summarize for a notebook what was read, the verdict, the warnings and the ranking.

    Parameters
    ----------
    result : Comparison
        What `compare` returned.

    Returns
    -------
    str
        A piece of HTML, in which all text is escaped. The RMS in it is in µas, or µs for UT1.
    """
    ranking, short = result.ranking[result.ranking["band"] == "all"], short_labels(result.priors)
    columns = {}
    for (component, unit), rows in grouped(ranking, "component", "unit").items():
        name = words.capital(words.word(component))
        columns["Rank"] = [str(rank) for rank in range(1, len(rows) + 1)]
        columns[name] = [short[row["prior"]] for row in rows]
        columns[f"RMS ({words.word(unit)})"] = [words.size(row["rms"], unit) for row in rows]
        columns[f"Tie in {words.word(component)}"] = [row["group"] for row in rows]
    facts = {"Data": _describe_data(result)}
    if stamp := words.stamp(result):
        facts[stamp] = result.simulated or "see its provenance"
    return display.summary_html(
        "Tidal priors compared",
        facts,
        pd.DataFrame(columns) if len(result.priors) > 1 else None,
        [_with_short_labels(sentence, result.priors) for sentence in result.headline],
        result.warnings,
    )


def _describe_data(result: Comparison) -> str:
    """Say in one line what the comparison rests on."""
    used = result.coverage[result.coverage["epochs_used"] > 0]["mid_mjd"]
    sessions = (
        f"{words.counted(result.sessions, 'session')} from {iso_date(used.min())} to "
        f"{iso_date(used.max())}"
    )
    lines = words.counted(len(result.fitted_lines), "tidal line")
    if result.observations == "rates":
        return f"the rates of {sessions}: {lines}"
    return f"{sessions}: {words.counted(result.epochs, 'epoch')}, {lines}"


def is_report(page: Path) -> bool:
    """Whether `page` is one that `page_source` gave."""
    try:
        with page.open("rb") as file:
            return b'<meta name="generator" content="erptides">' in file.read(500)
    except OSError:
        return False


def page_source(
    result: Comparison,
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
    environment.filters |= {
        "base64": lambda data: base64.b64encode(data).decode(),
        "counted": words.counted,
        "percent": words.percent,
        "with_short_labels": lambda sentence: _with_short_labels(sentence, result.priors),
    }
    looks = model_looks(result.priors).values()
    return environment.get_template("page.html").render(
        result=result,
        stamp=words.stamp(result),
        data=_describe_data(result),
        marks=[(look.colour, _outline(look.marker)) for look in looks],
        tables=tables,
        pictures=pictures,
    )


def _with_short_labels(sentence: str, priors: Sequence[str]) -> str:
    short = short_labels(priors)
    any_label = "|".join(map(re.escape, sorted(priors, key=len, reverse=True)))
    return re.sub(any_label, lambda match: short[match[0]], sentence)


def _outline(marker: Marker) -> str:
    """Give a marker's corners for CSS's `polygon()`."""
    from matplotlib.markers import MarkerStyle
    from matplotlib.transforms import Affine2D

    style = MarkerStyle(cast(str, marker))
    path = style.get_path().transformed(style.get_transform())
    to_percent = Affine2D().scale(100 / path.get_extents().width).scale(1, -1).translate(50, 50)
    corners = np.asarray(path.to_polygons(to_percent)[0])
    return ",".join(f"{x:.0f}% {y:.0f}%" for x, y in corners)
