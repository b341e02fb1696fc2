"""Our `csv` format: the columns of `Model.to_frame`, under our comment rows.

Columns are found by name, in any order. A line is given by its multipliers or its Doodson number,
and a column's name, a row of units or a comment gives its unit.
Sigmas and whole quantities are optional.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from erpmodel import limits
from erpmodel.components import ASCII_UNITS, COMPONENTS, QUANTITIES
from erpmodel.errors import InputError
from erpmodel.io.input import InputFile
from erpmodel.model import COEFFICIENT_COLUMNS, Model, lod_from_ut1_us
from erpmodel.tables.assembly import assemble
from erpmodel.tables.columns import (
    find_named_coefficients,
    is_read_by_name,
    match_coefficient_names,
)
from erpmodel.tables.header import header_rows, read_header, signature
from erpmodel.tables.rows import (
    CUT_SHORT,
    TableRow,
    check_last_number,
    data_rows,
    figure_count,
    head,
    scan,
)
from erpmodel.tables.terms import (
    Term,
    check_labels,
    distinct,
    doodson_number,
    fold,
    labelled_width,
    line_of,
    reverse,
)
from erpmodel.tables.writing import EXPLANATION, Rendered, TableFormat, rendered
from erpmodel.tabular.cells import plain_digits
from erpmodel.tabular.ecsv import as_plain_csv
from erpmodel.tabular.header import ColumnHeader, check_header_length, find_header
from erpmodel.tabular.names import Column, choose_quantities, line_label
from erpmodel.tabular.numbers import clip_huge, number_column, uses_decimal_comma
from erpmodel.tabular.rows import split_row
from erpmodel.tides.lines import Line
from erpmodel.typing import FloatArray

_LABELS = ("name", "doodson", *Line._fields, "period_days")
# What a spreadsheet's user adds below the columns.
_SUMMARY = re.compile(r"(grand|totals?|sum|mean|average|rms)\W*", re.I)


def _detect(file: InputFile) -> bool:
    rows = head(file)
    if name := signature(rows):
        return name == "csv"
    return bool(rows) and labelled_width(rows) is None and is_read_by_name(file.lines)


def _read(file: InputFile) -> Model:
    file = as_plain_csv(file)
    names = find_named_coefficients(file.lines) or find_header(file.lines, match_coefficient_names)
    if names is None:
        check_header_length(file)
        raise file.error(f"no row names the columns, as in doodson,xp_sin_uas,…: {CUT_SHORT}")
    chosen, doubts = _value_columns(file, names)
    labels = _label_columns(file, names)
    rows = [_by_its_place(row, names) for row in scan(file)]
    header = read_header(file, rows)
    name_at = labels.get("name")
    body = [row._replace(fields=_cells(file, row, names, name_at)) for row in data_rows(rows)]
    limits.check_limit(len(body), 2 * limits.MAX_MODEL_LINES, f"rows in {file.path}")
    values = _values(file, body, chosen)
    lines = [_line(file, row, labels) for row in body]
    notes = check_last_number(file, [_with_points(row) for row in body])
    absent = [quantity for quantity in QUANTITIES if f"{quantity}_sin" not in chosen]
    if "lod" in absent:
        for part in values.swapaxes(0, 1):
            part[:, 3] = lod_from_ut1_us(lines, part[:, 2])
    notes += [f"{file.path} has no {q} columns, so {q} is zero." for q in absent if q != "lod"]
    notes += [f"{file.path}: {doubt}" for doubt in doubts]
    terms = [
        Term(row.number, line, both.reshape(8, 2))
        for row, line, both in zip(body, lines, values, strict=True)
    ]
    terms, repeats = distinct(file, terms)
    notes += repeats
    for _, line, both in terms:
        header.sigmas[line if line.frequency_rad_s > 0 else reverse(line)] = list(both[4:].flat)
    return assemble(file, header, fold([t._replace(values=t.values[:4]) for t in terms]), notes)


def _by_its_place(row: TableRow, names: ColumnHeader) -> TableRow:
    """`row` as data if it has figures and stands below the names: a row may be short."""
    if row.kind == "comment":
        return row
    has_figures = row.kind == "data" or figure_count(row.fields) > 1
    is_term = has_figures and row.number > names.last_line and not _SUMMARY.fullmatch(row.fields[0])
    return row._replace(kind="data" if is_term else "heading")


def _with_points(row: TableRow) -> TableRow:
    return row._replace(fields=tuple(cell.replace(",", ".") for cell in row.fields if cell))


def _value_columns(file: InputFile, names: ColumnHeader) -> tuple[dict[str, Column], list[str]]:
    """The columns of coefficients and of sigmas by their keys, and doubts about other columns."""
    try:
        chosen, doubts = choose_quantities([c for c in names.columns if c.wave or not c.role])
    except InputError as cause:
        raise file.error(str(cause), names.line) from None
    for column in chosen.values():
        other = replace(column, wave="cos" if column.wave == "sin" else "sin")
        if column.is_rate:
            raise file.error(f"{column.name} is a rate, which no table holds; drop it", names.line)
        if other.key not in chosen:
            raise file.error(f"{column.name} needs both a sin and a cos column", names.line)
    # A model has no warnings, so a quantity must not silently become zero.
    lacking = [quantity for quantity in COMPONENTS if f"{quantity}_sin" not in chosen]
    for column in names.columns:
        is_unread = column not in chosen.values() and not (column.is_other or column.is_sigma)
        if is_unread and (column.role in lacking or (lacking and column.wave and not column.role)):
            quantity = column.role or lacking[0]
            unit = ASCII_UNITS[quantity]
            raise file.error(
                f"the column {column.name} is not understood, and {quantity} has no columns; name "
                f"them {quantity}_sin_{unit} and {quantity}_cos_{unit}, or drop it",
                names.line,
            )
        if column.is_sigma and column.role and not column.wave:
            doubts.append(f"The column {column.name} was not read: sin and cos each need a sigma.")
    return chosen, doubts


def _label_columns(file: InputFile, names: ColumnHeader) -> dict[str, int]:
    """The positions of the columns that tell a row's line."""
    labels = {label: c.position for c in names.columns if (label := line_label(c))}
    if "doodson" not in labels and (missing := set(Line._fields) - set(labels)):
        raise file.error(f"the multiplier {min(missing)} has no column; add it", names.line)
    return labels


def _cells(
    file: InputFile, row: TableRow, names: ColumnHeader, name_at: int | None
) -> tuple[str, ...]:
    cells, width = split_row(row.text, names.delimiter), names.width
    # Between blanks, a line without a name has no cell for it.
    is_short = names.delimiter is None and name_at is not None and len(cells) == width - 1
    if is_short and figure_count(cells[name_at:][:1]):
        cells.insert(name_at or 0, "")
    if len(cells) < width or any(cells[width:]):
        raise file.error(f"{len(cells)} cells under {width} column names: {CUT_SHORT}", row.number)
    return tuple(cells)


def _values(file: InputFile, body: Sequence[TableRow], chosen: Mapping[str, Column]) -> FloatArray:
    """Coefficients and sigmas, shaped (rows, 2, 4, 2)."""
    numbers = [row.number for row in body]
    cells = ((row.number, row.fields[c.position]) for row in body for c in chosen.values())
    decimal_comma = uses_decimal_comma(file, cells)
    values = np.zeros((len(body), 2, 4, 2))
    values[:, 1] = np.nan
    for column in chosen.values():
        texts = [row.fields[column.position] for row in body]
        figures = number_column(file, column.name, texts, numbers, decimal_comma)
        if not column.is_sigma and np.isnan(figures).any():
            row = int(np.isnan(figures).argmax())
            cause = f"is {texts[row]!r}, which is not a number" if texts[row] else "is empty"
            raise file.error(f"{column.name} {cause}; write 0 if the term is zero", numbers[row])
        place = (int(column.is_sigma), QUANTITIES.index(column.role), int(column.wave == "cos"))
        values[:, *place] = clip_huge(figures) * (column.factor or 1)
    return values


def _line(file: InputFile, row: TableRow, positions: Mapping[str, int]) -> Line:
    labels = {name: plain_digits(row.fields[k]).replace(",", ".") for name, k in positions.items()}
    doodson = labels.get("doodson") or None
    if all(name in labels for name in Line._fields):
        line = line_of(file, row, [labels[name] for name in Line._fields])
    else:
        try:
            line = Line.from_doodson(doodson_number(doodson or "") or doodson or "")
        except InputError as error:
            raise file.error(str(error), row.number) from None
        line = line_of(file, row, [str(n) for n in line])
    check_labels(file, row, line, doodson, labels.get("period_days") or None)
    return line


def _render(model: Model) -> Rendered:
    names = [*_LABELS, *COEFFICIENT_COLUMNS]
    values = model.coefficients.reshape(-1, 8)
    if model.sigmas is not None:
        names += [f"sigma_{name}" for name in COEFFICIENT_COLUMNS]
        values = np.hstack([values, model.sigmas.reshape(-1, 8)])
    explanation = EXPLANATION[0].replace("; g is", ". gamma is")
    rows = [*header_rows(model, "csv", "#", sigmas=False), f"# {explanation}", ",".join(names)]
    for line, figures in zip(model.lines, values, strict=True):
        cells = [line.name, line.doodson, *map(str, line), f"{line.period_days:.7f}"]
        rows.append(",".join([*cells, *(f"{value:z.9f}" for value in figures)]))
    return rendered(rows)


CSV = TableFormat(
    name="csv",
    description="Our table for spreadsheets and scripts, with units, sigmas and provenance",
    detect=_detect,
    read=_read,
    render=_render,
    destination="Open it in a spreadsheet, or with pandas.read_csv(path, comment='#').",
)
