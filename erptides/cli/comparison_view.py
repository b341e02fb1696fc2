"""Comparisons, fits and series on the terminal."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from erpmodel.components import DECIMALS, NAMES, UNITS
from erptides.cli.terminal import say, show_table, tell_all

if TYPE_CHECKING:
    import pandas as pd

    from validation import Comparison, EmpiricalFit, Series

_UNITS = f"xp and yp in {UNITS['pm']}, UT1 in {UNITS['ut1']}"
_METHODS = {"sessions": "Holm p", "paired-t": "paired t", "welch-t": "Welch t"}
_MOST_DROPS = 20


def show_briefly(result: Comparison) -> None:
    """One screen: what was read, the ranking, the verdict and every warning."""
    if result.simulated:
        say(f"SIMULATED DATA: {result.simulated}.")
    say(_what_was_read(result), "")
    _show_standings(result)
    say(*(f"- {sentence}" for sentence in result.headline))
    tell_all("warning", result.warnings)


def show_how_to_see_more(result: Comparison, written: Sequence[str], *, has_report: bool) -> None:
    """The end of the one screen: the files written, and the flags that show more."""
    if written:
        say(f"Wrote {' and '.join(written)}.")
    notes = _count(len(result.notes), "note")
    report = "" if has_report else "; --report DIR adds the figures"
    say(f"--verbose prints every table, the whole verdict and {notes}{report}.")


def show_in_full(result: Comparison) -> None:
    """Every table and note. The verdict comes last, where the eye rests."""
    tell_all("note", result.notes)
    _show_data(result)
    _show_wrms(result)
    _show_bands(result)
    if len(result.tests):
        _show_tests(result)
        _show_overall_tests(result)
        _show_ranking(result)
    _show_checks(result)
    _show_dropped(result, most=_MOST_DROPS)
    say("Verdict", *(f"- {sentence}" for sentence in result.verdict))
    tell_all("warning", result.warnings)


def show_fit(result: EmpiricalFit) -> None:
    """What a fit used and left out, and how far it moved its prior."""
    _show_data(result)
    _show_dropped(result, most=_MOST_DROPS if result.observations == "rates" else None)
    if result.changes is not None:
        _show_changes(result.changes)
    tell_all("note", result.notes)
    tell_all("warning", result.warnings)


def show_written_series(series: Series, where: str) -> None:
    """What a session CSV holds."""
    tell_all("note", series.notes)
    tell_all("warning", series.warnings)
    size = "rates" if series.observations == "rates" else f"epochs: {len(series.utc_mjd):,}"
    say(
        f"Wrote {where}. Sessions: {len(set(series.session)):,}; {size}; "
        f"applied model: {series.applied or 'not stated'}."
    )
    if series.references is not None:
        from validation.preparation.references import describe  # It loads numpy.

        say(describe(series.references))
    if series.simulated:
        say(f"The data are simulated: {series.simulated}.")


def _what_was_read(result: Comparison) -> str:
    from validation.preparation.selection import iso_date  # It loads numpy.

    solutions = result.provenance["solutions"]
    first = min(one["first_mjd"] for one in solutions)
    last = max(one["last_mjd"] for one in solutions)
    applied = (
        "one solution per prior" if len(solutions) > 1 else f"{solutions[0]['applied']} applied"
    )
    sentences = [
        f"{_size(result)}, {iso_date(first)} to {iso_date(last)}, {applied}; "
        f"{_count(len(result.fitted_lines), 'line')} fitted."
    ]
    whole, screened = _whole_and_screened(result.dropped)
    left_out = [f"{count:,} {reason}" for reason, count in whole.value_counts("reason").items()]
    if left_out:
        sentences.append(f"Sessions left out: {', '.join(left_out)}.")
    if len(screened):
        sentences.append(f"Screening dropped {_count(screened['epochs'].sum(), 'value')}.")
    return " ".join(sentences)


def _size(result: Comparison | EmpiricalFit) -> str:
    if result.observations == "rates":
        return f"The rates of {result.sessions:,} sessions"
    return f"{result.sessions:,} sessions, {result.epochs:,} epochs"


def _whole_and_screened(dropped: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    whole = dropped["component"] == "all"
    # Separate solutions mostly leave out the same sessions.
    return dropped[whole].drop_duplicates(["session", "reason"]), dropped[~whole]


def _show_standings(result: Comparison) -> None:
    """A row per prior, with its rank, RMS and letters in polar motion and in UT1."""
    ranking = result.ranking[result.ranking["band"] == "all"]
    cells: dict[str, list[str]] = {}
    header = ["prior"]
    for component, rows in ranking.groupby("component", sort=False):
        header += [f"  {NAMES[str(component)]}, {UNITS[str(component)]}", "rank"]
        width = rows["group"].str.len().max()
        for row in rows.to_dict("records"):
            rms = _number(row["rms"], DECIMALS[row["component"]])
            cells.setdefault(row["prior"], []).extend(
                [rms, f"{row['rank']} {row['group']:{width}}"]
            )
    title = (
        "RMS that each prior leaves in the tides. Priors that share a letter cannot be told apart."
    )
    show_table(title, header, ([prior, *row] for prior, row in cells.items()))


def _show_data(result: Comparison | EmpiricalFit) -> None:
    if result.simulated:
        say(f"SIMULATED DATA: {result.simulated}.")
    say(f"{_size(result)}. {result.line_choice}", "")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _show_dropped(result: Comparison | EmpiricalFit, most: int | None) -> None:
    """What screening dropped; the user knows what was not selected."""
    dropped = result.dropped
    if result.observations == "rates":  # Thousands of sessions of a real series are of no use.
        whole, dropped = _whole_and_screened(dropped)
        counts = [[str(why), f"{n:,}"] for why, n in whole.value_counts("reason").items()]
        if counts:
            show_table("Sessions left out", ["reason", "sessions"], counts)
    screened = dropped[dropped["reason"] != "not selected"].to_dict("records")
    several = dropped["solution"].nunique() > 1
    rows = [
        [
            f"{row['session']} ({row['solution']})" if several else row["session"],
            row["component"],
            row["reason"],
            _number(row["mjd"], 4, missing="all"),
            str(row["epochs"]),
        ]
        for row in screened[:most]
    ]
    if rows:
        title = "Dropped by screening (--no-screen keeps them)"
        if len(rows) < len(screened):
            title += f": the first {len(rows)} of {len(screened):,}; compare's --json lists all"
        show_table(title, ["session", "component", "reason", "MJD", "epochs"], rows, text_columns=3)


def _show_changes(changes: pd.DataFrame) -> None:
    cells: dict[tuple[str, str], list[str]] = {}
    header = ["tide", "Doodson"]
    for component, rows in changes.groupby("component", sort=False):
        header += [f"  {NAMES[str(component)]} moved", "sigma", "data"]
        for row in rows.to_dict("records"):
            sizes = (
                _number(row[key], DECIMALS[row["component"]] + 1) for key in ("moved", "sigma")
            )
            cells.setdefault((row["name"], row["line"]), []).extend(
                [*sizes, f"{row['data_share']:z.0%}"]
            )
    title = (
        "How far each line moved from the prior, and its sigma (polar motion in µas, UT1 in µs). "
        "Under data is the share of the prior's variance that the data removed."
    )
    show_table(title, header, ([*line, *row] for line, row in cells.items()), text_columns=2)


def _show_wrms(result: Comparison) -> None:
    wrms = _lookup(result.wrms, "value", "prior", "component")
    rows = [
        [prior, *(_number(wrms[prior, c], DECIMALS[c]) for c in result.components)]
        for prior in result.priors
    ]
    header = ["prior", *(NAMES[component] for component in result.components)]
    title = f"WRMS about each session's mean ({_UNITS})"
    if result.observations == "rates":
        title = "WRMS of the session rates (xp and yp in µas a day, UT1 in µs a day)"
    show_table(title, header, rows)


def _show_bands(result: Comparison) -> None:
    """The paper's Table 4, and the same with the noise floor removed."""
    medians = _lookup(result.medians, "median_difference", "prior", "component")
    cells = list(dict.fromkeys(zip(result.bands["component"], result.bands["band"], strict=True)))
    for column, title in (
        ("rms", f"Band RMS, and median spectral difference Δε from {result.reference}"),
        ("rms_debiased", "Band RMS with the noise floor removed"),
    ):
        values = _lookup(result.bands, column, "prior", "component", "band")
        columns = {"prior": list(result.priors)}
        for component in result.components:
            name, decimals = NAMES[component], DECIMALS[component]
            for band in (band for owner, band in cells if owner == component):
                columns[f"{name}({band[0]})"] = [
                    _number(values[prior, component, band], decimals) for prior in result.priors
                ]
            if column == "rms":
                columns[f"{name} Δε"] = [
                    "-" if prior == result.reference else _number(medians[prior, component], 2)
                    for prior in result.priors
                ]
        legend = f"{_UNITS}; d: diurnal, s: semi-diurnal"
        show_table(f"{title} ({legend})", list(columns), zip(*columns.values(), strict=True))


def _show_tests(result: Comparison) -> None:
    keys = ["a", "b", "component", "band"]
    p_holm = _lookup(result.tests, "p_holm", *keys, "method")
    rows = [
        [
            f"{row['a']} vs {row['b']}",
            f"{NAMES[row['component']]}({row['band'][0]})",
            row["better"] if isinstance(row["better"], str) else "-",
            _number(row["rms_difference"], DECIMALS[row["component"]] + 1),
            _p_value(row["p"]),
            *(_p_value(p_holm.get((*(row[key] for key in keys), method))) for method in _METHODS),
        ]
        for _, pair in result.tests.groupby(["a", "b"], sort=False)
        for row in pair[pair["method"] == "sessions"].to_dict("records")
    ]
    title = (
        f"Tests of each pair. ΔRMS is first minus second ({_UNITS}). The session test's p, after "
        f"Holm's correction, decides at the level {result.level:g}. The t-tests show Holm p too."
    )
    header = ["pair", "band", "better", "ΔRMS", "p", *_METHODS.values()]
    show_table(title, header, rows, text_columns=3)


def _show_overall_tests(result: Comparison) -> None:
    keys = ["a", "b", "component"]
    without = {
        tuple(row[key] for key in keys): row for row in result.nonseasonal_tests.to_dict("records")
    }

    def outcome(row: Mapping[Any, Any] | None) -> list[str]:
        if row is None:
            return ["-"] * 3
        better = row["better"] if isinstance(row["better"], str) else "-"
        return [better, _number(row["statistic"], 1), _p_value(row["p_holm"])]

    rows = [
        [
            f"{row['a']} vs {row['b']}",
            NAMES[row["component"]],
            *outcome(row),
            *(outcome(without.get(tuple(row[key] for key in keys))) if without else ()),
        ]
        for row in result.overall_tests.to_dict("records")
    ]
    title = "Tests over all lines. The statistic is below zero where the first leaves less."
    header = ["pair", "component", "better", "t", "Holm p"]
    if without:
        title += " On the right, without the lines that share their alias with the seasons."
        header += header[2:]
    show_table(title, header, rows, text_columns=3)


def _show_checks(result: Comparison) -> None:
    """Which lines to doubt, and whether the error bars hold."""
    sentences = []
    seasonal = result.lines[result.lines["seasonal"]].drop_duplicates("line").to_dict("records")
    if seasonal:
        names = ", ".join(row["name"] or row["line"] for row in seasonal)
        sentences.append(f"Lines that share their alias with the seasons: {names}.")
    if result.decoy_share is not None:
        sentences.append(
            f"Of the terms of decoy lines, fitted where there is no tide, {result.decoy_share:.1%} "
            "pass two sigmas; about 5% should."
        )
    if sentences:
        say(*sentences, "")


def _show_ranking(result: Comparison) -> None:
    rows = [
        [
            NAMES[row["component"]],
            f"{row['rank']}. {row['prior']}",
            row["group"],
            _number(row["rms"], DECIMALS[row["component"]]),
        ]
        for row in result.ranking[result.ranking["band"] == "all"].to_dict("records")
    ]
    title = f"Ranking over all lines ({_UNITS}). Priors that share a letter cannot be told apart."
    show_table(title, ["component", "prior", "group", "RMS"], rows, text_columns=3)


def _lookup(table: pd.DataFrame, column: str, *keys: str) -> dict[tuple[str, ...], float]:
    return dict(zip(zip(*(table[key] for key in keys), strict=True), table[column], strict=True))


def _number(value: float, decimals: int, missing: str = "-") -> str:
    return missing if math.isnan(value) else f"{value:z.{decimals}f}"


def _p_value(p: float | None) -> str:
    if p is None or math.isnan(p):
        return "-"
    return "<0.0001" if p < 1e-4 else f"{p:.4f}"
