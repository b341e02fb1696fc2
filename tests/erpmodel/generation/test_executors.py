"""Any executor gives the serial table, and an interrupt leaves nothing behind."""

import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import threadpoolctl

import erpmodel
from erpmodel.generation import solves
from tests.erpmodel.atlases.writers import STEP_DEG, twin
from tests.erpmodel.test_parallel import assert_all_end


def table(**options):
    return erpmodel.build(twin(), resolution_deg=STEP_DEG, **options).model.coefficients


@pytest.fixture(scope="module")
def serial():
    return table(jobs=1)


def test_threads(serial):
    before = threadpoolctl.threadpool_info()
    with ThreadPoolExecutor(2) as executor:
        np.testing.assert_array_equal(table(executor=executor), serial)
    assert threadpoolctl.threadpool_info() == before


def test_an_interrupt_cancels_what_the_callers_executor_has_not_begun():
    class FirstOnly(Executor):
        def submit(self, function, *arguments):
            futures.append(Future())
            if len(futures) == 1:
                futures[0].set_result(function(*arguments))
            return futures[-1]

    def interrupt(stage, done, total):
        if done:
            raise KeyboardInterrupt

    futures = []
    with pytest.raises(KeyboardInterrupt):
        table(executor=FirstOnly(), progress=interrupt)
    assert [future.cancelled() for future in futures] == [False] + 7 * [True]


@pytest.mark.slow
def test_our_own_processes(serial):
    environment = dict(os.environ)
    np.testing.assert_array_equal(table(jobs=2), serial)
    assert dict(os.environ) == environment


def test_an_idle_worker_lets_its_solver_go(monkeypatch):
    monkeypatch.setattr(solves, "_KEEP_SOLVER_S", 0.2)
    spare = solves._SpareSolver()
    with spare.borrow() as first:
        pass
    with spare.borrow() as second, spare.borrow() as concurrent:
        assert first is second is not concurrent
    spare._timer.join()
    with spare.borrow() as later:
        assert later not in (first, concurrent)


SCRIPT = """
import erpmodel
progress = lambda stage, done, total: print(done, flush=True)
result = erpmodel.build("forward", resolution_deg=1.5, jobs=2, progress=progress)
erpmodel.write_table(result.model, "table.txt")
"""


@pytest.fixture
def running(tmp_path):
    """A script without a `__main__` guard, with its children, once its first tide is solved."""
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        assert [process.stdout.readline() for _ in range(2)] == ["0\n", "1\n"]
        yield process, psutil.Process(process.pid).children()
        process.kill()


@pytest.mark.slow
def test_ctrl_c_stops_the_workers_and_leaves_no_output(running, tmp_path):
    process, children = running
    os.killpg(process.pid, signal.SIGINT)
    errors = process.communicate(timeout=30)[1]
    assert errors.count("Traceback") == 1
    assert errors.endswith("KeyboardInterrupt\n")
    assert len(children) >= 2
    assert_all_end(children)
    assert [path.name for path in tmp_path.iterdir()] == ["script.py"]


@pytest.mark.slow
def test_a_worker_of_ours_that_dies_gives_a_clear_error(running):
    process, children = running
    max(children, key=lambda child: child.memory_info().rss).kill()
    assert "SolverError: a worker process died" in process.communicate(timeout=30)[1]
    assert_all_end(children)


@pytest.mark.slow
def test_workers_end_when_their_parent_is_killed(running):
    process, children = running
    process.kill()
    process.wait()
    assert_all_end(children)


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "memory_limit": "2GiB", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, host="127.0.0.1", **options) as cluster:
        yield cluster


@pytest.mark.slow
def test_dask_also_when_a_worker_is_killed_mid_run(cluster, serial):
    killed = []

    def kill_a_busy_worker(stage, done, total):
        if done == 1 and not killed:
            state = max(cluster.scheduler.workers.values(), key=lambda w: len(w.processing))
            assert state.processing
            killed.append(cluster.workers[state.name].pid)
            os.kill(killed[0], signal.SIGKILL)

    with erpmodel.dask_executor(cluster.scheduler_address) as executor:
        np.testing.assert_array_equal(table(executor=executor, progress=kill_a_busy_worker), serial)
        assert killed
        assert killed[0] not in [worker.pid for worker in cluster.workers.values()]
        np.testing.assert_array_equal(table(executor=executor), serial)
        with pytest.raises(erpmodel.LimitError, match=r"largest worker has 2\.0 GiB"):
            erpmodel.build(twin(), resolution_deg=0.25, executor=executor)


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer():
    pytest.importorskip("distributed")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = "tcp://{}:{}".format(*closed.getsockname())
        with (
            pytest.raises(erpmodel.InputError, match="no Dask scheduler answers"),
            erpmodel.dask_executor(address, timeout_s=0.3),
        ):
            pass
