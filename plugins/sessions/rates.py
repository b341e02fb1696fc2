"""Steps shared by the formats that give each session's offsets and rates at one epoch."""

from typing import Any

import numpy as np

from erpmodel.options import option
from erpmodel.tides.times import MJD_RANGE
from erpmodel.typing import BoolArray, FloatArray
from validation.sessions.settings import NUTATION_FILLER
from validation.sessions.zonal_tides import zonal_ut1_us

SPLINE_SLOPES = (
    "are slopes between two nodes of a spline, a day or two apart. Unlike a rate fitted to the "
    "session, such a slope holds part of the a priori's curvature and responds to the tides in "
    "another way, so it cannot test a model. Use hourly values instead"
)
"""What to say of rates that a program derived from piecewise linear offsets."""

# Intensives last an hour or two. Their files keep giving UT1, whatever else they list.
_LONGEST_INTENSIVE_HOURS = 4.0
# Three hours from the middle, the zonal tides change the UT1 rate by as much as its scatter.
_OFF_MIDDLE_DAYS = 3 / 24
# Both columns are rounded to 1 µas.
_SAME_SIGMA_UAS = 1.5
# A campaign of continuous days has its true middles at noon, but for two weeks only.
_LONGEST_CAMPAIGN_DAYS = 20


def rate_fields(rates: FloatArray, rate_sigmas: FloatArray, hours: FloatArray) -> dict[str, Any]:
    """The fields of `Series` for sessions' rates; none if there are no rates of whole sessions.

    `rates` and `rate_sigmas` are (sessions, 3), in µas and µs a day. A rate with a zero sigma was
    not estimated.
    """
    rates = np.where(rate_sigmas == 0, np.nan, rates)
    hours = np.where(hours > 0, hours, np.nan)
    if np.isnan(rates[~(hours <= _LONGEST_INTENSIVE_HOURS)]).all():
        return {}
    rate_sigmas = np.where(np.isnan(rates), np.nan, rate_sigmas)
    return {"rates": rates, "rate_sigmas": rate_sigmas, "hours": hours}


def with_nutation(fields: dict[str, Any], estimated: BoolArray, held: bool) -> dict[str, Any]:
    """Add to `rate_fields` how nutation was treated, from the sessions that list it as `estimated`.

    `held` says that the file shows it fixed. Without that, a file that lists no estimate at all
    states nothing: it may only lack the form of nutation that was estimated.
    """
    if not fields or not (with_pole := ~np.isnan(fields["rates"][:, :2]).all(axis=1)).any():
        return fields
    if not (held or estimated.any()):
        warning = (
            f"{NUTATION_FILLER} It is taken as estimated, as is usual in VLBI; if it was fixed, "
            f"say so with {option('nutation', 'fixed')}."
        )
        return joined_fields(fields, {"warnings": (warning,)})
    mostly = bool(estimated[with_pole].mean() >= 0.5)
    stated: dict[str, Any] = {"nutation": "estimated" if mostly else "fixed"}
    if (odd := with_pole & (estimated != mostly)).any():
        for key in ("rates", "rate_sigmas"):
            stated[key] = fields[key].copy()
            stated[key][odd, :2] = np.nan
        stated["notes"] = (
            f"Nutation was {'fixed' if mostly else 'estimated'} in {odd.sum():,} of "
            f"{with_pole.sum():,} sessions, unlike the rest. That changes what their pole "
            "rates see, so those were left out.",
        )
    return joined_fields(fields, stated)


def is_held(nutation: FloatArray, sigmas: FloatArray) -> bool:
    """Whether columns of nutation give values with a sigma of zero: the a priori, held fixed."""
    is_zero = (sigmas == 0) & ~np.signbit(sigmas)  # -0 is a filler.
    return bool(((np.abs(nutation) > 0) & is_zero).any())


def joined_fields(*parts: dict[str, Any]) -> dict[str, Any]:
    """Fields of `Series` from several `parts`, with the notes and warnings of all."""
    fields = {key: value for part in parts for key, value in part.items()}
    for key in ("notes", "warnings"):
        fields[key] = tuple(text for part in parts for text in part.get(key, ()))
    return fields


def mended_rate_sigmas(
    rate_sigmas: FloatArray, sigmas: FloatArray, nutation_sigmas: FloatArray
) -> tuple[FloatArray, tuple[str, ...]]:
    """Replace sigmas of the xp rate that repeat a sigma of nutation; return sigmas and note.

    Calc/Solve's getpar writes them so, and files made from its output inherit them. The geometry
    that sets the ratio of the offsets' sigmas sets that of the rates' too: in the solution
    opa2019a the stand-in is within 13 % of the true sigma in two sessions of three.
    """
    # getpar repeats the second sigma, in some sessions or all. Other files may repeat the first, or
    # have its bare figure in another unit. A true sigma meets these by chance, but seldom.
    first, second = nutation_sigmas.T
    for copied, least_share in (
        (second, 0.1),
        (first, 0.6),
        (1e3 * second, 0.6),
        (1e3 * first, 0.6),
    ):
        both = (rate_sigmas[:, 0] > 0) & (copied > 0)
        repeats = both & (np.abs(rate_sigmas[:, 0] - copied) < _SAME_SIGMA_UAS)
        if repeats.any() and repeats.sum() >= least_share * both.sum():
            break
    else:
        return rate_sigmas, ()
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = sigmas[repeats, 0] / sigmas[repeats, 1]
    ratio[~(np.isfinite(ratio) & (ratio > 0))] = 1
    mended = rate_sigmas.copy()
    mended[repeats, 0] = rate_sigmas[repeats, 1] * ratio
    return mended, (
        "The sigma of the xp rate repeats that of nutation, a fault of Calc/Solve's getpar. In its "
        "place stands the yp rate's sigma, times the ratio of the sigmas of xp and yp.",
    )


def moved_to_middle(
    table: FloatArray, rates: FloatArray, middle_mjd: FloatArray
) -> tuple[FloatArray, tuple[str, ...]]:
    """Move rows of MJD, totals and sigmas along their rates to `middle_mjd`, and warn if far.

    The tides that a rate holds depend on when the session ran, not on its reference epoch.
    """
    shift_d = np.nan_to_num(middle_mjd - table[:, 0])
    # A value that moves by less than an hour is kept even if it has no rate.
    needs_rate = np.abs(shift_d) > 1 / 24
    moved = table.copy()
    moved[:, 0] += shift_d
    moved[:, 1:4] += np.where(needs_rate[:, None], rates, np.nan_to_num(rates)) * shift_d[:, None]
    if not (np.abs(shift_d) > _OFF_MIDDLE_DAYS).any():
        return moved, ()
    return moved, (
        "The reference epoch is hours from the middle of some sessions. Their rates are taken to "
        "hold at the middle, which adds noise; make the middle the reference epoch.",
    )


def round_epochs_warning(utc_mjd: FloatArray) -> tuple[str, ...]:
    """A warning if the epochs are noon or midnight, where nothing else tells when sessions ran."""
    dates = utc_mjd[np.isfinite(utc_mjd)]
    # Within 80 s, whatever the time scale.
    is_round = np.abs(dates - np.round(2 * dates) / 2) < 80 / 86400
    if not dates.size or np.ptp(dates) <= _LONGEST_CAMPAIGN_DAYS or is_round.mean() < 0.9:
        return ()
    return (
        "The epochs are at noon or midnight, and are taken as the sessions' middles. If the "
        "sessions ran at other hours, every tide gets a wrong phase and no verdict holds; make the "
        "middle the reference epoch.",
    )


def short_zonal_ut1_us(utc_mjd: FloatArray) -> FloatArray:
    """UT1 − UT1R. It is zero at epochs that are no dates, which are refused later."""
    dated = (utc_mjd > MJD_RANGE[0]) & (utc_mjd < MJD_RANGE[1])
    ut1_us = np.zeros(utc_mjd.size)
    ut1_us[dated] = zonal_ut1_us(utc_mjd[dated], under_35_days=True)
    return ut1_us


def short_zonal_rate_us_d(utc_mjd: FloatArray) -> FloatArray:
    """The rate of UT1 − UT1R, which is LODR − LOD."""
    step_d = 0.01
    return (short_zonal_ut1_us(utc_mjd + step_d) - short_zonal_ut1_us(utc_mjd - step_d)) / (
        2 * step_d
    )
