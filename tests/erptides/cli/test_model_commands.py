"""The epochs of `eval`, and tables in pipes."""

import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.time import Time

import erpmodel
from erpmodel.tabular.epochs import read_epochs
from tests.fuzzing import fuzz

ISO = ["2024-02-29T00:00:00", "2024-02-29T12:00:00", "2024-03-01T00:00:00"]
FILES = {
    "mjd": "# epochs\n60369\n\n60369.5\n60370\n",
    "iso": "\r\n".join(text.replace("T", " ") for text in ISO),
    "column": "site;MJD\nA;60369\nB;60369.5\nC;60370\n",
    "split": "Our epochs\nDate,Time\n29.02.2024,00:00\n29.02.2024,12:00\n01.03.2024,00:00\n",
}


@pytest.fixture
def pipe(monkeypatch):
    return lambda text: monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode()))
    )


@pytest.mark.parametrize(
    "arguments",
    [
        "iers2010 2024-02-29 60369.5 2024-03-01T01:00+01:00",
        "--date 2024-02-29 '2024-02-29 12:00' 2024-03-01 iers2010",
        "iers2010 --start 2024-02-29 --end 2024-03-01 --step 12h",
        "iers2010 --start 60369 --end 60370.4 --step 0.5d",
        "iers2010 --start 60369 --end 60370 --step '720 minutes'",
        *(f"iers2010 --epochs {name}" for name in FILES),
        "iers2010 --epochs -",
    ],
)
def test_each_way_to_give_epochs(erptides, pipe, arguments):
    for name, text in FILES.items():
        Path(name).write_text(text)
    pipe(FILES["iso"])
    table = pd.read_csv(io.StringIO(erptides(f"eval {arguments} --iso").out))
    assert (table["mjd"].tolist(), table["utc"].tolist()) == (list(Time(ISO).mjd), ISO)
    expected = erpmodel.load("iers2010").evaluate(Time(ISO))
    np.testing.assert_allclose(table.iloc[:, 1:5].T, expected, atol=2e-6)


def test_a_column_of_mjd_is_taken_as_it_stands_and_in_its_time_scale(tmp_path):
    rounded = np.round(60000 + np.arange(24) / 24, 2)
    np.savetxt(tmp_path / "a", rounded, "%.2f", header="mjd", comments="")
    np.testing.assert_array_equal(read_epochs(tmp_path / "a"), rounded)
    (tmp_path / "a").write_text("# MJD (TT) height\n60000.5 12\n")
    expected = Time(60000.5, format="mjd", scale="tt").utc.mjd
    assert read_epochs(tmp_path / "a") == pytest.approx([expected], abs=1e-10)


def test_a_long_span_keeps_to_whole_steps_and_reaches_its_end(erptides):
    erptides("eval none --start 2024-01-01T00:10 --end 2024-04-01T00:20 --step 10min --iso --out a")
    expected = pd.date_range("2024-01-01T00:10", "2024-04-01T00:20", freq="10min")
    assert pd.read_csv("a")["utc"].tolist() == list(expected.strftime("%Y-%m-%dT%H:%M:%S"))
    assert len(erptides("eval none --start 60000 --end 60001").out.splitlines()) == 1 + 25


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("none", "in one way"),
        ("none 60000 --step 1h", "in one way"),
        ("none --start 60000", "both --start and --end"),
        ("none --start 60001 --end 60000", "before the start"),
        ("none --start 60000 --end 60001 --step 1", "with its unit"),
        ("none --start 60000 --end 60001 --step 0h", "with its unit"),
        ("none --start 20000 --end 60000 --step 1s", "too many epochs"),
        ("none 01/02/2024", "not an epoch"),
        ("- --epochs -", "not both"),
        ("none --epochs bad", "bad, line 2"),
        ("none --epochs good --out good", "also an input"),
    ],
)
def test_epochs_that_cannot_be_used(erptides, arguments, cause):
    Path("bad").write_text("60000\n60000 12\n")
    Path("good").write_text("60000\n")
    done = erptides(f"eval {arguments}")
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_of_epochs_gives_an_error_or_a_result(tmp_path, name):
    assert fuzz(read_epochs, FILES[name], tmp_path / "epochs")["errors"]


def test_a_table_goes_through_a_pipe_without_the_messages(erptides, pipe):
    done = erptides("export madzak2016 --format bernese --out -")
    erptides("export madzak2016 --format bernese --out a.SUB")
    assert done.out == Path("a.SUB").read_text()
    assert "--libration add" in done.err
    pipe(done.out)
    assert "major tides: 0.0 µas" in erptides("diff - madzak2016").out
    assert erptides("eval - 58000").out == erptides("eval a.SUB 58000").out
    assert "only one of the two" in erptides("diff - -").err
