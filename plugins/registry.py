"""Our formats and named models, and those that other packages offer through entry points.

A fault in another package's code never escapes as it is: it becomes a sentence in
`Registry.problems` where the work can go on, and a `PluginError` where it cannot.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from importlib.metadata import EntryPoint, EntryPoints, entry_points
from typing import Any, TypeVar

import erpmodel
from erpmodel.atlases.format import AtlasFormat, AtlasLayer
from erpmodel.errors import ErptidesError, PluginError
from erpmodel.io.input import InputFile
from erpmodel.model import Model
from erpmodel.tables.writing import Rendered, TableFormat
from plugins.atlases.formats import FORMATS as ATLAS_FORMATS
from plugins.downloads import load_desai2016
from plugins.sessions.formats import FORMATS as SESSION_FORMATS
from plugins.tables.formats import FORMATS as TABLE_FORMATS
from validation.sessions.series import SessionFormat

# A module that calls sys.exit must not take its host down.
_FAULTS = (Exception, SystemExit)


@dataclass(frozen=True)
class NamedModel:
    """A model that users can give by name.

    Attributes
    ----------
    name : str
        What users type, in any letter case.
    description : str
        One line for `erptides list`.
    load : callable
        Takes no argument and returns the `Model`. It runs only when the model is asked for.
    """

    name: str
    description: str
    load: Callable[[], Model]


T = TypeVar("T")
Entry = TypeVar("Entry", SessionFormat, TableFormat, AtlasFormat, NamedModel)


class Registry:
    """What is installed now. Each kind is loaded on first use, with erptides's own entries first.

    Attributes
    ----------
    problems : list of str
        A sentence for each entry that was left out, because it failed to load, is of the wrong
        type or repeats a name.
    """

    def __init__(self) -> None:
        self.problems: list[str] = []

    @cached_property
    def session_formats(self) -> tuple[SessionFormat, ...]:
        """Our session formats, and the entries of the group `erptides.sessions`."""
        # These travel to worker processes, and `read_series` catches their faults there.
        return self._load("erptides.sessions", SessionFormat, SESSION_FORMATS)

    @cached_property
    def table_formats(self) -> tuple[TableFormat, ...]:
        """Our table formats, and the entries of the group `erptides.tables`."""
        found = self._load("erptides.tables", TableFormat, TABLE_FORMATS)
        return tuple(_guarded_table_format(each, self.problems) for each in found)

    @cached_property
    def atlas_formats(self) -> tuple[AtlasFormat, ...]:
        """Our atlas formats, and the entries of the group `erptides.atlases`."""
        found = self._load("erptides.atlases", AtlasFormat, ATLAS_FORMATS)
        return tuple(_guarded_atlas_format(each, self.problems) for each in found)

    @cached_property
    def models(self) -> tuple[NamedModel, ...]:
        """Our named models, and the entries of the group `erptides.models`."""
        own = [
            NamedModel(name, description, partial(erpmodel.load, name))
            for name, description in erpmodel.builtin_models().items()
        ]
        desai = NamedModel("desai2016", "Desai and Sibois (2016); downloaded once", load_desai2016)
        return self._load("erptides.models", NamedModel, [*own, desai])

    @cached_property
    def _entry_points(self) -> EntryPoints:
        """Find the entry points of all our groups at once, as each search reads every package."""
        found = entry_points()
        return EntryPoints(
            point
            for group in found.groups
            if group.startswith("erptides.")
            for point in found.select(group=group)
            # An install of erptides 1.0 lists our own entries there too.
            if _owner(point) != "erptides"
        )

    def _load(self, group: str, kind: type[Entry], own: Iterable[Entry]) -> tuple[Entry, ...]:
        found = {entry.name: entry for entry in sorted(own, key=lambda entry: entry.name)}
        for point in sorted(self._entry_points.select(group=group), key=lambda point: point.name):
            try:
                entry = point.load()
                if not isinstance(entry, kind):
                    raise TypeError(f"it is a {type(entry).__name__}, not a {kind.__name__}")
                if entry.name.lower() in found:
                    raise ValueError(f"the name {entry.name} is taken")
                found[entry.name.lower()] = entry
            except _FAULTS as error:
                self.problems.append(
                    f"Left out the plugin {point.name} ({group}, from the package "
                    f"{_owner(point)}): {type(error).__name__}: {error}."
                )
        return tuple(found.values())


def _owner(point: EntryPoint) -> str:
    return point.dist.name if point.dist else "unknown"


def guarded_call(who: str, kind: type[T], function: Callable[..., object], *arguments: object) -> T:
    """Call a plugin's `function`; a fault, or a result that is no `kind`, is blamed on `who`."""
    try:
        result = function(*arguments)
    except ErptidesError:
        raise
    except _FAULTS as error:
        raise PluginError(f"{who} failed: {error!r}") from error
    if not isinstance(result, kind):
        raise PluginError(f"{who} returned {type(result).__name__}, not {kind.__name__}")
    return result


def _guarded_table_format(original: TableFormat, problems: list[str]) -> TableFormat:
    """Wrap a table format so that its faults are caught, and its models record their file."""
    who = f"the table format {original.name}"

    def read(file: InputFile) -> Model:
        model = guarded_call(f"{file.path}: {who}", Model, original.read, file)
        return model.replace(name=file.stem, sources=model.sources or (file.source,))

    changes: dict[str, Any] = {
        "detect": _guarded_detect(who, original.detect, problems),
        "read": read,
    }
    if (render := original.render) is not None:
        changes["render"] = lambda model: guarded_call(who, Rendered, render, model)
    return dataclasses.replace(original, **changes)


def _guarded_atlas_format(original: AtlasFormat, problems: list[str]) -> AtlasFormat:
    """Wrap an atlas format so that its faults are caught."""
    who = f"the atlas format {original.name}"

    def layers(file: InputFile) -> list[AtlasLayer]:
        return [AtlasLayer(*layer) for layer in original.read(file)]

    def read(file: InputFile) -> list[AtlasLayer]:
        return guarded_call(f"{file.path}: {who}", list, layers, file)

    detect = _guarded_detect(who, original.detect, problems)
    return dataclasses.replace(original, detect=detect, read=read)


def _guarded_detect(
    who: str, detect: Callable[[InputFile], bool], problems: list[str]
) -> Callable[[InputFile], bool]:
    def guarded(file: InputFile) -> bool:
        try:
            return bool(detect(file))
        except ErptidesError:
            raise
        except _FAULTS as error:
            problem = f"Left out {who}, which failed: {error!r}."
            if problem not in problems:
                problems.append(problem)
            return False

    return guarded
