"""The figures of a build or of an ensemble, one by one or all into a folder."""

from collections.abc import Iterable
from pathlib import Path

from matplotlib.figure import Figure

from erpmodel.errors import InputError, WrongTypeError
from erpmodel.figures import momentum
from erpmodel.figures.figure import PAGE_MM, Title, check_width
from erpmodel.figures.saving import check_arguments, csv_bytes, render, write_figure
from erpmodel.figures.style import house_style
from erpmodel.figures.transports import transport_maps
from erpmodel.generation.result import Build, Ensemble
from erpmodel.io.output import atomic_folder
from erpmodel.tides.lines import Line
from erpmodel.typing import PathLike, Progress, no_progress

_STAGE = "Drawing figures"


def build_figure(
    build: Build, name: str = "momentum_phasors", *, width_mm: float = PAGE_MM, title: Title = True
) -> Figure:
    """Draw one figure of a build.

    Parameters
    ----------
    build : Build
        What `build` returned.
    name : str
        "momentum_phasors" (or "phasors") shows the mass and motion terms in kg m²/s, and
        "admittance" the same per metre of the tidal potential. "transports_M2" and so on map a
        tide's amplitude in m²/s and Greenwich lag in degrees. "transports" is M2, or else the
        first tide.
    width_mm : float
        The width in print, in millimetres: 84 for a journal's column, or 174 for its page.
    title : bool or str
        False leaves the title out, and a text replaces it.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it.

    Raises
    ------
    InputError
        If there is no such figure, or the width is out of range.
    """
    check_width(width_mm)
    maps = _maps_of(build)
    if name == "transports":
        name = "transports_M2" if "transports_M2" in maps else next(iter(maps))
    with house_style():
        if name in ("momentum_phasors", "phasors"):
            return momentum.phasors(build, width_mm, title)
        if name == "admittance":
            return momentum.admittances(build, width_mm, title)
        if name in list(maps):
            return transport_maps(build, maps[name], width_mm, title)
    raise InputError(f"a build has no figure {name!r}; choose {', '.join(_names_of(build))}")


def ensemble_figure(
    ensemble: Ensemble, name: str = "motion_rms", *, width_mm: float = PAGE_MM, title: Title = True
) -> Figure:
    """Draw the figure of an ensemble.

    Parameters
    ----------
    ensemble : Ensemble
        What `ensemble` returned.
    name : str
        "motion_rms" shows `Ensemble.motion_rms`, which is dimensionless.
    width_mm : float
        The width in print, in millimetres: 84 for a journal's column, or 174 for its page.
    title : bool or str
        False leaves the title out, and a text replaces it.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it.

    Raises
    ------
    InputError
        If there is no such figure, or the width is out of range.
    """
    if name != "motion_rms":
        raise InputError(f"an ensemble has no figure {name!r}; choose motion_rms")
    check_width(width_mm)
    with house_style():
        return momentum.motion_rms(ensemble, width_mm, title)


def draw_build(
    build: Build,
    folder: PathLike,
    inputs: Iterable[PathLike] = (),
    progress: Progress = no_progress,
) -> tuple[Path, ...]:
    """Write every figure of a build as PDF and PNG, 174 mm wide.

    `transports_M2` and so on map each tide's amplitude (m²/s) and Greenwich lag (degrees).
    `momentum_phasors` shows mass and motion terms (kg m²/s), and `admittance` the same per metre
    of the tidal potential. The files appear all or not at all.

    Parameters
    ----------
    build : Build
        What `build` returned.
    folder : path
        Where to write. It is made if need be, and its other files stay.
    inputs : iterable of paths
        Files that must not be replaced, beside the build's own inputs.
    progress : callable
        Called with the stage's name, the number of figures done, and their total.

    Returns
    -------
    tuple of Path
        The files written.

    Raises
    ------
    OutputError
        If a file cannot be written, or would replace an input.
    """
    if not isinstance(build, Build):
        raise WrongTypeError(f"draw_build draws what build returned, not {type(build).__name__}")
    check_arguments(folder, inputs, progress)
    names, files = _names_of(build), []
    with atomic_folder(folder, [*(s.path for s in build.model.sources), *inputs]) as scratch:
        for done, name in enumerate(names):
            progress(_STAGE, done, len(names))
            files += write_figure(render(build_figure(build, name)), scratch, name)
    progress(_STAGE, len(names), len(names))
    return tuple(Path(folder) / file.name for file in files)


def draw_ensemble(
    ensemble: Ensemble, folder: PathLike, inputs: Iterable[PathLike] = ()
) -> tuple[Path, ...]:
    """Write `Ensemble.motion_rms` (dimensionless) as a figure 174 mm wide, and as numbers.

    Parameters
    ----------
    ensemble : Ensemble
        What `ensemble` returned.
    folder : path
        Where to write. It is made if need be, and its other files stay.
    inputs : iterable of paths
        Files that must not be replaced, beside the ensemble's own inputs.

    Returns
    -------
    tuple of Path
        `motion_rms.pdf`, `.png` and `.csv`, which appear all or not at all.

    Raises
    ------
    OutputError
        If a file cannot be written, or would replace an input.
    """
    if not isinstance(ensemble, Ensemble):
        kind = type(ensemble).__name__
        raise WrongTypeError(f"draw_ensemble draws what ensemble returned, not {kind}")
    check_arguments(folder, inputs)
    with atomic_folder(folder, [*(s.path for s in ensemble.model.sources), *inputs]) as scratch:
        files = write_figure(render(ensemble_figure(ensemble)), scratch, "motion_rms")
        table = ensemble.motion_rms.assign(reference=ensemble.reference, ensemble=ensemble.label)
        numbers = scratch / "motion_rms.csv"
        numbers.write_bytes(csv_bytes(table))
    return tuple(Path(folder) / file.name for file in (*files, numbers))


def _maps_of(build: Build) -> dict[str, Line]:
    return {f"transports_{line.label}": line for line in build.tides}


def _names_of(build: Build) -> list[str]:
    return [*_maps_of(build), "momentum_phasors", "admittance"]
