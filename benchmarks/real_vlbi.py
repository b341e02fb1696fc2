"""What the session rates of opa2019a and nju2021a say of the models. These data are real.

    python benchmarks/real_vlbi.py DATA [ranking] [atlases]

DATA holds sessions/daily, Desai and Sibois's table and atlases/. Without names, both parts run;
"atlases" makes eight builds, and takes minutes.
"""

import os
import sys
from pathlib import Path

import pandas as pd

import erptides
from erpmodel import MAJOR_LINES
from erpmodel.options import spelled_as_flags

PRIORS = ("desai2016", "erptides2026", "madzak2016", "iers2010")
# opa2019a's control file applies libration. That of nju2021a was not found.
LIBRATION = {"opa2019a": True, "nju2021a": None}


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def compare(data, series, priors, **options):
    path = data / "sessions" / "daily" / f"{series}.eob"
    return erptides.compare(path, "iers2010", priors, libration=LIBRATION[series], **options)


def rms(result, prior):
    values = result.to_frame().set_index(["prior", "component"])["rms"]
    return f"{values[prior, 'pm']:.2f}", f"{values[prior, 'ut1']:.3f}"


def t(test):
    """Student's t, with † where it is significant after Holm's correction."""
    return f"{test.statistic:+.1f}{'†' if pd.notna(test.better) else ''}".replace("-", "−")


def ranking(data):
    for series in LIBRATION:
        with spelled_as_flags():
            result = compare(data, series, PRIORS)
        print(f"\n{series}: {result.sessions:,} sessions, {len(result.fitted_lines)} lines")
        print(f"Decoy terms beyond two sigmas: {result.decoy_share:.1%}", *result.warnings)
        print(result.assumptions, result.wrms.query("prior == 'iers2010'"), sep="\n")
        row("Prior", "Polar motion, µas", "UT1, µs")
        for prior in PRIORS:
            row(prior, *rms(result, prior))
        tests = pd.concat([result.overall_tests.assign(variant="as set up"), result.robustness])
        variants = list(dict.fromkeys(tests["variant"]))
        row("Component", "First", "Second", *variants)
        for pair, rows in tests.groupby(["component", "a", "b"], sort=False):
            found = {test.variant: t(test) for test in rows.itertuples()}
            row(*pair, *(found.get(variant, "ruled out") for variant in variants))
        print(*result.verdict, sep="\n")


def atlases(data):
    """Tides that an atlas lacks are erptides2026's under both weights, so they cancel in t."""
    rest = erptides.load("erptides2026")
    row(
        "Atlas", "Tides", "Table 1, µas", "µs", "Physical, µas", "µs", "t, pm", "t, UT1", "Holds in"
    )
    for folder in sorted((data / "atlases").iterdir()):
        atlas, priors = erptides.read_atlas(folder), {}
        own = [line for line in MAJOR_LINES if line in atlas.elevations_m]
        for weights in ("physical", "paper"):
            built = erptides.build(atlas, erptides.Settings(weights=weights), tides=own).model
            priors[weights] = rest - rest.select(own) + built.select(own)
        result = compare(data, "opa2019a", priors, lines="major")
        firm = result.to_frame().query("not tied_with_best")["component"].tolist()
        tests = map(t, result.overall_tests.itertuples())
        row(folder.name, len(own), *rms(result, "paper"), *rms(result, "physical"), *tests, firm)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    os.environ.setdefault("ERPTIDES_DATA", sys.argv[1])
    parts = {part.__name__: part for part in (ranking, atlases)}
    for name in sys.argv[2:] or parts:
        print(f"\n{name}")
        parts[name](Path(sys.argv[1]))
