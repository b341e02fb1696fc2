"""The epochs at which a user wants a model: evenly spaced ones, or those of a file."""

import math
import re

import numpy as np

from erpmodel import limits
from erpmodel.constants import SECONDS_PER_DAY
from erpmodel.errors import InputError
from erpmodel.io.input import InputFile, open_input
from erpmodel.tabular import dates, delimited
from erpmodel.tabular.cells import parse_number
from erpmodel.tabular.header import COMMENT_MARKERS, as_plain_csv
from erpmodel.tabular.names import Column, parse_names
from erpmodel.tides.times import MJD_RANGE, as_utc_mjd
from erpmodel.typing import FloatArray, PathLike

_STEP = re.compile(r"(.*?)\s*(s|sec|second|min|minute|h|hr|hour|d|day)s?", re.I)
# Between blanks, a unit or time scale in brackets stays with its name.
_NAME = re.compile(r"[^\s\"]+(?: [(\[][^)\]]{0,30}[)\]])?")
_SECONDS_PER_UNIT = {"s": 1.0, "m": 60.0, "h": 3600.0, "d": SECONDS_PER_DAY}
# A float holds an MJD to about 1 µs, so an end that is this close to a step is on it.
_SLACK_S = 1e-5
_SHORTEST_STEP_S = 1e-3
_MOST_TITLE_LINES = 10


def epochs_between(start: str | float, end: str | float, step: str) -> FloatArray:
    """MJD in UTC from `start` up to and including `end`, at a `step` such as "30min" or "0.5d"."""
    match = _STEP.fullmatch(step.strip())
    count = parse_number(match[1] or "1") if match else None
    step_s = count * _SECONDS_PER_UNIT[match[2][0].lower()] if match and count else 0.0
    if not _SHORTEST_STEP_S <= step_s < math.inf:
        raise InputError(
            f"{step!r} is not a step; give 0.001s or more with its unit, as in 10min, 1h or 0.5d"
        )
    first_mjd, last_mjd = float(as_utc_mjd(start)), float(as_utc_mjd(end))
    if last_mjd < first_mjd:
        raise InputError(f"the end, {end}, is before the start, {start}")
    steps = math.floor(((last_mjd - first_mjd) * SECONDS_PER_DAY + _SLACK_S) / step_s)
    limits.check_limit(steps + 1, limits.MAX_EPOCHS, "epochs between the start and the end")
    return first_mjd + np.arange(steps + 1) * step_s / SECONDS_PER_DAY


def read_epochs(path: PathLike) -> FloatArray:
    """MJD in UTC, in the file's order: one epoch a line, or columns such as mjd or date."""
    file = as_plain_csv(open_input(path))
    rows = {
        number: text
        for number, text in enumerate(file.lines, start=1)
        if not delimited.is_blank(text) and delimited.comment_text(text, COMMENT_MARKERS) is None
    }
    limits.check_limit(len(rows) - 1, limits.MAX_EPOCHS, f"epochs in {file.path}")
    if heading := _heading(file, list(rows)):
        top, columns, delimiter = heading
        rows = {number: text for number, text in rows.items() if number > top}
        utc_mjd = _from_columns(_Cells(file, top, rows, columns, delimiter), columns)
    else:
        utc_mjd = np.array([_from_line(file, number, text) for number, text in rows.items()])
    if not rows:
        raise file.error("there is no epoch; give one a line, as MJD or as 2024-01-31T12:00")
    try:
        return as_utc_mjd(utc_mjd)
    except InputError as error:
        is_valid = (utc_mjd >= MJD_RANGE[0]) & (utc_mjd <= MJD_RANGE[1])
        raise file.error(str(error), list(rows)[is_valid.argmin()]) from None


def _heading(file: InputFile, numbers: list[int]) -> tuple[int, list[Column], str | None] | None:
    """The number, columns and delimiter of the line that names the epochs, if one does.

    It is one of the first rows or, as `numpy.savetxt` writes it, a comment just above them.
    """
    first = numbers[0] if numbers else 1
    for number in [*numbers[:_MOST_TITLE_LINES], *[first - 1] * (first > 1)]:
        line = file.lines[number - 1]
        text = delimited.comment_text(line, COMMENT_MARKERS) or line
        delimiter = delimited.find_delimiter(text)
        names = delimited.split_row(text, delimiter) if delimiter else _NAME.findall(text)
        is_remark = number < first and len(names) not in (
            1,
            len(delimited.split_row(file.lines[first - 1], delimiter)),
        )
        if not is_remark and dates.has_epochs(columns := parse_names(names)):
            return number, columns, delimiter
    return None


def _from_line(file: InputFile, number: int, text: str) -> float:
    text = text.strip(' \t",;')
    utc_mjd = dates.mjd_from_iso(text) or parse_number(text, decimal_comma=True)
    if utc_mjd is None:
        raise file.error(
            f"{text[:40]!r} is not an epoch; give one a line, as MJD or as 2024-01-31T12:00, or "
            "name the columns, as in mjd or date,time",
            number,
        )
    return utc_mjd


class _Cells:
    """The rows under a line of names, as `dates.Cells`."""

    def __init__(
        self,
        file: InputFile,
        top: int,
        rows: dict[int, str],
        columns: list[Column],
        delimiter: str | None,
    ) -> None:
        self._file, self._top, self._numbers = file, top, list(rows)
        self._rows = [
            [text.strip().strip('"')] if len(columns) == 1 else delimited.split_row(text, delimiter)
            for text in rows.values()
        ]
        for at, row in enumerate(self._rows):
            if len(row) != len(columns):
                raise self.error(f"{len(row)} cells under {len(columns)} column names", at)

    def texts(self, column: Column) -> list[str]:
        return [row[column.position] for row in self._rows]

    def numbers(self, column: Column) -> FloatArray:
        texts = self.texts(column)
        has_comma = any("," in text for text in texts)
        return delimited.number_column(self._file, column.name, texts, self._numbers, has_comma)

    def holds_numbers(self, column: Column) -> bool:
        first = next(filter(None, self.texts(column)), "")
        return parse_number(first, decimal_comma=True) is not None

    def times(self, column: Column) -> None:
        return None

    def error(self, cause: str, row: int | None) -> InputError:
        return self._file.error(cause, self._top if row is None else self._numbers[row])


def _from_columns(cells: _Cells, columns: list[Column]) -> FloatArray:
    utc_mjd, (first, *others), _ = dates.read_epochs(columns, cells)
    # A session's rounded MJD are put back on whole hours, but these are meant as they stand.
    is_plain = not others and (first.role, first.scale) == ("mjd", "utc")
    return cells.numbers(first) if is_plain and cells.holds_numbers(first) else utc_mjd
