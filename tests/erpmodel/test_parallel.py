"""Sharing work with worker processes, which never outlive their parent."""

import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

from erpmodel import parallel
from erpmodel.errors import InputError


def assert_all_end(processes):
    def is_running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 15
    while any(map(is_running, processes)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("count", [0, 1, 30])
def test_quick_work_starts_no_worker(monkeypatch, count):
    monkeypatch.setattr(parallel, "ProcessPool", None)
    calls = []
    results = parallel.map_on_cores(
        str, range(count), stage="Work", progress=lambda *call: calls.append(call)
    )
    assert results == [str(item) for item in range(count)]
    assert calls == [("Work", done, count) for done in range(count + 1)]


def test_slow_work_is_shared_and_keeps_its_order(monkeypatch, tmp_path):
    monkeypatch.setattr(parallel, "core_count", lambda: 2)
    here, mark = os.getpid(), tmp_path / "a worker is up"

    def work(item):
        if os.getpid() != here:
            mark.touch()
        time.sleep(0.001 if mark.exists() else 0.1)
        return item, os.getpid()

    items, processes = zip(*parallel.map_on_cores(work, range(301), batch_size=2), strict=True)
    assert items == tuple(range(301))
    (worker,) = set(processes) - {here}
    assert not psutil.pid_exists(worker)


def test_work_is_done_here_if_no_process_may_start(monkeypatch):
    def forbidden(workers):
        raise PermissionError

    monkeypatch.setattr(parallel, "ProcessPool", forbidden)
    assert parallel.map_on_cores(abs, range(-5, 0), jobs=2) == [5, 4, 3, 2, 1]


def test_the_functions_own_error_is_raised():
    lock = threading.Lock()  # It keeps the function from reaching a worker.
    with pytest.raises(ZeroDivisionError):
        parallel.map_on_cores(lambda item: lock and 1 / item, [3, 2, 1, 0], jobs=2)


@pytest.mark.parametrize("jobs", [0, -1, 1.5, "2"])
def test_a_wrong_number_of_jobs(jobs):
    with pytest.raises(InputError, match="jobs must be 1 or more"):
        parallel.map_on_cores(str, [1], jobs=jobs)


SCRIPT = """
import os, time
from erpmodel.parallel import map_on_cores
here = os.getpid()
def work(item):
    if os.getpid() != here:
        print("working", flush=True)
    time.sleep(60)
map_on_cores(work, range(9), jobs=2)
"""


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["Ctrl-C", "kill"])
def test_busy_workers_end_with_their_parent(ending):
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        assert process.stdout.readline() == "working\n"
        children = psutil.Process(process.pid).children()
        if ending == "kill":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT)
        assert_all_end(children)
        assert process.stderr.read().count("Traceback") == (ending == "Ctrl-C")
