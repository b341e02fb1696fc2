"""The parameters of the functions and commands that work on sessions.

A group such as `READING` is shared, and is passed on whole. A table such as `COMPARE` belongs to
the function of that name, and its order is that of the command's `--help`.
"""

import datetime
from numbers import Integral, Real
from pathlib import Path

from erptides.parameters.kinds import (
    ANYTHING,
    COUNT,
    MODEL,
    NAME,
    ON_OR_OFF,
    PATH,
    PROGRESS,
    SWITCH,
    TEXT,
    Kind,
    Parameter,
    choice,
    number,
    path,
)

_CONVENTION = choice("ut1", "tt")
_SAMPLING = choice("point", "linear-spline")
_NUTATION = choice("estimated", "fixed")
_DATE = Kind(
    "MJD, ISO text, date, datetime or astropy Time",
    (str, Real, datetime.date, "numpy:datetime64", "astropy.time:Time"),
    flag_type=str,
    metavar="DATE",
)
_PATTERNS = Kind("str or list of str", (str,), (str, Integral), list[str], "NAME")
_MODELS = Kind("list of model, or mapping of label to model", ANYTHING, (), list[str], "MODEL")

_SESSIONS = Parameter(
    Kind("path, list of paths, DataFrame, astropy Table, Series or Solution", ANYTHING),
    "Files, folders or globs in any session format, or a table with the session CSV's columns.",
)
_SEED = Parameter(COUNT, "The seed of the simulated errors, which no model changes.", "0")
_LEVEL = Parameter(number("P"), "The significance level of the tests.", "0.05")
_REPORT = Parameter(path("DIR"), "Write the HTML report, figures and tables into this folder.")
_COMMAND = Parameter(TEXT, "A command line that repeats this call, for the result to record.")
_CSV_OUT = Parameter(path("FILE"), 'Write the sessions to this CSV; "-" is standard output.')

# How the analysis was set up. These state what the files leave open.
ANALYSIS = {
    "applied": Parameter(
        MODEL,
        "The sub-daily model that the analysis applied, if the files do not say. It is never "
        "guessed.",
    ),
    "libration": Parameter(
        Kind(
            "bool or (bool, bool)",
            types=(str, bool, "numpy:bool_"),
            items=(Integral, "numpy:bool_"),
            flag_type=str,
            metavar="yes|no|pm|ut1",
        ),
        "Whether the analysis applied libration, if the files do not say.",
        "yes",
        python="A pair is for polar motion and UT1.",
    ),
    "convention": Parameter(
        _CONVENTION, "The time scale of GMST in the analysis, if the files do not say.", "ut1"
    ),
    "sampling": Parameter(
        _SAMPLING,
        "Whether hourly values are samples or the nodes of a spline, if the files do not say.",
        "point",
    ),
    "nutation": Parameter(
        _NUTATION,
        "Whether the analysis estimated a nutation offset in each session, if the files do not "
        "say.",
        "estimated",
    ),
}

READING = {
    "format": Parameter(NAME, "The sessions' format.", "told by content", flag="session-format"),
    "skip_bad": Parameter(SWITCH, "Name the files that cannot be read, and go on without them."),
    "totals": Parameter(
        choice("auto", "c04", "finals", "polynomial"),
        "What to subtract from totals to get residuals: the IERS series C04 or finals, or a "
        'polynomial per session. With "auto", erptides chooses between C04 and finals.',
        "auto",
    ),
    "jobs": Parameter(
        COUNT, "The number of processes that read.", "one per core, up to eight, where that pays"
    ),
    "progress": PROGRESS,
}

SELECTING = {
    "start": Parameter(
        _DATE,
        "Leave out the sessions whose middle is before this date or MJD, in UTC.",
        "1994-01-01 for rates",
    ),
    "end": Parameter(
        _DATE,
        "Leave out the sessions whose middle is after this date or MJD, in UTC. A date includes "
        "its whole day.",
    ),
    "session": Parameter(
        _PATTERNS, 'Use only the sessions with these names or patterns, such as "*XA".'
    ),
    "exclude": Parameter(_PATTERNS, "Leave out the sessions with these names or patterns."),
    "min_hours": Parameter(
        number("HOURS"), "Leave out the sessions shorter than this many hours.", "18 for rates"
    ),
    "max_hours": Parameter(
        number("HOURS"), "Leave out the sessions longer than this many hours.", "30 for rates"
    ),
    "max_sigma_ratio": Parameter(
        number("RATIO"),
        "Leave out the sessions whose formal errors exceed this multiple of the series' lower "
        "quartile.",
        "6 for rates",
    ),
    "all_sessions": Parameter(SWITCH, "Switch off the default choice of sessions for rates."),
    "selection": Parameter(
        Kind("Selection", ("validation:Selection",)),
        "The choice of sessions as one value. The keywords above override its fields.",
    ),
}

# How tides are fitted. `validation.compare` and `validation.fit` take these under the same names.
FITTING = {
    "lines": Parameter(
        Kind(
            "str or list of str",
            types=(str, "erpmodel:Line"),
            items=(str, Real, "erpmodel:Line"),
            flag_type=str,
            metavar="auto|paper|major|LIST",
        ),
        'The lines to fit: "auto" (those of the paper\'s 47 that the epochs resolve), "paper" (all '
        '47), "major" (the eight major tides), or names and Doodson numbers, such as M2,K1.',
        "auto",
    ),
    "rate": Parameter(SWITCH, "Fit a rate beside the offset of each session of hourly values."),
    "screen": Parameter(ON_OR_OFF, "Drop outliers and noisy sessions, and list them.", "on"),
    "block_days": Parameter(
        number("DAYS"),
        "Cluster errors in blocks of this many days; 0 clusters them by session.",
        "chosen from the data",
    ),
    "covariance": Parameter(
        choice("jackknife", "sandwich"), "How clustered errors are estimated.", "jackknife"
    ),
    "prior_convention": Parameter(
        _CONVENTION, "The time scale of GMST in the priors and the results.", "ut1"
    ),
}

READ_SESSIONS = {"sessions": _SESSIONS, **ANALYSIS, **READING}

CONVERT = {"path": Parameter(_CSV_OUT.kind, _CSV_OUT.text, flag="out"), **READ_SESSIONS}

COMPARE = {
    "sessions": Parameter(
        Kind(
            "path, list of paths, DataFrame, astropy Table, Series, Solution or mapping", ANYTHING
        ),
        _SESSIONS.text,
        python="For one solution per prior, map each model to its sessions, and give no `applied` "
        "or `priors`.",
    ),
    "priors": Parameter(
        _MODELS,
        "The models to compare: names from 'erptides list', or tables' paths (FORMAT:PATH forces "
        "a format).",
    ),
    "reference": Parameter(
        MODEL,
        "The prior that spectra are compared with.",
        "the applied model if it is a prior, and else the first",
    ),
    "json": Parameter(path("FILE"), 'Write the result to this JSON file; "-" is standard output.'),
    "report": _REPORT,
    "command": _COMMAND,
    "level": _LEVEL,
    **ANALYSIS,
    **FITTING,
    **SELECTING,
    **READING,
}

FIT = {
    "sessions": _SESSIONS,
    "out": Parameter(
        path("TABLE"),
        'Write the model to this table; "-" is standard output.',
        python="What its format cannot hold joins the `warnings`.",
    ),
    "table_format": Parameter(NAME, "The format of that table, from 'erptides list'.", "xyu"),
    "report": _REPORT,
    "command": _COMMAND,
    "name": Parameter(TEXT, "The new model's name.", 'the stem of `out`, or "fitted"'),
    "prior": Parameter(
        MODEL, "Combine this model with the data: its coefficients count as observations."
    ),
    "prior_sigma": Parameter(
        number("SHARE"),
        "The prior's sigma as a share of each tide's size, such as 0.04.",
        "estimated from the data",
    ),
    "against": Parameter(
        _MODELS,
        "With a prior, more models to test the table against on held-out sessions, beside the "
        "prior and the applied model.",
    ),
    "level": _LEVEL,
    "keep_nutation": Parameter(
        ON_OR_OFF,
        "Without a prior, keep the pole's retrograde diurnal residuals, which are nutation.",
        "on",
    ),
    **ANALYSIS,
    **FITTING,
    **SELECTING,
    **READING,
}

SIMULATE = {
    "truth": Parameter(MODEL, "The tides of the simulated Earth."),
    "applied": Parameter(MODEL, "The model that the simulated analysis applies, with libration."),
    "out": _CSV_OUT,
    "schedule": Parameter(
        Kind("Schedule, path, DataFrame or astropy Table", ANYTHING, (), Path, "CSV"),
        "The sessions, with the columns session, mid_mjd, hours, and the formal errors of 24-hour "
        "values: sigma_xp_uas, sigma_yp_uas and sigma_ut1_us.",
        "like the paper's",
    ),
    "seed": _SEED,
    "observations": Parameter(
        choice("hourly", "rates"),
        "Whether the analysis estimates hourly values, or one rate a session.",
        "hourly",
    ),
    "nutation": Parameter(
        _NUTATION, "Whether it estimates a nutation offset beside the rates.", "estimated"
    ),
    "sampling": Parameter(
        _SAMPLING, "Whether hourly values are samples or the nodes of a spline.", "point"
    ),
    "convention": Parameter(_CONVENTION, "The time scale of GMST in the applied model.", "ut1"),
    "noise": Parameter(
        Kind("Noise or float", (Real, "validation:Noise")),
        "The errors, or just their size as a multiple of the formal errors.",
        "`Noise()`",
    ),
}

DEMO = {
    "real": Parameter(
        SWITCH,
        "Use the real session rates of the VLBI series opa2019a, and add the model desai2016. "
        "Both files are downloaded once, or taken from the folder that ERPTIDES_DATA names.",
    ),
    "seed": _SEED,
    "report": Parameter(PATH, _REPORT.text),
    "command": _COMMAND,
    "progress": PROGRESS,
}
