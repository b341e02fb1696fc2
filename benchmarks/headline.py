"""False alarms and power of the headline's rule. All data are simulated.

    python -m benchmarks.headline [--runs 100] [CASE ...]

Each run is a whole `compare` of two priors, with new noise and new errors in the priors. It counts
how often a prior is called significantly better: by the overall test alone, and by the headline,
which asks the same of every variant. A run counts once, whether polar motion or UT1 or both decide.

Rates have the sessions of opa2019a, and are residuals from C04. The simulated Earth follows finals
from day to day, so the real difference between the two series is the reference's error.
"""

import argparse
import dataclasses
import os
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

import erpmodel
import validation
from benchmarks.persistent_errors import TRUTH, WRONG_AT, equally_wrong, schedule_like
from validation import Noise
from validation.sessions import totals
from validation.sessions.series import with_source
from validation.sessions.settings import References

DATA = Path(os.environ.get("ERPTIDES_DATA", Path(__file__).parents[2] / "shared" / "data"))
M2 = erpmodel.parse_line("M2")
# As xp, yp and UT1, in µas and µs. C04 and finals differ by about as much at the tides' aliases.
ALIAS_ERROR = np.array([300.0, 300.0, 30.0])


class Case(NamedTuple):
    """The second prior's errors are `ratio` times the first's, which are wrong at `lines`."""

    observations: str
    noise: Noise
    ratio: float = 1.0
    lines: str = WRONG_AT["major tides"]


STEADY, WANDERING = Noise(2.0, tail_dof=4), Noise(2.0, tail_dof=4, wander=1.0)
CASES = {
    "rates": Case("rates", STEADY),
    "rates-wander": Case("rates", WANDERING),
    "rates-wander-seasonal": Case("rates", WANDERING, lines=WRONG_AT["P1 and K1"]),
    "hourly": Case("hourly", Noise.like_real()),
    "hourly-wander": Case("hourly", Noise(wander=0.3)),
    "rates-20": Case("rates", WANDERING, 1.2),
    "rates-50": Case("rates", WANDERING, 1.5),
    "rates-100": Case("rates", WANDERING, 2.0),
    "hourly-20": Case("hourly", Noise.like_real(), 1.2),
    "hourly-50": Case("hourly", Noise.like_real(), 1.5),
    "hourly-100": Case("hourly", Noise.like_real(), 2.0),
}


def from_c04(solution):
    """Residuals of an Earth that follows finals, as they are once C04 is taken from the totals."""
    series = dataclasses.replace(solution.series, references=References("finals", "finals"))
    return dataclasses.replace(
        solution, series=totals.with_reference(series, pole="c04", ut1="c04")
    )


def winners(solution, priors):
    """The priors that win an overall test, and those that the headline calls better."""
    result = validation.compare(solution, priors, lines="major")
    ranking = result.to_frame()
    decided = ranking.loc[~ranking["tied_with_best"], "component"]
    crowned = ranking[(ranking["rank"] == 1) & ranking["component"].isin(decided)]
    return set(result.overall_tests["better"].dropna()), set(crowned["prior"])


def shares(case, schedule, runs, seed=0):
    """With equal priors, the share of runs with any winner; else of those that the better wins."""
    rng, found = np.random.default_rng(seed), []
    for _ in range(runs):
        solution = _simulated(schedule, case.noise, case.observations, rng)
        first, second = equally_wrong(case.lines, rng)
        error = second - TRUTH
        second = TRUTH + error.replace(coefficients=error.coefficients * case.ratio)
        solution = from_c04(solution) if case.observations == "rates" else solution
        both = winners(solution, {"first": first, "second": second})
        found.append([bool(won) if case.ratio == 1 else won == {"first"} for won in both])
    return np.mean(found, axis=0)


def error_at_m2s_alias():
    """A block in which C04 differs from finals by a wave of 14.77 days, and by nothing else."""
    alias_cpd = 2 - M2.frequency_cpd

    def difference(utc_mjd):
        return np.sin(2 * np.pi * alias_cpd * utc_mjd)[:, None] * ALIAS_ERROR

    return mock.patch.object(totals, "finals_minus_c04_at", difference)


def misled_shares(schedule, runs, planted, is_open, seed=0):
    """The share of runs that a prior wins whose only error is what C04's error looks like."""
    rng, found = np.random.default_rng(seed), []
    with error_at_m2s_alias() if planted else nullcontext():
        quiet = from_c04(_simulated(schedule, Noise(scale=0), "rates", rng))
        mimic = validation.fit(quiet, lines="major", screen=False).model - TRUTH
        wrong = (TRUTH + mimic.select([M2] if planted else erpmodel.MAJOR_LINES)).replace(
            provenance={}, libration="excluded"
        )
        for _ in range(runs):
            solution = from_c04(_simulated(schedule, STEADY, "rates", rng))
            series = with_source(solution.series, "reference", "default" if is_open else "user")
            solution = dataclasses.replace(solution, series=series)
            both = winners(solution, {"true": TRUTH, "wrong": wrong})
            found.append(["wrong" in won for won in both])
    return np.mean(found, axis=0)


def _simulated(schedule, noise, observations, rng):
    seed = int(rng.integers(2**31))
    return validation.simulate(
        TRUTH, TRUTH, schedule=schedule, seed=seed, noise=noise, observations=observations
    )


def main():
    misled = {
        "alias-c04": (True, False),
        "alias-auto": (True, True),
        "real-difference-c04": (False, False),
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join([*CASES, *misled])}")
    options = parser.parse_args()
    schedules = {
        "rates": schedule_like(DATA / "sessions" / "daily" / "opa2019a.eob"),
        "hourly": validation.paper_like_schedule(),
    }
    print(f"Simulated, {options.runs} runs a case.\n| Case | Test alone, % | Headline, % |")
    for seed, name in enumerate([*CASES, *misled]):
        if options.cases and name not in options.cases:
            continue
        if name in CASES:
            found = shares(CASES[name], schedules[CASES[name].observations], options.runs, seed)
        else:
            found = misled_shares(schedules["rates"], options.runs, *misled[name], seed)
        print(f"| {name} | {found[0] * 100:.0f} | {found[1] * 100:.0f} |", flush=True)


if __name__ == "__main__":
    main()
