"""Refusing outputs before the work starts, so that no call writes only some of them."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from erpmodel.errors import OutputError
from erpmodel.io.output import check_output
from erpmodel.tables.files import writable_format
from erpmodel.typing import PathLike
from plugins.registry import Registry


def check_outputs(
    files: Iterable[PathLike | None],
    folder: PathLike | None = None,
    inputs: Iterable[PathLike] = (),
) -> None:
    """Raise `OutputError` for an output that is unwritable, is named twice or is an input."""
    paths, inputs = [file for file in files if file is not None], tuple(inputs)
    for path in paths:
        check_output(path, inputs)
    if folder is not None:
        check_output(folder, folder=True)
        paths.append(folder)
    targets = [Path(path).resolve() for path in paths]
    for path, target in zip(paths, targets, strict=True):
        if targets.count(target) > 1:
            raise OutputError(f"{path} is named for two outputs; give each its own name")


def check_writable_format(name: str) -> None:
    """Refuse an unknown or read-only table format."""
    writable_format(name, Registry().table_formats)


def model_name(out: PathLike | None, default: str) -> str:
    """The name of a model that is written to `out`, as it will be when it is read back."""
    return default if out is None or str(out) == "-" else Path(out).stem
