"""The margins of the check of coordinates: real atlases as they are, and shifted or flipped.

    python benchmarks/coordinates.py DATA

DATA is the folder of test data. The gain is how much the best shift or flip lowers the misfit.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage

import erpmodel
from erpmodel.bathymetry.bathymetry import default_bathymetry
from erpmodel.generation import coordinates
from erpmodel.ocean.alignment import align

ATLASES = ("got4.7", "fes2004-1deg", "eot11a", "hamtide11a")
RELIEFS = ("etopo5.cdf", "etopo20.cdf", "etopo1-0.5deg.nc")


def shifted(field, east_deg=0, north_deg=0):
    """The values rolled round the globe, under the same coordinates."""
    step_deg = field.lon_deg[1] - field.lon_deg[0]
    cells = round(north_deg / step_deg), round(east_deg / step_deg)
    return replace(field, values=np.roll(field.values, cells, axis=(0, 1)))


def flipped(field, axis):
    return replace(field, values=np.flip(field.values, axis))


def extrapolated(field, width_deg=np.inf):
    """The nearest value of the sea, on all land within this distance of it."""
    cells, nearest = ndimage.distance_transform_edt(np.isnan(field.values), return_indices=True)
    near = cells * (field.lon_deg[1] - field.lon_deg[0]) <= width_deg
    return replace(field, values=np.where(near, field.values[*nearest], np.nan))


def moved_copies(field):
    for by_deg in (10, -10):
        yield shifted(field, east_deg=by_deg)
        yield shifted(field, north_deg=by_deg)
    yield shifted(field, east_deg=180)
    yield flipped(field, axis=0)
    yield flipped(field, axis=1)


def main(data):
    reliefs = [erpmodel.read_bathymetry(data / "bathymetry" / name) for name in RELIEFS]
    lands = [coordinates.bathymetry_land(each) for each in (default_bathymetry(), *reliefs)]

    def by_coast(field):
        land = coordinates.field_land(field)
        return [align(land, relief_land) for relief_land in lands]

    def by_roughness(field):
        return [coordinates.align_by_roughness(field)]

    cases = {
        "as published": (lambda field: field, by_coast),
        "extrapolated by 3°": (lambda field: extrapolated(field, 3), by_coast),
        "no land marked": (extrapolated, by_roughness),
    }
    sound, moved = {case: [] for case in cases}, {case: [] for case in cases}
    for name in ATLASES:
        fields = erpmodel.read_atlas(data / "atlases" / name).elevations_m
        for field in (fields[line] for line in erpmodel.MAJOR_LINES if line in fields):
            for case, (change, test) in cases.items():
                changed = change(field)
                sound[case] += test(changed)
                moved[case] += [each for copy in moved_copies(changed) for each in test(copy)]
    print(
        f"limits: gain {coordinates.MOST_GAIN}, or {coordinates.MOST_GAIN_BY_ROUGHNESS} where no "
        f"land is marked; misfit {coordinates.MOST_MISFIT}"
    )
    for case in cases:
        print(
            f"{case}: in place ({len(sound[case])} cases), gain at most "
            f"{max(each.gain for each in sound[case]):.3f} and misfit at most "
            f"{max(each.misfit for each in sound[case]):.3f}; moved ({len(moved[case])} cases), "
            f"gain at least {min(each.gain for each in moved[case]):.3f}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
