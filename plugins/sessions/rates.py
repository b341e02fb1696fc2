"""Steps shared by the formats that give each session's offsets and rates at one epoch."""

from typing import Any

import numpy as np

from erpmodel.tides.times import MJD_RANGE
from erpmodel.typing import BoolArray, FloatArray
from validation.sessions.references import reference_at, span_mjd
from validation.sessions.settings import ReferenceName
from validation.sessions.zonal_tides import zonal_ut1_us

REVERSED_LOD = "The LOD column holds the rate of UT1, which is −LOD. It was read as that."
"""The warning to go with `is_lod_reversed`."""

# Intensives last an hour or two. Their files keep giving UT1, whatever else they list.
_LONGEST_INTENSIVE_HOURS = 4.0
# Three hours from the middle, the zonal tides change the UT1 rate by as much as its scatter.
_OFF_MIDDLE_DAYS = 3 / 24
# Both columns are rounded to 1 µas.
_SAME_SIGMA_UAS = 1.5
# Eight times the scatter of real sessions about C04.
_FAR_FROM_C04_US_D = 200.0
# A campaign of continuous days has its true middles at noon, but for two weeks only.
_LONGEST_CAMPAIGN_DAYS = 20


def rate_fields(
    rates: FloatArray, rate_sigmas: FloatArray, hours: FloatArray, nutation: BoolArray | None = None
) -> dict[str, Any]:
    """The fields of `Series` for sessions' rates; none if there are no rates of whole sessions.

    `rates` and `rate_sigmas` are (sessions, 3), in µas and µs a day. A rate with a zero sigma was
    not estimated. `nutation` says which sessions list an estimate of it, if the format tells.
    """
    rates = np.where(rate_sigmas == 0, np.nan, rates)
    hours = np.where(hours > 0, hours, np.nan)
    if np.isnan(rates[~(hours <= _LONGEST_INTENSIVE_HOURS)]).all():
        return {}
    fields: dict[str, Any] = {"hours": hours}
    with_pole = ~np.isnan(rates[:, :2]).all(axis=1)
    if nutation is None or not with_pole.any():
        pass
    elif not nutation.any() and np.isnan(rates[:, 0]).all():
        # getpar writes nutation in two forms, and the file of the form that was not estimated
        # loses the xp rate with it. So nutation was not fixed.
        fields["warnings"] = (
            "Both nutation and the xp rate are missing, as in one of the two files that getpar "
            "writes (.eob and .eobxy); the other one has them.",
        )
    else:
        mostly = bool(nutation[with_pole].mean() >= 0.5)
        fields["nutation"] = "estimated" if mostly else "fixed"
        if (odd := with_pole & (nutation != mostly)).any():
            rates[odd, :2] = np.nan
            fields["notes"] = (
                f"Nutation was {'fixed' if mostly else 'estimated'} in {odd.sum():,} of "
                f"{with_pole.sum():,} sessions, unlike the rest. That changes what their pole "
                "rates see, so those were left out.",
            )
    return fields | {"rates": rates, "rate_sigmas": np.where(np.isnan(rates), np.nan, rate_sigmas)}


def joined_fields(*parts: dict[str, Any]) -> dict[str, Any]:
    """Fields of `Series` from several `parts`, with the notes and warnings of all."""
    fields = {key: value for part in parts for key, value in part.items()}
    for key in ("notes", "warnings"):
        fields[key] = tuple(text for part in parts for text in part.get(key, ()))
    return fields


def mended_rate_sigmas(
    rate_sigmas: FloatArray, sigmas: FloatArray, nutation_sigmas: FloatArray
) -> tuple[FloatArray, tuple[str, ...]]:
    """Replace sigmas of the xp rate that repeat the second nutation sigma; return sigmas and note.

    Calc/Solve's getpar writes them so, and files made from its output inherit them. The geometry
    that sets the ratio of the offsets' sigmas sets that of the rates' too: in the solution
    opa2019a the stand-in is within 13 % of the true sigma in two sessions of three.
    """
    both = (rate_sigmas[:, 0] > 0) & (nutation_sigmas[:, 1] > 0)
    repeats = both & (np.abs(rate_sigmas[:, 0] - nutation_sigmas[:, 1]) < _SAME_SIGMA_UAS)
    # A true sigma is several times the nutation's, but may meet it by chance.
    if not both.any() or repeats.sum() < 0.1 * both.sum():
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


def is_lod_reversed(utc_mjd: FloatArray, ut1_rate_us_d: FloatArray) -> bool | None:
    """Whether a reference series shows that rates of UT1 have the wrong sign; None if it cannot.

    Some programs, GASV among them, write the rate of UT1 where the formats ask for LOD.
    """
    name: ReferenceName
    for name in ("c04", "finals"):  # The second reaches some weeks further.
        first, last = span_mjd(name)
        is_reached = (utc_mjd > first + 1) & (utc_mjd < last - 1)
        known = np.flatnonzero(is_reached & ~np.isnan(ut1_rate_us_d))
        if known.size:
            break
    else:
        return None
    some = known[:: 1 + known.size // 200]
    before, after = (reference_at(name, utc_mjd[some] + step_d)[:, 2] for step_d in (-0.25, 0.25))
    expected_us_d = (after - before) / 0.5
    as_written = np.median(np.abs(ut1_rate_us_d[some] - expected_us_d))
    reversed_ = np.median(np.abs(-ut1_rate_us_d[some] - expected_us_d))
    better, worse = sorted([as_written, reversed_])
    if worse < _FAR_FROM_C04_US_D or worse < 4 * better:
        return None
    return bool(reversed_ < as_written)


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
