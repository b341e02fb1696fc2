"""Sharing the names `plugins` and `validation` with a host toolkit's own folders.

Python prefers an installed package to any folder of that name that has no __init__.py. So that
installing erptides breaks no toolkit, our two packages look for modules in such folders too, and
look there first. `pkgutil.extend_path` would look there last, and would miss folders that join
`sys.path` later.
"""

import importlib
import os
import sys
from collections.abc import Iterator, Sequence
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

OURS_FIRST = "ERPTIDES_OWN_MODULES_FIRST"
"""The command sets this environment variable, so that its own modules win, in workers too."""


class SharedPath(Sequence[str]):
    """A package's `__path__`: the host's folders of that name on `sys.path` now, and our own."""

    def __init__(self, package: str, own_folder: str) -> None:
        self._package, self._own_folder = package, own_folder

    def _folders(self) -> list[str]:
        if os.environ.get(OURS_FIRST):
            # An installed plugin may still import from its toolkit's folder.
            return [self._own_folder, *host_folders(self._package)]
        return [*host_folders(self._package), self._own_folder]

    def __getitem__(self, index: Any) -> Any:
        return self._folders()[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self._folders())

    def __len__(self) -> int:
        return len(self._folders())

    def __repr__(self) -> str:
        return repr(self._folders())


def host_folders(package: str) -> list[str]:
    """The folders on `sys.path` that are named like `package` and have no __init__.py."""
    folders = (Path(entry, package) for entry in sys.path if isinstance(entry, str))
    plain = (folder for folder in folders if _is_plain_folder(folder))
    return list(dict.fromkeys(str(folder.absolute()) for folder in plain))


def _is_plain_folder(folder: Path) -> bool:
    try:
        return folder.is_dir() and not (folder / "__init__.py").exists()
    except OSError:  # Python, too, passes over a folder that it may not read.
        return False


def host_module(package: str, name: str) -> ModuleType | None:
    """The host's module `package.name`, which wins over a function of ours with that name."""
    if os.environ.get(OURS_FIRST) or not _module_file(name, host_folders(package)):
        return None
    return importlib.import_module(f"{package}.{name}")


def clashes(package: str, own_folder: Path) -> list[tuple[str, str]]:
    """The name and the file of each module of the host that hides one of ours."""
    folders = host_folders(package)
    if not folders or os.environ.get(OURS_FIRST):
        return []
    own = [path for path in own_folder.iterdir() if path.is_dir() or path.suffix == ".py"]
    names = sorted(path.stem for path in own)
    files = {name: _module_file(name, folders) for name in names}
    return [(f"{package}.{name}", file) for name, file in files.items() if file]


def _module_file(name: str, folders: list[str]) -> str | None:
    spec = PathFinder.find_spec(name, folders)
    return spec.origin if spec else None
