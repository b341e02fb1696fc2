"""Series of session rates: cleaning, merging, options, and totals against a dense fit."""

import dataclasses

import numpy as np
import pytest

import validation
from erpmodel import InputError
from erpmodel.errors import ResolutionError
from erpmodel.io.input import Source
from erpmodel.tides.times import tai_minus_utc_s
from validation.sessions import references
from validation.sessions.merging import merge
from validation.sessions.series import take
from validation.sessions.totals import as_residuals
from validation.sessions.zonal_tides import zonal_ut1_us

NAN = np.nan
# The second session holds the leap second at the end of 2016.
MJD = np.array([57750.25, 57754.2, 57757.25, 57761.3])


def series(names="ABCD", utc_mjd=MJD, path="a.eob", **fields):
    count = len(names)
    arrays = {
        "values": np.full((count, 3), NAN),
        "sigmas": np.full((count, 3), NAN),
        "rates": np.arange(3.0 * count).reshape(-1, 3) + 1,
        "rate_sigmas": np.ones((count, 3)),
        "hours": np.full(count, 24.0),
        "sources": (Source(path, ""),),
    }
    return validation.Series(np.array(list(names)), np.array(utc_mjd), **(arrays | fields))


def solved(given, **options):
    return validation.make_solution(given, applied="none", libration=False, **options).series


def earth(utc_mjd):
    """xp, yp and UT1 − TAI of an Earth that four daily values interpolate exactly."""
    t = utc_mjd - 57755
    ut1 = -36.4e6 - 900 * t + 20 * t**2 + zonal_ut1_us(utc_mjd)
    return np.c_[8e4 + 900 * t - 150 * t**2 + 9 * t**3, 3e5 - 700 * t + 200 * t**2, ut1]


def dense_rates(mid_mjd, hours):
    """The slope of a least-squares line through 2,000 epochs of a session."""
    days = hours / 24 * (np.arange(2000) - 999.5) / 2000
    return np.polyfit(days, earth(mid_mjd + days), 1)[0]


@pytest.mark.parametrize("stated", [True, False], ids=["stated", "given later"])
@pytest.mark.parametrize("nutation", ["estimated", "fixed"])
def test_totals_lose_the_slope_of_c04_whatever_the_nutation(nutation, stated, monkeypatch):
    days = np.arange(57740.0, 57770)
    daily = earth(days) + np.outer(1e6 * tai_minus_utc_s(days), [0, 0, 1])
    monkeypatch.setattr(references, "_daily", lambda name: (days, daily))
    hours = np.array([24, 24, 19.5, 29])
    planted = series().rates
    true = [dense_rates(*one) for one in zip(MJD, hours, strict=True)]
    totals = series(
        rates=planted + true, hours=hours, totals=True, nutation=nutation if stated else None
    )
    residuals = solved(totals, nutation=nutation)
    np.testing.assert_allclose(residuals.rates, planted, rtol=0, atol=0.01)
    assert (residuals.nutation, residuals.totals, residuals.metadata) == (nutation, False, {})


def test_unknown_lengths_and_nutation_get_their_usual_values_and_a_note():
    result = solved(series(hours=np.array([20, NAN, 0, 26])))
    assert (result.hours.tolist(), result.nutation) == ([20, 24, 24, 26], "estimated")
    assert "24 hours" in result.notes[0]
    assert "nutation=" in result.notes[1]
    assert solved(series(hours=None, rate_sigmas=None)).hours.tolist() == 4 * [24]


def test_nutation_may_not_contradict_the_files():
    with pytest.raises(InputError, match='nutation="fixed" contradicts'):
        solved(series(nutation="estimated"), nutation="fixed")


def test_sessions_past_c04_are_left_out_and_a_line_cannot_reduce_rates():
    totals = series(utc_mjd=[*MJD[:3], 99_000], totals=True)
    result = solved(totals)
    assert result.session.tolist() == list("ABC")
    assert "1 of 4 sessions, which are outside IERS C04" in result.notes[0]
    with pytest.raises(InputError, match="every session is outside IERS C04"):
        solved(series(utc_mjd=MJD + 40_000, totals=True))
    with pytest.raises(InputError, match='totals="polynomial" cannot reduce session rates'):
        as_residuals(totals, "polynomial")


def test_a_failed_session_loses_only_its_impossible_numbers():
    given = series(values=np.ones((4, 3)), sigmas=np.ones((4, 3)))
    given.rates[0, 0], given.rate_sigmas[1, 2], given.values[2, 1] = 1e12, 0, np.inf
    result = solved(given)
    assert np.argwhere(np.isnan(result.rates)).tolist() == [[0, 0], [1, 2]]
    assert np.argwhere(np.isnan(result.values)).tolist() == [[2, 1]]
    assert "In 3 of 4 sessions" in result.notes[0]
    assert given.rates[0, 0] == 1e12
    with pytest.raises(InputError, match=r"the rate of xp is .* check its unit"):
        solved(series(rates=np.full((4, 3), 1e9)))


def test_a_session_that_comes_again_with_other_numbers_keeps_a_name_of_its_own():
    rates = np.array([[1.0, 1, 1], [2, 2, 2], [1, 1, 1], [3, 3, 3], [4, 4, 4]])
    given = series(["A", "A", "A", "A+1", ""], MJD[[0, 0, 0, 1, 2]], rates=rates)
    for order in ([0, 1, 2, 3, 4], [4, 3, 1, 2, 0]):
        result = solved(take(given, np.array(order)))
        assert result.session.tolist() == ["A", "A+2", "A+1", "20170104T0600"]
        assert result.rates[:, 0].tolist() == [1, 2, 3, 4]


def test_files_of_rates_merge_with_all_that_they_state():
    first = series("AB", MJD[:2], technique="vlbi", constraints=(5.0, NAN, 1.0), warnings=("Hm.",))
    second = series("CD", MJD[2:], "b.eob", hours=np.array([19.0, 20]), constraints=(4, 3, 2))
    intensive = series("I", [57752], "i.snx", values=np.ones((1, 3)), rates=None, nutation="fixed")
    parts = [dataclasses.replace(part, nutation="estimated") for part in (second, first)]
    merged = merge([*parts, intensive])
    assert merged.session.tolist() == list("AIBCD")
    np.testing.assert_array_equal(merged.hours, [24, NAN, 24, 19, 20])
    np.testing.assert_array_equal(merged.rates[:, 0], [1, NAN, 4, 1, 4])
    assert (merged.technique, merged.nutation) == ("vlbi", "estimated")
    assert (merged.constraints, merged.warnings) == ((4, 3, 1), ("a.eob: Hm.",))


def test_hourly_and_rate_files_do_not_mix():
    hourly = series("AAAA", 57750 + np.arange(4) / 24, "h.csv", values=np.ones((4, 3)), rates=None)
    with pytest.raises(
        InputError, match=r"hourly values, in h\.csv, with session rates, in a\.eob"
    ):
        merge([series(), hourly])


@pytest.mark.parametrize(
    ("fields", "error", "message"),
    [
        ({}, InputError, "never guessed"),
        ({"rates": None}, ResolutionError, "no rates"),
        ({"rates": np.full((4, 3), NAN)}, ResolutionError, "no rates"),
        ({"technique": "gnss"}, ResolutionError, "continuity between days"),
        ({"technique": "gnss", "applied": "RAY"}, ResolutionError, "continuity between days"),
    ],
)
def test_nobody_is_asked_for_a_model_where_none_would_help(fields, error, message):
    with pytest.raises(error, match=message):
        validation.make_solution(series(values=np.ones((4, 3)), **fields))


def test_a_few_files_with_another_nutation_setting_lose_the_poles_rates():
    usual = series("ABC", MJD[:3], nutation="estimated")
    merged = merge([usual, series("D", MJD[3:], "d.snx", nutation="fixed")])
    np.testing.assert_array_equal(merged.rates[2:], [[7, 8, 9], [NAN, NAN, 3]])
    assert merged.nutation == "estimated"
    assert merged.notes[0].startswith("d.snx: Nutation is fixed")
    with pytest.raises(InputError, match="mix nutation settings"):
        merge([usual, series("DEF", MJD[:3] + 9, nutation="fixed")])
