"""Tables of what each prior leaves: per line, per band, and as phasors."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from erpmodel.components import COMPONENTS
from erpmodel.model import Model
from erpmodel.tides.lines import MAJOR_LINES
from erpmodel.typing import FloatArray
from validation.harmonics.estimate import DIRECTIONS, Estimate, circular_terms, is_nutation
from validation.preparation.candidates import ocean_part
from validation.results.columns import Rows, as_column, line_columns, table, unit_of
from validation.results.fits import Fits
from validation.statistics.intervals import band_statistics, ellipse_scale, line_statistics
from validation.statistics.significance import RESOLUTION, false_discovery_rate


def line_table(
    name: str, fits: Fits, priors: Mapping[str, Model], reference: str, level: float, more: Rows
) -> pd.DataFrame:
    """Each residual line, with `more` columns.

    A line of xp or yp is tested without its nutation. False discoveries are controlled over all the
    lines of one prior.
    """
    if not fits.estimates:
        return table(name, [])
    statistics = [line_statistics(estimate, level) for estimate in fits.estimates.values()]
    tested = [
        one if tidal is estimate else line_statistics(tidal, level)
        for one, estimate, tidal in zip(
            statistics, fits.estimates.values(), fits.tidal.estimates.values(), strict=True
        )
    ]
    # Data without noise leave only rounding errors, whose ratios mean nothing.
    p = np.stack(
        [
            np.where(one.amplitude > RESOLUTION[unit_of(component)], one.p, 1.0)
            for component, one in zip(fits.estimates, tested, strict=True)
        ],
        axis=1,
    )
    p_fdr = np.reshape([false_discovery_rate(of_prior.ravel()) for of_prior in p], p.shape)
    shared = {
        **more,
        "prior": as_column(fits.priors),
        **line_columns(fits.lines),
        "in_prior": [[line in model.lines for line in fits.lines] for model in priors.values()],
    }
    groups = [
        {
            **shared,
            **_component_columns(component),
            **one._asdict(),
            "p": p[:, k],
            "p_fdr": p_fdr[:, k],
            "significant": p_fdr[:, k] < level,
            "difference": one.amplitude[fits.priors.index(reference)] - one.amplitude,
            "nutation": [is_nutation(component, line.band) for line in fits.lines],
        }
        for k, (component, one) in enumerate(zip(fits.estimates, statistics, strict=True))
    ]
    return table(name, groups, fits.priors)


def band_table(name: str, fits: Fits, reference: str, level: float) -> pd.DataFrame:
    groups = [
        {
            "prior": fits.priors,
            **_component_columns(component),
            "band": band,
            "n_lines": estimate.coefficients.shape[1] // 2,
            **band_statistics(estimate, level)._asdict(),
            "median_difference": _median_difference(estimate, reference),
            "nutation": is_nutation(component, band),
        }
        for component, band, estimate in fits.bands()
    ]
    return table(name, groups, fits.priors)


def median_table(fits: Fits, reference: str) -> pd.DataFrame:
    groups = [
        {
            "prior": fits.priors,
            **_component_columns(component),
            "median_difference": _median_difference(estimate, reference),
        }
        for component, estimate in fits.estimates.items()
    ]
    return table("medians", groups, fits.priors)


def phasor_table(fits: Fits, priors: Mapping[str, Model], best: str, level: float) -> pd.DataFrame:
    """The major tides of each prior, and as fitted: the `best` prior plus its residuals."""
    majors = [index for index, line in enumerate(fits.lines) if line in MAJOR_LINES]
    lines = [fits.lines[index] for index in majors]
    tides = np.stack([ocean_part(model).coefficients_at(lines) for model in priors.values()])
    of_priors = {component: tides[:, :, k] for k, component in enumerate(COMPONENTS)}
    of_priors |= {d: circular_terms(tides[:, :, 0], tides[:, :, 1], d) for d in DIRECTIONS}
    groups: list[Rows] = []
    row = fits.priors.index(best)
    for component, estimate in (fits.estimates | fits.circular.estimates).items():
        sin, cos = np.moveaxis(of_priors[component], -1, 0)
        shared = {
            **line_columns(lines),
            **_component_columns(component),
            "nutation": [is_nutation(component, line.band) for line in lines],
        }
        in_prior = [[line in model.lines for line in lines] for model in priors.values()]
        columns = {"kind": "prior", "prior": as_column(fits.priors), "sin": sin, "cos": cos}
        groups.append({**shared, **columns, "in_prior": in_prior})
        fitted = {k: v[row, majors] for k, v in line_statistics(estimate, level)._asdict().items()}
        groups.append(
            {
                **shared,
                **fitted,
                "kind": "fitted",
                "prior": best,
                "sin": sin[row] + fitted["sin"],
                "cos": cos[row] + fitted["cos"],
                "ellipse_scale": ellipse_scale(level, estimate.n_clusters),
                "in_prior": True,
            }
        )
    return table("phasors", groups)


def _component_columns(component: str) -> Rows:
    return {"component": component, "direction": component, "unit": unit_of(component)}


def _median_difference(estimate: Estimate, reference: str) -> FloatArray:
    """Per prior, the median over the lines of the `reference`'s amplitude less its own."""

    def amplitudes(terms: FloatArray) -> FloatArray:
        return np.hypot(terms[..., 0::2], terms[..., 1::2])

    of_reference = amplitudes(estimate.of(reference).coefficients)
    return np.asarray(np.median(of_reference - amplitudes(estimate.coefficients), axis=1))
