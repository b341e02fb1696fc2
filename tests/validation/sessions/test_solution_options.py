"""Options set against what the files say."""

import numpy as np
import pytest

import erpmodel
import validation
from erpmodel import InputError


def series(**stated):
    values = np.ones((3, 3))
    return validation.Series(np.full(3, "A"), 58000 + np.arange(3) / 24, values, values, **stated)


def test_what_the_files_state_is_used():
    stated = {"libration_applied": (True, False), "sampling": "linear-spline", "convention": "tt"}
    solution = validation.make_solution(series(applied="madzak2016", **stated))
    assert solution.applied.name == "madzak2016"
    assert {name: getattr(solution, name) for name in stated} == stated
    assert solution.series.notes == ()


def test_an_unknown_applied_model_is_never_guessed():
    with pytest.raises(InputError, match=r"never guessed.*applied="):
        validation.make_solution(series())
    with pytest.raises(InputError, match=r"names the applied model gipson.*applied="):
        validation.make_solution(series(applied="gipson"))


def test_defaults_are_point_samples_and_ut1_and_assumed_libration_is_told():
    solution = validation.make_solution(series(), applied="none")
    assert (solution.sampling, solution.convention) == ("point", "ut1")
    assert solution.libration_applied == (True, True)
    assert "libration" in solution.series.notes[0]


@pytest.mark.parametrize(
    ("option", "expected"),
    [(False, (False, False)), ((True, False), (True, False)), ("UT1 only", (False, True))],
)
def test_libration_has_several_spellings(option, expected):
    solution = validation.make_solution(series(), applied="none", libration=option)
    assert solution.libration_applied == expected


@pytest.mark.parametrize("function", [validation.make_solution, validation.label_series])
@pytest.mark.parametrize(
    "option",
    [
        {"applied": "madzak2016"},
        {"applied": erpmodel.load("none")},
        {"libration": False},
        {"convention": "ut1"},
        {"sampling": "point"},
    ],
)
def test_an_option_that_contradicts_the_files_is_refused(function, option):
    stated = series(
        applied="iers2010",
        libration_applied=(True, True),
        convention="tt",
        sampling="linear-spline",
    )
    with pytest.raises(InputError, match=f"{next(iter(option))}=.* contradicts"):
        function(stated, **option)


def test_a_table_of_the_stated_model_is_no_contradiction(tmp_path):
    erpmodel.write_table(erpmodel.load("iers2010"), tmp_path / "copy.txt")
    solution = validation.make_solution(series(applied="iers2010"), applied=tmp_path / "copy.txt")
    assert solution.applied.name == "copy"


def test_an_option_supplies_a_model_that_the_files_only_name():
    solution = validation.make_solution(series(applied="Combi_IGG_Bonn"), applied="madzak2016")
    assert "Combi_IGG_Bonn; madzak2016 is taken" in solution.series.notes[0]


@pytest.mark.parametrize("switched_on", [False, True])
def test_libration_that_may_have_been_applied_twice_is_noted(switched_on):
    total = erpmodel.with_libration(erpmodel.load("iers2010"))
    solution = validation.make_solution(series(), applied=total, libration=switched_on)
    assert ["counted once" in note for note in solution.series.notes] == switched_on * [True]


def test_names_resolve_through_the_given_loader():
    models = {"theirs": erpmodel.load("madzak2016")}
    solution = validation.make_solution(series(applied="theirs"), load_model=models.__getitem__)
    assert solution.applied is models["theirs"]


def test_labelling_leaves_the_unknown_unknown():
    labelled = validation.label_series(series(), convention="tt")
    assert (labelled.applied, labelled.libration_applied, labelled.convention) == (None, None, "tt")


def test_a_table_named_like_a_built_in_model_is_recorded_by_its_path(tmp_path):
    path = tmp_path / "iers2010.txt"
    erpmodel.write_table(erpmodel.load("madzak2016"), path)
    assert validation.label_series(series(), applied=erpmodel.load(path)).applied == str(path)
