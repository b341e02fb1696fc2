"""The `heo` format of VTD, the delay library of pSolve (version of 2007.08.23).

An H record gives a harmonic's phase and signed frequency, an A record its amplitudes C and S in
picoradians, and an S record their sigmas. With θ = phase + frequency · t, where t is TAI since
2000-01-01 12:00 TAI,

    yp = C cos θ + S sin θ,   xp = C sin θ − S cos θ,   −1.0027 UT1 = C₃ cos θ + S₃ sin θ.

That is the θ of VTD's routine VTD_APPLY_HEO; the format's description adds a term in UT1 − TT.
A tide's argument ξ runs on UT1, so θ and ξ are tied at t = 0 and drift apart with UT1 − TAI.

The format has no multipliers. We write them into the comment field of the H records, and find the
lines of other files by frequency. Those files also hold nutation and harmonics that are no tides,
which are left out with a note.
"""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from erpmodel import limits
from erpmodel.constants import EARTH_ROTATION_RAD_S, J2000_MJD, SECONDS_PER_DAY, UAS_PER_RAD
from erpmodel.errors import InputError
from erpmodel.io.input import InputFile
from erpmodel.model import Model
from erpmodel.tables.assembly import assemble
from erpmodel.tables.header import header_rows, read_header
from erpmodel.tables.rows import CUT_SHORT, TableRow, head, numbers, scan
from erpmodel.tables.terms import line_of, reverse
from erpmodel.tables.writing import (
    USE_CSV,
    Rendered,
    TableFormat,
    keep_largest,
    lod_note,
    never_empty,
    plain_name,
    rendered,
)
from erpmodel.tides.arguments import arguments_rad
from erpmodel.tides.lines import Line
from erpmodel.tides.times import tai_minus_utc_s, utc_from_tai_mjd
from erpmodel.typing import FloatArray, IntArray
from plugins.tables.circular import POLE, UT1, Harmonic, circles, coefficients_and_sigmas

_LABEL = "HEO  Format version of 2007.08.23"
_SIGNATURE = re.compile(r"\W*heo\W+format\W+version", re.I)
_FIELD_COUNTS = {"H": 3, "A": 4, "S": 4, "V": 4, "R": 4}
_UAS_PER_PRAD = UAS_PER_RAD * 1e-12
_UT1_US_PER_PRAD = -1e-6 / EARTH_ROTATION_RAD_S
# Catalogues of tides agree to 3e-14 rad/s, and the closest lines are 1e-11 rad/s apart.
_TOLERANCE_RAD_S = 2e-13
# VTD reads 8,192 rows. A line takes up to five, and the rest are left to the provenance.
_MAX_LINES = 1500
_AMPLITUDE_WIDTH = 12
_DECIMALS = 4
# θ and ξ drift apart on either side of 2000, so 1990 and 2029 are the worst years of the span.
_CHECKED_MJD = np.add.outer([47892.0, 62137.0], np.linspace(0, 365, 2000)).ravel()
# Below these, in µas and µs, a reader need not hear that our values differ from VTD's.
_NEGLIGIBLE = (1.0, 0.05)


@dataclass
class _Wave:
    """One harmonic. The rows of `amplitudes_prad` and `sigmas_prad` are the pole's and UT1's."""

    phase_rad: float
    frequency_rad_s: float
    acceleration_rad_s2: float = 0.0
    line: Line | None = None
    amplitudes_prad: FloatArray = field(default_factory=lambda: np.zeros((2, 2)))
    sigmas_prad: FloatArray = field(default_factory=lambda: np.full((2, 2), np.nan))
    has_rates: bool = False


def _detect(file: InputFile) -> bool:
    return any(_SIGNATURE.match(row.text) for row in head(file) if row.kind == "heading")


def _read(file: InputFile) -> Model:
    rows = [_as_vtd_reads_it(row) for row in scan(file)]
    header = read_header(file, rows)
    is_ours = header.format is not None
    waves = _waves(file, rows, is_ours=is_ours)
    notes = [] if is_ours else _remove_nutation(file, waves)
    tides = [wave for wave in waves if wave.line and (is_ours or wave.amplitudes_prad.any())]
    if not tides:
        raise file.error("no harmonic has the frequency of a diurnal or shorter tide")
    harmonics = [harmonic for wave in tides for harmonic in _harmonics(wave)]
    values_by_line, sigmas_by_line = coefficients_and_sigmas(header, harmonics)
    header.sigmas |= sigmas_by_line
    if not is_ours:
        names = [row.text.strip()[1:].strip() for row in rows if row.fields[:1] == ("N",)]
        header.provenance = {"source": names[0]} if names else {}
        header.line_count = len(values_by_line)  # The trailer has vouched for the rows.
    model = assemble(file, header, values_by_line, notes + _left_out_notes(file, waves))
    pole_uas, ut1_us = _largest_difference(model, tides)
    if is_ours or (pole_uas < _NEGLIGIBLE[0] and ut1_us < _NEGLIGIBLE[1]):
        return model
    note = (
        f"{file.path}: its harmonics run on TAI, and were read as the nearest tides, which run on "
        f"UT1. From 1990 to 2030 the two differ by up to {pole_uas:.2g} µas and {ut1_us:.2g} µs."
    )
    return model.replace(notes=(*model.notes, note))


def _as_vtd_reads_it(row: TableRow) -> TableRow:
    """`row` as data if it is a record of numbers, and else as a heading or a comment."""
    if row.kind == "comment":
        return row
    return row._replace(kind="data" if row.fields[0].upper() in _FIELD_COUNTS else "heading")


def _waves(file: InputFile, rows: Sequence[TableRow], *, is_ours: bool) -> list[_Wave]:
    """The harmonics that have amplitudes, each with its tidal line if it is a tide."""
    labels = [row.fields for row in rows if row.kind == "heading" and _SIGNATURE.match(row.text)]
    if len(labels) < 2 or (is_ours and labels[-1] != labels[0]):
        raise file.error(f"the last record does not repeat the first, as it must: {CUT_SHORT}")
    records: dict[str, dict[str, tuple[TableRow, list[float]]]] = {}
    for row in (row for row in rows if row.kind == "data"):
        kind = row.fields[0].upper()
        # An H record may end in a comment.
        fields = row.fields[2:5] if kind == "H" else row.fields[2:]
        values = numbers(file, row, fields, _FIELD_COUNTS[kind])
        name = row.fields[1]
        if records.setdefault(name, {}).setdefault(kind, (row, values))[1] != values:
            raise file.error(f"{name} comes again with other values; keep one", row.number)
    limits.check_limit(len(records), limits.MAX_MODEL_LINES, f"harmonics in {file.path}")
    waves = []
    for name, by_kind in records.items():
        if "H" not in by_kind:
            number = min(row.number for row, _ in by_kind.values())
            raise file.error(f"no H record defines the harmonic {name}: {CUT_SHORT}", number)
        row, (phase_rad, frequency_rad_s, acceleration_rad_s2) = by_kind["H"]
        wave = _Wave(phase_rad, frequency_rad_s, acceleration_rad_s2, has_rates="V" in by_kind)
        if "A" in by_kind:
            wave.amplitudes_prad = np.reshape(by_kind["A"][1], (2, 2))
        elif is_ours:
            raise file.error(f"the harmonic {name} has no A record: {CUT_SHORT}", row.number)
        if "S" in by_kind:
            wave.sigmas_prad = np.reshape(by_kind["S"][1], (2, 2))
        stated = line_of(file, row, row.fields[5:]) if is_ours and row.fields[5:] else None
        if stated and abs(stated.frequency_rad_s - frequency_rad_s) > _TOLERANCE_RAD_S:
            raise file.error(
                f"the frequency of {name} is not that of the multipliers after it; correct the "
                "one that is wrong",
                row.number,
            )
        wave.line = stated or _line_at(frequency_rad_s)
        waves.append(wave)
    return waves


@cache
def _catalogue() -> tuple[IntArray, FloatArray]:
    ranges = (range(1, 4), range(-4, 5), range(-2, 3), range(-4, 5), range(-6, 7), range(-4, 5))
    multipliers = np.array(list(itertools.product(*ranges)))
    rates_rad_s = [Line(*unit).frequency_rad_s for unit in np.eye(6, dtype=int)]
    return multipliers, multipliers @ rates_rad_s


def _line_at(frequency_rad_s: float) -> Line | None:
    """The line of this signed frequency, with the sign in its multipliers."""
    multipliers, frequencies_rad_s = _catalogue()
    misses_rad_s = np.abs(frequencies_rad_s - abs(frequency_rad_s))
    if misses_rad_s.min() > _TOLERANCE_RAD_S:
        return None
    line = Line(*multipliers[misses_rad_s.argmin()].tolist())
    if line.d % 2 and line.l_prime:
        # Tides have an even multiplier of D. Some files are off by the solar perigee's rate, which
        # turns once in 21,000 years; its phase is taken up with the harmonic's.
        perigee = np.sign(line.l_prime) * np.array([0, 0, -1, 1, -1, 1])
        line = Line(*(perigee + line).tolist())
    return line if frequency_rad_s > 0 else reverse(line)


def _phase_rad(line: Line) -> float:
    """The argument ξ of a line at t = 0, with UTC for UT1."""
    return float(arguments_rad([line], utc_from_tai_mjd(J2000_MJD))[0]) % math.tau


def _harmonics(wave: _Wave) -> list[Harmonic]:
    """The pole's and UT1's part of a tidal harmonic, turned from its θ to its line's ξ."""
    assert wave.line is not None
    lead_rad = wave.phase_rad - _phase_rad(wave.line)
    cos, sin = math.cos(lead_rad), math.sin(lead_rad)
    turn = np.array([[cos, sin], [-sin, cos]])
    mappings = (POLE[..., ::-1] @ turn * _UAS_PER_PRAD, UT1 @ turn * _UT1_US_PER_PRAD)
    # A part without amplitudes was not estimated, so its sigmas mean nothing.
    sigmas_prad = np.where(wave.amplitudes_prad.any(axis=1, keepdims=True), wave.sigmas_prad, 0.0)
    return list(map(Harmonic, [wave.line] * 2, mappings, wave.amplitudes_prad, sigmas_prad))


def _remove_nutation(file: InputFile, waves: Sequence[_Wave]) -> list[str]:
    """Set retrograde diurnal polar motion to zero in `waves`, with a note if there was any."""
    count = 0
    for wave in waves:
        if round(wave.frequency_rad_s / EARTH_ROTATION_RAD_S) == -1:
            count += bool(wave.amplitudes_prad[0].any())
            wave.amplitudes_prad[0] = 0
    note = f"{count} retrograde diurnal terms of polar motion are nutation, and were left out."
    return [f"{file.path}: {note}"] if count else []


def _left_out_notes(file: InputFile, waves: Sequence[_Wave]) -> list[str]:
    notes = []
    if others := [w.amplitudes_prad for w in waves if not w.line and w.amplitudes_prad.any()]:
        pole_prad, spin_prad = np.sqrt(np.square(others).sum(axis=(0, 2)) / 2)
        notes.append(
            f"{file.path}: {len(others)} harmonics are not at the frequency of a diurnal, "
            "semi-diurnal or ter-diurnal tide, and were left out: "
            f"{pole_prad * _UAS_PER_PRAD:.1f} µas in xp and in yp, and "
            f"{-spin_prad * _UT1_US_PER_PRAD:.2f} µs in UT1, as RMS over all time."
        )
    if count := sum(wave.has_rates for wave in waves):
        notes.append(f"{file.path}: the rates of {count} amplitude(s) were left out.")
    return notes


def _largest_difference(model: Model, waves: Sequence[_Wave]) -> tuple[float, float]:
    """How far VTD's values of `waves` are from the model's: in xp or yp (µas), and in UT1 (µs)."""
    tai_s = (_CHECKED_MJD - J2000_MJD) * SECONDS_PER_DAY + tai_minus_utc_s(_CHECKED_MJD)
    xp_uas, yp_uas, ut1_us, _ = model.evaluate(_CHECKED_MJD)
    for wave in waves:
        rate_rad_s = wave.frequency_rad_s + wave.acceleration_rad_s2 * tai_s / 2
        theta_rad = wave.phase_rad + rate_rad_s * tai_s
        cos, sin = np.cos(theta_rad), np.sin(theta_rad)
        (c, s), (c3, s3) = wave.amplitudes_prad * [[_UAS_PER_PRAD], [_UT1_US_PER_PRAD]]
        xp_uas -= c * sin - s * cos
        yp_uas -= c * cos + s * sin
        ut1_us -= c3 * cos + s3 * sin
    return float(np.abs([xp_uas, yp_uas]).max()), float(np.abs(ut1_us).max())


def _render(model: Model) -> Rendered:
    notes = lod_note(model, "heo")
    if model.sigmas is not None:
        notes.append("VTD applies no sigmas; they are in comment rows, which only erptides reads.")
    model, losses = keep_largest(never_empty(model), _MAX_LINES, "heo")
    waves = _waves_of(model)
    rows = [
        _LABEL,
        *header_rows(model, "heo", "#"),
        "# An H record's argument is phase + frequency * TAI seconds since 2000.01.01-12:00 TAI.",
        "# It ends in the multipliers of gamma l l' F D Omega, which VTD ignores.",
        f"N  {plain_name(model)[:77]}",
        "E  2000.01.01-12:00:00.0",
        *(_definition_row(name, wave) for name, wave in waves.items()),
        *(_amplitude_row(name, wave) for name, wave in waves.items()),
        _LABEL,
    ]
    pole_uas, ut1_us = _largest_difference(model, list(waves.values()))
    losses.append(
        "The heo format's arguments run on TAI, and the model's on UT1. From 1990 to 2030, VTD's "
        f"values differ from the model's by up to {pole_uas:.2g} µas and {ut1_us:.2g} µs."
    )
    return rendered(rows, notes + losses)


def _waves_of(model: Model) -> dict[str, _Wave]:
    """By name: each line's prograde harmonic, which carries UT1 too, and any retrograde one."""
    waves = {}
    for index, (line, values) in enumerate(zip(model.lines, model.coefficients, strict=True)):
        name = str(index) if "?" in line.doodson else line.doodson.replace(".", "")
        prograde_prad, retrograde_prad = circles(values)[:, ::-1] / _UAS_PER_PRAD
        spin_prad = values[2, ::-1] / _UT1_US_PER_PRAD
        parts = [("P", line, [prograde_prad, spin_prad])]
        if retrograde_prad.round(_DECIMALS).any():
            parts.append(("R", reverse(line), [retrograde_prad, np.zeros(2)]))
        for sense, signed, amplitudes_prad in parts:
            waves[sense + name] = _Wave(
                _phase_rad(signed),
                signed.frequency_rad_s,
                line=signed,
                amplitudes_prad=np.array(amplitudes_prad),
            )
    return waves


def _definition_row(name: str, wave: _Wave) -> str:
    # VTD reads the phase from columns 14 to 24 only, where the description says 14 to 25.
    figures = f"{wave.phase_rad:11.9f}   {wave.frequency_rad_s:19.12E}  {0:11.4E}"
    return f"H  {name:8}  {figures.replace('E', 'D')} {' '.join(map(str, wave.line or ()))}"


def _amplitude_row(name: str, wave: _Wave) -> str:
    cells = [f"{value:z{_AMPLITUDE_WIDTH}.{_DECIMALS}f}" for value in wave.amplitudes_prad.flat]
    if any(cell.index(".") >= _AMPLITUDE_WIDTH for cell in cells):
        raise InputError(f"the harmonic {name} is too large for a heo row. {USE_CSV}")
    # A very large amplitude gives up decimals to stay within its columns.
    c, s, c3, s3 = (cell[:_AMPLITUDE_WIDTH] for cell in cells)
    return f"A  {name:8}  {c} {s}  {c3} {s3}"


HEO = TableFormat(
    name="heo",
    description="Harmonic Earth orientation of VTD, the delay library of pSolve",
    detect=_detect,
    read=_read,
    render=_render,
    destination="Name it as HARMONIC_EOP_FILE in VTD's control file. In pSolve, also set "
    "HI_FREQ_EOP to NONE under $MAPPING, or the tides count twice. VTD's own HEO files also "
    "correct nutation, which this one does not, so estimate nutation.",
    needs_libration="included",
    libration_habit="VTD adds no libration itself.",
    default_libration="add",
)
