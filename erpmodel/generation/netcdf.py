"""A build as CF netCDF: elevations, transports, angular momentum and the table.

netCDF has no complex numbers, so each quantity is an amplitude and a Greenwich lag. The attribute
`erptides_build_version` gives the version of this layout.
"""

import dataclasses
import json
import os
from typing import Any

import numpy as np
from netCDF4 import Dataset
from numpy.typing import ArrayLike

from erpmodel import limits
from erpmodel.errors import OutputError, WrongTypeError
from erpmodel.generation.result import Build
from erpmodel.io.input import open_input
from erpmodel.io.netcdf import attribute, open_netcdf
from erpmodel.io.output import atomic_file
from erpmodel.model import COEFFICIENT_COLUMNS, Model
from erpmodel.ocean.integrals import MassTerm, TideSolution
from erpmodel.rotation.momentum import AngularMomentum
from erpmodel.tides.lines import Line
from erpmodel.typing import ComplexArray, PathLike

FORMAT_VERSION = 1
_MOMENTUM_UNIT = "kg m2 s-1"
_FIELDS = {
    "elevation_m": ("elevation", ("tide", "lat", "lon"), "m"),
    "east_m2_s": ("eastward_transport", ("tide", "lat", "lon_east"), "m2 s-1"),
    "north_m2_s": ("northward_transport", ("tide", "lat_north", "lon"), "m2 s-1"),
}
_COEFFICIENT_UNITS = {"uas": "1e-6 arc_second", "us": "microsecond"}  # As CF spells them.
# The coordinates that label a dimension, where it has no numeric one.
_LABELS = {"tide": "tide_name", "line": "line_name", "axis": "axis_name"}


def write_build(build: Build, path: PathLike) -> None:
    """Save a build's elevations (m), transports (m²/s) and angular momentum (kg m²/s).

    Parameters
    ----------
    build : Build
        What `build` returned.
    path : path
        The CF netCDF file, which appears whole or not at all.

    Raises
    ------
    OutputError
        If the file cannot be written, or is one of the build's inputs.
    """
    if not isinstance(build, Build):
        raise WrongTypeError(
            f"write_build saves a Build, not {type(build).__name__}; save a model as a table"
        )
    with atomic_file(path, [source.path for source in build.model.sources]) as scratch:
        try:
            _write(build, scratch)
        except RuntimeError as error:  # The library does not pass on the system's reason.
            raise OutputError(
                f"{path} cannot be written ({error}); check for a full disk, a quota, or a limit "
                "on the size of files"
            ) from error


def read_build(path: PathLike) -> Build:
    """Read what `write_build` saved.

    Parameters
    ----------
    path : path
        The netCDF file of a build.

    Returns
    -------
    Build
        Its fields come back in single precision.

    Raises
    ------
    FormatError
        If the file is damaged, holds no build, or is of a later format version.

    Examples
    --------
    >>> built = erptides.build("forward", resolution_deg=6, tides=["M2"], netcdf="m2.nc")
    >>> erptides.read_build("m2.nc").model.lines == built.model.lines
    True
    """
    if not isinstance(path, str | os.PathLike):
        raise WrongTypeError(f"a build is read from the path of its file, not from {path!r}")
    file = open_input(path, limits.MAX_GRID_FILE_BYTES)
    with open_netcdf(file) as dataset:
        version = attribute(dataset, "erptides_build_version")
        if not version.isdigit():
            raise file.error("this is not the netCDF file of a build")
        if int(version) > FORMAT_VERSION:
            raise file.error(
                f"the file has format version {version}, and this erptides reads up to "
                f"{FORMAT_VERSION}; upgrade erptides"
            )
        try:
            build = _read(dataset)
        except (IndexError, KeyError, AttributeError, ValueError) as error:
            raise file.error(f"part of the build is missing ({error}); build it again") from error
    return dataclasses.replace(build, model=build.model.replace(sources=(file.source,)))


def _write(build: Build, path: PathLike) -> None:
    with Dataset(path, "w") as dataset:
        dataset.setncatts(
            {
                "Conventions": "CF-1.8",
                "title": f"Ocean tides and their angular momentum: {build.label}",
                "source": build.model.provenance.get("software", "erptides"),
                "references": "Madzak et al. (2016), Journal of Geodesy",
                "comment": "A tide varies as amplitude * cos(argument - lag), with the "
                "Doodson-Warburg offset in its argument.",
                "erptides_build_version": np.int32(FORMAT_VERSION),
                "model_name": build.model.name,
                "provenance": json.dumps(dict(build.model.provenance)),
                "notes": json.dumps(build.notes),
            }
        )
        _write_grid(dataset, build)
        _write_lines(dataset, build)
        _write_tides(dataset, build)


def _write_variable(
    dataset: Dataset, name: str, dimensions: tuple[str, ...], values: ArrayLike, **attributes: str
) -> None:
    array = np.asarray(values)
    for dimension, size in zip(dimensions, array.shape, strict=True):
        if dimension not in dataset.dimensions:
            dataset.createDimension(dimension, size)
    options: dict[str, Any] = {}
    if array.dtype == np.float32:
        options = {"compression": "zlib", "complevel": 1, "fill_value": np.nan}
    is_text = array.dtype.kind == "U"
    variable = dataset.createVariable(name, str if is_text else array.dtype, dimensions, **options)
    labels = [_LABELS[d] for d in dimensions if d in _LABELS and not is_text]
    variable.setncatts(attributes | ({"coordinates": " ".join(labels)} if labels else {}))
    variable[:] = array.astype(object) if is_text else array


def _write_phasor(
    dataset: Dataset, name: str, dimensions: tuple[str, ...], values: ArrayLike, unit: str
) -> None:
    words = name.replace("_", " ")
    amplitude, lag_deg = np.abs(values), -np.angle(np.asarray(values), deg=True) % 360
    for part, array, units, long_name in (
        ("amplitude", amplitude, unit, f"amplitude of the {words}"),
        ("lag", lag_deg, "degree", f"Greenwich phase lag of the {words}"),
    ):
        _write_variable(
            dataset, f"{name}_{part}", dimensions, array, units=units, long_name=long_name
        )


def _read_phasor(dataset: Dataset, name: str) -> ComplexArray:
    amplitude, lag_deg = (dataset[f"{name}_{part}"][:] for part in ("amplitude", "lag"))
    return np.asarray(amplitude * np.exp(-1j * np.radians(lag_deg)), dtype=complex)


def _write_grid(dataset: Dataset, build: Build) -> None:
    half_deg = (build.lat_deg[1] - build.lat_deg[0]) / 2
    for name, values, standard_name, units in (
        ("lat", build.lat_deg, "latitude", "degrees_north"),
        ("lon", build.lon_deg, "longitude", "degrees_east"),
        ("lat_north", build.lat_deg + half_deg, "latitude", "degrees_north"),
        ("lon_east", build.lon_deg + half_deg, "longitude", "degrees_east"),
    ):
        _write_variable(dataset, name, (name,), values, standard_name=standard_name, units=units)
    depth = {"standard_name": "sea_floor_depth_below_geoid", "units": "m"}
    _write_variable(dataset, "depth", ("lat", "lon"), build.depth_m.astype(np.float32), **depth)
    _write_variable(dataset, "axis_name", ("axis",), list("xyz"), long_name="terrestrial axis")


def _write_lines(dataset: Dataset, build: Build) -> None:
    lines = list(build.momentum)
    _write_variable(
        dataset, "line_name", ("line",), [line.label for line in lines], long_name="tidal line"
    )
    meaning = "multipliers of GMST + pi, l, l', F, D and Omega"
    multipliers = np.array(lines, np.int32)
    _write_variable(
        dataset, "multipliers", ("line", "argument"), multipliers, long_name=meaning, units="1"
    )
    for term in AngularMomentum._fields:
        vectors = [getattr(momentum, term) for momentum in build.momentum.values()]
        _write_phasor(dataset, f"{term}_term", ("line", "axis"), vectors, _MOMENTUM_UNIT)
    coefficients = build.model.coefficients_at(lines).reshape(len(lines), -1)
    coefficients[[line not in build.model.lines for line in lines]] = np.nan
    for column, values in zip(COEFFICIENT_COLUMNS, coefficients.T, strict=True):
        quantity, function, unit = column.split("_")
        meaning = f"{function} coefficient of {quantity}; NaN if the table lacks the line"
        _write_variable(
            dataset, column, ("line",), values, long_name=meaning, units=_COEFFICIENT_UNITS[unit]
        )


def _write_tides(dataset: Dataset, build: Build) -> None:
    tides = list(build.tides.values())
    names = [tide.line.label for tide in tides]
    _write_variable(dataset, "tide_name", ("tide",), names, long_name="tide taken from the atlas")
    for field, (name, dimensions, unit) in _FIELDS.items():
        values = np.array([getattr(tide, field) for tide in tides], np.complex64)
        _write_phasor(dataset, name, dimensions, values, unit)
    _write_phasor(dataset, "mean_level", ("tide",), [tide.imbalance_m for tide in tides], "m")
    dropped = [tide.imbalance_kg_m2_s for tide in tides]
    _write_phasor(dataset, "dropped_mass_term", ("tide",), dropped, _MOMENTUM_UNIT)
    residuals = [max(tide.residuals, default=np.nan) for tide in tides]
    meaning = "largest relative residual of the solves"
    _write_variable(dataset, "residual", ("tide",), residuals, long_name=meaning, units="1")


def _read(dataset: Dataset) -> Build:
    lines = [Line(*map(int, row)) for row in dataset["multipliers"][:]]
    terms = map(
        AngularMomentum, _read_phasor(dataset, "mass_term"), _read_phasor(dataset, "motion_term")
    )
    momentum = dict(zip(lines, terms, strict=True))
    coefficients = np.array([dataset[column][:] for column in COEFFICIENT_COLUMNS]).T
    in_table = np.isfinite(coefficients).all(axis=1)
    model = Model(
        dataset.model_name,
        tuple(line for line, kept in zip(lines, in_table, strict=True) if kept),
        coefficients[in_table].reshape(-1, 4, 2),
        libration="excluded",
        provenance=json.loads(dataset.provenance),
    )
    by_label = {line.label: line for line in lines}
    elevation, east, north = (_read_phasor(dataset, name) for name, _, _ in _FIELDS.values())
    level, dropped = _read_phasor(dataset, "mean_level"), _read_phasor(dataset, "dropped_mass_term")
    tides = {}
    for k, line in enumerate(by_label[label] for label in dataset["tide_name"][:]):
        mass = MassTerm(momentum[line].mass, level[k], dropped[k])
        residual = float(dataset["residual"][k])
        residuals = () if np.isnan(residual) else (residual,)
        tides[line] = TideSolution(
            line, elevation[k], east[k], north[k], mass, momentum[line].motion, residuals
        )
    lat_deg, lon_deg, depth_m = (dataset[name][:].astype(float) for name in ("lat", "lon", "depth"))
    notes = tuple(json.loads(dataset.notes))
    # The file does not mark the warnings among its notes, but the table's header repeats them.
    warnings = tuple(note for note in notes if note in model.provenance.get("warning", ""))
    return Build(model, tides, momentum, lat_deg, lon_deg, depth_m, notes, warnings)
