"""From the files, folders and globs that a user names to the files to read."""

import glob
import os
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from erpmodel import limits
from erpmodel.errors import InputError
from erpmodel.io.input import (
    check_downloaded,
    file_on_disk,
    folder_entries,
    is_file,
    is_folder,
    is_standard_stream,
    open_input,
)
from erpmodel.typing import PathLike

_NOT_DATA = (
    ".*", "~$*", "*~", "readme*", "licen[cs]e*", "copying*", "changelog*", "notes.txt", "thumbs.db",
    "desktop.ini", "md5sums*", "sha*sums*", "__*",
    *(f"*.{suffix}" for suffix in (
        "md", "rst", "pdf", "html", "tex", "json", "yaml", "yml", "toml", "log", "bak", "png",
        "jpg", "svg", "eps", "fig", "py", "m", "sh", "ipynb", "doc", "docx", "md5", "sha256",
    )),
)  # fmt: skip


def find_files(
    paths: PathLike | Iterable[PathLike], companions: Sequence[str] = ()
) -> tuple[list[Path], list[str]]:
    """List the files to read, each once, and notes for the user.

    Folders and globs leave out documents, scripts and names that match a pattern of `companions`.
    """
    ignored = (*_NOT_DATA, *companions)
    files: dict[Path, Path] = {}
    notes: list[str] = []
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        if not isinstance(given, str | os.PathLike) or not os.fspath(given):
            raise InputError(f"{given!r:.60} is not a path; give files, folders or globs")
        try:
            found = _expand(Path(given), ignored, notes)
        except (OSError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"{given} cannot be read: {error}") from error
        for file in found:
            files.setdefault(Path(os.path.realpath(file)), file)
        limits.check_limit(len(files), limits.MAX_SESSION_FILES, "session files")
    if not files:
        raise InputError("no session file was given; name a file, a folder or a glob")
    # A shell expands a glob before we see it, so companions also arrive by name.
    wanted = [file for file in files.values() if not is_ignored(file, companions)]
    return wanted or list(files.values()), notes


def _expand(path: Path, ignored: Sequence[str], notes: list[str]) -> list[Path]:
    if is_standard_stream(path):
        return [path]
    if not path.exists():
        path = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises on unknown users)
    if _opens_as_folder(path):
        found = _in_folder(path, ignored, notes)
    elif path.exists() or file_on_disk(path) != path:
        return [path]
    else:
        matches = [Path(match) for match in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207
        if not matches:
            raise InputError(f"{path} does not exist, and matches no file; check the path")
        found = [
            file
            for match in matches
            if not is_ignored(match, ignored)
            for file in _files_of(match, ignored, notes)
        ]
    if not found and _opens_as_folder(path):
        # A failed download may have left only a web page or an error reply, which is then named.
        for entry in folder_entries(path):
            if entry.suffix.lower() in (".html", ".json") and is_file(entry):
                check_downloaded(open_input(entry))
    if not found:
        raise InputError(f"{path} holds no session file; check the path")
    return found


def is_ignored(path: Path, patterns: Sequence[str] = _NOT_DATA) -> bool:
    """Whether a file's name shows that it holds no sessions."""
    name = path.name.lower()
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def _opens_as_folder(path: Path) -> bool:
    try:
        return is_folder(path)
    except InputError:  # A bad archive is reported when it is read, where it can be skipped.
        return False


def _files_of(path: Path, ignored: Sequence[str], notes: list[str]) -> list[Path]:
    return _in_folder(path, ignored, notes) if _opens_as_folder(path) else [path]


def _in_folder(folder: Path, ignored: Sequence[str], notes: list[str]) -> list[Path]:
    """List a folder's own files or, if it has none, those of its sub-folders."""
    entries = [entry for entry in folder_entries(folder) if not is_ignored(entry, ignored)]
    # A broken link is kept, to be reported; a pipe or a device would block the reading.
    files = [e for e in entries if is_file(e) or (e.is_symlink() and not e.exists())]
    folders = [entry for entry in entries if not is_file(entry) and is_folder(entry)]
    if files and folders:
        notes.append(f"The sub-folders of {folder} were not read; name them to add them.")
    chosen = files or [sub for sub in folders if not sub.is_symlink()]
    return [file for entry in chosen for file in _files_of(entry, ignored, notes)]
