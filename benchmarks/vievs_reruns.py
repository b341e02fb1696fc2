"""Does exchanging the prior give what VieVS gives when it is run again with that prior?

    python benchmarks/vievs_reruns.py [../shared/data/vievs]

VieVS analysed the same real sessions once with IERS 2010 and libration, and again with other
models. The exchange takes each rerun back to the first run. The table gives the weighted RMS by
which the two runs differ, and that of what the exchange leaves of the difference.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import erptides
import validation
from plugins.sessions.formats import FORMATS
from validation.preparation.regressions import observe, residuals_under
from validation.preparation.selection import Selection

FIRST_RUN = "iers_10mas_nutfixed"
RERUNS = {
    "madzak2016": "madzak_10mas_nutfixed",
    "libration alone": "none_10mas_nutfixed",
    "IERS 2010 without libration": "nolib_10mas_nutfixed",
    "VieVS's table of Desai & Sibois": "vievstable_10mas_nutfixed",
}


def read(folder: Path) -> validation.Solution:
    """A run of VieVS, with the table that lies in its folder."""
    return validation.read_solution(folder, formats=FORMATS, load_model=erptides.load)


def difference_and_left(first_run: validation.Solution, rerun: validation.Solution) -> np.ndarray:
    """The weighted RMS in xp, yp (µas) and UT1 (µs): before the exchange, and after it."""
    observations = observe("rerun", rerun, Selection())
    under = residuals_under(observations, {"first": first_run.applied}, first_run.convention)
    exchanged = under.select(["first"]).sampled[..., 0]
    first = first_run.series
    rows = np.isin(first.session, rerun.series.session)
    np.testing.assert_array_equal(first.utc_mjd[rows], rerun.series.utc_mjd)
    differences = np.array([rerun.series.values, exchanged]) - first.values[rows]
    weights = first.sigmas[rows] ** -2.0
    return np.asarray(np.sqrt((weights * differences**2).sum(axis=1) / weights.sum(axis=0)))


def main(folder: Path) -> None:
    """Print the table."""
    first_run = read(folder / FIRST_RUN)
    table = {}
    for name, run in RERUNS.items():
        rerun = read(folder / run)
        sessions = np.unique(rerun.series.session).size
        table[name] = [sessions, *difference_and_left(first_run, rerun).ravel()]
    parts = ("xp, µas", "yp, µas", "UT1, µs")
    columns = ["sessions", *(f"{kind} {part}" for kind in ("differs", "left") for part in parts)]
    print(pd.DataFrame.from_dict(table, orient="index", columns=columns).round(2).to_string())


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "../shared/data/vievs"))
