"""The examples in the README and docs/ run as written, and their links lead somewhere."""

import doctest
import re
import shutil
from pathlib import Path

import pytest

import plugins
from docs.site import examples

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    if page in examples.PAGES:  # test_real_examples.py runs those.
        return []
    return re.findall(r"^```(python|console)\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples(page, erptides):
    names = {}
    for language, text in blocks(page):
        if language == "python":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            report = []
            runner = doctest.DocTestRunner(optionflags=FLAGS, verbose=False)
            failed, attempted = runner.run(test, out=report.append, clear_globs=False)
            assert attempted and not failed, "".join(report) or f"no >>> example in {text}"
            names = test.globs
            continue
        for example in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.M)[1:]:
            command, _, shown = example.partition("\n")
            assert command.startswith("erptides "), command
            done = erptides(re.sub(r"\s+# .*", "", command.removeprefix("erptides ")))
            assert done.status == 0, done.err
            if shown.strip():
                assert doctest.OutputChecker().check_output(shown, done.out, FLAGS), done.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings}


def test_the_readme_repeats_the_measured_power():
    readme = " ".join((ROOT / "README.md").read_text().split())
    measured = (ROOT / "docs" / "accuracy.md").read_text()
    claims = re.findall(r"(\d+) % larger, the verdict found that in (\d+) %", readme)
    assert claims
    for larger, found in claims:
        assert re.search(rf"^\|Rates with wander\|{larger}\|\d+\|{found}\|$", measured, re.M)


@pytest.mark.slow
def test_the_notebook_goes_from_the_sample_to_a_table(tmp_path):
    import nbclient
    import nbformat

    shutil.copytree(ROOT / "sample_sessions", tmp_path / "sample_sessions")
    folder = shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    notebook = nbformat.read(folder / "real_sessions.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(folder), timeout=300)
    shown = {cell.source.splitlines()[-1]: cell.get("outputs") for cell in notebook.cells}
    for code in ("series", "result", "model"):
        assert ["text/html" in output.data for output in shown[code]] == [True], code
    for code in ("series.plot()", 'result.plot("phasors")'):
        assert ["image/png" in output.data for output in shown[code]] == [True], code
    assert plugins.load_model(folder / "erptides2026.dat").lines
