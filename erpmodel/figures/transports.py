"""Maps of a tide's volume transports."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import LogLocator, MultipleLocator, NullLocator

from erpmodel.figures.figure import Title, add_title_and_legend, is_narrow, new_figure
from erpmodel.generation.result import Build
from erpmodel.tides.lines import Line
from erpmodel.typing import FloatArray

_LAND = "#969696"
# The colours span this factor below the amplitude that 1 % of the ocean exceeds.
_AMPLITUDE_RANGE = 100


def transport_maps(build: Build, line: Line, width_mm: float, title: Title) -> Figure:
    """Map the eastward and northward transports, as Figs 1 and 2 of Madzak et al. (2016) do."""
    tide, half_deg = build.tides[line], 90 / len(build.lat_deg)
    west_deg = float(build.lon_deg[0]) - half_deg
    # Each transport sits on a face of its cell, half a cell from the centre.
    corners_deg = [(west_deg + half_deg, -90.0), (west_deg, half_deg - 90)]
    fields = np.array([tide.east_m2_s, tide.north_m2_s])
    sizes = np.abs(fields)
    top = float(np.percentile(sizes[sizes > 0], 99)) if (sizes > 0).any() else 1.0
    amplitudes, lags = LogNorm(top / _AMPLITUDE_RANGE, top), Normalize(0, 360)
    narrow = is_narrow(width_mm)
    if narrow:
        figure, _ = new_figure(width_mm, 5.6, 4)
    else:
        figure, _ = new_figure(width_mm, 3.55, 2, 2)
    amplitude_maps, lag_maps = figure.axes[:2], figure.axes[2:]
    for k, direction in enumerate(("Eastward", "Northward")):
        # A logarithmic scale would show an amplitude of zero as land.
        size = np.maximum(sizes[k], top / _AMPLITUDE_RANGE)
        lag_deg = -np.degrees(np.angle(fields[k])) % 360
        amplitude = _paint(amplitude_maps[k], size, corners_deg[k], "viridis", amplitudes)
        lag = _paint(lag_maps[k], lag_deg, corners_deg[k], "twilight", lags)
        amplitude_maps[k].set_title(f"{direction}: amplitude")
        lag_maps[k].set_title(f"{direction}: phase")
        if narrow or direction == "Northward":
            _add_colour_bars(figure, amplitude, lag)
    for axes in figure.axes:
        axes.set(xticks=range(60, 360, 60), xlabel="Longitude (°E)")
        axes.set(yticks=range(-60, 90, 30), ylabel="Latitude (°N)")
        axes.label_outer()
    add_title_and_legend(figure, f"{line.symbol} volume transports of {build.label}", wanted=title)
    return figure


def _paint(
    axes: Axes, values: FloatArray, corner_deg: tuple[float, float], colours: str, norm: Normalize
) -> AxesImage:
    west, south = corner_deg
    axes.set_facecolor(_LAND)
    return axes.imshow(
        values,
        cmap=colormaps[colours].with_extremes(bad=_LAND),
        norm=norm,
        origin="lower",
        extent=(west, west + 360, south, south + 180),
        interpolation="nearest",  # a mean of lags is wrong where they wrap
        aspect="auto",
    )


def _add_colour_bars(figure: Figure, amplitude: AxesImage, lag: AxesImage) -> None:
    first, second = (image.axes.inset_axes((1.03, 0, 0.04, 1)) for image in (amplitude, lag))
    ticks = LogLocator(subs=(1, 3))
    figure.colorbar(
        amplitude, first, label="Amplitude (m²/s)", extend="both", ticks=ticks, format="%g"
    )
    first.yaxis.set_minor_locator(NullLocator())
    figure.colorbar(lag, second, label="Greenwich lag (°)", ticks=MultipleLocator(90))
