"""Other people's files that we may not ship: found in a folder, or downloaded once and cached."""

import hashlib
import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import platformdirs
import pooch

from erpmodel.errors import InputError, OutputError
from erpmodel.io.input import InputFile, open_input
from erpmodel.io.output import write_file
from erpmodel.model import Model
from erpmodel.tables.xyu import XYU

_TIMEOUT_S = 15


class Download(NamedTuple):
    """A published file: its name in messages, its address and its SHA-256."""

    name: str
    url: str
    sha256: str

    @property
    def file_name(self) -> str:
        return self.url.rpartition("/")[2]


DESAI2016 = Download(
    "desai2016",
    "https://ivscc.gsfc.nasa.gov/hfeop_wg/models/desai_model_jgrb51665-sup-0002-ds01.txt",
    "53398e40b70ccfa411d292e9a7f752a01cbac1be07d4e7fb18906d6481e57dd8",
)
# A VLBI solution from Paris Observatory's Calc/Solve set-up, on IVS observations, kept by N. Liu.
OPA2019A = Download(
    "opa2019a",
    "https://raw.githubusercontent.com/Niu-LIU/gaiacrf-in-vlbi/"
    "5583e3131a3d640222fc7d1c8472cc3d3edeb674/data/opa2019a/opa2019a.eob",
    "f0e9e35a5cd62ffc84c00d41da16121688377df8f42a0fbbd7e606e6b0201def",
)
# A VLBI solution from Nanjing University's Calc/Solve set-up, on IVS observations, kept by N. Liu.
NJU2021A = Download(
    "nju2021a",
    "https://raw.githubusercontent.com/Niu-Liu/icrf-axis-stability/"
    "833c755adf375597cc2db11504fa692cbf979f57/data/nju2021a.eob",
    "e614e0633250569f5e5fc1a1e9c8ea2a192d78de09f6bf5c4f3c1b5fd57318f0",
)


def load_desai2016() -> Model:
    """Load the model of Desai and Sibois (2016); see `fetch` for where it comes from."""
    file, notes = fetch(DESAI2016)
    source = f"Desai and Sibois (2016), doi:10.1002/2016JB013125, from {DESAI2016.url}"
    return XYU.read(file).replace(
        name=DESAI2016.name, libration="excluded", provenance={"source": source}, notes=notes
    )


def fetch(wanted: Download) -> tuple[InputFile, tuple[str, ...]]:
    """Return the file, checked and downloaded on first use, and notes for the user.

    If the environment variable ERPTIDES_DATA names a folder, the file is looked for there and in
    the user's cache, and nothing is downloaded. A note means that the download could not be
    cached, so the file exists only in memory.
    """
    folder = os.environ.get("ERPTIDES_DATA")
    if folder and (saved := _in_folder(wanted, Path(folder).expanduser())):
        return saved, ()
    cached = _cache_folder() / wanted.file_name
    if cached.is_file() and (file := open_input(cached)).sha256 == wanted.sha256:
        return file, ()
    if folder:
        raise InputError(
            f"{wanted.name} is not in {folder}, which ERPTIDES_DATA names; save {wanted.url} "
            "there, or unset ERPTIDES_DATA to have it downloaded"
        )
    file = InputFile(cached, _download(wanted, cached), wanted.sha256)
    try:
        write_file(cached, file.data)
    except OutputError as error:
        return file, (f"{wanted.name} will be downloaded again next time, as {error}.",)
    return file, ()


def fetch_all(wanted: Iterable[Download]) -> list[tuple[InputFile, tuple[str, ...]]]:
    """`fetch` each file. One error names all that are missing, to be saved in one go."""
    found, problems = [], []
    for download in wanted:
        try:
            found.append(fetch(download))
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError(". Also, ".join(problems))
    return found


def _cache_folder() -> Path:
    return Path(platformdirs.user_cache_dir("erptides"))


def _in_folder(wanted: Download, folder: Path) -> InputFile | None:
    name = wanted.file_name
    for pattern in (name, f"*/{name}", f"*/*/{name}"):
        for path in filter(Path.is_file, sorted(folder.glob(pattern))):
            file = open_input(path)
            if file.sha256 != wanted.sha256:
                raise file.error(
                    f"its SHA-256 is {file.sha256}, and that of {wanted.name} is {wanted.sha256}; "
                    f"save {wanted.url} again, or give this file by its path"
                )
            return file
    return None


def _download(wanted: Download, cached: Path) -> bytes:
    remedy = f"save {wanted.url} as {cached}, or in a folder that ERPTIDES_DATA names"
    buffer = io.BytesIO()
    try:
        # pooch.retrieve would log to standard error.
        pooch.HTTPDownloader(timeout=_TIMEOUT_S)(wanted.url, buffer, None)
    except OSError as error:
        cause = type(error).__name__
        raise InputError(f"{wanted.name} could not be downloaded ({cause}); {remedy}") from error
    data = buffer.getvalue()
    if (found := hashlib.sha256(data).hexdigest()) != wanted.sha256:
        raise InputError(
            f"the download of {wanted.name} has SHA-256 {found}, not {wanted.sha256}; {remedy}"
        )
    return data
