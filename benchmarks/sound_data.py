"""How often does sound data get a warning? All data are simulated.

    python -m benchmarks.sound_data [--runs 200] [--smoothing]

Runs take turns among the built-in models as the truth and as the applied model, and between the
default noise and one like the paper's. The exit status is 1 if 1 % of a size's runs get one.

With --smoothing only the check for smoothed values runs, which is quicker, on more kinds of errors
and spacings, and on series that have lost their label.
"""

import argparse
import dataclasses
import sys
from collections import Counter

import numpy as np

import validation
from benchmarks.smoothed_data import observed, smoothed_values
from validation import Noise
from validation.preparation.plausibility.smoothing import find_smoothing
from validation.sessions.series import take

MODELS = ("erptides2026-vlbi", "iers2010", "madzak2016")
SIZES = {"hourly": (3, 7, 15, 120, 1158), "rates": (30, 50, 200, 1158, 4000)}
NOISES = (
    Noise(),
    Noise.like_real(),
    Noise(correlation=0.8),
    dataclasses.replace(Noise.like_real(), correlation=0.8),
    Noise(correlation=0, wander=1),
    Noise(scale=0.01),
    Noise(scale=0.5, correlation=0.8, tail_dof=3, wander=0.5),
)


def warnings_in(observations, sessions, runs):
    """How many runs were warned of, by the start of their first warning."""
    schedule, found = validation.paper_like_schedule(sessions), Counter()
    for run in range(runs):
        solution = validation.simulate(
            MODELS[run % 3],
            ("iers2010", "none", "madzak2016", "iers2010", "erptides2026")[run % 5],
            schedule=schedule,
            seed=run,
            noise=Noise.like_real() if run % 2 else Noise(),
            observations=observations,
        )
        found.update(text[:70] for text in validation.compare(solution, ["iers2010"]).warnings[:1])
    return found


def smoothing_in(observations, sessions, runs, seed=1000):
    """How many runs were taken for smoothed, by their cause and noise."""
    schedule, found = validation.paper_like_schedule(sessions), Counter()
    for run in range(runs):
        rng = np.random.default_rng([seed, sessions, run])
        noise, every = NOISES[rng.integers(len(NOISES))], rng.choice([1, 1, 1, 2, 3, 4])
        truth, applied = rng.choice(MODELS), rng.choice(["iers2010", "iers2010", "none"])
        run_seed = int(rng.integers(2**31))
        if observations == "hourly" and rng.random() < 0.25:
            options = {"separate": False, "noise": noise, "truth": truth, "seed": run_seed}
            solution = smoothed_values(lambda x: x, every, sessions=sessions, **options)
        else:
            options = {"schedule": schedule, "noise": noise, "seed": run_seed}
            solution = validation.simulate(truth, applied, observations=observations, **options)
            series = dataclasses.replace(solution.series, simulated=None)
            if observations == "hourly":
                series = take(series, np.flatnonzero(np.round(series.utc_mjd * 24) % every == 0))
            solution = dataclasses.replace(solution, series=series)
        one = observed(solution)
        causes = [cause for cause, _ in find_smoothing(one, list(one.weights)).values()]
        found.update(f"({cause}; {noise}; every {every} h; {applied})" for cause in causes[:1])
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=200, help="runs a size")
    parser.add_argument("--smoothing", action="store_true", help="only the check for smoothing")
    arguments = parser.parse_args()
    runs, met = arguments.runs, True
    count = smoothing_in if arguments.smoothing else warnings_in
    for observations, sizes in SIZES.items():
        for sessions in sizes:
            found = count(observations, sessions, runs)
            print(
                f"{observations}, {sessions} sessions: {found.total()} of {runs}",
                *found,
                flush=True,
            )
            met &= found.total() < 0.01 * runs
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
