"""Writing a model for other software, with what its user must know."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from erpmodel.builtin.models import with_libration, without_libration
from erpmodel.errors import InputError
from erpmodel.model import Libration, Model
from erpmodel.options import option
from erpmodel.tables.files import writable_format, write_table
from erpmodel.tables.writing import TableFormat
from erpmodel.tides.arguments import Convention
from erpmodel.typing import PathLike
from plugins.tables.formats import FORMATS

_CONVENTIONS = {
    "ut1": "That software evaluates GMST at UT1 (time convention ut1), which is our default.",
    "tt": "That software evaluates GMST at TT (time convention tt). Give erptides that "
    "convention to reproduce its values; the default, ut1, differs by a few µas.",
}
_LIBRATION = {
    "included": "The table includes libration, so no software may add it again.",
    "excluded": "The table excludes libration, which is to be applied separately.",
    "unknown": "Whether the table includes libration is unknown.",
}
# By the table's libration, and by what the software needs. `_libration_risk` spells the options.
_LIBRATION_RISKS = {
    ("included", "excluded"): "Libration may count twice: export with {remove}, or "
    "with {keep} from a model that excludes it.",
    ("excluded", "included"): "Libration may be missing: export with {add}.",
    ("unknown", "excluded"): "If the model includes libration, export with {remove}.",
    ("unknown", "included"): "If the model excludes libration, export with {add}.",
}


@dataclass(frozen=True, repr=False)
class Export:
    """A written table, with what its user must know.

    Attributes
    ----------
    path : pathlib.Path
        The file that was written.
    format : str
        The name of its format.
    libration : {"included", "excluded", "unknown"}
        Whether the table holds libration.
    destination : str
        Where the file goes in the software that reads it.
    convention : {"ut1", "tt"} or None
        The time scale of that software's GMST, if known.
    notes : tuple of str
        One sentence for each thing that was assumed, or that the format could not hold.
    libration_habit : str
        What that software does about libration, if known.
    libration_risk : str
        If that software may apply libration twice or not at all with this table, the option to
        export with; else empty.
    """

    path: Path
    format: str
    libration: Libration
    destination: str
    convention: Convention | None
    notes: tuple[str, ...]
    libration_habit: str = ""
    libration_risk: str = ""

    def __repr__(self) -> str:
        head = f"<Export {self.path}: {self.format} format, libration {self.libration}"
        risk = [self.libration_advice] if self.libration_risk else []
        return "\n ".join([head, *self.notes, *risk]) + ">"

    @property
    def advice(self) -> tuple[str, ...]:
        """A paragraph each on where the file goes, the time convention and libration."""
        convention = _CONVENTIONS.get(self.convention or "", "")
        return tuple(filter(None, (self.destination, convention, self.libration_advice)))

    @property
    def libration_advice(self) -> str:
        """What the table holds, what its software adds, and the option to use if they clash."""
        sentences = (_LIBRATION[self.libration], self.libration_habit, self.libration_risk)
        return " ".join(filter(None, sentences))


def export(
    model: Model,
    path: PathLike,
    format: str,
    libration: Literal["keep", "add", "remove"] | None = None,
    formats: Iterable[TableFormat] = FORMATS,
) -> Export:
    """Write `model` in a format of other software, with libration kept, added or removed.

    Libration is never added or removed twice. A model that does not state its status is taken to
    need the change, and a note says so. By default libration is kept as it is, except that `heo`
    gets it added, since VTD has no other source of it.
    """
    table_format = writable_format(format, formats := tuple(formats))
    is_asked = libration is not None
    if libration is None:
        # Only the user's word changes a model that may have libration already.
        libration = "keep" if model.libration == "unknown" else table_format.default_libration
    if libration == "add":
        changed = with_libration(model, assume="excluded")
    elif libration == "remove":
        changed = without_libration(model, assume="included")
    elif libration == "keep":
        changed = model
    else:
        raise InputError(f"libration must be keep, add or remove, not {libration!r}")
    notes = changed.notes[len(model.notes) :]
    if not is_asked and changed.libration != model.libration:
        notes += (
            f"Libration is {changed.libration} in this table, as the {table_format.name} format "
            f"expects; {option('libration', 'keep')} adds none.",
        )
    if is_asked and libration != "keep" and changed.libration == model.libration:
        notes += (f"Libration is already {model.libration} in {model.name}, so nothing changed.",)
    notes += write_table(changed, path, format, formats)
    return Export(
        Path(path),
        table_format.name,
        changed.libration,
        table_format.destination,
        table_format.convention,
        notes,
        table_format.libration_habit,
        _libration_risk(changed.libration, table_format.needs_libration),
    )


def _libration_risk(has: str, needs: str) -> str:
    """What may go wrong if a table `has` another libration than the software `needs`; or ""."""
    choices = {choice: option("libration", choice) for choice in ("keep", "add", "remove")}
    return _LIBRATION_RISKS.get((has, needs), "").format(**choices)
