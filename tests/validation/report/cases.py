"""Comparisons and fits of every shape that a report must cope with. Each is made once."""

import dataclasses
from functools import cache

import numpy as np
import pytest

import erpmodel
import validation
from tests.conftest import ROOT

ODD_LABELS = (
    "$x^2$ & 50% #1",
    "_hidden",
    "<script>document.title='run'</script>",
    '<img src="a.png">',
    '=SUM(1;2),"b"',
    "潮汐 Böhm--Привет",
    "\\input{a}",
    "long" * 40 + "a" + "long" * 40,
    "long" * 40 + "b" + "long" * 40,
)
PAIR = ("iers2010", "madzak2016")
COMMAND = "erptides compare 'a <b>' --prior iers2010 --report out"


@cache
def solution(applied="iers2010", observations="hourly"):
    schedule = validation.paper_like_schedule(160 if observations == "hourly" else 800)
    options = {"schedule": schedule, "seed": len(applied), "observations": observations}
    return validation.simulate("madzak2016", applied, **options)


def _real():
    return validation.read_solution(ROOT / "sample_sessions" / "real")


def _only(component):
    whole = solution()
    values = np.where(np.arange(3) == component, whole.series.values, np.nan)
    series = dataclasses.replace(whole.series, values=values, sigmas=values * np.nan)
    return dataclasses.replace(whole, series=series)


def _variants(labels):
    model, random = erpmodel.load("iers2010"), np.random.default_rng(1)
    factors = random.normal(1, 0.03, (len(labels), len(model.lines), 3, 2))
    return {
        label: model.replace(coefficients=model.coefficients[:, :3] * factor)
        for label, factor in zip(labels, factors, strict=True)
    }


def _eight():
    priors = {name: erpmodel.load(name) for name in ("none", *PAIR)}
    return validation.compare(solution(), priors | _variants([f"atlas{k}" for k in range(5)]))


def _many_lines():
    # 164.554 drifts from S1 by a cycle in 10,000 years.
    lines = [line for line in erpmodel.load("iers2010").lines if line.doodson != "164.554"]
    return validation.compare(validation.simulate(*PAIR), PAIR, lines=lines)


def _odd():
    selection = validation.Selection(start="2000-01-01")
    result = validation.compare(
        solution(), _variants(ODD_LABELS), lines="K1,M2", selection=selection
    )
    inputs = [{"path": f"/data/<b>{k}</b>.mat", "sha256": f"{k:064x}"} for k in range(1162)]
    result = result.replace(warnings=("Mind <i>this</i>.",))
    return result.with_provenance(inputs=inputs, command=COMMAND)


def _rates(*more):
    """With variants, since libration is not stated, and with a prior fitted to these sessions."""
    stated = solution(observations="rates")
    sources = {**stated.series.setting_sources, "libration": "default"}
    series = dataclasses.replace(stated.series, setting_sources=sources)
    unstated = dataclasses.replace(stated, series=series)
    priors = {name: erpmodel.load(name) for name in ("none", *PAIR, *more)} | {
        "own": fit("rates").model
    }
    return validation.compare(unstated, priors, selection=validation.Selection(start="2003-01-01"))


_MAKERS = {
    "two priors": lambda: validation.compare(solution(), PAIR),
    "eight priors": _eight,
    "odd labels": _odd,
    "seventy lines": _many_lines,
    "rates": _rates,
    "six priors on rates": lambda: _rates("erptides2026", "erptides2026b-vlbi"),
    "one prior": lambda: validation.compare(_real()),
    "seven real sessions": lambda: validation.compare(_real(), ["none", *PAIR]),
    "UT1 in one band": lambda: validation.compare(_only(2), PAIR, lines="M2,S2"),
    "xp at a minor tide": lambda: validation.compare(_only(0), lines="L2"),
    "separate solutions": lambda: validation.compare([solution(name) for name in PAIR]),
}


def all_cases(*, everyday):
    """Every case as a parameter; all but those named are slow."""
    return [pytest.param(c, marks=() if c in everyday else pytest.mark.slow) for c in _MAKERS]


_FITS = {
    "rates": lambda: validation.fit(
        solution(observations="rates"),
        lines="O1,K1,N2,M2",
        prior="erptides2026",
        against={ODD_LABELS[2]: erpmodel.load("madzak2016")},
    ),
    "too few sessions": lambda: validation.fit(_real(), prior="erptides2026"),
    "no prior": lambda: validation.fit(_real()),
    "UT1 alone": lambda: validation.fit(_only(2), lines="M2,S2", prior="iers2010"),
}
ALL_FITS = tuple(_FITS)


@cache
def fit(case):
    return _FITS[case]()


@cache
def comparison(case):
    return _MAKERS[case]()
