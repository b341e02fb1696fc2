"""The simulated twin, written in each layout, gives back its own table."""

import gzip
import struct
import sys

import netCDF4
import numpy as np
import pytest

import erpmodel
from erpmodel.atlases.folders import ATLAS_FORMATS
from erpmodel.bathymetry.bathymetry import default_bathymetry
from erpmodel.ocean.grid import make_grid
from plugins.atlases.pytmd import GOT_TEXT, OTIS
from plugins.atlases.tpxo import TPXO
from tests.erpmodel.atlases.writers import (
    M2,
    STEP_DEG,
    assert_same_field,
    lag_deg,
    twin,
    write_fes,
    write_polar,
)
from tests.fuzzing import fuzz

pytmd = pytest.importorskip("pyTMD")


def read(path, **options):
    return erpmodel.read_atlas(path, formats=(*ATLAS_FORMATS, OTIS, TPXO, GOT_TEXT), **options)


def table_of(atlas):
    return erpmodel.build(atlas, resolution_deg=STEP_DEG, own_currents=True).model


def otis_nodes(line):
    """Elevations, and transports on each cell's west and south faces."""
    flow = twin().currents[line]
    parts = (
        twin().elevations_m[line].values,
        flow.east.values,
        np.roll(flow.north.values, 1, axis=0),
    )
    return np.nan_to_num(parts)


def write_otis_binary(folder):
    def record(content):
        return struct.pack(">i", len(content)) + content + struct.pack(">i", len(content))

    lines = list(twin().elevations_m)
    header = struct.pack(">3i4f", 60, 30, len(lines), -90, 90, 0, 360)
    header += b"".join(line.name.lower().ljust(4).encode() for line in lines)
    for name, parts in (("h_twin", [0]), ("u_twin", [1, 2])):
        tides = [np.moveaxis(otis_nodes(line)[parts], 0, -1).astype(">c8") for line in lines]
        content = record(header) + b"".join(record(tide.tobytes()) for tide in tides)
        (folder / name).write_bytes(gzip.compress(content))


def write_tpxo_atlas(folder, kind="NETCDF4"):
    centres = twin().elevations_m[M2]
    layouts = (
        ("h", "z", "millimeter", 1e3, 0, 0),
        ("u", "u", "centimeter^2/sec", 1e4, 0, STEP_DEG / 2),
        ("v", "v", "centimeter^2/sec", 1e4, STEP_DEG / 2, 0),
    )
    for line in twin().elevations_m:
        for values, layout in zip(otis_nodes(line), layouts, strict=True):
            letter, node, unit, scale, south, west = layout
            with netCDF4.Dataset(folder / f"{letter}_{line.name}.nc", "w", format=kind) as dataset:
                for name, size in (("nx", 60), ("ny", 30), ("nct", 4)):
                    dataset.createDimension(name, size)
                dataset.createVariable("con", "S1", ("nct",))[:] = list(line.name.lower().ljust(4))
                dataset.createVariable(f"lon_{node}", "f8", ("nx",))[:] = centres.lon_deg - west
                dataset.createVariable(f"lat_{node}", "f8", ("ny",))[:] = centres.lat_deg - south
                for part, numbers in (("Re", values.real), ("Im", values.imag)):
                    variable = dataset.createVariable(letter + part, "f4", ("nx", "ny"))
                    variable.units, variable[:] = unit, scale * numbers.T


def velocities(line):
    """On the cell centres, as FES and HAMTIDE give them."""
    centres, (_, west, south) = twin().elevations_m[line], otis_nodes(line)
    depth_m = make_grid(default_bathymetry(), STEP_DEG).depth_m
    transports = west + np.roll(west, -1, axis=1), south + np.roll(south, -1, axis=0)
    return [
        erpmodel.Field(centres.lat_deg, centres.lon_deg, t * (0.5 / depth_m)) for t in transports
    ]


def write_fes_download(folder):
    write_fes(folder / "ocean_tide", twin())
    for line in twin().elevations_m:
        for field, where, letter in zip(velocities(line), ("east", "north"), "UV", strict=True):
            path = folder / f"{where}ward_velocity" / f"{line.name}.nc"
            write_polar(path, field, (f"{letter}a", f"{letter}g"), "cm/s")


def write_hamtide(folder):
    write_fes(folder, twin(), names=("AMPL", "PHAS"), axes=("LAT", "LON"))
    for line in twin().elevations_m:
        east, north = velocities(line)
        path = folder / f"HAMcurrent11a_{line.name.lower()}.nc"
        write_polar(path, east, ("UAMP", "UPHA"), "cm/s", axes=("LAT", "LON"))
        with netCDF4.Dataset(path, "a") as dataset:
            for name, values in (
                ("VAMP", 100 * abs(north.values)),
                ("VPHA", lag_deg(north.values)),
            ):
                variable = dataset.createVariable(name, "f4", ("LAT", "LON"))
                variable.units, variable[:] = dataset[f"U{name[1:]}"].units, values


@pytest.mark.parametrize(
    ("write", "share"),
    [
        (write_otis_binary, 1e-5),
        (write_tpxo_atlas, 1e-5),
        # Moving transports from faces to centres of 6° cells changes the integrals at second order.
        (write_fes_download, 0.01),
        (write_hamtide, 0.01),
    ],
)
def test_own_currents_give_the_true_table(tmp_path, write, share):
    write(tmp_path)
    truth = table_of(twin())
    error = table_of(read(tmp_path, currents=True)).distance(truth)
    assert (np.array(error) < share * np.array(truth.distance(erpmodel.load("none")))).all()
    assert not read(tmp_path).currents


def test_tpxo_atlas_files_are_read_as_pytmd_reads_them(tmp_path):
    write_tpxo_atlas(tmp_path)
    atlas = read(tmp_path, currents=True)
    for ours, name, group, scale in (
        (atlas.elevations_m[M2], "h", "z", 1e3),
        (atlas.currents[M2].north, "v", "v", 1e4),
    ):
        theirs = pytmd.io.ATLAS.open_atlas_dataset(tmp_path / f"{name}_M2.nc", group=group)["m2"]
        np.testing.assert_allclose(np.nan_to_num(ours.values), theirs / scale, rtol=1e-6)


def test_real_otis_netcdf_agrees_with_its_own_amplitudes_and_phases(data):
    folder = data / "atlas-formats/otis"
    for ours, name, amplitude, phase, lon in (
        (lambda atlas, line: atlas.elevations_m[line], "hf.test.nc", "ha", "hp", "lon_z"),
        (lambda atlas, line: atlas.currents[line].east, "uv.test.nc", "Ua", "up", "lon_u"),
        (lambda atlas, line: atlas.currents[line].north, "uv.test.nc", "Va", "vp", "lon_v"),
    ):
        atlas = read(folder, format="tpxo", currents=True)
        with netCDF4.Dataset(folder / name) as dataset:
            line = erpmodel.parse_line(dataset["con"][0].tobytes().decode().strip("\0 "))
            expected = dataset[amplitude][0] * np.exp(-1j * np.radians(dataset[phase][0]))
            lon_deg = dataset[lon][:, 0]
        expected = expected[np.argsort(lon_deg.round(4) % 360)]
        got = np.nan_to_num(ours(atlas, line).values)
        assert abs(got).max() > 0
        np.testing.assert_allclose(got, expected.filled(0).T, rtol=1e-4, atol=1e-6)


def test_real_otis_binary_is_read_and_refused_as_regional(data):
    atlas = read(data / "atlas-formats/otis", format="otis", currents=True)
    # The sample is of Raglan, New Zealand, where M2 is a little over a metre.
    assert 1.0 < np.nanmedian(abs(atlas.elevations_m[M2].values)) < 1.3
    with pytest.raises(erpmodel.InputError, match="not a regional one"):
        erpmodel.build(atlas, tides=["M2"], own_currents=True)


def test_truncated_otis(tmp_path):
    write_otis_binary(tmp_path)
    path = tmp_path / "h_twin"
    path.write_bytes(gzip.decompress(path.read_bytes())[:-100])
    with pytest.raises(erpmodel.FormatError, match=r"h_twin.*cut short"):
        read(tmp_path)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    write_otis_binary(tmp_path)
    monkeypatch.setitem(sys.modules, "pyTMD.io.OTIS", None)
    with pytest.raises(erpmodel.InputError, match=r"erptides\[pytmd\]"):
        read(tmp_path)


@pytest.fixture
def got_text(tmp_path):
    """Written by pyTMD."""
    import xarray

    field = twin().elevations_m[M2]
    values = ("y", "x"), 100 * field.values, {"units": "cm"}
    dataset = xarray.Dataset({"m2": values}, {"y": field.lat_deg, "x": field.lon_deg})
    pytmd.io.GOT.GOTDataset(dataset).to_ascii(tmp_path)
    return tmp_path / "m2.d"


@pytest.mark.parametrize(("ending", "encoding"), [("\n", "ascii"), ("\r\n", "utf-16")])
def test_got_text(got_text, ending, encoding):
    got_text.write_bytes(got_text.read_text().replace("\n", ending).encode(encoding))
    assert_same_field(read(got_text).elevations_m[M2], twin().elevations_m[M2], tolerance=5e-4)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-500], "cut short"),
        (lambda text: text.replace("(cm)", "(ft)"), "unknown unit 'ft'"),
        (lambda text: text.replace("999.00 999.00 999.00", "999.00 ****** 999.00"), "damaged"),
    ],
)
def test_damaged_got_text(got_text, damage, message):
    got_text.write_text(damage(got_text.read_text()))
    with pytest.raises(erpmodel.FormatError, match=message):
        read(got_text)


def test_got_text_whose_land_is_not_the_mark_in_its_header(got_text):
    rows = got_text.read_text().splitlines()
    is_mark = [set(row.split()) == {"999.00"} and len(row.split()) <= 2 for row in rows]
    rows = [
        row.replace("999", "888") if mark else row for row, mark in zip(rows, is_mark, strict=True)
    ]
    got_text.write_text("\n".join(rows) + "\n")
    atlas = read(got_text)
    assert "undeclared fill value" in atlas.notes[0]
    assert_same_field(atlas.elevations_m[M2], twin().elevations_m[M2], tolerance=5e-4)


def test_fuzzed_got_text(got_text):
    fuzz(read, got_text.read_bytes(), got_text, count=30)


def test_fuzzed_otis_binary(tmp_path):
    write_otis_binary(tmp_path)
    fuzz(read, gzip.decompress((tmp_path / "h_twin").read_bytes()), tmp_path / "h", count=20)


def test_fuzzed_tpxo(tmp_path):
    write_tpxo_atlas(tmp_path, "NETCDF3_CLASSIC")
    fuzz(read, (tmp_path / "h_M2.nc").read_bytes(), tmp_path / "h.nc", count=30)
