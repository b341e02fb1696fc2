"""What the session rates of opa2019a say of the models. These data are real.

    python benchmarks/real_vlbi.py DATA [ranking] [blocks] [forward] [shapes] [atlases]

DATA holds sessions/daily/opa2019a.eob and .eop, tables/heo_20231023.heo, Desai and Sibois's table
and atlases/. Without names, every part runs; "atlases" makes eight builds, and takes minutes.
"""

import dataclasses
import os
import sys
from itertools import product
from pathlib import Path

import numpy as np

import erptides
import plugins
import validation
from erpmodel import MAJOR_LINES, parse_line
from erpmodel.constants import DAYS_PER_YEAR
from validation import combining
from validation.harmonics.line_sets import parse_request
from validation.harmonics.sampling import rows_of
from validation.preparation.solutions import FitOptions, prepare
from validation.sessions.series import take

PRIORS = ("iers2010", "desai2016", "erptides2026", "madzak2016")
COMPONENTS = ("pm", "ut1")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def read(data, extension="eob"):
    path = data / "sessions" / "daily" / f"opa2019a.{extension}"
    return plugins.load_solution(path, applied="iers2010")


def z(tests, prior, rival, component):
    """The session test and its p after Holm's correction; below zero, `prior` is better."""
    for test in tests.itertuples():
        if {test.a, test.b} == {prior, rival} and test.component == component:
            return f"{test.statistic * (1 if test.a == prior else -1):+.1f} ({test.p_holm:.3f})"
    return ""


def left(result, prior):
    """√(½ Σ (sin² + cos²)) over the fitted major tides, noise included, in µas and µs."""
    rows = result.lines[result.lines["name"].isin([line.name for line in MAJOR_LINES])]
    rows = rows[rows["prior"] == prior]
    squares = (rows["amplitude"] ** 2 / 2).groupby(rows["unit"]).sum()
    return f"{np.sqrt(squares['uas']):.1f}", f"{np.sqrt(squares['us']):.2f}"


def ranking(data):
    for extension in ("eob", "eop"):
        result = erptides.compare(read(data, extension), priors=PRIORS)
        print(f"\n.{extension}: {result.sessions:,} sessions, {len(result.fitted_lines)} lines")
        print(f"Decoy terms beyond two sigmas: {result.decoy_share:.1%}", *result.warnings)
        row("Prior", "µas", "µs", "z pm", "z UT1", "z pm, not seasonal", "z UT1, not seasonal")
        for prior in PRIORS:
            both = product((result.overall_tests, result.nonseasonal_tests), COMPONENTS)
            row(prior, *left(result, prior), *(z(t, prior, "iers2010", c) for t, c in both))
        print(*result.headline, sep="\n")


def blocks(data):
    solution = read(data)
    row("Block, days", *PRIORS[1:], "decoys")
    for days in (0, 60, 120, 365):
        result = erptides.compare(solution, priors=PRIORS, block_days=days)
        tests = (z(result.overall_tests, prior, "iers2010", "pm") for prior in PRIORS[1:])
        row(days, *tests, f"{result.decoy_share:.1%}")


def forward(data):
    solution, rivals = read(data), ("desai2016", "erptides2026", "iers2010")
    row("Fitted before", "Later sessions", *(f"{r}, {c}" for r in rivals for c in COMPONENTS))
    for year in (2013, 2008):
        fitted = erptides.fit(solution, prior="erptides2026", end=f"{year - 1}-12-31").model
        priors = {"combined": fitted, **{rival: rival for rival in rivals}}
        result = erptides.compare(solution, priors=priors, start=f"{year}-01-01")
        tests = (z(result.overall_tests, "combined", r, c) for r in rivals for c in COMPONENTS)
        row(year, result.sessions, *tests, *result.warnings)
    heo = erptides.load(data / "tables" / "heo_20231023.heo") - erptides.load("libration")
    seen = [line for line in MAJOR_LINES if line != parse_line("S2")]
    row("Distance to HEO 2023 less libration", "µas", "µs", "without S2, µas", "µs")
    for name in (*PRIORS, "erptides2026-vlbi"):
        both = (erptides.load(name).distance(heo, lines) for lines in (MAJOR_LINES, seen))
        row(name, *(f"{pm:.1f} | {ut1:.2f}" for pm, ut1 in both))


def shapes(data):
    """Leave out two years at a time, and see which shape of the prior's errors predicts them."""
    solution, prior = read(data), erptides.load("erptides2026")
    options = FitOptions(parse_request("auto"))
    tried = {
        "independent lines": [shape._replace(own=1) for shape in combining.SHAPES],
        "side lines and near neighbours (default)": combining.SHAPES,
        "the whole band": [shape._replace(smooth_cpd=0.05) for shape in combining.SHAPES],
    }
    misfits = []
    for first_mjd in 49_353 + 2 * DAYS_PER_YEAR * np.arange(13):

        def held_out(mjd, first_mjd=first_mjd):
            return (mjd >= first_mjd) & (mjd < first_mjd + 2 * DAYS_PER_YEAR)

        series = take(solution.series, np.flatnonzero(~held_out(solution.series.utc_mjd)))
        (rest,) = prepare(
            {"": dataclasses.replace(solution, series=series)}, {"": {prior.name: prior}}, options
        )[0]
        estimates = rest.estimates("jackknife")
        models = [
            combining.combine(prior, rest, estimates, "ut1", None, s)[0] for s in tried.values()
        ]
        named = dict(zip([*tried, "no data"], [*models, prior], strict=True))
        (whole,) = prepare({"": solution}, {"": named}, options).solutions
        misfits.append(
            sum(
                (fit.weights * held_out(fit.design.layout.utc_mjd))
                @ fit.detrend(rows_of(channel, whole.residuals.select([*named]).sampled)) ** 2
                for channel, fit in whole.regressions.items()
            )
        )
    changes = np.array(misfits) - np.array(misfits)[:, :1]
    row("Prior's errors", "Held-out χ², less that of independent lines")
    for name, change in zip([*tried, "no data"], changes.T, strict=True):
        row(name, f"{change.sum():+.1f} ± {change.std(ddof=1) * np.sqrt(len(change)):.1f}")


def atlases(data):
    """Tides that an atlas lacks are erptides2026's under both weights, so they cancel in z."""
    solution, rest = read(data), erptides.load("erptides2026")
    row("Atlas", "Tides", "Table 1, µas", "µs", "Physical, µas", "µs", "z pm", "z UT1")
    for folder in sorted((data / "atlases").iterdir()):
        atlas, priors = erptides.read_atlas(folder), {}
        own = [line for line in MAJOR_LINES if line in atlas.elevations_m]
        for weights in ("paper", "physical"):
            built = erptides.build(atlas, erptides.Settings(weights=weights), tides=own).model
            priors[weights] = rest - rest.select(own) + built.select(own)
        result = validation.compare(solution, priors, lines="major")
        tests = (z(result.overall_tests, "physical", "paper", c) for c in COMPONENTS)
        row(folder.name, len(own), *left(result, "paper"), *left(result, "physical"), *tests)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    os.environ.setdefault("ERPTIDES_DATA", sys.argv[1])
    parts = {part.__name__: part for part in (ranking, blocks, forward, shapes, atlases)}
    for name in sys.argv[2:] or parts:
        print(f"\n{name}")
        parts[name](Path(sys.argv[1]))
