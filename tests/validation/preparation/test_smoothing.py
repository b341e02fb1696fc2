"""Smoothed series get no verdict, and sound ones do. All data are simulated."""

import dataclasses

import numpy as np
import pytest

import erptides
import validation
from benchmarks import sound_data
from benchmarks.smoothed_data import (
    FILTERS,
    interpolated,
    less_daily_harmonics,
    notch,
    observed,
    outcome,
    running_mean,
    smoothed_rates,
    smoothed_values,
)
from erpmodel import InputError
from tests.validation.simulated import as_real, changed, on_days, solution_of
from validation import Noise
from validation.preparation.plausibility.smoothing import find_smoothing
from validation.preparation.plausibility.tidal_bands import lacks_a_band
from validation.preparation.plausibility.values import check_observations


def compare(solution):
    return validation.compare(solution, ["iers2010", "madzak2016"], lines="major")


def test_day_means_in_a_table_are_refused_with_cause_and_remedy():
    frame = smoothed_values(running_mean(24), 3, separate=False, sigmas="scaled").to_frame()
    for call in (erptides.compare, erptides.fit):
        with pytest.raises(InputError, match=r"xp, yp, UT1 it is smoothed.*no running means"):
            call(frame)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("running mean, 12 h", {"sessions": 7, "sigmas": "none"}),
        ("24-hour fits every 6 h", {"separate": False, "added": 0.1}),
        ("smoothing spline, 24 h", {"sigmas": "scaled", "digits": 0}),
        ("24-hourly, linear", {"added": 0.1}),
        ("24-hourly, steps", {}),
    ],
)
def test_strong_filters_are_refused(name, options):
    assert outcome(smoothed_values(*FILTERS[name], **options)) == "refused"


@pytest.mark.parametrize("sigmas", ["kept", "none"])
def test_daily_values_joined_at_the_sessions_edges_are_refused(sigmas):
    lines = interpolated(24, "linear", at_edges=True)
    assert outcome(smoothed_values(lines, separate=False, sigmas=sigmas)) == "refused"


@pytest.mark.parametrize(
    ("smooth", "options"),
    [(notch(0.08), {"separate": False, "sessions": 120}), (less_daily_harmonics, {"sessions": 15})],
)
def test_values_without_their_tidal_bands_are_refused(smooth, options):
    with pytest.raises(InputError, match="far less at one or two cycles a day"):
        check_observations(observed(smoothed_values(smooth, **options)))


@pytest.mark.parametrize("step_hours", [1, 2, 4])
def test_errors_of_spline_nodes_do_not_pass_for_a_missing_band(step_hours):
    rng, nodes = np.random.default_rng(0), 24 // step_hours + 1
    normal = 4 * np.eye(nodes) + np.eye(nodes, k=1) + np.eye(nodes, k=-1)
    normal[0, 0] = normal[-1, -1] = 2
    for sessions in (3, 30, 1000):
        errors = rng.multivariate_normal(np.zeros(nodes), np.linalg.inv(normal), sessions)
        assert not lacks_a_band(55000 + 3.5 * np.arange(sessions), step_hours, errors)


@pytest.mark.parametrize("columns", [(0,), (0, 1)])
def test_a_smoothed_pole_goes_as_a_whole_and_spares_a_sound_ut1(columns):
    findings = check_observations(observed(smoothed_values(running_mean(12), columns=columns)))
    assert list(findings.unusable) == ["xp", "yp"]


def test_nothing_is_left_if_ut1_and_one_component_of_the_pole_are_smoothed():
    with pytest.raises(InputError, match="in yp it is presumably treated alike"):
        check_observations(observed(smoothed_values(running_mean(12), columns=(0, 2))))


def test_a_mild_filter_is_warned_of():
    (warning,) = compare(smoothed_values(running_mean(5), sigmas="scaled")).warnings
    assert "In xp, yp, UT1 the series is smoother from hour to hour" in warning


def test_a_component_that_alone_is_smoothed_is_left_out():
    result = compare(smoothed_values(running_mean(12), columns=(2,)))
    assert result.components == ("xp", "yp")
    assert "loses UT1: in UT1 it is smoothed" in " ".join(result.warnings)


@pytest.mark.parametrize("share", [0.2, 0.6])
def test_some_smoothed_sessions_are_warned_of(share):
    partly = smoothed_values(running_mean(12), sigmas="scaled", share=share, columns=(0,))
    assert "In xp the series is smoothed in some" in " ".join(compare(partly).warnings)


def test_rates_that_were_smoothed_from_session_to_session():
    with pytest.raises(InputError, match=r"smoothed from session to session.*as each session"):
        compare(changed(smoothed_rates(5, sigmas="scaled"), simulated="a test"))
    partly = smoothed_rates(5, sigmas="scaled", share=0.3)
    assert "smoothed in some of its years" in " ".join(validation.compare(partly).warnings)


@pytest.mark.parametrize(
    "noise", [Noise(scale=0), Noise(scale=0.01), Noise(correlation=0.8), Noise.like_real()], ids=str
)
def test_the_applied_model_wins_where_it_is_the_truth(noise):
    solution = solution_of("iers2010", sessions=200, noise=noise)
    result = compare(as_real(solution) if noise.scale >= 1 else solution)
    assert set(result.overall_tests["better"]) == {"iers2010"} and result.warnings == ()


@pytest.mark.parametrize("truth", ["iers2010", "madzak2016"])
def test_precise_values_without_a_label_are_not_taken_for_smoothed(truth):
    schedule = on_days(55000.0 + np.arange(60))
    schedule = dataclasses.replace(schedule, daily_sigmas=np.tile([4, 4, 0.25], (60, 1)))
    assert outcome(as_real(validation.simulate(truth, "iers2010", schedule=schedule))) == "passed"


def test_tides_without_noise_or_label_are_not_taken_for_smoothed():
    pure = solution_of(noise=Noise(scale=0))
    assert "favours the applied" not in " ".join(compare(as_real(pure, noise_free=False)).warnings)


def test_tides_in_precise_daily_rates_are_not_taken_for_smoothing():
    schedule, noise = validation.paper_like_schedule(4000), Noise(scale=0.5)
    options = {"schedule": schedule, "noise": noise, "observations": "rates", "seed": 1}
    rates = observed(validation.simulate("madzak2016", "iers2010", **options))
    assert not find_smoothing(rates, list(rates.weights))


def test_estimates_that_drift_are_not_taken_for_smoothed():
    solution = solution_of("iers2010")
    series, slopes = solution.series, np.random.default_rng(0).normal(0, [900, 900, 50], (60, 3))
    session = np.unique(series.session, return_inverse=True)[1]
    days = series.utc_mjd - (np.bincount(session, series.utc_mjd) / np.bincount(session))[session]
    drifting = series.values + slopes[session] * days[:, None]
    assert outcome(changed(solution, values=drifting)) == "passed"


@pytest.mark.parametrize(("observations", "sessions"), [("hourly", 7), ("rates", 200)])
def test_sound_errors_of_many_kinds_are_not_taken_for_smoothed(observations, sessions):
    assert not sound_data.smoothing_in(observations, sessions, runs=10)
