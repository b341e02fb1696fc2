"""The first screen of a result in Python, and that the command prints the same."""

import io
import re
from pathlib import Path

import pytest

import erptides as package
import validation

REAL = Path(__file__).parents[2] / "sample_sessions" / "real"
LINES = ["O1", "M2"]


def cells_of(text, first):
    """The other cells of the first row of a table that starts with this one."""
    rows = (re.split(r"  +", row) for row in str(text).splitlines())
    return next(row[1:] for row in rows if row[0] == first)


@pytest.fixture(scope="module")
def sessions(tmp_path_factory):
    path = tmp_path_factory.mktemp("sessions") / "a.csv"
    package.simulate(
        "madzak2016", "iers2010", schedule=validation.paper_like_schedule(100), out=path
    )
    return path


@pytest.fixture(scope="module")
def fit(sessions):
    return package.fit(sessions, prior="iers2010", against="madzak2016", lines=LINES, name="mine")


@pytest.fixture(scope="module")
def comparison(sessions, fit):
    return package.compare(sessions, priors=[fit, "iers2010", "madzak2016"], lines=LINES)


def test_the_command_prints_the_summary_of_a_comparison(erptides):
    result = package.compare(REAL, priors=["none", "iers2010"], lines=LINES)
    done = erptides(f"compare {REAL} --prior none --prior iers2010 --lines O1,M2 --brief")
    *screen, hint = done.out.splitlines()
    assert [*screen, *done.err.splitlines()] == str(result.summary()).splitlines()
    assert hint.startswith("--verbose")


def test_the_command_prints_the_summary_of_a_fit(erptides, sessions, fit):
    options = "--prior iers2010 --against madzak2016 --lines O1,M2 --out mine.txt --brief"
    done = erptides(f"fit {options}", sessions)
    *screen, written, _ = done.out.splitlines()
    warnings = [row for row in done.err.splitlines() if row.startswith("warning")]
    assert [*screen, *warnings] == repr(fit.summary()).splitlines()
    assert written == "Wrote mine.txt (71 lines, libration excluded)."


def test_a_fitted_prior_is_shown_last_and_unranked(comparison):
    text, ranking = str(comparison.summary()), comparison.to_frame().set_index("prior")
    pole, ut1 = ranking.loc["mine", "rms"]
    assert cells_of(text, "mine") == [f"{pole:.2f}", "fitted", "-", f"{ut1:.3f}", "fitted", "-"]
    assert cells_of(text, "madzak2016")[1::3] == ["1", "1"]
    assert text.index("\nmadzak2016") < text.index("\niers2010") < text.index("\nmine")
    assert text.startswith("SIMULATED DATA")


def test_the_held_out_table_and_the_moves_have_the_figures_of_the_fit(fit):
    text = fit.summary()
    pole, ut1 = fit.held_out.query("model == 'madzak2016'").to_dict("records")
    shown = [float(cell.lstrip("<")) for cell in cells_of(text, "madzak2016")]
    assert shown[::2] == pytest.approx([pole["statistic"], ut1["statistic"]], abs=0.05)
    assert shown[1::2] == pytest.approx([pole["p_holm"], ut1["p_holm"]], abs=0.001)
    assert float(cells_of(text, "iers2010 (prior)")[0]) < -3
    moved = fit.model.distance("iers2010", ["M2"])
    assert cells_of(text, "M₂")[::2] == [f"{moved.polar_motion_uas:.2f}", f"{moved.ut1_us:.3f}"]


def test_print_shows_the_verdict_and_the_warnings(comparison, fit):
    assert comparison.warnings and fit.verdict
    for result in (comparison, fit):
        assert all(text in str(result) for text in (*result.verdict, *result.warnings))
        assert "\n" not in repr(result)


def test_a_notebook_gets_the_first_screen_as_html(comparison, fit):
    for result in (comparison, fit):
        page = result.summary()._repr_html_()
        assert "<table" in page and "madzak2016" in page and "corrected p" in page


def test_table_4_has_a_row_for_each_prior(comparison):
    table = comparison.summary().table4.set_index("prior")
    assert tuple(table.index) == comparison.priors
    for row in comparison.bands.itertuples():
        assert table.loc[row.prior, f"{row.component}_rms_{row.band}_{row.unit}"] == row.rms
    # The simulated truth leaves less than the reference.
    assert table.loc["madzak2016", "xp_median_difference_uas"] > 0
    assert table.loc["iers2010", "xp_median_difference_uas"] == 0


def test_a_result_from_its_json_has_the_same_summary(comparison):
    again = package.Comparison.from_dict(comparison.to_dict())
    assert str(again.summary()) == str(comparison.summary())


def test_a_summary_can_be_printed_where_only_ascii_can(fit, monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    text = str(fit.summary())
    assert text.isascii() and "\\" not in text
    assert cells_of(text, "tide") == ["Polar motion, uas", "sigma, uas", "UT1, us", "sigma, us"]
    assert cells_of(text, "M2")


def test_every_p_in_the_full_output_says_whether_it_is_corrected(erptides, sessions):
    for line in (
        "compare --prior iers2010 --prior madzak2016",
        "fit --prior iers2010 --out a.txt",
    ):
        out = erptides(f"{line} --lines O1,M2 --verbose", sessions).out
        prose = "\n".join(row for row in out.splitlines() if "  " not in row)
        assert re.search(r"corrected p [<=≤≥]", prose)
        assert not re.search(r"(?<!corrected )\bp [<=≤≥]", prose)
        assert "uncorrected" in out and cells_of(out, "applied") == ["iers2010", "the file"]
