"""An ensemble's spread against the true error of its mean, on the simulated spoilt twin.

    python -m benchmarks.ensemble_spread [--seeds 2] [--data DATA]

Each seed is another true ocean at 0.5°, seen by three atlases with independent errors, which are
inverted at 1°. Figures are distances over the eight major tides, as RMS over the seeds.
"""

import argparse
import dataclasses
from pathlib import Path

import numpy as np

import erpmodel
from benchmarks.spoilt_twin import TRUE_PHYSICS, spoilt_atlas, true_grid
from erpmodel import MAJOR_LINES, AngularMomentum, Settings
from erpmodel.bathymetry.bathymetry import default_bathymetry
from erpmodel.generation.ensembles import mean_model
from erpmodel.ocean.forward import forward_tide
from erpmodel.rotation.transfer import model_from_momentum

ATLASES = 3
SETTINGS = (Settings(weights="physical"), Settings(weights="paper"))
# What varies, and the words that keep a member out.
ENSEMBLES = {
    "atlases": ("etopo1", "paper"),
    "atlases, bathymetries": ("paper",),
    "atlases, weights": ("etopo1",),
    "atlases, bathymetries, weights": (),
}


def errors_and_sigmas(seed, bathymetries):
    random = np.random.default_rng(seed)
    grid = true_grid(default_bathymetry(), 0.5, random)
    tides = [forward_tide(grid, line, TRUE_PHYSICS, tolerance=1e-5) for line in MAJOR_LINES]
    truth = model_from_momentum(
        {tide.line: AngularMomentum(tide.mass_kg_m2_s, tide.motion_kg_m2_s) for tide in tides}
    )
    atlases = [
        dataclasses.replace(spoilt_atlas(grid, tides, random), name=f"twin {number}")
        for number in range(ATLASES)
    ]
    members = erpmodel.ensemble(
        atlases, SETTINGS, bathymetries=bathymetries, resolution_deg=1, tides=MAJOR_LINES
    ).members
    for left_out in ENSEMBLES.values():
        kept = [m for label, m in members.items() if not any(word in label for word in left_out)]
        mean = mean_model("", MAJOR_LINES, kept)
        yield mean.coefficients - truth.coefficients, mean.sigmas


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared" / "data")
    options = parser.parse_args()
    bathymetries = [None, erpmodel.read_bathymetry(options.data / "bathymetry/etopo1-0.5deg.nc")]
    # Seeds from 100 on played no part in fixing the weights.
    runs = np.array([list(errors_and_sigmas(100 + n, bathymetries)) for n in range(options.seeds)])
    print("| Members differ in | Quantity | True error | Spread | Ratio | Within 2σ |")
    print("|---" * 6 + "|")
    for name, (errors, sigmas) in zip(ENSEMBLES, runs.transpose(1, 2, 0, 3, 4, 5), strict=True):
        for quantity, part in (("polar motion, µas", slice(0, 2)), ("UT1, µs", slice(2, 3))):
            error, sigma = errors[:, :, part], sigmas[:, :, part]
            size, spread = (np.sqrt((x**2).sum() / 2 / options.seeds) for x in (error, sigma))
            within = (abs(error) <= 2 * sigma).mean()
            print(
                f"| {name} | {quantity} | {size:.3g} | {spread:.3g} | {size / spread:.1f} "
                f"| {within:.0%} |"
            )


if __name__ == "__main__":
    main()
