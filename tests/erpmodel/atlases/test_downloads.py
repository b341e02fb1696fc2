"""Folders as their makers ship them, with a simulated atlas in each layout."""

import dataclasses

import netCDF4
import numpy as np
import pytest
from scipy import ndimage

from erpmodel import Field, FormatError, InputError, parse_line, read_atlas, read_bathymetry
from tests.erpmodel.atlases.writers import (
    K1,
    M2,
    assert_same_field,
    lag_deg,
    spotl_text,
    twin,
    write_grids,
    write_polar,
)
from tests.fuzzing import fuzz

N2 = parse_line("N2")
GOT = {"axes": ("latitude", "longitude")}


def factor(atlas, line):
    """Which release a tide came from: each is the twin times its own factor."""
    sizes = (np.nansum(abs(each.elevations_m[line].values)) for each in (atlas, twin()))
    return round(next(sizes) / next(sizes), 3)


@pytest.fixture
def got(tmp_path):
    for name, line, scale in [
        ("ocean_tides/m2.nc", M2, 100),
        ("ocean_tides/k1.nc", K1, 100),
        ("ocean_tides/m2_5.5D.nc", M2, 101),
        ("extrapolated/m2x.nc", M2, 102),
        ("extrapolated/k1x.nc", K1, 102),
        ("extrapolated/m2_5.5Dx.nc", M2, 103),
        ("load_tides/m2load.nc", M2, 5),
    ]:
        field = twin().elevations_m[line]
        write_polar(tmp_path / name, field, scale=scale, Constituent=line.name, **GOT)
    return tmp_path


@pytest.mark.parametrize(
    ("release", "m2", "k1"),
    [
        (None, 1, 1),
        ("plain", 1, 1),
        ("5.5d", 1.01, 1),
        ("Extrapolated", 1.02, 1.02),
        ("5.5D extrapolated", 1.03, 1.02),
    ],
)
def test_each_release_of_got55_can_be_chosen(got, release, m2, k1):
    atlas = read_atlas(got, release=release)
    assert (factor(atlas, M2), factor(atlas, K1)) == (m2, k1)
    assert "atlas_release= or release= chooses" in atlas.notes[0]


def test_the_note_and_the_error_name_the_releases(got):
    assert "Read M2 from '5.5D' and K1 from 'plain';" in read_atlas(got, release="5.5D").notes[0]
    with pytest.raises(InputError, match=r"no release '6'; choose one of '5\.5D', .*'plain'"):
        read_atlas(got, release="6")


def test_a_folder_of_one_release_is_read_as_it_is(got):
    assert factor(read_atlas(got / "extrapolated"), M2) == 1.02
    assert read_atlas(got / "extrapolated/k1x.nc").notes == ()


@pytest.mark.parametrize(("release", "expected"), [(None, 1), ("extrapolated", 1.02)])
def test_fes_keeps_its_currents_with_either_release(tmp_path, release, expected):
    m2 = twin().elevations_m[M2]
    write_polar(tmp_path / "ocean_tide/m2.nc", m2)
    write_polar(tmp_path / "ocean_tide_extrapolated/m2.nc", m2, scale=102)
    write_polar(tmp_path / "eastward_velocity/m2.nc", m2, ("Ua", "Ug"), "cm/s")
    write_polar(tmp_path / "northward_velocity/m2.nc", m2, ("Va", "Vg"), "cm/s")
    atlas = read_atlas(tmp_path, currents=True, release=release)
    assert factor(atlas, M2) == expected
    assert list(atlas.currents) == [M2]


@pytest.mark.parametrize(
    ("name", "declared"), [("{}'.nc", "{}"), ("{}'.nc", "{}'"), ("{}_.nc", "{}'"), ("{}′x.nc", "")]
)
def test_tides_of_the_third_degree_are_left_out(tmp_path, name, declared):
    n2 = twin().elevations_m[N2]
    write_polar(tmp_path / "n2.nc", n2, Constituent="N2", **GOT)
    for tide in ("n2", "l2", "m1"):
        write_polar(tmp_path / name.format(tide), n2, scale=1, Constituent=declared.format(tide))
    atlas = read_atlas(tmp_path)
    assert list(atlas.elevations_m) == [N2]
    assert factor(atlas, N2) == 1
    assert atlas.notes[0].startswith("Left out, as tides of the third degree")
    assert atlas.notes[0].endswith("L2', M1', N2'.")


def write_fes2004(path, names=("K1", "Mf", "M2"), padding=" "):
    """The layout that the library uptide reads."""
    fields = [twin().elevations_m[line] for line in (K1, K1, M2)]
    values = np.array([field.values for field in fields])
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as dataset:
        for name, size in zip("ZYXNL", (*values.shape, len(names), 8), strict=True):
            dataset.createDimension(name, size)
        dataset.createVariable("lat", "f4", ("Y",))[:] = fields[0].lat_deg
        dataset.createVariable("lon", "f4", ("X",))[:] = fields[0].lon_deg
        spelt = [list(name.ljust(8, padding)) for name in names]
        dataset.createVariable("spectrum", "S1", ("N", "L"))[:] = np.array(spelt, "S1")
        for name, part, unit in ("Ha", abs(values), "m"), ("Hg", lag_deg(values), "degrees"):
            variable = dataset.createVariable(name, "f4", ("Z", "Y", "X"))
            variable.setncatts({"units": unit, "missing_value": np.float32(-9999)})
            variable[:] = np.nan_to_num(part, nan=-9999)
    return path


@pytest.mark.parametrize("padding", [" ", "\0"])
def test_fes2004_holds_all_its_tides_in_one_file(tmp_path, padding):
    atlas = read_atlas(write_fes2004(tmp_path / "tide.fes2004.nc", padding=padding))
    assert list(atlas.elevations_m) == [K1, M2]
    for line, field in atlas.elevations_m.items():
        assert_same_field(field, twin().elevations_m[line])
    assert "MF" in atlas.notes[0]


def test_fes2004_with_too_few_names(tmp_path):
    with pytest.raises(FormatError, match=r"number \(2, 30, 60\)"):
        read_atlas(write_fes2004(tmp_path / "tide.nc", names=("K1", "M2")))


def test_land_marked_by_zero_stays_land_where_another_tide_is_wider(tmp_path):
    m2 = twin().elevations_m[M2]
    land = ndimage.binary_opening(np.isnan(m2.values))  # without islands of one cell
    m2 = dataclasses.replace(m2, values=np.where(land, np.nan, 0.3))
    wider = ndimage.binary_dilation(np.isfinite(m2.values), iterations=3)
    (tmp_path / "m2").write_text(spotl_text(M2, m2))
    alone = read_atlas(tmp_path).elevations_m[M2]
    (tmp_path / "k1").write_text(spotl_text(K1, Field(m2.lat_deg, m2.lon_deg, 0.1 * wider)))
    assert_same_field(read_atlas(tmp_path).elevations_m[M2], alone)


def test_a_lone_tide_that_rounds_to_zero_at_an_amphidrome_has_no_island_there(tmp_path):
    m2 = twin().elevations_m[M2]
    rows, columns = np.indices(m2.values.shape)
    values = 0.0003 * (rows - 15 + 1j * (columns - 30)) * (rows > 2)
    (tmp_path / "m2").write_text(spotl_text(M2, Field(m2.lat_deg, m2.lon_deg, 1.5 * values)))
    read = read_atlas(tmp_path).elevations_m[M2].values
    assert read[15, 30] == 0
    assert np.array_equal(np.isnan(read), rows <= 2)


def small(field):
    return Field(field.lat_deg[1::3], field.lon_deg[1::3], field.values[1::3, 1::3])


def test_fuzzed_spotl(tmp_path):
    fuzz(read_atlas, spotl_text(M2, small(twin().elevations_m[M2])), tmp_path / "m2.asc")


def test_fuzzed_netcdf(tmp_path):
    m2 = small(twin().elevations_m[M2])
    polar = write_polar(tmp_path / "m2.nc", m2, kind="NETCDF3_CLASSIC")
    relief = {"z": (np.where(np.isnan(m2.values), 100, -3700), "m")}
    for read, path in (
        (read_atlas, polar),
        (read_atlas, write_fes2004(tmp_path / "tide.nc")),
        (read_bathymetry, write_grids(tmp_path / "z.nc", m2, relief, kind="NETCDF3_CLASSIC")),
    ):
        fuzz(read, path.read_bytes(), path, count=30)
