"""Faults that are planted in the data can be seen in the report's first three figures."""

import dataclasses

import numpy as np
import pytest
from astropy.timeseries import LombScargle

import erpmodel
import validation
from tests.erpmodel.figures.inspection import flaws, series
from tests.validation.report.cases import PAIR, comparison, solution
from validation.report import plot_comparison, plot_series
from validation.report.figures.periodogram import amplitude_spectra, noise_limit

KINDS = ("hourly", "rates")
MJD_OF_2005, MJD_OF_2006 = 53371, 53736


def altered(kind, change):
    """The comparison after `change(mjd, values)` of the hourly values or the rates."""
    clean, field = solution(observations=kind), "values" if kind == "hourly" else "rates"
    values = getattr(clean.series, field).copy()
    change(clean.series.utc_mjd, values)
    changed = dataclasses.replace(clean.series, **{field: values})
    return validation.compare(dataclasses.replace(clean, series=changed), PAIR, lines="O1,K1,M2")


def titles(figure):
    return [axes.get_title() for axes in figure.axes]


@pytest.mark.parametrize(("hours", "highest_cpd"), [(25, 4.2), (1, 0.5)])
def test_the_periodogram_is_astropys_lomb_scargle(hours, highest_cpd):
    random = np.random.default_rng(0)
    starts = 55000 + random.choice(400, 90, replace=False) + random.normal(0.75, 0.1, 90)
    mjd = (starts[:, None] + np.arange(hours) / 24).ravel()
    sigmas = random.uniform(1, 4, len(mjd))
    values = 7 + 5 * np.sin(2 * np.pi * 1.3 * mjd) + sigmas * random.normal(size=len(mjd))
    cpd, (ours,) = amplitude_spectra(mjd, values[None], sigmas**-2, highest_cpd)
    cpd, ours = cpd[cpd > 0.005][::7], ours[cpd > 0.005][::7]
    theirs = LombScargle(mjd, values, sigmas, fit_mean=False, normalization="psd")
    exact = 2 * np.sqrt(theirs.power(cpd, method="cython") / np.sum(sigmas**-2))
    assert ours == pytest.approx(exact, abs=0.015 * exact.max())


@pytest.mark.slow
def test_noise_passes_the_limit_once_in_a_hundred_at_most_but_comes_near():
    random = np.random.default_rng(0)
    mjd = 55000.75 + random.choice(3000, 600, replace=False) + random.normal(0, 0.02, 600)
    cpd, spectra = amplitude_spectra(mjd, random.normal(size=(1000, 600)), np.ones(600), 0.5)
    highest = np.array([max(one / noise_limit(one, np.ptp(cpd) * np.ptp(mjd))) for one in spectra])
    assert np.mean(highest > 1) <= 0.01 < np.mean(highest > 0.9)


def test_a_fortnight_is_too_short_for_a_limit():
    assert np.isnan(noise_limit(np.ones(500), peaks=3.7 * 15)).all()


@pytest.mark.parametrize(
    ("kind", "amplitude", "seen_cpd"), [("hourly", 4, 2.8984), ("rates", 12, 0.1016)]
)
def test_an_unmodelled_line_is_named_at_its_frequency(kind, amplitude, seen_cpd):
    def add_m3(mjd, values):
        values[:, 2] += amplitude * np.sin(2 * np.pi * 2.8984 * mjd)

    figure = plot_comparison(altered(kind, add_m3), "periodogram")
    xp, yp, ut1 = titles(figure)
    assert (xp, yp) == ("", "")
    peaks = series(figure.axes[2], "peak left")[0].get_xydata()
    cpd, height = peaks[np.abs(peaks[:, 0] - seen_cpd).argmin()]
    assert cpd == pytest.approx(seen_cpd, abs=2e-4)
    assert height == pytest.approx(amplitude, rel=0.25)
    assert f"{cpd:.4f}" in ut1
    fitted_cpd = {"hourly": [0.9295, 1.0027, 1.9323], "rates": [0.0027, 0.0677, 0.0705]}[kind]
    marks = series(figure.axes[0], "fitted line")[0].get_xdata()
    assert sorted(marks) == pytest.approx(fitted_cpd, abs=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_a_bad_year_lifts_its_median_and_a_wild_value_is_marked(kind):
    def spoil(mjd, values):
        year = (mjd >= MJD_OF_2005) & (mjd < MJD_OF_2006)
        values[year, 0] += np.random.default_rng(0).normal(0, 3 * values[:, 0].std(), year.sum())
        values[np.abs(mjd - 55200).argmin(), 2] += 1e4

    result = altered(kind, spoil)
    xp, yp, _ = (series(a, "median")[0] for a in plot_comparison(result, "sessions").axes)
    worst = np.nanargmax(xp.get_ydata())
    assert xp.get_xdata()[worst] == 2005
    assert xp.get_ydata()[worst] > 2 * np.nanmedian(xp.get_ydata())
    assert yp.get_ydata()[worst] < 1.5 * np.nanmedian(yp.get_ydata())

    xp, _, ut1 = plot_comparison(result, "series").axes
    assert 2005 < np.median(series(xp, "screened out")[0].get_xdata()) < 2006
    above = series(ut1, "screened out, beyond the axis")
    assert [0, 1] in above[0].get_marker().vertices.tolist()  # the tip of an arrow that points up
    assert np.abs(above[0].get_xdata() - 2010.01).min() < 0.1
    assert ut1.get_ylim()[1] < 1e3


def test_seven_sessions_stand_side_by_side_in_order():
    axes = plot_comparison(comparison("seven real sessions"), "series").axes[-1]
    dates = [label.get_text() for label in axes.get_xticklabels()]
    assert (len(dates), dates[0][:7], dates[-1][:7]) == (7, "2014-05", "2021-12")
    assert len(set(series(axes, "value")[0].get_xdata())) > 160


@pytest.mark.parametrize("kind", KINDS)
def test_a_series_is_drawn_as_it_was_read(kind):
    read = solution(observations=kind).series
    figure = plot_series(read, width_mm=84)
    assert flaws(figure) == []
    assert ("/d" in figure.axes[2].get_ylabel()) == (kind == "rates")
    assert figure.get_label().startswith("Simulated data")
    first = read.session == read.session[0]
    wanted = read.values[first, 2] - np.median(read.values[first, 2])
    wanted = read.rates[:5, 2] if kind == "rates" else wanted
    assert series(figure.axes[2], "value")[0].get_ydata()[: len(wanted)] == pytest.approx(wanted)


def test_a_series_without_values_is_refused():
    read = solution().series
    with pytest.raises(erpmodel.InputError, match="no values"):
        plot_series(dataclasses.replace(read, values=read.values * np.nan))
