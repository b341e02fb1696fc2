"""Differences between separate solutions, against their known truth in many made-up trials."""

from functools import cache

import numpy as np
import pytest

import erpmodel
from validation.harmonics.estimate import Estimate, side_by_side
from validation.harmonics.model_keys import Role
from validation.results.fits import Fits
from validation.results.pair_tables import share_table
from validation.statistics.significance import session_test

LINES = (erpmodel.parse_line("N2"), erpmodel.parse_line("M2"))
SESSIONS = 60


def two_solutions(left, rng):
    """Means of sessions, in which the priors leave `left`. The first has thrice the noise."""
    shared, own = rng.normal(0, np.sqrt(SESSIONS), (2, SESSIONS, left.shape[1]))
    parts, noises = {}, (3 * (0.6 * shared + 0.8 * own), shared)
    for name, terms, noise in zip("ab", left, noises, strict=True):
        influence = (noise - noise.mean(axis=0)) / np.sqrt(SESSIONS * (SESSIONS - 1))
        both = np.stack([influence, influence])
        coefficients = np.stack([terms, np.zeros_like(terms)]) + noise.mean(axis=0)
        floor = (both**2).sum(axis=1)
        parts[name] = Estimate(coefficients, floor, both, SESSIONS, (name, Role.COMMON))
    return side_by_side(parts)


@cache
def trials(size):
    rng = np.random.default_rng(0)
    left = size * rng.normal(size=(2, 24))
    tests = [session_test(two_solutions(left, rng), np.array([[0, 1]])) for _ in range(1500)]
    values, sigmas = np.array([(test.value[0], test.sigma[0]) for test in tests]).T
    return np.mean(left[0] ** 2 - left[1] ** 2), values, sigmas


@pytest.mark.parametrize("size", [0.5, 20])
def test_the_difference_is_free_of_the_unequal_noise_floors(size):
    # The floors differ by 3² − 1² = 8.
    true, values, _ = trials(size)
    assert values.mean() == pytest.approx(true, abs=4 * values.std() / np.sqrt(len(values)))


def test_its_sigma_is_its_scatter_where_the_priors_errors_outweigh_the_noise():
    _, values, sigmas = trials(20)
    assert np.sqrt(np.mean(sigmas**2)) == pytest.approx(values.std(), rel=0.06)


def test_its_sigma_errs_a_little_on_the_safe_side_where_the_noise_outweighs_them():
    # A part of the variance is near zero there, and its estimate is kept from going below that.
    _, values, sigmas = trials(0.5)
    assert 1 < np.sqrt(np.mean(sigmas**2)) / values.std() < 1.3


def test_a_lines_share_has_the_sigma_that_its_errors_propagate_to():
    estimate = two_solutions(np.array([[9.0, -4, 2, 7], [5, 6, -8, 3]]), np.random.default_rng(0))
    shares = share_table(Fits(("a", "b"), LINES, {"ut1": estimate}))
    for row, terms in zip(shares.itertuples(), (slice(2), slice(2, 4)), strict=True):
        a, b = estimate.coefficients[:, terms]
        gradient = np.r_[2 * a, -2 * b] / 4  # of (|a|² − |b|²) / 4
        errors = np.hstack(estimate.influence[..., terms])
        assert row.sigma**2 == pytest.approx(gradient @ errors.T @ errors @ gradient)
