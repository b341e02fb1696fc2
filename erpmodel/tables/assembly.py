"""A table's terms as a model, once the table as a whole is complete and plausible."""

from collections.abc import Sequence

import numpy as np

from erpmodel.components import NAMES, UNITS
from erpmodel.io.input import InputFile
from erpmodel.model import Model, lod_from_ut1_us
from erpmodel.tables.header import Header
from erpmodel.tables.rows import CUT_SHORT
from erpmodel.tides.lines import MAJOR_LINES, Line
from erpmodel.typing import FloatArray

_MIN_LINES_TO_JUDGE = 10
# Rounding stays far below this share, and a swapped or negated column far above it.
_MAX_MISFIT = 0.3
# The largest term is about 300 µas and 17 µs. A wrong unit moves it by a factor of 1000.
_USUAL_LARGEST = {"pm": (1.0, 1e4), "ut1": (0.05, 500.0)}


def lod_follows(lines: Sequence[Line], ut1_us: FloatArray, lod_us: FloatArray) -> bool:
    """Whether the second (sin, cos) pairs are the LOD of the first. Zeros show nothing."""
    return _alike(lod_from_ut1_us(lines, ut1_us), lod_us)


def is_prograde(lines: Sequence[Line], xp_uas: FloatArray, yp_uas: FloatArray) -> bool:
    """Whether the diurnal terms are prograde circles, as the IERS defines polar motion."""
    diurnal = [line.gamma == 1 for line in lines]
    return _alike(xp_uas[diurnal, ::-1] * [-1, 1], yp_uas[diurnal])


def assemble(
    file: InputFile,
    header: Header,
    values: dict[Line, FloatArray],
    notes: Sequence[str] = (),
    *,
    may_be_diurnal: bool = False,
) -> Model:
    """The model of a table, checked against its header. `values` may lack LOD.

    `may_be_diurnal` is for formats whose tables are also published band by band.
    """
    lines, notes = tuple(values), [*header.notes, *notes]
    if header.line_count not in (None, len(lines)):
        raise file.error(
            f"the header counts {header.line_count} tidal lines and the table has {len(lines)}: "
            f"{CUT_SHORT}, or correct the count if you edited the table"
        )
    if not lines and header.line_count is None:
        raise file.error(f"there is no row of coefficients: {CUT_SHORT}")
    if header.line_count is None and _stops_early(lines, may_be_diurnal):
        raise file.error(
            f"the rows run in order of frequency and stop at {lines[-1].label}, before the last "
            f"major tide: {CUT_SHORT}; if it is complete, add the comment 'lines: {len(lines)}'"
        )
    coefficients = np.array(list(values.values())) if lines else np.zeros((0, 4, 2))
    if header.format is None:
        if coefficients.shape[1] == 4 and not coefficients[:, 3].any():
            coefficients = coefficients[:, :3]
        notes += _doubts(file, lines, coefficients)
    sigmas = None
    if header.sigmas:
        sigmas = np.reshape([header.sigmas.get(line, [np.nan] * 8) for line in lines], (-1, 4, 2))
    return Model(
        file.stem,
        lines,
        coefficients,
        sigmas,
        header.libration,
        header.provenance,
        tuple(notes),
        (file.source,),
    )


def _stops_early(lines: Sequence[Line], may_be_diurnal: bool) -> bool:
    # Without a line count, only its content tells that a table stops between two rows.
    frequencies = [line.frequency_rad_s for line in lines]
    if len(lines) < _MIN_LINES_TO_JUDGE or frequencies != sorted(frequencies):
        return False
    passed = {line for line in MAJOR_LINES if line.frequency_rad_s <= frequencies[-1]}
    next_band = min((line.gamma for line in set(MAJOR_LINES) - passed), default=None)
    if next_band is None or not passed <= set(lines) or lines[-1].gamma == 0:
        return False
    return not (may_be_diurnal and next_band > lines[-1].gamma)


def _doubts(file: InputFile, lines: Sequence[Line], coefficients: FloatArray) -> list[str]:
    """Notes on what looks wrong in another program's table, which is read by column position."""
    notes = []
    if missing := [line.name for line in MAJOR_LINES if line not in lines]:
        notes.append(
            f"{file.path} lacks the major tide(s) {', '.join(missing)}; check that it is complete."
        )
    xp, yp, ut1, *lod = coefficients.swapaxes(0, 1)
    if lod and not lod_follows(lines, ut1, lod[0]):
        notes.append(
            f"{file.path}: LOD is not the derivative of UT1; check the columns' order and units."
        )
    if is_prograde(lines, xp, -yp):
        notes.append(
            f"{file.path}: its diurnal polar motion is retrograde, and should be prograde; check "
            "the order of sine and cosine, that of xp and yp, and the sign of yp."
        )
    major = coefficients[[line in MAJOR_LINES for line in lines]]
    for quantity, terms in (("pm", major[:, :2]), ("ut1", major[:, 2])):
        least, most = _USUAL_LARGEST[quantity]
        if terms.any() and not least < (largest := np.abs(terms).max()) < most:
            notes.append(
                f"{file.path}: the major tides reach {largest:g} {UNITS[quantity]} in "
                f"{NAMES[quantity]}, which is unlike an ocean tide model; check the unit."
            )
    return notes


def _alike(first: FloatArray, second: FloatArray) -> bool:
    size = max(np.linalg.norm(first), np.linalg.norm(second))
    return bool(np.linalg.norm(first - second) < _MAX_MISFIT * size)
