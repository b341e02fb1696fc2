"""MkDocs hooks: the README as the home page, the reference from the code, and equations."""

import html
import importlib
import inspect
import logging
import re
from pathlib import Path

import griffe
import typer.main
from math_core import LatexError, LatexToMathML
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File

from erptides.cli.main import make_app

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("erptides", "erpmodel", "validation", "plugins")
EQUATION = re.compile(r'(<(span|div) class="arithmatex">)\\[(\[](.*?)\\[)\]](?=</\2>)', re.DOTALL)

log = logging.getLogger("mkdocs.hooks.erptides")


class CompleteDocstrings(griffe.Extension):
    """Show docstrings as `help` does, with the parameters that `described_by` adds to them."""

    def on_function_instance(self, *, func, **_):
        if any("described_by" in str(each.value) for each in func.decorators):
            function = getattr(importlib.import_module(func.module.path), func.name)
            func.docstring.value = inspect.getdoc(function)


@event_priority(100)  # Before mkdocstrings reads its options.
def on_config(config):
    options = config.plugins["mkdocstrings"].config.handlers["python"]["options"]
    options["extensions"] = [f"{__file__}:CompleteDocstrings"]


def on_files(files, config):
    home = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    pages = {"index.md": home, "reference/commands.md": command_reference(), **api_reference()}
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))
    for name in ("CITATION.cff", "LICENSE"):
        files.append(File.generated(config, name, abs_src_path=str(ROOT / name)))
    return files


def on_page_content(content, page, **_):
    """Set equations as MathML, which browsers draw with no script and no network."""

    def as_mathml(match):
        opening, tag, latex = match.groups()
        try:
            return opening + LatexToMathML().convert_with_local_state(
                html.unescape(latex), displaystyle=tag == "div"
            )
        except LatexError as error:
            log.warning("%s: %s", page.file.src_uri, error)
            return match[0]

    return EQUATION.sub(as_mathml, content)


def command_reference():
    """Each command's `--help`."""
    app = typer.main.get_command(make_app())
    parent = app.context_class(app, info_name="erptides", terminal_width=88)
    sections = [
        "# The command line\n\n`erptides COMMAND --help` prints each of these, and "
        "`python -m erptides` is the same program. The exit status is 2 for bad input, 1 for "
        "other failures, and 130 after Ctrl-C."
    ]
    for name, command in app.commands.items():
        context = command.context_class(command, info_name=name, parent=parent)
        sections.append(f"## {name}\n\n```text\n{command.get_help(context)}\n```")
    return "\n\n".join(sections)


def api_reference():
    """A page for each package. What several of them list is described on the first one's page."""
    pages, described = {}, {}
    for package in map(importlib.import_module, PACKAGES):
        public = {name: getattr(package, name) for name in package.__all__}
        entries, others = [], []
        for name in sorted(public, key=lambda name: (_kind(public[name]), name)):
            value, full_name = public[name], f"{package.__name__}.{name}"
            if not callable(value):
                others.append(f"- `{full_name}`, a constant")
                continue
            source = f"{value.__module__}.{value.__qualname__}"
            if source in described:
                others.append(f"- [`{full_name}`][{source}], the same as `{described[source]}`")
            else:
                described[source] = full_name
                # The heading is the name that users import, and not that of the defining module.
                options = f"      heading: {full_name}\n      toc_label: {name}"
                entries.append(f"::: {source}\n    options:\n{options}")
        summary = inspect.getdoc(package).partition("\n")[0]
        text = "\n\n".join(
            [f"# {package.__name__}", summary, *entries, "## Other names", "\n".join(others)]
        )
        pages[f"reference/{package.__name__}.md"] = text
    return pages


def _kind(value):
    """Functions come first, then types, then errors."""
    if not inspect.isclass(value):
        return 0
    return 2 if issubclass(value, Exception) else 1
