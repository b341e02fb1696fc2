"""Is a combined table nearer the truth, and are its sigmas right? All data are simulated.

    python benchmarks/combination.py [--runs 100] [--sessions 50 200 1000 4000]

The prior is erptides2026. In each run the truth differs from it at every line by independent errors
of 4 % of the line's amplitude, which is not the smooth law that the combination assumes. Distances
are RMS over the runs and sum over all lines, with 1 µs counted as 15 µas. The exit status is 1 if
the 95 % intervals cover outside 92 to 98 %, or the combined table is not the nearest.
"""

import argparse
import sys
from unittest import mock

import numpy as np

import erpmodel
import validation
from validation.combination import folds

PRIOR = erpmodel.load("erptides2026")
PRIOR_ERROR = 0.04
SIZES = (50, 200, 1000, 4000)


def random_truth(rng):
    amplitudes = np.linalg.norm(PRIOR.coefficients[:, :3], axis=2, keepdims=True)
    errors = PRIOR_ERROR * amplitudes * rng.standard_normal((len(PRIOR.lines), 3, 2))
    diurnal = [line.band == "diurnal" for line in PRIOR.lines]
    errors[diurnal, 1] = errors[diurnal, 0, ::-1] * [-1, 1]  # prograde
    return PRIOR + erpmodel.Model("error", PRIOR.lines, errors, libration="excluded")


# The held-out test takes most of a fit's time, and changes no table.
@mock.patch.object(folds, "MIN_SESSIONS", 10**9)
def trial(observations, sessions, runs, seed=0):
    """The coverage at all lines and at the major tides, and the three tables' distances in µas."""
    rng = np.random.default_rng(seed)
    schedule = validation.paper_like_schedule(sessions)
    major = [line in erpmodel.MAJOR_LINES for line in PRIOR.lines]
    covered, squares = [], []
    for _ in range(runs):
        truth = random_truth(rng)
        solution = validation.simulate(
            truth,
            PRIOR,
            schedule=schedule,
            seed=int(rng.integers(2**31)),
            observations=observations,
        )
        plain = validation.fit(solution, keep_nutation=False).model
        combined = validation.fit(solution, prior=PRIOR).model
        errors = (combined.coefficients - truth.coefficients)[:, :3]
        covered.append(np.abs(errors) < 1.96 * combined.sigmas[:, :3])
        distances = [table.distance(truth, PRIOR.lines) for table in (PRIOR, plain, combined)]
        squares.append(np.square(distances) @ [1, 15**2])
    covered = np.array(covered)
    return covered.mean(), covered[:, major].mean(), *np.sqrt(np.mean(squares, axis=0))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=100, help="runs a case")
    parser.add_argument("--sessions", type=int, nargs="+", default=SIZES)
    arguments, met = parser.parse_args(), True
    runs = arguments.runs
    print(f"Simulated, {runs} runs a case.")
    print("| Data | Sessions | Covered, % | Major tides, % | Prior | Plain fit | Combined |")
    for observations in ("rates", "hourly"):
        for sessions in arguments.sessions:
            whole, major, prior, plain, combined = trial(observations, sessions, runs, sessions)
            cells = (whole * 100, major * 100, prior, plain, combined)
            print(
                f"| {observations} | {sessions} | {' | '.join(f'{x:.1f}' for x in cells)} |",
                flush=True,
            )
            met &= 0.92 <= whole <= 0.98 and 0.92 <= major <= 0.98 and combined < min(prior, plain)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
