"""What must happen before `erpmodel`, `validation` or `plugins` is imported.

Those are ordinary names, so a user's own `plugins/` or `validation.py` can stand before ours on
Python's search path. A program that imports erptides is told so. The command has no use for the
user's modules, and steps past them. A folder without __init__.py shadows nothing, unless one of its
modules is named like one of ours; see `erpmodel.hosts`.
"""

import os
import signal
import sys
from importlib.machinery import PathFinder
from pathlib import Path

_SHARED = ("validation", "plugins")
_PACKAGES = ("erpmodel", *_SHARED)
_ROOT = Path(__file__).parents[1]


def prepare() -> None:
    """Check a program's search path; or, for the command, let an early Ctrl-C end it quietly."""
    if not _is_the_command():
        check_not_shadowed()
    elif signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        # Until the command sets its own handler, Ctrl-C has nothing to clean up.
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def check_not_shadowed() -> None:
    """Raise ImportError, naming the file, if another module has the name of one of ours."""
    for name in _PACKAGES:
        if (module := sys.modules.get(name)) is not None:
            folders = getattr(module, "__path__", ())
            found = getattr(module, "__file__", None) or next(iter(folders), repr(module))
        else:
            found = _file_of(name, sys.path)
        if found and not _is_ours(name, found):
            raise _shadowed("package", name, found)
    from erpmodel import hosts  # Only now is it sure to be ours.

    clashes = [each for name in _SHARED for each in hosts.clashes(name, _ROOT / name)]
    if clashes:
        raise _shadowed("module", *clashes[0])


def _shadowed(kind: str, name: str, file: str) -> ImportError:
    return ImportError(
        f"{file} shadows the {kind} {name!r}, which is part of erptides. Rename or move it, or "
        "start Python in another folder. The erptides command works as it is.",
        name=name,
        path=file,
    )


def step_past_shadows() -> None:
    """Move the folders that shadow our packages to the end of the search path.

    Worker processes take over that path, and a plugin in such a folder is still found.
    """

    def shadows(folder: str) -> bool:
        files = {name: _file_of(name, [folder]) for name in _PACKAGES}
        return any(file and not _is_ours(name, file) for name, file in files.items())

    sys.path.sort(key=shadows)
    from erpmodel import hosts  # Only now is it sure to be ours.

    os.environ[hosts.OURS_FIRST] = "yes"


def _is_the_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":  # While Python looks for the module, only its own arguments name it.
        return sys.orig_argv[-len(sys.argv)].endswith(("erptides", "erptides.__main__"))
    return Path(program).name in ("erptides", "erptides.exe")


def _file_of(name: str, folders: list[str]) -> str | None:
    """The file that `import name` would run. A folder without __init__.py has none."""
    spec = PathFinder.find_spec(name, folders)
    return spec.origin if spec else None


def _is_ours(name: str, file: str) -> bool:
    return Path(file).resolve().parent == (_ROOT / name).resolve()
