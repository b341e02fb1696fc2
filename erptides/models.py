"""Loading a model from a name, a file or a table in memory, and exporting one."""

from __future__ import annotations

import dataclasses
import hashlib
import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import erpmodel
from erpmodel.errors import InputError, WrongTypeError
from erpmodel.io.input import InputFile
from erpmodel.model import Model
from erpmodel.tables.files import table_exists
from erpmodel.tables.known import recognised
from erpmodel.tables.xyu import XYU
from erpmodel.typing import PathLike
from erptides.parameters.applying import described_by
from erptides.parameters.models import EXPORT, LOAD
from plugins.registry import Registry, guarded_call
from plugins.tables import exporting
from plugins.tables.exporting import Export
from plugins.tables.spreadsheet import CSV

if TYPE_CHECKING:
    import pandas as pd
    from astropy.table import Table

    from erpmodel import Build, Ensemble
    from validation import EmpiricalFit

ModelSource: TypeAlias = "Model | PathLike | pd.DataFrame | Table | Build | Ensemble | EmpiricalFit"
"""A model, its name, a table's path, a table in memory, or a result that holds a model."""


@described_by(LOAD)
def load(model: ModelSource, format: str | None = None) -> Model:
    """Load a tidal model of polar motion and UT1.

    Returns
    -------
    Model
        With xp and yp in µas, and UT1 and LOD in µs. Its `notes` say what the reader assumed.

    Raises
    ------
    InputError
        If there is no such model or file, or `desai2016` is not at hand and cannot be downloaded.
    FormatError
        If the table is damaged, ambiguous or in no known format.

    Examples
    --------
    >>> model = erptides.load("iers2010")
    >>> len(model.lines)
    71
    >>> frame = model.to_frame().query("name == 'M2'")
    >>> [line.name for line in erptides.load(frame).lines]
    ['M2']
    """
    registry = Registry()
    found = resolve(registry, model, format)
    return found.replace(notes=(*found.notes, *registry.problems)) if registry.problems else found


def resolve(registry: Registry, model: ModelSource, format: str | None = None) -> Model:
    """Load a model as `load` does, but leave it to the caller to report the registry's problems."""
    if isinstance(model, Model):
        return model
    if is_table(model):
        return _model_from_table(model)
    if isinstance(held := getattr(model, "model", None), Model):
        return held
    if not isinstance(model, str | os.PathLike):
        raise WrongTypeError(
            f"a model is a name, a path, a table or a Model, not {type(model).__name__}"
        )
    for named in registry.models:
        if isinstance(model, str) and model.lower() == named.name.lower():
            loaded = guarded_call(f"the model {named.name}", Model, named.load)
            return loaded.replace(name=named.name)
    path = os.fspath(model)
    prefix, _, rest = path.partition(":")
    format_names = {each.name.lower() for each in registry.table_formats}
    if prefix.lower() in format_names and not table_exists(path):
        format, path = prefix, rest
    if not table_exists(path):
        names = ", ".join(named.name for named in registry.models)
        raise InputError(
            f"{path!r} is neither a known model nor a file; give a table's path or one of {names}"
            + "".join(f". {problem.rstrip('.')}" for problem in registry.problems)
        )
    return erpmodel.read_table(path, format, registry.table_formats)


def is_table(value: object) -> bool:
    """Whether this is a DataFrame or an astropy table, told without importing either library."""
    return hasattr(value, "columns")


def _model_from_table(table: Any) -> Model:
    """Read a table in memory as a CSV, so that its names and units mean the same as in a file."""
    if hasattr(table, "colnames"):
        columns, facts, text = table.colnames, table.meta, io.StringIO()
        # ECSV keeps the columns' units.
        type(table)(table, meta={}, copy=False).write(text, format="ascii.ecsv", delimiter=",")
        data = text.getvalue().encode()
    else:
        columns, facts = table.columns, table.attrs
        data = table.to_csv(index=any(table.index.names), float_format="%.12f").encode()
    file = InputFile(Path("the table in memory"), data, hashlib.sha256(data).hexdigest())
    if not CSV.detect(file):
        raise InputError(
            "a model's table needs the columns of Model.to_frame(): doodson, and coefficients "
            f"such as xp_sin_uas and xp_cos_uas; this has {', '.join(map(str, columns))}"
        )
    model = CSV.read(file)
    model = model.replace(
        name=str(facts.get("name", "table")),
        libration=facts.get("libration", "unknown"),
        provenance=facts.get("provenance", {}),
        sources=(),
    )
    return recognised(model)


@described_by(EXPORT)
def export(
    model: ModelSource,
    path: PathLike,
    format: str = "xyu",
    libration: Literal["keep", "add", "remove"] | None = None,
) -> Export:
    """Write a model in the format that other software reads.

    Returns
    -------
    Export
        Its `advice` tells where the file goes and which time convention that software uses, and
        its `notes` what the format could not hold.

    Raises
    ------
    InputError
        If the model or the format is unknown, or the format is only read.
    OutputError
        If the file cannot be written, or the model was read from it.

    Examples
    --------
    >>> done = erptides.export("erptides2026", "erptides2026.dat", "vievs")
    >>> done.format, done.libration
    ('vievs', 'excluded')
    """
    registry = Registry()
    loaded = resolve(registry, model)
    done = exporting.export(loaded, path, format, libration, registry.table_formats)
    read_notes = () if loaded is model else loaded.notes
    return dataclasses.replace(done, notes=(*read_notes, *done.notes, *registry.problems))


def export_with_remarks(
    model: Model, out: PathLike | None, format: str
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Write a new model to `out`, if given, and return notes and warnings for its result.

    A table for another program gets the advice of `export`: without it, tides may count twice.
    """
    if out is None:
        return (), ()
    done = export(model, out, format)
    advice = () if done.format == XYU.name else done.advice
    return advice, tuple(filter(None, (*done.notes, done.libration_risk)))
