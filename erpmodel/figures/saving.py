"""Figures as PDF and PNG, and their numbers as CSV. The same input gives the same bytes."""

import csv
import io
import os
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.text import Text

from erpmodel.errors import WrongTypeError
from erpmodel.figures.style import house_style
from erpmodel.tabular.cells import escape_cell
from erpmodel.typing import PathLike, Progress, no_progress

FORMATS = ("pdf", "png")


def check_arguments(
    folder: PathLike, inputs: Iterable[PathLike], progress: Progress = no_progress
) -> None:
    """Raise `WrongTypeError` for a wrong argument of a function that fills a folder."""
    if not isinstance(folder, str | os.PathLike):
        raise WrongTypeError(f"the folder to write into is a path, not {folder!r}")
    if not isinstance(inputs, Iterable):
        raise WrongTypeError(f"inputs is a list of the files to protect, not {inputs!r}")
    if not callable(progress):
        raise WrongTypeError(f"progress is a function of stage, done and total, not {progress!r}")


def render(figure: Figure) -> dict[str, bytes]:
    """Give the content of the figure's file in each of `FORMATS`. This fixes its layout.

    The files hold the title and any caption as metadata.
    """
    pdf, png = io.BytesIO(), io.BytesIO()
    title, caption = (
        str(text).encode(errors="backslashreplace").decode()
        for text in (figure.get_label(), getattr(figure, "caption", ""))
    )
    with house_style():
        # Lay out once. Left to itself, `savefig` would do so again for each format.
        if layout := figure.get_layout_engine():
            layout.execute(figure)
            figure.set_layout_engine(None)
        _avoid_ligatures(figure)
        figure.savefig(
            pdf, format="pdf", metadata={"Title": title, "Subject": caption, "CreationDate": None}
        )
        figure.savefig(png, format="png", metadata={"Title": title, "Description": caption})
    return {"pdf": pdf.getvalue(), "png": png.getvalue()}


def _avoid_ligatures(figure: Figure) -> None:
    """From matplotlib 3.11, a joined "fi" makes a PDF embed its font twice, which is slow."""
    if hasattr(Text, "set_fontfeatures"):
        for text in figure.findobj(Text):
            text.set_fontfeatures(["-liga"])


def write_figure(rendered: Mapping[str, bytes], folder: Path, name: str) -> list[Path]:
    """Write what `render` gave, and return the paths."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for suffix, content in rendered.items():
        paths.append(folder / f"{name}.{suffix}")
        paths[-1].write_bytes(content)
    return paths


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Write numbers in full, and text so that a spreadsheet does not take it for a formula."""
    texts = frame.select_dtypes(exclude=["number", "bool"])
    escaped = cache(escape_cell)
    safe = frame.assign(**{c: texts[c].map(escaped, na_action="ignore") for c in texts.columns})
    # Quotes keep a label in one cell also where the spreadsheet splits at semicolons.
    text = safe.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    return text.encode(errors="backslashreplace")
