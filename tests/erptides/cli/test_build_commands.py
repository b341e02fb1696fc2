"""The commands build and ensemble: their own options, standard output, and the system's limits."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import erpmodel
from tests.erpmodel.atlases.writers import M2, twin, write_fes

BUILD = "build forward --resolution 6 --tides M2"
ENSEMBLE = "ensemble forward --friction 0.01 --friction 0.03 --resolution 6 --tides M2"


@pytest.mark.parametrize("command", [BUILD, ENSEMBLE])
def test_standard_output_holds_only_the_table(erptides, command):
    done = erptides(f"{command} --out -")
    assert [path.name for path in Path().iterdir()] == ["sample_sessions"]
    Path("table.txt").write_text(done.out)
    assert erpmodel.load("table.txt").lines == (M2,)
    assert done.out.splitlines()[-1].startswith("M2")
    assert "Wrote to standard output" in done.err


@pytest.mark.parametrize("command", [BUILD, ENSEMBLE])
def test_an_unwritable_table_is_refused_before_the_solves(erptides, command):
    done = erptides(f"{command} --out {'a' * 300}")
    assert done.status == 2
    assert len(done.err.splitlines()) == 1
    assert "cannot be written" in done.err


def test_the_release_and_the_resonance_can_be_chosen(erptides):
    write_fes(Path("fes/ocean_tide"), twin())
    write_fes(Path("fes/ocean_tide_extrapolated"), twin(), scale=110)
    tables = []
    for options in "", "--atlas-release extrapolated --no-resonance":
        assert erptides(f"build fes --resolution 6 --tides M2 --out a.txt {options}").status == 0
        tables.append(erpmodel.load("a.txt"))
    assert tables[1].distance(tables[0], [M2]).ut1_us > 1
    assert [table.provenance["admittance"] == "linear" for table in tables] == [False, True]


def test_results_draw_their_figures():
    options = {"resolution_deg": 10, "tides": "M2"}
    assert erpmodel.build("forward", **options).plot("transports_M2").axes
    settings = [erpmodel.Settings("paper"), erpmodel.Settings("physical")]
    result = erpmodel.ensemble(["forward"], settings, **options)
    assert result.plot(width_mm=84).get_figwidth() == pytest.approx(84 / 25.4, rel=0.01)
    assert result.model.provenance["admittance"].startswith("linear or with the resonance")


def limited(limit, size_bytes, arguments, folder):
    resource = pytest.importorskip("resource")
    return subprocess.run(
        [sys.executable, "-c", "from erptides.cli.main import main; main()", *arguments.split()],
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves address space
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(getattr(resource, limit), (size_bytes, size_bytes)),
    )


@pytest.mark.slow
def test_a_limit_on_the_size_of_files_gives_one_message_and_no_output(tmp_path):
    done = limited("RLIMIT_FSIZE", 20_000, f"{BUILD} --out a.txt --netcdf a.nc", tmp_path)
    assert done.stderr.splitlines()[-1].startswith("error: a.nc cannot be written")
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_small_build_runs_in_four_gigabytes_of_address_space(tmp_path):
    write_fes(tmp_path / "atlas", twin())
    done = limited("RLIMIT_AS", 4_096_000_000, "build atlas --resolution 6 --out a.txt", tmp_path)
    assert done.returncode == 0, done.stderr
