"""How an analysis samples a tide: as point samples, as spline nodes, or as session rates.

A `Sampler` turns a signal into what the analysis would have estimated from it. The design matrix,
the exchange of priors and the simulation all go through it.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from erpmodel.components import COMPONENTS, POLE
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention, fundamental_arguments_rad
from erpmodel.tides.lines import Line
from erpmodel.typing import ComplexArray, FloatArray, IntArray
from validation.harmonics.epochs import SessionEpochs
from validation.harmonics.model_keys import ModelKey
from validation.session_rates import tide_response_per_d

Channel = tuple[str, ...]
"""Components that are fitted together. Its rows are all epochs of the first, then of the next."""

_CHUNK_EPOCHS = 2048
# (xp sin, xp cos, yp sin, yp cos) of circular motion, from its sine and cosine in xp.
_PROGRADE = np.array([[1.0, 0, 0, 1], [0, 1, -1, 0]])
_RETROGRADE = np.array([[1.0, 0, 0, -1], [0, 1, 1, 0]])


@dataclass(frozen=True, eq=False)
class Signals:
    """One signal for each model in `names`, as (epochs, 3 components, models).

    `sampled` is what the analysis estimates, and `without_gain` the same without a spline's gain.
    """

    names: tuple[ModelKey, ...]
    sampled: FloatArray
    without_gain: FloatArray

    def of(self, name: ModelKey) -> FloatArray:
        """One model's `sampled` signal, as (epochs, 3 components)."""
        return self.sampled[..., self.names.index(name)]

    def select(self, names: Sequence[ModelKey]) -> "Signals":
        """The signals of these models, in that order."""
        columns = [self.names.index(name) for name in names]
        return Signals(tuple(names), self.sampled[..., columns], self.without_gain[..., columns])


@dataclass(frozen=True, eq=False)
class Design:
    """The design matrix of one channel.

    Each group of `layout` has an offset of its own: a session of hourly values, or all the rates
    of one component. `blocks` hold the matrix per block of `layout`, as (groups, rows, unknowns).

    Unknowns come in pairs, sine before cosine, and `line_of_pair` gives each pair's position in
    `lines`. `to_terms`, as (unknowns, components, lines, 2), gives the terms of each component.
    """

    channel: Channel
    lines: tuple[Line, ...]
    layout: SessionEpochs
    blocks: list[FloatArray]
    session_of_row: IntArray
    line_of_pair: IntArray
    to_terms: FloatArray

    @property
    def offset_per_session(self) -> bool:
        return self.session_of_row is self.layout.session_of_epoch

    def columns_of(self, line_indices: Sequence[int]) -> IntArray:
        """The unknowns of the lines at these positions."""
        return np.flatnonzero(np.isin(self.line_of_pair, line_indices).repeat(2))

    def select(self, lines: Sequence[Line]) -> "Design":
        """The design of some of its lines, in the same order."""
        indices = [self.lines.index(line) for line in lines]
        columns = self.columns_of(indices)
        return replace(
            self,
            lines=tuple(lines),
            blocks=[block.take(columns, axis=-1) for block in self.blocks],
            line_of_pair=np.searchsorted(indices, self.line_of_pair[columns[::2] // 2]),
            to_terms=self.to_terms[columns][:, :, indices],
        )


class Sampler(ABC):
    """What one analysis makes of tides, at the epochs of `layout`."""

    sees_nutation = True

    def __init__(self, layout: SessionEpochs) -> None:
        self.layout = layout
        self._rotations: dict[Convention, ComplexArray] = {}

    def channels(self, components: Sequence[str]) -> list[Channel]:
        """How these components are fitted; one that cannot be is left out."""
        return [(component,) for component in components]

    @abstractmethod
    def designs(
        self, channels: Sequence[Channel], lines: Sequence[Line], convention: Convention
    ) -> dict[Channel, Design]:
        """Each channel's design matrix. Its unknowns are tides, free of the sampling."""

    @abstractmethod
    def signals(self, models: Mapping[ModelKey, Model], convention: Convention) -> Signals:
        """What the analysis would estimate of each model, in µas and µs, or in those a day."""

    def _phasors(
        self, lines: Sequence[Line], rows: IntArray, convention: Convention
    ) -> ComplexArray:
        """sin ξ + i cos ξ, as (rows, lines)."""
        # That is i exp(−iξ), a product of powers of six factors. Lines share most of their partial
        # products, so this is several times faster than calling sin and cos.
        if convention not in self._rotations:
            arguments = fundamental_arguments_rad(self.layout.utc_mjd, convention)
            self._rotations[convention] = np.ascontiguousarray(np.exp(-1j * arguments).T)
        factors = self._rotations[convention].take(rows, axis=1)
        powers: dict[tuple[int, int], ComplexArray] = {}
        products: dict[tuple[int, ...], ComplexArray] = {(): np.full(len(rows), 1j)}
        terms = np.empty((len(lines), len(rows)), dtype=complex)
        for row, line in enumerate(lines):
            for k, n in enumerate(line):
                if line[: k + 1] in products:
                    continue
                if n and (k, n) not in powers:
                    power = factors[k] if abs(n) == 1 else factors[k] ** abs(n)
                    powers[k, n] = power if n > 0 else power.conj()
                before = products[line[:k]]
                products[line[: k + 1]] = before * powers[k, n] if n else before
            terms[row] = products[line]
        return np.ascontiguousarray(terms.T)


class SplineNodes(Sampler):
    """Nodes of a least-squares linear spline, `step_hours` apart, as (sessions, 3 components)."""

    def __init__(self, layout: SessionEpochs, step_hours: FloatArray) -> None:
        super().__init__(layout)
        self._step_hours = step_hours

    def designs(
        self, channels: Sequence[Channel], lines: Sequence[Line], convention: Convention
    ) -> dict[Channel, Design]:
        layout, count = self.layout, len(lines)
        plain = [
            self._phasors(lines, block.rows.ravel(), convention)
            .view(float)
            .reshape(*block.rows.shape, -1)
            for block in layout.blocks
        ]
        to_terms = np.eye(2 * count).reshape(2 * count, 1, count, 2)
        # Components with the same spacing share one matrix.
        by_spacing = {np.zeros(layout.n_sessions).tobytes(): plain}
        designs = {}
        for channel in channels:
            steps = self._step_hours[:, COMPONENTS.index(channel[0])]
            if (key := steps.tobytes()) not in by_spacing:
                gain = spline_gain(lines, steps).repeat(2, axis=-1)
                by_spacing[key] = [
                    terms * gain[block.sessions, None]
                    for terms, block in zip(plain, layout.blocks, strict=True)
                ]
            designs[channel] = Design(
                channel,
                tuple(lines),
                layout,
                by_spacing[key],
                layout.session_of_epoch,
                np.arange(count),
                to_terms,
            )
        return designs

    def signals(self, models: Mapping[ModelKey, Model], convention: Convention) -> Signals:
        lines, table = _joint_table(list(models.values()))
        table = table.transpose(0, 2, 1, 3)  # (lines, sin cos, components, models)
        spacings, spacing_of = np.unique(self._step_hours, axis=0, return_inverse=True)
        spacing_of_epoch = spacing_of.reshape(-1)[self.layout.session_of_epoch]
        values = np.empty((len(spacing_of_epoch), 6 * len(models)))
        for number, steps in enumerate(spacings):
            gained = table * spline_gain(lines, steps).T[:, None, :, None]
            both = np.concatenate([table, gained], axis=2).reshape(2 * len(lines), values.shape[1])
            rows = np.flatnonzero(spacing_of_epoch == number)
            for start in range(0, len(rows), _CHUNK_EPOCHS):
                chunk = rows[start : start + _CHUNK_EPOCHS]
                values[chunk] = self._phasors(lines, chunk, convention).view(float) @ both
        without_gain, sampled = values.reshape(-1, 2, 3, len(models)).swapaxes(0, 1)
        return Signals(tuple(models), sampled, without_gain)


class PointSamples(SplineNodes):
    """The signal's values at the epochs, which are the nodes of a spline with no spacing."""

    def __init__(self, layout: SessionEpochs) -> None:
        super().__init__(layout, np.zeros((layout.n_sessions, 3)))


class SessionRates(Sampler):
    """One rate a session, as `validation.session_rates` defines it. Epochs are the middles.

    With `nutation`, each session also estimated a nutation offset, which takes up retrograde
    diurnal motion; the pole's diurnal unknowns are then prograde alone.
    """

    def __init__(self, layout: SessionEpochs, hours: FloatArray, nutation: bool) -> None:
        super().__init__(layout)
        self._hours, self._length_of_session = np.unique(hours, return_inverse=True)
        self.sees_nutation = not nutation

    def channels(self, components: Sequence[str]) -> list[Channel]:
        return [channel for channel in (POLE, ("ut1",)) if set(channel) <= set(components)]

    def designs(
        self, channels: Sequence[Channel], lines: Sequence[Line], convention: Convention
    ) -> dict[Channel, Design]:
        sessions = np.arange(self.layout.n_sessions)
        phasors, gains = self._phasors(lines, sessions, convention), self._gains_per_d(lines)
        prograde, retrograde, ut1 = (phasors * gain[self._length_of_session] for gain in gains)
        designs = {}
        for channel in channels:
            if channel == POLE:
                # In xp a circular motion's rate leads by 90°. In yp it is in phase, or opposite.
                pairs = np.stack(
                    [
                        np.vstack([-1j * prograde, -prograde]),
                        np.vstack([-1j * retrograde, retrograde]),
                    ],
                    axis=-1,
                )
                seen = [(True, line.gamma != 1 or self.sees_nutation) for line in lines]
                line_of_pair, direction = np.nonzero(np.array(seen))
                matrix = pairs[:, line_of_pair, direction]
                terms = np.array([_PROGRADE, _RETROGRADE])[direction].reshape(-1, 2, 2, 2)
            else:
                matrix, line_of_pair = -1j * ut1, np.arange(len(lines))
                terms = np.eye(2).reshape(1, 2, 1, 2)
            to_terms = np.zeros((len(line_of_pair), 2, len(channel), len(lines), 2))
            to_terms[np.arange(len(line_of_pair)), :, :, line_of_pair] = terms
            layout = SessionEpochs(
                np.arange(len(channel)).repeat(len(sessions)),
                np.tile(self.layout.utc_mjd, len(channel)),
            )
            columns = np.ascontiguousarray(matrix).view(float)
            designs[channel] = Design(
                channel,
                tuple(lines),
                layout,
                [block.take(columns) for block in layout.blocks],
                np.tile(sessions, len(channel)),
                line_of_pair,
                to_terms.reshape(-1, len(channel), len(lines), 2),
            )
        return designs

    def signals(self, models: Mapping[ModelKey, Model], convention: Convention) -> Signals:
        lines, table = _joint_table(list(models.values()))
        # Each quantity is the real part of (cos − i sin) exp(iξ), and p is xp − i·yp.
        x, y, ut1 = (table[:, :, 1] - 1j * table[:, :, 0]).swapaxes(0, 1)
        forward, backward = (x - 1j * y) / 2, (x + 1j * y) / 2
        gains = self._gains_per_d(lines)
        values = np.empty((self.layout.n_sessions, 3, len(models)))
        for start in range(0, len(values), _CHUNK_EPOCHS):
            rows = np.arange(start, min(start + _CHUNK_EPOCHS, len(values)))
            turning = -self._phasors(lines, rows, convention).conj()  # i exp(iξ)
            of_prograde, of_retrograde, of_ut1 = (
                turning * gain[self._length_of_session[rows]] for gain in gains
            )
            pole = of_prograde @ forward + (of_retrograde @ backward).conj()
            values[rows] = np.stack([pole.real, -pole.imag, (of_ut1 @ ut1).real], axis=1)
        return Signals(tuple(models), values, values)

    def _gains_per_d(self, lines: Sequence[Line]) -> list[FloatArray]:
        """For prograde and retrograde motion and UT1, what stands for ω in a derivative.

        Each is (distinct lengths, lines), and tends to ω for a short session without nutation.
        """
        omega_rad_d = 2 * np.pi * np.array([line.frequency_cpd for line in lines])
        estimated = not self.sees_nutation
        return [
            sign * tide_response_per_d(sign * omega_rad_d, self._hours, nutation).imag
            for sign, nutation in ((1, estimated), (-1, estimated), (1, False))
        ]


def spline_gain(lines: Sequence[Line], step_hours: float | FloatArray) -> FloatArray:
    """The factor on each line in the nodes of a least-squares linear spline, on a last axis.

    With x = ωh, for the frequency ω and the spacing h, it is 3 sinc²(x/2) / (2 + cos x), or about
    1 + x²/12: at hourly nodes, 1.006 for a diurnal and 1.021 for a semi-diurnal tide.
    """
    cycles = np.multiply.outer(np.divide(step_hours, 24), [line.frequency_cpd for line in lines])
    return np.asarray(3 * np.sinc(cycles) ** 2 / (2 + np.cos(2 * np.pi * cycles)))


def rows_of(channel: Channel, values: FloatArray) -> FloatArray:
    """A channel's rows, from `values` as (epochs, 3 components, ...)."""
    return np.concatenate([values[:, COMPONENTS.index(component)] for component in channel])


def by_component(channel: Channel, rows: FloatArray) -> dict[str, FloatArray]:
    """The inverse of `rows_of`."""
    return dict(zip(channel, np.split(rows, len(channel)), strict=True))


def _joint_table(models: Sequence[Model]) -> tuple[list[Line], FloatArray]:
    """The lines of all models, and their coefficients as (lines, 3, sin cos, models)."""
    lines = list(dict.fromkeys(line for model in models for line in model.lines))
    return lines, np.stack([model.coefficients_at(lines)[:, :3] for model in models], axis=-1)
