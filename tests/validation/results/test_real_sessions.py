"""Seven real IVS sessions. The expected figures come from an independent trial implementation."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import erpmodel
import validation
from tests.validation.simulated import changed, fitted, session_tests

REAL = Path(__file__).parents[3] / "sample_sessions" / "real"


@pytest.fixture(scope="module")
def real():
    return validation.read_solution(REAL)


@pytest.fixture(scope="module")
def without_model(data):
    return validation.read_solution(data / "sessions" / "hourly" / "ivs7-none.csv")


def assert_wrms(result, prior, expected):
    found = result.wrms.query("prior == @prior")["value"]
    # The trial's figures are rounded, and came from a table with fewer digits.
    assert (np.abs(found - expected) <= [0.1, 0.1, 0.01]).all()


def as_in_the_trial(solution):
    """The trial undid the applied model with GMST on UT1."""
    return dataclasses.replace(solution, convention="ut1")


def test_wrms(real):
    result = validation.compare(as_in_the_trial(real), ["iers2010", "madzak2016", "none"])
    assert (result.sessions, result.epochs, result.simulated) == (7, 177, None)
    assert_wrms(result, "iers2010", [183.4, 196.3, 8.99])
    assert_wrms(result, "madzak2016", [179.8, 205.6, 9.08])
    assert_wrms(result, "none", [334.3, 278.3, 18.77])


def test_wrms_under_desai_and_sibois(real, data):
    desai = erpmodel.load(next((data / "tables").glob("desai_model_*.txt")))
    assert_wrms(
        validation.compare(as_in_the_trial(real), [desai]), desai.name, [179.6, 199.9, 8.99]
    )


def test_iers2010_beats_none_in_every_band_and_component(real):
    result = validation.compare(real, ["none", "iers2010"])
    assert result.fitted_lines == tuple(line.doodson for line in erpmodel.MAJOR_LINES)
    tests = session_tests(result)
    assert len(tests) == 6
    assert (tests["statistic"] > 0).all()
    # The trial's largest p, 0.044, was of a diurnal test that still held nutation.
    assert tests["p"].max() < 0.044
    assert tests["p"].min() < 0.001
    assert result.overall_tests["better"].tolist() == ["iers2010"] * 2


def test_the_47_lines_are_refused(real):
    with pytest.raises(erpmodel.ResolutionError, match="cannot separate the 47 lines"):
        validation.compare(real, lines="paper")


def test_the_two_analyses_differ_by_iers2010_and_libration(real, without_model, data):
    assert (real.series.utc_mjd == without_model.series.utc_mjd).all()
    difference = changed(without_model, values=without_model.series.values - real.series.values)
    # The trial used the printed table, with its misprint in M2. The full digits do better.
    priors = {"printed": str(data / "tables" / "iers2010_xyu.txt"), "full": "iers2010"}
    wrms = validation.compare(difference, priors, screen=False).wrms
    printed, full = wrms[["value", "value_with_gain"]].to_numpy().reshape(2, 3, 2).swapaxes(1, 2)
    assert (np.abs(printed - [[6.0, 3.8, 0.27], [4.1, 2.6, 0.19]]) <= [0.1, 0.1, 0.01]).all()
    assert (full[1] < printed[1]).all()
    # Calc evaluates the model with GMST on TT.
    at_tt = validation.compare(difference, ["iers2010"], screen=False, prior_convention="tt").wrms
    assert (at_tt["value_with_gain"] < 0.9 * full[1]).all()


def test_either_analysis_or_both_give_the_same_comparison(real, without_model):
    expected = validation.compare(real, ["none", "iers2010"])
    referred = validation.compare(without_model, ["none", "iers2010"])
    for result in (referred, validation.compare([without_model, real])):
        errors = fitted(result, "none") - fitted(expected, "none")
        assert (np.abs(errors) < 0.1 * fitted(expected, "none", ["sigma_sin", "sigma_cos"])).all()
        assert_allclose(
            session_tests(result)["statistic"], session_tests(expected)["statistic"], 0.05
        )
