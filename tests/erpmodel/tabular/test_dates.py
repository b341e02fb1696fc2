"""Epochs as files print them."""

import numpy as np
import pytest

from erpmodel.tabular.rounding import unrounded

PRINTED = {
    "ties to even": lambda days, scale: np.round(days * scale) / scale,
    "ties up": lambda days, scale: np.floor(days * scale + 0.500001) / scale,
    "cut": lambda days, scale: np.floor(days * scale + 0.000001) / scale,
}


@pytest.mark.parametrize("way", PRINTED)
@pytest.mark.parametrize("decimals", [2, 3, 4])
@pytest.mark.parametrize("step_minutes", [120, 60, 30, 20, 15])
def test_printed_epochs_go_back_to_their_whole_minutes(way, decimals, step_minutes):
    days = np.arange(0, 2881, step_minutes) / 1440
    restored = unrounded(58000 + PRINTED[way](days, 10**decimals))
    np.testing.assert_allclose(restored, 58000 + days, rtol=0, atol=1e-9)


@pytest.mark.parametrize("step_days", [0.01, 0.04, 0.05, 0.1, 0.0123456])
def test_epochs_on_another_grid_stay(step_days):
    utc_mjd = np.round(58000 + step_days * np.arange(40), 7)
    np.testing.assert_allclose(unrounded(utc_mjd), utc_mjd, rtol=0, atol=1e-9)
