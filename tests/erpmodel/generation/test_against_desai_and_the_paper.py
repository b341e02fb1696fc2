"""Real atlases, against Desai and Sibois (2016) and the tables of Madzak et al. (2016)."""

import numpy as np
import pytest

import erpmodel
from erpmodel.generation.erptides2026 import make_erptides2026

PAPER = erpmodel.Settings(weights="paper")


@pytest.fixture(scope="module")
def desai(data):
    return erpmodel.load(data / "tables/desai_model_jgrb51665-sup-0002-ds01.txt")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "most_us"), [("got4.7", 1.6), ("fes2004-1deg", 1.8)])
def test_both_weights_come_near_desai_and_sibois_and_the_default_nearer(data, desai, name, most_us):
    atlas = erpmodel.read_atlas(data / "atlases" / name)
    result = erpmodel.build(atlas, PAPER)
    distance = result.model.distance(desai)
    assert distance.polar_motion_uas <= 33
    assert distance.ut1_us <= most_us
    assert result.model.lines == erpmodel.load("madzak2016").lines
    assert result.terms["residual"].max() <= 1e-9
    assert "warning" not in result.model.provenance

    by_default = erpmodel.build(atlas).model.distance(desai)
    assert by_default.polar_motion_uas <= min(20, distance.polar_motion_uas)
    assert by_default.ut1_us <= distance.ut1_us


@pytest.mark.slow
def test_eot11a_gives_the_papers_coefficients(data):
    atlas = erpmodel.read_atlas(data / "atlases/eot11a")
    model = erpmodel.build(atlas, PAPER, tides=["Q1", "P1", "N2", "K2"]).model
    error = abs(model.coefficients - erpmodel.load("madzak2016").coefficients_at(model.lines))
    assert error[:, :2].max() <= 8
    assert error[:, 2].max() <= 1.5


def test_real_regional_clips_are_refused(data):
    with pytest.raises(erpmodel.InputError, match="-20° to -15° and longitudes 120° to 125°"):
        erpmodel.build(erpmodel.read_atlas(data / "atlas-formats/eot20"))


def test_erptides2026_is_closer_than_the_other_built_in_models(desai):
    ours = np.array(erpmodel.load("erptides2026").distance(desai))
    for name in ("iers2010", "madzak2016"):
        assert (ours < erpmodel.load(name).distance(desai)).all()


def test_erptides2026_has_the_iers_lines_with_sigmas_and_credits():
    model = erpmodel.load("erptides2026")
    assert model.lines == erpmodel.load("iers2010").lines
    assert (model.sigmas > 0).all()
    assert model.libration == "excluded"
    assert all(
        name in model.provenance["atlases"] for name in ("Ray", "Lyard", "Savcenko", "Taguchi")
    )


@pytest.mark.slow
def test_the_recipe_rebuilds_m2_of_erptides2026_but_for_the_coast_of_fes2004(data):
    """Two atlases give M2, so they are its mean ± σ/√2. That of GOT4.7 must be as it was."""
    rebuilt = make_erptides2026(data, tides=["M2"])
    shipped = erpmodel.load("erptides2026").select(rebuilt.lines)
    new, old = (
        np.array([x.coefficients + side * x.sigmas / np.sqrt(2) for side in (1, -1)])
        for x in (rebuilt, shipped)
    )
    assert abs(new[:, None] - old).min(axis=(0, 1)).max() < 2e-3
    change = rebuilt.coefficients - shipped.coefficients
    assert np.linalg.norm(change[0, :2]) < np.linalg.norm(shipped.sigmas[0, :2])
