"""Zip archives and Excel workbooks give what the files in them give."""

import csv
import gzip
import io
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import erpmodel
import plugins
import validation
from erpmodel import FormatError, InputError, LimitError, OutputError, limits
from erpmodel.tabular.cells import parse_number
from tests.fuzzing import fuzz

REAL = Path(__file__).resolve().parents[3] / "sample_sessions" / "real" / "ivs7-iers2010.csv"
SMALL = "mjd,xp_uas,ut1_us\n58000,1.5,2\n58000.125,2.5,3\n"


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def as_rows(text):
    """The cells that a spreadsheet makes of a CSV file."""
    rows = csv.reader(text.splitlines())
    return [[cell if parse_number(cell) is None else float(cell) for cell in row] for row in rows]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def save(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def halves():
    lines = REAL.read_text().splitlines(keepends=True)
    top = [line for line in lines if not line[0].isdigit()]
    return ["".join(top + [row for row in lines if row.startswith(digit)]) for digit in "12"]


PACKED = {
    "one.zip": lambda: zipped({"a.csv": REAL.read_bytes(), "__MACOSX/._a.csv": b"\0\5"}),
    "no suffix": lambda: zipped({"a.csv": REAL.read_bytes(), "README": "words"}),
    "folders.zip": lambda: zipped(
        {"run/1/a.csv": halves()[0], "run\\2\\b.csv.gz": gzip.compress(halves()[1].encode())}
    ),
    "book.xlsx": lambda: workbook(notes=[["Made in 2020"]], data=as_rows(REAL.read_text())),
    "sheets.xlsx": lambda: workbook(
        old=as_rows(halves()[0]), new=as_rows(halves()[1]), stations=[["Wettzell", 49.1, 12.9]]
    ),
    "pasted.xlsx": lambda: workbook(data=[[line] for line in REAL.read_text().splitlines()]),
    "book.zip": lambda: zipped({"book.xlsx": workbook(data=as_rows(REAL.read_text()))}),
}


@pytest.mark.parametrize("name", PACKED)
def test_packed_sessions_are_those_of_the_plain_file(tmp_path, name):
    series = validation.read_series(save(tmp_path / name, PACKED[name]()))
    plain = validation.read_series(REAL)
    for field in ("session", "utc_mjd", "values", "sigmas", "applied", "sampling"):
        np.testing.assert_equal(getattr(series, field), getattr(plain, field))
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("format", ["csv", "xyu"])
def test_a_table_is_read_from_a_workbook_and_from_an_archive(tmp_path, format):
    plugins.export("madzak2016", tmp_path / "plain", format)
    text = (tmp_path / "plain").read_text()
    rows = as_rows(text) if format == "csv" else [[line] for line in text.splitlines()]
    save(tmp_path / "own.xlsx", workbook(table=rows))
    save(tmp_path / "own.txt.zip", zipped({"own.txt": text}))
    save(tmp_path / "two.zip", zipped({"own.txt": text, "other.txt": ""}))
    expected = erpmodel.load("madzak2016").coefficients
    formats = plugins.Registry().table_formats
    for name in ("own.xlsx", "own.txt.zip", "two.zip/own.txt"):
        model = erpmodel.read_table(tmp_path / name, formats=formats)
        np.testing.assert_allclose(model.coefficients, expected, atol=1e-9)
        assert model.name == "own"
    with pytest.raises(FormatError, match=r"2 files \(own.txt, other.txt\).*two.zip/own.txt"):
        erpmodel.read_table(tmp_path / "two.zip")


def test_a_workbooks_dates_are_epochs_and_its_rows_are_lines(tmp_path):
    start = datetime(2017, 9, 4)
    rows = [[], ["time", "xp_uas", "ut1_us"], [start, 1, None], [start + timedelta(hours=3), 2, 5]]
    series = validation.read_series(save(tmp_path / "a.xlsx", workbook(data=rows)))
    np.testing.assert_array_equal(series.utc_mjd, [58000, 58000.125])
    rows[3][1] = "#REF!"
    with pytest.raises(FormatError, match="line 4: xp_uas is '#REF!'"):
        validation.read_series(save(tmp_path / "a.xlsx", workbook(data=rows)))


def test_a_sheet_is_chosen_by_its_name(tmp_path):
    path = save(tmp_path / "sheets.xlsx", PACKED["sheets.xlsx"]())
    assert "stations holds no sessions" in validation.read_series(path).notes[0]
    assert {name[0] for name in validation.read_series(path / "old").session} == {"1"}
    with pytest.raises(InputError, match="no sheet of numbers called x; choose from old, new"):
        validation.read_series(path / "x")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xlsx", workbook(data=[*as_rows(SMALL), [58001, "=B2+1", 1]]), "data!B4 has no stored"),
        ("a.xlsx", workbook(data=[["Only words"]]), "no sheet with rows of numbers"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "save it as .xlsx or CSV"),
        ("a.tar", bytes(257) + b"ustar", "not a zip; unpack it"),
        ("a.zip", zipped({"a.csv": SMALL})[:-30], "damaged or cut short"),
        ("a.zip", zipped({}), "holds no session file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        validation.read_series(save(tmp_path / name, content))


@pytest.mark.parametrize("name", ["a.zip", "a.csv"])
def test_an_archive_past_the_limit_is_refused_unopened(tmp_path, monkeypatch, name):
    path = save(tmp_path / name, zipped({f"{k}.csv": bytes(4000) for k in range(3)}))
    monkeypatch.setattr(limits, "MAX_DECOMPRESSED_BYTES", 10_000)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(LimitError, match="expands to 12,000 bytes, and the limit is 10,000"):
        validation.read_series(path)


@pytest.mark.parametrize("read", [validation.read_series, erpmodel.read_table])
@pytest.mark.parametrize(
    ("flags", "method", "message"),
    [
        (0, 9, r"a\.csv is packed with Deflate64.*unpack the archive"),
        (0, 77, "packed with method 77"),
        (1, 99, "has a password"),
    ],
)
def test_a_member_that_python_cannot_open_is_named(tmp_path, read, flags, method, message):
    content = bytearray(zipped({"a.csv": SMALL}))
    for signature, offset in (b"PK\x03\x04", 6), (b"PK\x01\x02", 8):
        start = content.index(signature) + offset
        content[start : start + 4] = bytes([flags, 0, method, 0])
    with pytest.raises(FormatError, match=message):
        read(save(tmp_path / "a.zip", bytes(content)))


def test_an_archive_is_never_overwritten_by_what_came_from_it(tmp_path):
    path = save(tmp_path / "a.zip", zipped({"a.csv": SMALL}))
    with pytest.raises(OutputError, match="also an input"):
        validation.write_series(validation.read_series(path), path)


def test_the_applied_table_is_found_in_the_archive_or_beside_it(tmp_path):
    erpmodel.write_table(erpmodel.load("madzak2016"), tmp_path / "own.txt")
    members = {"a.csv": "# applied: own.txt\n" + SMALL}
    beside = validation.read_series(save(tmp_path / "a.zip", zipped(members)))
    assert beside.applied == str(tmp_path / "own.txt")
    members["own.txt"] = (tmp_path / "own.txt").read_text()
    inside = validation.read_series(save(tmp_path / "a.zip", zipped(members)))
    assert inside.applied == str(tmp_path / "a.zip" / "own.txt")


def test_damaged_archives_give_an_error_or_a_result(tmp_path):
    content = zipped({"a.csv": SMALL, "b/c.csv": SMALL})
    assert fuzz(validation.read_series, content, tmp_path / "a.zip")["errors"]


SHEET = "xl/worksheets/sheet2.xml"


def parts_of_a_workbook():
    book = zipfile.ZipFile(io.BytesIO(workbook(data=as_rows(SMALL))))
    return {name: book.read(name) for name in book.namelist()}


def test_an_absurd_row_number_is_damage(tmp_path):
    parts = parts_of_a_workbook()
    parts[SHEET] = parts[SHEET].replace(b'<row r="3"', b'<row r="99999999999"')
    with pytest.raises(FormatError, match="past the end of a sheet"):
        erpmodel.read_table(save(tmp_path / "a.xlsx", zipped(parts)))


def test_damaged_sheets_give_an_error_or_a_result(tmp_path):
    parts = parts_of_a_workbook()

    def read(sheet):
        content = zipped(parts | {SHEET: sheet.read_bytes()})
        return validation.read_series(save(tmp_path / "a.xlsx", content))

    assert fuzz(read, parts[SHEET], tmp_path / "sheet.xml", count=20)["errors"]
