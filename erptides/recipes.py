"""How the built-in models that rest on VLBI were made.

    python -m erptides.recipes NAME > TABLE

The series are fetched as for `erptides demo --real`. The recipe of erptides2026, which needs only
atlases, is `erpmodel.generation.erptides2026`.
"""

import sys

from erpmodel.model import Model
from erpmodel.tables.files import write_table
from erptides.sessions import load_solution
from plugins.downloads import OPA2019A, fetch
from validation.fitting import fit as fit_tides


def make_erptides2026_vlbi() -> Model:
    """erptides2026 combined with the session rates of opa2019a, all options at their defaults."""
    solution = load_solution(fetch(OPA2019A)[0].path, applied="iers2010")
    model = fit_tides(solution, prior="erptides2026", name="erptides2026-vlbi").model
    credits = {
        "data": "opa2019a, from Paris Observatory's Calc/Solve set-up on observations of the IVS, "
        "as kept by N. Liu in the GitHub repository Niu-LIU/gaiacrf-in-vlbi; less IERS C04",
        "prior": "erptides2026, from the atlases GOT4.7, FES2004, EOT11a and HAMTIDE11a",
        "sigmas": "posterior",
        "recipe": "python -m plugins.erptides2026_vlbi",
    }
    return model.replace(provenance=credits | dict(model.provenance))


RECIPES = {"erptides2026-vlbi": make_erptides2026_vlbi}


def main(arguments: list[str]) -> None:
    """Print the table of the model that the one argument names."""
    if len(arguments) != 1 or arguments[0] not in RECIPES:
        sys.exit(f"usage: python -m erptides.recipes {'|'.join(RECIPES)} > TABLE")
    write_table(RECIPES[arguments[0]](), "-")


if __name__ == "__main__":
    main(sys.argv[1:])
