"""The `solve` format of Calc/Solve and nuSolve, and `psolve`, which is cut to pSolve's 100 rows.

Comments start with `*` or `$`. A count line gives the number of UT1 rows and of polar motion rows.
Each row holds l l′ F D Ω γ, then C, S and their sigmas in µs or µas. In polar motion, a positive γ
is prograde and a negative one retrograde. nuSolve reads only rows that start with a blank, needs
all ten fields, and needs a row of each kind.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from erpmodel.io.input import InputFile
from erpmodel.model import UAS_PER_US, Model
from erpmodel.options import option
from erpmodel.tables.assembly import assemble
from erpmodel.tables.header import header_rows, read_header, signature
from erpmodel.tables.rows import (
    CUT_SHORT,
    TableRow,
    check_last_number,
    data_rows,
    head,
    numbers,
    scan,
    usual_width,
)
from erpmodel.tables.terms import Term, distinct, line_of, repeat_notes, reverse
from erpmodel.tables.writing import (
    USE_CSV,
    Rendered,
    TableFormat,
    columns,
    lod_note,
    multipliers,
    never_empty,
    rendered,
)
from erpmodel.tabular.cells import parse_number
from erpmodel.tides.lines import Line
from erpmodel.typing import FloatArray
from plugins.tables.circular import POLE, UT1, Harmonic, circles, coefficients_and_sigmas

_WIDTHS = (8, 10)
_COUNTS = re.compile(r"(\d{1,9}) (\d{1,9})")
_POLE_MARK = "start of PM"
_DECIMALS = (5, 5, 5, 5)
# MAX_SDC of pSolve's solve.i, for UT1 and polar motion together.
_PSOLVE_ROWS = 100


class _Motion(NamedTuple):
    """One row to write: C and S of UT1 in µs, or of a circular motion of the pole in µas."""

    is_ut1: bool
    line: Line
    amplitudes: FloatArray
    sigmas: FloatArray

    @property
    def mean_square(self) -> float:
        """Over all time: of UT1 in µs², or of xp and yp together in µas²."""
        return float(self.amplitudes @ self.amplitudes) / (2 if self.is_ut1 else 1)


def _detect(file: InputFile) -> bool:
    rows = [_as_solve_reads_it(row) for row in head(file)]
    if name := signature(rows):
        return name == "solve"
    widths = {len(row.fields) for row in data_rows(rows)}
    return _counts(rows) is not None and not widths.isdisjoint(_WIDTHS)


def _as_solve_reads_it(row: TableRow) -> TableRow:
    """`row` as a comment if it starts with $, and without any words after its numbers."""
    if row.kind != "comment" and row.text.startswith("$"):
        return TableRow(row.number, "comment", row.text[1:].strip())
    width = next((at for at, field in enumerate(row.fields) if field[0].isalpha()), 0)
    if width in (2, *_WIDTHS) and not any(map(parse_number, row.fields[width:])):
        return row._replace(fields=row.fields[:width])
    return row


def _counts(rows: Sequence[TableRow]) -> tuple[int, int] | None:
    for row in rows:
        if row.kind == "data":
            break
        if match := _COUNTS.fullmatch(" ".join(row.fields)):
            return int(match[1]), int(match[2])
    return None


def _read(file: InputFile) -> Model:
    rows = [_as_solve_reads_it(row) for row in scan(file)]
    header, data = read_header(file, rows), data_rows(rows)
    width = usual_width([len(row.fields) for row in data], _WIDTHS)
    terms = [_term(file, row, width) for row in data]
    notes = check_last_number(file, data)
    ut1_rows, pole_rows = _split(file, rows, terms)
    notes += repeat_notes(file, len(terms) - len(ut1_rows) - len(pole_rows))
    ut1, ut1_repeats = distinct(file, ut1_rows)
    pole, pole_repeats = distinct(file, pole_rows)
    notes += ut1_repeats + pole_repeats
    lines = {term.line for term in ut1}
    if twice := [term for term in ut1 if reverse(term.line) in lines]:
        raise file.error(
            "a tide comes with both signs among the UT1 rows; the UT1 rows must come first, and "
            "the polar motion rows after them",
            twice[-1].number,
        )
    harmonics = [
        Harmonic(term.line, mapping, *term.values)
        for mapping, part in ((UT1, ut1), (POLE, pole))
        for term in part
    ]
    values, sigmas = coefficients_and_sigmas(header, harmonics)
    header.sigmas |= sigmas
    # The count line has vouched for the rows.
    header.line_count = header.line_count or len(values) or None
    return assemble(file, header, values, notes)


def _term(file: InputFile, row: TableRow, width: int) -> Term:
    values = [*numbers(file, row, row.fields, width)[6:], 0.0, 0.0][:4]
    line = line_of(file, row, (row.fields[5], *row.fields[:5]))
    return Term(row.number, line, np.reshape(values, (2, 2)))


def _split(
    file: InputFile, rows: Sequence[TableRow], terms: list[Term]
) -> tuple[list[Term], list[Term]]:
    """The UT1 rows and the polar motion rows, which only their place tells apart."""
    counts = _counts(rows)
    if counts is None:
        raise file.error("the line with the numbers of UT1 and polar motion rows is missing")
    once = list({(term.line, term.values.tobytes()): term for term in terms}.values())
    if len(once) == sum(counts) and len(terms) > len(once):  # Some rows were pasted twice.
        terms = once
    elif len(terms) != sum(counts):
        raise file.error(
            f"the count line promises {counts[0]} + {counts[1]} rows and the table has "
            f"{len(terms)}: {CUT_SHORT}, or correct the count if you edited the table"
        )
    else:
        marks = [row.number for row in rows if row.text.lower() == _POLE_MARK.lower()]
        before = sum(term.number < marks[0] for term in terms) if marks else counts[0]
        if 0 < before < len(terms) and before != counts[0]:
            raise file.error(
                f"the count line promises {counts[0]} UT1 rows, and {before} come before polar "
                "motion starts; correct the count",
                marks[0],
            )
    return terms[: counts[0]], terms[counts[0] :]


def _render_solve(model: Model) -> Rendered:
    model = never_empty(model)
    motions, notes = _motions(model), []
    if len(motions) > _PSOLVE_ROWS:
        notes.append(
            f"The table has {len(motions)} rows, and pSolve holds {_PSOLVE_ROWS}: it stops in a "
            "batch run, and gives wrong values without a word in an interactive one. For pSolve, "
            f"and for a Calc/Solve of that limit, use {option('format', 'psolve')}. nuSolve has "
            "no limit."
        )
    return _render(model, motions, "solve", notes)


def _render_psolve(model: Model) -> Rendered:
    model = never_empty(model)
    motions = _motions(model)
    if len(motions) <= _PSOLVE_ROWS:
        return _render(model, motions, "psolve", [])
    kept, lost = _largest(motions, _PSOLVE_ROWS)
    pole_uas, ut1_us = (
        np.sqrt(sum(each.mean_square for each in lost if each.is_ut1 == is_ut1))
        for is_ut1 in (False, True)
    )
    loss = (
        f"the {len(lost)} smallest of {len(motions)} rows were left out: {pole_uas:.3g} µas RMS in "
        f"polar motion and {ut1_us:.3g} µs in UT1"
    )
    model = model.select(
        each.line if each.line in model.lines else reverse(each.line) for each in kept
    )
    model = model.replace(provenance={**model.provenance, "psolve": loss.replace("µ", "u")})
    return _render(
        model, kept, "psolve", [f"pSolve holds {_PSOLVE_ROWS} rows, so {loss}. {USE_CSV}"]
    )


def _motions(model: Model) -> list[_Motion]:
    sigmas = np.nan_to_num(model.sigmas if model.sigmas is not None else 0 * model.coefficients)
    motions = []
    for line, values, sigma in zip(model.lines, model.coefficients[:, :3], sigmas, strict=True):
        motions.append(_Motion(True, reverse(line), values[2, ::-1] * [1, -1], sigma[2, ::-1]))
        prograde, retrograde = circles(values)
        kept = [(line, prograde)]
        if np.round(retrograde, _DECIMALS[0]).any():
            kept.append((reverse(line), retrograde))
        # The circles share the variance of xp and yp equally.
        shared = np.sqrt(np.tensordot(sigma[:3] ** 2, POLE**2, axes=2) / (2 * len(kept)))
        motions += [_Motion(False, *circle, shared) for circle in kept]
    return motions


def _largest(motions: Sequence[_Motion], count: int) -> tuple[list[_Motion], list[_Motion]]:
    """The `count` rows that turn the Earth most, in their order, and the others.

    The rows are orthogonal in time, so no other choice loses less of the mean square angle.
    """
    is_ut1 = np.array([each.is_ut1 for each in motions])
    squares_uas2 = np.where(is_ut1, UAS_PER_US**2, 1) * [each.mean_square for each in motions]
    # Readers need a row of each kind, however small.
    for kind in (is_ut1, ~is_ut1):
        squares_uas2[np.where(kind, squares_uas2, -1).argmax()] = np.inf
    ranked = np.argsort(-squares_uas2, kind="stable")
    return [motions[at] for at in sorted(ranked[:count])], [motions[at] for at in ranked[count:]]


def _render(model: Model, motions: Sequence[_Motion], name: str, losses: list[str]) -> Rendered:
    ut1_rows = [_row(each) for each in motions if each.is_ut1]
    pole_rows = [_row(each) for each in motions if not each.is_ut1]
    rows = [
        *header_rows(model, name, "*"),
        "* Rows: l l' F D Omega gamma, cos, sin and their sigmas. First UT1 in",
        "* microseconds, then polar motion in microarcseconds.",
        f" {len(ut1_rows):10d} {len(pole_rows):10d}",
        *ut1_rows,
        f"* {_POLE_MARK}",
        *pole_rows,
    ]
    notes = lod_note(model, name)
    if model.sigmas is not None:
        notes.append(
            f"The {name} format has sigmas of circular motions, in which those of xp and yp are "
            "pooled; the exact ones are in comment rows, which only erptides reads."
        )
    return rendered(rows, notes + losses)


def _row(motion: _Motion) -> str:
    gamma, *delaunay = motion.line
    figures = columns(np.array([motion.amplitudes, motion.sigmas]), _DECIMALS)
    return f" {multipliers([*delaunay, gamma])}{figures}"


SOLVE = TableFormat(
    name="solve",
    description="A high-frequency EOP model of Calc/Solve and nuSolve",
    detect=_detect,
    read=_read,
    render=_render_solve,
    destination="Put it among the a priori files of Calc/Solve or nuSolve, and name it as the "
    "high-frequency EOP model (in nuSolve, the external model of subdiurnal ERP variations). "
    "nuSolve adds it to Calc's ocean terms, which are on by default: switch off the contributions "
    "for subdiurnal UT1 and polar motion (have2ApplyUt1OceanTideHFContrib and "
    "have2ApplyPxyOceanTideHFContrib), or the tides count twice. In Calc/Solve, too, leave Calc's "
    "ocean terms off.",
    convention="tt",
    needs_libration="excluded",
    libration_habit="nuSolve adds Calc's libration by default.",
)
PSOLVE = TableFormat(
    name="psolve",
    description=f"The solve format, cut to the {_PSOLVE_ROWS} rows that pSolve holds",
    detect=lambda file: signature(head(file)) == "psolve",
    read=_read,
    render=_render_psolve,
    destination="Put it in pSolve's SAVE_DIR, and name it as HI_FREQ_EOP under $MAPPING in the "
    "control file. pSolve adds it to VTD's HARMONIC_EOP_FILE, which must then hold no tides: set "
    "that to NONE. The shipped solve.vtd names HEO 2023 there, and the tides would count twice, "
    "an error of about 400 µas. The heo format needs only VTD's setting, and holds every line.",
    convention="tt",
    needs_libration="included",
    libration_habit="Without a HARMONIC_EOP_FILE, pSolve has no libration but the table's.",
)
