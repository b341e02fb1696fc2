"""Figures of tidal angular momentum: its phasors, its admittance, and an ensemble's spread."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from erpmodel.figures.figure import Title, add_title_and_legend, is_narrow, new_figure
from erpmodel.figures.labels import short_labels, shorten
from erpmodel.figures.scales import (
    PlottedValues,
    equal_scales,
    limits_around,
    make_slots,
    scale_to_values,
    shifts_in_slot,
)
from erpmodel.figures.style import NEUTRAL, Look, Style, model_looks, stroke
from erpmodel.figures.ticks import name_above, name_slots, round_ticks
from erpmodel.generation.result import Build, Ensemble
from erpmodel.tides.lines import MAJOR_LINES, parse_line, tide_symbol

_TERMS, _AXES = ("mass", "motion"), "xyz"
# Shapes stand for models. So tides and axes have circles, and differ by colour and by their line.
_COLOURS = ("#4477AA", "#EE6677", "#228833", "#CCBB44", "#66CCEE", "#AA3377", "#000000")
_DASHES = ("solid", (0, (4, 1.5)), (0, (1, 1)), (0, (4, 1, 1, 1)))
_UNIT, _UNIT_TEXT = 1e25, "10²⁵ kg m²/s"
_MAJOR_NAMES = [line.label for line in MAJOR_LINES]
_MOST_TIDES_NAMED = 5  # in one band; of more, only the major ones are named


def _line(index: int, width_pt: float, label: str = "") -> Style:
    colour, dashes = _COLOURS[index % len(_COLOURS)], _DASHES[index % len(_DASHES)]
    return stroke(colour, width_pt, label=label) | {"linestyle": dashes}


def phasors(build: Build, width_mm: float, title: Title) -> Figure:
    """Draw the angular momentum of each tide that was taken from the atlas."""
    # A major tide keeps its look, whichever others there are.
    order = list(dict.fromkeys([*MAJOR_LINES, *build.tides]))
    styles = {line: _line(k, 0.9) for k, line in enumerate(order) if line in build.tides}
    narrow = is_narrow(width_mm)
    figure, grid = new_figure(width_mm, 5.5, 3, 2) if narrow else new_figure(width_mm, 4.8, 2, 3)
    unit = f"\n({_UNIT_TEXT})" if narrow else f" ({_UNIT_TEXT})"
    for (t, term), (k, axis) in itertools.product(enumerate(_TERMS), enumerate(_AXES)):
        axes = grid[k][t] if narrow else grid[t][k]
        # The conjugate of A·exp(−iG) is A·cos G + i·A·sin G.
        tips = np.conj([getattr(build.momentum[line], term)[k] for line in styles]) / _UNIT
        for tip, (line, style) in zip(tips, styles.items(), strict=True):
            axes.plot([0, tip.real], [0, tip.imag], **style)
            axes.plot(tip.real, tip.imag, **Look(style["color"]).points(3.5, label=line.label))
        reach = 1.12 * np.abs(tips).max() or 1.0
        equal_scales(axes, (0, 0), reach)
        axes.set(title=f"{term.capitalize()} term, {axis}", xlabel=f"A cos G{unit}")
        axes.grid()
    for row in grid:
        row[0].set_ylabel(f"A sin G{unit}")
    add_title_and_legend(
        figure,
        f"Angular momentum of {build.label}",
        [(line.symbol, style | {"linewidth": 1.4}) for line, style in styles.items()],
        note="Amplitude A and Greenwich lag G",
        wanted=title,
    )
    return figure


def admittances(build: Build, width_mm: float, title: Title) -> Figure:
    """Draw angular momentum per metre of the tidal potential: Fig. 4 of Madzak et al. (2016)."""
    table = build.admittances.sort_values("frequency_cpd")
    bands = table["band"].unique()
    panels = list(itertools.product(_TERMS, bands))
    if is_narrow(width_mm):
        figure, _ = new_figure(width_mm, 1.9 * len(panels), len(panels))
    else:
        figure, _ = new_figure(width_mm, 4.9, len(_TERMS), len(bands))
    for axes, (term, band) in zip(figure.axes, panels, strict=True):
        axes.set_title(f"{term.capitalize()} term, {band.replace('semi', 'semi-')}")
        _draw_admittances(axes, table[(table["term"] == term) & (table["band"] == band)])
    legend = [(axis, _line(k, 1.4)) for k, axis in enumerate(_AXES)]
    if table["inferred"].any():
        legend.append(("pale: inferred, as the atlas lacks it", NEUTRAL.pale.points()))
    own_title = f"Admittance of the angular momentum of {build.label}"
    add_title_and_legend(figure, own_title, legend, wanted=title)
    return figure


def _draw_admittances(axes: Axes, rows: pd.DataFrame) -> None:
    named = rows[~rows["inferred"]].drop_duplicates("tide")
    major = named[named["tide"].isin(_MAJOR_NAMES)]
    if len(named) > _MOST_TIDES_NAMED and not major.empty:
        named = major
    for frequency_cpd in named["frequency_cpd"]:
        axes.axvline(frequency_cpd, **stroke("#d0d0d0", 0.5))
    for k, axis in enumerate(_AXES):
        own, look = rows[rows["axis"] == axis], Look(_COLOURS[k])
        x, y, inferred = own["frequency_cpd"], own["admittance_kg_m_s"] / _UNIT, own["inferred"]
        axes.plot(x, y, **_line(k, 0.7, label=axis))
        axes.plot(x[inferred], y[inferred], **look.pale.points(3))
        axes.plot(x[~inferred], y[~inferred], **look.points(4.5))
    axes.set(xlim=limits_around(rows["frequency_cpd"], 0.01), xlabel="Frequency (cycles per day)")
    round_ticks(axes.xaxis)
    symbols = map(tide_symbol, named["tide"])
    name_above(axes, list(zip(named["frequency_cpd"], symbols, strict=True)))
    label = f"Admittance\n({_UNIT_TEXT} per m)"
    scale_to_values([PlottedValues(axes, [rows["admittance_kg_m_s"] / _UNIT], label)])


def motion_rms(ensemble: Ensemble, width_mm: float, title: Title) -> Figure:
    """Draw each member's motion terms against the reference's: Fig. 3 of Madzak et al. (2016)."""
    table = ensemble.motion_rms
    tides = sorted(table["tide"].unique(), key=lambda tide: parse_line(tide).frequency_cpd)
    shown = set(table["member"])
    looks = {name: look for name, look in model_looks(ensemble.members).items() if name in shown}
    size_pt = 3 if is_narrow(width_mm) else 4
    figure, _ = new_figure(width_mm, 4.9, len(_AXES), sharex=True)
    for axis, axes in zip(_AXES, figure.axes, strict=True):
        rows = table[table["axis"] == axis]
        for shift, (member, look) in zip(shifts_in_slot(len(looks)), looks.items(), strict=True):
            own = rows[rows["member"] == member]
            x = np.array([tides.index(tide) for tide in own["tide"]]) + shift
            axes.plot(x, own["relative_rms"], **look.points(size_pt, label=member))
        axes.set_title(f"{axis} component")
        make_slots(axes, len(tides))
        label = "Relative RMS\n(dimensionless)"
        scale_to_values([PlottedValues(axes, [rows["relative_rms"]], label)])
    lowest = figure.axes[-1]
    name_slots(lowest, dict(enumerate(map(tide_symbol, tides))))
    lowest.set_xlabel("Tide" if tides else "No other member has a tide of the reference")
    short = short_labels(ensemble.members)
    add_title_and_legend(
        figure,
        f"Motion terms of {ensemble.label}",
        [(short[member], look.points()) for member, look in looks.items()],
        note=f"RMS difference from {shorten(ensemble.reference)}, over its amplitude",
        wanted=title,
    )
    return figure
