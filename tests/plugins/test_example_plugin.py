"""Third-party plugins: the example from the manual, installed by pip, and broken ones."""

import io
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import erpmodel
import plugins
import validation

EXAMPLE = Path(__file__).parents[2] / "docs" / "example_plugin"
REAL = "sample_sessions/real"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", folder]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, EXAMPLE], check=True)
    return folder


@pytest.fixture
def example(site, monkeypatch):
    monkeypatch.syspath_prepend(site)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Register `ENTRY` of a module with the given source, as the package `shaky`."""

    def register(group, source):
        folder = tmp_path / "site" / "shaky-1.0.dist-info"
        folder.mkdir(parents=True)
        (folder / "METADATA").write_text("Metadata-Version: 2.1\nName: shaky\nVersion: 1.0\n")
        (folder / "entry_points.txt").write_text(f"[erptides.{group}]\nshaky = shaky:ENTRY\n")
        (folder.parent / "shaky.py").write_text(f"import erpmodel, plugins, validation\n{source}\n")
        monkeypatch.syspath_prepend(folder.parent)

    yield register
    sys.modules.pop("shaky", None)


def test_entries_are_listed_only_once_installed(erptides, site, monkeypatch):
    names = {"m2-only", "json-terms", "pole-log", "rate-log", "npz"}
    assert not names & set(erptides("list").out.split())
    monkeypatch.syspath_prepend(site)
    assert names <= set(erptides("list").out.split())


def test_model_is_written_and_recognised_in_the_table_format(erptides, example):
    done = erptides("export m2-only --format json-terms --out m2.json")
    assert done.status == 0
    assert "holds no sigmas" in done.err
    model = plugins.load_model("m2.json")
    assert [line.name for line in model.lines] == ["M2"]
    expected = erpmodel.load("iers2010").coefficients_at(model.lines)
    np.testing.assert_array_equal(model.coefficients, expected)
    assert erptides("export m2.json --format xyu --out m2.json").status == 2


def test_session_format_gives_the_values_of_the_csv(erptides, example):
    series = validation.read_series(REAL)
    rows = zip(series.session, series.utc_mjd, *(series.values.T / 1000), strict=True)
    Path("a.log").write_text(
        "\n".join(["POLE-LOG iers2010", *(" ".join(map(str, r)) for r in rows)])
    )
    solution = plugins.load_solution("a.log")
    assert solution.applied.name == "iers2010"
    np.testing.assert_allclose(solution.series.values, series.values)
    assert erptides("compare a.log --prior m2-only --prior iers2010").status == 0


def manual_block(language):
    page = (EXAMPLE.parent / "plugins.md").read_text()
    return re.search(rf"^```{language}\n(.*?)^```", page, re.M | re.S)[1]


def test_the_manual_shows_the_format_of_rates_as_it_runs(erptides, example):
    shown = manual_block("py")
    assert shown[shown.index("def ") :] in (EXAMPLE / "erptides_example.py").read_text()
    Path("a.log").write_text(manual_block("text"))
    row = pd.read_csv(io.StringIO(erptides("convert a.log --out -").out), comment="#").iloc[0]
    expected = {"mjd": 58946.25, "xp_rate_uas_d": 120, "yp_rate_uas_d": -85, "lod_us": 4.2}
    assert dict(row[list(expected)]) == pytest.approx(expected, rel=1e-9)


def test_lod_from_a_plugin_has_the_sign_of_lod_in_our_csv(erptides, example):
    schedule = validation.paper_like_schedule(600)
    plugins.simulate(
        "madzak2016", "iers2010", schedule=schedule, observations="rates", noise=0.1, out="a.csv"
    )
    csv = pd.read_csv("a.csv", comment="#")
    rates = ["xp_rate_uas_d", "yp_rate_uas_d", "lod_us"]
    log = csv[["session", "mjd", "hours"]].assign(mjd=csv["mjd"] - csv["hours"] / 48)
    log = log.join(csv[[*rates, *(f"sigma_{name}" for name in rates)]] / 1000)
    Path("a.log").write_text(f"RATE-LOG iers2010\n{log.to_csv(sep=' ', header=False, index=False)}")
    ours, theirs = (plugins.load_series(path) for path in ("a.csv", "a.log"))
    np.testing.assert_allclose(theirs.utc_mjd, ours.utc_mjd, atol=1e-6, rtol=0)
    np.testing.assert_allclose(theirs.rates, ours.rates)
    np.testing.assert_allclose(theirs.rate_sigmas, ours.rate_sigmas)
    result = plugins.validate("a.log", priors=["iers2010", "madzak2016"], lines=["O1", "K1", "M2"])
    assert set(result.ranking.query("rank == 1")["prior"]) == {"madzak2016"}


def test_atlas_format_is_recognised(tmp_path, example):
    lat_deg, lon_deg = np.arange(-85.0, 90, 10), np.arange(5.0, 360, 10)
    ones = np.ones((lat_deg.size, lon_deg.size))
    grids = {"amplitude_m": ones / 2, "lag_deg": 90 * ones}
    np.savez(tmp_path / "a.npz", tide="M2", lat_deg=lat_deg, lon_deg=lon_deg, **grids)
    field = plugins.load_atlas(tmp_path).elevations_m[erpmodel.parse_line("M2")]
    np.testing.assert_allclose(field.values, -0.5j, atol=1e-12)


@pytest.mark.parametrize("group", ["models", "tables", "sessions"])
@pytest.mark.parametrize(
    ("source", "cause"),
    [("import nowhere", "nowhere"), ("raise SystemExit('gone')", "gone"), ("ENTRY = 3", "int")],
)
def test_plugin_that_does_not_load_is_reported_and_the_rest_goes_on(
    erptides, install, group, source, cause
):
    erptides("export madzak2016 --format vievs --out table.dat")
    install(group, source)
    for line in ("list", f"compare {REAL} --prior table.dat"):
        done = erptides(line)
        assert done.status == 0
        assert any("shaky" in row and cause in row for row in done.err.splitlines())


def test_plugin_cannot_take_one_of_our_names(install):
    install("models", "ENTRY = plugins.NamedModel('IERS2010', '', lambda: erpmodel.load('none'))")
    model = plugins.load_model("iers2010")
    assert len(model.lines) == 71
    assert "is taken" in model.notes[-1]


def test_detection_that_raises_does_not_hide_later_formats(erptides, install, example):
    erptides("export m2-only --format json-terms --out m2.json")
    install("tables", "ENTRY = erpmodel.TableFormat('shaky', '', lambda file: 1 / 0, print)")
    entry_points = Path("site/shaky-1.0.dist-info/entry_points.txt")
    entry_points.write_text("[erptides.tables]\na-first = shaky:ENTRY\n")
    done = erptides("eval m2.json --mjd 58000")
    assert done.status == 0
    assert "ZeroDivisionError" in done.err


@pytest.mark.parametrize("read", ["lambda file: 1 / 0", "lambda file: 3"])
@pytest.mark.parametrize(
    ("group", "kind", "load"),
    [
        ("tables", "erpmodel.TableFormat", "load_model"),
        ("sessions", "validation.SessionFormat", "load_series"),
        ("atlases", "erpmodel.AtlasFormat", "load_atlas"),
    ],
)
def test_fault_in_a_reader_is_a_plugin_error(tmp_path, install, group, kind, load, read):
    install(group, f"ENTRY = {kind}('shaky', '', lambda file: True, {read})")
    (tmp_path / "odd.bin").write_text("odd")
    with pytest.raises(erpmodel.PluginError, match=r"odd\.bin.*shaky"):
        getattr(plugins, load)(tmp_path / "odd.bin")
