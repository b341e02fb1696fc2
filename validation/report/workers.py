"""The processes that draw a report's figures, which a command starts before it has the result."""

import importlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar

from erpmodel.parallel import POOL_FAILURES, ProcessPool, core_count

# Each worker must first import matplotlib, which takes as long as drawing two or three figures.
_MOST_JOBS = 3

EARLY_POOL: ContextVar[ProcessPool | None] = ContextVar("early_pool", default=None)
"""The workers that `started_early` keeps ready for `write_report`."""


def job_count() -> int:
    """Count the processes that draw, this one included."""
    return min(core_count(), _MOST_JOBS)


@contextmanager
def started_early(wanted: bool) -> Iterator[None]:
    """If a report is `wanted`, have its workers import matplotlib while this block computes."""
    with ExitStack() as stack:
        if wanted and (workers := job_count() - 1):
            with suppress(*POOL_FAILURES):  # The report can do without workers.
                pool = stack.enter_context(ProcessPool(workers))
                for _ in range(workers):
                    pool.submit(_import_plotting)
                stack.callback(EARLY_POOL.reset, EARLY_POOL.set(pool))
        yield


def _import_plotting() -> None:
    importlib.import_module("validation.report.plotting")
