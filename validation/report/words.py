"""How the report writes names and numbers."""

import math

from erpmodel.components import NAMES, POLE, UNITS
from erpmodel.figures.labels import shorten
from erpmodel.tides.lines import tide_symbol
from validation.results.comparison import Comparison
from validation.results.empirical_fit import EmpiricalFit
from validation.results.wording import counted as counted
from validation.results.wording import word as word

_DECIMALS = {"uas": 2, "us": 3, "uas_d": 1, "us_d": 2}
_VARIANTS = {
    "reference": "other reference series",
    "convention": "GMST on {}",
    "libration": "libration {}",
    "sampling": "{} sampling",
    "nutation": "nutation {}",
    "session_length": "sessions of {}",
    "blocks": "blocks of {}",
    "seasonal": "no seasonal lines",
}
AS_SET_UP = "as set up"
SIMULATED = "Simulated data"
MISSING = "–"


def capital(text: str) -> str:
    """Capitalize the start of a heading. xp and yp are symbols, and keep their case."""
    return text if text.startswith(POLE) else text[:1].upper() + text[1:]


def with_unit(component: str, unit: str) -> str:
    return f"{capital(word(component))} ({word(unit)})"


def measured(result: Comparison | EmpiricalFit) -> str:
    """Name what the sessions give: "values" or "rates"."""
    return "values" if result.observations == "hourly" else "rates"


def observed(component: str, observations: str) -> str:
    """Label an axis that shows a component's hourly values, or its rates."""
    if observations == "hourly":
        return f"{NAMES[component]} ({UNITS[component]})"
    return f"{NAMES[component]} rate\n({UNITS[component]}/d)"


def models_of(result: Comparison | EmpiricalFit) -> list[str]:
    """Name a comparison's priors, or the models that a fit was tested against, from its prior."""
    if isinstance(result, Comparison):
        return list(result.priors)
    return [] if result.held_out is None else list(dict.fromkeys(result.held_out["model"]))


def fitted_models(result: Comparison | EmpiricalFit) -> set[str]:
    """Name those of them that were fitted to the same sessions."""
    if isinstance(result, Comparison):
        return set(result.fitted_priors)
    tests = result.held_out
    return set() if tests is None else set(tests["model"][tests["fitted"]])


def best_prior(result: Comparison) -> str:
    """Name the prior that `result.residuals` are under: the best in polar motion, or else UT1."""
    return str(result.ranking["prior"][result.ranking["band"] == "all"].iloc[0])


def under_best(result: Comparison) -> str:
    return f"under the prior {shorten(best_prior(result))}"


def scope(component: str, band: str) -> str:
    """Name a component and a band, such as "UT1, diurnal"."""
    return capital(word(component) if band == "all" else f"{word(component)}, {word(band)}")


def tide_label(name: str, seasonal: bool = False) -> str:
    """Write a tide's name, with a star if it shares its alias with the seasons."""
    return tide_symbol(name) + "*" * seasonal


def variant(varies: str, value: str) -> str:
    """Name a row of `Comparison.robustness`."""
    value = value.upper() if varies == "convention" else value
    return _VARIANTS.get(varies, f"{varies}: {{}}").format(value)


def fixed(value: float, decimals: int) -> str:
    if not math.isfinite(value):
        return MISSING
    text = f"{value:z.{decimals}f}" if abs(value) < 1e7 else f"{value:.1e}"
    return text.replace("-", "−")


def size(value: float, unit: str) -> str:
    """Write a value with the decimals that suit its unit, but without the unit."""
    return fixed(value, _DECIMALS[unit])


def interval(low: float, high: float, unit: str) -> str:
    return f"[{size(low, unit)}, {size(high, unit)}]" if math.isfinite(low + high) else ""


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else fixed(p, 3)


def percent(fraction: float) -> str:
    return f"{fraction * 100:g}\N{NO-BREAK SPACE}%"


def stamp(result: Comparison | EmpiricalFit) -> str:
    """Give the warning that every file of the report carries, or "" if nothing is simulated."""
    if result.simulated:
        return SIMULATED
    if isinstance(result, EmpiricalFit):
        from_simulation = "simulated" in result.model.provenance
    else:
        priors = result.provenance.get("priors", ())
        from_simulation = any("simulated" in prior["provenance"] for prior in priors)
    return "A prior comes from simulated data" if from_simulation else ""
