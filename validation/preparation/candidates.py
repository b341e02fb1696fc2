"""Who is compared: the solutions and priors, each under its own label and less libration."""

import functools
import operator
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from erpmodel import limits
from erpmodel.builtin.models import load
from erpmodel.errors import InputError, WrongTypeError
from erpmodel.model import Model, as_model
from validation.harmonics.model_keys import ModelKey, Role
from validation.sessions.series import Solution

Solutions = Solution | Sequence[Solution] | Mapping[str, Solution]
Priors = Sequence[Model | str] | Mapping[str, Model | str]


class Candidates(NamedTuple):
    """Either one solution for all `priors`, or one for each."""

    solutions: dict[str, Solution]
    priors: dict[str, Model]
    reference: str
    warnings: list[str]

    def models_per_solution(self) -> dict[str, dict[ModelKey, Model]]:
        """By each solution's label, the models to try on it.

        One solution gets all priors. Each of several gets its own prior, and the mean of all.
        """
        if len(self.solutions) == 1:
            return {label: dict(self.priors.items()) for label in self.solutions}
        total = functools.reduce(operator.add, map(ocean_part, self.priors.values()))
        coefficients = total.coefficients / len(self.priors)
        mean = Model("mean", total.lines, coefficients, libration="excluded")
        return {label: {label: model, Role.COMMON: mean} for label, model in self.priors.items()}


def check_solution(solution: object) -> Solution:
    if not isinstance(solution, Solution):
        raise WrongTypeError(
            f"expected a Solution, as read_solution returns, not {type(solution).__name__}"
        )
    return solution


def ocean_part(model: Model) -> Model:
    """`model` without libration. One of unknown status is taken to have none."""
    return model - load("libration") if model.libration == "included" else model


def removed_by_analysis(solution: Solution) -> Model:
    """All that the analysis took out of the observations: the applied model and libration."""
    if solution.applied.libration == "included" and not solution.series.libration_on_top:
        return solution.applied
    libration = load("libration")
    polar_motion, ut1 = solution.libration_applied
    applied = np.array([polar_motion, polar_motion, ut1, ut1])[:, None]
    return solution.applied + libration.replace(coefficients=libration.coefficients * applied)


def label_candidates(
    given: Solutions, priors: Priors | None, reference: Model | str | None
) -> Candidates:
    """Give each solution and prior a label, and find the `reference` among them."""
    warnings: list[str] = []
    solutions: dict[str, Solution] = {}
    if isinstance(given, Mapping):
        solutions = {str(label): check_solution(one) for label, one in given.items()}
    else:
        for one in map(check_solution, given if isinstance(given, list | tuple) else [given]):
            solutions[_free_label(one.applied.name, solutions, warnings)] = one
    if not solutions:
        raise InputError("there is no solution to compare priors on")
    if len({one.series.observations for one in solutions.values()}) > 1:
        kinds = (f"{label}: {one.series.observations}" for label, one in solutions.items())
        raise InputError(
            f"the solutions mix hourly values and session rates ({', '.join(kinds)}); "
            "compare each kind on its own"
        )
    if len(solutions) > 1 and priors:
        raise InputError("give one solution and its priors, or one solution per prior, not both")

    models = {label: solution.applied for label, solution in solutions.items()}
    applied = next(iter(models.values()))
    if isinstance(priors, Mapping) and priors:
        models = {str(label): as_model(prior) for label, prior in priors.items()}
    elif priors:
        models = {}
        for model in map(as_model, [priors] if isinstance(priors, Model | str) else priors):
            if model.name in models and has_same_figures(model, models[model.name]):
                warnings.append(f"The prior {model.name} was given twice, and is compared once.")
            else:
                models[_free_label(model.name, models, warnings)] = model

    if not isinstance(reference, str):
        wanted = applied if reference is None else as_model(reference)
        # Of priors with equal figures, the one of the same name is meant.
        alike = [label for label, model in models.items() if has_same_figures(model, wanted)]
        alike.sort(key=lambda label: label != wanted.name)
        if alike or reference is None:
            reference = alike[0] if alike else next(iter(models))
        elif len(solutions) == 1:
            reference = _free_label(wanted.name, models, warnings)
            models[reference] = wanted
        else:
            reference = wanted.name
    if reference not in models:
        raise InputError(f"the reference {reference} is none of the priors: {', '.join(models)}")
    limits.check_limit(len(models), limits.MAX_PRIORS, "priors")
    return Candidates(solutions, models, reference, warnings)


def has_same_figures(a: Model, b: Model) -> bool:
    """Whether two models are one, whatever their names."""
    alike = (a.lines, a.libration) == (b.lines, b.libration)
    return alike and np.array_equal(a.coefficients, b.coefficients)


def _free_label(name: str, taken: Container[str], warnings: list[str]) -> str:
    label, number = name, 1
    while label in taken:
        number += 1
        label = f"{name} ({number})"
    if label != name:
        warnings.append(f"Two priors are named {name}; the later one is shown as {label}.")
    return label
