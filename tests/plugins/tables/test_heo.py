"""The heo format against VTD: the columns of its reader, and the formula that it applies."""

import itertools
import re

import numpy as np
import pytest

import erpmodel
from erpmodel import FormatError, InputError, Line, Model
from erpmodel.tides.times import tai_minus_utc_s
from tests.erpmodel.tables.samples import assert_same_terms
from tests.plugins.tables.helpers import BY_NAME, parse, render

LABEL = "HEO  Format version of 2007.08.23"
PAPER = erpmodel.load("madzak2016")
# From 1990 to 2030, and densely in 1990, when UT1 − TAI was furthest from its value of 2000.
EPOCHS_MJD = np.random.default_rng(0).uniform(47892, [62502, 48257], (3000, 2)).ravel()


def by_hand(acceleration="0.0000E+00"):
    return f"""{LABEL}
N  One prograde M2 term
E  2000.01.01-12:00:00.0
H  M2        0.000000000    1.405189027044E-04   {acceleration}
A  M2               1000.           0.         1000.           0.
{LABEL}
"""


def column(row, first, last):
    """A number in these columns, counted from 1. Fortran misplaces a point that is left out."""
    assert "." in row[first - 1 : last]
    assert row[first - 2] == " "
    assert row[last : last + 1] in ("", " ")
    return float(row[first - 1 : last].replace("D", "E"))


def as_vtd_applies(content, utc_mjd):
    """xp, yp (µas) and UT1 (µs) by the columns of READ_HEO and the sums of VTD_APPLY_HEO."""
    rows = content.decode("ascii").splitlines()
    assert rows[0] == rows[-1] == LABEL
    assert len(rows) <= 8192
    assert max(map(len, rows)) <= 128
    by_kind = {kind: [row for row in rows if row[:2] == f"{kind} "] for kind in "NEHA"}
    assert by_kind["N"][0][3:80].strip()
    assert re.fullmatch(r"\d{4}\.\d\d\.\d\d-\d\d:\d\d:\d\d\.\d", by_kind["E"][0][3:24])
    assert rows.index(by_kind["H"][-1]) < rows.index(by_kind["A"][0])
    arguments = {
        row[3:11]: (column(row, 14, 24), column(row, 28, 46), column(row, 49, 59))
        for row in by_kind["H"]
    }
    assert len(arguments) == len(by_kind["H"]) <= 4096
    t_s = (utc_mjd - 51544.5) * 86400 + tai_minus_utc_s(utc_mjd)
    e1, e2, e3 = np.zeros((3, len(t_s)))
    for row in by_kind["A"]:
        phase, frequency, acceleration = arguments[row[3:11]]
        c, s, c3, s3 = (1e-12 * column(row, at, at + 11) for at in (14, 27, 41, 54))
        angle = (0.5 * acceleration * t_s + frequency) * t_s + phase
        e1 += c * np.cos(angle) + s * np.sin(angle)
        e2 += c * np.sin(angle) - s * np.cos(angle)
        e3 += c3 * np.cos(angle) + s3 * np.sin(angle)
    return np.array([np.degrees(e2) * 3.6e9, np.degrees(e1) * 3.6e9, -e3 / 7.292115e-5 * 1e6])


def test_a_harmonic_runs_on_tai():
    # At noon UTC, 32 s of TAI have passed, so the argument is 0.0044966 rad.
    values = parse(by_hand()).evaluate(51544.5)[:3]
    assert values == pytest.approx((0.927, 206.263, -13.713), abs=5e-4)


def test_an_acceleration_that_matters_is_noted():
    assert not any("differ by" in note for note in parse(by_hand()).notes)
    assert "differ by up to 19 µas" in parse(by_hand("2.0000E-19")).notes[-1]


@pytest.mark.parametrize("name", ["iers2010", "erptides2026"])
def test_vtd_gets_the_models_values_to_within_the_stated_loss(name):
    model = erpmodel.with_libration(name)
    content, notes = BY_NAME["heo"].render(model)
    errors = np.abs(as_vtd_applies(content, EPOCHS_MJD) - model.evaluate(EPOCHS_MJD)[:3])
    stated = re.search(r"up to (\S+) µas and (\S+) µs", notes[-1]).groups()
    assert [errors[:2].max(), errors[2].max()] == pytest.approx(list(map(float, stated)), rel=0.15)
    assert errors[:2].max() < 1
    # All of the loss is the drift of UT1 from TAI: it goes if UT1 − TAI stays at −32 s.
    steady = model.evaluate(EPOCHS_MJD, ut1_minus_utc_s=tai_minus_utc_s(EPOCHS_MJD) - 32)[:3]
    errors = np.abs(as_vtd_applies(content, EPOCHS_MJD) - steady).max(axis=1)
    assert (errors < [0.03, 0.03, 0.002]).all()


def test_a_round_trip_keeps_the_values_from_1990_to_2030():
    model = erpmodel.load("erptides2026")
    back = parse(render(model, "heo"))
    errors = np.subtract(back.evaluate(EPOCHS_MJD), model.evaluate(EPOCHS_MJD))[:3]
    assert np.abs(errors).max() < 0.001


def test_without_our_comments_the_lines_are_found_by_frequency():
    rows = render(PAPER, "heo").decode().splitlines()
    bare = "".join(f"{row[:59] if row[0] == 'H' else row}\n" for row in rows if row[0] != "#")
    assert_same_terms(parse(bare), PAPER, atol=1e-4, quantities=3)


def test_the_longest_table_fits_the_buffers_of_vtd():
    lines = [Line(2, *n) for n in itertools.product(range(-2, 3), repeat=5)][:1501]
    coefficients = np.random.default_rng(0).normal(size=(len(lines), 3, 2))
    content, notes = BY_NAME["heo"].render(Model("é" * 99, lines, coefficients, coefficients))
    assert as_vtd_applies(content, EPOCHS_MJD[:1]).any()
    assert "1 line(s) were left out" in " ".join(notes)


def test_a_large_amplitude_keeps_its_columns_or_is_refused():
    zonal = Model("node", [Line(0, 0, 0, 0, 0, -1)], [[[0, 0], [0, 0], [161_727, 0]]])
    values = as_vtd_applies(render(zonal, "heo"), EPOCHS_MJD)
    np.testing.assert_allclose(values, zonal.evaluate(EPOCHS_MJD)[:3], atol=1)
    with pytest.raises(InputError, match="too large"):
        render(zonal.replace(coefficients=zonal.coefficients * 1e5), "heo")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1.405189027", "1.405189127", "not that of the multipliers"),
        ("A  R255555", "#  R255555", "R255555 has no A record"),
    ],
)
def test_our_file_edited_into_a_contradiction(old, new, cause):
    with pytest.raises(FormatError, match=cause):
        parse(render(PAPER, "heo").decode().replace(old, new))
