"""The errors of simulated sessions."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from erpmodel.errors import InputError
from erpmodel.typing import FloatArray
from validation.harmonics.epochs import SessionEpochs

WANDER_DAYS = 45.0
"""The time in which the correlation of a wandering error falls to 1/e."""


@dataclass(frozen=True)
class Noise:
    """The errors of simulated sessions.

    Parameters
    ----------
    scale : float, optional
        The true error over the formal one. With 0 there is no noise of any kind.
    correlation : float, optional
        The correlation between successive hours of a session.
    tail_dof : float, optional
        The degrees of freedom of Student's t, for heavy tails. By default errors are normal.
    offsets : bool, optional
        Add an arbitrary offset to each session's hourly values, or a constant to the rates.
    wander : float, optional
        The RMS, as a share of the median formal error, of an error that wanders over months. In
        hourly values it has one cycle a solar day, and so lies near S1.
    tidal : tuple of float, optional
        The RMS, for the pole and for UT1 and as a multiple of the formal errors, of errors with one
        and two cycles a day that are new in each session. Only hourly values have them.

    Raises
    ------
    InputError
        If a value is out of range.
    """

    scale: float = 1.0
    correlation: float = 0.6
    tail_dof: float | None = None
    offsets: bool = True
    wander: float = 0.0
    tidal: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        for name, size in (
            ("noise scale", self.scale),
            ("wander", self.wander),
            *(("tidal error", size) for size in self.tidal),
        ):
            if not 0 <= size < math.inf:
                raise InputError(f"the {name} must be 0 or more, not {size}")
        if not -1 < self.correlation < 1:
            raise InputError(f"the correlation must lie between -1 and 1, not {self.correlation}")
        if self.tail_dof is not None and not 2 < self.tail_dof < math.inf:
            raise InputError(
                f"heavy tails need more than 2 degrees of freedom, not {self.tail_dof}"
            )

    @classmethod
    def like_real(cls) -> Self:
        """Noise that leaves as much in the tidal bands as real hourly VLBI does.

        On the built-in schedule it leaves about 7.5 µas and 0.7 µs, like the best row of Table 4 in
        Madzak et al. (2016). Some of that row is model error, so this errs on the noisy side.

        Returns
        -------
        Noise
        """
        return cls(scale=2.0, tail_dof=5.0, tidal=(2.7, 6.0))

    def __str__(self) -> str:
        return self.describe()

    def describe(self, hourly: bool = True) -> str:
        """The noise in words, as simulated files record it.

        Parameters
        ----------
        hourly : bool, optional
            Whether to name the parts that only hourly values have.

        Returns
        -------
        str
        """
        if not self.scale:
            return "no noise"
        parts = {
            f"noise {self.scale:g} x formal errors": True,
            f"hourly correlation {self.correlation:g}": hourly,
            f"t({self.tail_dof or 0:g}) tails": self.tail_dof is not None,
            f"wander {self.wander:g}": self.wander > 0,
            "tidal ({:g}, {:g})".format(*self.tidal): hourly and any(self.tidal),
        }
        return ", ".join(words for words, holds in parts.items() if holds)


def draw(noise: Noise, layout: SessionEpochs, series: int, rng: np.random.Generator) -> FloatArray:
    """Independent series of errors, as (epochs, series), in units of the formal errors."""
    shape = (len(layout.utc_mjd), series)
    if noise.tail_dof is None:
        errors = rng.standard_normal(shape)
    else:
        errors = rng.standard_t(noise.tail_dof, shape) * math.sqrt(1 - 2 / noise.tail_dof)
    starts = np.cumsum(layout.lengths) - layout.lengths
    for hour in range(1, layout.lengths.max()):
        rows = starts[layout.lengths > hour] + hour
        fresh = math.sqrt(1 - noise.correlation**2) * errors[rows]
        errors[rows] = noise.correlation * errors[rows - 1] + fresh
    return noise.scale * errors


def draw_wander(
    layout: SessionEpochs, series: int, hourly: bool, rng: np.random.Generator
) -> FloatArray:
    """Series of unit RMS, as (epochs, series), that change little from session to session.

    Each is a first-order Markov process over the sessions. If `hourly`, two of them are the factors
    of the sine and cosine of solar time.
    """
    amounts = rng.standard_normal((layout.n_sessions, series, 1 + hourly))
    memory = np.exp(-np.diff(layout.mid_mjd).clip(min=0) / WANDER_DAYS)
    for session, kept in enumerate(memory.tolist(), 1):
        amounts[session] = kept * amounts[session - 1] + math.sqrt(1 - kept**2) * amounts[session]
    return _solar_cycles(layout, amounts, 1) if hourly else amounts[layout.session_of_epoch, :, 0]


def draw_tidal(layout: SessionEpochs, series: int, rng: np.random.Generator) -> FloatArray:
    """Series of unit RMS, with one and two cycles a day of a new size and phase in each session."""
    diurnal, semidiurnal = rng.standard_normal((2, layout.n_sessions, series, 2)) / math.sqrt(2)
    return _solar_cycles(layout, diurnal, 1) + _solar_cycles(layout, semidiurnal, 2)


def _solar_cycles(layout: SessionEpochs, amounts: FloatArray, per_day: int) -> FloatArray:
    """From each session's factors of the sine and cosine, as (sessions, series, 2)."""
    angle = 2 * np.pi * per_day * layout.utc_mjd[:, None]
    sin, cos = np.moveaxis(amounts[layout.session_of_epoch], -1, 0)
    return np.asarray(sin * np.sin(angle) + cos * np.cos(angle))
