"""Fitted coefficients with their clustered errors, and the ways to cut, join and mix them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from erpmodel.tides.lines import Line
from erpmodel.typing import FloatArray, IntArray
from validation.harmonics.model_keys import ModelKey, Role

DIRECTIONS = ("prograde", "retrograde")


@dataclass(frozen=True, eq=False)
class Estimate:
    """Coefficients as (series, terms), and their errors, clustered by session or block of time.

    `influence` is (series, clusters, terms), scaled so that its products sum to the covariance:
    of one series, or between any two. `n_clusters` counts the clusters with data.

    `floor` is what noise adds to each squared coefficient. Unlike the jackknife's variance, which
    errs on the safe side, it is unbiased, as it must be to be subtracted.

    Each series is what one model leaves, and `names` says which.

    Series of one solution share their noise. Where each is a solution of its own, `common` is its
    estimate with the same model taken from all, so that these differ by their noise alone.
    """

    coefficients: FloatArray
    floor: FloatArray
    influence: FloatArray
    n_clusters: int
    names: tuple[ModelKey, ...] = ()
    common: "Estimate | None" = None

    @cached_property
    def covariance(self) -> FloatArray:
        return np.stack([influence.T @ influence for influence in self.influence])

    @cached_property
    def variances(self) -> FloatArray:
        return np.asarray(np.einsum("kgp,kgp->kp", self.influence, self.influence))

    @property
    def dof(self) -> int:
        return self.n_clusters - 1

    @property
    def comparable_squares(self) -> FloatArray:
        """The squared coefficients, less any noise floor that the series do not share."""
        return self.coefficients**2 - (0 if self.common is None else self.common.floor)

    def terms(self, columns: slice | IntArray) -> "Estimate":
        """The estimate of some of the terms."""
        return Estimate(
            self.coefficients[:, columns],
            self.floor[:, columns],
            self.influence[..., columns],
            self.n_clusters,
            self.names,
            None if self.common is None else self.common.terms(columns),
        )

    def select(self, names: Sequence[ModelKey]) -> "Estimate":
        """The estimate of what these models leave, in that order."""
        rows = [self.names.index(name) for name in names]
        return Estimate(
            self.coefficients[rows],
            self.floor[rows],
            self.influence[rows],
            self.n_clusters,
            tuple(names),
            None if self.common is None else self.common.select(names),
        )

    def of(self, name: ModelKey) -> "Leftover":
        """What one model leaves."""
        row = self.names.index(name)
        return Leftover(
            self.coefficients[row], self.variances[row], self.floor[row], self.influence[row]
        )


class Leftover(NamedTuple):
    """One series of an `Estimate`. `influence` is (clusters, terms), and the rest are (terms,)."""

    coefficients: FloatArray
    variances: FloatArray
    floor: FloatArray
    influence: FloatArray


def joined(parts: Sequence[Estimate]) -> Estimate:
    """One estimate with the terms of all `parts`, which are on the same clusters."""
    if len(parts) == 1:
        return parts[0]
    common = [part.common for part in parts if part.common is not None]
    return Estimate(
        np.concatenate([part.coefficients for part in parts], axis=-1),
        np.concatenate([part.floor for part in parts], axis=-1),
        np.concatenate([part.influence for part in parts], axis=-1),
        min(part.n_clusters for part in parts),
        parts[0].names,
        joined(common) if common else None,
    )


def side_by_side(solutions: Mapping[str, Estimate]) -> Estimate:
    """Join separate solutions, each fitted under the prior of its label and under `Role.COMMON`."""

    def stacked(parts: list[Leftover], common: Estimate | None = None) -> Estimate:
        return Estimate(
            np.stack([part.coefficients for part in parts]),
            np.stack([part.floor for part in parts]),
            np.stack([part.influence for part in parts]),
            min(estimate.n_clusters for estimate in solutions.values()),
            tuple(solutions),
            common,
        )

    common = stacked([estimate.of(Role.COMMON) for estimate in solutions.values()])
    return stacked([estimate.of(label) for label, estimate in solutions.items()], common)


def circular_terms(xp: FloatArray, yp: FloatArray, direction: str) -> FloatArray:
    """The factor of exp(±iξ) in p = xp − i·yp, as (imaginary, real) in place of (sin, cos)."""
    sign = 1 if direction == "prograde" else -1
    terms = np.empty_like(xp)
    terms[..., 0::2] = (-sign * xp[..., 0::2] - yp[..., 1::2]) / 2
    terms[..., 1::2] = (xp[..., 1::2] - sign * yp[..., 0::2]) / 2
    return terms


def circular_estimate(xp: Estimate, yp: Estimate, direction: str) -> Estimate:
    """One direction of polar motion, with the errors that xp and yp share in each cluster."""
    return _mixed(xp, yp, lambda x, y: circular_terms(x, y, direction))


def is_nutation(direction: str, band: str) -> bool:
    """Retrograde diurnal motion of the pole is nutation, by convention."""
    return (direction, band) == ("retrograde", "diurnal")


def without_nutation(xp: FloatArray, yp: FloatArray, lines: Sequence[Line]) -> list[FloatArray]:
    """The terms of xp and yp, on a last axis, with only the prograde part of diurnal `lines`.

    Prograde motion has y sin = −x cos and y cos = x sin.
    """
    sin = 2 * np.flatnonzero([line.band == "diurnal" for line in lines])
    cos = sin + 1
    x, y = xp.copy(), yp.copy()
    x[..., sin], x[..., cos] = (xp[..., sin] + yp[..., cos]) / 2, (xp[..., cos] - yp[..., sin]) / 2
    y[..., sin], y[..., cos] = -x[..., cos], x[..., sin]
    return [x, y]


def tidal_estimates(estimates: dict[str, Estimate], lines: Sequence[Line]) -> dict[str, Estimate]:
    """The estimates by component, without nutation where both xp and yp are there to tell it."""
    if not {"xp", "yp"} <= estimates.keys():
        return estimates
    diurnal = [line for line in lines if line.band == "diurnal"]  # They come first.
    head, tail = slice(2 * len(diurnal)), slice(2 * len(diurnal), None)
    xp, yp = estimates["xp"].terms(head), estimates["yp"].terms(head)
    prograde = {
        "xp": _mixed(xp, yp, lambda x, y: without_nutation(x, y, diurnal)[0]),
        "yp": _mixed(xp, yp, lambda x, y: without_nutation(x, y, diurnal)[1]),
    }
    return estimates | {c: joined([part, estimates[c].terms(tail)]) for c, part in prograde.items()}


def safe_ratio(top: FloatArray, bottom: FloatArray, otherwise: float = 0.0) -> FloatArray:
    """`top / bottom` where `bottom` is above zero."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.asarray(
        np.divide(top, bottom, out=np.full(top.shape, float(otherwise)), where=bottom > 0)
    )


def _mixed(
    first: Estimate, second: Estimate, mix: Callable[[FloatArray, FloatArray], FloatArray]
) -> Estimate:
    """The estimate of a linear `mix` of each line's terms in two components."""
    influence = mix(first.influence, second.influence)
    # The noise floor stands to the variance as it does in the two components.
    floor = np.einsum("kgp,kgp->kp", influence, influence) * safe_ratio(
        first.floor + second.floor, first.variances + second.variances
    )
    common = None
    if first.common is not None and second.common is not None:
        common = _mixed(first.common, second.common, mix)
    coefficients = mix(first.coefficients, second.coefficients)
    n_clusters = min(first.n_clusters, second.n_clusters)
    return Estimate(coefficients, floor, influence, n_clusters, first.names, common)
