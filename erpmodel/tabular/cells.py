"""The text of one cell: numbers as Fortran, typesetters and spreadsheets write them, and names.

Users' text is escaped in the files that we write, so that a spreadsheet shows it as text and it
reads back unchanged.
"""

import json
import math
import re

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII)
_TO_PLAIN = str.maketrans({"D": "e", "d": "e", "E": "e"})
# Hyphens and dashes for minus signs, and the full-width forms of East Asian keyboards.
_TO_ASCII = dict.fromkeys(range(0x2010, 0x2014), "-") | {
    0xFEE0 + ord(character): character for character in "0123456789+-.,"
}
# A spreadsheet evaluates a cell that starts with one of = + - @, and our readers skip one with #.
_ACTIVE = re.compile(r"'*(\s*[=+\-@#]|[\t\r\n])")
_NEEDS_QUOTES = re.compile(r'[,;|"\s]')
# Where a comment line would start a new, active or quoted cell; or end in what looks like padding.
_SPLITS_COMMENT = re.compile(r'[,;|](?=\s*(?:[=+\-@"]|\\"|"?$))')
_CHANGED_ON_READING = re.compile("[\N{MINUS SIGN}]")


def plain_digits(text: str) -> str:
    """`text` with typographic dashes and full-width digits as ASCII."""
    return text if text.isascii() else text.translate(_TO_ASCII)


def parse_number(text: str, *, decimal_comma: bool = False) -> float | None:
    """The finite value of `text`, or None if it is no number. D exponents are read."""
    plain = plain_digits(text.strip()).translate(_TO_PLAIN)
    if decimal_comma:
        plain = plain.replace(",", ".")
    if not _NUMBER.fullmatch(plain):
        return None
    value = float(plain)
    return value if math.isfinite(value) else None


def escape_cell(text: str) -> str:
    """`text` with a leading apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _ACTIVE.match(text) else text


def unescape_cell(text: str) -> str:
    """The inverse of `escape_cell`."""
    return text[1:] if text.startswith("'") and _ACTIVE.match(text) else text


def text_cell(text: str) -> str:
    """`text` as one CSV cell: escaped, and quoted if it holds a delimiter of any locale."""
    escaped = escape_cell(text)
    return '"' + escaped.replace('"', '""') + '"' if _NEEDS_QUOTES.search(escaped) else escaped


def escape_comment(text: str) -> str:
    """`text` for a comment line: as it is where that is safe, else as a JSON string."""
    plain = text.isprintable() and text == text.strip() and not text.startswith(tuple('",;'))
    if plain and not _SPLITS_COMMENT.search(text) and not _CHANGED_ON_READING.search(text):
        return text
    return _SPLITS_COMMENT.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(text))


def unescape_comment(text: str) -> str:
    """The inverse of `escape_comment`."""
    if len(text) > 1 and text[0] == text[-1] == '"':
        try:
            return str(json.loads(text))
        except ValueError:
            return text[1:-1]
    return text
