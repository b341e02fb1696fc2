"""A table that went through an editor or a spreadsheet gives the clean file's model."""

import csv
import io
import re

import numpy as np
import pytest

import erpmodel
from tests.erpmodel.tables.samples import assert_same_terms
from tests.plugins.tables.helpers import TEXT, parse, render

FEW = erpmodel.load("madzak2016").select(map(erpmodel.parse_line, ["O1", "165.565", "M2", "S2"]))
MODEL = FEW.replace(sigmas=abs(FEW.coefficients) / 10, provenance={"source": 'a, b; "c"'})


def is_data(row):
    return row[:1] not in "#%*" and len(re.findall(r"(?<![^ ,])-?\d+\.?\d*", row)) > 7


def on_data(change):
    return lambda text: "".join(change(r) if is_data(r) else r for r in text.splitlines(True))


def spreadsheet(delimiter, decimal=".", quoting=csv.QUOTE_MINIMAL):
    def save(text):
        stream = io.StringIO()
        writer = csv.writer(stream, delimiter=delimiter, quoting=quoting)
        for row in text.splitlines():
            cells = [row] if row[:1] in "#%*" else row.split("," if row.count(",") > 5 else None)
            cells = [cell.replace(".", decimal) if is_data(row) else cell for cell in cells]
            writer.writerow(cells + [""] * (30 - len(cells)))
        return stream.getvalue()

    return save


def repeat_a_row(text):
    row = next(filter(is_data, text.splitlines(True)))
    return text.replace(row, row * 2, 1)


def swap_two_rows(text):
    first, second, *_ = filter(is_data, text.splitlines(True))
    return text.replace(first + second, second + first, 1)


def with_d_exponents(row):
    return re.sub(
        r"-?\d+\.\d+(e.\d+)?(?![\dD])", lambda m: f"{float(m[0]):.10E}".replace("E", "D"), row
    )


HABITS = {
    "utf-16": lambda text: text.encode("utf-16"),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "latin-1 title": lambda text: f"Böhm's table 2, of 2016-01-31\n\n{text}".encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "no last line end": str.rstrip,
    "empty rows": lambda text: text.replace("\n", "\n\n ;;\n"),
    "a footer": lambda text: f"{text}End of table",
    "upper case": str.upper,
    "lower case": str.lower,
    "minus signs": on_data(lambda row: row.replace("-", "\N{MINUS SIGN}")),
    "en dashes": on_data(lambda row: row.replace("-", "\N{EN DASH}")),
    "d exponents": on_data(with_d_exponents),
    "tabs": spreadsheet("\t"),
    "tabs and decimal commas": spreadsheet("\t", ","),
    "semicolons and decimal commas": spreadsheet(";", ","),
    "commas": spreadsheet(","),
    "quoted decimal commas": spreadsheet(",", ","),
    "all quoted": spreadsheet(";", quoting=csv.QUOTE_ALL),
    "a repeated row": repeat_a_row,
    "unsorted rows": swap_two_rows,
}


@pytest.mark.parametrize("name", TEXT)
@pytest.mark.parametrize("habit", HABITS)
def test_habit(name, habit):
    text = render(MODEL, name).decode()
    clean, saved = parse(text), parse(HABITS[habit](text))
    assert_same_terms(saved, clean)
    assert saved.libration == "excluded"
    np.testing.assert_equal(saved.sigmas, clean.sigmas)
    if "case" not in habit and name != "bernese":
        assert saved.provenance == MODEL.provenance


@pytest.mark.parametrize("name", ["xyu", "iers", "vievs", "bernese", "groops", "csv"])
@pytest.mark.parametrize("habit", HABITS)
def test_habit_on_a_table_without_our_header(name, habit):
    rows = render(FEW, name).decode().splitlines(True)
    text = "".join(row for row in rows if row[0] not in "#%" and "erptides" not in row)
    saved = parse(HABITS[habit](text))
    assert_same_terms(saved, FEW, quantities=3)
    assert saved.libration == "unknown"


def test_xyu_without_names_or_lod_and_with_remarks():
    model = parse("1 0 0 0 0 0 165.555 0.99727 1 2 3 4 5 6 # K1\n#libration: included\n")
    np.testing.assert_array_equal(model.coefficients[0, :3], [[1, 2], [3, 4], [5, 6]])
    assert model.libration == "included"


def test_a_negative_frequency_is_folded_onto_the_positive_one():
    model = parse("2 0 0 -2 0 -2 1 2 3 4 5 6\n-2 0 0 2 0 2 10 20 30 40 50 60\n")
    np.testing.assert_array_equal(model.coefficients[0, :3], [[-9, 22], [-27, 44], [-45, 66]])


def test_a_csv_of_ones_own_with_doodson_numbers_and_other_units():
    model = parse("Doodson,UT1 cos (ms),UT1 sin (µs)\n255.555,-0.008,-16.5\n1X3.555,0,1\n")
    assert [line.doodson for line in model.lines] == ["1X3.555", "255.555"]
    np.testing.assert_allclose(
        model.coefficients[1, 2:], [[-16.5, -8], [-97.13, 200.32]], atol=0.01
    )
    assert "no xp columns" in model.notes[0]


@pytest.mark.parametrize("labels", [("", ""), ("doodson,period_days,", "165.555,0.99727,")])
def test_named_columns_are_never_read_by_position(labels):
    names = "yp_cos_uas,yp_sin_uas,xp_cos_uas,xp_sin_uas,ut1_cos_us,ut1_sin_us"
    text = f"gamma,l,l_prime,f,d,omega,{labels[0]}{names}\n1,0,0,0,0,0,{labels[1]}4,3,2,1,6,5\n"
    np.testing.assert_array_equal(parse(text).coefficients[0, :3], [[1, 2], [3, 4], [5, 6]])


@pytest.mark.parametrize("name", ["xyu", "iers", "bernese", "csv"])
@pytest.mark.parametrize(
    "printed",
    [
        lambda days: f"{round(days, 5):.7f}",
        lambda days: f"{int(days * 1e4) / 1e4:.7f}",
        lambda days: f"{np.float32(round(days, 4)):.9f}",
        lambda days: f"{round(days * 24, 2) / 24:.7f}",
        lambda days: f"{round(days, 4) * 24:.6f}",
    ],
    ids=["padded", "cut and padded", "single precision", "from hours", "to hours"],
)
def test_periods_that_were_rounded_before_they_were_printed(name, printed):
    paper = erpmodel.load("madzak2016")
    text = clean = render(paper, name).decode()
    for days in (line.period_days for line in paper.lines):
        old = f"{days:.{6 if name == 'bernese' else 7}f}"
        text = re.sub(rf"(?<=[ ,]){old}(?=[ ,])", printed(days), text)
    assert text != clean
    assert_same_terms(parse(text), parse(clean))


def test_solve_rows_may_be_commented_out_with_a_dollar_or_end_in_a_name():
    rows = "$ 2 1\n 1 1\n$0 0 0 0 0 -1 9 9\n 0 0 2 0 2 -2 3 4 M2 tide\n 0 0 -2 0 -2 2 1 2 M2\n"
    np.testing.assert_array_equal(parse(rows).coefficients[:, :3], [[[2, -1], [1, 2], [-4, 3]]])


@pytest.mark.parametrize(("marker", "gap"), [("", ","), ("# ", " ")])
def test_other_units_in_the_order_of_xyu_are_not_read_by_position(marker, gap):
    units = {"X": "mas", "Y": "mas", "dUT1": "ms"}
    names = [f"{q}{wave}[{unit}]" for q, unit in units.items() for wave in ("_sin", "_cos")]
    heading = " ".join(["name gamma l lp F D Omega Doodson period_days", *names])
    text = f"{heading}\nK1 1 0 0 0 0 0 165.555 0.99727 .001 .002 .003 .004 .005 .006\n"
    model = parse(marker + text.replace(" ", gap))
    np.testing.assert_allclose(model.coefficients[0, :3], [[1, 2], [3, 4], [5, 6]])
