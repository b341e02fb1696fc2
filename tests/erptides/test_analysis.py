"""The call that a host toolkit makes."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy import units
from astropy.table import QTable
from astropy.time import Time

import erpmodel
import erptides
import plugins
import validation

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
    stated = {"sampling": "linear-spline", "convention": "tt"}
    result = plugins.validate(held_as(frame), "iers2010", PRIORS, **stated)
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
import erptides
import plugins
import validation
assert plugins.validate(sys.argv[1], priors=["none", "madzak2016"]).sessions == 7
changed = [key for key, value in state().items() if value != before[key]]
assert not changed, changed
"""


def test_it_prints_nothing_and_changes_no_global_state(tmp_path):
    command = [sys.executable, "-c", HOST, REAL]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.fixture(scope="module")
def totals():
    """Made-up totals of three sessions in 2020, near enough to both reference series."""
    columns = {"xp_rate_uas_d": 500.0, "yp_rate_uas_d": 900.0, "lod_us": 700.0}
    frame = pd.DataFrame({"session": list("ABC"), "mjd": [58940.25, 58943.25, 58946.25], **columns})
    frame.attrs = {"values": "totals", "applied": "iers2010"}
    return frame


def test_the_reference_of_totals_is_left_open_by_default(totals):
    assert erptides.read_sessions(totals).reference_is_open
    assert not erptides.read_sessions(totals, totals="c04").reference_is_open


@pytest.mark.parametrize("read", [erptides.read_sessions, plugins.load_solution])
def test_sessions_that_were_read_can_still_be_given_a_reference(totals, read):
    direct = erptides.read_sessions(totals, totals="finals")
    later = plugins.load_solution(read(totals), totals="finals").series
    np.testing.assert_allclose(later.rates, direct.rates, atol=1e-6)
    assert not np.allclose(later.rates, erptides.read_sessions(totals).rates, atol=0.1)


def test_an_option_for_a_solution_leaves_the_sources_of_its_other_settings(totals):
    again = plugins.load_solution(plugins.load_solution(totals), nutation="fixed")
    sources = {each.name: each.source for each in again.assumptions}
    assert (sources["nutation"], sources["convention"]) == ("user", "default")


def test_convert_refuses_residuals_of_an_impossible_size(totals, tmp_path):
    frame = totals.assign(lod_us=[1.3e6, -1.2e6, 0.9e6])
    frame.attrs = {"applied": "iers2010"}
    with pytest.raises(erptides.InputError, match="units"):
        erptides.convert(frame, tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())


def test_a_fit_is_tested_against_models_by_name():
    schedule = validation.paper_like_schedule(100)
    solution = erptides.simulate("madzak2016", "iers2010", schedule=schedule)
    result = erptides.fit(solution, prior="iers2010", against="madzak2016", level=0.1, lines=["M2"])
    assert (set(result.held_out["model"]), result.level) == ({"iers2010", "madzak2016"}, 0.1)


def test_a_fitted_table_for_another_program_comes_with_the_advice_of_export(tmp_path):
    result = erptides.fit(REAL, lines=["M2"], out=tmp_path / "a.hf", table_format="solve")
    advice = erptides.export(result, tmp_path / "b.hf", "solve").advice
    assert advice and set(advice) <= set(result.notes)
