"""Where the solves run: in this process, in as many workers as fit, or on the caller's executor."""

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
from typing import TypeVar

from threadpoolctl import threadpool_limits

from erpmodel.errors import SolverError
from erpmodel.generation import memory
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
    cells, free_bytes = memory.grid_cells(resolution_deg), memory.free_bytes()
    caller_bytes, worker_bytes = memory.caller_bytes(cells, tides), memory.worker_bytes(cells)
    solves_here = executor is None or isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor)
    needed_bytes = caller_bytes + worker_bytes if solves_here else caller_bytes
    memory.check_fits(resolution_deg, needed_bytes, free_bytes, "this machine")
    if remote_bytes := getattr(executor, "worker_memory_bytes", None):
        memory.check_fits(
            resolution_deg, worker_bytes, remote_bytes, "the cluster's largest worker"
        )
    count = 1
    if executor is None:
        default_jobs = core_count() if cells >= _FEWEST_CELLS_FOR_A_POOL else 1
        count = min(jobs or default_jobs, tides, int((free_bytes - caller_bytes) // worker_bytes))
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
