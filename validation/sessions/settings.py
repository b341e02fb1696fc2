"""The settings of an analysis that a comparison must know, and the words that stand for them."""

import re
from collections.abc import Mapping
from typing import Any, Literal

from erpmodel.errors import InputError

Sampling = Literal["point", "linear-spline"]
Nutation = Literal["estimated", "fixed"]

SETTING_FIELDS = {
    "applied": "applied",
    "libration": "libration_applied",
    "sampling": "sampling",
    "convention": "convention",
    "nutation": "nutation",
}
"""The settings that a file or an option may state, and the field of `Series` that holds each."""

_CHOICES: Mapping[str, Mapping[str, Any]] = {
    "libration": {
        "applied": (True, True),
        "not applied": (False, False),
        "polar motion only": (True, False),
        "ut1 only": (False, True),
    },
    "sampling": {"point": "point", "linear-spline": "linear-spline"},
    "convention": {"ut1": "ut1", "tt": "tt"},
    "nutation": {"estimated": "estimated", "fixed": "fixed"},
    "technique": {"vlbi": "vlbi", "gnss": "gnss"},
    "libration on top": {"yes": True, "no": False},
    "values": {kind: kind for kind in ("residuals", "totals", "detrended")},
}
_LIBRATION_SYNONYMS = {
    "yes": "applied", "true": "applied", "no": "notapplied", "false": "notapplied",
    "none": "notapplied", "pm": "polarmotiononly", "ut1": "ut1only", "truetrue": "applied",
    "falsefalse": "notapplied", "truefalse": "polarmotiononly", "falsetrue": "ut1only",
}  # fmt: skip


def parse_word(key: str, text: str) -> Any:
    """Return the value that `text` chooses for `key`, such as (True, True) for "applied"."""
    word = bare_word(text)
    if key == "libration":
        word = _LIBRATION_SYNONYMS.get(word, word)
    for choice, value in _CHOICES[key].items():
        if bare_word(choice) == word:
            return value
    raise InputError(f"{key} cannot be {text[:40]!r}; choose from: {', '.join(_CHOICES[key])}")


def as_word(key: str, value: Any) -> str:
    """Return the word for a value of `key`. The name of an applied model is its own word."""
    for word, known in _CHOICES.get(key, {}).items():
        if known == value:
            return word
    return str(value)


def bare_word(text: str) -> str:
    """Reduce `text` to its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", text.lower())
