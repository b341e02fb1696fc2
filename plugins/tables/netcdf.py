"""Our `netcdf` format: one CF variable per column along the dimension `line`, to full precision."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, cast, get_args

import numpy as np

from erpmodel import limits
from erpmodel.components import NAMES, POLE
from erpmodel.errors import ErptidesError
from erpmodel.io.input import InputFile
from erpmodel.io.netcdf import has_endless_heap
from erpmodel.model import COEFFICIENT_COLUMNS, Libration, Model
from erpmodel.tables.assembly import assemble
from erpmodel.tables.header import FORMAT_VERSION, Header, escape
from erpmodel.tables.rows import CUT_SHORT, TableRow
from erpmodel.tables.terms import Term, distinct, fold, line_of
from erpmodel.tables.writing import EXPLANATION, Rendered, TableFormat
from erpmodel.tides.lines import Line
from erpmodel.typing import FloatArray

if TYPE_CHECKING:
    from netCDF4 import Dataset

_MAGIC = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_VERSION_ATTRIBUTE = "erptides_table_version"
# As UDUNITS spells them.
_UNITS = {"uas": "1e-6 arcsec", "us": "us"}
_LONG_NAMES = NAMES | {key: f"{NAMES['pm']} {NAMES[key]}" for key in POLE}
_ARGUMENTS = ("GMST + pi", "l", "l'", "F", "D", "Omega")


def _detect(file: InputFile) -> bool:
    return file.data.startswith(_MAGIC) and _VERSION_ATTRIBUTE.encode() in file.data


def _read(file: InputFile) -> Model:
    import netCDF4

    if has_endless_heap(file.data):
        raise file.error(f"its heap of texts is broken: {CUT_SHORT}")
    try:
        with netCDF4.Dataset("table", memory=file.data) as dataset:
            header = _header(file, dataset)
            multipliers = _columns(file, dataset, Line._fields)
            values = _columns(file, dataset, COEFFICIENT_COLUMNS)
            sigma_names = tuple(f"sigma_{name}" for name in COEFFICIENT_COLUMNS)
            has_sigmas = any(name.startswith("sigma") for name in dataset.variables)
            sigmas = _columns(file, dataset, sigma_names) if has_sigmas else None
    except ErptidesError:
        raise
    except (OSError, RuntimeError, AttributeError, TypeError, ValueError) as error:
        raise file.error(f"netCDF cannot read it as a model ({error}): {CUT_SHORT}") from error
    if not np.isfinite(values).all():
        raise file.error("a coefficient is missing or not finite; correct it")
    terms = []
    for number, row in enumerate(multipliers, start=1):
        line = line_of(file, TableRow(number, "data", ""), [f"{n:g}" for n in row])
        terms.append(Term(number, line, values[number - 1].reshape(4, 2)))
        if sigmas is not None:
            header.sigmas[line] = list(sigmas[number - 1])
    terms, notes = distinct(file, terms)
    return assemble(file, header, fold(terms), notes)


def _header(file: InputFile, dataset: Dataset) -> Header:
    if (version := int(dataset.getncattr(_VERSION_ATTRIBUTE))) > FORMAT_VERSION:
        raise file.error(
            f"the table has format version {version}, and this erptides reads up to "
            f"{FORMAT_VERSION}; upgrade erptides"
        )
    libration = str(getattr(dataset, "libration", "unknown"))
    if libration not in get_args(Libration):
        raise file.error(f"libration is {libration!r}; write included, excluded or unknown")
    provenance = json.loads(getattr(dataset, "provenance", "{}")).items()
    count = len(dataset.dimensions["line"]) if "line" in dataset.dimensions else 0
    limits.check_limit(count, limits.MAX_MODEL_LINES, f"tidal lines in {file.path}")
    return Header("netcdf", count, cast(Libration, libration), {k: str(v) for k, v in provenance})


def _columns(file: InputFile, dataset: Dataset, names: tuple[str, ...]) -> FloatArray:
    columns = []
    for name in names:
        variable = dataset.variables.get(name)
        if variable is None or variable.dimensions != ("line",):
            raise file.error(f"there is no variable {name}(line), which a model table needs")
        expected = _UNITS.get(name.rpartition("_")[2])
        if expected and (found := getattr(variable, "units", expected)) != expected:
            raise file.error(f"{name} must be in {expected!r}, not {found!r}; convert it")
        columns.append(np.ma.filled(variable[:].astype(float), np.nan))
    return np.transpose(columns)


def _render(model: Model) -> Rendered:
    import netCDF4

    # A netCDF file that is made in memory cannot be edited afterwards.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.nc")
        with netCDF4.Dataset(path, "w") as dataset:
            dataset.setncatts(
                {
                    _VERSION_ATTRIBUTE: np.int32(FORMAT_VERSION),
                    "Conventions": "CF-1.10",
                    "title": f"Tidal terms of polar motion and UT1: {escape(model.name)}",
                    "source": "erptides",
                    "comment": EXPLANATION[0],
                    "libration": model.libration,
                    "provenance": json.dumps({k: str(v) for k, v in model.provenance.items()}),
                }
            )
            dataset.createDimension("line", len(model.lines))
            _write_lines(dataset, model)
            _write_coefficients(dataset, model)
        return Rendered(path.read_bytes())


def _write_lines(dataset: Dataset, model: Model) -> None:
    for name, long_name in (("name", "Darwin name"), ("doodson", "Doodson number")):
        label = dataset.createVariable(name, str, ("line",))
        label.long_name = long_name
        label[:] = np.array([getattr(line, name) for line in model.lines], dtype=object)
    multipliers = np.array(model.lines, dtype=np.int32).reshape(-1, 6).T
    for name, argument, values in zip(Line._fields, _ARGUMENTS, multipliers, strict=True):
        _add(dataset, name, values, long_name=f"multiplier of {argument}", units="1")
    periods_days = np.array([line.period_days for line in model.lines], dtype=float)
    _add(dataset, "period_days", periods_days, long_name="period", units="day")


def _write_coefficients(dataset: Dataset, model: Model) -> None:
    for k, name in enumerate(COEFFICIENT_COLUMNS):
        quantity, wave, unit = name.split("_")
        long_name = f"coefficient of {wave}(argument) in {_LONG_NAMES[quantity]}"
        shared = {"units": _UNITS[unit], "coordinates": "name doodson"}
        _add(dataset, name, model.coefficients[:, k // 2, k % 2], long_name=long_name, **shared)
        if model.sigmas is not None:
            dataset[name].ancillary_variables = f"sigma_{name}"
            sigmas = model.sigmas[:, k // 2, k % 2]
            _add(dataset, f"sigma_{name}", sigmas, long_name=f"sigma of {long_name}", **shared)


def _add(dataset: Dataset, name: str, values: np.ndarray, **attributes: str) -> None:
    variable = dataset.createVariable(name, values.dtype, ("line",), fletcher32=True)
    variable.setncatts(attributes)
    variable[:] = values


NETCDF = TableFormat(
    name="netcdf",
    description="Our CF netCDF file, with units, sigmas and provenance",
    detect=_detect,
    read=_read,
    render=_render,
    destination="Open it with xarray, MATLAB's ncread or any other netCDF library.",
)
