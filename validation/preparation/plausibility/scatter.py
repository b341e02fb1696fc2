"""Whether each component scatters as real estimates do."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from erpmodel.components import COMPONENTS, NAMES, UAS_PER_UNIT, UNITS
from erpmodel.errors import InputError
from erpmodel.typing import FloatArray
from validation.harmonics.estimate import safe_ratio
from validation.preparation.observations import SIGMA_PER_MEDIAN_DEVIATION, Observations
from validation.preparation.plausibility.smoothing import lacks_tides, varies_like_estimates
from validation.sessions.series import Series

_FEWEST_VALUES = 10
# One component's scatter against the others', and the values' against their formal errors.
_MAX_IMBALANCE = 6.0
_MAX_SCATTER_PER_SIGMA = 20.0
_MAX_SLOW_RATIO = 2.0
_CHECK_UNITS = "check the units (1 mas is 1,000 µas, and 1 ms is 1,000 µs)"


class RealData(NamedTuple):
    """What real data of one kind look like. Sizes are in µas, or in µas a day.

    Attributes
    ----------
    unit_suffix, setting
        For messages: what follows a unit, and how to loosen the constraints.
    held, free
        Constraints up to `held` make the values copies of the applied model, and those below
        `free` shrink them.
    least, most, impossible
        Real scatter lies between `least` and `most`, and never passes `impossible`.
    least_per_sigma
        Real scatter is at least this share of the formal errors.
    doubtful, doubtful_per_sigma
        A smaller scatter than these, as a size or in formal errors, gets a warning.
    strict
        Whether data below `least` or `least_per_sigma` get no verdict, or only a warning.
    """

    unit_suffix: str
    setting: str
    held: float
    free: float
    least: float
    most: float
    impossible: float
    least_per_sigma: float
    doubtful: float
    doubtful_per_sigma: float
    strict: bool


REAL_DATA = {
    # VieVS calls a tie of 1e-4 mas between nodes tight. Real sessions scatter by about 100 µas.
    "hourly": RealData(
        "",
        held=0.1,
        free=1000.0,
        setting="estimate the pole and UT1 every 60 minutes, with nutation fixed, and loosen the "
        "constraint between nodes to 1 mas or more (in VieVS, whose default of 10 mas will do, "
        "parameter.lsmopt.xpol.coef, ypol.coef and dut1.coef)",
        least=4.0,
        most=5000.0,
        impossible=30_000.0,
        least_per_sigma=0.2,
        doubtful=0.0,
        doubtful_per_sigma=0.0,
        strict=False,
    ),
    # Rates have errors of about 300 µas a day, and a constraint c shrinks them by c² / (c² + 300²).
    # The best tenth of opa2019a scatters by 200 µas a day, which is twice its formal errors.
    "rates": RealData(
        " a day",
        held=600.0,
        free=1500.0,
        setting="estimate the rates with constraints of 3 mas a day or looser",
        least=80.0,
        most=15_000.0,
        impossible=100_000.0,
        least_per_sigma=0.4,
        doubtful=170.0,
        doubtful_per_sigma=0.85,
        strict=True,
    ),
}


class Findings(NamedTuple):
    """A check's `warnings`, and the components that are `unusable`, each with its cause."""

    warnings: list[str]
    unusable: dict[str, str]


class _Scatter(NamedTuple):
    """A component's robust scatter, in its own unit and in units of its formal errors.

    `plain` counts all values alike. `at_most` weighs them as the fit does, and adds three standard
    errors. `held_share` is the share of values with next to no scatter, if chance cannot explain
    it. `slow_ratio` is the scatter over that of the steps between successive values.
    """

    plain: float
    plain_per_sigma: float
    at_most: float
    at_most_per_sigma: float
    held_share: float
    slow_ratio: float


class _Doubt(NamedTuple):
    """What a component is (`what`), and by how much it scatters, in words."""

    what: str
    size: str
    too_smooth: bool = False
    unusable: bool = False


def check_scatter(observations: Observations, components: Sequence[str]) -> Findings:
    """Judge these components by their scatter, and refuse one that no real series could have."""
    real = REAL_DATA[observations.kind]
    is_simulated = observations.solution.series.simulated is not None
    unusable, sound_uas = {}, {}
    sizes_by_doubt: dict[tuple[str, bool], list[str]] = {}
    for component in components:
        if (scatter := _scatter(observations, component)) is None:
            continue
        name, size_uas = NAMES[component], scatter.plain * UAS_PER_UNIT[component]
        _refuse_impossible(scatter.plain, component, real, observations.subject)
        doubt = _too_smooth(scatter, component, real, is_simulated) or _too_rough(
            scatter, component, real, is_simulated
        )
        if doubt and doubt.too_smooth and _is_precise_simulation(observations, component, scatter):
            continue
        if doubt is None:
            sound_uas[component] = size_uas
        elif doubt.unusable:
            unusable[component] = (
                f"{doubt.what} (it scatters by {doubt.size}), unless its unit is wrong"
            )
        else:
            sizes = sizes_by_doubt.setdefault((doubt.what, doubt.too_smooth), [])
            sizes.append(f"{name} scatters by {doubt.size}")
    held = f" If constraints hold it, the applied model wins whatever the truth; {real.setting}."
    warnings = [
        f"The series is {what} ({', '.join(sizes)}); {_CHECK_UNITS}.{held if too_smooth else ''}"
        for (what, too_smooth), sizes in sizes_by_doubt.items()
    ]
    return Findings([*warnings, *_doubts_about_balance(sound_uas)], unusable)


def without_noise_or_tides(observations: Observations, component: str) -> bool:
    """Whether real hourly values are far too smooth throughout, and hold no tides either.

    Either alone may be innocent: formal errors may be too large, and the applied model right.
    """
    if observations.kind != "hourly" or observations.solution.series.simulated is not None:
        return False
    if (scatter := _scatter(observations, component)) is None:
        return False
    real = REAL_DATA["hourly"]
    is_too_smooth = (
        scatter.plain_per_sigma < real.least_per_sigma
        or scatter.plain * UAS_PER_UNIT[component] < real.least
    )
    rows = np.flatnonzero(observations.weights[component])
    return is_too_smooth and lacks_tides(observations, component, rows)


def check_sizes(series: Series) -> None:
    """Refuse residuals that are far too large for their unit, even in a single session.

    Parameters
    ----------
    series : Series
        Residuals, sorted by session and epoch. Hourly values are judged by their steps within
        sessions, because offsets are arbitrary, and rates by their distance from zero.

    Raises
    ------
    InputError
        If most values of a component are impossible. A few blunders are left to the screening.
    """
    real = REAL_DATA[series.observations]
    subject = series.sources[0].path if series.sources else "the series"
    subject += " (with the files beside it)" * (len(series.sources) > 1)
    table = series.values if series.rates is None else series.rates
    for component, column in zip(COMPONENTS, np.transpose(table), strict=True):
        present = np.isfinite(column)
        sizes = column[present]
        if series.rates is None:
            session = np.asarray(series.session)[present]
            sizes = np.diff(sizes)[session[1:] == session[:-1]] / np.sqrt(2)
        if sizes.size:
            median = float(np.quantile(np.abs(sizes), 0.5, method="lower"))
            _refuse_impossible(SIGMA_PER_MEDIAN_DEVIATION * median, component, real, subject)


def _refuse_impossible(scatter: float, component: str, real: RealData, subject: str) -> None:
    if scatter * UAS_PER_UNIT[component] > real.impossible:
        raise InputError(
            f"{NAMES[component]} scatters by {_size(scatter, component, real)} in {subject}, "
            f"which is hundreds of times too much; {_CHECK_UNITS}"
        )


def _is_precise_simulation(observations: Observations, component: str, scatter: _Scatter) -> bool:
    """Whether simulated hourly values have small errors in all sessions, and no smooth ones."""
    real = REAL_DATA[observations.kind]
    if observations.solution.series.simulated is None or real.strict or scatter.held_share:
        return False
    is_uneven = scatter.at_most_per_sigma < 2 * real.least_per_sigma * scatter.plain_per_sigma
    return not is_uneven and varies_like_estimates(observations, component)


def _too_smooth(
    scatter: _Scatter, component: str, real: RealData, is_simulated: bool
) -> _Doubt | None:
    """The most precise sessions decide a verdict, so `at_most` must not be too small either."""
    # A simulation may be as precise as its user likes, and must not be refused for that.
    sizes_count = not (is_simulated and real.strict)
    uas, smallest = UAS_PER_UNIT[component], min(scatter.plain, scatter.at_most)
    per_sigma = min(scatter.plain_per_sigma, scatter.at_most_per_sigma)
    if per_sigma < real.least_per_sigma:
        size = f"{per_sigma:.2f} of them"
        return _Doubt("far smoother than its formal errors", size, True, unusable=real.strict)
    if sizes_count and smallest * uas < real.least:
        size = _size(smallest, component, real)
        return _Doubt("far smoother than real estimates", size, True, unusable=real.strict)
    is_small = sizes_count and scatter.at_most * uas < real.doubtful
    if is_small or scatter.at_most_per_sigma < real.doubtful_per_sigma:
        size = f"at most {_size(scatter.at_most, component, real)}"
        return _Doubt("smoother than real estimates", size, too_smooth=True)
    if scatter.held_share:
        size = f"next to nothing in {scatter.held_share * 100:.0f} % of its values"
        return _Doubt("in part far too smooth", size, too_smooth=True)
    return None


def _too_rough(
    scatter: _Scatter, component: str, real: RealData, is_simulated: bool
) -> _Doubt | None:
    size = _size(scatter.plain, component, real)
    if not is_simulated and scatter.slow_ratio > _MAX_SLOW_RATIO:
        what = "dominated by a slow signal, as with a wrong sign or totals taken for residuals"
        return _Doubt(what, size)
    if scatter.plain * UAS_PER_UNIT[component] > real.most:
        return _Doubt("far rougher than real estimates", size)
    if scatter.plain_per_sigma > _MAX_SCATTER_PER_SIGMA:
        size = f"{scatter.plain_per_sigma:,.0f} times them"
        return _Doubt("far rougher than its formal errors", size)
    return None


def _size(value: float, component: str, real: RealData) -> str:
    return f"{value:,.{0 if value >= 100 else 2}f} {UNITS[component]}{real.unit_suffix}"


def _scatter(observations: Observations, component: str) -> _Scatter | None:
    """Of rates about their median, and of hourly values from step to step within sessions."""
    selected, weights = observations.selected, observations.weights[component]
    rows = np.flatnonzero(weights)
    values, weights = selected.values[rows, COMPONENTS.index(component)], weights[rows]
    steps = np.diff(values) / np.sqrt(2)
    if observations.kind == "hourly":
        within = np.diff(selected.layout.session_of_epoch[rows]) == 0
        sizes = steps = np.abs(steps[within])
        weights = (2 / (1 / weights[1:] + 1 / weights[:-1]))[within]
    else:
        sizes = np.abs(values - np.median(values))
    if len(sizes) < _FEWEST_VALUES:
        return None
    sizes = SIGMA_PER_MEDIAN_DEVIATION * sizes
    per_sigma = sizes * np.sqrt(weights)
    # The median of n absolute values errs by 1.17/√n of itself.
    margin = np.exp(3 * 1.17 * np.linalg.norm(weights) / weights.sum())

    def at_most(sample: FloatArray) -> float:
        return float(margin * np.quantile(sample, 0.5, weights=weights, method="inverted_cdf"))

    # Of normal errors, 4 % lie within 0.05 sigmas.
    held_share = float(np.mean(per_sigma <= 0.05 * np.percentile(per_sigma, 75) / 1.7))
    by_chance = 0.12 + 4 * np.sqrt(0.04 / len(sizes))
    has_sigmas = observations.has_sigmas[component]
    usual_step = SIGMA_PER_MEDIAN_DEVIATION * np.median(np.abs(steps))
    return _Scatter(
        plain=float(np.median(sizes)),
        plain_per_sigma=float(np.median(per_sigma)) if has_sigmas else np.nan,
        at_most=at_most(sizes),
        at_most_per_sigma=at_most(per_sigma) if has_sigmas else np.nan,
        held_share=held_share if held_share > by_chance else 0.0,
        slow_ratio=float(safe_ratio(np.median(sizes), usual_step)),
    )


def _doubts_about_balance(sizes_uas: Mapping[str, float]) -> Iterator[str]:
    if len(sizes_uas) < 2:
        return
    least, *_, most = sorted(sizes_uas, key=lambda component: sizes_uas[component])
    if (ratio := sizes_uas[most] / sizes_uas[least]) > _MAX_IMBALANCE:
        yield (
            f"As an angle, {NAMES[most]} scatters {ratio:,.0f} times as much as {NAMES[least]}, "
            "where real ones are alike; check their units (1 µs is 15 µas) and constraints."
        )
