"""An argument of the wrong type gets our own error, which names its keyword."""

import inspect
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import erptides

REAL = Path(__file__).parents[3] / "sample_sessions" / "real"
SOUND_CALLS = {
    "compare": {"sessions": REAL, "priors": "none"},
    "fit": {"sessions": REAL},
    "simulate": {"truth": "none", "applied": "none"},
    "demo": {},
    "read_sessions": {"sessions": REAL},
    "convert": {"sessions": REAL, "path": "a.csv"},
    "load": {"model": "none"},
    "export": {"model": "iers2010", "path": "a.txt"},
    "read_atlas": {"path": "atlas"},
    "build": {"atlas": "forward"},
    "ensemble": {"atlases": ["forward"]},
    "parse_line": {"text": "M2"},
    "read_build": {},
    "read_comparison": {},
}


@pytest.mark.parametrize("name", SOUND_CALLS)
@pytest.mark.parametrize(
    "wrong", [object(), [object()], np.zeros((2, 2))], ids=["object", "list", "array"]
)
def test_every_argument_is_checked(name, wrong, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = getattr(erptides, name)
    for keyword in set(inspect.signature(function).parameters) - {"reading"}:
        with pytest.raises(erptides.InputError):
            function(**SOUND_CALLS[name] | {keyword: wrong})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"level": "5%"}, "level= takes float, not str"),
        ({"level": None}, "level= takes float, not NoneType"),
        ({"screen": "no"}, "screen= takes bool, not str"),
        ({"exclude": [None]}, "exclude= takes str or list of str, not a list that holds NoneType"),
    ],
)
def test_the_error_names_the_keyword_and_both_types(keywords, message):
    with pytest.raises(erptides.InputError, match=message):
        erptides.compare(REAL, priors="none", **keywords)


def test_positional_and_collected_keywords_are_checked_too():
    with pytest.raises(erptides.InputError, match="path= takes path, not int"):
        erptides.convert(REAL, 3)
    with pytest.raises(erptides.InputError, match="jobs= takes int, not str"):
        erptides.convert(REAL, "a.csv", jobs="2")


@pytest.mark.parametrize("held_as", [tuple, iter, np.array, pd.Series])
def test_any_sequence_and_numpy_scalars_will_do(held_as):
    names = held_as(["14MAY*", "20APR02*"])
    scalars = {"screen": np.False_, "level": np.float32(0.1), "jobs": np.int64(1)}
    result = erptides.compare(REAL, priors="none", lines=["M2"], exclude=names, **scalars)
    assert result.sessions == 5
