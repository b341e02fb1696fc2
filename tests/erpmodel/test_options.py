"""Options are spelled as keywords in Python, and as flags on the command line."""

import pickle

import pytest

from erpmodel.options import keeping_spelling, option, spelled_as_flags


@pytest.mark.parametrize(
    ("arguments", "keyword", "flag"),
    [
        (["applied"], "applied=", "--applied"),
        (["min_hours", 0], "min_hours=0", "--min-hours 0"),
        (["skip_bad", True], "skip_bad=True", "--skip-bad"),
        (["screen", False], "screen=False", "--no-screen"),
        (["nutation", "fixed"], 'nutation="fixed"', "--session-nutation fixed"),
        (["tides", ["M2", "K1"]], 'tides=["M2", "K1"]', "--tides M2,K1"),
        (["applied", "my table"], 'applied="my table"', "--applied 'my table'"),
    ],
)
def test_both_spellings(arguments, keyword, flag):
    with spelled_as_flags():
        assert option(*arguments) == flag
    assert option(*arguments) == keyword


def test_the_spelling_travels_with_a_pickled_function():
    with spelled_as_flags():
        sent = pickle.dumps(keeping_spelling(option))
    assert pickle.loads(sent)("format", flag="session-format") == "--session-format"
