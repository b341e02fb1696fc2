"""What is known of the analysis programs beyond what their files say.

docs/sessions.md shows this table, and a test keeps the two alike.
"""

import re
from typing import NamedTuple

from erpmodel.tides.arguments import Convention
from validation.sessions.settings import Sampling


class Habits(NamedTuple):
    """What a program does, where we have read it in its source code."""

    spellings: str
    """A pattern for the program's name in a file's header."""
    source: str
    """The code that we read."""
    convention: Convention
    """The time scale at which it evaluates the sub-daily model."""
    convention_only_for: str | None = None
    """The one applied model for which `convention` is known, if not for all."""
    sampling: Sampling | None = None
    libration: str | None = None
    """How it treats libration, in words. The formats' readers apply this rule."""


HABITS = {
    # Tables that Solve applies itself do not pass through Calc, and may have another time scale.
    "Calc/Solve": Habits(
        r"\bcalc\b|\bcalc ?\d|\b(nu)?solve\b|getpar",
        source="Calc 11, routine UT1G in `cut1m.f`",
        convention="tt",
        convention_only_for="iers2010",
    ),
    # Other tables go to another routine, which is also given TT − UTC.
    "ASCOT": Habits(
        "ascot",
        source="`calc_subdaily_erp_iers` in `eop_series.cpp`",
        convention="tt",
        convention_only_for="iers2010",
    ),
    "VieVS": Habits(
        "vievs",
        source="`eophf.m`",
        convention="tt",
        sampling="linear-spline",
        libration="Added even to a table that includes it",
    ),
    "Bernese": Habits(
        "bernese",
        source="Version 5.1, `SUBMOD.f90`",
        convention="tt",
        sampling="linear-spline",
        libration="Never in UT1; in the pole with its IERS models, and tables in its format 1",
    ),
}

VIEVS_SETUP = (
    "in VieVS, estimate xpol, ypol and dut1 every 60 minutes, fix nutation, and give the folder "
    "DATA/LEVEL3/<name> of three or more sessions"
)
"""How to get hourly values from VieVS."""

MODELS_WITHOUT_TABLE = {
    "Combi_IGG_Bonn": (
        "Combi_IGG_Bonn is a model that VieVS holds only as code, in eophf_combi.m, so there is no "
        "table to read. Write its terms into one, or run VieVS with another model."
    ),
}
"""Applied models that files name but nobody can load, with what to tell the user."""


def program_named(text: str) -> str | None:
    """Find the one program of `HABITS` that `text` names, as a header's entry for software."""
    named = [name for name, habits in HABITS.items() if re.search(habits.spellings, text.lower())]
    return named[0] if len(named) == 1 else None


def usual_settings(software: str | None, applied: str | None, has_rates: bool) -> dict[str, str]:
    """Look up the settings that follow from a program and the model that it applied."""
    if software not in HABITS:
        return {}
    habits = HABITS[software]
    settings: dict[str, str] = {}
    if habits.convention_only_for in (None, applied):
        settings["convention"] = habits.convention
    if habits.sampling is not None and not has_rates:
        settings["sampling"] = habits.sampling
    return settings
