"""The settings of an analysis that a comparison must know, and the words that stand for them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

from erpmodel.errors import InputError

Sampling = Literal["point", "linear-spline"]
Nutation = Literal["estimated", "fixed"]
ReferenceName = Literal["c04", "finals"]
SettingSource = Literal["file", "user", "software", "default"]
"""Who gave a setting, from the firmest source to the weakest. "software" is a program's habit."""

SETTING_FIELDS = {
    "applied": "applied",
    "libration": "libration_applied",
    "sampling": "sampling",
    "convention": "convention",
    "nutation": "nutation",
}
"""The settings that a file or an option may state, and the field of `Series` that holds each."""

DEFAULTS: Mapping[str, Any] = {
    "libration": (True, True),
    "sampling": "point",
    "convention": "ut1",
    "nutation": "estimated",
}
"""What we take where neither a file, the user nor a program's habit gives a setting."""

DEFAULT_SESSION_H = 24.0

NUTATION_FILLER = (
    "The columns of nutation hold a filler in every row, which does not say whether it was "
    "estimated."
)
"""How the readers' warning begins. An option that states the setting withdraws that warning."""

ASSUMPTION_NAMES = (*SETTING_FIELDS, "session_length", "reference")


class Assumption(NamedTuple):
    """A fact of an analysis that a comparison rests on, and who gave it.

    Parameters
    ----------
    name : str
        "applied", "libration", "convention", "sampling", "nutation", "session_length" or
        "reference".
    value : str
        The fact in words, such as "tt" or "pole c04, ut1 finals".
    source : {"file", "user", "software", "default"}
        Whether the files state it, an option gave it, it is the analysis program's known habit,
        or it is only our default.
    """

    name: str
    value: str
    source: SettingSource


@dataclass(frozen=True)
class References:
    """The daily series that were subtracted from totals to get residuals.

    Parameters
    ----------
    pm, ut1 : {"c04", "finals"}
        The series for polar motion and for UT1. A session that it does not reach has the other.
    c04_end_mjd : float, optional
        Where C04 ended, if some sessions lay past it. Those stay on finals2000A even after C04
        has been extended.
    rates_only : bool
        Whether only the rates rest on these series, and the offsets on the analysis's a priori.
    """

    pm: ReferenceName
    ut1: ReferenceName
    c04_end_mjd: float | None = None
    rates_only: bool = False

    def __str__(self) -> str:
        return f"pole {self.pm}, ut1 {self.ut1}"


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
    "source": {source: source for source in get_args(SettingSource)},
    "reference": {name: name for name in get_args(ReferenceName)},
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
