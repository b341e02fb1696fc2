"""Tables that set priors against each other: tests, the ranking, and each line's share."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from erpmodel.typing import FloatArray
from validation.harmonics.estimate import Estimate, safe_ratio
from validation.results.columns import Rows, as_column, line_columns, table, unit_of
from validation.results.fits import Fits
from validation.statistics.significance import (
    RESOLUTION,
    Outcome,
    amplitude_tests,
    group_letters,
    holm,
    session_test,
    t_quantile,
)


class PairTests(NamedTuple):
    """The tests of every pair of priors in one component and band.

    `order` lists the priors' positions in `Fits.priors`, from the best; fitted ones come last.
    `rows` has a row a pair.
    """

    component: str
    band: str
    order: list[int]
    rms: FloatArray
    rms_debiased: FloatArray
    rows: Rows


def pair_tests(
    fits: Fits, scopes: Iterable[tuple[str, str, Estimate]], level: float
) -> list[PairTests]:
    """The session tests in `scopes`, as one family under Holm's correction.

    A difference D of mean squares becomes one of RMS as D / (rms_a + rms_b).
    """
    if not (scopes := list(scopes)):
        return []
    differences = [
        session_test(estimate, fits.pairs, RESOLUTION[unit_of(component)])
        for component, _, estimate in scopes
    ]
    all_rows = _test_rows(fits, scopes, "sessions", [one.outcome for one in differences], level)
    # The strictest level that Holm's correction can ask of one test.
    strictest = level / max(1, sum(_is_distinct(scopes)) * int(fits.is_fair.sum()))
    results = []
    for (component, band, estimate), difference, rows in zip(
        scopes, differences, all_rows, strict=True
    ):
        rms = np.sqrt(np.mean(estimate.coefficients**2, axis=1))
        rms_sum = rms[fits.pairs].sum(axis=1)
        margin = t_quantile(level, difference.dof) * difference.sigma
        for suffix, sign in (("", 0), ("_low", -1), ("_high", 1)):
            rows[f"difference{suffix}"] = difference.value + sign * margin
            rows[f"rms_difference{suffix}"] = safe_ratio(difference.value + sign * margin, rms_sum)
        rows["detectable"] = np.where(
            difference.sigma > 0, difference.detectable(strictest), np.nan
        )
        rows["detectable_rms"] = safe_ratio(rows["detectable"], rms_sum, np.nan)
        # Rounding keeps identical priors in the order in which they were given.
        squares = estimate.comparable_squares.mean(axis=1).round(9)
        order = np.lexsort((squares, [prior in fits.fitted for prior in fits.priors]))
        debiased = np.sqrt(np.maximum(rms**2 - estimate.floor.mean(axis=1), 0))
        results.append(PairTests(component, band, order.tolist(), rms, debiased, rows))
    return results


def tests_table(fits: Fits, per_band: Sequence[PairTests], level: float) -> pd.DataFrame:
    """The session tests, then the paper's two t-tests."""
    groups = [tested.rows for tested in per_band]
    if len(fits.pairs) and (scopes := list(fits.bands())):
        outcomes = [amplitude_tests(e, fits.pairs, RESOLUTION[unit_of(c)]) for c, _, e in scopes]
        for method in outcomes[0]:
            groups += _test_rows(fits, scopes, method, [one[method] for one in outcomes], level)
    return table("tests", groups)


def ranking_table(fits: Fits, all_tests: Iterable[PairTests]) -> pd.DataFrame:
    """Each prior's place, by the pairs whose rows name a `better` one. A fitted prior has none."""
    ranked = len(fits.priors) - len(fits.fitted)
    groups = []
    for component, band, order, rms, rms_debiased, rows in all_tests:
        decided = fits.pairs[pd.notna(rows["better"])]
        different = [(order.index(a), order.index(b)) for a, b in decided]
        places = np.arange(len(order))
        beaten = [max(pair) for pair in different if min(pair) == 0]
        groups.append(
            {
                "component": component,
                "band": band,
                "prior": [fits.priors[index] for index in order],
                "rank": np.where(places < ranked, places + 1, np.nan),
                "unit": unit_of(component),
                "rms": rms[order],
                "rms_debiased": rms_debiased[order],
                "group": group_letters(ranked, different) + [""] * len(fits.fitted),
                "tied_with_best": (places < ranked) & ~np.isin(places, beaten),
                "fitted": places >= ranked,
            }
        )
    return table("ranking", groups)


def share_table(fits: Fits) -> pd.DataFrame:
    """Each line's term in rms_a² − rms_b², which sum to the difference that is tested.

    For a line's terms a and b among n, that is (|a|² − |b|²) / n. Its share is that over the sum.
    """
    a, b = fits.pairs.T
    groups = []
    for component, band, estimate in fits.bands():
        terms = estimate.coefficients
        parts, variances = np.zeros((2, len(a), terms.shape[1] // 2))
        for index, pair in enumerate(fits.pairs):
            parts[index], variances[index] = _line_terms(estimate, *pair)
        same = np.mean((terms[a] - terms[b]) ** 2, axis=1) <= RESOLUTION[unit_of(component)] ** 2
        parts[same] = 0
        totals = parts.sum(axis=1, keepdims=True)
        groups.append(
            {
                **{key: as_column(labels) for key, labels in _pair_columns(fits).items()},
                **line_columns([line for line in fits.lines if line.band == band]),
                "component": component,
                "unit": unit_of(component),
                "contribution": parts / terms.shape[1],
                "sigma": np.sqrt(variances) / terms.shape[1],
                "share": safe_ratio(parts * np.sign(totals), np.abs(totals), np.nan),
            }
        )
    return table("shares", groups)


def _line_terms(band: Estimate, a: int, b: int) -> tuple[FloatArray, FloatArray]:
    first, second = band.coefficients[[a, b]]
    terms = band.comparable_squares[a] - band.comparable_squares[b]
    errors = band.influence[a] + band.influence[b]
    errors *= first - second
    if band.common is not None:
        errors += (band.common.influence[a] - band.common.influence[b]) * (first + second)
    errors = errors[:, 0::2] + errors[:, 1::2]
    return terms[0::2] + terms[1::2], np.einsum("gl,gl->l", errors, errors)


def _test_rows(
    fits: Fits,
    scopes: Sequence[tuple[str, str, Estimate]],
    method: str,
    outcomes: Sequence[Outcome],
    level: float,
) -> list[dict[str, Any]]:
    """Each scope's rows, with the p-values of all scopes corrected as one family.

    A pair with a fitted prior is outside that family, and has no corrected p and no winner.
    """
    distinct = _is_distinct(scopes)
    p = np.where(fits.is_fair, [outcome.p for outcome in outcomes], np.nan)
    adjusted = np.empty_like(p)
    adjusted[distinct] = holm(p[distinct].ravel()).reshape(sum(distinct), -1)
    places = [(component, band) for component, band, _ in scopes]
    if ("yp", "diurnal") in places:
        adjusted[places.index(("yp", "diurnal"))] = adjusted[places.index(("xp", "diurnal"))]
    pair = _pair_columns(fits)
    return [
        {
            **pair,
            **outcome._asdict(),
            "component": component,
            "band": band,
            "unit": unit_of(component),
            "method": method,
            "p_holm": p_holm,
            "better": np.where(
                p_holm < level,
                np.where(outcome.statistic > 0, pair["b"], pair["a"]),
                np.array(None),
            ),
        }
        for (component, band, _), outcome, p_holm in zip(scopes, outcomes, adjusted, strict=True)
    ]


def _is_distinct(scopes: Sequence[tuple[str, str, Estimate]]) -> list[bool]:
    """Without nutation, diurnal yp is diurnal xp a quarter cycle later: the same test."""
    return [(component, band) != ("yp", "diurnal") for component, band, _ in scopes]


def _pair_columns(fits: Fits) -> dict[str, Any]:
    a, b = np.array(fits.priors, dtype=object)[fits.pairs].T
    return {"a": a, "b": b}
