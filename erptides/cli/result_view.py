"""Comparisons, fits and series on the terminal, and the tables that only --verbose prints."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from erpmodel.components import DECIMALS, NAMES, UNITS
from erpmodel.tides.lines import tide_symbol, with_tide_symbols
from erptides.cli.terminal import say, tell_all
from validation.preparation.references import describe
from validation.results import summary
from validation.results.comparison import Comparison
from validation.results.empirical_fit import EmpiricalFit
from validation.results.held_out import SUFFIXES
from validation.results.plain_text import Block, TextTable, number, p_cell, size
from validation.results.robustness import firm_winners
from validation.results.wording import Record, counted, records, where, winner_of, word
from validation.sessions.series import Series

_UNITS = f"xp and yp in {UNITS['pm']}, UT1 in {UNITS['ut1']}"
_T_TESTS = {"paired-t": "paired t,\ncorrected\np", "welch-t": "Welch's t,\ncorrected\np"}
_SOURCES = {
    "file": "the file",
    "user": "the user",
    "software": "the software's known habit",
    "default": "our default",
}
_HELD_OUT_VARIANTS = {
    "all": "as set up",
    "nonseasonal": "no seasonal lines",
    "other_reference": "other reference",
}
_MOST_DROPS = 20


def show_briefly(result: Comparison | EmpiricalFit) -> None:
    """One screen: the result's summary, with its warnings on standard error."""
    say(*result.summary().blocks)
    tell_all("warning", result.warnings)


def show_how_to_see_more(result: Comparison | EmpiricalFit, *, has_report: bool) -> None:
    """The last line of the one screen."""
    report = "" if has_report else "; --report DIR adds the figures"
    say(f"--verbose prints every table and {counted(len(result.notes), 'note')}{report}.")


def show_in_full(result: Comparison | EmpiricalFit) -> None:
    """Every table and note. The verdict comes last, where the eye rests."""
    tell_all("note", result.notes)
    say(*summary.simulation_label(result))
    say(f"{summary.amount_of_data(result)}. {with_tide_symbols(result.line_choice)}", "")
    say(*(_of_comparison(result) if isinstance(result, Comparison) else _of_fit(result)))
    if result.verdict:
        say("Verdict", *summary.bullets(result.verdict))
    tell_all("warning", result.warnings)


def show_written_series(series: Series, where: str) -> None:
    """What a session CSV holds."""
    tell_all("note", series.notes)
    tell_all("warning", series.warnings)
    amount = "rates" if series.observations == "rates" else f"epochs: {len(series.utc_mjd):,}"
    say(
        f"Wrote {where}. Sessions: {len(set(series.session)):,}; {amount}; "
        f"applied model: {series.applied or 'not stated'}."
    )
    if series.references is not None:
        say(describe(series.references))
    if series.simulated:
        say(f"The data are simulated: {series.simulated}.")


def _of_comparison(result: Comparison) -> Iterator[Block]:
    yield _assumptions(result.assumptions[["name", "value", "source"]].to_numpy().tolist())
    yield from _dropped(result, _MOST_DROPS)
    yield _wrms(result)
    yield from _bands(result)
    if overall := _fair(result, result.overall_tests):
        yield _band_tests(result)
        yield _overall_tests(result, overall)
        yield from _robustness(result, overall)
    yield from _checks(result)
    yield summary.ranking_table(result)


def _of_fit(result: EmpiricalFit) -> Iterator[Block]:
    yield from (summary.what_was_fitted(result), "")
    yield _assumptions(result.assumptions)
    yield from _dropped(result, _MOST_DROPS if result.observations == "rates" else None)
    if result.changes is not None:
        yield _changes(result.changes)
    if result.held_out is not None and result.held_out["statistic"].notna().any():
        yield _held_out(result.held_out)


def _assumptions(facts: Iterable[Sequence[str]]) -> TextTable:
    rows = [
        [name.replace("_", " "), value, _SOURCES.get(source, source)]
        for name, value, source in facts
    ]
    return TextTable("What was assumed of the analysis", ["fact", "value", "source"], rows, 3)


def _dropped(result: Comparison | EmpiricalFit, most: int | None) -> Iterator[TextTable]:
    """What screening dropped; the user knows what was not selected."""
    dropped = result.dropped
    if result.observations == "rates":  # Thousands of sessions of a real series are of no use.
        whole, dropped = summary.whole_and_screened(dropped)
        if counts := [[str(why), f"{n:,}"] for why, n in whole.value_counts("reason").items()]:
            yield TextTable("Sessions left out", ["reason", "sessions"], counts)
    screened = records(dropped[dropped["reason"] != "not selected"])
    several = dropped["solution"].nunique() > 1
    rows = [
        [
            f"{row['session']} ({row['solution']})" if several else row["session"],
            word(row["component"]),
            row["reason"],
            number(row["mjd"], 4, missing="all"),
            str(row["epochs"]),
        ]
        for row in screened[:most]
    ]
    if rows:
        title = "Dropped by screening (--no-screen keeps them)"
        if len(rows) < len(screened):
            title += f": the first {len(rows)} of {len(screened):,}; compare's --json lists all"
        yield TextTable(title, ["session", "component", "reason", "MJD", "epochs"], rows, 3)


def _changes(changes: pd.DataFrame) -> TextTable:
    moves = records(changes)
    cells: dict[str, list[str]] = {}
    header = ["tide", "Doodson"]
    for component in dict.fromkeys(move["component"] for move in moves):
        header += [summary.heading(component), "sigma", "data"]
        for move in where(moves, component=component):
            row = cells.setdefault(move["line"], [tide_symbol(move["name"]), move["line"]])
            row += [size(move[key], component) for key in ("moved", "sigma")]
            row.append(f"{move['data_share']:z.0%}")
    title = (
        "How far each line moved: its distance from the prior, and its posterior sigma. Under data "
        "is the share of the prior's variance that the data removed."
    )
    return TextTable(title, header, list(cells.values()), text_columns=2)


def _held_out(held_out: pd.DataFrame) -> TextTable:
    rows = [
        [
            summary.rival_label(test),
            NAMES[test["component"]],
            words,
            number(test[f"statistic{suffix}"], 1),
            p_cell(test[f"p{suffix}"]),
            "fitted" if test["fitted"] else p_cell(test[f"p_holm{suffix}"]),
        ]
        for test in records(held_out)
        for words, suffix in ((words, SUFFIXES[key]) for key, words in _HELD_OUT_VARIANTS.items())
        if not math.isnan(test[f"statistic{suffix}"])
    ]
    title = (
        "Tests on held-out sessions: t is below zero where the fitted table does better. The "
        "correction is Holm's."
    )
    header = ["against", "component", "variant", "t", "uncorrected p", "corrected p"]
    return TextTable(title, header, rows, text_columns=3)


def _wrms(result: Comparison) -> TextTable:
    wrms = _lookup(result.wrms, "value", "prior", "component")
    rows = [
        [_marked(result, prior), *(number(wrms[prior, c], DECIMALS[c]) for c in result.components)]
        for prior in result.priors
    ]
    header = ["prior", *(NAMES[component] for component in result.components)]
    title = f"WRMS about each session's mean ({_UNITS})"
    if result.observations == "rates":
        title = "WRMS of the session rates (xp and yp in µas a day, UT1 in µs a day)"
    return TextTable(title, header, rows)


def _bands(result: Comparison) -> Iterator[TextTable]:
    """The paper's Table 4, and the same with the noise floor removed."""
    medians = _lookup(result.medians, "median_difference", "prior", "component")
    cells = list(dict.fromkeys(zip(result.bands["component"], result.bands["band"], strict=True)))
    for column, title in (
        ("rms", f"Band RMS, and median spectral difference Δε, {result.reference} minus each"),
        ("rms_debiased", "Band RMS with the noise floor removed"),
    ):
        values = _lookup(result.bands, column, "prior", "component", "band")
        columns = {"prior": [_marked(result, prior) for prior in result.priors]}
        for component in result.components:
            for band in (band for owner, band in cells if owner == component):
                columns[_band_name(component, band)] = [
                    size(values[prior, component, band], component) for prior in result.priors
                ]
            if column == "rms":
                columns[f"{NAMES[component]} Δε"] = [
                    "-" if prior == result.reference else size(medians[prior, component], component)
                    for prior in result.priors
                ]
        legend = f"{_UNITS}; d: diurnal, s: semi-diurnal"
        rows = list(zip(*columns.values(), strict=True))
        yield TextTable(f"{title} ({legend})", list(columns), rows)


def _band_tests(result: Comparison) -> TextTable:
    keys = ["a", "b", "component", "band"]
    p_holm = _lookup(result.tests, "p_holm", *keys, "method")
    tests = where(_fair(result, result.tests), method="sessions")
    rows = [
        [
            _pair(test),
            _band_name(test["component"], test["band"]),
            winner_of(test) or "-",
            size(test["rms_difference"], test["component"]),
            p_cell(test["p"]),
            p_cell(test["p_holm"]),
            *(p_cell(p_holm.get((*map(test.get, keys), name), math.nan)) for name in _T_TESTS),
        ]
        for a, b in dict.fromkeys((test["a"], test["b"]) for test in tests)
        for test in where(tests, a=a, b=b)
    ]
    title = (
        f"Tests of each pair in each band, only as set up here. ΔRMS is first minus second "
        f"({_UNITS}). The session test's p, corrected by Holm's method, decides at the level "
        f"{result.level:g}."
    )
    header = ["pair", "band", "better", "ΔRMS", "uncorrected\np", "corrected\np"]
    return TextTable(title, [*header, *_T_TESTS.values()], rows, text_columns=3)


def _overall_tests(result: Comparison, overall: list[Record]) -> TextTable:
    winners = firm_winners(result.overall_tests, result.robustness)
    rows = [
        [
            _pair(test),
            NAMES[test["component"]],
            winners.get(_test_key(test), "-"),
            size(test["rms_difference"], test["component"]),
            number(test["statistic"], 1),
            p_cell(test["p"]),
            p_cell(test["p_holm"]),
        ]
        for test in overall
    ]
    title = (
        "Tests over all lines. ΔRMS and t are first minus second, so below zero the first leaves "
        "less (polar motion in µas, UT1 in µs). A prior is named as better only if its lead is "
        "significant in every variant of the set-up."
    )
    header = ["pair", "component", "better", "ΔRMS", "t", "uncorrected\np", "corrected\np"]
    return TextTable(title, header, rows, text_columns=3)


def _robustness(result: Comparison, overall: list[Record]) -> Iterator[TextTable]:
    """A row for each pair and component, and a column for each variant."""
    varied = {(*_test_key(test), test["variant"]): test for test in records(result.robustness)}
    variants = list(dict.fromkeys(result.robustness["variant"]))
    if not variants:
        return

    def cell(test: Record | None) -> str:
        if test is None:  # The data rule this variant out, as a note says.
            return "- "
        return number(test["statistic"], 1) + ("*" if winner_of(test) else " ")

    rows = [
        [
            _pair(test),
            NAMES[test["component"]],
            cell(test),
            *(cell(varied.get((*_test_key(test), variant))) for variant in variants),
        ]
        for test in overall
    ]
    numbered = {f"({place})": name.replace("_", " ") for place, name in enumerate(variants, 1)}
    legend = "; ".join(f"{place} {name}" for place, name in numbered.items())
    title = (
        f"Robustness: t of each test under each variant, with * where the corrected p is below "
        f"{result.level:g}. The variants are {legend}."
    )
    yield TextTable(title, ["pair", "component", "as set up", *numbered], rows, text_columns=2)


def _checks(result: Comparison) -> Iterator[str]:
    """Which lines to doubt, and whether the error bars hold."""
    seasonal = result.lines.loc[result.lines["seasonal"], "name"].unique()
    if len(seasonal):
        names = ", ".join(map(tide_symbol, seasonal))
        yield f"Lines that share their alias with the seasons: {names}."
    if result.decoy_share is not None:
        yield (
            f"Of the terms of decoy lines, fitted where there is no tide, {result.decoy_share:.1%} "
            "pass two sigmas; about 5% should."
        )
    if len(seasonal) or result.decoy_share is not None:
        yield ""


def _fair(result: Comparison, tests: pd.DataFrame) -> list[Record]:
    """The tests between priors that were not fitted to these sessions."""
    fitted = set(result.fitted_priors)
    return [test for test in records(tests) if not fitted & {test["a"], test["b"]}]


def _marked(result: Comparison, prior: str) -> str:
    return f"{prior} (fitted)" if prior in result.fitted_priors else prior


def _pair(test: Record) -> str:
    return f"{test['a']} vs {test['b']}"


def _test_key(test: Record) -> tuple[str, ...]:
    return test["a"], test["b"], test["component"]


def _band_name(component: str, band: str) -> str:
    return f"{NAMES[component]}({band[0]})"


def _lookup(table: pd.DataFrame, column: str, *keys: str) -> dict[tuple[Any, ...], float]:
    return dict(zip(zip(*(table[key] for key in keys), strict=True), table[column], strict=True))
