"""The pages that show real output and figures show what erptides gives today."""

import re
import shlex

import numpy as np
import pytest
from matplotlib.figure import Figure

from docs.site import examples
from validation.report import plotting

README, GALLERY = examples.ROOT / "README.md", examples.ROOT / "docs" / "gallery.md"
STALE = "is stale; run: python3 .ci/env.py python docs/site/examples.py"


@pytest.mark.slow
@pytest.mark.parametrize("path", examples.PAGES, ids=lambda path: path.name)
def test_the_output_and_the_pictures_are_fresh(path, data):
    fresh = examples.run_page(path, data)
    assert fresh.text == path.read_text(encoding="utf-8"), f"{path.name} {STALE}"
    stale = [
        each.name for each, figure in fresh.figures.items() if not examples.shows(each, figure)
    ]
    assert not stale, f"{', '.join(stale)} {STALE}"


@pytest.mark.slow
def test_the_readmes_first_commands_run_in_order_with_no_other_file(
    erptides, monkeypatch, tmp_path
):
    monkeypatch.setenv("ERPTIDES_DATA", str(tmp_path))  # So nothing can be downloaded.
    first_block = re.search(r"^```sh\n(.*?)^```", README.read_text("utf-8"), re.M | re.S)[1]
    lines = first_block.replace("\\\n", " ").splitlines()
    *uses, tests = [line for line in lines if not line.startswith("#")]
    assert uses
    for command in uses:
        assert command.startswith(f"{examples.IN_A_CLONE}erptides ")
        done = erptides(shlex.join(shlex.split(command)[3:]))
        assert done.status == 0, done.err
    assert (tmp_path / "report" / "index.html").is_file()
    assert tests in (examples.ROOT / ".ci" / "run").read_text().splitlines()


def test_the_readmes_table_is_among_the_examples_that_are_run():
    sessions = [each["session"] for each in examples.EXAMPLE.finditer(README.read_text("utf-8"))]
    assert any("erptides demo --real\n" in each and "µas" in each for each in sessions if each)


def test_every_picture_is_made_by_an_example_and_shown():
    made = {
        path.parent / example["picture"]
        for path in examples.PAGES
        for example in examples.EXAMPLE.finditer(path.read_text("utf-8"))
        if example["picture"]
    }
    assert made == set((examples.ROOT / "docs" / "pictures").iterdir())
    assert sum(path.stat().st_size for path in made) < 3_000_000


def test_the_gallery_has_every_figure_of_a_comparison_and_of_a_fit():
    names = {figure.name for figure in (*plotting.FIGURES, *plotting.FIT_FIGURES)}
    assert names <= set(re.findall(r'\.plot\("(\w+)"', GALLERY.read_text("utf-8")))


def drawn(y=(1.0, 2.0, 3.0), label="UT1", colour="red", bar=1.0, font_pt=8):
    figure = Figure(figsize=(2, 1))
    axes = figure.add_subplot()
    axes.plot(y, color=colour)
    axes.bar([0], [bar])
    axes.set_ylabel(label, fontsize=font_pt)
    return figure


@pytest.mark.parametrize(
    ("change", "fresh"),
    [
        ({"font_pt": 12}, True),
        ({"y": np.nextafter([1.0, 2.0, 3.0], 9)}, True),
        ({"y": (1.0, 2.001, 3.0)}, False),
        ({"y": (2.0, 1.0, 3.0)}, False),
        ({"y": (-1.0, -2.0, -3.0)}, False),
        ({"bar": 1.1}, False),
        ({"label": "LOD"}, False),
        ({"colour": "blue"}, False),
    ],
)
def test_a_picture_is_stale_if_what_it_draws_has_changed(change, fresh, tmp_path):
    examples.save_picture(drawn(), tmp_path / "saved.png")
    assert examples.shows(tmp_path / "saved.png", drawn(**change)) == fresh
