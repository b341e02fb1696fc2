"""One simulated solution, written in each session format, gives one comparison."""

import dataclasses

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

import erpmodel
import validation
from erpmodel.io.input import open_input
from plugins.sessions.formats import FORMATS
from tests.plugins.sessions import writers

PRIORS = ["iers2010", "madzak2016", "none"]
# Each writer, and how far a band's RMS may move as a share of its noise floor: by what the format's
# printed digits allow. IGS files round to 1 µas and 0.1 µs, sigmas included.
PRINTED, COARSE = 1e-4, 0.01
WRITERS = {
    "csv": (lambda series, path: validation.write_series(series, path) or path, 0),
    "vievs v7": (writers.write_vievs, 1e-9),
    "vievs v7.3": (lambda series, path: writers.write_vievs(series, path, writers.save_v73), 1e-9),
    "vievs text": (writers.write_vievs_text, PRINTED),
    "sinex": (writers.write_sinex, PRINTED),
    "sinex in UT1-TAI": (lambda *given: writers.write_sinex(*given, ut1_minus="TAI"), PRINTED),
    "sinex totals": (lambda *given: writers.write_sinex(*given, apriori=False), PRINTED),
    "ivs 2.2": (writers.write_ivs2, PRINTED),
    "ivs 3.0": (writers.write_ivs3, PRINTED),
    "ivs 3.0 in TAI": (lambda *given: writers.write_ivs3(*given, program="ASCOT"), PRINTED),
    "igs": (writers.write_igs, COARSE),
    "igs in UT1-TAI": (lambda *given: writers.write_igs(*given, ut1_name="UT1-TAI"), COARSE),
}
SETTINGS = {
    "applied": "iers2010",
    "libration": True,
    "sampling": "linear-spline",
    "convention": "tt",
}


@pytest.fixture(scope="module")
def solution():
    # Five years of sessions, of which one spans the leap second at MJD 57204.
    mid_mjd = 57204.25 + 47 * np.arange(-20, 20) + np.arange(-20, 20) ** 2 % 7
    schedule = validation.Schedule(
        "test",
        tuple(f"s{k:05d}" for k in range(40)),
        mid_mjd,
        np.full(40, 24.0),
        np.tile([60.0, 60.0, 3.0], (40, 1)),
    )
    return validation.simulate(
        "madzak2016", "iers2010", schedule=schedule, sampling="linear-spline", convention="tt"
    )


@pytest.fixture(scope="module")
def expected(solution):
    return validation.compare(solution, PRIORS, lines="major")


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_same_comparison(solution, expected, kind, tmp_path):
    write, tolerance = WRITERS[kind]
    path = write(solution.series, tmp_path / "solution")
    read = validation.read_solution(path, formats=FORMATS, totals="c04", **SETTINGS)
    result = validation.compare(read, PRIORS, lines="major")

    assert sum(known.detect(open_input(read.series.sources[0].path)) for known in FORMATS) == 1
    np.testing.assert_allclose(read.series.utc_mjd, solution.series.utc_mjd, rtol=0, atol=1.1e-6)
    assert (result.sessions, result.epochs) == (expected.sessions, expected.epochs)
    assert "seed 0" in result.simulated
    moved = (result.bands.rms - expected.bands.rms).abs() / expected.bands.noise_floor
    assert moved.max() <= tolerance
    np.testing.assert_allclose(result.wrms.value, expected.wrms.value, rtol=tolerance / 20)
    verdicts = [
        list(r.tests.query("method == 'sessions'").better.fillna("")) for r in (result, expected)
    ]
    assert verdicts[0] == verdicts[1]
    assert "madzak2016" in verdicts[0]


def test_totals_on_another_smooth_series_move_the_bands_far_less_than_noise(
    solution, expected, tmp_path, monkeypatch
):
    monkeypatch.setattr(writers, "daily_part", make_interp_spline(*writers.c04_days(), k=5))
    path = writers.write_ivs3(solution.series, tmp_path / "solution")
    result = validation.compare(
        validation.read_solution(path, formats=FORMATS, totals="c04"), PRIORS, lines="major"
    )
    moved = (result.bands.rms - expected.bands.rms).abs() / expected.bands.noise_floor
    assert 0 < moved.max() <= 0.1


def with_signal(solution, xp_yp_ut1):
    """The sessions' epochs and sigmas, with `xp_yp_ut1` times the libration and a little noise."""
    series = solution.series
    libration = np.c_[erpmodel.load("libration").evaluate(series.utc_mjd, "tt")[:3]]
    noise = np.random.default_rng(0).normal(size=series.values.shape) * [3, 3, 0.2]
    sigmas = np.tile([3, 3, 0.2], (len(noise), 1))
    return dataclasses.replace(series, values=libration * xp_yp_ut1 + noise, sigmas=sigmas)


def assert_nothing_is_left(path):
    read = validation.read_solution(path, formats=FORMATS)
    bands = validation.compare(
        read, ["iers2010", "none"], lines="major", prior_convention="tt"
    ).bands
    left = bands.query("prior == 'iers2010'")
    # Libration is about 15 µas and 1 µs in these bands.
    assert (left.rms < np.where(left.component == "ut1", 0.1, 0.5)).all()


def test_the_libration_of_ut1_that_bernese_leaves_is_no_error_of_the_model(solution, tmp_path):
    assert_nothing_is_left(writers.write_igs(with_signal(solution, [0, 0, 1]), tmp_path / "a.IEP"))


def test_the_libration_that_vievs_removed_twice_is_no_error_of_the_model(solution, tmp_path):
    writers.write_vievs(with_signal(solution, -1), tmp_path, settings=writers.parameter("own.dat"))
    erpmodel.write_table(erpmodel.with_libration(erpmodel.load("iers2010")), tmp_path / "own.dat")
    assert_nothing_is_left(tmp_path)


def test_vievs_tight_constraints_get_no_verdict(solution, tmp_path):
    settings = writers.parameter(lsmopt=writers.ties(1e-4))
    writers.write_vievs(solution.series, tmp_path, settings=settings)
    with pytest.raises(erpmodel.ErptidesError, match="tightly constrained"):
        validation.compare(validation.read_solution(tmp_path, formats=FORMATS), PRIORS)
