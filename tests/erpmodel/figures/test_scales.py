import numpy as np
import pytest
from matplotlib.figure import Figure

from erpmodel.figures.scales import PlottedValues, scale_to_values


@pytest.mark.parametrize(
    ("series", "logarithmic"),
    [
        ([[1, -2], [5, 3]], False),
        ([[1, -2], [300, 3]], True),
        ([[1e-13, 0], [300, 3]], False),
        ([[0, 0], [np.nan]], False),
    ],
)
def test_the_scale_is_logarithmic_only_if_one_series_would_flatten_the_rest(series, logarithmic):
    axes = Figure().subplots()
    scale_to_values([PlottedValues(axes, series, "Size (m)")])
    values, (low, high) = np.concatenate(series), axes.get_ylim()
    assert (axes.get_yscale() == "symlog") == ("log" in axes.get_ylabel()) == logarithmic
    assert low < np.nanmin(values) <= np.nanmax(values) < high


@pytest.mark.parametrize(("tops", "scale"), [((2, 2, 300), "linear"), ((2, 300, 300), "symlog")])
def test_all_panels_of_a_figure_have_the_same_kind_of_scale(tops, scale):
    panels = Figure().subplots(3)
    series = [[[1], [top]] for top in tops]
    scale_to_values([PlottedValues(*one, "(m)") for one in zip(panels, series, strict=True)])
    assert [axes.get_yscale() for axes in panels] == [scale] * 3
