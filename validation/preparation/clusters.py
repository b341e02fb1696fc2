"""Which sessions may share their errors: those that overlap, and those in one block of time."""

from collections.abc import Sequence

import numpy as np

from erpmodel.typing import BoolArray, FloatArray, IntArray
from validation.harmonics.regression import Clusters

# Sessions that merely touch share an epoch or two, far less than this share of the shorter one.
_OVERLAP = 0.25
# Overlaps can chain through a whole series. A group spans so many sessions at most.
_MAX_CHAIN = 5
_BLOCK_DAYS = 120.0
_MIN_BLOCKS = 15


def by_overlap(spans_mjd: Sequence[FloatArray]) -> list[Clusters]:
    """For each solution, clusters of the sessions that overlap in time, in it or in any other.

    `spans_mjd` holds each solution's starts and ends, as (sessions, 2).
    """
    numbers = _overlap_groups(np.concatenate(spans_mjd), _MAX_CHAIN)
    parts = np.split(numbers, np.cumsum([len(spans) for spans in spans_mjd])[:-1])
    return [Clusters(part, part, int(numbers.max()) + 1) for part in parts]


def by_block(
    overlap_groups: Sequence[Clusters], spans_mjd: Sequence[FloatArray], block_days: float | None
) -> tuple[list[Clusters], float]:
    """The groups of overlapping sessions, gathered into blocks, and the blocks' length in days.

    By default that is 120 days, halved until 15 blocks have sessions. No group is split.
    """
    start_mjd = np.full(overlap_groups[0].n_clusters, np.inf)
    for one, spans in zip(overlap_groups, spans_mjd, strict=True):
        np.minimum.at(start_mjd, one.overlap_group, spans[:, 0])
    days = start_mjd - start_mjd.min()
    if block_days is None:
        block_days = _BLOCK_DAYS
        while block_days > 1 and len(np.unique(days // block_days)) < _MIN_BLOCKS:
            block_days /= 2
    blocks, numbers = np.unique(days // block_days, return_inverse=True)
    clusters = [
        Clusters(one.overlap_group, numbers[one.overlap_group], len(blocks))
        for one in overlap_groups
    ]
    return clusters, block_days


def redundant_sessions(spans_mjd: FloatArray) -> BoolArray:
    """The sessions to leave out of long chains of overlaps, such as three-day arcs a day apart.

    No cut through such a chain gives independent parts. So it is thinned to sessions that follow
    one another, which still cover its time.
    """
    chains = _overlap_groups(spans_mjd, np.inf)
    redundant = np.zeros(len(chains), dtype=bool)
    for chain in np.flatnonzero(np.bincount(chains) > _MAX_CHAIN):
        members = np.flatnonzero(chains == chain)
        spans = spans_mjd[members]
        if np.ptp(spans) <= _MAX_CHAIN * np.ptp(spans, axis=1).max():
            continue
        free_mjd = -np.inf
        for member in members[np.argsort(spans[:, 0], kind="stable")]:
            start, end = spans_mjd[member]
            redundant[member] = free_mjd - start > _OVERLAP * (end - start)
            free_mjd = free_mjd if redundant[member] else end
    return redundant


def _overlap_groups(spans_mjd: FloatArray, max_chain: float) -> IntArray:
    """A number for each session, in order of time, which those that overlap share."""
    numbers = np.empty(len(spans_mjd), dtype=np.int64)
    order = np.argsort(spans_mjd[:, 0], kind="stable")
    number, first, last, longest = -1, -np.inf, -np.inf, 0.0
    for index, (start, end) in zip(order.tolist(), spans_mjd[order].tolist(), strict=True):
        length = end - start
        overlaps = min(last, end) - start >= _OVERLAP * min(length, longest)
        if overlaps and end - first <= max_chain * max(longest, length, 1e-3):
            last, longest = max(last, end), max(longest, length)
        else:
            number, first, last, longest = number + 1, start, end, length
        numbers[index] = number
    return numbers
