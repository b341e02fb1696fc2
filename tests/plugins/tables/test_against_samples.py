"""Readers and writers against the files that each program ships."""

import numpy as np
import pytest

import erpmodel
from erpmodel.tides.arguments import fundamental_arguments_rad
from erpmodel.tides.times import tai_minus_utc_s
from tests.erpmodel.tables.samples import DESAI, assert_same_terms, figures
from tests.plugins.tables.helpers import parse, read, render

HOURS_MJD = np.arange(58000, 58730, 1 / 24)
GROOPS = "doodsonEOP_doc_sample_11lines.txt"
HEO = "heo_20231023.heo"


@pytest.fixture(scope="module")
def tables(data):
    return data / "tables"


@pytest.fixture(scope="module")
def desai(tables):
    return read(tables / DESAI)


@pytest.fixture(scope="module")
def desai_series(desai):
    return np.array(desai.evaluate(HOURS_MJD)[:3])


def rms(series):
    return np.sqrt(np.mean(np.square(series), axis=1))


def heo_series(path, utc_mjd, keep):
    """xp, yp and UT1 of the harmonics that `keep` picks, by VTD's formulas, less nutation."""
    rows = [row.replace("D", "e").split() for row in path.read_text().splitlines()]
    defined = {row[1]: row[2:4] for row in rows if row[0] == "H"}
    terms = np.array([defined[row[1]] + row[2:] for row in rows if row[0] == "A"], dtype=float)
    phase, frequency, c, s, c3, s3 = terms[keep(terms[:, 1])].T
    c, s = (np.where(abs(frequency + 7.29e-5) < 3e-5, 0, a) * 0.206265 for a in (c, s))
    theta = np.outer((utc_mjd - 51544.5) * 86400 + tai_minus_utc_s(utc_mjd), frequency) + phase
    cos, sin = np.cos(theta), np.sin(theta)
    return np.array([sin @ c - cos @ s, cos @ c + sin @ s, -(cos @ c3 + sin @ s3) / 72.92115])


def among(lines):
    known = np.array([line.frequency_rad_s for line in lines])
    return lambda frequency: np.abs(np.abs(frequency)[:, None] - known).min(axis=1) < 1.1e-11


def test_three_samples_are_one_model(tables, desai):
    assert len(desai.lines) == 159
    assert_same_terms(read(tables / "IERS_Desai_Sibois.dat"), desai, atol=0)
    assert_same_terms(read(tables / "DESAI2016.SUB"), desai, atol=0, quantities=3)


def test_the_groops_sample_is_eleven_of_its_lines(tables, desai):
    sample = read(tables / GROOPS)
    assert len(sample.lines) == 11
    assert_same_terms(sample, desai.select(sample.lines))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("jmg96.hf", (41.7, 47.8, 3.4)),
        ("artz_igg_bonn_xyu.txt", (30.5, 31.2, 3.0)),
        ("iers2010_xyu.txt", (27.4, 27.9, 1.8)),
    ],
)
def test_rms_against_desai_and_sibois(tables, desai_series, name, expected):
    found = rms(read(tables / name).evaluate(HOURS_MJD)[:3] - desai_series)
    print(name, found)
    assert found == pytest.approx(expected, rel=0.05)


def test_heo_lines_follow_the_formulas_of_vtd(tables):
    model, epochs = read(tables / HEO), np.arange(51544, 51600, 0.1)
    errors = model.evaluate(epochs)[:3] - heo_series(tables / HEO, epochs, among(model.lines))
    assert (np.abs(errors).max(axis=1) < [0.01, 0.01, 0.002]).all()
    assert "447 retrograde diurnal" in model.notes[0]
    assert "338 harmonics" in model.notes[1]
    assert "run on TAI" in model.notes[-1]


def test_heo_lines_and_the_harmonics_left_out_give_the_rms_of_the_whole_file(tables, desai_series):
    model = read(tables / HEO)
    tidal = model.evaluate(HOURS_MJD)[:3] - desai_series
    rest = heo_series(tables / HEO, HOURS_MJD, lambda frequency: ~among(model.lines)(frequency))
    print("tidal lines", rms(tidal), "whole file", rms(tidal + rest), model.notes)
    assert rms(tidal + rest) == pytest.approx((33.7, 32.4, 2.9), rel=0.05)


def test_solve_follows_the_formulas_of_nusolve_both_ways(tables, desai):
    epochs = HOURS_MJD[:200]
    arguments = np.roll(fundamental_arguments_rad(epochs), -1, axis=1)
    sample = (tables / "jmg96.hf").read_text()
    for text, model in ((sample, parse(sample)), (render(desai, "solve").decode(), desai)):
        rows, count = figures(text, 0, 10), int(figures(text, 0, 2)[0, 0])
        cos, sin = (wave(arguments @ rows[:, :6].T) for wave in (np.cos, np.sin))
        c, s = rows[:, 6:8].T
        xp, yp = (terms[:, count:].sum(1) for terms in (s * sin - c * cos, c * sin + s * cos))
        ut1 = (c * cos + s * sin)[:, :count].sum(1)
        np.testing.assert_allclose(model.evaluate(epochs)[:3], [xp, yp, ut1], atol=1e-8)


def test_solve_sigmas_combine_both_circles(tables):
    model = read(tables / "jmg96.hf")
    sigmas = model.sigmas[model.lines.index(erpmodel.parse_line("M2"))]
    np.testing.assert_allclose(sigmas[[0, 2], 1], [np.hypot(2.26, 2.29), 0.15])


@pytest.mark.parametrize(
    ("name", "sample", "first", "count", "atol"),
    [
        ("xyu", DESAI, 1, 6, 0),
        ("xyu", DESAI, 8, 9, 1.1e-7),
        ("vievs", "IERS_Desai_Sibois.dat", 0, 14, 0),
        ("bernese", "DESAI2016.SUB", 0, 13, 1.1e-6),
    ],
)
def test_we_write_each_samples_figures_in_its_order(
    tables, desai, name, sample, first, count, atol
):
    expected = figures((tables / sample).read_text(), first, count)
    assert len(expected) == 159
    written = figures(render(desai, name).decode(), first, count)
    np.testing.assert_allclose(written, expected, rtol=0, atol=atol)


def test_we_write_the_figures_of_the_groops_sample(tables, desai):
    expected = figures((tables / GROOPS).read_text(), 0, 9)
    written = figures(render(desai, "groops").decode(), 0, 9)
    np.testing.assert_allclose(
        written[np.isin(written[:, 0], expected[:, 0])], expected, atol=1e-18
    )


def test_we_write_the_argument_polynomials_of_the_bernese_sample(tables, desai):
    written = render(desai, "bernese").decode().splitlines()
    assert written[4:24] == (tables / "DESAI2016.SUB").read_text().splitlines()[4:24]


def test_bernese_version_1_has_one_circle_a_row():
    model = parse("title\n\n\nSUBDAILY ERP MODEL NAME: OLD\n0 0 2 0 2 -2 -12.42 1 2 3 4\n")
    assert model.lines == (erpmodel.parse_line("M2"),)
    # With θ = −ξ: xp = −1 cos θ + 2 sin θ, yp = 2 cos θ + 1 sin θ, UT1 = 3 cos θ + 4 sin θ.
    np.testing.assert_array_equal(model.coefficients[0, :3], [[-2, -1], [-1, 2], [-4, 3]])


@pytest.mark.parametrize(
    ("name", "libration"),
    [("boehm09.dat", "included"), ("boehm09tri.dat", "excluded"), ("jmg96.hf", "unknown")],
)
def test_libration_of_a_table_that_we_do_not_know_is_taken_from_its_comments(
    tables, name, libration
):
    model = read(tables / name)
    assert (model.libration, model.notes) == (libration, ())


def test_no_session_file_passes_for_a_table(data):
    for path in (data / "sessions").glob("*/*"):
        with pytest.raises(erpmodel.FormatError, match=r"none of the table|not a model table"):
            read(path)
