"""Run the examples of the pages that show real results, and put their output and pictures there.

    python3 .ci/env.py python docs/site/examples.py [PAGE]...

It needs the folder ../shared/data, or the one that ERPTIDES_DATA names, and downloads nothing.
Each page runs from top to bottom in a new folder that holds `DATA_FILES`:

- In a `console` block, each `$ command` is followed by what a terminal shows.
- A `python` block is run. If a `text` block follows, it holds what the code printed. If a picture
  follows, it is the figure on the block's last line.
"""

import ast
import contextlib
import io
import json
import os
import re
import shlex
import shutil
import sys
import tempfile
import textwrap
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.colors import to_hex
from PIL import Image, PngImagePlugin

from erptides.cli.main import run
from plugins import downloads

ROOT = Path(__file__).resolve().parents[2]
PAGES = [
    ROOT / page for page in ("README.md", "docs/tutorial.md", "docs/paper.md", "docs/gallery.md")
]
# The name that the pages give to a file or folder, and its place in the data folder.
DATA_FILES = {
    "EOT11a": "atlases/eot11a",
    "FES2004": "atlases/fes2004-1deg",
    "GOT4.7": "atlases/got4.7",
    "HAMTIDE11a": "atlases/hamtide11a",
    "igg-bonn.txt": "tables/artz_igg_bonn_xyu.txt",
    "opa2019a.eob": "sessions/daily/opa2019a.eob",
}
IN_A_CLONE = "python3 .ci/env.py "
COLUMNS = 88
PICTURE_DPI, PICTURE_COLOURS = 160, 256

EXAMPLE = re.compile(
    r"^```console\n(?P<session>.*?)^```"
    r"|^```python\n(?P<code>.*?)^```"
    r"(?:\n\n```text\n(?P<printed>.*?)^```|\n\n!\[[^\]]*\]\((?P<picture>[^)]*)\))?",
    re.MULTILINE | re.DOTALL,
)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)$", re.MULTILINE)


class Page(NamedTuple):
    """A page with fresh output, and the figure of each of its pictures, by path."""

    text: str
    figures: dict


def run_page(path, data):
    """Run the examples of the page at `path`. Nothing of the manual is changed."""
    text, names, figures = path.read_text(encoding="utf-8"), {}, {}

    def run_example(match):
        if match["session"] is not None:
            commands = COMMAND.findall(match["session"])
            shown = "".join(f"$ {command}\n{run_command(command)}" for command in commands)
            return f"```console\n{shown}```"
        printed, value = run_python(match["code"], names)
        if match["picture"]:
            figures[path.parent / match["picture"]] = value
        if match["printed"] is not None:
            return f"```python\n{match['code']}```\n\n```text\n{_wrapped(printed)}```"
        return match[0]

    with user_folder(text, data):
        return Page(EXAMPLE.sub(run_example, text), figures)


@contextlib.contextmanager
def user_folder(text, data):
    """Work in a new folder with the samples, and the data that `text` names and does not fetch."""
    environment = {"ERPTIDES_DATA": str(data), "COLUMNS": str(COLUMNS), "NO_COLOR": "1"}
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, environment),
    ):
        shutil.copytree(ROOT / "sample_sessions", "sample_sessions")
        for name, source in DATA_FILES.items():
            if name not in text or re.search(rf"^\$ curl .*/{re.escape(name)}$", text, re.M):
                continue
            if (data / source).is_dir():
                Path(name).mkdir()
                for file in (data / source).iterdir():
                    shutil.copyfile(file, Path(name, file.name))
            else:
                shutil.copyfile(data / source, name)
        yield


class Screen(io.StringIO):
    """Standard output that passes for a terminal."""

    def isatty(self):
        return True


class ErrorScreen(io.TextIOBase):
    """Standard error on the same screen."""

    def __init__(self, screen):
        self.screen = screen

    def isatty(self):
        return True

    def write(self, text):
        return self.screen.write(text)


def run_command(command):
    """Run one line of a shell, and return what a terminal shows, without its progress bars."""
    line = command.replace("\\\n", " ").removeprefix(IN_A_CLONE)
    program, *arguments = shlex.split(line, comments=True)
    if program == "curl":
        return _curl(*arguments)
    if program == "head":
        count, name = arguments
        rows = Path(name).read_text(encoding="utf-8").splitlines(keepends=True)
        return "".join(rows[: -int(count)])
    if program != "erptides":
        raise ValueError(f"the manual's examples cannot run {program}")
    screen = Screen()
    with (
        contextlib.redirect_stdout(screen),
        contextlib.redirect_stderr(ErrorScreen(screen)),
        mock.patch("erptides.cli.terminal._bars"),
    ):
        status = run(arguments)
    if status:
        raise RuntimeError(f"{command} ended with status {status}:\n{screen.getvalue()}")
    return re.sub(r" +$", "", screen.getvalue(), flags=re.MULTILINE)


def _curl(_flags, url):
    """Stand in for a download, with the copy in the data folder whose checksum erptides knows."""
    known = {series.url: series for series in (downloads.OPA2019A, downloads.NJU2021A)}
    file, _ = downloads.fetch(known[url])
    Path(known[url].file_name).write_bytes(file.data)
    return ""


def run_python(code, names):
    """Run `code` among `names`, and return what it printed and the value of its last line."""
    module = ast.parse(code)
    last = module.body.pop().value if isinstance(module.body[-1], ast.Expr) else None
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(module, "<example>", "exec"), names)
        value = last and eval(compile(ast.Expression(last), "<example>", "eval"), names)
    return printed.getvalue(), value


def _wrapped(text):
    """Break long lines between words, so that nobody has to scroll a page sideways."""
    lines = [textwrap.fill(line, COLUMNS, subsequent_indent="  ") for line in text.splitlines()]
    return "".join(f"{line}\n" for line in lines)


def fingerprint(figure):
    """Describe what a figure draws by its words, and by a few sums of each panel's numbers.

    Pixels and the places of labels depend on a machine's fonts, so they are left out. A hash of
    rounded numbers would change with their last bit, and sums can be compared with a tolerance.
    """
    words = [text.get_text() for text in figure.texts]
    words += [text.get_text() for legend in figure.legends for text in legend.texts]
    sums = []
    for axes in figure.axes:
        words += [axes.get_title(), axes.get_title("left"), axes.get_xlabel(), axes.get_ylabel()]
        words += sorted({f"{to_hex(line.get_color())} {line.get_marker()}" for line in axes.lines})
        drawn = [np.ma.filled(np.ma.ravel(each).astype(float), np.nan) for each in _numbers(axes)]
        values = np.concatenate([np.empty(0), *drawn])
        values = values[np.isfinite(values)]
        # Weights that grow along the values make the sums depend on their order.
        weights = np.linspace(1, 2, values.size)
        parts = (np.maximum(values, 0), np.maximum(-values, 0))
        sums += [values.size, *(float(part @ weights) for part in parts)]
    return {"words": " ".join(" ".join(words).split()), "sums": sums}


def _numbers(axes):
    for line in axes.lines:
        yield line.get_xydata()
    for image in axes.images:
        yield image.get_array()
    for patch in axes.patches:
        if patch.get_data_transform() is axes.transData:
            yield _area_and_centre(patch.get_patch_transform().transform(patch.get_path().vertices))
    for collection in axes.collections:
        if isinstance(collection, QuadMesh):
            yield collection.get_array()
        elif isinstance(collection, PathCollection):
            yield collection.get_offsets()
        else:
            yield from (path.vertices for path in collection.get_paths())


def _area_and_centre(outline):
    """The point at which an ellipse's outline starts depends on rounding, and these do not."""
    here, following = outline - outline[0], np.roll(outline, -1, axis=0) - outline[0]
    triangles = (here[:, 0] * following[:, 1] - here[:, 1] * following[:, 0]) / 2
    area = triangles.sum()
    if area == 0:
        return outline
    return np.array([abs(area), *(outline[0] + triangles @ (here + following) / (3 * area))])


def save_picture(figure, path):
    """Write a small PNG, with the figure's fingerprint inside it."""
    notes = PngImagePlugin.PngInfo()
    notes.add_itxt("fingerprint", json.dumps(fingerprint(figure)), zip=True)
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=PICTURE_DPI)
    picture = Image.open(drawn).convert("RGB")
    picture = picture.quantize(
        PICTURE_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
    )
    path.parent.mkdir(exist_ok=True)
    picture.save(path, pnginfo=notes, optimize=True)


def shows(path, figure):
    """Whether the picture at `path` was made from a figure like this one."""
    if not path.is_file():
        return False
    with Image.open(path) as picture:
        saved, fresh = json.loads(picture.text["fingerprint"]), fingerprint(figure)
    return (
        saved["words"] == fresh["words"]
        and len(saved["sums"]) == len(fresh["sums"])
        and np.allclose(saved["sums"], fresh["sums"], rtol=1e-6, atol=1e-9)
    )


def main(arguments):
    data = Path(os.environ.get("ERPTIDES_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not data.is_dir():
        sys.exit(f"The examples need other people's files, and {data} is absent.")
    for path in [Path(argument).resolve() for argument in arguments] or PAGES:
        page = run_page(path, data)
        path.write_text(page.text, encoding="utf-8")
        for picture, figure in page.figures.items():
            save_picture(figure, picture)
        print(f"{path.name}: {len(page.figures)} pictures")


if __name__ == "__main__":
    main(sys.argv[1:])
