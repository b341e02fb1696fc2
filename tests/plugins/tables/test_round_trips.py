"""Whatever a writer is given comes back, or a note says that it cannot."""

import base64
import dataclasses
import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import erpmodel
from erpmodel import Line, Model
from erpmodel.tides.arguments import fundamental_arguments_rad
from plugins.tables.formats import FORMATS
from tests.erpmodel.tables.samples import assert_same_terms
from tests.plugins.tables.helpers import BY_NAME, TEXT, WITHOUT_LOD, WRITTEN, parse, read, render

PAPER = erpmodel.load("madzak2016")
LINES = st.builds(Line, st.integers(1, 3), *[st.integers(-3, 3)] * 5)
AWKWARD = ["  a  b ", "a\\", "\\x41", 'a,=1;@b "c"', "1 0 0 0 0 0 165.555 1 2 3 4 5", "é −\n" * 99]
TEXTS = st.one_of(st.text(max_size=20), st.sampled_from([*AWKWARD, "libration", "x" * 400]))


@st.composite
def models(draw):
    lines = draw(st.lists(LINES, min_size=1, max_size=5, unique=True))
    shape = (len(lines), 3, 2)
    sigmas = arrays(float, shape, elements=st.floats(0, 100) | st.just(np.nan))
    return Model(
        draw(TEXTS),
        lines,
        draw(arrays(float, shape, elements=st.floats(-999, 999))),
        draw(st.none() | sigmas),
        draw(st.sampled_from(["included", "excluded", "unknown"])),
        draw(st.dictionaries(TEXTS, TEXTS, max_size=3)),
    )


def many_lines(count):
    lines = [Line(2, *n) for n in itertools.product(range(-2, 3), repeat=5)][:count]
    return Model("many", lines, np.arange(1.0, count + 1)[:, None, None] * np.ones((3, 2)) / 100)


@pytest.mark.parametrize("name", WRITTEN)
@settings(max_examples=20)
@given(model=models())
def test_round_trip(name, model):
    back = parse(render(model, name))
    assert_same_terms(back, model, atol=5.1e-5, quantities=3)
    # LOD may follow from a rounded UT1, at up to 23 rad a day.
    assert_same_terms(back, model, atol=23 * 5.1e-5)
    assert (back.libration, back.notes) == (model.libration, ())
    if name != "bernese":
        assert back.provenance == model.provenance
        assert (back.sigmas is None) == (model.sigmas is None)
    if back.sigmas is not None:
        np.testing.assert_allclose(back.sigmas, model.sigmas, rtol=1e-5, atol=1e-9)


@given(model=models())
def test_xyu_keeps_within_the_limits_of_the_fortran_reader(model):
    for row in render(model, "xyu").decode("ascii").removesuffix("\n").split("\n"):
        assert 0 < len(row) <= 128
        assert row.isprintable()
        assert row[0] == "#" or (len(row.split()) == 17 and len(row.split()[0]) <= 8)


@given(model=models())
def test_solve_keeps_within_the_limits_of_nusolve(model):
    counts, *rows = [row for row in render(model, "solve").decode().splitlines() if row[0] != "*"]
    assert all(row[0] == " " and len(row.split()) == 10 for row in rows)
    assert min(map(int, counts.split())) > 0
    assert sum(map(int, counts.split())) == len(rows)


@given(model=models())
def test_bernese_keeps_its_positions(model):
    rows = render(model, "bernese").decode("ascii").splitlines()
    assert len(rows[0]) <= 80
    assert len(rows[3]) <= 25 + 16
    assert [len(row) for row in rows[24:]] == [6 * 4 + 11 + 6 * 10] * len(model.lines)


def test_users_text_starts_no_formula_in_csv():
    model = PAPER.replace(name="a,=1+1", provenance={"b;@c": 'd, +e,"-f"'})
    comments = [row for row in render(model, "csv").decode().splitlines() if row[0] == "#"]
    cells = [cell.strip() for row in comments for cell in row.replace(";", ",").split(",")]
    assert not [cell for cell in cells if cell.startswith(tuple('=+-@"'))]


@pytest.mark.parametrize("name", WRITTEN)
def test_no_model_stays_zero(name):
    assert not parse(render(erpmodel.load("none"), name)).coefficients.any()


@pytest.mark.parametrize("name", WRITTEN)
def test_notes_name_what_is_not_held(name):
    notes = " ".join(BY_NAME[name].render(PAPER.replace(sigmas=abs(PAPER.coefficients))).notes)
    assert ("no LOD" in notes) == (name in WITHOUT_LOD)
    assert ("sigmas" in notes) == (name not in ("csv", "netcdf"))


@pytest.mark.parametrize(("name", "limit"), [("xyu", 199), ("bernese", 1000)])
def test_past_the_row_limit_the_smallest_lines_go_with_a_note(name, limit):
    model = many_lines(limit + 3)
    content, notes = BY_NAME[name].render(model)
    back = parse(content)
    assert len(back.lines) == limit
    assert back.coefficients[:, 0].min() == pytest.approx(0.04)
    assert f"at most {limit} rows, so 3 line(s) were left out" in notes[-1]


def test_groops_says_which_lines_have_no_doodson_number():
    model = Model("far", [Line(1, 20, 0, 0, 0, 0), Line(1, 1, 0, 2, 2, 2)], np.ones((2, 3, 2)))
    content, (note,) = BY_NAME["groops"].render(model)
    assert b"\n 1b3.455 " in content
    assert "1 line(s) were left out" in note


@pytest.mark.parametrize("name", [*TEXT, "netcdf"])
@pytest.mark.parametrize("words", ["simulated", "purely hydrodynamic"])
def test_a_model_that_is_not_from_data_says_so(name, words):
    model = PAPER.replace(name="n" * 90, provenance={"atlas": f"a {words} ocean"})
    assert words.encode() in render(model, name)
    assert words in str(parse(render(model, name)).provenance)


def as_psolve_evaluates(content, utc_mjd):
    """xp, yp and UT1 by the formulas of pSolve's get_hf_eop, and the number of rows."""
    counts, *rows = [row[:100].split() for row in content.decode().splitlines() if row[0] != "*"]
    ut1_count, pole_count = map(int, counts)
    assert ut1_count + pole_count == len(rows)
    table = np.array(rows, float)
    theta = fundamental_arguments_rad(utc_mjd)[:, [1, 2, 3, 4, 5, 0]] @ table[:, :6].T
    c, s, cos, sin = table[:, 6], table[:, 7], np.cos(theta), np.sin(theta)
    pole = [(s * sin - c * cos)[:, ut1_count:], (c * sin + s * cos)[:, ut1_count:]]
    return [part.sum(axis=1) for part in (*pole, (c * cos + s * sin)[:, :ut1_count])], len(rows)


def test_psolve_has_100_rows_and_states_the_rms_that_is_lost():
    model = erpmodel.load("erptides2026")
    epochs = np.random.default_rng(0).uniform(44000, 64000, 10_000)
    content, notes = BY_NAME["psolve"].render(model)
    values, count = as_psolve_evaluates(content, epochs)
    xp, yp, ut1 = np.subtract(values, model.evaluate(epochs)[:3]).std(axis=1)
    stated = re.search(r"of 172 rows were left out: (\S+) µas RMS .* (\S+) µs in UT1", notes[-1])
    assert count == 100
    assert list(map(float, stated.groups())) == pytest.approx([np.hypot(xp, yp), ut1], rel=0.03)
    assert stated[1] in parse(content).provenance["psolve"]


def test_psolve_keeps_the_rows_that_turn_the_earth_most():
    # 60 prograde circles of 15 µas, against UT1 terms of 0.025 to 1.5 µs. A term of √2 µs turns
    # the Earth by 15 µas RMS too, so the largest few outrank the circles, and the smallest go.
    coefficients = np.zeros((60, 3, 2))
    coefficients[:, :2] = [[0, 15], [-15, 0]]
    coefficients[:, 2, 0] = np.arange(1, 61) / 40
    model = Model("a", many_lines(60).lines, coefficients)
    back = parse(render(model, "psolve"))
    assert sorted(back.coefficients[:, 2, 0]) == pytest.approx([0] * 20 + [*np.arange(21, 61) / 40])
    coefficients[:, 2, 0] += 1.4
    back = parse(render(model.replace(coefficients=coefficients), "psolve"))
    assert np.count_nonzero(back.coefficients[:, 2, 0]) == 60
    assert np.count_nonzero(back.coefficients[:, 0, 1]) == 40


def test_psolve_keeps_a_row_of_each_kind():
    model = many_lines(150)
    content = render(
        model.replace(coefficients=model.coefficients * [[1], [1], [0], [0]]), "psolve"
    )
    assert re.search(rb"\n +1 +99\n", content)


@pytest.mark.parametrize(("count", "warned"), [(100, False), (101, True)])
def test_solve_keeps_every_row_and_warns_of_psolve_past_100(count, warned):
    coefficients = np.zeros((50, 3, 2))
    coefficients[0, 0, 0] = count - 100  # A linear motion takes two circles.
    content, notes = BY_NAME["solve"].render(Model("a", many_lines(50).lines, coefficients))
    assert as_psolve_evaluates(content, [58000])[1] == count
    assert any('format="psolve"' in note for note in notes) == warned


FITTED = {
    "fitted_to": "3,639 sessions of run-2024-01-31.eob, 1994-01-05 to 2019-06-25",
    **{
        f"fitted_days_{k + 1}": base64.b64encode(np.random.default_rng(k).bytes(72)).decode()
        for k in range(20)
    },
}


@pytest.mark.parametrize("name", WRITTEN)
@pytest.mark.parametrize("label", [{}, {"simulated": "seed 1"}])
def test_a_fitted_table_records_its_span_and_not_its_days(tmp_path, name, label):
    model = many_lines(170).replace(name="erptides2026-vlbi", provenance=FITTED | label)
    model = model.replace(sigmas=model.coefficients, libration="excluded")
    notes = erpmodel.write_table(model, tmp_path / "a", name, FORMATS)
    assert not any("does not record" in note for note in notes)
    back = read(tmp_path / "a")
    if name == "bernese":
        title, _, _, name_row, *_ = (tmp_path / "a").read_text().splitlines()
        assert (len(title) <= 80, name_row[25:]) == (True, "ERPTIDES2026VLBI")
        for model in (back, parse(render(back, name))):
            assert model.provenance["fitted_to"] == "1994-01-05 to 2019-06-25"
            assert ("simulated" in model.provenance) == bool(label)
    else:
        assert back.provenance.items() >= {"fitted_to": FITTED["fitted_to"], **label}.items()
    assert b"fitted_days" not in (tmp_path / "a").read_bytes()
    assert not any(key.startswith("fitted_days") for key in back.provenance)


def test_a_format_without_room_for_the_data_says_so(tmp_path):
    xyu = BY_NAME["xyu"]
    bare = dataclasses.replace(xyu, render=lambda model: xyu.render(model.replace(provenance={})))
    model = PAPER.replace(provenance=FITTED | {"simulated": "seed 1"})
    fitted, simulated = erpmodel.write_table(model, tmp_path / "a", "xyu", [bare])
    assert "was fitted to data of 1994-01-05 to 2019-06-25" in fitted
    assert "does not record that madzak2016 rests on simulated data" in simulated
