"""Which tables the report of a comparison has, and which that of a fit."""

from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

import pandas as pd

from validation.report.tables import fits, pairs, rankings, residuals, sessions
from validation.report.tables.table import Table
from validation.results.columns import COLUMNS
from validation.results.comparison import Comparison
from validation.results.empirical_fit import EmpiricalFit


class Contents(NamedTuple):
    """What one kind of report holds. A result may have nothing for some of it.

    Attributes
    ----------
    kind
        "comparison" or "fit", which also names the template of the page.
    tables
        What makes each table of the page and of the LaTeX files.
    frames
        What gives each CSV file.
    """

    kind: str
    tables: Mapping[str, Callable[[Any], Table | None]]
    frames: Mapping[str, Callable[[Any], pd.DataFrame | None]]

    def tables_of(self, result: Comparison | EmpiricalFit) -> dict[str, Table]:
        return {name: table for name, make in self.tables.items() if (table := make(result))}

    def frames_of(self, result: Comparison | EmpiricalFit) -> dict[str, pd.DataFrame]:
        frames = {name: get(result) for name, get in self.frames.items()}
        return {name: x for name, x in frames.items() if x is not None and not x.empty}


def _inputs(result: Comparison | EmpiricalFit) -> pd.DataFrame:
    return pd.DataFrame(inputs_of(result))


def inputs_of(result: Comparison | EmpiricalFit) -> list[dict[str, str]]:
    """Give the `path` and `sha256` of each file that was read."""
    if isinstance(result, EmpiricalFit) and "inputs" not in result.provenance:
        return [{"path": x.path, "sha256": x.sha256} for x in result.model.sources]
    return list(result.provenance.get("inputs", ()))


COMPARISON = Contents(
    "comparison",
    {
        "ranking": rankings.ranking,
        "assumptions": sessions.assumptions,
        "table4": residuals.table4,
        "robustness": pairs.robustness,
        "band_ranking": rankings.band_ranking,
        "bands": residuals.band_intervals,
        "wrms": residuals.wrms,
        "wins": rankings.wins,
        "tests": pairs.tests,
        "nonseasonal_tests": pairs.nonseasonal_tests,
        "t_tests": pairs.t_tests,
        "shares": pairs.shares,
        "largest_lines": residuals.largest_lines,
        "significant_lines": residuals.significant_lines,
        "aliases": residuals.aliases,
        "circular_bands": residuals.circular_bands,
        "largest_circular": residuals.largest_circular,
        "halves": pairs.halves,
        "formal_errors": sessions.formal_errors,
        "sessions": sessions.sessions_used,
        "reasons": sessions.reasons,
        "dropped": sessions.dropped,
    },
    {**{name: attrgetter(name) for name in (*COLUMNS, "table4")}, "inputs": _inputs},
)
FIT = Contents(
    "fit",
    {
        "held_out": fits.held_out,
        "assumptions": sessions.assumptions,
        "largest_moves": fits.largest_moves,
        "held_out_sizes": fits.held_out_sizes,
        "held_out_blocks": fits.held_out_blocks,
        "model": fits.model,
        "reasons": sessions.reasons,
        "dropped": sessions.dropped,
    },
    {
        **{
            x: attrgetter(x) for x in ("held_out", "held_out_blocks", "moves", "changes", "dropped")
        },
        "assumptions": sessions.assumptions_frame,
        "model": EmpiricalFit.to_frame,
        "inputs": _inputs,
    },
)


def contents_of(result: Comparison | EmpiricalFit) -> Contents:
    return COMPARISON if isinstance(result, Comparison) else FIT
