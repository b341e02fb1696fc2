"""The outputs of `fit`, and the real demo."""

import re
from pathlib import Path

import pytest

import erptides as package
from plugins import downloads

FIT = "fit sample_sessions/real --prior iers2010 --lines M2"


def test_the_table_and_the_verdict_come_before_the_report(erptides, monkeypatch, capsys):
    def write_report(result, folder, inputs, progress):
        shown = capsys.readouterr().out
        assert result.verdict and all(sentence in shown for sentence in result.verdict)
        assert Path("a.txt").exists() and "Wrote" not in shown
        assert result.provenance["command"].startswith("erptides fit sample_sessions/real")
        print("drawing")

    monkeypatch.setattr(package, "write_report", write_report)
    done = erptides(f"{FIT} --out a.txt --report report --brief")
    assert done.out.startswith("drawing\nWrote report/index.html and a.txt")


@pytest.mark.parametrize(
    "outputs",
    ["--out a.txt --report rival.txt", "--out a.txt --report a.txt", "--out rival.txt"],
)
def test_outputs_are_refused_before_the_fit(erptides, monkeypatch, outputs):
    erptides("export madzak2016 --format xyu --out rival.txt")
    before = Path("rival.txt").read_text()
    monkeypatch.setattr("erptides.analysis.fit_tides", lambda *_, **__: pytest.fail("it fitted"))
    assert erptides(f"{FIT} --against rival.txt {outputs}").status == 2
    assert Path("rival.txt").read_text() == before and not Path("a.txt").exists()


def test_one_screen_keeps_the_advice_on_another_programs_table(erptides):
    done = erptides(f"{FIT} --format solve --out a.hf --brief")
    advice = package.export("a.hf", "b.hf", "solve").advice
    assert advice and all(sentence in done.out for sentence in advice)


def test_the_default_format_needs_no_warning(erptides):
    assert "note: The xyu format" in erptides(f"{FIT} --out a.txt").err


@pytest.mark.slow
def test_a_fit_writes_its_report(erptides):
    done = erptides(f"{FIT} --against none --against madzak2016 --out - --report report")
    assert done.out.startswith("#") and "Wrote report/index.html" in done.err
    assert "erptides fit sample_sessions/real" in Path("report/index.html").read_text()


def test_offline_the_real_demo_names_both_files_at_once(erptides, monkeypatch, tmp_path):
    monkeypatch.setenv("ERPTIDES_DATA", str(tmp_path))
    monkeypatch.setattr(downloads, "_cache_folder", lambda: tmp_path / "cache")
    done = erptides("demo --real")
    assert done.status == 2 and not Path("erptides-demo").exists()
    for text in (downloads.OPA2019A.url, downloads.DESAI2016.url, str(tmp_path)):
        assert text in done.err


@pytest.mark.slow
def test_the_real_demo_does_not_crown_the_table_that_saw_its_sessions(monkeypatch, data):
    monkeypatch.setenv("ERPTIDES_DATA", str(data))
    result = package.demo(real=True)
    row = r"^erptides2026b-vlbi +[\d.]+ +fitted +- +[\d.]+ +fitted"
    assert re.search(row, str(result.summary()), re.M)
    ranked = set(result.ranking.dropna(subset="rank")["prior"])
    assert ranked == {"iers2010", "desai2016", "erptides2026", "madzak2016"}
    assert "erptides2026b-vlbi" not in set(result.overall_tests["better"])
