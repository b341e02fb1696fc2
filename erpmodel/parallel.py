"""The one pool of worker processes, for solving tides, reading files and drawing figures.

Workers leave Ctrl-C to their parent, which kills them, and they end by themselves if the parent is
killed. The pool is loky's: unlike the standard one, it neither forks the host program nor runs its
`__main__` again, so a user's script needs no guard.
"""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from numbers import Integral
from pickle import PicklingError
from typing import Any, TypeVar

import loky
import psutil

from erpmodel.errors import InputError
from erpmodel.options import keeping_spelling
from erpmodel.typing import Progress, no_progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_ONE_BLAS_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_PARENT_POLL_S = 0.1
# A worker needs about this long to start, so less work than this is done without one.
_WORKER_START_S = 1.0
_MOST_DEFAULT_JOBS = 8
_QUEUED_BATCHES_PER_WORKER = 3
# What loky raises if no process may be started here, if one dies, or if a task cannot be sent.
POOL_FAILURES = (RuntimeError, OSError, PicklingError, AssertionError)


def core_count() -> int:
    """Count the cores that this process may use, within a container's limit if there is one."""
    return int(loky.cpu_count())


def check_jobs(jobs: int | None) -> None:
    """Raise `InputError` unless `jobs` is None or a number of processes."""
    if jobs is not None and (not isinstance(jobs, Integral) or jobs < 1):
        raise InputError(f"jobs must be 1 or more, not {jobs!r}")


class ProcessPool(Executor):
    """Worker processes with one BLAS thread each, which are killed when the `with` block ends.

    Parameters
    ----------
    workers : int
        How many processes to start, once the first task is submitted.
    environment : mapping, optional
        Further environment variables for them.
    """

    def __init__(self, workers: int, environment: Mapping[str, str] | None = None) -> None:
        self._pool = loky.ProcessPoolExecutor(
            workers,
            initializer=_follow_parent,
            initargs=(os.getpid(),),
            env={**_ONE_BLAS_THREAD, **(environment or {})},
        )

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        """Have a worker call `fn`."""
        with _interrupts_held():
            future: Future[Result] = self._pool.submit(keeping_spelling(fn), *args, **kwargs)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Kill the workers. Tasks that are not finished fail."""
        self._pool.shutdown(wait=wait, kill_workers=True)


def map_on_cores(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    jobs: int | None = None,
    batch_size: int = 1,
    stage: str = "",
    progress: Progress = no_progress,
    pool: ProcessPool | None = None,
) -> list[Result]:
    """Apply a function to each item, in this process and in workers beside it.

    This process never waits for a worker: when nothing else is left, it does the worker's items
    itself. It also does them if no worker can start, or if `function` cannot be sent to one.

    Parameters
    ----------
    function : callable
        It may be called twice for an item, and be killed halfway. So it must return its result,
        and write nothing.
    items : sequence
    jobs : int, optional
        How many processes work, this one included. By default the first items are timed, and if
        the others would take over a second, there is one process a core, up to eight.
    batch_size : int
        How many items a worker gets at a time.
    stage : str
        The name of the work, for `progress`.
    progress : callable, optional
        Called with `stage`, the items done and the items in all.
    pool : ProcessPool, optional
        `jobs` − 1 workers that were started ahead, to use in place of new ones. They are used up.

    Returns
    -------
    list
        The results, in the order of the items.
    """
    check_jobs(jobs)
    results: dict[int, Result] = {}

    def record(start: int, batch_results: list[Result]) -> None:
        results.update(enumerate(batch_results, start))
        progress(stage, len(results), len(items))

    def workers_would_pay() -> bool:
        items_left = len(items) - len(results)
        if jobs == 1 or items_left <= batch_size:
            return False
        if jobs is not None:
            return len(items) > 2 * batch_size
        if len(results) < max(batch_size, 2):
            return False
        seconds_per_item = (time.perf_counter() - first_item_done) / (len(results) - 1)
        return seconds_per_item * items_left > _WORKER_START_S

    progress(stage, 0, len(items))
    first_item_done = 0.0
    while len(results) < len(items) and not workers_would_pay():
        record(len(results), [function(items[len(results)])])
        if len(results) == 1:  # The first item also pays for imports, so it is not timed.
            first_item_done = time.perf_counter()

    if starts := range(len(results), len(items), batch_size):
        batches = {start: items[start : start + batch_size] for start in starts}
        processes = jobs or min(core_count(), _MOST_DEFAULT_JOBS)
        _share_batches(function, batches, min(processes, len(batches)) - 1, record, pool)
    return [results[index] for index in range(len(items))]


def _share_batches(
    function: Callable[[Item], Result],
    batches: Mapping[int, Sequence[Item]],
    workers: int,
    record: Callable[[int, list[Result]], None],
    pool: ProcessPool | None,
) -> None:
    """Call `record` once for each batch, with its key and its results."""
    waiting = deque(batches)
    submitted: dict[int, Future[list[Result]]] = {}
    try:
        while waiting or submitted:
            try:
                while waiting and len(submitted) < _QUEUED_BATCHES_PER_WORKER * workers:
                    pool = pool or ProcessPool(workers)
                    submitted[waiting[-1]] = pool.submit(_apply, function, batches[waiting[-1]])
                    waiting.pop()
                finished = {key: task.result() for key, task in submitted.items() if task.done()}
            except POOL_FAILURES:
                # Go on alone. If the error was the function's own, it will be raised again here.
                workers = 0
                waiting.extend(submitted)
                submitted.clear()
                continue
            for key, results in finished.items():
                del submitted[key]
                record(key, results)
            if waiting:
                key = waiting.popleft()
            elif submitted:
                key, _ = submitted.popitem()  # The batch that the workers would reach last.
            else:
                break
            record(key, _apply(function, batches[key]))
    finally:
        if pool is not None:
            pool.shutdown()


def _apply(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return [function(item) for item in items]


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Hold Ctrl-C back while workers are started. They inherit that, and so never see it."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent(parent_id: int) -> None:
    """Make this worker ignore Ctrl-C, and end when its parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after_parent, args=[parent_id], daemon=True).start()


def _exit_after_parent(parent_id: int) -> None:
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)
        # A killed parent stays a zombie until whoever started it asks for its exit code.
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_PARENT_POLL_S)
    os._exit(1)
