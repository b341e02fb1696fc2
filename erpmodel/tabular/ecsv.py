"""Astropy's Enhanced CSV (ECSV), turned into the plain CSV that our readers take."""

import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from erpmodel.errors import ErptidesError
from erpmodel.io.input import InputFile
from erpmodel.tabular import cells, names
from erpmodel.tabular.header import check_header_length
from erpmodel.tabular.rows import content_lines
from erpmodel.tabular.time_remarks import stated_clocks
from erpmodel.tides.times import as_utc_mjd

_ECSV = re.compile(r"\s*#?\s*%ECSV\b")


def is_ecsv(lines: Sequence[str]) -> bool:
    """Whether these are the lines of astropy's Enhanced CSV, whose header gives the units."""
    return bool(lines and _ECSV.match(lines[0]))


def as_plain_csv(file: InputFile) -> InputFile:
    """Turn an ECSV file into CSV, and return any other file as it is.

    The units go into the column names, and the table's `meta` into comment lines.
    """
    if not is_ecsv(file.lines):
        return file
    check_header_length(file)
    from astropy.table import Table

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = Table.read(file.lines, format="ascii.ecsv", guess=False)
        columns = [_ecsv_column(name, table[name]) for name in table.colnames]
        meta = dict(table.meta)
        comments = [str(line).replace("\n", " ") for line in meta.pop("comments", ())]
        comments += [f"{key}: {cells.escape_comment(text)}" for key, text in flat_entries(meta)]
        # A `Time` is written in UTC below, so a remark on its scale no longer holds.
        scales = {table[name].scale for name in table.colnames if hasattr(table[name], "jd1")}
        if scales - {"utc"}:
            comments = [line for line in comments if not stated_clocks(line)]
    except ErptidesError as error:
        raise file.error(str(error)) from None
    except Exception as error:  # astropy lets the errors of YAML and NumPy through.
        cause = " ".join(str(error).split())[:200]
        raise file.error(f"astropy cannot read this ECSV file ({cause}); write it again") from error
    # The rows keep their line numbers.
    header_lines = next(content_lines(file.lines)) - 1
    text = io.StringIO()
    text.writelines(f"# {line}\n" for line in comments + [""] * (header_lines - len(comments)))
    text.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))
    return replace(file, sheet=text.getvalue())


def flat_entries(meta: Any) -> list[tuple[str, str]]:
    """A table's `meta` or `attrs` as (key, text). A list of texts gives its key several times."""
    entries = []
    for key, value in meta.items():
        if hasattr(value, "items"):
            entries += flat_entries(value) if key == "metadata" else []
        elif isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
            entries += [(str(key), item) for item in value]
        elif value is not None:
            entries.append((str(key), str(value)))
    return entries


def _ecsv_column(name: str, column: Any) -> list[str]:
    """The column's name and its cells."""
    missing = np.broadcast_to(getattr(column, "mask", False), column.shape)
    if hasattr(column, "jd1"):
        values = np.zeros(len(column))
        values[~missing] = as_utc_mjd(getattr(column, "unmasked", column)[~missing])
        name = "mjd" if names.parse_name(name).role else name
    else:
        values = np.asarray(getattr(column, "unmasked", column))
        named = names.with_astropy_unit(names.parse_name(name), getattr(column, "unit", None))
        name = named.name
        if named.given_factor and values.dtype.kind in "fiu":
            name = named.spelled_in(named.unit)
            values = values.astype(float) * named.given_factor
    if values.ndim != 1:
        return [cells.text_cell(name), *[""] * len(column)]
    as_text = _text_cell if values.dtype.kind in "OU" else str
    pairs = zip(values.tolist(), missing, strict=True)
    return [cells.text_cell(name), *("" if gone else as_text(cell) for cell, gone in pairs)]


def _text_cell(value: object) -> str:
    return cells.text_cell(" ".join(str(value).split()))
