import errno
import html
import re
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import erpmodel
import validation
from tests.conftest import ROOT
from tests.validation.report.cases import comparison, fit
from validation.report import workers

SMALL = "xp at a minor tide"


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def says_simulated(data):
    # A PDF holds its title in UTF-16 if that has other letters than ASCII.
    return b"imulated" in data or "imulated".encode("utf-16-be") in data


@pytest.mark.slow
def test_every_file_from_simulated_data_says_so(report):
    files = contents(report("odd labels"))
    assert {name.rpartition(".")[2] for name in files} == {
        "html",
        "json",
        "pdf",
        "png",
        "csv",
        "tex",
    }
    assert [name for name, data in files.items() if not says_simulated(data)] == []


@pytest.mark.slow
def test_no_file_from_real_data_says_so(report):
    files = contents(report("seven real sessions"))
    assert [name for name, data in files.items() if b"simulated data" in data.lower()] == []


def test_the_json_reads_back_and_what_the_verdict_rests_on_is_in_the_tables(earlier):
    wanted = {f"tables/{x}.{end}" for x in ("assumptions", "robustness") for end in ("csv", "tex")}
    assert wanted <= set(contents(earlier))
    saved = validation.read_comparison(earlier / "comparison.json")
    assert saved.to_json() == comparison("odd labels").to_json()


def test_a_rerun_leaves_nothing_of_the_earlier_report_and_all_else(earlier, unrendered, tmp_path):
    folder = shutil.copytree(earlier, tmp_path / "report")
    mine = {"figures/mine.png": b"mine", "notes.txt": b"mine", "tables/tests.csv": b"an input"}
    for name, data in mine.items():
        (folder / name).write_bytes(data)
    validation.write_report(comparison(SMALL), folder, inputs=[folder / "tables/tests.csv"])
    validation.write_report(comparison(SMALL), tmp_path / "fresh")
    assert contents(folder) == contents(tmp_path / "fresh") | mine


def test_a_fit_replaces_a_comparison_but_not_a_json_beside_its_own_report(
    earlier, unrendered, tmp_path
):
    folder = shutil.copytree(earlier, tmp_path / "report")
    validation.write_report(fit("rates"), folder)
    validation.write_report(fit("rates"), tmp_path / "fresh")
    files = contents(folder)
    assert files == contents(tmp_path / "fresh")
    assert {"figures/moves.pdf", "tables/held_out.csv", "tables/assumptions.tex"} <= set(files)
    assert [name for name, data in files.items() if not says_simulated(data)] == []
    (folder / "comparison.json").write_text("mine")
    validation.write_report(fit("no prior"), folder)
    assert "figures/moves.pdf" not in contents(folder)
    assert (folder / "comparison.json").read_text() == "mine"


def test_nothing_is_removed_from_a_folder_that_held_no_report(unrendered, tmp_path):
    (tmp_path / "tables").mkdir()
    (mine := tmp_path / "tables" / "tests.csv").write_text("mine")
    validation.write_report(comparison(SMALL), tmp_path)
    assert mine.read_text() == "mine"


def test_another_page_is_never_replaced(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(erpmodel.OutputError, match="not a report"):
        validation.write_report(comparison(SMALL), tmp_path)
    assert contents(tmp_path) == {"index.html": b"mine"}


def test_an_input_is_never_replaced(unrendered, tmp_path):
    (tmp_path / "tables").mkdir()
    (source := tmp_path / "tables" / "lines.csv").write_text("mine")
    result = comparison(SMALL).with_provenance(inputs=[{"path": str(source), "sha256": "0"}])
    with pytest.raises(erpmodel.OutputError, match=r"lines\.csv is also an input"):
        validation.write_report(result, tmp_path)
    assert contents(tmp_path) == {"tables/lines.csv": b"mine"}


def test_an_interrupted_run_leaves_the_earlier_report(earlier, unrendered, tmp_path):
    def interrupt(stage, done, total):
        if done == 1:
            raise KeyboardInterrupt

    folder = shutil.copytree(earlier, tmp_path / "report")
    with pytest.raises(KeyboardInterrupt):
        validation.write_report(comparison(SMALL), folder, progress=interrupt)
    assert contents(folder) == contents(earlier)


def test_a_full_disk_names_the_folder_and_leaves_the_earlier_report(
    earlier, unrendered, tmp_path, monkeypatch
):
    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    folder = shutil.copytree(earlier, tmp_path / "report")
    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(erpmodel.OutputError) as failure:
        validation.write_report(comparison(SMALL), folder)
    assert str(failure.value) == f"{folder} cannot be written: No space left on device"
    assert contents(folder) == contents(earlier)


def test_a_file_in_the_place_of_a_folder_is_named(tmp_path):
    (tmp_path / "tables").write_text("mine")
    with pytest.raises(erpmodel.OutputError, match=re.escape(f"{tmp_path / 'tables'} exists")):
        validation.write_report(comparison(SMALL), tmp_path)
    assert contents(tmp_path) == {"tables": b"mine"}


def test_progress_counts_the_tables_each_figure_and_then_the_page(unrendered, tmp_path):
    calls = []
    validation.write_report(comparison(SMALL), tmp_path, progress=lambda *call: calls.append(call))
    assert calls == [("Writing the report", done, 13) for done in range(14)]


@pytest.mark.slow
def test_the_report_is_the_same_on_one_core(report, tmp_path, monkeypatch):
    wanted = contents(report(SMALL))
    monkeypatch.setattr(workers, "core_count", lambda: 1)
    validation.write_report(comparison(SMALL), tmp_path)
    assert contents(tmp_path) == wanted


@pytest.mark.slow
def test_workers_that_start_early_give_the_same_report_and_end(report, tmp_path, monkeypatch):
    wanted = contents(report(SMALL))
    monkeypatch.setattr(workers, "core_count", lambda: 2)
    before = set(psutil.Process().children())
    with workers.started_early(True):
        started = set(psutil.Process().children()) - before
        validation.write_report(comparison(SMALL), tmp_path)
    assert contents(tmp_path) == wanted
    drawing = [child for child in started if not child.is_running()]
    assert len(drawing) == 1
    assert workers.EARLY_POOL.get() is None


def test_a_result_of_the_first_release_has_a_report_that_says_what_it_lacks(unrendered, tmp_path):
    saved = validation.read_comparison(ROOT / "tests/compatibility/comparison-version-1.json")
    page = validation.write_report(saved, tmp_path).read_text(encoding="utf-8")
    assert "read from JSON" in page
    assert "saved by an earlier release" in page
    assert all(sentence in html.unescape(page) for sentence in saved.verdict)
    assert {"pairs", "band_rms", "coverage"} <= set(re.findall(r'id="figure-(\w+)"', page))
    with pytest.raises(erpmodel.InputError, match="JSON does not keep"):
        saved.plot("periodogram")


@pytest.mark.slow
def test_it_prints_nothing_leaves_pyplot_alone_and_json_gives_the_rest(report, tmp_path):
    script = (
        "import sys, validation\n"
        "validation.write_report(validation.read_comparison(sys.argv[1]), sys.argv[2])\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    source = report(SMALL) / "comparison.json"
    run = subprocess.run([sys.executable, "-c", script, source, tmp_path], capture_output=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")
    again, first = contents(tmp_path), contents(report(SMALL))
    differing = {Path(name).stem for name in first if again.get(name) != first[name]}
    assert differing == {"index", "series", "periodogram"}


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("comparison", "what compare or fit returned"),
        ("folder", "is a path"),
        ("inputs", "list of the files"),
        ("progress", "is a function"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(argument, cause, tmp_path):
    arguments = {"comparison": comparison(SMALL), "folder": tmp_path, argument: 3}
    with pytest.raises(erpmodel.errors.WrongTypeError, match=cause):
        validation.write_report(**arguments)
