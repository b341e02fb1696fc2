"""Build, compare and export models of ocean-tidal polar motion and UT1.

>>> import erptides
>>> result = erptides.compare("sample_sessions/real", priors=["none", "iers2010"])
>>> model = erptides.load("erptides2026")

These functions know every format and model. They are listed in __init__.pyi, and each is imported
on first use.
"""

from erptides import _startup

_startup.prepare()


def _homes() -> dict[str, str]:
    """Each public name's module, from the lines "from MODULE import NAME as NAME" of the stub."""
    with open(f"{__file__}i", encoding="utf-8") as stub:  # noqa: PTH123 (pathlib is slow to import)
        return {words[3]: words[1] for words in map(str.split, stub) if words[:1] == ["from"]}


_HOMES = _homes()
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    import importlib

    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # The user's folder or search path may have changed since the import.
    _startup.check_not_shadowed()
    value = globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return __all__
