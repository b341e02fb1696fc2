"""Bad input gets exit status 2 and one message, and no file is made or changed."""

import re
from pathlib import Path

import pytest

from tests.erpmodel.atlases.writers import M2, twin, write_fes, write_polar

REAL = "sample_sessions/real"
CSV = Path(REAL) / "ivs7-iers2010.csv"
PROGRESS = re.compile(r"[\w ]+: \d+/\d+")


def files():
    return {path: path.is_dir() or path.read_bytes() for path in Path().rglob("*")}


@pytest.fixture
def refused(erptides):
    def check(cause, line, *more):
        before = files()
        done = erptides(line, *more)
        assert (done.status, done.out) == (2, "")
        (message,) = [row for row in done.err.splitlines() if not PROGRESS.fullmatch(row)]
        assert message.startswith("error: ")
        assert cause in message
        assert files() == before

    return check


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"compare {REAL} --prior iers2011 --json a.json", "iers2011"),
        (f"compare {REAL} --prior none --applied none --json a.json", "contradicts"),
        (f"compare {REAL} --prior none --lines paper --report new/a", "cannot separate"),
        (f"compare {REAL} --prior none --lines M2,X9", "X9"),
        (f"compare {REAL} --prior none --level 5", "level"),
        (f"compare {REAL} --prior none --json {CSV} --report a", "also an input"),
        (f"compare {REAL} --prior none --json a --report a", "two outputs"),
        (f"compare {REAL} --prior none --report {CSV}", "not a folder"),
        (f"compare {REAL}", "--prior"),
        (f"compare {REAL} --solution none={REAL}", "--solution"),
        (f"compare --solution {REAL}", "MODEL=PATH"),
        ("compare nowhere --prior none", "nowhere"),
        (f"fit {REAL} --out {CSV}", "also an input"),
        (f"fit {REAL} --out a --format hoe", "hoe"),
        (f"convert {REAL} --out {CSV}", "also an input"),
        ("simulate --truth none --applied none --out a --correlation 2", "correlation"),
        ("eval iers2010 --mjd 2458000.5", "Modified Julian Date"),
        ("export iers2010 --format word --out a", "word"),
        (f"export iers2010 --format xyu --out {CSV}/a", "not a folder"),
        ("build nowhere --out a", "nowhere"),
        (f"build {REAL} --out a", "no diurnal or semi-diurnal elevations"),
        ("build forward --out a --weights heavy", "heavy"),
        ("build forward --out a --tides M2 --lines iers", "--tides and --lines"),
        ("build forward --out a --resolution 0.01", "0.01"),
    ],
)
def test_command_line(refused, line, cause):
    refused(cause, line)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("xp_uas,", "xp_furlongs,", "furlongs"), ("applied: iers2010", "applied: guess", "guess")],
)
def test_session_file(refused, old, new, cause):
    CSV.write_text(CSV.read_text().replace(old, new))
    refused(cause, f"compare {REAL} --prior none --json a.json")


def test_truncated_table(refused, erptides):
    erptides("export iers2010 --format xyu --out cut.txt")
    Path("cut.txt").write_bytes(Path("cut.txt").read_bytes()[:3000])
    refused("cut.txt", f"compare {REAL} --prior cut.txt --json a.json")


def test_a_file_of_the_atlas_that_gave_no_tide_is_an_input_too(refused, erptides):
    write_polar(write_fes(Path("atlas"), twin()) / "m4.nc", twin().elevations_m[M2])
    build = "build atlas --resolution 6 --tides M2 --out"
    refused("also an input", f"{build} a.txt --netcdf atlas/m4.nc")
    assert [erptides(f"{build} atlas/a.txt").status for _ in range(2)] == [0, 0]


def test_a_few_daily_sessions(refused, data):
    series = data / "sessions" / "formats" / "eop.eopxy"
    refused("too few sessions", "compare --applied iers2010 --prior none --json a.json", series)


@pytest.mark.parametrize(
    ("atlas", "cause"), [("atlas-formats/eot20", "regional"), ("atlases/hamtide11a", "M2")]
)
def test_atlas(refused, data, atlas, cause):
    refused(cause, "build --out a.txt --netcdf a.nc", data / atlas)
