"""The call that a host toolkit makes."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from astropy import units
from astropy.table import QTable
from astropy.time import Time

import erpmodel
import plugins

REAL = Path(__file__).parents[2] / "sample_sessions" / "real" / "ivs7-iers2010.csv"
PRIORS = ["none", "iers2010"]


@pytest.fixture
def frame():
    return pd.read_csv(REAL, comment="#")


def in_other_units(frame):
    table = QTable({"session": frame["session"].to_numpy(str)})
    table["time"] = Time(frame["mjd"].to_numpy(), format="mjd", scale="utc")
    for prefix in ("", "sigma_"):
        for name in ("xp", "yp"):
            table[prefix + name] = frame[f"{prefix}{name}_uas"].to_numpy() / 1000 * units.mas
        table[f"{prefix}ut1"] = frame[f"{prefix}ut1_us"].to_numpy() / 1e6 * units.s
    return table


@pytest.mark.parametrize("held_as", [lambda frame: frame, in_other_units])
def test_a_table_gives_the_result_of_its_file(frame, held_as):
    before = frame.copy()
    result = plugins.validate(held_as(frame), "iers2010", PRIORS, sampling="linear-spline")
    expected = plugins.validate(REAL, priors=PRIORS)
    pd.testing.assert_frame_equal(result.bands, expected.bands, rtol=1e-6)
    pd.testing.assert_frame_equal(frame, before)


def test_priors_may_be_models_paths_or_labelled(tmp_path):
    plugins.export("madzak2016", tmp_path / "paper.SUB", "bernese")
    priors = [erpmodel.load("none"), tmp_path / "paper.SUB"]
    assert plugins.validate(REAL, priors=priors, reference="paper").reference == "paper"
    assert plugins.validate(REAL, priors={"ours": "madzak2016"}).priors == ("ours",)
    assert plugins.validate(REAL, priors="none").priors == ("none",)


def test_a_reference_given_by_its_path_is_not_a_second_prior(tmp_path):
    plugins.export("madzak2016", table := str(tmp_path / "paper.txt"))
    result = plugins.validate(REAL, priors=["none", table], reference=table)
    assert (result.priors, result.reference) == (("none", "paper"), "paper")


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        ({"applied": None}, erpmodel.InputError, "never guessed"),
        ({"priors": ["iers2011"]}, erpmodel.InputError, "iers2011"),
        ({"priors": [3]}, erpmodel.InputError, "not int"),
        ({"priors": [REAL]}, erpmodel.FormatError, "ivs7"),
        ({"lines": "paper"}, erpmodel.ResolutionError, "47"),
        ({"sessions": 3.5}, erpmodel.InputError, "not float"),
        ({"sessions": {"none": REAL}}, erpmodel.InputError, "one solution per prior"),
    ],
)
def test_bad_input_raises_a_typed_error(frame, change, error, cause):
    arguments = {"sessions": frame, "applied": "iers2010", "priors": PRIORS}
    with pytest.raises(error, match=cause):
        plugins.validate(**arguments | change)


HOST = """
import logging, os, random, signal, sys, warnings
import erfa, matplotlib, numpy as np, pandas as pd, scipy.stats, statsmodels.api, threadpoolctl
from astropy.utils import iers

def state():
    return dict(
        filters=list(warnings.filters), errors=np.geterr(), printing=np.get_printoptions(),
        seeds=(random.getstate(), np.random.get_state()[1].tolist()), environment=dict(os.environ),
        folder=(os.getcwd(), os.listdir()), handlers=list(logging.root.handlers),
        rc=repr(dict.items(matplotlib.rcParams)), download=iers.conf.auto_download,
        leap_seconds=erfa.leap_seconds.get().tolist(), path=list(sys.path),
        signals=[signal.getsignal(s) for s in (signal.SIGINT, signal.SIGTERM)],
        threads={pool["num_threads"] for pool in threadpoolctl.threadpool_info()},
    )

before = state()
import plugins
assert plugins.validate(sys.argv[1], priors=["none", "madzak2016"]).sessions == 7
changed = [key for key, value in state().items() if value != before[key]]
assert not changed, changed
"""


def test_it_prints_nothing_and_changes_no_global_state(tmp_path):
    command = [sys.executable, "-c", HOST, REAL]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
