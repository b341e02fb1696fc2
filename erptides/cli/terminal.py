"""Writing to the terminal: results on standard output, all else on standard error."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import (
    AbstractContextManager,
    ExitStack,
    contextmanager,
    nullcontext,
    redirect_stdout,
)
from typing import TYPE_CHECKING

import rich.console
import rich.progress

from validation.results.plain_text import Block, TextTable, as_text, paragraph_text, printable

if TYPE_CHECKING:
    from erpmodel.typing import PathLike, Progress

_LOG_INTERVAL_S = 2.0
_BARS_AFTER_S = 1.0


def say(*blocks: Block) -> None:
    """Paragraphs and tables of a result. Paragraphs are wrapped for a terminal only."""
    if blocks:
        print(as_text(blocks, sys.stdout))


def tell(message: str) -> None:
    """One line on standard error, however long."""
    print(printable(message, sys.stderr), file=sys.stderr)


def tell_all(kind: str, messages: Iterable[str]) -> None:
    """Each distinct message on standard error, after a `kind` such as "warning"."""
    for message in dict.fromkeys(messages):
        print(paragraph_text(f"{kind}: {message}", sys.stderr, hanging=True), file=sys.stderr)


def messages_beside(*outputs: PathLike | None) -> AbstractContextManager[object]:
    """A block in which `say` and `show_table` use standard error, if an output is "-"."""
    return redirect_stdout(sys.stderr) if "-" in map(str, outputs) else nullcontext()


def where(output: PathLike) -> str:
    """An output's name in a message."""
    return "to standard output" if str(output) == "-" else str(output)


def show_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """A table whose first `text_columns` align left. No cell is ever cut or wrapped."""
    say(TextTable(title, header, list(rows), text_columns))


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
    if rich.console.Console(stderr=True).is_dumb_terminal:
        yield lambda stage, done, total: None  # Bars would leave nothing but a blank row there.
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
                tasks[stage] = bars.add_task(printable(stage, sys.stderr))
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
