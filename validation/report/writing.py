"""Write a report: the page, and beside it the figures, the tables and the JSON."""

import operator
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from erpmodel.errors import OutputError, WrongTypeError
from erpmodel.figures.saving import FORMATS, check_arguments, csv_bytes, write_figure
from erpmodel.io.output import atomic_folder, check_output
from erpmodel.parallel import map_on_cores
from erpmodel.typing import PathLike, Progress, no_progress
from validation.report import latex, words, workers
from validation.report.contents import COMPARISON, Contents, contents_of, inputs_of
from validation.report.page import Picture, contents_of_page, page_source
from validation.report.plotting import FILES, render_figure
from validation.report.tables.table import Table
from validation.results.comparison import Comparison
from validation.results.empirical_fit import EmpiricalFit

_PAGE, _JSON = "index.html", "comparison.json"
_STAGE = "Writing the report"


class _Numbers(NamedTuple):
    """The `tables` for the page, and the `files` that are neither page nor figure, by path."""

    tables: dict[str, Table]
    files: dict[str, bytes]


def write_report(
    comparison: Comparison | EmpiricalFit,
    folder: PathLike,
    inputs: Iterable[PathLike] = (),
    progress: Progress = no_progress,
) -> Path:
    """Write the report of a comparison or of a fit into a folder.

    `index.html` works alone and offline. Beside it are `figures/` as PDF and PNG, 174 mm wide,
    `tables/` as CSV and LaTeX, and a comparison's `comparison.json`. The report appears whole or
    not at all.

    Parameters
    ----------
    comparison : Comparison or EmpiricalFit
        What `compare` or `fit` returned. A comparison that was read from JSON has no residuals, so
        its report lacks the series and the periodogram, and says so.
    folder : path
        Where to write. It is made if need be. An earlier report is replaced; other files stay.
    inputs : iterable of paths
        Files that must not be replaced, beside the result's own inputs.
    progress : callable
        Called with the stage's name, the number of steps done, and their total. The tables are a
        step, so is each figure, and the last step is the page.

    Returns
    -------
    Path
        The page, `index.html`.

    Raises
    ------
    OutputError
        If a file cannot be written, or would replace an input or an `index.html` that is no report.

    Examples
    --------
    >>> result = erptides.compare("sample_sessions/real", priors=["none", "iers2010"])
    >>> erptides.write_report(result, "report").name
    'index.html'
    """
    if not isinstance(comparison, Comparison | EmpiricalFit):
        raise WrongTypeError(
            f"a report is of what compare or fit returned, not of {type(comparison).__name__}; "
            "read_comparison opens a saved result"
        )
    check_arguments(folder, inputs, progress)
    protected = [*(source["path"] for source in inputs_of(comparison)), *inputs]
    page = Path(folder) / _PAGE
    for written_to in (folder, Path(folder) / "figures", Path(folder) / "tables"):
        check_output(written_to, folder=True)
    earlier = contents_of_page(page)
    if page.is_file() and earlier is None:
        raise OutputError(f"{page} is not a report of erptides; move it, or choose another folder")
    figures = FILES[contents_of(comparison).kind]
    # This process takes tasks from the front, and so makes the tables while the workers start.
    tasks: list[Callable[[], Any]] = [partial(_numbers, comparison)]
    tasks += [partial(render_figure, comparison, name) for name in figures]
    steps = len(tasks) + 1
    with atomic_folder(folder, protected) as scratch:
        numbers, *drawn = map_on_cores(
            operator.call,
            tasks,
            jobs=workers.job_count(),
            pool=workers.EARLY_POOL.get(),
            progress=lambda _stage, done, _tasks: progress(_STAGE, done, steps),
        )
        pictures = {}
        for name, figure in zip(figures, drawn, strict=True):
            if figure is not None:
                write_figure(figure.files, scratch / "figures", name)
                pictures[name] = Picture(figure.files["png"], figure.caption)
        (scratch / "tables").mkdir()
        for name, content in numbers.files.items():
            (scratch / name).write_bytes(content)
        written = {path.relative_to(scratch).as_posix() for path in scratch.rglob("*")}
        (scratch / _PAGE).write_bytes(_encoded(page_source(comparison, numbers.tables, pictures)))
    if earlier is not None:
        _remove([Path(folder) / name for name in _possible_files(earlier) - written], protected)
    progress(_STAGE, steps, steps)
    return page


def _numbers(result: Comparison | EmpiricalFit) -> _Numbers:
    contents, stamp = contents_of(result), words.stamp(result)
    tables = contents.tables_of(result)
    texts = {f"tables/{name}.tex": latex.table_source(x, name, stamp) for name, x in tables.items()}
    texts["tables/all.tex"] = latex.document_source(tables, stamp)
    if isinstance(result, Comparison):
        texts[_JSON] = result.to_json()
    files = {name: _encoded(text) for name, text in texts.items()}
    for name, frame in contents.frames_of(result).items():
        files[f"tables/{name}.csv"] = csv_bytes(
            frame.assign(note=stamp.lower()) if stamp else frame
        )
    return _Numbers(tables, files)


def _encoded(text: str) -> bytes:
    # A file name that is not UTF-8 reaches us with lone surrogates.
    return text.encode(errors="backslashreplace")


def _possible_files(contents: Contents) -> set[str]:
    return {
        *(f"figures/{name}.{suffix}" for name in FILES[contents.kind] for suffix in FORMATS),
        *(f"tables/{name}.tex" for name in contents.tables),
        *(f"tables/{name}.csv" for name in contents.frames),
        *([_JSON] if contents is COMPARISON else []),
    }


def _remove(stale: Iterable[Path], protected: Iterable[PathLike]) -> None:
    inputs = [path for path in map(Path, protected) if path.exists()]
    for path in stale:
        if path.is_file() and not any(map(path.samefile, inputs)):
            try:
                path.unlink()
            except OSError as error:
                raise OutputError(
                    f"{path} belongs to an earlier report and cannot be removed: {error.strerror}"
                ) from error
