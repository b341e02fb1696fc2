import os
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from erptides.cli.main import run

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The cores run one test each, and BLAS threads would only fight over them."""
    import scipy.linalg  # noqa: F401 (its BLAS must be loaded to be limited)

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of other people's files, which the project may not ship."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the test data folder ../shared/data is absent")
    return folder


@pytest.fixture(scope="session")
def program():
    """Find a program on PATH by any of its names, or skip the test."""

    def find(*names):
        for name in names:
            if path := shutil.which(name):
                return path
        pytest.skip(f"{names[0]} is not installed")

    return find


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("ERPTIDES_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped, which ERPTIDES_NO_SKIPS forbids: {report.longrepr}"
    return report


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def erptides(tmp_path, monkeypatch, capsys):
    """Run a command line in this process, in a scratch folder that holds sample_sessions."""
    shutil.copytree(ROOT / "sample_sessions", tmp_path / "sample_sessions")
    monkeypatch.chdir(tmp_path)

    def run_line(line, *more):
        status = run([*shlex.split(line), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run_line
