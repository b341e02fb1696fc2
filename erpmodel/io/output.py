"""Outputs that appear whole or not at all, and never replace an input."""

from __future__ import annotations

import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from erpmodel.errors import OutputError
from erpmodel.io.input import file_on_disk, is_standard_stream

if TYPE_CHECKING:
    from erpmodel.typing import PathLike


def check_output(path: PathLike, inputs: Iterable[PathLike] = (), *, folder: bool = False) -> None:
    """Raise `OutputError` now if `path` could not be written later, or is one of `inputs`."""
    if is_standard_stream(path):
        if folder:
            raise OutputError('"-" means standard output, which cannot hold a folder; name one')
        return
    _check_target(Path(path), inputs, folder)
    target = Path(path).resolve()
    # Only a trial tells: permissions say nothing of read-only mounts, quotas or root.
    with _scratch_in(target if folder else target.parent, Path(path)):
        pass


def _check_target(path: Path, inputs: Iterable[PathLike], folder: bool) -> None:
    try:
        if not path.exists():
            parent = next(parent for parent in path.absolute().parents if parent.exists())
            if not parent.is_dir():
                raise OutputError(f"{path} cannot be written: {parent} is not a folder")
        elif folder != path.is_dir() or not (folder or path.is_file()):
            wanted = "folder" if folder else "regular file"
            raise OutputError(f"{path} exists and is not a {wanted}; choose another name")
        elif not folder and any(_is_same(path, file_on_disk(Path(other))) for other in inputs):
            raise OutputError(f"{path} is also an input; choose another name for the output")
    except OSError as error:
        raise _unwritable(path, error) from error


def _is_same(path: Path, other: Path) -> bool:
    return other.exists() and path.samefile(other)


def _unwritable(name: object, error: OSError) -> OutputError:
    return OutputError(f"{name} cannot be written: {error.strerror or error}")


@contextmanager
def _scratch_in(folder: Path, output: Path) -> Iterator[Path]:
    """A scratch folder on the file system of `folder`, where a rename is atomic."""
    try:
        parent = next(parent for parent in (folder, *folder.parents) if parent.exists())
        scratch = Path(tempfile.mkdtemp(prefix=".erptides-", dir=parent))
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise _unwritable(output, error) from error


@contextmanager
def atomic_file(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Yield a scratch path, which becomes `path` if the block ends without an error."""
    if is_standard_stream(path):
        with _scratch_in(Path(tempfile.gettempdir()), Path(path)) as scratch:
            yield scratch / "stdout"
            content = (scratch / "stdout").read_bytes()
        _write_standard_output(content)
        return
    _check_target(Path(path), inputs, folder=False)
    target = Path(path).resolve()
    with _scratch_in(target.parent, Path(path)) as scratch:
        with _named_as(scratch / target.name, Path(path)):
            yield scratch / target.name
        target.parent.mkdir(parents=True, exist_ok=True)
        (scratch / target.name).replace(target)


@contextmanager
def _named_as(scratch: Path, output: Path) -> Iterator[None]:
    """Make the error of a write inside `scratch` name the path that the user knows."""
    try:
        yield
    except OutputError as error:
        raise OutputError(str(error).replace(str(scratch), str(output))) from error


@contextmanager
def atomic_folder(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Yield a scratch folder, whose files move into `path` if the block ends without an error.

    Other files in `path` stay as they are.
    """
    check_output(path, folder=True)
    inputs = list(inputs)
    target = Path(path).resolve()
    with _scratch_in(target, Path(path)) as scratch:
        with _named_as(scratch, Path(path)):
            yield scratch
        files = sorted(file for file in scratch.rglob("*") if file.is_file())
        moves = {file: target / file.relative_to(scratch) for file in files}
        for destination in moves.values():
            _check_target(destination, inputs, folder=False)
        for file, destination in moves.items():
            destination.parent.mkdir(parents=True, exist_ok=True)
            file.replace(destination)


def write_file(path: PathLike, content: str | bytes, inputs: Iterable[PathLike] = ()) -> None:
    """Write bytes, or text as UTF-8, atomically; or to standard output for "-"."""
    data = content.encode() if isinstance(content, str) else content
    if is_standard_stream(path):
        _write_standard_output(data)
        return
    with atomic_file(path, inputs) as scratch:
        scratch.write_bytes(data)


def _write_standard_output(data: bytes) -> None:
    try:
        sys.stdout.flush()
        if hasattr(sys.stdout, "buffer"):
            sys.stdout.buffer.write(data)
        else:  # A notebook's stream takes only text.
            sys.stdout.write(data.decode(errors="replace"))
        sys.stdout.flush()
    except BrokenPipeError:  # The reader has had enough, as `head` does. Commands end quietly.
        raise
    except OSError as error:
        raise _unwritable("standard output", error) from error
