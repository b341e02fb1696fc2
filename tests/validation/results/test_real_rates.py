"""The real series opa2019a. The expected lines come from an independent trial implementation."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import erpmodel
import plugins
import validation
from erpmodel.io.input import open_input
from tests.validation.harmonics.test_sampling import least_squares_rates
from tests.validation.simulated import changed, fitted, random_model, tidal, tides

# xp's sine, cosine and sigma in µas, then UT1's in µs, under IERS 2010 with libration.
TRIAL = {
    "Q1": (0.6, 5.1, 1.7, 0.15, -0.29, 0.26),
    "O1": (13.4, -4.5, 1.7, 1.53, -0.81, 0.27),
    "P1": (2.0, -5.5, 1.9, 0.19, -0.98, 0.44),
    "K1": (-22.8, -1.7, 1.9, -0.13, 1.61, 0.44),
    "M2": (-5.7, 12.0, 5.1, -0.85, 0.12, 0.58),
}


@pytest.fixture(scope="module")
def priors(data):
    desai = erpmodel.load(next((data / "tables").glob("desai_model_*.txt")))
    built_in = {name: name for name in ("erptides2026", "madzak2016")}
    return {"iers2010": "iers2010", "desai2016": desai.replace(libration="excluded"), **built_in}


def read(data, extension, **options):
    path = data / f"sessions/daily/opa2019a.{extension}"
    return plugins.load_solution(path, applied="iers2010", **options)


@pytest.fixture(scope="module")
def opa(data):
    return read(data, "eob")


@pytest.mark.parametrize("extension", ["eob", "eop"])
def test_the_trials_lines_and_ranking(data, priors, extension):
    as_in_the_trial = read(data, extension, totals="c04", convention="ut1")
    result = validation.compare(as_in_the_trial, priors)
    lines = result.lines.query("prior == 'iers2010'").set_index(["name", "component"])
    for name, figures in TRIAL.items():
        for component, (*expected, sigma) in (("xp", figures[:3]), ("ut1", figures[3:])):
            found = lines.loc[(name, component), ["sin", "cos"]].to_numpy(float)
            assert_allclose(found, expected, atol=sigma, rtol=0)
    tests = result.overall_tests.query("a == 'iers2010'").set_index(["b", "component"])
    for modern in ("desai2016", "erptides2026"):
        assert tests.loc[modern, "pm"]["statistic"] > 0 and tests.loc[modern, "pm"]["p"] < 0.05
    assert (tests.loc["madzak2016", "better"] == "iers2010").all()
    assert result.warnings == ()
    assert 0.03 <= result.decoy_share <= 0.08


def test_tides_planted_in_the_real_rates_come_back(opa):
    lines = [line for line in erpmodel.MAJOR_LINES if line.name != "S2"]
    planted, series = tidal(random_model(lines, size_uas=20)), opa.series
    fractions = (np.arange(48) - 23.5) / 48
    days = np.outer(series.hours / 24, fractions)
    used = np.flatnonzero(series.utc_mjd > 49_000)
    signals = tides(planted, (series.utc_mjd[:, None] + days)[used].ravel()).reshape(-1, 48, 3)
    rates = series.rates.copy()
    rates[used] += [
        least_squares_rates(*pair, True) for pair in zip(days[used], signals, strict=True)
    ]
    before, after = (
        fitted(validation.compare(one, lines="major"), "iers2010")
        for one in (opa, changed(opa, rates=rates))
    )
    assert (np.abs(after - before - planted.coefficients[:, :3]) < [[1], [1], [0.1]]).all()


def test_the_built_in_model_never_wins_on_its_own_data_unannounced(opa):
    (warning,) = validation.compare(opa, ["erptides2026-vlbi"], lines="O1").warnings
    assert "fitted to the same sessions" in warning and 'start="2019-06-26"' in warning


def doubts(solution):
    try:
        return " ".join(validation.compare(solution, ["iers2010"], lines="major").warnings)
    except erpmodel.InputError as refusal:
        return str(refusal)


@pytest.mark.parametrize(
    ("share", "factor", "sigma_factor"),
    [(1, 0.5, 1), (1, 0.5, 0.5), (0.15, 0.02, 0.08), (0.3, 0.02, 1)],
)
def test_real_rates_that_were_shrunk_in_some_or_all_sessions_are_doubted(
    opa, share, factor, sigma_factor
):
    series = opa.series
    held = np.random.default_rng(0).random((len(series.rates), 1)) < share
    rates = series.rates * np.where(held, factor, 1)
    sigmas = series.rate_sigmas * np.where(held, sigma_factor, 1)
    assert "smooth" in doubts(changed(opa, rates=rates, rate_sigmas=sigmas))


def test_libration_that_is_denied_is_doubted(opa):
    assert "stated of libration" in doubts(
        dataclasses.replace(opa, libration_applied=(False, False))
    )


def test_totals_with_a_wrong_sign_or_epoch_are_doubted(data):
    (eob,) = (each for each in plugins.Registry().session_formats if each.name == "solve-eob")
    totals = eob.read(open_input(data / "sessions/daily/opa2019a.eob"))

    def with_fault(**fields):
        return doubts(
            validation.make_solution(dataclasses.replace(totals, **fields), applied="iers2010")
        )

    assert "slow signal" in with_fault(rates=totals.rates * [1, -1, 1])
    assert "rate of UT1, which is −LOD" in with_fault(rates=totals.rates * [1, 1, -1])
    assert "about 3 hours too early" in with_fault(utc_mjd=totals.utc_mjd - 0.125)


def test_the_headline_claims_exactly_the_differences_that_hold_in_every_variant(opa, priors):
    result = validation.compare(opa, priors)
    every = pd.concat([result.overall_tests, result.robustness]).fillna({"better": ""})
    outcomes = every.groupby(["component", "a", "b"])["better"].agg(set)
    for component, sentence in zip(("pm", "ut1"), result.headline, strict=False):
        losers = {
            a if found == {b} else b
            for (a, b), found in outcomes[component].items()
            if found in ({a}, {b})
        }
        claims = " ".join(re.findall(r"significantly better than (.*?)\)\.", sentence))
        assert losers == {prior for prior in priors if prior in claims}
    assert {"", "iers2010"} <= outcomes["ut1", "iers2010", "madzak2016"]
    assert any(
        "iers2010 over madzak2016 passes the test only with the other reference" in sentence
        for sentence in result.verdict
    )


def test_calc_is_taken_at_tt_and_each_component_gets_its_quieter_reference(opa):
    result = validation.compare(opa, lines="auto")
    facts = result.assumptions.set_index("name")
    assert facts.loc["convention"].tolist() == ["tt", "software"]
    assert facts.loc["reference"].tolist() == ["pole c04, ut1 finals", "default"]
    assert result.wrms.query("component == 'ut1'")["value"].item() < 23
