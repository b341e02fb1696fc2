"""A copy of a known table is recognised by its figures, and a changed one is not."""

import numpy as np
import pytest

import erpmodel
from plugins.tables.formats import FORMATS
from tests.erpmodel.tables.samples import DESAI
from tests.plugins.tables.helpers import WRITTEN, read

IERS = erpmodel.load("iers2010")


@pytest.fixture
def unlabelled(tmp_path):
    """Writes a model without its name, status and provenance, and reads it back."""

    def through(model, name="xyu"):
        bare = model.replace(name="a", libration="unknown", provenance={})
        erpmodel.write_table(bare, tmp_path / "a", name, FORMATS)
        return read(tmp_path / "a")

    return through


@pytest.mark.parametrize(
    ("sample", "name", "libration"),
    [
        (DESAI, "desai2016", "excluded"),
        ("IERS_Desai_Sibois.dat", "desai2016", "excluded"),
        ("DESAI2016.SUB", "desai2016", "excluded"),
        ("../vievs/vievstable_10mas_nutfixed/IERS_Desai_Sibois.dat", "desai2016", "excluded"),
        ("iers2010_xyu.txt", "iers2010", "excluded"),
        ("heo_20231023.heo", "HEO 2023", "included"),
        ("artz_igg_bonn_xyu.txt", None, "unknown"),
        ("doodsonEOP_doc_sample_11lines.txt", None, "unknown"),
    ],
)
def test_published_files(data, sample, name, libration):
    model = read(data / "tables" / sample)
    assert (model.provenance.get("recognised as"), model.libration) == (name, libration)


# psolve has too few rows for a whole copy.
@pytest.mark.parametrize("name", [name for name in WRITTEN if name != "psolve"])
def test_desai_and_sibois_in_every_format(data, unlabelled, name):
    desai = read(data / "tables" / DESAI)
    assert unlabelled(desai, name).libration == "excluded"
    assert unlabelled(erpmodel.with_libration(desai), name).libration == "included"


@pytest.mark.parametrize("name", ["vievs", "solve", "heo"])
def test_iers_2010_with_libration_and_without(unlabelled, name):
    assert unlabelled(IERS, name).libration == "excluded"
    total = unlabelled(erpmodel.with_libration(IERS), name)
    assert total.libration == "included"
    assert total.provenance["recognised as"] == "iers2010 with libration"


def test_a_bare_copy_of_a_fitted_model_is_still_known_to_be_fitted(unlabelled):
    model = erpmodel.load("erptides2026-vlbi")
    assert unlabelled(model).provenance["fitted_to"] == model.provenance["fitted_to"]


def changed_copies(model):
    one_digit = np.zeros_like(model.coefficients)
    one_digit[3, 2, 1] = 0.01
    libration = erpmodel.load("libration")
    yield model.replace(coefficients=model.coefficients + one_digit)
    yield model.replace(coefficients=model.coefficients * 1.001)
    yield model.select(model.lines[1:])
    yield model + libration.select("K1")
    yield model + libration + libration
    yield model - libration


def test_a_changed_iers_2010_is_unknown(unlabelled):
    assert {unlabelled(each).libration for each in changed_copies(IERS)} == {"unknown"}


def test_a_changed_desai_and_sibois_is_unknown(data, unlabelled):
    copies = changed_copies(read(data / "tables" / DESAI))
    assert {unlabelled(each).libration for each in copies} == {"unknown"}


def test_what_a_table_states_is_believed(tmp_path):
    erpmodel.write_table(IERS.replace(libration="included"), tmp_path / "a")
    assert read(tmp_path / "a").libration == "included"
