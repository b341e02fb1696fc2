"""Does `fit --prior erptides2026` predict years that it has not seen? These data are real.

    python benchmarks/held_out.py DATA [tests] [shapes] [distances] [speed]

DATA holds sessions/daily/opa2019a.eob and nju2021a.eob, tables/heo_20231023.heo, and Desai and
Sibois's table. Without names, every part runs. A statistic t below zero favours the fitted table.
"""

import os
import subprocess
import sys
import time
from itertools import product
from pathlib import Path

import numpy as np

import erptides
from erpmodel import MAJOR_LINES, parse_line
from erptides.recipes import RECIPES
from erptides.sessions import load_solution
from validation.combining import SHAPES
from validation.cross_validation import combine_and_test, label_rivals
from validation.harmonics.line_sets import parse_request
from validation.preparation.solutions import FitOptions, prepare

PRIOR, APPLIED = "erptides2026", "iers2010"
SOLUTIONS = ("nju2021a", "opa2019a")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def path_of(data, solution):
    return data / "sessions" / "daily" / f"{solution}.eob"


def tests(data):
    """Both solutions under both references, and by default. p is after Holm's correction."""
    for solution, totals in product(SOLUTIONS, ("auto", "c04", "finals")):
        result = erptides.fit(
            path_of(data, solution), APPLIED, prior=PRIOR, against=["desai2016"], totals=totals
        )
        print(f"\n{solution}, {result.model.provenance['reference']}: {result.sessions:,} sessions")
        print(f"The prior's sigma is {result.prior_sigma:.1%}.", *result.warnings)
        row("Against", "Component", "t", "p", "t, not seasonal", "p", "t, other reference", "p")
        for test in result.held_out.to_dict("records"):
            cells = (
                f"{test[f'statistic{end}']:+.1f} | {test[f'p_holm{end}']:.3f}"
                for end in ("", "_nonseasonal", "_other_reference")
            )
            row(test["model"], test["component"], *cells)
        if totals == "auto":
            print(*result.verdict, sep="\n")
            gains = result.held_out_blocks.groupby(["model", "component"])["gain"]
            print("Blocks with a gain:", gains.agg(lambda gain: (gain > 0).sum()).to_dict())


def shapes(data):
    """Which shape of the prior's errors predicts the held-out blocks best?"""
    solution = load_solution(path_of(data, SOLUTIONS[0]), applied=APPLIED)
    options, prior = FitOptions(parse_request("auto")), erptides.load(PRIOR)
    preparation = prepare({APPLIED: solution}, {APPLIED: {PRIOR: prior}}, options)
    rivals = label_rivals(prior, [], preparation.solutions[0])
    tried = {
        "Independent lines": [shape._replace(own=1) for shape in SHAPES],
        "Side lines and near neighbours (default)": SHAPES,
        "The whole band": [shape._replace(smooth_cpd=0.05) for shape in SHAPES],
    }
    gains = []
    for shapes_tried in tried.values():
        blocks = combine_and_test(preparation, rivals, options, shapes=shapes_tried).held_out_blocks
        gains.append(blocks[blocks["model"] == PRIOR].groupby("block")["gain"].sum())
    row("Errors are shared by", "Gain in χ²", "Less that of independent lines", "Its sigma")
    for name, gain in zip(tried, gains, strict=True):
        more = gain - gains[0]
        sigma = more.std() * np.sqrt(len(more))
        row(name, f"{gain.sum():.1f}", f"{more.sum():+.1f}", f"{sigma:.1f}")


def distances(data):
    """Over the major tides, in µas and µs. Nothing was chosen by these."""
    heo = erptides.load(data / "tables" / "heo_20231023.heo") - erptides.load("libration")
    seen = [line for line in MAJOR_LINES if line != parse_line("S2")]
    row("Model", "To HEO 2023, µas", "µs", "Without S2, µas", "µs", "To desai2016, µas", "µs")
    for name in (*RECIPES, "desai2016", PRIOR, APPLIED, "madzak2016"):
        model = erptides.load(name)
        found = model.distance(heo), model.distance(heo, seen), model.distance("desai2016")
        row(name, *(f"{pm:.1f} | {ut1:.2f}" for pm, ut1 in found))
    row("Recipe", "To the shipped table, µas", "µs", "Over all lines, µas", "µs")
    for name, recipe in RECIPES.items():
        made = recipe()
        found = made.distance(name), made.distance(name, made.lines)
        row(name, *(f"{pm:.2f} | {ut1:.3f}" for pm, ut1 in found))


def speed(data):
    """The least processor time of three runs, in seconds."""
    path = path_of(data, SOLUTIONS[0])

    def in_python(function, **options):
        start = time.process_time()
        function(path, applied=APPLIED, **options)
        return time.process_time() - start

    def command(*words):
        start = sum(os.times()[2:4])
        arguments = [sys.executable, "-m", "erptides", words[0], path, "--applied", APPLIED]
        subprocess.run([*arguments, *words[1:]], check=True, capture_output=True)
        return sum(os.times()[2:4]) - start

    jobs = {
        "In Python": (
            lambda: in_python(erptides.compare, priors=[APPLIED, PRIOR]),
            lambda: in_python(erptides.fit, prior=PRIOR),
        ),
        "As a command": (
            lambda: command("compare", "--prior", APPLIED, "--prior", PRIOR),
            lambda: command("fit", "--prior", PRIOR, "--out", "-"),
        ),
    }
    row("nju2021a", "compare, s", "fit --prior, s", "Ratio")
    for name, pair in jobs.items():
        compare_s, fit_s = (min(job() for _ in range(3)) for job in pair)
        row(name, f"{compare_s:.2f}", f"{fit_s:.2f}", f"{fit_s / compare_s:.1f}")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    os.environ.setdefault("ERPTIDES_DATA", sys.argv[1])
    parts = {part.__name__: part for part in (tests, shapes, distances, speed)}
    for name in sys.argv[2:] or parts:
        print(f"\n{name}")
        parts[name](Path(sys.argv[1]))
