"""Whether the fitted tides agree with what was stated, and the decoys with the error bars."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy import stats

from erpmodel.builtin.models import builtin_models, load
from erpmodel.components import COMPONENTS, NAMES, POLE
from erpmodel.model import Model
from erpmodel.options import option
from erpmodel.tides.lines import MAJOR_LINES, Line
from erpmodel.typing import FloatArray
from validation.harmonics.estimate import Estimate, joined, tidal_estimates
from validation.harmonics.model_keys import STANDARD_MODEL, Role
from validation.preparation.candidates import ocean_part
from validation.sessions.series import Solution
from validation.statistics.significance import t_quantile

# A model that was applied twice, or not at all, leaves the slope ±1.
_MAX_SLOPE = 0.5
_SLOPE_LEVEL = 0.002
# Noise alone must reach 4.5 sigmas to favour a wrong set-up by this much.
_DECISIVE_CHI_SQUARED = 20.0
_BEYOND_TWO_SIGMAS = 0.05  # of Student's t, on 60 blocks
_DECOY_LEVEL = 0.001


def doubts_about_models(
    solution: Solution,
    estimates: dict[str, Estimate],
    lines: Sequence[Line],
    priors: Sequence[Model],
) -> Iterator[str]:
    """Whether the data contradict the stated applied model or libration.

    Let ε be the tides that the standard model leaves. Their slope on a pattern m is εᵀm / mᵀm. On
    that model's own tides it is near 0 for any real Earth, −1 if the analysis removed tides that
    were not stated, and +1 if it did not remove those that were.
    """
    applied = solution.applied.name
    for name, left in standard_leftovers(estimates, lines).items():
        if slope := left.clear_slope(left.coefficients, left.terms(load(STANDARD_MODEL))):
            guess = (
                "removed a tide model beyond that"
                if slope < 0
                else "did not remove it, or the values are totals that hold it"
            )
            yield (
                f"In {NAMES[name]} the data contradict the applied model {applied}: with it added "
                f"back they hold {(1 + slope) * 100:z.0f} % of the known ocean tides. It looks as "
                f"if the analysis {guess}; check {option('applied')}, the units and the epochs."
            )
        elif slope := _libration_slope(left, priors):
            guess = "removed it once more" if slope < 0 else "did not remove it"
            yield (
                f"In {NAMES[name]} the data contradict what was stated of libration: it looks as "
                f"if the analysis {guess}. Check {option('libration')}, and whether {applied} "
                "includes libration."
            )


class StandardLeftover:
    """The tides that the standard model leaves in polar motion or in UT1, without nutation."""

    def __init__(self, estimates: Mapping[str, Estimate], lines: Sequence[Line]) -> None:
        estimate = joined(list(estimates.values()))
        self._left, self._dof = estimate.of(Role.STANDARD), estimate.dof
        self._lines, self._columns = lines, [COMPONENTS.index(c) for c in estimates]
        self.coefficients = self._left.coefficients
        self.is_major = np.tile(np.repeat([x in MAJOR_LINES for x in lines], 2), len(estimates))

    def terms(self, model: Model) -> FloatArray:
        """A model's terms, in the order of `coefficients`."""
        return model.coefficients_at(self._lines)[:, self._columns].swapaxes(0, 1).ravel()

    def under_known_models(self, priors: Sequence[Model]) -> list[FloatArray]:
        """What each built-in model of the ocean tides, and each prior, would leave instead."""
        known = [load(name) for name in builtin_models() if name not in ("none", "libration")]
        total = self.coefficients + self.terms(load(STANDARD_MODEL))
        return [total - self.terms(ocean_part(model)) for model in (*known, *priors)]

    def excess(self, misfit: FloatArray) -> float:
        """The χ² of `misfit` at the major tides, less what noise alone gives."""
        weights = self.is_major / (self._left.variances + 1e-6)
        return float(weights @ misfit**2 - self.is_major.sum())

    def clear_slope(self, misfit: FloatArray, pattern: FloatArray) -> float:
        """The slope of `misfit` on `pattern` if it is both large and significant, and else 0."""
        power = float(pattern @ pattern)
        if power < 1e-2:
            return 0.0
        slope = float(misfit @ pattern) / power
        sigma = float(np.linalg.norm(self._left.influence @ pattern)) / power
        least = max(_MAX_SLOPE, t_quantile(_SLOPE_LEVEL, self._dof) * sigma)
        return slope if abs(slope) > least else 0.0


def standard_leftovers(
    estimates: dict[str, Estimate], lines: Sequence[Line]
) -> dict[str, StandardLeftover]:
    """For polar motion ("pm") and UT1, if they were fitted, what the standard model leaves."""
    standard = {c: estimate.select([Role.STANDARD]) for c, estimate in estimates.items()}
    tidal = tidal_estimates(standard, lines)
    parts = {
        name: {component: tidal[component] for component in components if component in tidal}
        for name, components in (("pm", POLE), ("ut1", ("ut1",)))
    }
    return {name: StandardLeftover(part, lines) for name, part in parts.items() if part}


def fits_far_worse(excess: float, other_excess: float) -> bool:
    """Whether the data rule out a set-up with this excess of χ², in favour of the other."""
    return excess > max(2 * other_excess, other_excess + _DECISIVE_CHI_SQUARED)


def _libration_slope(left: StandardLeftover, priors: Sequence[Model]) -> float:
    """How much libration is left in the data, if they clearly hold some, and else 0.

    Models differ by as much as libration, so it is judged against each of them.
    """
    misfits, libration = left.under_known_models(priors), left.terms(load("libration"))

    def excess_with_other_libration(misfit: FloatArray) -> float:
        return min(left.excess(misfit - libration), left.excess(misfit + libration))

    best = min(misfits, key=excess_with_other_libration)
    if fits_far_worse(min(map(left.excess, misfits)), excess_with_other_libration(best)):
        return left.clear_slope(best, libration * left.is_major)
    return 0.0


def doubts_about_errors(beyond: int, count: int) -> Iterator[str]:
    """Whether too many of `count` decoy terms are `beyond` two sigmas."""
    # The terms of one decoy are correlated, and a weekly schedule ties decoys to one another. So
    # three terms count as one trial.
    chance = stats.binom.sf(round(beyond / 3) - 1, count // 3, _BEYOND_TWO_SIGMAS)
    if chance < _DECOY_LEVEL:
        yield (
            f"The error bars are too small: {beyond / count * 100:.0f} % of the terms of decoy "
            "lines, fitted where there is no tide, pass two sigmas, where 5 % should. The p-values "
            f"are too hopeful; {option('block_days')} sets the time over which errors may persist."
        )
