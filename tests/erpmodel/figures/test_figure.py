import io
import itertools
import os
import pickle
import subprocess
import sys
import threading

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from matplotlib.layout_engine import ConstrainedLayoutEngine

import erpmodel
from erpmodel.figures import labels
from erpmodel.figures.figure import add_title_and_legend, new_figure
from erpmodel.figures.saving import render
from erpmodel.figures.style import NEUTRAL, house_style, model_looks
from erpmodel.limits import MAX_PRIORS
from tests.conftest import ROOT
from tests.erpmodel.figures.inspection import flaws


def sample(label="prior", stamp="Simulated data", width_mm=84):
    with house_style():
        figure, [[axes]] = new_figure(width_mm, 1.5, 1)
        axes.plot([0, 1], [-2, 3], **NEUTRAL.points())
        axes.set(xlabel="Time (s)", ylabel="Size (m)")
        legend = [(label, NEUTRAL.points())] * 3
        add_title_and_legend(figure, f"Of {label}", legend, note=label, stamp=stamp)
    return figure


def test_the_pdf_has_its_text_in_an_embedded_truetype_font(program, tmp_path):
    (pdf := tmp_path / "figure.pdf").write_bytes(render(sample("Böhm Ωя"))["pdf"])
    text = subprocess.check_output([program("pdftotext"), pdf, "-"]).decode()
    assert all(part in text for part in ("Böhm Ωя", "−2", "Size (m)"))
    fonts = subprocess.check_output([program("pdffonts"), pdf]).decode().splitlines()[2:]
    assert fonts
    assert all("TrueType" in font and " yes " in font for font in fonts)


def test_a_users_changes_are_drawn_and_laid_out():
    figure = sample(width_mm=174)
    (axes,) = figure.axes
    assert isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine)
    figure.draw_without_rendering()
    left = axes.get_position().x0
    axes.set_ylabel("Size of\n$M_2$ (m)", fontsize=14)
    axes.tick_params(labelsize=12)
    assert flaws(figure) == []
    assert axes.get_position().x0 > left + 0.03
    assert {label.get_fontsize() for label in axes.get_yticklabels()} == {12}


def test_the_report_gets_the_picture_that_a_user_saves():
    sample().savefig(saved := io.BytesIO(), format="png")
    saved.seek(0)
    rendered = io.BytesIO(render(sample())["png"])
    np.testing.assert_array_equal(imread(rendered), imread(saved))


@pytest.mark.slow
def test_show_hands_the_figure_to_pyplot_and_nothing_is_left_in_matplotlibs_cache(tmp_path):
    script = (
        "import erpmodel\n"
        "from matplotlib import pyplot\n"
        "figure = erpmodel.load('iers2010').plot()\n"
        "figure.savefig('figure.pdf')\n"
        "assert pyplot.get_fignums() == []\n"
        "figure.show()\n"
        "assert pyplot.gcf() is figure"
    )
    settings = {"MPLCONFIGDIR": str(tmp_path / "cache"), "MPLBACKEND": "agg"}
    environment = {**os.environ, **settings, "PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-c", script], env=environment, cwd=tmp_path, check=True)
    assert [path.suffix for path in (tmp_path / "cache").iterdir()] == [".json"]


def test_every_prior_has_its_own_look_and_nine_differ_without_colour():
    looks = list(model_looks(f"atlas{k}" for k in range(MAX_PRIORS)).values())
    assert len(set(looks)) == MAX_PRIORS
    assert len({look.marker for look in looks[:9]}) == 9
    for first, second in itertools.combinations(looks[:7], 2):
        assert np.linalg.norm(np.subtract(to_rgb(first.colour), to_rgb(second.colour))) > 0.2


def test_a_built_in_model_keeps_its_look_and_no_other_gets_it():
    names = [*erpmodel.builtin_models(), "desai2016"]
    own = model_looks(names)
    mixed = model_looks([*(f"atlas{k}" for k in range(MAX_PRIORS)), *reversed(names)])
    assert {name: mixed.pop(name) for name in names} == own
    colours, markers = map(set, zip(*own.values(), strict=True))
    assert len(colours) == len(markers) == len(names)
    assert not any(look.colour in colours or look.marker in markers for look in mixed.values())
    assert NEUTRAL.marker not in markers


def test_the_inspection_finds_each_kind_of_flaw():
    figure = sample(stamp="")
    figure.axes[0].set_ylabel("Size")
    figure.text(0.02, 0.93, "on the title", size=7)
    figure.text(0.98, 0.02, "too far right", size=7)
    assert sorted(flaws(figure)) == [
        "'Of prior' overlaps 'on the title'",
        "'too far right' is cut off",
        "an axis of '' has no unit",
    ]


@pytest.mark.parametrize("width_mm", [84, 174])
def test_a_long_stamp_leaves_the_title_whole(width_mm):
    words = "a title that is as long as any of a report, or even longer than that"
    figure = sample(words, "A prior comes from simulated data", width_mm)
    assert flaws(figure) == []
    assert figure.get_suptitle().split() == ["Of", *words.split()]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "label", ["$\\nosuchcommand$", "_hidden", "潮汐\U0010fffd", "a\nb\0", "z\udcff", "W" * 500, ""]
)
def test_any_label_is_drawn_without_complaint(label, caplog):
    figure = sample(label)
    if not label.isascii():
        render(figure)
    assert flaws(figure) == []
    shown = [text.get_text() for text in figure.legends[0].get_texts()]
    assert len(shown) == 3
    if label.isascii() and label.isprintable() and len(label) < 40:
        assert shown[0] == label
    assert [record for record in caplog.records if record.levelname == "WARNING"] == []


def test_a_character_that_no_font_has_is_shown_by_its_code():
    assert labels.printable("Ωя\U0010fffd") == "Ωя[U+10FFFD]"


def test_shortened_labels_stay_apart():
    names = ["iers2010", "x" * 50 + "a" + "x" * 50, "x" * 50 + "b" + "x" * 50]
    short = labels.short_labels(names)
    assert short["iers2010"] == "iers2010"
    assert len(set(short.values())) == 3
    assert max(map(len, short.values())) < 60


def test_users_settings_neither_change_a_figure_nor_are_changed():
    def picture():
        return pickle.loads(pickle.dumps(sample()))._repr_png_()

    plain = picture(), render(sample())
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight", "font.size": 30}):
        before = dict(matplotlib.rcParams.copy().find_all("^(?!backend)"))
        assert (picture(), render(sample())) == plain
        threads = [threading.Thread(target=picture) for _ in range(2)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert dict(matplotlib.rcParams.copy().find_all("^(?!backend)")) == before


def test_a_figure_that_the_user_saves_later_has_no_type_3_font():
    sample().savefig(pdf := io.BytesIO(), format="pdf")
    assert b"/FontFile2" in pdf.getvalue()
    assert b"/Type3" not in pdf.getvalue()


def test_a_figure_keeps_its_text_among_the_pages_of_a_users_pdf(program, tmp_path):
    with PdfPages(path := tmp_path / "pages.pdf") as pages:
        pages.savefig(sample("Tides"))
    assert b"Tides" in subprocess.check_output([program("pdftotext"), path, "-"])
