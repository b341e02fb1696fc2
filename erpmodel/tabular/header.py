"""Where a text file names its columns and their units, and how its rows are divided into cells."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from erpmodel import limits
from erpmodel.errors import ErptidesError
from erpmodel.io.input import InputFile
from erpmodel.tabular import cells, delimited, names
from erpmodel.tabular.cells import parse_number
from erpmodel.tabular.names import Column
from erpmodel.tides.times import as_utc_mjd

COMMENT_MARKERS = "#%!*"

Judge = Callable[[Sequence[Column]], int]
"""Of a line's cells: 0 if they are no names, 1 if they may be, and 2 if they are all there."""

_MAX_TITLE_LINES = 50
_LINES_BELOW = 12
_LONGEST_LINE = 10_000
_MENTIONS_QUANTITY = re.compile(
    r"[xy]_?p|ut1|pol|lod|sin|(?<![a-z])(pm?|d)?([xy]|ut)(?![a-z])", re.I
)
_DECIMAL = re.compile(r"(?<![\w.])\d+[.,]\d")
_INTRODUCTION = re.compile(r"(col(umn)?s?|fields|names|units?)\s*[:=]\s*", re.I)
_OPEN_BRACKET = re.compile(r"[(\[][^)\]]{0,30}$")
_ECSV = re.compile(r"\s*#?\s*%ECSV\b")


class Layout(NamedTuple):
    """The columns of a text table.

    `line` names them, counted from 1, and `last_line` ends the header, with any row of units.
    `marker` starts the line of names if that is a comment. `delimiter` divides the rows of data;
    None stands for blanks.
    """

    line: int
    last_line: int
    marker: str
    delimiter: str | None
    columns: list[Column]

    @property
    def width(self) -> int:
        """The number of cells in a row, up to the last that has a name."""
        return max(column.position for column in self.columns if column.name) + 1


def find_layout(lines: Sequence[str], judge: Judge) -> Layout | None:
    """The columns, if a line names them. One that is no comment is preferred, and then the last."""
    best: tuple[tuple[int, bool], Layout] | None = None
    titles = 0
    for number, line in enumerate(lines[: limits.MAX_HEADER_LINES + 1], 1):
        comment = delimited.comment_text(line, COMMENT_MARKERS)
        text = (line if comment is None else comment)[:_LONGEST_LINE]
        if _MENTIONS_QUANTITY.search(text) and len(_DECIMAL.findall(text)) < 3:
            marker = "" if comment is None else line.lstrip(' \t",;|')[:1]
            layout = _layout_at(lines, number, marker, text)
            merit = (judge(layout.columns), comment is None)
            if merit == (2, True):
                return _with_stated_units(lines, layout)
            if merit[0] and (best is None or merit >= best[0]):
                best = (merit, layout)
        titles += comment is None and not delimited.is_blank(line)
        if titles > _MAX_TITLE_LINES:
            break
    return None if best is None else _with_stated_units(lines, best[1])


def find_coefficients(lines: Sequence[str]) -> Layout | None:
    """The columns of a model's table, if it has to be read by their names and not by position."""
    layout = find_layout(lines, judge_coefficients)
    if layout is None:
        return None
    waves = [column for column in layout.columns if column.wave and column.role]
    usual = [f"{quantity}_{wave}" for quantity in names.QUANTITIES for wave in ("sin", "cos")]
    is_usual = [(c.key, c.factor) for c in waves] == [(key, 1) for key in usual[: len(waves)]]
    if is_usual and waves and _is_printed(layout.columns[: waves[0].position]):
        return None
    titles = lines[layout.line - 1]
    if not layout.marker and any((c.unit or c.unknown) and c.name in titles for c in waves):
        return layout
    # Other programs' tables have such headings too, and looser rows than ours may have.
    labels = [label for column in layout.columns if (label := names.line_label(column))]
    has_multipliers = set(labels) >= set(names.MULTIPLIERS)
    row = next((line for line in lines[layout.last_line :] if not _is_remark(line)), "")
    is_complete = (
        all(column.is_quantity and column.factor for column in waves)
        and (has_multipliers or "doodson" in labels)
        and len(layout.columns) - len(delimited.split_row(row, layout.delimiter)) in (0, 1)
    )
    is_positional = is_usual and " ".join([*names.MULTIPLIERS, "doodson"]) in " ".join(labels)
    return layout if is_complete and not is_positional else None


def _is_printed(labels: Sequence[Column]) -> bool:
    """Whether, as in a paper, one title spans the six multipliers before Doodson and period."""
    spanned = labels[-8:-2]
    return len(spanned) == 6 and not spanned[-1].name and names.line_label(labels[-2]) == "doodson"


def names_coefficients(lines: Sequence[str]) -> bool:
    """Whether a model's table names its columns and units, so that their order is no guide."""
    return is_ecsv(lines) or find_coefficients(lines) is not None


def judge_coefficients(columns: Sequence[Column]) -> int:
    """The `Judge` of a model's table."""
    has_waves = any(column.wave and column.role in names.QUANTITIES for column in columns)
    return 2 * (has_waves and any(names.line_label(c) in ("gamma", "doodson") for c in columns))


def check_header_length(file: InputFile) -> None:
    """Raise `LimitError` if the file's comments alone take it past where names are looked for."""
    rows = (number for number, line in enumerate(file.lines) if not _is_remark(line))
    count = next(rows, 0)
    limits.check_limit(count, limits.MAX_HEADER_LINES, f"header lines in {file.path}")


def is_ecsv(lines: Sequence[str]) -> bool:
    """Whether these are the lines of astropy's Enhanced CSV, whose header gives the units."""
    return bool(lines and _ECSV.match(lines[0]))


def as_plain_csv(file: InputFile) -> InputFile:
    """`file`; but an ECSV file as CSV, with units in the names and its meta in comment lines."""
    if not is_ecsv(file.lines):
        return file
    from astropy.table import Table

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = Table.read(file.lines, format="ascii.ecsv", guess=False)
        columns = [_ecsv_column(name, table[name]) for name in table.colnames]
        meta = dict(table.meta)
        comments = [str(line).replace("\n", " ") for line in meta.pop("comments", ())]
        comments += [f"{key}: {cells.escape_comment(text)}" for key, text in flat_entries(meta)]
    except ErptidesError as error:
        raise file.error(str(error)) from None
    except Exception as error:  # astropy lets the errors of YAML and NumPy through.
        cause = " ".join(str(error).split())[:200]
        raise file.error(f"astropy cannot read this ECSV file ({cause}); write it again") from error
    # The rows keep their line numbers.
    header_lines = next(k for k, line in enumerate(file.lines) if not _is_remark(line))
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
            name = f"{named.key}_{named.unit}" + "_d" * named.is_rate
            values = values.astype(float) * named.given_factor
    if values.ndim != 1:
        return [cells.text_cell(name), *[""] * len(column)]
    as_text = _text_cell if values.dtype.kind in "OU" else str
    pairs = zip(values.tolist(), missing, strict=True)
    return [cells.text_cell(name), *("" if gone else as_text(cell) for cell, gone in pairs)]


def _text_cell(value: object) -> str:
    return cells.text_cell(" ".join(str(value).split()))


def _is_remark(line: str) -> bool:
    return delimited.is_blank(line) or delimited.comment_text(line, COMMENT_MARKERS) is not None


def _layout_at(lines: Sequence[str], number: int, marker: str, text: str) -> Layout:
    """The layout if `text`, of line `number`, names the columns."""
    text = _without_introduction(text) if marker else text
    delimiter = delimited.find_delimiter(text)
    titles = _split(text, delimiter)
    below = list(enumerate(lines[number : number + _LINES_BELOW], number + 1))
    rows = [line[:_LONGEST_LINE] for _, line in below if not _is_remark(line)][:2]
    if rows and len(delimited.split_row(rows[-1], delimiter)) != len(titles):
        # The names may be set apart in another way than the numbers, above all in a comment.
        of_rows = delimited.find_delimiter(rows[-1]) if marker else delimiter
        width = len(delimited.split_row(rows[-1], of_rows))
        for other in (titles, re.split(r"\s{2,}", text.strip())):
            if len(other) == width > 1:
                titles, delimiter = other, of_rows
                break
    columns = names.parse_names(titles)
    for k, line in below[:2]:
        comment = delimited.comment_text(line, COMMENT_MARKERS)
        row = _without_introduction((line if comment is None else comment)[:_LONGEST_LINE])
        if with_units := _with_row_of_units(columns, row, delimiter):
            return Layout(number, k, marker, delimiter, with_units)
        if comment is None and re.search(r"\w", line):
            break
    return Layout(number, number, marker, delimiter, columns)


def _without_introduction(text: str) -> str:
    match = _INTRODUCTION.match(text)
    return text[match.end() :] if match else text


def _split(text: str, delimiter: str | None) -> list[str]:
    """The cells of a line of names. Between blanks, a unit in brackets stays with its name."""
    if delimiter is not None:
        return delimited.split_row(text, delimiter)
    titles: list[str] = []
    for word in delimited.split_row(text, None):
        if titles and (word.startswith(("(", "[")) or _OPEN_BRACKET.search(titles[-1])):
            titles[-1] += f" {word}"
        elif word:
            titles.append(word)
    return titles


def _with_row_of_units(
    columns: Sequence[Column], row: str, delimiter: str | None
) -> list[Column] | None:
    """`columns` with the units in `row`, if that is a row of units."""
    if delimiter is None or delimiter not in row:
        delimiter = delimited.find_delimiter(row)
    given = _split(row, delimiter) if delimiter else re.findall(r"\[.*?\]|\(.*?\)|\S+", row)
    units = [cell for cell in given if names.is_unit(cell)]
    if not units or any(parse_number(cell, decimal_comma=True) is not None for cell in given):
        return None
    measured = [c for c in columns if c.role in names.QUANTITIES or c.is_sigma]
    # A comment's marker takes the empty cells at either end with it, and blanks leave none.
    if len(given) != len(columns) and len(units) == len(measured):
        by_position = {c.position: unit for c, unit in zip(measured, units, strict=True)}
    elif len(given) == len(columns):
        by_position = dict(enumerate(given))
    else:
        return None
    return [names.with_unit(column, by_position.get(column.position, "")) for column in columns]


def _with_stated_units(lines: Sequence[str], layout: Layout) -> Layout:
    if all(column.unit for column in layout.columns if column.is_quantity):
        return layout
    remarks = [*lines[: layout.line - 1]]
    remarks += filter(_is_remark, lines[layout.last_line : layout.last_line + _LINES_BELOW])
    units = names.stated_units(line.strip(f' \t",;{COMMENT_MARKERS}') for line in remarks)
    return layout._replace(columns=names.with_stated_units(layout.columns, units))
