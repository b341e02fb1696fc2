"""IGS ERP: a free header, a line of column names that starts with MJD, and rows of totals.

MJD, x, y, UT1, LOD and their four sigmas lead each row, and the pole's rates may follow (IGS Mail
1943). Version 2 counts in 1e-6 arcsec and 1e-7 s, and the version before it in ten times those. UT1
is against UTC or TAI. UT1R and LODR lack the zonal tides under 35 days. The totals leave out the
sub-daily model, which Bernese names in the header.
"""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from erpmodel.components import COMPONENTS, NAMES
from erpmodel.io.input import InputFile
from erpmodel.tabular.rounding import restore_rounded
from erpmodel.typing import FloatArray
from plugins.sessions import rates, software, text
from validation.sessions.csv_file import CSV
from validation.sessions.rows import series_from_rows
from validation.sessions.series import Series, SessionFormat

# How centres spell each column, less punctuation and letter case.
_X, _Y, _UT1, _LOD = "X(P|POLE?)?", "Y(P|POLE?)?", "D?UT1?R?(UTC|TAI)?", "(LOD|LD)R?"
_X_RATE, _Y_RATE = (f"{pole}(R|RT|RATE|DOT)" for pole in (_X, _Y))
_VALUES = (_X, _Y, _UT1, _LOD, _X_RATE, _Y_RATE)
_SIGMAS = tuple(f"(S|SIG|SIGMA){name}|{name}(SIG|SIGMA|ERR|STD)" for name in _VALUES)
_COLUMN_NAMES = re.compile(
    rf"MJD{_X}{_Y}D?UT1?(?P<ut1r>R?)(UTC|TAI)?(LOD|LD)(?P<lodr>R(?!MS))?", re.IGNORECASE
)
# Where the format puts the columns of _VALUES and _SIGMAS. The pole's rates have no fixed place.
_USUAL_COLUMNS = (1, 2, 3, 4, None, None, 5, 6, 7, 8, None, None)
_MANDATORY_FIELDS = 9
_HEADER_LINES = 200
_MODEL = re.compile(r"SUB-?DAILY POLE MODEL ?: ?(\S+)", re.IGNORECASE)
_ULTRA_RAPID = re.compile(r"ULTRA[\W_]*RAPID|\bIGU(\b|\d)", re.IGNORECASE)
# Ultra-rapid fits come every 6 or 12 hours. Closer rows are a sub-daily solution's own.
_SHORTEST_ULTRA_RAPID_STEP_D = 2.9 / 24
# A spline's rates repeat its slopes but for rounding. Those of separate fits are 100 µas a day off.
_SAME_SLOPE_UAS_D = 15.0


def _names(line: str) -> re.Match[str] | None:
    if "mjd" not in line[:40].lower():
        return None
    return _COLUMN_NAMES.match(re.sub(r"\([^)]*\)|\[[^]]*\]|[\W_]", "", line[:400]))


def _detect(file: InputFile) -> bool:
    if not any(map(_names, file.lines[:_HEADER_LINES])):
        return False
    # A user's own table may start with the same names.
    return "version" in file.text[:100].lower() or not CSV.detect(file)


def _read(file: InputFile) -> Series:
    names_lines = [number for number, line in enumerate(file.lines, 1) if _names(line)]
    if not names_lines:
        raise file.error("no line names the columns, as in MJD Xpole Ypole UT1-UTC LOD")
    # Where files were joined, each one's header reaches back to the last row of the one before.
    starts = [1]
    for earlier, number in pairwise(names_lines):
        while number - 1 > earlier and not text.is_row(file.lines[number - 2]):
            number -= 1
        starts.append(number)
    ends = [*starts[1:], len(file.lines) + 1]
    parts: list[Series] = []
    unit_uas = None
    for start, names_line, end in zip(starts, names_lines, ends, strict=True):
        part, unit_uas = _read_part(file, range(start, end), names_line, unit_uas)
        parts.append(part)
    return text.joined_totals(parts)


def _read_part(
    file: InputFile, lines: range, names_line: int, unit_uas: float | None
) -> tuple[Series, float]:
    """The series under one header, and its unit; `unit_uas` is that of the header before."""
    first = text.first_row(file, "#", below=names_line)
    if first is None or first.line not in lines:
        raise file.error("no rows of data follow the column names", names_line)
    header = file.lines[lines.start - 1 : first.line - 1]
    text.refuse_time_zones(file, range(lines.start, first.line))
    plain_header = "\n".join(" ".join(text.words(line)) for line in header)
    units_line = "".join(file.lines[names_line - 1 : first.line - 1])
    unit_uas = _unit_uas(file, plain_header, units_line, unit_uas)

    # Optional fields differ between centres, but a row that lacks one of its file's is damaged.
    rows = text.data_rows(file, "#", range(_MANDATORY_FIELDS, 1000), first.line, lines[-1])
    width = len(rows[0].fields)
    for row in rows:
        if len(row.fields) != width:
            raise file.error(
                f"this row has {len(row.fields)} fields, and line {first.line} has {width}; "
                "one of them is damaged or cut short",
                row.line,
            )
    columns = _columns(file.lines[names_line - 1], width)
    epochs = text.number_table(file, rows, [0])[:, 0]
    utc_mjd, epoch_notes, warnings = restore_rounded(epochs)
    values, sigmas = text.estimates(file, rows, columns[:6], columns[6:])
    factors = unit_uas * np.array([1, 1, 0.1, 0.1, 1, 1])
    values, sigmas = values * factors, sigmas * factors
    _refuse_ultra_rapid(file, plain_header, utc_mjd, values, sigmas)
    offsets, offset_sigmas, notes = _without_fixed(utc_mjd, values[:, :3], sigmas[:, :3])

    fields: dict[str, Any] = {}
    if (np.diff(np.unique(utc_mjd)) > 0.99).all():
        day_rates = values[:, [4, 5, 3]] * [1, 1, -1]
        fields = rates.rate_fields(day_rates, sigmas[:, [4, 5, 3]], np.full(len(rows), 24.0))
    names = _names(file.lines[names_line - 1])
    if names and names["ut1r"]:
        offsets[:, 2] += rates.short_zonal_ut1_us(utc_mjd)
    if names and names["lodr"] and fields:
        fields["rates"][:, 2] += rates.short_zonal_rate_us_d(utc_mjd)
    if model := _MODEL.search(plain_header):
        # Bernese names its nutation model too. Other programs' habits are not known.
        if "NUTATION MODEL" in plain_header.upper():
            fields = rates.joined_fields(fields, software.bernese_fields(model[1], file.path))
        else:
            fields["applied"] = software.applied_model(model[1], file.path)
    series = series_from_rows(
        file,
        [""] * len(rows),
        np.column_stack([utc_mjd, offsets, offset_sigmas]),
        [row.line for row in rows],
        totals=True,
        technique="gnss",
        simulated=text.simulated_label(header),
        **rates.joined_fields(fields, {"notes": epoch_notes + notes, "warnings": warnings}),
    )
    return series, unit_uas


def _refuse_ultra_rapid(
    file: InputFile, header: str, utc_mjd: FloatArray, values: FloatArray, sigmas: FloatArray
) -> None:
    """Raise `FormatError` for ultra-rapid products, known by their header or by their rows."""
    days, first_rows = np.unique(utc_mjd, return_index=True)
    step_d = float(np.median(np.diff(days))) if days.size > 1 else np.inf
    if step_d < _SHORTEST_ULTRA_RAPID_STEP_D:
        return
    if _ULTRA_RAPID.search(header):
        cause = (
            "this is an ultra-rapid product, which holds overlapping 24-hour fits and predictions"
        )
    elif step_d < 0.99 and _are_overlapping_fits(days, values[first_rows], sigmas[first_rows]):
        cause = (
            f"these rows, {24 * step_d:.0f} hours apart, are overlapping fits of an offset and a "
            "rate, as in the IGS's ultra-rapid products"
        )
    else:
        return
    raise file.error(
        f"{cause}. Such values hold almost none of the tides, so the applied model would win "
        "whatever the truth; use a solution with hourly or two-hourly estimates"
    )


def _are_overlapping_fits(utc_mjd: FloatArray, values: FloatArray, sigmas: FloatArray) -> bool:
    """Whether each row has a pole rate of its own, fitted over more than two steps between rows.

    A line fitted over a span T has sigmas in the ratio σ(offset) / σ(rate) = T / √12.
    """
    usable = (sigmas[:, [0, 1, 4, 5]] > 0).all(axis=1) & np.isfinite(values[:, [0, 1, 4, 5]]).all(
        axis=1
    )
    if usable.sum() < 3:
        return False
    pole, pole_rates = values[usable, :2], values[usable, 4:]
    steps_d = np.diff(utc_mjd[usable])
    slopes = np.diff(pole, axis=0) / steps_d[:, None]
    for rates_at_ends in (pole_rates[:-1], pole_rates[1:]):
        if np.median(np.abs(rates_at_ends - slopes)) < _SAME_SLOPE_UAS_D:
            return False
    span_d = np.sqrt(12) * np.median(sigmas[usable, :2] / sigmas[usable, 4:])
    return bool(span_d > 2 * np.median(steps_d))


def _columns(names_line: str, width: int) -> list[int | None]:
    """The places of `_VALUES` and `_SIGMAS` in a row: by their names, or else as usual."""
    line = re.sub(r"\([^)]*\)|\[[^]]*\]", "", names_line[:1000].upper())
    # Some centres put blanks inside a name, as in "UT1 -UTC" or "X sig".
    line = re.sub(r"[\s,;]*-[\s,;]*|\s+(?=(POLE|RATE|SIG|SIGMA)\b)", "", line)
    names = [name for word in text.words(line) if (name := re.sub(r"[\W_]", "", word))]
    found = [
        next((k for k, name in enumerate(names[:width]) if re.fullmatch(pattern, name)), None)
        for pattern in (*_VALUES, *_SIGMAS)
    ]
    if found[:4] != [1, 2, 3, 4]:
        return list(_USUAL_COLUMNS)
    if None in found[6:10]:
        found[6:10] = _USUAL_COLUMNS[6:10]
    return found


def _without_fixed(
    utc_mjd: FloatArray, values: FloatArray, sigmas: FloatArray
) -> tuple[FloatArray, FloatArray, tuple[str, ...]]:
    """Drop the values whose sigma stays zero, which are the a priori; return values, sigmas, notes.

    GNSS holds UT1 fixed at one epoch of a solution, and that value does belong to the series.
    """
    zero = sigmas == 0
    if zero.all():
        note = "Every sigma is zero, so the file is read as having none."
        return values, np.full(sigmas.shape, np.nan), (note,)
    order = np.argsort(utc_mjd, kind="stable")
    around = np.pad(zero[order], ((1, 1), (0, 0)), mode="reflect")
    fixed = np.empty_like(zero)
    fixed[order] = zero[order] & (around[:-2] | around[2:])
    notes = tuple(
        f"Where its sigma stays zero, {NAMES[component]} is the a priori and no estimate: it was "
        "left out."
        for component, column in zip(COMPONENTS, fixed.T, strict=True)
        if column.any()
    )
    return np.where(fixed, np.nan, values), np.where(zero, np.nan, sigmas), notes


def _unit_uas(file: InputFile, header: str, units_line: str, earlier_uas: float | None) -> float:
    version = re.search(r"^\W*version ?:? ?(\d{1,9})", header, re.IGNORECASE | re.MULTILINE)
    if version and version[1] not in ("1", "2"):
        raise file.error(f"version {version[1]} of the IGS ERP format is unknown; we read 1 and 2")
    if version:
        return 1.0 if version[1] == "2" else 10.0
    if exponent := re.search(r"(?:10\*\*|10\^|E)\(?-0?([56])", units_line, re.IGNORECASE):
        return 1.0 if exponent[1] == "6" else 10.0
    if earlier_uas is None:
        raise file.error("neither a version nor a line of units is given; add the line 'version 2'")
    return earlier_uas


IGS_ERP = SessionFormat("igs-erp", "IGS Earth rotation parameters", _detect, _read)
