"""The tables of parameters agree with the functions and commands that they describe."""

import inspect

import pytest
import typer.main

import erptides
from erptides.cli.main import make_app
from erptides.parameters import models, sessions

TABLES = {
    name: table
    for module in (models, sessions)
    for name in erptides.__all__
    if name.islower() and (table := getattr(module, name.upper(), None))
}
COMMANDS = typer.main.get_command(make_app()).commands


@pytest.mark.parametrize("name", TABLES)
def test_a_table_gives_the_true_defaults(name):
    for keyword, declared in inspect.signature(getattr(erptides, name)).parameters.items():
        default = declared.default
        if isinstance(default, str | int | float) and (name, keyword) != ("export", "format"):
            words = {True: "on", False: ""}[default] if isinstance(default, bool) else str(default)
            assert TABLES[name][keyword].default == words, keyword


@pytest.mark.parametrize("name", TABLES)
def test_a_table_has_no_entry_that_its_function_does_not_take(name):
    keywords = set(inspect.signature(getattr(erptides, name)).parameters)
    if "reading" in keywords:
        keywords |= set(sessions.READING)
    assert set(TABLES[name]) <= keywords


def test_the_docstring_and_the_help_have_the_same_words():
    text = "Leave out the sessions shorter than this many hours."
    assert text in erptides.compare.__doc__ and text in erptides.fit.__doc__
    (flag,) = (each for each in COMMANDS["fit"].params if "--min-hours" in each.opts)
    assert flag.help == f"{text} [default: 18 for rates]"
