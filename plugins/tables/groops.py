"""The `groops` format: a doodsonEarthOrientationParameter text file of GROOPS.

After the type line and a count, a row has the Doodson number, cosine before sine of xp, yp
(arcseconds), UT1 and LOD (seconds), and a name. Doodson digits a to m are 10 to 22, and n to z are
−13 to −1, so the X and E of other tables would be misread.
"""

import re
import string
from collections.abc import Sequence

import numpy as np

from erpmodel.io.input import InputFile
from erpmodel.model import Model
from erpmodel.tables.assembly import assemble
from erpmodel.tables.header import header_rows, read_header
from erpmodel.tables.rows import (
    CUT_SHORT,
    TableRow,
    check_last_number,
    data_rows,
    head,
    numbers,
    scan,
)
from erpmodel.tables.terms import Term, distinct, doodson_number, fold
from erpmodel.tables.writing import Rendered, TableFormat, drop, rendered, sigma_note
from erpmodel.tides.lines import Line

_TYPE = "doodsonEarthOrientationParameter"
_DIGITS = string.ascii_lowercase[13:] + string.digits + string.ascii_lowercase[:13]
_ZERO = _DIGITS.index("0")
_OFFSETS = np.array([0, 5, 5, 5, 5, 5]) + _ZERO
_DOODSON = re.compile(r"([0-9a-z]{2,3})\.([0-9a-z]{1,3})")
_FROM_DOODSON = np.linalg.inv([Line(*unit).doodson_multipliers for unit in np.eye(6, dtype=int)])
_MICRO = 1e-6


def _detect(file: InputFile) -> bool:
    return any(" ".join(row.fields[:2]).lower() == f"groops {_TYPE}".lower() for row in head(file))


def _read(file: InputFile) -> Model:
    rows = list(scan(file))
    header = read_header(file, rows)
    # The name is left off: GROOPS ignores it, too.
    data = [row._replace(fields=row.fields[:9]) for row in data_rows(rows)]
    terms = [_term(file, row, ours=header.format is not None) for row in data]
    for row in data_rows(rows):
        if len(row.fields) > 10:
            numbers(file, row, row.fields, 10)
    notes = check_last_number(file, data)
    header.line_count = _count(file, rows)
    terms, repeats = distinct(file, terms)
    return assemble(file, header, fold(terms), notes + repeats)


def _count(file: InputFile, rows: Sequence[TableRow]) -> int:
    for row in rows:
        if row.kind == "heading" and re.fullmatch(r"[0-9]{1,9}", " ".join(row.fields)):
            return int(row.fields[0])
    raise file.error(f"the number of constituents is missing: {CUT_SHORT}")


def _term(file: InputFile, row: TableRow, *, ours: bool) -> Term:
    values = np.reshape(numbers(file, row, row.fields[1:], 8), (4, 2))
    match = _DOODSON.fullmatch((doodson_number(row.fields[0]) or row.fields[0]).lower())
    if not match:
        raise file.error(f"{row.fields[0][:40]!r} is not a Doodson number", row.number)
    digits = f"{match[1]:0>3}{match[2]:0<3}"
    if not ours and set(digits) & set("xe"):
        raise file.error(
            f"GROOPS reads the X or E in {row.fields[0]} as -3 or 14; write a for 10 and b for 11",
            row.number,
        )
    doodson = np.array([_DIGITS.index(digit) for digit in digits]) - _OFFSETS
    if not doodson.any():
        raise file.error(f"{row.fields[0]} has no frequency, and is no tide", row.number)
    line = Line(*map(round, doodson @ _FROM_DOODSON))
    return Term(row.number, line, values[:, ::-1] / _MICRO)


def _code(line: Line) -> str | None:
    places = np.array(line.doodson_multipliers) + _OFFSETS
    if places.min() < 0 or places.max() >= len(_DIGITS):
        return None
    digits = "".join(_DIGITS[place] for place in places)
    return f"{digits[:3]}.{digits[3:]}"


def _render(model: Model) -> Rendered:
    notes = sigma_note(model, "groops")
    unnamed = [line for line in model.lines if _code(line) is None]
    model, losses = drop(model, unnamed, "GROOPS has Doodson digits from -13 to 22 only")
    notes += losses
    units = {"xp": "arcsec", "yp": "arcsec", "ut1": "sec", "lod": "sec"}
    names = [f"{q}{wave} [{unit}]" for q, unit in units.items() for wave in ("Cos", "Sin")]
    rows = [
        f"groops {_TYPE} version=20200123",
        f"{len(model.lines):10d} # number of constituents",
        *header_rows(model, "groops", "#"),
        "# dood. " + "".join(f"{name:>19}" for name in names) + " name",
    ]
    for line, values in zip(model.lines, model.coefficients[:, :, ::-1] * _MICRO, strict=True):
        figures = "".join(f" {value:z18.11e}" for value in values.flat)
        name = line.name.lower() or '""'
        rows.append(f" {_code(line)}{figures} {name}")
    return rendered(rows, notes)


GROOPS = TableFormat(
    name="groops",
    description="A doodsonEarthOrientationParameter file of GROOPS",
    detect=_detect,
    read=_read,
    render=_render,
    destination="Give it a name that ends in .txt, and set it as inputfileDoodsonEOP of GROOPS's "
    "earthRotation class iers2010b.",
    convention="ut1",
    needs_libration="excluded",
    libration_habit="GROOPS always adds libration itself.",
)
