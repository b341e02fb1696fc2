"""False alarms when errors wander over months, by how they are clustered. All data are simulated.

    python benchmarks/persistent_errors.py [--runs 200] [--like OPA2019A.EOB]

Each run has new noise, and pairs of priors that are equally wrong, which go through the functions
that `validation.compare` calls. They are wrong at all major tides but S2, or only at P1 and K1,
where seasonal errors lie. With --like, the rates have the epochs, lengths and formal errors of that
series. The exit status is 1 if the default gives under 3 % or over 8 % false alarms on rates.
"""

import argparse
import dataclasses
import sys

import numpy as np

import erpmodel
import plugins
import validation
from validation import Noise
from validation.harmonics.line_sets import parse_request
from validation.harmonics.regression import Clusters
from validation.preparation.solutions import FitOptions, prepare
from validation.results.checks import count_beyond_two_sigmas, decoy_table
from validation.results.fits import Fits
from validation.statistics.significance import session_test

LEVEL = 0.05
DECOY_RUNS = 15
TRUTH = erpmodel.load("iers2010")
WRONG_AT = {"major tides": "Q1,O1,P1,K1,N2,M2,K2", "P1 and K1": "P1,K1"}
RATE_NOISES = {
    "Rates, t(4) tails": Noise(tail_dof=4),
    "Rates, t(4) tails, wander 0.5": Noise(tail_dof=4, wander=0.5),
}
HOURLY_NOISES = {
    "Hourly": Noise(),
    "Hourly, wander 0.1 near S1": Noise(wander=0.1),
    "Hourly, wander 0.3 near S1": Noise(wander=0.3),
}


def equally_wrong(names, rng):
    """Two priors whose errors have the same amplitudes, and unrelated phases."""
    lines = tuple(map(erpmodel.parse_line, names.split(",")))
    errors = (rng.normal(size=(len(lines), 3, 2)) @ [1, 1j]) * [15, 15, 1]
    diurnal = [line.band == "diurnal" for line in lines]
    errors[diurnal, 1] = 1j * errors[diurnal, 0]  # prograde
    turned = errors * np.exp(2j * np.pi * rng.random((len(lines), 1)))
    return [
        TRUTH + erpmodel.Model("", lines, np.stack([e.real, e.imag], -1), libration="excluded")
        for e in (errors, turned)
    ]


def false_alarms(schedule, noise, observations, runs, seed=0):
    """By session (0) and by default (None): shares of tests that reject, and of decoys that do."""
    rng = np.random.default_rng(seed)
    found = {days: {name: [] for name in (*WRONG_AT, "decoys")} for days in (0, None)}
    for run in range(runs):
        solution = validation.simulate(
            TRUTH,
            TRUTH,
            schedule=schedule,
            seed=int(rng.integers(2**31)),
            noise=noise,
            observations=observations,
        )
        priors = [prior for lines in WRONG_AT.values() for prior in equally_wrong(lines, rng)]
        options = FitOptions(parse_request("major"))
        (prepared,) = prepare(
            {"": solution}, {"": dict(zip("abcd", priors, strict=True))}, options
        ).solutions
        groups = prepared.clusters.overlap_group
        by_session = Clusters(groups, groups, groups.max() + 1)
        for days, shares in found.items():
            one = prepared
            if days == 0:
                regressions = {c: r.with_clusters(by_session) for c, r in one.regressions.items()}
                one = dataclasses.replace(one, regressions=regressions)
            if run < DECOY_RUNS:
                shares["decoys"].append(
                    np.divide(*count_beyond_two_sigmas(decoy_table(one, options)))
                )
            fits = Fits.of_solutions(tuple("abcd"), one.lines, [one.estimates("jackknife")])
            for _, _, estimate in fits.tidal.pooled():
                p = session_test(estimate, np.array([[0, 1], [2, 3]])).outcome.p
                for name, rejected in zip(WRONG_AT, p < LEVEL, strict=True):
                    shares[name].append(rejected)
    return {days: {k: np.mean(v) for k, v in shares.items()} for days, shares in found.items()}


def schedule_like(path):
    """The sessions of a real series of rates that a comparison uses."""
    rows = plugins.validate(path, "iers2010", ["iers2010"]).coverage.query("epochs_used > 0")
    sigmas = rows[["sigma_xp_uas", "sigma_yp_uas", "sigma_ut1_us"]].to_numpy() / np.sqrt(12)
    return validation.Schedule(
        "real", tuple(rows["session"]), rows["mid_mjd"], rows["hours"], sigmas
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=200, help="runs a case, with two tests each")
    parser.add_argument("--like", help="a real series of rates; by default sessions are made up")
    options = parser.parse_args()
    made_up = validation.paper_like_schedule(3500)
    schedule = schedule_like(options.like) if options.like else at_all_hours(made_up)
    print(f"Simulated, {options.runs} runs a case; per cent, by session and then by default.")
    print(f"| Noise | {' | '.join((*WRONG_AT, 'decoys'))} |")
    met = True
    for observations, sessions, noises in (
        ("rates", schedule, RATE_NOISES),
        ("hourly", validation.paper_like_schedule(), HOURLY_NOISES),
    ):
        for seed, (name, noise) in enumerate(noises.items()):
            found = false_alarms(sessions, noise, observations, options.runs, seed)
            cells = (f"{found[0][k] * 100:.1f}, {found[None][k] * 100:.1f}" for k in found[0])
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
            if observations == "rates":
                met &= all(0.03 <= share <= 0.08 for share in found[None].values())
    return 0 if met else 1


def at_all_hours(schedule):
    """`schedule` with a fifth of its sessions at other hours, as in real series."""
    rng = np.random.default_rng(0)
    shift_days = (rng.random(len(schedule.hours)) < 0.2) * rng.random(len(schedule.hours))
    columns = (schedule.mid_mjd + shift_days, schedule.hours, schedule.daily_sigmas)
    return validation.Schedule(schedule.name, schedule.sessions, *columns)


if __name__ == "__main__":
    sys.exit(main())
