"""Blocks of consecutive sessions, and the regressions that each leave one of them out."""

from typing import NamedTuple

import numpy as np

from erpmodel.typing import IntArray
from validation.harmonics.regression import Clusters
from validation.harmonics.sampling import Channel, Signals
from validation.preparation import clusters
from validation.preparation.regressions import Regressions
from validation.preparation.solutions import SolutionFit

FOLDS = 8
MIN_SESSIONS = 24
"""With fewer separate sessions, the spread of their gains is too ill known for a test."""


class Folds(NamedTuple):
    """Each selected session's `fold`, from 0 in order of time, and the `clusters` within folds.

    The gains of different clusters, which last `cluster_days`, are taken as independent. `channels`
    are those that have enough sessions to be tested.
    """

    fold: IntArray
    clusters: Clusters
    cluster_days: float
    channels: list[Channel]

    @property
    def n_folds(self) -> int:
        return int(self.fold.max()) + 1

    @property
    def fold_of_cluster(self) -> IntArray:
        folds = np.zeros(self.clusters.n_clusters, dtype=np.int64)
        folds[self.clusters.cluster] = self.fold
        return folds


def cut(solution: SolutionFit, block_days: float) -> Folds:
    """Folds with about equally many sessions, which split no cluster and so no overlap.

    The clusters are the solution's blocks of `block_days`. If it has none they are blocks of the
    default length all the same: an error too faint to be detected may still pass for a gain.
    """
    blocks = solution.clusters
    if not block_days:
        spans_mjd = solution.observations.selected.span_mjd
        (blocks,), block_days = clusters.by_block([blocks], [spans_mjd], None)
    counts = np.bincount(blocks.cluster, solution.epochs_used > 0, blocks.n_clusters)
    middles = (np.cumsum(counts) - counts / 2) / counts.sum()
    # A cluster without data joins the fold after it, or the last.
    wanted = (middles * FOLDS).astype(np.int64)
    filled = np.unique(wanted[counts > 0])
    fold = np.searchsorted(filled, wanted).clip(max=len(filled) - 1)[blocks.cluster]

    channels = []
    for channel, regression in solution.regressions.items():
        sessions = np.bincount(fold, regression.has_data)
        trained_on = sessions.sum() - sessions.max()
        if (
            regression.n_sessions >= MIN_SESSIONS
            and len(np.unique(blocks.cluster[regression.has_data])) >= FOLDS
            and trained_on >= max(sessions.max(), solution.observations.min_sessions)
        ):
            channels.append(channel)
    return Folds(fold, blocks, block_days, channels)


def training_fits(
    solution: SolutionFit, folds: Folds, residuals: Signals, screen: bool
) -> list[Regressions]:
    """For each fold, the regressions on all the others, weighted and screened anew.

    `residuals` are what `Observations.screen` looks at.
    """
    observations = solution.observations
    fits: list[Regressions] = [{} for _ in range(folds.n_folds if folds.channels else 0)]
    for channel in folds.channels:
        whole = solution.regressions[channel]
        formal = np.concatenate([observations.weights[component] for component in channel])
        fold_of_row = folds.fold[whole.design.session_of_row]
        for number, fit in enumerate(fits):
            others = whole.with_weights(formal * (fold_of_row != number))
            fit[channel], _ = observations.screen(others, residuals, screen)
    return fits
