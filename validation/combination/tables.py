"""A posterior as a model, and as tables of what moved."""

import numpy as np
import pandas as pd

from erpmodel.components import ASCII_UNITS
from erpmodel.model import Model
from erpmodel.tides.lines import MAJOR_LINES
from validation.combining import Posterior
from validation.harmonics.estimate import DIRECTIONS, circular_terms, is_nutation, safe_ratio


def combined_model(posterior: Posterior) -> Model:
    """The prior plus its corrections, with posterior sigmas."""
    prior, modes = posterior.prior.model, posterior.prior.unknown
    lines, count = tuple(dict.fromkeys((*modes.lines, *prior.lines))), len(modes.lines)
    terms = prior.coefficients_at(lines)[:, :3]
    terms += modes.model(posterior.mean).coefficients_at(lines)[:, :3]
    variances = np.diag(posterior.covariance).clip(0) @ modes.to_terms**2
    sigmas = np.full(terms.shape, np.nan)
    sigmas[:count] = np.sqrt(variances).reshape(3, count, 2).swapaxes(0, 1)
    # A line outside the catalogue of the potential has no size to be judged by.
    sigmas[sigmas == 0] = np.nan
    return Model(prior.name, lines, terms, sigmas, "excluded")


def changes_table(posterior: Posterior) -> pd.DataFrame:
    """Per line, in polar motion and in UT1: how far it moved, its sigma, and the data's share."""
    modes = posterior.prior.unknown
    covariances = (posterior.covariance, posterior.covariance_removed, posterior.covariance_before)
    squares = np.column_stack([posterior.mean**2, *(np.diag(x).clip(0) for x in covariances)])
    halves = (modes.to_terms**2).sum(axis=1, keepdims=True) / 2
    per_line = np.zeros((len(modes.lines), 2, 4))
    np.add.at(per_line, (modes.line, modes.parts["ut1"].astype(int)), squares * halves)
    lines = sorted(modes.lines, key=lambda line: line.frequency_cpd)
    moved, variance, removed, before = (
        per_line[list(map(modes.lines.index, lines))].reshape(-1, 4).T
    )
    return pd.DataFrame(
        {
            "name": np.repeat([line.label for line in lines], 2),
            "line": np.repeat([line.doodson for line in lines], 2),
            "component": ["pm", "ut1"] * len(lines),
            "unit": ["uas", "us"] * len(lines),
            "moved": np.sqrt(moved),
            "sigma": np.sqrt(variance),
            "data_share": safe_ratio(removed, before).clip(0, 1),
        }
    )


def moves_table(posterior: Posterior) -> pd.DataFrame:
    """Per line and component or direction: the prior's terms, the posterior's, and their errors."""
    modes = posterior.prior.unknown
    in_prior = posterior.prior.model.coefficients_at(modes.lines)[:, :3].swapaxes(0, 1)
    # The prior's terms go first, and then those of each mode, so that all are turned alike.
    stacked = np.vstack([in_prior.reshape(1, -1), modes.to_terms])
    xp, yp, ut1 = np.split(stacked, 3, axis=1)
    circular = {direction: circular_terms(xp, yp, direction) for direction in DIRECTIONS}
    tables = []
    for component, terms in {"xp": xp, "yp": yp, **circular, "ut1": ut1}.items():
        before, of_modes = terms[0], terms[1:]
        after = before + posterior.mean @ of_modes
        covariance = of_modes.T @ posterior.covariance @ of_modes
        sigmas = np.sqrt(np.diag(covariance).clip(0))
        table = pd.DataFrame(
            {
                "name": [line.label for line in modes.lines],
                "line": [line.doodson for line in modes.lines],
                "component": component,
                "unit": ASCII_UNITS["ut1" if component == "ut1" else "pm"],
                "major": [line in MAJOR_LINES for line in modes.lines],
                "prior_sin": before[0::2],
                "prior_cos": before[1::2],
                "sin": after[0::2],
                "cos": after[1::2],
                "sigma_sin": sigmas[0::2],
                "sigma_cos": sigmas[1::2],
                "covariance": np.diag(covariance, 1)[0::2],
            },
            index=[line.frequency_cpd for line in modes.lines],
        )
        tables.append(table[[not is_nutation(component, line.band) for line in modes.lines]])
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
