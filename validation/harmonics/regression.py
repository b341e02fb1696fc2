"""Weighted least squares with offsets projected out, and errors clustered in time."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from erpmodel.tides.lines import Line
from erpmodel.typing import BoolArray, FloatArray, IntArray
from validation.harmonics.epochs import Block, SessionEpochs
from validation.harmonics.estimate import Estimate
from validation.harmonics.model_keys import ModelKey
from validation.harmonics.sampling import Design

Covariance = Literal["jackknife", "sandwich"]
"""How errors are clustered: by leaving out one cluster at a time (CR3), or by the sandwich formula
with its usual correction (CR1), which is too hopeful with few clusters."""

# Added to a diagonal, this keeps a system solvable where the data leave a term undetermined.
_RIDGE = 1e-13


class Clusters(NamedTuple):
    """Two numbers for each session, which mean the same in all solutions of a comparison.

    Sessions that overlap in time share their `overlap_group`. Those whose errors may be correlated
    share their `cluster`, of which there are `n_clusters`.
    """

    overlap_group: IntArray
    cluster: IntArray
    n_clusters: int


class Regression:
    """The fit of one channel's rows and weights, to any number of series of values.

    A weight of zero leaves a row out. Values are (rows, series), and must be finite. With `rate`,
    a slope is projected out beside each session's offset.
    """

    def __init__(
        self, design: Design, weights: FloatArray, clusters: Clusters, rate: bool = False
    ) -> None:
        self.design, self.clusters = design, clusters
        self.rate = rate = rate and design.offset_per_session
        layout = design.layout
        self._group_has_data = layout.total((weights > 0).astype(float)) > 1 + rate
        self.weights = weights * self._group_has_data[layout.session_of_epoch]
        self.has_data: BoolArray = (
            np.bincount(design.session_of_row, self.weights, len(clusters.cluster)) > 0
        )
        self.n_sessions = int(np.count_nonzero(np.bincount(clusters.overlap_group[self.has_data])))
        self.n_clusters = int(np.count_nonzero(np.bincount(clusters.cluster[self.has_data])))
        # Each group's offset and rate, as (rows, 1 or 2), orthonormal under the weights.
        self._basis = self._normalised(np.ones_like(weights))
        if rate:
            days = layout.utc_mjd - layout.mid_mjd[layout.session_of_epoch]
            slope = self._normalised(self.detrend(days[:, None])[:, 0])
            self._basis = np.hstack([self._basis, slope])

    def with_weights(self, weights: FloatArray) -> "Regression":
        return Regression(self.design, weights, self.clusters, self.rate)

    def with_design(self, design: Design) -> "Regression":
        return Regression(design, self.weights, self.clusters, self.rate)

    def on_lines(self, lines: Sequence[Line]) -> "Regression":
        """The regression on some of its lines."""
        if tuple(lines) == self.design.lines:
            return self
        other = self.with_design(self.design.select(lines))
        columns = self.design.columns_of([self.design.lines.index(line) for line in lines])
        other.normal = self.normal[np.ix_(columns, columns)]
        return other

    def with_clusters(self, clusters: Clusters) -> "Regression":
        other = Regression(self.design, self.weights, clusters, self.rate)
        other.normal = self.normal
        return other

    def split(self, sessions: BoolArray) -> tuple["Regression", "Regression"]:
        """The regressions on these sessions, and on all the others."""
        inside = sessions[self.design.session_of_row]
        these, others = (self.with_weights(self.weights * part) for part in (inside, ~inside))
        if self.design.offset_per_session:
            fewer, more = sorted((these, others), key=lambda part: part.weights.sum())
            more.normal = self.normal - fewer.normal
        return these, others

    @cached_property
    def normal(self) -> FloatArray:
        """The normal matrix XᵀWX, where X is the design less the offsets."""
        size = len(self.design.to_terms)
        normal = np.zeros((size, size))
        for _, terms, root_weights, basis in self._blocks():
            weighted = terms * root_weights
            absorbed = (basis.mT @ weighted).reshape(-1, size)
            weighted = weighted.reshape(-1, size)
            normal += weighted.T @ weighted - absorbed.T @ absorbed
        return normal

    @cached_property
    def power(self) -> FloatArray:
        """Per pair of unknowns, the mean diagonal that `normal` would have without offsets."""
        if self.design.offset_per_session:  # sin² + cos² = 1, to within a spline's gain
            return np.full(len(self.design.line_of_pair), self.weights.sum() / 2)
        squares = sum(
            ((terms * root) ** 2).sum(axis=(0, 1)) for _, terms, root, _ in self._blocks()
        )
        return np.asarray(np.reshape(squares, (-1, 2)).mean(axis=1))

    @cached_property
    def formal_covariance(self) -> FloatArray:
        """The covariance that the unknowns would have if errors were white, as the weights say."""
        return self._whitener.T @ self._whitener

    @property
    def formal_variances(self) -> FloatArray:
        """The same for the terms, as (components, terms)."""
        spread = self._whitener @ self._to_terms
        return np.asarray((spread**2).sum(axis=0).reshape(len(self.design.channel), -1))

    def solve(self, values: FloatArray) -> FloatArray:
        """The unknowns, as (unknowns, series)."""
        right = np.zeros((values.shape[1], len(self.normal)))
        for block, terms, root_weights, basis in self._blocks():
            weighted = _project(block.take(values), root_weights, basis) * root_weights
            right += _flat(weighted).T @ _flat(terms)
        return self.formal_covariance @ right.T

    def detrend(self, values: FloatArray) -> FloatArray:
        """`values` less each group's weighted offset and rate, also in rows that are left out."""
        layout = self.design.layout
        for basis in self._basis.T:
            amounts = layout.total((self.weights * basis)[:, None] * values)
            values = values - basis[:, None] * amounts.repeat(layout.lengths, axis=0)
        return values

    def predict(self, unknowns: FloatArray) -> FloatArray:
        """The tides in every row, from (unknowns, series)."""
        # Padding lands in the extra last row.
        values = np.empty((len(self.weights) + 1, unknowns.shape[1]))
        for block, terms in zip(self.design.layout.blocks, self.design.blocks, strict=True):
            values[block.rows.ravel()] = _flat(terms) @ unknowns
        return values[:-1]

    def postfit(self, values: FloatArray) -> FloatArray:
        """One series of `values`, as (rows,), less its fitted tides and offsets."""
        column = values[:, None]
        return self.detrend(column - self.predict(self.solve(column)))[:, 0]

    @property
    def fitted_variances(self) -> FloatArray:
        """The variance of each row's fitted tides, x N⁻¹ xᵀ, if weights are inverse variances."""
        return np.asarray((self.detrend(self.predict(self._whitener.T)) ** 2).sum(axis=1))

    @property
    def residual_dof(self) -> int:
        unknowns = len(self.normal) + (1 + self.rate) * int(self._group_has_data.sum())
        return max(1, int(np.count_nonzero(self.weights)) - unknowns)

    def estimates(
        self,
        values: FloatArray,
        covariance: Covariance = "jackknife",
        names: Sequence[ModelKey] = (),
    ) -> dict[str, Estimate]:
        """Per component, the terms of each series, with clustered errors and these `names`.

        With the weighted design X_g and residuals r_g of cluster g, and N = Σ X_gᵀX_g, the
        covariance is Σ d_g d_gᵀ times a factor. The sandwich has d_g = N⁻¹X_gᵀr_g. The jackknife
        has d_g = (N − X_gᵀX_g)⁻¹X_gᵀr_g, the change when g is left out, and the factor (G − 1)/G
        for G clusters. They are statsmodels' `cluster` and `cluster-crv3`.
        """
        unknowns = self.solve(values)
        spread = self._whitener @ self._to_terms
        floor = np.zeros((values.shape[1], spread.shape[1]))
        influence = np.zeros((len(floor), self.clusters.n_clusters, spread.shape[1]))
        for numbers, white, residuals in self._by_cluster(values, unknowns):
            plain = changes = _times(residuals.mT @ white, spread)
            if covariance == "jackknife":
                changes = _times(_leave_one_out(white, residuals), spread)
            influence[:, numbers] = changes.swapaxes(0, 1)
            # The fit shrinks a cluster's residuals by as much as leaving it out inflates them.
            floor += np.einsum("gkp,gkp->kp", plain, changes)
        factor = (self.n_clusters - 1) / self.n_clusters
        if covariance == "sandwich":
            factor = (np.count_nonzero(self.weights) - 1) / self.residual_dof / factor
            floor *= factor
        influence *= np.sqrt(factor)
        terms = unknowns.T @ self._to_terms
        whole = Estimate(terms, np.maximum(floor, 0), influence, self.n_clusters, tuple(names))
        size = 2 * len(self.design.lines)
        return {
            component: whole.terms(slice(k * size, (k + 1) * size))
            for k, component in enumerate(self.design.channel)
        }

    def _by_cluster(
        self, values: FloatArray, unknowns: FloatArray
    ) -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
        """Numbers of clusters, with their orthonormal terms and weighted residuals.

        Both are (clusters, rows, columns), and padded with zeros.
        """
        parts = (
            (
                block,
                _times(_project(terms, root_weights, basis), self._whitener.T),
                _project(block.take(values) - _times(terms, unknowns), root_weights, basis),
            )
            for block, terms, root_weights, basis in self._blocks()
        )
        cluster = self.clusters.cluster
        if self.design.offset_per_session and np.bincount(cluster).max() == 1:
            yield from ((cluster[block.sessions], white, rest) for block, white, rest in parts)
            return
        size = len(unknowns)
        # Padding lands in the extra last row.
        both = np.zeros((len(self.weights) + 1, size + values.shape[1]))
        for block, white, residuals in parts:
            both[block.rows, :size], both[block.rows, size:] = white, residuals
        both[-1] = 0
        used = np.flatnonzero(self.weights)
        numbers, place = np.unique(cluster[self.design.session_of_row[used]], return_inverse=True)
        order = np.argsort(place, kind="stable")
        for block in SessionEpochs(place[order], self.design.layout.utc_mjd[used[order]]).blocks:
            taken = both[np.where(block.rows < 0, -1, used[order[block.rows]])]
            yield numbers[block.sessions], taken[..., :size], taken[..., size:]

    @cached_property
    def _whitener(self) -> FloatArray:
        """L⁻¹, where LLᵀ is the normal matrix."""
        ridge = _RIDGE * self.weights.sum() * np.eye(len(self.normal))
        return np.linalg.inv(np.linalg.cholesky(self.normal + ridge))

    @property
    def _to_terms(self) -> FloatArray:
        return self.design.to_terms.reshape(len(self.normal), -1)

    def _normalised(self, column: FloatArray) -> FloatArray:
        layout = self.design.layout
        norms = np.sqrt(layout.total(self.weights * column**2))
        return (column / np.where(norms > 0, norms, np.inf).repeat(layout.lengths))[:, None]

    @cached_property
    def _block_weights(self) -> list[tuple[FloatArray, FloatArray]]:
        blocks = self.design.layout.blocks
        roots = [np.sqrt(block.take(self.weights))[..., None] for block in blocks]
        return [(r, block.take(self._basis) * r) for block, r in zip(blocks, roots, strict=True)]

    def _blocks(self) -> Iterator[tuple[Block, FloatArray, FloatArray, FloatArray]]:
        """Each block that has data, with its terms, root weights and weighted basis."""
        parts = zip(self.design.layout.blocks, self.design.blocks, self._block_weights, strict=True)
        for block, terms, (root_weights, basis) in parts:
            if self._group_has_data[block.sessions].any():
                yield block, terms, root_weights, basis


def _project(values: FloatArray, root_weights: FloatArray, basis: FloatArray) -> FloatArray:
    """`values` as (groups, rows, columns), weighted and less each group's offset and rate."""
    weighted = values * root_weights
    weighted -= basis @ (basis.mT @ weighted)
    return weighted


def _leave_one_out(terms: FloatArray, residuals: FloatArray) -> FloatArray:
    """How much orthonormal terms change without each cluster, as (clusters, series, terms).

    This is Xᵀ(I − XXᵀ)⁻¹r, or (I − XᵀX)⁻¹Xᵀr if that system is the smaller one.
    """
    n_rows, n_terms = terms.shape[1:]
    identity = np.eye(min(n_rows, n_terms))
    if n_rows <= n_terms:
        return np.asarray(np.linalg.solve(identity - terms @ terms.mT, residuals).mT @ terms)
    return np.asarray(np.linalg.solve(identity - terms.mT @ terms, terms.mT @ residuals).mT)


def _times(stacked: FloatArray, matrix: FloatArray) -> FloatArray:
    """`stacked @ matrix` as one product, which is quicker than many small ones."""
    return (_flat(stacked) @ matrix).reshape(*stacked.shape[:2], -1)


def _flat(stacked: FloatArray) -> FloatArray:
    return stacked.reshape(-1, stacked.shape[-1])
