"""Tests of whether one prior leaves smaller residuals than another."""

import gc
import string
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.weightstats import DescrStatsW, ttest_ind

from erpmodel.typing import FloatArray, IntArray
from validation.harmonics.estimate import Estimate, safe_ratio

POWER = 0.8
RESOLUTION = {"uas": 0.01, "us": 0.001}
"""Tables are rounded to these steps, so priors that differ by less, in RMS, are the same."""


@cache
def t_quantile(level: float, dof: int) -> float:
    """The value that Student's |t| exceeds with the probability `level`."""
    return float(stats.t.isf(level / 2, dof))


class Outcome(NamedTuple):
    """Per pair: Student's t, positive if the first has the larger residuals, and two-sided p."""

    statistic: FloatArray
    dof: FloatArray
    p: FloatArray


class Difference(NamedTuple):
    """Per pair, the difference of squared RMS, and its standard error."""

    value: FloatArray
    sigma: FloatArray
    dof: int

    @property
    def outcome(self) -> Outcome:
        statistic = safe_ratio(self.value, self.sigma)
        p = 2 * stats.t.sf(np.abs(statistic), self.dof)
        return Outcome(statistic, np.full(len(p), float(self.dof)), p)

    def detectable(self, level: float) -> FloatArray:
        """The true difference that a test at `level` finds with the probability `POWER`.

        It is σ·(t(1 − level/2) + t(`POWER`)), where t is the quantile of Student's distribution.
        """
        return self.sigma * (t_quantile(level, self.dof) + t_quantile(2 * (1 - POWER), self.dof))


def session_test(band: Estimate, pairs: IntArray, resolution: float = 0.0) -> Difference:
    """The difference in mean square between the series of `band`, for `pairs` as (pairs, 2).

    Let a and b be the n terms that two priors leave, δ = a − b and s = a + b. The difference is
    D = (|a|² − |b|²) / n = δᵀs / n. In one solution δ holds no noise, so the noise floor cancels,
    and the variance of D is δᵀΣδ / n², where Σ is the clustered covariance of s. D over its sigma
    is taken as Student's t, on one degree of freedom less than there are clusters. This is a test
    of one linear contrast, as statsmodels' `t_test` makes it.

    In separate solutions δ is noisy too, and correlated with s through the sessions that they
    share; see `_product_variance`. Priors within `resolution`, in RMS, count as the same.
    """
    values, variances = np.zeros((2, len(pairs)))
    squares = band.comparable_squares.sum(axis=1)
    for index, (a, b) in enumerate(pairs):
        delta = band.coefficients[a] - band.coefficients[b]
        total = band.coefficients[a] + band.coefficients[b]
        if np.mean(delta**2) <= resolution**2:
            continue
        values[index] = squares[a] - squares[b]
        if band.common is None:
            variances[index] = np.sum((band.influence[a] @ delta + band.influence[b] @ delta) ** 2)
        else:
            of_delta = band.common.influence[a] - band.common.influence[b]
            of_total = band.influence[a] + band.influence[b]
            variances[index] = _product_variance(delta, of_delta, total, of_total)
    n_terms = band.coefficients.shape[1]
    return Difference(values / n_terms, np.sqrt(variances) / n_terms, band.dof)


def _product_variance(x: FloatArray, of_x: FloatArray, y: FloatArray, of_y: FloatArray) -> float:
    """The variance of xᵀy less its noise floor, where x and y are both fitted.

    `of_x` and `of_y` hold each cluster's influences u_g and v_g. The error of xᵀy has three parts:

        linear     L = Σ_g (xᵀv_g + yᵀu_g)²
        quadratic  Q = Σ_{g≠h} (u_gᵀv_h)² + (u_gᵀv_h)(u_hᵀv_g)
        floor      F = Σ_g (u_gᵀv_g)², the error of the noise floor that was subtracted

    With the true x and y, the variance is L + Q + F. The fitted ones hold noise, which raises the
    mean of L by 2Q. So the estimate is (L − 2Q) + Q + F, with L − 2Q kept from going below zero.
    """
    linear = np.sum((of_y @ x + of_x @ y) ** 2)
    floor = np.sum((of_x * of_y).sum(axis=1) ** 2)
    cross = of_x.T @ of_y
    all_pairs = np.vdot(of_x.T @ of_x, of_y.T @ of_y) + np.vdot(cross, cross.T)
    quadratic = max(all_pairs - (of_x**2).sum(axis=1) @ (of_y**2).sum(axis=1) - floor, 0)
    return float(max(linear - quadratic, quadratic) + floor)


def amplitude_tests(band: Estimate, pairs: IntArray, resolution: float = 0.0) -> dict[str, Outcome]:
    """The t-test of Madzak et al. (2016), with the n amplitudes of a band as its samples.

    The paper does not say whether its samples were paired, so this gives both the paired test and
    Welch's.
    """
    amplitudes = np.hypot(band.coefficients[:, 0::2], band.coefficients[:, 1::2])
    # As (lines, pairs): statsmodels tests each column.
    a, b = amplitudes[pairs[:, 0]].T, amplitudes[pairs[:, 1]].T
    same = np.mean((a - b) ** 2, axis=0) <= resolution**2
    # One line has no variance, and its tests are NaN.
    with np.errstate(divide="ignore", invalid="ignore"):
        tests = {
            "paired-t": DescrStatsW(a - b).ttest_mean(),
            "welch-t": ttest_ind(a, b, usevar="unequal"),
        }
    return {
        method: Outcome(np.where(same, 0, t), np.full(len(pairs), dof), np.where(same, 1, p))
        for method, (t, p, dof) in tests.items()
    }


def holm(p: FloatArray) -> FloatArray:
    """Holm's adjusted p-values. NaN stays NaN, and is not counted as a test."""
    adjusted, tested = np.full(len(p), np.nan), ~np.isnan(p)
    if tested.any():
        with _older_objects_frozen():
            adjusted[tested] = multipletests(p[tested], method="holm")[1]
    return adjusted


def false_discovery_rate(p: FloatArray) -> FloatArray:
    """Benjamini and Hochberg's adjusted p-values."""
    return np.asarray(multipletests(p, method="fdr_bh")[1])


@contextmanager
def _older_objects_frozen() -> Iterator[None]:
    """statsmodels collects all garbage in each Holm correction, which takes 0.1 s otherwise."""
    if gc.get_freeze_count():  # A host program has frozen its own objects, and they must stay so.
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def group_letters(count: int, different: Iterable[tuple[int, int]]) -> list[str]:
    """Letters for `count` ranks: two share a letter exactly if their pair is not `different`."""
    groups = {frozenset(range(count))}
    for first, second in different:
        split = {group for group in groups if {first, second} <= group}
        groups = groups - split | {group - {rank} for group in split for rank in (first, second)}
        groups = {group for group in groups if not any(group < other for other in groups)}
    ordered = sorted(groups, key=sorted)
    return [
        "".join(_letter(index) for index, group in enumerate(ordered) if rank in group)
        for rank in range(count)
    ]


def _letter(index: int) -> str:
    rounds, place = divmod(index, len(string.ascii_letters))
    return string.ascii_letters[place] + "'" * rounds
