"""Table 1's weights against the physical ones, on real atlases and on the spoilt twin.

    python benchmarks/weights.py atlases DATA [RESOLUTION] [BATHYMETRY]
    python benchmarks/weights.py cut DATA [RESOLUTION]
    python benchmarks/weights.py twin DATA [RESOLUTION] [SEED]

DATA is the folder of test data. `atlases` prints distances to Desai & Sibois (2016) over the major
tides that each atlas has. `cut` takes the ice-shelf cavities out of an atlas, and prints distances
to the whole atlas's physical table. `twin` prints those to the known truth of a simulated atlas.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import erpmodel
from benchmarks.spoilt_twin import spoilt_twin
from erpmodel.atlases.folders import read_atlas
from erpmodel.bathymetry.bathymetry import default_bathymetry, read_bathymetry
from erpmodel.ocean.grid import make_grid
from erpmodel.ocean.settings import Settings
from erpmodel.rotation.transfer import model_from_momentum
from erpmodel.tides.lines import MAJOR_LINES
from plugins import load_model

ATLASES = ("got4.7", "fes2004-1deg", "eot11a", "hamtide11a")
DESAI = "tables/desai_model_jgrb51665-sup-0002-ds01.txt"


def inverted(atlas, bathymetry, resolution_deg, weights):
    lines = [line for line in MAJOR_LINES if line in atlas.elevations_m]
    options = {"bathymetry": bathymetry, "resolution_deg": resolution_deg, "jobs": 1}
    return erpmodel.build(atlas, Settings(weights), tides=lines, **options).model


def without_cavities(atlas):
    fields = {}
    for line, each in atlas.elevations_m.items():
        grid = make_grid(default_bathymetry(), 360 / len(each.lon_deg))
        rows = abs(each.lat_deg[:, None] - grid.lat_deg).argmin(axis=1)
        columns = abs(each.lon_deg[:, None] - grid.lon_deg).argmin(axis=1)
        ice = ~grid.wet[np.ix_(rows, columns)] & (each.lat_deg[:, None] < -65)
        fields[line] = replace(each, values=np.where(ice, np.nan, each.values))
    return replace(atlas, elevations_m=fields)


def score(name, atlas, bathymetry, resolution_deg, reference):
    cells = []
    for weights in ("paper", "physical"):
        model = inverted(atlas, bathymetry, resolution_deg, weights)
        polar_uas, ut1_us = model.distance(reference, model.lines)
        cells.append(f"{weights} {polar_uas:5.1f} µas {ut1_us:4.2f} µs")
    print(f"{name:14} {resolution_deg:g}°  {len(model.lines)} tides", *cells, sep="   ", flush=True)


def atlases(data, resolution_deg, bathymetry_file=None):
    bathymetry = read_bathymetry(bathymetry_file) if bathymetry_file else default_bathymetry()
    for name in ATLASES:
        atlas = read_atlas(data / "atlases" / name)
        score(name, atlas, bathymetry, resolution_deg, load_model(data / DESAI))


def cut(data, resolution_deg):
    for name in ATLASES[:2]:
        atlas = read_atlas(data / "atlases" / name)
        whole = inverted(atlas, default_bathymetry(), resolution_deg, "physical")
        score(name, without_cavities(atlas), default_bathymetry(), resolution_deg, whole)


def twin(data, resolution_deg, seed="0"):
    relief = read_bathymetry(data / "bathymetry/etopo5.cdf")
    atlas, truth = spoilt_twin(relief, MAJOR_LINES, resolution_deg / 2, int(seed))
    score("simulated", atlas, default_bathymetry(), resolution_deg, model_from_momentum(truth))


if __name__ == "__main__":
    modes = {"atlases": atlases, "cut": cut, "twin": twin}
    if len(sys.argv) < 3 or sys.argv[1] not in modes:
        sys.exit(__doc__)
    mode, folder, *rest = sys.argv[1:]
    modes[mode](Path(folder), float(rest[0]) if rest else 0.5, *rest[1:])
