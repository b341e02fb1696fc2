import pickle

import pytest

from erpmodel.figures.figure import new_figure
from erpmodel.figures.scales import make_slots
from erpmodel.figures.style import house_style
from erpmodel.figures.ticks import name_above, name_slots, plain_number, round_ticks
from tests.erpmodel.figures.inspection import flaws


@pytest.fixture
def axes():
    with house_style():
        _, [[axes]] = new_figure(84, 2, 1)
        axes.set(yticks=[], xlabel="Place (m)")
        yield axes


def drawn(axes, minor=False):
    """The place of each label of the x axis, once it is clear that none meets another."""
    assert flaws(axes.figure) == []
    return {text.get_text(): text.get_position()[0] for text in axes.get_xticklabels(minor=minor)}


def test_a_few_names_stand_unturned(axes):
    make_slots(axes, 3)
    name_slots(axes, {0: "O1", 1: "P1", 2: "K1"})
    assert drawn(axes) == {"O1": 0, "P1": 1, "K1": 2}
    assert axes.get_xticklabels()[0].get_rotation() == 0


def test_crowded_names_are_thinned_but_the_first_stay_and_more_room_shows_more(axes):
    make_slots(axes, 60)
    name_slots(axes, {31: "K1", 1: "O1"} | {k: f"line {k}" for k in range(60) if k not in (1, 31)})
    narrow = drawn(axes)
    assert (narrow.pop("K1"), narrow.pop("O1")) == (31, 1)
    assert 15 < len(narrow) < 30
    assert all(name == f"line {place}" for name, place in narrow.items())
    axes.tick_params(labelsize=14)
    assert len(drawn(axes)) < len(narrow)
    axes.set_xlim(27.5, 35.5)
    assert list(drawn(axes).values()) == list(range(28, 36))


def test_names_above_are_joined_only_while_they_would_collide(axes):
    axes.set_xlim(0.8, 2.1)
    round_ticks(axes.xaxis)
    name_above(axes, [(1.003, "K1"), (0.997, "P1"), (1.932, "M2")])
    assert drawn(axes, minor=True) == pytest.approx({"P1 K1": 1.0, "M2": 1.932})
    (axes,) = pickle.loads(pickle.dumps(axes.figure)).axes
    axes.set_xlim(0.99, 1.01)
    assert drawn(axes, minor=True) == {"P1": 0.997, "K1": 1.003}


@pytest.mark.parametrize("limits", [(0, 1), (2002.9, 2014.1), (-1000.013, -1000.001), (5, -5)])
def test_round_ticks_say_where_they_stand(axes, limits):
    axes.set_xlim(limits)
    round_ticks(axes.xaxis)
    ticks = drawn(axes)
    assert len(ticks) >= 2
    assert [float(text.replace("−", "-")) for text in ticks] == pytest.approx([*ticks.values()])


def test_a_number_has_a_true_minus_and_zero_has_none():
    assert [plain_number(value) for value in (-2.5, -0.0, 0.1 + 0.2)] == ["−2.5", "0", "0.3"]
