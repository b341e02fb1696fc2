"""The atlas, bathymetry and settings of a build: taking them in any form, and checking them."""

import os
from typing import Final, Literal, NamedTuple

from erpmodel.atlases.atlas import Atlas
from erpmodel.atlases.checks import check_currents, check_elevations
from erpmodel.atlases.folders import read_atlas
from erpmodel.bathymetry.bathymetry import Bathymetry, default_bathymetry, read_bathymetry
from erpmodel.errors import WrongTypeError
from erpmodel.generation.plan import Plan, available_tides
from erpmodel.ocean.settings import InversionSettings
from erpmodel.tides.lines import MAJOR_LINES, Line
from erpmodel.typing import PathLike, Progress

FORWARD: Final = "forward"
AtlasOrForward = Atlas | Literal["forward"]
"""An atlas, or the word for the forward model's, which has yet to be computed."""


class TideSelection(NamedTuple):
    """The tides to take from an atlas, and the warnings that their checks gave."""

    tides: tuple[Line, ...]
    warnings: tuple[str, ...] = ()


def as_atlas(
    atlas: AtlasOrForward | PathLike, currents: bool, progress: Progress
) -> AtlasOrForward:
    """The given atlas, "forward", or what the path holds."""
    if isinstance(atlas, Atlas):
        return atlas
    if not isinstance(atlas, str | os.PathLike):
        raise WrongTypeError(f'{atlas!r} is not an atlas; give an Atlas, its folder or "forward"')
    if atlas == FORWARD:
        return FORWARD
    return read_atlas(atlas, currents=currents, progress=progress)


def as_bathymetry(bathymetry: Bathymetry | PathLike | None) -> Bathymetry:
    """The given bathymetry, what the path holds, or the default one."""
    if isinstance(bathymetry, str | os.PathLike):
        return read_bathymetry(bathymetry)
    if not isinstance(bathymetry, Bathymetry | None):
        raise WrongTypeError(f"{bathymetry!r} is not a bathymetry; give a Bathymetry or its file")
    return bathymetry or default_bathymetry()


def as_settings(settings: InversionSettings | None) -> InversionSettings:
    """The given settings, or the default ones."""
    if not isinstance(settings, InversionSettings | None):
        raise WrongTypeError(
            f'{settings!r} cannot be the settings; give Settings, such as Settings(weights="paper")'
        )
    return settings or InversionSettings()


def select_tides(atlas: AtlasOrForward, plan: Plan, own_currents: bool) -> TideSelection:
    """Find the atlas's tides that the plan needs; raise `InputError` if one is implausible."""
    if not isinstance(atlas, Atlas):
        minor = plan.lines if plan.invert_minor else ()
        return TideSelection(plan.tides_to_solve(MAJOR_LINES + minor))
    tides = plan.tides_to_solve(available_tides(atlas, own_currents))
    if own_currents:
        check_currents(atlas, tides)
    return TideSelection(tides, check_elevations(atlas, tides))
