"""What a parameter is made of, and the kinds of value that parameters take."""

import os
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeGuard

from erpmodel.errors import WrongTypeError

Types: TypeAlias = tuple[Any, ...]
"""Classes, or names such as "numpy:bool_" for those that are slow to import."""


@dataclass(frozen=True)
class Kind:
    """A kind of value.

    Attributes
    ----------
    words : str
        What docstrings and error messages call it.
    types : tuple
        The types that Python callers may give.
    items : tuple
        The types of a list's items, if callers may give a list.
    flag_type : type, optional
        What the command line parses the flag's text to. Without one there is no flag.
    metavar : str, optional
        What stands for the value in `--help`.
    """

    words: str
    types: Types = ()
    items: Types = ()
    flag_type: Any = None
    metavar: str | None = None

    def check_value(self, value: object, name: str) -> object:
        """Return `value`, with any sequence as a list, or raise `WrongTypeError` about `name`."""
        found = type(value).__name__
        if self.items and _is_sequence(value):
            items = list(value)
            wrong = [item for item in items if not _is_one_of(item, self.items)]
            if not wrong:
                return items
            found = f"a list that holds {type(wrong[0]).__name__}"
        elif _is_one_of(value, self.types):
            return value
        raise WrongTypeError(f"{name} takes {self.words}, not {found}")


def _is_sequence(value: object) -> TypeGuard[Iterable[object]]:
    """Lists, arrays and generators are; text, mappings and tables are not."""
    if isinstance(value, str | bytes | Mapping) or hasattr(value, "columns"):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) == 1


def _is_one_of(value: object, types: Types) -> bool:
    classes = (pkgutil.resolve_name(each) if isinstance(each, str) else each for each in types)
    return any(isinstance(value, each) for each in classes)


@dataclass(frozen=True)
class Parameter:
    """One parameter of a public function, and the flag that stands for it.

    Attributes
    ----------
    kind : Kind
        What it takes.
    text : str
        Its description, which must suit both a docstring and `--help`.
    default : str
        The default, in words that can follow "By default".
    python : str
        What only the docstring adds.
    flag : str, optional
        The flag's name, if `erpmodel.options` cannot tell it from the keyword.
    """

    kind: Kind
    text: str
    default: str = ""
    python: str = ""
    flag: str | None = None


Table: TypeAlias = Mapping[str, Parameter]


def choice(*words: str) -> Kind:
    """One of a few words."""
    quoted = ", ".join(f'"{word}"' for word in words)
    return Kind(f"{{{quoted}}}", (str,), flag_type=Literal[words])


def number(metavar: str) -> Kind:
    """A real number, which `--help` shows as `metavar`."""
    return Kind("float", (Real,), flag_type=float, metavar=metavar)


def path(metavar: str) -> Kind:
    """A file or a folder, which `--help` shows as `metavar`."""
    return Kind("path", PATHS, flag_type=Path, metavar=metavar)


PATHS = (str, os.PathLike)
_TRUTHS = (Integral, "numpy:bool_")
# Models, sessions and schedules have so many forms that their readers check them.
ANYTHING = (object,)

SWITCH = Kind("bool", _TRUTHS, flag_type=bool)
"""Off by default, with one flag."""

ON_OR_OFF = Kind("bool", _TRUTHS, flag_type=bool)
"""With two flags, as in --screen and --no-screen."""

COUNT = Kind("int", (Integral,), flag_type=int, metavar="N")
TEXT = Kind("str", (str,))
NAME = Kind("str", (str,), flag_type=str, metavar="NAME")
PATH = Kind("path", PATHS)
MODEL = Kind("model", ANYTHING, flag_type=str, metavar="MODEL")

PROGRESS = Parameter(
    Kind("callable", (Callable,)),
    "Called with the stage's name, the steps done and the steps in all.",
)
