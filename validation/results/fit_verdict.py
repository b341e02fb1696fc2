"""The verdict on a combined table, in plain sentences, from its held-out tests."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
from scipy import stats

from erpmodel.components import NAMES
from erpmodel.options import option
from validation.combination.folds import FOLDS
from validation.results.wording import Record, listed, p_value, records

USUAL_ERROR = 0.04
"""About the share of each tide by which good ocean tide tables are wrong."""

# By the suffix of the test's columns, what a gain needs if it is lost in that test.
_CONDITIONS = {
    "_nonseasonal": "with the seasonal lines",
    "_other_reference": "under this reference",
}


def fit_verdict(
    held_out: pd.DataFrame,
    level: float,
    expected_statistics: Mapping[str, float],
    least_sessions: int,
    with_seasonal_lines: bool,
    libration_is_assumed: bool,
) -> tuple[str, ...]:
    """Whether the data improve the prior, how the table fares against others, and the caveats.

    `expected_statistics` are those that a prior which is wrong by `USUAL_ERROR` would give.
    """
    tests = records(held_out)
    of_prior = [test for test in tests if test["role"] == "prior"]
    prior = of_prior[0]["model"]
    if of_prior[0]["fitted"]:
        return (
            f"Nothing can be said of the fitted table: its prior {prior} was itself fitted to "
            "sessions of these dates, so none of them is held out. Use a prior that has not seen "
            "them.",
        )
    sentences = [
        _on_prior(test, level, expected_statistics[test["component"]])
        for test in of_prior
        if pd.notna(test["p"])
    ]
    if untested := [NAMES[test["component"]] for test in of_prior if pd.isna(test["p"])]:
        sentences.append(
            f"There are too few sessions to tell whether the data improve the prior {prior} in "
            f"{listed(untested)}: a test needs about {least_sessions} separate sessions, spread "
            f"over {FOLDS} or more blocks of time."
        )
    fair = [test for test in tests if pd.notna(test["p_holm"])]
    for component in dict.fromkeys(test["component"] for test in fair):
        others = [x for x in fair if x["component"] == component and x["role"] != "prior"]
        sentences += _on_rivals(others, NAMES[component], level)
    wins = [test for test in fair if _wins(test, "", level)]
    if with_seasonal_lines:
        sentences += _on_seasonal_lines(wins, level)
    elif fair:
        sentences.append(
            "The seasonal lines, such as K₁ and P₁, are not tested: in so short a series, an error "
            "that lasts for months would pass for them."
        )
    sentences += _on_reference([x for x in wins if pd.notna(x["p_other_reference"])], level)
    if wins and libration_is_assumed:
        sentences.append(
            "Libration is only assumed to have been applied. If it was not, the fitted table has "
            f"absorbed it, and may owe its gain to that; {option('libration')} settles it."
        )
    sentences += [
        f"{label} was itself fitted to sessions of these dates, which favours it, so it is left "
        "out of this verdict."
        for label in dict.fromkeys(test["model"] for test in tests if test["fitted"])
    ]
    return tuple(sentences)


def _on_prior(test: Record, level: float, expected_statistic: float) -> str:
    what, p = f"the prior {test['model']} in {NAMES[test['component']]}", p_value(test["p_holm"])
    if _wins(test, "", level):
        needs = [
            condition
            for suffix, condition in _CONDITIONS.items()
            if pd.notna(test[f"p{suffix}"]) and not _wins(test, suffix, level)
        ]
        but = f", but only {listed(needs)}" if needs else ""
        return (
            f"The data improve {what}{but}: the fitted table predicts held-out sessions better "
            f"({p})."
        )
    if test["p_holm"] < level:
        return (
            f"The data do not improve {what}: the fitted table predicts held-out sessions worse "
            f"({p}). Keep the prior."
        )
    if expected_statistic < stats.t.isf(level / 2, test["dof"]):
        return (
            f"There are too few sessions to tell whether the data improve {what} ({p}): were it "
            f"wrong by {USUAL_ERROR * 100:g} % of each tide, the test would probably miss that."
        )
    if test["statistic"] < 0:
        return (
            f"The data do not improve {what} significantly: the fitted table's gain in held-out "
            f"sessions may be chance ({p})."
        )
    return (
        f"The data do not improve {what}: the fitted table predicts held-out sessions no better "
        f"({p})."
    )


def _on_rivals(tests: Sequence[Record], component: str, level: float) -> Iterator[str]:
    differ = [test for test in tests if test["p_holm"] < level]
    groups = {
        "does better than": [test for test in differ if test["statistic"] < 0],
        "does worse than": [test for test in differ if test["statistic"] > 0],
        "cannot be told from": [test for test in tests if test["p_holm"] >= level],
    }
    for relation, group in groups.items():
        if group:
            p = _p(group, "", level)
            yield f"In {component}, the fitted table {relation} {_models(group)} ({p})."


def _on_seasonal_lines(wins: Sequence[Record], level: float) -> Iterator[str]:
    if lost := [test for test in wins if not _wins(test, "_nonseasonal", level)]:
        yield (
            f"The gain {_over(lost)} rests on the seasonal lines, such as K₁ and P₁: without them "
            f"no gain is significant there ({_p(lost, '_nonseasonal', level)}). An "
            "error that repeats every year would give such a gain too."
        )
    if kept := [test for test in wins if _wins(test, "_nonseasonal", level)]:
        which = f"The gain {_over(kept)}" if lost else "Every gain"
        p = _p(kept, "_nonseasonal", level)
        yield f"{which} holds without the seasonal lines ({p})."


def _on_reference(wins: Sequence[Record], level: float) -> Iterator[str]:
    if lost := [test for test in wins if not _wins(test, "_other_reference", level)]:
        yield (
            f"The gain {_over(lost)} rests on the reference series: with the other one subtracted "
            "from the held-out rates, no gain is significant there "
            f"({_p(lost, '_other_reference', level)})."
        )
    elif wins:
        p = _p(wins, "_other_reference", level)
        yield f"Every gain holds with the other reference series ({p})."


def _wins(test: Record, suffix: str, level: float) -> bool:
    return bool(test[f"statistic{suffix}"] < 0 and test[f"p_holm{suffix}"] < level)


def _over(tests: Sequence[Record]) -> str:
    """Such as "in polar motion over a and b, and in UT1 over a,"."""
    parts = [
        f"in {NAMES[component]} over {_models([x for x in tests if x['component'] == component])}"
        for component in dict.fromkeys(test["component"] for test in tests)
    ]
    return ", and ".join(parts) + "," * (len(parts) > 1)


def _models(tests: Sequence[Record]) -> str:
    return listed(test["model"] for test in tests)


def _p(tests: Sequence[Record], suffix: str, level: float) -> str:
    """The corrected p of one test, or a bound on those of several."""
    values = [test[f"p_holm{suffix}"] for test in tests]
    if len(values) == 1:
        return p_value(values[0])
    if max(values) < level or min(values) < 0.001:
        return p_value(max(values), relation="≤")
    return p_value(min(values), relation="=" if min(values) == max(values) else "≥")
