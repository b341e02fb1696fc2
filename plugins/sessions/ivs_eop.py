"""IVS EOP series, versions 2.x and 3.x: totals, which leave out the sub-daily model.

Fields 1 to 4 are MJD, x, y and UT1 − UTC or − TAI, and 7 to 11 the sigmas of those and of nutation.
18 is the session's code, 19 its length, 20 to 22 the pole's rates and LOD, 25 to 27 their sigmas,
and 30 the network. The IERS's layout has the length in field 18, and leaves 19 unused.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpmodel.components import COMPONENTS, NAMES
from erpmodel.io.input import InputFile
from erpmodel.tabular.cells import parse_number
from erpmodel.tabular.rounding import restore_rounded
from erpmodel.tabular.rows import Row
from erpmodel.tides.times import utc_from_scale_mjd
from erpmodel.typing import FloatArray
from plugins.sessions import ivs_header, rates, text
from plugins.sessions.ivs_header import SIGMAS, VALUES, Header
from validation.sessions.csv_file import CSV
from validation.sessions.habits import VIEVS_SETUP
from validation.sessions.rows import series_from_rows
from validation.sessions.series import Series, SessionFormat

_MARKERS = "#*!%"
_HIDDEN_ROW = re.compile(rf"\s*[{_MARKERS}]+\s*\d{{5}}[.,]\d")
_FILLERS = ("-0",)
# Fields counted from 0.
_NUTATION, _NUTATION_SIGMAS, _CODE, _HOURS, _NETWORK = (4, 5), (9, 10), 17, 18, 29
_NO_CODE = ("", "0", "-0", "na", "nan", "unavbl", "------")
_LONGEST_PAUSE_DAYS = 1.5
_HALF_A_DAY = 0.55
_SHORTEST_SESSION_H = 0.5


def _description_lines(lines: Sequence[str]) -> list[int]:
    return [
        number
        for number, line in enumerate(lines, 1)
        if "%=" in line and "%=IVS-EOP" in line[:60].upper() and line.lstrip('\t "')[0] == "%"
    ]


def _detect(file: InputFile) -> bool:
    if _description_lines(file.lines[:50]):
        return True
    row = text.first_row(file, _MARKERS)
    if row is None or len(row.fields) < 9:
        return False
    # Calc/Solve's .eob has a database's name where this format has the pole.
    if re.search(r"\$\d|\d[A-Za-z]{3}|\d{8}-", row.fields[1]):
        return False
    header = "\n".join(file.lines[: row.line - 1]).upper()
    if re.search(r"IVS.EOP|GETPAR_EOP", header):
        # A table that was made from such a file may say so in a comment.
        return not CSV.detect(file)
    # With no header at all, the width and a pole in arcseconds tell it from the other formats.
    pole = text.loose_numbers(row.fields[1:3])
    is_wide = len(row.fields) > _HOURS and len(row.fields) != 24
    has_unit = VALUES[0] in ivs_header.stated_factors(file.lines[: row.line - 1])
    return is_wide and (has_unit or not (np.abs(pole) > 1).any()) and not CSV.detect(file)


def _read(file: InputFile) -> Series:
    described = _description_lines(file.lines)
    if not described:
        return _read_part(file, range(1, len(file.lines) + 1), None)
    # Files that were joined keep their own headers.
    bounds = [1, *described[1:], len(file.lines) + 1]
    return text.joined_totals(
        [
            _read_part(file, range(start, end), line)
            for line, (start, end) in zip(described, pairwise(bounds), strict=True)
        ]
    )


def _read_part(file: InputFile, lines: range, described: int | None) -> Series:
    first = text.first_row(file, _MARKERS + "+-", below=lines.start - 1)
    if first is None or first.line not in lines:
        raise file.error("there are no rows of data", described)
    if described is not None and described > first.line:
        raise file.error("rows come before this header; keep each file apart", described)
    header_lines = range(lines.start, first.line)
    comments = [file.lines[number - 1] for number in header_lines]
    # A session without a code leaves its row one field short.
    widths = range(max(9, min(len(first.fields), _NETWORK) - 1), 1000)
    last = _last_data_line(file, lines) if described else lines[-1]
    rows = [_full_row(row) for row in text.data_rows(file, _MARKERS, widths, first.line, last)]
    if described:
        header = ivs_header.read_version_3(file, described, header_lines, len(rows))
    else:
        header = ivs_header.read_version_2(file, comments)
    text.refuse_subdaily_totals(file, comments)
    text.refuse_time_zones(file, header_lines)
    rows, notes = _main_networks(rows)
    if hidden := sum(map(bool, map(_HIDDEN_ROW.match, file.lines[lines.start - 1 : last]))):
        notes += (f"Rows that are commented out were left out ({hidden:,}).",)

    values, sigmas = text.estimates(file, rows, VALUES, SIGMAS, fillers=_FILLERS)
    # With a zero sigma, a value is a filler or the a priori.
    values[sigmas == 0] = np.nan
    values, sigmas = values * header.factors[:6], sigmas * header.factors[6:]
    epochs = text.number_table(file, rows, [0])[:, 0]
    used = ~np.isnan(values).all(axis=1)
    names = _session_names(rows, epochs)
    by_session = not _has_nodes(np.array(names)[used], epochs[used])
    warnings: tuple[str, ...] = ()
    if not by_session:
        epochs[used], epoch_notes, warnings = restore_rounded(epochs[used])
        notes += epoch_notes
    utc_mjd = utc_from_scale_mjd(epochs, header.time_scale)
    table = np.column_stack([utc_mjd, values[:, :3], sigmas[:, :3]])
    if "UT1R" in header.rotation_type:
        table[:, 3] += rates.short_zonal_ut1_us(utc_mjd)

    fields = _rate_fields(file, rows, names, table, values, sigmas, header) if by_session else {}
    fields = rates.joined_fields(header.fields, fields, {"notes": notes, "warnings": warnings})
    fields["constraints"] = ivs_header.constraints(header, "rates" in fields)
    if "rates" in fields:
        fields["sampling"] = None
    elif (text.number_table(file, rows, _NUTATION_SIGMAS, fillers=_FILLERS) > 0).any():
        fields["nutation"] = "estimated"
    return series_from_rows(
        file,
        names,
        table,
        [row.line for row in rows],
        totals=True,
        simulated=text.simulated_label(re.sub(r"(?i)^DESCRIPTION", "", line) for line in comments),
        **fields,
    )


def _has_nodes(names: NDArray[np.str_], mjd: FloatArray) -> bool:
    """Whether sessions have several epochs each; an unnamed session ends with a pause."""
    distinct = sorted(set(zip(names.tolist(), mjd.tolist(), strict=True)))
    followed = sum(
        name == next_name and next_mjd - epoch < (_LONGEST_PAUSE_DAYS if name else _HALF_A_DAY)
        for (name, epoch), (next_name, next_mjd) in pairwise(distinct)
    )
    return followed > len(distinct) / 2


def _rate_fields(
    file: InputFile,
    rows: Sequence[Row],
    names: Sequence[str],
    table: FloatArray,
    values: FloatArray,
    sigmas: FloatArray,
    header: Header,
) -> dict[str, Any]:
    day_rates, rate_sigmas = values[:, 3:] * [1, 1, -1], sigmas[:, 3:]
    if np.isnan(day_rates).all():
        return {}
    hours = text.number_table(file, rows, [_HOURS], fillers=_FILLERS)[:, 0]
    nutation, nutation_sigmas = (
        1e3 * text.number_table(file, rows, positions, fillers=_FILLERS)
        for positions in (_NUTATION, _NUTATION_SIGMAS)
    )
    rate_sigmas, notes = rates.mended_rate_sigmas(rate_sigmas, sigmas[:, :3], nutation_sigmas)
    fields = rates.rate_fields(day_rates, rate_sigmas, hours)
    if not fields:
        return {}
    fields = _without_spline_slopes(file, fields, header)
    # A session's nutation may have a row of its own, at another epoch.
    estimated = np.asarray((nutation_sigmas > 0).any(axis=1))
    with_nutation = {name for name, found in zip(names, estimated, strict=True) if found and name}
    estimated |= [name in with_nutation for name in names]
    fields = rates.with_nutation(fields, estimated, rates.is_held(nutation, nutation_sigmas))
    if "LODR" in header.rotation_type:
        fields["rates"][:, 2] += rates.short_zonal_rate_us_d(table[:, 0])
    warnings = rates.round_epochs_warning(table[:, 0])
    return rates.joined_fields(fields, {"notes": notes, "warnings": warnings})


def _without_spline_slopes(
    file: InputFile, fields: dict[str, Any], header: Header
) -> dict[str, Any]:
    """Drop the rates of what was estimated as a spline, and refuse a file that has no others."""
    given = ~np.isnan(fields["rates"]).all(axis=0)
    slopes = given & header.splines
    if not slopes.any():
        return fields
    if (slopes == given).all():
        setup = f": {VIEVS_SETUP}" if header.is_vievs else ""
        raise file.error(f"these rates {rates.SPLINE_SLOPES}{setup}")
    listed = " and ".join(NAMES[COMPONENTS[k]] for k in np.flatnonzero(slopes))
    return fields | {
        "rates": np.where(slopes, np.nan, fields["rates"]),
        "rate_sigmas": np.where(slopes, np.nan, fields["rate_sigmas"]),
        "warnings": (f"Left out: the rates of {listed}, which {rates.SPLINE_SLOPES}.",),
    }


def _last_data_line(file: InputFile, lines: range) -> int:
    starts = [file.lines[number - 1].lstrip('\t "')[:5].upper() for number in lines]
    if "-DATA" not in starts:
        if "+DATA" in starts:
            raise file.error("the line -DATA is missing, so the file is cut short; copy it again")
        return lines[-1]
    end = lines[starts.index("-DATA")]
    for number in range(end + 1, lines.stop):
        if text.is_row(file.lines[number - 1]):
            raise file.error("this row comes after the line -DATA; move it above", number)
    return end - 1


def _full_row(row: Row) -> Row:
    """A row with every field up to the network in its place, and empty where it has none."""
    fields = row.fields + [""] * (_NETWORK + 1 - len(row.fields))
    if not _is_length(fields[_CODE], fields[_HOURS]):
        return Row(row.line, fields)
    # A blank code moves the later fields forward. The IERS's layout has them in their places.
    ends_in_number = re.fullmatch(r"-?0|-?\d*[.,]\d+", fields[_NETWORK - 1]) is not None
    in_place = ends_in_number or fields[_HOURS] == "0"
    rest = fields[_HOURS + 1 :] if in_place else fields[_HOURS:]
    return Row(row.line, [*fields[:_CODE], "", fields[_CODE], *rest])


def _is_length(field: str, next_field: str) -> bool:
    """Whether the field of the session's code holds its length in hours instead."""
    if re.fullmatch(r"\d+[.,]\d*", field):
        return True
    # A whole number is a code only if a length follows it.
    following = parse_number(next_field, decimal_comma=True) or 0.0
    return (
        re.fullmatch(r"0?[1-9]\d{0,2}", field) is not None and not following >= _SHORTEST_SESSION_H
    )


def _code(row: Row) -> str:
    return "" if row.fields[_CODE].lower() in _NO_CODE else row.fields[_CODE]


def _session_names(rows: Sequence[Row], mjd: FloatArray) -> list[str]:
    """Name each row by its session code. A code that comes back after days gives no name."""
    codes = [_code(row) for row in rows]
    reused = {
        code
        for (code, epoch), (next_code, next_epoch) in pairwise(
            sorted(zip(codes, mjd.tolist(), strict=True))
        )
        if code == next_code and next_epoch - epoch > _LONGEST_PAUSE_DAYS
    }
    return ["" if code in reused else code for code in codes]


def _main_networks(rows: list[Row]) -> tuple[list[Row], tuple[str, ...]]:
    """The rows of each session's largest network: a file may add solutions from parts of it."""
    keys = [(_code(row), row.fields[0]) for row in rows]
    largest: dict[tuple[str, str], str] = {}
    for row, key in zip(rows, keys, strict=True):
        largest[key] = max(largest.get(key, ""), row.fields[_NETWORK], key=len)
    kept = [
        row
        for row, key in zip(rows, keys, strict=True)
        if not key[0] or row.fields[_NETWORK] == largest[key]
    ]
    note = "Where a session is listed for several networks, only the largest was read."
    return kept, (note,) if len(kept) < len(rows) else ()


IVS_EOP = SessionFormat("ivs-eop", "IVS EOP series, versions 2.x and 3.x", _detect, _read)
