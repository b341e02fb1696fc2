"""The .eob and .eop files that Calc/Solve's getpar writes: totals and their rates, by session.

Both are described in psolve/doc/getpar_02.txt of NASA's sgdass. They hold UT1 − TAI and its rate,
which is −LOD, and leave out the sub-daily model. A field that overflows is filled with *. One that
was not estimated is blank, $$$$$$ or -0.
"""

import re
from typing import Any

import numpy as np

from erpmodel import limits
from erpmodel.constants import MJD_ZERO
from erpmodel.io.input import InputFile
from erpmodel.tabular.rows import Row, split_listing_row
from erpmodel.tides.times import utc_from_scale_mjd
from erpmodel.typing import FloatArray
from plugins.sessions import rates, text
from validation.sessions.rows import series_from_rows
from validation.sessions.series import Series, SessionFormat

# An .eob row is a usage flag, the epoch, the database, the session's code if known, these numbers
# and the network. Each number has its first and last column, and its factor to µas, µs or hours.
_EOB_NUMBERS = {
    "xp": (34, 41, 1e6), "yp": (43, 50, 1e6), "ut1": (52, 62, 1e6),
    "dx": (64, 71, 1e3), "dy": (73, 80, 1e3),
    "xp rate": (82, 90, 1e6), "yp rate": (92, 100, 1e6), "ut1 rate": (102, 108, 1e3),
    "xp sigma": (110, 117, 1e6), "yp sigma": (119, 126, 1e6), "ut1 sigma": (128, 136, 1e6),
    "dx sigma": (138, 144, 1e3), "dy sigma": (146, 152, 1e3),
    "xp rate sigma": (154, 162, 1e6), "yp rate sigma": (164, 172, 1e6),
    "ut1 rate sigma": (174, 180, 1e3),
    **{f"correlation {k + 1}": (182 + 7 * k, 187 + 7 * k, 1.0) for k in range(7)},
    "duration": (231, 235, 1.0), "wrms": (237, 243, 1.0), "observations": (245, 250, 1.0),
    "nutation epoch": (252, 263, 1.0),
}  # fmt: skip
_EOB_COLUMNS = [
    slice(2, 14),
    slice(15, 25),
    *(slice(a - 1, b) for a, b, _ in _EOB_NUMBERS.values()),
]
_EOB_NAMES = ("epoch", *_EOB_NUMBERS)
_EOB_ESTIMATES = ("xp", "yp", "ut1", "xp rate", "yp rate", "ut1 rate")
_EOB_OTHERS = ("dx sigma", "dy sigma", "dx", "dy", "epoch", "duration", "nutation epoch")
_EOB_USED = (*_EOB_ESTIMATES, *(f"{name} sigma" for name in _EOB_ESTIMATES), *_EOB_OTHERS)
_FILLERS = ("-0",)
# Databases are named like 22DEC29XE until 2022, and like 20230103-r11084 since.
_DATABASE = r"\$?(\d\d[A-Za-z]{3}\d\d\w{0,2}|\d{8}-[\w-]*)"
_EOB_ROW = re.compile(rf'[\s"]*\d{{5}}[.,]\d+[\s,;"]+{_DATABASE}[\s,;"]')
_EOP_LABELS = ("X", "Y", "U", "XR", "YR", "UR")
_EOP_ROW = re.compile(
    r'\W*EOP_LOC:[\s,;"]*([^\s,;"]+)[^:]*TAG:([^U]*)USED:[^:]*X:'
    + "".join(rf"([^:]*)-\+([^:]*){label}:" for label in (*_EOP_LABELS[1:], "UQ")),
    re.IGNORECASE,
)
_EOP_TAG = re.compile(r"(\d{4})[.,](\d\d)[.,](\d\d)-(\d\d:\d\d)", re.ASCII)
# The nutation epoch is the observations' mean epoch, which scatters by an hour about the middle.
_USUAL_OFFSET_DAYS = 0.06
_LOPSIDED_OFFSET_DAYS = 0.15
# getpar writes nutation in two forms, and the file of the one that was not estimated loses both.
_OTHER_FORM = (
    "Both nutation and the xp rate are missing, as in one of the two files that getpar writes "
    "(.eob and .eobxy); the other one has them."
)


def _detect_eob(file: InputFile) -> bool:
    head = file.text[:20_000]
    if "GETPAR_EOB" in head.upper():
        # A file converted to IVS EOP may keep these comments.
        return "GETPAR_EOP" not in head.upper()
    return any(_EOB_ROW.match(line) and len(line) > 180 for line in head.splitlines())


def _read_eob(file: InputFile) -> Series:
    lines, header, notes = _eob_lines(file)
    comments = " ".join(text.words(" ".join(header))).upper()
    text.refuse_subdaily_totals(file, header)
    databases, columns = _regular_eob_columns(lines) or _eob_columns(file, lines)

    def numbers(*names: str) -> FloatArray:
        return np.column_stack([columns[name] * _EOB_NUMBERS[name][2] for name in names])

    scale = text.time_scale(comments)
    if scale is None:
        notes += ("The file names no time scale; its epochs are taken as TT, as getpar has them.",)
    epochs = columns["epoch"]
    table = np.column_stack(
        [
            utc_from_scale_mjd(epochs, scale or "TT"),
            numbers("xp", "yp", "ut1", "xp sigma", "yp sigma", "ut1 sigma"),
        ]
    )
    rate_sigmas = numbers("xp rate sigma", "yp rate sigma", "ut1 rate sigma")
    nutation_sigmas = numbers("dx sigma", "dy sigma")
    hours, nutation_mjd = numbers("duration", "nutation epoch").T
    rate_sigmas, sigma_notes = rates.mended_rate_sigmas(rate_sigmas, table[:, 4:], nutation_sigmas)
    notes += sigma_notes
    fields = rates.rate_fields(numbers("xp rate", "yp rate", "ut1 rate"), rate_sigmas, hours)
    estimated = np.asarray((nutation_sigmas > 0).any(axis=1))
    held = rates.is_held(numbers("dx", "dy"), nutation_sigmas)
    fields = rates.with_nutation(fields, estimated, held)
    if fields and not estimated.any() and np.isnan(fields["rates"][:, 0]).all():
        fields = rates.joined_fields(fields, {"warnings": (_OTHER_FORM,)})
    offset_d = np.where(np.abs(nutation_mjd - epochs) < 2, nutation_mjd - epochs, np.nan)
    if fields and _is_off_middle(offset_d, hours):
        table, warnings = rates.moved_to_middle(table, fields["rates"], table[:, 0] + offset_d)
        fields = rates.joined_fields(fields, {"warnings": warnings})
    return _series(file, list(lines), databases, table, header, notes, fields)


def _eob_lines(file: InputFile) -> tuple[dict[int, str], list[str], tuple[str, ...]]:
    """The rows of data by their line numbers, the header's lines, and any note."""
    limits.check_limit(len(file.lines), limits.MAX_EPOCHS, f"rows in {file.path}")
    lines: dict[int, str] = {}
    header, flagged = [], 0
    for number, line in enumerate(file.lines, 1):
        if line[:2] == "  " and line[7:8] == "." and line[2:7].isdigit():
            lines[number] = line
        elif re.match(r'[^\s\d"] \d{5}\.\d{6} ', line):
            flagged += 1
        elif text.is_remark(line, "#") or not (lines or re.search(r"\d{5}[.,]\d{3}", line)):
            header.append(line)
        else:
            lines[number] = line
    if not lines:
        raise file.error("there are no rows of data")
    note = f"Rows with a usage flag in their first column were left out ({flagged:,})."
    return lines, header, (note,) if flagged else ()


def _regular_eob_columns(lines: dict[int, str]) -> tuple[list[str], dict[str, FloatArray]] | None:
    """`_eob_columns`, five times as fast, if every row is as getpar wrote it and has no gaps."""
    rows = lines.values()
    if any(line[14:15] + line[25:26] + line[32:33] + line[250:251] != "    " for line in rows):
        return None
    plain = [line[:15] + line[33:263] for line in rows]
    wanted = [_EOB_NAMES.index(name) for name in _EOB_USED]
    try:
        table = np.loadtxt(plain, usecols=wanted, comments=None, ndmin=2)
    except ValueError:
        return None
    if len(table) != len(plain) or not (np.abs(table) < 1e6).all():
        return None
    return [line[15:25].strip() for line in rows], dict(zip(_EOB_USED, table.T, strict=True))


def _eob_columns(file: InputFile, lines: dict[int, str]) -> tuple[list[str], dict[str, FloatArray]]:
    """The databases' names, and the epoch and `_EOB_NUMBERS` in the file's units."""
    count = len(_EOB_NUMBERS)
    rows, databases = [], []
    for number, line in lines.items():
        fields = list(filter(None, split_listing_row(line)))
        # The network is a run of two-character codes, which may all be digits.
        if fields and re.fullmatch(r"(?i)(?!nan$)\w+(-\w\w)*", fields[-1]):
            fields.pop()
        if len(fields) - count not in (2, 3):
            if len(line) < 263 or any(line[column.start - 1] != " " for column in _EOB_COLUMNS):
                raise file.error(
                    f"expected an epoch, a database and {count} numbers; "
                    f"{text.remedy(file, number)}, or start a remark with #",
                    number,
                )
            fields = [line[column].strip() for column in _EOB_COLUMNS]
        databases.append(fields[1])
        rows.append(Row(number, [fields[0], *fields[-count:]]))
    names = _EOB_USED
    places = [_EOB_NAMES.index(name) for name in names]
    values, sigmas = text.estimates(file, rows, places[:6], places[6:12], names[:12], _FILLERS)
    others = text.number_table(file, rows, places[12:], names[12:], _FILLERS)
    # An overflowed sigma of nutation still says that it was estimated.
    for k, place in enumerate(places[12:14]):
        others[["*" in row.fields[place] for row in rows], k] = 1e6
    return databases, dict(zip(names, np.hstack([values, sigmas, others]).T, strict=True))


def _is_off_middle(offset_d: FloatArray, hours: FloatArray) -> bool:
    """Whether the solution's reference epoch is another than the middle, such as midnight."""
    known = ~np.isnan(offset_d) & (hours > 0)
    if not known.any():
        return False
    size_d = np.abs(offset_d[known])
    # A few sessions may all be lopsided.
    usual_d = _USUAL_OFFSET_DAYS if size_d.size >= 20 else _LOPSIDED_OFFSET_DAYS
    return bool(np.median(size_d) > usual_d)


def _detect_eop(file: InputFile) -> bool:
    return any(line.lstrip('\t ,;"')[:8].upper() == "EOP_LOC:" for line in file.lines[:200])


def _read_eop(file: InputFile) -> Series:
    limits.check_limit(len(file.lines), limits.MAX_EPOCHS, f"rows in {file.path}")
    rows: list[Row] = []
    header, names, tags = [], [], []
    for number, line in enumerate(file.lines, 1):
        if line[:8] != "EOP_LOC:" and (
            text.is_remark(line, "#") or not (rows or re.search("(?i)EOP_LOC|TAG:", line))
        ):
            header.append(line)
            continue
        match = _EOP_ROW.match(line[:1000])
        if match is None:
            raise file.error(
                "expected EOP_LOC: with TAG, USED, X, Y, U, XR, YR, UR and UQ; "
                + text.remedy(file, number),
                number,
            )
        tag, *cells = (cell.strip(' \t,;"') for cell in match.groups()[1:])
        if not tag.startswith("$"):  # A session without a time tag has no estimates.
            names.append(match[1])
            tags.append(_minute(file, tag, number))
            rows.append(Row(number, cells))
    if not rows:
        raise file.error("there are no rows of data")
    if re.search(r"ONLY\W+ADJU", " ".join(header).upper()):
        raise file.error(
            "this holds adjustments to an a priori series that it does not give; run getpar "
            "without GETPAR_EOP_ADJ_ONLY"
        )
    labels = [f"{name}{part}" for part in ("", " sigma") for name in _EOP_LABELS]
    values, sigmas = text.estimates(file, rows, range(0, 12, 2), range(1, 12, 2), labels, _FILLERS)
    values = 1e3 * values
    days = (np.array(tags) - np.datetime64(MJD_ZERO.date())) / np.timedelta64(1, "D")
    # The tags are in TDB, which is within 2 ms of TT.
    table = np.column_stack([utc_from_scale_mjd(days, "TT"), values[:, :3], sigmas[:, :3]])
    fields = rates.rate_fields(values[:, 3:], sigmas[:, 3:], np.full(len(rows), np.nan))
    if fields:
        fields["warnings"] = rates.round_epochs_warning(table[:, 0])
    return _series(file, [row.line for row in rows], names, table, header, (), fields)


def _minute(file: InputFile, tag: str, line: int) -> np.datetime64:
    try:
        if match := _EOP_TAG.fullmatch(tag):
            return np.datetime64("{}-{}-{}T{}".format(*match.groups()))
    except ValueError:
        pass
    raise file.error(f"{tag[:40]!r} is no time tag; write it like 2019.06.25-05:00", line)


def _series(
    file: InputFile,
    line_numbers: list[int],
    databases: list[str],
    table: FloatArray,
    header: list[str],
    notes: tuple[str, ...],
    fields: dict[str, Any],
) -> Series:
    text.refuse_time_zones(file, range(1, line_numbers[0]))
    # With a zero sigma, a value is the a priori.
    values = np.where(table[:, 4:] == 0, np.nan, table[:, 1:4])
    return series_from_rows(
        file,
        [name.removeprefix("$") for name in databases],
        np.column_stack([table[:, 0], values, table[:, 4:]]),
        line_numbers,
        totals=True,
        technique="vlbi",
        software="Calc/Solve",
        simulated=text.simulated_label(header),
        **rates.joined_fields({"notes": notes}, fields),
    )


SOLVE_EOB = SessionFormat("solve-eob", "Calc/Solve's .eob (getpar)", _detect_eob, _read_eob)
SOLVE_EOP = SessionFormat("solve-eop", "Calc/Solve's .eop (getpar)", _detect_eop, _read_eop)
