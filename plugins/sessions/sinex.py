"""SINEX: XPO, YPO and UT (or UT1) in SOLUTION/ESTIMATE, less those in SOLUTION/APRIORI.

Blocks open with + and close with - in column 1. A parameter's row holds its index, type, site,
point, solution, epoch (YY:DDD:SSSSS, UTC), unit, constraint code, value and sigma. Without a priori
values the estimates are totals. The rates XPOR, YPOR and LOD are always taken as totals, since the
a priori rates have errors of their own. SINEX has no field for the sub-daily model, but VieVS and
Calc/Solve describe it in FILE/COMMENT.
"""

import dataclasses
import math
import re
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from erpmodel.components import COMPONENTS
from erpmodel.constants import MJD_ZERO, SECONDS_PER_DAY
from erpmodel.errors import InputError
from erpmodel.io.input import InputFile
from erpmodel.options import option
from erpmodel.tabular.cells import parse_number
from erpmodel.tabular.numbers import clip_huge
from erpmodel.tides.times import tai_minus_utc_s
from erpmodel.typing import FloatArray
from plugins.sessions import rates, software, text
from validation.sessions.habits import program_named
from validation.sessions.rows import series_from_rows
from validation.sessions.series import Series, SessionFormat, with_notes
from validation.sessions.signs import (
    REVERSED_LOD,
    REVERSED_UT1,
    is_lod_reversed,
    reversed_ut1_rows,
)
from validation.sessions.totals import as_residuals

# Our columns: xp, yp and UT1, then their rates. UTR and LODR lack the zonal tides under 35 days.
_COLUMN_OF = {
    "XPO": 0, "YPO": 1, "UT": 2, "UT1": 2, "UTR": 2, "UT1R": 2,
    "XPOR": 3, "YPOR": 4, "LOD": 5, "LODR": 5,
}  # fmt: skip
_NUTATION = ("NUT_X", "NUT_Y", "NUT_LN", "NUT_OB")
_ESTIMATE, _APRIORI = "SOLUTION/ESTIMATE", "SOLUTION/APRIORI"
_COMMENT, _REFERENCE, _EPOCHS = "FILE/COMMENT", "FILE/REFERENCE", "SOLUTION/EPOCHS"
# Calc/Solve's own blocks, and its names there for the constraints on the rates.
_CONSTRAINT_NAMES = "SOLUTION/CONSTRAINT_INFO"
_CONSTRAINT_SIGMAS = "SOLUTION/CONSTRAINT_EQUATION_VECTOR"
_RATE_CONSTRAINTS = ("EOR_XPL", "EOR_YPL", "EOR_UT1")
_OTHER_SPELLINGS = {
    "SOLUTION/ESTIMATES": _ESTIMATE,
    "SOLUTION/CONSTRAINT_EQUATION_INFO": _CONSTRAINT_NAMES,
}
_EPOCH = re.compile(r"(\d\d|\d{4}):(\d{1,3}):(\d{1,5})", re.ASCII)
_SPAN = re.compile(rf'({_EPOCH.pattern})[\s,;"]+(?P<end>{_EPOCH.pattern})', re.ASCII)
_MISSING = re.compile(r"\*+|[+-]?(nan|inf|infinity)", re.IGNORECASE)
_CODE_AND_MINUS = re.compile(r"^(\d)-")
_TIGHT = "0"
_GASV = re.compile(r"gasv|geodes?tic analysis too+ls for vlbi")
# A file that spans more than this holds continuous data, not one session.
_LONGEST_SESSION_DAYS = 1.5
_NEAR_MIDDLE_DAYS = 10 / 1440
# In µas or µs.
_LARGEST_RESIDUAL = 5e4
_SECOND_US = 1e6
_VIEVS_MODELS = re.compile(
    r"a priori short-period tidal variations in polar motion and UT1: ?(.*?) ?EOP interpolation:",
    re.IGNORECASE,
)
_CALC_MODELS = re.compile(
    r"short period tidal and libration effects were applied\. These were computed by Calc ?11, "
    r"as recommended in the IERS 2010 Conventions",
    re.IGNORECASE,
)


class _Parameter(NamedTuple):
    """A value and its sigma in µas or µs (a day), with the constraint code."""

    line: int
    value: float
    sigma: float
    code: str


class _Epochs(NamedTuple):
    """The estimates by epoch, as (epochs, 6) in our columns, with each epoch's first line."""

    utc_mjd: FloatArray
    values: FloatArray
    sigmas: FloatArray
    apriori: FloatArray
    lines: list[int]


# By epoch and column.
_Parameters = dict[tuple[float, int], _Parameter]
# The indices of the lines inside each block.
_Blocks = dict[str, range]


def _detect(file: InputFile) -> bool:
    return re.search(r'(?im)^[ "]*%=SNX', file.text[:2000]) is not None


def _read(file: InputFile) -> Series:
    blocks = _blocks(file)
    first_block = min((block.start for block in blocks.values()), default=0)
    text.refuse_time_zones(file, range(1, first_block))
    if _ESTIMATE not in blocks:
        raise file.error(f"there is no block {_ESTIMATE}; solve the normal equations first")
    estimates = _parameters(file, blocks[_ESTIMATE])
    if not estimates:
        raise file.error(f"{_ESTIMATE} holds no XPO, YPO or UT")
    apriori = _parameters(file, blocks.get(_APRIORI, range(0)))
    epochs = _epochs(estimates, apriori)
    fields = _description(file, blocks)
    epochs, warnings = _with_usual_ut1_sign(epochs, fields.get("technique"))
    fields = rates.joined_fields(fields, {"warnings": warnings})
    offsets, are_totals = _offsets(epochs)
    if offsets is not None:
        epochs, offsets, warnings = _without_diverged(file, epochs, offsets)
        fields = rates.joined_fields(fields, {"warnings": warnings})
    is_gnss = fields.get("technique") == "gnss"
    if are_totals and not is_gnss and _is_lod_reversed(epochs, _program(file, blocks)):
        epochs = epochs._replace(values=epochs.values * [1, 1, 1, 1, 1, -1])
        fields = rates.joined_fields(fields, {"warnings": (REVERSED_LOD,)})
    name = file.stem if np.ptp(epochs.utc_mjd) <= _LONGEST_SESSION_DAYS else ""

    def series(table: FloatArray, totals: bool, more: dict[str, Any]) -> Series:
        names, lines = [name] * len(table), epochs.lines[: len(table)]
        all_fields = rates.joined_fields(fields, more)
        return series_from_rows(file, names, table, lines, totals=totals, **all_fields)

    table, sessions = _sessions(file, blocks, epochs)
    if not sessions:
        values = epochs.values[:, :3] if offsets is None else offsets
        ties = _node_constraints(estimates, apriori, values, "vievs" in _program(file, blocks))
        table = np.column_stack([epochs.utc_mjd, values, epochs.sigmas[:, :3]])
        # Nutation may have been reduced from the equations, so its absence states nothing here.
        nutation = "estimated" if _has_nutation(file, blocks[_ESTIMATE]) else None
        return series(table, offsets is None, ties | {"nutation": nutation})
    sessions["constraints"] = _rate_constraints(file, blocks, estimates, apriori)
    with_rates = series(table, are_totals, sessions)
    if offsets is None or not are_totals or len(table) > 1:
        return with_rates
    # A session's offsets stay those from its own a priori, and only its rates need a reference.
    table[0, 1:4], table[0, 4:] = np.fmax.reduce(offsets), np.fmax.reduce(epochs.sigmas[:, :3])
    try:
        reduced = as_residuals(with_rates, "auto")
    except InputError as error:
        return with_notes(series(table, False, {}), f"The rates were left out: {error}.")
    assert reduced.references is not None
    references = dataclasses.replace(reduced.references, rates_only=True)
    return dataclasses.replace(
        reduced, values=table[:, 1:4], sigmas=table[:, 4:], references=references
    )


def _epochs(estimates: _Parameters, apriori: _Parameters) -> _Epochs:
    utc_mjd = np.unique([epoch for epoch, _ in estimates])
    values, sigmas = _table(estimates, utc_mjd)
    # A parameter with a zero sigma was held fixed.
    values[sigmas == 0] = np.nan
    sigmas[np.isnan(values)] = np.nan
    line_of = {epoch: parameter.line for (epoch, _), parameter in reversed(estimates.items())}
    lines = [line_of[epoch] for epoch in utc_mjd.tolist()]
    return _Epochs(utc_mjd, values, sigmas, _table(apriori, utc_mjd)[0], lines)


def _table(parameters: _Parameters, utc_mjd: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The values and the sigmas at `utc_mjd`, as (epochs, 6)."""
    table = np.full((2, utc_mjd.size, 6), np.nan)
    row_of = {epoch: row for row, epoch in enumerate(utc_mjd.tolist())}
    for (epoch, column), parameter in parameters.items():
        if epoch in row_of:
            table[:, row_of[epoch], column] = parameter.value, parameter.sigma
    return clip_huge(table[0]), clip_huge(table[1])


def _offsets(epochs: _Epochs) -> tuple[FloatArray | None, bool]:
    """Return estimate less a priori (None without one), and if estimates are totals."""
    values, apriori = epochs.values[:, :3], epochs.apriori[:, :3]
    given = ~np.isnan(values)
    if np.isnan(apriori[given]).any():
        return None, True
    if (apriori[given] != 0).all():
        return values - apriori, True
    # Zeros are the a priori of residuals, but some programs also list them beside totals.
    if (np.abs(values[given]) < _LARGEST_RESIDUAL).all():
        return values - apriori, False
    return None, True


def _with_usual_ut1_sign(epochs: _Epochs, technique: str | None) -> tuple[_Epochs, tuple[str, ...]]:
    """Turn UT1 and its a priori round if that is reversed, which their difference would hide."""
    rows = reversed_ut1_rows(epochs.utc_mjd, epochs.apriori[:, 2], technique)
    if not rows.any():
        return epochs, ()
    values, apriori = epochs.values.copy(), epochs.apriori.copy()
    values[rows, 2] *= -1
    apriori[rows, 2] *= -1
    return epochs._replace(values=values, apriori=apriori), (REVERSED_UT1,)


def _is_lod_reversed(epochs: _Epochs, program: str) -> bool:
    """Whether the parameter LOD holds the rate of UT1, which is −LOD."""
    estimate, apriori = epochs.values[:, 5], epochs.apriori[:, 5]
    if np.isnan(estimate).all():
        return False
    # The a priori is the better witness. Near a LOD of zero, only the program's name tells.
    witness = np.where(np.abs(apriori) > 0, apriori, estimate)
    is_reversed = is_lod_reversed(epochs.utc_mjd, witness)
    return bool(_GASV.search(program)) if is_reversed is None else is_reversed


def _without_diverged(
    file: InputFile, epochs: _Epochs, offsets: FloatArray
) -> tuple[_Epochs, FloatArray, tuple[str, ...]]:
    """Blank the epochs whose UT1 is far from its a priori; return epochs, offsets and warnings.

    The whole seconds of a leap second, or between UT1 − UTC and UT1 − TAI, are taken off first.
    """
    utc_mjd, lines = epochs.utc_mjd, epochs.lines
    values, sigmas, offsets = epochs.values.copy(), epochs.sigmas.copy(), offsets.copy()
    ut1_us = offsets[:, 2]
    seconds = np.round(ut1_us / _SECOND_US)
    leaps = np.minimum(np.abs(seconds), np.abs(np.abs(seconds) - tai_minus_utc_s(utc_mjd)))
    rest_us = ut1_us - _SECOND_US * seconds
    # A diverged solution comes near a whole second by chance, but its sigma gives it away.
    explained = (leaps <= 1) & (np.abs(rest_us) < _LARGEST_RESIDUAL)
    explained &= ~(sigmas[:, 2] > _LARGEST_RESIDUAL / 10)
    ut1_us[explained] = rest_us[explained]
    diverged = np.abs(ut1_us) > 2 * _LARGEST_RESIDUAL
    if not diverged.any():
        return epochs, offsets, ()
    row = int(diverged.argmax())
    cause = f"UT1 is {ut1_us[row] / _SECOND_US:.4g} s from its a priori, so the solution diverged"
    offsets[diverged] = values[diverged] = sigmas[diverged] = np.nan
    if np.isnan(values).all():
        raise file.error(f"{cause}; leave this session out", lines[row])
    warning = f"{file.path}, line {lines[row]}: {cause}. Epochs left out: {diverged.sum():,}."
    return epochs._replace(values=values, sigmas=sigmas), offsets, (warning,)


def _sessions(
    file: InputFile, blocks: _Blocks, epochs: _Epochs
) -> tuple[FloatArray, dict[str, Any]]:
    """Return rows of MJD, values and sigmas, and the rates' fields, which hourly files lack."""
    utc_mjd, values, sigmas, *_ = epochs
    table = np.column_stack([utc_mjd, values[:, :3], sigmas[:, :3]])
    day_rates, rate_sigmas = values[:, 3:], sigmas[:, 3:]
    hours = np.full(utc_mjd.size, np.nan)
    if np.isnan(day_rates).all():
        return table, {}
    if np.ptp(utc_mjd) <= _LONGEST_SESSION_DAYS and ((~np.isnan(values)).sum(axis=0) <= 1).all():
        start, end = _span_mjd(file, blocks)
        # Each parameter may have a reference epoch of its own.
        day_rates, rate_sigmas = np.fmax.reduce(day_rates)[None], np.fmax.reduce(rate_sigmas)[None]
        middle = (start + end) / 2 if abs((start + end) / 2 - utc_mjd[0]) < 2 else np.nan
        hours = np.array([24 * (end - start) if np.isfinite(middle) else np.nan])
        if not abs(middle - utc_mjd[0]) > _NEAR_MIDDLE_DAYS:
            middle = utc_mjd[0]
        table, warnings = rates.moved_to_middle(table, day_rates, np.full(utc_mjd.size, middle))
        table = np.fmax.reduce(table)[None]
    elif np.ptp(utc_mjd) > _LONGEST_SESSION_DAYS and np.median(np.diff(utc_mjd)) > 0.55:
        warnings = rates.round_epochs_warning(utc_mjd)
    else:
        return table, {}
    nutation = np.full(len(table), _has_nutation(file, blocks[_ESTIMATE]))
    # SINEX has no fillers: it lists what was estimated.
    fields = rates.with_nutation(rates.rate_fields(day_rates, rate_sigmas, hours), nutation, True)
    if not fields:
        return table, {}
    return table, rates.joined_fields(fields, {"warnings": warnings})


def _span_mjd(file: InputFile, blocks: _Blocks) -> tuple[float, float]:
    """The start and end of the data: from the first line, or else from the stations' epochs."""
    first = _first_line(file)
    # Its first epoch is the file's own.
    for lines in ([_EPOCH.sub("", first, 1)], [file.lines[k] for k in blocks.get(_EPOCHS, ())]):
        found = filter(None, map(_SPAN.search, lines))
        spans = [(_mjd(span[1]), _mjd(span["end"])) for span in found]
        if spans := [(start, end) for start, end in spans if start < end]:
            return min(start for start, _ in spans), max(end for _, end in spans)
    return np.nan, np.nan


def _has_nutation(file: InputFile, block: range) -> bool:
    rows = (_fields(file.lines[k]) for k in block if "nut_" in file.lines[k][:40].lower())
    return any(
        len(fields) > 2
        and fields[0][0] != "*"
        and fields[1].upper() in _NUTATION
        and parse_number(fields[-1], decimal_comma=True) != 0
        for fields in rows
    )


def _stated_sigmas(estimates: _Parameters, apriori: _Parameters, column: int) -> float:
    """The usual a priori sigma of a column: zero if it is only called tight, NaN if it is free."""
    stated = []
    for key, estimate in estimates.items():
        if key[1] == column and estimate.sigma != 0:
            sigma = apriori[key].sigma if key in apriori else 0.0
            # A constraint bounds the estimate's sigma, but for the variance factor.
            if sigma > 0 and not estimate.sigma > 3 * sigma:
                stated.append(sigma)
            else:
                stated.append(0.0 if estimate.code == _TIGHT else np.inf)
    usual = sorted(stated)[len(stated) // 2] if stated else np.inf
    return usual if np.isfinite(usual) else np.nan


def _node_constraints(
    estimates: _Parameters, apriori: _Parameters, values: FloatArray, is_vievs: bool
) -> dict[str, Any]:
    sigmas = np.array([_stated_sigmas(estimates, apriori, column) for column in range(3)])
    warnings: tuple[str, ...] = ()
    for k in np.flatnonzero(sigmas == 0):
        steps = np.abs(np.diff(values[~np.isnan(values[:, k]), k]))
        # VieVS gives the code of tight constraints to any under 1 mas, so the steps must show it.
        tight = software.VIEVS_TIGHT_UAS / (software.MAS_PER_MS if k == 2 else 1)
        if is_vievs and (steps > tight).any():
            sigmas[k] = np.nan
            warnings = (
                "VieVS tied the nodes to each other by less than 1 mas, which shrinks the tides "
                "and favours the applied model; loosen the relative constraints to 1 mas or more.",
            )
    return {"constraints": _as_constraints(sigmas), "warnings": warnings}


def _rate_constraints(
    file: InputFile, blocks: _Blocks, estimates: _Parameters, apriori: _Parameters
) -> tuple[float, float, float] | None:
    sigmas = np.array([_stated_sigmas(estimates, apriori, column) for column in range(3, 6)])
    named = (_fields(file.lines[k].upper()) for k in blocks.get(_CONSTRAINT_NAMES, ()))
    column_of = {
        fields[0]: _RATE_CONSTRAINTS.index(fields[1])
        for fields in named
        if len(fields) > 1 and fields[1] in _RATE_CONSTRAINTS
    }
    for fields in (_fields(file.lines[k]) for k in blocks.get(_CONSTRAINT_SIGMAS, ())):
        if len(fields) == 3 and fields[0] in column_of:
            sigma = parse_number(fields[2], decimal_comma=True)
            if sigma is not None and sigma > 0:
                sigmas[column_of[fields[0]]] = 1e3 * min(sigma, 1e9)
    return _as_constraints(sigmas)


def _as_constraints(sigmas: FloatArray) -> tuple[float, float, float] | None:
    xp, yp, ut1 = sigmas.tolist()
    return None if np.isnan(sigmas).all() else (xp, yp, ut1)


def _blocks(file: InputFile) -> _Blocks:
    blocks: _Blocks = {}
    name, start = None, 0
    for index, line in enumerate(file.lines):
        if not line.startswith(("+", "-")) or not (words := text.words(line[1:].upper())):
            continue
        title = _OTHER_SPELLINGS.get(words[0], words[0])
        if line[0] == "-" and title == name:
            if name in blocks and name in (_ESTIMATE, _APRIORI):
                raise file.error(f"{name} occurs twice; keep each solution in its own file", start)
            blocks[name] = range(start, index)
            name = None
        # Comments quote the names of other blocks.
        elif line[0] == "+" and name != _COMMENT:
            if name in (_ESTIMATE, _APRIORI):
                raise file.error(f"the block {name} is never closed; add the line -{name}", start)
            name, start = title, index + 1
    complete = {_ESTIMATE, _APRIORI} <= blocks.keys() or "%ENDSNX" in file.text[-2000:].upper()
    if not complete or name in (_ESTIMATE, _APRIORI):
        inside = f"inside the block {name}" if name else "without %ENDSNX"
        raise file.error(f"the file ends {inside}, so it is cut short; copy it again")
    return blocks


def _fields(row: str) -> list[str]:
    return row.replace("," if row.count(",") > 2 else ";", " ").split()


def _parameters(file: InputFile, block: range) -> _Parameters:
    """The values and sigmas in a block, with LOD as the rate of UT1."""
    parameters: _Parameters = {}
    for index in block:
        fields, line = _fields(file.lines[index]), index + 1
        if len(fields) < 2 or fields[0][0] == "*" or (kind := fields[1].upper()) not in _COLUMN_OF:
            continue
        column = _COLUMN_OF[kind]
        # The site, point and solution may be blank, so the fields are counted from the epoch.
        at = next((at for at, field in enumerate(fields) if _EPOCH.fullmatch(field)), len(fields))
        # The constraint code may touch a negative value.
        rest = _CODE_AND_MINUS.sub(r"\1 -", " ".join(fields[at + 2 :])).split()
        numbers = [
            np.nan if _MISSING.fullmatch(field) else parse_number(field, decimal_comma=True)
            for field in rest[1:]
        ]
        if len(numbers) not in (1, 2) or None in numbers or len(rest[0]) > 1:
            raise file.error(
                "expected an epoch (YY:DDD:SSSSS), a unit, a constraint code, a value and a sigma",
                line,
            )
        factor = text.unit_factor(COMPONENTS[column % 3], fields[at + 1])
        if factor is None:
            raise file.error(f"{fields[at + 1][:40]!r} is no unit of {kind}; correct it", line)
        if math.isnan(utc_mjd := _mjd(fields[at])):
            raise file.error(
                f"{fields[at]} is no epoch; write year:day of year:seconds of day", line
            )
        value, sigma = (factor * float(number or 0) for number in [*numbers, np.nan][:2])
        # A sigma that overflowed its field leaves nothing of the estimate.
        value = np.nan if len(numbers) == 2 and math.isnan(sigma) else value
        value = -value if column == 5 else value
        if kind in ("UTR", "UT1R", "LODR") and value != 0:
            zonal = rates.short_zonal_rate_us_d if column == 5 else rates.short_zonal_ut1_us
            value += zonal(np.array([utc_mjd]))[0]
        earlier = parameters.setdefault((utc_mjd, column), _Parameter(line, value, sigma, rest[0]))
        if earlier.value != value and not np.isnan([earlier.value, value]).all():
            raise file.error(
                f"{kind} at {fields[at]} has another value on line {earlier.line}; "
                "keep one solution per file",
                line,
            )
    return parameters


def _mjd(epoch: str) -> float:
    """The MJD of YY:DDD:SSSSS, or NaN."""
    year, day, seconds = map(int, epoch.split(":"))
    if year < 100:
        year += 2000 if year <= 50 else 1900
    if not 1 <= day <= 366 or seconds > SECONDS_PER_DAY:
        return np.nan
    return (date(year, 1, 1) - MJD_ZERO.date()).days + day - 1 + seconds / SECONDS_PER_DAY


def _first_line(file: InputFile) -> str:
    return next((line for line in file.lines[:50] if "%=SNX" in line.upper()), "")


def _program(file: InputFile, blocks: _Blocks) -> str:
    lines = (file.lines[k].lower() for k in blocks.get(_REFERENCE, ()))
    return " ".join(line for line in lines if "software" in line[:20])


def _technique(file: InputFile, blocks: _Blocks) -> str:
    """The observation code of the first line, or else of the stations: R is VLBI, and P GNSS."""
    if match := re.search(rf'{_EPOCH.pattern}[\s,;"]+(?P<code>[A-Za-z])\b', _first_line(file)):
        return match["code"].upper()
    before_epoch = re.compile(rf"\b(?P<code>[A-Za-z])[\s,;]+{_EPOCH.pattern}")
    found = filter(None, (before_epoch.search(file.lines[k]) for k in blocks.get(_EPOCHS, ())))
    return next((match["code"].upper() for match in found), "")


def _description(file: InputFile, blocks: _Blocks) -> dict[str, Any]:
    """What the header and the comments say of the analysis, as fields of `Series`."""
    comment, reference = (
        [file.lines[index] for index in blocks.get(name, ())] for name in (_COMMENT, _REFERENCE)
    )
    program = _program(file, blocks)
    prose = " ".join(" ".join(comment).split())
    fields: dict[str, Any] = {"software": program_named(program)}
    match = _VIEVS_MODELS.search(prose)
    # VieVS leaves the entry empty if it applied nothing.
    if match and (named := re.match(r"ocean tides: ?([^,]*)|$", match[1], re.IGNORECASE)):
        fields = software.vievs_fields(named[1] or "none", file.path)
        fields["libration_applied"] = tuple(
            f"libration in {part}" in match[1].lower() for part in ("polar motion", "ut1")
        )
    elif "vievs" in program:
        fields = software.vievs_fields(None, file.path)
    elif "bernese" in program:
        note = (
            "Bernese 5.1 applies no libration to UT1, and with IERS2010 that of the pole; "
            f"{option('libration', 'polar motion only')} says so."
        )
        fields = {"software": "Bernese", "notes": (note,)}
    elif _CALC_MODELS.search(prose):
        fields = {
            "applied": "iers2010",
            "libration_applied": (True, True),
            "software": "Calc/Solve",
        }

    code = _technique(file, blocks)
    if code in ("R", "P"):
        fields["technique"] = "vlbi" if code == "R" else "gnss"
    elif code:
        fields["warnings"] = (
            f"The observation code is {code}, not VLBI's. Other techniques and combinations "
            "constrain their rates or join their days, which favours the applied model.",
        )
    remarks = [line for line in file.lines[:50] if line.startswith("*")]
    label = text.simulated_label([*remarks, *comment, *(line[19:] for line in reference)])
    return fields | {"simulated": label}


SINEX = SessionFormat("sinex", "SINEX solutions with XPO, YPO and UT", _detect, _read)
