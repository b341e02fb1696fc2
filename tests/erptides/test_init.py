"""`import erptides`: its names, and what its functions take."""

import ast
import datetime
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy import units
from astropy.table import Table
from astropy.time import Time

import erptides
import plugins
from tests.erptides.processes import python

ROOT = Path(__file__).parents[2]
REAL = ROOT / "sample_sessions" / "real"


def test_importing_it_loads_nothing_else(tmp_path):
    heavy = "{'numpy', 'typer', 'plugins', 'validation'}"
    done = python(tmp_path, "-c", f"import sys, erptides; print({heavy} & set(sys.modules))")
    assert (done.stdout, done.stderr) == ("set()\n", "")


@pytest.mark.parametrize("package", [erptides, plugins])
def test_the_stub_lists_the_public_names(package):
    names = set()
    for node in ast.walk(ast.parse(Path(f"{package.__file__}i").read_text())):
        if isinstance(node, ast.alias) and node.asname:
            names.add(node.asname)
        elif isinstance(node, ast.Assign):
            names.add(node.targets[0].id)
    assert sorted(name for name in names if not name.startswith("_")) == package.__all__


def test_an_unknown_name_is_an_attribute_error():
    assert "compare" in dir(erptides)
    assert not hasattr(erptides, "validate")


@pytest.mark.parametrize("held_as", [lambda frame: frame, Table.from_pandas])
def test_a_model_comes_back_from_its_frame(held_as):
    model = erptides.load("erptides2026")
    again = erptides.load(held_as(model.to_frame()))
    assert again.lines == model.lines
    np.testing.assert_allclose(again.coefficients, model.coefficients, atol=1e-9)
    np.testing.assert_allclose(again.sigmas, model.sigmas, atol=1e-9)


def test_a_model_takes_its_units_and_facts_from_an_astropy_table():
    columns = {"doodson": ["255.555"], "ut1_sin": [2] * units.ms, "ut1_cos": [3] * units.us}
    model = erptides.load(Table(columns, meta={"name": "mine", "libration": "excluded"}))
    assert (model.name, model.libration) == ("mine", "excluded")
    assert model.coefficients_at(["M2"])[0, 2] == pytest.approx([2000, 3])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (pd.DataFrame({"a": [1.0]}), "to_frame"),
        (Table({"doodson": ["255.555"], "ut1_sin_us": [2] * units.ms}), "has the unit ms"),
    ],
)
def test_a_table_that_is_no_model_is_refused(table, cause):
    with pytest.raises(erptides.InputError, match=cause):
        erptides.load(table)


def test_a_model_is_found_inside_an_archive(tmp_path):
    erptides.export("madzak2016", tmp_path / "own.txt")
    with zipfile.ZipFile(tmp_path / "run.zip", "w") as archive:
        archive.write(tmp_path / "own.txt", "own.txt")
        archive.writestr("other.txt", "")
    model = erptides.load(tmp_path / "run.zip" / "own.txt")
    assert model.distance(erptides.load("madzak2016")).polar_motion_uas < 0.01


def test_a_frame_is_one_prior_and_a_fit_stands_for_its_model():
    frame = erptides.load("madzak2016").to_frame()
    frame.attrs = {"name": "mine", "libration": "excluded"}
    fitted = erptides.fit(REAL, lines=["M2"], name="fit")
    assert erptides.compare(REAL, priors=frame).priors == ("mine",)
    wrms = erptides.compare(REAL, priors=[frame, "madzak2016", fitted]).wrms.set_index("prior")
    np.testing.assert_allclose(wrms.loc["mine", "value"], wrms.loc["madzak2016", "value"])
    assert "fit" in wrms.index


# The sessions of 2020-04-06 and 04-07 start at 17:00 and 18:00 UTC, and last a day.
@pytest.mark.parametrize(
    ("end", "sessions"),
    [
        ("2020-04-07", 4),
        (datetime.date(2020, 4, 7), 4),
        (np.datetime64("2020-04-07"), 4),
        (datetime.datetime(2020, 4, 7), 3),
        (pd.Timestamp("2020-04-07 03:00", tz="America/New_York"), 4),
        (pd.Timestamp("2020-04-07 07:00", tz="Asia/Tokyo"), 3),
        (np.int64(58946), 3),
        (Time("2020-04-07 12:00", scale="tt"), 4),
        (Time(2458946.5, format="jd"), 3),
    ],
)
def test_dates_in_any_form(end, sessions):
    assert erptides.compare(REAL, priors="none", lines=["M2"], end=end).sessions == sessions


def test_keywords_override_the_fields_of_a_selection():
    selection = erptides.Selection(start="2021-01-01", exclude="20APR02*")
    assert erptides.compare(REAL, priors="none", selection=selection, start=58000).sessions == 5


def test_sessions_that_were_read_give_the_result_of_their_files():
    series = erptides.read_sessions(ROOT / "sample_sessions" / "vievs")
    results = [
        erptides.compare(sessions, priors=["none", "madzak2016"])
        for sessions in (series, ROOT / "sample_sessions" / "vievs")
    ]
    pd.testing.assert_frame_equal(results[0].bands, results[1].bands)


@pytest.mark.parametrize("held_as", [lambda frame: frame, Table.from_pandas])
def test_a_schedule_in_memory_gives_the_sessions_of_its_file(held_as, tmp_path):
    frame = pd.DataFrame({"session": ["A", "B"], "mid_mjd": [58000.25, 58007.25], "hours": [24, 6]})
    frame[["sigma_ut1_us", "sigma_xp_uas", "sigma_yp_uas"]] = [2.0, 40.0, 60.0]
    frame.to_csv(path := tmp_path / "schedule.csv", index=False)
    a, b = (erptides.simulate("none", "none", schedule=s).series for s in (held_as(frame), path))
    np.testing.assert_array_equal(a.values, b.values)
    with pytest.raises(erptides.InputError, match="mid_mjd"):
        erptides.simulate("none", "none", schedule=held_as(frame[["session"]]))


def test_fit_does_not_replace_its_prior(tmp_path):
    erptides.export("iers2010", prior := tmp_path / "prior.txt")
    with pytest.raises(erptides.OutputError, match="also an input"):
        erptides.fit(REAL, prior=prior, lines=["M2"], out=prior)


def test_a_list_of_solutions_is_one_solution_per_prior():
    days = 55000.25 + 3.1 * np.arange(40)
    names = tuple(map(str, days))
    schedule = erptides.Schedule("made up", names, days, np.full(40, 24), np.ones((40, 3)))
    solutions = [erptides.simulate("iers2010", m, schedule=schedule) for m in ("none", "iers2010")]
    result = erptides.compare(solutions, lines=["M2", "O1"])
    assert result.separate_solutions
    assert set(result.ranking.query("rank == 1")["prior"]) == {"iers2010"}


@pytest.mark.parametrize(
    "call",
    [
        lambda out: erptides.compare("nowhere", priors="none", json=out),
        lambda out: erptides.compare("nowhere", priors="none", report=out),
        lambda out: erptides.fit("nowhere", out=out),
        lambda out: erptides.simulate("nowhere", "none", out=out),
        lambda out: erptides.build("nowhere", out=out),
        lambda out: erptides.ensemble(["nowhere"], out=out),
    ],
)
def test_an_output_is_refused_before_the_work(call, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(erptides.OutputError, match="not a folder"):
        call(tmp_path / "file" / "out")


def test_a_model_takes_any_name_or_format_even_if_only_its_class_was_used(tmp_path):
    erptides.export("iers2010", tmp_path / "table.dat", "vievs")
    code = (
        "import erptides, erpmodel; erptides.Model; model = erpmodel.load('iers2010'); "
        "print(model.distance('table.dat').ut1_us < 0.01 < model.distance('none').ut1_us)"
    )
    done = python(tmp_path, "-c", code)
    assert (done.stdout, done.stderr) == ("True\n", "")
