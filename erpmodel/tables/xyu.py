"""The `xyu` format of the IERS working group on high-frequency Earth orientation.

A row has 17 free fields: name (`-` if none), γ l l′ F D Ω, Doodson number, period in days, and
the sine and cosine of xp, yp (µas), UT1 and LOD (µs). Comments have `#` in column 1.
"""

from erpmodel.errors import InputError
from erpmodel.io.input import InputFile
from erpmodel.model import Model
from erpmodel.tables.assembly import assemble
from erpmodel.tables.header import MAX_ROW_WIDTH, header_rows, read_header, signature
from erpmodel.tables.rows import (
    check_column_heading,
    check_last_number,
    data_rows,
    head,
    scan,
    usual_width,
)
from erpmodel.tables.terms import distinct, fold, labelled_width, read_term, value_count
from erpmodel.tables.writing import (
    COLUMN_HEADINGS,
    EXPLANATION,
    LABEL_HEADING,
    USE_CSV,
    Rendered,
    TableFormat,
    columns,
    keep_largest,
    labels,
    rendered,
    sigma_note,
)

# The working group's routine has room for 200 rows, but reports an overflow on reading the last.
_MAX_ROWS = 199
_HEADINGS = [f"# {row}" for row in (*EXPLANATION, f"name   {LABEL_HEADING}{COLUMN_HEADINGS}")]


def _detect(file: InputFile) -> bool:
    rows = head(file)
    if name := signature(rows):
        return name == "xyu"
    return (labelled_width(rows) or 0) >= 6


def _read(file: InputFile) -> Model:
    rows = list(scan(file))
    header, data = read_header(file, rows), data_rows(rows)
    if header.format is None:
        check_column_heading(file, rows)
    # People leave the LOD columns off.
    width = 8 if header.format else usual_width([value_count(row) for row in data], (6, 8))
    terms = [read_term(file, row, width) for row in data]
    notes = check_last_number(file, data)
    terms, repeats = distinct(file, terms)
    return assemble(file, header, fold(terms), notes + repeats)


def _render(model: Model) -> Rendered:
    notes = sigma_note(model, "xyu")
    model, losses = keep_largest(model, _MAX_ROWS, "xyu")
    notes += losses
    rows = [*header_rows(model, "xyu", "#"), *_HEADINGS]
    for line, values in zip(model.lines, model.coefficients, strict=True):
        row = labels(line) + columns(values)
        rows.append(row if len(row) <= MAX_ROW_WIDTH else " ".join(row.split()))
        if len(rows[-1]) > MAX_ROW_WIDTH:
            raise InputError(f"{model.name}: {line.label} is too large for an xyu row. {USE_CSV}")
    return rendered(rows, notes)


XYU = TableFormat(
    name="xyu",
    description="The IERS working group's table of xp, yp, UT1 and LOD (ASCOT, Where, Ginan)",
    detect=_detect,
    read=_read,
    render=_render,
    destination="Give it to the IERS working group's routine, ASCOT, Where or Ginan in place of "
    "their Desai and Sibois table. In Where that is the file eop_tides_desai, and eop_models must "
    "list hf_eop_xyu in place of ortho_eop, or the tides count twice.",
    convention="ut1",
    needs_libration="excluded",
    libration_habit="Ginan always adds libration itself, Where does by default (pmsdnut2 and "
    "utlibr in eop_models), and ASCOT does when its libration options are on; the working group's "
    "routine adds none.",
)
