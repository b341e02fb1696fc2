"""Which tidal lines to fit: the paper's 47, and those that a set of epochs can separate."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from erpmodel import limits
from erpmodel.builtin.models import load
from erpmodel.constants import DAYS_PER_YEAR
from erpmodel.errors import InputError, ResolutionError
from erpmodel.model import line_sizes_uas
from erpmodel.tides.lines import MAJOR_LINES, Line, parse_line
from erpmodel.typing import FloatArray
from validation.harmonics.regression import Regression

BANDS = ("diurnal", "semidiurnal")
_MIN_SAMPLES_PER_CYCLE = 3
# A line counts as seasonal if cycles of a year, a half and a third explain this much of it.
_SEASONAL_SHARE = 0.3
_CHAIN_CPD = 1 / 18 / DAYS_PER_YEAR


def _sizes(lines: Sequence[Line]) -> FloatArray:
    """Each line's amplitude in IERS 2010."""
    return line_sizes_uas(load("iers2010").coefficients_at(lines))


def _paper_lines() -> tuple[Line, ...]:
    lines = load("iers2010").lines
    gaps = np.diff([line.frequency_cpd for line in lines])
    chains = np.split(np.arange(len(lines)), np.flatnonzero(gaps > _CHAIN_CPD) + 1)
    sizes = _sizes(lines)
    return tuple(lines[chain[sizes[chain].argmax()]] for chain in chains)


PAPER_LINES = _paper_lines()
"""The 47 lines of Madzak et al. (2016): the largest of each chain of IERS 2010 lines whose
neighbours are within 1/18 cycle a year."""


class LineChoice(NamedTuple):
    """The lines to fit, by frequency, and sentences that say which and why."""

    lines: tuple[Line, ...]
    reason: str


class LineRequest(NamedTuple):
    """The lines that were asked for.

    Any may be left out if the choice is `automatic`, and hidden ones unless they were `named`.
    """

    lines: tuple[Line, ...]
    automatic: bool
    named: frozenset[Line] = frozenset()


class LineRules(NamedTuple):
    """What one kind of observations asks of the lines that are fitted to it.

    Offsets must leave the share `min_visible` of a line's power; `hidden` says why they may not.
    The other lines may multiply a line's variance by `max_inflation`, or by `max_minor_inflation`
    if it is a minor one that nobody asked for. A band takes one line for every `sessions_per_line`
    sessions, and twice as many if they are asked for.
    """

    min_visible: float
    hidden: str
    sessions_per_line: int
    max_minor_inflation: float
    max_inflation: float = 10.0


def parse_request(lines: str | Sequence[str | Line]) -> LineRequest:
    """Read "auto", "paper", "major", or names and Doodson numbers."""
    if isinstance(lines, Line):
        lines = [lines]
    items = lines.replace(",", " ").split() if isinstance(lines, str) else list(lines)
    sets = {"auto": PAPER_LINES, "paper": PAPER_LINES, "major": MAJOR_LINES}
    words = [item.strip().lower() if isinstance(item, str) else "" for item in items]
    if not items or ("auto" in words and len(items) > 1):
        raise InputError("give the lines as auto, paper, major, or a list such as M2,K1,145.555")
    named = frozenset(
        parse_line(item if isinstance(item, Line) else str(item))
        for item, word in zip(items, words, strict=True)
        if word not in sets
    )
    wanted = named.union(*(sets.get(word, ()) for word in words))
    limits.check_limit(len(wanted), limits.MAX_FITTED_LINES, "lines to fit")
    for line in wanted:
        if line.band not in BANDS:
            raise InputError(f"line {line.label} is neither diurnal nor semi-diurnal; leave it out")
    ordered = tuple(sorted(wanted, key=lambda line: line.frequency_cpd))
    return LineRequest(ordered, "auto" in words, named)


def check_sampling(request: LineRequest, step: float, label: str) -> LineChoice:
    """The requested lines that epochs `step` hours apart resolve, and why if that is not all."""
    if not np.isfinite(step):
        raise ResolutionError(
            f"{label} has one epoch a session, as with daily sampling, and each session's offset "
            "takes that up: the tides need hourly or two-hourly estimates, or each session's rates"
        )
    kept = tuple(x for x in request.lines if step * x.gamma * _MIN_SAMPLES_PER_CYCLE <= 24.1)
    if kept == request.lines:
        return LineChoice(kept, "")
    kind = {12: " (12-hourly sampling)", 24: " (daily sampling)"}.get(round(step), "")
    if kept and request.automatic:
        return LineChoice(kept, f"Epochs {step:.3g} hours apart resolve no semi-diurnal line. ")
    raise ResolutionError(
        f"{label} is sampled every {step:.3g} hours{kind}, which aliases the tides: diurnal lines "
        "need an epoch every 8 hours, and semi-diurnal lines every 4; "
        + ("leave out the semi-diurnal lines" if kept else "use hourly or two-hourly estimates")
    )


def choose(regressions: Sequence[Regression], request: LineRequest, rules: LineRules) -> LineChoice:
    """The lines of the regressions' design, if all can separate them; else the largest set.

    Lines are tried in order of size, the major tides first. Unless the request is automatic,
    leaving out one that can be seen is a `ResolutionError`.
    """
    candidates, automatic = regressions[0].design.lines, request.automatic
    n_sessions = min(regression.n_sessions for regression in regressions)
    allowance = 1 if automatic else 2
    # A session gives one complex number a band at most; two more are needed to judge the errors.
    per_band = min(n_sessions - 2, math.ceil(allowance * n_sessions / rules.sessions_per_line))
    minor_limit = rules.max_minor_inflation if automatic else rules.max_inflation
    limits_by_line = np.where(
        [x in MAJOR_LINES for x in candidates], rules.max_inflation, minor_limit
    )
    views = [_Overlaps(regression) for regression in regressions]
    visible = np.min([view.visible for view in views], axis=0) >= rules.min_visible
    hidden = [line for line, seen in zip(candidates, visible, strict=True) if not seen]
    if refused := [line for line in hidden if line in request.named]:
        raise ResolutionError(f"{rules.hidden.format(_labels(refused))}; ask for other lines")
    if not visible.any():
        raise ResolutionError(f"{rules.hidden.format('any line')}; use more data")
    seen = np.flatnonzero(visible).tolist()
    unseen = f" Not fitted: {rules.hidden.format(_labels(hidden))}." if hidden else ""

    def obstacle(indices: list[int]) -> str:
        """Why the lines at these positions cannot be fitted together, or "" if they can."""
        bands = [candidates[index].band for index in indices]
        if max(map(bands.count, BANDS)) > per_band:
            if automatic:
                return f"from {n_sessions} sessions, 'auto' takes {per_band} lines a band at most"
            return f"{n_sessions} sessions support {per_band} lines a band at most"
        return next(filter(None, (view.clash(indices, limits_by_line) for view in views)), "")

    why = obstacle(seen)
    if not why:
        lines = tuple(candidates[index] for index in seen)
        which = "the paper's 47 lines" if lines == PAPER_LINES else _labels(lines)
        return LineChoice(lines, f"The epochs resolve {which}.{unseen}")
    sizes = _sizes(candidates)
    kept: list[int] = []
    for index in sorted(seen, key=lambda i: (candidates[i] not in MAJOR_LINES, -sizes[i])):
        if not obstacle([*kept, index]):
            kept.append(index)
    lines = tuple(candidates[index] for index in sorted(kept))
    if not lines:
        raise ResolutionError(f"the epochs cannot resolve any of the lines: {why}; use more data")
    if not automatic:
        raise ResolutionError(
            f"the epochs cannot separate the {len(candidates)} lines asked for: {why}. They "
            f"resolve {_labels(lines)}; ask for those or for the lines 'auto', or use more sessions"
        )
    return LineChoice(
        lines,
        f"The epochs cannot separate all {len(candidates)} lines: {why}. "
        f"Fitted instead are the largest {len(lines)} that they resolve: {_labels(lines)}.{unseen}",
    )


def hidden_lines(regression: Regression, rules: LineRules) -> list[Line]:
    """The lines of a regression's design that its offsets take up."""
    visible = _Overlaps(regression).visible
    return [
        x for x, v in zip(regression.design.lines, visible, strict=True) if v < rules.min_visible
    ]


def seasonal_lines(regression: Regression) -> list[Line]:
    """The lines that look like an annual, semi-annual or ter-annual error in these rows."""
    design = regression.design
    years = design.layout.utc_mjd / DAYS_PER_YEAR
    cycles = np.exp(2j * np.pi * np.outer(years, [1, 2, 3])).view(float)
    group = design.layout.session_of_epoch
    seasons = np.hstack([cycles * (group == k)[:, None] for k in range(design.layout.n_sessions)])
    root_weights = np.sqrt(regression.weights)[:, None]
    basis = np.linalg.qr(regression.detrend(seasons) * root_weights)[0]
    terms = regression.detrend(regression.predict(np.eye(len(regression.normal)))) * root_weights
    shares = ((basis.T @ terms) ** 2).sum(axis=0) / np.diag(regression.normal)
    found = design.line_of_pair[shares.reshape(-1, 2).mean(axis=1) > _SEASONAL_SHARE]
    return [design.lines[index] for index in np.unique(found)]


class _Overlaps:
    """How alike a regression's lines look: its normal matrix, with each pair's own block as 1."""

    def __init__(self, regression: Regression) -> None:
        self._regression = regression
        design, count = regression.design, len(regression.design.line_of_pair)
        blocks = regression.normal.reshape(count, 2, count, 2).swapaxes(1, 2)
        power, axes = np.linalg.eigh(blocks[np.arange(count), np.arange(count)])
        self.visible = np.ones(len(design.lines))
        np.minimum.at(self.visible, design.line_of_pair, power[:, 0] / regression.power)
        whiten = (axes / np.sqrt(np.maximum(power, 1e-12 * regression.power[:, None]))[:, None]).mT
        self._blocks = whiten[:, None] @ blocks @ whiten.mT[None]

    def clash(self, indices: list[int], limits_by_line: FloatArray) -> str:
        """Why these lines cannot be fitted together, or "" if they can."""
        design = self._regression.design
        pairs = np.flatnonzero(np.isin(design.line_of_pair, indices))
        blocks, each = self._blocks[np.ix_(pairs, pairs)], np.arange(len(pairs))
        matrix = blocks.swapaxes(1, 2).reshape(2 * len(pairs), -1)
        # The inverse holds the variance inflation factors.
        inverse = np.linalg.inv(matrix + 1e-10 * np.eye(len(matrix)))
        inflation = np.linalg.eigvalsh(inverse.reshape(len(pairs), 2, -1, 2)[each, :, each])[:, 1]
        limits_by_pair = limits_by_line[design.line_of_pair[pairs]]
        if (inflation <= limits_by_pair).all():
            return ""
        overlap = np.triu(np.linalg.norm(blocks, axis=(2, 3)), 1)
        worst = pairs[list(np.unravel_index(overlap.argmax(), overlap.shape))]
        first, second = (design.lines[index] for index in design.line_of_pair[worst])
        who = f"the two directions of {first.label}"
        if first != second:
            beat_days = 1 / abs(first.frequency_cpd - second.frequency_cpd)
            who = f"{first.label} and {second.label}"
            if design.offset_per_session:
                who += f", which drift apart by a cycle in {beat_days:,.0f} days,"
        used_mjd = design.layout.utc_mjd[self._regression.weights > 0]
        return (
            f"{who} look most alike in {self._regression.has_data.sum():,} sessions over "
            f"{np.ptp(used_mjd):,.0f} days (a variance would grow more than "
            f"{limits_by_pair[inflation > limits_by_pair].max():.0f}-fold)"
        )


def _labels(lines: Sequence[Line]) -> str:
    return ", ".join(line.label for line in lines)
