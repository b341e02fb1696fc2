"""Other software's formats, and the registry that finds more of them."""

import importlib

from erpmodel import hosts as _hosts

# A host toolkit may have a folder named plugins too.
__path__ = _hosts.SharedPath(__name__, __path__[0])

# Each public name, and where it is defined. It is imported on first use. The functions of
# `erptides` were released under these names too, and this table is the only upward import.
_HOMES = {
    "Export": "plugins.tables.exporting:Export",
    "NamedModel": "plugins.registry:NamedModel",
    "Registry": "plugins.registry:Registry",
    "build": "erptides.atlases:build",
    "convert": "erptides.sessions:convert",
    "demo": "erptides.analysis:demo",
    "ensemble": "erptides.atlases:ensemble",
    "export": "erptides.models:export",
    "fit": "erptides.analysis:fit",
    "load_atlas": "erptides.atlases:read_atlas",
    "load_model": "erptides.models:load",
    "load_series": "erptides.sessions:read_sessions",
    "load_solution": "erptides.sessions:load_solution",
    "simulate": "erptides.analysis:simulate",
    "validate": "erptides.analysis:compare",
    "_run_recipe": "erptides.recipes:main",
}
__all__ = sorted(name for name in _HOMES if not name.startswith("_"))


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if theirs := _hosts.host_module(__name__, name):
        return theirs
    module, attribute = _HOMES[name].split(":")
    return getattr(importlib.import_module(module), attribute)


def __dir__() -> list[str]:
    return __all__
