"""How much memory a build needs, and how much there is."""

import math
from pathlib import Path

import psutil

from erpmodel.errors import LimitError
from erpmodel.ocean.grid import global_axes

# Peak resident memory of a worker, fitted to `benchmarks/build_resolutions.py`. The factor of a
# grid of n cells has about n·log n entries.
_WORKER_BASE_BYTES = 150e6
_WORKER_BYTES_PER_CELL_DOUBLING = 270
# The caller keeps four complex fields a tide, and the grid and its intermediates once.
_CALLER_BYTES_PER_CELL = 200
_CALLER_BYTES_PER_CELL_AND_TIDE = 64
_CONTROL_GROUP_LIMITS = ("memory.max", "memory/memory.limit_in_bytes")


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
