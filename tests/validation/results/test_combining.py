"""A prior combined with simulated sessions."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import erpmodel
import validation
from benchmarks import combination
from erpmodel import InputError, parse_line
from tests.validation.simulated import (
    QUIET,
    changed,
    prograde,
    random_model,
    rates_of,
    retrograde,
    solution_of,
    tidal,
)
from validation import Selection
from validation.combination import folds
from validation.combination.evidence import Evidence
from validation.combination.modes import Modes
from validation.combining import Posterior, Prior
from validation.preparation.references import with_other_references
from validation.sessions.settings import References

PRIOR = erpmodel.load("erptides2026")


@pytest.fixture(autouse=True)
def without_folds(monkeypatch):
    """They take most of a fit's time and change no table; test_held_out.py tests them."""
    monkeypatch.setattr(folds, "MIN_SESSIONS", 10**9)


def scaled(names, factor):
    part = PRIOR.select(names)
    return PRIOR + part.replace(coefficients=part.coefficients * (factor - 1), sigmas=None)


def test_the_posterior_is_the_textbooks():
    rng = np.random.default_rng(0)
    seen, unknown = Modes.of(PRIOR.select("M2").lines), Modes.of(PRIOR.select("M2,N2").lines)

    def apart(rows, columns, matrix):
        return matrix * (rows.parts["pm"][:, None] == columns.parts["pm"])

    leakage, observed = apart(seen, unknown, rng.normal(size=(6, 12))), rng.normal(size=6)
    shapes = [apart(unknown, unknown, x @ x.T) for x in rng.normal(size=(2, 12, 15))]
    noise, sizes = apart(seen, seen, np.cov(rng.normal(size=(6, 20)))), np.array([0.05, 0.1])
    evidence = Evidence(seen, observed, noise, noise, np.zeros((1, 6)), leakage)
    found = Posterior(Prior(PRIOR, unknown, shapes, sizes, [0.0]), evidence)

    odds, means, squares = [], [], []
    for shape, size in product(shapes, sizes):
        weighted = leakage.T @ np.linalg.inv(noise)
        covariance = np.linalg.inv(np.linalg.inv(size**2 * shape) + weighted @ leakage)
        means.append(covariance @ weighted @ observed)
        squares.append(covariance + np.outer(means[-1], means[-1]))
        density = stats.multivariate_normal(cov=size**2 * leakage @ shape @ leakage.T + noise)
        odds.append(density.pdf(observed) * size)
    mean, square = (np.average(x, axis=0, weights=odds) for x in (means, squares))
    assert_allclose(found.mean, mean)
    assert_allclose(found.covariance, square - np.outer(mean, mean), atol=1e-12)


@pytest.mark.parametrize("make", [solution_of, rates_of])
def test_a_loose_prior_gives_the_plain_fit_and_a_tight_one_itself(make):
    solution = make("madzak2016", PRIOR)
    prior, lines = PRIOR.select("O1,M2"), "O1,M2"
    solution = validation.Solution(solution.series, prior)
    plain = validation.fit(solution, lines=lines, keep_nutation=False).model
    loose, tight = (
        validation.fit(solution, lines=lines, prior=prior, prior_sigma=k) for k in (50, 1e-5)
    )
    assert_allclose(loose.model.coefficients, plain.coefficients, atol=0.01)
    found, expected = (
        np.linalg.norm(m.sigmas[:, :3] * [[1], [1], [15]]) for m in (loose.model, plain)
    )
    assert found == pytest.approx(expected, rel=0.1)
    assert_allclose(tight.model.coefficients[:, :3], prior.coefficients[:, :3], atol=0.01)
    assert (loose.changes["data_share"] > 0.999).all() and (
        tight.changes["data_share"] < 0.001
    ).all()


def test_one_line_is_the_weighted_mean_of_prior_and_data():
    prior = PRIOR.select("M2")
    solution = solution_of(prior + random_model(prior.lines, size_uas=15), prior)
    data = validation.fit(solution, lines="M2", prior=prior, prior_sigma=50).model
    both = validation.fit(solution, lines="M2", prior=prior, prior_sigma=0.02)
    prior_sigma_us = 0.02 * np.hypot(*prior.coefficients[0, 2])
    share = prior_sigma_us**2 / (prior_sigma_us**2 + data.sigmas[0, 2] ** 2)
    expected = share * (data - prior).coefficients[0, 2]
    assert_allclose((both.model - prior).coefficients[0, 2], expected, rtol=0.03)
    assert_allclose(both.model.sigmas[0, 2], prior_sigma_us * np.sqrt(1 - share), rtol=0.03)
    row = both.changes.query("component == 'ut1'").iloc[0]
    assert row["data_share"] == pytest.approx(share.mean(), rel=0.03)
    moved = both.changes["moved"].to_numpy()
    assert_allclose(moved, both.model.distance(prior))
    assert row["sigma"] == pytest.approx(np.sqrt(np.mean(both.model.sigmas[0, 2] ** 2)))


def test_the_result_is_an_ocean_tide_table():
    prior = erpmodel.with_libration(PRIOR + retrograde("O1", 9))
    solution = solution_of(PRIOR + retrograde("K1", 80), "iers2010", noise=QUIET)
    model = validation.fit(solution, prior=prior, lines="major").model
    diurnal = [line.band == "diurnal" for line in model.lines]
    assert model.libration == "excluded"
    assert_allclose(model.retrograde_uas[diurnal], 0, atol=1e-9)
    assert (np.array(model.distance(PRIOR)) < [0.01, 0.001]).all()
    epochs = 58000 + np.array([-1e-4, 0, 1e-4])
    erp = model.evaluate(epochs)
    assert erp.lod_us[1] == pytest.approx((erp.ut1_us[0] - erp.ut1_us[2]) / 2e-4, rel=1e-4)


def test_rates_leave_s1_and_s2_as_the_prior_has_them():
    result = validation.fit(rates_of(scaled(PRIOR.lines, 1.2)), prior=PRIOR)
    assert_allclose(
        result.model.coefficients_at("S1,S2")[:, :3],
        PRIOR.coefficients_at("S1,S2")[:, :3],
        atol=0.01,
    )
    changes = result.changes.set_index("name")
    assert (changes.loc[["S1", "S2"], ["moved", "data_share"]] == 0).all(axis=None)
    assert (changes.loc["O1", "data_share"] > 0.8).all()
    assert "cannot see S₁, S₂" in result.notes[-1]


def test_a_correction_reaches_side_lines_with_the_sign_of_their_potential():
    # M2's side line has the other sign of the potential, and O1's the same.
    sides = ("145.545", "255.545")
    solution = solution_of(scaled(("O1", "M2", *sides), 1.2), PRIOR, sessions=200)
    moved = validation.fit(solution, prior=PRIOR, lines="major").model - PRIOR
    for side in sides:
        own = PRIOR.coefficients_at([side])[0, :3].ravel()
        assert 0.07 < moved.coefficients_at([side])[0, :3].ravel() @ own / (own @ own) < 0.2


def test_a_seasonal_error_passes_at_less_weight_than_an_error_of_the_same_size_in_o1():
    solution = rates_of(PRIOR + prograde("K1", 30) + prograde("O1", 30), PRIOR, sessions=4000)
    plain = validation.fit(solution).model - PRIOR
    combined = validation.fit(solution, prior=PRIOR, prior_sigma=0.04).model - PRIOR
    o1, k1 = combined.coefficients_at("O1,K1")[:, 0, 1] / plain.coefficients_at("O1,K1")[:, 0, 1]
    assert k1 < 0.75 < 0.9 < o1


def test_the_data_choose_the_priors_strength():
    def strength(size):
        errors = tidal(random_model(PRIOR.lines, size_uas=1)).coefficients[:, :3] * [[1], [1], [15]]
        errors *= size * np.linalg.norm(PRIOR.coefficients[:, :3], axis=2, keepdims=True)
        truth = PRIOR + erpmodel.Model("", PRIOR.lines, errors, libration="excluded")
        return validation.fit(solution_of(truth, sessions=200), prior=PRIOR).prior_sigma

    assert [strength(0.02), strength(0.2)] == pytest.approx([0.02, 0.2], rel=0.5)


def test_a_line_that_the_prior_lacks_comes_from_the_data():
    prior = PRIOR.select(set(PRIOR.lines) - {parse_line("Q1")})
    model = validation.fit(solution_of(PRIOR, sessions=300), prior=prior, lines="major").model
    assert model.distance(PRIOR, "Q1").polar_motion_uas < 8  # of about 27


def test_without_yp_diurnal_polar_motion_stays():
    solution = solution_of("madzak2016")
    solution = changed(solution, values=solution.series.values * [1, np.nan, 1])
    moved = (validation.fit(solution, prior=PRIOR, lines="major").model - PRIOR).coefficients_at(
        "O1,M2"
    )
    assert np.abs(moved[0, :2]).max() < 0.1 and np.abs(moved[1, 1]).max() == 0
    assert np.abs(moved[1, 0]).max() > 5


def test_it_does_not_matter_which_model_was_applied():
    a, b = (
        validation.fit(rates_of(applied=name), prior=PRIOR).model for name in ("none", "iers2010")
    )
    assert_allclose(a.coefficients[:, :3], b.coefficients[:, :3], atol=0.02)


def test_the_warning_names_the_option_that_gives_a_fair_test():
    solution = rates_of()
    for fitted_on, option, fair in (
        (Selection(end="2006-12-31"), 'start="200', "start"),
        (Selection(start="2008-01-01"), 'end="200', "end"),
    ):
        model = validation.fit(solution, prior=PRIOR, selection=fitted_on).model
        warning = validation.compare(solution, [model], lines="O1").warnings[-1]
        date = warning[warning.index(option) :].split('"')[1]
        again = validation.compare(
            solution, [model], lines="O1", selection=Selection(**{fair: date})
        )
        assert again.warnings == ("The prior fitted comes from simulated data.",)
        assert f"on {again.sessions} sessions" in warning
    assert "count twice" in validation.fit(solution, prior=model).warnings[-1]


@pytest.mark.parametrize(
    "options",
    [
        {"prior_sigma": 0.04},
        {"prior": PRIOR, "prior_sigma": 0},
        {"prior": PRIOR, "prior_sigma": float("nan")},
        {"prior": "no such model"},
        {"block_days": -1},
        {"against": ["iers2010"]},
        {"prior": PRIOR, "against": ["no such model"]},
        {"prior": PRIOR, "level": 0.95},
        {"convention": "tt", "prior_convention": "ut1"},
    ],
)
def test_bad_arguments(options):
    with pytest.raises(InputError):
        validation.fit(rates_of(), **options)


@pytest.mark.parametrize(("observations", "sessions"), [("rates", 200), ("hourly", 200)])
@pytest.mark.slow
def test_intervals_cover_and_the_table_beats_prior_and_plain_fit(observations, sessions):
    covered, _, prior, plain, combined = combination.trial(observations, sessions, runs=8)
    assert 0.92 <= covered <= 0.98
    assert combined < min(prior, plain)


@pytest.mark.slow
def test_fifty_sessions_of_rates_improve_the_prior_and_err_on_the_safe_side():
    covered, at_major_tides, prior, plain, combined = combination.trial("rates", 50, runs=8)
    assert min(covered, at_major_tides) >= 0.92
    assert combined < min(prior, plain)


def test_a_table_without_s2_says_so():
    assert "The table lacks S2," in " ".join(validation.fit(rates_of(), prior="none").warnings)


def test_the_difference_between_the_references_is_an_error_of_the_rates():
    prior = PRIOR.select("O1,M2")
    plain = rates_of(prior, prior, sessions=200)
    from_c04 = changed(plain, references=References("c04", "c04"))
    from_finals = with_other_references(from_c04)
    without, found, other = (
        validation.fit(one, lines="O1,M2", prior=prior, prior_sigma=50)
        for one in (plain, from_c04, from_finals)
    )
    added = found.model.sigmas[:, 2] ** 2 - without.model.sigmas[:, 2] ** 2
    differences = (other.model - found.model).coefficients[:, 2]
    # The two fits differ a little in their weights too.
    assert_allclose(added.sum(), (differences**2).sum(), rtol=0.3)
    assert found.model.provenance["reference"] == "pole c04, ut1 c04"
