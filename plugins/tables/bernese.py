"""The `bernese` format: a sub-daily ERP model (.SUB) of the Bernese GNSS Software.

The header is positional, and holds the polynomials of the arguments. From line 25 a row has
l l′ F D Ω γ, the period in days, and cosine before sine of xp, yp (µas) and UT1 (µs). Version 1,
which we only read, has the period in hours and one circular motion a row.

There are no comments, so the title carries the line count, the libration status, and what keeps a
comparison fair: the word "simulated", and the span of the data that the model was fitted to.
"""

import re
from collections.abc import Sequence
from typing import cast

import numpy as np

from erpmodel.io.input import InputFile
from erpmodel.model import Libration, Model
from erpmodel.tables.assembly import assemble
from erpmodel.tables.header import Header, fitted_span, read_header
from erpmodel.tables.rows import (
    TableRow,
    check_last_number,
    data_rows,
    figure_count,
    head,
    numbers,
    scan,
)
from erpmodel.tables.skipped import skipped_row_notes
from erpmodel.tables.terms import Term, check_labels, distinct, fold, line_of
from erpmodel.tables.writing import (
    USE_CSV,
    Rendered,
    TableFormat,
    columns,
    keep_largest,
    lod_note,
    plain_name,
    rendered,
)
from plugins.tables.circular import POLE, UT1

_MAX_ROWS = 1000
_TITLE_WIDTH = 80
_NAME_WIDTH = 16
_NAME_ROW = re.compile(r"subdaily\W+erp\W+model\W+name", re.I)
_VERSION_ROW = re.compile(r"\W*format\W+version\W+(\d{1,9})", re.I)
_OUR_TITLE = re.compile(
    r"\W*(.*?)\W*libration\W+(included|excluded|unknown)\W+(\d{1,9})\W+lines\W+erptides\W*", re.I
)
_FITTED = re.compile(r"\bfitted\W+(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)", re.I)
_SIMULATED = re.compile(r"(^|[\s;,])simulated($|[\s;,])", re.I)
_WARNING_WORDS = ("simulated", "purely hydrodynamic")
# Arcseconds per power of Julian centuries, then whole turns a century (IERS Conventions 2010,
# eq. 5.43). TP is GMST + π, with the GMST of Aoki et al. (1982).
_POLYNOMIALS = {
    "L": (485868.249036, 715923.2178, 31.8792, 0.051635, -0.0002447, 1325),
    "L'": (1287104.79305, 1292581.0481, -0.5532, 0.000136, -0.00001149, 99),
    "F": (335779.526232, 295262.8478, -12.7512, -0.001037, 0.00000417, 1342),
    "D": (1072260.70369, 1105601.209, -6.3706, 0.006593, -0.00003169, 1236),
    "O": (450160.398036, -482890.5431, 7.4722, 0.007702, -0.00005939, -5),
    "TP": (1657658.22615, 2772.19299, 1.39656, -0.000093, 0.0, 36625),
}
_ARCSEC_PER_TURN = 1_296_000
# Older theories of the arguments are within a few arcseconds; 100 move M2 by 0.3 µas.
_ARGUMENT_TOLERANCE_ARCSEC = 100
_ARGUMENT_HEADINGS = """

FUNDAMENTAL ARGUMENTS:
---------------------

ARG          A0                  A1                  A2                  A3                  A4               R
            (")                 ("/C)             ("/C**2)            ("/C**3)            ("/C**4)
"""  # noqa: E501
_TERM_HEADINGS = """

   FUNDAMENTAL ARGUMENTS   PERIOD              X                   Y                   UT
                           (DAYS)         (0.001 MAS)         (0.001 MAS)          (0.001 MS)
   L   L'  F   D   O   T                 XCOS      XSIN      YCOS      YSIN      UTCOS     UTSIN
"""


def _detect(file: InputFile) -> bool:
    # An ERP file of Bernese also names its sub-daily model, but in other words.
    return any(_NAME_ROW.search(row.text) for row in head(file) if row.kind == "heading")


def _read(file: InputFile) -> Model:
    rows = list(scan(file))
    versions = [int(match[1]) for row in rows if (match := _VERSION_ROW.match(row.text))]
    version = versions[0] if versions else 1
    if version not in (1, 2):
        raise file.error(f"this is format version {version}, and only 1 and 2 can be read")
    for row in rows:
        if row.kind == "heading" and figure_count(row.fields[:7]) > 3:
            _check_argument(file, row)
    data = data_rows(rows)
    terms = [_term(file, row, version) for row in data]
    notes = check_last_number(file, data)
    terms, repeats = distinct(file, terms)
    return assemble(file, _header(file, rows), fold(terms), notes + repeats)


def _check_argument(file: InputFile, row: TableRow) -> None:
    name = row.fields[0].upper().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    if name not in _POLYNOMIALS:
        return
    offset, rate, *_, turns = np.subtract(numbers(file, row, row.fields[1:], 6), _POLYNOMIALS[name])
    offset = (offset + _ARCSEC_PER_TURN / 2) % _ARCSEC_PER_TURN - _ARCSEC_PER_TURN / 2
    if max(abs(offset), abs(rate + turns * _ARCSEC_PER_TURN)) > _ARGUMENT_TOLERANCE_ARCSEC:
        raise file.error(
            f"the argument {name} is not that of the IERS Conventions, which starts "
            f"{_POLYNOMIALS[name][0]} {_POLYNOMIALS[name][1]}; the coefficients would be misread",
            row.number,
        )


def _term(file: InputFile, row: TableRow, version: int) -> Term:
    values = np.reshape(numbers(file, row, row.fields, 13 if version == 2 else 11)[7:], (-1, 2))
    line = line_of(file, row, (row.fields[5], *row.fields[:5]))
    check_labels(file, row, line, period=row.fields[6])
    coefficients = values[:, ::-1] if version == 2 else POLE @ values[0] + UT1 @ values[1]
    return Term(row.number, line, coefficients)


def _header(file: InputFile, rows: Sequence[TableRow]) -> Header:
    for row in rows:
        if row.kind == "data":
            break
        if match := _OUR_TITLE.fullmatch(row.text[: 2 * _TITLE_WIDTH]):
            libration = cast(Libration, match[2].lower())
            notes = skipped_row_notes(file, rows)
            return Header("bernese", int(match[3]), libration, _provenance(match[1]), notes=notes)
    return read_header(file, rows)


def _provenance(title: str) -> dict[str, str]:
    provenance = {"title": title}
    if _SIMULATED.search(title):
        provenance["simulated"] = "as its title says"
    if span := _FITTED.search(title):
        provenance["fitted_to"] = f"{span[1]} to {span[2]}"
    return provenance


def _render(model: Model) -> Rendered:
    notes = lod_note(model, "bernese")
    if model.sigmas is not None:
        notes.append(f"The bernese format holds no sigmas. {USE_CSV}")
    if model.provenance:
        notes.append(f"The bernese format holds no provenance beyond its title. {USE_CSV}")
    model, losses = keep_largest(model, _MAX_ROWS, "bernese")
    notes += losses
    name = plain_name(model)
    # Separators go first, so that the end of a name, where models differ, is cut last.
    short_name = name if len(name) <= _NAME_WIDTH else re.sub(r"[_.+-]", "", name)[:_NAME_WIDTH]
    if short_name != name:
        notes.append(
            f"Bernese holds {_NAME_WIDTH} characters of a model's name, and will call this one "
            f"{short_name.upper()}."
        )
    rows = [
        _title(model, name),
        "-" * _TITLE_WIDTH,
        "FORMAT VERSION: 2",
        f"SUBDAILY ERP MODEL NAME: {short_name.upper()}",
        _ARGUMENT_HEADINGS,
    ]
    for argument, (*powers, turns) in _POLYNOMIALS.items():
        rows.append(f"{argument:3}" + "".join(f"{a:20.10f}" for a in powers) + f"{turns:9.0f}.")
    rows.append(_TERM_HEADINGS)
    for line, values in zip(model.lines, model.coefficients, strict=True):
        multipliers = "".join(f"{n:4d}" for n in (*line[1:], line.gamma))
        rows.append(f"{multipliers} {line.period_days:10.6f}{columns(values[:3, ::-1], [4] * 6)}")
    return rendered(rows, notes)


def _title(model: Model, name: str) -> str:
    provenance = " ".join(f"{key} {value}" for key, value in model.provenance.items()).lower()
    facts = [word for word in _WARNING_WORDS if word in provenance]
    if span := fitted_span(model.provenance):
        facts.append(f"fitted {span[0]}/{span[1]}")
    facts += [f"libration {model.libration}", f"{len(model.lines)} lines", "erptides"]
    title = "; ".join(facts)
    # The name has a row of its own, too, so it gives way. Bernese ignores what is past the width.
    room = _TITLE_WIDTH - len(title) - len("; ")
    return f"{name[:room]}; {title}" if room >= min(len(name), _NAME_WIDTH) else title


BERNESE = TableFormat(
    name="bernese",
    description="A sub-daily ERP model (.SUB) of the Bernese GNSS Software",
    detect=_detect,
    read=_read,
    render=_render,
    destination="Copy it beside DESAI2016.SUB among Bernese's model files, with a name that ends "
    "in .SUB, and choose it as the subdaily ERP model (SUBMOD).",
    convention="tt",
    needs_libration="included",
    libration_habit="Bernese 5.1 adds no libration to a table of this version (later releases were "
    "not checked).",
)
