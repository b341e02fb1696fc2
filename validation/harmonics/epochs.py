"""Epochs grouped into sessions, in blocks that NumPy can work on as a whole."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from erpmodel.typing import BoolArray, FloatArray, IntArray

# A block of the design matrix with this many rows stays in the processor's cache.
_BLOCK_ROWS = 1024


class Block(NamedTuple):
    """Sessions of like length, and their epochs as (sessions, longest), padded with −1."""

    sessions: IntArray
    rows: IntArray

    def take(self, values: FloatArray, padding: float = 0.0) -> FloatArray:
        """Per-epoch `values` in the shape of `rows`."""
        taken = values[self.rows]
        # The first session is the shortest.
        if self.rows[0, -1] < 0:
            taken[self.rows < 0] = padding
        return taken


class SessionEpochs:
    """Which epochs belong to which session. Epochs are sorted by session, then by time."""

    def __init__(self, session_of_epoch: IntArray, utc_mjd: FloatArray) -> None:
        self.session_of_epoch = session_of_epoch
        self.utc_mjd = utc_mjd
        self.lengths = np.bincount(session_of_epoch)
        self.n_sessions = len(self.lengths)
        self._starts = np.cumsum(self.lengths) - self.lengths
        self.first_mjd = utc_mjd[self._starts]
        self.last_mjd = utc_mjd[self._starts + self.lengths - 1]
        self.mid_mjd: FloatArray = (self.first_mjd + self.last_mjd) / 2

    @cached_property
    def blocks(self) -> list[Block]:
        by_length = np.argsort(self.lengths, kind="stable")
        lengths = self.lengths[by_length]
        blocks, start = [], 0
        while start < self.n_sessions:
            ahead = lengths[start : start + _BLOCK_ROWS]
            count = max(1, int(np.sum(ahead * np.arange(1, len(ahead) + 1) <= _BLOCK_ROWS)))
            sessions = by_length[start : start + count]
            position = np.arange(ahead[count - 1])
            inside = position < self.lengths[sessions, None]
            rows = np.where(inside, self._starts[sessions, None] + position, -1)
            blocks.append(Block(sessions, rows))
            start += count
        return blocks

    def step_hours(self, present: BoolArray) -> FloatArray:
        """Each session's median spacing of the `present` epochs, to the minute; NaN for one."""
        rows = np.flatnonzero(present)
        within = np.diff(self.session_of_epoch[rows]) == 0
        steps = np.full(len(present), np.nan)
        steps[rows[1:][within]] = np.diff(self.utc_mjd[rows])[within]
        return np.round(self.median(np.where(steps > 0, steps, np.nan)) * 1440) / 60

    def total(self, values: FloatArray) -> FloatArray:
        """Each session's sum, along the first axis."""
        return np.add.reduceat(values, self._starts, axis=0)

    def median(self, values: FloatArray) -> FloatArray:
        """Each session's median, leaving out NaN; NaN if nothing is left."""
        medians = np.empty(self.n_sessions)
        for block in self.blocks:
            ordered = np.sort(block.take(values, np.nan), axis=1)
            count = np.sum(~np.isnan(ordered), axis=1)
            each = np.arange(len(count))
            medians[block.sessions] = ordered[each, (count - 1) // 2] + ordered[each, count // 2]
        return medians / 2
