"""Each command, as a user types it."""

import dataclasses
import io
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import erpmodel
import plugins
from tests.erpmodel.atlases.writers import M2, twin, write_polar

REAL = "sample_sessions/real"


def read_json(path):
    return json.loads(Path(path).read_text(), parse_constant=pytest.fail)


def row_of(out, first_cell, after):
    rows = (row.split() for row in out[out.index(after) :].splitlines())
    return next(row[1:] for row in rows if row[:1] == [first_cell])


def test_help_imports_no_numerical_library():
    code = (
        "import sys; from erptides.cli.main import run; assert run(['--help']) == 0; "
        "assert not {'numpy', 'pandas', 'astropy', 'scipy'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "compare" in done.stdout


@pytest.mark.parametrize("buffering", ["", "1"])
def test_a_closed_pipe_is_silent_and_a_full_disk_gets_one_message(buffering):
    def errors(stdout):
        command = [sys.executable, "-c", "from erptides.cli.main import main; main()", "--version"]
        env = os.environ | {"PYTHONUNBUFFERED": buffering}
        done = subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, env=env)
        assert done.returncode == 1
        return done.stderr

    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as closed, Path("/dev/full").open("w") as full:
        assert errors(closed) == ""
        assert errors(full) == "error: [Errno 28] No space left on device\n"


def test_help_gives_the_true_defaults_of_the_settings(erptides):
    shown, settings = " ".join(erptides("build --help").out.split()), erpmodel.Settings()
    assert f"continuity rows. [default: {settings.weights}]" in shown
    assert f"κ in m/s. [default: {settings.friction_m_s:g}]" in shown
    assert f"nominal size. [default: {settings.wave_drag:g}]" in shown


@pytest.mark.parametrize(
    "epochs", ["--mjd 54335 44239.1", "--mjd=54335 44239.1", "--mjd=54335 --mjd 44239.1"]
)
def test_eval_gives_the_test_cases_of_the_iers_libration_routines(erptides, epochs):
    table = pd.read_csv(io.StringIO(erptides(f"eval libration {epochs}").out))
    assert list(table) == ["mjd", "xp_uas", "yp_uas", "ut1_us", "lod_us"]
    assert table["mjd"].tolist() == [54335, 44239.1]
    assert table.loc[0, ["xp_uas", "yp_uas"]].tolist() == pytest.approx([24.831, -14.092], abs=0.01)
    assert table.loc[1, "ut1_us"] == pytest.approx(2.4411, abs=0.001)


def test_eval_passes_on_the_time_convention(erptides):
    out = erptides("eval --mjd 58000 --convention tt iers2010").out
    expected = erpmodel.load("iers2010").evaluate(58000, "tt")
    np.testing.assert_allclose(pd.read_csv(io.StringIO(out)).iloc[0, 1:], expected, atol=1e-6)


def test_diff_is_first_minus_second(erptides):
    out = erptides("diff madzak2016 none").out
    table_5_and_6 = [-282.1, -24.6, 43.6, 174.0, -16.5, -8.0]
    assert list(map(float, row_of(out, "M₂", "tide")[2:])) == table_5_and_6


def test_diff_does_not_let_missing_lines_pass_for_a_disagreement(erptides):
    erpmodel.write_table(erpmodel.load("iers2010").select(erpmodel.MAJOR_LINES[:-1]), "part.txt")
    done = erptides("diff part.txt iers2010")
    assert f"part lacks counts as zero: {erpmodel.MAJOR_LINES[-1].symbol}." in done.err
    assert "the 7 that both have: 0.0 µas in polar motion, 0.00 µs" in done.out


def test_diff_compares_like_with_like(erptides):
    done = erptides("export iers2010 --format vievs --libration add --out both.dat")
    assert "EOP/eophf" in done.out
    assert "TT" in done.out
    assert erptides("eval both.dat --mjd 58000").out != erptides("eval iers2010 --mjd 58000").out
    done = erptides("diff both.dat iers2010")
    assert "Libration is taken out of both" in done.err
    assert "major tides: 0.0 µas in polar motion, 0.00 µs" in done.out


def test_a_prefix_forces_the_table_format(erptides):
    erptides("export madzak2016 --format vievs --out a.dat")
    assert erptides("eval vievs:a.dat --mjd 58000").status == 0
    assert erptides("eval solve:a.dat --mjd 58000").status == 2


def test_compare_prints_and_writes_the_same_figures(erptides):
    line = f"compare {REAL} --prior none --prior iers2010 --json 'my result.json'"
    done = erptides(line)
    result = read_json("my result.json")
    assert (result["format_version"], result["sessions"], result["epochs"]) == (1, 7, 177)
    assert shlex.split(result["provenance"]["command"]) == ["erptides", *shlex.split(line)]
    assert row_of(done.out, "iers2010", "WRMS") == ["183.2", "196.2", "9.01"]
    rms = {(r["component"], r["band"]): r["rms"] for r in result["bands"] if r["prior"] == "none"}
    printed = row_of(done.out, "none", "Band RMS")
    assert float(printed[1]) == pytest.approx(rms["xp", "semidiurnal"], abs=0.05)
    assert float(printed[6]) == pytest.approx(rms["ut1", "diurnal"], abs=0.005)
    assert "simulated" not in done.out.lower()


def test_compare_selects_sessions(erptides):
    erptides(f"compare {REAL} --prior none --start 2019-01-01 --exclude 20apr02* --json a.json")
    assert read_json("a.json")["sessions"] == 5


def test_a_verdict_without_a_winner_is_unambiguous(erptides):
    out = erptides(f"compare {REAL} --prior iers2010 --prior madzak2016 --lines M2").out
    assert "no prior stands out in any band or component." in out
    assert "7 sessions and 1 line," in out


def test_one_solution_per_prior(erptides):
    for applied in ("iers2010", "madzak2016"):
        erptides(f"simulate --truth madzak2016 --applied {applied} --out a={applied}.csv")
    done = erptides(
        "compare --solution iers2010=a=iers2010.csv --solution madzak2016=a=madzak2016.csv "
        "--json a.json"
    )
    assert done.out.startswith("SIMULATED")
    tests = [row for row in read_json("a.json")["tests"] if row["method"] == "sessions"]
    assert {row["better"] for row in tests} == {"madzak2016"}


def test_fit_recovers_the_simulated_truth_and_is_recognised_as_fitted(erptides):
    assert "simulated" in erptides("simulate --truth madzak2016 --applied iers2010 --out a.csv").out
    assert erptides("fit a.csv --out empirical.txt").status == 0
    model = plugins.load_model("empirical.txt").select(erpmodel.MAJOR_LINES)
    error = model.coefficients - erpmodel.load("madzak2016").coefficients_at(model.lines)
    assert np.abs(error / model.sigmas).max() < 4
    assert "simulated" in erptides("eval empirical.txt --mjd 58000").err
    warnings = erptides("compare a.csv --prior empirical.txt --prior iers2010").err
    assert any("empirical" in row and "fitted to" in row for row in warnings.splitlines())


def test_fit_warns_of_sidelobes_that_bias_it_and_the_remedy_works(erptides):
    truth = erpmodel.load("madzak2016")
    erptides("simulate --truth madzak2016 --applied none --noise 0 --out a.csv")
    assert "sidelobes 135.645, 145.545," in erptides("fit a.csv --out a.txt").err
    assert plugins.load_model("a.txt").distance(truth).polar_motion_uas > 10
    lines = ",".join(line.doodson for line in truth.lines)
    assert "sidelobes" not in erptides(f"fit a.csv --out a.txt --lines {lines}").err
    assert plugins.load_model("a.txt").distance(truth).polar_motion_uas < 0.01


def test_convert_shows_what_was_read(erptides):
    assert erptides("convert sample_sessions/vievs --out seen.csv").status == 0
    assert len(pd.read_csv("seen.csv", comment="#")) == 153


def test_labels_stay_text_in_the_terminal(erptides):
    erptides("export madzak2016 --format xyu --out", name := "[red]a\x1b[2J:smile:.txt")
    out = erptides(f"compare {REAL} --prior none --prior", name).out
    assert "\x1b" not in out
    assert row_of(out, r"[red]a\x1b[2J:smile:", "WRMS")


def test_build_writes_the_table_that_it_prints(erptides):
    done = erptides(
        "build forward --resolution 4 --jobs 1 --tides M2,k1 --weights 1000 --format vievs "
        "--out a.dat --netcdf a.nc"
    )
    saved = erpmodel.read_build("a.nc")
    assert "purely hydrodynamic" in done.out
    assert "0/2" in done.err
    assert [line.name for line in plugins.load_model("a.dat").lines] == ["K1", "M2"]
    assert plugins.load_model("a.dat").distance(saved.model).polar_motion_uas < 0.02
    h3 = saved.momentum[erpmodel.parse_line("M2")].motion[2]
    amplitude, _ = row_of(re.sub("/ +", "/", done.out), "M₂", "tide")[5].split("/")
    assert float(amplitude) == pytest.approx(abs(h3) / 1e25, abs=5e-4)


def test_phases_that_defy_the_forcing_get_a_warning(erptides):
    field = twin().elevations_m[M2]
    write_polar(Path("m2.nc"), dataclasses.replace(field, values=-field.values))
    done = erptides("build m2.nc --resolution 6 --tides M2 --weights Paper --out a.txt")
    (row,) = [row for row in done.err.splitlines() if "Greenwich lags" in row]
    assert (done.status, row.split(":")[0]) == (0, "warning")


def test_ensemble_makes_a_member_of_each_combination(erptides):
    done = erptides(
        "ensemble forward --resolution 6 --jobs 1 --tides M2 --out mean.txt "
        "--weights 100 --weights 1000 --friction 0.01 --friction 0.02 --reference 4"
    )
    assert row_of(done.out, "4", "Members")
    assert plugins.load_model("mean.txt").sigmas.min() > 0
    assert any(Path("mean.txt.solves").iterdir())


@pytest.mark.slow
def test_the_main_job_from_a_real_atlas_to_a_verdict(erptides, data):
    done = erptides("build --out got47.txt --figures figures", data / "atlases" / "got4.7")
    assert done.status == 0
    assert len(plugins.load_model("got47.txt").lines) == 28
    assert list(Path("figures").glob("*.png"))
    priors = "--prior iers2010 --prior madzak2016 --prior got47.txt"
    assert erptides(f"compare {REAL} --prior none {priors} --json real.json").status == 0
    wrms = {(r["prior"], r["component"]): r["value"] for r in read_json("real.json")["wrms"]}
    assert all(wrms["got47", c] < 0.75 * wrms["none", c] for c in ("xp", "yp", "ut1"))
    done = erptides(f"compare sample_sessions/simulated {priors} --reference iers2010")
    assert done.status == 0
    assert done.out.startswith("SIMULATED")


@pytest.mark.slow
def test_demo_finds_its_simulated_truth(erptides):
    assert erptides("demo").status == 0
    assert "simulated" in Path("erptides-demo/index.html").read_text().lower()
    result = read_json(next(Path("erptides-demo").glob("*.json")))
    best = [row["prior"] for row in result["ranking"] if (row["band"], row["rank"]) == ("all", 1)]
    assert best == ["erptides2026-vlbi"] * 2
