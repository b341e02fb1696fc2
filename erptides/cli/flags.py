"""Making a command's flags, and their help, from its function's table of parameters."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from erpmodel.options import flag_name
from erptides.parameters.kinds import ON_OR_OFF, Parameter, Table

Command = Callable[..., None]


def with_flags(table: Table) -> Callable[[Command], Command]:
    """Give a command a flag for each parameter of `table` that the command line can express.

    The command gets those that the user typed as `**options`, under their keywords, so defaults
    stay with the public function. A flag that the command also names in its own signature has the
    default that it has there, or else is required.
    """

    def decorate(command: Command) -> Command:
        declared = dict(inspect.signature(command, eval_str=True).parameters)
        del declared["options"]
        flags = [
            inspect.Parameter(
                keyword,
                inspect.Parameter.KEYWORD_ONLY,
                default=declared[keyword].default if keyword in declared else None,
                annotation=_annotation(keyword, parameter),
            )
            for keyword, parameter in table.items()
            if parameter.kind.flag_type is not None
        ]
        names = {flag.name for flag in flags}
        own = [
            each.replace(kind=each.KEYWORD_ONLY)
            for each in declared.values()
            if each.name not in names
        ]

        @functools.wraps(command)
        def run(**values: Any) -> None:
            command(**{k: v for k, v in values.items() if k in declared or v is not None})

        # Typer reads both of these.
        run.__signature__ = inspect.Signature([*flags, *own])  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in (*flags, *own)}
        return run

    return decorate


def _annotation(keyword: str, parameter: Parameter) -> object:
    kind = parameter.kind
    name = parameter.flag or flag_name(keyword)
    words = [parameter.text]
    if kind.flag_type == list[str]:
        words.append("Repeatable.")
    if parameter.default:
        words.append(f"[default: {parameter.default}]")
    flag = Option(
        f"--{name}/--no-{name}" if kind is ON_OR_OFF else f"--{name}",
        metavar=kind.metavar,
        help=" ".join(words),
        show_default=False,
    )
    return Annotated[kind.flag_type | None, flag]
