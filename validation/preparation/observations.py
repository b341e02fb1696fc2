"""One solution's sessions: selected, weighted, and with a record of what was left out.

`Observations` does what all kinds of data share. Its subclasses, in `hourly` and `rates`, hold all
that differs between them.
"""

import copy
import dataclasses
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np

from erpmodel import limits
from erpmodel.components import COMPONENTS
from erpmodel.errors import InputError, ResolutionError
from erpmodel.tides.lines import Line
from erpmodel.tides.times import as_utc_mjd
from erpmodel.typing import BoolArray, FloatArray
from validation.harmonics.epochs import SessionEpochs
from validation.harmonics.line_sets import LineChoice, LineRequest, LineRules
from validation.harmonics.regression import Clusters, Regression
from validation.harmonics.sampling import Channel, Sampler, Signals
from validation.preparation.selection import Selection, iso_date, select, selection_options
from validation.sessions.series import Observed, Series, Solution
from validation.sessions.settings import Assumption

SIGMA_PER_MEDIAN_DEVIATION = 1.4826
WHOLE_SESSION = "all"
"""The `component` of a `Drop` that leaves out a session before anything is fitted."""
# A formal error this far below the median marks a constraint, and would outweigh all the data.
_MIN_SIGMA_RATIO = 0.01


class Drop(NamedTuple):
    """Values that were left out. `mjd` is NaN for a whole session."""

    session: str
    mjd: float
    component: str
    epochs: int
    reason: str
    score: float = np.nan


class SortedSeries(NamedTuple):
    """Sessions in order of time. `values` and `sigmas` are (epochs, 3), and `hours` per session."""

    names: list[str]
    layout: SessionEpochs
    values: FloatArray
    sigmas: FloatArray
    hours: FloatArray

    def subset(self, chosen: BoolArray) -> "SortedSeries":
        if chosen.all():
            return self
        rows = chosen[self.layout.session_of_epoch]
        session = (np.cumsum(chosen) - 1)[self.layout.session_of_epoch[rows]]
        return SortedSeries(
            [name for name, keep in zip(self.names, chosen, strict=True) if keep],
            SessionEpochs(session, self.layout.utc_mjd[rows]),
            self.values[rows],
            self.sigmas[rows],
            self.hours[chosen],
        )

    @property
    def span_mjd(self) -> FloatArray:
        """Each session's start and end, as (sessions, 2)."""
        return self.layout.mid_mjd[:, None] + self.hours[:, None] / 48 * [-1, 1]

    @property
    def median_sigmas(self) -> FloatArray:
        """Each session's median formal error, as (sessions, 3)."""
        given = np.where(np.isfinite(self.values) & (self.sigmas > 0), self.sigmas, np.nan)
        return np.column_stack([self.layout.median(column) for column in given.T])


class Observations(ABC):
    """The `selected` of all sessions `read`. `weights` are by component, and zero where missing.

    `drops`, `warnings` and `notes` come from selecting and weighting, and never change later.

    Attributes
    ----------
    kind, measured, unit_suffix
        The kind of data: its key, its name in messages, and the suffix of its units.
    line_rules, min_sessions
        What it takes to fit a line, and to fit anything.
    screening_rule
        How outliers are found, in words.
    refits_weights
        Whether screening changes the weights of the values that it keeps.
    decoy_fits
        How many sets of decoy lines are fitted.
    least_seasonal_error_uas
        The smallest seasonal error that a combination with a prior must allow for.
    """

    kind: ClassVar[Observed]
    measured: ClassVar[str]
    unit_suffix: ClassVar[str]
    line_rules: ClassVar[LineRules]
    min_sessions: ClassVar[int]
    screening_rule: ClassVar[str]
    refits_weights: ClassVar[bool]
    decoy_fits: ClassVar[int]
    least_seasonal_error_uas: ClassVar[float]

    def __init__(self, label: str, solution: Solution, selection: Selection) -> None:
        self.label, self.solution = label, solution
        self.drops: list[Drop] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.read = self._sorted(solution.series)
        self.chosen = self._choose(selection)
        self.selected = self.read.subset(self.chosen)
        self.weights: dict[str, FloatArray] = {}
        self.has_sigmas: dict[str, bool] = {}
        for component in self._usable_components():
            self._weigh(component)

    def without(self, components: Collection[str]) -> Self:
        """A copy that gives these components no weights."""
        other = copy.copy(self)
        other.weights = {c: w for c, w in self.weights.items() if c not in components}
        return other

    def restated(self, solution: Solution) -> Self:
        """The same sessions and weights, with the values and the settings of `solution`.

        That must hold the same rows, as after a change of reference series or of an assumption.
        """
        other = copy.copy(self)
        other.solution = solution
        other.read = self._sorted(solution.series)
        other.selected = other.read.subset(self.chosen)
        vars(other).pop("sampler", None)  # It is cached, and depends on the settings.
        return other

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """The solution's facts, with the lengths of the selected sessions and not of all."""
        hours = dict.fromkeys(f"{round(h, 1):g}" for h in np.quantile(self.selected.hours, [0, 1]))
        return tuple(
            fact._replace(value=f"{' to '.join(hours)} h")
            if fact.name == "session_length" and fact.source != "default"
            else fact
            for fact in self.solution.assumptions
        )

    @property
    def subject(self) -> str:
        """The data, as a message names them."""
        sources = self.solution.series.sources
        if not sources:
            return f"the series under {self.label}"
        return sources[0].path + " (with the files beside it)" * (len(sources) > 1)

    @property
    @abstractmethod
    def sampler(self) -> Sampler:
        """How the analysis sampled the tides in the selected sessions."""

    @abstractmethod
    def screen(
        self, regression: Regression, residuals: Signals, drop: bool
    ) -> tuple[Regression, list[Drop]]:
        """The regression with its final weights, and with `drop`, the outliers that it leaves out.

        It looks only at the residuals of `Role.NO_TIDES` and `Role.STANDARD`, which depend neither
        on the applied model nor on the priors.
        """

    @abstractmethod
    def errors_persist(
        self,
        regressions: Mapping[Channel, Regression],
        postfit: Mapping[Channel, FloatArray],
        blocks: Clusters,
    ) -> bool:
        """Whether errors must be clustered by `blocks` of time, and not by session."""

    def sampled_lines(self, request: LineRequest) -> LineChoice:
        """The requested lines that are sampled often enough, and why if that is not all."""
        return LineChoice(request.lines, "")

    def seasonal_lines(self, regression: Regression) -> list[Line]:
        """The fitted lines that these data cannot tell from a seasonal error."""
        return []

    def alias_cpd(self, lines: Sequence[Line]) -> FloatArray:
        """The frequency at which the sessions see each line, if that is not its own."""
        return np.full(len(lines), np.nan)

    @abstractmethod
    def _columns(self, series: Series) -> tuple[FloatArray | None, FloatArray | None]:
        """The values that carry the tides, and their formal errors."""

    def _default_bounds(self) -> dict[str, float]:
        """The fields of `Selection` that hold unless the user gives others."""
        return {}

    def _faults(self, chosen: BoolArray, selection: Selection) -> dict[str, BoolArray]:
        """Further reasons to leave out sessions that are still `chosen`."""
        return {}

    def _usable_components(self) -> list[str]:
        present = np.isfinite(self.selected.values)
        return [component for k, component in enumerate(COMPONENTS) if present[:, k].any()]

    def _sorted(self, series: Series) -> SortedSeries:
        utc_mjd = as_utc_mjd(series.utc_mjd)
        names = np.asarray(series.session, dtype=str)
        given, errors = self._columns(series)
        values = np.asarray(given, float)
        sigmas = np.full(values.shape, np.nan) if errors is None else np.asarray(errors, float)
        if not (names.shape == utc_mjd.shape and values.shape == sigmas.shape == (names.size, 3)):
            raise InputError(
                "a series needs a session, an epoch, 3 values and 3 sigmas in each row"
            )
        if not np.isfinite(values).any():
            raise InputError("the series holds no values of xp, yp or UT1")
        limits.check_limit(len(names), limits.MAX_EPOCHS, "epochs")
        return self._grouped(names, utc_mjd, values, sigmas)

    @abstractmethod
    def _grouped(
        self, names: np.ndarray, utc_mjd: FloatArray, values: FloatArray, sigmas: FloatArray
    ) -> SortedSeries:
        """The rows in their sessions, in order of time."""

    def _choose(self, asked: Selection) -> BoolArray:
        """The sessions to use. The rule reads dates, lengths and formal errors, and no value."""
        read = self.read
        chosen, unmatched = select(asked, read.names, read.layout.mid_mjd)
        self.warnings += [f"No session matches {pattern!r}." for pattern in unmatched]
        reasons = np.where(chosen, "", "not selected").astype(object)

        def leave_out(faults: Mapping[str, BoolArray]) -> None:
            for reason, faulty in faults.items():
                reasons[faulty & chosen] = reason
                chosen[faulty] = False

        bounds = {} if asked.keep_all else self._default_bounds()
        bounds |= {k: v for k, v in dataclasses.asdict(asked).items() if v is not None}
        if asked.start is None and "start" in bounds:
            early = f"before {iso_date(bounds['start'])[:4]}"
            leave_out({early: read.layout.mid_mjd < bounds["start"]})
        leave_out({"too short": read.hours < bounds.get("min_hours", 0)})
        leave_out({"too long": read.hours > bounds.get("max_hours", np.inf)})
        if "max_sigma_ratio" in bounds:
            weak = np.zeros_like(chosen)
            for sigmas in read.median_sigmas.T:
                known = sigmas[chosen & np.isfinite(sigmas)]
                if known.size:
                    weak |= sigmas > bounds["max_sigma_ratio"] * np.percentile(known, 25)
            leave_out({"weak network": weak})
        if chosen.any():
            leave_out(self._faults(chosen, asked))
        self.drops += [
            Drop(read.names[k], np.nan, WHOLE_SESSION, int(read.layout.lengths[k]), reasons[k])
            for k in np.flatnonzero(~chosen)
        ]
        if not chosen.any():
            raise ResolutionError(f"no session of {self.subject} is left: {self.left_out()}")
        return chosen

    def left_out(self) -> str:
        """How many sessions the selection left out and why, and the options that change that."""
        counts = Counter(drop.reason for drop in self.drops if drop.component == WHOLE_SESSION)
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in counts.items())
        return f"{reasons}; {selection_options()} change the selection"

    def _weigh(self, component: str) -> None:
        selected, k = self.selected, COMPONENTS.index(component)
        session, given = selected.layout.session_of_epoch, selected.sigmas[:, k]
        present = np.isfinite(selected.values[:, k])
        sigmas = np.where(present & np.isfinite(given) & (given > 0), given, np.nan)
        missing = present & np.isnan(sigmas)
        self.has_sigmas[component] = missing.sum() < present.sum()
        if not self.has_sigmas[component]:
            self.warnings.append(
                f"{component} has no formal errors, so all its values weigh the same."
            )
            self.weights[component] = present.astype(float)
            return
        usual = np.nanmedian(sigmas)
        if missing.any():
            stand_ins = np.nan_to_num(selected.layout.median(sigmas), nan=usual)
            sigmas[missing] = stand_ins[session[missing]]
            self.warnings.append(
                f"{missing.sum():,} values of {component} have no formal error above zero, and "
                "take the median of their session, or else of all sessions."
            )
        for row in np.flatnonzero(sigmas < _MIN_SIGMA_RATIO * usual):
            name, mjd = selected.names[session[row]], float(selected.layout.utc_mjd[row])
            self.drops.append(Drop(name, mjd, component, 1, "implausible sigma"))
        self.weights[component] = (
            np.where(sigmas >= _MIN_SIGMA_RATIO * usual, sigmas, np.inf) ** -2.0
        )
