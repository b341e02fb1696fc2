"""What a series says of itself (applied model, libration and so on), as words and as values."""

import difflib
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from erpmodel.errors import InputError
from erpmodel.io.input import file_on_disk, is_file
from erpmodel.tabular.cells import unescape_comment
from erpmodel.tabular.delimited import cell_number
from validation.sessions.applied_sample import SAMPLE_KEY
from validation.sessions.series import Series

FORMAT_NAME = "erptides sessions"
FORMAT_VERSION = 1

STATEMENTS = {
    "applied": "applied",
    "libration": "libration_applied",
    "sampling": "sampling",
    "convention": "convention",
    "nutation": "nutation",
}
"""The header keys that are also options, and the field of `Series` that each one sets."""
INFERRED_LIBRATION_KEY = "libration inferred from"
"""The metadata key that names the software whose source, and not the file, told the libration."""

_RESERVED_KEYS = frozenset({*STATEMENTS, "format", "simulated", "values", "note"}) - {"nutation"}
# Files may also hold free text under these keys, which is then kept as metadata.
_SHARED_KEYS = {
    "nutation": "nutation",
    "technique": "technique",
    "constraints": "constraints",
    "libration on top": "libration_on_top",
}
KEYS = frozenset({*_RESERVED_KEYS, *_SHARED_KEYS, "warning"})
"""Every key that sets a field of `Series`."""

Entry = tuple[int, str, str]
"""A header's line number, key and text."""

_ENTRY = re.compile(r"([\w.-][\w .-]{0,59}?)\s*[:=][\s,;]*(.*)")
_CONSTRAINTS = re.compile(r"xp (\S+) uas(?:/d)? yp (\S+) uas(?:/d)? ut1 (\S+) us(?:/d)?")
_WORDS: Mapping[str, Mapping[str, Any]] = {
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
_NOT_UTC = re.compile(r"(tai|tt|tdt|tdb|tcg|gpst?)\b", re.IGNORECASE)
# How analysis software spells the built-in models, less punctuation and letter case.
_MODEL_SPELLINGS = {
    "none": "none|no|off",
    "iers2010": "iers(conventions?)?(20)?10(xy)?|interpf(conventions)?",
    "desai2016": "(iers)?desai(and)?(sibois)?(2016)?",
    "madzak2016": "madzak2016",
    "erptides2026": "erptides2026",
    "erptides2026-vlbi": "erptides2026vlbi",
}


def parse_word(key: str, text: str) -> Any:
    """The value that `text` gives to a key that has a few choices, or to constraints."""
    if key == "constraints":
        match = _CONSTRAINTS.fullmatch(" ".join(re.split(r"[\s,;]+", text.lower())))
        sigmas = [cell_number(figure) for figure in match.groups()] if match else [None]
        if None in sigmas:
            raise InputError("constraints must be like 'xp 100 uas, yp 100 uas, ut1 6.7 us'")
        return tuple(sigmas)
    word = _letters(text)
    if key == "libration":
        word = _LIBRATION_SYNONYMS.get(word, word)
    for choice, value in _WORDS[key].items():
        if _letters(choice) == word:
            return value
    raise InputError(f"{key} cannot be {text[:40]!r}; choose from: {', '.join(_WORDS[key])}")


def as_word(key: str, value: Any) -> str:
    """The inverse of `parse_word`; an applied model stands for itself."""
    return next((word for word, known in _WORDS.get(key, {}).items() if known == value), str(value))


def in_some_files(key: str) -> str:
    """The metadata key for what only some of a series' files state."""
    return f"{key} in some files"


def builtin_name(spelling: str) -> str | None:
    """The built-in model that a file means by `spelling`, if that is beyond doubt."""
    if re.search(r"[/\\.+]", spelling):
        return None
    word = _letters(spelling)
    return next(
        (name for name, known in _MODEL_SPELLINGS.items() if re.fullmatch(known, word)), None
    )


def locate_model(text: str, folder: Path) -> str:
    """A model's name, or the absolute path of its table, which `text` gives from `folder`."""
    if name := builtin_name(text):
        return name
    # A table may lie in the archive that holds the sessions, or beside that archive.
    archive = file_on_disk(folder / "any")
    for place in dict.fromkeys((folder, archive.parent)):
        for spelling in (text, text.replace("\\", "/")):
            if is_file(place / spelling):
                return os.path.realpath(place / spelling)
    if "\0" in text:
        return text
    # A missing table stays tied to its folder, so that no namesake elsewhere is taken for it.
    return os.path.realpath(folder / text) if re.search(r"/|\.[A-Za-z]+$", text) else text


def entries_in(line: int, text: str) -> list[Entry]:
    """The entry, if there is one, in the `text` of a comment or a title."""
    if text.lower().startswith("sep="):  # Excel's line that names the delimiter.
        return []
    if match := _ENTRY.fullmatch(text):
        return [(line, match[1], unescape_comment(match[2]))]
    return [(line, "simulated", text)] if text.lower().startswith("simulated") else []


def parse_header(
    entries: Iterable[Entry],
    folder: Path,
    error: Callable[[str, int], InputError],
    has_rates: bool,
) -> dict[str, Any]:
    """Keyword arguments of `Series`. A table's path is taken from `folder`."""
    stated: dict[str, Any] = {}
    metadata: dict[str, str] = {}
    sentences: dict[str, list[str]] = {"note": [], "warning": []}
    # A mistyped nutation setting changes every rate of the pole, and no hourly value.
    settings = [key for key in STATEMENTS if has_rates or key != "nutation"]
    for line, given_key, text in entries:
        key = given_key.lower()
        try:
            _check_entry(given_key, text)
            if key in sentences:
                sentences[key].append(text)
            elif key == "simulated":
                if text.lower() not in ("no", "false"):
                    stated[key] = text or "simulated data"
            elif key not in settings and not _is_ours(key, text):
                metadata[given_key] = text
            elif key != "format" and text.lower() not in ("", "unknown"):
                value = locate_model(text, folder) if key == "applied" else parse_word(key, text)
                if (earlier := stated.setdefault(key, value)) != value:
                    raise InputError(
                        f"{key} is {text!r} here and {as_word(key, earlier)!r} above; "
                        "keep each solution in a file of its own"
                    )
        except InputError as cause:
            raise error(str(cause), line) from None
    notes = sentences["note"] + _near_misses(metadata, [k for k in settings if k not in stated])
    if (kind := stated.pop("values", "residuals")) != "residuals":
        stated[kind] = True
    field_of = {**STATEMENTS, **_SHARED_KEYS}
    return {
        **{field_of.get(key, key): value for key, value in stated.items()},
        "metadata": metadata,
        "notes": tuple(dict.fromkeys(notes)),
        "warnings": tuple(dict.fromkeys(sentences["warning"])),
    }


def header_entries(series: Series) -> list[tuple[str, str]]:
    """The (key, value) entries that `parse_header` turns back into what `series` says."""
    entries = [("format", f"{FORMAT_NAME} {FORMAT_VERSION}")]
    if series.simulated is not None:
        entries.append(("simulated", series.simulated))
    for key, field in {**STATEMENTS, "technique": "technique"}.items():
        if (value := getattr(series, field)) is not None:
            entries.append((key, as_word(key, value)))
    if series.libration_on_top:
        entries.append(("libration on top", "yes"))
    if series.constraints is not None:
        xp, yp, ut1 = map(float, series.constraints)
        per = "" if series.rates is None else "/d"
        entries.append(("constraints", f"xp {xp} uas{per}, yp {yp} uas{per}, ut1 {ut1} us{per}"))
    if series.totals or series.detrended:
        entries.append(("values", "totals" if series.totals else "detrended"))
    for key, text in series.metadata.items():
        plain_key = " ".join(re.findall(r"[\w.-]+", key))[:60].strip()
        taken = ("warning", *(() if series.rates is None else STATEMENTS))
        if plain_key and plain_key.lower() not in taken and not _is_ours(plain_key.lower(), text):
            entries.append((plain_key, str(text)))
    entries += [("warning", warning) for warning in series.warnings]
    return entries + [("note", note) for note in series.notes]


def _check_entry(key: str, text: str) -> None:
    """Refuse a file that we would misread: one of a later version, or with epochs not in UTC."""
    if key.lower() == "format":
        version = re.fullmatch(rf"{FORMAT_NAME} (\d{{1,9}})", text.lower())
        if version and int(version[1]) > FORMAT_VERSION:
            raise InputError(f"this is version {version[1]} of the format; upgrade erptides")
    elif _letters(key) in ("timescale", "timesystem") and _NOT_UTC.match(text):
        raise InputError(
            f"{key} is {text[:40]!r}, but epochs must be in UTC; convert them, or write "
            "'convention: tt' if you mean the time scale of GMST"
        )


def _is_ours(key: str, text: str) -> bool:
    """Whether an entry sets a field of `Series`, and is no free text."""
    if key in _SHARED_KEYS:
        try:
            parse_word(key, str(text))
        except InputError:
            return False
    return key in _RESERVED_KEYS or key in _SHARED_KEYS


def _near_misses(metadata: Mapping[str, str], unset: Sequence[str]) -> list[str]:
    """Notes on keys such as "sampeling", whose setting would silently keep its default."""
    ours = {SAMPLE_KEY, INFERRED_LIBRATION_KEY, *map(in_some_files, STATEMENTS)}
    return [
        f"The header key {key!r} has no effect; did you mean {meant!r}?"
        for key in metadata
        if key not in ours
        for meant in difflib.get_close_matches(_letters(key), unset, n=1, cutoff=0.7)
    ]


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())
