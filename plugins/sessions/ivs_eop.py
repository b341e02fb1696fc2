"""IVS EOP series, versions 2.x and 3.x: totals, which leave out the sub-daily model.

Fields 1 to 4 are MJD, x, y and UT1 − UTC or − TAI, and 7 to 11 the sigmas of those and of nutation.
18 is the session's code, 19 its length, 20 to 22 the pole's rates and LOD, 25 to 27 their sigmas,
and 30 the network. Version 2 has only comments besides, and fixed units: arcsec and s, at epochs in
TAI. Version 3 starts with %=IVS-EOP and the time scale, and has a header block and a data block.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from erpmodel.components import COMPONENTS
from erpmodel.io.input import InputFile
from erpmodel.tabular.cells import parse_number
from erpmodel.tabular.rounding import restore_rounded
from erpmodel.tabular.rows import Row
from erpmodel.tides.times import utc_from_scale_mjd
from erpmodel.typing import FloatArray
from plugins.sessions import rates, software, text
from validation.sessions.csv_file import CSV
from validation.sessions.habits import program_named
from validation.sessions.rows import series_from_rows
from validation.sessions.series import Series, SessionFormat

_MARKERS = "#*!%"
_FILLERS = ("-0",)
# Fields counted from 0: x, y, UT1, the rates of x and y, and LOD; then their sigmas.
_VALUES, _SIGMAS = (1, 2, 3, 19, 20, 21), (6, 7, 8, 24, 25, 26)
_NUTATION_SIGMAS, _CODE, _HOURS, _NETWORK = (9, 10), 17, 18, 29
_NO_CODE = ("", "-0", "na", "nan", "unavbl")
_LONGEST_PAUSE_DAYS = 1.5
_HALF_A_DAY = 0.55
# The names of _VALUES under EOP_ESTIMATED, and their units in version 2.
_USUAL_UNITS = {
    "XPOL": "as", "YPOL": "as", "DUT1": "s", "XPOL_DER_1": "as", "YPOL_DER_1": "as", "LOD": "s",
}  # fmt: skip
_SPLINE = "_BSP_1"


class _Header(NamedTuple):
    """What a header says: `factors` turn `_VALUES` and `_SIGMAS` into µas and µs."""

    time_scale: str
    factors: list[float]
    fields: dict[str, Any]
    # The words that follow each name under EOP_ESTIMATED: a constraint and a unit.
    estimated: Mapping[str, list[str]] = {}
    rotation_type: str = ""
    is_vievs: bool = False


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
    return is_wide and not (np.abs(pole) > 1).any() and not CSV.detect(file)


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
    header = (
        _header_3(file, described, header_lines, len(rows)) if described else _header_2(comments)
    )
    text.refuse_subdaily_totals(file, comments)
    rows, notes = _main_networks(rows)

    values, sigmas = text.estimates(file, rows, _VALUES, _SIGMAS, fillers=_FILLERS)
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
    fields["constraints"] = _constraints(header, "rates" in fields)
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
    header: _Header,
) -> dict[str, Any]:
    day_rates, rate_sigmas = values[:, 3:] * [1, 1, -1], sigmas[:, 3:]
    if np.isnan(day_rates).all():
        return {}
    numbers = text.number_table(file, rows, (*_NUTATION_SIGMAS, _HOURS), fillers=_FILLERS)
    nutation_sigmas, hours = 1e3 * numbers[:, :2], numbers[:, 2]
    rate_sigmas, notes = rates.mended_rate_sigmas(rate_sigmas, sigmas[:, :3], nutation_sigmas)
    # A session's nutation may have a row of its own, at another epoch.
    estimated = np.asarray((nutation_sigmas > 0).any(axis=1))
    with_nutation = {name for name, found in zip(names, estimated, strict=True) if found and name}
    estimated |= [name in with_nutation for name in names]
    fields = rates.rate_fields(day_rates, rate_sigmas, hours, estimated)
    if not fields:
        return {}
    warnings = rates.round_epochs_warning(table[:, 0])
    if "LODR" in header.rotation_type:
        fields["rates"][:, 2] += rates.short_zonal_rate_us_d(table[:, 0])
    elif rates.is_lod_reversed(table[:, 0], fields["rates"][:, 2]):
        fields["rates"][:, 2] *= -1
        warnings += (rates.REVERSED_LOD,)
    if any(f"{name}{_SPLINE}" in header.estimated for name in _USUAL_UNITS):
        warnings += (
            "These rates are slopes between two nodes of a spline. They see the tides as a "
            "session's rates do only if one interval spans the whole session; in VieVS, set the "
            "interval to 2880 minutes, or estimate hourly values.",
        )
    return rates.joined_fields(fields, {"notes": notes, "warnings": warnings})


def _header_2(comments: Sequence[str]) -> _Header:
    scale = text.time_scale("\n".join(comments).upper())
    note = "The file names no time scale; its epochs are taken as TAI, as IVS EOP 2.2 defines them."
    of_software = [line for line in comments if re.search("(?i)software|getpar", line)]
    fields = {
        "software": program_named(" ".join(of_software)),
        "technique": "vlbi",
        "notes": () if scale else (note,),
    }
    return _Header(scale or "TAI", [1e6] * 12, fields)


def _header_3(file: InputFile, described: int, lines: range, count: int) -> _Header:
    description = text.words(file.lines[described - 1].upper())
    scales = [word for word in description[3:] if word in text.TIME_SCALES]
    if not scales:
        raise file.error("this line must give the epochs' time scale: UTC, TAI or TT", described)
    entries: dict[str, str] = {}
    estimated: dict[str, list[str]] = {}
    for key, *words in filter(None, (text.words(file.lines[number - 1]) for number in lines)):
        if key.upper() == "EOP_ESTIMATED" and len(words) > 1:
            estimated[words[0].upper()] = words[1:]
        entries[key.upper()] = " ".join(words)
    program = entries.get("SOFTWARE", "")
    is_vievs = "vievs" in program.lower()
    # Only VieVS gives UT1 as an angle there, and its units are those of its constraints.
    ut1_unit = estimated.get("DUT1", estimated.get(f"DUT1{_SPLINE}", [""]))[-1]
    is_vievs_like = is_vievs or ut1_unit.lower().endswith("as")

    notes: tuple[str, ...] = ()
    if (promised := entries.get("NUMBER_OF_ENTRIES", "")).isdigit() and promised != str(count):
        notes = (f"The header promises {promised[:20]} rows, and the file has {count}.",)
    stated = {name.removesuffix(_SPLINE): words[-1] for name, words in estimated.items()}
    if is_vievs_like or stated.keys().isdisjoint(_USUAL_UNITS):
        stated = {}
    # A parameter that is not listed was not estimated, and has no values to scale.
    units = 2 * [stated.get(name, usual) for name, usual in _USUAL_UNITS.items()]
    units_line = next((k for k in lines if "[mjd]" in file.lines[k - 1].lower()), None)
    if units_line is not None:
        listed = re.findall(r"\[([^]]*)\]", file.lines[units_line - 1])
        columns = zip((*_VALUES, *_SIGMAS), units, strict=True)
        units = [listed[k] if k < len(listed) else unit for k, unit in columns]
    elif not stated:
        notes += (
            "The file gives no units for its data; they are taken as arcseconds and seconds.",
        )
    factors = []
    for component, unit in zip(4 * COMPONENTS, units, strict=True):
        if (factor := text.unit_factor(component, unit)) is None:
            raise file.error(f"{unit[:40]!r} is no unit of {component}; correct it", units_line)
        factors.append(factor)

    model = entries.get("EOP_SUBDAILY", entries.get("EOP_SUB-DAILY_MODEL", ""))
    fields: dict[str, Any] = (
        software.vievs_fields(model, file.path)
        if is_vievs
        else {
            "applied": software.applied_model(model, file.path),
            "software": program_named(program),
        }
    )
    is_spline = any(f"{name}{_SPLINE}" in estimated for name in _USUAL_UNITS)
    is_gnss = re.search("GNSS|GPS", entries.get("TECHNIQUE", "").upper())
    fields |= {
        "sampling": "linear-spline" if is_spline else None,
        "technique": "gnss" if is_gnss else "vlbi",
        "notes": notes + fields.get("notes", ()),
    }
    rotation_type = entries.get("ROTATION_TYPE", "").upper()
    return _Header(scales[-1], factors, fields, estimated, rotation_type, is_vievs_like)


def _constraints(header: _Header, of_rates: bool) -> tuple[float, float, float] | None:
    """The constraints under EOP_ESTIMATED: on the rates, or between the nodes of a spline."""
    names = list(_USUAL_UNITS)
    found = []
    for component, offset, rate in zip(COMPONENTS, names[:3], names[3:], strict=True):
        words = header.estimated.get(rate) if of_rates else None
        words = words or header.estimated.get(offset + _SPLINE)
        sigma = _constraint(component, words) if words else np.nan
        # VieVS lists a spline as a plain offset where its nodes were tied tightly.
        if header.is_vievs and _constraint(component, header.estimated.get(offset, [])) >= 0:
            sigma = software.VIEVS_TIGHT_UAS / (software.MAS_PER_MS if component == "ut1" else 1)
        found.append(sigma)
    return None if np.isnan(found).all() else (found[0], found[1], found[2])


def _constraint(component: str, words: Sequence[str]) -> float:
    """A figure and its unit in µas or µs; NaN for NONE."""
    # A decimal comma has split the figure.
    figure = ".".join(words[:-1])
    sigma = parse_number(figure)
    if sigma is None or not 0 <= sigma < 1e9 or (sigma == 0 and "." not in figure):
        return np.nan
    # A figure printed as 0.000 is below half of its last digit.
    sigma = sigma or 0.5 * 10.0 ** -len(figure.partition(".")[2])
    if (factor := text.unit_factor(component, words[-1])) is None:
        factor = (text.unit_factor("xp", words[-1]) or np.nan) / software.MAS_PER_MS
    return sigma * factor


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
    fields = row.fields
    # Where the code is left blank, the session's length in hours takes its place.
    if len(fields) > _CODE and re.fullmatch(r"\d+[.,]\d+", fields[_CODE]):
        last = fields[_NETWORK - 1] if len(fields) >= _NETWORK else ""
        # The IERS's layout has the length there too, and all its other fields in their places.
        in_place = re.fullmatch(r"-?0|-?\d*[.,]\d+", last) is not None
        rest = fields[_HOURS + 1 :] if in_place else fields[_HOURS:]
        fields = [*fields[:_CODE], "", fields[_CODE], *rest]
    return Row(row.line, fields + [""] * (_NETWORK + 1 - len(fields)))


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
