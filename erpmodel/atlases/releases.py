"""Downloads that hold a tide several times, as plain, extrapolated or revised releases."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from erpmodel.atlases.format import LayerKey
from erpmodel.errors import InputError
from erpmodel.io.input import Source
from erpmodel.options import option

_EXTRAPOLATED = "extrapolated"
_EXTRAPOLATED_PATH = re.compile(r"extrapolat|(\d['′’]?|\d\.\d[a-z])x\.(nc|d)\b", re.IGNORECASE)
_VERSION = re.compile(r"_(\d+\.\d+[a-wyz])x?\.", re.IGNORECASE)


class Releases:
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

    def better_than(self, file: Path, origins: Mapping[LayerKey, Source]) -> set[LayerKey]:
        """What has been read already from a release that is nearer to the wanted one."""
        rank = self.rank(file)
        return {key for key, source in origins.items() if self.rank(Path(source.path)) < rank}

    def pass_over(self, file: Path) -> None:
        """Remember that a file was left for a better release, so that `notes` can offer it."""
        self._passed.add(self.marks(file))

    def notes(self, origins: Mapping[LayerKey, Source]) -> list[str]:
        """Which release each tide came from, if there was a choice."""
        read: dict[frozenset[str], list[str]] = {}
        for (line, quantity), source in origins.items():
            if quantity == "elevation_m":
                read.setdefault(self.marks(Path(source.path)), []).append(line.label)
        if len(read) == 1 and not self._passed:
            return []
        parts = (f"{', '.join(tides)} from {self._names([m])}" for m, tides in read.items())
        others = ""
        if self._passed:
            # `build` and `read_atlas` have a keyword each, and the command has one flag.
            spellings = {option("atlas_release"), option("release", flag="atlas-release")}
            others = f"; {' or '.join(sorted(spellings))} chooses {self._names(self._passed)}"
        return [f"The folder holds several releases. Read {' and '.join(parts)}{others}."]

    @staticmethod
    def _names(releases: Iterable[frozenset[str]]) -> str:
        return ", ".join(
            map(repr, sorted(" ".join(sorted(marks)) or "plain" for marks in releases))
        )
