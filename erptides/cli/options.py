"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

MODEL_HELP = "A name from 'erptides list', or a table's path (FORMAT:PATH forces a format)."

Paths = Annotated[
    list[str],
    Argument(
        metavar="PATH...",
        help="Session files, folders or globs, in any format; - is standard input.",
    ),
]
Applied = Annotated[
    str | None,
    Option(metavar="MODEL", help="The model that the analysis applied, if the files do not say."),
]
AppliedLibration = Annotated[
    str | None,
    Option(
        metavar="yes|no|pm|ut1",
        help="Whether the analysis applied libration, if the files do not say. [default: yes]",
    ),
]
AppliedConvention = Annotated[
    Literal["ut1", "tt"] | None,
    Option(help="The time scale of GMST in the analysis, if the files do not say. [default: ut1]"),
]
Sampling = Annotated[
    Literal["point", "linear-spline"] | None,
    Option(help="What the hourly values are, if the files do not say. [default: point]"),
]
SessionNutation = Annotated[
    Literal["estimated", "fixed"] | None,
    Option(
        help="Whether nutation was estimated beside session rates, if the files do not say. "
        "[default: estimated]"
    ),
]
SessionFormat = Annotated[
    str | None, Option(metavar="NAME", help="The sessions' format. [default: by content]")
]
SkipBad = Annotated[
    bool, Option("--skip-bad", help="Name the files that cannot be read, and go on without them.")
]
Totals = Annotated[
    Literal["c04", "polynomial"],
    Option(help="What to take from totals to get residuals: IERS C04, or a polynomial a session."),
]
Jobs = Annotated[
    int | None, Option(min=1, metavar="N", help="Worker processes. [default: all cores]")
]
Seed = Annotated[int, Option(min=0, metavar="N", help="The seed of the simulated errors.")]

FitLines = Annotated[
    str,
    Option(
        metavar="auto|paper|major|LIST",
        help="The lines to fit: all of the paper's 47 that the epochs resolve, the 47, the eight "
        "major tides, or names and Doodson numbers with commas.",
    ),
]
PriorConvention = Annotated[
    Literal["ut1", "tt"], Option(help="The time scale of GMST in the priors and the results.")
]
Rate = Annotated[bool, Option("--rate", help="Fit a rate beside each session's offset.")]
Screen = Annotated[bool, Option(help="Drop outliers and noisy sessions, and list them.")]
Start = Annotated[
    str | None,
    Option(
        metavar="DATE", help="The first day to use: ISO or MJD. [default for rates: 1994-01-01]"
    ),
]
End = Annotated[str | None, Option(metavar="DATE", help="The last day to use: ISO or MJD.")]
Session = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="Use only these sessions; globs work. Repeatable."),
]
Exclude = Annotated[
    list[str] | None, Option(metavar="NAME", help="Leave out these sessions. Repeatable.")
]
MinHours = Annotated[
    float | None,
    Option(metavar="HOURS", help="Leave out shorter sessions. [default for rates: 18]"),
]
MaxHours = Annotated[
    float | None, Option(metavar="HOURS", help="Leave out longer sessions. [default for rates: 30]")
]
MaxSigmaRatio = Annotated[
    float | None,
    Option(
        metavar="RATIO",
        help="Leave out sessions whose formal errors exceed this multiple of the lower quartile. "
        "[default for rates: 6]",
    ),
]
AllSessions = Annotated[
    bool, Option("--all-sessions", help="Switch off the default choice of sessions for rates.")
]
BlockDays = Annotated[
    float | None,
    Option(
        metavar="DAYS",
        help="Cluster errors in blocks of this length; 0 is by session. [default: by the data]",
    ),
]
Covariance = Annotated[
    Literal["jackknife", "sandwich"], Option(help="How clustered errors are estimated.")
]
Verbose = Annotated[
    bool, Option("--verbose", "-v", help="Print every table and note. [default: if redirected]")
]
Brief = Annotated[
    bool,
    Option(
        "--brief", help="Print one screen: ranking, verdict, warnings. [default: on a terminal]"
    ),
]
CsvOut = Annotated[
    Path, Option(metavar="FILE", help="The session CSV to write; - is standard output.")
]
TableOut = Annotated[
    Path, Option(metavar="TABLE", help="The table to write; - is standard output.")
]
TableFormat = Annotated[
    str, Option(metavar="NAME", help="The table's format; see 'erptides list'.")
]
