"""Which lines a table gets, and which tides of an atlas must be solved for them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, Self

from erpmodel.atlases.atlas import Atlas, abridged_list
from erpmodel.builtin.models import load
from erpmodel.errors import InputError
from erpmodel.model import as_lines
from erpmodel.ocean.settings import InversionSettings
from erpmodel.options import option
from erpmodel.rotation.momentum import PIVOT_LINES, AngularMomentum, infer_momentum, pivot_weights
from erpmodel.tides.lines import MAJOR_LINES, Line, parse_line
from erpmodel.tides.potential import lines_above, potential_amplitude_m

LineSet = Literal["paper", "iers"] | float
Tides = Iterable[str | Line]

_PAPER_FRACTION_OF_M2 = 0.01
# The atmosphere drives most of S1, and atlases do not agree on which line or phase M1 stands for.
_NEVER_FROM_ATLAS = (parse_line("S1"), parse_line("M1"))


@dataclass(frozen=True)
class Plan:
    """The lines of a table, and how those are found that are not major tides.

    How a line is found depends on the atlas and on `invert_minor`, and never on the other lines.
    `description` is the choice of lines in words, and `listed` says that they were named one by
    one. `resonance` is the user's choice, if there is one; see `resonance_for`.
    """

    lines: tuple[Line, ...]
    description: str
    listed: bool
    invert_minor: bool
    resonance: bool | None

    @classmethod
    def of(
        cls, tides: Tides | None, lines: LineSet, invert_minor: bool, resonance: bool | None
    ) -> Self:
        """Make the plan from the options of `build`; raise `InputError` if they are invalid."""
        if resonance not in (None, True, False):
            raise InputError(f"the resonance cannot be {resonance!r}; give True, False or None")
        if tides is None:
            return cls(_line_set(lines), str(lines), False, invert_minor, resonance)
        if lines != "paper":
            raise InputError("a list of tides and a set of lines exclude each other; give one")
        listed = _listed_lines(tides)
        return cls(listed, labels(listed), True, invert_minor, resonance)

    def resonance_for(self, settings: Iterable[InversionSettings]) -> bool:
        """Whether minor tides allow for the diurnal resonance: the paper's method does not."""
        if self.resonance is None:
            return any(each.weights != "paper" for each in settings)
        return self.resonance

    def usable(self, available: Collection[Line]) -> set[Line]:
        """Those of an atlas's tides that are to be taken from it, if a line needs them."""
        offered = set(available) - set(_NEVER_FROM_ATLAS)
        if self.invert_minor:
            return offered
        major = offered & {*MAJOR_LINES, *PIVOT_LINES}
        # Without its pivots, a minor tide that was asked for by name has no other source.
        named = offered & set(self.lines) if self.listed else ()
        return major | {line for line in named if not self.needs(line, major) <= major}

    def needs(self, line: Line, usable: Collection[Line]) -> set[Line]:
        """Find the tides that give `line`: the line itself, or those it is inferred from.

        The result may hold major tides that are not `usable`, which shows what is missing.
        """
        if line in usable or line in MAJOR_LINES:
            return {line}
        may_follow_minor = self.invert_minor and line not in _NEVER_FROM_ATLAS
        known = usable if may_follow_minor else set(usable) & set(PIVOT_LINES)
        return set(pivot_weights(line, sorted({*known, *MAJOR_LINES})))

    def with_inferred(
        self, solved: Mapping[Line, AngularMomentum], resonance: bool
    ) -> dict[Line, AngularMomentum]:
        """The solved tides and each line that can be inferred from them, by frequency."""
        momenta = dict(solved)
        for line in set(self.lines) - set(solved):
            if (pivots := self.needs(line, solved)) <= set(solved):
                known = {pivot: solved[pivot] for pivot in pivots}
                momenta[line] = infer_momentum(line, known, resonance)
        return {line: momenta[line] for line in _by_frequency(momenta)}

    def possible_lines(self, available: Collection[Line]) -> tuple[Line, ...]:
        """The lines that an atlas with these tides can give."""
        usable = self.usable(available)
        return tuple(line for line in self.lines if self.needs(line, usable) <= usable)

    def tides_to_solve(self, available: Collection[Line]) -> tuple[Line, ...]:
        """The tides behind the possible lines, by frequency."""
        usable = self.usable(available)
        lines = self.possible_lines(available)
        return _by_frequency({tide for line in lines for tide in self.needs(line, usable)})

    def missing_tides(self, available: Collection[Line]) -> tuple[Line, ...]:
        """The major tides without which some line cannot be given."""
        usable = self.usable(available)
        needed = {tide for line in self.lines for tide in self.needs(line, usable)}
        return _by_frequency(needed - usable)


def available_tides(atlas: Atlas, own_currents: bool) -> tuple[Line, ...]:
    """The atlas's tides; with `own_currents`, only those that have both components of flow."""
    return _by_frequency(
        line for line in atlas.elevations_m if line in atlas.currents or not own_currents
    )


def check_complete(plan: Plan, atlas: Atlas, own_currents: bool) -> None:
    """Raise `InputError` if the atlas lacks a tide that the plan needs."""
    available = available_tides(atlas, own_currents)
    if not (missing := plan.missing_tides(available)):
        return
    if own_currents and not available:
        raise InputError(
            f"atlas {atlas.name} has no eastward and northward currents; put their files beside "
            "the elevations and read them too, or invert the elevations instead"
        )
    what = "the currents of " if own_currents else ""
    message = f"atlas {atlas.name} lacks {what}{labels(missing)}; add the missing files"
    if usable := [line.label for line in available if line in plan.usable(available)]:
        message += f", or build just the tides that it has ({option('tides', usable)})"
    if atlas.unread_files:
        message += f". Not read as part of the atlas: {abridged_list(atlas.unread_files)}"
    raise InputError(message)


def _line_set(lines: LineSet) -> tuple[Line, ...]:
    if lines == "paper":
        return lines_above(_PAPER_FRACTION_OF_M2)
    if lines == "iers":
        return load("iers2010").lines
    if not isinstance(lines, int | float):
        raise InputError(
            f"the lines cannot be {lines!r}; give paper, iers or a share of M2's potential such "
            "as 0.001"
        )
    return lines_above(lines)


def _listed_lines(tides: Tides) -> tuple[Line, ...]:
    listed = _by_frequency(set(as_lines(tides)))
    if not listed:
        raise InputError("the list of tides is empty; give names such as M2,K1")
    if unforced := [line for line in listed if not potential_amplitude_m(line)]:
        raise InputError(
            f"the diurnal and semi-diurnal potential of degree 2 has no line {labels(unforced)}; "
            "give tides such as M2 or 255.555"
        )
    return listed


def _by_frequency(lines: Iterable[Line]) -> tuple[Line, ...]:
    return tuple(sorted(lines, key=lambda line: line.frequency_rad_s))


def labels(lines: Iterable[Line]) -> str:
    """The distinct lines as "O1, K1"."""
    return ", ".join(dict.fromkeys(line.label for line in lines))
