"""A user's file, decompressed and decoded once for every reader.

A path may lead into a zip archive, as in results.zip/LEVEL3/x_20APR02XE.mat, or to a sheet of a
workbook, as in results.xlsx/2020. `is_file`, `is_folder` and `folder_entries` follow such paths, so
a reader finds a file's neighbours in an archive as it does on disk.
"""

import bz2
import codecs
import gzip
import hashlib
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import IO, NamedTuple, TextIO

import ncompress

from erpmodel import limits
from erpmodel.errors import FormatError, InputError, LimitError
from erpmodel.io import replies
from erpmodel.io.archives import Archive, is_zip, unopened_kind, without_clutter
from erpmodel.io.expansion import check_expansion, count_expansion
from erpmodel.typing import PathLike

_COMPRESSED_SUFFIXES = (".gz", ".z", ".bz2", ".xz", ".zip")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_MOST_LISTED = 8
# UTF-32 first: its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {
    "\N{MINUS SIGN}": "-",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    "\x1a": "",
}
# A file that passed through Windows more than once has several CR before each LF.
_LINE_ENDS = ("\r\r\r\n", "\r\r\n", "\r\n", "\r")
_BEFORE_A_REMARK = re.compile(r'\n(?=[ \t,;|"]*[#%!*\n])')
# A file with such a name may be meant as a page or a reply: a README, or a plugin's own format.
_DOCUMENT_NAME = re.compile(r"\.(x?html?|xml|json|md)\b|^(readme|licen[cs]e)", re.IGNORECASE)


class Source(NamedTuple):
    """An input file, as results record it.

    Attributes
    ----------
    path : str
        Its path, as given.
    sha256 : str
        The SHA-256 of its bytes as they are stored, in hexadecimal.
    """

    path: str
    sha256: str


@dataclass(frozen=True, eq=False)
class InputFile:
    """The content of one file, as a format's `detect` and `read` get it.

    Parameters
    ----------
    path : Path
        The file, as the user gave it. It may lead into a zip archive or a workbook.
    data : bytes
        Its bytes, decompressed.
    sha256 : str
        The SHA-256 of its bytes as they are stored, in hexadecimal.
    sheet : str, optional
        For a workbook or an ECSV table, its content as CSV, which is then the `text`.
    """

    path: Path
    data: bytes
    sha256: str
    sheet: str | None = field(default=None, repr=False)

    @property
    def source(self) -> Source:
        """The path and the checksum, for a result's `sources`."""
        return Source(str(self.path), self.sha256)

    @property
    def stem(self) -> str:
        """The file's name without its compression and type suffixes."""
        if is_standard_stream(self.path):
            return "stdin"
        compressed = self.path.suffix.lower() in _COMPRESSED_SUFFIXES
        return Path(self.path.stem).stem if compressed else self.path.stem

    @cached_property
    def text(self) -> str:
        """The decoded text, with typographic minus signs and blanks made plain."""
        text = _decode(self.data) if self.sheet is None else self.sheet
        if not text.isascii() or "\x1a" in text:
            for lookalike, plain in _LOOKALIKES.items():
                text = text.replace(lookalike, plain)
        return text

    @property
    def lines(self) -> list[str]:
        """The lines, without their ends; `lines[0]` is line 1 in messages.

        Raises
        ------
        LimitError
            If there are too many lines, or one is too long.
        """
        if isinstance(self._lines_or_refusal, str):
            raise LimitError(self._lines_or_refusal)
        return self._lines_or_refusal

    @cached_property
    def _lines_or_refusal(self) -> list[str] | str:
        """Every format's `detect` asks for the lines, so a refusal is kept too."""
        try:
            return _split_lines(self.text, display_name(self.path))
        except LimitError as error:
            return str(error)

    def error(self, cause: str, line: int | None = None) -> FormatError:
        """Make the error for a fault in this file.

        Parameters
        ----------
        cause : str
            What is wrong, and what to do about it.
        line : int, optional
            The line, counted from 1.

        Returns
        -------
        FormatError
            An error that names the file and the line, for the caller to raise. If the file is
            what a failed download leaves, the error says that instead.
        """
        if failure := _failed_download(self.data):
            cause, line = failure, None
        where = display_name(self.path) + ("" if line is None else f", line {line}")
        return FormatError(f"{where}: {cause}")


def is_standard_stream(path: PathLike) -> bool:
    """Whether `path` is "-", which stands for standard input or output."""
    return os.fspath(path) == "-"


def open_input(path: PathLike, max_bytes: int | None = None, *, unzip: bool = True) -> InputFile:
    """Read a file, or standard input for "-". `max_bytes` replaces the size limits.

    It may be compressed by gzip, compress, bzip2 or xz. With `unzip`, a zip archive gives its one
    file, and an Excel workbook its one sheet of numbers.
    """
    file = _unpacked(Path(path), max_bytes, unzip)
    if not _DOCUMENT_NAME.search(file.path.name):
        check_downloaded(file)
    if file.sheet is not None and max_bytes:
        limits.check_limit(len(file.sheet), max_bytes, f"characters in {path}")
    return file


def check_downloaded(file: InputFile) -> None:
    """Raise `FormatError` if `file` is a web page, a server's error reply or a Git LFS pointer."""
    if cause := _failed_download(file.data):
        raise file.error(cause)


def _unpacked(path: Path, max_bytes: int | None, unzip: bool) -> InputFile:
    name, max_content_bytes = display_name(path), max_bytes or limits.MAX_DECOMPRESSED_BYTES
    # A whole workbook is not entered, so that `max_bytes` holds before its sheets are parsed.
    is_whole = file_on_disk(path) == path and (path.suffix.lower() == ".zip" or bool(max_bytes))
    container, inner = (None, "") if is_whole or not unzip else _enter(path)
    if container is None:
        stored = _read_stored(path, max_bytes or limits.MAX_FILE_BYTES)
        packed_bytes = len(stored)
    elif container.sheets is not None:
        return container.sheet_file(path, inner or _only_member(name, container.sheets, "sheets"))
    elif inner in container.archive.members:
        member = container.archive.members[inner]
        limits.check_limit(member.file_size, max_content_bytes, f"bytes in {path}")
        stored, packed_bytes = container.archive.read(inner), member.compress_size
    else:
        raise InputError(f"{container.archive.name} holds no file {inner}; check the path")
    data = _decompressed(name, stored, max_content_bytes, packed_bytes)
    file = InputFile(path, data, hashlib.sha256(stored).hexdigest())
    if unzip and (cause := unopened_kind(data)):
        if path.suffix.lower() in (".xls", ".xlsx", ".xlsb", ".ods"):
            raise FormatError(f"{name}: {cause}")
    elif unzip and is_zip(data) and path.suffix.lower() != ".npz":
        file = _unzipped(file, max_content_bytes, packed_bytes)
    count_expansion(name, packed_bytes, len(file.data))
    return file


def is_file(path: Path) -> bool:
    """Whether `path` is a file on disk, a file in a zip archive or a sheet of a workbook."""
    if os.path.isfile(path):  # noqa: PTH113 (Path's own raises on an overlong name)
        return True
    container, inner = _enter(path)
    return container is not None and inner in (container.sheets or container.archive.members)


def is_folder(path: Path) -> bool:
    """Whether `path` is a folder, a zip archive, a folder in one, or a workbook of many sheets."""
    if os.path.isdir(path):  # noqa: PTH112
        return True
    container, inner = _enter(path)
    if container is not None and container.sheets is not None:
        return not inner and len(container.sheets) > 1
    return container is not None and inner in container.archive.folders


def folder_entries(path: Path) -> list[Path]:
    """List a folder, a zip archive or a folder in one, or the sheets of a workbook, sorted."""
    container, inner = _enter(path)
    if container is None:
        return sorted(path.iterdir())
    return [path / name for name in sorted(container.sheets or container.archive.folders[inner])]


def file_on_disk(path: Path) -> Path:
    """The archive or the workbook that `path` leads into, or else `path`."""
    outer = (up for up in path.parents if _is_container_name(up) and os.path.isfile(up))  # noqa: PTH113
    return next(outer, path)


def is_sheet(path: Path) -> bool:
    """Whether `path` names one sheet of a workbook."""
    return path.parent.suffix.lower() in _WORKBOOK_SUFFIXES and file_on_disk(path) != path


def stored_bytes(path: Path) -> int:
    """The size of a file on disk or in a zip archive; 0 for a sheet, a pipe or a missing file."""
    try:
        return path.stat().st_size
    except OSError:
        container, inner = _enter(path)
    member = container.archive.members.get(inner) if container else None
    return member.file_size if member else 0


def forget_archives() -> None:
    """Free the archives that were kept in memory for their other members."""
    _open_container.cache_clear()


class _Container(NamedTuple):
    """An open zip archive; if it is a workbook, with the text of its sheets."""

    archive: Archive
    sheets: dict[str, str] | None

    def sheet_file(self, path: Path, sheet: str) -> InputFile:
        assert self.sheets is not None
        if sheet not in self.sheets:
            raise InputError(
                f"{self.archive.name} has no sheet of numbers called {sheet}; "
                f"choose from {', '.join(self.sheets)}"
            )
        data = self.archive.data
        return InputFile(path, data, hashlib.sha256(data).hexdigest(), self.sheets[sheet])


def _is_container_name(path: Path) -> bool:
    return path.suffix.lower() in (".zip", *_WORKBOOK_SUFFIXES)


def _enter(path: Path) -> tuple[_Container | None, str]:
    """The archive or the workbook that `path` is or leads into, and the rest of the path."""
    outer = file_on_disk(path)
    if not (_is_container_name(outer) and os.path.isfile(outer)):  # noqa: PTH113
        return None, ""
    status = outer.stat()
    version = (status.st_ino, status.st_mtime_ns, status.st_ctime_ns, status.st_size)
    inner = os.path.normpath(path.relative_to(outer)).replace(os.sep, "/")
    container = _open_container(outer, version)
    if isinstance(container, InputError):
        raise type(container)(str(container))
    return container, "" if inner == "." else inner


@lru_cache(maxsize=2)
def _open_container(path: Path, version: tuple[int, ...]) -> _Container | InputError | None:
    """An error is returned, so that it is cached too: a large workbook is slow to refuse."""
    data = _read_stored(path, limits.MAX_FILE_BYTES)
    if not is_zip(data) or unopened_kind(data):
        return None
    try:
        archive = Archive(str(path), data, limits.MAX_DECOMPRESSED_BYTES, len(data))
        return _Container(archive, archive.sheets() if archive.is_workbook else None)
    except (FormatError, LimitError) as error:
        return type(error)(str(error))


def _unzipped(file: InputFile, max_bytes: int, packed_bytes: int) -> InputFile:
    """The one file or sheet in the archive `file`."""
    path, name, data = file.path, display_name(file.path), file.data
    archive = Archive(name, data, max_bytes, packed_bytes)
    if not archive.is_workbook:
        members = without_clutter(archive.members)
        if len(members) > 1 and path.suffix.lower() != ".zip" and not is_standard_stream(path):
            return file  # It may be a plugin's own kind of file.
        stored = archive.read(_only_member(name, members, "files"))
        data = _decompressed(name, stored, max_bytes, packed_bytes)
        if is_zip(data):
            archive = Archive(name, data, max_bytes, packed_bytes)
        if not archive.is_workbook:
            return InputFile(path, data, file.sha256)
    sheets = archive.sheets()
    return InputFile(path, data, file.sha256, sheets[_only_member(name, sheets, "sheets")])


def _only_member(name: str, members: Collection[str], kind: str) -> str:
    if not members:
        raise FormatError(f"{name} holds no file")
    first, *others = members
    if not others:
        return first
    listed = ", ".join([first, *others][:_MOST_LISTED])
    if len(members) > _MOST_LISTED:
        listed += ", …"
    remedy = f"name one, as in {name}/{first}" if Path(name).is_file() else "give one by itself"
    raise FormatError(f"{name} holds {len(members):,} {kind} ({listed}); {remedy}")


def _read_stored(path: Path, max_bytes: int) -> bytes:
    try:
        if is_standard_stream(path):
            stored = _read_standard_input(sys.stdin)
        elif path.is_dir():
            raise InputError(f"{path} is a folder; give a file")
        else:
            size = path.stat().st_size
            limits.check_limit(size, max_bytes, f"bytes in {path}")
            with path.open("rb") as stream:
                stored = _read_at_most(stream, max_bytes + 1, size)
    except OSError as error:
        raise InputError(
            f"{display_name(path)} cannot be read: {error.strerror or error}"
        ) from error
    limits.check_limit(len(stored), max_bytes, f"bytes in {display_name(path)}")
    return stored


def _decompressed(name: str, stored: bytes, max_bytes: int, packed_bytes: int) -> bytes:
    """`packed_bytes` is the room that `stored` takes on disk, which is less inside a zip."""
    try:
        return _decompress(stored, _BoundedBuffer(name, max_bytes, packed_bytes))
    except LimitError:
        raise
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise FormatError(f"{name} is damaged or cut short ({error}); copy it again") from error


def display_name(path: Path) -> str:
    """What messages call the file at `path`."""
    return "standard input" if is_standard_stream(path) else str(path)


def _read_at_most(stream: IO[bytes], max_bytes: int, expected_bytes: int = 0) -> bytes:
    # read(n) reserves n bytes at once, so the limit itself must never be asked for.
    chunks = [stream.read(expected_bytes)]
    total = len(chunks[0])
    while total < max_bytes and (chunk := stream.read(2**16)):
        chunks.append(chunk)
        total += len(chunk)
    return b"".join(chunks)


@lru_cache(maxsize=1)
def _read_standard_input(stream: TextIO | None) -> bytes:
    """Read standard input and keep it: a pipe gives its bytes once, and a caller may ask twice."""
    if stream is None or stream.isatty():
        raise InputError('"-" means standard input, but nothing is piped in; pipe or name a file')
    if not hasattr(stream, "buffer"):
        return stream.read().encode()
    return _read_at_most(stream.buffer, limits.MAX_FILE_BYTES + 1)


class _BoundedBuffer(io.BytesIO):
    def __init__(self, name: str, max_bytes: int, packed_bytes: int) -> None:
        super().__init__()
        self._name, self._max_bytes, self._packed_bytes = name, max_bytes, packed_bytes

    def write(self, chunk: bytes) -> int:  # type: ignore[override]
        size = self.tell() + len(chunk)
        if size > self._max_bytes:
            raise LimitError(
                f"{self._name}: it decompresses to more than the limit of {self._max_bytes:,} bytes"
            )
        check_expansion(self._name, self._packed_bytes, size)
        return super().write(chunk)


def _decompress(stored: bytes, buffer: _BoundedBuffer) -> bytes:
    stream: io.BufferedIOBase
    if stored.startswith(b"\x1f\x9d"):
        ncompress.decompress(stored, buffer)
        return buffer.getvalue()
    if stored.startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=io.BytesIO(stored))
    elif stored.startswith(b"BZh") and stored[4:10] == b"1AY&SY":
        stream = bz2.BZ2File(io.BytesIO(stored))
    elif stored.startswith(b"\xfd7zXZ\x00"):
        stream = lzma.LZMAFile(io.BytesIO(stored))  # noqa: SIM115
    else:
        return stored
    with stream:
        while chunk := stream.read(2**22):
            buffer.write(chunk)
    return buffer.getvalue()


def _failed_download(data: bytes) -> str | None:
    head = data[: replies.HEAD_BYTES]
    is_wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return replies.failed_download(head.decode("utf-16" if is_wide else "utf-8", errors="ignore"))


def _split_lines(text: str, name: str) -> list[str]:
    """The lines of `text`. They are counted first, as a list takes far more memory than a text."""
    for line_end in _LINE_ENDS:
        if "\r" in text:
            text = text.replace(line_end, "\n")
    if len(text) > limits.MAX_TEXT_LINES:
        limits.check_limit(text.count("\n"), limits.MAX_TEXT_LINES, f"lines in {name}")
    lines = text.split("\n")
    if not lines[-1]:
        lines.pop()
    # A line past the limit covers a whole stretch of half that length, which is quicker to find.
    stretch = limits.MAX_LINE_CHARACTERS // 2
    starts = range(0, len(text) - stretch + 1, stretch)
    if any(text.find("\n", start, start + stretch) < 0 for start in starts):
        longest = max(map(len, lines))
        limits.check_limit(longest, limits.MAX_LINE_CHARACTERS, f"characters in a line of {name}")
    if len(lines) > limits.MAX_REMARK_LINES:
        remarks = len(_BEFORE_A_REMARK.findall(text))
        limits.check_limit(remarks, limits.MAX_REMARK_LINES, f"blank or comment lines in {name}")
    return lines


def _decode(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    # Without a mark, UTF-16 shows as a zero in every other byte of ASCII text.
    head = data[:400]
    if head[1::2].count(0) > len(head) / 3:
        return data.decode("utf-16-le", errors="replace")
    if head[0::2].count(0) > len(head) / 3:
        return data.decode("utf-16-be", errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        mixed = data.decode(errors="surrogateescape")
    # UTF-8 with a few bytes from another editor stays UTF-8, so that one name keeps one spelling.
    strays = len(mixed) - len(mixed.encode(errors="ignore").decode())
    non_ascii = len(mixed) - len(mixed.encode("ascii", "ignore"))
    if non_ascii > 2 * strays:
        return re.sub("[\udc80-\udcff]", lambda m: _from_code_page(bytes([ord(m[0]) % 256])), mixed)
    return _from_code_page(data)


def _from_code_page(data: bytes) -> str:
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")
