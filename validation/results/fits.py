"""The residual tides of every prior, on common lines and common clusters."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from erpmodel.components import POLE
from erpmodel.tides.lines import Line
from erpmodel.typing import BoolArray, IntArray
from validation.harmonics.estimate import (
    DIRECTIONS,
    Estimate,
    circular_estimate,
    joined,
    side_by_side,
    tidal_estimates,
)
from validation.harmonics.line_sets import BANDS


@dataclass(frozen=True, eq=False)
class Fits:
    """Per component, an estimate with one series for each of `priors`.

    `bands` and `pooled` pass over the `untested` pairs of a component and a band. The `fitted`
    priors have seen these sessions, so they may win no test.
    """

    priors: tuple[str, ...]
    lines: tuple[Line, ...]
    estimates: dict[str, Estimate]
    untested: Collection[tuple[str, str]] = ()
    fitted: Collection[str] = ()

    @classmethod
    def of_solutions(
        cls,
        priors: tuple[str, ...],
        lines: tuple[Line, ...],
        parts: Sequence[dict[str, Estimate]],
        fitted: Collection[str] = (),
    ) -> "Fits":
        """From the estimates of one solution under all priors, or of one solution for each."""
        if len(parts) == 1:
            estimates = {c: estimate.select(priors) for c, estimate in parts[0].items()}
        else:
            by_label = dict(zip(priors, parts, strict=True))
            estimates = {
                c: side_by_side({label: part[c] for label, part in by_label.items()})
                for c in parts[0]
            }
        return cls(priors, lines, estimates, fitted=fitted)

    @cached_property
    def pairs(self) -> IntArray:
        """Every pair of priors, as (pairs, 2) positions."""
        return np.array(list(combinations(range(len(self.priors)), 2)), np.int64).reshape(-1, 2)

    @cached_property
    def is_fair(self) -> BoolArray:
        """Per pair, whether neither prior has seen these sessions."""
        is_fitted = np.array([prior in self.fitted for prior in self.priors], dtype=bool)
        return np.asarray(~is_fitted[self.pairs].any(axis=1))

    @cached_property
    def band_columns(self) -> dict[str, slice]:
        """The terms of each band that has lines."""
        bands = [line.band for line in self.lines]
        return {
            band: slice(2 * bands.index(band), 2 * (bands.index(band) + bands.count(band)))
            for band in BANDS
            if band in bands
        }

    def bands(self) -> Iterator[tuple[str, str, Estimate]]:
        """Each component and band, with its estimate."""
        for component, estimate in self.estimates.items():
            for band, columns in self.band_columns.items():
                if (component, band) not in self.untested:
                    yield component, band, estimate.terms(columns)

    def pooled(self) -> Iterator[tuple[str, str, Estimate]]:
        """Polar motion ("pm") and UT1, each with all its terms together."""
        for name, components in (("pm", POLE), ("ut1", ("ut1",))):
            if parts := [estimate for c, _, estimate in self.bands() if c in components]:
                yield name, "all", joined(parts)

    def without(self, lines: Collection[Line]) -> "Fits":
        """The same fits, less these lines."""
        if not lines:
            return self
        columns = np.flatnonzero(np.repeat([line not in lines for line in self.lines], 2))
        estimates = {c: estimate.terms(columns) for c, estimate in self.estimates.items()}
        kept = tuple(line for line in self.lines if line not in lines)
        return replace(self, lines=kept, estimates=estimates)

    @cached_property
    def tidal(self) -> "Fits":
        """The fits without nutation, which every test and ranking uses.

        xp or yp alone cannot tell nutation from a diurnal tide, so that band is then untested.
        """
        present = [component for component in POLE if component in self.estimates]
        untested = [(present[0], "diurnal")] if len(present) == 1 else []
        return replace(
            self, estimates=tidal_estimates(self.estimates, self.lines), untested=untested
        )

    @cached_property
    def circular(self) -> "Fits":
        """The same fits with the directions of polar motion as components, if both are there."""
        estimates = {}
        if set(POLE) <= self.estimates.keys():
            xp, yp = self.estimates["xp"], self.estimates["yp"]
            estimates = {d: circular_estimate(xp, yp, d) for d in DIRECTIONS}
        return Fits(self.priors, self.lines, estimates)
