"""What a fitted table gains over other models, in each block of sessions that it had not seen."""

import numpy as np

from erpmodel.figures.figure import is_narrow, new_figure
from erpmodel.figures.scales import PlottedValues, make_slots, scale_to_values, shifts_in_slot
from erpmodel.figures.style import stroke
from erpmodel.figures.ticks import name_slots
from validation.preparation.selection import iso_date
from validation.report import words
from validation.report.figures.chart import LOG_SCALE, Chart, View
from validation.report.tables.table import grouped
from validation.results.empirical_fit import EmpiricalFit


def held_out(result: EmpiricalFit, view: View) -> Chart | None:
    """Draw the gain over each model in each held-out block, with its standard error."""
    blocks = result.held_out_blocks
    if blocks is None or blocks.empty:
        return None
    components = list(dict.fromkeys(blocks["component"]))
    height_in = 1.55 * len(components) + (0.9 if is_narrow(view.width_mm) else 0.45)
    figure, _ = new_figure(view.width_mm, height_in, len(components), sharex=True)
    spans = blocks.drop_duplicates("block")
    of_model, plotted = grouped(blocks, "component", "model"), []
    for axes, component in zip(figure.axes, components, strict=True):
        axes.axhline(0, **stroke("black", 0.6))
        ends = []
        for shift, (model, look) in zip(
            shifts_in_slot(len(view.looks)), view.looks.items(), strict=True
        ):
            rows = of_model.get((component, model), [])
            block, gain, sigma = (
                np.array([x[c] for x in rows]) for c in ("block", "gain", "sigma")
            )
            x = block - 1 + shift
            axes.vlines(
                x, gain - sigma, gain + sigma, color=look.colour, linewidth=0.8, label=model
            )
            axes.plot(x, gain, **look.points(label=model))
            ends.append(np.append(gain - sigma, gain + sigma))
        axes.set_title(words.capital(words.word(component)))
        make_slots(axes, len(spans))
        plotted.append(PlottedValues(axes, ends, "Gain (fall in χ²)"))
    logarithmic = scale_to_values(plotted)
    dates = {
        span["block"] - 1: f"{iso_date(span['first_mjd'])}\n{iso_date(span['last_mjd'])}"
        for span in spans.to_dict("records")
    }
    name_slots(figure.axes[-1], dates)
    figure.axes[-1].set_xlabel("Held-out block (first and last date)")
    figure.align_ylabels()
    caption = (
        "Each block of sessions is predicted by a table that was fitted to the other blocks alone. "
        "The gain is the χ² that a model leaves in the block, less the χ² that this table leaves. "
        "Above zero, the table does better. Bars are one standard error to each side."
    )
    if result.held_out is not None and result.held_out["fitted"].any():
        caption += " A model marked as fitted has seen these sessions, which favours it."
    title = "The fitted table's gain over each model in held-out sessions"
    return Chart(figure, title, view.legend(), caption + LOG_SCALE * logarithmic)
