"""Do the tests reject, and the intervals cover, as often as they claim? All data are simulated.

    python benchmarks/calibration.py [--runs 1000] [--schedule CSV]

Every run draws new noise and two new priors with equal errors in each band. Runs are fitted side
by side, as the columns of one regression, by the functions that `validation.compare` calls. The
last case calls `compare` itself, with screening. The exit status is 1 if a target is missed.
"""

import argparse
import dataclasses
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import erpmodel
import validation
from validation import Noise
from validation.harmonics.line_sets import parse_request
from validation.preparation.solutions import FitOptions, prepare
from validation.results.fits import Fits
from validation.simulation.noise import draw, draw_tidal
from validation.statistics.intervals import band_statistics, line_statistics
from validation.statistics.significance import amplitude_tests, session_test, t_quantile

LEVEL = 0.05
BATCH = 25
# Band RMS between published models, in µas and µs.
PRIOR_ERROR = {"xp": 5.0, "yp": 5.0, "ut1": 0.3}
TESTS = ("sessions", "paired-t", "welch-t")
INTERVALS = ("coefficient", "amplitude", "phase", "band RMS", "difference")
REAL_SESSIONS = Path(__file__).parents[1] / "sample_sessions" / "real"


@dataclass(frozen=True)
class Case:
    name: str
    noise: Noise = dataclasses.field(default_factory=Noise)
    sessions: int | None = None  # so many, drawn anew from the schedule for each batch
    real_epochs: bool = False
    misstated: float = 1.0  # each session's errors are off by up to this factor, either way
    own_noise: tuple[float, float] | None = None  # added to each of two separate solutions
    error: float = 1.0  # of both priors, as a multiple of PRIOR_ERROR
    ratio: float = 1.0  # of the second prior's error to the first's


PAPER_SIZE = (
    Case("White noise", Noise(correlation=0)),
    Case("Hourly correlation 0.6"),
    Case("Heavy tails, t(3)", Noise(tail_dof=3)),
    Case("Formal errors 3 times too small", Noise(scale=3)),
    Case("Formal errors off by up to 3 times, by session", misstated=3),
    Case("One solution per prior, errors correlated 0.92", own_noise=(0.3, 0.3)),
    Case("One solution per prior, correlated 0.5", own_noise=(1, 1)),
    Case("One solution per prior, one much noisier", own_noise=(0, 2)),
)
FEW_SESSIONS = (
    Case("7 sessions", sessions=7),
    Case("7 sessions, heavy tails, errors off by session", Noise(tail_dof=3), 7, misstated=3),
    Case("7 sessions, one solution per prior", sessions=7, own_noise=(0.3, 0.3)),
    Case("7 sessions: the real sample's epochs and formal errors", real_epochs=True),
    Case("15 sessions", sessions=15),
    Case("15 sessions, heavy tails, errors off by session", Noise(tail_dof=3), 15, misstated=3),
    Case("15 sessions, one solution per prior", sessions=15, own_noise=(0.3, 0.3)),
    Case("120 sessions", sessions=120),
)
POWER = tuple(Case(f"{(r - 1) * 100:.0f} % larger", ratio=r) for r in (1.1, 1.2, 1.5, 2))
REAL_POWER = tuple(dataclasses.replace(case, noise=Noise.like_real()) for case in POWER)
EQUAL = Case("Equally wrong", Noise.like_real())


def rates(case, schedule, runs, seed=0, components=("xp", "yp", "ut1")):
    """The fraction of rejections of each test and of hits of each interval, over all bands."""
    rng = np.random.default_rng(seed)
    outcomes = defaultdict(list)
    regressions = None
    for _ in range(-(-runs // BATCH)):
        if regressions is None or case.sessions:
            regressions = _regressions(case, schedule, rng)
        for component in components:
            regression = regressions[component,]
            lines = regression.design.lines
            errors = prior_errors(lines, case.error * PRIOR_ERROR[component], 2 * BATCH, rng)
            errors[1::2] *= case.ratio
            estimate = _estimate(case, regression, errors, rng)
            for columns in _band_columns(lines):
                for name, hits in _outcomes(estimate.terms(columns), errors[:, columns]).items():
                    outcomes[name].append(np.ravel(hits))
    return {name: np.concatenate(hits).mean() for name, hits in outcomes.items()}


def prior_errors(lines, band_rms, count, rng):
    """Random errors as (count, terms), largest at the large tides, with this RMS in each band."""
    sizes = np.linalg.norm(erpmodel.load("iers2010").coefficients_at(lines)[:, :3], axis=(1, 2))
    errors = rng.standard_normal((count, 2 * len(lines))) * np.sqrt(sizes).repeat(2)
    for columns in _band_columns(lines):
        errors[:, columns] *= band_rms / np.sqrt(np.mean(errors[:, columns] ** 2, 1, keepdims=True))
    return errors


def _band_columns(lines):
    return Fits((), lines, {}).band_columns.values()


def _regressions(case, schedule, rng):
    if case.sessions:
        rows = np.sort(rng.choice(len(schedule.sessions), case.sessions, replace=False))
        columns = (schedule.mid_mjd, schedule.hours, schedule.daily_sigmas)
        schedule = validation.Schedule("part", tuple(map(str, rows)), *(c[rows] for c in columns))
    if case.real_epochs:
        solution = validation.read_solution(REAL_SESSIONS)
    else:
        solution = validation.simulate("none", "none", schedule=schedule, noise=Noise(scale=0))
    # The noise comes later, and is independent between sessions, so they are the clusters.
    settings = FitOptions(parse_request("auto"), screen=False, block_days=0)
    return prepare({"": solution}, {"": {}}, settings).solutions[0].regressions


def _estimate(case, regression, errors, rng):
    """The fit of each run's residuals under its two priors, which are neighbouring series."""
    layout = regression.design.layout
    factors = case.misstated ** rng.uniform(-1, 1, (layout.n_sessions, BATCH))
    sigmas = regression.weights[:, None] ** -0.5 * factors[layout.session_of_epoch]
    noise = draw(case.noise, layout, BATCH, rng).repeat(2, axis=1)
    if tidal := case.noise.tidal[regression.design.channel == ("ut1",)]:
        usual = layout.median(sigmas[:, 0])[layout.session_of_epoch, None]
        noise += tidal * usual / sigmas[:, :1] * draw_tidal(layout, BATCH, rng).repeat(2, axis=1)
    if case.own_noise:
        noise += draw(case.noise, layout, 2 * BATCH, rng) * np.tile(case.own_noise, BATCH)
    values = regression.predict(errors.T) + sigmas.repeat(2, axis=1) * noise
    (estimate,) = regression.estimates(values).values()
    if not case.own_noise:
        return estimate
    # These priors differ only at fitted lines, so the fit under their mean has the same errors.
    return dataclasses.replace(estimate, common=estimate)


def _outcomes(band, truth):
    pairs = np.arange(len(truth)).reshape(-1, 2)
    difference = session_test(band, pairs)
    lines, rms = line_statistics(band, LEVEL), band_statistics(band, LEVEL)
    sin, cos = truth[:, 0::2], truth[:, 1::2]
    amplitude, squares = np.hypot(sin, cos), np.mean(truth**2, axis=1)
    turn_deg = (np.degrees(np.arctan2(sin, cos)) - lines.phase_deg + 180) % 360 - 180
    true_difference = squares[0::2] - squares[1::2]
    t = t_quantile(LEVEL, band.dof)
    return {
        "sessions": difference.outcome.p < LEVEL,
        **{name: outcome.p < LEVEL for name, outcome in amplitude_tests(band, pairs).items()},
        "line": line_statistics(
            dataclasses.replace(band, coefficients=band.coefficients - truth), LEVEL
        ).p
        < LEVEL,
        "coefficient": np.abs(
            [(lines.sin - sin) / lines.sigma_sin, (lines.cos - cos) / lines.sigma_cos]
        )
        <= t,
        "amplitude": (lines.amplitude_low <= amplitude) & (amplitude <= lines.amplitude_high),
        "phase": np.abs(turn_deg) <= lines.phase_high_deg - lines.phase_deg,
        "band RMS": (rms.rms_debiased_low**2 <= squares) & (squares <= rms.rms_debiased_high**2),
        "difference": np.abs(difference.value - true_difference) <= t * difference.sigma,
    }


def screened_rates(schedule, runs, seed=0):
    """The whole of `compare` on UT1, with heavy tails, 30 gross outliers and 5 ruined sessions."""
    rng = np.random.default_rng(seed)
    truth, lines = erpmodel.load("iers2010"), validation.PAPER_LINES
    outcomes = defaultdict(list)
    for _ in range(runs):
        priors = {}
        for label, errors in zip(
            "ab", prior_errors(lines, PRIOR_ERROR["ut1"], 2, rng), strict=True
        ):
            coefficients = np.zeros((len(lines), 3, 2))
            coefficients[:, 2] = errors.reshape(-1, 2)
            priors[label] = truth + erpmodel.Model(label, lines, coefficients, libration="excluded")
        solution = validation.simulate(
            truth,
            priors["a"],
            schedule=schedule,
            seed=int(rng.integers(2**31)),
            noise=Noise(tail_dof=3),
        )
        series = solution.series
        ruined = np.isin(series.session, rng.choice(schedule.sessions, 5, replace=False))
        sizes = np.where(ruined, 20.0, 0.0)
        sizes[rng.choice(len(sizes), 30, replace=False)] = 100
        values = series.values + rng.normal(0, sizes[:, None] * series.sigmas)
        values[:, :2] = np.nan
        solution = dataclasses.replace(solution, series=dataclasses.replace(series, values=values))
        tests = validation.compare(solution, priors).tests
        for method, rows in tests.groupby("method"):
            outcomes[method] += list(rows["p"] < LEVEL)
        rows = tests[tests["method"] == "sessions"]
        outcomes["difference"] += list(
            (rows["difference_low"] <= 0) & (rows["difference_high"] >= 0)
        )
    return {name: np.mean(hits) for name, hits in outcomes.items()}


def _print_row(name, cells):
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def _print_table(title, columns, rows):
    """Print percentages as Markdown, and return the rows."""
    print()
    _print_row(title, columns)
    _print_row("---", ["---"] * len(columns))
    done = []
    for name, found in rows:
        _print_row(name, [f"{found[c] * 100:.1f}" if c in found else "" for c in columns])
        done.append(found)
    return done


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=1000, help="runs a case")
    parser.add_argument("--schedule", help="a schedule CSV; by default the built-in one")
    options = parser.parse_args()
    runs, path = options.runs, options.schedule
    schedule = validation.read_schedule(path) if path else validation.paper_like_schedule()

    def each(cases, first_seed):
        for seed, case in enumerate(cases, first_seed):
            yield case.name, rates(case, schedule, runs, seed)

    def screened():
        yield "`compare` on UT1 with outliers, screened", screened_rates(schedule, runs)

    print(f"Simulated, {runs:,} runs a case, schedule {schedule.name}; all figures in per cent.")
    columns = (*TESTS, "line", *INTERVALS)
    full = _print_table("Equally wrong priors", columns, each(PAPER_SIZE, 100))
    few = _print_table("Few sessions", columns, each(FEW_SESSIONS, 200))
    _print_table("Power: second prior's error", TESTS, each(POWER, 300))
    _print_table("The same, with noise like the paper's Table 4", TESTS, each(REAL_POWER, 400))
    _print_table("With that noise", columns, each([EQUAL], 105))
    full += _print_table("End to end", (*TESTS, "difference"), screened())
    met = (
        all(0.03 <= found["sessions"] <= 0.07 for found in full)
        and all(
            0.93 <= found[name] <= 0.97 for found in full for name in INTERVALS if name in found
        )
        and all(found["sessions"] <= 0.08 for found in few)
    )
    print("\nAll targets are met." if met else "\nA target is missed.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
