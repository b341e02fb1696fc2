"""A message names an option as its reader typed it: a keyword in Python, a flag in a command."""

import ast
import re
from pathlib import Path

import pytest
import typer.main

import erptides as package
from erpmodel.options import flag_name
from erptides.cli.main import make_app

ROOT = Path(__file__).parents[2]
FLAGS = {
    flag
    for command in typer.main.get_command(make_app()).commands.values()
    for parameter in command.params
    for flag in (*parameter.opts, *parameter.secondary_opts)
}
SOURCES = [
    path
    for name in ("erptides", "plugins", "validation", "erpmodel")
    for path in sorted((ROOT / name).rglob("*.py"))
    if ROOT / "erptides" / "cli" not in path.parents
]


def flags_spelled_by_hand(source):
    """The line of each text with a flag in it, but for docstrings and whole command lines."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        if (
            isinstance(node, ast.Constant)
            and isinstance(node.value, str)
            and node not in docstrings
        ):
            names_a_flag = FLAGS & set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", node.value))
            if names_a_flag and not re.search(r"\berptides [a-z]+ ", node.value):
                yield node.lineno


def flags_of_option_calls(source):
    """The flag that each call of `option` with a literal keyword gives."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "option":
            named = [each.value for each in node.keywords if each.arg == "flag"]
            name = (named or node.args)[0]
            if isinstance(name, ast.Constant):
                yield f"--{name.value if named else flag_name(name.value)}"


def test_the_scans_find_what_they_look_for():
    source = '"""Like --rate."""\na = f"use --applied {a}"\nb = "erptides demo --real"\n'
    assert list(flags_spelled_by_hand(source)) == [2]
    source = "option('priors'), option('format', flag='session-format'), option(key)"
    assert list(flags_of_option_calls(source)) == ["--prior", "--session-format"]


def test_no_message_spells_a_flag_by_hand():
    places = [
        f"{path.relative_to(ROOT)}:{line}"
        for path in SOURCES
        for line in flags_spelled_by_hand(path.read_text())
    ]
    assert not places, "use erpmodel.options.option in\n" + "\n".join(places)


def test_every_option_that_a_message_names_has_its_flag():
    named = {flag for path in SOURCES for flag in flags_of_option_calls(path.read_text())}
    assert named <= FLAGS


def test_one_error_in_both_spellings(erptides):
    text = Path("sample_sessions/real/ivs7-iers2010.csv").read_text()
    Path("a.csv").write_text(re.sub(r"(?m)^# applied.*\n", "", text))
    assert "--applied" in erptides("compare a.csv --prior none").err
    with pytest.raises(package.InputError, match="applied=") as raised:
        package.compare("a.csv", priors="none")
    assert "--applied" not in str(raised.value)
