"""A text table taken apart into comments, headings and rows of numbers."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Literal, NamedTuple

from erpmodel import limits
from erpmodel.io.input import InputFile
from erpmodel.tables.columns import is_read_by_name
from erpmodel.tabular.cells import parse_number
from erpmodel.tabular.numbers import HUGE
from erpmodel.tabular.rows import ANY, comment_text, is_plain, split_row

_TRAILING_COMMENT = re.compile(r'(?:^|[\s,;"])[-+.\d]+(?:[eEdD][-+]?\d+)?[\s,;"]*([#%!])')
# Also what is meant as a number, such as (1.5) or 1.5-, so that its row is not taken for a title.
_FIGURE = re.compile(r"[\W_]*\d[\W\d]*([eEdD][-+]?\d+)?")
_COLUMN_NAME = re.compile(r"(xp|yp|ut1|lod)_(sin|cos)_[^\W\d]", re.I)
_WAVE = re.compile(r"(sin|cos)(?:i?n?e)?(?![a-z(])", re.I)
_SIGMA = re.compile(r"(?<![a-z])(sig(ma)?|err(or)?|std|sd|unc)(?![a-z]|\d)|σ|±|\+/-", re.I)
_PROSE = re.compile(r"\b(and|are|is|of|the|then|in|for|with|to)\b", re.I)
# Most rows hold only these, and are read much faster than the rest.
_PLAIN_DECIMALS = re.compile(r"[-.0-9 ]{1,300}")
# What is left of a field where a file was cut off.
_STUMP = re.compile(r"[-+.\d]*|\w{1,2}|[^\W\d]+\d")
_DECIMALS = re.compile(r"[+-]?\d*\.(\d*)([ed][+-]?\d*)?", re.I)
_MIN_FIGURES = 8
# No table has rows this long, and binary files are not worth splitting.
_MAX_ROW_CHARACTERS = 4_000
CUT_SHORT = "the table looks cut short or damaged; copy it again"


class TableRow(NamedTuple):
    """One line of a model's table. `number` counts from 1, and a comment's `text` has no marker."""

    number: int
    kind: Literal["comment", "heading", "data"]
    text: str
    fields: tuple[str, ...] = ()


def split_fields(text: str) -> tuple[str, ...]:
    """The non-empty cells of a row, whatever separates them, with decimal commas made points."""
    return tuple(split_row(text, ANY))


def scan(file: InputFile) -> Iterator[TableRow]:
    """Every row that is not empty. Rows that are mostly numbers are data, also damaged ones."""
    limits.check_limit(len(file.lines), limits.MAX_TABLE_ROWS, f"rows in {file.path}")
    in_data = False
    for number, text in enumerate(file.lines, start=1):
        if (comment := comment_text(text)) is not None:
            yield TableRow(number, "comment", comment)
        elif fields := split_fields(_before_comment(text)):
            count = figure_count(fields)
            is_data = count >= (3 if in_data else _MIN_FIGURES) and 2 * count >= len(fields)
            if in_data and number == len(file.lines) and not file.text.endswith(("\n", "\r")):
                is_data = is_data or all(_STUMP.fullmatch(field) for field in fields)
            in_data = in_data or is_data
            yield TableRow(number, "data" if is_data else "heading", text, fields)


# Every format asks in turn about the same file.
@lru_cache(maxsize=1)
def head(file: InputFile) -> tuple[TableRow, ...]:
    """The rows up to the fifth row of data, which tell the format; none for a binary file."""
    if file.text[:400].count("\0") > 4 or len(file.lines) > limits.MAX_TABLE_ROWS:
        return ()
    rows, count = [], 0
    for row in scan(file):
        rows.append(row)
        count += row.kind == "data"
        if count == 5:
            break
    return tuple(rows)


@lru_cache(maxsize=1)
def names_its_columns(rows: tuple[TableRow, ...]) -> bool:
    """Whether a heading has names such as xp_sin_uas, so that the columns' order is no guide."""
    if any(_COLUMN_NAME.search(row.text) for row in rows if row.kind == "heading"):
        return True
    return is_read_by_name([f"# {r.text}" if r.kind == "comment" else r.text for r in rows])


def check_column_heading(file: InputFile, rows: Sequence[TableRow]) -> None:
    """Refuse a table whose heading names other columns than those that their place stands for."""
    for at, row in enumerate(rows[:-1]):
        # Only what stands just above rows of numbers, with a rule or a row of units between.
        if row.kind == "data" or not data_rows(rows[at + 1 : at + 4]) or "=" in row.text:
            continue
        waves = [wave.lower() for wave in _WAVE.findall(row.text)]
        if len(waves) < 2 or len(_PROSE.findall(row.text)) > 1:
            continue
        if len(_SIGMA.findall(row.text)) > 1:
            cause = "columns of sigmas, which this format lacks"
        elif waves[0] != "sin" or any(a == b for a, b in itertools.pairwise(waves)):
            cause = f"the order {' '.join(waves[:4])}, where this format has sin, then cos"
        else:
            continue
        raise file.error(
            f"the heading names {cause}; correct the columns, or name each as in the csv format "
            "(doodson, xp_sin_uas, sigma_xp_sin_uas and so on)",
            row.number,
        )


def figure_count(fields: Sequence[str]) -> int:
    """How many of `fields` are numbers, or are meant to be."""
    return sum(len(field) < 100 and bool(_FIGURE.fullmatch(field)) for field in fields)


def data_rows(rows: Sequence[TableRow]) -> list[TableRow]:
    """The rows of numbers among `rows`."""
    return [row for row in rows if row.kind == "data"]


def numbers(file: InputFile, row: TableRow, fields: Sequence[str], count: int) -> list[float]:
    """The values of `fields`, which are part of `row` and must be `count` numbers."""
    if len(fields) != count:
        found, expected = len(row.fields), len(row.fields) - len(fields) + count
        raise file.error(f"{found} fields where {expected} are expected: {CUT_SHORT}", row.number)
    if _PLAIN_DECIMALS.fullmatch(" ".join(fields)):
        with suppress(ValueError):
            if max(map(abs, values := list(map(float, fields)))) < HUGE:
                return values
    values = []
    for field in fields:
        if (value := parse_number(field)) is None:
            raise file.error(f"{field[:40]!r} is not a number; correct it", row.number)
        if abs(value) >= HUGE:
            raise file.error(f"{field[:40]} is far too large for a table; correct it", row.number)
        values.append(value)
    return values


def usual_width(widths: Sequence[int], allowed: Sequence[int]) -> int:
    """The commonest of the `allowed` widths, so that the odd row out gets the blame."""
    counts = Counter(widths)
    return max(sorted(allowed, reverse=True), key=lambda width: counts[width])


def check_last_number(file: InputFile, rows: Sequence[TableRow]) -> list[str]:
    """Refuse a file that stops inside its last number; return a note if that cannot be told."""
    ending = file.text[-100:].replace(",", ".")
    if not rows or rows[-1].number < len(file.lines) or not ending.endswith(rows[-1].fields[-1]):
        return []
    *others, last = (_digit_counts(row.fields[-1]) for row in rows)
    if len(set(others)) == 1 and last < others[0]:
        raise file.error(
            f"the last number, {rows[-1].fields[-1]}, has fewer digits than those above it: "
            + CUT_SHORT,
            rows[-1].number,
        )
    if others and last >= max(others):
        return []
    return [
        f"{file.path} stops at {rows[-1].fields[-1]} with no line end; check that it is complete."
    ]


def _digit_counts(field: str) -> tuple[int, int]:
    """How many decimals a number has, and how many characters its exponent has."""
    match = _DECIMALS.fullmatch(field)
    return (len(match[1]), len(match[2] or "")) if match else (-1, 0)


def _before_comment(text: str) -> str:
    if len(text) > _MAX_ROW_CHARACTERS:
        text = " ".join(text.split())[:_MAX_ROW_CHARACTERS]
    match = None if is_plain(text) else _TRAILING_COMMENT.search(text)
    if not match:
        return text
    before = text[: match.start(1)]
    # A mark amid a row's numbers, as in a spreadsheet's #REF!, is damage and no comment.
    ends_too_soon = figure_count(split_fields(before)) < _MIN_FIGURES
    return text if ends_too_soon and figure_count(split_fields(text)) >= _MIN_FIGURES else before
