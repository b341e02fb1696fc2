"""Paragraphs and tables as plain text, fitted to the width and the encoding of a stream."""

import math
import re
import shutil
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TextIO, TypeAlias

import rich.cells

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_WIDEST = 100
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_SUBSCRIPTS = ("₁", "₂")
_STAND_INS = {
    "µ": "u", "−": "-", "–": "-", "—": "-", "─": "-", "≤": "<=", "≥": ">=", "±": "+-", "×": "x",
    "·": "*", "≈": "~", "√": "sqrt", "½": "1/2", "°": " deg", "′": "'", "″": '"', "…": "...",
    "→": "->", "²": "^2", "³": "^3", "⁻": "-", "‘": "'", "’": "'", "“": '"', "”": '"',
}  # fmt: skip


class TextTable(NamedTuple):
    """A table whose first `text_columns` align left. A heading may have several lines."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1


Block: TypeAlias = str | TextTable
"""A paragraph or a table. A paragraph that starts with "- " is an item of a list."""


def as_text(blocks: Iterable[Block], stream: TextIO | None) -> str:
    """Lay out paragraphs and tables for `stream`. Only a terminal's paragraphs are wrapped."""
    return "\n".join(
        _table_text(block, stream)
        if isinstance(block, TextTable)
        else paragraph_text(block, stream, hanging=block.startswith(("- ", "warning: ")))
        for block in blocks
    )


def paragraph_text(paragraph: str, stream: TextIO | None, *, hanging: bool = False) -> str:
    """Wrap a paragraph if `stream` is a terminal, with later lines indented if `hanging`."""
    text = printable(paragraph, stream)
    if stream is None or not stream.isatty():
        return text
    return textwrap.fill(
        text,
        min(shutil.get_terminal_size().columns, _WIDEST),
        subsequent_indent="  " if hanging else "",
        break_long_words=False,
        break_on_hyphens=False,
    )


def printable(text: str, stream: TextIO | None = None) -> str:
    """Spell out what `stream` cannot encode, and control characters, which would steer it."""
    text = _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    if _can_encode(text, encoding):
        return text
    return "".join(
        character if _can_encode(character, encoding) else stand_in(text, at)
        for at, character in enumerate(text)
    )


def stand_in(text: str, at: int) -> str:
    """ASCII for the character `text[at]`, so that σ₁ reads Sigma1 and µs reads us.

    A character that is none of ours, as in a user's label, becomes a backslash escape.
    """
    character = text[at]
    if character in _STAND_INS:
        return _STAND_INS[character]
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[2].replace("LAMDA", "LAMBDA")
        names_a_tide = text[at + 1 : at + 2] in _SUBSCRIPTS
        return name.capitalize() if names_a_tide or greek[1] == "CAPITAL" else name.lower()
    # This turns subscripts and narrow spaces into ordinary ones.
    return unicodedata.normalize("NFKC", character).encode("ascii", "backslashreplace").decode()


def number(value: float, decimals: int, missing: str = "-") -> str:
    """A table's cell for a number."""
    return missing if math.isnan(value) else f"{value:z.{decimals}f}"


def size(value: float, component: str) -> str:
    """A cell for an RMS or a distance, with the verdict's decimals: 2 for µas, and 3 for µs."""
    return number(value, 3 if component == "ut1" else 2)


def p_cell(p: float) -> str:
    """A cell for a p-value, with the verdict's decimals. Its heading says if it is corrected."""
    return "<0.001" if p < 0.001 else number(p, 3)


def _can_encode(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _table_text(table: TextTable, stream: TextIO | None) -> str:
    """No cell is ever cut or wrapped. A blank line follows the table."""
    headings = [heading.split("\n") for heading in table.header]
    depth = max(map(len, headings))
    header = zip(*([""] * (depth - len(lines)) + lines for lines in headings), strict=True)
    rows = [[printable(cell, stream) for cell in row] for row in (*header, *table.rows)]
    widths = [max(map(rich.cells.cell_len, cells)) for cells in zip(*rows, strict=True)]

    def line(row: list[str]) -> str:
        cells = []
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            gap = " " * (width - rich.cells.cell_len(cell))
            cells.append(cell + gap if column < table.text_columns else gap + cell)
        return "  ".join(cells).rstrip()

    rule = printable("─", stream) * (sum(widths) + 2 * (len(widths) - 1))
    title = paragraph_text(table.title, stream)
    return "\n".join([title, *map(line, rows[:depth]), rule, *map(line, rows[depth:]), ""])
