"""Text in figures: its width, its bounded length, and a font that has its letters."""

from __future__ import annotations

import io
import zlib
from collections import Counter
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from erpmodel.errors import OutputError
from erpmodel.figures.style import FONT
from erpmodel.io.output import write_file
from erpmodel.typing import FloatArray

if TYPE_CHECKING:
    from matplotlib.font_manager import FontProperties

_LONGEST_LABEL = 48
_LARGE_PT = 1000  # at this size, a font's rounding to whole pixels does not show
_COMMON_LETTERS = frozenset(map(chr, [*range(32, 127), *range(160, 256)])) | set("−–…Δεσ⁰⁴⁵⁶⁷⁸⁹")


class _Letter(NamedTuple):
    width_em: float
    corners_em: FloatArray
    codes: np.ndarray


def shorten(text: str, length: int = _LONGEST_LABEL) -> str:
    """`text` with its middle left out if it is long: names differ most at their ends."""
    if len(text) <= length:
        return text
    return f"{text[: length // 2]}…{text[len(text) - (length - 1) // 2 :]}"


def short_labels(labels: Iterable[str]) -> dict[str, str]:
    """A short form of each label, numbered where two would be the same."""
    short = {label: shorten(label) for label in labels}
    uses = Counter(short.values())
    return {
        label: text if uses[text] == 1 else f"{text} [{number}]"
        for number, (label, text) in enumerate(short.items(), start=1)
    }


def width_pt(text: str, size_pt: float) -> float:
    return size_pt * sum(_letter(character).width_em for character in text)


def outline_of(text: str) -> tuple[FloatArray, np.ndarray]:
    """The vertices and codes of a matplotlib path that shows `text` with a size of 1."""
    letters = [_letter(character) for character in text]
    starts = np.cumsum([0, *(letter.width_em for letter in letters[:-1])])
    corners = np.concatenate([letter.corners_em for letter in letters])
    corners[:, 0] += starts.repeat([len(letter.codes) for letter in letters])
    return corners, np.concatenate([letter.codes for letter in letters])


def fitted(text: str, size_pt: float, room_pt: float) -> str:
    """`text` within `room_pt`, with the code of each character that no installed font has."""
    shown = whole = _printable(text)
    while len(shown) > 1 and (width := width_pt(shown, size_pt)) > room_pt:
        shown = shorten(whole, max(1, int(len(shown) * room_pt / width)))
    return shown


def wrapped(text: str, size_pt: float, room_pt: float, most_lines: int = 3) -> list[str]:
    """`text` in lines within `room_pt`. The last is shortened if it must hold too much."""
    lines: list[str] = []
    for word in filter(None, _printable(text).split(" ")):
        longer = " ".join([*lines[-1:], word])
        if lines and (len(lines) == most_lines or width_pt(longer, size_pt) <= room_pt):
            lines[-1] = longer
        else:
            lines.append(word)
    return [fitted(line, size_pt, room_pt) for line in lines]


def font_for(text: str, size_pt: float) -> FontProperties:
    """Our font, followed by any installed ones that `text` needs."""
    from matplotlib.font_manager import FontProperties

    families = dict.fromkeys([FONT, *filter(None, map(_family_with, text))])
    return FontProperties(family=list(families), size=size_pt)


def quick_font_for(text: str, size_pt: float) -> FontProperties:
    """As `font_for`, but for ordinary text a copy of our font that has only the common letters.

    Matplotlib takes longer to embed the whole font in a PDF than we take to draw a figure.
    """
    return _small_font(size_pt) if _COMMON_LETTERS.issuperset(text) else font_for(text, size_pt)


@cache
def _small_font(size_pt: float) -> FontProperties:
    font = font_for("", size_pt)
    if path := _small_font_file():
        font.set_file(path)
    return font


@cache
def _small_font_file() -> Path | None:
    """The small copy, made once and kept beside matplotlib's list of fonts; None if that fails."""
    import matplotlib

    whole = Path(_file_of(FONT)).read_bytes()
    recipe = zlib.crc32(whole + "".join(sorted(_COMMON_LETTERS)).encode())
    folder = Path(matplotlib.get_cachedir())
    try:
        # The name ends in the checksum of the content, so a damaged copy is made anew.
        for path in folder.glob(f"erptides-{recipe:08x}-*.ttf"):
            if path.stem.endswith(f"{zlib.crc32(path.read_bytes()):08x}"):
                return path
        small = _common_letters_of(whole)
        path = folder / f"erptides-{recipe:08x}-{zlib.crc32(small):08x}.ttf"
        write_file(path, small)
    except (OSError, OutputError):
        return None
    return path


def _common_letters_of(font_file: bytes) -> bytes:
    from fontTools import subset  # type: ignore[import-untyped]

    options = subset.Options(hinting=False, notdef_outline=True, name_IDs=["*"])
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH", "kern"]
    subsetter, small = subset.Subsetter(options), io.BytesIO()
    subsetter.populate(text="".join(_COMMON_LETTERS))
    with subset.load_font(io.BytesIO(font_file), options) as font:
        subsetter.subset(font)
        font.save(small)
    return small.getvalue()


def _printable(text: str) -> str:
    return "".join(c if _family_with(c) else f"[U+{ord(c):04X}]" for c in text)


@cache
def _letter(character: str) -> _Letter:
    from matplotlib import font_manager

    font = font_manager.get_font(_file_of(_family_with(character) or FONT))
    font.clear()
    font.set_size(_LARGE_PT, 72)
    glyph = font.load_char(ord(character))
    corners, codes = font.get_path()
    return _Letter(glyph.linearHoriAdvance / 65536 / _LARGE_PT, corners / _LARGE_PT, codes)


@cache
def _file_of(family: str) -> str:
    from matplotlib import font_manager

    regular = font_manager.FontProperties(family=[family], style="normal", weight="normal")
    return font_manager.findfont(regular, rebuild_if_missing=False)


@cache
def _family_with(character: str) -> str | None:
    from matplotlib import font_manager

    if not character.isprintable() and character != "\N{NO-BREAK SPACE}":
        return None
    if character in _COMMON_LETTERS:
        return FONT
    regular = {
        entry.name
        for entry in font_manager.fontManager.ttflist
        # The Last Resort font "has" every character, as a box.
        if (entry.style, entry.weight) == ("normal", 400) and "Last" not in entry.name
    }
    for family in (FONT, *sorted(regular)):
        try:
            if font_manager.get_font(_file_of(family)).get_char_index(ord(character)):
                return family
        except (OSError, RuntimeError, ValueError):  # a damaged or uninstalled font
            continue
    return None
