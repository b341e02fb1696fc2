"""From the files, folders and globs that a user names to the files to read."""

import glob
import os
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from erpmodel import limits
from erpmodel.errors import InputError, LimitError
from erpmodel.io.expansion import shared_surplus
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


@shared_surplus()
def find_files(
    paths: PathLike | Iterable[PathLike], companions: Sequence[str] = ()
) -> tuple[list[Path], list[str]]:
    """List the files to read, each once, and notes for the user.

    Folders and globs leave out documents, scripts and names that match a pattern of `companions`.
    """
    search = _Search((*_NOT_DATA, *companions))
    files: dict[Path, Path] = {}
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        if not isinstance(given, str | os.PathLike) or not os.fspath(given):
            raise InputError(f"{given!r:.60} is not a path; give files, folders or globs")
        try:
            found = search.expand(Path(given))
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
    return wanted or list(files.values()), search.notes


def is_ignored(path: Path, patterns: Sequence[str] = _NOT_DATA) -> bool:
    """Whether a file's name shows that it holds no sessions."""
    name = path.name.lower()
    return any(fnmatchcase(name, pattern) for pattern in patterns)


class _Search:
    """A search of folders, globs and archives that leaves out the names matching `ignored`."""

    def __init__(self, ignored: Sequence[str]) -> None:
        self._ignored = ignored
        self._archives_past_limits = 0
        self.notes: list[str] = []

    def expand(self, path: Path) -> list[Path]:
        """List the files that one path or glob stands for."""
        if is_standard_stream(path):
            return [path]
        if not path.exists():
            path = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises on unknown users)
        if self._opens_as_folder(path):
            found = self._in_folder(path)
            if not found:
                _check_pages(path)
        elif path.exists() or file_on_disk(path) != path:
            return [path]
        else:
            matches = [Path(match) for match in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207
            if not matches:
                raise InputError(f"{path} does not exist, and matches no file; check the path")
            wanted = [match for match in matches if not is_ignored(match, self._ignored)]
            found = [file for match in wanted for file in self._files_of(match)]
        if not found:
            raise InputError(f"{path} holds no session file; check the path")
        return found

    def _opens_as_folder(self, path: Path) -> bool:
        """A bad archive does not. It is reported when it is read, where it can be skipped."""
        try:
            return is_folder(path)
        except InputError as error:
            self._archives_past_limits += isinstance(error, LimitError)
            if self._archives_past_limits > limits.MAX_SKIPPED_PAST_LIMITS:
                raise
            return False

    def _files_of(self, path: Path) -> list[Path]:
        return self._in_folder(path) if self._opens_as_folder(path) else [path]

    def _in_folder(self, folder: Path) -> list[Path]:
        """List a folder's own files or, if it has none, those of its sub-folders."""
        entries = [each for each in folder_entries(folder) if not is_ignored(each, self._ignored)]
        # A broken link is kept, to be reported; a pipe or a device would block the reading.
        files = [e for e in entries if is_file(e) or (e.is_symlink() and not e.exists())]
        folders = [entry for entry in entries if not is_file(entry) and is_folder(entry)]
        if files and folders:
            self.notes.append(f"The sub-folders of {folder} were not read; name them to add them.")
        found: list[Path] = []
        for entry in files or [sub for sub in folders if not sub.is_symlink()]:
            found += self._files_of(entry)
            limits.check_limit(len(found), limits.MAX_SESSION_FILES, "session files")
        return found


def _check_pages(folder: Path) -> None:
    """Raise `FormatError` if a folder without sessions holds what a failed download leaves."""
    for entry in folder_entries(folder):
        if entry.suffix.lower() in (".html", ".json") and is_file(entry):
            check_downloaded(open_input(entry))
