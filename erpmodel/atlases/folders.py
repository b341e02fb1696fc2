"""The folder of an atlas: which of its files count, and gathering their tides into one atlas."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from erpmodel import limits
from erpmodel.atlases.atlas import Atlas, Currents, Field, abridged_list
from erpmodel.atlases.checks import shifted_latitudes
from erpmodel.atlases.format import SI_UNITS, AtlasFormat, AtlasLayer, LayerKey, Quantity, tide_in
from erpmodel.atlases.land import find_fill_value, has_tide, huge_fill_value, land_cells
from erpmodel.atlases.netcdf import EOT, FES, GOT, HAMTIDE
from erpmodel.atlases.releases import Releases
from erpmodel.atlases.spotl import SPOTL
from erpmodel.errors import FormatError, InputError, WrongTypeError
from erpmodel.io.expansion import shared_surplus
from erpmodel.io.input import InputFile, Source, open_input
from erpmodel.io.lattice import block_means, block_size, orient
from erpmodel.io.netcdf import is_netcdf, open_netcdf
from erpmodel.tides.lines import Line, line_named, parse_line
from erpmodel.typing import ComplexArray, PathLike, Progress, no_progress

ATLAS_FORMATS = (SPOTL, EOT, GOT, HAMTIDE, FES)
"""The formats that erpmodel reads alone. Where two accept a file, they read it alike."""

_FINEST_KEPT_DEG = 1 / 8
_LOAD_TIDE = re.compile(r"(?<!down)(?<!up)load|radial", re.IGNORECASE)
# FES2022 also comes on its finite elements, in one file of gigabytes that is no grid.
_MESH = re.compile(r"non_structured|NSgrid")
_ARCHIVES = (".zip", ".tar", ".tgz", ".7z", ".pdf")


@dataclass
class _Findings:
    """What the files of a folder have given so far."""

    fields: dict[LayerKey, Field] = field(default_factory=dict)
    origins: dict[LayerKey, Source] = field(default_factory=dict)
    other_tides: set[str] = field(default_factory=set)
    unread: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, file: InputFile, layer: AtlasLayer) -> None:
        """Keep a layer, or note why not; raise `InputError` if it contradicts an earlier one."""
        if not layer.tide:
            self.unread.append(f"{file.path.name} (it names no tide; rename it, as in m2.nc)")
            return
        try:
            key = parse_line(layer.tide), layer.quantity
        except InputError:
            self.other_tides.add(layer.tide.upper())
            return
        new = self._to_field(file, layer)
        if key not in self.fields:
            self.fields[key], self.origins[key] = new, file.source
        elif not np.array_equal(new.values, self.fields[key].values, equal_nan=True):
            raise InputError(
                f"{self.origins[key].path} and {file.path} both hold {key[0].label}, with "
                "different values; give a folder with the files of one atlas"
            )

    def fields_of(self, quantity: Quantity) -> dict[Line, Field]:
        found = {line: value for (line, q), value in self.fields.items() if q == quantity}
        return dict(sorted(found.items(), key=lambda item: item[0].frequency_rad_s))

    def currents(self) -> dict[Line, Currents]:
        """Pair each tide's eastward and northward flow. Transports win over velocities."""
        velocities = (
            self.fields_of("east_velocity_m_s"),
            self.fields_of("north_velocity_m_s"),
            False,
        )
        transports = (
            self.fields_of("east_transport_m2_s"),
            self.fields_of("north_transport_m2_s"),
            True,
        )
        return {
            line: Currents(east[line], north[line], are_transports)
            for east, north, are_transports in (velocities, transports)
            for line in east
            if line in north
        }

    def omissions(self) -> list[str]:
        """Notes on the tides and the files that were left out."""
        third_degree = {tide for tide in self.other_tides if tide.endswith("'")}
        other_bands = self.other_tides - third_degree
        notes = []
        for reason, tides in (
            ("tides of the third degree, which a table of degree 2 cannot hold", third_degree),
            ("neither diurnal nor semi-diurnal astronomical tides", other_bands),
        ):
            if tides:
                notes.append(f"Left out, as {reason}: {', '.join(sorted(tides))}.")
        if self.unread:
            notes.append(f"Not read as part of the atlas: {abridged_list(self.unread)}.")
        return notes

    def _to_field(self, file: InputFile, layer: AtlasLayer) -> Field:
        """Turn a layer to our orientation, and average it if it is finer than we keep."""
        if fault := shifted_latitudes(layer.lat_deg):
            raise file.error(fault)
        lat_deg, lon_deg, values = orient(file, layer.lat_deg, layer.lon_deg, layer.values)
        values = self._without_fill(file, layer, values)
        size = block_size(lat_deg, lon_deg, _FINEST_KEPT_DEG)
        if size > 1:
            wet = has_tide(values)
            values, share = block_means(np.where(wet, values, 0), size), block_means(wet, size)
            # Land carries no transport, and so counts in its mean.
            if "transport" not in layer.quantity:
                values = np.where(share >= 0.5, values / np.maximum(share, 0.5), 0)
            lat_deg, lon_deg = block_means(lat_deg, size), block_means(lon_deg, size)
            step_deg = lon_deg[1] - lon_deg[0]
            self.notes.append(f"The atlas was averaged to cells of {step_deg:.4g}° on reading.")
        return Field(lat_deg, lon_deg, np.array(values, complex, order="C"))

    def _without_fill(
        self, file: InputFile, layer: AtlasLayer, values: ComplexArray
    ) -> ComplexArray:
        """Put NaN in place of a fill value that the file does not declare, and note that."""
        if (fill := find_fill_value(values)) is not None:
            shown = f"one that gives an amplitude of {abs(fill):.4g} {SI_UNITS[layer.quantity]}"
            values = np.where(values == fill, np.nan, values)
        elif np.isnan(values).any() and (huge := huge_fill_value(file, layer.values.size)):
            shown = f"{huge:.4g}"
        else:
            return values
        self.notes.append(f"An undeclared fill value ({shown}) was taken as land.")
        return values


@shared_surplus()  # The limit on unpacking holds for the whole folder.
@np.errstate(invalid="ignore", over="ignore")  # Any bits may stand where a value is missing.
def read_atlas(
    path: PathLike,
    format: str | None = None,
    formats: Iterable[AtlasFormat] = ATLAS_FORMATS,
    *,
    currents: bool = False,
    progress: Progress = no_progress,
    release: str | None = None,
) -> Atlas:
    """Read the diurnal and semi-diurnal tides of an atlas's folder, as it was downloaded.

    Sub-folders are searched if the folder itself lacks what is wanted. Load tides and tides of the
    third degree are passed over. Grids finer than 1/8° are averaged to about that. A fill value
    that the files do not declare, such as -9999, is taken as land.

    Parameters
    ----------
    path : path
        The folder, or one file.
    format : str, optional
        The name of one of `formats`; by default each file's is recognised by its content.
    formats : iterable of AtlasFormat
        The formats to try.
    currents : bool
        Read the atlas's own flow too.
    progress : callable, optional
        Called with the stage's name, the files done and the files in all.
    release : str, optional
        Where the folder holds a tide more than once: "plain" (the default), "extrapolated", a
        version in the files' names such as "5.5D", or both, as in "5.5D extrapolated".

    Returns
    -------
    Atlas
        With elevations in metres. Its notes name what was left out.

    Raises
    ------
    InputError
        If the path does not exist, holds two atlases, or lacks the `release`.
    FormatError
        If a file is damaged, or none holds elevations.
    LimitError
        If there are too many files, or one is too large.
    """
    if not isinstance(path, str | os.PathLike):
        raise WrongTypeError(f"an atlas is read from the path of its folder, not from {path!r}")
    path, formats = Path(path), _formats_named(format, tuple(formats))
    groups = _file_groups(path)
    everything = [file for files in groups for file in files]
    releases = Releases(path, release, everything)
    found = _Findings()
    for files in [everything] if releases.wanted else groups:
        limits.check_limit(len(files), limits.MAX_ATLAS_FILES, f"files in {path}")
        for done, file_path in enumerate(sorted(files, key=releases.rank)):
            progress("Reading the atlas", done, len(files))
            better = releases.better_than(file_path, found.origins)
            # An atlas may be gigabytes, so a file whose name says enough is not opened.
            named_layer = line_named(tide_in(file_path.name)), "elevation_m"
            may_add_currents = currents and not releases.marks(file_path)
            if named_layer in better and not may_add_currents:
                releases.pass_over(file_path)
            else:
                file = open_input(file_path, limits.MAX_GRID_FILE_BYTES, unzip=False)
                for layer in _layers(file, formats, found, insist=bool(format) and path.is_file()):
                    if (line_named(layer.tide), layer.quantity) in better:
                        releases.pass_over(file_path)
                    elif currents or layer.quantity == "elevation_m":
                        found.add(file, layer)
            progress("Reading the atlas", done + 1, len(files))
        if found.fields_of("elevation_m") and (found.currents() or not currents):
            break
    if not found.fields_of("elevation_m"):
        unread = f" Not read: {abridged_list(found.unread)}." if found.unread else ""
        raise FormatError(
            f"{path} holds no diurnal or semi-diurnal elevations in a known format "
            f"({', '.join(f.name for f in formats)}); give the folder of an atlas's ocean tide "
            f"files, unpacked.{unread}"
        )
    notes = [*dict.fromkeys(found.notes), *releases.notes(found.origins), *found.omissions()]
    name = path.absolute().resolve().name if path.is_dir() else file.stem
    elevations_m = found.fields_of("elevation_m")
    for line, land in land_cells(elevations_m).items():
        elevations_m[line].values[land] = np.nan
    sources = tuple(dict.fromkeys(found.origins.values()))
    return Atlas(name, elevations_m, found.currents(), tuple(notes), sources, tuple(found.unread))


def _formats_named(name: str | None, formats: Sequence[AtlasFormat]) -> Sequence[AtlasFormat]:
    chosen = [format for format in formats if name is None or format.name == name.lower()]
    if not chosen:
        known = ", ".join(format.name for format in formats)
        raise InputError(f"unknown atlas format {name!r}; choose one of {known}")
    return chosen


def _file_groups(path: Path) -> list[list[Path]]:
    """The folder's own files, and then those of its sub-folders."""
    if not path.exists():
        raise InputError(f"{path} does not exist; give the folder of an atlas's files")
    if not path.is_dir():
        return [[path]]
    groups = []
    for pattern in ("*", "*/*"):
        files = [
            file
            for file in sorted(path.glob(pattern))
            if not any(part.startswith(".") for part in file.relative_to(path).parts)
            and not {suffix.lower() for suffix in file.suffixes} & set(_ARCHIVES)
            and not _MESH.search(str(file.relative_to(path)))
            and not file.is_dir()
        ]
        # A folder of nothing but load tides is read, so that its amplitudes can say what it is.
        ocean = [file for file in files if not _LOAD_TIDE.search(str(file.relative_to(path)))]
        groups.append(ocean if any(map(_may_be_data, ocean)) else files)
    return groups


def _may_be_data(file: Path) -> bool:
    """Whether a file could be more than a note that came with the atlas."""
    return file.suffix.lower() not in (".txt", ".md") and not file.name.lower().startswith("readme")


def _layers(
    file: InputFile, formats: Sequence[AtlasFormat], found: _Findings, insist: bool
) -> Iterable[AtlasLayer]:
    """Read a file in the first format that detects it; with `insist`, in the first of all."""
    for format in formats:
        if insist or format.detect(file):
            return format.read(file)
    if is_netcdf(file):
        with open_netcdf(file):  # This raises if the file is damaged, and not just foreign.
            pass
    found.unread.append(file.path.name + ("" if file.data else " (it is empty)"))
    return ()
