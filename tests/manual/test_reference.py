"""Every name, flag and page that the manual lists exists where it says."""

import inspect
import pkgutil
import re
from pathlib import Path

import pytest
import typer.main

from erptides.cli.main import make_app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGES = "erptides|erpmodel|validation|plugins"
ENTRY_POINT_GROUPS = {"erptides.atlases", "erptides.models", "erptides.sessions", "erptides.tables"}


@pytest.mark.slow
def test_the_reference_lists_each_public_name_where_it_can_be_imported():
    from docs.site import hooks

    for path, text in hooks.api_reference().items():
        package = pkgutil.resolve_name(Path(path).stem)
        described = re.findall(r"^::: (\S+)\n +options:\n +heading: (\S+)", text, re.M)
        linked = re.findall(r"^- \[`(\S+)`\]\[(\S+)\]", text, re.M)
        constants = re.findall(r"^- `(\S+)`", text, re.M)
        for source, name in [*described, *map(reversed, linked)]:
            assert pkgutil.resolve_name(name) is pkgutil.resolve_name(source), name
        for name in [*constants, *re.findall(r"the same as `(\S+)`", text)]:
            pkgutil.resolve_name(name)
        listed = [*(name for _, name in described), *(name for name, _ in linked), *constants]
        assert sorted(listed) == sorted(f"{package.__name__}.{name}" for name in package.__all__)


@pytest.mark.parametrize("package", PACKAGES.split("|"))
def test_the_attributes_that_a_class_documents_exist(package):
    for name in pkgutil.resolve_name(package).__all__:
        kind = pkgutil.resolve_name(f"{package}:{name}")
        if not inspect.isclass(kind):
            continue
        section = inspect.getdoc(kind).partition("\nAttributes\n----------\n")[2]
        entries = re.findall(r"^(\w[\w, ]*?)(?: :.*)?$", section.split("\n\n")[0], re.M)
        fields = {field for base in kind.__mro__ for field in inspect.get_annotations(base)}
        fields |= set(re.findall(r"self\.(\w+)(?:: [^=\n]+)? = ", inspect.getsource(kind)))
        documented = {each for entry in entries for each in entry.split(", ")}
        assert documented <= fields | set(dir(kind)), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_dotted_names_in_a_page_exist(page):
    text = page.read_text(encoding="utf-8")
    names = re.findall(rf"(?:`|python -m )((?:{PACKAGES})(?:\.\w+)+)(?=[`( ])", text)
    for name in set(names) - ENTRY_POINT_GROUPS:
        pkgutil.resolve_name(name)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_in_a_page_have_the_flags_that_it_gives_them(page):
    commands = typer.main.get_command(make_app()).commands
    text = page.read_text(encoding="utf-8").replace("\\\n", " ")
    for name, rest in re.findall(rf"erptides ({'|'.join(commands)}) ([^`\n|]*)", text):
        flags = {flag for each in commands[name].params for flag in each.opts + each.secondary_opts}
        assert set(re.findall(r"(?<!\S)--[a-z-]+", rest)) <= flags | {"--help"}, f"{name} {rest}"
