"""Applying a table of parameters to a public function."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ParamSpec, TypeVar, cast

from erpmodel.options import option
from erptides.parameters.kinds import Table

P = ParamSpec("P")
T = TypeVar("T")

_MODELS = "A model is a name from `erptides list`, a table's path, or anything that `load` takes."


def described_by(table: Table) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Give a function the "Parameters" section of its docstring, and check its arguments' types."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        declared = inspect.signature(function).parameters

        def check(name: str, value: object) -> object:
            # What a function takes as **keywords is not declared here, and may be None.
            optional = name not in declared or declared[name].default is None
            if name not in table or (value is None and optional):
                return value
            return table[name].kind.check_value(value, option(name, flag=table[name].flag))

        @functools.wraps(function)
        def with_checks(*args: Any, **kwargs: Any) -> T:
            # Surplus arguments are passed on as they are, for Python to refuse.
            positional = [*map(check, declared, args), *args[len(declared) :]]
            keywords = {name: check(name, value) for name, value in kwargs.items()}
            return cast(Callable[..., T], function)(*positional, **keywords)

        with_checks.__doc__ = _docstring(function, table)
        return with_checks

    return decorate


def pick(arguments: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Take a group of options from a function's arguments, to pass them on."""
    return {name: arguments[name] for name in names}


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
