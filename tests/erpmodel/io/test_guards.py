"""Standard streams, the shell's limits, and writes that fail."""

import io
import subprocess
import sys

import pytest

import validation
from erpmodel import InputError, OutputError
from erpmodel.io.input import open_input
from erpmodel.io.output import atomic_file, atomic_folder, check_output, write_file

SMALL = b"mjd,xp_uas\n58000,1.5\n58000.125,2.5\n"


def test_a_dash_is_standard_input_and_output(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SMALL)))
    validation.write_series(validation.read_series("-"), "-")
    assert capsys.readouterr().out.endswith("20170904T0000,58000.125,2.5,,,,,\n")
    assert open_input("-").data == SMALL
    with atomic_file("-") as scratch:
        scratch.write_text("whole")
    assert capsys.readouterr().out == "whole"
    with pytest.raises(OutputError, match="cannot hold a folder"):
        check_output("-", folder=True)
    assert not list(tmp_path.iterdir())


def test_an_error_in_standard_input_says_so(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("mjd,xp_uas\n58000,x\n"))
    with pytest.raises(InputError, match=r"^standard input, line 2"):
        validation.read_series("-")


def test_a_failed_write_inside_a_folder_names_the_users_path(tmp_path):
    with pytest.raises(OutputError) as caught, atomic_folder(tmp_path / "report") as scratch:
        write_file(scratch / "tables" / ("x" * 300), "")
    assert str(caught.value).startswith(f"{tmp_path / 'report' / 'tables'}/xxx")
    with (
        pytest.raises(OutputError, match="report cannot be written: No space left"),
        atomic_folder(tmp_path / "report"),
    ):
        raise OSError(28, "No space left on device")
    assert not list(tmp_path.iterdir())


def test_a_folder_that_takes_no_file_is_found_out_beforehand(tmp_path, monkeypatch):
    def refuse(**_):
        raise OSError(30, "Read-only file system")

    monkeypatch.setattr("tempfile.mkdtemp", refuse)
    with pytest.raises(OutputError, match=r"table\.txt cannot be written: Read-only"):
        check_output(tmp_path / "new" / "table.txt")


LIMITED = """
import resource, psutil
from erpmodel import OutputError
from erpmodel.io.input import open_input
from erpmodel.io.output import write_file
room = psutil.Process().memory_info().vms + 2**28
resource.setrlimit(resource.RLIMIT_AS, (room, room))
print(len(open_input("small", 4 * 2**30).data))
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
try:
    write_file("small", bytes(1000))
except OutputError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the limits are set as Linux sets them")
def test_limits_on_memory_and_on_the_size_of_files(tmp_path):
    (tmp_path / "small").write_bytes(SMALL)
    run = subprocess.run([sys.executable, "-c", LIMITED], cwd=tmp_path, capture_output=True)
    expected = f"{len(SMALL)}\nsmall cannot be written: File too large\n"
    assert (run.stdout.decode(), run.stderr) == (expected, b"")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [SMALL]
