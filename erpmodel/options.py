"""Naming an option in a message the way its reader typed it: as a keyword, or as a flag.

>>> option("start", "2020-01-01")
'start="2020-01-01"'
>>> with spelled_as_flags():
...     option("start", "2020-01-01")
'--start 2020-01-01'

Call `option` when the message is made, and never in a module's constant.
"""

import json
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

T = TypeVar("T")

_AS_FLAGS = ContextVar("options are spelled as flags", default=False)

# The flags that are not just their keyword with dashes.
_FLAGS = {
    "executor": "scheduler",
    "keep_nutation": "nutation",
    "nutation": "session-nutation",
    "priors": "prior",
    "resolution_deg": "resolution",
    "table_format": "format",
}


def option(keyword: str, value: object = None, *, flag: str | None = None) -> str:
    """Spell an option for a message: `skip_bad=True` in Python, `--skip-bad` in a command.

    Parameters
    ----------
    keyword : str
        The keyword of the function in `erptides`.
    value : str, number, bool or list of str, optional
        The value to show. Without one, the result is `applied=` or `--applied`.
    flag : str, optional
        The flag's name without its leading dashes, if the keyword alone does not tell: the
        `format` of sessions is "session-format".
    """
    if not _AS_FLAGS.get():
        return f"{keyword}={'' if value is None else _as_python(value)}"
    flag = flag or flag_name(keyword)
    if value is None or value is True:
        return f"--{flag}"
    if value is False:
        return f"--no-{flag}"
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return f"--{flag} {shlex.quote(text)}"


def flag_name(keyword: str) -> str:
    """The name of a keyword's flag, without the leading dashes."""
    return _FLAGS.get(keyword, keyword.replace("_", "-"))


def _as_python(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_python, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)


@contextmanager
def spelled_as_flags(as_flags: bool = True) -> Iterator[None]:
    """A block in which `option` gives flags. The command line runs inside one."""
    token = _AS_FLAGS.set(as_flags)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)


def keeping_spelling(function: Callable[..., T]) -> Callable[..., T]:
    """Wrap `function` so that another process or thread spells options as this one does now."""
    return partial(_call_with_spelling, _AS_FLAGS.get(), function)


def _call_with_spelling(as_flags: bool, function: Callable[..., T], *args: Any, **kwargs: Any) -> T:
    with spelled_as_flags(as_flags):
        return function(*args, **kwargs)
