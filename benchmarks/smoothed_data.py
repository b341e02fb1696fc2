"""Which smoothed series are refused, warned of or missed? All data are simulated.

    python -m benchmarks.smoothed_data [--runs 12] [--seed 1000] [--only TEXT]

Each filter gets hourly residuals of `madzak2016` less `iers2010`, without their label. Every run
draws the number of sessions, whether they are separate or one continuous series, the noise, the
formal errors (kept, scaled down or none), the digits, and white noise that is added afterwards.
The gain is the share that the filter leaves of O1 or of M2, whichever is less.
"""

import argparse
import dataclasses
import time
from collections import Counter

import numpy as np
from scipy import interpolate, ndimage, signal

import erpmodel
import validation
from erpmodel import InputError
from validation import Noise
from validation.preparation.hourly import HourlyValues
from validation.preparation.plausibility.values import check_observations
from validation.preparation.rates import Rates
from validation.preparation.selection import Selection

NOISES = (Noise(correlation=0), Noise(), Noise(correlation=0.8), Noise.like_real())
MARGIN_DAYS = 4


def running_mean(hours):
    return lambda x: ndimage.uniform_filter1d(x, hours, axis=0)


def gaussian(hours):
    return lambda x: ndimage.gaussian_filter1d(x, hours, axis=0)


def exponential(hours):
    kept = np.exp(-1 / hours)
    return lambda x: signal.lfilter([1 - kept], [1, -kept], x, axis=0)


def butterworth(hours):
    return lambda x: signal.sosfiltfilt(signal.butter(4, 2 / hours, output="sos"), x, axis=0)


def savitzky_golay(hours):
    return lambda x: signal.savgol_filter(x, hours, 2, axis=0)


def running_median(hours):
    return lambda x: ndimage.median_filter(x, (hours, 1))


def penalised(order, hours):
    """Smoothing that penalises the differences of this order, and halves a period of `hours`."""

    def smooth(x):
        ratio = np.sin(np.pi * np.fft.rfftfreq(len(x))) / np.sin(np.pi / hours)
        gain = 1 / (1 + ratio ** (2 * order))
        return np.fft.irfft(np.fft.rfft(x, axis=0) * gain[:, None], len(x), axis=0)

    return smooth


def notch(half_width_cpd):
    def smooth(x):
        cpd = np.fft.rfftfreq(len(x), 1 / 24)
        kept = np.abs(cpd[:, None] - [0.96, 1.95]).min(axis=1) > half_width_cpd
        return np.fft.irfft(np.fft.rfft(x, axis=0) * kept[:, None], len(x), axis=0)

    return smooth


def less_daily_harmonics(x):
    """Each day less its own waves of one and two cycles."""
    spectra = np.fft.rfft(x.reshape(-1, 24, x.shape[1]), axis=1)
    spectra[:, 1:3] = 0
    return np.fft.irfft(spectra, axis=1).reshape(x.shape)


def interpolated(hours, kind, at_edges=False):
    def smooth(x):
        hour, knots = np.arange(len(x)), np.arange(0 if at_edges else hours // 2, len(x), hours)
        means = running_mean(hours)(x)[knots]
        if kind == "steps":
            return means[np.minimum(hour // hours, len(knots) - 1)]
        return interpolate.make_interp_spline(knots, means, {"linear": 1, "spline": 3}[kind])(hour)

    return smooth


# Each filter, and the hours between the values that are given.
FILTERS = {
    **{f"running mean, {h} h": (running_mean(h), 1) for h in (3, 6, 9, 12, 24, 72)},
    **{f"24-hour fits every {h} h": (running_mean(24), h) for h in (2, 3, 4, 6)},
    **{f"Gaussian, sigma {h} h": (gaussian(h), 1) for h in (1, 3, 12)},
    **{f"exponential, {h} h": (exponential(h), 1) for h in (2, 6, 24)},
    **{f"Butterworth, {h} h": (butterworth(h), 1) for h in (6, 16, 48)},
    **{f"Savitzky-Golay, {h} h": (savitzky_golay(h), 1) for h in (13, 25)},
    **{f"running median, {h} h": (running_median(h), 1) for h in (5, 13, 25)},
    **{f"random walk (Kalman), {h} h": (penalised(1, h), 1) for h in (8, 24)},
    **{f"smoothing spline, {h} h": (penalised(2, h), 1) for h in (8, 24)},
    "Vondrák, 24 h": (penalised(3, 24), 1),
    **{
        f"{h}-hourly, {kind}": (interpolated(h, kind), 1)
        for h in (12, 24)
        for kind in ("steps", "linear", "spline")
    },
}
OTHER_FILTERS = {
    **{
        f"24-hourly at the sessions' edges, {kind}": interpolated(24, kind, at_edges=True)
        for kind in ("linear", "spline")
    },
    "exponential, 10 h": exponential(10),
    **{f"tidal bands cut out, ±{cpd} cycles a day": notch(cpd) for cpd in (0.08, 0.3)},
    "tidal bands cut out, as each day's harmonics": less_daily_harmonics,
}


def gain_of(smooth):
    hour = np.arange(2400.0)
    waves = np.sin(2 * np.pi * hour[:, None] / [25.82, 12.42])
    return min((smooth(waves) * waves)[200:-200].mean(axis=0) * 2)


def smoothed_values(
    smooth,
    every=1,
    *,
    sessions=60,
    separate=True,
    noise=NOISES[1],
    sigmas="kept",
    digits=2,
    added=0.0,
    share=1.0,
    columns=(0, 1, 2),
    truth="madzak2016",
    seed=0,
):
    """Days cut from a smoothed hourly series; the first `share` of them are smoothed.

    The white noise that is `added` is a share of the smoothed errors' size.
    """
    rng, spacing = np.random.default_rng(seed), 3 if separate else 1
    days = spacing * sessions + 2 * MARGIN_DAYS
    hour, applied = np.arange(24 * days), erpmodel.load("iers2010")
    utc_mjd = 55_000 + hour / 24
    tides = np.column_stack((erpmodel.load(truth) - applied).evaluate(utc_mjd)[:3])
    formal = np.tile([125, 125, 6.25], (len(hour), 1))
    errors = formal * _continuous_errors(noise, hour, rng)
    day = hour // 24 - MARGIN_DAYS
    changed = (day < share * spacing * sessions)[:, None] & np.isin(range(3), columns)
    shrunk = smooth(errors).std(axis=0) / errors.std(axis=0)
    after = added * shrunk * errors.std(axis=0) * rng.standard_normal(errors.shape)
    values = np.where(changed, smooth(tides + errors) + after, tides + errors)
    formal *= {"kept": 1, "scaled": np.where(changed, shrunk, 1), "none": np.nan}[sigmas]
    rows = (day >= 0) & (day < spacing * sessions) & (day % spacing == 0) & (hour % every == 0)
    values = np.column_stack([values[rows, :2].round(digits), values[rows, 2].round(digits + 1)])
    names = np.char.add("D", day[rows].astype(str))
    series = validation.Series(names, utc_mjd[rows], values, formal[rows], applied="iers2010")
    return validation.Solution(series, applied)


def _continuous_errors(noise, hour, rng):
    """As `simulate` draws them, but running on from day to day."""
    fresh = rng.standard_normal((len(hour), 3)) * np.sqrt(1 - noise.correlation**2)
    errors = noise.scale * signal.lfilter([1], [1, -noise.correlation], fresh, axis=0)
    for cycles in (1, 2):
        for wave in (np.sin, np.cos):
            sizes = rng.standard_normal((len(hour) // 24, 3)) * np.repeat(noise.tidal, [2, 1])
            errors += sizes[hour // 24] * wave(2 * np.pi * cycles * hour / 24)[:, None] / np.sqrt(2)
    return errors


def smoothed_rates(width, *, sessions=600, sigmas="kept", share=1.0, seed=0):
    """Session rates with errors of twice the formal ones, after a mean over `width` sessions."""
    solution = validation.simulate(
        "madzak2016",
        "iers2010",
        schedule=validation.paper_like_schedule(sessions),
        noise=Noise.like_real(),
        observations="rates",
        seed=seed,
    )
    series, changed = solution.series, np.arange(sessions)[:, None] < share * sessions
    factor = {"kept": 1, "scaled": np.where(changed, width**-0.5, 1), "none": np.nan}[sigmas]
    series = dataclasses.replace(
        series,
        rates=np.where(changed, running_mean(width)(series.rates), series.rates),
        rate_sigmas=series.rate_sigmas * factor,
        simulated=None,
    )
    return dataclasses.replace(solution, series=series)


def observed(solution):
    kind = Rates if solution.series.observations == "rates" else HourlyValues
    return kind("run", solution, Selection())


def outcome(solution):
    """What the checks of the values make of a solution: refused, loses a part, warned or passed."""
    try:
        findings = check_observations(observed(solution))
    except InputError:
        return "refused"
    return "loses" if findings.unusable else "warned" if findings.warnings else "passed"


def _drawn(rng, sizes):
    return {
        "sessions": int(rng.choice(sizes)),
        "separate": bool(rng.integers(2)),
        "noise": NOISES[rng.integers(len(NOISES))],
        "sigmas": str(rng.choice(["kept", "scaled", "none"])),
        "digits": int(rng.choice([0, 2])),
        "added": float(rng.choice([0, 0, 0.1, 0.3])),
        "seed": int(rng.integers(2**31)),
    }


def cases():
    """By name, the gain and a function that draws a solution."""

    def hourly(smooth, every=1, sizes=(7, 30, 120, 500), **fixed):
        def draw(rng):
            drawn = _drawn(rng, sizes) | fixed
            return smoothed_values(smooth, every, **drawn), drawn

        return gain_of(smooth), draw

    def rates(width, **fixed):
        def draw(rng):
            drawn = _drawn(rng, (50, 200, 1158))
            drawn = {key: drawn[key] for key in ("sessions", "sigmas", "seed")} | fixed
            return smoothed_rates(width, **drawn), drawn

        return np.nan, draw

    found = {"no filter": hourly(lambda x: x, added=0)}
    found |= {name: hourly(*one) for name, one in FILTERS.items()}
    found["running mean, 12 h, UT1 alone"] = hourly(running_mean(12), columns=(2,))
    for share in (0.2, 0.5):
        for hours in (12, 24):
            name = f"running mean, {hours} h, in {share:.0%} of the sessions"
            found[name] = hourly(running_mean(hours), sizes=(30, 120, 500), share=share)
    found |= {f"rates, mean of {width} sessions": rates(width) for width in (2, 3, 9)}
    found["rates, mean of 5 sessions, in 40% of them"] = rates(5, share=0.4)
    found |= {name: hourly(smooth) for name, smooth in OTHER_FILTERS.items()}
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=12, help="runs a filter")
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--only", default="", help="only filters with this in their name")
    parser.add_argument("--verbose", action="store_true", help="list the runs that pass")
    arguments = parser.parse_args()
    print(
        "| Filter | Gain | Refused | Loses a component | Warned of | Passed |\n" + "|---" * 6 + "|"
    )
    for number, (name, (gain, draw)) in enumerate(cases().items()):
        if arguments.only not in name:
            continue
        rng, counts = np.random.default_rng([arguments.seed, number]), Counter()
        for _ in range(arguments.runs):
            solution, drawn = draw(rng)
            counts[found := outcome(solution)] += 1
            if arguments.verbose and found == "passed" and gain < 0.9:
                print("   ", *(f"{key} {value};" for key, value in drawn.items()))
        cells = (counts[key] for key in ("refused", "loses", "warned", "passed"))
        print(f"| {name} | {gain:z.2f} |", *(f"{cell} |" for cell in cells), flush=True)
    print(f"\n{time.process_time():.0f} s of CPU time")


if __name__ == "__main__":
    main()
