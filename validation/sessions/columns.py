"""From the named columns of a table, in a file or in memory, to a series."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from erpmodel import limits
from erpmodel.components import COMPONENTS
from erpmodel.errors import InputError
from erpmodel.tabular import dates
from erpmodel.tabular.dates import Cells
from erpmodel.tabular.header import NameMatch
from erpmodel.tabular.names import Column, choose_quantities
from erpmodel.tabular.numbers import clip_huge
from erpmodel.tabular.time_remarks import Remark
from erpmodel.typing import FloatArray
from validation.sessions.rows import (
    GAP_DAYS,
    HALF_A_DAY,
    SAME_EPOCH_DAYS,
    clean_series_with_rows,
    sort_into_sessions,
)
from validation.sessions.series import Series, with_notes

# Without names, epochs that are mostly closer than this are a session's, not one for each session.
_LONGEST_HOURLY_STEP_DAYS = 6.1 / 24


def match_session_names(columns: Sequence[Column]) -> NameMatch:
    """Whether `columns` name a table of sessions. The match is full if they name its epochs too."""
    quantities = [column for column in columns if column.is_quantity and not column.wave]
    labels = [c for c in columns if c.role and not c.is_quantity and not c.unknown]
    named_count = sum(bool(column.words) for column in columns)
    if any(column.factor for column in quantities):
        are_names = bool(labels) or len(quantities) >= named_count / 2
    else:
        # Without units the line may be a sentence, so most of its words must be known names.
        known_count = sum(bool(column.role or column.is_sigma) for column in columns)
        has_more_than_labels = known_count > len(labels)
        are_names = bool(labels) and has_more_than_labels and known_count > 0.7 * named_count
    if not are_names:
        return NameMatch.NONE
    return NameMatch.FULL if dates.has_epochs(columns) else NameMatch.PARTIAL


def series_from_columns(
    columns: Sequence[Column],
    cells: Cells,
    header_fields: Callable[[bool], Mapping[str, Any]],
    *,
    remarks: Iterable[Remark],
    remark_error: Callable[[str, int], InputError],
    fill_names: bool,
) -> Series:
    """Make a checked and sorted series of a table's columns.

    `header_fields` gives the other fields of `Series`, once it is told whether that has rates.
    `remarks` are the header's lines, which may say what clock the epochs are on.
    With `fill_names`, a session's name may stand in its first row alone, as spreadsheets have it.
    """
    of_rates = [column for column in columns if _is_of_rates(column)]
    utc_mjd, used, notes = dates.read_epochs(columns, cells)
    dates.check_clock(columns, used, cells, remarks, remark_error)
    names = [""] * utc_mjd.size
    if session := _session_column(columns, cells):
        names, used = cells.texts(session), [*used, session]
    longest = max(map(len, names), default=0)
    limits.check_limit(longest, limits.MAX_SESSION_NAME, "characters in a session's name")
    has_rates = any(c.is_quantity for c in of_rates) and not _is_hourly(names, utc_mjd)
    chosen, doubts = _choose([c for c in columns if has_rates or c not in of_rates], cells)
    used += chosen.values()

    fields = dict(header_fields(has_rates))
    if any(column.is_inferred for column in chosen.values()):  # The series has other units.
        entries = fields["metadata"].items()
        fields["metadata"] = {k: v for k, v in entries if k.lower() not in ("unit", "units")}
    values, sigmas = _with_sigmas(chosen, COMPONENTS, cells, utc_mjd.size)
    if has_rates:
        keys = ("xp_rate", "yp_rate", "lod" if "lod" in chosen else "ut1_rate")
        fields["rates"], fields["rate_sigmas"] = _with_sigmas(chosen, keys, cells, utc_mjd.size)
        if "lod" in chosen:  # A longer day is a falling UT1.
            fields["rates"][:, COMPONENTS.index("ut1")] *= -1
        if hours := next((c for c in columns if c.role == "hours" and c not in used), None):
            fields["hours"] = clip_huge(cells.numbers(hours))
            used.append(hours)
    elif any(names) and not all(names):
        names = _filled_names(names, utc_mjd, values, cells, fill_names)
        notes += ("Rows with an empty session cell were taken to continue the session above.",)
    notes = _unread_note(columns, used, () if has_rates else of_rates) + notes
    fields["warnings"] = (*fields.get("warnings", ()), *doubts)

    def error(cause: str, row: int | None) -> InputError:
        return cells.error(cause, row if row is None else int(kept[row]))

    kept = np.arange(utc_mjd.size)
    series = Series(np.array(names, str), utc_mjd, values, sigmas, **fields)
    series, kept = clean_series_with_rows(series, error)
    return with_notes(sort_into_sessions(series, error), *notes)


def _is_of_rates(column: Column) -> bool:
    return column.role == "lod" or column.is_rate


def _session_column(columns: Sequence[Column], cells: Cells) -> Column | None:
    found = [column for column in columns if column.role == "session"]
    found = [column for column in found if column.words.startswith("session")] or found[:1]
    if len(found) > 1:
        cause = f"the columns {found[0].name} and {found[1].name} are both session; drop one"
        raise cells.error(cause, None)
    return found[0] if found else None


def _is_hourly(names: Sequence[str], utc_mjd: FloatArray) -> bool:
    """Whether most rows share their session with one at another epoch of the same day."""
    if not all(names):
        steps = np.diff(np.unique(utc_mjd[np.isfinite(utc_mjd)]))
        return bool(steps.size and np.median(steps) < _LONGEST_HOURLY_STEP_DAYS)
    session = np.array(names)
    order = np.lexsort((utc_mjd, session))
    session, steps = session[order], np.diff(utc_mjd[order])
    later = (session[1:] == session[:-1]) & (steps > SAME_EPOCH_DAYS) & (steps < HALF_A_DAY)
    return bool(later.sum() >= len(set(names)))


def _choose(columns: Sequence[Column], cells: Cells) -> tuple[dict[str, Column], list[str]]:
    try:
        chosen, doubts = choose_quantities([column for column in columns if not column.wave])
    except InputError as cause:
        raise cells.error(str(cause), None) from None
    if all(column.is_sigma for column in chosen.values()):
        raise cells.error("no column holds residuals; add xp_uas, yp_uas or ut1_us", None)
    if "lod" in chosen and "ut1_rate" in chosen:
        first, second = chosen["lod"].name, chosen["ut1_rate"].name
        raise cells.error(f"the columns {first} and {second} are both UT1's rate; drop one", None)
    # The sigma of LOD is that of UT1's rate.
    for key, twin in (("lod", "ut1_rate"), ("ut1_rate", "lod")):
        if key in chosen and f"sigma_{twin}" in chosen:
            chosen.setdefault(f"sigma_{key}", chosen[f"sigma_{twin}"])
    return chosen, doubts


def _with_sigmas(
    chosen: Mapping[str, Column], keys: Sequence[str], cells: Cells, count: int
) -> tuple[FloatArray, FloatArray]:
    """Three columns of values and three of their sigmas, in µas and µs."""
    values, sigmas = np.full((2, count, 3), np.nan)
    for k, key in enumerate(keys):
        for numbers, column in ((values, chosen.get(key)), (sigmas, chosen.get(f"sigma_{key}"))):
            if column and column.factor:
                numbers[:, k] = column.factor * clip_huge(cells.numbers(column))
        # A sigma too large for its field must not pass for one that is merely not given.
        if (sigma := chosen.get(f"sigma_{key}")) and np.isnan(sigmas[:, k]).any():
            values[[text.startswith("*") for text in cells.texts(sigma)], k] = np.nan
    return values, sigmas


def _filled_names(
    given: Sequence[str], utc_mjd: FloatArray, values: FloatArray, cells: Cells, allowed: bool
) -> list[str]:
    """Give a row with an empty session cell the name above it, where it continues that session."""
    names = list(given)
    for row, name in enumerate(names):
        if not name and not np.isnan(values[row]).all():
            if not (allowed and row and 0 < utc_mjd[row] - utc_mjd[row - 1] < GAP_DAYS):
                raise cells.error("the session's name is missing; add it", row)
            names[row] = names[row - 1]
    return names


def _unread_note(
    columns: Sequence[Column], used: Sequence[Column], idle_rates: Sequence[Column]
) -> tuple[str, ...]:
    positions = {column.position for column in used}
    unread = [c.name for c in columns if c.name and c.position not in positions]
    why = " Rates are used only where a session has one row." if idle_rates else ""
    return (f"These columns were not read: {', '.join(unread)}.{why}",) if unread else ()
