"""Write a report: the page, and beside it the figures, the tables and the JSON."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from erpmodel.errors import OutputError, WrongTypeError
from erpmodel.figures.saving import FORMATS, check_arguments, write_csv, write_figure
from erpmodel.io.output import atomic_folder, check_output
from erpmodel.parallel import core_count, map_on_cores
from erpmodel.typing import PathLike, Progress, no_progress
from validation.report import latex, words
from validation.report.page import Picture, is_report, page_source
from validation.report.plotting import FIGURES, render_figure
from validation.report.tables import pairs, rankings, residuals, sessions
from validation.report.tables.table import Table
from validation.results.columns import COLUMNS
from validation.results.comparison import Comparison

# Each gives None if the comparison has nothing for it.
TABLES: dict[str, Callable[[Comparison], Table | None]] = {
    "ranking": rankings.ranking,
    "band_ranking": rankings.band_ranking,
    "table4": residuals.table4,
    "bands": residuals.band_intervals,
    "wrms": residuals.wrms,
    "wins": rankings.wins,
    "tests": pairs.tests,
    "nonseasonal_tests": pairs.nonseasonal_tests,
    "t_tests": pairs.t_tests,
    "shares": pairs.shares,
    "largest_lines": residuals.largest_lines,
    "significant_lines": residuals.significant_lines,
    "aliases": residuals.aliases,
    "circular_bands": residuals.circular_bands,
    "largest_circular": residuals.largest_circular,
    "halves": pairs.halves,
    "formal_errors": sessions.formal_errors,
    "sessions": sessions.sessions_used,
    "reasons": sessions.reasons,
    "dropped": sessions.dropped,
}
_PAGE, _JSON = "index.html", "comparison.json"
_STAGE = "Writing the report"
# Each worker must first import matplotlib, which takes as long as drawing two or three figures.
_MOST_JOBS = 3


def write_report(
    comparison: Comparison,
    folder: PathLike,
    inputs: Iterable[PathLike] = (),
    progress: Progress = no_progress,
) -> Path:
    """Write the report of a comparison into a folder.

    `index.html` works alone and offline. Beside it are `comparison.json`, `figures/` as PDF and
    PNG, 174 mm wide, and `tables/` as CSV and LaTeX. The report appears whole or not at all.

    Parameters
    ----------
    comparison : Comparison
        What `compare` returned. One that was read from JSON has no residuals, so its report lacks
        the series and the periodogram, and says so.
    folder : path
        Where to write. It is made if need be. An earlier report is replaced; other files stay.
    inputs : iterable of paths
        Files that must not be replaced, beside the comparison's own inputs.
    progress : callable
        Called with the stage's name, the number of steps done, and their total. Each figure is a
        step, and the last step is the tables and the page.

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
    if not isinstance(comparison, Comparison):
        raise WrongTypeError(
            f"a report is of what compare returned, not of {type(comparison).__name__}; "
            "read_comparison opens a saved result"
        )
    check_arguments(folder, inputs, progress)
    protected = [*(source["path"] for source in comparison.provenance.get("inputs", ())), *inputs]
    page = Path(folder) / _PAGE
    for written_to in (folder, Path(folder) / "figures", Path(folder) / "tables"):
        check_output(written_to, folder=True)
    replaces_a_report = page.is_file()
    if replaces_a_report and not is_report(page):
        raise OutputError(f"{page} is not a report of erptides; move it, or choose another folder")
    steps = len(FIGURES) + 1
    # The phasors take longest. Begun last, they would leave the other cores idle.
    in_order = sorted(FIGURES, key=lambda known: known.name != "phasors")
    with atomic_folder(folder, protected) as scratch:
        drawn = map_on_cores(
            partial(render_figure, comparison),
            [known.file for known in in_order],
            jobs=min(core_count(), _MOST_JOBS),
            progress=lambda _stage, done, _figures: progress(_STAGE, done, steps),
        )
        pictures = {}
        for known, figure in zip(in_order, drawn, strict=True):
            if figure is not None:
                write_figure(figure.files, scratch / "figures", known.file)
                pictures[known.file] = Picture(figure.files["png"], figure.caption)
        tables = {name: table for name, make in TABLES.items() if (table := make(comparison))}
        _write_tables(comparison, tables, scratch / "tables")
        _write_text(scratch / _JSON, comparison.to_json())
        written = {path.relative_to(scratch).as_posix() for path in scratch.rglob("*")}
        _write_text(scratch / _PAGE, page_source(comparison, tables, pictures))
    if replaces_a_report:
        _remove([Path(folder) / name for name in _possible_files() - written], protected)
    progress(_STAGE, steps, steps)
    return page


def _write_tables(result: Comparison, tables: Mapping[str, Table], folder: Path) -> None:
    folder.mkdir()
    stamp = words.stamp(result)
    for name, table in tables.items():
        _write_text(folder / f"{name}.tex", latex.table_source(table, name, stamp))
    _write_text(folder / "all.tex", latex.document_source(tables, stamp))
    frames = {name: getattr(result, name) for name in COLUMNS}
    frames["table4"] = residuals.table4_frame(result)
    frames["inputs"] = pd.DataFrame(result.provenance.get("inputs", []))
    for name, frame in frames.items():
        if not frame.empty:
            write_csv(frame.assign(note=stamp.lower()) if stamp else frame, folder / f"{name}.csv")


def _write_text(path: Path, text: str) -> None:
    # A file name that is not UTF-8 reaches us with lone surrogates.
    path.write_bytes(text.encode(errors="backslashreplace"))


def _possible_files() -> set[str]:
    return {
        *(f"figures/{figure.file}.{suffix}" for figure in FIGURES for suffix in FORMATS),
        *(f"tables/{name}.tex" for name in TABLES),
        *(f"tables/{name}.csv" for name in (*COLUMNS, "inputs")),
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
