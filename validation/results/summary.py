"""The first screen of a comparison or a fit, which the terminal and `summary()` both show."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from erpmodel.components import NAMES, UNITS
from erpmodel.tides.lines import tide_symbol
from validation.preparation.selection import iso_date
from validation.results.plain_text import Block, TextTable, as_text, number, p_cell, size
from validation.results.wording import Record, counted, records, where

if TYPE_CHECKING:
    from validation.results.comparison import Comparison
    from validation.results.empirical_fit import EmpiricalFit

_MOST_MOVED = 3
"""The first screen shows so many lines for polar motion, and so many for UT1."""


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """The first screen of a comparison or a fit: text when printed, and HTML in a notebook.

    Attributes
    ----------
    result : Comparison or EmpiricalFit
        What it sums up.
    blocks : tuple
        Its paragraphs and tables, without the result's warnings, which follow them.
    table4 : pandas.DataFrame or None
        A comparison's `table4`.
    """

    result: Comparison | EmpiricalFit
    blocks: tuple[Block, ...]
    table4: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return _with_warnings(self.blocks, self.result)

    def _repr_html_(self) -> str:
        return self.result._repr_html_()


def summarise_comparison(result: Comparison) -> Summary:
    """What was read, the ranking and the headline."""
    solutions = result.provenance["solutions"]
    first = iso_date(min(one["first_mjd"] for one in solutions))
    last = iso_date(max(one["last_mjd"] for one in solutions))
    applied = (
        "one solution per prior" if len(solutions) > 1 else f"{solutions[0]['applied']} applied"
    )
    data = " ".join(_what_was_read(result, first, last, applied))
    blocks: list[Block] = [*simulation_label(result), data, "", ranking_table(result)]
    return Summary(result, (*blocks, *bullets(result.headline)), result.table4)


def summarise_fit(result: EmpiricalFit) -> Summary:
    """What was fitted; with a prior, also the lines that moved most and the held-out verdict."""
    data = " ".join(_what_was_read(result, *result.span, f"{result.applied} applied"))
    blocks: list[Block] = [*simulation_label(result), f"{data} {what_was_fitted(result)}"]
    if result.changes is not None:
        blocks += ["", _moved_most(result.changes)]
    if result.held_out is not None and result.held_out["statistic"].notna().any():
        blocks.append(_held_out_table(result.held_out))
    return Summary(result, (*blocks, *bullets(result.verdict)))


def verdict_text(result: Comparison | EmpiricalFit) -> str:
    """What `print` shows of a result: its name, the whole verdict and the warnings."""
    return _with_warnings([repr(result)[1:-1], *bullets(result.verdict)], result)


def table4_frame(result: Comparison) -> pd.DataFrame:
    """The paper's Table 4, with a row for each prior."""
    columns: dict[str, dict[str, float]] = {}
    bands = records(result.bands)
    for median in records(result.medians):
        prior, component, unit = median["prior"], median["component"], median["unit"]
        cells = {
            f"{component}_rms_{row['band']}_{unit}": row["rms"]
            for row in where(bands, prior=prior, component=component)
        }
        cells[f"{component}_median_difference_{unit}"] = median["median_difference"]
        for name, value in cells.items():
            columns.setdefault(name, {})[prior] = value
    frame = pd.DataFrame(columns).loc[list(result.priors)].reset_index(names="prior")
    return frame.assign(reference=result.reference)


def ranking_table(result: Comparison) -> TextTable:
    """A row for each prior, with its RMS, rank and letters in polar motion and in UT1."""
    ranking = where(records(result.ranking), band="all")
    is_contest = len(result.priors) > 1 or bool(result.fitted_priors)
    header = ["prior"]
    cells: dict[str, list[str]] = {}
    for component in dict.fromkeys(row["component"] for row in ranking):
        header += [heading(component), *(("rank", "group") if is_contest else ())]
        for row in where(ranking, component=component):
            place = ["fitted", "-"] if row["fitted"] else [str(row["rank"]), row["group"]]
            cells.setdefault(row["prior"], [row["prior"]]).append(size(row["rms"], component))
            cells[row["prior"]] += place if is_contest else []
    title = "RMS of the residual tides."
    if len(result.priors) - len(result.fitted_priors) > 1:
        title += " Priors that share a letter cannot be told apart."
    if result.separate_solutions:
        title += " Ranks go by the RMS above each solution's noise floor."
    return TextTable(title, header, list(cells.values()))


def heading(component: str) -> str:
    """As in "Polar motion, µas"."""
    return f"{part_name(component)}, {UNITS[component]}"


def part_name(component: str) -> str:
    """A component's name at the head of a column or a sentence."""
    return "Polar motion" if component == "pm" else NAMES[component]


def bullets(sentences: Iterable[str]) -> list[str]:
    return [f"- {sentence}" for sentence in sentences]


def simulation_label(result: Comparison | EmpiricalFit) -> list[str]:
    return [f"SIMULATED DATA: {result.simulated}."] if result.simulated else []


def amount_of_data(result: Comparison | EmpiricalFit) -> str:
    if result.observations == "rates":
        return f"The rates of {result.sessions:,} sessions"
    return f"{result.sessions:,} sessions, {result.epochs:,} epochs"


def what_was_fitted(result: EmpiricalFit) -> str:
    if result.prior_sigma is None:
        return f"The fitted table is {result.applied} plus the fitted residuals."
    return (
        f"The fitted table combines these data with the prior {result.prior}, whose "
        f"sigma is {100 * result.prior_sigma:.3g} % of each tide."
    )


def whole_and_screened(dropped: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split what was dropped into whole sessions, and values of one component."""
    whole = dropped["component"] == "all"
    # Separate solutions mostly leave out the same sessions.
    return dropped[whole].drop_duplicates(["session", "reason"]), dropped[~whole]


def _with_warnings(blocks: Iterable[Block], result: Comparison | EmpiricalFit) -> str:
    """The text is most likely to be printed, so it suits standard output."""
    warnings = [f"warning: {warning}" for warning in dict.fromkeys(result.warnings)]
    return as_text([*blocks, *warnings], sys.stdout)


def _what_was_read(
    result: Comparison | EmpiricalFit, first: str, last: str, applied: str
) -> Iterator[str]:
    lines = counted(len(result.fitted_lines), "line")
    yield f"{amount_of_data(result)}, {first} to {last}, {applied}; {lines} fitted."
    whole, screened = whole_and_screened(result.dropped)
    if left_out := [f"{count:,} {why}" for why, count in whole.value_counts("reason").items()]:
        yield f"Sessions left out: {', '.join(left_out)}."
    if len(screened):
        yield f"Screening dropped {counted(screened['epochs'].sum(), 'value')}."


def _moved_most(changes: pd.DataFrame) -> TextTable:
    rows = records(changes)
    components = list(dict.fromkeys(row["component"] for row in rows))
    largest = changes.sort_values("moved", ascending=False, kind="stable").groupby("component")
    cells = []
    for line in dict.fromkeys(largest.head(_MOST_MOVED)["line"]):
        moves = where(rows, line=line)
        sizes = (size(move[key], move["component"]) for move in moves for key in ("moved", "sigma"))
        cells.append([tide_symbol(moves[0]["name"]), *sizes])
    header = [name for c in components for name in (heading(c), f"sigma, {UNITS[c]}")]
    title = "The lines that moved most: distance from the prior, and posterior sigma."
    return TextTable(title, ["tide", *header], cells)


def _held_out_table(held_out: pd.DataFrame) -> TextTable:
    tests = records(held_out)
    header = ["against"]
    cells: dict[str, list[str]] = {}
    for component in dict.fromkeys(test["component"] for test in tests):
        header += [f"{part_name(component)}, t", "corrected p"]
        for test in where(tests, component=component):
            p = "fitted" if test["fitted"] else p_cell(test["p_holm"])
            cells.setdefault(test["model"], [rival_label(test)])
            cells[test["model"]] += [number(test["statistic"], 1), p]
    title = "Tests on held-out sessions: t is below zero where the fitted table does better."
    return TextTable(title, header, list(cells.values()))


def rival_label(test: Record) -> str:
    """The model of a held-out test, marked if it is the prior or the applied one."""
    return str(test["model"]) + ("" if test["role"] == "against" else f" ({test['role']})")
