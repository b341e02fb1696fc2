"""Zip archives and Excel workbooks, opened in memory. No member is ever written to disk."""

from __future__ import annotations

import csv
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import Any

from erpmodel import limits
from erpmodel.errors import ErptidesError, FormatError, LimitError
from erpmodel.io.expansion import check_expansion, count_expansion

_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_STARTS_AS_NUMBER = re.compile(r"[-+\u2010-\u2013\uff0b\uff0d]?\.?\d")
# A sheet with fewer numbers than this in every row holds remarks.
_NUMBERS_IN_A_ROW = 2
_ROWS_IN_A_SHEET = 2**20
_DIRECTORY_ENTRY = b"PK\x01\x02"
_ENCRYPTED_FLAG = 1
_OPENED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
# By their numbers in the zip format.
_OTHER_METHODS = {
    1: "Shrink",
    6: "Implode",
    9: "Deflate64 (Windows uses it for large files)",
    93: "Zstandard",
    95: "XZ",
    98: "PPMd",
}


def is_zip(data: bytes) -> bool:
    """Whether `data` starts as zip archives and Excel workbooks do."""
    return data.startswith(_ZIP_SIGNATURES)


def unopened_kind(data: bytes) -> str | None:
    """What to tell the user of a workbook or an archive of a kind that we do not open."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return "this is an .xls workbook, or one with a password; save it as .xlsx or CSV"
    if is_zip(data) and (b"opendocument.spreadsheet" in data[:100] or b"xl/workbook.bin" in data):
        return "this is an .ods or .xlsb workbook; save it as .xlsx or CSV"
    if data[257:262] == b"ustar" or data.startswith((b"7z\xbc\xaf\x27\x1c", b"Rar!\x1a\x07")):
        return "this is an archive, but not a zip; unpack it"
    if data.startswith((b"\x28\xb5\x2f\xfd", b"\x04\x22\x4d\x18")):
        return "this is packed with Zstandard or LZ4, which we cannot open; unpack it, or use gzip"
    return None


class _WorkbookSize:
    """The size of a workbook's sheets so far, with the empty rows and cells that it leaves out."""

    def __init__(self, name: str, max_bytes: int, packed_bytes: int) -> None:
        self._name, self._max_bytes, self._packed_bytes = name, max_bytes, packed_bytes
        self._rows = self._cells = self._characters = 0

    def add_row(self, cells: int, characters: int = 0) -> None:
        """Count a row, and raise `LimitError` if the workbook is then too large."""
        self._rows += 1
        if self._rows > limits.MAX_EPOCHS:
            limits.check_limit(self._rows, limits.MAX_EPOCHS, f"rows in {self._name}")
        if cells:
            self._cells += cells
            self._characters += characters
            limits.check_limit(self._cells, limits.MAX_WORKBOOK_CELLS, f"cells in {self._name}")
            limits.check_limit(self._characters, self._max_bytes, f"characters in {self._name}")
            check_expansion(self._name, self._packed_bytes, self._characters)


class Archive:
    """The files in a zip, which errors call `name`. It may expand to `max_bytes` in all.

    `members` has each file under its path, with forward slashes, and `folders` lists what each
    folder holds; the top one is "". `packed_bytes` is the room that the archive takes on disk.
    """

    def __init__(self, name: str, data: bytes, max_bytes: int, packed_bytes: int) -> None:
        self.name, self.data = name, data
        self._max_bytes, self._packed_bytes = max_bytes, packed_bytes
        # zipfile is slow to list millions of files, so their entries are counted first.
        entries = data.count(_DIRECTORY_ENTRY)
        limits.check_limit(entries, limits.MAX_SESSION_FILES, f"files in {name}")
        with self._damage_named():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        listed = self._zip.infolist()
        # zipfile gives no more of a member than the size that is listed here.
        if (size := sum(info.file_size for info in listed)) > max_bytes:
            raise LimitError(f"{name} expands to {size:,} bytes, and the limit is {max_bytes:,}")
        check_expansion(name, packed_bytes, size)
        self._unpacked_bytes = size
        self.members: dict[str, zipfile.ZipInfo] = {}
        self.folders: dict[str, set[str]] = {"": set()}
        for info in listed:
            parts = [part for part in re.split(r"[/\\]", info.filename) if part.strip(".")]
            if not parts or info.filename.endswith(("/", "\\")):
                continue
            limits.check_limit(len(parts) - 1, limits.MAX_FOLDER_DEPTH, f"nested folders in {name}")
            if self.members.setdefault("/".join(parts), info).CRC != info.CRC:
                raise FormatError(f"{name} holds two different {info.filename}; zip it again")
            for depth, part in enumerate(parts):
                self.folders.setdefault("/".join(parts[:depth]), set()).add(part)

    @property
    def is_workbook(self) -> bool:
        return "xl/workbook.xml" in self.members

    def read(self, member: str) -> bytes:
        """The bytes of one of `members`."""
        info = self.members[member]
        self._check_can_open(member)
        with self._damage_named(), self._zip.open(info) as stream:
            return b"".join(iter(lambda: stream.read(2**20), b""))

    def _check_can_open(self, member: str) -> None:
        info = self.members[member]
        if info.flag_bits & _ENCRYPTED_FLAG:
            raise FormatError(f"{self.name} has a password; unpack it, or zip it without one")
        if info.compress_type not in _OPENED_METHODS:
            method = _OTHER_METHODS.get(info.compress_type, f"method {info.compress_type}")
            raise FormatError(
                f"{self.name}/{member} is packed with {method}, which Python cannot open; unpack "
                "the archive and give its files, or zip them again with ordinary Deflate"
            )

    def sheets(self) -> dict[str, str]:
        """A workbook's visible sheets of numbers as CSV, by name, with a line for each row."""
        for member in self.members:
            self._check_can_open(member)
        count_expansion(self.name, self._packed_bytes, self._unpacked_bytes)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # They are of styles and extensions.
                if self._survey_sheets():
                    self._check_formulas()
                size = _WorkbookSize(self.name, self._max_bytes, self._packed_bytes)
                texts = {each.title: self._as_csv(each, size) for each in self._visible_sheets()}
        except (ErptidesError, MemoryError):
            raise
        except Exception as error:  # openpyxl lets any error of its XML parsers through.
            raise self._damaged(error) from error
        if of_numbers := {name: text for name, text in texts.items() if _has_numbers(text)}:
            return of_numbers
        raise FormatError(f"{self.name} has no sheet with rows of numbers")

    def _visible_sheets(self, *, formulas: bool = False) -> Iterator[Any]:
        import openpyxl

        book = openpyxl.load_workbook(
            io.BytesIO(self.data), read_only=True, data_only=not formulas, keep_links=False
        )
        sheet: Any
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # Some programs state them wrongly.
                yield sheet

    def _survey_sheets(self) -> bool:
        """Check the sheets' size before the slow parsing, and tell whether they have formulas."""
        rows, cells, has_formulas = 0, 0, False
        for member in self.members:
            if member.startswith("xl/worksheets/"):
                xml = self.read(member)
                rows += xml.count(b"</row>")
                cells += xml.count(b"<c ") + xml.count(b"<c>") + xml.count(b"<c/>")
                limits.check_limit(rows, limits.MAX_EPOCHS, f"rows in {self.name}")
                limits.check_limit(cells, limits.MAX_WORKBOOK_CELLS, f"cells in {self.name}")
                has_formulas = has_formulas or _FORMULA.search(xml) is not None
        return has_formulas

    def _check_formulas(self) -> None:
        """A formula that no spreadsheet has evaluated would read as a missing value."""
        pairs = zip(self._visible_sheets(formulas=True), self._visible_sheets(), strict=True)
        size = _WorkbookSize(self.name, self._max_bytes, self._packed_bytes)
        for typed, evaluated in pairs:
            for rows in self._at_most(zip(typed.rows, evaluated.rows, strict=True)):
                size.add_row(cells=len(rows[0]))
                for cell, result in zip(*rows, strict=True):
                    if cell.data_type == "f" and result.value is None and result.data_type == "n":
                        raise FormatError(
                            f"{self.name}: the formula in {typed.title}!{cell.coordinate} has no "
                            "stored result; open the workbook in a spreadsheet and save it"
                        )

    def _at_most(self, rows: Iterable[Any]) -> Iterator[Any]:
        """openpyxl fills in every empty row up to a row's number, however absurd that is."""
        for number, row in enumerate(rows, 1):
            if number > _ROWS_IN_A_SHEET:
                raise self._damaged(ValueError("a row lies past the end of a sheet"))
            yield row

    def _as_csv(self, sheet: Any, size: _WorkbookSize) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        width = 0
        for row in self._at_most(sheet.values):
            if not row:
                size.add_row(cells=0)
                text.write("\n")
                continue
            cells = ["" if value is None else _cell_text(value) for value in row]
            filled = list(filter(None, cells))
            size.add_row(cells=max(width, len(cells)), characters=sum(map(len, filled)))
            # A remark, or a line of text that was pasted in whole, stays as it is.
            if len(filled) == 1 and cells[0] and isinstance(row[0], str):
                text.write(f"{cells[0]}\n")
            else:
                width = max(width, len(cells))
                writer.writerow(cells + [""] * (width - len(cells)) if filled else [])
        return text.getvalue()

    @contextmanager
    def _damage_named(self) -> Iterator[None]:
        try:
            yield
        except (
            zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError,
            OverflowError, RuntimeError,
        ) as error:  # fmt: skip
            raise self._damaged(error) from error

    def _damaged(self, error: Exception) -> FormatError:
        return FormatError(
            f"{self.name} is a zip archive or a workbook, but damaged or cut short "
            f"({str(error)[:80]}); copy it again, unpack it, or save it as CSV"
        )


def without_clutter(members: Iterable[str]) -> list[str]:
    """`members` without hidden files, READMEs and what macOS adds."""
    clutter = re.compile(r"(^|/)(\.|__MACOSX/|readme|licen[cs]e)", re.IGNORECASE)
    return [member for member in members if not clutter.search(member)]


def clock_text(seconds: float) -> str:
    """A time since midnight as a cell, such as 18:30:00.000."""
    minutes, seconds = divmod(seconds, 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


def _cell_text(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return clock_text(value.total_seconds())
    return re.sub(r"[\r\n]+", " ", value) if isinstance(value, str) else str(value)


def _has_numbers(text: str) -> bool:
    for line in filter(str.strip, io.StringIO(text)):
        cells = re.split(r'[\s,;"]+', line.strip())
        numbers = sum(_STARTS_AS_NUMBER.match(cell) is not None for cell in cells)
        if numbers >= max(_NUMBERS_IN_A_ROW, sum(map(bool, cells)) / 2):
            return True
    return False
