"""Files whose UT1 has the opposite sign to its label, as ASCOT's have."""

import dataclasses

import numpy as np
import pytest

import validation
from plugins.sessions.formats import FORMATS
from tests.plugins.sessions import writers
from validation.sessions.totals import as_residuals

TURN = np.array([1, 1, -1])


def write_csv(series, path):
    totals = writers.smooth(series.utc_mjd) + series.values
    validation.write_series(dataclasses.replace(series, values=totals, totals=True), path)
    return path


HOURLY = {
    "ASCOT": lambda series, path: writers.write_ivs3(series, path, "ASCOT"),
    "ivs2": writers.write_ivs2,
    "igs": writers.write_igs,
    "sinex": writers.write_sinex,
    "sinex from TAI": lambda series, path: writers.write_sinex(series, path, ut1_minus="TAI"),
    "sinex totals": lambda series, path: writers.write_sinex(series, path, apriori=False),
    "csv": write_csv,
}
RATES = {
    "eob": writers.write_eob,
    "eop": writers.write_eop,
    "ivs3": lambda series, path: writers.write_ivs_rates(series, path, 3),
    "sinex": writers.write_sinex_rates,
}


@pytest.fixture
def usual_and_reversed(tmp_path, monkeypatch):
    def read_both(write, series, **options):
        paths, smooth = [write(series, tmp_path / "usual")], writers.smooth
        monkeypatch.setattr(writers, "smooth", lambda *given: smooth(*given) * TURN)
        turned = dataclasses.replace(series, values=series.values * TURN)
        paths.append(write(turned, tmp_path / "reversed"))
        return [validation.read_series(path, formats=FORMATS, **options) for path in paths]

    return read_both


@pytest.mark.parametrize("totals", ["auto", "polynomial"])
@pytest.mark.parametrize("kind", HOURLY)
def test_hourly_ut1_is_turned_back_with_a_warning(usual_and_reversed, one, kind, totals):
    usual, turned = usual_and_reversed(HOURLY[kind], one, totals=totals)
    np.testing.assert_allclose(turned.values, usual.values, atol=1e-3)
    assert usual.warnings == ()
    assert "opposite sign" in turned.warnings[0]


@pytest.mark.parametrize("kind", RATES)
def test_lod_keeps_its_usual_sign(usual_and_reversed, kind):
    usual, turned = usual_and_reversed(RATES[kind], writers.made_up_rates())
    np.testing.assert_allclose(
        [turned.values, turned.rates], [usual.values, usual.rates], atol=1e-3
    )
    assert len(turned.warnings) == 1


def test_tai_less_ut1_is_known_where_no_reference_reaches(one):
    totals = (one.values + np.array([0, 0, -37.2e6])) * TURN
    late = dataclasses.replace(one, utc_mjd=one.utc_mjd + 10_000, values=totals, totals=True)
    turned, usual = (
        as_residuals(dataclasses.replace(late, values=v), "polynomial")
        for v in (totals, totals * TURN)
    )
    np.testing.assert_array_equal(turned.values, usual.values)


def test_ut1_near_utc_is_not_turned_by_a_sessions_offset(one, tmp_path):
    """Where UT1 − UTC passes through zero, an ordinary offset changes its sign."""
    days, c04 = writers.c04_days()
    near_zero = days[np.abs(c04[:, 2] + 37e6).argmin()]
    utc_mjd = one.utc_mjd - np.round(one.utc_mjd.mean()) + near_zero
    offset_us = -2 * writers.smooth(utc_mjd)[:, 2].mean()
    series = dataclasses.replace(
        one, utc_mjd=utc_mjd, values=one.values + np.array([0, 0, offset_us])
    )
    read = validation.read_series(writers.write_ivs2(series, tmp_path / "a"), formats=FORMATS)
    np.testing.assert_allclose(read.values, series.values, atol=0.5)
