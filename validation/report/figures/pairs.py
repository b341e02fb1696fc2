"""Each pair's difference with its interval, as set up and under each variant of the set-up."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from erpmodel.figures.figure import PT_PER_IN, LegendEntry, is_narrow, new_figure
from erpmodel.figures.labels import fonts_for, wrap
from erpmodel.figures.scales import STRIPE, limits_around, shade_slots
from erpmodel.figures.style import GREY, TICK_PT, Look, stroke
from erpmodel.figures.ticks import name_ticks, plain_number, round_ticks
from erpmodel.typing import FloatArray
from validation.report import words
from validation.report.figures.chart import LOG_SCALE, NOT_SIGNIFICANT, Chart, View
from validation.report.tables.table import Record, grouped
from validation.results.comparison import Comparison

_Pair = tuple[str, str]

# A variant keeps its colour in every comparison. None is the colour of a built-in model.
_COLOURS = {
    "reference": "#CC3311",
    "convention": "#CCBB44",
    "libration": "#33BBEE",
    "sampling": "#225555",
    "nutation": "#AA3377",
    "session_length": "#997700",
    "blocks": "#888888",
    "seasonal": "#228833",
}
_FIRM = "#e2f1db"
_MOST_PAIRS = 15  # all those of six priors
_MOST_NAMED_ROWS = 21
_NAMED_ROW_PT, _ROW_PT, _LEAST_PAIR_PT = 10.0, 2.9, 20.0
_LABEL_ROOM_PT, _NARROW_LABEL_ROOM_PT = 125.0, 106.0
_LINEAR_UP_TO_RATIO = 12  # of the largest difference to that of the closest third of the pairs


class _Variant(NamedTuple):
    """One row within each pair: its `tests` by `a`, `b` and `component`, and how it is drawn."""

    label: str
    colour: str
    tests: Mapping[tuple[str, ...], list[Record]]


def pairs(result: Comparison, view: View) -> Chart | None:
    """Draw the difference of RMS of each pair of priors, in polar motion and in UT1."""
    # That module imports SciPy, which workers that draw the other figures can do without.
    from validation.results.robustness import firm_winners

    variants = _variants(result)
    every_pair = _pairs_of(result, view)
    if not every_pair:
        return None
    shown = every_pair if len(every_pair) <= _MOST_PAIRS else _with_the_best(result, every_pair)
    units = dict(zip(result.overall_tests["component"], result.overall_tests["unit"], strict=True))
    narrow = is_narrow(view.width_mm)
    # With few pairs there is room to name each variant beside its row.
    named_rows = len(variants) > 1 and len(shown) * len(variants) <= _MOST_NAMED_ROWS
    labels = [_pair_label(pair, view) for pair in shown]
    label_lines = max(label.count("\n") + 1 for label in labels)
    places = _places_in_pair(len(variants), label_lines if named_rows else 1.6)
    pair_pt = (_NAMED_ROW_PT if named_rows else _ROW_PT) * (len(variants) + 1.5)
    if named_rows:
        pair_pt += _NAMED_ROW_PT * (label_lines - 1)
    pair_pt = max(pair_pt, _LEAST_PAIR_PT, 1.25 * TICK_PT * label_lines + 3)
    height_in = len(shown) * pair_pt / PT_PER_IN + 0.6
    if narrow:
        figure, _ = new_figure(view.width_mm, height_in * len(units), len(units))
    else:
        figure, _ = new_figure(view.width_mm, height_in, 1, len(units))

    firm, logarithmic = firm_winners(result.overall_tests, result.robustness), False
    for axes, (component, unit) in zip(figure.axes, units.items(), strict=True):
        keys = [(*pair, component) for pair in shown]
        axes.set_ylim(len(shown) - 0.5, -0.5)
        shade_slots(axes, range(1, len(shown), 2), STRIPE, along="y")
        holding = [slot for slot, key in enumerate(keys) if key in firm]
        shade_slots(axes, holding, _FIRM, along="y", width=0.92)
        axes.axvline(0, **stroke("black", 0.6))
        ends = [
            _draw_variant(axes, variant, keys, place, large=named_rows)
            for variant, place in zip(variants, places, strict=True)
        ]
        logarithmic |= _scale_x(axes, np.array(ends), f"Difference of RMS ({words.word(unit)})")
        axes.set_title(words.capital(words.word(component)))
        if not narrow and axes is not figure.axes[0]:
            axes.set_yticks([])
        elif named_rows:
            _name_rows(axes, labels, variants, places)
        else:
            axes.set_yticks(range(len(shown)), labels, parse_math=False)
        axes.tick_params("y", which="both", length=0)
        _set_fonts(axes, labels)

    legend: list[LegendEntry] = []
    if not named_rows and len(variants) > 1:
        legend += [(variant.label, stroke(variant.colour, 1.6)) for variant in variants]
    legend.append(NOT_SIGNIFICANT)
    if any(key[:2] in shown for key in firm):
        legend.append(("significant" + " in every variant" * (len(variants) > 1), stroke(_FIRM, 7)))
    caption = _caption(result, len(variants) > 1, shown, every_pair) + LOG_SCALE * logarithmic
    return Chart(
        figure, "Each pair's difference: below zero, the first leaves less", legend, caption
    )


def _caption(
    result: Comparison, with_variants: bool, shown: Sequence[_Pair], every_pair: Sequence[_Pair]
) -> str:
    caption = (
        "The RMS of the residual tides under the first prior, less that under the second, with "
        f"its uncorrected {words.percent(1 - result.level)} interval. A filled marker has a "
        f"corrected p below {result.level:g}."
    )
    if with_variants:
        caption += " Black is the test as set up, and the colours repeat it under each variant."
    if any(prior in result.fitted_priors for pair in shown for prior in pair):
        caption += " A prior that was fitted to these sessions wins no test."
    if len(shown) < len(every_pair):
        caption += f" Of the {len(every_pair)} pairs, only those with a leading prior are shown."
    return caption


def _variants(result: Comparison) -> list[_Variant]:
    variants = [
        _Variant(words.AS_SET_UP, "black", grouped(result.overall_tests, "a", "b", "component"))
    ]
    for varies, rows in result.robustness.groupby("varies", sort=False):
        label = words.variant(str(varies), rows["value"].iloc[0])
        colour = _COLOURS.get(str(varies), _COLOURS["blocks"])
        variants.append(_Variant(label, colour, grouped(rows, "a", "b", "component")))
    return variants


def _pairs_of(result: Comparison, view: View) -> list[_Pair]:
    """List the pairs of the priors to show. Those with a fitted prior come last."""
    tested = dict.fromkeys(zip(result.overall_tests["a"], result.overall_tests["b"], strict=True))
    fitted = set(result.fitted_priors)
    shown = [pair for pair in tested if set(pair) <= set(view.looks)]
    return sorted(shown, key=lambda pair: not fitted.isdisjoint(pair))


def _with_the_best(result: Comparison, every_pair: Sequence[_Pair]) -> list[_Pair]:
    """Keep the pairs with the best of these priors in polar motion, or with the best in UT1."""
    priors = {prior for pair in every_pair for prior in pair}
    ranking = result.ranking[
        (result.ranking["band"] == "all") & result.ranking["prior"].isin(priors)
    ]
    best = set(ranking.drop_duplicates("component")["prior"])
    return [pair for pair in every_pair if not best.isdisjoint(pair)]


def _pair_label(pair: _Pair, view: View) -> str:
    room_pt = _NARROW_LABEL_ROOM_PT if is_narrow(view.width_mm) else _LABEL_ROOM_PT
    first, second = view.labels[pair[0]], f"− {view.labels[pair[1]]}"
    in_one_line = wrap(f"{first} {second}", TICK_PT, room_pt)
    if "\n" not in in_one_line:
        return in_one_line
    return "\n".join(wrap(label, TICK_PT, room_pt, most_lines=1) for label in (first, second))


def _places_in_pair(variants: int, first_rows: float) -> FloatArray:
    """Spread the variants over a pair's slot. The first takes the height of `first_rows` rows."""
    heights = np.array([first_rows, *[1.0] * (variants - 1)])
    middles = np.cumsum(heights) - heights / 2
    return np.asarray((middles - heights.sum() / 2) / (heights.sum() + 1))


def _draw_variant(
    axes: Axes, variant: _Variant, keys: Sequence[tuple[str, ...]], place: float, *, large: bool
) -> FloatArray:
    """Draw one variant of every pair. Returns the intervals' ends, or NaN where there is none."""
    tests = [variant.tests.get(key, [None])[0] for key in keys]
    value, low, high = (
        np.array([test[f"rms_difference{end}"] if test else np.nan for test in tests])
        for end in ("", "_low", "_high")
    )
    significant = np.array([bool(test and isinstance(test["better"], str)) for test in tests])
    y, main = np.arange(len(keys)) + place, variant.label == words.AS_SET_UP
    size_pt = 4.6 if main else 4.0 if large else 2.7
    look, width_pt = Look(variant.colour), 1.3 if main or large else 0.8
    axes.hlines(y, low, high, color=variant.colour, linewidth=width_pt, label=variant.label)
    for chosen, hollow in ((~significant, True), (significant, False)):
        style = look.points(size_pt, hollow=hollow, label=variant.label)
        axes.plot(value[chosen], y[chosen], **style, zorder=3 + main)
    return np.array([low, high])


def _scale_x(axes: Axes, ends: FloatArray, label: str) -> bool:
    """Show zero and all `ends` (variant, end, pair). Returns whether the scale is logarithmic."""
    ends = np.nan_to_num(ends)
    low, high = min(ends.min(), 0), max(ends.max(), 0)
    reaches = np.abs(ends).max(axis=(0, 1))
    usual = np.quantile(reaches[reaches > 0], 0.3, method="lower") if reaches.any() else 1.0
    axes.grid(axis="x")
    if reaches.max() <= _LINEAR_UP_TO_RATIO * usual:
        axes.set_xlim(limits_around([low, high]))
        axes.set_xlabel(label)
        round_ticks(axes.xaxis)
        return False
    decades = 10.0 ** np.arange(np.round(np.log10(usual)), np.log10(reaches.max()) + 1)
    linear_within = decades[0]
    axes.set_xscale("symlog", linthresh=linear_within)
    axes.set_xlabel(f"{label}, log scale")
    axes.set_xlim(
        min(1.5 * low, low - linear_within / 5), max(1.5 * high, high + linear_within / 5)
    )
    name_ticks(axes.xaxis, {tick: plain_number(tick) for tick in (0, *decades, *-decades)})
    return True


def _name_rows(
    axes: Axes, labels: Sequence[str], variants: Sequence[_Variant], places: FloatArray
) -> None:
    """Name each pair at its test as set up, and below it each variant in grey."""
    names = [name for label in labels for name in (label, *(x.label for x in variants[1:]))]
    axes.set_yticks(np.add.outer(range(len(labels)), places).ravel(), names, parse_math=False)
    for text, variant in zip(axes.get_yticklabels(), list(variants) * len(labels), strict=True):
        text.set_color("black" if variant.label == words.AS_SET_UP else GREY)


def _set_fonts(axes: Axes, labels: Sequence[str]) -> None:
    for text in axes.get_yticklabels():
        text.set_fontfamily(fonts_for("".join(labels)))
