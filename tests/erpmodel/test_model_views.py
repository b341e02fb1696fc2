"""A model and its values as frames, HTML and figures."""

import pickle

import numpy as np
import pandas as pd
import pytest

import erpmodel
from tests.erpmodel.figures.inspection import flaws, series

PAPER = erpmodel.load("madzak2016")


def test_values_as_a_frame_are_indexed_by_their_epochs_in_utc():
    hours = pd.date_range("2024-01-01", periods=48, freq="h", tz="Europe/Vienna")
    erp = pickle.loads(pickle.dumps(PAPER.evaluate(hours)))
    frame = erp.to_frame()
    assert list(frame) == ["xp_uas", "yp_uas", "ut1_us", "lod_us"]
    assert list(frame.index) == list(hours.tz_convert(None))
    np.testing.assert_allclose(frame.loc["2024-01-01 12:00"], PAPER.evaluate(60310.5), atol=1e-9)
    assert repr(erp).startswith("Erp(xp_uas=")
    assert len(PAPER.evaluate(58000).to_frame()) == 1
    assert erpmodel.Erp(*erp).to_frame().equals(frame.reset_index(drop=True))


def test_html_shows_the_largest_lines_and_keeps_users_text_as_text():
    provenance = {"simulated": "<script>", "fitted_to": "<img>"}
    html = PAPER.replace(name="<b>", provenance=provenance, notes=("<i>",))._repr_html_()
    assert not any(tag in html for tag in ("<b>", "<script>", "<img>", "<i>"))
    assert "simulated data: &lt;script&gt;" in html
    assert all(text in html for text in ("lines: 28", "<td>M2</td>", "-282.1"))
    assert not any(text in html for text in ("<td>2Q1</td>", "lod_sin_us"))
    assert "its 8 largest lines" in html
    assert "largest" not in PAPER.select("M2")._repr_html_()
    assert "lines: 0" in erpmodel.load("none")._repr_html_()


def test_the_spectrum_shows_the_amplitudes_of_the_paper():
    # M2 in Tables 5 and 6 of Madzak et al. (2016), as circular motions and as UT1.
    expected = [np.hypot(-282.1 + 174.0, -24.6 - 43.6), np.hypot(282.1 + 174.0, 43.6 - 24.6)]
    expected = [*np.divide(expected, 2), np.hypot(16.5, 8.0)]
    for axes, amplitude in zip(PAPER.plot().axes[1::2], expected, strict=True):
        points = series(axes, "amplitude")[0].get_xydata()
        assert points[points[:, 1].argmax()] == pytest.approx([1.93227, amplitude], rel=1e-5)


def test_the_series_shows_what_the_model_gives():
    figure = PAPER.plot("series", start="2020-03-01", end=58910, convention="tt")
    for axes, ends in zip(figure.axes, PAPER.evaluate([58909, 58910], "tt"), strict=True):
        np.testing.assert_allclose(axes.lines[0].get_ydata()[[0, -1]], ends)
    assert figure.get_figwidth() * 25.4 == pytest.approx(174)
    times = PAPER.plot("series", end="2020-03-16").axes[0].lines[0].get_xdata()
    assert times[0] == np.datetime64("2020-03-01")


@pytest.mark.parametrize(
    ("model", "figure", "width_mm"),
    [("erptides2026", "spectrum", 84), ("none", "spectrum", 174), ("iers2010", "series", 84)],
)
def test_a_figure_is_legible_at_its_width(model, figure, width_mm):
    model = erpmodel.load(model).replace(name="$x^" * 40, provenance={"simulated": "yes"})
    drawn = model.plot(figure, width_mm=width_mm)
    assert drawn.get_figwidth() * 25.4 == pytest.approx(width_mm)
    assert drawn.texts[0].get_text().startswith("From simulated")
    # The tides' names stand inside the panels.
    assert [flaw for flaw in flaws(drawn) if "a panel" not in flaw] == []


@pytest.mark.parametrize(
    ("figure", "options", "cause"),
    [
        ("pie", {}, "choose spectrum or series"),
        ("spectrum", {"start": 58000}, "no start or end"),
        ("spectrum", {"width_mm": 8.4}, "from 84 to 400"),
        ("series", {"start": 58001, "end": 58000}, "after start"),
        ("series", {"start": [58000, 58001]}, "one epoch each"),
    ],
)
def test_a_figure_that_cannot_be_drawn(figure, options, cause):
    with pytest.raises(erpmodel.InputError, match=cause):
        PAPER.plot(figure, **options)
