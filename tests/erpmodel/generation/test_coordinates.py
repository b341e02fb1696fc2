"""An atlas whose land is not the bathymetry's is refused, with the move that would fit."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest

import erpmodel
from benchmarks.coordinates import ATLASES, extrapolated, flipped, moved_copies, shifted
from erpmodel import Atlas, InputError
from erpmodel.bathymetry.bathymetry import default_bathymetry
from erpmodel.generation.coordinates import check_coordinates
from tests.erpmodel.atlases.writers import K1, M2, STEP_DEG, spotl_text, twin, write_polar
from tests.erpmodel.ocean.worlds import field, forward_atlas, sea

read_atlas = cache(erpmodel.read_atlas)
build = partial(erpmodel.build, tides="M2", resolution_deg=STEP_DEG)


def check(m2, bathymetry=None):
    return check_coordinates(Atlas("test", {M2: m2}), [M2], bathymetry or default_bathymetry())


def turned(bathymetry):
    depth_m, wet = (np.roll(x, 360, axis=1) for x in (bathymetry.depth_m, bathymetry.wet_fraction))
    return replace(bathymetry, name="turned", depth_m=depth_m, wet_fraction=wet, roughness_m=None)


@pytest.fixture
def fes_m2(data):
    return read_atlas(data / "atlases/fes2004-1deg/M2_tide.nc").elevations_m[M2]


MOVES = {
    "a shift of 180° in longitude": partial(shifted, east_deg=180),
    "a shift of 10° to the west": partial(shifted, east_deg=10),
    "a shift of 20° to the east": partial(shifted, east_deg=-20),
    "a shift of 10° to the south": partial(shifted, north_deg=10),
    "a shift of 10° to the north": partial(shifted, north_deg=-10),
    "a flip of the latitudes (north for south)": partial(flipped, axis=0),
    "a flip of the latitudes (north for south) and a shift of 180° in longitude": lambda x: flipped(
        shifted(x, east_deg=180), axis=0
    ),
    "a flip of the longitudes (east for west)": lambda x: replace(
        x, lon_deg=-x.lon_deg[::-1], values=x.values[:, ::-1]
    ),
}


@pytest.mark.parametrize("remedy", MOVES)
def test_the_move_that_would_fit_is_named(fes_m2, remedy):
    with pytest.raises(InputError) as refusal:
        check(MOVES[remedy](fes_m2))
    assert f"M2 would fit after {remedy};" in str(refusal.value)


@pytest.mark.slow
@pytest.mark.parametrize("name", ATLASES)
def test_real_atlases_pass_and_are_refused_when_moved(data, name):
    (path,) = (data / "atlases" / name).glob("[qQ]1*")
    atlas = erpmodel.read_atlas(path)
    (q1,) = atlas.elevations_m.values()
    other = erpmodel.read_bathymetry(data / "bathymetry/etopo1-0.5deg.nc")
    assert atlas.notes == check(q1) == check(q1, other) == ()
    for copy in moved_copies(q1):
        with pytest.raises(InputError, match="would fit after"):
            check(copy, other)


@pytest.mark.parametrize("width_deg", [2, 8, np.inf])
def test_values_on_land_do_not_hide_a_shift(fes_m2, width_deg):
    spilt = extrapolated(fes_m2, width_deg)
    assert check(spilt) == ()
    with pytest.raises(InputError, match=r"a shift of (9|10|11)° to the west;"):
        check(shifted(spilt, east_deg=10))


def test_an_atlas_without_polar_seas_or_coastal_cells_passes(fes_m2):
    coastal = np.isnan(np.roll(fes_m2.values, 2, axis=1) + np.roll(fes_m2.values, -2, axis=1))
    left_out = coastal | (abs(fes_m2.lat_deg[:, None]) > 66)
    assert check(replace(fes_m2, values=np.where(left_out, np.nan, fes_m2.values))) == ()


@pytest.mark.parametrize("land", [0, 0.01])
def test_land_of_one_value_counts_as_land(land):
    m2 = twin().elevations_m[M2]
    m2 = replace(m2, values=np.nan_to_num(m2.values, nan=land))
    assert check(m2) == ()
    with pytest.raises(InputError, match="180° in longitude"):
        check(shifted(m2, east_deg=180))


def test_a_tide_that_gives_no_clue_is_warned_of():
    smooth = field(1, lambda lat, lon: np.cos(lat) ** 2 * np.exp(2j * lon))
    for m2 in smooth, extrapolated(twin().elevations_m[M2]):
        (warning,) = check(m2)
        assert "coordinates of M2 could not be checked" in warning


def test_only_the_tide_whose_file_is_wrong_is_named(tmp_path):
    fields = twin().elevations_m
    (tmp_path / "k1.txt").write_text(spotl_text(K1, shifted(fields[K1], east_deg=180)))
    write_polar(tmp_path / "m2.nc", fields[M2])
    with pytest.raises(InputError, match=r"0\.5deg\. K1 would fit after a shift of 180°"):
        build(tmp_path, tides="M2,K1")


def test_every_member_of_an_ensemble_is_checked():
    wrong = Atlas("wrong", {M2: flipped(twin().elevations_m[M2], axis=1)})
    with pytest.raises(InputError, match=r"atlas wrong is not .* flip of the longitudes"):
        erpmodel.ensemble([twin(), wrong], tides="M2", resolution_deg=STEP_DEG)
    bathymetries = [None, turned(default_bathymetry())]
    with pytest.raises(InputError, match="The bathymetry would fit after a shift of 180°"):
        erpmodel.ensemble(["forward"], bathymetries=bathymetries, tides="M2", resolution_deg=10)


def test_own_currents_are_checked():
    flow = twin().currents[M2]
    atlas = replace(twin(), currents={M2: replace(flow, north=shifted(flow.north, east_deg=180))})
    with pytest.raises(InputError, match="M2's northward currents would fit after a shift of 1"):
        build(atlas, own_currents=True)


@pytest.mark.parametrize(("by_deg", "side"), [(12, "south"), (-12, "north")])
def test_latitudes_beyond_a_pole(by_deg, side):
    m2 = twin().elevations_m[M2]
    with pytest.raises(InputError, match=f"beyond a pole; a shift of 12° to the {side}"):
        build(Atlas("test", {M2: replace(m2, lat_deg=m2.lat_deg + by_deg)}))


@pytest.mark.parametrize("axis", ["lat_deg", "lon_deg"])
def test_axes_that_run_backwards(axis):
    m2 = twin().elevations_m[M2]
    with pytest.raises(InputError, match="do not increase"):
        build(Atlas("test", {M2: replace(m2, **{axis: -getattr(m2, axis)})}))


def test_a_misplaced_bathymetry_is_blamed_and_one_that_fits_a_misplaced_atlas_is_warned_of():
    bathymetry = turned(default_bathymetry())
    with pytest.raises(InputError, match="land of the bathymetry turned is not that of atlas"):
        build(twin(), bathymetry=bathymetry)
    atlas = Atlas("test", {M2: shifted(twin().elevations_m[M2], east_deg=180)})
    (warning,) = build(atlas, bathymetry=bathymetry).warnings
    assert "would be the Earth's only after a shift of 180°" in warning


def test_a_synthetic_world_goes_with_its_own_bathymetry_alone():
    world = sea(STEP_DEG, lambda lat, lon: 4000 * (np.cos(5 * lon) * np.cos(6 * lat) < 0.3))
    m2 = forward_atlas(world, [M2], STEP_DEG).elevations_m[M2]
    assert check(m2, world) == ()
    with pytest.raises(InputError, match="No shift or flip makes M2 fit"):
        check(m2)
    with pytest.raises(InputError, match="would fit after"):
        check(shifted(m2, east_deg=18), world)
    assert check(m2, sea(STEP_DEG)) == ()
