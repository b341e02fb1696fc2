"""Our CSV: what it holds, and the ways in which people save it."""

import csv
import dataclasses
import gzip
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import erpmodel
import validation
from erpmodel import FormatError, LimitError, OutputError, limits

REAL = Path(__file__).resolve().parents[3] / "sample_sessions" / "real" / "ivs7-iers2010.csv"
HEADER = "# applied: iers2010\n# libration: applied\n# sampling: linear-spline\n"
NAMES = "session,mjd,xp_uas,yp_uas,ut1_us,sigma_xp_uas,sigma_yp_uas,sigma_ut1_us\n"
ROWS = [
    "A,58497.75,-2124.5,756.25,88.5,94.5,161.5,9.25\n",
    "A,58497.875,1073.5,-59.25,98.75,93.5,91.5,7.75\n",
    "A,58498.0,3.5,-4.25,-8.5,90.5,91.5,7.5\n",
    "B,58498.0,10.5,20.5,1.5,50.5,60.5,3.5\n",
    "B,58498.125,11.5,21.5,2.5,51.5,61.5,4.5\n",
]
CLEAN = HEADER + NAMES + "".join(ROWS)
EXPECTED = np.array([row.split(",")[1:] for row in ROWS], dtype=float)


def read(tmp_path, content, **options):
    path = tmp_path / "sessions.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return validation.read_series(path, **options)


def numbers(series):
    return np.column_stack([series.utc_mjd, series.values, series.sigmas])


def with_times(*times):
    rows = (
        re.sub(",[^,]*", f",{time}", row, count=1) for row, time in zip(ROWS, times, strict=True)
    )
    return HEADER + NAMES.replace("mjd", "time") + "".join(rows)


def test_the_real_sessions_read_as_pandas_reads_them():
    series, frame = validation.read_series(REAL), pd.read_csv(REAL, comment="#")
    np.testing.assert_allclose(numbers(series), frame.iloc[:, 1:], rtol=1e-15)
    assert list(series.session) == list(frame.session)
    assert (series.applied, series.libration_applied) == ("iers2010", (True, True))
    assert (series.sampling, series.simulated, series.notes) == ("linear-spline", None, ())


SAVED_AS = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "latin-1 with micro signs": CLEAN.replace("_u", "_µ").encode("latin-1"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "blanks": CLEAN.replace(",", "   "),
    "commas aligned by tabs": CLEAN.replace(",", ",\t"),
    "thousands": CLEAN.replace("-2124.5", '"-2,124.5"'),
    "upper case": CLEAN.upper(),
    "units in brackets": re.sub("_(uas|us)", r" [\1]", CLEAN),
    "a title": "Hourly xp, yp and UT1 by session\n\n" + CLEAN,
    "names in a comment": CLEAN.replace("session,", "# session,"),
    "empty rows": CLEAN.replace("\nB", "\n\n,,,,,,,\nB"),
    "padded comments": CLEAN.replace("2010\n", "2010,,,,,,,\n").replace("applied\n", "applied,,\n"),
    "quoted comments": re.sub("(#.*)", r'"\1",,,,,,,', CLEAN),
    "an index column": HEADER + "," + NAMES + "".join(f"{k},{row}" for k, row in enumerate(ROWS)),
    "reversed rows": HEADER + NAMES + "".join(reversed(ROWS)),
    "two copies joined": CLEAN + CLEAN,
    "names given once": CLEAN.replace("A,58497.875", ",58497.875"),
    "minus signs": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "D exponents": CLEAN.replace("-2124.5", "-2.1245D+03"),
    "iso times": with_times(
        "2019-01-14T18:00:00Z", "2019-01-14 21:00", "2019-01-14T24:00:00", "2019-01-15",
        "2019-01-15T05:00:00+02:00",
    ),
    "days of the year": with_times(*(f"2019-{t}:00" for t in (
        "014T18", "014T21", "015T00", "015 00", "015T03"
    ))),
    "german dates": with_times(*(f"{t}:00" for t in (
        "14.01.2019 18", "14.01.2019 21", "15.01.2019 00", "15.01.2019 00", "15.01.2019 03"
    ))),
    "american dates": with_times(*(f"1/{t}:00" for t in (
        "14/2019 18", "14/2019 21", "15/2019 0", "15/2019 0", "15/2019 3"
    ))),
}  # fmt: skip


@pytest.mark.parametrize("variant", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_result(tmp_path, variant):
    series = read(tmp_path, SAVED_AS[variant])
    np.testing.assert_allclose(numbers(series), EXPECTED, rtol=1e-14)
    assert "".join(series.session) == "AAABB"
    stated = (series.applied, series.libration_applied, series.sampling)
    assert stated == ("iers2010", (True, True), "linear-spline")


DAMAGED = {
    "no unit": (CLEAN.replace(",xp_uas", ",xp"), "line 4: the column xp has no known unit"),
    "an unknown unit": (CLEAN.replace(",ut1_us", ",ut1_ns"), "ut1_ns has no known unit"),
    "an angle for UT1": (CLEAN.replace(",ut1_us", ",ut1_uas"), "ut1_uas has no known unit"),
    "a column twice": (CLEAN.replace(",yp_uas", ",xp_mas"), "are both xp"),
    "no epochs": (CLEAN.replace("mjd", "day"), "no column holds the epochs"),
    "a word": (CLEAN.replace("756.25", "many"), "line 5: yp_uas is 'many'"),
    "an underscore": (CLEAN.replace("756.25", "7_5"), "line 5: yp_uas is '7_5'"),
    "cut short": (CLEAN[:-12], "line 9: this row has 6 cells.*cut short"),
    "bare decimal commas": (CLEAN.replace(".", ","), "line 5.*semicolons"),
    "mixed marks": (CLEAN.replace("10.5", '"10,5"'), "line 8.*different decimal marks"),
    "1,234": ("mjd;xp_uas\n58000;1,234\n", "line 2.*decimals or thousands"),
    "a julian date": (CLEAN.replace("58498.125", "2458498.625"), "line 9.*not a Modified Julian"),
    "a missing epoch": (CLEAN.replace("58498.125", ""), "line 9: the epoch is missing"),
    "a doubtful date": (with_times(*5 * ["01/02/2019"]), "line 5.*day or the month first"),
    "day 366": (with_times(*5 * ["2019-366T00:00"]), "line 5.*not a time"),
    "a negative sigma": (CLEAN.replace("94.5", "-94.5"), "line 5: the sigma of xp"),
    "the wrong unit": (CLEAN.replace(",xp_uas", ",xp_arcsec"), "line 5.*check its unit"),
    "a conflict": (CLEAN + ROWS[0].replace("88.5", "1"), "line 10: session A has MJD 58497.75"),
    "a missing name": (CLEAN.replace("B,58498.0", ",58498.0"), "line 8: the session's name"),
    "two applied models": (CLEAN + "# applied: none\n", "line 10: applied is 'none' here"),
    "unknown sampling": (CLEAN.replace("linear-spline", "cubic"), "line 3: sampling cannot be"),
    "another time scale": ("# Time scale: TAI\n" + CLEAN, "line 1: .*must be in UTC"),
    "a later version": ("# format: erptides sessions 2\n" + CLEAN, "upgrade erptides"),
    "no rows": (HEADER + NAMES, "no rows"),
    "empty": ("", "the file is empty"),
    "a workbook": (b"PK\x03\x04" + bytes(99), "save it as CSV"),
}


@pytest.mark.parametrize("damage", DAMAGED)
def test_damage_is_named(tmp_path, damage):
    content, message = DAMAGED[damage]
    with pytest.raises(FormatError, match=f"sessions.csv.*{message}"):
        read(tmp_path, content)


def test_a_remark_in_a_cell_may_run_over_lines(tmp_path):
    text = 'mjd,remark,xp_uas\n58000,"cold,\nwet\nnight",1\n58000.1,5",2\n58000.2,6",x\n'
    with pytest.raises(FormatError, match="line 6: xp_uas is 'x'"):
        read(tmp_path, text)
    assert read(tmp_path, text.replace(",x\n", ",3\n")).values[:, 0].tolist() == [1, 2, 3]


def test_a_stray_byte_does_not_split_a_session_and_a_code_page_is_noted(tmp_path):
    text = CLEAN.replace("A,", "Köln,")
    series = read(tmp_path, text.encode().replace("ö".encode(), b"\xf6", 1))
    assert set(series.session) == {"Köln", "B"}
    assert "not in Unicode" in read(tmp_path, text.encode("cp1252")).notes[0]
    assert read(tmp_path, text.encode("utf-16")).notes == read(tmp_path, text).notes == ()


def test_suffixes_give_the_units_and_the_rest_is_optional(tmp_path):
    series = read(
        tmp_path, "mjd,xp_mas,ut1_s,sigma_xp_arcsec,wind\n58000,1.5,2e-6,1e-4,3\n58000.1,,1e-6,,\n"
    )
    np.testing.assert_allclose(series.values, [[1500, np.nan, 2], [np.nan, np.nan, 1]])
    np.testing.assert_allclose(series.sigmas[:, 0], [100, np.nan])
    assert (series.applied, series.sampling, series.libration_applied) == (None, None, None)
    assert "wind" in series.notes[0]


@pytest.mark.parametrize(
    ("key", "typed"), [("sampling", "sampeling"), ("applied", "applied model")]
)
def test_a_mistyped_header_key_is_noted(tmp_path, key, typed):
    (note,) = read(tmp_path, CLEAN.replace(f"# {key}", f"# {typed}")).notes
    assert f"{typed!r} has no effect; did you mean {key!r}" in note


def test_rows_behind_a_comment_mark_are_noted(tmp_path):
    series = read(tmp_path, CLEAN.replace("B,", "#2,"))
    assert (series.utc_mjd.size, series.notes) == (
        3,
        ("Rows of data that start with # were skipped.",),
    )


def test_other_header_lines_pass_in_silence(tmp_path):
    series = read(tmp_path, "sep=,\n# time scale: UTC\n# applied by: us\n" + CLEAN)
    assert (list(series.metadata), series.notes) == (["time scale", "applied by"], ())


def test_a_time_column_beside_mjd_is_named_as_not_read(tmp_path):
    series = read(tmp_path, "time,mjd,xp_uas\n2020-01-01,58000,1\n")
    assert (series.utc_mjd[0], series.notes) == (58000, ("These columns were not read: time.",))


@pytest.mark.parametrize("decimals", [2, 3, 4])
def test_hours_that_a_spreadsheet_rounded_are_restored(tmp_path, decimals):
    def read_epochs(utc_mjd):
        return read(tmp_path, "mjd,xp_uas\n" + "".join(f"{t:.{decimals}f},1\n" for t in utc_mjd))

    hours = 58000 + np.arange(25) / 24
    series = read_epochs(hours)
    np.testing.assert_allclose(series.utc_mjd, hours, rtol=0, atol=1e-9)
    assert "too few decimals" in series.notes[0]
    others = 58000 + 0.04 * np.arange(25)
    np.testing.assert_allclose(read_epochs(others).utc_mjd, others, rtol=0, atol=1e-9)


@pytest.mark.parametrize(("count", "are_moved"), [(11, False), (12, True)])
def test_it_takes_eight_epochs_off_the_hour_to_show_rounding(tmp_path, count, are_moved):
    # To three decimals, every third hour is exact.
    rows = "".join(f"{58000 + hour / 24:.3f},1\n" for hour in range(count))
    assert bool(read(tmp_path, "mjd,xp_uas\n" + rows).notes) == are_moved


def session_lengths(tmp_path, hours):
    rows = "".join(f"{58000 + hour / 24:.6f},{k}\n" for k, hour in enumerate(hours))
    return list(pd.Series(read(tmp_path, "mjd,xp_uas\n" + rows).session).value_counts(sort=False))


@pytest.mark.parametrize(
    ("hours", "lengths"),
    [
        (np.r_[0:25, 72:97], [25, 25]),
        (np.r_[0:25, 72:97][::-1], [25, 25]),
        (np.r_[0:10, 12:25], [23]),
        (np.r_[17:42, 41:66], [25, 25]),
        (np.r_[17:43, 41:66], [26, 25]),
        (np.r_[17:42, 43:68], [25, 25]),
        (np.r_[0:73], [24, 24, 25]),
    ],
    ids=["gap", "reversed", "pause", "shared epoch", "overlap", "short gap", "continuous"],
)
def test_sessions_are_found_from_gaps(tmp_path, hours, lengths):
    assert session_lengths(tmp_path, hours) == lengths


def test_interleaved_sessions_without_names_are_refused(tmp_path):
    with pytest.raises(FormatError, match="add a session column"):
        session_lengths(tmp_path, np.repeat(np.arange(24), 2))


def test_the_real_sessions_are_found_without_their_names(tmp_path):
    frame = pd.read_csv(REAL, comment="#")
    found = read(tmp_path, frame.drop(columns="session").to_csv(index=False))
    assert list(pd.factorize(found.session)[0]) == list(pd.factorize(frame.session)[0])


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EPOCHS", 4)
    with pytest.raises(LimitError, match=r"rows in .*sessions\.csv"):
        read(tmp_path, CLEAN)


texts = st.text("ab 1,;\t\n\r\"'=+-@#:\\é%\N{MINUS SIGN}\N{NO-BREAK SPACE}\x1a潮", max_size=12)


@given(
    values=arrays(float, (4, 3), elements=st.floats(-1e4, 1e4)),
    sigmas=arrays(float, (4, 3), elements=st.floats(1e-9, 1e4) | st.just(np.nan)),
    name=st.text("ab1,;\"'=+-@#é|", min_size=1, max_size=6),
    label=texts,
    libration=st.none() | st.tuples(st.booleans(), st.booleans()),
)
def test_writing_loses_nothing(tmp_path_factory, values, sigmas, name, label, libration):
    series = validation.Series(
        np.full(4, name), 58000 + np.arange(4) / 24, values, sigmas, "madzak2016", libration,
        "point", "tt", f"seed {label}", {"origin": label}, (label,), detrended=True,
    )  # fmt: skip
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    validation.write_series(series, path)
    again = validation.read_series(path)
    for field in dataclasses.fields(series):
        if field.name != "sources":
            np.testing.assert_equal(getattr(again, field.name), getattr(series, field.name))


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize("text", ["=1+1", "@A1", "-x", "a,=1", 'a;"=1', "a\n=1", "#a", "'=1"])
def test_no_cell_of_a_written_file_is_a_formula(tmp_path, text, delimiter):
    series = validation.Series(
        np.array([text]), np.array([58000.0]), np.ones((1, 3)), np.ones((1, 3)), simulated=text
    )
    validation.write_series(series, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
    again = validation.read_series(tmp_path / "out.csv")
    assert (again.session[0], again.simulated) == (text.replace("\n", " "), text)


def test_a_relative_table_stays_valid_when_the_file_is_written_elsewhere(tmp_path, monkeypatch):
    erpmodel.write_table(erpmodel.load("madzak2016"), tmp_path / "tables" / "own.txt")
    series = read(tmp_path, CLEAN.replace("iers2010", "tables/own.txt"))
    validation.write_series(series, tmp_path / "deep" / "er" / "out.csv")
    moved = tmp_path.rename(tmp_path.with_name(tmp_path.name + "-moved"))
    monkeypatch.chdir(moved / "deep")
    assert validation.read_solution("er/out.csv").applied.name == "own"


def test_an_input_is_never_overwritten(tmp_path):
    with pytest.raises(OutputError, match="also an input"):
        validation.write_series(read(tmp_path, CLEAN), tmp_path / "sessions.csv")


def test_rows_are_the_same_in_blocks_of_any_size(tmp_path, monkeypatch):
    monkeypatch.setattr("erpmodel.tabular.table._BLOCK_ROWS", 2)
    np.testing.assert_array_equal(numbers(read(tmp_path, CLEAN)), EXPECTED)
    with pytest.raises(FormatError, match="line 9"):
        read(tmp_path, CLEAN.replace("61.5,4.5", "61.5,-4.5"))
