"""Time, memory and convergence of a build from GOT4.7 at 1°, 0.5° and 0.25°.

python benchmarks/build_resolutions.py [--weights paper] [--bathymetry FILE] [--data DATA]
"""

import argparse
import resource
import sys
import time
from pathlib import Path

import erpmodel
from erpmodel.generation import memory

DESAI = "tables/desai_model_jgrb51665-sup-0002-ds01.txt"


def peak_gb(who):
    """The peak so far, which is the last build's as long as grids come from coarse to fine."""
    return resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weights", choices=["paper", "physical"], default="physical")
    parser.add_argument("--bathymetry", type=erpmodel.read_bathymetry)
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared" / "data")
    options = parser.parse_args()
    atlas = erpmodel.read_atlas(options.data / "atlases" / "got4.7")
    desai, coarser = erpmodel.load(options.data / DESAI), None
    print(
        "| Grid | Time, s | Worker, GB | Estimate, GB | Caller, GB | From the coarser, µas / µs "
        "| From Desai & Sibois, µas / µs |\n" + "|---" * 7 + "|"
    )
    for step_deg in (1.0, 0.5, 0.25):
        start = time.perf_counter()
        model = erpmodel.build(
            atlas,
            erpmodel.Settings(weights=options.weights),
            bathymetry=options.bathymetry,
            resolution_deg=step_deg,
            jobs=2,
        ).model
        cells = [
            f"{step_deg:g}°",
            f"{time.perf_counter() - start:.0f}",
            f"{peak_gb(resource.RUSAGE_CHILDREN):.2f}",
            f"{memory.worker_bytes(memory.grid_cells(step_deg)) / 1e9:.2f}",
            f"{peak_gb(resource.RUSAGE_SELF):.2f}",
            "{:.1f} / {:.2f}".format(*model.distance(coarser)) if coarser else "",
            "{:.1f} / {:.2f}".format(*model.distance(desai)),
        ]
        print("|", " | ".join(cells), "|", flush=True)
        coarser = model


if __name__ == "__main__":
    main()
