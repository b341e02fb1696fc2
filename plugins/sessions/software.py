"""The applied model and libration of VieVS and Bernese, as fields of a `Series`.

Their other habits, and those of other programs, stand in `validation.sessions.habits`.
"""

import re
from pathlib import Path
from typing import Any

from erpmodel.errors import ErptidesError
from erpmodel.io.input import is_file, open_input
from validation.sessions.habits import MODELS_WITHOUT_TABLE
from validation.sessions.header import builtin_name

MAS_PER_MS = 15.0
"""VieVS constrains UT1 as an angle, and converts it with this factor."""
VIEVS_TIGHT_UAS = 0.1
"""The tie between nodes that VieVS calls tight, 1e-4 mas, which leaves one offset a session."""

_NOT_STATED = ("", "na", "n/a", "unknown")
_EXPORTED_MODELS = ("madzak2016", "erptides2026", "erptides2026-vlbi", "erptides2026b-vlbi")
# Bernese's own tables in its format 1, and those whose rows include the libration of the pole.
_BERNESE_WITH_POLE_LIBRATION = re.compile(r"IERS|RAY", re.IGNORECASE)


def vievs_fields(model: str | None, path: Path) -> dict[str, Any]:
    """The fields of a solution by VieVS, whose file at `path` names the ocean tide `model`.

    VieVS adds libration to any table if its switches say so (eophf.m). Versions before December
    2018 spared two tables that include it, but then turned the switches off in their files.
    """
    fields: dict[str, Any] = {
        "applied": None if model is None else applied_model(model, path),
        "software": "VieVS",
        "technique": "vlbi",
        "libration_on_top": True,
    }
    if fields["applied"] in MODELS_WITHOUT_TABLE:
        fields["notes"] = (MODELS_WITHOUT_TABLE[fields["applied"]],)
    return fields


def bernese_fields(model: str, path: Path) -> dict[str, Any]:
    """The fields of a solution by Bernese, whose file at `path` names the sub-daily `model`.

    Bernese 5.1 never applies the libration of UT1, and adds that of the pole only to tables in its
    format 1 (SUBMOD.f90). Its IERS2010XY has that part among its rows.
    """
    table = _table(f"{model}.SUB", path) or _table(model, path)
    applied = table or applied_model(model, path)
    if table is None:
        pole = _BERNESE_WITH_POLE_LIBRATION.match(model) is not None
    else:
        pole = _is_bernese_format_1(table)
    fields: dict[str, Any] = {
        "applied": applied,
        "software": "Bernese",
        "libration_on_top": pole and table is not None,
    }
    if applied in _EXPORTED_MODELS:  # These reach Bernese by export, with libration or without.
        return fields
    return fields | {
        "libration_applied": (pole, False),
        "setting_sources": {"libration": "software"},
    }


def applied_model(name: str, path: Path) -> str | None:
    """The model that the file at `path` means by `name`: built in, a table, or the name itself."""
    name = name.strip()
    if name.lower() in _NOT_STATED:
        return None
    if known := builtin_name(name) or _table(name, path):
        return known
    return "desai2016" if _file_name(name).lower() == "iers_desai_sibois.dat" else name


def _table(name: str, path: Path) -> str | None:
    """The table `name` beside the file at `path`, or in EOP/eophf of a VieVS installation above."""
    folder = path.absolute().parent
    for place in (folder, *(above / "EOP" / "eophf" for above in folder.parents[:4])):
        if is_file(place / _file_name(name)):
            return str((place / _file_name(name)).resolve())
    return None


def _file_name(name: str) -> str:
    return name.replace("\\", "/").rsplit("/", 1)[-1][:200].replace("\0", "")


def _is_bernese_format_1(table: str) -> bool:
    try:
        return not re.search(r"FORMAT VERSION\W+2", open_input(table).text[:2000], re.IGNORECASE)
    except ErptidesError:
        return False  # Loading the table will name the cause.
