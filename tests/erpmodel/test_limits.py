"""The limits are those that the manual states, and they hold for every kind of input."""

import gzip
import re
from copy import deepcopy
from pathlib import Path

import openpyxl
import pytest

import erpmodel
import erptides
import validation
from erpmodel import LimitError, limits
from erpmodel.io.input import open_input
from erpmodel.tabular.epochs import read_epochs
from tests.erpmodel.io.test_archives import SMALL, as_rows, save, workbook, zipped
from validation.sessions import reading
from validation.simulation.schedule import read_schedule

# In the order of the manual's table.
STATED = """FILE_BYTES DECOMPRESSED_BYTES EXPANSION SURPLUS_BYTES FOLDER_DEPTH WORKBOOK_CELLS
TEXT_LINES REMARK_LINES LINE_CHARACTERS EPOCHS HEADER_LINES COMMENTS_AMONG_ROWS SESSION_FILES
SKIPPED_PAST_LIMITS SESSION_NAME TABLE_BYTES TABLE_ROWS MODEL_LINES SCHEDULE_ROWS RESULT_BYTES
GRID_FILE_BYTES GRID_POINTS ATLAS_FILES PRIORS FITTED_LINES"""
READERS = [erptides.read_sessions, erpmodel.read_table, read_schedule, read_epochs]


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text()
    rows = re.findall(r"^\|.*\|(.*)\| ([\d,]+) \|$", page, re.M)
    stated = [int(limit.replace(",", "")) * (2**20 if "MiB" in what else 1) for what, limit in rows]
    in_code = {name[4:]: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    assert dict(zip(STATED.split(), stated, strict=True)) == in_code


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("limit", "filler", "message"),
    [
        ("TEXT_LINES", "1,2\n", "too many lines"),
        ("TEXT_LINES", "1,2\r", "too many lines"),
        ("REMARK_LINES", "\r\n", "blank or comment lines"),
        ("REMARK_LINES", "# a\n,,\n", "blank or comment lines"),
        ("LINE_CHARACTERS", ",1", "characters in a line"),
    ],
)
def test_the_shape_of_any_text_is_limited(tmp_path, monkeypatch, read, limit, filler, message):
    monkeypatch.setattr(limits, f"MAX_{limit}", 100)
    with pytest.raises(LimitError, match=f"{message}.*limit is 100$"):
        read(save(tmp_path / "a.csv", SMALL + filler * 200))


def test_comments_among_rows_are_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_COMMENTS_AMONG_ROWS", 3)
    with pytest.raises(LimitError, match="comments among the rows"):
        validation.read_series(save(tmp_path / "a.csv", SMALL + "# a\n" * 4))


def padded(session):
    """A sound file that unpacks to about 150 kB more than 100 times its packed size."""
    return gzip.compress(
        f"session,mjd,xp_uas\nS{session},5800{session},1\n{' ' * 180_000}".encode()
    )


@pytest.fixture
def little_surplus(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SURPLUS_BYTES", 400_000)


@pytest.fixture
def opened(monkeypatch):
    """The files that this process has begun to read as sessions."""
    paths = []
    monkeypatch.setattr(reading, "open_input", lambda path: paths.append(path) or open_input(path))
    return paths


@pytest.mark.parametrize("read", [*READERS, validation.read_comparison, erpmodel.read_bathymetry])
def test_any_file_is_refused_if_it_unpacks_too_far(tmp_path, little_surplus, read):
    with pytest.raises(LimitError, match="the limit is 100 times the packed size"):
        read(save(tmp_path / "a.gz", gzip.compress(b"\n" * 10**6)))


@pytest.mark.parametrize("packing", ["folder", "zip", "zips in a zip"])
def test_files_that_unpack_too_far_together_stop_the_reading(
    tmp_path, little_surplus, opened, packing
):
    def stored(count):
        members = {f"{k}.csv.gz": padded(k) for k in range(count)}
        if packing == "zips in a zip":
            members = {f"{name}.zip": zipped({name: data}) for name, data in members.items()}
        if packing == "folder":
            return [save(tmp_path / name, data) for name, data in members.items()]
        return save(tmp_path / "a.zip", zipped(members))

    assert validation.read_series(stored(2)).utc_mjd.size == 2
    opened.clear()
    with pytest.raises(LimitError, match="all files together"):
        validation.read_series(stored(9), skip_bad=True)
    assert len(opened) == 3


def test_the_shares_of_several_processes_are_added_up(tmp_path, monkeypatch, little_surplus):
    def each_in_its_own_process(function, items, **options):
        return [deepcopy(function)(item) for item in items]

    monkeypatch.setattr(reading, "map_on_cores", each_in_its_own_process)
    with pytest.raises(LimitError, match="all files together"):
        validation.read_series([save(tmp_path / f"{k}.gz", padded(k)) for k in range(3)])


def test_ordinary_packed_files_may_exceed_the_size_of_one_together(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SURPLUS_BYTES", 0)
    monkeypatch.setattr(limits, "MAX_DECOMPRESSED_BYTES", 100)
    for k in range(9):
        save(tmp_path / f"{k}.gz", gzip.compress(f"session,mjd,xp_uas\nS{k},5800{k},1\n".encode()))
    assert validation.read_series(tmp_path).utc_mjd.size == 9


def test_too_many_rows_together_are_refused_unparsed(tmp_path, monkeypatch, opened):
    monkeypatch.setattr(limits, "MAX_EPOCHS", 10)
    with pytest.raises(LimitError, match="rows in all files together"):
        validation.read_series([save(tmp_path / f"{k}", SMALL) for k in range(4)], skip_bad=True)
    assert not opened


def test_skip_bad_passes_over_only_a_few_files_past_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_CHARACTERS", 100)
    files = [save(tmp_path / "good", SMALL)]
    files += [save(tmp_path / f"{k}", SMALL + "1" * 200) for k in range(3)]
    notes = validation.read_series(files[:3], skip_bad=True).notes
    assert sum("characters in a line" in note for note in notes) == 2
    with pytest.raises(LimitError, match="skip_bad=True passes over at most 2 files"):
        validation.read_series(files, skip_bad=True)


@pytest.mark.parametrize(("row", "column", "what"), [(900, 1, "rows"), (4, 900, "cells")])
def test_a_workbooks_empty_rows_and_cells_count(tmp_path, monkeypatch, row, column, what):
    monkeypatch.setattr(limits, "MAX_EPOCHS", 500)
    monkeypatch.setattr(limits, "MAX_WORKBOOK_CELLS", 500)
    book = openpyxl.Workbook()
    book.active.cell(row, column, 1)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(LimitError, match=f"too many {what}"):
        validation.read_series(tmp_path / "a.xlsx")


def test_a_workbook_is_held_to_the_size_of_what_it_is_given_as(tmp_path):
    path = save(tmp_path / "a.xlsx", workbook(data=as_rows(SMALL) * 200))
    with pytest.raises(LimitError, match="expands to"):
        open_input(path, max_bytes=2 * path.stat().st_size)


def test_folders_in_a_zip_may_not_nest_without_end(tmp_path):
    with pytest.raises(LimitError, match="nested folders"):
        validation.read_series(save(tmp_path / "a.zip", zipped({"a/" * 2000 + "a.csv": SMALL})))


def test_a_file_that_does_not_fit_in_memory_is_named(tmp_path):
    def run_out(file):
        raise MemoryError

    greedy = validation.SessionFormat("greedy", "", lambda file: True, run_out)
    with pytest.raises(LimitError, match=r"a\.csv does not fit in memory"):
        validation.read_series(save(tmp_path / "a.csv", SMALL), formats=[greedy])
