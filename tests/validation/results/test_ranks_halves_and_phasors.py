"""Ranks, halves, phasors and counts, against what was planted in the data."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import erpmodel
import validation
from erpmodel.io.input import Source
from tests.validation.simulated import QUIET, changed, on_days, random_model, solution_of
from validation.results.checks import count_beyond_two_sigmas

TRUTH = erpmodel.load("iers2010")
ERROR = random_model(erpmodel.MAJOR_LINES)


@cache
def without_noise():
    """Priors that are wrong by two, one and three times the same error."""
    priors = {"twice": TRUTH + ERROR + ERROR, "once": TRUTH - ERROR}
    priors["thrice"] = priors["twice"] + ERROR
    return validation.compare(solution_of(TRUTH, noise=QUIET), priors, lines="major")


def test_ranks_count_from_one_in_order_of_the_planted_errors():
    for _, rows in without_noise().ranking.groupby(["component", "band"]):
        assert rows["prior"].tolist() == ["once", "twice", "thrice"]
        assert rows["rank"].tolist() == [1, 2, 3]
    ut1 = without_noise().ranking.query("component == 'ut1' and band == 'all'")
    error_us = np.sqrt(np.mean(ERROR.coefficients[:, 2] ** 2))
    assert_allclose(ut1["rms"], error_us * np.array([1, 2, 3]), rtol=1e-6)


def test_the_difference_in_rms_is_that_of_the_planted_errors():
    tests = without_noise().overall_tests.query("component == 'ut1'")
    times = {"once": 1, "twice": 2, "thrice": 3}
    error_us = np.sqrt(np.mean(ERROR.coefficients[:, 2] ** 2))
    expected = error_us * (tests["a"].map(times) - tests["b"].map(times))
    assert_allclose(tests["rms_difference"], expected, rtol=1e-6)


def test_the_fitted_phasors_are_the_truth_although_every_prior_is_wrong():
    fitted = without_noise().phasors.query("kind == 'fitted'").set_index("component")
    majors = TRUTH.select(erpmodel.MAJOR_LINES)
    for k, component in enumerate(("xp", "yp", "ut1")):
        assert_allclose(fitted.loc[component, ["sin", "cos"]], majors.coefficients[:, k], atol=1e-5)


@pytest.mark.parametrize(("lost", "block_days"), [(8, 0), (4, 40)], ids=["sessions", "blocks"])
def test_a_half_in_which_one_component_has_only_two_clusters_is_not_tested(lost, block_days):
    # The first half has ten sessions, and blocks of 40 days hold four, four and two of them.
    schedule = on_days(55000 + 11.3 * np.arange(20))
    solution = validation.simulate("iers2010", "iers2010", schedule=schedule)
    values = solution.series.values.copy()
    values[: lost * 25, 2] = np.nan
    result = validation.compare(
        changed(solution, values=values), ["none", TRUTH], lines="O1,M2", block_days=block_days
    )
    assert set(result.halves["half"]) == {"second"}
    assert any("first half" in note and "too few" in note for note in result.notes)


def test_decoy_terms_are_counted_beyond_two_of_their_own_sigmas():
    decoys = pd.DataFrame(
        [
            ("uas", 2.1, 1.0, -4.2, 2.0),  # both are beyond
            ("uas", -1.9, 1.0, 3.8, 2.0),  # neither is
            ("us", 0.005, 0.002, 0.005, 0.003),  # the sine is
            ("uas", 0.005, 0.002, 0.005, 0.002),  # both are below a table's last digit
        ],
        columns=["unit", "sin", "sigma_sin", "cos", "sigma_cos"],
    )
    assert count_beyond_two_sigmas(decoys) == (3, 8)


@pytest.mark.parametrize(("count", "named"), [(1, "0.csv"), (3, "0.csv and 2 more files")])
def test_a_fitted_model_says_which_files_it_came_from(count, named):
    solution = validation.simulate("iers2010", "iers2010", schedule=on_days(55000 + np.arange(9)))
    sources = tuple(Source(f"folder/{number}.csv", "ab" * 32) for number in range(count))
    solution = changed(solution, simulated=None, sources=sources)
    provenance = validation.fit(solution, lines="O1,M2").model.provenance
    assert provenance["fitted_to"] == f"9 sessions of {named}, 2009-06-18 to 2009-06-26"
    assert ("data_sha256" in provenance) == (count == 1)
