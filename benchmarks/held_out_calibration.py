"""How often does `fit --prior` claim a gain, and how often should it? All data are simulated.

    python -m benchmarks.held_out_calibration [--runs 100] [--lines major] [CASE ...]

The prior is erptides2026, and was also applied, so Holm's correction is over two tests alone. In
the cases "true-…" the prior is the truth. In the cases "wrong-…" it is wrong by 4 % at every line,
as in combination.py. Errors have heavy tails. Wander is in formal errors, and lasts 45 days.

A run claims a gain if its verdict finds the prior improved in polar motion or in UT1. A single test
counts if its statistic is below zero and its uncorrected p below 0.05. The exit status is 1 if a
true prior is found improved in over 5 % of the runs.
"""

import argparse
import sys
import zlib
from typing import NamedTuple

import numpy as np
import pandas as pd

import validation
from benchmarks.combination import PRIOR, random_truth


class Case(NamedTuple):
    """The sessions span 20 years, like the paper's, unless `years` is given."""

    observations: str
    sessions: int
    wander: float = 0.0
    years: float | None = None


CASES = {
    "true-rates-60": Case("rates", 60),
    "true-rates-1000": Case("rates", 1000),
    "true-rates-1000-wander": Case("rates", 1000, 0.5),
    "true-rates-4000-wander": Case("rates", 4000, 0.5),
    "true-rates-3-years-wander": Case("rates", 300, 0.5, 3),
    "true-rates-1-year-wander": Case("rates", 100, 0.5, 1),
    "true-hourly-30": Case("hourly", 30),
    "true-hourly-100": Case("hourly", 100),
    "true-hourly-100-wander": Case("hourly", 100, 0.3),
    "true-hourly-3-years-wander": Case("hourly", 150, 0.3, 3),
    "true-hourly-1-year-wander": Case("hourly", 100, 0.3, 1),
    "wrong-rates-200": Case("rates", 200),
    "wrong-rates-1000": Case("rates", 1000),
    "wrong-rates-1000-wander": Case("rates", 1000, 0.5),
    "wrong-rates-4000-wander": Case("rates", 4000, 0.5),
    "wrong-hourly-30": Case("hourly", 30),
    "wrong-hourly-100-wander": Case("hourly", 100, 0.3),
}


def schedule_of(case):
    usual = validation.paper_like_schedule(case.sessions)
    mid_mjd, rng = usual.mid_mjd, np.random.default_rng(0)
    if case.years is not None:
        days = np.round(np.linspace(0, case.years * 365.25, case.sessions))
        mid_mjd = 55_000 + days + mid_mjd % 1
    # As in real series, some sessions start at odd hours. Rates need them to tell P1 from K1.
    mid_mjd = mid_mjd + (rng.random(case.sessions) < 0.2) * rng.random(case.sessions)
    return validation.Schedule("mixed", usual.sessions, mid_mjd, usual.hours, usual.daily_sigmas)


def trial(name, runs, lines="major"):
    """The `held_out` rows of all runs, with a column `run`."""
    case, rng, tables = CASES[name], np.random.default_rng(zlib.crc32(name.encode())), []
    schedule, noise = schedule_of(case), validation.Noise(tail_dof=5, wander=case.wander)
    if case.observations == "rates" and case.sessions <= 200:
        lines = "auto"  # So few rates do not resolve all major tides.
    for run in range(runs):
        solution = validation.simulate(
            PRIOR if name.startswith("true") else random_truth(rng),
            PRIOR,
            schedule=schedule,
            seed=int(rng.integers(2**31)),
            noise=noise,
            observations=case.observations,
        )
        tables.append(validation.fit(solution, prior=PRIOR, lines=lines).held_out.assign(run=run))
    return pd.concat(tables)


def claims(rows):
    """The share of runs that claim a gain."""
    return (rows["better"] == "fitted").groupby(rows["run"]).any().mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; by default all")
    parser.add_argument("--runs", type=int, default=100, help="runs a case")
    parser.add_argument("--lines", default="major", help="the lines to fit; auto is slower")
    arguments, met = parser.parse_args(), True
    print(f"Simulated, {arguments.runs} runs a case, lines {arguments.lines}. Shares in per cent.")
    print("| Case | Claims a gain | Single: pm | UT1 | Single, not seasonal | Mean t | SD of t |")
    for name in arguments.cases or CASES:
        rows = trial(name, arguments.runs, arguments.lines)
        single = ((rows["statistic"] < 0) & (rows["p"] < 0.05)).groupby(rows["component"]).mean()
        nonseasonal = ((rows["statistic_nonseasonal"] < 0) & (rows["p_nonseasonal"] < 0.05)).mean()
        shares = 100 * np.array([claims(rows), single["pm"], single["ut1"], nonseasonal])
        cells = (*shares, rows["statistic"].mean(), rows["statistic"].std())
        print(f"| {name} | {' | '.join(f'{x:.1f}' for x in cells)} |", flush=True)
        met &= not name.startswith("true") or claims(rows) <= 0.05
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
