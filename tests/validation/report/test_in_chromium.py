"""The page, as a browser shows and prints it."""

import html
import json
import os
import re
import subprocess

import pytest

import validation
from tests.validation.report.cases import COMMAND, ODD_LABELS, comparison, fit

pytestmark = pytest.mark.slow

_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
_PROBE = """<script>addEventListener("load", () => {
  const all = query => [...document.querySelectorAll(query)];
  const box = id => document.getElementById(id)?.getBoundingClientRect();
  const shown = query => all(query).filter(e => e.checkVisibility()).map(e => e.id);
  const folded = {
    length: document.documentElement.scrollHeight,
    text: document.body.innerText,
    figures: shown("figure"),
    bottoms: Object.fromEntries(["verdict", "table-ranking", "table-held_out"].map(id => [id, box(id)?.bottom])),
    pairsTop: box("figure-pairs")?.top,
  };
  all("details").forEach(e => e.open = true);
  const seen = {
    folded,
    title: document.title,
    text: document.body.innerText,
    names: all("h3 bdi").map(e => e.textContent),
    tags: [...new Set(all("body *").map(e => e.localName))],
    scripts: document.scripts.length,
    addresses: all("[src], [href]").map(e => (e.getAttribute("src") ?? e.getAttribute("href")).slice(0, 22)),
    requests: performance.getEntriesByType("resource").map(entry => entry.name),
    pictures: all("img").map(e => e.naturalWidth),
    colours: all("h3 .mark").map(e => getComputedStyle(e).backgroundColor),
    files: all(".checksums li").length,
    pageOverflows: document.documentElement.scrollWidth > document.documentElement.clientWidth,
  };
  seen.overflowing = all(".frame").filter(e => e.scrollWidth > e.clientWidth).map(e => e.closest("figure").id);
  document.body.innerHTML = "<pre id=seen></pre>";
  document.getElementById("seen").textContent = JSON.stringify(seen);
})</script>"""  # noqa: E501


@pytest.fixture
def chromium(program, tmp_path):
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    command = [program("chromium", "chromium-browser", "google-chrome"), *_FLAGS]
    command += [f"--user-data-dir={tmp_path / 'profile'}", *["--no-sandbox"] * as_root]

    def run(page, *options):
        arguments = [*command, *options, page.as_uri()]
        return subprocess.run(
            arguments, capture_output=True, check=True, timeout=180
        ).stdout.decode()

    return run


@pytest.fixture
def look_at(chromium, tmp_path):
    """Open a copy of the page, alone in its folder and without the policy that forbids scripts."""

    def look(folder, width=1280):
        source = (folder / "index.html").read_text(encoding="utf-8")
        source, policies = re.subn(r'<meta http-equiv="Content-Security-Policy".*>', "", source)
        assert policies == 1
        (page := tmp_path / "alone.html").write_text(source + _PROBE, encoding="utf-8")
        dom = chromium(page, f"--window-size={width},900", "--dump-dom")
        return json.loads(html.unescape(re.search(r'<pre id="seen">(.*)</pre>', dom, re.S)[1]))

    return look


def test_the_page_stands_alone_and_labels_stay_text(look_at, report):
    seen = look_at(report("odd labels"))
    assert seen["pictures"] == [1370] * 11
    assert seen["requests"] == []
    assert {a for a in seen["addresses"] if not a.startswith("#")} == {"data:image/png;base64,"}
    assert (seen["scripts"], "i" in seen["tags"]) == (1, False)
    assert seen["title"].startswith("Simulated data: ")
    assert tuple(seen["names"]) == ODD_LABELS
    assert "Mind <i>this</i>." in seen["text"]
    assert COMMAND in seen["text"]
    assert seen["files"] == 1162
    assert seen["colours"][:2] == ["rgb(136, 34, 85)", "rgb(86, 180, 233)"]
    assert seen["folded"]["figures"] == [
        *("table-ranking", "figure-pairs", "table-assumptions"),
        *("table-table4", "figure-phasors", "figure-spectral_differences"),
    ]
    assert (seen["pageOverflows"], seen["overflowing"]) == (False, [])


@pytest.mark.parametrize("case", ["six priors on rates", "seven real sessions"])
def test_the_answer_is_on_the_first_screen_and_the_folded_page_is_short(look_at, report, case):
    seen, result = look_at(report(case)), comparison(case)
    folded = seen["folded"]
    assert all(sentence in folded["text"] for sentence in (*result.headline, *result.warnings))
    assert all(sentence in seen["text"] for sentence in result.verdict)
    assert max(folded["bottoms"]["verdict"], folded["bottoms"]["table-ranking"]) < 900
    assert folded["pairsTop"] < 600
    assert folded["length"] < 6000
    assert (seen["pageOverflows"], seen["overflowing"]) == (False, [])


def test_a_fit_has_its_verdict_and_its_tests_on_the_first_screen(look_at, tmp_path):
    seen = look_at(validation.write_report(fit("rates"), tmp_path / "fit").parent)
    folded = seen["folded"]
    assert max(folded["bottoms"]["verdict"], folded["bottoms"]["table-held_out"]) < 900
    assert folded["length"] < 6000
    assert {"figure-held_out", "figure-moves"} <= set(folded["figures"])
    assert (seen["pageOverflows"], seen["overflowing"], seen["scripts"]) == (False, [], 1)


def test_on_a_narrow_screen_only_tables_scroll_sideways(look_at, report):
    assert not look_at(report("odd labels"), width=500)["pageOverflows"]


def test_printed_pages_hold_all_that_is_folded_and_each_says_simulated(
    chromium, program, report, tmp_path
):
    pdf = tmp_path / "report.pdf"
    chromium(
        report("six priors on rates") / "index.html",
        "--no-pdf-header-footer",
        f"--print-to-pdf={pdf}",
    )
    command = [program("pdftotext"), "-layout", pdf, "-"]
    text = subprocess.run(command, capture_output=True, check=True).stdout.decode()
    pages = text.split("\f")[:-1]
    assert 5 < len(pages) < 60
    assert all("Simulated data" in page for page in pages)
    page = (report("six priors on rates") / "index.html").read_text(encoding="utf-8")
    assert text.count("against B:") == page.count("against B:") >= 5 * 15
    assert all(words in text for words in ("Periodogram of", "Written by", "No file was read"))
