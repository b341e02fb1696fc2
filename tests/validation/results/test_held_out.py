"""The test of a combined table on held-out sessions. All data are simulated."""

import dataclasses
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

import erpmodel
import validation
from tests.validation.simulated import (
    QUIET,
    changed,
    on_days,
    prograde,
    random_model,
    rates_of,
    retrograde,
    rows_of,
    solution_of,
    tidal,
    tides,
)
from validation.results.fit_verdict import fit_verdict

# Few lines keep the fits quick.
LINES = "O1,K1,M2"
PRIOR = erpmodel.load("erptides2026").select(LINES).replace(name="start", sigmas=None)
TRUTH = PRIOR + tidal(random_model(PRIOR.lines, size_uas=60))
RIVAL = (PRIOR + tidal(random_model(PRIOR.lines, size_uas=5, seed=1))).replace(name="rival")


def fit(solution, prior=PRIOR, **options):
    return validation.fit(solution, prior=prior, lines=LINES, **options)


def row(result, model="start", component="pm"):
    return result.held_out.set_index(["model", "component"]).loc[model, component]


@cache
def usual():
    against = [RIVAL, PRIOR, TRUTH.replace(name="truth")]
    return fit(solution_of(TRUTH, PRIOR), against=against, block_days=0)


def in_block(solution, block):
    """Which rows belong to the sessions of a row of `held_out_blocks`."""
    mid_mjd = pd.Series(solution.series.utc_mjd).groupby(solution.series.session).transform("mean")
    return mid_mjd.between(block["first_mjd"] - 0.01, block["last_mjd"] + 0.01).to_numpy()


def test_a_blocks_gain_is_that_of_a_table_fitted_to_the_other_sessions():
    solution, result = solution_of(TRUTH, PRIOR), usual()
    blocks = result.held_out_blocks.query("model == 'rival' and component == 'ut1'")
    series, weights = solution.series, solution.series.sigmas[:, 2] ** -2.0
    per_value = row(result, "rival", "ut1")["wrms_fitted"] ** 2 * weights.mean()

    def squares(model):
        left = pd.Series(series.values[:, 2] - tides(model - PRIOR, series.utc_mjd)[:, 2])
        sums = pd.DataFrame({"left": left * weights, "weight": weights}).groupby(series.session)
        offsets = sums["left"].transform("sum") / sums["weight"].transform("sum")
        return weights * (left - offsets).to_numpy() ** 2

    for block in blocks.iloc[[0, 4]].to_dict("records"):
        inside = in_block(solution, block)
        others = fit(rows_of(solution, ~inside), block_days=0)
        gain = (squares(RIVAL) - squares(others.model))[inside].sum() / per_value
        assert (block["gain"], block["prior_sigma"]) == pytest.approx((gain, others.prior_sigma))
    assert (len(blocks), blocks["sessions"].sum()) == (8, result.sessions)
    assert blocks["gain"].sum() == pytest.approx(row(result, "rival", "ut1")["gain"])


def test_a_fold_of_rates_learns_nothing_from_its_own_block():
    solution = rates_of(TRUTH, PRIOR, sessions=200)
    before = fit(solution).held_out_blocks.drop_duplicates("block")
    inside = in_block(solution, before.iloc[2])
    spoilt = changed(solution, rates=solution.series.rates * np.where(inside, 1.5, 1)[:, None])
    after = fit(spoilt).held_out_blocks.drop_duplicates("block")
    same = np.isclose(before["prior_sigma"], after["prior_sigma"], rtol=1e-9)
    assert np.flatnonzero(same).tolist() == [2]


def test_each_model_has_one_row_a_component_and_holm_runs_over_all():
    table = usual().held_out
    assert table[["model", "role", "component"]].values.tolist() == [
        [model, role, component]
        for model, role in (("start", "prior"), ("rival", "against"), ("truth", "against"))
        for component in ("pm", "ut1")
    ]
    assert_allclose(table["p_holm"], multipletests(table["p"], method="holm")[1])
    assert table["better"].tolist()[:4] == ["fitted"] * 4
    assert (table["statistic"][:4] < 0).all() and (table["statistic"][4:] > 0).all()
    assert usual().verdict[0].startswith("The data improve the prior start in polar motion")
    said = " ".join(usual().verdict)
    assert said.count(" p ") == said.count("(corrected p ") > 2


def test_namesakes_that_differ_get_a_row_each():
    result = fit(solution_of(TRUTH, PRIOR), against=[RIVAL.replace(name="start")], block_days=0)
    assert result.held_out["model"].unique().tolist() == ["start", "start (2)"]
    assert row(result, "start (2)")["gain"] == pytest.approx(row(usual(), "rival")["gain"])


@pytest.mark.parametrize("noise", [validation.Noise(scale=0.3), QUIET])
def test_a_true_prior_is_not_improved(noise):
    result = fit(solution_of(PRIOR, PRIOR, noise=noise))
    assert [text[:39] for text in result.verdict] == ["The data do not improve the prior start"] * 2
    assert "fitted" not in set(result.held_out["better"])


@pytest.mark.slow
def test_the_statistic_allows_for_the_training_data_that_the_folds_share():
    # So tight a prior gains nothing on average. The folds' own spread would give a scatter of √2.
    results = (
        fit(solution_of(PRIOR, PRIOR, seed=seed), prior_sigma=0.002, screen=False)
        for seed in range(30)
    )
    assert 0.75 < np.std([result.held_out["statistic"] for result in results]) < 1.2


def test_weak_data_are_too_few_to_tell_and_not_evidence_for_the_prior():
    result = fit(rates_of(PRIOR, PRIOR, sessions=60))
    assert "too few sessions to tell" in result.verdict[1] and "UT1" in result.verdict[1]
    assert result.held_out["p"].notna().all()


def test_a_dozen_sessions_give_a_table_and_no_test():
    result = fit(solution_of(TRUTH, PRIOR, sessions=12))
    assert result.held_out[["statistic", "p"]].isna().all(axis=None) and len(result.held_out) == 2
    assert result.held_out_blocks.empty
    assert result.verdict[0].startswith("There are too few sessions to tell")
    assert result.model.distance(TRUTH).polar_motion_uas < PRIOR.distance(TRUTH).polar_motion_uas


def test_a_component_of_a_few_years_alone_is_not_tested():
    solution = solution_of(TRUTH, PRIOR)
    values = solution.series.values.copy()
    values[25 * 6 :, 2] = np.nan
    result = fit(changed(solution, values=values))
    assert result.held_out["p"].isna().tolist() == [False, True]
    assert "too few sessions to tell" in result.verdict[1] and "in UT1:" in result.verdict[1]


def test_nutation_enters_no_test_though_xp_and_yp_differ_in_weight():
    def statistics(in_data, in_rival):
        solution = solution_of(TRUTH + retrograde("K1", in_data), PRIOR)
        solution = changed(solution, sigmas=solution.series.sigmas * [1, 3, 1])
        rival = RIVAL + retrograde("O1", in_rival)
        return fit(solution, against=[rival], screen=False).held_out["statistic"]

    # Simulated values are rounded.
    assert_allclose(statistics(300, 50), statistics(0, 0), atol=0.01)


@pytest.mark.parametrize(("line", "rests"), [("K1", True), ("O1", False)])
def test_a_gain_in_k1_alone_rests_on_the_seasonal_lines(line, rests):
    result = fit(solution_of(PRIOR + prograde(line, 100), PRIOR))
    assert row(result)["better"] == "fitted"
    assert (row(result)["statistic_nonseasonal"] > -2) == rests
    assert any("rests on the seasonal lines" in text for text in result.verdict) == rests


def test_the_seasonal_lines_of_a_short_series_are_not_tested():
    schedule = on_days(58_000 + 9 * np.arange(40))
    result = fit(validation.simulate(PRIOR + prograde("K1", 100), PRIOR, schedule=schedule))
    assert row(result)["better"] == "" and "are not tested" in result.verdict[-1]


def test_a_rival_that_has_seen_the_sessions_is_marked_and_left_out():
    solution = solution_of(TRUTH, PRIOR)
    result = fit(solution, against={"own": usual().model})
    table = result.held_out
    assert table["fitted"].tolist() == table["p_holm"].isna().tolist() == [False] * 2 + [True] * 2
    assert_allclose(table["p_holm"][:2], multipletests(table["p"][:2], method="holm")[1])
    assert [text for text in result.verdict if "own" in text] == [result.verdict[-1]]

    again = fit(solution, prior=usual().model)
    assert again.held_out["p_holm"].isna().all()
    assert again.verdict[0].startswith("Nothing can be said")


def test_a_gain_that_may_be_unremoved_libration_names_the_option_that_settles_it():
    """The prior is the true ocean tide, and the analysis left libration in its residuals."""
    libration = erpmodel.load("libration").select(LINES)
    stated = solution_of((PRIOR + libration).replace(libration="excluded"), PRIOR, noise=QUIET)
    unstated = dataclasses.replace(stated.series, libration_applied=None)
    assumed = fit(validation.make_solution(unstated, applied=PRIOR))
    assert row(assumed)["better"] == "fitted"
    assert assumed.verdict[-1].endswith("may owe its gain to that; libration= settles it.")
    assert not any("Libration" in text for text in fit(stated).verdict)


def test_sessions_that_overlap_stay_in_one_block():
    days = 58_000 + 2 * np.arange(26)
    schedule = on_days(np.sort(np.r_[days, days + 0.5]))
    solution = validation.simulate(TRUTH, PRIOR, schedule=schedule)
    blocks = fit(solution, block_days=0.25).held_out_blocks.drop_duplicates("block")
    assert len(blocks) == 8 and (blocks["sessions"] % 2 == 0).all()


def test_a_gain_that_the_other_reference_takes_away_is_said_to_rest_on_it():
    table = usual().held_out.head(2).copy()
    table[["statistic_other_reference", "p_other_reference", "p_holm_other_reference"]] = [
        [-5, 1e-6, 2e-6],
        [-1, 0.3, 0.3],
    ]
    last = fit_verdict(table, 0.05, {"pm": 9, "ut1": 9}, 24, True, False)[-1]
    assert last.startswith("The gain in UT1 over start rests on the reference series")


def test_moves_hold_the_prior_and_the_table_with_its_errors():
    result = usual()
    moves, model = result.moves.set_index(["component", "name"]), result.model
    for k, component in enumerate(("xp", "yp", "ut1")):
        rows = moves.loc[component]
        assert_allclose(rows[["prior_sin", "prior_cos"]], PRIOR.coefficients[:, k], atol=1e-3)
        assert_allclose(rows[["sin", "cos"]], model.coefficients[:, k])
        assert_allclose(rows[["sigma_sin", "sigma_cos"]], model.sigmas[:, k])
    forward, backward = moves.loc["prograde"], moves.loc["retrograde"]
    assert_allclose(forward["cos"] + 1j * forward["sin"], model.prograde_uas)
    assert_allclose(backward["cos"] + 1j * backward["sin"], model.retrograde_uas[-1:])
    assert (moves["covariance"].abs() < moves["sigma_sin"] * moves["sigma_cos"]).all()
