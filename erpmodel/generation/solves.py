"""The solves of a run, and the folder of finished ones from which an interrupted run resumes."""

import dataclasses
import hashlib
import io
import threading
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from erpmodel.atlases.atlas import Atlas
from erpmodel.generation.provenance import software
from erpmodel.generation.workers import Key, Workers
from erpmodel.io.output import write_file
from erpmodel.ocean.forward import forward_tide, twin_atlas
from erpmodel.ocean.grid import Grid
from erpmodel.ocean.integrals import TideSolution, mass_term
from erpmodel.ocean.inversion import invert_tide
from erpmodel.ocean.settings import InversionSettings
from erpmodel.ocean.solvers import DirectSolver
from erpmodel.ocean.water import GriddedTide
from erpmodel.rotation.momentum import AngularMomentum
from erpmodel.tides.lines import Line

INVERTING = "Inverting for currents"
SOLVING_FORWARD = "Solving the forward model"
_KEEP_SOLVER_S = 2.0


class _SpareSolver:
    """Hands a task's solver, with its ordering and symbolic factor, to the process's next task.

    An executor offers no other place for it. It is dropped when no task follows, so that a
    long-lived worker gets its memory back.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._solver: DirectSolver | None = None
        self._timer: threading.Timer | None = None

    @contextmanager
    def borrow(self) -> Iterator[DirectSolver]:
        solver = self._swap(None) or DirectSolver()
        yield solver
        self._swap(solver)

    def _swap(self, solver: DirectSolver | None) -> DirectSolver | None:
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
            if solver is not None:
                self._timer = threading.Timer(_KEEP_SOLVER_S, self._swap, [None])
                self._timer.daemon = True
                self._timer.start()
            spare, self._solver = self._solver, solver
            return spare


_SPARE = _SpareSolver()


def invert(tide: GriddedTide, settings: InversionSettings) -> TideSolution:
    """One tide's transports and angular momentum."""
    with _SPARE.borrow() as solver:
        return invert_tide(tide, settings, solver)


Arrays = dict[str, NDArray[Any]]


class InvertedTide(NamedTuple):
    """What an ensemble keeps of one tide's inversion."""

    momentum: AngularMomentum
    converged: bool


@dataclass
class StoredSolves:
    """Runs tasks through a folder of results, each named by a checksum of all that went into it.

    Without a folder, nothing is kept. `reused` counts the tasks that did not have to run.
    """

    workers: Workers
    folder: Path | None
    reused: int = 0

    def invert(
        self, problems: Mapping[Key, tuple[GriddedTide, InversionSettings]]
    ) -> dict[Key, InvertedTide]:
        """Invert each tide with its settings."""
        tasks = {key: partial(_invert, *problem) for key, problem in problems.items()}
        results = self._run(INVERTING, tasks)
        return {
            key: InvertedTide(
                AngularMomentum(*results[key]["momentum"]), bool(results[key]["converged"])
            )
            for key in tasks
        }

    def forward_atlas(self, sea: Grid, lines: Sequence[Line], settings: InversionSettings) -> Atlas:
        """Solve each tide forward on the grid, and gather them as an atlas."""
        tasks = {line: partial(_forward, sea, line, settings) for line in lines}
        results, solutions = self._run(SOLVING_FORWARD, tasks), []
        for line in lines:
            elevation, east, north = results[line]["fields"]
            mass, motion = mass_term(sea.axes, elevation), results[line]["motion"]
            solutions.append(TideSolution(line, elevation, east, north, mass, motion))
        return twin_atlas(sea, solutions)

    def _run(self, stage: str, tasks: "Mapping[Key, partial[Arrays]]") -> dict[Key, Arrays]:
        if self.folder is None:
            return self.workers.run(stage, tasks)
        paths = {key: self.folder / f"{_checksum(task)}.npz" for key, task in tasks.items()}
        stored = {key: arrays for key, path in paths.items() if (arrays := _read(path))}
        self.reused += len(stored)
        pending = {key: task for key, task in tasks.items() if key not in stored}
        solved = self.workers.run(stage, pending, lambda key, arrays: _write(paths[key], arrays))
        return stored | solved


def _invert(tide: GriddedTide, settings: InversionSettings) -> Arrays:
    solution = invert(tide, settings)
    momentum = np.array(solution.momentum)
    return {"momentum": momentum, "converged": np.array(solution.converged)}


def _forward(sea: Grid, line: Line, settings: InversionSettings) -> Arrays:
    solution = forward_tide(sea, line, settings)
    fields = np.array([solution.elevation_m, solution.east_m2_s, solution.north_m2_s])
    return {"motion": solution.motion_kg_m2_s, "fields": fields}


def _write(path: Path, arrays: Arrays) -> None:
    content = io.BytesIO()
    np.savez(content, **arrays)  # type: ignore[arg-type]
    write_file(path, content.getvalue())


def _read(path: Path) -> Arrays | None:
    """A stored result; None if there is none, or it is damaged and must be solved again."""
    try:
        with np.load(io.BytesIO(path.read_bytes())) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def _checksum(task: "partial[Arrays]") -> str:
    digest = hashlib.sha256()
    for part in _bytes_of((software(), task.func.__name__, task.args)):
        digest.update(part)
    return digest.hexdigest()[:32]


def _bytes_of(value: object) -> Iterator[bytes]:
    """The content of nested dataclasses, tuples and arrays, piece by piece."""
    if dataclasses.is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in dataclasses.fields(value))
    if isinstance(value, tuple):
        for item in value:
            yield from _bytes_of(item)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    else:
        yield f"{value!r};".encode()
