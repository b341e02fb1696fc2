"""In every format, land may be an undeclared fill value, and misplaced land is refused."""

import struct
from dataclasses import replace

import netCDF4
import numpy as np
import pytest

import erpmodel
from benchmarks.coordinates import shifted
from erpmodel import Atlas, InputError
from plugins.atlases.formats import FORMATS
from tests.erpmodel.atlases.writers import (
    M2,
    STEP_DEG,
    assert_same_field,
    lag_deg,
    spotl_text,
    twin,
    write_polar,
)


def write_netcdf(path, field, grids, axes=("lat", "lon")):
    with netCDF4.Dataset(path, "w") as dataset:
        for name, values in zip(axes, (field.lat_deg, field.lon_deg), strict=True):
            dataset.createDimension(name, len(values))
            dataset.createVariable(name, "f8", (name,))[:] = values
        for name, (values, unit) in grids.items():
            variable = dataset.createVariable(name, "f4", axes)
            variable.units, variable[:] = unit, values


def polar(names, unit, scale, **options):
    def write(path, field, fill):
        parts = (scale * abs(field.values), unit), (lag_deg(field.values), "degrees")
        filled = [(np.nan_to_num(values, nan=fill), unit) for values, unit in parts]
        write_netcdf(path, field, dict(zip(names, filled, strict=True)), **options)

    return write


def eot(path, field, fill):
    values_cm = np.where(np.isnan(field.values), complex(fill, fill), 100 * field.values.conj())
    write_netcdf(path, field, {"real": (values_cm.real, "cm"), "imag": (values_cm.imag, "cm")})


def tpxo(path, field, fill):
    values_mm = np.where(np.isnan(field.values), complex(fill, fill), 1000 * field.values).T
    with netCDF4.Dataset(path, "w") as dataset:
        for name, size in (("nx", 60), ("ny", 30), ("nct", 4)):
            dataset.createDimension(name, size)
        dataset.createVariable("con", "S1", ("nct",))[:] = list("m2  ")
        dataset.createVariable("lon_z", "f8", ("nx",))[:] = field.lon_deg
        dataset.createVariable("lat_z", "f8", ("ny",))[:] = field.lat_deg
        for name, values in (("hRe", values_mm.real), ("hIm", values_mm.imag)):
            variable = dataset.createVariable(name, "f4", ("nx", "ny"))
            variable.units, variable[:] = "millimeter", values


def otis(path, field, fill):
    pytest.importorskip("pyTMD")
    values_m = np.where(np.isnan(field.values), complex(fill, fill), field.values)
    records = (
        struct.pack(">3i4f", 60, 30, 1, -90, 90, 0, 360) + b"m2  ",
        values_m.astype(">c8").tobytes(),
    )
    marks = [struct.pack(">i", len(record)) for record in records]
    path.write_bytes(b"".join(m + record + m for m, record in zip(marks, records, strict=True)))


def spotl(path, field, fill):
    values_m = np.where(np.isnan(field.values), complex(fill, -fill) / 1000, field.values)
    path.write_text(spotl_text(M2, replace(field, values=values_m)))


WRITERS = {
    "fes": polar(("amplitude", "phase"), "cm", 100),
    "got": polar(("amplitude", "phase"), "mm", 1000, axes=("latitude", "longitude")),
    "hamtide": polar(("AMPL", "PHAS"), "m", 1),
    "eot": eot,
    "tpxo": tpxo,
    "otis": otis,
    "spotl": spotl,
}


def build(atlas):
    return erpmodel.build(atlas, tides="M2", resolution_deg=STEP_DEG)


@pytest.mark.parametrize(
    ("format", "fill"),
    [
        (format, fill)
        for format in WRITERS
        for fill in (-9999, 9999, -999, -1, 1e20, -1e36)
        if format != "spotl" or 1 < abs(fill) < 1e6
    ],
)
def test_an_undeclared_fill_value_is_land_with_a_note(tmp_path, format, fill):
    m2 = twin().elevations_m[M2]
    WRITERS[format](tmp_path / "m2.dat", m2, fill)
    atlas = erpmodel.read_atlas(tmp_path, formats=FORMATS)
    assert_same_field(atlas.elevations_m[M2], m2, tolerance=1e-3)
    (note,) = atlas.notes
    assert "undeclared fill value" in note


@pytest.mark.parametrize("format", WRITERS)
def test_longitudes_that_start_at_180_degrees(tmp_path, format):
    WRITERS[format](tmp_path / "m2.dat", shifted(twin().elevations_m[M2], east_deg=180), 0)
    atlas = erpmodel.read_atlas(tmp_path, formats=FORMATS)
    assert atlas.notes == ()
    with pytest.raises(InputError, match="M2 would fit after a shift of 180° in longitude"):
        build(atlas)


def test_a_huge_value_is_noted_unless_it_is_the_declared_one(tmp_path):
    path = write_polar(tmp_path / "m2.nc", twin().elevations_m[M2])
    assert erpmodel.read_atlas(path).notes == ()
    with netCDF4.Dataset(path, "a") as dataset:
        dataset["amplitude"][:] = dataset["amplitude"][:].filled(1e20)
    assert "fill value (1e+20)" in erpmodel.read_atlas(path).notes[0]


def test_latitudes_that_start_at_zero(tmp_path):
    m2 = twin().elevations_m[M2]
    write_polar(tmp_path / "m2.nc", replace(m2, lat_deg=m2.lat_deg + 90))
    with pytest.raises(InputError, match=r"m2\.nc.* a shift of 90° to the south"):
        erpmodel.read_atlas(tmp_path)


def all_land(values, fill):
    return np.where(np.isnan(values), fill, values)


def a_few_cells(values, fill):
    values = values.copy()
    values[15, 30:33] = fill
    return values


def with_varying_phases(values, fill):
    return all_land(values, fill * np.exp(1j * np.arange(values.shape[1])))


@pytest.mark.parametrize(
    ("spoil", "fill"),
    [
        (all_land, -9999),
        (all_land, 0.999),
        (all_land, 1e36),
        (a_few_cells, -99.99),
        (with_varying_phases, 9.999),
    ],
)
def test_a_fill_value_that_remains_is_refused_for_that_cause(spoil, fill):
    m2 = twin().elevations_m[M2]
    with pytest.raises(InputError, match="looks like an undeclared fill value"):
        build(Atlas("test", {M2: replace(m2, values=spoil(m2.values, fill))}))


@pytest.mark.parametrize("rms_mm", [0.5, 2, 10])
def test_a_small_tide_in_whole_millimetres_has_no_fill_value(tmp_path, rms_mm):
    m2 = twin().elevations_m[M2]
    scale = rms_mm / 1000 / np.sqrt(np.nanmean(abs(m2.values) ** 2))
    spotl(tmp_path / "m2.dat", replace(m2, values=scale * m2.values), 0)
    assert erpmodel.read_atlas(tmp_path).notes == ()
