"""The model type: tidal lines with sine and cosine coefficients of xp, yp, UT1 and LOD."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from erpmodel import limits
from erpmodel.components import ASCII_UNITS, COMPONENTS, QUANTITIES, UAS_PER_UNIT
from erpmodel.constants import SECONDS_PER_DAY
from erpmodel.display import summary_html
from erpmodel.errors import InputError, WrongTypeError
from erpmodel.io.input import Source
from erpmodel.lookup import look_up
from erpmodel.tides.arguments import Convention, arguments_rad
from erpmodel.tides.lines import MAJOR_LINES, Line, parse_line
from erpmodel.tides.times import Times, as_datetime64, as_utc_mjd
from erpmodel.typing import ComplexArray, FloatArray, PathLike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Libration = Literal["included", "excluded", "unknown"]
ModelLike: TypeAlias = "Model | PathLike"
"""A model, its name, or the path of its table."""
COEFFICIENT_COLUMNS = tuple(
    f"{quantity}_{wave}_{ASCII_UNITS[quantity]}"
    for quantity in QUANTITIES
    for wave in ("sin", "cos")
)
"""From "xp_sin_uas" to "lod_cos_us", in the order of a line's coefficients."""
UAS_PER_US = UAS_PER_UNIT["ut1"]
# Evaluation works through the epochs in blocks of this many arguments, to bound its memory.
_BLOCK_ARGUMENTS = 2**18


class Erp(NamedTuple):
    """Earth rotation parameters, each shaped like the epochs.

    Attributes
    ----------
    xp_uas, yp_uas : numpy.ndarray
        The pole coordinates in µas, with yp towards 90° W.
    ut1_us : numpy.ndarray
        The change of UT1 in µs.
    lod_us : numpy.ndarray
        The change of the length of day in µs.
    """

    xp_uas: FloatArray
    yp_uas: FloatArray
    ut1_us: FloatArray
    lod_us: FloatArray

    def to_frame(self) -> pd.DataFrame:
        """The values as a table with a row per epoch.

        Returns
        -------
        pandas.DataFrame
            The columns `xp_uas`, `yp_uas`, `ut1_us` and `lod_us`. For a result of
            `Model.evaluate`, the index `utc` holds the epochs as datetimes in UTC.
        """
        import pandas as pd

        frame = pd.DataFrame({name: np.ravel(values) for name, values in self._asdict().items()})
        if (utc_mjd := getattr(self, "utc_mjd", None)) is not None:
            frame.index = pd.DatetimeIndex(as_datetime64(utc_mjd).ravel(), name="utc")
        return frame


class _DatedErp(Erp):
    """An `Erp` that knows its epochs, and still unpacks into four arrays."""

    utc_mjd: FloatArray

    def __repr__(self) -> str:
        return repr(Erp(*self))


class Distance(NamedTuple):
    """The RMS over all time of the difference between two models, √(½ Σ (Δsin² + Δcos²)).

    Δsin and Δcos are the differences of a line's coefficients, and the sum runs over the lines.

    Attributes
    ----------
    polar_motion_uas : float
        In µas, with xp and yp summed together.
    ut1_us : float
        In µs.
    """

    polar_motion_uas: float
    ut1_us: float


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A table of tidal terms of polar motion, UT1 and LOD.

    Each quantity is Σ (S sin ξ + C cos ξ) over the lines, where ξ is a line's argument and S and
    C are its coefficients (IERS Conventions 2010, section 8.2). Models add and subtract, and
    one of the two may be a name or a table's path.

    Parameters
    ----------
    name : str
        The label in results and figures.
    lines : tuple of Line
        The tidal lines, each once and of positive frequency. They are kept in order of frequency.
    coefficients : array_like
        Shaped (lines, 4, 2): xp and yp in µas, UT1 and LOD in µs; S before C. Given the shape
        (lines, 3, 2), LOD follows from UT1.
    sigmas : array_like, optional
        The standard errors of `coefficients`, in their shape and units; NaN where unknown.
    libration : {"included", "excluded", "unknown"}
        Whether the terms hold the libration beside the effect of the ocean tides.
    provenance : mapping of str to str
        How the model was made. It is written into tables.
    notes : tuple of str
        What a reader had to tell its user.
    sources : tuple of Source
        The path and SHA-256 of each file that was read.

    Raises
    ------
    InputError
        If a line is repeated or has no positive frequency, a coefficient is not finite, or a shape
        is wrong.
    LimitError
        If there are more than 5,000 lines.
    """

    name: str
    lines: tuple[Line, ...]
    coefficients: FloatArray
    sigmas: FloatArray | None = None
    libration: Libration = "unknown"
    provenance: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    sources: tuple[Source, ...] = ()

    def __post_init__(self) -> None:
        limits.check_limit(len(self.lines), limits.MAX_MODEL_LINES, f"lines in {self.name}")
        lines = [Line(*map(int, line)) for line in self.lines]
        if len(set(lines)) < len(lines):
            raise InputError(f"{self.name}: a tidal line occurs twice")
        if any(line.frequency_rad_s <= 0 for line in lines):
            raise InputError(f"{self.name}: every line needs a positive frequency")
        if self.libration not in ("included", "excluded", "unknown"):
            raise InputError(f"{self.name}: libration must be included, excluded or unknown")
        order = sorted(range(len(lines)), key=lambda i: lines[i].frequency_rad_s)
        coefficients = _with_lod(lines, self.coefficients)[order]
        if not np.isfinite(coefficients).all():
            raise InputError(f"{self.name}: a coefficient is not finite")
        coefficients.flags.writeable = False
        object.__setattr__(self, "lines", tuple(lines[i] for i in order))
        object.__setattr__(self, "coefficients", coefficients)
        object.__setattr__(self, "provenance", dict(self.provenance))
        if self.sigmas is not None:
            sigmas = np.abs(_with_lod(lines, self.sigmas))[order]
            sigmas.flags.writeable = False
            object.__setattr__(self, "sigmas", None if np.isnan(sigmas).all() else sigmas)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.lines)} lines, libration {self.libration}>"

    def _repr_html_(self) -> str:
        facts: dict[str, object] = {"lines": len(self.lines), "libration": self.libration}
        facts["sigmas"] = "no" if self.sigmas is None else "yes"
        for key in ("source", "atlas", "atlases", "fitted_to", "derived"):
            if key in self.provenance:
                facts[key.replace("_", " ")] = self.provenance[key]
        simulated = self.provenance.get("simulated")
        warnings = [f"It rests on simulated data: {simulated}."] if simulated else []
        largest = np.sort(np.argsort(-line_sizes_uas(self.coefficients))[: len(MAJOR_LINES)])
        table = self.to_frame().iloc[largest][["name", "doodson", *COEFFICIENT_COLUMNS[:6]]]
        sentences = list(self.notes)
        if len(table) < len(self.lines):
            sentences.append(f"These are its {len(table)} largest lines; to_frame() gives all.")
        shown = table.round(2) if self.lines else None
        return summary_html(f"Model {self.name}", facts, shown, sentences, warnings)

    def replace(self, **changes: Any) -> Model:
        """A copy with other values of some fields.

        Parameters
        ----------
        **changes
            Parameters of `Model`, such as ``name="mine"``.

        Returns
        -------
        Model

        Raises
        ------
        InputError
            If the changed fields make no valid model.
        """
        return dataclasses.replace(self, **changes)

    def evaluate(
        self, times: Times, convention: Convention = "ut1", ut1_minus_utc_s: ArrayLike = 0.0
    ) -> Erp:
        """The model's xp, yp, UT1 and LOD at given epochs.

        Parameters
        ----------
        times : array_like, datetime, str or astropy.time.Time
            MJD in UTC, datetimes of Python, NumPy or pandas, ISO 8601 text, or a `Time` in any
            scale. Datetimes and text are in UTC unless they name a time zone.
        convention : {"ut1", "tt"}
            The time scale at which GMST is evaluated.
        ut1_minus_utc_s : array_like
            UT1 − UTC in seconds: one number, or one an epoch. Zero errs by 0.1 µas at most.

        Returns
        -------
        Erp
            xp and yp in µas, and UT1 and LOD in µs, each shaped like `times`.

        Raises
        ------
        InputError
            If an epoch is unreadable or outside the years 1900 to 2200, or an option is invalid.
        """
        utc_mjd = as_utc_mjd(times)
        epochs = utc_mjd.reshape(-1)
        try:
            offsets_s = np.broadcast_to(np.asarray(ut1_minus_utc_s, float), utc_mjd.shape)
        except ValueError:
            raise InputError("UT1 − UTC must be one number of seconds, or one an epoch") from None
        offsets_s = offsets_s.reshape(-1)
        sin, cos = self.coefficients.transpose(2, 1, 0)
        values = np.empty((len(QUANTITIES), epochs.size))
        step = _BLOCK_ARGUMENTS // max(len(self.lines), 8)
        for start in range(0, epochs.size, step):
            block = slice(start, start + step)
            xi = arguments_rad(self.lines, epochs[block], convention, offsets_s[block]).T
            values[:, block] = sin @ np.sin(xi) + cos @ np.cos(xi)
        erp = _DatedErp(*values.reshape(len(QUANTITIES), *utc_mjd.shape))
        erp.utc_mjd = utc_mjd.copy()
        return erp

    def plot(
        self,
        figure: Literal["spectrum", "series"] = "spectrum",
        *,
        start: Times | None = None,
        end: Times | None = None,
        convention: Convention = "ut1",
        width_mm: float = 174.0,
        title: bool | str = True,
    ) -> Figure:
        """Draw the model.

        Parameters
        ----------
        figure : {"spectrum", "series"}
            "spectrum" has each line's amplitude against its frequency, in prograde and retrograde
            polar motion and in UT1. "series" has xp, yp, UT1 and LOD against time.
        start, end : float, datetime, str or astropy.time.Time, optional
            The span of the series, as for `evaluate`. It lasts 15 days, one cycle of spring and
            neap tides, unless both are given; with neither, it starts on 2024-01-01.
        convention : {"ut1", "tt"}
            The time scale of GMST in the series.
        width_mm : float
            The width in mm, from 84 to 400. A journal's column has 84, and its page 174.
        title : bool or str
            False leaves the title out, and a text replaces it.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with ``savefig``.

        Raises
        ------
        InputError
            If the figure is unknown, the width is out of range, or the span is empty or longer
            than ten years.
        """
        from erpmodel.figures.model import plot_model

        return plot_model(self, figure, start, end, convention, width_mm, title)

    def coefficients_at(self, lines: Iterable[str | Line]) -> FloatArray:
        """The coefficients of some lines, with zeros for those that the model lacks.

        Parameters
        ----------
        lines : iterable of str or Line
            Lines, names such as "M2", or Doodson numbers; or one string of them with commas.

        Returns
        -------
        numpy.ndarray
            Shaped (lines, 4, 2) in the order given: xp and yp in µas, UT1 and LOD in µs.

        Raises
        ------
        InputError
            If a name is not that of a tide.
        """
        return self._rows_at(self.coefficients, as_lines(lines))

    def select(self, lines: Iterable[str | Line]) -> Model:
        """The model cut down to some of its lines.

        Parameters
        ----------
        lines : iterable of str or Line
            Lines, names such as "M2", or Doodson numbers. Those that the model lacks are ignored.

        Returns
        -------
        Model

        Raises
        ------
        InputError
            If a name is not that of a tide.
        """
        wanted = set(as_lines(lines))
        kept = tuple(line for line in self.lines if line in wanted)
        sigmas = None if self.sigmas is None else self._rows_at(self.sigmas, kept)
        return self.replace(lines=kept, coefficients=self.coefficients_at(kept), sigmas=sigmas)

    def __add__(self, other: ModelLike) -> Model:
        """The sum. Sigmas add in quadrature, and a model without them counts as exact."""
        return self._combine(as_model(other), +1)

    def __sub__(self, other: ModelLike) -> Model:
        """The difference, with sigmas as in the sum."""
        return self._combine(as_model(other), -1)

    def __radd__(self, other: ModelLike) -> Model:
        return as_model(other) + self

    def __rsub__(self, other: ModelLike) -> Model:
        return as_model(other) - self

    @property
    def prograde_uas(self) -> ComplexArray:
        """Per line, the factor of exp(+iξ) in p = xp − i·yp, in µas."""
        return circular_parts_uas(self.coefficients)[0]

    @property
    def retrograde_uas(self) -> ComplexArray:
        """Per line, the factor of exp(−iξ) in p = xp − i·yp, in µas. A diurnal one is nutation."""
        return circular_parts_uas(self.coefficients)[1]

    def distance(self, other: ModelLike, lines: Iterable[str | Line] = MAJOR_LINES) -> Distance:
        """The RMS of the difference from another model, whatever the libration of each.

        Parameters
        ----------
        other : Model, str or path
            The model to compare with, or its name, or the path of its table.
        lines : iterable of str or Line
            The lines to sum over, by default the eight major tides. One that a model lacks counts
            as zero in it.

        Returns
        -------
        Distance
            In µas for polar motion, and in µs for UT1.

        Raises
        ------
        InputError
            If there is no such model, or a name is not that of a tide.
        """
        other, lines = as_model(other), as_lines(lines)
        squares = (self.coefficients_at(lines) - other.coefficients_at(lines)) ** 2 / 2
        return Distance(float(np.sqrt(squares[:, :2].sum())), float(np.sqrt(squares[:, 2].sum())))

    def to_frame(self) -> pd.DataFrame:
        """The model as a table with a row per line.

        Returns
        -------
        pandas.DataFrame
            `name`, `doodson`, the six multipliers, `period_days`, the coefficients `xp_sin_uas` to
            `lod_cos_us` and, if the model has them, their sigmas as `sigma_xp_sin_uas` and so on.
            Its `attrs` hold the model's `name`, `libration` and `provenance`.
        """
        import pandas as pd

        columns: dict[str, Any] = {
            "name": [line.name for line in self.lines],
            "doodson": [line.doodson for line in self.lines],
            **dict(zip(Line._fields, np.array(self.lines, int).reshape(-1, 6).T, strict=True)),
            "period_days": [line.period_days for line in self.lines],
        }
        for prefix, values in (("", self.coefficients), ("sigma_", self.sigmas)):
            if values is not None:
                names = [prefix + column for column in COEFFICIENT_COLUMNS]
                columns.update(zip(names, values.reshape(-1, len(names)).T, strict=True))
        frame = pd.DataFrame(columns)
        frame.attrs.update(name=self.name, libration=self.libration, provenance={**self.provenance})
        return frame

    def _rows_at(self, values: FloatArray, lines: Sequence[Line]) -> FloatArray:
        """The rows of `values` that belong to `lines`, and zeros for those that the model lacks."""
        row_of = {line: row for row, line in enumerate(self.lines)}
        rows = np.zeros((len(lines), len(QUANTITIES), 2))
        for k, line in enumerate(lines):
            if line in row_of:
                rows[k] = values[row_of[line]]
        return rows

    def _combine(self, other: Model, sign: int) -> Model:
        lines = tuple(dict.fromkeys(self.lines + other.lines))
        variances = [
            m._rows_at(m.sigmas, lines) ** 2 for m in (self, other) if m.sigmas is not None
        ]
        name = f"{self.name} {'+' if sign > 0 else '-'} {other.name}"
        return Model(
            name,
            lines,
            self.coefficients_at(lines) + sign * other.coefficients_at(lines),
            np.sqrt(np.sum(variances, axis=0)) if variances else None,
            _combined_libration(self.libration, other.libration, sign),
            {**_joined_provenance(self, other), "derived": name},
            sources=tuple(dict.fromkeys(self.sources + other.sources)),
        )


def as_model(model: ModelLike) -> Model:
    """Take a model as it is, find one by name or path, or take that of a build or a fit."""
    if isinstance(model, Model):
        return model
    is_table_in_memory = hasattr(model, "columns")
    if isinstance(model, str | os.PathLike) or is_table_in_memory:
        return look_up(model)
    if isinstance(held := getattr(model, "model", None), Model):
        return held
    raise WrongTypeError(
        f"a model is a Model, a name or a table's path, not {type(model).__name__}"
    )


def as_lines(lines: Iterable[str | Line]) -> list[Line]:
    """Lines from lines, names and Doodson numbers, or from one string of them with commas."""
    if isinstance(lines, str):
        lines = lines.replace(",", " ").split()
    elif isinstance(lines, Line) or not isinstance(lines, Iterable):
        lines = [lines]
    return [Line(*line) if _are_multipliers(line) else parse_line(line) for line in lines]


def _are_multipliers(line: object) -> TypeGuard[tuple[int, ...]]:
    """Whether this is a plain tuple that stands for a `Line`."""
    return (
        type(line) is tuple
        and len(line) == len(Line._fields)
        and all(isinstance(multiplier, Integral) for multiplier in line)
    )


def circular_parts_uas(coefficients: FloatArray) -> tuple[ComplexArray, ComplexArray]:
    """Split polar motion p = xp − i·yp into its factors of exp(+iξ) and of exp(−iξ).

    The last two axes of `coefficients` are those of `Model.coefficients`.
    """
    x, y = (coefficients[..., k, 1] - 1j * coefficients[..., k, 0] for k in (0, 1))
    return (x - 1j * y) / 2, (x.conj() - 1j * y.conj()) / 2


def line_sizes_uas(coefficients: FloatArray) -> FloatArray:
    """Each line's joint amplitude in xp, yp and UT1."""
    angles_uas = coefficients[:, : len(COMPONENTS)] * [[UAS_PER_UNIT[c]] for c in COMPONENTS]
    return np.asarray(np.linalg.norm(angles_uas, axis=(1, 2)))


def lod_from_ut1_us(lines: Sequence[Line], ut1_us: FloatArray) -> FloatArray:
    """LOD = −86400 s · dUT1/dt, as (lines, sin cos) coefficients from those of UT1."""
    rad_per_day = np.array([line.frequency_rad_s for line in lines]) * SECONDS_PER_DAY
    return np.stack([rad_per_day * ut1_us[:, 1], -rad_per_day * ut1_us[:, 0]], axis=-1)


def _combined_libration(first: Libration, second: Libration, sign: int) -> Libration:
    """The status of a sum or a difference. Libration twice, or taken away, has no status."""
    if "unknown" in (first, second):
        return "unknown"
    times_held = (first == "included") + sign * (second == "included")
    statuses: dict[int, Libration] = {0: "excluded", 1: "included"}
    return statuses.get(times_held, "unknown")


def _joined_provenance(first: Model, second: Model) -> dict[str, str]:
    """The entries of both, so that a label such as "simulated" survives a sum."""
    joined = dict(first.provenance)
    for key, text in second.provenance.items():
        clashes = key in joined and joined[key] != text
        joined[f"{key} ({second.name})" if clashes else key] = text
    return joined


def _with_lod(lines: Sequence[Line], values: ArrayLike) -> FloatArray:
    """The values in the shape (lines, 4, 2), with LOD derived from UT1 if they lack it."""
    array = np.array(values, dtype=float)
    if not lines and not array.size:
        return np.zeros((0, 4, 2))
    if array.shape == (len(lines), 3, 2):
        return np.concatenate([array, lod_from_ut1_us(lines, array[:, 2])[:, None]], axis=1)
    if array.shape != (len(lines), 4, 2):
        raise InputError(f"expected the shape ({len(lines)}, 3 or 4, 2), not {array.shape}")
    return array
