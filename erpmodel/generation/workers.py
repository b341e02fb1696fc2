"""Running solves where memory allows: here, in a pool of our own, or on a Dask cluster."""

import importlib
import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    as_completed,
)
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import psutil
from threadpoolctl import threadpool_limits

from erpmodel.errors import InputError, LimitError, SolverError
from erpmodel.ocean.grid import global_axes
from erpmodel.parallel import ProcessPool, check_jobs, core_count
from erpmodel.typing import Progress

Key = TypeVar("Key")
Result = TypeVar("Result")

# Below this, starting processes takes longer than they save.
_FEWEST_CELLS_FOR_A_POOL = 30_000
_WORKER_ENVIRONMENT = {
    # A factor is hundreds of megabytes, which glibc otherwise maps in pages of 4 kB.
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
    # That factor is kept on purpose, and loky would take it for a leak.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",
}

# Peak resident memory of a worker, fitted to `benchmarks/build_resolutions.py`. The factor of a
# grid of n cells has about n·log n entries.
_WORKER_BASE_BYTES = 150e6
_WORKER_BYTES_PER_CELL_DOUBLING = 270
# The caller keeps four complex fields a tide, and the grid and its intermediates once.
_CALLER_BYTES_PER_CELL = 200
_CALLER_BYTES_PER_CELL_AND_TIDE = 64
_CONTROL_GROUP_LIMITS = ("memory.max", "memory/memory.limit_in_bytes")


@dataclass(frozen=True)
class Workers:
    """Runs tasks on an executor, or in this process without one."""

    executor: Executor | None
    progress: Progress

    def run(
        self,
        stage: str,
        tasks: Mapping[Key, Callable[[], Result]],
        on_result: Callable[[Key, Result], None] | None = None,
    ) -> dict[Key, Result]:
        """The results, in the order of the tasks; `on_result` gets each as soon as it is there."""
        results: dict[Key, Result] = {}

        def finish(key: Key, result: Result) -> None:
            results[key] = result
            if on_result:
                on_result(key, result)
            self.progress(stage, len(results), len(tasks))

        if tasks:
            self.progress(stage, 0, len(tasks))
        if self.executor is None:
            for key, task in tasks.items():
                finish(key, task())
        else:
            self._distribute(self.executor, tasks, finish)
        return {key: results[key] for key in tasks}

    def _distribute(
        self,
        executor: Executor,
        tasks: Mapping[Key, Callable[[], Result]],
        finish: Callable[[Key, Result], None],
    ) -> None:
        futures = {}
        try:
            for key, task in tasks.items():
                futures[executor.submit(_on_one_core, task)] = key
            for future in as_completed(futures):
                finish(futures.pop(future), future.result())
        except BrokenExecutor as error:
            raise SolverError(
                "a worker process died, most likely for lack of memory; use fewer jobs or a "
                "coarser resolution"
            ) from error
        finally:
            # Our own pool is about to be killed, and fails its pending tasks itself.
            if not isinstance(executor, ProcessPool):
                for future in futures:
                    future.cancel()


@contextmanager
def start_workers(
    resolution_deg: float,
    tides: int,
    jobs: int | None,
    executor: Executor | None,
    progress: Progress,
) -> Iterator[Workers]:
    """Check that `tides` solves on this grid fit in memory, and provide workers for them.

    Workers that were started here are gone when the block ends, however it ends.
    """
    check_jobs(jobs)
    cells, free = grid_cells(resolution_deg), free_bytes()
    for_caller, for_worker = caller_bytes(cells, tides), worker_bytes(cells)
    local = executor is None or isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor)
    check_fits(resolution_deg, for_caller + local * for_worker, free, "this machine")
    if remote_bytes := getattr(executor, "worker_memory_bytes", None):
        check_fits(resolution_deg, for_worker, remote_bytes, "the cluster's largest worker")
    count = 1
    if executor is None:
        default_jobs = core_count() if cells >= _FEWEST_CELLS_FOR_A_POOL else 1
        count = min(jobs or default_jobs, tides, int((free - for_caller) // for_worker))
    # One BLAS thread everywhere also makes results the same to the last bit, whoever computes them.
    with threadpool_limits(1):
        if count <= 1:
            yield Workers(executor, progress)
        else:
            with ProcessPool(count, _WORKER_ENVIRONMENT) as pool:
                yield Workers(pool, progress)


def _on_one_core(task: Callable[[], Result]) -> Result:
    with threadpool_limits(1):
        return task()


def grid_cells(resolution_deg: float) -> int:
    """The number of cells of a global grid; raises `InputError` for a step that makes none."""
    lat_deg, lon_deg = global_axes(resolution_deg)
    return len(lat_deg) * len(lon_deg)


def worker_bytes(cells: int) -> float:
    """The most that one solve takes."""
    return _WORKER_BASE_BYTES + _WORKER_BYTES_PER_CELL_DOUBLING * cells * math.log2(cells)


def caller_bytes(cells: int, tides: int) -> float:
    """What the process that gathers the solves takes."""
    return cells * (_CALLER_BYTES_PER_CELL + _CALLER_BYTES_PER_CELL_AND_TIDE * tides)


def free_bytes() -> float:
    """The memory that is free on this machine, within a container's limit if there is one."""
    free = psutil.virtual_memory().available
    for name in _CONTROL_GROUP_LIMITS:
        try:
            limit = int(Path("/sys/fs/cgroup", name).read_text())
        except (OSError, ValueError):
            continue
        free = min(free, limit - psutil.Process().memory_info().rss)
    return float(free)


def check_fits(resolution_deg: float, needed: float, free: float, where: str) -> None:
    """Raise `LimitError` if `needed` bytes are more than those `free`."""
    if needed > free:
        raise LimitError(
            f"a grid of {resolution_deg:g}° needs about {needed / 2**30:,.1f} GiB of memory, and "
            f"{where} has {free / 2**30:,.1f} GiB free; choose a coarser resolution"
        )


@contextmanager
def dask_executor(address: str, timeout_s: float = 10.0) -> Iterator[Executor]:
    """An executor for `build` and `ensemble` on the Dask scheduler at `address`.

    The workers need the same erptides, and no access to the atlas's files. The scheduler repeats
    the solve of a worker that dies.

    Parameters
    ----------
    address : str
        Such as "tcp://host:8786".
    timeout_s : float
        The seconds to wait for the scheduler, and then for a first worker.

    Yields
    ------
    concurrent.futures.Executor

    Raises
    ------
    InputError
        If Dask is not installed, no scheduler answers, or it has no worker.
    SolverError
        If a solve kills several workers in turn.
    """
    try:
        import dask

        distributed: Any = importlib.import_module("distributed")
    except ImportError:
        raise InputError("a scheduler needs Dask; pip install 'erptides[dask]'") from None
    if not address.strip():
        raise InputError("the scheduler's address is empty; give one such as tcp://host:8786")
    try:
        client = distributed.Client(address, timeout=timeout_s, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address}; check that it runs, and that the address "
            "has the form tcp://host:8786"
        ) from error
    # Each task carries its grid, which Dask would warn about.
    with client, dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
        try:
            client.wait_for_workers(1, timeout=timeout_s)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no worker; start one") from None
        executor = client.get_executor(pure=False)
        # Newer Dask lists only five workers unless it is told otherwise.
        abridges = "n_workers" in inspect.signature(client.scheduler_info).parameters
        info = client.scheduler_info(n_workers=-1) if abridges else client.scheduler_info()
        limits = [worker["memory_limit"] for worker in info["workers"].values()]
        executor.worker_memory_bytes = max(limits) if limits and all(limits) else None
        try:
            yield executor
        except distributed.KilledWorker as error:
            raise SolverError(
                "a solve killed several Dask workers in turn, most likely for lack of memory; "
                "give each worker one thread and more memory, or choose a coarser resolution"
            ) from error
