"""The figures, tables and page of a fit."""

import html
import re

import numpy as np
import pytest

import erpmodel
from tests.erpmodel.figures.inspection import flaws, panel, series
from tests.validation.report.cases import ALL_FITS, ODD_LABELS, fit
from validation.report import latex, plot_fit, summary_html
from validation.report.contents import FIT
from validation.report.page import page_source


def test_a_move_is_the_fitted_table_less_the_prior():
    result = fit("rates")
    figure = plot_fit(result, "moves", tides=["M2", "Sigma1"])
    axes = panel(figure, "M₂, UT1")
    sin, cos = (result.model - erpmodel.load("erptides2026")).coefficients_at(["M2"])[0, 2]
    assert series(axes, "fitted")[0].get_xydata()[0] == pytest.approx([cos, sin], abs=1e-6)
    assert series(axes, "erptides2026")[0].get_xydata().tolist() == [[0, 0]]
    # A 95 % ellipse of two normal terms reaches 2.448 sigmas along each.
    row = result.to_frame().query("name == 'M2'").iloc[0]
    sigmas = row[["sigma_ut1_cos_us", "sigma_ut1_sin_us"]].to_numpy(float)
    assert np.ptp(axes.patches[0].get_xy(), axis=0) / 2 == pytest.approx(2.448 * sigmas, rel=0.002)
    assert panel(figure, "σ₁, prograde")
    assert flaws(figure) == []


def test_the_gains_in_the_blocks_add_up_to_that_of_the_test():
    result = fit("rates")
    figure = plot_fit(result, "held_out", priors=["iers2010"], width_mm=84)
    (points,) = series(panel(figure, "UT1"), "iers2010")
    (gain,) = result.held_out.query("model == 'iers2010' and component == 'ut1'")["gain"]
    assert points.get_xdata().tolist() == list(range(8))
    assert points.get_ydata().sum() == pytest.approx(gain)
    assert not series(panel(figure, "UT1"), "erptides2026")
    assert flaws(figure) == []


@pytest.mark.slow
@pytest.mark.parametrize(("case", "width_mm"), [("rates", 174), ("UT1 alone", 84)])
def test_nothing_overlaps(case, width_mm):
    for name in ("moves", "held_out"):
        figure = plot_fit(fit(case), name, width_mm=width_mm)
        assert flaws(figure) == []
        assert case == "rates" or all("UT1" in axes.get_title() for axes in figure.axes)


def test_the_figures_of_the_table_take_a_title_and_keep_the_mark_of_simulated_data():
    figure = plot_fit(fit("rates"), "series", start="2020-01-01", title=False)
    assert [text.get_text().strip() for text in figure.texts] == ["From simulated data", ""]


@pytest.mark.parametrize(
    ("case", "figure", "options", "cause"),
    [
        ("no prior", "moves", {"tides": ["M2"]}, "takes a fit with a prior"),
        ("too few sessions", "held_out", {}, "enough sessions"),
        ("rates", "pairs", {}, "choose one of spectrum, series, held_out, moves"),
        ("rates", "held_out", {"priors": ["none"]}, "choose from erptides2026, iers2010"),
        ("rates", "spectrum", {"tides": ["M2"]}, "takes no tides"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused_with_the_cause(case, figure, options, cause):
    with pytest.raises(erpmodel.InputError, match=cause):
        plot_fit(fit(case), figure, **options)


@pytest.mark.parametrize("case", ALL_FITS)
def test_page_and_summary_have_the_verdict_and_every_table_is_whole(case):
    result = fit(case)
    tables = FIT.tables_of(result)
    assert ("held_out" in tables) == (case in ("rates", "UT1 alone"))
    for name, table in tables.items():
        assert not re.search(r"\b(nan|inf|None)\b", table.to_frame().to_csv()), name
        assert latex.table_source(table, name, "").isascii(), name
    page = page_source(result, tables, {})
    assert set(re.findall(r'id="table-(\w+)"', page)) == set(tables)
    for source in (page, summary_html(result)):
        assert "<script" not in source
        sentences = result.verdict or ["is not tested on held-out sessions"]
        assert all(sentence in html.unescape(source) for sentence in sentences)


def test_each_held_out_test_stands_under_its_heading():
    result = fit("rates")
    shown = FIT.tables["held_out"](result).to_frame()
    tests = result.held_out.sort_values("component", kind="stable")
    assert shown["", "Against"].tolist()[:3] == [
        "erptides2026 prior",
        "iers2010 applied",
        ODD_LABELS[2],
    ]
    for heading, column in (
        ("All lines", "statistic"),
        ("No seasonal lines", "statistic_nonseasonal"),
    ):
        values = shown[heading, "t"].str.replace("−", "-").astype(float)
        assert values.tolist() == pytest.approx(tests[column].tolist(), abs=0.051)
