"""Users' text in figures and tables: shortened, wrapped, and set in a font that has its letters.

Tables use this module too, so it imports matplotlib only where a function needs it.
"""

import textwrap
from collections import Counter
from collections.abc import Iterable
from functools import cache, lru_cache

from erpmodel.figures.style import FONT

_LONGEST_LABEL = 48


def shorten(text: str, length: int = _LONGEST_LABEL) -> str:
    """Leave out the middle of a long text: names differ most at their ends."""
    if len(text) <= length:
        return text
    return f"{text[: length // 2]}…{text[len(text) - (length - 1) // 2 :]}"


def short_labels(labels: Iterable[str]) -> dict[str, str]:
    """Give each label a short form, numbered where two would be the same."""
    short = {label: shorten(label) for label in labels}
    uses = Counter(short.values())
    return {
        label: text if uses[text] == 1 else f"{text} [{number}]"
        for number, (label, text) in enumerate(short.items(), start=1)
    }


@lru_cache(maxsize=4096)
def width_pt(text: str, size_pt: float) -> float:
    """Ask matplotlib how wide the longest line of `text` is."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(family=fonts_for(text), size=size_pt)
    measure = text_to_path.get_text_width_height_descent
    return max((measure(line, font, ismath=False)[0] for line in text.splitlines()), default=0.0)


def wrap(text: str, size_pt: float, room_pt: float, most_lines: int = 4) -> str:
    """Break `text` into lines that fit into `room_pt`. If they are too many, its middle goes."""
    text = wrapped = printable(text)
    letters = len(text)
    while letters > 1 and (width := width_pt(wrapped, size_pt)) > room_pt:
        letters = max(1, min(letters - 1, int(letters * room_pt / width)))
        wrapped = textwrap.fill(shorten(text, most_lines * letters), letters)
    return wrapped


def printable(text: str) -> str:
    """Replace each character that no installed font has by its code, such as [U+6F6E]."""
    return "".join(c if _font_with(c) else f"[U+{ord(c):04X}]" for c in text)


def fonts_for(text: str) -> list[str]:
    """Name our font, and after it any other installed fonts that `text` needs."""
    needed = filter(None, map(_font_with, text))
    return list(dict.fromkeys([FONT, *needed]))


@cache
def _font_with(character: str) -> str | None:
    from matplotlib import font_manager

    if not character.isprintable() and character != "\N{NO-BREAK SPACE}":
        return None
    installed = {
        entry.name
        for entry in font_manager.fontManager.ttflist
        # The Last Resort font "has" every character, as a box.
        if (entry.style, entry.weight) == ("normal", 400) and "Last" not in entry.name
    }
    for family in (FONT, *sorted(installed)):
        regular = font_manager.FontProperties(family=[family], style="normal", weight="normal")
        try:
            font = font_manager.get_font(font_manager.findfont(regular, rebuild_if_missing=False))
        except (OSError, RuntimeError, ValueError):  # a damaged or uninstalled font
            continue
        if font.get_char_index(ord(character)):
            return family
    return None
