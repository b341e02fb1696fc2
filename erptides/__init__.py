"""Build, compare and export models of ocean-tidal polar motion and UT1.

>>> import erptides
>>> result = erptides.compare("sample_sessions/real", priors=["none", "iers2010"])
>>> model = erptides.load("erptides2026")

These functions know every format and model. Each is imported on first use, so that
`erptides --help` need not wait for numpy.
"""

import importlib

from erptides import _startup

_startup.prepare()

# The public names, by the module that has them. __init__.pyi repeats them for type checkers.
_PUBLIC = {
    "erptides.analysis": ["compare", "demo", "fit", "simulate"],
    "erptides.atlases": ["build", "ensemble", "read_atlas"],
    "erptides.models": ["export", "load"],
    "erptides.sessions": ["convert", "read_sessions"],
    "plugins": ["Export", "NamedModel", "Registry"],
    "validation": [
        "Comparison", "EmpiricalFit", "Noise", "Schedule", "Selection", "Series", "SessionFormat",
        "Solution",
    ],
    "validation.results.comparison": ["read_comparison"],
    "validation.report.writing": ["write_report"],
    "erpmodel": [
        "MAJOR_LINES", "Atlas", "AtlasFormat", "AtlasLayer", "Build", "Ensemble", "Erp",
        "InputFile", "Line", "Model", "Rendered", "Settings", "TableFormat", "parse_line",
        "read_build",
    ],
    "erpmodel.errors": [
        "ErptidesError", "FormatError", "InputError", "LimitError", "OutputError", "PluginError",
        "ResolutionError", "SolverError",
    ],
}  # fmt: skip
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # The user's folder or search path may have changed since the import.
    _startup.check_not_shadowed()
    # So that `Model.distance` and its like know every name and format that `load` does.
    importlib.import_module("erpmodel.lookup").set_loader(_load)
    value = getattr(importlib.import_module(_MODULE_OF[name]), name)
    globals()[name] = value
    return value


def _load(model: object) -> object:
    return importlib.import_module("erptides.models").load(model)


def __dir__() -> list[str]:
    return __all__
