"""Our own session format: CSV, with `# key: value` lines above the column names.

# format: erptides sessions 1
# applied: iers2010
# libration: applied
# sampling: linear-spline
session,mjd,xp_uas,yp_uas,ut1_us,sigma_xp_uas,sigma_yp_uas,sigma_ut1_us
"""

import dataclasses
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from erpmodel import limits
from erpmodel.io.input import InputFile
from erpmodel.io.output import write_file
from erpmodel.tabular import cells
from erpmodel.tabular.dates import has_epochs
from erpmodel.tabular.ecsv import as_plain_csv, is_ecsv
from erpmodel.tabular.header import check_header_length, find_header
from erpmodel.tabular.rows import comment_text
from erpmodel.tabular.table import Comment, TextTable
from erpmodel.typing import PathLike
from validation.sessions import header
from validation.sessions.columns import match_session_names, series_from_columns
from validation.sessions.rows import clean_series
from validation.sessions.series import Series, SessionFormat, number_columns, with_notes

_OUR_NAME = re.compile(r"d?_?(xp|yp|ut1|lod)(_rate)?_(uas|mas|arcsec|us|ms|s)(_d)?")


def write_series(series: Series, path: PathLike) -> None:
    """Write a series as our session CSV, with every digit and all that it states.

    Parameters
    ----------
    series : Series
        Hourly values or session rates. They are written in µas and µs (a day), and the path of an
        applied table is written relative to the new file.
    path : str or path
        The file, which appears whole or not at all; "-" for standard output.

    Raises
    ------
    InputError
        If the series holds an impossible epoch, value or sigma.
    OutputError
        If the file cannot be written, or is one that the series came from.
    """
    series = clean_series(series)
    inputs = [source.path for source in series.sources]
    if series.applied is not None:
        table = Path(header.locate_model(series.applied, Path.cwd()))
        if table.is_absolute():
            inputs.append(str(table))
            series = dataclasses.replace(series, applied=_relative(table, Path(path)))
    lines = [
        f"# {key}: {cells.escape_comment(text)}" for key, text in header.as_entries(vars(series))
    ]
    columns = number_columns(series)
    lines.append(",".join(["session", *columns]))
    sessions = series.session.tolist()
    cell_of = {name: cells.text_cell(name) for name in set(sessions)}
    numbers = np.column_stack(list(columns.values())).tolist()
    for name, row in zip(sessions, numbers, strict=True):
        lines.append(f"{cell_of[name]},{','.join(map(repr, row)).replace('nan', '')}")
    write_file(path, ("\n".join(lines) + "\n").encode(errors="replace"), inputs)


def _relative(table: Path, output: Path) -> str:
    try:
        relative = Path(os.path.relpath(table, output.resolve().parent)).as_posix()
    except ValueError:  # On Windows, the two may be on different drives.
        return str(table)
    # Without a folder or a suffix, the path could be taken for a model's name.
    return relative if re.search("[./]", relative) else f"./{relative}"


def resembles_csv(file: InputFile) -> bool:
    """Whether a line names columns of sessions. So do the headers of other formats."""
    return find_header(file.lines, match_session_names) is not None


def _detect(file: InputFile) -> bool:
    """Whether the names are beyond doubt ours, and not those of another program's header."""
    if is_ecsv(file.lines):
        return True
    if file.text[:100].lstrip().startswith("%="):  # So start SINEX and its kin.
        return False
    names = find_header(file.lines, match_session_names)
    if names is None or not has_epochs(names.columns):
        return False
    line = file.lines[names.line - 1]
    titles = comment_text(line) or line
    values = [column for column in names.columns if column.is_quantity and not column.is_sigma]
    if any(_OUR_NAME.fullmatch(column.words) and column.name in titles for column in values):
        return True
    is_delimited = names.delimiter is not None and not names.marker
    return is_delimited and bool(values) and all(column.factor for column in values)


def _read(file: InputFile) -> Series:
    limits.check_limit(len(file.lines), limits.MAX_EPOCHS, f"rows in {file.path}")
    file = as_plain_csv(file)
    names = find_header(file.lines, match_session_names)
    if names is None:
        check_header_length(file)
        raise file.error("no line names the columns; add one like session,mjd,xp_uas,yp_uas,ut1_us")
    table = TextTable(file, names)
    entries = _entries(file.lines[: names.line - 1], table.comments)
    series = series_from_columns(
        names.columns,
        table,
        lambda has_rates: header.parse_header(entries, file.path.parent, file.error, has_rates),
        remarks=header.without_our_sentences(table.remarks(), entries),
        remark_error=file.error,
        fill_names=True,
    )
    if _has_guessed_names(file, series):
        note = "The file is not in Unicode, so its names may be garbled; save it as UTF-8."
        series = with_notes(series, note)
    return dataclasses.replace(series, sources=(file.source,))


def _entries(above: Sequence[str], comments: Sequence[Comment]) -> list[header.Entry]:
    """The `key: value` entries in the lines `above` the names, and in `comments` among the rows."""
    entries = []
    for number, line in enumerate(above, 1):
        entries += header.entries_in(number, comment_text(line) or line.strip('\t ,;"'))
    for comment in comments:
        entries += header.entries_in(comment.line, comment.text)
        if comment.hides_data:
            note = f"Rows of data that start with {comment.marker} were skipped."
            entries.append((comment.line, "note", note))
    return entries


def _has_guessed_names(file: InputFile, series: Series) -> bool:
    """Whether a session's name was decoded by a code page, which a file does not state."""
    if file.sheet is not None or file.data.isascii() or b"\0" in file.data[:400]:
        return False
    letters = set("".join(set(series.session.tolist())))
    is_utf8 = len(file.data.decode(errors="ignore").encode()) == len(file.data)
    return not is_utf8 and not all(map(str.isascii, letters))


CSV = SessionFormat("csv", "erptides' own session CSV", _detect, _read)
