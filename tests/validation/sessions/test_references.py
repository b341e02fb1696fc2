"""The choice of reference series, against astropy's own reading of finals2000A."""

import dataclasses
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

import validation
from erpmodel import InputError
from tests.plugins.sessions.writers import daily_part, leap_seconds
from validation.sessions import references
from validation.sessions.settings import References
from validation.sessions.totals import as_residuals, with_reference
from validation.sessions.zonal_tides import zonal_ut1_us

# The second session holds the leap second at the end of 2016.
MIDDLES = np.array([55000.25, 57754.2, 59000.7])
PLANTED = np.array([30.0, -20.0, 2.0])


@cache
def finals_days():
    """The measured days: MJD, and xp, yp (µas) and UT1 − UTC (µs) of Bulletin A."""
    import astropy_iers_data
    from astropy.utils import iers

    table = iers.IERS_A.read(astropy_iers_data.IERS_A_FILE)
    table = table[(table["PolPMFlag_A"] == "I") & (table["UT1Flag_A"] == "I")]
    columns = (("PM_x_A", "uas"), ("PM_y_A", "uas"), ("UT1_UTC_A", "us"))
    return table["MJD"].value, np.column_stack([table[n].to_value(unit) for n, unit in columns])


def finals_part(utc_mjd):
    """With UT1 − TAI, by a cubic through the four nearest days."""
    days, values = finals_days()
    result = []
    for epoch in utc_mjd:
        near = int(epoch - days[0]) + np.arange(-1, 3)
        known_us = 1e6 * leap_seconds(days[near]) + zonal_ut1_us(days[near])
        nodes = values[near] - np.outer(known_us, [0, 0, 1])
        result.append(np.polyfit(days[near] - epoch, nodes, 3)[-1])
    return np.array(result) + np.outer(zonal_ut1_us(utc_mjd), [0, 0, 1])


def hourly_totals(earth, middles=MIDDLES):
    utc_mjd = (middles[:, None] + np.arange(-4, 5) / 8).ravel()
    frame = pd.DataFrame(earth(utc_mjd) + PLANTED, columns=["xp_uas", "yp_uas", "ut1_us"])
    frame = frame.assign(mjd=utc_mjd, session=np.repeat([f"s{m:.0f}" for m in middles], 9))
    frame.attrs["values"] = "totals"
    return frame


def rate_totals(earth, middles=MIDDLES):
    """Sessions from midnight to midnight, over which a reference is one cubic."""
    sessions = [f"s{middle:.0f}" for middle in middles]
    middles, days = np.floor(middles) + 0.5, (np.arange(48) - 23.5) / 48
    rates = np.array([np.polyfit(days, earth(middle + days), 1)[0] for middle in middles])
    xp, yp, ut1 = (rates + PLANTED).T
    return validation.Series.from_rates(
        session=sessions, mjd=middles, xp_rate_uas_d=xp, yp_rate_uas_d=yp, lod_us=-ut1, totals=True
    ).to_frame()


def assert_only_planted(series, rows=slice(None)):
    # The reader takes a session's slope from four epochs, and this test from 48.
    left, tolerance = (series.values, 1e-3) if series.rates is None else (series.rates, 0.02)
    np.testing.assert_allclose(left[rows] - PLANTED, 0, atol=tolerance)


both_kinds = pytest.mark.parametrize("totals_of", [hourly_totals, rate_totals])


def test_finals_is_astropys_bulletin_a_without_its_predictions():
    days, values = finals_days()
    assert references.span_mjd("finals") == (days[1], days[-2])
    values = values - np.outer(1e6 * leap_seconds(days), [0, 0, 1])
    found = references.reference_at("finals", days[1:-2])
    np.testing.assert_allclose(found, values[1:-2], rtol=0, atol=1e-6)


@both_kinds
def test_each_reference_leaves_only_what_was_planted_on_it(totals_of):
    for name, earth in (("c04", daily_part), ("finals", finals_part)):
        series = validation.series_from_table(totals_of(earth), totals=name)
        assert_only_planted(series)
        assert (series.references, series.reference_is_open) == (References(name, name), False)


@both_kinds
def test_the_pole_and_ut1_change_their_reference_separately_and_back(totals_of):
    def earth(utc_mjd):
        return np.c_[daily_part(utc_mjd)[:, :2], finals_part(utc_mjd)[:, 2]]

    series = validation.series_from_table(totals_of(earth))
    assert series.references == References("c04", "c04")
    mixed = with_reference(series, ut1="finals")
    assert_only_planted(mixed)
    assert mixed.reference_is_open
    with pytest.raises(AssertionError):
        assert_only_planted(series)
    pd.testing.assert_frame_equal(with_reference(mixed, ut1="c04").to_frame(), series.to_frame())


@both_kinds
@pytest.mark.parametrize("totals", ["auto", "finals"])
def test_a_csv_records_its_reference_and_who_chose_it(totals_of, totals, tmp_path):
    series = validation.series_from_table(totals_of(daily_part), totals=totals)
    validation.write_series(series, tmp_path / "a.csv")
    for again in (
        validation.read_series(tmp_path / "a.csv"),
        validation.series_from_table(series.to_frame()),
    ):
        pd.testing.assert_frame_equal(again.to_frame(), series.to_frame())
        assert again.references == series.references
        assert again.reference_is_open == (totals == "auto")
    assert_only_planted(validation.read_series(tmp_path / "a.csv", totals="c04"))


def test_residuals_of_an_unknown_reference_stay_as_they_are(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("# reference: Smith 2020\nmjd,xp_uas\n58000,1\n58000.125,2\n")
    series = validation.read_series(path, totals="finals")
    assert (series.references, series.metadata) == (None, {"reference": "Smith 2020"})
    assert series.values[:, 0].tolist() == [1, 2]
    with pytest.raises(InputError, match="do not say which reference"):
        with_reference(series, pole="finals")


def test_an_older_csv_of_rates_keeps_its_values_until_nutation_is_said_to_be_fixed(tmp_path):
    days = (np.arange(96) - 47.5) / 96
    x, y, _ = daily_part(59000.7 + days).T
    basis = np.c_[np.ones(96), days, np.exp(-2j * np.pi * 1.0027379 * days)]
    estimated, fixed = (np.linalg.lstsq(basis[:, :n], x - 1j * y)[0][1] for n in (3, 2))
    path = tmp_path / "a.csv"
    path.write_text(
        "# C04 rates removed as if: nutation estimated\n"
        "session,mjd,xp_rate_uas_d,yp_rate_uas_d\nA,59000.7,10,20\n"
    )
    read = partial(validation.read_solution, path, applied="none")
    assert read().series.rates[0, :2].tolist() == [10, 20]
    change = read(nutation="fixed").series.rates[0, :2] - [10, 20]
    assert abs(estimated - fixed) > 5
    assert abs(complex(change[0], -change[1]) - (estimated - fixed)) < 1


@pytest.fixture
def c04_ends_early(monkeypatch):
    """C04 ends in the middle of the last session, and finals2000A a hundred days later."""
    daily = references._daily

    def shortened(name):
        days, values = daily(name)
        kept = days <= (59002 if name == "c04" else 59100)
        return days[kept], values[kept]

    monkeypatch.setattr(references, "_daily", shortened)


@both_kinds
def test_sessions_past_c04_use_finals_and_those_past_both_are_left_out(
    totals_of, c04_ends_early, monkeypatch, tmp_path
):
    frame = totals_of(finals_part, np.r_[MIDDLES, 59200.5])
    series = validation.series_from_table(frame, totals="c04")
    assert list(dict.fromkeys(series.session)) == ["s55000", "s57754", "s59001"]
    assert_only_planted(series, series.session == "s59001")
    notes = " ".join(series.notes)
    assert "Left out: 1 of 4 sessions" in notes
    assert "does not reach 1 of 3 sessions; their reference is finals2000A" in notes

    # C04 is then extended, and must not be added to a session that never lost it.
    validation.write_series(series, tmp_path / "a.csv")
    monkeypatch.undo()
    assert_only_planted(validation.read_series(tmp_path / "a.csv", totals="finals"))


def test_a_recent_session_that_is_far_off_gets_a_warning_and_no_refusal(c04_ends_early):
    frame = hourly_totals(finals_part, MIDDLES[1:])
    frame.loc[frame.mjd > 59000, "ut1_us"] += 76e3
    series = validation.series_from_table(frame)
    assert series.utc_mjd.size == len(frame)
    assert "differ from finals2000A by 76 ms in ut1" in series.warnings[0]


def test_a_whole_file_past_both_references_is_left_out_of_a_folder(tmp_path):
    for name, middle in (("a", 55000.25), ("b", 99000.25)):
        frame = hourly_totals(daily_part, MIDDLES[:1])
        frame["mjd"] += middle - MIDDLES[0]
        (tmp_path / f"{name}.csv").write_text("# values: totals\n" + frame.to_csv(index=False))
    series = validation.read_series(tmp_path)
    assert_only_planted(series)
    assert "Left out: 1 of 2 files" in series.notes[-1]


def test_files_on_different_references_are_merged_on_the_one_that_was_fixed(tmp_path):
    for name, middles, totals in (("a", MIDDLES[:2], "auto"), ("b", MIDDLES[2:], "finals")):
        series = validation.series_from_table(rate_totals(finals_part, middles), totals=totals)
        validation.write_series(series, tmp_path / f"{name}.csv")
    merged = validation.read_series(tmp_path)
    assert (merged.references, merged.reference_is_open) == (References("finals", "finals"), False)
    assert_only_planted(merged)


def test_offsets_from_an_analysis_own_a_priori_do_not_change_with_the_reference():
    series = validation.series_from_table(rate_totals(finals_part))
    series = dataclasses.replace(
        series, values=np.ones((3, 3)), references=References("c04", "c04", rates_only=True)
    )
    moved = as_residuals(validation.series_from_table(series.to_frame()), "finals")
    assert_only_planted(moved)
    assert (moved.values == 1).all()


@pytest.mark.parametrize("name", ["c04", "finals"])
def test_the_rough_ut1_serves_the_check_of_signs_also_on_the_days_of_leap_seconds(name):
    """That check must be able to tell a misfit of 2 ms from one that is ten times smaller."""
    utc_mjd = np.arange(43_874.1, 60_000, 0.37)  # From 1979 on, several epochs every day.
    exact_us = references.reference_at(name, utc_mjd)[:, 2]
    assert np.abs(references.rough_ut1_minus_tai_us(name, utc_mjd) - exact_us).max() < 200
