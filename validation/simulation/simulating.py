"""The residuals that an analysis would leave, given the true tides."""

import dataclasses
import numbers
from typing import get_args

import numpy as np

from erpmodel.errors import InputError
from erpmodel.model import Model, as_model
from erpmodel.tides.arguments import Convention
from erpmodel.typing import FloatArray, IntArray
from validation.harmonics.epochs import SessionEpochs
from validation.harmonics.sampling import PointSamples, Sampler, SessionRates, SplineNodes
from validation.preparation.candidates import ocean_part
from validation.sessions.options import label_series
from validation.sessions.series import Nutation, Observed, Sampling, Series, Solution
from validation.simulation.noise import Noise, draw, draw_tidal, draw_wander
from validation.simulation.schedule import Schedule, paper_like_schedule

HOURLY_PER_DAILY_SIGMA = 2.5
_SIGMA_SPREAD = 0.15
# A spline's first and last node have observations on one side only.
_END_NODE_FACTOR = 1.4
_OFFSET_RMS = (1000.0, 1000.0, 70.0)
_RATE_CONSTANT_RMS = (40.0, 40.0, 3.0)


def simulate(
    truth: Model | str,
    applied: Model | str,
    *,
    schedule: Schedule | None = None,
    seed: int = 0,
    noise: Noise | None = None,
    sampling: Sampling = "point",
    convention: Convention = "ut1",
    observations: Observed = "hourly",
    nutation: Nutation = "estimated",
) -> Solution:
    """Simulate the residuals of an analysis: `truth` less `applied`, with offsets and noise.

    Parameters
    ----------
    truth : Model or str
        The ocean tides of the simulated Earth, or a built-in name.
    applied : Model or str
        The model that the analysis applies. It applies libration too.
    schedule : Schedule, optional
        The sessions and their formal errors; by default `paper_like_schedule()`.
    seed : int, optional
        It gives the same errors whatever the models.
    noise : Noise, optional
        The errors; by default `Noise()`.
    sampling : {"point", "linear-spline"}, optional
        What hourly values are.
    convention : {"ut1", "tt"}, optional
        The time scale of GMST in the analysis.
    observations : {"hourly", "rates"}, optional
        Hourly values, or one rate a session. The formal error of a rate is √12 times the
        schedule's, over the session's length in days, as for a line through even observations.
    nutation : {"estimated", "fixed"}, optional
        Whether a nutation offset is estimated beside the rates.

    Returns
    -------
    Solution
        In µas and µs, or those a day. Its `series` says that it is simulated.

    Raises
    ------
    InputError
        If a model or an option is unknown.
    """
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed!r}")
    for name, value, kind in (
        ("sampling", sampling, Sampling),
        ("observations", observations, Observed),
        ("nutation", nutation, Nutation),
    ):
        if value not in get_args(kind):
            raise InputError(f"unknown {name} {value!r}; choose {' or '.join(get_args(kind))}")
    truth, applied = as_model(truth), as_model(applied)
    schedule, noise = schedule or paper_like_schedule(), noise or Noise()
    rng, hourly = np.random.default_rng(seed), observations == "hourly"
    order = np.argsort(schedule.mid_mjd, kind="stable")
    if hourly:
        sampler, sigmas, offsets = _hourly_sessions(schedule, order, sampling, rng)
    else:
        sampler, sigmas, offsets = _rate_sessions(schedule, order, nutation, rng)
    layout, libration = sampler.layout, as_model("libration")
    real = sampler.signals({"truth": ocean_part(truth) + libration}, "ut1").of("truth")
    removed = sampler.signals({"applied": ocean_part(applied) + libration}, convention).of(
        "applied"
    )
    values = (real - removed) + offsets * noise.offsets + sigmas * draw(noise, layout, 3, rng)
    if noise.scale and noise.wander:
        values += noise.wander * np.median(sigmas, axis=0) * draw_wander(layout, 3, hourly, rng)
    if noise.scale and hourly and any(noise.tidal):
        daily_sigmas = schedule.daily_sigmas[order[layout.session_of_epoch]]
        sizes = HOURLY_PER_DAILY_SIGMA * daily_sigmas * np.repeat(noise.tidal, [2, 1])
        values += sizes * draw_tidal(layout, 3, rng)
    values = _rounded(values, noise.scale * sigmas) if noise.scale else values
    sigmas, nothing = _rounded(sigmas, sigmas), np.full(values.shape, np.nan)
    series = Series(
        np.array(schedule.sessions)[order[layout.session_of_epoch]],
        layout.utc_mjd,
        values if hourly else nothing,
        sigmas if hourly else nothing,
        libration_applied=(True, True),
        sampling=sampling if hourly else None,
        convention=convention,
        simulated=f"truth {truth.name}, seed {seed}, schedule {schedule.name}, "
        + noise.describe(hourly),
        noise_free=not noise.scale,
        sources=tuple(dict.fromkeys(schedule.sources + truth.sources + applied.sources)),
    )
    if not hourly:
        series = dataclasses.replace(
            series, rates=values, rate_sigmas=sigmas, hours=schedule.hours[order], nutation=nutation
        )
    # Every fact of a simulation is known, as if its file stated it.
    series = dataclasses.replace(label_series(series, applied=applied), setting_sources={})
    return Solution(series, applied, (True, True), series.sampling or "point", convention)


def _hourly_sessions(
    schedule: Schedule, order: IntArray, sampling: Sampling, rng: np.random.Generator
) -> tuple[Sampler, FloatArray, FloatArray]:
    """The sampler, and the formal errors and offsets at its epochs."""
    layout = _hourly_layout(schedule.mid_mjd[order], schedule.nodes[order])
    session = order[layout.session_of_epoch]
    sigmas = HOURLY_PER_DAILY_SIGMA * schedule.daily_sigmas[session]
    sigmas *= np.exp(rng.normal(0, _SIGMA_SPREAD, sigmas.shape))
    ends = np.cumsum(layout.lengths)
    sigmas[np.r_[ends - layout.lengths, ends - 1]] *= _END_NODE_FACTOR
    offsets = rng.normal(0, _OFFSET_RMS, (layout.n_sessions, 3))[session]
    if sampling == "point":
        return PointSamples(layout), sigmas, offsets
    return SplineNodes(layout, np.ones((layout.n_sessions, 3))), sigmas, offsets


def _rate_sessions(
    schedule: Schedule, order: IntArray, nutation: Nutation, rng: np.random.Generator
) -> tuple[Sampler, FloatArray, FloatArray]:
    """The sampler, the formal errors of its rates, and a constant for each component."""
    layout = SessionEpochs(np.arange(len(order)), np.round(schedule.mid_mjd[order], 6))
    hours = schedule.hours[order]
    sigmas = schedule.daily_sigmas[order] * np.sqrt(12) / (hours[:, None] / 24)
    return (
        SessionRates(layout, hours, nutation == "estimated"),
        sigmas,
        rng.normal(0, _RATE_CONSTANT_RMS),
    )


def _hourly_layout(mid_mjd: FloatArray, nodes: IntArray) -> SessionEpochs:
    session = np.repeat(np.arange(len(nodes)), nodes)
    first_hour = np.round(mid_mjd * 24 - (nodes - 1) / 2)
    position = np.arange(len(session)) - (np.cumsum(nodes) - nodes)[session]
    return SessionEpochs(session, np.round((first_hour[session] + position) / 24, 6))


def _rounded(values: FloatArray, errors: FloatArray) -> FloatArray:
    """Each column to the third digit of its smallest error, which keeps files short."""
    decimals = 2 - np.floor(np.log10(errors.min(axis=0))).astype(int)
    return np.column_stack([c.round(d) for c, d in zip(values.T, decimals, strict=True)])
