"""A difference is claimed only if it holds under every plausible set-up. All data are simulated."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

import erpmodel
import erptides
import validation
from benchmarks import headline, persistent_errors
from erpmodel.options import spelled_as_flags
from tests.validation.simulated import as_real, changed, rates_of, solution_of
from validation.harmonics.regression import Regression
from validation.preparation.references import with_chosen_references, with_other_references

IERS2010, LIBRATION = erpmodel.load("iers2010"), erpmodel.load("libration")
PRIORS = ["iers2010", "madzak2016"]
KEYS = ["a", "b", "component"]


def unstated(solution, *facts):
    """`solution` as read from a table that does not state these facts."""
    frame = solution.to_frame()
    frame.attrs = {key: text for key, text in frame.attrs.items() if key not in facts}
    return frame


def variant(result, varies):
    return result.robustness[result.robustness["varies"] == varies]


def claims(result):
    return "significantly better" in " ".join(result.headline)


@pytest.mark.parametrize(
    ("fact", "other", "solution"),
    [
        ("convention", "tt", solution_of(noise=validation.Noise(3))),
        ("sampling", "linear-spline", solution_of()),
        ("libration", False, solution_of(noise=validation.Noise(3))),
    ],
)
def test_a_variant_is_the_comparison_that_the_option_would_give(fact, other, solution):
    table, options = unstated(solution, fact), {"priors": PRIORS, "lines": "major", "screen": False}
    assumed = erptides.compare(table, **options)
    stated = erptides.compare(table, **options, **{fact: other})
    rows = variant(assumed, fact)
    assert rows[KEYS].values.tolist() == stated.overall_tests[KEYS].values.tolist()
    for column in ("statistic", "p_holm", "rms_difference"):
        assert_allclose(rows[column], stated.overall_tests[column], rtol=1e-6)
    assert not np.allclose(rows["rms_difference"], assumed.overall_tests["rms_difference"], 1e-4)
    sources = [x.assumptions.set_index("name").loc[fact, "source"] for x in (assumed, stated)]
    assert sources == ["default", "user"] and variant(stated, fact).empty


def test_longer_blocks_are_the_comparison_with_that_length():
    result = validation.compare(rates_of(), PRIORS, lines="major")
    longer = validation.compare(rates_of(), PRIORS, lines="major", block_days=360)
    rows = variant(result, "blocks")
    assert set(rows["variant"]) == {"blocks: 360 days"}
    assert_allclose(rows[["statistic", "dof"]], longer.overall_tests[["statistic", "dof"]])


def test_the_other_reference_is_the_comparison_under_it():
    solution = headline.from_c04(solution_of())
    result, other = (
        validation.compare(one, PRIORS, lines="major", screen=False)
        for one in (solution, with_other_references(solution))
    )
    found, wanted = variant(result, "reference")["statistic"], other.overall_tests["statistic"]
    assert_allclose(found, wanted, rtol=1e-6)
    assert not np.allclose(found, result.overall_tests["statistic"], rtol=1e-4)


def test_variants_of_the_values_alone_build_no_new_regression(monkeypatch):
    made, original = [], Regression.__init__

    def counting(self, *arguments):
        made.append(self)
        original(self, *arguments)

    monkeypatch.setattr(Regression, "__init__", counting)
    counts = []
    for facts in ((), ("convention", "libration")):
        made.clear()
        erptides.compare(unstated(solution_of(), *facts), priors=PRIORS, lines="major")
        counts.append(len(made))
    assert counts[0] == counts[1]


def test_a_winner_that_is_only_libration_depends_on_it_until_that_is_stated():
    # The analysis left libration in, and the table does not say so.
    solution = solution_of("iers2010", sessions=300)
    left = np.column_stack(LIBRATION.evaluate(solution.series.utc_mjd)[:3])
    table = unstated(changed(solution, values=solution.series.values + left), "libration")
    priors = {"true": IERS2010, "wrong": (IERS2010 + LIBRATION).replace(libration="excluded")}
    with spelled_as_flags():
        assumed = erptides.compare(table, priors=priors, lines="major")
    assert set(assumed.overall_tests["better"]) == {"wrong"} and not claims(assumed)
    assert assumed.to_frame()["tied_with_best"].all()
    assert "on whether libration was applied; --libration settles it." in assumed.headline[-1]
    stated = erptides.compare(table, priors=priors, lines="major", libration=False)
    assert "true leaves the smallest residuals" in stated.headline[1]


def test_a_value_that_the_data_rule_out_does_not_spoil_the_verdict():
    table = unstated(solution_of("iers2010", sessions=300), "libration")
    result = erptides.compare(table, priors=PRIORS, lines="major")
    assert variant(result, "libration").empty
    assert any("rule out the libration 'not applied'" in note for note in result.notes)
    assert all("iers2010 leaves the smallest" in sentence for sentence in result.headline[1:3])


def test_an_error_of_the_reference_at_m2s_alias_crowns_no_wrong_prior():
    schedule = persistent_errors.at_all_hours(validation.paper_like_schedule(1000))
    alone, by_headline = headline.misled_shares(schedule, 3, planted=True, is_open=False)
    assert (alone, by_headline) == (1, 0)


def test_the_reference_that_leaves_less_scatter_is_taken_for_each_component():
    solution = headline.from_c04(rates_of(noise=validation.Noise(0.3)))
    # The pole's residuals are made to fit C04, and those of UT1 fit finals.
    rates = np.column_stack(
        [rates_of(noise=validation.Noise(0.3)).series.rates[:, :2], solution.series.rates[:, 2]]
    )
    solution = changed(solution, rates=rates, setting_sources={"reference": "default"})
    chosen = with_chosen_references(solution.series).references
    assert (chosen.pm, chosen.ut1) == ("c04", "finals")
    for priors in (["none"], PRIORS):
        result = validation.compare(solution, priors, lines="major")
        assert "pole c04, ut1 finals" in result.assumptions["value"].tolist()
        assert any("for UT1 is finals2000A" in note for note in result.notes)


def test_a_prior_that_was_fitted_to_the_sessions_is_shown_and_changes_no_test(tmp_path):
    solution = solution_of()
    own = validation.fit(solution, lines="major", name="own").model
    without = validation.compare(solution, PRIORS, lines="major")
    result = validation.compare(solution, [own, *PRIORS], lines="major")
    assert result.fitted_priors == ("own",)
    rows = result.ranking.set_index("prior").loc["own"]
    assert rows["rank"].isna().all() and not rows["tied_with_best"].any()
    assert (rows["rms"].to_numpy() < without.ranking.query("rank == 1")["rms"].to_numpy()).all()
    for name in ("overall_tests", "tests", "robustness"):
        tests, before = getattr(result, name), getattr(without, name)
        assert tests.query("a == 'own'")[["p_holm", "better"]].isna().all(axis=None)
        assert_allclose(tests.query("a != 'own'")["p_holm"], before["p_holm"])
    assert result.headline[:-1] == without.headline and "takes no rank" in result.headline[-1]
    result.write_json(tmp_path / "result.json")
    assert validation.read_comparison(tmp_path / "result.json").to_dict() == result.to_dict()


def test_a_fitted_prior_and_one_other_get_no_verdict():
    own = validation.fit(solution_of(), lines="major", name="own").model
    result = validation.compare(solution_of(), [own, "none"], lines="major")
    assert "No two priors can be tested fairly" in result.headline[1]
    assert result.to_frame().query("rank == 1")["prior"].tolist() == ["none"] * 2


def test_separate_solutions_say_whose_fact_it_is():
    first = solution_of(applied="iers2010")
    second = dataclasses.replace(solution_of(applied="madzak2016"), convention="tt")
    facts = validation.compare([first, second], lines="major").assumptions
    assert facts.query("name == 'sampling'")["value"].tolist() == ["point"]
    assert facts.query("name == 'convention'")["value"].tolist() == [
        "ut1 (solution iers2010)",
        "tt (solution madzak2016)",
    ]


def test_hourly_polar_motion_beside_estimated_nutation_is_left_out():
    solution = changed(solution_of(), nutation="estimated")
    result = validation.compare(solution, PRIORS, lines="major")
    assert result.components == ("ut1",) and "Fix nutation" in result.warnings[0]
    with pytest.raises(erpmodel.InputError, match="Fix nutation"):
        validation.compare(changed(solution, values=solution.series.values * [1, 1, np.nan]))


def test_rates_without_a_known_reference_say_so_beside_a_claim():
    unknown = as_real(rates_of(noise=validation.Noise(2)))
    for solution, is_said in ((unknown, True), (headline.from_c04(unknown), False)):
        result = validation.compare(solution, ["iers2010", "none"], lines="major")
        assert claims(result)
        assert ("which reference series was subtracted" in result.headline[-1]) == is_said
    (warning,) = erptides.read_sessions(unknown.to_frame(), totals="finals").warnings
    assert 'totals="finals" has no effect' in warning


def test_an_older_csv_of_c04_residuals_keeps_its_values_and_is_tried_under_finals(tmp_path):
    path, solution = tmp_path / "older.csv", rates_of()
    validation.write_series(solution.series, path)
    before = erptides.read_sessions(path)
    note = "# note: Totals became residuals by removing IERS C04.\n"
    path.write_text(path.read_text().replace("# applied", note + "# applied", 1))
    assert (erptides.read_sessions(path).rates == before.rates).all()
    result = erptides.compare(path, priors=PRIORS, lines="major")
    assert set(variant(result, "reference")["value"]) == {"pole finals, ut1 finals"}
