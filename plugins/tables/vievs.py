"""The `vievs` format: a matrix that VieVS reads with MATLAB's `load`.

Comments start with `%`. A row holds numbers only: γ l l′ F D Ω, then the sine and cosine of xp,
yp (µas), UT1 and, optionally, LOD (µs).
"""

from collections.abc import Sequence

import numpy as np

from erpmodel.io.input import InputFile
from erpmodel.model import Libration, Model
from erpmodel.tables.assembly import assemble
from erpmodel.tables.header import header_rows, read_header, signature
from erpmodel.tables.iers import IERS
from erpmodel.tables.rows import (
    TableRow,
    check_column_heading,
    check_last_number,
    data_rows,
    head,
    numbers,
    scan,
    usual_width,
)
from erpmodel.tables.terms import Term, distinct, fold, labelled_width, line_of
from erpmodel.tables.writing import (
    COLUMN_HEADINGS,
    EXPLANATION,
    Rendered,
    TableFormat,
    columns,
    multipliers,
    never_empty,
    rendered,
    sigma_note,
)
from erpmodel.tabular.cells import parse_number
from plugins.tables.bernese import BERNESE
from plugins.tables.spreadsheet import CSV

_WIDTHS = (12, 14)
# How the comments of the VLBI tables that come with VieVS state their libration.
_LIBRATION_PHRASES: dict[str, Libration] = {
    "do not apply pm_gravi": "included",
    "triaxiality of the earth has been reduced": "excluded",
}


def _detect(file: InputFile) -> bool:
    rows = head(file)
    if name := signature(rows):
        return name == "vievs"
    # Bare numbers are the weakest sign of a format: the others, damaged or not, come first.
    if labelled_width(rows) is not None or any(f.detect(file) for f in (IERS, BERNESE, CSV)):
        return False
    return any(map(_is_matrix_row, data_rows(rows)))


def _is_matrix_row(row: TableRow) -> bool:
    values = [parse_number(field) for field in row.fields]
    return (
        len(values) in _WIDTHS
        and None not in values
        and all(value in range(-20, 21) for value in values[:6])
    )


def _read(file: InputFile) -> Model:
    rows = list(scan(file))
    header, data = read_header(file, rows), data_rows(rows)
    if header.format is None:
        check_column_heading(file, rows)
        if header.libration == "unknown":
            header.libration = _stated_libration(rows)
    count = usual_width([len(row.fields) for row in data], _WIDTHS) - 6
    terms = []
    for row in data:
        values = np.reshape(numbers(file, row, row.fields, count + 6)[6:], (-1, 2))
        terms.append(Term(row.number, line_of(file, row, row.fields[:6]), values))
    notes = check_last_number(file, data)
    terms, repeats = distinct(file, terms)
    return assemble(file, header, fold(terms), notes + repeats)


def _stated_libration(rows: Sequence[TableRow]) -> Libration:
    text = " ".join(word for row in rows if row.kind == "comment" for word in row.text.split())
    stated = [status for phrase, status in _LIBRATION_PHRASES.items() if phrase in text.lower()]
    return stated[0] if len(stated) == 1 else "unknown"


def _render(model: Model) -> Rendered:
    model = never_empty(model)
    rows = header_rows(model, "vievs", "%")
    rows += [*(f"% {row}" for row in EXPLANATION), f"% g  l l'  F  D Om{COLUMN_HEADINGS}"]
    for line, values in zip(model.lines, model.coefficients, strict=True):
        rows.append(f" {multipliers(line)}{columns(values)}")
    return rendered(rows, sigma_note(model, "vievs"))


VIEVS = TableFormat(
    name="vievs",
    description="A high-frequency EOP table of VieVS",
    detect=_detect,
    read=_read,
    render=_render,
    destination="Copy it into VieVS's folder EOP/eophf/ with a name that ends in .dat, and choose "
    "it as the ocean tide model among the EOP parameters.",
    convention="tt",
    needs_libration="excluded",
    libration_habit="VieVS adds libration itself when its two libration options are on, and since "
    "December 2018 it does so whatever the table.",
)
