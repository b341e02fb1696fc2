"""Reading session files of any format into one series."""

import dataclasses
import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from erpmodel.errors import ErptidesError, FormatError, InputError, LimitError, PluginError
from erpmodel.io.archives import is_zip, unopened_kind
from erpmodel.io.expansion import shared_surplus
from erpmodel.io.input import (
    InputFile,
    display_name,
    forget_archives,
    is_sheet,
    is_standard_stream,
    open_input,
)
from erpmodel.model import Model
from erpmodel.options import option
from erpmodel.parallel import map_on_cores
from erpmodel.tabular.header import check_header_length
from erpmodel.tides.arguments import Convention
from erpmodel.typing import PathLike, Progress, no_progress
from validation.sessions.csv_file import CSV, resembles_csv
from validation.sessions.merging import merge
from validation.sessions.options import LibrationOption, make_solution
from validation.sessions.paths import find_files, is_ignored
from validation.sessions.rows import clean_series, sort_into_sessions
from validation.sessions.series import (
    Series,
    SessionFormat,
    Solution,
    with_habits,
    with_notes,
)
from validation.sessions.settings import Nutation, Sampling
from validation.sessions.totals import (
    OutsideReferencesError,
    Reference,
    as_residuals,
    check_reference,
)
from validation.sessions.workload import Outcome, Workload, check_rows_ahead


class _UnknownFormatError(FormatError):
    """A file is in none of the session formats."""


def read_series(
    paths: PathLike | Iterable[PathLike],
    *,
    format: str | None = None,
    formats: Iterable[SessionFormat] = (CSV,),
    skip_bad: bool = False,
    totals: Reference = "auto",
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Series:
    """Read session files into one series.

    Parameters
    ----------
    paths : str, path or iterable of them
        Files, folders, globs, zip archives or workbooks; "-" for standard input.
    format : str, optional
        The name of one of `formats`. By default each file is recognised by its content.
    formats : iterable of SessionFormat
        The formats to try, in order; by default our CSV alone.
    skip_bad : bool
        Name a file that cannot be read in the notes, and go on without it.
    totals : {"auto", "c04", "finals", "polynomial"}
        What is subtracted from totals: IERS C04, the measured values of finals2000A, or a straight
        line per session. "auto" subtracts C04, and leaves the choice to the fit.
    jobs : int, optional
        How many processes read. By default one per core, up to eight, where that pays.
    progress : callable
        Called with the stage's name, the files read and the files in all.

    Returns
    -------
    Series
        The residuals in µas and µs, merged and sorted, with what the files state.

    Raises
    ------
    FormatError
        If a file is damaged, ambiguous or in none of the formats.
    LimitError
        If the files are too many or too large.
    InputError
        If a path matches nothing, or the files contradict each other.
    PluginError
        If a format's reader fails in another way.
    """
    formats = tuple(formats)
    check_reference(totals)
    companions = [pattern for known in formats for pattern in known.companions]
    if format is not None:
        names = ", ".join(known.name for known in formats)
        formats = tuple(known for known in formats if known.name == format.lower())
        if not formats:
            raise InputError(f"unknown session format {format!r}; choose from {names}")
    read_file = partial(_read_or_error, formats=formats, forced=format is not None, totals=totals)
    read = partial(_read_and_count, read_file, Workload(skip_bad))
    try:
        files, notes = find_files(paths, companions)
        if any(map(is_standard_stream, files)):
            jobs = 1  # No other process has our standard input.
        check_rows_ahead(files)
        outcomes = map_on_cores(
            read, files, jobs=jobs, batch_size=8, stage="Reading sessions", progress=progress
        )
    finally:
        forget_archives()

    # Each process stops once its own share is past a limit. Here the shares are added up.
    workload = Workload(skip_bad)
    for each in outcomes:
        workload.add(each)
    parts = [each.result for each in outcomes if isinstance(each.result, Series)]
    tables = {part.applied for part in parts}
    errors, unreached = [], []
    for file, outcome, _ in outcomes:
        if isinstance(outcome, Series) or os.path.realpath(file) in tables:
            continue
        # A shell's glob brings a folder's README along, and a workbook its other sheets.
        is_other_sheet = is_sheet(file) and isinstance(outcome, _UnknownFormatError)
        if parts and (is_ignored(file) or is_other_sheet):
            notes.append(f"{file} holds no sessions, and was passed over.")
        elif parts and isinstance(outcome, OutsideReferencesError):
            unreached.append(outcome)
        else:
            errors.append(_public_kind(outcome)(str(outcome)))
    if errors and not (skip_bad and parts):
        if len(files) == 1:
            raise errors[0]
        count = f"{len(errors):,} of {len(files):,} files cannot be read"
        remedy = f"; {option('skip_bad', True)} goes on without" if parts else ""
        raise type(errors[0])(f"{errors[0]} ({count}{remedy})")
    if unreached:
        notes.append(f"Left out: {len(unreached):,} of {len(files):,} files, as {unreached[0]}.")
    return with_notes(merge(parts), *notes, *(f"Skipped {error}." for error in errors))


def read_solution(
    paths: PathLike | Iterable[PathLike],
    *,
    applied: PathLike | Model | None = None,
    libration: LibrationOption | None = None,
    convention: Convention | None = None,
    sampling: Sampling | None = None,
    load_model: Callable[[str], Model] | None = None,
    format: str | None = None,
    formats: Iterable[SessionFormat] = (CSV,),
    skip_bad: bool = False,
    totals: Reference = "auto",
    jobs: int | None = None,
    progress: Progress = no_progress,
    nutation: Nutation | None = None,
) -> Solution:
    """Read session files and load their applied model: `read_series`, then `make_solution`.

    Parameters
    ----------
    paths : str, path or iterable of them
        Files, folders, globs, zip archives or workbooks; "-" for standard input.
    applied : Model, str or path, optional
        The sub-daily model that the analysis removed: a model, a name or a table's path. It is
        never guessed.
    libration : bool, (bool, bool) or str, optional
        Whether the analysis removed libration too: for both, or for polar motion and for UT1; or a
        word of the CSV's header. If nothing says, it did.
    convention : {"ut1", "tt"}, optional
        The time scale of GMST in the analysis. If nothing says, the program's habit or else "ut1".
    sampling : {"point", "linear-spline"}, optional
        Whether hourly values are samples or a spline's nodes. If nothing says, the program's habit
        or else "point".
    load_model : callable, optional
        Gives the `Model` of a name or a path; by default `erpmodel.load`.
    format : str, optional
        The name of one of `formats`. By default each file is recognised by its content.
    formats : iterable of SessionFormat
        The formats to try, in order; by default our CSV alone.
    skip_bad : bool
        Name a file that cannot be read in the notes, and go on without it.
    totals : {"auto", "c04", "finals", "polynomial"}
        What is subtracted from totals: IERS C04, the measured values of finals2000A, or a straight
        line per session. "auto" subtracts C04, and leaves the choice to the fit.
    jobs : int, optional
        How many processes read. By default one per core, up to eight, where that pays.
    progress : callable
        Called with the stage's name, the files read and the files in all.
    nutation : {"estimated", "fixed"}, optional
        For rates, whether each session estimated a nutation offset. If nothing says, it did.

    Returns
    -------
    Solution
        The residuals in µas and µs, with their applied model and every setting.

    Raises
    ------
    InputError
        Or one of its kinds, as `read_series` and `make_solution` raise them.
    PluginError
        If a format's reader fails in another way.
    """
    series = read_series(
        paths,
        format=format,
        formats=formats,
        skip_bad=skip_bad,
        totals=totals,
        jobs=jobs,
        progress=progress,
    )
    return make_solution(
        series,
        applied=applied,
        libration=libration,
        convention=convention,
        sampling=sampling,
        load_model=load_model,
        nutation=nutation,
    )


def _read_and_count(
    read_file: Callable[[Path], Series | ErptidesError], workload: Workload, path: Path
) -> Outcome:
    with shared_surplus() as surplus:
        outcome = Outcome(path, read_file(path), surplus.total_bytes)
    workload.add(outcome)
    return outcome


def _read_or_error(
    path: Path, formats: Sequence[SessionFormat], forced: bool, totals: Reference
) -> Series | ErptidesError:
    try:
        file = open_input(path)
        chosen, notes = (formats[0], []) if forced else _recognise(file, formats)
        return with_notes(_read(file, chosen, totals), *notes)
    except ErptidesError as error:
        # A traceback would keep the file's content alive, and a plugin's subclass may not pickle.
        is_told_apart = isinstance(error, _UnknownFormatError | OutsideReferencesError)
        kind = type(error) if is_told_apart else _public_kind(error)
        name = display_name(path)
        return kind(str(error) if name in str(error) else f"{name}: {error}")
    except MemoryError:
        return LimitError(f"{display_name(path)} does not fit in memory; split it, or free memory")


def _public_kind(error: ErptidesError) -> type[ErptidesError]:
    """The nearest class of `erpmodel.errors` that `error` belongs to."""
    return next(kind for kind in type(error).__mro__ if kind.__module__ == InputError.__module__)


def _recognise(
    file: InputFile, formats: Sequence[SessionFormat]
) -> tuple[SessionFormat, list[str]]:
    if not file.data or file.data.isspace():
        raise file.error("the file is empty")
    notes: list[str] = []
    for candidate in formats:
        try:
            if candidate.detect(file):
                return candidate, notes
        except LimitError:
            continue  # A binary format may yet take it. If none does, this is raised again below.
        except MemoryError:
            raise
        except Exception as error:
            notes.append(f"The session format {candidate.name} failed and was left out: {error!r}.")
    if CSV in formats and resembles_csv(file):
        return CSV, notes
    check_header_length(file)
    if cause := unopened_kind(file.data):
        raise file.error(cause)
    if is_zip(file.data) and file.sheet is None:
        raise file.error("this is an archive; unpack it, or give it by itself with the suffix .zip")
    cause = (
        f"this is in none of the session formats ({', '.join(known.name for known in formats)}); "
        "a CSV needs a line of column names like session,mjd,xp_uas,yp_uas,ut1_us"
        + "".join(f". {note.rstrip('.')}" for note in notes)
    )
    raise _UnknownFormatError(str(file.error(cause)))


def _read(file: InputFile, chosen: SessionFormat, totals: Reference) -> Series:
    try:
        series = chosen.read(file)
        if not isinstance(series, Series):
            raise TypeError(f"it returned {type(series).__name__}, not a Series")
        series = sort_into_sessions(clean_series(series))
        sources = tuple(dict.fromkeys((file.source, *series.sources)))
    except (ErptidesError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"{file.path}: the format {chosen.name} failed: {error!r}") from error
    return as_residuals(with_habits(dataclasses.replace(series, sources=sources)), totals)
