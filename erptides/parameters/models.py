"""The parameters of the functions and commands that work on models and atlases.

A group such as `SOLVING` is shared, and is passed on whole. A table such as `BUILD` belongs to the
function of that name, and its order is that of the command's `--help`.
"""

from concurrent.futures import Executor
from numbers import Integral, Real
from types import NoneType

from erptides.parameters.kinds import (
    ANYTHING,
    COUNT,
    NAME,
    ON_OR_OFF,
    PATH,
    PATHS,
    PROGRESS,
    SWITCH,
    TEXT,
    Kind,
    Parameter,
    choice,
    number,
    path,
)

_ATLASES = (*PATHS, "erpmodel:Atlas")
_BATHYMETRIES = (*PATHS, NoneType, "erpmodel:Bathymetry")

_TABLE_OUT = Parameter(path("TABLE"), 'Write the table to this file; "-" is standard output.')
_ATLAS_FORMAT = Parameter(NAME, "The atlas's format.", "told by content")
_ATLAS_RELEASE = Parameter(
    NAME,
    'Which release to read, if a download holds a tide more than once: "plain", "extrapolated", '
    'or a version in the files\' names, such as "5.5D".',
    "plain",
)

LOAD = {
    "model": Parameter(
        Kind("str, path, Model, DataFrame or astropy Table", ANYTHING),
        "A name from `erptides list`, or the path of a table in any format, which is labelled by "
        'its stem. A name wins over a file of that name; write "./iers2010" for the file. A table '
        "in memory has the columns of `Model.to_frame`, and may give `name` and `libration` in its "
        "`attrs` or `meta`. A build, an ensemble or a fit stands for its model.",
    ),
    "format": Parameter(
        NAME, 'The file\'s format, which "FORMAT:PATH" gives too.', "told by content"
    ),
}

EXPORT = {
    "model": Parameter(Kind("model", ANYTHING), "Anything that `load` takes."),
    "format": Parameter(
        NAME, "A table format from 'erptides list', such as vievs, solve or bernese."
    ),
    "path": Parameter(_TABLE_OUT.kind, _TABLE_OUT.text, flag="out"),
    "libration": Parameter(
        choice("keep", "add", "remove"),
        "What to do with the libration terms. They are never added or removed twice.",
        "keep, but add for heo",
    ),
}

READ_ATLAS = {
    "path": Parameter(PATH, "The atlas's folder, as it was downloaded, or one of its files."),
    "format": _ATLAS_FORMAT,
    "currents": Parameter(SWITCH, "Read the atlas's own currents too."),
    "release": _ATLAS_RELEASE,
    "progress": PROGRESS,
}

# `erpmodel.build` and `erpmodel.ensemble` take these under the same names.
SOLVING = {
    "resolution_deg": Parameter(number("DEG"), "The grid's spacing, in degrees.", "0.5"),
    "tides": Parameter(
        Kind("list of str", (str,), (str, "erpmodel:Line"), str, "M2,K1,..."),
        "Build just these lines.",
    ),
    "lines": Parameter(
        Kind("str or float", (str, Real), flag_type=str, metavar="paper|iers|SHARE"),
        'The table\'s lines: "paper" (28 lines), "iers" (71), or all above a share of M2\'s '
        "potential, such as 0.001.",
        "paper",
    ),
    "invert_minor": Parameter(
        SWITCH, "Invert the minor tides that an atlas has itself, in place of inferring them."
    ),
    "own_currents": Parameter(SWITCH, "Take the atlas's currents in place of the inversion."),
    "resonance": Parameter(
        ON_OR_OFF,
        "Let inferred lines allow for the diurnal resonance of the body tide.",
        "on, except with the paper's weights",
    ),
    "jobs": Parameter(
        COUNT, "The number of processes that solve.", "as many as cores and memory allow"
    ),
    "progress": PROGRESS,
}

_FROM_ATLAS_TO_TABLE = {
    "out": _TABLE_OUT,
    "format": Parameter(NAME, "The format of that table, from 'erptides list'.", "xyu"),
    **SOLVING,
    "atlas_format": _ATLAS_FORMAT,
    "atlas_release": _ATLAS_RELEASE,
    "figures": Parameter(path("DIR"), "Draw figures into this folder, as PDF and PNG."),
    "executor": Parameter(
        Kind(
            "concurrent.futures.Executor or str", (str, Executor), flag_type=str, metavar="ADDRESS"
        ),
        "Solve on the Dask scheduler at this address, which needs the 'dask' extra.",
        python="Any other executor will do too.",
    ),
}

BUILD = {
    "atlas": Parameter(
        Kind('path, Atlas or "forward"', _ATLASES),
        'The folder of one atlas\'s files, or "forward" for a purely hydrodynamic tide.',
    ),
    "settings": Parameter(
        Kind("Settings", ("erpmodel:Settings",)), "How currents are found from the elevations."
    ),
    **_FROM_ATLAS_TO_TABLE,
    "bathymetry": Parameter(
        Kind("path or Bathymetry", _BATHYMETRIES, flag_type=str, metavar="FILE"),
        "A global netCDF relief, in metres.",
        "ETOPO5 at 0.5°",
    ),
    "netcdf": Parameter(
        path("FILE"), "Write elevations, transports and angular momentum to this file."
    ),
}

ENSEMBLE = {
    "atlases": Parameter(
        Kind('list of path, Atlas or "forward"', items=_ATLASES),
        'Each atlas\'s folder, or "forward" for a purely hydrodynamic tide. One atlas may lack '
        "tides that others have.",
    ),
    "settings": Parameter(
        Kind("list of Settings", items=("erpmodel:Settings",)),
        "The ways in which currents are found from the elevations.",
    ),
    "name": Parameter(TEXT, "The mean model's name.", 'the stem of `out`, or "ensemble"'),
    **_FROM_ATLAS_TO_TABLE,
    "own_currents": Parameter(SWITCH, "Add a member for each atlas that has currents."),
    "bathymetries": Parameter(
        Kind("list of path or Bathymetry", (), _BATHYMETRIES, list[str], "FILE"),
        'Global netCDF reliefs, in metres; "default" is ETOPO5 at 0.5°.',
        flag="bathymetry",
    ),
    "reference": Parameter(
        Kind("str or int", (str, Integral), flag_type=str, metavar="MEMBER"),
        "The member, by label or by number from 1, that motion terms are compared with.",
        "the first",
    ),
    "cache": Parameter(
        path("DIR"), "A folder that keeps finished solves, so that an interrupted run resumes."
    ),
}
