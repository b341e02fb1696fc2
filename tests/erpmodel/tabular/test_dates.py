"""Epochs as files print them."""

import numpy as np
import pytest

from erpmodel.errors import InputError
from erpmodel.tabular.epochs import read_epochs
from erpmodel.tabular.rounding import restore_rounded, unrounded
from erpmodel.tides.times import as_utc_mjd, mjd_from_iso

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


def test_moved_epochs_are_always_told():
    hours = 58000 + np.arange(6) / 24
    restored = restore_rounded(np.round(hours, 2))
    np.testing.assert_allclose(restored.mjd, hours, rtol=0, atol=1e-9)
    assert "by up to 432 s" in restored.notes[0]  # 03:00 is 0.125, and is printed as 0.12.
    assert not restored.warnings
    assert not restore_rounded(hours).notes
    assert not restore_rounded(np.array([58000.0, 58000.25, 58000.5])).notes


def test_too_few_rounded_epochs_stay_where_a_format_asks_for_more():
    printed = np.round(58000 + np.arange(6) / 24, 2)
    restored = restore_rounded(printed, fewest_moved=8)
    np.testing.assert_array_equal(restored.mjd, printed)
    assert not restored.notes


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-31T18:00Z",
        "2024-01-31 23:30+05:30",
        "2024/1/31 6:00 PM",
        "20240131180000",
        "2024:031:64800",
        "2024-W05-3T18:00",
    ],
)
def test_a_date_means_the_same_in_a_file_and_as_an_argument(tmp_path, text):
    (tmp_path / "epochs").write_text(f"time\n{text}\n")
    assert mjd_from_iso(text) == 60340.75
    assert read_epochs(tmp_path / "epochs").tolist() == [60340.75]
    if not text.isdigit():  # As an argument, a number is an MJD.
        assert as_utc_mjd(text) == 60340.75


@pytest.mark.parametrize("text", ["2024-01-31T12.5", "2024-01-31T12:30.5", "2024-01-31.12"])
def test_decimals_of_a_day_an_hour_or_a_minute_are_not_misread(text):
    with pytest.raises(InputError, match="not an epoch"):
        as_utc_mjd(text)


def test_a_row_with_a_date_is_no_row_of_units(tmp_path):
    (tmp_path / "epochs").write_text("time,site\n2024-01-31,MAS\n2024-02-01,MAS\n")
    assert read_epochs(tmp_path / "epochs").tolist() == [60340, 60341]
