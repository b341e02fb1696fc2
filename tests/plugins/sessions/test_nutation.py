"""Whether nutation was estimated, as each format states it."""

import re

import numpy as np
import pytest

import validation
from erpmodel import InputError
from plugins.sessions.formats import FORMATS
from tests.plugins.sessions import writers
from tests.plugins.sessions.writers import parameter, save_v7, save_v73, write_vievs


def read(path):
    return validation.read_series(path, formats=FORMATS)


def rewritten(path, pattern, replacement):
    for file in path.iterdir() if path.is_dir() else [path]:
        text, count = re.subn(pattern, replacement, file.read_text())
        assert count
        file.write_text(text)
    return path


def switches(on):
    return {"nutdx": {"model": float(on)}, "nutdy": {"model": float(on)}}


@pytest.mark.parametrize("save", [save_v7, save_v73])
@pytest.mark.parametrize(
    ("options", "nutation"), [(switches(1), "estimated"), (switches(0), "fixed"), ({}, None)]
)
def test_vievs_states_it_in_its_settings(one, tmp_path, save, options, nutation):
    settings = parameter(lsmopt=writers.ties(10.0) | options)
    assert read(write_vievs(one, tmp_path, save, settings)).nutation == nutation


def test_the_options_of_a_vievs_run_prevail_over_a_shared_parameter_file(one, tmp_path):
    write_vievs(one, tmp_path, settings=parameter(lsmopt=switches(1)))
    save_v7(tmp_path / "opt_19JAN02XA.mat", {"opt_": switches(0)})
    assert read(tmp_path).nutation == "fixed"


def test_vievs_results_show_it_without_any_settings(one, tmp_path):
    write_vievs(one, tmp_path, extra={"nutdx": {"val": [0.1, 0.1]}})
    (tmp_path / "19JAN02XA_parameter.mat").unlink()
    assert read(tmp_path).nutation == "estimated"


NUTATION_ROW = "    99 NUT_X  ---- --    1 19:003:00000 mas  2 1.0e-01 5.0e-02\n"


@pytest.mark.parametrize(
    ("write", "pattern", "replacement"),
    [
        (writers.write_vievs_text, r"NaN", "0.1"),
        (writers.write_ivs2, r"-0 -0 30\.0", "0.05 0.05 30.0"),
        (writers.write_ivs3, r"NA NA 30\.0", "0.05 0.05 30.0"),
        (writers.write_sinex, r"(?=-SOLUTION/ESTIMATE)", NUTATION_ROW),
    ],
)
def test_hourly_text_files_state_it_by_their_estimates(one, tmp_path, write, pattern, replacement):
    path = write(one, tmp_path / "run")
    silent = read(path)
    stating = read(rewritten(path, pattern, replacement))
    assert (silent.nutation, stating.nutation) == (None, "estimated")
    np.testing.assert_array_equal(stating.values, silent.values)


def test_one_hourly_session_with_nutation_decides_for_the_folder(real, tmp_path):
    write_vievs(real, tmp_path, settings=parameter(lsmopt=switches(0)))
    save_v7(tmp_path / "19JAN02XA_parameter.mat", parameter(lsmopt=switches(1)))
    series = read(tmp_path)
    assert series.nutation == "estimated"
    assert "x_19JAN02XA.mat: Nutation was estimated" in series.notes[0]


def test_hourly_nutation_is_an_assumption_only_where_someone_states_it(one, tmp_path):
    def stated(solution):
        return [row[1:] for row in solution.assumptions if row.name == "nutation"]

    assert stated(validation.make_solution(one)) == []
    assert stated(validation.make_solution(one, nutation="estimated")) == [("estimated", "user")]
    write_vievs(one, tmp_path / "run", settings=parameter(lsmopt=switches(1)))
    validation.write_series(read(tmp_path / "run"), tmp_path / "run.csv")
    assert stated(validation.read_solution(tmp_path / "run.csv")) == [("estimated", "file")]
    with pytest.raises(InputError, match="contradicts"):
        validation.read_solution(tmp_path / "run.csv", nutation="fixed")
