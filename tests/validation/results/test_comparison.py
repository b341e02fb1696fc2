import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import erpmodel
import validation
from erpmodel import FormatError, InputError, OutputError
from tests.validation.simulated import (
    changed,
    fitted,
    random_model,
    session_tests,
    solution_of,
    tides,
)
from validation.results.columns import COLUMNS

IERS2010, MADZAK2016 = erpmodel.load("iers2010"), erpmodel.load("madzak2016")
M2 = erpmodel.parse_line("M2")


@cache
def usual():
    return validation.compare(solution_of(sessions=300), ["none", "iers2010", "madzak2016"])


def test_the_truth_wins_and_the_verdict_says_so():
    result = usual()
    overall = result.ranking.query("band == 'all'")
    assert overall["prior"].tolist() == ["madzak2016", "iers2010", "none"] * 2
    assert overall["group"].tolist() == ["a", "b", "c"] * 2
    assert "simulated" in result.verdict[0]
    assert result.verdict[1].startswith("In polar motion, madzak2016 leaves the smallest")
    assert not result.lines.query("prior == 'madzak2016'")["significant"].any()
    assert result.lines.query("prior == 'iers2010' and name == 'M2'")["significant"].iloc[0]


def test_band_rms_and_spectral_differences_are_the_papers():
    result = usual()
    assert result.reference == "iers2010"
    amplitude = result.lines.set_index(["prior", "component", "band", "line"])[
        "amplitude"
    ].sort_index()
    for row in result.bands.itertuples():
        own, reference = (
            amplitude.xs((p, row.component, row.band)) for p in (row.prior, "iers2010")
        )
        assert row.rms == pytest.approx(np.sqrt(np.mean(own**2) / 2))
        assert row.median_difference == pytest.approx(np.median(reference - own))
        assert row.rms_low <= row.rms <= row.rms_high
    for row in result.medians.itertuples():
        lines = result.lines.query("prior == @row.prior and component == @row.component")
        assert row.median_difference == pytest.approx(lines["difference"].median())


def test_the_noise_floor_is_all_that_the_truth_leaves():
    bands = usual().bands.query("prior == 'madzak2016'")
    assert (bands["rms"] / bands["noise_floor"]).mean() == pytest.approx(1, abs=0.12)


def test_lines_that_a_prior_lacks_are_marked():
    present = usual().lines.query("component == 'xp'").groupby("prior")["in_prior"].sum()
    shared = len(set(MADZAK2016.lines) & set(validation.PAPER_LINES))
    assert present.to_dict() == {"none": 0, "iers2010": 47, "madzak2016": shared}


def test_phasors_hold_each_prior_and_the_fitted_total():
    phasors = usual().phasors
    majors = MADZAK2016.select(erpmodel.MAJOR_LINES)
    given = phasors.query("kind == 'prior' and prior == 'madzak2016' and component == 'prograde'")
    assert_allclose(given["cos"] + 1j * given["sin"], majors.prograde_uas)
    total = phasors.query("kind == 'fitted' and component == 'ut1'")
    errors = total[["sin", "cos"]].to_numpy() - majors.coefficients[:, 2]
    assert (np.abs(errors) < 4 * total[["sigma_sin", "sigma_cos"]].to_numpy()).all()


def test_shares_name_the_tide_to_blame():
    wrong = (MADZAK2016 + random_model([M2], size_uas=60)).replace(name="wrong")
    result = validation.compare(solution_of(), [MADZAK2016, wrong], lines="major")
    shares = result.shares.query("band == 'semidiurnal'")
    assert_allclose(shares.query("name == 'M2'")["share"], 1)
    sums = result.shares.groupby(["component", "band"], sort=False)["contribution"].sum()
    assert_allclose(sums, session_tests(result)["difference"], atol=1e-9)
    assert any("M₂ (100 %)" in sentence for sentence in result.verdict)


def test_each_half_is_the_comparison_of_that_half_alone():
    for _, half in usual().halves.groupby("half"):
        span = validation.Selection(half["first_mjd"].iloc[0], half["last_mjd"].iloc[0])
        alone = validation.compare(solution_of(sessions=300), usual().priors, selection=span)
        assert half["sessions"].iloc[0] == alone.sessions
        assert_allclose(half["statistic"], session_tests(alone)["statistic"], rtol=1e-5)


def test_a_half_that_contradicts_the_whole_is_named():
    solution = solution_of(sessions=300)
    mjd, wrong = solution.series.utc_mjd, random_model([M2], size_uas=100)
    early = (mjd < np.ptp(mjd) / 2 + mjd[0])[:, None]
    solution = changed(solution, values=solution.series.values + early * tides(wrong, mjd))
    priors = {"late": MADZAK2016, "early": MADZAK2016 + wrong}
    verdict = validation.compare(solution, priors, lines="major").verdict
    assert any("first half contradicts" in s and "early beats late" in s for s in verdict)


def test_priors_that_cannot_be_told_apart_share_a_group_and_a_detectable_difference():
    error = random_model(erpmodel.MAJOR_LINES)
    priors = {"plus": MADZAK2016 + error, "minus": MADZAK2016 - error, "none": "none"}
    result = validation.compare(solution_of(), priors, lines="major")
    assert result.ranking.query("band == 'all'")["group"].tolist() == ["a", "a", "b"] * 2
    tied = session_tests(result).query("b == 'minus'")
    assert (tied["detectable"] > (tied["difference_high"] - tied["difference"])).all()
    assert any("cannot be told apart" in s and "would detect" in s for s in result.verdict)


def test_a_prior_and_its_rounded_copy_are_the_same():
    rounded = IERS2010.coefficients + np.array([[0.004], [0.004], [0.0004], [0]])
    priors = [IERS2010, IERS2010.replace(name="copy", coefficients=rounded)]
    result = validation.compare(solution_of(), priors, lines="major")
    assert (result.tests["p"] == 1).all()
    assert result.ranking["tied_with_best"].all()
    assert any("are the same" in sentence for sentence in result.verdict)
    assert result.to_json()


def test_one_prior_has_no_tests_but_a_verdict():
    result = validation.compare(solution_of(), ["none"], lines="major")
    assert result.tests.empty and result.shares.empty and result.halves.empty
    assert "significant residual is left" in result.verdict[-1]


def test_one_line_a_band_leaves_the_t_tests_undefined():
    tests = validation.compare(solution_of(), ["none", "iers2010"], lines="M2").tests
    assert (tests["p"].isna() == (tests["method"] != "sessions")).all()


def test_repeated_priors_and_labels():
    priors = ["iers2010", IERS2010, MADZAK2016.replace(name="iers2010")]
    result = validation.compare(solution_of(), priors, lines="major")
    assert result.priors == ("iers2010", "iers2010 (2)")
    assert len(result.warnings) == 2


def test_a_reference_model_joins_the_priors():
    result = validation.compare(solution_of(), ["none"], reference=MADZAK2016, lines="major")
    assert (result.priors, result.reference) == (("none", "madzak2016"), "madzak2016")
    assert_allclose(fitted(result, "madzak2016", ["difference"]), 0)


@pytest.mark.parametrize(
    "options",
    [
        {"level": 0},
        {"level": 95},
        {"level": float("nan")},
        {"reference": "madzak2016"},
        {"priors": ["no such model"]},
        {"priors": [3]},
        {"covariance": "formal"},
        {"convention": "gps"},
        {"solution": []},
        {"solution": "sessions.csv"},
        {"solution": [solution_of(), solution_of(applied="none")], "priors": ["none"]},
    ],
)
def test_bad_arguments(options):
    with pytest.raises(InputError):
        validation.compare(**{"solution": solution_of(), **options})


def test_the_json_contract():
    found = json.loads(usual().to_json(), parse_constant=pytest.fail)
    assert (found["format_version"], found["sessions"], found["epochs"]) == (1, 300, 7500)
    assert found["lines"][0] == "117.655"
    assert {"prior", "component", "value"} <= found["wrms"][0].keys()
    assert {"prior", "component", "band", "rms"} <= found["bands"][0].keys()
    keys = {"a", "b", "component", "band", "method", "statistic", "p", "p_holm", "better"}
    assert keys <= found["tests"][0].keys()
    assert {test["method"] for test in found["tests"]} == {"sessions", "paired-t", "welch-t"}
    for test in found["tests"]:
        winner = test["b"] if test["statistic"] > 0 else test["a"]
        assert test["better"] == (winner if test["p_holm"] < 0.05 else None)
    assert "seed 0" in found["simulated"]


def test_the_json_reads_back(tmp_path):
    result = usual().with_provenance(command="erptides compare")
    result.write_json(tmp_path / "result.json")
    again = validation.read_comparison(tmp_path / "result.json")
    for name in COLUMNS:
        pd.testing.assert_frame_equal(getattr(again, name), getattr(result, name))
    assert again.to_dict() == result.to_dict()


@pytest.mark.parametrize("text", ["", "[]", '{"format_version": 2}', '{"format_version": 1}', "{"])
def test_damaged_json(tmp_path, text):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(FormatError, match=r"bad\.json"):
        validation.read_comparison(tmp_path / "bad.json")


def test_inputs_are_recorded_and_never_overwritten(tmp_path):
    path = tmp_path / "sessions.csv"
    validation.write_series(solution_of(sessions=7).series, path)
    result = validation.compare(validation.read_solution(path))
    assert [source["path"] for source in result.provenance["inputs"]] == [str(path)]
    with pytest.raises(OutputError):
        result.write_json(path)


def test_fitting_components_side_by_side_changes_nothing(monkeypatch):
    results = []
    for threads in ("1", "2"):
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", threads)
        results.append(validation.compare(solution_of(sessions=500), lines="major").to_dict())
    assert results[0] == results[1]
