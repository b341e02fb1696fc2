"""The `erptides` command: its sub-commands, and how errors and Ctrl-C become exit statuses."""

import _thread
import codecs
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Sequence
from importlib.metadata import version as installed_version
from typing import Annotated, Any

import typer

from erpmodel.errors import ErptidesError, SolverError
from erpmodel.options import spelled_as_flags
from erptides.cli import building, comparing, models
from erptides.cli.terminal import tell
from validation.results.plain_text import stand_in

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_INTERRUPTED = 130
# With Python's 700, collecting garbage adds over 0.1 s to the libraries' import.
_OBJECTS_PER_COLLECTION = 20_000


def make_app() -> typer.Typer:
    """The command line, with all its sub-commands."""
    app = typer.Typer(
        help="Build and compare models of ocean-tidal polar motion and UT1.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    app.callback()(_options)
    app.command("demo")(comparing.demo)
    app.command("build")(building.build)
    app.command("ensemble")(building.ensemble)
    app.command("compare")(comparing.compare)
    app.command("fit")(comparing.fit)
    app.command("simulate")(comparing.simulate)
    app.command("convert")(comparing.convert)
    app.command("export")(models.export)
    app.command("eval", cls=models.EvalCommand)(models.evaluate)
    app.command("diff")(models.diff)
    app.command("list")(models.list_entries)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"erptides {installed_version('erptides')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Holds the options that come before a command."""


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status: 2 for bad input, 1 for other failures."""
    app = make_app()
    try:
        with spelled_as_flags():
            app(list(arguments), prog_name="erptides", obj=tuple(arguments))
    except SystemExit as stop:
        return int(stop.code or 0)
    except ErptidesError as error:
        tell(f"error: {error}")
        return 1 if isinstance(error, SolverError) else 2
    except MemoryError:
        on_a_grid = arguments[0] in ("build", "ensemble")
        remedy = "use a coarser grid" if on_a_grid else "give fewer or smaller files"
        tell(f"error: out of memory; {remedy}, or fewer jobs")
        return 1
    except OSError as error:
        tell(f"error: {error}")
        return 1
    return 0


def main() -> None:
    """`run` as a process of its own, which may change the state of the interpreter."""
    interrupted = threading.Event()
    try:
        _stop_quietly_on_signals(interrupted)
        _use_one_blas_thread()
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        _spell_out_what_cannot_be_encoded()
        status = run(sys.argv[1:])
        flushed = _flush_output(tell_failure=status == 0)
        if status == 0 and not flushed:
            status = 1
        # The work is done, so Ctrl-C has nothing to clean up.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        gc.freeze()  # Python would spend 0.3 s at its exit on collecting the libraries' objects.
    except BaseException:
        # A library that is interrupted while it loads raises some other error.
        if not interrupted.is_set():
            raise
    sys.exit(_INTERRUPTED if interrupted.is_set() else status)


def _spell_out_what_cannot_be_encoded() -> None:
    """Let --help, too, print µs as us where the output's encoding has no µ."""

    def spell_out(error: UnicodeError) -> tuple[str, int]:
        if not isinstance(error, UnicodeEncodeError):
            raise error
        return stand_in(error.object, error.start), error.start + 1

    codecs.register_error("erptides", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="erptides")


def _use_one_blas_thread() -> None:
    """Our matrices are too small to share out, and on a busy machine threads treble the wait."""
    if "OMP_NUM_THREADS" not in os.environ:
        for variable in _BLAS_THREADS:
            os.environ.setdefault(variable, "1")


def _stop_quietly_on_signals(interrupted: threading.Event) -> None:
    """Make Ctrl-C, and a batch system's SIGTERM, clean up and end without a traceback."""

    def interrupt(*_: object) -> None:
        interrupted.set()
        sys.excepthook = lambda *_: None
        sys.unraisablehook = interrupt_again
        raise KeyboardInterrupt

    def interrupt_again(lost: Any) -> None:
        # Python drops an exception that is raised inside a destructor or a callback.
        if lost.exc_type is KeyboardInterrupt:
            threading.Timer(0.01, _thread.interrupt_main).start()

    signal.signal(signal.SIGTERM, interrupt)
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)


def _flush_output(*, tell_failure: bool) -> bool:
    """Flush standard output, and return whether that worked.

    If this were left to the exit, a closed pipe or a full disk would print a Python error.
    """
    try:
        print(end="", flush=True)
    except OSError as error:
        if tell_failure and not isinstance(error, BrokenPipeError):
            tell(f"error: {error}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return False
    return True
