import numpy as np
import pytest
from matplotlib.path import Path

import erpmodel
from erpmodel.tides.lines import tide_symbol
from tests.erpmodel.figures.inspection import flaws, panel, series, texts_of
from tests.validation.report.cases import PAIR, comparison
from validation.report import plot_comparison
from validation.report.figures import phasors
from validation.report.plotting import FIGURES, whole_view

_AS_WIDE_AS_A_PAGE = ("seventy lines", "separate solutions")
_SLOW_CASES = ("six priors on rates", "odd labels", "xp at a minor tide", *_AS_WIDE_AS_A_PAGE)
_CASES = ["UT1 in one band", *(pytest.param(c, marks=pytest.mark.slow) for c in _SLOW_CASES)]


@pytest.mark.parametrize("case", _CASES)
def test_nothing_overlaps_each_axis_has_its_unit_and_a_prior_keeps_its_look(case):
    result, width_mm = comparison(case), 174 if case in _AS_WIDE_AS_A_PAGE else 84
    looks = {prior: set() for prior in result.priors}
    view = whole_view(result, width_mm)
    for figure in filter(None, (known.draw(result, view) for known in FIGURES)):
        assert flaws(figure) == [], figure.get_label()
        assert figure.get_figwidth() * 25.4 == pytest.approx(width_mm)
        assert min(text.get_size() for text in texts_of(figure)) >= 7
        texts = [text.get_text() for text in texts_of(figure)]
        assert ("Simulated data" in texts) == bool(result.simulated)
        assert not any("[U+" in text for text in texts) or case == "odd labels"
        for prior, seen in looks.items():
            lines = [line for axes in figure.axes for line in series(axes, prior)]
            seen |= {line.get_marker() for line in lines}
    assert [len(seen) for seen in looks.values()] == [1] * len(looks)
    assert len(set.union(*looks.values())) == len(looks)


def test_a_better_prior_lies_above_zero_and_the_lines_it_lacks_are_pale():
    result = comparison("two priors")
    axes = panel(plot_comparison(result, "differences"), "UT1, diurnal")
    axes.figure.draw_without_rendering()
    names = [label.get_text().split()[0] for label in axes.get_xticklabels()]
    pale, filled = (
        {names[round(x)]: y for x, y in line.get_xydata()} for line in series(axes, "madzak2016")
    )
    colours = [line.get_markerfacecolor() for line in series(axes, "madzak2016")]
    assert colours == ["#ecb78c", "#D55E00"]
    has = {line.symbol for line in erpmodel.load("madzak2016").lines}
    assert (set(filled), set(pale)) == (set(names) & has, set(names) - has)
    # The truth is madzak2016, so all of the models' difference is left under the reference.
    gap = erpmodel.load("madzak2016") - erpmodel.load("iers2010")
    k1_us = np.hypot(*gap.coefficients_at([erpmodel.parse_line("K1")])[0, 2])
    assert filled["K₁"] == pytest.approx(k1_us, abs=1)
    assert k1_us > 2


def test_a_phasor_is_the_table_of_its_prior():
    axes = panel(plot_comparison(comparison("two priors"), "phasors"), "M₂, UT1")
    # Table 8.3a of the IERS Conventions (2010): sine −16.195 µs, cosine −7.140 µs.
    assert series(axes, "iers2010")[0].get_xydata()[0] == pytest.approx([-7.14, -16.195], abs=0.01)
    assert axes.get_xlabel() == "cos (µs)"


def test_phasors_are_to_scale_and_in_view_also_where_a_row_is_not_full():
    result = comparison("two priors")
    rows = result.phasors[result.phasors["name"].isin(["P1", "K1", "N2", "M2"])]
    figure = plot_comparison(result.replace(phasors=rows), "phasors")
    assert flaws(figure) == []
    assert len(figure.axes) == 10
    for axes in figure.axes:
        across, up = np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
        assert across == pytest.approx(up, rel=0.01)
        (ellipse,) = axes.patches
        assert all(axes.viewLim.contains(*corner) for corner in ellipse.get_xy())


def test_an_error_ellipse_holds_the_stated_share_of_draws():
    fitted = {"cos": 5, "sin": -3, "sigma_cos": 3, "sigma_sin": 1, "cov_sin_cos": -2.4}
    scale = np.sqrt(-2 * np.log(0.05))
    outline = Path(phasors.error_ellipse({**fitted, "ellipse_scale": scale}).T)
    draws = np.random.default_rng(0).multivariate_normal([5, -3], [[9, -2.4], [-2.4, 1]], 20_000)
    assert outline.contains_points(draws).mean() == pytest.approx(0.95, abs=0.005)


def test_band_rms_is_drawn_without_its_noise_floor():
    result = comparison("two priors")
    axes = panel(plot_comparison(result), "yp")
    (line,) = series(axes, "iers2010")
    rows = result.bands.query("prior == 'iers2010' and component == 'yp'")
    assert line.get_ydata() ** 2 == pytest.approx(list(rows["rms"] ** 2 - rows["noise_floor"] ** 2))
    (bars,) = [bars for bars in axes.collections if bars.get_label() == "iers2010"]
    ends = np.array(bars.get_segments())[:, :, 1]
    assert ends == pytest.approx(rows[["rms_debiased_low", "rms_debiased_high"]].to_numpy())
    assert [text.get_text() for text in axes.get_xticklabels()] == ["diurnal", "semi-diurnal"]


def test_each_amplitude_stands_over_its_lines_name_and_is_filled_if_significant():
    result = comparison("two priors")
    axes = panel(plot_comparison(result, "spectra"), "UT1, semi-diurnal")
    axes.figure.draw_without_rendering()
    names = {text.get_position()[0]: text.get_text().split()[0] for text in axes.get_xticklabels()}
    rows = result.lines.query("prior == 'iers2010' and component == 'ut1' and band != 'diurnal'")
    for line, significant in zip(series(axes, "iers2010"), (False, True), strict=True):
        own = rows[rows["significant"] == significant]
        drawn = {names[round(x)]: y for x, y in line.get_xydata()}
        assert (
            drawn == dict(zip(map(tide_symbol, own["name"]), own["amplitude"], strict=True)) != {}
        )
        assert (line.get_markerfacecolor() == "white") != significant


def test_decoys_are_drawn_in_sigmas_so_that_their_share_can_be_counted():
    result = comparison("rates")
    figure = plot_comparison(result, "decoys")
    drawn = np.concatenate([series(axes, "decoy")[0].get_ydata() for axes in figure.axes])
    assert np.mean(drawn > 2) == pytest.approx(result.decoy_share)
    assert f"{100 * result.decoy_share:.1f}".removesuffix(".0") in figure.get_label()
    assert "K₁*" in " ".join(text.get_text() for text in figure.axes[0].get_xticklabels(minor=True))


def test_a_figure_that_cannot_be_drawn_is_refused_with_the_cause():
    with pytest.raises(erpmodel.InputError, match="choose one of pairs, phasors"):
        comparison("one prior").plot("pie")
    with pytest.raises(erpmodel.InputError, match="two priors or more"):
        comparison("one prior").plot("spectral_differences")
    with pytest.raises(erpmodel.InputError, match="width_mm"):
        comparison("one prior").plot(width_mm="84")


def rows_in_pairs(axes, label):
    """The value of each pair's marker from the top, and whether it is filled."""
    points = [
        (y, x, line.get_markerfacecolor() != "white")
        for line in series(axes, label)
        for x, y in line.get_xydata()
    ]
    return [point[1:] for point in sorted(points)]


def test_pairs_are_the_first_prior_less_the_second_with_each_variant():
    result = comparison("rates")
    figure = result.plot("pairs", priors=["none", *PAIR])
    names = [text.get_text() for text in figure.axes[0].get_yticklabels() if "−" in text.get_text()]
    assert names == ["none − iers2010", "none − madzak2016", "iers2010 − madzak2016"]
    axes = panel(figure, "UT1")
    rms = result.to_frame().query("component == 'ut1'").set_index("prior")["rms"]
    wanted = [rms[a] - rms[b] for a, b in (name.split(" − ") for name in names)]
    assert [x for x, _ in rows_in_pairs(axes, "as set up")] == pytest.approx(wanted)
    tests = result.robustness.query("component == 'ut1' and varies == 'seasonal' and b != 'own'")
    drawn = list(zip(tests["rms_difference"], tests["p_holm"] < 0.05, strict=True))
    assert rows_in_pairs(axes, "no seasonal lines") == drawn
    (bars,) = [bars for bars in axes.collections if bars.get_label() == "no seasonal lines"]
    ends = tests[["rms_difference_low", "rms_difference_high"]].to_numpy()
    assert np.array(bars.get_segments())[:, :, 0] == pytest.approx(ends)


def test_only_a_pair_that_holds_in_every_variant_is_shaded():
    def shaded(result):
        legend = result.plot("pairs").legends[0].get_texts()
        return "significant in every variant" in [text.get_text() for text in legend]

    result = comparison("two priors")
    assert shaded(result)
    assert not shaded(result.replace(robustness=result.robustness.assign(better=None)))


def test_priors_tides_and_title_can_be_chosen_and_a_prior_keeps_its_look():
    result = comparison("rates")
    figure = result.plot("phasors", priors=["madzak2016"], tides=["m2", "K₁"], title=False)
    titles = ["K₁*, prograde", "M₂, prograde", "M₂, retrograde", "K₁*, UT1", "M₂, UT1"]
    assert [axes.get_title() for axes in figure.axes] == titles
    assert not series(figure.axes[0], "iers2010")
    (point,) = series(figure.axes[0], "madzak2016")
    assert (point.get_color(), point.get_marker()) == ("#D55E00", "D")
    assert [text.get_text() for text in figure.texts if text.get_text().strip()] == [
        "Simulated data"
    ]
    assert flaws(figure) == []
    figure = result.plot("spectra", priors="none", tides="M2", title="Cost: $5 to $6")
    assert figure.get_suptitle() == "Cost: $5 to $6"
    assert [sum(len(x.get_xdata()) for x in series(axes, "none")) for axes in figure.axes] == [
        1
    ] * 3
    assert result.simulated in figure.caption
    assert not any("seed" in text.get_text() for text in texts_of(figure))


@pytest.mark.parametrize(
    ("figure", "options", "cause"),
    [
        ("bands", {"priors": ["desai"]}, "no prior 'desai' here; choose from iers2010, madzak2016"),
        ("bands", {"priors": []}, "priors is empty"),
        ("bands", {"priors": [3]}, "3 is not a name"),
        ("bands", {"tides": ["M2"]}, "takes no tides; its options are priors, title and width_mm"),
        ("bands", {"colour": "red"}, "takes no colour"),
        ("bands", {"title": 3}, "title is True, False or the text"),
        ("series", {"priors": ["iers2010"]}, "takes no priors"),
        ("pairs", {"priors": ["iers2010"]}, "two priors or more"),
        ("differences", {"priors": ["iers2010"]}, "one beside the reference"),
        ("phasors", {"tides": ["L2"]}, "no tide L2 here; choose from Q1, O1"),
        ("spectra", {"tides": ["X9"]}, "X9"),
    ],
)
def test_a_wrong_choice_is_named(figure, options, cause):
    with pytest.raises(erpmodel.InputError, match=cause):
        comparison("two priors").plot(figure, **options)


def test_only_retrograde_diurnal_terms_are_flagged_as_nutation():
    figure = plot_comparison(comparison("two priors"), "circular")
    flagged = [axes.get_title() for axes in figure.axes if "nutation" in axes.get_title()]
    assert flagged == ["Retrograde, diurnal (nutation)"]


@pytest.mark.parametrize("days", [0.0, 15.0, 400.0, 7300.0])
def test_coverage_counts_every_session_over_any_span(days):
    result = comparison("two priors")
    mjd = np.linspace(58000, 58000 + days, len(result.coverage))
    result = result.replace(coverage=result.coverage.assign(mid_mjd=mjd))
    figure = plot_comparison(result, "coverage", width_mm=84)
    stacks = [bars.get_data() for bars in figure.axes[0].patches]
    assert sum((stack.values - stack.baseline).sum() for stack in stacks) == len(mjd)
    assert flaws(figure) == []
    assert len(figure.axes[-1].get_xticks()) >= 2
