"""Results of VieVS itself, which analysed six real sessions in several ways."""

import numpy as np
import pytest

import validation
from benchmarks.vievs_reruns import FIRST_RUN, difference_and_left, read
from erpmodel import ResolutionError
from plugins.sessions.formats import FORMATS
from tests.plugins.sessions.writers import SAMPLES


@pytest.fixture(scope="module")
def sample():
    return read(SAMPLES / "vievs")


def test_the_sample_states_its_whole_set_up(sample):
    series = sample.series
    assert (np.unique(series.session).size, series.utc_mjd.size) == (6, 153)
    assert series.constraints == pytest.approx((10_000, 10_000, 10_000 / 15))
    assert sample.assumptions[:5] == (
        ("applied", "iers2010", "file"),
        ("libration", "applied", "file"),
        ("convention", "tt", "software"),
        ("sampling", "linear-spline", "software"),
        ("nutation", "fixed", "file"),
    )


def test_the_sample_is_the_run_as_vievs_saved_it(data):
    for saved in (data / "vievs" / FIRST_RUN).iterdir():
        assert (SAMPLES / "vievs" / saved.name).read_bytes() == saved.read_bytes()


@pytest.mark.parametrize(
    ("run", "difference", "left"),
    [
        ("madzak_10mas_nutfixed", [53, 37, 3.6], [1.1, 1.1, 0.14]),
        ("none_10mas_nutfixed", [354, 228, 24], [1.9, 1.7, 0.17]),
    ],
)
def test_the_exchange_of_priors_predicts_a_rerun(data, sample, run, difference, left):
    """The figures came with the runs, and have two digits."""
    before, after = difference_and_left(sample, read(data / "vievs" / run))
    np.testing.assert_allclose(before, difference, rtol=0.015)
    assert (after < np.add(left, [0.05, 0.05, 0.005])).all()


@pytest.mark.parametrize("run", ["nolib_10mas_nutfixed", "vievstable_10mas_nutfixed"])
def test_the_exchange_follows_vievs_in_libration_and_its_own_table(data, sample, run):
    before, after = difference_and_left(sample, read(data / "vievs" / run))
    assert (after < before / 5).all()


def test_vievs_own_table_gets_no_warning(data):
    solution = read(data / "vievs" / "vievstable_10mas_nutfixed")
    assert validation.compare(solution, ["iers2010", "madzak2016"]).warnings == ()


@pytest.mark.parametrize("run", ["iers_10mas_nutest", "iers_1mas_nutest"])
def test_runs_that_estimated_nutation_say_so(data, run):
    assert ("nutation", "estimated", "file") in read(data / "vievs" / run).assumptions


def test_the_default_run_is_told_what_to_set(data):
    with pytest.raises(ResolutionError, match=r"1440 minutes.*every 60 minutes, fix nutation"):
        read(data / "vievs" / "default")


def test_the_eoxy_is_near_the_folder_and_advises_it(data, sample):
    path = data / "vievs" / f"{FIRST_RUN}_all.eoxy"
    listed = validation.read_series(path, formats=FORMATS, totals="c04")
    np.testing.assert_allclose(listed.utc_mjd, sample.series.utc_mjd, rtol=0, atol=1e-6)
    rms = np.sqrt(np.mean((listed.values - sample.series.values) ** 2, axis=0))
    assert (rms < [6, 6, 1]).all()
    assert listed.nutation == "fixed"
    assert any("DATA/LEVEL3" in note for note in listed.notes)
