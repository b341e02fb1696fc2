"""The columns of each table of a comparison, and how a table is built from groups of rows.

docs/statistics.md gives their meaning.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from erpmodel.components import ASCII_UNITS
from erpmodel.tides.lines import Line
from validation.harmonics.estimate import DIRECTIONS

Rows = Mapping[str, Any]
"""Columns of some rows, as scalars and arrays that broadcast against each other."""

_BAND = """band unit n_lines rms rms_low rms_high noise_floor rms_debiased rms_debiased_low
    rms_debiased_high median_difference"""
_LINE = """band line name frequency_cpd unit sin cos sigma_sin sigma_cos cov_sin_cos amplitude
    amplitude_low amplitude_high phase_deg phase_low_deg phase_high_deg noise_floor p p_fdr
    significant difference in_prior"""
_TEST = """a b component band method statistic dof p p_holm better unit difference difference_low
    difference_high rms_difference rms_difference_low rms_difference_high detectable
    detectable_rms"""
_TABLES = {
    "wrms": "prior component unit value value_with_gain",
    "bands": f"prior component {_BAND}",
    "medians": "prior component unit median_difference",
    "lines": f"prior component {_LINE} seasonal alias_cpd",
    "circular": f"prior direction {_LINE} nutation",
    "circular_bands": f"prior direction {_BAND} nutation",
    "tests": _TEST,
    "overall_tests": _TEST,
    "nonseasonal_tests": _TEST,
    "ranking": "component band prior rank unit rms rms_debiased group tied_with_best fitted",
    "robustness": """variant a b component statistic p_holm better varies value dof p unit
        rms_difference rms_difference_low rms_difference_high""",
    "assumptions": "name value source",
    "shares": "a b component band line name unit contribution sigma share",
    "halves": """half first_mjd last_mjd sessions n_lines a b component band unit rms_difference
        statistic p p_holm better better_overall same_sign""",
    "phasors": """kind prior component band line name unit sin cos sigma_sin sigma_cos cov_sin_cos
        ellipse_scale in_prior nutation""",
    "formal_errors": "component band factor scatter",
    "dropped": "solution session mjd component epochs reason score",
    "coverage": """solution session mid_mjd hours epochs epochs_used sigma_xp_uas sigma_yp_uas
        sigma_ut1_us status wrms_xp wrms_yp wrms_ut1""",
    "decoys": "component band frequency_cpd unit sin cos sigma_sin sigma_cos amplitude",
}
COLUMNS = {name: tuple(columns.split()) for name, columns in _TABLES.items()}
LATER_COLUMNS = {
    "seasonal": False,
    "fitted": False,
    **dict.fromkeys(("alias_cpd", "wrms_xp", "wrms_yp", "wrms_ut1"), np.nan),
}
"""The columns that the results of earlier releases lack, with what stands in for them."""

_NOT_FLOAT = {
    object: """prior component direction band unit line name a b method better better_overall
        group half kind solution session reason status variant varies source""",
    int: "n_lines rank sessions epochs epochs_used",
    bool: "significant in_prior nutation tied_with_best same_sign seasonal fitted",
}
_TYPES = {column: kind for kind, columns in _NOT_FLOAT.items() for column in columns.split()}


def frame_of(name: str, columns: Mapping[str, Any]) -> pd.DataFrame:
    """The table `name`, with each column in its type whatever its values."""
    return pd.DataFrame({column: _typed(name, column, columns[column]) for column in COLUMNS[name]})


def _typed(name: str, column: str, values: Any) -> Any:
    if column == "value" and name in ("assumptions", "robustness"):
        return np.asarray(values, object)
    if column == "rank" and pd.isna(values).any():  # A fitted prior takes no rank.
        return pd.array(np.asarray(values, float), dtype="Int64")
    return np.asarray(values, _TYPES.get(column, float))


def table(name: str, groups: Iterable[Rows], priors: Sequence[str] = ()) -> pd.DataFrame:
    """The table `name` of a comparison, with NaN in the columns that a group lacks.

    Given `priors`, the rows of each prior come together, in that order.
    """
    parts: dict[str, list[Any]] = {column: [] for column in COLUMNS[name]}
    for rows in groups:
        arrays = [_array(rows.get(column, np.nan)) for column in parts]
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        for part, array in zip(parts.values(), arrays, strict=True):
            part.append(np.full(shape, array).ravel())
    columns = {column: np.concatenate(part or [[]]) for column, part in parts.items()}
    if priors:
        order = np.argsort([priors.index(prior) for prior in columns["prior"]], kind="stable")
        columns = {column: values[order] for column, values in columns.items()}
    return frame_of(name, columns)


def unit_of(component: str) -> str:
    """The unit of a component, or of a direction of polar motion, as the tables spell it."""
    return ASCII_UNITS["pm" if component in DIRECTIONS else component]


def line_columns(lines: Sequence[Line]) -> Rows:
    return {
        "band": [line.band for line in lines],
        "line": [line.doodson for line in lines],
        "name": [line.label for line in lines],
        "frequency_cpd": [line.frequency_cpd for line in lines],
    }


def as_column(values: Any) -> Any:
    """`values` along the first of two axes, to broadcast against a row of others."""
    return _array(values)[:, None]


def _array(values: Any) -> Any:
    array = np.asarray(values)
    return array.astype(object) if array.dtype.kind == "U" else array
