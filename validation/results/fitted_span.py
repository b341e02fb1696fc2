"""The record, in a model's provenance, of the sessions that it was fitted to, and its use."""

import base64
import contextlib
import zlib
from collections.abc import Iterator, Mapping

import numpy as np

from erpmodel.errors import InputError
from erpmodel.options import option
from erpmodel.tables.header import fitted_span
from erpmodel.tides.times import MJD_RANGE
from erpmodel.typing import FloatArray, IntArray
from validation.preparation.selection import Selection, iso_date

_KEY = "fitted_days"


def describe(mid_mjd: FloatArray, data: str, earlier: Mapping[str, str]) -> str:
    """The entry `fitted_to` for sessions at these mid-epochs, from `data`.

    It ends with their span, widened to that which the provenance `earlier` records.
    """
    before = _recorded_span(earlier)
    days = np.concatenate([np.floor(mid_mjd), before])
    more = " and earlier ones" if before.size else ""
    span = f"{iso_date(days.min())} to {iso_date(days.max())}"
    return f"{len(mid_mjd):,} sessions{data}{more}, {span}"


def has_seen(provenance: Mapping[str, str], mid_mjd: FloatArray) -> bool:
    """Whether a model was fitted to any of the sessions at these mid-epochs.

    Where it records only its span, every session in that span counts.
    """
    span, days = _recorded_span(provenance), np.floor(mid_mjd)
    if (recorded := recorded_days(provenance)).size:
        return bool(np.isin(days, recorded).any())
    return bool(span.size and ((days >= span[0]) & (days <= span[1])).any())


def overlap_warnings(
    label: str, provenance: Mapping[str, str], mid_mjd: FloatArray, min_sessions: int
) -> Iterator[str]:
    """Whether a prior was fitted over the span of sessions at these mid-epochs, and the remedy."""
    span, days = _recorded_span(provenance), np.floor(mid_mjd)
    if not span.size or not (inside := np.sum((days >= span[0]) & (days <= span[1]))):
        return
    later, earlier = np.sum(days > span[1]), np.sum(days < span[0])
    start, end = option("start", iso_date(span[1] + 1)), option("end", iso_date(span[0] - 1))
    remedy = f"A fair test needs later sessions ({start}), and these data have {later or 'none'}"
    if max(later, earlier) >= min_sessions:
        fair = start if later >= earlier else end
        remedy = f"{fair} gives a fair test, on {max(later, earlier):,} sessions"
    recorded = recorded_days(provenance)
    if shared := np.isin(days, recorded).sum():
        harm = (
            f"the same sessions ({shared:,} of these {len(days):,}, by date). It has absorbed "
            "their noise, so every test favours it unfairly"
        )
    else:
        harm = (
            f"sessions of {iso_date(span[0])} to {iso_date(span[1])}, the span of {inside:,} "
            f"of these {len(days):,}. If they are the same sessions, it has absorbed their noise, "
            "and every test favours it unfairly"
        )
    yield f"The prior {label} was fitted to {harm}. {remedy}."


def _recorded_span(provenance: Mapping[str, str]) -> IntArray:
    """The first and last MJD, or nothing. Most tables have `fitted_to` alone."""
    days = recorded_days(provenance).tolist()
    if dates := fitted_span(provenance):
        with contextlib.suppress(InputError):
            days += map(int, Selection(*dates).bounds_mjd)
    return np.array([min(days), max(days)] if days else [], dtype=np.int64)


def recorded_days(provenance: Mapping[str, str]) -> IntArray:
    """The MJD of each recorded day; none if there is no record, or it cannot be read.

    Tables of version 1.1 have such a record: one bit for each MJD, deflated, in base64.
    """
    words: list[str] = []
    while word := provenance.get(f"{_KEY}_{len(words) + 1}"):
        words.append(word)
    try:
        bits = zlib.decompressobj().decompress(base64.b64decode("".join(words)), int(MJD_RANGE[1]))
    except (ValueError, zlib.error):
        bits = b""
    return np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8)))


def is_record(key: str) -> bool:
    return key.startswith(f"{_KEY}_")
