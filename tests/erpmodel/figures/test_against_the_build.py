"""What is drawn equals the numbers of the build or the ensemble."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import erpmodel
from erpmodel.figures.drawing import build_figure, ensemble_figure
from tests.erpmodel.figures.inspection import flaws, panel, series

M2 = erpmodel.parse_line("M2")


@pytest.fixture(scope="module")
def build():
    return erpmodel.build("forward", resolution_deg=10, jobs=1)


@pytest.fixture(scope="module")
def one_tide():
    return erpmodel.build("forward", resolution_deg=10, tides=["M2"], jobs=1)


@pytest.fixture(scope="module")
def ensemble(build):
    """Eight members, whose motion terms exceed the reference's by 10 %, 20 % and so on."""
    labels = ["reference", "=A1", "_b", "$c$", *(f"atlas {k}, weights=paper" for k in range(5))]
    momenta = {
        label: {
            line: terms._replace(motion=terms.motion * (1 + k / 10))
            for line, terms in build.momentum.items()
            if line in build.tides
        }
        for k, label in enumerate(labels)
    }
    return erpmodel.Ensemble(build.model, dict.fromkeys(labels, build.model), momenta, "reference")


@pytest.mark.parametrize("width_mm", [84, pytest.param(174, marks=pytest.mark.slow)])
def test_nothing_overlaps_and_each_axis_has_its_unit(build, one_tide, ensemble, width_mm):
    figures = [ensemble_figure(ensemble, width_mm=width_mm)]
    figures += [build_figure(build, n, width_mm=width_mm) for n in ("transports", "phasors")]
    figures += [build_figure(b, "admittance", width_mm=width_mm) for b in (build, one_tide)]
    for figure in figures:
        assert flaws(figure) == [], figure.get_label()
        assert figure.get_figwidth() * 25.4 == pytest.approx(width_mm)
        assert "purely hydrodynamic" in figure.get_suptitle().replace("\n", " ")


def test_an_unknown_figure_is_refused_with_the_names(one_tide, ensemble):
    with pytest.raises(erpmodel.InputError, match="transports_M2, momentum_phasors, admittance"):
        build_figure(one_tide, "transports_K1")
    with pytest.raises(erpmodel.InputError, match="choose motion_rms"):
        ensemble_figure(ensemble, "phasors")
    with pytest.raises(erpmodel.InputError, match="column is 84 mm"):
        build_figure(one_tide, width_mm=8.4)


def test_a_map_shows_a_lag_at_its_place(one_tide):
    east = np.full_like(one_tide.tides[M2].east_m2_s, np.nan)
    row, column = np.searchsorted(one_tide.lat_deg, 40), np.searchsorted(one_tide.lon_deg, 320)
    east[row, column] = 50 * np.exp(-1j * np.radians(70))
    tide = dataclasses.replace(one_tide.tides[M2], east_m2_s=east)
    figure = build_figure(dataclasses.replace(one_tide, tides={M2: tide}), "transports_M2")

    def read(title, lon_deg, lat_deg):
        axes = panel(figure, title)
        x, y = axes.transData.transform((lon_deg, lat_deg))
        return axes.images[0].get_cursor_data(type("Pointer", (), {"x": x, "y": y}))

    east_face = (one_tide.lon_deg[column] + 5, one_tide.lat_deg[row])
    assert read("Eastward: amplitude", *east_face) == pytest.approx(50)
    assert read("Eastward: phase", east_face[0] + 4, east_face[1]) == pytest.approx(70)
    assert read("Eastward: phase", east_face[0], -east_face[1]) is np.ma.masked


def test_phasors_have_the_amplitudes_and_lags_of_the_printed_terms(build):
    figure, terms = build_figure(build), build.terms.set_index("tide")
    for tide in ("O1", "M2"):
        (line,) = series(panel(figure, "Motion term, y"), tide)
        x, y = line.get_xydata()[0]
        assert np.hypot(x, y) * 1e25 == pytest.approx(terms.loc[tide, "motion_y_kg_m2_s"])
        assert np.degrees(np.arctan2(y, x)) % 360 == pytest.approx(
            terms.loc[tide, "motion_y_lag_deg"]
        )


def test_admittance_is_momentum_over_the_potential(build):
    (line,) = series(panel(build_figure(build, "admittance"), "Mass term, semi-diurnal"), "z")
    drawn = np.interp(1.9322736, *line.get_xydata().T)
    assert drawn * 1e25 == pytest.approx(abs(build.momentum[M2].mass[2]) / 0.632, rel=2e-3)


def test_a_build_of_one_tide_is_written(one_tide, tmp_path):
    paths = erpmodel.draw_build(one_tide, tmp_path / "new")
    assert set(paths) == set((tmp_path / "new").iterdir())
    assert {path.stem for path in paths} == {"transports_M2", "momentum_phasors", "admittance"}
    assert sorted(path.read_bytes()[:4] for path in paths) == [b"%PDF"] * 3 + [b"\x89PNG"] * 3


def test_an_ensemble_is_written_with_its_numbers(ensemble, tmp_path):
    *_, numbers = erpmodel.draw_ensemble(ensemble, tmp_path)
    first = pd.read_csv(numbers).query('member == "\'=A1"')
    (line,) = series(panel(ensemble_figure(ensemble), "z component"), "=A1")
    assert len(first) == 3 * len(line.get_ydata()) >= 24
    assert [*first["relative_rms"], *line.get_ydata()] == pytest.approx(
        [0.1 / np.sqrt(2)] * (len(first) * 4 // 3)
    )


def test_an_ensemble_that_shares_no_tide_with_its_reference_says_so(ensemble):
    alone = dataclasses.replace(ensemble, momentum={"reference": ensemble.momentum["reference"]})
    assert "No other member" in ensemble_figure(alone).axes[-1].get_xlabel()


def test_an_input_is_never_replaced(ensemble, tmp_path):
    (precious := tmp_path / "motion_rms.csv").write_text("mine")
    with pytest.raises(erpmodel.OutputError, match="also an input"):
        erpmodel.draw_ensemble(ensemble, tmp_path, [precious])
    assert list(tmp_path.iterdir()) == [precious]
    assert precious.read_text() == "mine"


@pytest.mark.parametrize("draw", [erpmodel.draw_build, erpmodel.draw_ensemble])
def test_a_model_is_no_build_and_no_ensemble(draw, tmp_path):
    with pytest.raises(erpmodel.errors.WrongTypeError, match="returned, not Model"):
        draw(erpmodel.load("iers2010"), tmp_path)
