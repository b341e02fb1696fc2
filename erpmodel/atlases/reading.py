"""A folder of files becomes one atlas."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path

import numpy as np

from erpmodel import limits
from erpmodel.atlases.atlas import Atlas, Currents, Field
from erpmodel.atlases.format import AtlasFormat, AtlasLayer, Quantity, tide_in
from erpmodel.atlases.netcdf import EOT, FES, GOT, HAMTIDE
from erpmodel.atlases.spotl import SPOTL
from erpmodel.errors import FormatError, InputError
from erpmodel.io.input import InputFile, Source, open_input
from erpmodel.io.lattice import block_means, block_size, orient
from erpmodel.io.netcdf import is_netcdf, open_netcdf
from erpmodel.tides.lines import Line, line_named, parse_line
from erpmodel.typing import BoolArray, ComplexArray, PathLike, Progress, no_progress

ATLAS_FORMATS = (SPOTL, EOT, GOT, HAMTIDE, FES)
"""The formats that erpmodel reads alone. Where two accept a file, they read it alike."""

_FINEST_KEPT_DEG = 1 / 8
_LOAD_TIDE = re.compile(r"(?<!down)(?<!up)load|radial", re.IGNORECASE)
# FES2022 also comes on its finite elements, in one file of gigabytes that is no grid.
_MESH = re.compile(r"non_structured|NSgrid")
_ARCHIVES = (".zip", ".tar", ".tgz", ".7z", ".pdf")
_EXTRAPOLATED = "extrapolated"
_EXTRAPOLATED_PATH = re.compile(r"extrapolat|(\d['′’]?|\d\.\d[a-z])x\.(nc|d)\b", re.IGNORECASE)
_VERSION = re.compile(r"_(\d+\.\d+[a-wyz])x?\.", re.IGNORECASE)
# Beside a tide that is below either of these, a zero may come from rounding to millimetres.
_CALM_SHARE_OF_RMS = 0.15
_CALM_M = 0.003

_Key = tuple[Line, Quantity]


@dataclass
class _Collection:
    """What the files of a folder have given so far."""

    fields: dict[_Key, Field] = field(default_factory=dict)
    origins: dict[_Key, Source] = field(default_factory=dict)
    other_tides: set[str] = field(default_factory=set)
    unread: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, file: InputFile, layer: AtlasLayer) -> None:
        if not layer.tide:
            self.unread.append(f"{file.path.name} (it names no tide; rename it, as in m2.nc)")
            return
        try:
            key = parse_line(layer.tide), layer.quantity
        except InputError:
            self.other_tides.add(layer.tide.upper())
            return
        new = self._field(file, layer)
        if key not in self.fields:
            self.fields[key], self.origins[key] = new, file.source
        elif not np.array_equal(new.values, self.fields[key].values, equal_nan=True):
            raise InputError(
                f"{self.origins[key].path} and {file.path} both hold {key[0].label}, with "
                "different values; give a folder with the files of one atlas"
            )

    def of(self, quantity: Quantity) -> dict[Line, Field]:
        found = {line: value for (line, q), value in self.fields.items() if q == quantity}
        return dict(sorted(found.items(), key=lambda item: item[0].frequency_rad_s))

    def currents(self) -> dict[Line, Currents]:
        velocities = self.of("east_velocity_m_s"), self.of("north_velocity_m_s"), False
        transports = self.of("east_transport_m2_s"), self.of("north_transport_m2_s"), True
        return {
            line: Currents(east[line], north[line], are_transports)
            for east, north, are_transports in (velocities, transports)
            for line in east
            if line in north
        }

    def _field(self, file: InputFile, layer: AtlasLayer) -> Field:
        lat_deg, lon_deg, values = orient(file, layer.lat_deg, layer.lon_deg, layer.values)
        size = block_size(lat_deg, lon_deg, _FINEST_KEPT_DEG)
        if size > 1:
            wet = np.isfinite(values) & (values != 0)
            values, share = block_means(np.where(wet, values, 0), size), block_means(wet, size)
            # Land carries no transport, and so counts in its mean.
            if "transport" not in layer.quantity:
                values = np.where(share >= 0.5, values / np.maximum(share, 0.5), 0)
            lat_deg, lon_deg = block_means(lat_deg, size), block_means(lon_deg, size)
            step_deg = lon_deg[1] - lon_deg[0]
            self.notes.append(f"The atlas was averaged to cells of {step_deg:.4g}° on reading.")
        return Field(lat_deg, lon_deg, np.array(values, complex, order="C"))


class _Releases:
    """The choice among several releases of a tide in one download, by the marks in their names.

    FES and GOT have a folder "…extrapolated", in which GOT calls m2.nc m2x.nc. GOT5.5D adds files
    such as m2_5.5D.nc, for some tides only. Each tide comes from the nearest to the wanted release.
    """

    def __init__(self, root: Path, release: str | None, files: Sequence[Path]) -> None:
        self._root = root if root.is_dir() else root.parent
        self._passed: set[frozenset[str]] = set()
        words = re.split(r"[\s,+]+", (release or "").upper())
        self.wanted = frozenset(_EXTRAPOLATED if w == "EXTRAPOLATED" else w for w in words)
        self.wanted -= {"", "PLAIN"}
        present = {self.marks(file) for file in files}
        if self.wanted and self.wanted not in present:
            raise InputError(
                f"{root} holds no release {release!r}; choose one of {self._names(present)}"
            )

    def marks(self, file: Path) -> frozenset[str]:
        """What sets a file apart from the plain release."""
        marks = {version.upper() for version in _VERSION.findall(file.name)}
        if _EXTRAPOLATED_PATH.search(file.relative_to(self._root).as_posix()):
            marks.add(_EXTRAPOLATED)
        return frozenset(marks)

    def rank(self, file: Path) -> tuple[int, int]:
        """Lowest for the wanted release; an unwanted mark is worse than a missing one."""
        marks = self.marks(file)
        return len(marks - self.wanted), len(self.wanted - marks)

    def better_than(self, file: Path, origins: Mapping[_Key, Source]) -> set[_Key]:
        """What has been read already from a release that is nearer to the wanted one."""
        rank = self.rank(file)
        return {key for key, source in origins.items() if self.rank(Path(source.path)) < rank}

    def passed_over(self, file: Path) -> None:
        self._passed.add(self.marks(file))

    def notes(self, origins: Mapping[_Key, Source]) -> list[str]:
        """Which release each tide came from, if there was a choice."""
        read: dict[frozenset[str], list[str]] = {}
        for (line, quantity), source in origins.items():
            if quantity == "elevation_m":
                read.setdefault(self.marks(Path(source.path)), []).append(line.label)
        if len(read) == 1 and not self._passed:
            return []
        parts = (f"{', '.join(tides)} from {self._names([m])}" for m, tides in read.items())
        others = f"; --atlas-release chooses {self._names(self._passed)}" if self._passed else ""
        return [f"The folder holds several releases. Read {' and '.join(parts)}{others}."]

    @staticmethod
    def _names(releases: Iterable[frozenset[str]]) -> str:
        return ", ".join(
            map(repr, sorted(" ".join(sorted(marks)) or "plain" for marks in releases))
        )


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
    third degree are passed over. Grids finer than 1/8° are averaged to about that.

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
    path, formats = Path(path), _chosen(format, tuple(formats))
    groups = _file_groups(path)
    everything = [file for files in groups for file in files]
    releases = _Releases(path, release, everything)
    found = _Collection()
    for files in [everything] if releases.wanted else groups:
        limits.check_limit(len(files), limits.MAX_ATLAS_FILES, f"files in {path}")
        for done, file_path in enumerate(sorted(files, key=releases.rank)):
            progress("Reading the atlas", done, len(files))
            better = releases.better_than(file_path, found.origins)
            # An atlas may be gigabytes, so a file whose name says enough is not opened.
            named = line_named(tide_in(file_path.name)), "elevation_m"
            if named in better and (not currents or releases.marks(file_path)):
                releases.passed_over(file_path)
            else:
                file = open_input(file_path, limits.MAX_GRID_FILE_BYTES, unzip=False)
                for layer in _layers(file, formats, found, insist=bool(format) and path.is_file()):
                    if (line_named(layer.tide), layer.quantity) in better:
                        releases.passed_over(file_path)
                    elif currents or layer.quantity == "elevation_m":
                        found.add(file, layer)
            progress("Reading the atlas", done + 1, len(files))
        if found.of("elevation_m") and (found.currents() or not currents):
            break
    if not found.of("elevation_m"):
        unread = f" Not read: {_listed(found.unread)}." if found.unread else ""
        raise FormatError(
            f"{path} holds no diurnal or semi-diurnal elevations in a known format "
            f"({', '.join(f.name for f in formats)}); give the folder of an atlas's ocean tide "
            f"files, unpacked.{unread}"
        )
    notes = [*dict.fromkeys(found.notes), *releases.notes(found.origins)]
    third_degree = {tide for tide in found.other_tides if tide.endswith("'")}
    for reason, tides in (
        ("tides of the third degree, which a table of degree 2 cannot hold", third_degree),
        ("neither diurnal nor semi-diurnal astronomical tides", found.other_tides - third_degree),
    ):
        if tides:
            notes.append(f"Left out, as {reason}: {', '.join(sorted(tides))}.")
    if found.unread:
        notes.append(f"Not read as part of the atlas: {_listed(found.unread)}.")
    name = path.absolute().resolve().name if path.is_dir() else file.stem
    elevations_m = _with_land(found.of("elevation_m"))
    sources = tuple(dict.fromkeys(found.origins.values()))
    return Atlas(name, elevations_m, found.currents(), tuple(notes), sources)


def _chosen(name: str | None, formats: Sequence[AtlasFormat]) -> Sequence[AtlasFormat]:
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
    file: InputFile, formats: Sequence[AtlasFormat], found: _Collection, insist: bool
) -> Iterable[AtlasLayer]:
    for format in formats:
        if insist or format.detect(file):
            return format.read(file)
    if is_netcdf(file):
        with open_netcdf(file):  # This raises if the file is damaged, and not just foreign.
            pass
    found.unread.append(file.path.name + ("" if file.data else " (it is empty)"))
    return ()


def _with_land(fields: dict[Line, Field]) -> dict[Line, Field]:
    """The fields, with NaN in place of the zeros that mark land."""
    grids: dict[bytes, list[ComplexArray]] = {}
    for tide in fields.values():
        grids.setdefault(tide.lat_deg.tobytes() + tide.lon_deg.tobytes(), []).append(tide.values)
    for tides in grids.values():
        nonzero = [np.isfinite(values) & (values != 0) for values in tides]
        anywhere = reduce(np.logical_or, nonzero)
        for values, own in zip(tides, nonzero, strict=True):
            rounded = _rounded_to_zero(values, own, anywhere if len(tides) > 1 else None)
            values[~(own | rounded)] = np.nan
    return fields


def _rounded_to_zero(values_m: ComplexArray, own: BoolArray, sea: BoolArray | None) -> BoolArray:
    """The zeros that are a small tide and not land, as at an amphidrome or in a tideless sea.

    A patch of zeros is water if the tide around it is calm. Where other tides show the `sea`, it
    must lie in that, and a single zero amid water is then water however large the tide.
    """
    from scipy import ndimage

    zero = np.asarray(values_m == 0) & (True if sea is None else sea)
    if not (zero.any() and own.any()):
        return np.zeros_like(own)
    patches, count = ndimage.label(zero)
    rim = own & ndimage.binary_dilation(zero)
    rim_patch = ndimage.maximum_filter(patches, 3)[rim]
    total_m, cells = (np.bincount(rim_patch, x, count + 1) for x in (abs(values_m[rim]), None))
    rms_m = np.sqrt(np.mean(abs(values_m[own]) ** 2))
    is_water = total_m <= cells * max(_CALM_SHARE_OF_RMS * rms_m, _CALM_M)
    rounded = zero & is_water[patches]
    if sea is not None:
        beside = ndimage.generate_binary_structure(2, 1) & ~np.eye(3, dtype=bool)
        rounded |= zero & ndimage.binary_erosion(own, beside)
    return np.asarray(rounded)


def _listed(names: Sequence[str], most: int = 6) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
