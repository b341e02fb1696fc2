"""The recipe of the built-in model erptides2026.

    python -m erpmodel.generation.erptides2026 DATA [CACHE] > TABLE

DATA holds the folders and files named below, which may not be passed on. Finished solves are kept
in CACHE. Every member counts alike, and none was chosen or weighted by its score.

The shipped table keeps the figures of version 1.0.0, where all tides of an atlas shared one coast.
"""

import sys
from pathlib import Path

from erpmodel.atlases.folders import read_atlas
from erpmodel.generation.ensembles import ensemble
from erpmodel.generation.plan import Tides
from erpmodel.model import Model
from erpmodel.ocean.settings import InversionSettings
from erpmodel.tables.files import write_table
from erpmodel.typing import PathLike

ATLASES = {
    "atlases/got4.7": "GOT4.7 by R. Ray (NASA GSFC), from D. Agnew's SPOTL",
    "atlases/fes2004-1deg": "FES2004 by Lyard et al., sampled at 1 degree, from CNES's aviso-fes",
    "atlases/eot11a": "EOT11a by Savcenko and Bosch, from SPOTL",
    "atlases/hamtide11a": "HAMTIDE11a by Taguchi et al., from SPOTL",
}
SETTINGS = (InversionSettings(weights="physical"),)


def make_erptides2026(
    data: PathLike, cache: PathLike | None = None, tides: Tides | None = None
) -> Model:
    """The 71 IERS lines, or just `tides`, as the ensemble's mean with its spread."""
    model = ensemble(
        [read_atlas(Path(data, folder)) for folder in ATLASES],
        SETTINGS,
        tides=tides,
        lines="paper" if tides else "iers",
        cache=cache,
        name="erptides2026",
    ).model
    credits = {
        "atlases": "; ".join(ATLASES.values()),
        "bathymetry": "ETOPO5 (NOAA)",
        "recipe": "python -m erpmodel.generation.erptides2026 DATA",
    }
    return model.replace(provenance=credits | dict(model.provenance))


if __name__ == "__main__":
    write_table(make_erptides2026(*sys.argv[1:3]), "-")
