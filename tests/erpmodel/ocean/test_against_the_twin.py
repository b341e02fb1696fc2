"""The inversion against forward solutions, whose currents are known."""

import numpy as np
import pytest

from erpmodel.atlases.atlas import Currents, Field
from erpmodel.bathymetry.bathymetry import default_bathymetry
from erpmodel.constants import GRAVITY_M_S2, SEAWATER_DENSITY_KG_M3
from erpmodel.ocean.equations import Operators, drag_m_s, equilibrium_tide_m
from erpmodel.ocean.forward import forward_tide, twin_atlas
from erpmodel.ocean.grid import make_grid
from erpmodel.ocean.inversion import TidalEquations, invert_tide, tide_from_currents
from erpmodel.ocean.settings import Settings
from erpmodel.ocean.weights import paper_weights
from erpmodel.tides.lines import parse_line
from tests.erpmodel.ocean.worlds import K1, M2, gridded


@pytest.fixture(scope="module")
def grid():
    return make_grid(default_bathymetry(), 3)


def relative_error(found, true):
    return np.sqrt(np.nansum(np.abs(found - true) ** 2) / np.nansum(np.abs(true) ** 2))


def invert_twin(grid, truth, settings):
    elevation = Field(*grid.axes, truth.elevation_m)
    tide = gridded(elevation, default_bathymetry(), grid.resolution_deg, truth.line)
    return invert_tide(tide, settings)


@pytest.mark.parametrize("line", [K1, M2], ids=["K1", "M2"])
@pytest.mark.parametrize(
    "settings",
    [
        Settings("paper"),
        Settings("physical"),
        Settings(1000, friction_m_s=0.003, wave_drag=1),
        Settings(1000, loading_beta=0.1),
    ],
    ids=["paper", "physical", "wave drag", "beta"],
)
def test_exact_elevations_return_the_currents(grid, line, settings):
    truth = forward_tide(grid, line, settings)
    found = invert_twin(grid, truth, settings)
    assert relative_error(found.east_m2_s, truth.east_m2_s) < 1e-6
    assert relative_error(found.north_m2_s, truth.north_m2_s) < 1e-6
    assert relative_error(found.motion_kg_m2_s, truth.motion_kg_m2_s) < 1e-6
    assert relative_error(found.mass_kg_m2_s, truth.mass_kg_m2_s) < 1e-6
    assert abs(truth.imbalance_m) < 1e-12


@pytest.mark.parametrize(
    "other", [{"friction_m_s": 0.03}, {"wave_drag": 1}, {"loading_beta": 0.085}], ids=str
)
def test_other_physics_than_the_twins_gives_other_currents(grid, other):
    truth = forward_tide(grid, M2, Settings())
    found = invert_twin(grid, truth, Settings(1000, **other))
    assert 1e-3 < relative_error(found.east_m2_s, truth.east_m2_s) < 0.5


def test_drag_dissipates_the_work_of_the_tidal_forces():
    grid, settings = make_grid(default_bathymetry(), 2), Settings(wave_drag=1)
    tide, operators = forward_tide(grid, M2, settings), Operators(grid)
    rate = 1j * M2.frequency_rad_s * tide.elevation_m
    flux = np.nansum(grid.cell_area_m2 * equilibrium_tide_m(grid, M2).conj() * rate).real
    work_w = SEAWATER_DENSITY_KG_M3 * GRAVITY_M_S2 * flux / 2
    flow = np.append(tide.east_m2_s[operators.east_open], tide.north_m2_s[operators.north_open])
    drag = operators.face_mean(drag_m_s(grid, M2, settings)[grid.wet])
    stress = SEAWATER_DENSITY_KG_M3 * drag * np.abs(flow / operators.face_depth_m) ** 2
    assert operators.face_area_m2 @ stress / 2 == pytest.approx(work_w, rel=0.05)
    assert 1.5e12 < work_w < 3.5e12  # the real M2 loses about 2.4 TW


@pytest.mark.parametrize("line", [K1, M2], ids=["K1", "M2"])
def test_lsqr_agrees_with_the_direct_solver(line):
    grid = make_grid(default_bathymetry(), 6)
    truth = forward_tide(grid, line, Settings(friction_m_s=0.05))  # so that no flow fits exactly
    direct, lsqr = (invert_twin(grid, truth, Settings(1000, solver=s)) for s in ("direct", "lsqr"))
    assert lsqr.converged
    assert relative_error(lsqr.east_m2_s, direct.east_m2_s) < 1e-5
    assert relative_error(lsqr.motion_kg_m2_s, direct.motion_kg_m2_s) < 1e-5


def test_a_continuity_weight_counts_against_momentum_rows_in_si_units(grid):
    elevation = Field(*grid.axes, np.where(grid.wet, 0.5 + 0j, np.nan))
    tide, operators = gridded(elevation, default_bathymetry(), 3), Operators(grid)
    matrix, rhs = TidalEquations(operators, tide, Settings()).weighted(400)
    expected = 1j * M2.frequency_rad_s + 0.01 / operators.face_depth_m
    assert matrix.diagonal() == pytest.approx(expected)
    assert rhs[len(expected) :] == pytest.approx(400 * -1j * M2.frequency_rad_s * 0.5)


def test_table_1_takes_h3_from_a_second_solve(grid):
    truth = forward_tide(grid, K1, Settings(friction_m_s=0.05))
    both, first, second = (invert_twin(grid, truth, Settings(w)) for w in ("paper", 10_000, 800))
    assert both.continuity_weights == (10_000, 800)
    assert both.motion_kg_m2_s[:2] == pytest.approx(first.motion_kg_m2_s[:2])
    assert both.motion_kg_m2_s[2] == pytest.approx(second.motion_kg_m2_s[2])
    assert both.motion_kg_m2_s[2] != pytest.approx(first.motion_kg_m2_s[2], rel=1e-3)


def test_the_weights_are_those_of_the_manuals_table_1(request):
    page = (request.config.rootpath / "docs/method.md").read_text()
    starts = ("|Weight for|", "|Polar motion ($h_1$", "|UT1 ($h_3$")
    rows = [x.strip("|").split("|")[1:] for x in page.splitlines() if x.startswith(starts)]
    assert len(rows[0]) == 9
    for name, *printed in zip(*rows, strict=True):
        assert paper_weights(parse_line(name)) == tuple(float(x.replace(",", "")) for x in printed)


@pytest.mark.parametrize(("minor", "major"), [("J1", "K1"), ("Mu2", "2N2"), ("T2", "S2")])
def test_a_minor_tide_takes_the_weights_of_its_nearest_major(minor, major):
    assert paper_weights(parse_line(minor)) == paper_weights(parse_line(major))


def test_own_transports_and_velocities_give_the_twins_motion_term(grid):
    truth, operators = forward_tide(grid, M2, Settings()), Operators(grid)
    atlas = twin_atlas(grid, [truth])
    tide, own = gridded(atlas.elevations_m[M2], default_bathymetry(), 3), atlas.currents[M2]
    east_depth, north_depth = operators.unpack(operators.face_depth_m)
    east = Field(
        own.east.lat_deg, own.east.lon_deg, own.east.values * np.roll(1 / east_depth.real, 1, 1)
    )
    north = Field(own.north.lat_deg, own.north.lon_deg, own.north.values * (1 / north_depth.real))
    from_transports = tide_from_currents(tide, own)
    from_velocities = tide_from_currents(tide, Currents(east, north, False))
    assert relative_error(from_transports.east_m2_s, truth.east_m2_s) < 1e-9
    assert relative_error(from_transports.motion_kg_m2_s, truth.motion_kg_m2_s) < 1e-9
    assert relative_error(from_velocities.motion_kg_m2_s, truth.motion_kg_m2_s) < 1e-9
