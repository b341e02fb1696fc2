"""The answer of a comparison, in plain sentences: the headline, and then the details."""

from collections.abc import Iterator

import pandas as pd

from erpmodel.tides.lines import tide_symbol
from validation.results.comparison import Comparison
from validation.results.headline import doubts_in_detail, headline_of
from validation.results.wording import (
    MOST_NAMED,
    Record,
    listed,
    named,
    records,
    rival_of,
    where,
    word,
)
from validation.statistics.significance import RESOLUTION

# Noise alone makes nutation about a third.
_MUCH_NUTATION = 0.5


def with_verdict(result: Comparison) -> Comparison:
    """`result` with its sentences: which prior is better, how surely, where, and at which tides."""
    headline = headline_of(result)
    details: list[str] = []
    ranking = [row for row in records(result.ranking) if not row["fitted"]]
    if len(result.priors) - len(result.fitted_priors) > 1:
        details += doubts_in_detail(result)
        overall = records(result.overall_tests)
        for component in dict.fromkeys(row["component"] for row in overall):
            best, *others = where(ranking, component=component, band="all")
            if beaten := [row["prior"] for row in others if not row["tied_with_best"]]:
                pair = {best["prior"], beaten[0]}
                tests = where(overall, component=component)
                details += [_largest_shares(result, t) for t in tests if {t["a"], t["b"]} == pair]
        tests_by_band = where(records(result.tests.dropna(subset="p_holm")), method="sessions")
        details += _per_band(tests_by_band, ranking, result.level)
        details += _halves(records(result.halves))
    details += _nutation(result)
    return result.replace(headline=tuple(headline), verdict=(*headline, *details))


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
            f"squared band RMS of polar motion under {named(leaders.iloc[0])}. It enters no test "
            "and no ranking."
        )


def _largest_shares(result: Comparison, test: Record) -> str:
    """The tides that most of a significant difference comes from."""
    shares = result.shares
    of_pair = (shares["a"] == test["a"]) & (shares["b"] == test["b"])
    shares = shares[of_pair & (shares["unit"] == test["unit"])]
    # A contribution is to its band's mean square; weigh it back into a sum over both bands.
    sums = shares["contribution"] * shares["band"].map(shares["band"].value_counts())
    fractions = (sums / sums.sum()).groupby(shares["name"]).sum().nlargest(MOST_NAMED)
    parts = [
        f"{tide_symbol(str(name))} ({part * 100:.0f} %)"
        for name, part in fractions.items()
        if part >= 0.005
    ]
    offset = ", while other lines offset part of it" if fractions.sum() > 1.005 else ""
    return (
        f"In {word(test['component'])}, the largest shares in the lead of {named(test['better'])} "
        f"over {named(rival_of(test['better'], test))} are those of {listed(parts)}{offset}."
    )


def _per_band(tests: list[Record], ranking: list[Record], level: float) -> Iterator[str]:
    places: dict[tuple[str, ...], list[str]] = {}
    for component, band in dict.fromkeys((test["component"], test["band"]) for test in tests):
        rows = where(ranking, component=component, band=band)
        leaders = tuple(sorted(row["prior"] for row in rows if row["tied_with_best"]))
        key = () if len(leaders) == len(rows) or len(leaders) > MOST_NAMED else leaders
        places.setdefault(key, []).append(f"{word(band)} {word(component)}")
    clauses = []
    for leaders, found in sorted(places.items(), key=lambda item: (not item[0], len(item[0]))):
        everywhere = "every band and component" if leaders else "any band or component"
        place = listed(found) if len(places) > 1 or len(found) == 1 else everywhere
        if not leaders:
            clauses.append(f"no prior stands out in {place}")
        else:
            verb = "beats all others" if len(leaders) == 1 else "share the lead"
            clauses.append(f"{listed(leaders)} {verb} in {place}")
    yield f"Band by band, and only as set up here, {'; '.join(clauses)}."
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
