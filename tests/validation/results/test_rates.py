"""Comparisons on simulated session rates."""

import dataclasses
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS

import erpmodel
import validation
from benchmarks import persistent_errors
from erpmodel import InputError, ResolutionError
from tests.validation.simulated import (
    QUIET,
    changed,
    fitted,
    on_days,
    random_model,
    rates_of,
    retrograde,
    solution_of,
    tidal,
)
from validation import Noise, Selection
from validation.sessions.series import take

IERS2010 = erpmodel.load("iers2010")
SEEN = [line for line in erpmodel.MAJOR_LINES if line.name != "S2"]
PRIORS = ["iers2010", "madzak2016"]


def reasons(result):
    return result.dropped.groupby("reason")["session"].apply(list).to_dict()


@pytest.mark.parametrize("convention", ["ut1", "tt"])
def test_planted_tides_come_back(convention):
    planted = tidal(random_model(SEEN))
    solution = rates_of(IERS2010 + planted, noise=QUIET, convention=convention)
    result = validation.compare(solution, lines="major")
    assert_allclose(fitted(result, "iers2010"), planted.coefficients[:, :3], atol=1e-5)
    assert result.warnings == ()
    model = validation.fit(solution, lines="major").model
    assert_allclose((model - IERS2010).coefficients_at(SEEN), planted.coefficients, atol=1e-4)


def test_under_fixed_nutation_retrograde_diurnal_motion_is_fitted_but_not_tested():
    planted = retrograde("O1", 50)
    solution = rates_of(IERS2010 + planted, noise=QUIET, nutation="fixed")
    result = validation.compare(solution, lines="O1,M2")
    assert_allclose(result.circular.query("nutation")["amplitude"], 50, rtol=1e-6)
    assert result.ranking["rms"].max() < 1e-4


def test_the_result_of_rates():
    result = validation.compare(rates_of(), PRIORS)
    assert result.overall_tests["better"].tolist() == ["madzak2016"] * 2
    assert (result.sessions, result.epochs, result.block_days) == (600, 600, 120)
    assert result.wrms["unit"].tolist() == ["uas_d", "uas_d", "us_d"] * 2
    assert not result.circular["nutation"].any()
    names = set(result.lines["name"])
    assert names >= {line.name for line in SEEN} and not names & {"S1", "S2", "T2", "Psi1"}
    assert "S1, S2 cannot be told from a constant" in result.line_choice
    found = json.loads(result.to_json())
    assert found["observations"] == "rates" and found["line_residuals"] and found["decoys"]
    assert validation.Comparison.from_dict(found).to_dict() == result.to_dict()
    aliases = result.lines.set_index("name")["alias_cpd"].drop_duplicates()
    assert_allclose(1 / aliases[["Q1", "O1", "N2", "M2"]], [9.37, 14.19, 9.61, 14.77], atol=0.01)


def test_s2_is_fitted_only_if_the_start_times_are_spread():
    with pytest.raises(ResolutionError, match="S2 cannot be told from a constant"):
        validation.compare(rates_of(), lines="M2,S2")
    days = 50000 + np.arange(400) * 11 + np.random.default_rng(0).random(400)
    spread = validation.simulate(
        "iers2010", "iers2010", schedule=on_days(days), observations="rates"
    )
    result = validation.compare(spread, lines="major")
    assert len(result.fitted_lines) == 8
    assert not result.lines["seasonal"].any() and result.nonseasonal_tests.empty


def test_a_lead_that_a_seasonal_error_gives_is_lost_without_the_seasonal_lines():
    solution = rates_of("iers2010")
    annual = np.cos(2 * np.pi * solution.series.utc_mjd / 365.25)[:, None] * [300, 0, 0]
    solution = changed(solution, rates=solution.series.rates + annual)
    own = validation.fit(solution, lines="P1,K1", name="seasonal").model.replace(provenance={})
    result = validation.compare(solution, [IERS2010, own], lines="major")
    assert set(result.lines.query("seasonal")["name"]) == {"P1", "K1", "K2"}
    assert result.overall_tests["better"].iloc[0] == "seasonal"
    assert result.nonseasonal_tests["better"].isna().all()
    assert "lead of seasonal over iers2010 depends on the seasonal lines" in result.headline[-1]
    assert "significantly" not in " ".join(result.headline)


def test_errors_are_statsmodels_crv3_by_blocks_of_time():
    solution = rates_of("iers2010", sessions=200)
    series = dataclasses.replace(solution.series, rate_sigmas=None, hours=np.full(200, 24.0))
    solution = dataclasses.replace(solution, series=series)
    result = validation.compare(solution, lines="O1,M2", block_days=400, screen=False)
    lines = [erpmodel.parse_line(name) for name in ("O1", "M2")]
    xi = erpmodel.arguments_rad(lines, series.utc_mjd)
    half = np.pi * np.array([line.frequency_cpd for line in lines])
    slope = 6 * (np.sin(half) - half * np.cos(half)) / half**2  # of sin ωτ, over one day
    design = np.stack([slope * np.cos(xi), -slope * np.sin(xi)], axis=-1).reshape(200, 4)
    blocks = ((series.utc_mjd - series.utc_mjd[0]) // 400).astype(int)
    expected = OLS(series.rates[:, 2] - series.rates[:, 2].mean(), design - design.mean(0)).fit(
        cov_type="cluster-crv3", cov_kwds={"groups": np.unique(blocks, return_inverse=True)[1]}
    )
    assert_allclose(fitted(result, "iers2010")[:, 2].ravel(), expected.params, rtol=1e-6)
    sigmas = fitted(result, "iers2010", ["sigma_sin", "sigma_cos"])[:, 2].ravel()
    assert_allclose(sigmas, expected.bse, rtol=1e-6)


def test_a_floor_under_the_formal_errors_gives_the_weights_of_the_true_ones():
    solution = rates_of("iers2010", sessions=2000)
    rng = np.random.default_rng(0)
    formal = [100, 100, 5] * np.exp(rng.normal(0, 1, (2000, 1)))
    true = np.hypot(formal, [200, 200, 10])
    rates = true * rng.standard_normal(true.shape)
    everything = Selection(keep_all=True)

    def sigmas(stated):
        one = changed(solution, rates=rates, rate_sigmas=stated)
        result = validation.compare(one, lines="O1,M2", selection=everything, block_days=0)
        return fitted(result, "iers2010", ["sigma_sin"])

    assert_allclose(sigmas(formal), sigmas(true), rtol=0.02)
    assert (sigmas(formal) < 0.9 * sigmas(None)).all()


def messy():
    solution = rates_of(sessions=200)
    series = take(solution.series, np.r_[np.arange(200), 50, 60])
    names, mjd, hours = series.session.astype(object), series.utc_mjd, series.hours
    names[:6] = "old", "intensive", "long", "weak", "baseline", "failed"
    names[200:] = f"{names[50]}+1", "copy"
    mjd[0], hours[1], hours[2] = 47000.2, 1, 48
    series.rate_sigmas[3, 1] *= 30
    series.rates[4, :2], series.rates[5, 2], series.rates[200] = np.nan, 5000, series.rates[200] + 1
    return dataclasses.replace(
        solution, series=dataclasses.replace(series, session=names.astype(str))
    )


def test_a_messy_series_is_cleaned_by_the_stated_rule():
    result = validation.compare(messy(), PRIORS)
    assert reasons(result) == {
        "before 1994": ["old"],
        "too short": ["intensive"],
        "too long": ["long"],
        "weak network": ["weak"],
        "incomplete": ["baseline"],
        "repeated": [f"{messy().series.session[50]}+1", "copy"],
        "outlier": ["failed"],
    }
    assert (result.sessions, result.warnings) == (195, ())
    assert any("2 sessions (repeated)" in note for note in result.notes)
    assert result.residuals.query("not used")[["session", "component"]].values.tolist() == [
        ["failed", "ut1"]
    ]


@pytest.mark.parametrize(
    ("options", "back"),
    [
        ({"start": "1980-01-01"}, {"before 1994"}),
        ({"min_hours": 0.5, "max_hours": 50}, {"too short", "too long"}),
        ({"max_sigma_ratio": 1000}, {"weak network"}),
        ({"keep_all": True}, {"before 1994", "too short", "too long", "weak network",
                              "incomplete", "repeated"}),
    ],
)  # fmt: skip
def test_options_override_the_rule(options, back):
    by_rule = reasons(validation.compare(messy(), lines="O1"))
    found = reasons(validation.compare(messy(), lines="O1", selection=Selection(**options)))
    assert by_rule.keys() - found.keys() == back


def test_neither_selection_nor_screening_depends_on_the_applied_model():
    noise = Noise(tail_dof=2.5)
    solution = rates_of(noise=noise)
    iers2010 = rates_of("iers2010", "none", noise=Noise(0, offsets=False)).series.rates
    without = changed(solution, rates=solution.series.rates + iers2010)
    without = dataclasses.replace(without, applied=erpmodel.load("none"))
    a, b = (validation.compare(one, PRIORS) for one in (solution, without))
    assert len(a.dropped) > 3 and reasons(a) == reasons(b)
    assert_allclose(a.overall_tests["statistic"], b.overall_tests["statistic"], rtol=1e-6)
    kept = validation.compare(rates_of(noise=noise), PRIORS, screen=False)
    assert "outlier" not in reasons(kept)


def test_one_solution_of_rates_per_prior_gives_the_same_tests():
    one = validation.compare(rates_of(), PRIORS, lines="major")
    both = validation.compare([rates_of(applied=name) for name in PRIORS], lines="major")
    assert both.sessions == 600
    assert_allclose(both.overall_tests["statistic"], one.overall_tests["statistic"], rtol=0.01)


def test_the_pole_needs_both_its_rates():
    solution = changed(rates_of(), rates=rates_of().series.rates * [1, np.nan, 1])
    result = validation.compare(solution, PRIORS, lines="major")
    assert result.components == ("ut1",) and "xp is left out" in result.warnings[0]


def test_what_gives_no_verdict():
    with pytest.raises(ResolutionError, match=r"too few sessions.*takes 30.*there are 29"):
        validation.compare(rates_of(sessions=29), PRIORS)
    with pytest.raises(ResolutionError, match="GNSS"):
        validation.compare(changed(rates_of(), technique="gnss"), PRIORS)
    with pytest.raises(ResolutionError, match=r"600 too short.*min_hours="):
        validation.compare(changed(rates_of(), hours=np.ones(600)), PRIORS)
    with pytest.raises(InputError, match="mix hourly values and session rates"):
        validation.compare([rates_of(), solution_of(applied="none")])
    with pytest.raises(ResolutionError, match="fill 2 of 4000 days"):
        validation.compare(rates_of(), PRIORS, block_days=4000)


def test_a_short_series_gets_shorter_blocks_and_its_seasonal_lines_enter_no_test():
    schedule = on_days(55000.7 + 3 * np.arange(200))
    solution = validation.simulate("iers2010", "iers2010", schedule=schedule, observations="rates")
    wrong = (IERS2010 + tidal(random_model([erpmodel.parse_line("K1")], size_uas=300))).replace(
        name="wrong"
    )
    result = validation.compare(solution, [IERS2010, wrong], lines="O1,K1")
    assert result.block_days == 30 and "so they enter no test" in result.headline[-1]
    assert (result.overall_tests["p"] == 1).all() and (result.halves["p"] == 1).all()
    asked = validation.compare(solution, [IERS2010, wrong], lines="O1,K1", block_days=30)
    assert asked.overall_tests["better"].tolist() == ["iers2010"] * 2


def test_decoys_avoid_the_tides_and_expose_error_bars_that_are_too_small():
    solution = rates_of("iers2010", sessions=2000)
    result = validation.compare(solution, lines="major")
    aliases = (result.decoys["frequency_cpd"] + 0.5) % 1 - 0.5
    tides = [
        abs(line.frequency_cpd - line.gamma)
        for line in IERS2010.select(validation.PAPER_LINES).lines
    ]
    assert np.abs(np.abs(aliases.to_numpy())[:, None] - tides).min() > 1 / 7300
    assert 0.02 < result.decoy_share < 0.08 and result.warnings == ()
    # An unknown signal at the decoys' own frequencies is an error that no block can contain.
    angles = 2 * np.pi * np.outer(solution.series.utc_mjd, aliases.unique()[::2])
    hum = np.sin(angles).sum(axis=1, keepdims=True) * [40, 40, 2]
    result = validation.compare(changed(solution, rates=solution.series.rates + hum), lines="major")
    assert result.decoy_share > 0.15 and "error bars are too small" in result.warnings[0]


@pytest.mark.slow
def test_blocks_keep_false_alarms_down_where_clusters_by_session_do_not():
    schedule = on_days(50000.72 + 3.5 * np.arange(1200) + np.arange(1200) % 2 * 0.4)
    found = persistent_errors.false_alarms(schedule, Noise(tail_dof=4, wander=0.7), "rates", 50)
    # 100 tests: a true rate of 6 % passes 13 % once in 200 trials.
    assert found[None]["P1 and K1"] <= 0.13 < found[0]["P1 and K1"]
    assert 0.03 <= found[None]["decoys"] <= 0.08
