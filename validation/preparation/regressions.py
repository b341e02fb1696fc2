"""The two sides of a fit: a solution's regressions, and its residuals under each model."""

from collections.abc import Mapping, Sequence

import numpy as np

from erpmodel.builtin.models import load
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention
from erpmodel.tides.lines import Line
from validation.harmonics import line_sets
from validation.harmonics.line_sets import LineChoice, LineRequest, LineRules
from validation.harmonics.model_keys import STANDARD_MODEL, ModelKey, Role
from validation.harmonics.regression import Clusters, Regression
from validation.harmonics.sampling import Channel, Signals
from validation.preparation.candidates import ocean_part, removed_by_analysis
from validation.preparation.hourly import HourlyValues
from validation.preparation.observations import Observations
from validation.preparation.rates import Rates
from validation.preparation.selection import Selection
from validation.sessions.options import check_shows_tides
from validation.sessions.series import Solution

Regressions = dict[Channel, Regression]

_KINDS: dict[str, type[Observations]] = {"hourly": HourlyValues, "rates": Rates}


def observe(label: str, solution: Solution, selection: Selection) -> Observations:
    """Select and weight a solution's sessions, as their kind requires."""
    series = solution.series
    if series.technique == "gnss":
        check_shows_tides(series)
    return _KINDS[series.observations](label, solution, selection)


def regressions_of(
    one: Observations,
    lines: Sequence[Line],
    overlap_groups: Clusters,
    rate: bool,
    convention: Convention,
) -> Regressions:
    """Each channel's regression on `lines`, with the weights that the formal errors give."""
    designs = one.sampler.designs(one.sampler.channels(list(one.weights)), lines, convention)
    return {
        channel: Regression(
            design, np.concatenate([one.weights[c] for c in channel]), overlap_groups, rate
        )
        for channel, design in designs.items()
    }


def resolve(
    regressions: list[Regressions], request: LineRequest, rules: LineRules
) -> tuple[LineChoice, list[Regressions]]:
    """The lines that all the regressions separate, and the regressions on those lines."""
    choice = line_sets.choose([r for fits in regressions for r in fits.values()], request, rules)
    return choice, [{c: r.on_lines(choice.lines) for c, r in fits.items()} for fits in regressions]


def residuals_under(
    observations: Observations, models: Mapping[ModelKey, Model], convention: Convention
) -> Signals:
    """What the analysis would have left with each of `models`, and libration, applied.

    That is the values, plus what it did remove, less the model. The result also has the residuals
    of `Role.NO_TIDES` and `Role.STANDARD`.
    """
    solution, sampler, libration = observations.solution, observations.sampler, load("libration")
    tried: dict[ModelKey, Model] = {Role.NO_TIDES: libration}
    for name, model in {**models, Role.STANDARD: load(STANDARD_MODEL)}.items():
        tried[name] = ocean_part(model) + libration
    applied: dict[ModelKey, Model] = {Role.APPLIED: removed_by_analysis(solution)}
    if solution.convention == convention:  # One pass over the epochs serves all.
        both = sampler.signals(tried | applied, convention)
        removed, instead = both.select([*applied]), both.select([*tried])
    else:
        removed = sampler.signals(applied, solution.convention)
        instead = sampler.signals(tried, convention)
    values = np.nan_to_num(observations.selected.values, posinf=0, neginf=0)[..., None]
    return Signals(
        instead.names,
        values + removed.sampled - instead.sampled,
        values + removed.without_gain - instead.without_gain,
    )
