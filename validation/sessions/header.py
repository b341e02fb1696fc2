"""The header of our CSV, and the `attrs` of a DataFrame: to and from the fields of a `Series`."""

import difflib
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from erpmodel.errors import InputError
from erpmodel.io.input import file_on_disk, is_file
from erpmodel.tabular.cells import unescape_comment
from erpmodel.tabular.numbers import cell_number
from erpmodel.tabular.time_remarks import Remark, stated_clocks
from validation.sessions.applied_sample import AppliedSample
from validation.sessions.habits import HABITS
from validation.sessions.settings import (
    ASSUMPTION_NAMES,
    SETTING_FIELDS,
    References,
    as_word,
    bare_word,
    parse_word,
)

FORMAT_NAME = "erptides sessions"
FORMAT_VERSION = 1

_RESERVED_KEYS = {*SETTING_FIELDS, "format", "simulated", "values", "note"} - {"nutation"}
_PARTLY_STATED_KEYS = {f"{name} in some files": name for name in SETTING_FIELDS}
_SOURCE_KEYS = {f"{name.replace('_', ' ')} source": name for name in ASSUMPTION_NAMES}
# Older files say with this key that the libration is only a habit of Bernese.
_BERNESE_LIBRATION_KEY = "libration inferred from"
# These keys set a field of `Series` if their text is valid. Other text is kept as metadata.
_SHARED_KEYS = {
    "nutation": "nutation",
    "technique": "technique",
    "constraints": "constraints",
    "libration on top": "libration_on_top",
    "habits of": "software",
    "reference": "references",
    "applied sample": "applied_sample",
    "c04 rates removed as if": "c04_rates_nutation",
}
KEYS = frozenset({"warning", _BERNESE_LIBRATION_KEY}).union(
    _RESERVED_KEYS, _SHARED_KEYS, _PARTLY_STATED_KEYS, _SOURCE_KEYS
)
"""Every key that sets a field of `Series`."""

Entry = tuple[int, str, str]
"""A header's line number, key and text."""

_ENTRY = re.compile(r"([\w.-][\w .-]{0,59}?)\s*[:=][\s,;]*(.*)")
_OUR_SENTENCE = re.compile(r"\W*(note|warning|simulated):")
_CONSTRAINTS = re.compile(r"xp (\S+) uas(?:/d)? yp (\S+) uas(?:/d)? ut1 (\S+) us(?:/d)?")
# Files without a line `reference` recorded it in this one fixed note.
_C04_IN_OLDER_FILES = "Totals became residuals by removing IERS C04."
_REFERENCES = re.compile(r"pole (\w+) ut1 (\w+)(?: c04 until (\d{1,6}))?( rates only)?")
# In this format, the entry "simulated" ends so if the values have no noise.
_NOISE_FREE = "no noise"
# How analysis software spells the built-in models, less punctuation and letter case.
_MODEL_SPELLINGS = {
    "none": "none|no|off",
    "iers2010": "iers(conventions?)?(20)?10(xy)?|interpf(conventions)?",
    "desai2016": "(iers)?desai(and)?(sibois)?(2016)?",
    "madzak2016": "madzak2016",
    "erptides2026": "erptides2026",
    "erptides2026-vlbi": "erptides2026vlbi",
    "erptides2026b-vlbi": "erptides2026bvlbi?",  # Bernese keeps 16 characters.
}


def builtin_name(spelling: str) -> str | None:
    """Name the built-in model that a file means by `spelling`, if that is beyond doubt."""
    if re.search(r"[/\\.+]", spelling):
        return None
    word = bare_word(spelling)
    return next(
        (name for name, known in _MODEL_SPELLINGS.items() if re.fullmatch(known, word)), None
    )


def locate_model(text: str, folder: Path) -> str:
    """Turn `text` into a model's name, or its table's absolute path, starting from `folder`."""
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
    """Find the `key: value` entry in a comment or a title; the list has one entry or none."""
    if text.lower().startswith("sep="):  # Excel's line that names the delimiter.
        return []
    if match := _ENTRY.fullmatch(text):
        return [(line, match[1], unescape_comment(match[2]))]
    return [(line, "simulated", text)] if text.lower().startswith("simulated") else []


def without_our_sentences(remarks: Iterable[Remark], entries: Iterable[Entry]) -> Iterable[Remark]:
    """`remarks`, less the notes and warnings if `entries` show that we wrote the header.

    Those may speak of the time scale of a file that was converted, and results repeat them.
    """
    if any(key == "format" and text.startswith(FORMAT_NAME) for _, key, text in entries):
        return (remark for remark in remarks if not _OUR_SENTENCE.match(remark[1]))
    return remarks


def parse_header(
    entries: Iterable[Entry],
    folder: Path,
    error: Callable[[str, int], InputError],
    has_rates: bool,
) -> dict[str, Any]:
    """Turn a header's entries into fields of `Series`. A table's path starts from `folder`."""
    stated: dict[str, Any] = {}
    metadata: dict[str, str] = {}
    sentences: dict[str, list[str]] = {"note": [], "warning": []}
    # A mistyped nutation setting changes every rate of the pole, and no hourly value.
    settings = [key for key in SETTING_FIELDS if has_rates or key != "nutation"]
    for line, given_key, text in entries:
        key = given_key.lower()
        try:
            if key == "format":
                _check_version(text)
            if key in sentences:
                sentences[key].append(text)
            elif key == "simulated":
                if text.lower() not in ("no", "false"):
                    stated[key] = text or "simulated data"
            elif key not in settings and not _sets_a_field(key, text):
                if not stated_clocks(f"{key}: {text}"):  # The epochs are in UTC from here on.
                    metadata[given_key] = text
            elif key != "format" and text.lower() not in ("", "unknown"):
                value = _parse_value(key, text, folder)
                if (earlier := stated.setdefault(key, value)) != value:
                    raise InputError(
                        f"{key} is {text!r} here and {as_word(key, earlier)!r} above; "
                        "keep each solution in a file of its own"
                    )
        except InputError as cause:
            raise error(str(cause), line) from None
    if _C04_IN_OLDER_FILES in sentences["note"]:
        stated.setdefault("reference", References("c04", "c04"))
    notes = sentences["note"] + _near_misses(metadata, [k for k in settings if k not in stated])
    return {
        **_as_fields(stated),
        "metadata": metadata,
        "notes": tuple(dict.fromkeys(notes)),
        "warnings": tuple(dict.fromkeys(sentences["warning"])),
    }


def as_entries(fields: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Turn the fields of a `Series` into the (key, text) entries that `parse_header` reads."""
    has_rates = fields["rates"] is not None
    entries = [("format", f"{FORMAT_NAME} {FORMAT_VERSION}")]
    if fields["simulated"] is not None:
        entries.append(("simulated", fields["simulated"]))
    for key, field in {**SETTING_FIELDS, "technique": "technique"}.items():
        if fields[field] is not None:
            entries.append((key, as_word(key, fields[field])))
    if fields["libration_on_top"]:
        entries.append(("libration on top", "yes"))
    if fields["constraints"] is not None:
        xp, yp, ut1 = map(float, fields["constraints"])
        per = "/d" if has_rates else ""
        entries.append(("constraints", f"xp {xp} uas{per}, yp {yp} uas{per}, ut1 {ut1} us{per}"))
    if fields["totals"] or fields["detrended"]:
        entries.append(("values", "totals" if fields["totals"] else "detrended"))
    if fields["references"] is not None:
        entries.append(("reference", _references_text(fields["references"])))
    if fields["software"] is not None:
        entries.append(("habits of", fields["software"]))
    for key, name in _SOURCE_KEYS.items():
        if (source := fields["setting_sources"].get(name, "file")) != "file":
            entries.append((key, source))
    if fields["applied_sample"] is not None:
        entries.append(("applied sample", fields["applied_sample"].as_text()))
    if fields["c04_rates_nutation"] is not None:
        entries.append(("C04 rates removed as if", f"nutation {fields['c04_rates_nutation']}"))
    for name, value in fields["partly_stated"].items():
        entries.append((f"{name} in some files", as_word(name, value)))
    entries += _free_entries(fields["metadata"], has_rates)
    entries += [("warning", warning) for warning in fields["warnings"]]
    return entries + [("note", note) for note in fields["notes"]]


def _free_entries(metadata: Mapping[str, str], has_rates: bool) -> list[tuple[str, str]]:
    """The entries of `metadata`, but for those that would be read back as something else."""
    taken = {"", "warning", *(SETTING_FIELDS if has_rates else ())}
    entries = []
    for key, text in metadata.items():
        plain_key = " ".join(re.findall(r"[\w.-]+", key))[:60].strip()
        is_free = plain_key.lower() not in taken and not _sets_a_field(plain_key.lower(), str(text))
        if is_free and not stated_clocks(f"{plain_key}: {text}"):
            entries.append((plain_key, str(text)))
    return entries


def _parse_value(key: str, text: str, folder: Path) -> Any:
    if key in _SOURCE_KEYS:
        return parse_word("source", text)
    match _PARTLY_STATED_KEYS.get(key, key):
        case "applied":
            return locate_model(text, folder)
        case "constraints":
            return _parse_constraints(text)
        case "applied sample":
            return AppliedSample.from_text(text)
        case "reference":
            return _parse_references(text)
        case "habits of" if text not in HABITS:
            raise InputError(f"the habits of {text[:40]!r} are not known")
        case "habits of" | "libration inferred from":
            return text
        case "c04 rates removed as if":
            return parse_word("nutation", text.removeprefix("nutation"))
        case name:
            return parse_word(name, text)


def _parse_constraints(text: str) -> tuple[float | None, ...]:
    match = _CONSTRAINTS.fullmatch(" ".join(re.split(r"[\s,;]+", text.lower())))
    sigmas = [cell_number(figure) for figure in match.groups()] if match else [None]
    if None in sigmas:
        raise InputError("constraints must be like 'xp 100 uas, yp 100 uas, ut1 6.7 us'")
    return tuple(sigmas)


def _parse_references(text: str) -> References:
    match = _REFERENCES.fullmatch(" ".join(re.split(r"[\s,;]+", text.lower())))
    if match is None:
        name = parse_word("reference", text)
        return References(name, name)
    return References(
        parse_word("reference", match[1]),
        parse_word("reference", match[2]),
        c04_end_mjd=float(match[3]) if match[3] else None,
        rates_only=bool(match[4]),
    )


def _references_text(references: References) -> str:
    parts = [str(references)]
    if references.c04_end_mjd is not None:
        parts.append(f"c04 until {references.c04_end_mjd:.0f}")
    if references.rates_only:
        parts.append("rates only")
    return ", ".join(parts)


def _as_fields(stated: Mapping[str, Any]) -> dict[str, Any]:
    """The values that a header states by key, as fields of `Series`."""
    if _BERNESE_LIBRATION_KEY in stated:
        stated = {"habits of": "Bernese", "libration source": "software", **stated}
    field_of = {**SETTING_FIELDS, **_SHARED_KEYS, "simulated": "simulated"}
    return {
        **{field: stated[key] for key, field in field_of.items() if key in stated},
        "partly_stated": {
            name: stated[key] for key, name in _PARTLY_STATED_KEYS.items() if key in stated
        },
        "setting_sources": {
            name: stated[key] for key, name in _SOURCE_KEYS.items() if key in stated
        },
        "totals": stated.get("values") == "totals",
        "detrended": stated.get("values") == "detrended",
        "noise_free": stated.get("simulated", "").endswith(_NOISE_FREE),
    }


def _check_version(text: str) -> None:
    """Refuse a file of a later version, which we could misread."""
    version = re.fullmatch(rf"{FORMAT_NAME} (\d{{1,9}})", text.lower())
    if version and int(version[1]) > FORMAT_VERSION:
        raise InputError(f"this is version {version[1]} of the format; upgrade erptides")


def _sets_a_field(key: str, text: str) -> bool:
    """Whether an entry sets a field of `Series`, and so is no free text."""
    if key in _RESERVED_KEYS:
        return True
    if key not in KEYS or key == "warning":
        return False
    try:
        _parse_value(key, text, Path())
    except InputError:
        return False
    return True


def _near_misses(metadata: Mapping[str, str], unset: Sequence[str]) -> list[str]:
    """Notes on keys such as "sampeling", whose setting would silently keep its default."""
    return [
        f"The header key {key!r} has no effect; did you mean {meant!r}?"
        for key in metadata
        for meant in difflib.get_close_matches(bare_word(key), unset, n=1, cutoff=0.7)
    ]
