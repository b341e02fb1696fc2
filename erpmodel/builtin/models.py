"""Built-in models by name, and adding the built-in libration to a model or taking it out."""

import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import get_args

import numpy as np

from erpmodel.errors import InputError, WrongTypeError
from erpmodel.model import Libration, Model, ModelLike, as_model
from erpmodel.tables.files import FORMATS, read_table, table_exists
from erpmodel.tables.writing import TableFormat

_DESCRIPTIONS = {
    "none": "No model: every quantity is zero",
    "iers2010": "Ocean tides of the IERS Conventions (2010), Tables 8.2 and 8.3",
    "madzak2016": "Madzak et al. (2016), Tables 5 and 6, from the EOT11a atlas",
    "erptides2026": "Our own model, from several atlases, with sigmas",
    "erptides2026b-vlbi": "erptides2026 combined with the VLBI rates of 1994 to 2020",
    "erptides2026-vlbi": "Replaced by erptides2026b-vlbi, which has fewer errors of C04 in UT1",
    "libration": "Libration of the IERS Conventions (2010), Tables 5.1a (diurnal) and 5.1b",
}


def builtin_models() -> dict[str, str]:
    """The name and description of each built-in model.

    Returns
    -------
    dict of str to str
    """
    return dict(_DESCRIPTIONS)


def load(name_or_path: ModelLike, formats: Iterable[TableFormat] = FORMATS) -> Model:
    """A built-in model by name, or a table in one of `formats`, which is labelled by its stem.

    Parameters
    ----------
    name_or_path : str, path-like or Model
        A built-in name wins over a file of that name; write "./iers2010" for the file. A `Model`
        is returned as it is.
    formats : iterable of TableFormat, optional
        The formats to try; by default `xyu` and `iers`.

    Returns
    -------
    Model
        In µas and µs.

    Raises
    ------
    InputError
        If there is no such model or file, or the file cannot be read.
    """
    if isinstance(name_or_path, Model):
        return name_or_path
    if not isinstance(name_or_path, str | os.PathLike):
        raise WrongTypeError(
            f"a model is a Model, a name or a table's path, not {type(name_or_path).__name__}"
        )
    if isinstance(name_or_path, str) and name_or_path.lower() in builtin_models():
        # A copy, so that no caller can change the provenance that the next one gets.
        return _builtin(name_or_path.lower()).replace()
    if not table_exists(name_or_path):
        raise InputError(
            f"{os.fspath(name_or_path)!r} is neither a built-in model nor a file; give a table's "
            f"path or one of {', '.join(builtin_models())}. erptides.load also knows desai2016 and "
            "the models of plugins"
        )
    return read_table(name_or_path, formats=formats)


@cache
def _builtin(name: str) -> Model:
    if name == "none":
        return Model("none", (), np.zeros((0, 4, 2)), libration="excluded")
    return read_table(Path(__file__).with_name(f"{name}.txt"), "xyu").replace(sources=())


def with_libration(model: ModelLike, assume: Libration = "unknown") -> Model:
    """The model with the libration of the IERS Conventions (2010) included, once.

    Parameters
    ----------
    model : Model, str or path
        A model, its name, or the path of its table.
    assume : {"unknown", "included", "excluded"}, optional
        The status to take for a model that does not state its own. The result notes that.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If there is no such model, or its status is unknown and none is assumed.
    """
    return _with_status(as_model(model), "included", assume)


def without_libration(model: ModelLike, assume: Libration = "unknown") -> Model:
    """The model with libration excluded.

    Parameters
    ----------
    model : Model, str or path
        A model, its name, or the path of its table.
    assume : {"unknown", "included", "excluded"}, optional
        The status to take for a model that does not state its own. The result notes that.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If there is no such model, or its status is unknown and none is assumed.
    """
    return _with_status(as_model(model), "excluded", assume)


def _with_status(model: Model, wanted: Libration, assume: Libration) -> Model:
    if assume not in get_args(Libration):
        raise InputError(f"assume cannot be {assume!r}; give included, excluded or unknown")
    if model.libration == "unknown":
        if assume == "unknown":
            raise InputError(
                f"{model.name} does not say whether it includes libration; add the comment row "
                "'libration: included' or 'libration: excluded' to its table"
            )
        note = f"{model.name} does not state its libration, which was taken as {assume}."
        model = model.replace(libration=assume, notes=(*model.notes, note))
    if model.libration == wanted:
        return model
    libration = load("libration")
    result = model + libration if wanted == "included" else model - libration
    cancelled = {line for line in libration.lines if not result.coefficients_at([line]).any()}
    change = "added" if wanted == "included" else "removed"
    return result.select(set(result.lines) - cancelled).replace(
        name=model.name,
        provenance={**model.provenance, "libration terms": f"IERS Conventions (2010), {change}"},
        notes=model.notes,
    )
