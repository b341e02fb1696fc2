"""The whole `erptides build` from GOT4.7, in iterations of the paper's LSQR on the same system.

python benchmarks/build_speed.py [DATA]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

import erpmodel
from erpmodel.bathymetry.bathymetry import default_bathymetry
from erpmodel.ocean.equations import Operators
from erpmodel.ocean.inversion import TidalEquations
from erpmodel.ocean.solvers import solve_lsqr
from erpmodel.ocean.water import regrid_tides

DATA = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[2] / "shared" / "data")
ATLAS = DATA / "atlases" / "got4.7"
ITERATIONS = 200


def seconds(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def lsqr_iteration_s():
    """O1 with Table 1's weight. Taking off a run of one iteration leaves out the set-up."""
    atlas, line = erpmodel.read_atlas(ATLAS), erpmodel.parse_line("O1")
    tide = regrid_tides({line: atlas.elevations_m[line]}, default_bathymetry(), 0.5)[line]
    equations = TidalEquations(Operators(tide.grid), tide, erpmodel.Settings(weights="paper"))
    system = equations.weighted(10_000)
    print("system: {:,} rows, {:,} columns".format(*system[0].shape))
    iterations_s = []
    # BLAS threads can slow LSQR down, so the baseline is the faster of one thread and all.
    for threads in (1, None):
        with threadpool_limits(threads):
            _, short_s, long_s = (
                seconds(solve_lsqr, *system, max_iterations=n) for n in (1, 1, 1 + ITERATIONS)
            )
        iterations_s.append((long_s - short_s) / ITERATIONS)
    return min(iterations_s)


def build_s(*options):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", "from erptides.cli.main import main; main()", "build"]
        command += [ATLAS, "--out", Path(folder, "table.txt"), *options]
        return seconds(subprocess.run, command, check=True, capture_output=True)


if __name__ == "__main__":
    iteration_s = lsqr_iteration_s()
    print(f"one LSQR iteration: {1000 * iteration_s:.1f} ms")
    for options in ("--weights paper", "--weights paper --jobs 1", "--weights physical"):
        taken_s = build_s(*options.split())
        print(f"build {options}: {taken_s:.1f} s = {taken_s / iteration_s:,.0f} iterations")
