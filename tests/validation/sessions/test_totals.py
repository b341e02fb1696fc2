"""Totals into residuals, against the IERS test case and astropy's reading of C04."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import erpmodel
import validation
from erpmodel import InputError
from erpmodel.tides.arguments import fundamental_arguments_rad
from tests.plugins.sessions.writers import c04_days, leap_seconds, smooth
from validation.sessions import references, zonal_tides
from validation.sessions.totals import as_residuals
from validation.sessions.zonal_tides import zonal_ut1_us

# A session across the leap second at the end of 2016.
LEAP = 57753.75 + np.arange(25) / 24


def c04_at(utc_mjd):
    """With UT1 − UTC."""
    leaps_us = np.outer(1e6 * leap_seconds(utc_mjd), [0, 0, 1])
    return references.reference_at("c04", utc_mjd) + leaps_us


def residuals(utc_mjd, values, **options):
    frame = pd.DataFrame(np.c_[utc_mjd, values], columns=["mjd", "xp_uas", "yp_uas", "ut1_us"])
    frame.attrs["values"] = "totals"
    return validation.series_from_table(frame, **options)


def test_zonal_tides_give_the_test_case_of_rg_zont2():
    utc_mjd = np.array([54465 - 65.184 / 86400])
    assert zonal_ut1_us(utc_mjd) == pytest.approx(79832.87678576557, abs=1e-4)


def test_at_midnight_c04_is_astropys_table():
    days, values = c04_days()
    values = values + np.outer(1e6 * leap_seconds(days), [0, 0, 1])
    np.testing.assert_allclose(c04_at(days[:-2]), values[:-2], rtol=0, atol=1e-6)


def test_zonal_tides_are_not_left_to_the_interpolation(monkeypatch):
    def ut1_us(utc_mjd):
        return zonal_ut1_us(utc_mjd) + 1e6 * leap_seconds(utc_mjd) - 900 * (utc_mjd - 57750)

    days = np.arange(57740.0, 57770)
    monkeypatch.setattr(references, "_daily", lambda name: (days, np.c_[days, days, ut1_us(days)]))
    hours = np.arange(57745, 57765, 1 / 24)
    np.testing.assert_allclose(c04_at(hours)[:, 2], ut1_us(hours), rtol=0, atol=1e-3)


@pytest.mark.parametrize("reference", ["c04", "polynomial"])
def test_leap_seconds_and_ut1_minus_tai_leave_no_trace(reference):
    utc, tai = (residuals(LEAP, smooth(LEAP, s), totals=reference) for s in ("UTC", "TAI"))
    assert np.ptp(smooth(LEAP)[:, 2]) > 0.99e6
    np.testing.assert_allclose(utc.values, tai.values, atol=1e-6)
    assert np.abs(utc.values[:, 2]).max() < 10


def test_a_planted_tide_is_all_that_c04_leaves():
    tide = np.c_[erpmodel.load("iers2010").evaluate(LEAP)[:3]]
    series = residuals(LEAP, c04_at(LEAP) + tide)
    np.testing.assert_allclose(series.values, tide, atol=1e-6)
    assert not series.totals


def test_a_line_per_session_does_not_shrink_the_fitted_tides():
    solution = validation.simulate(
        "iers2010", "none", schedule=validation.paper_like_schedule(60), noise=validation.Noise(0)
    )
    mjd = solution.series.utc_mjd
    drift = np.outer(mjd % 100, [900, -700, 0]) + np.outer(zonal_ut1_us(mjd), [0, 0, 1])
    totals = validation.Series(
        solution.series.session, mjd, solution.series.values + drift, solution.series.sigmas,
        applied="none", totals=True,
    )  # fmt: skip
    detrended = validation.make_solution(as_residuals(totals, "polynomial"))
    fitted = validation.fit(detrended, lines="major", screen=False).model
    expected = validation.fit(solution, lines="major", screen=False, rate=True).model
    np.testing.assert_allclose(fitted.coefficients, expected.coefficients, atol=1e-4)


def test_totals_in_a_wrong_unit_are_refused():
    with pytest.raises(InputError, match=r"differ from IERS C04 by .* check their units"):
        residuals(LEAP, smooth(LEAP) / 1e3)


def test_epochs_past_c04_get_a_remedy():
    with pytest.raises(InputError, match=r'outside IERS C04.*totals="polynomial"'):
        residuals(LEAP + 40_000, smooth(LEAP))


def test_totals_given_as_residuals_are_noted():
    frame = pd.DataFrame({"mjd": LEAP, "yp_uas": smooth(LEAP)[:, 1]})
    assert "values: totals" in validation.series_from_table(frame).notes[0]


@pytest.mark.parametrize("reference", ["c04", "polynomial"])
@pytest.mark.parametrize("off_s", [33.98, 1.0])
def test_seconds_that_no_time_scale_explains_are_not_folded_away(reference, off_s):
    utc_mjd = LEAP + 100
    values = smooth(utc_mjd)
    values[0, 2] += 1e6 * off_s
    series = residuals(utc_mjd, values, totals=reference)
    np.testing.assert_array_equal(series.utc_mjd, utc_mjd[1:])
    assert np.abs(series.values[:, 2]).max() < 10
    assert "1 epoch(s) of 20170410T1800, where UT1 is off" in series.warnings[0]


def test_ut1_may_count_from_gps_time_or_miss_a_leap_second():
    from_gps = smooth(LEAP, "TAI") + np.array([0, 0, 19e6])
    late = smooth(LEAP, "TAI") + np.array([0, 0, 36e6])
    early = smooth(LEAP, "TAI") + np.array([0, 0, 37e6])
    for values in (from_gps, late, early):
        series = residuals(LEAP, values)
        np.testing.assert_allclose(series.values, np.zeros((25, 3)), atol=1e-3)


@pytest.mark.parametrize(("k", "limit"), [(0, 100e3), (1, 100e3), (2, 20e3)])
def test_totals_are_refused_from_100_mas_or_20_ms_off(k, limit):
    off = limit * np.eye(3)[k]
    series = residuals(LEAP, smooth(LEAP) + 0.99 * off)
    np.testing.assert_allclose(series.values[:, k], 0.99 * limit, atol=1e-3)
    with pytest.raises(InputError, match=f"differ from IERS C04 by .* in {'xyu'[k]}"):
        residuals(LEAP, smooth(LEAP) - 1.04 * off)


def test_a_line_leaves_something_of_three_values_and_nothing_of_two():
    utc_mjd = np.r_[58000 + np.arange(3) / 8, 58005, 58005.125]
    values = np.outer([5, 10, 9, 1, 2], [1, 1, np.nan])
    series = residuals(utc_mjd, values, totals="polynomial")
    np.testing.assert_allclose(series.values[:, 0], [-1, 2, -1], atol=1e-9)
    assert "fewer than three values" in series.notes[1]


def test_ut1r_lacks_exactly_the_zonal_tides_under_35_days():
    table = np.loadtxt(Path(zonal_tides.__file__).with_name("zonal_ut1.txt"))
    # The anomalistic month and year, and the draconic, synodic and nodal periods.
    cycles_per_day = table[:, :5] @ (1 / np.array([27.5546, 365.26, 27.2122, 29.5306, -6798.4]))
    short = table[np.abs(cycles_per_day) > 1 / 35]
    xi = fundamental_arguments_rad(LEAP)[:, 1:] @ short[:, :5].T
    expected = np.sin(xi) @ short[:, 5] + np.cos(xi) @ short[:, 6]
    np.testing.assert_allclose(zonal_ut1_us(LEAP, under_35_days=True), expected, atol=1e-9)
