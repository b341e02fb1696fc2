"""The epochs at which a user wants a model: evenly spaced ones, or those of a file."""

import math
import re
from collections.abc import Sequence

import numpy as np

from erpmodel import limits
from erpmodel.constants import SECONDS_PER_DAY
from erpmodel.errors import InputError
from erpmodel.io.input import InputFile, open_input
from erpmodel.tabular import dates
from erpmodel.tabular.cells import parse_number
from erpmodel.tabular.ecsv import as_plain_csv
from erpmodel.tabular.header import ColumnHeader, NameMatch, check_header_length, find_header
from erpmodel.tabular.names import Column
from erpmodel.tabular.rows import COMMENT_MARKERS, content_lines, is_remark, split_row
from erpmodel.tabular.table import TextTable
from erpmodel.tabular.time_remarks import check_time_remarks, has_zone
from erpmodel.tides.times import as_utc_mjd, is_mjd, mjd_from_iso
from erpmodel.typing import FloatArray, PathLike

_STEP = re.compile(r"(.*?)\s*(s|sec|second|min|minute|h|hr|hour|d|day)s?", re.I)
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
    file = open_input(path)
    limits.check_limit(len(file.lines) - 1, limits.MAX_EPOCHS, f"rows in {file.path}")
    check_header_length(file)
    file = as_plain_csv(file)
    numbers = list(content_lines(file.lines))
    header = _find_epoch_header(file, numbers) if numbers else None
    if not numbers or (header and header.last_line >= numbers[-1]):
        raise file.error("there is no epoch; give one a line, as MJD or as 2024-01-31T12:00")
    if header is None:
        _check_bare_epochs(file, numbers)
        utc_mjd = np.array([_from_line(file, number) for number in numbers])
    else:
        table = TextTable(file, header, COMMENT_MARKERS)
        utc_mjd, numbers = _from_columns(file, table, header.columns), table.line_numbers
    try:
        return as_utc_mjd(utc_mjd)
    except InputError as error:
        raise file.error(str(error), numbers[is_mjd(utc_mjd).argmin()]) from None


def _find_epoch_header(file: InputFile, numbers: list[int]) -> ColumnHeader | None:
    """The header that names the epochs, if any. `numbers` are the lines that are no comments.

    The names are on one of the first of those lines or, as `numpy.savetxt` writes them, in a
    comment just above.
    """
    first = numbers[0]
    header = find_header(file.lines, _match_epoch_names, numbers[:_MOST_TITLE_LINES])
    if header is not None or first == 1:
        return header
    header = find_header(file.lines, _match_epoch_names, [first - 1])
    if header is None:
        return None
    # A remark may mention MJD too, but its words do not match the cells below it.
    cell_count = len(split_row(file.lines[first - 1], header.delimiter))
    return header if len(header.columns) in (1, cell_count) else None


def _match_epoch_names(columns: Sequence[Column]) -> NameMatch:
    return NameMatch.FULL if dates.has_epochs(columns) else NameMatch.NONE


def _check_bare_epochs(file: InputFile, numbers: list[int]) -> None:
    """Refuse a comment that gives another clock to the epochs on the lines `numbers`."""
    if not all(has_zone(file.lines[number - 1].strip(' \t",;')) for number in numbers):
        comments = (each for each in enumerate(file.lines, 1) if is_remark(each[1]))
        check_time_remarks(comments, file.error)


def _from_line(file: InputFile, number: int) -> float:
    text = file.lines[number - 1].strip(' \t",;')
    utc_mjd = mjd_from_iso(text) or parse_number(text, decimal_comma=True)
    if utc_mjd is None:
        raise file.error(
            f"{text[:40]!r} is not an epoch; give one a line, as MJD or as 2024-01-31T12:00, or "
            "name the columns, as in mjd or date,time",
            number,
        )
    return utc_mjd


def _from_columns(file: InputFile, cells: TextTable, columns: list[Column]) -> FloatArray:
    utc_mjd, (first, *others), _ = dates.read_epochs(columns, cells)
    dates.check_clock(columns, [first, *others], cells, cells.remarks(), file.error)
    # A session's rounded MJD are put back on whole hours, but these are meant as they stand.
    is_plain = not others and (first.role, first.scale) == ("mjd", "utc")
    return cells.numbers(first) if is_plain and cells.holds_numbers(first) else utc_mjd
