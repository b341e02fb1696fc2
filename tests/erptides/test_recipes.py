"""The built-in models that rest on VLBI, against their recipes and the real series."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import erptides
from erpmodel import MAJOR_LINES
from erptides.recipes import RECIPES
from plugins.downloads import NJU2021A


@pytest.fixture
def daily(data, monkeypatch):
    monkeypatch.setenv("ERPTIDES_DATA", str(data))
    return data / "sessions" / "daily"


def in_sigmas(made, shipped):
    return np.abs(made.coefficients - shipped.coefficients)[:, :3] / shipped.sigmas[:, :3]


@pytest.mark.slow
def test_erptides2026b_vlbi_is_what_its_recipe_makes(daily):
    made, shipped = RECIPES["erptides2026b-vlbi"](), erptides.load("erptides2026b-vlbi")
    # The IERS revises both reference series, which come with astropy-iers-data.
    assert in_sigmas(made, shipped).max() < 0.05
    assert_allclose(made.sigmas, shipped.sigmas, rtol=0.02)
    for key in ("fitted_to", "reference", "applied_model", "data"):
        assert made.provenance[key] == shipped.provenance[key]


@pytest.mark.slow
def test_the_recipe_of_erptides2026_vlbi_stays_within_the_shipped_sigmas(daily):
    made, shipped = RECIPES["erptides2026-vlbi"](), erptides.load("erptides2026-vlbi")
    # The recipe counts the reference series as an error, which the shipped table did not.
    variances = shipped.select(MAJOR_LINES).sigmas ** 2
    sigmas = np.sqrt([variances[:, :2].sum() / 2, variances[:, 2].sum() / 2])
    assert (np.array(made.distance(shipped)) < sigmas).all()
    assert made.provenance["fitted_to"] == shipped.provenance["fitted_to"]


@pytest.mark.slow
def test_the_other_solution_gives_a_table_that_beats_desai_and_sibois_in_held_out_years(daily):
    against = ["desai2016", "erptides2026b-vlbi"]
    result = erptides.fit(daily / "opa2019a.eob", "iers2010", prior="erptides2026", against=against)
    tests = result.held_out.set_index("model")
    assert (tests.loc["desai2016", "better"] == result.model.name).all()
    assert (tests.loc["desai2016", "statistic_other_reference"] < -2).all()
    assert tests.loc["erptides2026b-vlbi", "fitted"].all()


def test_the_header_names_the_data():
    provenance = erptides.load("erptides2026b-vlbi").provenance
    assert provenance["data_sha256"] == NJU2021A.sha256
    assert provenance["fitted_to"].endswith("sessions of nju2021a.eob, 1994-01-05 to 2020-12-29")


@pytest.mark.parametrize("name", RECIPES)
def test_they_are_nearer_to_a_global_solution_than_the_ocean_models(daily, data, name):
    heo = erptides.load(data / "tables" / "heo_20231023.heo") - erptides.load("libration")
    ours = np.array(erptides.load(name).distance(heo))
    for rival in ("desai2016", "erptides2026"):
        assert (ours < erptides.load(rival).distance(heo)).all()


def test_they_and_their_exports_never_win_on_their_own_data_unannounced(daily, tmp_path):
    exported = tmp_path / "exported.txt"
    erptides.export("erptides2026-vlbi", exported)
    assert "fitted_days" not in exported.read_text()
    result = erptides.compare(
        daily / "opa2019a.eob",
        applied="iers2010",
        priors=[*RECIPES, exported],
        lines="O1",
        start="2018-01-01",
    )
    said = " ".join(result.warnings)
    assert "erptides2026-vlbi was fitted to the same sessions" in said
    assert "exported was fitted to sessions of 1994-01-05 to 2019-06-25" in said
    assert "erptides2026b-vlbi was fitted to sessions of 1994-01-05 to 2020-12-29" in said
