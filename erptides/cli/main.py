"""The `erptides` command: its sub-commands, and how errors and Ctrl-C become exit statuses."""

import _thread
import gc
import importlib
import io
import os
import signal
import sys
import threading
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

from erpmodel.errors import ErptidesError, SolverError
from erpmodel.options import spelled_as_flags
from erptides.cli.terminal import tell

# Each command's module in this folder, and its function there.
_COMMANDS = {
    "demo": ("comparing", "demo"),
    "build": ("building", "build"),
    "ensemble": ("building", "ensemble"),
    "compare": ("comparing", "compare"),
    "fit": ("comparing", "fit"),
    "simulate": ("comparing", "simulate"),
    "convert": ("comparing", "convert"),
    "export": ("models", "export"),
    "eval": ("models", "evaluate"),
    "diff": ("models", "diff"),
    "list": ("models", "list_entries"),
}
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_INTERRUPTED = 130


def make_app(commands: Iterable[str] = _COMMANDS) -> typer.Typer:
    """The command line with these sub-commands; setting up each takes some milliseconds."""
    app = typer.Typer(
        help="Build and compare models of ocean-tidal polar motion and UT1.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    app.callback()(_options)
    for name in commands:
        module_name, function = _COMMANDS[name]
        module = importlib.import_module(f"erptides.cli.{module_name}")
        parser = module.EvalCommand if name == "eval" else None
        app.command(name, cls=parser)(getattr(module, function))
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app`, the whole command line, is made only for those who ask for it."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return make_app()


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"erptides {version('erptides')}")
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
    app = make_app([name for name in arguments[:1] if name in _COMMANDS] or _COMMANDS)
    try:
        with spelled_as_flags():
            app(list(arguments), prog_name="erptides", obj=tuple(arguments))
    except SystemExit as stop:
        return int(stop.code or 0)
    except ErptidesError as error:
        tell(f"error: {error}")
        return 1 if isinstance(error, SolverError) else 2
    except MemoryError:
        tell("error: out of memory; use a coarser grid, fewer jobs or fewer sessions")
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
        _tune_for_a_short_life()
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        status = run(sys.argv[1:])
        status = status if _output_arrived(report=not status) else status or 1
        # The work is done: Ctrl-C has nothing to clean up, and the exit nothing to collect.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        gc.freeze()
    except BaseException:
        # A library that is interrupted while it loads raises some other error.
        if not interrupted.is_set():
            raise
    sys.exit(_INTERRUPTED if interrupted.is_set() else status)


def _tune_for_a_short_life() -> None:
    """Settings that shorten the wait, and that a library must leave to its host."""
    # Imports make a great many objects that last, and few cycles are worth looking for.
    gc.set_threshold(200_000)
    # Our matrices are too small to share out, and on a busy machine threads treble the wait.
    if "OMP_NUM_THREADS" not in os.environ:
        for variable in _BLAS_THREADS:
            os.environ.setdefault(variable, "1")
    # Once it has freed so large a block, glibc reuses the memory of smaller arrays, and no longer
    # asks the system for new pages for each.
    bytes(30_000_000)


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


def _output_arrived(*, report: bool) -> bool:
    """Flush the results now: at exit, a closed pipe or a full disk would end in Python's words."""
    try:
        print(end="", flush=True)
    except OSError as error:
        if report and not isinstance(error, BrokenPipeError):
            tell(f"error: {error}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return False
    return True
