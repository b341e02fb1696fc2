"""The first sentences of a verdict: which prior is better, and what that depends on."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from erpmodel.options import option
from erpmodel.tides.lines import tide_symbol
from validation.results.comparison import Comparison
from validation.results.robustness import firm_winners
from validation.results.wording import (
    MOST_NAMED,
    Record,
    counted,
    listed,
    named,
    p_value,
    records,
    rival_of,
    sizes,
    where,
    winner_of,
    word,
)
from validation.statistics.significance import POWER

_FEW_SESSIONS = 30
_COUNTS = {3: "three", 4: "four", 5: "five"}


class _Varied(NamedTuple):
    """A thing that is varied: its name, how its other value reads, and the keyword that sets it.

    Stating a fact of the analysis settles what depends on it. No option settles the rest.
    """

    subject: str
    other: str
    keyword: str | None
    is_fact: bool = True


_VARIED = {
    "reference": _Varied("the reference series", "with the other reference", "totals", False),
    "blocks": _Varied("how long errors last", "with blocks of {}", "block_days", False),
    "seasonal": _Varied("the seasonal lines", "{}", "lines", False),
    "convention": _Varied("the analysis's time scale", "if GMST was on {}", "convention"),
    "libration": _Varied("whether libration was applied", "if libration was {}", "libration"),
    "sampling": _Varied("what the values are", "with {} sampling", "sampling"),
    "nutation": _Varied("whether nutation was estimated", "if nutation was {}", "nutation"),
    "session_length": _Varied("the sessions' lengths", "if sessions last {}", None),
}


def headline_of(result: Comparison) -> list[str]:
    """The answer. It calls a difference significant only if that holds in every variant."""
    sentences = []
    if result.simulated:
        sentences.append("These sessions are simulated, and say nothing of the real Earth.")
    ranking = where(records(result.ranking), band="all")
    ranked = [prior for prior in result.priors if prior not in result.fitted_priors]
    if len(result.priors) == 1:
        sentences += _single_prior(result, ranking)
    elif len(ranked) < 2:
        sentences.append("No two priors can be tested fairly on these sessions.")
    else:
        standings = _standings(result)
        sentences += [" ".join(standing.firm_findings()) for standing in standings]
        sentences += [doubt for standing in standings for doubt in standing.main_doubt()]
        sentences += _untested_seasonal_lines(result)
        if any(standing.firm for standing in standings):
            sentences += _untested_reference(result)
    if len(result.priors) > 1:  # One prior's RMS has been given, and a warning marks it.
        sentences += [_fitted_prior(prior, ranking) for prior in result.fitted_priors]
    if result.sessions < _FEW_SESSIONS:
        lines = counted(len(result.fitted_lines), "line")
        sentences.append(
            f"With only {result.sessions} sessions and {lines}, the tests find large differences "
            "only."
        )
    return sentences


def doubts_in_detail(result: Comparison) -> Iterator[str]:
    """What the overall tests were repeated for, and each lead that did not hold every time."""
    if varied := [_VARIED[key].subject for key in dict.fromkeys(result.robustness["varies"])]:
        yield (
            f"The overall tests were repeated to see if they depend on {listed(varied)}. Only a "
            "difference that holds each time is called significant."
        )
    for standing in _standings(result):
        alike: dict[tuple[bool, tuple[tuple[str, str], ...]], list[_Lead]] = {}
        for lead in standing.doubtful_leads():
            alike.setdefault((lead.as_set_up, lead.causes), []).append(lead)
        for (as_set_up, causes), leads in alike.items():
            others = ", or ".join(_other_value(*cause) for cause in causes)
            when = f"as set up here, but not {others}" if as_set_up else f"only {others}"
            yield f"{standing.place}, {_in_words(leads)} passes the test {when}."


class _Lead(NamedTuple):
    """A lead that is significant in some variants only.

    `causes` are the `varies` and `value` of those whose outcome differs from the one `as_set_up`.
    """

    leader: str
    rival: str
    as_set_up: bool
    causes: tuple[tuple[str, str], ...]


def _standings(result: Comparison) -> list["_Standing"]:
    return [_Standing(result, part) for part in dict.fromkeys(result.overall_tests["component"])]


class _Standing:
    """The priors that take a rank in polar motion or in UT1, and the tests between them."""

    def __init__(self, result: Comparison, component: str) -> None:
        ranking = where(records(result.ranking), component=component, band="all")
        rows = [row for row in ranking if not row["fitted"]]
        self.level, self.unit, self.place = result.level, rows[0]["unit"], f"In {word(component)}"
        self.priors = [row["prior"] for row in rows]
        self.best = self.priors[0]
        # Separate solutions are ranked without their noise floors, which may reorder the plain RMS.
        reordered = any(row["rms"] < rows[0]["rms"] - 1e-9 for row in rows)
        self.measure = "RMS above the noise floor" if reordered else "RMS"
        self.rms = {row["prior"]: row["rms_debiased" if reordered else "rms"] for row in rows}
        overall = where(records(result.overall_tests), component=component)
        self.tests = {_pair(test): test for test in overall if _pair(test) <= set(self.priors)}
        self.variants: dict[frozenset[str], list[Record]] = {pair: [] for pair in self.tests}
        for test in where(records(result.robustness), component=component):
            self.variants.get(_pair(test), []).append(test)
        firm = firm_winners(result.overall_tests, result.robustness)
        self.firm = {frozenset((a, b)): w for (a, b, c), w in firm.items() if c == component}

    def firm_findings(self) -> Iterator[str]:
        """A tie comes first, so that no sentence names a false winner."""
        best, *others = self.priors
        beaten = [prior for prior in others if self._beats(best, prior)]
        leaders = [prior for prior in self.priors if prior not in beaten]
        if leaders == [best]:
            yield (
                f"{self.place}, {named(best)} leaves the smallest residuals ({self.measure} "
                f"{sizes([self.rms[best]], self.unit)}). It is significantly better than "
                f"{self._losers([best], others)}."
            )
            return
        same = [x for x in leaders[1:] if pd.isna(self._test(best, x)["detectable_rms"])]
        tied = [prior for prior in leaders[1:] if prior not in same]
        if tied:
            yield from self._tie(tied)
        if same:
            yield f"{self.place}, {listed([best, *same])} are the same at the fitted lines."
        # The best's difference from each of them may be less certain than theirs from one another.
        for pair, winner in self.firm.items():
            if pair <= set(leaders):
                losers = self._losers([winner], pair - {winner})
                yield f"Yet {named(winner)} is significantly better than {losers}."
        losers_of: dict[tuple[str, ...], list[str]] = {}
        for loser in beaten:
            winners = tuple(leader for leader in leaders if self._beats(leader, loser))
            losers_of.setdefault(winners, []).append(loser)
        for winners, group in losers_of.items():
            if len(winners) == len(leaders):
                subject = (
                    "Both are"
                    if len(winners) == 2
                    else f"All {_COUNTS.get(len(winners), len(winners))} are"
                )
            else:
                subject = f"Of them, {listed(winners)} {'is' if len(winners) == 1 else 'are'}"
            yield f"{subject} significantly better than {self._losers(winners, group)}."

    def doubtful_leads(self) -> Iterator[_Lead]:
        for pair, test in self.tests.items():
            here = winner_of(test)
            if differing := [x for x in self.variants[pair] if winner_of(x) != here]:
                leader = here or str(winner_of(differing[0]))
                causes = tuple((x["varies"], x["value"]) for x in differing)
                yield _Lead(leader, rival_of(leader, test), here is not None, causes)

    def main_doubt(self) -> Iterator[str]:
        """One sentence on the leads that pass as set up, or else on those of the best prior."""
        doubtful = list(self.doubtful_leads())
        leads = [lead for lead in doubtful if lead.as_set_up] or [
            lead for lead in doubtful if self.best in (lead.leader, lead.rival)
        ]
        if leads:
            varied = list(dict.fromkeys(_VARIED[key] for x in leads for key, _ in x.causes))
            subjects = listed(f"on {x.subject}" for x in varied)
            yield f"{self.place}, {_in_words(leads)} depends {subjects}; {_remedy(varied)}."

    def _tie(self, tied: list[str]) -> Iterator[str]:
        best = self.best
        who = f"{named(best)} and {named(tied[0])} cannot be told apart"
        if len(tied) > 1:
            who = f"{named(best)} cannot be told apart from {listed(tied)}"
        tests = {prior: self._test(best, prior) for prior in tied}
        rms = f"{self.measure} {sizes([self.rms[x] for x in (best, *tied)], self.unit)}"
        # A test that passes as set up has detected its difference, and `main_doubt` tells the rest.
        if any(winner_of(test) for test in tests.values()):
            yield (
                f"{self.place}, {named(best)} leaves less than {listed(tied)} ({rms}), but no such "
                "lead is significant in every set-up."
            )
        else:
            detectable = sizes([test["detectable_rms"] for test in tests.values()], self.unit)
            detectable += ", respectively," * (len(tied) > 1)
            yield (
                f"{self.place}, {who} ({rms}): these data would detect a difference of "
                f"{detectable} with {POWER * 100:.0f} % probability."
            )
        if marginal := [
            f"{named(prior)} ({p_value(test['p'], corrected=False)})"
            for prior, test in tests.items()
            if test["p"] < self.level <= test["p_holm"]
        ]:
            yield (
                f"The lead of {named(best)} over {listed(marginal)} does not survive Holm's "
                "correction."
            )

    def _test(self, first: str, second: str) -> Record:
        return self.tests[frozenset((first, second))]

    def _beats(self, winner: str, loser: str) -> bool:
        return self.firm.get(frozenset((winner, loser))) == winner

    def _losers(self, winners: Sequence[str], losers: Iterable[str]) -> str:
        """Each loser with its RMS, and with the largest p of its tests against `winners`."""
        relation = "=" if len(winners) == 1 else "≤"
        parts = []
        for loser in losers:
            p = max(self._test(winner, loser)["p_holm"] for winner in winners)
            rms = sizes([self.rms[loser]], self.unit)
            parts.append(f"{named(loser)} ({rms}, {p_value(p, relation=relation)})")
        return listed(parts)


def _pair(test: Record) -> frozenset[str]:
    return frozenset((test["a"], test["b"]))


def _other_value(varies: str, value: str) -> str:
    return _VARIED[varies].other.format(value.upper() if varies == "convention" else value)


def _in_words(leads: Sequence[_Lead]) -> str:
    """As in "the lead of a and b over c"."""
    leaders_over: dict[str, list[str]] = {}
    for lead in leads:
        leaders_over.setdefault(lead.rival, []).append(lead.leader)
    if len(leaders_over) > MOST_NAMED:
        return f"the lead in {len(leads)} pairs"
    parts = [f"of {listed(leaders)} over {named(rival)}" for rival, leaders in leaders_over.items()]
    return f"the lead {', and that '.join(parts)}{',' if len(parts) > 1 else ''}"


def _remedy(varied: Sequence[_Varied]) -> str:
    """Which options settle a doubt, and which only show what else could have been chosen."""
    facts = [
        option(x.keyword) if x.keyword else "a file with the lengths" for x in varied if x.is_fact
    ]
    choices = [option(x.keyword) for x in varied if x.keyword and not x.is_fact]
    settles = f"{listed(facts)} {'settles' if len(facts) == 1 else 'settle'}" if facts else ""
    if not choices:
        return f"{settles} it"
    shows = f"{listed(choices)} {'changes' if len(choices) == 1 else 'change'} the set-up"
    if not facts:
        return f"{shows}, but only more data can settle it"
    return f"{settles} a part of it, and {shows}, but only more data can settle the rest"


def _untested_seasonal_lines(result: Comparison) -> Iterator[str]:
    names = result.lines.loc[result.lines["seasonal"], "name"].unique()
    if len(names) and not result.shares["name"].isin(names).any():
        share = "shares its" if len(names) == 1 else "share their"
        yield (
            f"{listed(map(tide_symbol, names))} {share} alias with the seasons. This series is too "
            "short to judge such errors, so they enter no test."
        )


def _untested_reference(result: Comparison) -> Iterator[str]:
    """A reference's errors pass for tides in rates. Hourly values hardly feel them."""
    is_tested = (result.robustness["varies"] == "reference").any()
    if result.observations == "rates" and not result.simulated and not is_tested:
        yield (
            "These rates do not say which reference series was subtracted, so the other could not "
            "be tried. A lead may come from that series' errors; the totals would show it."
        )


def _fitted_prior(prior: str, ranking: list[Record]) -> str:
    return (
        f"The prior {prior} was fitted to sessions of these dates, so it takes no rank and wins "
        f"no test; it leaves an RMS of {_rms_by_component(where(ranking, prior=prior))}."
    )


def _rms_by_component(ranking: list[Record]) -> str:
    return listed(f"{sizes([x['rms']], x['unit'])} in {word(x['component'])}" for x in ranking)


def _single_prior(result: Comparison, ranking: list[Record]) -> Iterator[str]:
    yield (
        f"The prior {result.priors[0]} leaves an RMS of {_rms_by_component(ranking)}, noise "
        "included."
    )
    left = records(result.lines[result.lines["significant"]].sort_values("p"))
    if not left:
        yield "No line has a significant residual."
        return
    names = [f"{tide_symbol(row['name'])} in {word(row['component'])}" for row in left[:MOST_NAMED]]
    yield (
        f"A significant residual is left in {len(left)} of {len(result.lines)} terms, most clearly "
        f"{listed(names)}."
    )
