"""What some sessions say of a prior: y, A and C of `validation.combining`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from erpmodel.components import COMPONENTS
from erpmodel.tides.arguments import Convention
from erpmodel.tides.lines import Line
from erpmodel.typing import FloatArray
from validation.combination.modes import Modes
from validation.harmonics.estimate import safe_ratio
from validation.harmonics.line_sets import hidden_lines
from validation.harmonics.regression import Covariance, Regression
from validation.harmonics.sampling import Channel, rows_of
from validation.preparation.observations import Observations

_LINES_AT_ONCE = 48


class Residuals(NamedTuple):
    """What a prior leaves, as (epochs, 3 components).

    Rates that were totals also have the residuals from the `other` reference series.
    """

    chosen: FloatArray
    other: FloatArray | None


class Evidence(NamedTuple):
    """The tides that a prior leaves in some sessions, as amounts of the `seen` modes.

    Attributes
    ----------
    observed, covariance
        y and C.
    formal_covariance
        What C would be if errors were white, as the weights say.
    influence
        How far each cluster of sessions moves y, as (clusters, seen modes).
    leakage
        A, as (seen modes, unknown modes).
    """

    seen: Modes
    observed: FloatArray
    covariance: FloatArray
    formal_covariance: FloatArray
    influence: FloatArray
    leakage: FloatArray


def gather_evidence(
    observations: Observations,
    fits: Sequence[Mapping[Channel, Regression]],
    residuals: Residuals,
    unknown: Modes,
    convention: Convention,
    covariance: Covariance,
) -> tuple[list[Evidence], list[Line]]:
    """The evidence of each of `fits`, and the lines that the first of them cannot see.

    The fits have the same lines and differ in their weights, so they share their design matrices.
    """
    lines = next(iter(fits[0].values())).design.lines
    seen = [Modes.of(lines, [c for channel in fit for c in channel]) for fit in fits]
    leakages, hidden = _leakages(observations, fits, seen, unknown, convention)
    evidence = [
        _evidence(fit, residuals, modes, leakage, covariance)
        for fit, modes, leakage in zip(fits, seen, leakages, strict=True)
    ]
    return evidence, hidden


def _evidence(
    fit: Mapping[Channel, Regression],
    residuals: Residuals,
    seen: Modes,
    leakage: FloatArray,
    covariance: Covariance,
) -> Evidence:
    size, n_clusters = len(seen.line), next(iter(fit.values())).clusters.n_clusters
    observed, between_references = np.zeros((2, size))
    influence, unbiased = np.zeros((2, n_clusters, size))
    formal = np.zeros((size, size))
    for channel, regression in fit.items():
        values = rows_of(channel, residuals.chosen)[:, None]
        for component, estimate in regression.estimates(values, covariance, ["prior"]).items():
            left, from_terms = estimate.of("prior"), seen.from_terms[:, COMPONENTS.index(component)]
            observed += from_terms @ left.coefficients
            of_component = left.influence @ from_terms.T
            influence += of_component
            # The jackknife errs on the safe side, which would flatter the prior.
            unbiased += of_component * np.sqrt(safe_ratio(left.floor.sum(), left.variances.sum()))
        from_unknowns = seen.from_unknowns(regression.design)
        formal += from_unknowns @ regression.formal_covariance @ from_unknowns.T
        if residuals.other is not None:
            difference = rows_of(channel, residuals.other - residuals.chosen)[:, None]
            between_references += from_unknowns @ regression.solve(difference)[:, 0]
    scaled = _scaled(formal, (unbiased**2).sum(axis=0), seen)
    # Neither reference is the truth, so their difference at a line is an error, of any phase. Each
    # sine is followed by its cosine.
    of_reference = (between_references**2).reshape(-1, 2).mean(axis=1).repeat(2)
    return Evidence(seen, observed, scaled + np.diag(of_reference), formal, influence, leakage)


def _scaled(formal: FloatArray, clustered_variances: FloatArray, modes: Modes) -> FloatArray:
    """The clustered covariance has too few clusters to be inverted, so it scales the formal one.

    One scale serves each band of the pole and of UT1. Persistent errors may give its seasonal lines
    a larger one.
    """
    ratios = clustered_variances / np.diag(formal)
    group, scale = 2 * modes.gamma + modes.parts["ut1"], np.empty(len(ratios))
    for number in np.unique(group):
        members = group == number
        seasonal = members & modes.seasonal
        scale[members] = ratios[members].mean()
        if seasonal.any():
            scale[seasonal] = max(ratios[members].mean(), ratios[seasonal].mean())
    # Data without noise still have the rounding errors of a fit.
    scale = np.sqrt(scale + 1e-8)
    return formal * np.outer(scale, scale)


def _leakages(
    observations: Observations,
    fits: Sequence[Mapping[Channel, Regression]],
    seen: Sequence[Modes],
    unknown: Modes,
    convention: Convention,
) -> tuple[list[FloatArray], list[Line]]:
    """Each fit's A, and the hidden lines. The unknown lines start with the fitted ones."""
    n_fitted, n_lines = len(seen[0].lines), len(unknown.lines)
    responses = [np.zeros((len(modes.line), 3, n_lines, 2)) for modes in seen]
    for response, modes in zip(responses, seen, strict=True):
        # A fitted line goes wholly into its own terms.
        response[:, :, :n_fitted] = modes.from_terms.reshape(-1, 3, n_fitted, 2)
    hidden: list[Line] = []
    for start in range(n_fitted, n_lines, _LINES_AT_ONCE):
        part = slice(start, start + _LINES_AT_ONCE)
        designs = observations.sampler.designs(list(fits[0]), unknown.lines[part], convention)
        for channel, design in designs.items():
            others = fits[0][channel].with_design(design)
            hidden += hidden_lines(others, observations.line_rules)
            tides = others.predict(np.eye(len(design.to_terms)))
            from_terms = design.to_terms / (design.to_terms**2).sum(axis=(1, 2, 3), keepdims=True)
            components = [COMPONENTS.index(component) for component in channel]
            for response, modes, fit in zip(responses, seen, fits, strict=True):
                if channel in fit:
                    leaked = modes.from_unknowns(fit[channel].design) @ fit[channel].solve(tides)
                    response[:, components, part] += np.tensordot(leaked, from_terms, 1)
    leakages = [response.reshape(-1, 6 * n_lines) @ unknown.to_terms.T for response in responses]
    return leakages, list(dict.fromkeys(hidden))
