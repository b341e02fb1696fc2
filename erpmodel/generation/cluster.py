"""A Dask cluster as the executor of a build."""

import importlib
import inspect
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from erpmodel.errors import InputError, SolverError


@contextmanager
def dask_executor(address: str, timeout_s: float = 10.0) -> Iterator[Executor]:
    """Connect to a Dask scheduler, as an executor for `build` and `ensemble`.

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
