"""The public interface as a list of facts. Running this module adds new facts to the record."""

import dataclasses
import inspect
from pathlib import Path

import typer.main

import erpmodel
import erptides
import plugins
import validation
from erptides.cli.main import make_app

RECORD = Path(__file__).with_name("interface.txt")


def _parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        positional = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        fact = f"{name}({parameter.name})" + (f" at {place}" if positional else "")
        yield fact
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}) is optional"


def _members(name, cls):
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    yield from (f"{name}.{field.name}" for field in fields)
    for member, value in vars(cls).items():
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(value):
                yield from _parameters(f"{name}.{member}", value)


def public_objects():
    for package in (erptides, erpmodel, validation, plugins):
        for name in package.__all__:
            yield f"{package.__name__}.{name}", getattr(package, name)


def facts():
    found = set()
    for name, value in public_objects():
        found.add(name)
        if inspect.isclass(value) and issubclass(value, Exception):
            found.update(f"{name} is a {base.__name__}" for base in value.__mro__[1:-3])
        elif callable(value):
            found.update(_parameters(name, value))
            found.update(_members(name, value) if inspect.isclass(value) else ())
    for name, command in typer.main.get_command(make_app()).commands.items():
        flags = (flag for each in command.params for flag in each.opts + each.secondary_opts)
        found.update(f"erptides {name} {flag}".strip() for flag in ("", *flags) if flag[:1] in "-")
    return found


def recorded():
    return set(RECORD.read_text().splitlines())


if __name__ == "__main__":
    RECORD.write_text("".join(f"{fact}\n" for fact in sorted(facts() | recorded())))
