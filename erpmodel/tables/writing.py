"""What a table format is, and what the writers of all formats share."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from erpmodel.components import NAMES, QUANTITIES
from erpmodel.io.input import InputFile
from erpmodel.model import Libration, Model, line_sizes_uas, lod_from_ut1_us
from erpmodel.tides.arguments import Convention
from erpmodel.tides.lines import Line, parse_line
from erpmodel.typing import FloatArray

DECIMALS = (4, 4, 4, 4, 5, 5, 4, 4)
"""Decimals of the sine and cosine of xp, yp (µas), UT1 and LOD (µs)."""
EXPLANATION = (
    "Each quantity is the sum of sin * sin(argument) + cos * cos(argument); g is GMST + pi.",
    "xp and yp are in microarcseconds, UT1 and LOD in microseconds.",
)
COLUMN_HEADINGS = "".join(
    f"{NAMES[quantity]}_{wave}".rjust(10) for quantity in QUANTITIES for wave in ("sin", "cos")
)
LABEL_HEADING = " g  l l'  F  D Om Doodson period(d)"
USE_CSV = "The csv and netcdf formats hold everything."


class Rendered(NamedTuple):
    """A model as a format writes it.

    Attributes
    ----------
    content : bytes
        The whole file.
    notes : tuple of str
        One sentence for each thing that the format could not hold.
    """

    content: bytes
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class TableFormat:
    """A format of model tables.

    Parameters
    ----------
    name : str
        What users give as the format.
    description : str
        One line for `erptides list`.
    detect : callable
        Tells by its content whether an `InputFile` is in this format. It never raises.
    read : callable
        Makes a `Model` of an `InputFile`, or raises `FormatError`.
    render : callable, optional
        Makes a `Rendered` of a `Model`; None for a format that is only read.
    destination : str
        Tells users where the file goes in their software.
    convention : {"ut1", "tt"}, optional
        The time scale of that software's GMST, if known.
    needs_libration : {"included", "excluded", "unknown"}
        What the table must be for that software to apply libration exactly once.
    libration_habit : str
        A sentence on what that software does about libration.
    default_libration : {"keep", "add", "remove"}
        What an export does with libration unless it is told.
    """

    name: str
    description: str
    detect: Callable[[InputFile], bool]
    read: Callable[[InputFile], Model]
    render: Callable[[Model], Rendered] | None = None
    destination: str = ""
    convention: Convention | None = None
    needs_libration: Libration = "unknown"
    libration_habit: str = ""
    default_libration: Literal["keep", "add", "remove"] = "keep"


def multipliers(values: Iterable[int]) -> str:
    """Whole numbers side by side, two characters each where they fit."""
    return " ".join(f"{n:2d}" for n in values)


def plain_name(model: Model) -> str:
    """The model's name in ASCII letters, digits and _.+-, for a field that other programs read."""
    return re.sub(r"[^A-Za-z0-9_.+-]+", "_", model.name).strip("_") or "model"


def labels(line: Line) -> str:
    """The start of a labelled row, up to the period in days."""
    return f"{line.name or '-':8} {multipliers(line)} {line.doodson} {line.period_days:9.7f}"


def columns(values: FloatArray, decimals: Sequence[int] = DECIMALS) -> str:
    """Values side by side, ten characters each where they fit."""
    return "".join(f" {v:z9.{d}f}" for v, d in zip(values.flat, decimals, strict=False))


def rendered(rows: Iterable[str], notes: Iterable[str] = ()) -> Rendered:
    """The rows as an ASCII file."""
    return Rendered("".join(f"{row}\n" for row in rows).encode("ascii"), tuple(notes))


def never_empty(model: Model) -> Model:
    """The model, or one line of zeros if it has none, for readers that need a row."""
    if model.lines:
        return model
    return model.replace(lines=(parse_line("M2"),), coefficients=np.zeros((1, 4, 2)))


def drop(model: Model, lines: Iterable[Line], reason: str) -> tuple[Model, list[str]]:
    """The model without `lines`, with a note of the `reason` and of the size of the loss."""
    lost = model.select(lines)
    if not lost.lines:
        return model, []
    size = lost.distance(lost.select(()), lost.lines)
    names = ", ".join(line.label for line in lost.lines[:5])
    if len(lost.lines) > 5:
        names += ", ..."
    note = (
        f"{reason}, so {len(lost.lines)} line(s) were left out ({names}): "
        f"{size.polar_motion_uas:.3g} µas and {size.ut1_us:.3g} µs RMS. {USE_CSV}"
    )
    return model.select(set(model.lines) - set(lost.lines)), [note]


def keep_largest(model: Model, count: int, format_name: str) -> tuple[Model, list[str]]:
    """The model cut down to its `count` largest lines, with a note if it had more."""
    sizes = line_sizes_uas(model.coefficients)
    smallest = [model.lines[i] for i in np.argsort(-sizes, kind="stable")[count:]]
    reason = f"Readers of the {format_name} format take at most {count} rows"
    return drop(model, smallest, reason)


def lod_note(model: Model, format_name: str) -> list[str]:
    """The note for a format without LOD, which says how well LOD follows from UT1."""
    lod_us = model.coefficients[:, 3]
    if not lod_us.any():
        return []
    error_us = np.abs(lod_from_ut1_us(model.lines, model.coefficients[:, 2]) - lod_us).max()
    within = f", to {error_us:.2g} µs of this model's coefficients" if error_us >= 0.005 else ""
    return [f"The {format_name} format holds no LOD; it follows from UT1{within}."]


def sigma_note(model: Model, format_name: str) -> list[str]:
    """The note for a format that holds sigmas only in our comment rows."""
    if model.sigmas is None:
        return []
    return [
        f"The {format_name} format has no columns for sigmas; they are in comment rows, which "
        "only erptides reads."
    ]
