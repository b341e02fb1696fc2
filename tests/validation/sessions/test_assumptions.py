"""Each fact of an analysis keeps its source, and an option overrides only habits and defaults."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import erpmodel
import validation
from erpmodel import InputError
from validation.sessions.habits import HABITS, program_named


def hourly(start=58000, **stated):
    values = np.ones((3, 3))
    return validation.Series(np.full(3, "A"), start + np.arange(3) / 24, values, values, **stated)


def rates(**stated):
    return validation.Series.from_rates(
        session=["A", "B"], mjd=[58000, 58009], lod_us=[5, 6], **stated
    )


def facts(solution):
    return {name: (value, source) for name, value, source in solution.assumptions}


def test_hourly_values_and_rates_list_their_own_facts():
    solution = validation.make_solution(hourly(applied="none", software="VieVS"), libration=False)
    assert facts(solution) == {
        "applied": ("none", "file"),
        "libration": ("not applied", "user"),
        "convention": ("tt", "software"),
        "sampling": ("linear-spline", "software"),
        "reference": ("unknown", "file"),
    }
    assert facts(validation.make_solution(rates(totals=True), applied="none")) == {
        "applied": ("none", "user"),
        "libration": ("applied", "default"),
        "convention": ("ut1", "default"),
        "nutation": ("estimated", "default"),
        "session_length": ("24 h", "default"),
        "reference": ("pole c04, ut1 c04", "default"),
    }
    stated = facts(validation.make_solution(rates(hours=[18.5, 25]), applied="none"))
    assert stated["session_length"] == ("18.5 to 25 h", "file")


@pytest.mark.parametrize("software", ["Calc/Solve", "ASCOT"])
def test_only_iers2010_is_known_to_be_applied_at_tt(software):
    def convention(applied):
        solution = validation.make_solution(rates(software=software), applied=applied)
        return facts(solution)["convention"]

    assert convention("iers2010") == convention(erpmodel.load("iers2010")) == ("tt", "software")
    assert convention("madzak2016") == ("ut1", "default")


def through_csv(solution, folder):
    validation.write_series(solution.as_series(), folder / "a.csv")
    return validation.read_series(folder / "a.csv")


@pytest.mark.parametrize(
    "again",
    [
        lambda solution, _: solution,
        lambda solution, _: validation.label_series(solution.series),
        lambda solution, _: validation.series_from_table(solution.to_frame()),
        through_csv,
    ],
    ids=["solution", "series", "frame", "csv"],
)
def test_habits_and_defaults_come_back_as_such_and_yield_to_options(again, tmp_path):
    first = validation.make_solution(rates(software="Calc/Solve", totals=True), applied="iers2010")
    given = again(first, tmp_path)
    assert validation.make_solution(given).assumptions == first.assumptions

    changed = validation.make_solution(given, convention="ut1", libration=False, nutation="fixed")
    assert facts(changed) == facts(first) | {
        "convention": ("ut1", "user"),
        "libration": ("not applied", "user"),
        "nutation": ("fixed", "user"),
    }
    assert any("says otherwise" in note for note in first.series.notes)
    assert not any("says otherwise" in note for note in changed.series.notes)
    with pytest.raises(InputError, match="contradicts"):
        validation.make_solution(given, applied="madzak2016")


def test_a_csv_written_before_the_model_was_named_keeps_its_programs_habits(tmp_path):
    validation.write_series(rates(software="Calc/Solve"), tmp_path / "a.csv")
    solution = validation.read_solution(tmp_path / "a.csv", applied="iers2010")
    assert facts(solution)["convention"] == ("tt", "software")


@pytest.mark.parametrize(("software", "value"), [(None, "tt"), ("VieVS", "ut1")])
def test_a_value_corrected_in_the_header_counts_as_the_files(software, value):
    frame = validation.make_solution(hourly(software=software), applied="none").to_frame()
    frame.attrs["convention"] = value
    solution = validation.make_solution(validation.series_from_table(frame))
    assert facts(solution)["convention"] == (value, "file")


def test_an_option_that_repeats_the_file_leaves_it_as_the_source():
    solution = validation.make_solution(hourly(convention="tt"), applied="none", convention="tt")
    assert facts(solution)["convention"] == ("tt", "file")


def test_a_solution_made_by_hand_has_its_makers_settings():
    solution = validation.Solution(hourly(), erpmodel.load("none"), convention="tt")
    sources = [source for _, source in facts(solution).values()]
    assert sources == ["user", "default", "user", "default", "file"]
    changed = dataclasses.replace(validation.make_solution(solution), convention="ut1")
    assert facts(changed)["convention"] == ("ut1", "user")


def test_merged_files_keep_the_firmest_source_and_a_default_contradicts_none(tmp_path):
    def merged(*parts, **options):
        for k, part in enumerate(parts):
            validation.write_series(part, tmp_path / f"{k}.csv")
        return facts(validation.read_solution(tmp_path, applied="none", **options))["convention"]

    habit = validation.label_series(hourly(software="VieVS"))
    stated = hourly(58010, convention="tt", sampling="linear-spline")
    default = validation.make_solution(hourly(58020), applied="none").as_series()
    assert merged(habit, dataclasses.replace(habit, utc_mjd=stated.utc_mjd)) == ("tt", "software")
    assert merged(habit, stated) == ("tt", "file")
    with pytest.raises(InputError, match="contradicts"):
        merged(habit, stated, convention="ut1")
    assert merged(stated, default, convention="tt", sampling="linear-spline") == ("tt", "user")
    assert merged(habit, default, convention="ut1", sampling="point") == ("ut1", "user")


def test_an_older_csv_from_bernese_still_lets_an_option_set_libration(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(
        "# applied: none\n# libration: not applied\n# libration inferred from: Bernese 5.1\n"
        "mjd,xp_uas\n58000,1\n58000.125,2\n"
    )
    assert facts(validation.read_solution(path))["libration"] == ("not applied", "software")
    assert facts(validation.read_solution(path, libration=True))["libration"] == ("applied", "user")


@pytest.mark.parametrize(
    ("text", "program"),
    [
        ("VLBI analysis system Calc/Solve, revision date 2016.02.23", "Calc/Solve"),
        ("ivg::ASCOT", "ASCOT"),
        ("Bernese GNSS Software Version 5.3", "Bernese"),
        ("calculated and resolved by pSolve", None),
        ("combination of VieVS and ASCOT", None),
    ],
)
def test_programs_are_known_by_their_names(text, program):
    assert program_named(text) == program


def test_the_manual_shows_the_table_of_habits():
    manual = (Path(__file__).parents[3] / "docs" / "sessions.md").read_text(encoding="utf-8")
    for name, habits in HABITS.items():
        scope = f" for `{habits.convention_only_for}`" if habits.convention_only_for else ""
        sampling = f"`{habits.sampling}`" if habits.sampling else "–"
        cells = [name, f"`{habits.convention}`{scope}", sampling, habits.libration or "–"]
        assert f"| {' | '.join(cells)} | {habits.source} |" in manual


def test_rates_by_column_take_lod_as_the_csv_does(tmp_path):
    (tmp_path / "a.csv").write_text("session,mjd,lod_us\nA,58000,5\nB,58009,6\n")
    np.testing.assert_array_equal(rates().rates, validation.read_series(tmp_path / "a.csv").rates)
    with pytest.raises(InputError, match="a column has 3 entries, and session has 2"):
        rates(hours=[24, 24, 24])
