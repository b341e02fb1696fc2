"""Series from the tables that a host program holds: DataFrames and astropy tables."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from erpmodel import limits
from erpmodel.constants import MJD_ZERO
from erpmodel.errors import InputError
from erpmodel.io.archives import clock_text
from erpmodel.tabular import names
from erpmodel.tabular.ecsv import flat_entries
from erpmodel.tabular.names import Column
from erpmodel.tabular.numbers import cell_number
from erpmodel.tabular.time_remarks import Remark, has_zone
from erpmodel.tides.times import as_utc_mjd
from erpmodel.typing import FloatArray
from validation.sessions import header
from validation.sessions.columns import series_from_columns
from validation.sessions.rows import plain_error
from validation.sessions.series import Series
from validation.sessions.settings import as_word
from validation.sessions.totals import Reference, as_residuals, check_reference

_DEEPEST_ENTRY = 3


def series_from_table(table: Any, *, totals: Reference = "auto") -> Series:
    """Take the sessions in a pandas DataFrame or an astropy table, which is left unchanged.

    Parameters
    ----------
    table : pandas.DataFrame or astropy.table.Table
        With columns named as in the session CSV; one that has an astropy unit needs none in its
        name. Epochs may also be an astropy `Time` in any scale, or datetimes, which are in UTC
        unless they have a zone. The CSV's header lines, such as `applied`, come from `attrs` or
        `meta`.
    totals : {"auto", "c04", "finals", "polynomial"}
        What is subtracted from totals: IERS C04, the measured values of finals2000A, or a straight
        line per session. "auto" subtracts C04, and leaves the choice to the fit.

    Returns
    -------
    Series
        The residuals, in µas and µs, sorted by session and epoch.

    Raises
    ------
    InputError
        If a column's name or unit is ambiguous, or a cell cannot be what its column says.
    """
    check_reference(totals)
    titles, data, meta = _unpack(table)
    limits.check_limit(len(table), limits.MAX_EPOCHS, "rows in the table")
    columns = [
        _with_astropy_type(column, data[column.position]) for column in names.parse_names(titles)
    ]
    units = names.stated_units(str(meta[key]) for key in ("unit", "units") if key in meta)
    entries = _entries(meta)
    series = series_from_columns(
        names.with_stated_units(columns, units),
        _TableCells(data),
        lambda has_rates: header.parse_header(entries, Path.cwd(), _header_error, has_rates),
        remarks=_remarks(meta),
        remark_error=_header_error,
        fill_names=False,
    )
    return as_residuals(series, totals)


def _unpack(table: Any) -> tuple[list[str], list[Any], Mapping[Any, Any]]:
    """Split a table into its columns' names, its columns and its header entries."""
    if hasattr(table, "colnames"):
        return list(table.colnames), [table[name] for name in table.colnames], table.meta
    if not hasattr(table, "iloc") or not hasattr(table, "columns"):
        raise InputError(f"expected a DataFrame or an astropy table, not {type(table).__name__}")
    titles = [_title(name) for name in table.columns]
    data = [table.iloc[:, position] for position in range(len(titles))]
    for level, name in enumerate(table.index.names):
        index = table.index.get_level_values(level)
        name = "time" if name is None and index.dtype.kind == "M" else name
        if name is not None and str(name) not in titles:
            titles.append(str(name))
            data.append(index.to_series())
    return titles, data, table.attrs


def _title(name: object) -> str:
    """A column's name. Read with a row of units, pandas makes it a pair of name and unit."""
    if not isinstance(name, tuple) or not name:
        return str(name)
    column = names.parse_name(str(name[0]))
    for level in map(str, name[1:]):
        column = column if level.startswith("Unnamed") else names.with_unit(column, level)
    return column.name


def _entries(meta: Mapping[Any, Any]) -> list[header.Entry]:
    """What `attrs` or `meta` say of the sessions. astropy keeps a CSV's header as comments."""
    ours = {key: meta[key] for key in meta if str(key).lower() in (*header.KEYS, "metadata")}
    if (libration := ours.get("libration")) is not None:  # It may be a pair of booleans.
        pair_or_word = tuple(libration) if isinstance(libration, list) else libration
        ours["libration"] = as_word("libration", pair_or_word)
    comments = flat_entries({"comments": meta.get("comments")})
    return [
        *((0, key, text) for key, text in flat_entries(ours)),
        *(entry for _, text in comments for entry in header.entries_in(0, text)),
    ]


def _remarks(meta: Mapping[Any, Any], depth: int = 0) -> Iterator[Remark]:
    """Every entry of `attrs` or `meta` as a line of text, whatever its key."""
    for key, value in meta.items():
        if key in ("note", "warning") and isinstance(value, list | tuple):
            continue  # From `to_frame`. They may speak of a converted file's time scale.
        if isinstance(value, Mapping) and depth < _DEEPEST_ENTRY:
            yield from _remarks(value, depth + 1)
        elif isinstance(value, list | tuple):
            prefix = "" if key == "comments" else f"{key}: "
            yield from ((0, prefix + item) for item in value if isinstance(item, str))
        elif isinstance(value, timedelta):
            yield 0, f"{key}: {value.total_seconds():g} s"
        else:
            yield 0, f"{key}: {value}"


def _header_error(cause: str, line: int) -> InputError:
    return InputError(cause)


def _with_astropy_type(column: Column, cells: Any) -> Column:
    """`column`, with what astropy knows of it: its unit, or that it is a `Time`."""
    if hasattr(cells, "jd1"):
        return dataclasses.replace(column, scale="utc")  # It is converted from its own scale.
    unit = None if hasattr(cells, "iloc") else getattr(cells, "unit", None)
    return names.with_astropy_unit(column, unit)


class _TableCells:
    """The columns of a DataFrame or an astropy table."""

    def __init__(self, data: list[Any]) -> None:
        self._data = data

    def texts(self, column: Column) -> list[str]:
        cells = self._data[column.position]
        missing = cells.isna() if hasattr(cells, "iloc") else getattr(cells, "mask", False)
        if np.ndim(cells) != 1:
            raise InputError(f"the column {column.name} must hold one value a row")
        pairs = zip(cells, np.broadcast_to(missing, len(cells)), strict=True)
        return ["" if is_missing else _text(cell) for cell, is_missing in pairs]

    def numbers(self, column: Column) -> FloatArray:
        cells = self._data[column.position]
        try:
            if cells.dtype.kind in "Mmcb" or cells.ndim != 1:
                raise TypeError(f"it holds {cells.dtype} in {cells.ndim} dimension(s)")
            if cells.dtype.kind in "OUS":  # One ******** or D exponent leaves a column as text.
                numbers = [cell_number(text) for text in self.texts(column)]
                if None not in numbers:
                    return np.array(numbers, dtype=float)
            if hasattr(cells, "iloc"):
                return np.array(cells.to_numpy(dtype=float, na_value=np.nan))
            values = np.array(getattr(cells, "unmasked", cells), dtype=float)
        except (ValueError, TypeError, AttributeError) as error:
            raise InputError(f"the column {column.name} must hold plain numbers: {error}") from None
        return np.where(getattr(cells, "mask", False), np.nan, values)

    def holds_numbers(self, column: Column) -> bool:
        kind = getattr(getattr(self._data[column.position], "dtype", None), "kind", "M")
        if kind not in "OUS":
            return kind in "fiu"
        return cell_number(next(filter(None, self.texts(column)), "")) is not None

    def times(self, column: Column) -> FloatArray | None:
        cells = self._data[column.position]
        if hasattr(cells, "jd1"):
            utc_mjd, known = np.full(len(cells), np.nan), ~cells.mask
            utc_mjd[known] = as_utc_mjd(getattr(cells, "unmasked", cells)[known])
            return utc_mjd
        if getattr(getattr(cells, "dtype", None), "kind", "") != "M":
            return None
        if getattr(cells.dtype, "tz", None) is not None:
            cells = cells.dt.tz_convert(None)
        since_zero = np.asarray(cells, dtype="datetime64[us]") - np.datetime64(MJD_ZERO.date())
        return np.asarray(since_zero / np.timedelta64(1, "D"))

    def states_zone(self, column: Column) -> bool:
        cells = self._data[column.position]
        if hasattr(cells, "jd1"):
            return bool(cells.scale != "utc")  # UTC is astropy's default, and may not be meant.
        if getattr(cells.dtype, "kind", "") == "M":
            return getattr(cells.dtype, "tz", None) is not None
        return all(map(has_zone, filter(None, self.texts(column))))

    def error(self, cause: str, row: int | None) -> InputError:
        return plain_error(cause, row)


def _text(cell: object) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    if hasattr(cell, "total_seconds"):
        return clock_text(cell.total_seconds())
    return str(cell).strip()
