"""How the built-in models that rest on VLBI were made.

    python -m erptides.recipes NAME > TABLE

The series are fetched as for `erptides demo --real`. The recipe of erptides2026, which needs only
atlases, is `erpmodel.generation.erptides2026`.
"""

import sys

from erpmodel.model import Model
from erpmodel.tables.files import write_table
from erptides.analysis import fit
from plugins.downloads import NJU2021A, OPA2019A, fetch

_PRIOR_CREDIT = "erptides2026, from the atlases GOT4.7, FES2004, EOT11a and HAMTIDE11a"


def make_erptides2026b_vlbi() -> Model:
    """erptides2026 combined with the session rates of nju2021a, all options at their defaults."""
    path = fetch(NJU2021A)[0].path
    model = fit(path, applied="iers2010", prior="erptides2026", name="erptides2026b-vlbi").model
    return _credited(
        model,
        "nju2021a, from Nanjing University's Calc/Solve set-up on observations of the IVS, as kept "
        "by N. Liu in the GitHub repository Niu-Liu/icrf-axis-stability",
        "python -m erptides.recipes erptides2026b-vlbi",
    )


def make_erptides2026_vlbi() -> Model:
    """erptides2026 combined with the session rates of opa2019a, less C04 and with GMST on UT1.

    The shipped table did not count the reference series as an error, and so differs a little.
    """
    result = fit(
        fetch(OPA2019A)[0].path,
        applied="iers2010",
        prior="erptides2026",
        name="erptides2026-vlbi",
        convention="ut1",
        totals="c04",
    )
    return _credited(
        result.model,
        "opa2019a, from Paris Observatory's Calc/Solve set-up on observations of the IVS, as kept "
        "by N. Liu in the GitHub repository Niu-LIU/gaiacrf-in-vlbi",
        "python -m plugins.erptides2026_vlbi",
    )


def _credited(model: Model, data: str, recipe: str) -> Model:
    credits = {"data": data, "prior": _PRIOR_CREDIT, "sigmas": "posterior", "recipe": recipe}
    return model.replace(provenance={**model.provenance, **credits})


RECIPES = {
    "erptides2026b-vlbi": make_erptides2026b_vlbi,
    "erptides2026-vlbi": make_erptides2026_vlbi,
}


def main(arguments: list[str]) -> None:
    """Print the table of the model that the one argument names."""
    if len(arguments) != 1 or arguments[0] not in RECIPES:
        sys.exit(f"usage: python -m erptides.recipes {'|'.join(RECIPES)} > TABLE")
    write_table(RECIPES[arguments[0]](), "-")


if __name__ == "__main__":
    main(sys.argv[1:])
