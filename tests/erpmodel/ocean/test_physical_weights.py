"""The physical weighting on a spoilt twin (simulated), and at real ice shelves."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from benchmarks.spoilt_twin import spoilt_twin
from benchmarks.weights import inverted, without_cavities
from erpmodel.atlases.folders import read_atlas
from erpmodel.bathymetry.bathymetry import default_bathymetry
from erpmodel.ocean import water, weights
from erpmodel.ocean.equations import Operators
from erpmodel.ocean.grid import make_grid
from erpmodel.ocean.inversion import invert_tide
from erpmodel.ocean.settings import Settings
from erpmodel.ocean.water import gathered_elevation_m, tidal_grid
from erpmodel.rotation.transfer import model_from_momentum
from tests.erpmodel.ocean.worlds import K1, M2, field, gridded, sea


@pytest.fixture(scope="module")
def twin():
    return spoilt_twin(default_bathymetry(), [K1, M2], 1.0)


@pytest.mark.slow
def test_it_beats_table_1_on_the_spoilt_twin(monkeypatch):
    atlas, truth = spoilt_twin(default_bathymetry(), [K1, M2], 0.5)

    def error(atlas, rule):
        model = inverted(atlas, default_bathymetry(), 1, rule)
        return np.array(model.distance(model_from_momentum(truth), model.lines))

    assert (error(atlas, "physical") < error(atlas, "paper")).all()

    open_fronts = error(without_cavities(atlas), "physical")
    for module in (water, weights):
        monkeypatch.setattr(module, "has_cavities", lambda grid: True)
    assert open_fronts[0] < error(without_cavities(atlas), "physical")[0]


def errors(bathymetry, flow_m_s=0.0):
    """The grid, and the σ/(ω·Z) of its east faces' momentum rows and of its continuity rows."""
    operators = Operators(make_grid(bathymetry, 180 / len(bathymetry.lat_deg)))
    force = np.full(len(operators.face_area_m2), flow_m_s * M2.frequency_rad_s)
    areas = np.append(operators.face_area_m2, operators.cell_area_m2)
    sigmas = np.sqrt(areas) / weights.row_weights(operators, force, M2.frequency_rad_s)
    continuity = np.full(operators.grid.shape, np.nan)
    continuity[operators.wet] = sigmas[len(force) :]
    return operators.grid, operators.unpack(sigmas[: len(force)])[0].real, continuity


@pytest.mark.parametrize("depth_m", [20, 500, 5000])
def test_continuity_loosens_on_a_shelf_as_the_manual_says(depth_m):
    expected = np.hypot(0.0015, 0.02 * np.exp(-depth_m / 500) ** 0.5)
    assert errors(sea(3, depth_m))[2] == pytest.approx(expected)


def test_continuity_beside_a_straight_coast_and_shelf_edge_follows_the_error_function():
    """Under a Gaussian, the share of a half plane at the distance d is Φ(−d/σ)."""

    def depth_m(lat, lon):
        return np.select([lon < np.radians(10), lon < np.radians(20)], [0, 1], 1e4) * (
            abs(lat) < 0.1
        )

    grid, _, found = errors(sea(0.25, depth_m))
    lon = grid.lon_deg[40:120]
    coast, shelf = ndtr((10 - lon) / 0.7), ndtr((20 - lon) / 0.5)
    expected = np.sqrt(0.0015**2 + 0.02**2 * shelf + 0.6**2 * coast)
    near = (lon < 11.3) | ((lon > 14) & (lon < 21)) | (lon > 23)  # the cells resolve no far tail
    assert found[360, 40:120][near] == pytest.approx(expected[near], rel=0.025)


def test_an_ice_front_is_open_only_in_the_far_south():
    grid, _, found = errors(sea(1, lambda lat, lon: 1e4 * (lon > 1) * (lat > np.radians(-78))))
    at_coast = dict(zip(grid.lat_deg, found[:, 57], strict=True))
    assert at_coast[72.5] == at_coast[-61.5] == pytest.approx(at_coast[0.5])
    assert at_coast[-72.5] / at_coast[0.5] == pytest.approx(np.hypot(0.6, 10) / 0.6, rel=1e-3)


def test_momentum_loosens_near_the_poles_and_over_rough_ground_as_the_manual_says():
    rough = replace(sea(4, 2000), roughness_m=np.full((45, 90), 500))
    grid, found, _ = errors(rough, flow_m_s=100)
    polar = ((abs(grid.lat_deg) - 62) / 8).clip(0, 1)
    expected = np.sqrt(35**2 + 40**2 * polar * 2000 / 4000 + (500 / 2000 * 100) ** 2)
    assert found[:, 0] == pytest.approx(expected)


def test_hidden_water_has_the_momentum_of_a_point_mass_moving_south():
    grid, omega = make_grid(default_bathymetry(), 1), M2.frequency_rad_s
    surplus_m = np.zeros(grid.shape)
    front = np.argmin(abs(grid.lat_deg + 75.5)), np.argmin(abs(grid.lon_deg - 190.5))
    surplus_m[front] = surplus_m[90, 200] = 1  # Only the Antarctic one goes under the ice.
    mass, motion = water.hidden_momentum_kg_m2_s(grid, surplus_m[grid.wet], omega)

    inertia = 1035 * grid.cell_area_m2[front] * 6.371e6**2
    lat, lon = np.radians([-78.5, 190.5])
    position = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    assert mass == pytest.approx(7.292115e-5 * inertia * ([0, 0, 1 / 3] - position * position[2]))
    south = np.array([np.sin(lat) * np.cos(lon), np.sin(lat) * np.sin(lon), -np.cos(lat)])
    expected = 1j * omega * inertia * np.radians(3) * np.cross(position, south)
    assert motion == pytest.approx(expected, rel=1e-3, abs=1e10)


@pytest.mark.slow
def test_a_real_atlas_cut_at_the_ice_front_keeps_most_of_its_cavities_ut1(data, monkeypatch):
    atlas = read_atlas(data / "atlases" / "got4.7")
    whole = inverted(atlas, default_bathymetry(), 1, "physical")

    def loss_us():
        cut = inverted(without_cavities(atlas), default_bathymetry(), 1, "physical")
        return cut.distance(whole).ut1_us

    recovered_us = loss_us()
    monkeypatch.setattr(water, "hidden_momentum_kg_m2_s", lambda *_: (0, 0))
    assert recovered_us < loss_us() / 2


def test_cavities_are_wet_only_where_the_atlas_has_them(twin):
    def cavities_m2(atlas):
        grid = gridded(atlas.elevations_m[M2], default_bathymetry(), 1).grid
        return grid.cell_area_m2[tidal_grid(grid).wet & ~grid.wet].sum()

    assert 5e11 < cavities_m2(twin.atlas) < 1.5e12
    assert cavities_m2(without_cavities(twin.atlas)) == 0


def test_gathering_bays_conserves_the_tides_volume(twin):
    tide = gridded(twin.atlas.elevations_m[M2], default_bathymetry(), 2)
    grid, elevation = tidal_grid(tide.grid), tide.elevation_m
    volumes = elevation * grid.atlas_fraction * grid.cell_area_m2
    gathered = gathered_elevation_m(grid, elevation) @ grid.cell_area_m2[grid.wet]
    assert gathered == pytest.approx(volumes.sum(), rel=1e-9)
    assert gathered != pytest.approx(volumes[grid.wet].sum(), rel=1e-2)


def test_water_extrapolated_over_the_continents_is_left_out():
    grid = make_grid(default_bathymetry(), 2)
    grid = replace(grid, atlas_fraction=np.ones(grid.shape))
    inland = (grid.sea_fraction == 0) & (grid.lat_deg[:, None] > -60)
    assert not tidal_grid(grid).atlas_fraction[inland].any()


def test_a_tide_of_zero_height_still_has_finite_currents():
    calm = field(6, lambda lat, lon: np.where(lat > -1.3, 0, np.nan))
    solution = invert_tide(gridded(calm, default_bathymetry(), 6), Settings("physical"))
    assert np.isfinite(solution.motion_kg_m2_s).all()


@pytest.mark.slow
def test_lsqr_reaches_the_direct_solution(twin):
    tide = gridded(twin.atlas.elevations_m[M2], default_bathymetry(), 6)
    direct, lsqr = (invert_tide(tide, Settings(solver=s)) for s in ("direct", "lsqr"))
    assert lsqr.motion_kg_m2_s == pytest.approx(direct.motion_kg_m2_s, rel=1e-4)
