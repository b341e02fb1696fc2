"""What we add to a table as comments: version, line count, libration, provenance and sigmas.

The rows are ASCII and of bounded length, so other programs skip them. Any other character is
written as \\xNN, \\uNNNN or \\UNNNNNNNN, and a row that ends in a backslash goes on in the next.
"""

import re
import sys
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

from erpmodel.io.input import InputFile
from erpmodel.model import Libration, Model
from erpmodel.tables.rows import TableRow, numbers, split_fields
from erpmodel.tables.skipped import skipped_row_notes
from erpmodel.tables.writing import multipliers
from erpmodel.tides.lines import Line

FORMAT_VERSION = 1
# The line buffer of the IERS working group's routine, the shortest of the readers'.
MAX_ROW_WIDTH = 128
_SIGNATURE = re.compile(r"erptides\W+table\W+(\w+)\W+version\W+(\d{1,9})\W*", re.I)
_LINE_COUNT = re.compile(r"lines:\W*(\d{1,9})\W*", re.I)
_LIBRATION = re.compile(r"libration\W+(included|excluded|unknown)\W*", re.I)
_ENTRY = re.compile(r"- ([^:]*):\s*(.*)")
_SIGMAS = re.compile(r"sigma:(.*)", re.I)
_SPAN = re.compile(r"(\d{4}-\d\d-\d\d) to (\d{4}-\d\d-\d\d)", re.I)
# Also what an editor or a spreadsheet would change: quotes, outer and repeated blanks, and
# delimiters at the end or before a formula.
_NEEDS_ESCAPE = re.compile(r'[^ -~]|[\\"]|^ |(?<= ) |[ ,;|]\Z|[,;](?= ?[-+=@])')
_ESCAPE = re.compile(r"\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})")


@dataclass
class Header:
    """What the comments of a table say. `format` is None for another program's table."""

    format: str | None = None
    line_count: int | None = None
    libration: Libration = "unknown"
    provenance: dict[str, str] = field(default_factory=dict)
    sigmas: dict[Line, list[float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def header_rows(model: Model, format_name: str, marker: str, *, sigmas: bool = True) -> list[str]:
    """The comment rows for `model`, each starting with `marker` and within `MAX_ROW_WIDTH`."""
    entries = [
        f"erptides table: {format_name} version {FORMAT_VERSION}",
        f"model: {escape(model.name)}",
        f"lines: {len(model.lines)}",
        f"libration: {model.libration}",
    ]
    for key, value in model.provenance.items():
        entries.append("- " + escape(str(key)).replace(":", r"\x3a") + f": {escape(str(value))}")
    if sigmas and model.sigmas is not None:
        entries.append("One sigma row a line: gamma l l' F D Omega, then sin and cos of xp, yp")
        entries.append("(microarcseconds), UT1 and LOD (microseconds); nan is unknown.")
        for line, values in zip(model.lines, model.sigmas, strict=True):
            entries.append(
                f"sigma: {multipliers(line)} " + " ".join(f"{v:9.6g}" for v in values.flat)
            )
    return [
        f"{marker} {row}".rstrip() for entry in entries for row in _wrap(entry, MAX_ROW_WIDTH - 2)
    ]


def signature(rows: Sequence[TableRow]) -> str | None:
    """The name of the format, if we wrote the table."""
    matches = (_SIGNATURE.fullmatch(row.text) for row in rows if row.kind == "comment")
    return next((match[1].lower() for match in matches if match), None)


def read_header(file: InputFile, rows: Sequence[TableRow]) -> Header:
    """Read our comment rows. Of another program's comments, `libration:` and `lines:` count.

    The notes name what looks like a term and is not among the `rows` of the kind "data".
    """
    header = Header(format=signature(rows))
    others = [row for row in rows if row.kind != "comment"]
    for row in _unwrapped(rows):
        if match := _LIBRATION.fullmatch(row.text):
            status = cast(Libration, match[1].lower())
            if "unknown" not in (status, header.libration) and status != header.libration:
                raise file.error("libration is both included and excluded; keep one", row.number)
            header.libration = header.libration if status == "unknown" else status
        elif match := _LINE_COUNT.fullmatch(row.text):
            header.line_count = int(match[1])
        elif header.format is None:
            others.append(row)
        elif (match := _SIGNATURE.fullmatch(row.text)) and int(match[2]) > FORMAT_VERSION:
            raise file.error(
                f"the table has format version {match[2]}, and this erptides reads up to "
                f"{FORMAT_VERSION}; upgrade erptides",
                row.number,
            )
        elif match := _ENTRY.fullmatch(row.text):
            header.provenance[unescape(match[1])] = unescape(match[2])
        elif match := _SIGMAS.fullmatch(row.text):
            cells = split_fields(match[1])
            known = ["0" if cell.lower() == "nan" else cell for cell in cells]
            values = numbers(file, row._replace(fields=cells), known, 14)
            header.sigmas[Line(*map(round, values[:6]))] = [
                float("nan") if cell.lower() == "nan" else value
                for cell, value in zip(cells[6:], values[6:], strict=True)
            ]
        elif not row.text.startswith("model:"):
            others.append(row)
    header.notes += skipped_row_notes(file, sorted(others))
    return header


def fitted_span(provenance: Mapping[str, str]) -> tuple[str, str] | None:
    """The first and last ISO date of the data that a model was fitted to, if it records any.

    A sum of models has an entry such as "fitted_to (name)" for each fitted part.
    """
    texts = (str(text) for key, text in provenance.items() if str(key).startswith("fitted_to"))
    dates = [date for text in texts for span in _SPAN.findall(text) for date in span]
    return (min(dates), max(dates)) if dates else None


def escape(text: str) -> str:
    """Any text as printable ASCII, which `unescape` turns back."""

    def code(match: re.Match[str]) -> str:
        n = ord(match[0])
        return f"\\x{n:02x}" if n < 2**8 else f"\\u{n:04x}" if n < 2**16 else f"\\U{n:08x}"

    return _NEEDS_ESCAPE.sub(code, text)


def unescape(text: str) -> str:
    """The text that `escape` was given."""
    return _ESCAPE.sub(lambda match: chr(min(int(match[1][1:], 16), sys.maxunicode)), text)


def _wrap(entry: str, width: int) -> list[str]:
    if len(entry) <= width:
        return [entry]
    first, *rest = textwrap.wrap(entry, width - 5, drop_whitespace=False, break_on_hyphens=False)
    return "\\\n  > ".join([first, *rest]).split("\n")


def _unwrapped(rows: Sequence[TableRow]) -> list[TableRow]:
    groups: list[tuple[TableRow, list[str]]] = []
    for row in (row for row in rows if row.kind == "comment"):
        if groups and groups[-1][1][-1].endswith("\\") and row.text.startswith(">"):
            pieces = groups[-1][1]
            pieces[-1:] = [pieces[-1][:-1], row.text[2:]]
        else:
            groups.append((row, [row.text]))
    return [row._replace(text="".join(pieces)) for row, pieces in groups]
