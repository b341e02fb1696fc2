"""All checks of the values as they were read, and what follows from them."""

from collections.abc import Container, Iterable, Mapping, Sequence

from erpmodel.components import COMPONENTS, NAMES, POLE, UAS_PER_UNIT
from erpmodel.errors import InputError
from validation.preparation.observations import Observations
from validation.preparation.plausibility.dates import doubts_about_dates, doubts_about_zonal_tides
from validation.preparation.plausibility.scatter import (
    REAL_DATA,
    Findings,
    check_scatter,
    without_noise_or_tides,
)
from validation.preparation.plausibility.smoothing import (
    CONSTANT,
    Smoothing,
    find_smoothing,
    varies_like_estimates,
)

_UNSMOOTHED = {
    "hourly": "use values that were estimated for every hour or two with loose constraints, and "
    "no running means, overlapping daily fits, or filtered or interpolated values",
    "rates": "use the rates as each session estimated them, before any smoothing or combination",
}
_EMPTY = Smoothing(
    "far smoother than real estimates and without tides, as after interpolation, with tight "
    "constraints or in a wrong unit (1 mas is 1,000 µas, and 1 ms is 1,000 µs)",
    unusable=True,
)
_ALIKE = Smoothing("presumably treated alike", unusable=True)


def check_observations(observations: Observations) -> Findings:
    """The doubts about a solution, and the components to leave out.

    Raises
    ------
    InputError
        If the data are impossible, or no component is left.
    """
    series = observations.solution.series
    warnings = [*series.warnings, *doubts_about_dates(observations)]
    constrained = _check_constraints(observations)
    warnings += constrained.warnings
    unusable = constrained.unusable
    smoothed: dict[str, str] = {}
    if not series.noise_free:
        scatter = check_scatter(
            observations, [c for c in observations.weights if c not in unusable]
        )
        unusable = unusable | scatter.unusable
        smoothing = _check_smoothing(observations, unusable)
        warnings += scatter.warnings + smoothing.warnings
        smoothed = smoothing.unusable
    if observations.kind == "rates" and series.simulated is None:
        warnings += doubts_about_zonal_tides(observations)
    if not unusable and not smoothed:
        return Findings(warnings, {})

    remedies = [REAL_DATA[observations.kind].setting] if unusable else []
    remedies += [_UNSMOOTHED[observations.kind]] if smoothed else []
    unusable = unusable | smoothed
    causes = "; ".join(f"in {named} it is {cause}" for cause, named in _by_cause(unusable).items())
    message = (
        f"{causes}. The applied model would then win whatever the truth; {', and '.join(remedies)}"
    )
    usable = [component for component in observations.weights if component not in unusable]
    # A component that is fitted together with an unusable one is lost too.
    kept = {c for channel in observations.sampler.channels(usable) for c in channel}
    if not kept:
        raise InputError(f"{observations.subject} cannot test a model: {message}")
    lost = {component: message for component in observations.weights if component not in kept}
    return Findings([*warnings, f"The series loses {_named(lost)}: {message}."], lost)


def _check_smoothing(observations: Observations, left_out: Container[str]) -> Findings:
    components = [c for c in observations.weights if c not in left_out]
    found = find_smoothing(observations, components)
    for component in _still_usable(components, found):
        if without_noise_or_tides(observations, component):
            found[component] = _EMPTY
    # Daily values beside hourly ones are a usual set-up, and no sign of a filter.
    filtered = [c for c, one in found.items() if one.unusable and one != CONSTANT]
    for component in _still_usable(components, found):
        if _shares_filter(observations, component, filtered):
            found[component] = _ALIKE
    doubtful = {component: one.cause for component, one in found.items() if not one.unusable}
    warnings = [
        f"In {named} the series is {cause}. Smoothing takes a part of the tides, and so favours "
        f"the applied model; {_UNSMOOTHED[observations.kind]}."
        for cause, named in _by_cause(doubtful).items()
    ]
    return Findings(warnings, {c: one.cause for c, one in found.items() if one.unusable})


def _still_usable(components: Iterable[str], found: Mapping[str, Smoothing]) -> list[str]:
    return [c for c in components if c not in found or not found[c].unusable]


def _shares_filter(observations: Observations, component: str, filtered: Sequence[str]) -> bool:
    """Whether a filter that was found in other components must be feared in this one too.

    Nobody smooths xp without yp. The pole and UT1 may be treated apart, but hourly values must
    then show that they were spared. Rates cannot show that, so two of them decide for the third.
    """
    group = POLE if component in POLE else (component,)
    if set(group) & set(filtered):
        return True
    if observations.kind == "rates":
        return len(filtered) >= 2
    present = [c for c in group if c in observations.weights]
    return bool(filtered) and not all(varies_like_estimates(observations, c) for c in present)


def _check_constraints(observations: Observations) -> Findings:
    """Judge the constraints that the files state."""
    real = REAL_DATA[observations.kind]
    unusable: dict[str, str] = {}
    pulled: dict[str, list[str]] = {}
    constraints = observations.solution.series.constraints or ()
    for component, constraint in zip(COMPONENTS, constraints, strict=False):
        size_uas = constraint * UAS_PER_UNIT[component]
        # Files round their constraints, and UT1's has been through a change of unit.
        if component not in observations.weights or not size_uas < 0.99 * real.free:
            continue
        cause = f"tightly constrained ({size_uas / 1000:.2g} mas{real.unit_suffix})"
        if size_uas <= 1.01 * real.held:
            unusable[component] = cause
        else:
            pulled.setdefault(cause, []).append(component)
    warnings = [
        f"The series is {cause} in {_named(components)}, which pulls it to the applied model and "
        f"so favours that; {real.setting}."
        for cause, components in pulled.items()
    ]
    return Findings(warnings, unusable)


def _by_cause(causes: Mapping[str, str]) -> dict[str, str]:
    """From each component's cause, the names of each cause's components."""
    return {cause: _named(c for c in causes if causes[c] == cause) for cause in causes.values()}


def _named(components: Iterable[str]) -> str:
    return ", ".join(NAMES[component] for component in components)
