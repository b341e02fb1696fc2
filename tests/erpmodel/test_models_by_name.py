"""A name or a table's path stands for a model, and a wrong type gives our own error."""

import operator
from types import SimpleNamespace

import numpy as np
import pytest

import erpmodel
from erpmodel import InputError, lookup

IERS, PAPER = erpmodel.load("iers2010"), erpmodel.load("madzak2016")
USES = {
    "distance": IERS.distance,
    "sum": lambda model: (IERS + model).coefficients,
    "difference": lambda model: (IERS - model).coefficients,
    "reflected sum": lambda model: (model + IERS).coefficients,
    "reflected difference": lambda model: (model - IERS).coefficients,
    "with libration": lambda model: erpmodel.with_libration(model).coefficients,
    "without libration": lambda model: erpmodel.without_libration(model).coefficients,
}
each_use = pytest.mark.parametrize("use", USES.values(), ids=USES)


@pytest.fixture(autouse=True)
def erpmodel_alone(monkeypatch):
    monkeypatch.setattr(lookup, "_loader", None)


@each_use
def test_a_name_a_path_or_a_result_gives_what_the_model_gives(use, tmp_path):
    path = tmp_path / "paper.txt"
    erpmodel.write_table(PAPER, path)
    for given in ("madzak2016", "Madzak2016", path, str(path), SimpleNamespace(model=PAPER)):
        np.testing.assert_allclose(use(given), use(PAPER), atol=1e-3)


@each_use
@pytest.mark.parametrize("wrong", [None, 3, 2.5, ["iers2010"], {"name": "iers2010"}, b"iers2010"])
def test_a_wrong_type(use, wrong):
    with pytest.raises(InputError, match=f"a model is .* not {type(wrong).__name__}"):
        use(wrong)


@each_use
def test_an_unknown_name_lists_the_known(use):
    with pytest.raises(InputError, match=r"'iers2011' is neither .* iers2010"):
        use("iers2011")


def test_arithmetic_with_a_number_is_also_a_type_error():
    with pytest.raises(TypeError):
        operator.add(IERS, 1)


def test_a_higher_layer_can_supply_more_names():
    lookup.set_loader({"mine": PAPER}.__getitem__)
    assert IERS.distance("mine") == IERS.distance(PAPER)


@pytest.mark.parametrize("wrong", [255.555, [255.555], [1, 2], None, [None]])
def test_lines_of_a_wrong_type_do_not_count_as_absent(wrong):
    with pytest.raises(InputError, match="a tide is a Line or text"):
        IERS.distance(PAPER, wrong)


def test_one_line_or_its_multipliers():
    m2 = erpmodel.parse_line("M2")
    assert IERS.distance(PAPER, m2) == IERS.distance(PAPER, [tuple(m2)])
    assert IERS.distance(PAPER, m2) == IERS.distance(PAPER, "M2") != (0, 0)
