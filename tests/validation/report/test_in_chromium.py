"""The page, as a browser shows and prints it."""

import html
import json
import os
import re
import subprocess

import pytest

from tests.validation.report.cases import COMMAND, ODD_LABELS, comparison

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
  const top = id => document.getElementById(id)?.getBoundingClientRect().top;
  const seen = {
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
    tops: Object.fromEntries(["verdict", "warnings", "figure-series", "figure-periodogram", "ranking", "table-table4", "tests", "tides", "method", "command"].map(id => [id, top(id)])),
    pageOverflows: document.documentElement.scrollWidth > document.documentElement.clientWidth,
  };
  all("details").forEach(e => e.open = true);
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
def look_at(chromium, report, tmp_path):
    """Open a copy of the page, alone in its folder and without the policy that forbids scripts."""

    def look(case, width=1280):
        source = (report(case) / "index.html").read_text(encoding="utf-8")
        source, policies = re.subn(r'<meta http-equiv="Content-Security-Policy".*>', "", source)
        assert policies == 1
        (page := tmp_path / "alone.html").write_text(source + _PROBE, encoding="utf-8")
        dom = chromium(page, f"--window-size={width},900", "--dump-dom")
        return json.loads(html.unescape(re.search(r'<pre id="seen">(.*)</pre>', dom, re.S)[1]))

    return look


def test_the_page_stands_alone_and_labels_stay_text(look_at):
    seen = look_at("odd labels")
    assert seen["pictures"] == [1370] * 11
    assert seen["requests"] == []
    assert {a for a in seen["addresses"] if not a.startswith("#")} == {"data:image/png;base64,"}
    assert (seen["scripts"], "i" in seen["tags"]) == (1, False)
    assert seen["title"].startswith("Simulated data: ")
    assert tuple(seen["names"]) == ODD_LABELS
    assert "Mind <i>this</i>." in seen["text"]
    assert seen["text"].strip().endswith(COMMAND)
    assert seen["files"] == 1162
    assert seen["colours"][:2] == ["rgb(136, 34, 85)", "rgb(86, 180, 233)"]
    assert list(seen["tops"].values()) == sorted(seen["tops"].values())
    assert (seen["pageOverflows"], seen["overflowing"]) == (False, [])


@pytest.mark.slow
@pytest.mark.parametrize("case", ["eight priors", "seven real sessions"])
def test_the_answer_is_on_the_first_screen(look_at, case):
    seen = look_at(case)
    assert all(sentence in seen["text"] for sentence in comparison(case).verdict)
    assert seen["tops"]["verdict"] < 200 < seen["tops"]["figure-series"] < 800
    assert (seen["pageOverflows"], seen["overflowing"]) == (False, [])


@pytest.mark.slow
def test_on_a_narrow_screen_only_tables_scroll_sideways(look_at):
    assert not look_at("odd labels", width=500)["pageOverflows"]


@pytest.mark.slow
def test_printed_pages_hold_every_pair_and_each_says_simulated(chromium, program, report, tmp_path):
    pdf = tmp_path / "report.pdf"
    chromium(
        report("eight priors") / "index.html", "--no-pdf-header-footer", f"--print-to-pdf={pdf}"
    )
    command = [program("pdftotext"), "-layout", pdf, "-"]
    text = subprocess.run(command, capture_output=True, check=True).stdout.decode()
    pages = text.split("\f")[:-1]
    assert 5 < len(pages) < 30
    assert all("Simulated data" in page for page in pages)
    assert text.count("against B:") == 8 * 7 // 2
