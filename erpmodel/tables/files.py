"""Reading and writing model tables as files, in any of a given set of formats."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from erpmodel import limits
from erpmodel.errors import ErptidesError, InputError
from erpmodel.io.input import InputFile, is_file, is_standard_stream, open_input
from erpmodel.io.output import check_output, write_file
from erpmodel.model import Model, ModelLike, as_model
from erpmodel.tables.header import fitted_span
from erpmodel.tables.iers import IERS, check_pair, half_table_note
from erpmodel.tables.known import recognised
from erpmodel.tables.rows import data_rows, head
from erpmodel.tables.writing import TableFormat
from erpmodel.tables.xyu import XYU
from erpmodel.typing import PathLike

FORMATS = (XYU, IERS)


def read_table(
    path: PathLike | Sequence[PathLike],
    format: str | None = None,
    formats: Iterable[TableFormat] = FORMATS,
) -> Model:
    """Read a table of tidal terms.

    Parameters
    ----------
    path : path, or a pair of paths
        The table; "-" is standard input. A table of polar motion and one of UT1 are given as two
        paths, as "FIRST+SECOND", or as a folder that holds only those two.
    format : str, optional
        The format's name. By default it is recognised by content.
    formats : iterable of TableFormat
        The formats to choose from, by default `xyu` and `iers`.

    Returns
    -------
    Model
        In µas and µs, named after the file. Its `notes` hold any doubts. A copy of a table that
        we know gets that table's libration status, unless it states its own.

    Raises
    ------
    FormatError
        If the table is damaged, ambiguous or in none of the formats.
    InputError
        If a file cannot be read, the format is unknown, or two tables are no pair.
    LimitError
        If the table has more than 16 MiB, 50,000 rows or 5,000 tidal lines.
    """
    formats = tuple(formats)
    paths = table_paths(path) if isinstance(path, str | os.PathLike) else tuple(path)
    if len(paths) not in (1, 2):
        raise InputError(f"give one table, or a pair of tables, not {len(paths)} files")
    files = [open_input(each, limits.MAX_TABLE_BYTES) for each in paths]
    models = [
        (_find_format(format, formats) if format else _recognise(file, formats)).read(file)
        for file in files
    ]
    if len(models) == 1:
        return recognised(models[0])
    joined = recognised(_join_pair(files, models))
    is_folder = isinstance(path, str | os.PathLike) and Path(path) == files[0].path.parent
    return joined.replace(name=files[0].path.parent.resolve().name) if is_folder else joined


def write_table(
    model: ModelLike, path: PathLike, format: str = "xyu", formats: Iterable[TableFormat] = FORMATS
) -> tuple[str, ...]:
    """Write a model, whole or not at all, and never over a file that it came from.

    Parameters
    ----------
    model : Model, str or path
        The model to write, or its name or table.
    path : path
        The file; "-" is standard output.
    format : str
        The format's name.
    formats : iterable of TableFormat
        The formats to choose from, by default `xyu` and `iers`.

    Returns
    -------
    tuple of str
        One sentence for each thing that the format could not hold.

    Raises
    ------
    InputError
        If the format is unknown or only read, or a coefficient is too large for it.
    OutputError
        If the file cannot be written, or is one that the model was read from.
    """
    model = as_model(model)
    table_format = writable_format(format, tuple(formats))
    assert table_format.render is not None
    inputs = [source.path for source in model.sources]
    check_output(path, inputs)
    content, notes = table_format.render(_without_fitted_days(model))
    notes = (*notes, *_lost_labels(model, table_format, content))
    write_file(path, content, inputs)
    return notes


def writable_format(name: str, formats: Sequence[TableFormat]) -> TableFormat:
    """The format of this name; `InputError` if it is unknown or only read."""
    writable = [each for each in formats if each.render]
    for table_format in writable:
        if table_format.name.lower() == name.lower():
            return table_format
    cause = "is only read" if name.lower() in (f.name.lower() for f in formats) else "is unknown"
    raise InputError(
        f"{name!r} is not a format that can be written: it {cause}; choose one of "
        + ", ".join(each.name for each in writable)
    )


def _without_fitted_days(model: Model) -> Model:
    """The model without the encoded days that some fitted tables hold beside `fitted_to`."""
    entries = model.provenance.items()
    kept = {key: text for key, text in entries if not str(key).startswith("fitted_days_")}
    return model.replace(provenance=kept)


def _lost_labels(model: Model, table_format: TableFormat, content: bytes) -> list[str]:
    """Notes on the labels that keep a comparison fair, if reading the table loses them."""
    span, simulated = fitted_span(model.provenance), "simulated" in model.provenance
    if not span and not simulated:
        return []
    try:
        kept = table_format.read(InputFile(Path("table"), content, "")).provenance
    except ErptidesError:
        kept = {}
    notes = []
    if span and fitted_span(kept) != span:
        notes.append(
            f"The {table_format.name} format does not record that {model.name} was fitted to "
            f"data of {span[0]} to {span[1]}. A comparison on those data will favour the table, "
            "and cannot warn of it."
        )
    if simulated and "simulated" not in kept:
        notes.append(
            f"The {table_format.name} format does not record that {model.name} rests on simulated "
            "data."
        )
    return notes


def table_paths(path: PathLike) -> tuple[Path, ...]:
    """The two files of "FIRST+SECOND", or of a folder that has no others; else the path."""
    text = os.fspath(path)
    if os.path.isdir(text) and not is_standard_stream(text):  # noqa: PTH112 (also overlong names)
        files = sorted(Path(text).glob("[!.]*"))
        if len(files) == 2 and all(file.is_file() for file in files):
            return tuple(files)
    elif "+" in text and not is_file(Path(text)):
        for at in (at for at, character in enumerate(text) if character == "+"):
            if all(map(is_file, pair := (Path(text[:at]), Path(text[at + 1 :])))):
                return pair
    return (Path(text),)


def table_exists(path: PathLike) -> bool:
    """Whether `path` names something for `read_table` to open, on disk or in an archive."""
    return is_standard_stream(path) or (
        bool(os.fspath(path))
        and all(os.path.exists(each) or is_file(each) for each in table_paths(path))  # noqa: PTH110
    )


def _find_format(name: str, formats: Sequence[TableFormat]) -> TableFormat:
    """The format of this name, in any letter case."""
    for table_format in formats:
        if table_format.name.lower() == name.lower():
            return table_format
    known = ", ".join(each.name for each in formats)
    raise InputError(f"unknown table format {name!r}; choose one of {known}")


def _recognise(file: InputFile, formats: Sequence[TableFormat]) -> TableFormat:
    for table_format in formats:
        if table_format.detect(file):
            return table_format
    limits.check_limit(len(file.lines), limits.MAX_TABLE_ROWS, f"rows in {file.path}")
    if not file.text.strip():
        raise file.error("the file is empty; copy it again")
    known = ", ".join(each.name for each in formats)
    if data := data_rows(head(file)):
        raise file.error(
            f"the first row of numbers, of {len(data[0].fields)} fields, fits none of the table "
            f"formats {known}; check its columns, and that each figure is a plain number",
            data[0].number,
        )
    raise file.error(
        f"this is not a model table in any of the formats {known}, or it is cut short before its "
        "first row"
    )


def _join_pair(files: Sequence[InputFile], models: Sequence[Model]) -> Model:
    first, second = models
    holds = {(bool(m.coefficients[:, :2].any()), bool(m.coefficients[:, 2:].any())) for m in models}
    if holds != {(True, False), (False, True)}:
        raise InputError(
            f"{files[0].path} and {files[1].path} are no pair: one must hold polar motion only, "
            "and the other UT1 only"
        )
    shorter = files[1] if len(second.lines) < len(first.lines) else files[0]
    check_pair(shorter, first.lines, second.lines)
    # Together they lack nothing, so the note on each half no longer holds.
    outdated = {half_table_note(file, has_pole=pole) for file in files for pole in (True, False)}
    return (first + second).replace(
        name=f"{first.name}+{second.name}",
        libration=first.libration if first.libration == second.libration else "unknown",
        provenance={**first.provenance, **second.provenance},
        notes=tuple(note for note in first.notes + second.notes if note not in outdated),
    )
