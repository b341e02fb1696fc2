"""Reading many files on all cores."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from erpmodel.parallel import map_on_cores
from erpmodel.typing import Progress

T = TypeVar("T")


def read_all(
    read: Callable[[Path], T], files: Sequence[Path], jobs: int | None, progress: Progress
) -> list[T]:
    """`read` of each file, in order. `jobs` counts this process, which reads too."""
    return map_on_cores(
        read, files, jobs=jobs, batch_size=8, stage="Reading sessions", progress=progress
    )
