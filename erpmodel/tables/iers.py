"""The `iers` format: Tables 8.2 (xp, yp) and 8.3 (UT1, LOD) of the IERS Conventions.

A row has a name (may be blank), γ l l′ F D Ω, the Doodson number, the period in days or hours,
and sine before cosine in µas or µs. A file holds one table or both.

Tables 8.3 (UT1) and 8.4 (xp, yp) of the 1996 Conventions are read too. There a row has a name,
l l′ F D Ω γ, a phase in degrees to add to the argument, the period in hours, and sine before cosine
in 0.1 ms or in mas; UT1 is followed by LOD and the spin rate, which we derive from it instead.
Orekit's copies end in the same terms with the phase worked in, and with more digits for UT1.

We write today's two, without LOD. Orekit picks rows by their number of fields, so it finds each of
its two tables in that one file; a UT1 row with LOD would be read as polar motion.
"""

import re
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from erpmodel.components import NAMES
from erpmodel.io.input import InputFile
from erpmodel.model import Model, lod_from_ut1_us
from erpmodel.tables.assembly import assemble, is_prograde, lod_follows
from erpmodel.tables.header import header_rows, read_header, signature
from erpmodel.tables.rows import (
    CUT_SHORT,
    TableRow,
    check_column_heading,
    check_last_number,
    data_rows,
    head,
    numbers,
    scan,
    usual_width,
)
from erpmodel.tables.terms import (
    Term,
    check_labels,
    distinct,
    fold,
    labelled_width,
    line_of,
    multipliers_and_values,
    period_agrees,
    read_term,
    value_count,
)
from erpmodel.tables.writing import (
    DECIMALS,
    LABEL_HEADING,
    Rendered,
    TableFormat,
    columns,
    labels,
    lod_note,
    rendered,
    sigma_note,
)
from erpmodel.tabular.cells import parse_number
from erpmodel.tides.lines import Line
from erpmodel.typing import FloatArray

_Kind = Literal["pm", "ut1"]
# Takes a row apart into its multipliers and its values.
_Split = Callable[[TableRow], tuple[Sequence[str], Sequence[str]]]
_HEADING_WORDS: dict[_Kind, re.Pattern[str]] = {
    "pm": re.compile(r"(?<![a-z])([xy]_?p?(?![a-z])|polar motion|pole coord)", re.I),
    "ut1": re.compile(r"(?<![a-z])(d?ut1|lod(?![a-z]))", re.I),
}
_MIN_ROWS_TO_OVERRULE = 4
_LABEL_COUNT_1996 = 8
_PHASES_1996_DEG = (0, 90, -90, 180, -180, 270)
_MICRO_PER_UNIT_1996: dict[_Kind, float] = {"pm": 1000.0, "ut1": 100.0}
# UT1 is printed to 0.01 of its unit, and the copy with more digits must round to that.
_ROUNDING_1996 = 0.011


def _detect(file: InputFile) -> bool:
    rows = head(file)
    if name := signature(rows):
        return name == "iers"
    return 0 < (labelled_width(rows) or 0) < 6 or _is_of_1996(rows)


def _read(file: InputFile) -> Model:
    rows = list(scan(file))
    header = read_header(file, rows)
    is_of_1996 = _is_of_1996(head(file))
    if header.format is None and not is_of_1996:
        check_column_heading(file, rows)
    found: dict[_Kind, list[Term]] = {"pm": [], "ut1": []}
    notes: list[str] = []
    for heading, section in _sections(
        rows, _split_row_of_1996 if is_of_1996 else multipliers_and_values
    ):
        if is_of_1996:
            kind, terms = _terms_of_1996(file, section)
        else:
            width = usual_width([value_count(row) for row in section], (2, 4))
            terms = [read_term(file, row, width) for row in section]
            kind = _kind(file, heading, terms, ours=header.format is not None)
        found[kind] += terms
        notes += check_last_number(file, section)
    pole_terms, pole_repeats = distinct(file, found["pm"])
    ut1_terms, ut1_repeats = distinct(file, found["ut1"])
    notes += pole_repeats + ut1_repeats
    pole, ut1 = fold(pole_terms), fold(ut1_terms)
    if pole and ut1:
        check_pair(file, tuple(pole), tuple(ut1))
    elif header.format and (pole or ut1):
        raise file.error(f"one of its two tables is missing: {CUT_SHORT}")
    elif pole or ut1:
        notes.append(half_table_note(file, has_pole=bool(pole)))
    values = {line: _join(line, pole.get(line), ut1.get(line)) for line in pole | ut1}
    return assemble(file, header, values, notes, may_be_diurnal=True)


def half_table_note(file: InputFile, *, has_pole: bool) -> str:
    """The note on a table that holds only polar motion, or only UT1."""
    has, lacks = ("pm", "ut1") if has_pole else ("ut1", "pm")
    return (
        f"{file.path} holds {NAMES[has]} only, so {NAMES[lacks]} is zero. Give a pair of tables as "
        "FIRST+SECOND."
    )


def check_pair(file: InputFile, first: Sequence[Line], second: Sequence[Line]) -> None:
    """Refuse a pair of tables if one has the other's lines, in order, and stops early."""
    short, long = sorted((first, second), key=len)
    if len(short) < len(long) and short == long[: len(short)]:
        raise file.error(
            f"one table of the pair has {len(long)} tidal lines and the other stops after "
            f"{len(short)}: {CUT_SHORT}"
        )


def _sections(rows: Sequence[TableRow], split: _Split) -> list[tuple[_Kind | None, list[TableRow]]]:
    """Runs of data rows, each with the quantity that the nearest heading above it names."""
    sections: list[tuple[_Kind | None, list[TableRow]]] = [(None, [])]
    for row in rows:
        if row.kind != "data":
            kinds = [kind for kind, words in _HEADING_WORDS.items() if words.search(row.text)]
            if len(kinds) == 1:
                sections.append((kinds[0], []))
        elif (section := sections[-1][1]) and _starts_again(section[0], row, split):
            sections.append((None, [row]))
        else:
            section.append(row)
    return [(kind, section) for kind, section in sections if section]


def _starts_again(first: TableRow, row: TableRow, split: _Split) -> bool:
    """Whether `row` has the tide of `first` with other values, as the pair's second table has."""
    multipliers, values = split(row)
    first_multipliers, first_values = split(first)
    return bool(values) and multipliers == first_multipliers and values != first_values


def _kind(file: InputFile, heading: _Kind | None, terms: Sequence[Term], *, ours: bool) -> _Kind:
    values = np.array([term.values for term in terms])
    if values.shape[1] == 1:
        if heading == "pm":
            raise file.error(f"polar motion needs four values a row: {CUT_SHORT}", terms[0].number)
        return "ut1"
    if heading and (ours or len(terms) < _MIN_ROWS_TO_OVERRULE):
        return heading
    # The figures come first: a remark on Doodson's X, or on GMST from UT1, looks like a heading.
    pairs = ([term.line for term in terms], values[:, 0], values[:, 1])
    if lod_follows(*pairs):
        return "ut1"
    return "pm" if is_prograde(*pairs) else heading or "pm"


def _without_name(row: TableRow) -> TableRow:
    at = next((at for at, field in enumerate(row.fields) if parse_number(field) is not None), 0)
    return row._replace(fields=row.fields[at:])


def _split_row_of_1996(row: TableRow) -> tuple[Sequence[str], Sequence[str]]:
    fields = _without_name(row).fields
    return fields[:6], fields[_LABEL_COUNT_1996:]


def _is_of_1996(rows: Sequence[TableRow]) -> bool:
    """Whether a row has γ last among its multipliers, and then a phase and the period in hours."""
    for fields in (_without_name(row).fields for row in data_rows(rows)):
        if len(fields) <= _LABEL_COUNT_1996 or parse_number(fields[6]) not in _PHASES_1996_DEG:
            continue
        *delaunay, gamma = (round(parse_number(field) or 0) for field in fields[:6])
        if gamma in (1, 2) and max(map(abs, delaunay)) < 10 and len(fields[7]) > 3:
            hours = parse_number(fields[7]) or 0
            if hours > 10 and period_agrees(Line(gamma, *delaunay), fields[7]):
                return True
    return False


def _terms_of_1996(file: InputFile, section: Sequence[TableRow]) -> tuple[_Kind, list[Term]]:
    """One table of the 1996 Conventions in µas or µs, for arguments without the phase."""
    rows = [_without_name(row) for row in section]
    width = usual_width([len(row.fields) - _LABEL_COUNT_1996 for row in rows], (2, 4, 6, 8))
    figures = np.array([numbers(file, row, row.fields, _LABEL_COUNT_1996 + width) for row in rows])
    if (too_large := np.abs(figures).max(axis=1) > 360).any():
        raise file.error(
            "a value is far too large for a table of the 1996 Conventions; check its unit",
            rows[too_large.argmax()].number,
        )
    pairs = figures[:, _LABEL_COUNT_1996:].reshape(len(rows), -1, 2)
    # S sin(ξ + φ) + C cos(ξ + φ) = S′ sin ξ + C′ cos ξ, where S′ + iC′ = (S + iC) exp(iφ).
    turned = (pairs @ [1, 1j]) * np.exp(1j * np.radians(figures[:, 6:7]))
    values = np.stack([turned.real, turned.imag], axis=-1).round(12)
    kind: _Kind = "pm" if width == 4 else "ut1"
    if width == 8:
        kind, values = _phase_fixed(file, rows, pairs, values)
    values = values[:, : 1 if kind == "ut1" else 2] * _MICRO_PER_UNIT_1996[kind]
    terms = []
    for row, phase_deg, term in zip(rows, figures[:, 6], values, strict=True):
        line = line_of(file, row, (row.fields[5], *row.fields[:5]))
        check_labels(file, row, line, period=row.fields[7])
        if phase_deg not in _PHASES_1996_DEG:
            raise file.error(f"the phase {phase_deg:g} is no multiple of 90 degrees", row.number)
        terms.append(Term(row.number, line, term))
    return kind, terms


def _phase_fixed(
    file: InputFile, rows: Sequence[TableRow], pairs: FloatArray, turned: FloatArray
) -> tuple[_Kind, FloatArray]:
    """The last columns of Orekit's copies, which tell the quantity by what they repeat."""
    copies: dict[_Kind, FloatArray] = {"pm": pairs[:, 2:], "ut1": pairs[:, 3:]}
    misses = {
        kind: np.abs(copy - turned[:, : copy.shape[1]]).max(axis=(1, 2)) > _ROUNDING_1996
        for kind, copy in copies.items()
    }
    kind = min(misses, key=lambda kind: misses[kind].sum())
    if misses[kind].any():
        raise file.error(
            "in this table of the 1996 Conventions, the last columns contradict the first and the "
            "phase; correct the one that is wrong",
            rows[misses[kind].argmax()].number,
        )
    return kind, copies[kind]


def _join(line: Line, pole: FloatArray | None, ut1: FloatArray | None) -> FloatArray:
    if ut1 is not None and len(ut1) == 1:
        ut1 = np.vstack([ut1, lod_from_ut1_us([line], ut1)])
    return np.vstack([np.zeros((2, 2)) if part is None else part for part in (pole, ut1)])


def _render(model: Model) -> Rendered:
    rows = header_rows(model, "iers", "#")
    tables = (
        ("pole coordinates, in microarcseconds", ("xp", "yp"), slice(0, 2), DECIMALS),
        ("UT1, in microseconds", ("UT1",), slice(2, 3), DECIMALS[4:]),
    )
    for title, quantities, part, decimals in tables:
        names = "".join(f"{f'{q} {wave}':>10}" for q in quantities for wave in ("sin", "cos"))
        rows += [
            "",
            f"Coefficients of sin(argument) and cos(argument) in {title}; g is GMST + pi.",
            f"Tide     {LABEL_HEADING}{names}",
            "-" * (44 + len(names)),
        ]
        for line, values in zip(model.lines, model.coefficients, strict=True):
            rows.append(labels(line) + columns(values[part], decimals))
    return rendered(rows, lod_note(model, "iers") + sigma_note(model, "iers"))


IERS = TableFormat(
    name="iers",
    description="Tables 8.2 and 8.3 of the IERS Conventions, for people and for Orekit",
    detect=_detect,
    read=_read,
    render=_render,
    destination="For Orekit, put it in a jar ahead of Orekit's on the class path, as both "
    "tab8.2ab.txt and tab8.3ab.txt in assets/org/orekit/IERS-conventions/2010/.",
    convention="tt",
)
