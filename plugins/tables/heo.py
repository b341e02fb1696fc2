"""The `heo` format of VTD and pSolve (version of 2007.08.23), which we only read.

An H record gives a harmonic's phase and signed frequency, an A record its amplitudes C and S in
picoradians, and an S record their sigmas. With θ = phase + frequency · t, where t is TAI since
2000-01-01 12:00 TAI,

    yp = C cos θ + S sin θ,   xp = C sin θ − S cos θ,   −1.0027 UT1 = C₃ cos θ + S₃ sin θ.

That is the θ of VTD's routine VTD_APPLY_HEO; the format's description adds a term in UT1 − TT.
There are no multipliers, so lines are found by frequency. The file also holds nutation and
harmonics that are no tides, which are left out with a note.
"""

import itertools
import math
import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from erpmodel import limits
from erpmodel.constants import EARTH_ROTATION_RAD_S, J2000_MJD, UAS_PER_RAD
from erpmodel.io.input import InputFile
from erpmodel.model import Model
from erpmodel.tables.assembly import assemble
from erpmodel.tables.header import read_header
from erpmodel.tables.rows import CUT_SHORT, TableRow, head, numbers, scan
from erpmodel.tables.terms import reverse
from erpmodel.tables.writing import TableFormat
from erpmodel.tides.arguments import arguments_rad
from erpmodel.tides.lines import Line
from erpmodel.tides.times import utc_from_tai_mjd
from erpmodel.typing import FloatArray, IntArray
from plugins.tables.circular import POLE, UT1, Harmonic, coefficients_and_sigmas

_SIGNATURE = re.compile(r"\W*heo\W+format\W+version", re.I)
_FIELD_COUNTS = {"H": 3, "A": 4, "S": 4, "V": 4}
_UAS_PER_PRAD = UAS_PER_RAD * 1e-12
_UT1_US_PER_PRAD = -1e-6 / EARTH_ROTATION_RAD_S
# Catalogues of tides agree to 3e-14 rad/s, and the closest lines are 1e-11 rad/s apart.
_TOLERANCE_RAD_S = 2e-13
_Records = dict[str, dict[str, list[float]]]


def _detect(file: InputFile) -> bool:
    return any(_SIGNATURE.match(row.text) for row in head(file) if row.kind == "heading")


def _read(file: InputFile) -> Model:
    rows = list(scan(file))
    records = _records(file, [row for row in rows if row.kind != "comment"])
    limits.check_limit(len(records["A"]), limits.MAX_MODEL_LINES, f"harmonics in {file.path}")
    epoch_mjd = float(utc_from_tai_mjd(J2000_MJD))
    harmonics, foreign, nutation = [], [], 0
    for name, values in records["A"].items():
        phase_rad, frequency_rad_s, _ = records["H"][name]
        amplitudes = np.reshape(values, (2, 2))
        sigmas = np.reshape(records["S"].get(name, [np.nan] * 4), (2, 2))
        line = _line_at(frequency_rad_s)
        is_nutation = round(frequency_rad_s / EARTH_ROTATION_RAD_S) == -1
        nutation += is_nutation and amplitudes[0].any()
        amplitudes[0] *= not is_nutation
        if line is None:
            foreign += [amplitudes] if amplitudes.any() else []
            continue
        # θ − ξ at J2000, with UTC for UT1. It changes slowly, as UT1 − TAI does.
        lead_rad = phase_rad - float(arguments_rad([line], epoch_mjd)[0])
        cos, sin = math.cos(lead_rad), math.sin(lead_rad)
        turn = np.array([[cos, sin], [-sin, cos]])
        pole = POLE @ [[0, 1], [1, 0]] @ turn * _UAS_PER_PRAD
        for mapping, k in ((pole, 0), (UT1 @ turn * _UT1_US_PER_PRAD, 1)):
            if amplitudes[k].any():
                harmonics.append(Harmonic(line, mapping, amplitudes[k], sigmas[k]))
    if not harmonics:
        raise file.error("no harmonic has the frequency of a diurnal or shorter tide")
    header = read_header(file, rows)
    if names := [row.text.strip()[1:].strip() for row in rows if row.fields[:1] == ("N",)]:
        header.provenance = {"source": names[0]}
    values_by_line, sigmas_by_line = coefficients_and_sigmas(header, harmonics)
    header.sigmas |= sigmas_by_line
    header.line_count = len(values_by_line)  # The trailer has vouched for the rows.
    return assemble(file, header, values_by_line, _notes(file, foreign, nutation, records))


def _records(file: InputFile, rows: Sequence[TableRow]) -> _Records:
    marks = [row.number for row in rows if _SIGNATURE.match(row.text)]
    if len(marks) < 2:
        raise file.error(f"the last record does not repeat the first, as it must: {CUT_SHORT}")
    records: _Records = {kind: {} for kind in _FIELD_COUNTS}
    used = {}
    for row in rows:
        kind = row.fields[0].upper() if row.fields else ""
        if kind not in records:
            continue
        # An H record may end in a comment.
        fields = row.fields[2:5] if kind == "H" else row.fields[2:]
        values = numbers(file, row, fields, _FIELD_COUNTS[kind])
        if records[kind].setdefault(row.fields[1], values) != values:
            raise file.error(f"{row.fields[1]} comes again with other values; keep one", row.number)
        used[row.fields[1]] = row.number
    for name, number in used.items():
        if name not in records["H"]:
            raise file.error(f"no H record defines the harmonic {name}: {CUT_SHORT}", number)
    return records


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


def _notes(
    file: InputFile, foreign: Sequence[FloatArray], nutation: int, records: _Records
) -> list[str]:
    notes = []
    if nutation:
        notes.append(
            f"{file.path}: {nutation} retrograde diurnal terms of polar motion are nutation, and "
            "were left out."
        )
    if foreign:
        pole_prad, spin_prad = np.sqrt(np.square(foreign).sum(axis=(0, 2)) / 2)
        notes.append(
            f"{file.path}: {len(foreign)} harmonics are not at the frequency of a diurnal, "
            "semi-diurnal or ter-diurnal tide, and were left out: "
            f"{pole_prad * _UAS_PER_PRAD:.1f} µas in xp and in yp, and "
            f"{-spin_prad * _UT1_US_PER_PRAD:.2f} µs in UT1, as RMS over all time."
        )
    if records["V"]:
        notes.append(f"{file.path}: the rates of {len(records['V'])} amplitude(s) were left out.")
    return notes


HEO = TableFormat(
    name="heo",
    description="Harmonic Earth orientation of VTD and pSolve (tidal lines only; read only)",
    detect=_detect,
    read=_read,
)
