"""Writing to the terminal: results on standard output, all else on standard error."""

from __future__ import annotations

import math
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import (
    AbstractContextManager,
    ExitStack,
    contextmanager,
    nullcontext,
    redirect_stdout,
)
from typing import TYPE_CHECKING, TextIO

import rich.cells
import rich.console
import rich.progress

if TYPE_CHECKING:
    from erpmodel.typing import PathLike, Progress

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_WIDEST = 100
_LOG_INTERVAL_S = 2.0
_BARS_AFTER_S = 1.0


def plain(text: str) -> str:
    """`text` with its control characters spelt out, so that a label cannot steer the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def say(*paragraphs: str) -> None:
    """Sentences of a result, wrapped for a terminal and left whole for a pipe."""
    for paragraph in paragraphs:
        print(_wrapped(paragraph, sys.stdout, "  " if paragraph.startswith("- ") else ""))


def tell(message: str) -> None:
    """One line on standard error, however long."""
    print(plain(message), file=sys.stderr)


def tell_all(kind: str, messages: Iterable[str]) -> None:
    """Each distinct message on standard error, after a `kind` such as "warning"."""
    for message in dict.fromkeys(messages):
        print(_wrapped(f"{kind}: {message}", sys.stderr, "  "), file=sys.stderr)


def messages_beside(*outputs: PathLike | None) -> AbstractContextManager[object]:
    """A block in which `say` and `show_table` use standard error, if an output is "-"."""
    return redirect_stdout(sys.stderr) if "-" in map(str, outputs) else nullcontext()


def where(output: PathLike) -> str:
    """An output's name in a message."""
    return "to standard output" if str(output) == "-" else str(output)


def _wrapped(paragraph: str, stream: TextIO, indent: str) -> str:
    if not stream.isatty():
        return plain(paragraph)
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    return textwrap.fill(
        plain(paragraph),
        width,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def show_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """A table whose first `text_columns` align left. No cell is ever cut or wrapped."""
    table = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(rich.cells.cell_len, cells)) for cells in zip(*table, strict=True)]

    def line(row: list[str]) -> str:
        cells = []
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            gap = " " * (width - rich.cells.cell_len(cell))
            cells.append(cell + gap if column < text_columns else gap + cell)
        return "  ".join(cells).rstrip()

    dash = "─" if (sys.stdout.encoding or "utf").lower().startswith("utf") else "-"
    rule = dash * (sum(widths) + 2 * (len(widths) - 1))
    say(title)
    print(line(table[0]), rule, *map(line, table[1:]), "", sep="\n")


@contextmanager
def progress_display(
    *, bars_at_once: bool = False, log_at_once: bool = False
) -> Iterator[Progress]:
    """A progress callback that draws bars on a terminal, and writes a line now and then to a log.

    Work that ends quickly shows nothing, unless the bars or the log are to start at once.
    """
    if not sys.stderr.isatty():
        yield _logging_progress(log_at_once)
        return
    due_s = time.monotonic() + (0 if bars_at_once else _BARS_AFTER_S)
    bars: rich.progress.Progress | None = None
    tasks: dict[str, rich.progress.TaskID] = {}
    with ExitStack() as stack:

        def update(stage: str, done: int, total: int) -> None:
            nonlocal bars
            if bars is None:
                if time.monotonic() < due_s or done == total:
                    return
                bars = stack.enter_context(_bars())
            if stage not in tasks:
                tasks[stage] = bars.add_task(plain(stage))
            bars.update(tasks[stage], completed=done, total=total)

        yield update


def _bars() -> rich.progress.Progress:
    return rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.MofNCompleteColumn(),
        rich.progress.TimeElapsedColumn(),
        console=rich.console.Console(stderr=True),
        transient=True,
        # An output named "-" is written while the bars are shown.
        redirect_stdout=False,
    )


def _logging_progress(at_once: bool) -> Progress:
    last_s = -math.inf if at_once else math.inf

    def update(stage: str, done: int, total: int) -> None:
        nonlocal last_s
        now_s = time.monotonic()
        last_s = min(last_s, now_s)
        if now_s - last_s >= _LOG_INTERVAL_S and (at_once or done < total):
            tell(f"{stage}: {done}/{total}")
            last_s = now_s

    return update
