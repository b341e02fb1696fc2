"""Merging the series of several files into that of one solution."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from erpmodel import limits
from erpmodel.errors import InputError
from validation.sessions.rows import (
    GAP_DAYS,
    clean_series,
    is_epoch_label,
    is_sub_daily,
    repeats,
    sort_into_sessions,
    sort_rows,
)
from validation.sessions.series import (
    NUMBER_FIELDS,
    Series,
    session_starts,
    source_of,
    stated_value,
    take,
    with_notes,
)
from validation.sessions.settings import SETTING_FIELDS, References, SettingSource, as_word
from validation.sessions.totals import with_c04_rates_for, with_reference

_PLURALS = {
    "applied": "applied models",
    "libration": "libration settings",
    "sampling": "kinds of sampling",
    "convention": "time conventions",
    "nutation": "nutation settings",
}
_MAX_NOTES = 20


def merge(parts: Sequence[Series]) -> Series:
    """Join sorted series, each with its `sources`, into one. Their settings must agree."""
    if len(parts) == 1:
        return parts[0]
    limits.check_limit(sum(part.utc_mjd.size for part in parts), limits.MAX_EPOCHS, "epochs")
    has_rates = any(part.rates is not None for part in parts)
    parts = [_without_defaults(part) for part in parts]
    if has_rates:
        parts = _with_one_nutation(_all_with_rates(parts))
    else:
        parts = _with_one_hourly_nutation(parts)
    parts, references = _with_one_reference(parts)
    settings, setting_notes = _common_settings(parts)
    if (nutation := settings["partly_stated"].get("nutation")) is not None:
        parts = [with_c04_rates_for(part, nutation) for part in parts]
    label, label_notes = _simulation_label(parts)
    notes = _gather(parts, "notes") + _mixed_settings(parts) + setting_notes + label_notes
    numbers: dict[str, Any] = {
        field: np.concatenate([getattr(part, field) for part in parts])
        for field in ("utc_mjd", *NUMBER_FIELDS)
        if getattr(parts[0], field) is not None
    }
    merged = Series(
        np.concatenate([part.session for part in parts] if has_rates else _distinct_names(parts)),
        references=references,
        setting_sources=_sources(parts, references),
        simulated=label,
        noise_free=all(part.noise_free for part in parts),
        metadata={
            key: text
            for key, text in parts[0].metadata.items()
            if all(part.metadata.get(key) == text for part in parts)
        },
        notes=tuple(notes),
        warnings=tuple(_gather(parts, "warnings")),
        sources=tuple(dict.fromkeys(source for part in parts for source in part.sources)),
        **(numbers | settings | _analysis_fields(parts)),
    )
    return (
        sort_into_sessions(clean_series(merged)) if has_rates else _without_repeats(merged, parts)
    )


def _without_defaults(part: Series) -> Series:
    """Forget what was only our default, so that it cannot contradict another file."""
    forgotten: dict[str, Any] = {
        field: None for name, field in SETTING_FIELDS.items() if source_of(part, name) == "default"
    }
    return dataclasses.replace(part, **forgotten) if forgotten else part


def _sources(parts: Sequence[Series], references: References | None) -> dict[str, SettingSource]:
    """Who gave each fact. Where the files differ in that, the firmest source counts."""
    stating = {
        name: [part for part in parts if stated_value(part, name) is not None]
        for name in SETTING_FIELDS
    }
    if references is None:
        stating["reference"] = [part for part in parts if part.detrended]
    else:
        stating["reference"] = [part for part in parts if part.references is not None]
    sources = {
        name: min((source_of(part, name) for part in some), key=get_args(SettingSource).index)
        for name, some in stating.items()
        if some
    }
    if any(source_of(part, "session_length") == "default" for part in parts):
        sources["session_length"] = "default"
    return sources


def _with_one_reference(parts: Sequence[Series]) -> tuple[Sequence[Series], References | None]:
    """Refer all files to the same daily series, if all that hold the tides say what theirs is."""
    # Among rates, a file that has none, such as that of an Intensive, holds no tides.
    bearing = [part for part in parts if part.rates is None or not np.isnan(part.rates).all()]
    if not bearing or any(part.references is None for part in bearing):
        return parts, None
    fixed = [part for part in bearing if not part.reference_is_open]
    common = (fixed or bearing)[0].references
    assert common is not None
    known = [part.references for part in parts if part.references is not None]
    ends_mjd = [one.c04_end_mjd for one in known if one.c04_end_mjd is not None]
    referred = [
        with_reference(part, pole=common.pm, ut1=common.ut1) if part.references else part
        for part in parts
    ]
    return referred, dataclasses.replace(
        common,
        c04_end_mjd=min(ends_mjd, default=None),
        rates_only=len(known) < len(parts) or any(one.rates_only for one in known),
    )


def _common_settings(parts: Sequence[Series]) -> tuple[dict[str, Any], list[str]]:
    """The settings that the files state, as fields of `Series`, and notes on silent files."""
    fields: dict[str, Any] = {"partly_stated": {}}
    notes = []
    for name, field in SETTING_FIELDS.items():
        concerned = _concerned_by_nutation(parts) if name == "nutation" else parts
        if (value := _stated(concerned, name)) is None:
            continue
        if silent := [part for part in concerned if getattr(part, field) is None]:
            fields["partly_stated"][name] = value
            word = as_word(name, value)
            notes.append(f"Some files state {name}: {word}, but {_files(silent)} does not.")
        else:
            fields[field] = value
    return fields, notes


def _simulation_label(parts: Sequence[Series]) -> tuple[str | None, list[str]]:
    """What was simulated, if anything, and a note if real data are mixed in."""
    labels = list(dict.fromkeys(part.simulated for part in parts if part.simulated is not None))
    if not labels:
        return None, []
    label = labels[0] if len(labels) == 1 else f"{labels[0]} (and other simulations)"
    if real := [part for part in parts if part.simulated is None]:
        return label, [f"Simulated data is mixed with {_files(real)}, which is not labelled so."]
    return label, []


def _all_with_rates(parts: Sequence[Series]) -> list[Series]:
    """Give empty rates to files with one epoch a session, such as those of Intensives."""
    with_rates = [part for part in parts if part.rates is not None]
    if hourly := [part for part in parts if part.rates is None and is_sub_daily(part)]:
        raise InputError(
            f"the files mix hourly values, in {_files(hourly)}, with session rates, in "
            f"{_files(with_rates)}. One solution has one kind; read them separately"
        )
    if len({part.technique for part in with_rates} - {None}) > 1:
        gnss = [part for part in with_rates if part.technique == "gnss"]
        raise InputError(
            f"the files mix VLBI rates with GNSS rates, in {_files(gnss)}; leave those out"
        )
    return [
        part
        if part.rates is not None
        else dataclasses.replace(
            part,
            rates=np.full(part.values.shape, np.nan),
            rate_sigmas=np.full(part.values.shape, np.nan),
            hours=np.full(part.utc_mjd.size, np.nan),
        )
        for part in parts
    ]


def _with_one_nutation(parts: Sequence[Series]) -> list[Series]:
    """Drop the pole's rates from the few files that treat nutation unlike the rest."""
    sessions: Counter[str | None] = Counter()
    for part in _concerned_by_nutation(parts):
        sessions[part.nutation] += part.utc_mjd.size
    rare, usual = sorted(("estimated", "fixed"), key=sessions.__getitem__)
    if not 0 < sessions[rare] < sessions[usual] / 2:
        return list(parts)
    note = f"Nutation is {rare}, and {usual} in most files, so the pole's rates were left out."
    ut1_only = np.array([np.nan, np.nan, 1])
    return [
        with_notes(dataclasses.replace(part, rates=part.rates * ut1_only), note)
        if part.nutation == rare and part.rates is not None
        else part
        for part in parts
    ]


def _with_one_hourly_nutation(parts: Sequence[Series]) -> list[Series]:
    """Count nutation as estimated if any file says so, and as fixed only if all do.

    Allowing for a nutation offset that a session did not estimate costs little. Ignoring one that
    it did estimate spoils its polar motion.
    """
    stated = {part.nutation for part in parts}
    if len(stated) == 1:
        return list(parts)
    if "estimated" not in stated:
        return [dataclasses.replace(part, nutation=None) for part in parts]
    note = "Nutation was estimated, unlike in other files; all sessions are treated as if it was."
    return [
        with_notes(part, note)
        if part.nutation == "estimated"
        else dataclasses.replace(part, nutation="estimated")
        for part in parts
    ]


def _concerned_by_nutation(parts: Sequence[Series]) -> Sequence[Series]:
    """The files that must agree on nutation. Among rates, it acts on those of the pole alone."""
    if parts[0].rates is None:
        return parts
    return [
        part for part in parts if part.rates is not None and not np.isnan(part.rates[:, :2]).all()
    ]


def _analysis_fields(parts: Sequence[Series]) -> dict[str, Any]:
    """What else the files say of the analysis. Of their constraints, the tightest count."""
    constraints = [part.constraints for part in parts if part.constraints is not None]
    assumed_nutation = {part.c04_rates_nutation for part in _concerned_by_nutation(parts)}
    return {
        "technique": _only({part.technique for part in parts} - {None}),
        "constraints": tuple(np.fmin.reduce(constraints).tolist()) if constraints else None,
        "detrended": any(part.detrended for part in parts),
        "libration_on_top": any(part.libration_on_top for part in parts),
        "software": _only({part.software for part in parts}),
        "applied_sample": parts[0].applied_sample,
        "c04_rates_nutation": _only(assumed_nutation - {None}),
    }


def _only(values: set[Any]) -> Any:
    """The one member of `values`, or None if there are more or none."""
    return next(iter(values)) if len(values) == 1 else None


def _mixed_settings(parts: Sequence[Series]) -> list[str]:
    notes = []
    constrained = [part for part in parts if part.constraints is not None]
    sigmas = np.nan_to_num(np.array([part.constraints for part in constrained]), nan=np.inf)
    if constrained and (sigmas != sigmas[0]).any():
        first_to_differ = sigmas[:, (sigmas != sigmas[0]).any(axis=0).argmax()]
        tightest = [
            constrained[k] for k in np.flatnonzero(first_to_differ == first_to_differ.min())
        ]
        notes.append(f"The files' constraints differ; the tightest are in {_files(tightest)}.")
    on_top = [part for part in parts if part.libration_on_top]
    if 0 < len(on_top) < len(parts):
        notes.append(
            f"The software of {_files(on_top)} adds libration to any table; the other files' "
            "software is taken to do so too."
        )
    return notes


def _stated(parts: Sequence[Series], name: str) -> Any:
    """The value that the files state for a setting, or None. They may not state different ones."""
    by_value: dict[Any, list[Series]] = {}
    for part in parts:
        if (value := stated_value(part, name)) is not None:
            by_value.setdefault(value, []).append(part)
    if len(by_value) > 1:
        kinds = [f"{as_word(name, value)} in {_files(some)}" for value, some in by_value.items()]
        raise InputError(
            f"the files mix {_PLURALS[name]}: {'; '.join(kinds[:5])}. One solution has one; "
            "read them separately"
        )
    return next(iter(by_value), None)


class _Session(NamedTuple):
    """What tells a session from another of the same name."""

    first_mjd: float
    last_mjd: float
    content: bytes

    def is_same_as(self, other: "_Session") -> bool:
        return (
            self.content == other.content
            and self.first_mjd < other.last_mjd + GAP_DAYS
            and other.first_mjd < self.last_mjd + GAP_DAYS
        )


def _distinct_names(parts: Sequence[Series]) -> list[NDArray[np.str_]]:
    """Each file's session names, with +1, +2 where an earlier file has another session so named."""
    namesakes: dict[str, list[_Session]] = {}
    result = []
    for part in parts:
        names = part.session.astype(object)
        for start, end in pairwise([*session_starts(part), names.size]):
            name = names[start]
            # A name made from an epoch says nothing of identity, so there the values decide.
            content = part.values[start:end].tobytes() if is_epoch_label(name) else b""
            session = _Session(part.utc_mjd[start], part.utc_mjd[end - 1], content)
            known = namesakes.setdefault(name, [])
            if not any(map(session.is_same_as, known)):
                known.append(session)
            version = [session.is_same_as(other) for other in known].index(True)
            if version > 0:
                names[start:end] = f"{name}+{version}"
        result.append(names.astype(str))
    return result


def _without_repeats(merged: Series, parts: Sequence[Series]) -> Series:
    order = sort_rows(merged)
    again, differs = repeats(merged, order)
    part_of = np.repeat(np.arange(len(parts)), [part.utc_mjd.size for part in parts])[order]
    if differs.any():
        place = int(differs.argmax())
        first, second = (_files([parts[part_of[k]]]) for k in (place - 1, place))
        raise InputError(
            f"session {merged.session[order[place]]} is in both {first} and {second}, with "
            "different values; leave one out, or read the two solutions separately"
        )
    if again.any():
        copies = _files([parts[k] for k in np.unique(part_of[again])])
        merged = with_notes(merged, f"{again.sum():,} rows in {copies} repeat others: read once.")
    return take(merged, order[~again])


def _gather(parts: Sequence[Series], field: str) -> list[str]:
    """List each of the "notes" or "warnings" once, with its files unless all of them gave it."""
    by_note: dict[str, list[Series]] = {}
    for part in parts:
        for note in getattr(part, field):
            by_note.setdefault(note, []).append(part)
    notes = [
        note if len(some) == len(parts) else f"{_files(some)}: {note}"
        for note, some in by_note.items()
    ]
    if len(notes) > _MAX_NOTES:
        notes[_MAX_NOTES:] = [f"The files gave {len(notes) - _MAX_NOTES:,} more {field}."]
    return notes


def _files(parts: Sequence[Series]) -> str:
    first = parts[0].sources[0].path
    return first if len(parts) == 1 else f"{first} (and {len(parts) - 1:,} more)"
