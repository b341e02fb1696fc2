"""Our own session format: CSV, with `# key: value` lines above the column names.

# format: erptides sessions 1
# applied: iers2010
# libration: applied
# sampling: linear-spline
session,mjd,xp_uas,yp_uas,ut1_us,sigma_xp_uas,sigma_yp_uas,sigma_ut1_us
"""

import dataclasses
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from erpmodel import limits
from erpmodel.errors import InputError
from erpmodel.io.input import InputFile
from erpmodel.io.output import write_file
from erpmodel.tabular import cells, delimited
from erpmodel.tabular.cells import parse_number
from erpmodel.tabular.dates import has_epochs
from erpmodel.tabular.header import (
    COMMENT_MARKERS,
    Layout,
    as_plain_csv,
    check_header_length,
    find_layout,
    is_ecsv,
)
from erpmodel.tabular.names import Column
from erpmodel.typing import FloatArray, PathLike
from validation.sessions import header
from validation.sessions.columns import judge_names, series_from_columns
from validation.sessions.rows import checked
from validation.sessions.series import Series, SessionFormat, number_columns, with_notes

# Rows are split in blocks of this many, since separate cells take ten times the memory of a text.
_BLOCK_ROWS = 50_000
_LINES_IN_A_CELL = 10
_OUR_NAME = re.compile(r"d?_?(xp|yp|ut1|lod)(_rate)?_(uas|mas|arcsec|us|ms|s)(_d)?")
_COUNTS = ("mjd", "jd", "datenum", "day", "doy", "hour", "hours", "second")
_RULE = re.compile(r"[-=_+:|\s,;]*|```.*")
# Fortran's fields touch where a number fills its own, or overflows it.
_TOUCHING = re.compile(r"(?<=\d)(?=-\d*\.\d)|(?<=[^\s*])(?=\*\*)|(?<=\*\*)(?=[^\s*])")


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
    series = checked(series)
    inputs = [source.path for source in series.sources]
    if series.applied is not None:
        table = Path(header.locate_model(series.applied, Path.cwd()))
        if table.is_absolute():
            inputs.append(str(table))
            series = dataclasses.replace(series, applied=_relative(table, Path(path)))
    lines = [
        f"# {key}: {cells.escape_comment(text)}" for key, text in header.header_entries(series)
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
    return find_layout(file.lines, judge_names) is not None


def _detect(file: InputFile) -> bool:
    """Whether the names are beyond doubt ours, and not those of another program's header."""
    if is_ecsv(file.lines):
        return True
    if file.text[:100].lstrip().startswith("%="):  # So start SINEX and its kin.
        return False
    layout = find_layout(file.lines, judge_names)
    if layout is None or not has_epochs(layout.columns):
        return False
    titles = delimited.comment_text(line := file.lines[layout.line - 1], COMMENT_MARKERS) or line
    values = [column for column in layout.columns if column.is_quantity and not column.is_sigma]
    if any(_OUR_NAME.fullmatch(column.words) and column.name in titles for column in values):
        return True
    is_delimited = layout.delimiter is not None and not layout.marker
    return is_delimited and bool(values) and all(column.factor for column in values)


def _read(file: InputFile) -> Series:
    limits.check_limit(file.text.count("\n"), limits.MAX_EPOCHS, f"rows in {file.path}")
    file = as_plain_csv(file)
    layout = find_layout(file.lines, judge_names)
    if layout is None:
        check_header_length(file)
        raise file.error("no line names the columns; add one like session,mjd,xp_uas,yp_uas,ut1_us")
    table = _TextCells(file, layout)
    series = series_from_columns(
        layout.columns,
        table,
        lambda has_rates: header.parse_header(
            table.entries, file.path.parent, file.error, has_rates
        ),
        fill_names=True,
    )
    if _has_guessed_names(file, series):
        note = "The file is not in Unicode, so its names may be garbled; save it as UTF-8."
        series = with_notes(series, note)
    return dataclasses.replace(series, sources=(file.source,))


def _has_guessed_names(file: InputFile, series: Series) -> bool:
    """Whether a session's name was decoded by a code page, which a file does not state."""
    if file.sheet is not None or file.data.isascii() or b"\0" in file.data[:400]:
        return False
    letters = set("".join(set(series.session.tolist())))
    is_utf8 = len(file.data.decode(errors="ignore").encode()) == len(file.data)
    return not is_utf8 and not all(map(str.isascii, letters))


def _with_line_breaks(
    line: str, below: Sequence[str], rest: Iterator[object], delimiter: str
) -> str:
    """`line` with those `below` that its last quoted cell runs over, which `rest` then skips."""
    opened = line[: line.rindex('"')].rstrip(" ")
    count = next((k for k, other in enumerate(below, 1) if other.count('"') % 2), 0)
    if not count or not (opened.endswith(delimiter) or not opened):
        return line
    if below[count - 1].partition('"')[2][:1] not in ("", delimiter):
        return line
    next(itertools.islice(rest, count - 1, None))
    return " ".join([line, *below[:count]])


class _Block(NamedTuple):
    """Some rows of a file. A column is its numbers, or its cells as the lines of one text."""

    line_numbers: Sequence[int]
    columns: Sequence[FloatArray | str]

    def text(self, position: int) -> str:
        column = self.columns[position]
        if isinstance(column, str):
            return column
        return "\n".join(f"{number:.15g}" for number in column.tolist())


class _TextCells:
    """The cells below a line of names, and the `entries` of the file's comments."""

    def __init__(self, file: InputFile, layout: Layout) -> None:
        self._file, self._layout, self._width = file, layout, layout.width
        self._names = delimited.split_row(file.lines[layout.line - 1], layout.delimiter)
        self._header_lines = set(file.lines[layout.line - 1 : layout.last_line])
        self.entries: list[header.Entry] = []
        for number, line in enumerate(file.lines[: layout.line - 1], 1):
            comment = delimited.comment_text(line, COMMENT_MARKERS)
            self.entries += header.entries_in(number, comment or line.strip('\t ,;"'))
        self._numeric = [
            column.position
            for column in layout.columns
            if column.is_quantity or (column.is_sigma and not column.role) or column.role in _COUNTS
        ]
        self._blocks: list[_Block] = []
        for start in range(layout.last_line, len(file.lines), _BLOCK_ROWS):
            lines = file.lines[start : start + _BLOCK_ROWS]
            block = self._all_at_once(lines, start + 1) or self._row_by_row(lines, start + 1)
            self._blocks += [block] if block.line_numbers else []
        if not self._blocks:
            raise file.error("there are no rows below the column names", layout.line)

    def texts(self, column: Column) -> list[str]:
        joined = "\n".join(block.text(column.position) for block in self._blocks)
        texts = joined.split("\n")
        return list(map(cells.unescape_cell, texts)) if "'" in joined else texts

    def numbers(self, column: Column) -> FloatArray:
        parts = []
        for line_numbers, columns in self._blocks:
            if isinstance(part := columns[column.position], str):
                part = delimited.number_column(
                    self._file, column.name, part.split("\n"), line_numbers, self._decimal_comma
                )
            parts.append(part)
        return np.concatenate(parts)

    def holds_numbers(self, column: Column) -> bool:
        for block in self._blocks:
            if not isinstance(part := block.columns[column.position], str):
                return True
            if first := part.lstrip("\n").partition("\n")[0]:
                return delimited.cell_number(first, decimal_comma="," in first) is not None
        return True

    def times(self, column: Column) -> None:
        return None

    def error(self, cause: str, row: int | None) -> InputError:
        lines = itertools.chain.from_iterable(numbers for numbers, _ in self._blocks)
        line = self._layout.line if row is None else next(itertools.islice(lines, row, None))
        return self._file.error(cause, line)

    @cached_property
    def _decimal_comma(self) -> bool:
        parts = (block.columns[k] for block in self._blocks for k in self._numeric)
        if not any(isinstance(part, str) and "," in part for part in parts):
            return False
        numbered = (
            pair
            for block in self._blocks
            for k in self._numeric
            for pair in zip(block.line_numbers, block.text(k).split("\n"), strict=True)
        )
        return delimited.uses_decimal_comma(self._file, numbered)

    def _all_at_once(self, lines: list[str], first: int) -> _Block | None:
        """The block from NumPy's quick parser, if every line is a plain row with every number."""
        text = "".join(lines)
        if not self._numeric or not text.strip() or any(mark in text for mark in '"#%!*\0'):
            return None
        kinds = [(f"{k}", float if k in self._numeric else object) for k in range(self._width)]
        try:
            table = np.loadtxt(lines, kinds, None, self._layout.delimiter, ndmin=1)
        except ValueError:
            return None
        if table.size < len(lines) or any(np.isinf(table[f"{k}"]).any() for k in self._numeric):
            return None
        columns = [
            table[name].copy() if kind is float else "\n".join(map(str.strip, table[name].tolist()))
            for name, kind in kinds
        ]
        return _Block(range(first, first + len(lines)), columns)

    def _row_by_row(self, lines: list[str], first: int) -> _Block:
        line_numbers, flat = [], []
        for number, row in self._rows(lines, first):
            line_numbers.append(number)
            flat += row
        return _Block(line_numbers, ["\n".join(flat[k :: self._width]) for k in range(self._width)])

    def _rows(self, lines: list[str], first: int) -> Iterator[tuple[int, list[str]]]:
        width, delimiter = self._width, self._layout.delimiter
        marker = self._layout.marker or "#"
        numbered = enumerate(lines, first)
        for number, line in numbered:
            if line in self._header_lines:
                continue
            if ("#" in line or marker in line) and self._took_comment(number, line, "#" + marker):
                continue
            if delimiter and line.count('"') % 2:
                below = lines[number - first + 1 : number - first + _LINES_IN_A_CELL]
                line = _with_line_breaks(line, below, numbered, delimiter)
            row = delimited.split_row(line, delimiter)
            if len(row) < width or any(row[width:]):
                # A session's name may start with % or !, so only now is such a line a remark.
                if _RULE.fullmatch(line.strip('"\f\0')) or self._took_comment(number, line, "%!*"):
                    continue
                row = self._mended(number, line, row)
            elif ":" in line and line.lstrip().startswith(("% ", "! ")):
                self._took_comment(number, line, "%!")
                continue
            if any(row) and row != self._names and not ("--" in line and _RULE.fullmatch(line)):
                yield number, row[:width]

    def _took_comment(self, number: int, line: str, markers: str) -> bool:
        comment = delimited.comment_text(line, markers)
        if comment is None:
            return False
        self.entries += header.entries_in(number, comment)
        row = delimited.split_row(comment, self._layout.delimiter)
        figures = sum(parse_number(cell, decimal_comma=True) is not None for cell in row)
        if len(row) <= self._width <= 2 * figures:
            mark = next(character for character in line if character in markers)
            note = f"Rows of data that start with {mark} were skipped."
            self.entries.append((number, "note", note))
        return True

    def _mended(self, number: int, line: str, row: list[str]) -> list[str]:
        """The cells of a row that seemed to have too few or too many."""
        width, delimiter = self._width, self._layout.delimiter
        if delimiter is None:
            bare = re.sub(r"\s[#%!].*", "", line)
            for text in (
                bare,
                _TOUCHING.sub(" ", bare),
                re.sub(r"(?<=\d) (?=\d\d?:\d\d)", "T", bare),
            ):
                if len(mended := delimited.split_row(text, None)) == width:
                    return mended
        remedy = "leave a missing value's cell empty, and start a remark with #"
        if len(row) > width and delimiter == ",":
            remedy = "with decimal commas, separate the cells by semicolons"
        elif len(row) < width and number == len(self._file.lines):
            remedy = "the file may be cut short; a remark must start with #"
        elif delimiter is None:
            remedy = "write NaN for a missing value, and no blank inside a cell or a name"
        raise self._file.error(
            f"this row has {len(row)} cells, and line {self._layout.line} names {width}; {remedy}",
            number,
        )


CSV = SessionFormat("csv", "erptides' own session CSV", _detect, _read)
