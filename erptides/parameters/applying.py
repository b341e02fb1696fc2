"""Applying a table of parameters to a public function."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ParamSpec, TypeVar

from erpmodel.errors import InputError
from erpmodel.options import option
from erptides.parameters.kinds import Parameter, Table

P = ParamSpec("P")
T = TypeVar("T")

_MODELS = "A model is a name from `erptides list`, a table's path, or anything that `load` takes."


def described_by(table: Table) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Give a function the "Parameters" section of its docstring, and check its arguments' types."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        signature = inspect.signature(function)
        # What a function takes as **keywords has no default here, and may be None.
        never_none = {
            name for name, each in signature.parameters.items() if each.default is not None
        }

        @functools.wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> T:
            for name, value in (
                dict(zip(signature.parameters, args, strict=False)) | kwargs
            ).items():
                if name in table and (value is not None or name in never_none):
                    _check_type(name, table[name], value)
            return function(*args, **kwargs)

        checked.__doc__ = _docstring(function, table)
        return checked

    return decorate


def pick(arguments: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Take a group of options from a function's arguments, to pass them on."""
    return {name: arguments[name] for name in names}


def _check_type(name: str, parameter: Parameter, value: object) -> None:
    if misfit := parameter.kind.misfit(value):
        spelled = option(name, flag=parameter.flag)
        raise InputError(f"{spelled} takes {parameter.kind.words}, not {misfit}")


def _docstring(function: Callable[..., object], table: Table) -> str:
    """The function's own docstring, with its "Parameters" section written from the table."""
    own = inspect.getdoc(function) or ""
    signature = inspect.signature(function).parameters
    entries = []
    for name, declared in signature.items():
        if declared.kind is declared.VAR_KEYWORD:
            others = ", ".join(f"`{other}`" for other in table if other not in signature)
            entries.append(_entry(f"**{name}", f"{others}, as in `erptides.read_sessions`."))
            continue
        parameter = table[name]
        optional = ", optional" if declared.default is None else ""
        default = parameter.default and f"By default {parameter.default}."
        text = " ".join(filter(None, [parameter.text, default, parameter.python]))
        entries.append(_entry(f"{name} : {parameter.kind.words}{optional}", text))
    summary, *sections = re.split(r"\n\n(?=\w+\n---)", own)
    models = [_MODELS] if any(each.kind.metavar == "MODEL" for each in table.values()) else []
    parameters = "\n".join(["Parameters", "----------", *entries])
    return "\n\n".join([summary, *models, parameters, *sections])


def _entry(heading: str, text: str) -> str:
    return f"{heading}\n{textwrap.indent(textwrap.fill(text, 92), '    ')}"
