"""The commands on session rates."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import plugins
import validation
from tests.erptides.cli.test_commands import read_json, row_of

SIMULATE = "simulate --truth madzak2016 --observations rates --schedule schedule.csv"
COMPARE = "compare a.csv --prior iers2010 --prior madzak2016 --lines O1,K1,M2 --json a.json"


@pytest.fixture
def rates(erptides):
    """a.csv: 200 simulated sessions, of which 3 are short, 2 long and 1 has huge formal errors."""
    frame = pd.DataFrame({"session": [f"S{k}" for k in range(200)], "hours": 24.0})
    frame["mid_mjd"] = [55000.25 + 7 * (k // 2) + 3 * (k % 2) for k in range(200)]
    frame[["sigma_xp_uas", "sigma_yp_uas", "sigma_ut1_us"]] = [10.0, 10.0, 0.5]
    frame.loc[10:12, "hours"], frame.loc[20:21, "hours"] = 12.0, 36.0
    frame.loc[30, ["sigma_xp_uas", "sigma_yp_uas"]] = 200.0
    frame.to_csv("schedule.csv", index=False)
    assert "Sessions: 200; rates" in erptides(f"{SIMULATE} --applied iers2010 --out a.csv").out


def test_the_tables_are_those_of_rates(erptides, rates):
    out = erptides(COMPARE).out
    result = read_json("a.json")
    assert result["observations"] == "rates"
    wrms = [row["value"] for row in result["wrms"] if row["prior"] == "iers2010"]
    printed = row_of(out, "iers2010", "WRMS of the session rates (xp and yp in µas a day")
    assert list(map(float, printed)) == pytest.approx(wrms, abs=0.05)
    assert "too short 3 too long 2 weak network 1" in " ".join(out.split())
    assert "their alias with the seasons: K₁." in out
    assert f"{result['decoy_share']:.1%} pass two sigmas" in out
    brief = erptides(f"{COMPARE} --brief").out
    assert "The rates of 194 sessions" in brief
    assert "left out: 3 too short, 2 too long, 1 weak network." in brief


@pytest.mark.parametrize(
    ("options", "sessions"),
    [("--min-hours 10", 197), ("--max-hours 40", 196), ("--max-sigma-ratio 30", 195),
     ("--all-sessions", 200)],
)  # fmt: skip
def test_options_override_the_choice_of_sessions(erptides, rates, options, sessions):
    erptides(f"{COMPARE} --no-screen {options}")
    assert read_json("a.json")["sessions"] == sessions
    fitted = erptides(f"fit a.csv --lines O1 --no-screen --out a.txt {options}")
    assert f"The rates of {sessions} sessions" in fitted.out


def test_the_robustness_table_has_every_variant(erptides, rates):
    out = erptides(f"{COMPARE} --block-days 20").out
    result = read_json("a.json")
    tests = [t for t in result["overall_tests"] + result["robustness"] if t["component"] == "ut1"]
    expected = [f"{test['statistic']:z.1f}{'*' if test['better'] else ''}" for test in tests]
    row = re.search("^iers2010 vs madzak2016 +UT1(.*)", out[out.index("Robustness") :], re.M)
    assert len(expected) > 2 and row[1].split() == expected
    assert "seasonal: without K₁." in out


def test_the_length_of_the_blocks_can_be_set(erptides, rates):
    erptides(f"{COMPARE} --block-days 20")
    assert read_json("a.json")["block_days"] == 20
    assert "blocks of 20 days" in erptides("fit a.csv --lines O1 --block-days 20 --out a.txt").err


def test_nutation_is_stated_and_never_contradicted(erptides, rates):
    erptides(f"{SIMULATE} --applied iers2010 --session-nutation fixed --out a.csv")
    assert plugins.load_series("a.csv").nutation == "fixed"
    for line in (COMPARE, "fit a.csv --out a.txt", "convert a.csv --out b.csv"):
        assert "contradicts" in erptides(f"{line} --session-nutation estimated").err


def test_one_solution_per_prior(erptides, rates):
    erptides(f"{SIMULATE} --applied madzak2016 --out b.csv")
    solutions = "--solution iers2010=a.csv --solution madzak2016=b.csv"
    done = erptides(f"compare {solutions} --lines O1,K1,M2 --brief --json -")
    assert "one solution per prior" in done.err
    assert {row["better"] for row in json.loads(done.out)["overall_tests"]} == {"madzak2016"}


def test_fit_prints_how_far_each_line_moved_from_its_prior(erptides, rates):
    out = erptides("fit a.csv --prior iers2010 --prior-sigma 0.1 --out a.txt").out
    moved = plugins.load_model("a.txt").distance(plugins.load_model("iers2010"), ["O1"])
    _, pole, _, share, ut1, _, _ = row_of(out, "O₁", "How far each line moved")
    assert (float(pole), float(ut1)) == pytest.approx(moved, abs=0.02)
    assert 50 < int(share.rstrip("%")) <= 100
    erptides("fit a.csv --prior iers2010 --prior-sigma 1e-6 --out a.txt")
    held = plugins.load_model("a.txt").distance(plugins.load_model("iers2010"), ["O1"])
    assert held.polar_motion_uas < moved.polar_motion_uas / 10


def test_options_change_only_their_own_part_of_the_noise(erptides, rates):
    def noise(options):
        erptides(f"{SIMULATE} --applied none --out a.csv --observations hourly {options}")
        return plugins.load_series("a.csv").simulated

    assert noise("").endswith(str(validation.Noise()))
    assert noise("--like-real").endswith(str(validation.Noise.like_real()))
    assert noise("--noise 0.5 --wander 0.3").endswith(str(validation.Noise(0.5, wander=0.3)))


@pytest.mark.parametrize(("flags", "name"), [("", "C04"), ("--totals finals", "finals")])
def test_convert_names_the_reference_series(erptides, flags, name):
    rows = ["# values: totals", "session,mjd,lod_us", "A,58940.25,700", "B,58943.25,700"]
    Path("totals.csv").write_text("\n".join(rows) + "\n")
    last = erptides(f"convert totals.csv --out a.csv {flags}").out.splitlines()[-1]
    assert last.startswith("The reference series is") and name in last
