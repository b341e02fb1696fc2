"""VieVS's own output: its results folder, and its detailed EOP listing.

In LEVEL3/x_<session>.mat, x_.xpol, x_.ypol (mas) and x_.dut1 (ms) each hold val, mx (its sigma) and
mjd (UTC): the nodes of a linear spline, and residuals already. In <session>_parameter.mat,
parameter.vie_mod names the ocean tide model in eopoc, and has the libration switches lib_pm and
lib_ut. parameter.lsmopt has the constraints and nutation's switches, nutdx.model and nutdy.model;
opt_<session>.mat keeps those that were used.

The listing, eop_*_detailed.txt, has % comments and 24 columns in mas and ms: MJD in UTC; x, y, UT1,
dX and dY as total, a priori, estimate and sigma; then x, y and UT1 of the ocean model, which no
other column includes. The estimates are the residuals. Sessions follow each other unnamed, and NaN
fills the columns of a parameter that has no node at an epoch.
"""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

import erpmodel
from erpmodel.errors import InputError
from erpmodel.io.input import InputFile, is_file, open_input
from erpmodel.model import Distance
from erpmodel.tabular.numbers import clip_huge
from erpmodel.tabular.rounding import restore_rounded
from erpmodel.typing import FloatArray
from plugins.sessions import software, text
from plugins.sessions.matfile import Value, is_matfile, read_fields
from validation.sessions.applied_sample import AppliedSample, rms_difference
from validation.sessions.csv_file import CSV
from validation.sessions.rows import clean_series, series_from_rows
from validation.sessions.series import Series, SessionFormat, with_notes
from validation.sessions.settings import Nutation

_SPLINES = ("xpol", "ypol", "dut1")
_PARAMETERS = tuple(f"x_.{name}" for name in _SPLINES)
_FIELDS = [f"{name}.{part}" for name in _PARAMETERS for part in ("mjd", "val", "mx")]
_SETTINGS = tuple(f"parameter.vie_mod.{name}" for name in ("eopoc", "lib_pm", "lib_ut"))
_TIES = tuple(f"{name}.{part}" for name in _SPLINES for part in ("constrain", "coef"))
_NUTATION_SWITCHES = ("nutdx.model", "nutdy.model")
_NUTATION_VALUES = ("x_.nutdx.val", "x_.nutdy.val")
_OPTIONS = (*_TIES, *_NUTATION_SWITCHES)
_LEVEL1_FOLDER = "opt_.level1OutDir"
_COMPANIONS = (
    *(f"{prefix}_*.mat*" for prefix in ("opt", "atpa", "atpl", "res", "*_sinex")),
    *(f"*_{suffix}.mat*" for suffix in ("parameter", "antenna", "sources", "scan")),
)
_WIDTH = 24
_ESTIMATE, _SIGMA, _OCEAN = slice(11, 14), slice(16, 19), slice(21, 24)
_NUTATION_SIGMA = slice(19, 21)
_HEADER_SIGNATURE = "all units in mas resp. ms"
# As close as the IERS table comes to the routine ORTHO_EOP, which is the same model.
_SAME_MODEL = Distance(1.5, 0.08)


def _read_results(file: InputFile) -> Series:
    fields = read_fields(file, [*_FIELDS, *_NUTATION_VALUES, "simulated"])
    if not fields.keys() & set(_FIELDS):
        raise file.error(
            "there is no struct x_ with xpol, ypol or dut1; give LEVEL3/x_<session>.mat"
        )
    nodes = [_nodes(file, fields, name) for name in _PARAMETERS]
    # The three splines may have different nodes, and their shared ones may differ by rounding.
    epochs = np.concatenate([table[0] for table in nodes])
    _, first, row = np.unique(np.round(epochs, 7), return_index=True, return_inverse=True)
    values, sigmas = np.full((2, first.size, 3), np.nan)
    ends = np.cumsum([table.shape[1] for table in nodes])
    for k, rows in enumerate(np.split(row, ends[:-1])):
        if np.unique(rows).size < rows.size:
            raise file.error(f"{_PARAMETERS[k]}.mjd holds an epoch twice")
        values[rows, k], sigmas[rows, k] = 1e3 * nodes[k][1:]

    session = file.stem[2:] if file.stem.lower().startswith("x_") else file.stem
    label = fields.get("simulated")
    series = Series(
        np.full(first.size, session),
        epochs[first],
        values,
        sigmas,
        simulated=(label or "simulated data") if isinstance(label, str) else None,
    )
    series = clean_series(series, lambda cause, _: file.error(cause))
    settings = _settings(file, session)
    if any(np.size(fields.get(name, ())) for name in _NUTATION_VALUES):
        settings["nutation"] = "estimated"
    return dataclasses.replace(series, **settings)


def _nodes(file: InputFile, fields: dict[str, Value], name: str) -> FloatArray:
    """The rows mjd, val and mx of one parameter; they are empty if it was not estimated."""
    utc_mjd, values, sigmas = (fields.get(f"{name}.{part}", "") for part in ("mjd", "val", "mx"))
    if isinstance(utc_mjd, str) or isinstance(values, str) or not values.size:
        return np.zeros((3, 0))
    if isinstance(sigmas, str) or not sigmas.size:
        sigmas = np.full(values.size, np.nan)
    if values.ndim == 2 and utc_mjd.size in values.shape and min(values.shape) > 1:
        raise file.error(
            f"{name} holds {values.size // utc_mjd.size} runs of a simulation, a column each, and "
            "no single solution; use observed data, or simulate one run"
        )
    if not utc_mjd.size == values.size == sigmas.size:
        raise file.error(
            f"{name} has {utc_mjd.size} epochs, {values.size} values and {sigmas.size} sigmas; "
            "each epoch needs one of each"
        )
    return clip_huge(np.stack([utc_mjd.ravel(), values.ravel(), sigmas.ravel()]))


def _settings(results: InputFile, session: str) -> dict[str, Any]:
    """What the files beside a session's `results` say of its analysis, as fields of `Series`."""
    sources = [results.source]
    options: dict[str, Value] = {}
    if found := _existing(results.path.parent, f"opt_{session}.mat"):
        file = open_input(found)
        options = read_fields(file, [_LEVEL1_FOLDER, *(f"opt_.{name}" for name in _OPTIONS)])
        sources.append(file.source)
    # LEVEL1 may be shared with another run of the adjustment, so the options come first.
    constraints, nutation = _constraints(options, "opt_"), _nutation(options, "opt_")
    if found := _parameter_file(results.path, session, options.get(_LEVEL1_FOLDER)):
        file = open_input(found)
        names = [*_SETTINGS, *(f"parameter.lsmopt.{name}" for name in _OPTIONS)]
        settings = read_fields(file, names)
        model, *switches = map(settings.get, _SETTINGS)
        if not isinstance(model, str):
            raise InputError(f"{found} has no text in {_SETTINGS[0]}; restore or remove that file")
        fields = software.vievs_fields(model, results.path)
        if not np.isnan(flags := [_scalar(switch) for switch in switches]).any():
            fields["libration_applied"] = (flags[0] == 1, flags[1] == 1)
        if options.keys().isdisjoint(f"opt_.{name}" for name in _TIES):
            constraints = _constraints(settings, "parameter.lsmopt")
        nutation = nutation or _nutation(settings, "parameter.lsmopt")
        sources.append(file.source)
    else:
        fields = software.vievs_fields(None, results.path)
        fields["notes"] = ("No <session>_parameter.mat lies beside the results or in LEVEL1.",)
    return fields | {"constraints": constraints, "nutation": nutation, "sources": tuple(sources)}


def _nutation(settings: dict[str, Value], struct: str) -> Nutation | None:
    switches = np.array([_scalar(settings.get(f"{struct}.{name}")) for name in _NUTATION_SWITCHES])
    if np.isnan(switches).all():
        return None
    return "estimated" if (switches > 0).any() else "fixed"


def _constraints(settings: dict[str, Value], struct: str) -> tuple[float, float, float] | None:
    """The ties between nodes (µas, µs), which VieVS gives in mas for UT1 too."""
    switches, mas = np.reshape(
        [_scalar(settings.get(f"{struct}.{name}")) for name in _TIES], (3, 2)
    ).T
    xp, yp, ut1 = np.where(switches == 0, np.nan, 1e3 * np.abs(clip_huge(mas))).tolist()
    return None if np.isnan([xp, yp, ut1]).all() else (xp, yp, ut1 / software.MAS_PER_MS)


def _scalar(value: Value | None) -> float:
    return float(value.item()) if isinstance(value, np.ndarray) and value.size == 1 else np.nan


def _parameter_file(path: Path, session: str, level1_folder: Value | None) -> Path | None:
    """Find a session's parameter file: beside its results at `path`, or else in LEVEL1.

    The sub-folder of LEVEL1 is the one that the options name, or else the one used in LEVEL3.
    """
    if found := _existing(path.parent, f"{session}_parameter.mat"):
        return found
    folder = path.absolute().parent
    level3 = next((up for up in (folder, *folder.parents) if up.name.upper() == "LEVEL3"), None)
    if level3 is None:
        return None
    sub_folder = folder.relative_to(level3) if level1_folder is None else level1_folder
    relative = "" if isinstance(sub_folder, np.ndarray) else str(sub_folder).replace("\\", "/")
    return _existing(level3.with_name("LEVEL1") / relative.strip("/"), f"{session}_parameter.mat")


def _existing(folder: Path, name: str) -> Path | None:
    paths = (folder / f"{name}{suffix}" for suffix in ("", ".gz", ".Z", ".bz2", ".xz"))
    return next((path for path in paths if is_file(path)), None)


def _detect_listing(file: InputFile) -> bool:
    row = text.first_row(file, "%#")
    if _HEADER_SIGNATURE in " ".join(text.words(file.text[:2000])).lower():
        return True
    if row is None or len(row.fields) != _WIDTH or CSV.detect(file):
        return False
    numbers = text.loose_numbers(row.fields)
    misclosure = np.abs(numbers[1:6] - numbers[6:11] - numbers[11:16])
    has_comments = file.text.lstrip().startswith("%") and not file.text.lstrip().startswith("%=")
    return has_comments or bool((misclosure < 1e-3).any() and not (misclosure[:2] >= 1e-3).any())


def _read_listing(file: InputFile) -> Series:
    first = text.first_row(file, "%#")
    if first is None:
        raise file.error("there are no rows of data")
    if len(first.fields) in (6, 11) and first.line < len(file.lines):
        raise file.error(
            f"this VieVS listing has {len(first.fields)} columns and no sub-daily residuals by "
            "session; write the detailed one, or give the LEVEL3 folder",
            first.line,
        )
    text.refuse_time_zones(file, range(1, first.line))
    rows = text.data_rows(file, "%#", range(_WIDTH, _WIDTH + 1), first.line)
    numbers = text.number_table(file, rows, range(_WIDTH))
    numbers[:, _ESTIMATE] = text.estimates(
        file, rows, range(_WIDTH)[_ESTIMATE], range(_WIDTH)[_SIGMA]
    )[0]
    # With a zero sigma, a parameter was held fixed.
    numbers[:, _ESTIMATE][numbers[:, _SIGMA] == 0] = np.nan
    used = ~np.isnan(numbers[:, _ESTIMATE]).all(axis=1)
    numbers[used, 0], notes, warnings = restore_rounded(numbers[used, 0])
    series = series_from_rows(
        file,
        [""] * len(rows),
        np.column_stack([numbers[:, 0], 1e3 * numbers[:, _ESTIMATE], 1e3 * numbers[:, _SIGMA]]),
        [row.line for row in rows],
        simulated=text.simulated_label(file.lines[: first.line]),
        notes=notes,
        warnings=warnings,
        nutation="estimated" if (numbers[:, _NUTATION_SIGMA] > 0).any() else None,
        **software.vievs_fields(None, file.path),
    )
    known = used & np.isfinite(numbers[:, _OCEAN]).all(axis=1)
    if not known.any():
        return series
    order = np.argsort(numbers[known, 0], kind="stable")
    return _with_ocean_model(series, numbers[known, 0][order], 1e3 * numbers[known, _OCEAN][order])


def _with_ocean_model(series: Series, utc_mjd: FloatArray, ocean: FloatArray) -> Series:
    """Name the applied model if it is a built-in one; else keep some values, to test options."""
    some = slice(None, None, 1 + utc_mjd.size // 2000)
    for name in erpmodel.builtin_models():
        misfit = rms_difference(erpmodel.load(name), utc_mjd[some], ocean[some], "tt")
        if np.less(misfit, _SAME_MODEL).all():
            note = f"The applied model is {name}: the file's ocean tide columns hold its values."
            return with_notes(dataclasses.replace(series, applied=name), note)
    return dataclasses.replace(series, applied_sample=AppliedSample.from_values(utc_mjd, ocean))


VIEVS = SessionFormat(
    "vievs", "VieVS results (LEVEL3/x_*.mat)", is_matfile, _read_results, _COMPANIONS
)
VIEVS_TEXT = SessionFormat(
    "vievs-text", "VieVS's detailed EOP listing", _detect_listing, _read_listing
)
