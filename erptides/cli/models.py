"""The commands on models: eval, diff, export and list.

What loads numpy is imported inside the functions, so that `--help` stays instant.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option
from typer.core import TyperCommand

import erpmodel
import erptides
from erpmodel.components import COMPONENTS, NAMES
from erpmodel.errors import InputError
from erptides.cli.flags import with_flags
from erptides.cli.terminal import messages_beside, say, show_table, tell_all, where
from erptides.parameters.models import EXPORT

if TYPE_CHECKING:
    from erpmodel.tides.arguments import Convention
    from erpmodel.typing import FloatArray

_MODEL_HELP = "A name from 'erptides list', or a table's path (FORMAT:PATH forces a format)."
ModelArgument = Annotated[str, Argument(metavar="MODEL", help=_MODEL_HELP)]
_EPOCH_FLAGS = ("--mjd", "--date")
_EPOCH = re.compile(r"[-+]?\d[\d.]*([eE][-+]?\d+)?|\d{4}-\d\d-\d\d([T ].*)?")
_ROWS_AT_ONCE = 10_000


class EvalCommand(TyperCommand):
    """Lets one --mjd or --date take many values, which the parser does not offer."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        for argument in args:
            if _ends_with_an_epoch(spread) and _EPOCH.fullmatch(argument):
                spread.append("--mjd")
            spread.append(argument)
        return super().parse_args(ctx, spread)


def _ends_with_an_epoch(arguments: list[str]) -> bool:
    """Whether the last argument is the value of --mjd or --date."""
    if len(arguments) >= 2 and arguments[-2] in _EPOCH_FLAGS:
        return True
    return bool(arguments) and arguments[-1].startswith(("--mjd=", "--date="))


def evaluate(
    model: ModelArgument,
    epoch: Annotated[
        list[str] | None,
        Argument(metavar="EPOCH", help="MJD, or ISO times such as 2024-01-31T12:00, in UTC."),
    ] = None,
    mjd: Annotated[
        list[str] | None, Option(*_EPOCH_FLAGS, metavar="EPOCH...", help="The same, as an option.")
    ] = None,
    start: Annotated[
        str | None, Option(metavar="EPOCH", help="The first of evenly spaced epochs.")
    ] = None,
    end: Annotated[
        str | None, Option(metavar="EPOCH", help="The last of them; a date is its midnight.")
    ] = None,
    step: Annotated[
        str | None, Option(metavar="TIME", help="Such as 30min, 1h or 0.5d. [default: 1h]")
    ] = None,
    epochs: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="One epoch a line, or a table with a column such as mjd; - is standard input.",
        ),
    ] = None,
    convention: Annotated[Literal["ut1", "tt"], Option(help="The time scale of GMST.")] = "ut1",
    iso: Annotated[bool, Option("--iso", help="Add a column utc, with ISO times.")] = False,
    out: Annotated[
        Path, Option(metavar="FILE", help="The CSV to write; - is standard output.")
    ] = Path("-"),
) -> None:
    """Print a model's xp, yp, UT1 and LOD at given epochs, as CSV."""
    from erpmodel.io.output import atomic_file

    if model == str(epochs) == "-":
        raise InputError("standard input can hold the model or the epochs, but not both")
    utc_mjd = _epochs_mjd([*(epoch or ()), *(mjd or ())], start, end, step, epochs)
    loaded = _load_and_tell(model)
    blocks = _csv_blocks(loaded, utc_mjd, convention, iso)
    if str(out) == "-":
        sys.stdout.writelines(blocks)
        return
    inputs = [*(source.path for source in loaded.sources), *([str(epochs)] if epochs else [])]
    with atomic_file(out, inputs) as scratch, scratch.open("w", encoding="ascii") as stream:
        stream.writelines(blocks)
    say(f"Wrote {out}, with {len(utc_mjd):,} epoch(s).")


def _epochs_mjd(
    listed: list[str], start: str | None, end: str | None, step: str | None, file: Path | None
) -> "FloatArray":
    from erpmodel.tabular.epochs import epochs_between, read_epochs
    from erpmodel.tides.times import as_utc_mjd

    is_range = (start, end, step) != (None, None, None)
    ways = [bool(listed), is_range, file is not None]
    if ways.count(True) != 1:
        raise InputError(
            "give the epochs in one way: after the model or --mjd, as --start and --end, or as "
            "--epochs FILE"
        )
    if not is_range:
        return as_utc_mjd(listed) if file is None else read_epochs(file)
    if start is None or end is None:
        raise InputError("evenly spaced epochs need both --start and --end")
    return epochs_between(start, end, "1h" if step is None else step)


def _csv_blocks(
    model: "erpmodel.Model", utc_mjd: "FloatArray", convention: "Convention", iso: bool
) -> Iterator[str]:
    """The text in pieces, so that millions of epochs need little memory."""
    import numpy as np

    from erpmodel.tides.times import as_datetime64

    header = ["mjd", *erpmodel.Erp._fields]
    row = "{}" + ",{:z.6f}" * len(erpmodel.Erp._fields)
    if iso:
        header.append("utc")
        row += ",{}"
        times = as_datetime64(utc_mjd)
        whole_seconds = times.astype("datetime64[s]")
        if (times == whole_seconds).all():
            times = whole_seconds
    row += "\n"
    yield ",".join(header) + "\n"
    for first in range(0, len(utc_mjd), _ROWS_AT_ONCE):
        block = slice(first, first + _ROWS_AT_ONCE)
        columns: list[Any] = [utc_mjd[block], *model.evaluate(utc_mjd[block], convention)]
        if iso:
            columns.append(np.datetime_as_string(times[block]))
        yield "".join(map(row.format, *(column.tolist() for column in columns)))


def diff(first: ModelArgument, second: ModelArgument) -> None:
    """Print the first model minus the second, and their distance."""
    if first == second == "-":
        raise InputError("standard input can hold only one of the two models")
    a, b = _load_and_tell(first), _load_and_tell(second)
    only_one_has_libration = {a.libration, b.libration} == {"included", "excluded"}
    if only_one_has_libration and "libration" not in (a.name, b.name):
        holder = a if a.libration == "included" else b
        tell_all("note", [f"Libration is taken out of {holder.name}, to compare like with like."])
        a, b = erpmodel.without_libration(a), erpmodel.without_libration(b)
    unknown = [model.name for model in (a, b) if model.libration == "unknown"]
    tell_all("warning", (f"{name} does not say whether it includes libration." for name in unknown))
    difference = a - b
    only_in = {line: a.name for line in a.lines if line not in b.lines}
    only_in |= {line: b.name for line in b.lines if line not in a.lines}
    rows = [
        [
            line.symbol if line.name else "",
            line.doodson,
            only_in.get(line, ""),
            *(f"{value:z.2f}" for value in terms[:2].flat),
            *(f"{value:z.3f}" for value in terms[2].flat),
        ]
        for line, terms in zip(difference.lines, difference.coefficients, strict=True)
    ]
    header = [f"{NAMES[component]} {term}" for component in COMPONENTS for term in ("sin", "cos")]
    title = f"{a.name} minus {b.name} (xp and yp in µas, UT1 in µs)"
    show_table(title, ["tide", "Doodson", "only in", *header], rows, text_columns=3)
    scopes = {
        "the eight major tides": erpmodel.MAJOR_LINES,
        f"all {len(rows)} lines": difference.lines,
    }
    shared = a.select(b.lines).lines
    if shared and only_in:
        scopes[f"the {len(shared)} that both have"] = shared
    for model in (a, b):
        lacking = [line.symbol for line in erpmodel.MAJOR_LINES if line not in model.lines]
        if lacking and model.lines:
            tell_all("note", [f"What {model.name} lacks counts as zero: {', '.join(lacking)}."])
    for scope, lines in scopes.items():
        distance = a.distance(b, lines)
        say(
            f"Distance over {scope}: {distance.polar_motion_uas:.1f} µas in polar motion, "
            f"{distance.ut1_us:.2f} µs in UT1."
        )


@with_flags(EXPORT)
def export(model: ModelArgument, format: str, path: Path, **options: Any) -> None:
    """Write a model in the format that other software reads."""
    done = erptides.export(model, path, format, **options)
    tell_all("warning", filter(None, (*done.notes, done.libration_risk)))
    with messages_beside(path):
        say(f"Wrote {where(path)} in the {done.format} format.", *done.advice)


def list_entries() -> None:
    """List the named models and file formats, plugins included."""
    registry = erptides.Registry()
    for title, entries in (
        ("Models", registry.models),
        ("Table formats", registry.table_formats),
        ("Session formats", registry.session_formats),
        ("Atlas formats", registry.atlas_formats),
    ):
        rows = [[entry.name, entry.description] for entry in entries]
        show_table(title, ["name", "description"], rows, text_columns=2)
    tell_all("warning", registry.problems)


def _load_and_tell(model: str) -> "erpmodel.Model":
    """Load a model, and pass on what its reader had to say and whether it is simulated."""
    loaded = erptides.load(model)
    tell_all("note", loaded.notes)
    if simulated := loaded.provenance.get("simulated"):
        tell_all("warning", [f"{loaded.name} rests on simulated data: {simulated}."])
    return loaded
