"""No row of a table is lost without a word: it is read, refused, or named in a note."""

import re

import pytest

import erpmodel
from erpmodel import FormatError
from tests.plugins.tables.helpers import TEXT, parse, render

FEW = erpmodel.load("madzak2016").select("O1,K1,J1,M2,S2")
SHORT_CSV = "name,doodson,ut1_sin_us,ut1_cos_us\nK1,165.555,-17,9\n{}\nM2,255.555,-16,-7\n"
K1 = "K1 1 0 0 0 0 0 165.555 0.99727 1 2 3 4 5 6 7 8\n"


def skipped(text):
    return [note for note in parse(text).notes if "were skipped" in note]


@pytest.mark.parametrize(
    "row",
    [
        "*J1,175.455,-1,1",
        "#J1,175.455,-1,1",
        '"*J1",175.455,-1,1',
        "% J1,175.455,-1,1,as Ray and others give it",
        "#N/A,175.455,-1,1",
        "!,1X3.555,-1,1",
        "J1,175.455,,",
        "J1,175.455,n/a,n/a",
        "J1,175.455,#REF!,1",
        "J1,,,",
    ],
)
def test_a_row_of_a_short_csv_is_named(row):
    (note,) = skipped(SHORT_CSV.format(row))
    assert "line 3" in note


def test_the_note_names_the_tide_and_the_remedy():
    (note,) = skipped(SHORT_CSV.format("*J1,175.455,-1,1"))
    assert "line 3 (J1 175.455)" in note
    assert "remove the mark" in note


@pytest.mark.parametrize("row", ["*-1,1,175.455", "#DIV/0!,1,175.455", "n/a,n/a,175.455"])
def test_a_csv_with_its_doodson_numbers_last(row):
    text = f"ut1_sin_us,ut1_cos_us,doodson\n-17,9,165.555\n{row}\n"
    assert "line 3 (175.455)" in skipped(text)[0]


def test_a_row_above_the_names_of_the_columns():
    assert "line 1" in skipped("J1,175.455,-1,1\n" + SHORT_CSV.format(""))[0]


@pytest.mark.parametrize(
    "row", ["J1 1 1 0 0 0 0 175.455 0.96244" + " nan" * 8, "J1 1 1 0 0 0 0", "1 1 0 0 0 0 175.455"]
)
def test_a_first_row_without_its_values(row):
    assert "line 1" in skipped(f"{row}\n{K1}")[0]


@pytest.mark.parametrize("name", TEXT)
@pytest.mark.parametrize("is_ours", [True, False])
@pytest.mark.parametrize("mark", "*#$")
def test_each_format_tells_of_a_marked_row(name, is_ours, mark):
    rows = render(FEW, name).decode().splitlines(True)
    if not is_ours:
        rows = [row for row in rows if row[0] not in "#%*" and "erptides" not in row]
    clean = parse("".join(rows))
    last = max(at for at, row in enumerate(rows) if len(re.findall(r"\d\.\d{4}", row)) > 1)
    rows[last] = mark + rows[last]
    try:
        model = parse("".join(rows))
    except FormatError:
        return
    is_named = any(f"skipped: line {last + 1}" in note for note in model.notes)
    assert is_named or not (model - clean).coefficients.any()


@pytest.mark.parametrize(
    "remark",
    [
        "# Fitted in 2024 to 3 years of 24 h sessions",
        "Table 8.2 of 2010",
        "# M2 255.555 is largest",
    ],
)
def test_a_remark_is_no_row(remark):
    assert not skipped(f"{remark}\n{K1}{remark}\n")


def test_a_row_of_totals_is_no_tide():
    text = SHORT_CSV.format("") + "Total,421.110,-33,2\n"
    assert len(parse(text).lines) == 2
    assert "line 5" in skipped(text)[0]
