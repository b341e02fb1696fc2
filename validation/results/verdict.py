"""The answer of a comparison, in plain sentences."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from erpmodel.components import ASCII_UNITS, NAMES, UNITS
from validation.results.comparison import Comparison
from validation.statistics.significance import POWER, RESOLUTION

_WORDS = {
    **NAMES,
    "semidiurnal": "semi-diurnal",
    **{ASCII_UNITS[component]: unit for component, unit in UNITS.items()},
    **{f"{ASCII_UNITS[component]}_d": f"{unit}/d" for component, unit in UNITS.items()},
}
_FEW_SESSIONS = 30
_MOST_NAMED = 3
# Noise alone makes nutation about a third.
_MUCH_NUTATION = 0.5

Record = dict[Any, Any]
"""One row of a result's table, by column."""


def with_verdict(result: Comparison) -> Comparison:
    """`result` with its sentences: which prior is better, how surely, where, and at which tides."""
    headline, details = [], []
    if result.simulated:
        headline.append("These sessions are simulated, and say nothing of the real Earth.")
    ranking = result.ranking.to_dict("records")
    overall = result.overall_tests.to_dict("records")
    if len(result.priors) == 1:
        headline += _single_prior(result, _where(ranking, band="all"))
    else:
        for component in dict.fromkeys(row["component"] for row in overall):
            rows = _where(ranking, component=component, band="all")
            tests = {frozenset((t["a"], t["b"])): t for t in _where(overall, component=component)}
            headline += _overall(rows, tests, result.level)
            if beaten := [row["prior"] for row in rows if not row["tied_with_best"]]:
                details.append(
                    _largest_shares(result, tests[frozenset((rows[0]["prior"], beaten[0]))])
                )
        headline += _without_seasonal_lines(result, overall)
        tests_by_band = _where(result.tests.to_dict("records"), method="sessions")
        details += _per_band(tests_by_band, ranking, result.level)
        details += _halves(result.halves.to_dict("records"))
    if result.sessions < _FEW_SESSIONS:
        lines = counted(len(result.fitted_lines), "line")
        headline.append(
            f"With only {result.sessions} sessions and {lines}, the tests find large differences "
            "only."
        )
    details += _nutation(result)
    return result.replace(headline=tuple(headline), verdict=(*headline, *details))


def _single_prior(result: Comparison, ranking: list[Record]) -> Iterator[str]:
    sizes = [f"{_size(row['rms'], row['unit'])} in {word(row['component'])}" for row in ranking]
    yield f"The prior {result.priors[0]} leaves an RMS of {_listed(sizes)}, noise included."
    left = result.lines[result.lines["significant"]].sort_values("p").to_dict("records")
    if not left:
        yield "No line has a significant residual."
        return
    names = [f"{row['name']} in {word(row['component'])}" for row in left[:_MOST_NAMED]]
    yield (
        f"A significant residual is left in {len(left)} of {len(result.lines)} terms, most clearly "
        f"{_listed(names)}."
    )


def _overall(
    ranking: list[Record], tests: dict[frozenset[str], Record], level: float
) -> Iterator[str]:
    """One component's verdict. A tie comes first, so that no sentence names a false winner."""
    best, *others = (row["prior"] for row in ranking)
    unit, where = ranking[0]["unit"], f"In {word(ranking[0]['component'])}"
    # Separate solutions are ranked without their noise floors, which may reorder the plain RMS.
    reordered = any(row["rms"] < ranking[0]["rms"] - 1e-9 for row in ranking)
    key, kind = ("rms_debiased", "RMS above the noise floor") if reordered else ("rms", "RMS")
    rms = {row["prior"]: row[key] for row in ranking}
    leaders = [row["prior"] for row in ranking if row["tied_with_best"]]
    detectable = {prior: tests[frozenset((best, prior))]["detectable_rms"] for prior in leaders[1:]}
    same = [prior for prior, size in detectable.items() if pd.isna(size)]
    tied = [prior for prior in detectable if prior not in same]

    def rivals(winners: list[str], losers: Iterable[str]) -> str:
        p = {x: max(tests[frozenset((x, w))]["p_holm"] for w in winners) for x in losers}
        bound = "=" if len(winners) == 1 else "≤"
        return _listed(f"{_named(x)} ({_size(rms[x], unit)}, {_p(p[x], bound)})" for x in p)

    if len(leaders) == 1:
        yield (
            f"{where}, {_named(best)} leaves the smallest residuals ({kind} "
            f"{_size(rms[best], unit)}). It is significantly better than {rivals([best], others)}."
        )
        return
    sentences = []
    if tied:
        sizes = _sizes([rms[prior] for prior in (best, *tied)], unit)
        who = f"{_named(best)} and {_named(tied[0])} cannot be told apart"
        if len(tied) > 1:
            who = f"{_named(best)} cannot be told apart from {_listed(tied)}"
        sentences.append(
            f"{where}, {who} ({kind} {sizes}): these data would detect a difference of "
            f"{_sizes([detectable[prior] for prior in tied], unit)} with {POWER * 100:.0f} % "
            "probability."
        )
    alone = {prior: tests[frozenset((best, prior))]["p"] for prior in tied}
    if leads := [f"{_named(prior)} ({_p(p, '=')})" for prior, p in alone.items() if p < level]:
        sentences.append(
            f"The lead of {_named(best)} over {_listed(leads)} is significant only before Holm's "
            "correction."
        )
    if same:
        sentences.append(f"{where}, {_listed([best, *same])} are the same at the fitted lines.")
    # The best's difference from each of them may be less certain than theirs from one another.
    for pair, test in tests.items():
        if pair <= set(leaders) and pd.notna(winner := test["better"]):
            loser = _other(test, winner)
            sentences.append(
                f"Yet {_named(winner)} is significantly better than {rivals([winner], [loser])}."
            )
    winners_over: dict[tuple[str, ...], list[str]] = {}
    for loser in (prior for prior in others if prior not in leaders):
        winners = tuple(w for w in leaders if tests[frozenset((w, loser))]["better"] == w)
        winners_over.setdefault(winners, []).append(loser)
    for winners, losers in winners_over.items():
        if len(winners) == len(leaders):
            subject = "Both are" if len(winners) == 2 else "All of them are"
        else:
            subject = f"Of them, {_listed(winners)} {'is' if len(winners) == 1 else 'are'}"
        sentences.append(f"{subject} significantly better than {rivals(list(winners), losers)}.")
    yield " ".join(sentences)


def _without_seasonal_lines(result: Comparison, overall: list[Record]) -> Iterator[str]:
    """How the overall tests change without the lines that seasonal errors can mimic."""
    names = result.lines.loc[result.lines["seasonal"], "name"].unique()
    if not len(names):
        return
    share = "shares its" if len(names) == 1 else "share their"
    subject = f"{_listed(names)} {share} alias with the seasons"
    if not result.shares["name"].isin(names).any():
        yield f"{subject}. This series is too short to judge such errors, so they enter no test."
        return
    if result.nonseasonal_tests.empty:
        yield f"{subject}, and no other line is fitted, so seasonal errors could decide all this."
        return
    held = 0
    lost: list[str] = []
    gained: dict[str, list[str]] = {}
    for test, without in zip(overall, result.nonseasonal_tests.to_dict("records"), strict=True):
        before, after = _winner(test), _winner(without)
        held += bool(before) and after == before
        where = word(test["component"])
        if before not in ("", after):
            lost.append(f"{_named(before)} over {_named(_other(test, before))} in {where}")
        if after not in ("", before):
            gained.setdefault(f"{_named(_other(without, after))} in {where}", []).append(after)
    clauses = []
    if len(lost) > _MOST_NAMED:
        clauses.append(f"{held or 'none'} of the {held + len(lost)} significant differences remain")
    elif lost:
        clauses.append(f"the lead of {_listed(lost)} is no longer significant")
    if len(gained) > _MOST_NAMED:
        clauses.append(f"{sum(map(len, gained.values()))} more pairs differ significantly")
    else:
        for loser, winners in gained.items():
            clauses.append(f"{_listed(winners)} {'beats' if len(winners) == 1 else 'beat'} {loser}")
    outcome = "; ".join(clauses) or "every test has the same outcome"
    yield f"{subject}. Without those lines, {outcome}."


def _nutation(result: Comparison) -> Iterator[str]:
    """Nutation's share in the squared polar motion of `bands`, under the best prior."""
    leaders = result.ranking.loc[result.ranking["component"] == "pm", "prior"]
    if leaders.empty or result.circular.empty:
        return
    rows = result.circular[result.circular["prior"] == leaders.iloc[0]]
    squares = rows["amplitude"] ** 2
    if squares[rows["nutation"]].sum() > max(_MUCH_NUTATION * squares.sum(), RESOLUTION["uas"]):
        yield (
            f"Nutation is {squares[rows['nutation']].sum() / squares.sum() * 100:.0f} % of the "
            f"squared band RMS of polar motion under {_named(leaders.iloc[0])}. It enters no test "
            "and no ranking."
        )


def _largest_shares(result: Comparison, test: Record) -> str:
    """The tides that most of a significant difference comes from."""
    shares = result.shares
    of_pair = (shares["a"] == test["a"]) & (shares["b"] == test["b"])
    shares = shares[of_pair & (shares["unit"] == test["unit"])]
    # A contribution is to its band's mean square; weigh it back into a sum over both bands.
    sums = shares["contribution"] * shares["band"].map(shares["band"].value_counts())
    fractions = (sums / sums.sum()).groupby(shares["name"]).sum().nlargest(_MOST_NAMED)
    named = [f"{name} ({part * 100:.0f} %)" for name, part in fractions.items() if part >= 0.005]
    offset = ", while other lines offset part of it" if fractions.sum() > 1.005 else ""
    return (
        f"In {word(test['component'])}, the largest shares in the lead of {_named(test['better'])} "
        f"over {_named(_other(test, test['better']))} are those of {_listed(named)}{offset}."
    )


def _per_band(tests: list[Record], ranking: list[Record], level: float) -> Iterator[str]:
    places: dict[tuple[str, ...], list[str]] = {}
    for component, band in dict.fromkeys((test["component"], test["band"]) for test in tests):
        rows = _where(ranking, component=component, band=band)
        leaders = tuple(sorted(row["prior"] for row in rows if row["tied_with_best"]))
        key = () if len(leaders) == len(rows) or len(leaders) > _MOST_NAMED else leaders
        places.setdefault(key, []).append(f"{word(band)} {word(component)}")
    clauses = []
    for leaders, found in sorted(places.items(), key=lambda item: (not item[0], len(item[0]))):
        everywhere = "every band and component" if leaders else "any band or component"
        where = _listed(found) if len(places) > 1 or len(found) == 1 else everywhere
        if not leaders:
            clauses.append(f"no prior stands out in {where}")
        else:
            verb = "beats all others" if len(leaders) == 1 else "share the lead"
            clauses.append(f"{_listed(leaders)} {verb} in {where}")
    yield f"Band by band, {'; '.join(clauses)}."
    if marginal := [test for test in tests if test["p"] < level <= test["p_holm"]]:
        leaders = tuple({test["b" if test["statistic"] > 0 else "a"] for test in marginal})
        favour = f", in favour of {leaders[0]}," if len(leaders) == 1 else ""
        yield (
            f"Of the {len(tests)} tests, {len(marginal)}{favour} would be significant alone, but "
            "not after Holm's correction for making them all."
        )


def _halves(halves: list[Record]) -> Iterator[str]:
    if {row["half"] for row in halves} != {"first", "second"}:
        yield "The data do not suffice to test both halves of the time span alone."
        return
    findings: dict[tuple[str, ...], list[Record]] = {}
    for row in halves:
        if pd.notna(row["better_overall"]):
            findings.setdefault((row["a"], row["b"], row["component"], row["band"]), []).append(row)
    if not findings:
        return
    both = [rows for rows in findings.values() if len(rows) == 2]
    same = sum(all(row["same_sign"] for row in rows) for rows in both)
    sure = sum(all(row["better"] == row["better_overall"] for row in rows) for rows in both)
    yield (
        f"Both halves of the time span point the same way for {same} of the {len(findings)} "
        f"significant differences in a band, and each half alone confirms {sure or 'none of them'}."
    )
    for rows in findings.values():
        for row in rows:
            if pd.notna(row["better"]) and row["better"] != row["better_overall"]:
                yield (
                    f"The {row['half']} half contradicts the whole in {word(row['band'])} "
                    f"{word(row['component'])}: there {row['better']} beats "
                    f"{row['better_overall']}."
                )


def _where(rows: list[Record], **wanted: str) -> list[Record]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def _winner(test: Record) -> str:
    """The significantly better prior, or "" if there is none."""
    return str(test["better"]) if pd.notna(test["better"]) else ""


def _other(test: Record, prior: str) -> str:
    return str(test["b"] if test["a"] == prior else test["a"])


def word(key: str) -> str:
    """A component, band or unit as prose spells it."""
    return _WORDS.get(key, key)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _named(prior: str) -> str:
    """A label that cannot be misread in a sentence, as "better than none" would be."""
    return "the prior none" if prior == "none" else prior


def _size(value: float, unit: str) -> str:
    return f"{value:.{2 if unit == 'uas' else 3}f} {word(unit)}"


def _sizes(values: list[float], unit: str) -> str:
    return f"{_listed(_size(value, unit).split()[0] for value in values)} {word(unit)}"


def _p(p: float, relation: str) -> str:
    return "p < 0.001" if p < 0.001 else f"p {relation} {p:.3f}"


def _listed(items: Iterable[str]) -> str:
    *first, last = map(_named, items)
    return f"{', '.join(first)} and {last}" if first else last
