"""Corrections for many tests, against cases worked by hand, and Rice's radii against draws."""

import gc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from validation.statistics.intervals import _rice_radii
from validation.statistics.significance import false_discovery_rate, holm


def test_holm_does_not_count_a_missing_test():
    assert_allclose(holm(np.array([0.04, np.nan, 0.01, 0.03])), [0.06, np.nan, 0.03, 0.06])
    assert np.isnan(holm(np.array([np.nan]))).all()


def test_holm_leaves_the_garbage_collector_as_it_was():
    before = gc.get_freeze_count()
    holm(np.array([0.5, 0.1]))
    assert gc.get_freeze_count() == before


def test_the_false_discovery_rate_is_benjamini_and_hochbergs():
    assert_allclose(
        false_discovery_rate(np.array([0.04, 0.01, 0.03, 0.8])) * 3, [0.16, 0.12, 0.16, 2.4]
    )


@pytest.mark.parametrize("level", [0.5, 0.05])
def test_a_fitted_amplitude_falls_within_its_radius_in_all_but_the_level(level):
    true, radius = _rice_radii(level)
    x, y = np.random.default_rng(0).normal(size=(2, 40_000, 1))
    outside = np.mean(np.abs(np.hypot(true + x, y) - true) > radius, axis=0)
    assert_allclose(outside, level, atol=4 * np.sqrt(level * (1 - level) / len(x)))
