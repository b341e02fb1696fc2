"""Folders and globs: merging, bad files, third-party formats and worker processes."""

import dataclasses
import os
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import erpmodel
import validation
from erpmodel import FormatError, InputError, LimitError, PluginError, limits
from validation.sessions.csv_file import CSV


def write(folder, day, header="# applied: iers2010\n", name=None, value=1):
    rows = "".join(f"{name or f's{day}'},{58000 + day + hour / 24},{value}\n" for hour in range(4))
    folder.mkdir(exist_ok=True)
    path = folder / f"{day:04d}.csv"
    path.write_text(f"{header}session,mjd,xp_uas\n{rows}")
    return path


@pytest.fixture
def folder(tmp_path):
    for day in range(3):
        write(tmp_path, day)
    return tmp_path


def test_a_folder_a_glob_and_a_list_give_the_same(folder):
    for name in ("README.md", ".DS_Store", "result.json", "~$0001.csv"):
        (folder / name).write_text("not data")
    for paths in (folder, folder / "*", f"{folder}/*.csv", sorted(folder.glob("[0R]*"))[::-1]):
        series = validation.read_series(paths)
        assert list(series.session[::4]) == ["s0", "s1", "s2"]
        assert len(series.sources) == 3


def test_sub_folders_are_read_only_where_a_folder_has_no_files(tmp_path):
    write(tmp_path / "2017", 0)
    write(tmp_path / "2018", 400)
    assert validation.read_series(tmp_path).utc_mjd.size == 8
    write(tmp_path, 5)
    series = validation.read_series(tmp_path)
    assert set(series.session) == {"s5"}
    assert "sub-folders" in series.notes[0]


def test_the_applied_table_may_lie_among_the_sessions(tmp_path):
    erpmodel.write_table(erpmodel.load("madzak2016"), tmp_path / "own.txt")
    write(tmp_path, 0, "# applied: own.txt\n")
    assert validation.read_solution(tmp_path).applied.name == "own"


@pytest.mark.parametrize("name", ["absent.csv", "*.snx", "."])
def test_a_path_without_files_is_named(tmp_path, name):
    with pytest.raises(InputError, match=r"matches no file|holds no session file"):
        validation.read_series(tmp_path / name)


def test_too_many_files_are_refused(folder, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SESSION_FILES", 2)
    with pytest.raises(LimitError, match="session files"):
        validation.read_series(folder)


def test_mixed_applied_models_are_reported(folder):
    write(folder, 7, "# applied: none\n")
    with pytest.raises(InputError, match=r"mix applied models: iers2010 in .* none in .*0007"):
        validation.read_series(folder, skip_bad=True)


def test_a_file_that_names_no_model_does_not_inherit_one(folder):
    write(folder, 7, "")
    with pytest.raises(InputError, match="only some of the files state applied: iers2010"):
        validation.read_solution(folder)
    with pytest.raises(InputError, match="contradicts"):
        validation.read_solution(folder, applied="none")
    assert validation.read_solution(folder, applied="iers2010").series.utc_mjd.size == 16


def test_one_simulated_file_labels_the_whole(folder):
    write(folder, 7, "# applied: iers2010\n# simulated: seed 1\n")
    series = validation.read_series(folder)
    assert series.simulated == "seed 1"
    assert "Simulated data is mixed" in series.notes[0]


def test_a_copy_counts_once_and_another_version_is_refused(folder):
    write(folder / "copy", 1)
    assert validation.read_series([folder, folder / "copy"]).utc_mjd.size == 12
    write(folder / "copy", 1, value=2)
    with pytest.raises(InputError, match=r"session s1 is in both .* different values"):
        validation.read_series([folder, folder / "copy"])


def test_namesakes_on_other_days_stay_separate_sessions(tmp_path):
    write(tmp_path, 0, name="1")
    write(tmp_path, 9, name="1")
    assert len(set(validation.read_series(tmp_path).session)) == 2


@pytest.mark.slow
def test_one_bad_file_in_a_thousand_is_named_and_can_be_skipped(tmp_path):
    for day in range(1000):
        write(tmp_path, day, value="x" if day == 617 else 1)
    with pytest.raises(FormatError, match=r"0617.csv, line 3.*1 of 1,000.*skip_bad=True"):
        validation.read_series(tmp_path, jobs=1)
    steps = []
    series = validation.read_series(tmp_path, skip_bad=True, progress=lambda *s: steps.append(s))
    assert len(set(series.session)) == 999
    assert [note for note in series.notes if "Skipped" in note and "0617.csv" in note]
    assert steps == sorted(steps)
    assert steps[-1][1:] == (1000, 1000)


def test_a_bad_file_is_named_and_can_be_skipped(folder):
    write(folder, 7, value="x")
    with pytest.raises(FormatError, match=r"0007.csv, line 3.*1 of 4"):
        validation.read_series(folder)
    assert "0007.csv, line 3" in validation.read_series(folder, skip_bad=True).notes[0]


def test_skipping_every_file_is_an_error(tmp_path):
    write(tmp_path, 0, value="x")
    with pytest.raises(FormatError, match="not a number"):
        validation.read_series(tmp_path, skip_bad=True)


def fail(file):
    raise KeyError("broken")


def test_a_broken_detector_is_reported_and_does_not_stop_the_rest(folder):
    series = validation.read_series(
        folder, formats=[validation.SessionFormat("x", "", fail, fail), CSV]
    )
    assert series.utc_mjd.size == 12
    assert "format x failed" in series.notes[0]


@pytest.mark.parametrize("reader", [fail, lambda file: None])
def test_a_broken_reader_is_a_plugin_error(folder, reader):
    broken = validation.SessionFormat("x", "", lambda file: True, reader)
    with pytest.raises(PluginError, match=r"0000\.csv: the format x failed"):
        validation.read_series(folder, formats=[CSV, broken], format="x")


def test_an_unknown_format_lists_the_known(folder):
    with pytest.raises(InputError, match="choose from csv"):
        validation.read_series(folder, format="xlsx")


@pytest.mark.slow
def test_workers_share_the_files_and_change_nothing(tmp_path):
    for day in range(200):
        write(tmp_path, day, value=day)
    here = os.getpid()

    def read(file):
        time.sleep(0.08 * (os.getpid() == here))
        return dataclasses.replace(CSV.read(file), notes=(f"process {os.getpid()}",))

    shared = validation.read_series(tmp_path, formats=[dataclasses.replace(CSV, read=read)], jobs=2)
    assert len(shared.notes) == 2
    np.testing.assert_equal(shared.values, validation.read_series(tmp_path, jobs=1).values)


def test_a_format_that_cannot_reach_a_worker_is_read_here(tmp_path):
    for day in range(60):
        write(tmp_path, day)
    lock = threading.Lock()
    local = dataclasses.replace(CSV, read=lambda file: lock and CSV.read(file))
    assert validation.read_series(tmp_path, formats=[local], jobs=2).utc_mjd.size == 240


def test_a_host_script_needs_no_main_guard(tmp_path):
    for day in range(60):
        write(tmp_path, day)
    script = tmp_path / "host.py"
    script.write_text(
        "import validation\nprint('start')\n"
        f"print(validation.read_series({str(tmp_path)!r}, jobs=2).utc_mjd.size)"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (run.stdout, run.stderr, run.returncode) == ("start\n240\n", "", 0)
