"""Epochs in any spelling as MJD in UTC, and the time scales UTC, TAI and TT.

ERFA's raw functions are used because they never download, warn or keep state.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from erfa import ufunc
from numpy.typing import ArrayLike, NDArray

from erpmodel.constants import MJD_ZERO, MJD_ZERO_JD, SECONDS_PER_DAY, TT_MINUS_TAI_S
from erpmodel.errors import InputError
from erpmodel.typing import BoolArray, FloatArray

if TYPE_CHECKING:
    from astropy.time import Time

Times: TypeAlias = "Time | ArrayLike | datetime.date | Sequence[datetime.date]"
"""Modified Julian Dates in UTC, datetimes, ISO 8601 text, or an astropy `Time` in any scale."""

# The years 1900 to 2200: a Julian Date or a decimal year falls outside, and is caught.
MJD_RANGE = (15_020.0, 124_593.0)
TAI_MINUS_GPS_S = 19
# TDB differs from TT by less than 2 ms.
_AHEAD_OF_TAI_S = {"tai": 0, "gps": -TAI_MINUS_GPS_S} | dict.fromkeys(
    ("tt", "tdt", "tdb"), TT_MINUS_TAI_S
)
_MJD_ZERO = MJD_ZERO.replace(tzinfo=None)  # NumPy's datetimes have no zone.
_DAY = datetime.timedelta(days=1)
_ACCEPTED = "MJD in UTC, datetimes, ISO dates such as 2024-01-31T12:00, or an astropy Time"
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)(?:[T _-]+(\d\d?)(.*))?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)[T _]?(\d\d)?:?(\d\d)?:?(\d\d)?(?:\.0*)?", re.ASCII)
_DAY_OF_YEAR = re.compile(r"(\d{4})[-:/](\d{3})(?:[T :]|$)", re.ASCII)
_HALF_DAY = re.compile(r"(?<!\d)(\d\d?)(:[\d:.]+) ?([AP])M", re.ASCII)
# Further forms that Python reads rightly. It would take the decimals of 20240131.12 for an hour.
_OTHER_ISO = re.compile(r"\d{8}[T _]|\d{4}-?W\d\d|\d{4}-\d\d-\d\d[/,:]\d\d:", re.ASCII)
_LEAP_SECOND = re.compile(r"(?<=\d:\d9:)60")


def tai_minus_utc_s(utc_mjd: ArrayLike) -> FloatArray:
    """TAI − UTC; zero before 1960, and the last known value for the future."""
    year, month, day, fraction, _ = ufunc.jd2cal(MJD_ZERO_JD, np.asarray(utc_mjd, dtype=float))
    return np.asarray(ufunc.dat(year, month, day, fraction)[0], dtype=float)


def tt_from_utc_mjd(utc_mjd: FloatArray) -> FloatArray:
    """MJD in TT."""
    return utc_mjd + (tai_minus_utc_s(utc_mjd) + TT_MINUS_TAI_S) / SECONDS_PER_DAY


def utc_from_tai_mjd(tai_mjd: ArrayLike) -> FloatArray:
    """MJD in UTC, with 86,400 s in every day as geodetic files count them."""
    tai_mjd = np.asarray(tai_mjd, dtype=float)
    guess = tai_mjd - tai_minus_utc_s(tai_mjd) / SECONDS_PER_DAY
    return np.asarray(tai_mjd - tai_minus_utc_s(guess) / SECONDS_PER_DAY)


def utc_from_tt_mjd(tt_mjd: ArrayLike) -> FloatArray:
    """MJD in UTC, with 86,400 s in every day."""
    return utc_from_tai_mjd(np.asarray(tt_mjd, dtype=float) - TT_MINUS_TAI_S / SECONDS_PER_DAY)


def as_utc_mjd(times: Times) -> FloatArray:
    """Epochs as Modified Julian Dates in UTC, with 86,400 s in every day.

    Parameters
    ----------
    times : Times
        One epoch, or an array of any shape. Numbers are MJD in UTC. Datetimes (of Python, NumPy or
        pandas) and ISO 8601 text are in UTC unless they name a time zone; a date is its midnight.
        An astropy `Time` may have any scale, of which UT1 is taken as UTC.

    Returns
    -------
    numpy.ndarray
        MJD in days, shaped like `times`.

    Raises
    ------
    InputError
        If an epoch is missing, is none of the above, or lies outside the years 1900 to 2200.
    """
    utc_mjd = _from_astropy(times) if hasattr(times, "jd1") else _from_array(times)
    first, last = MJD_RANGE
    if utc_mjd.size and not first <= utc_mjd.min() <= utc_mjd.max() <= last:
        bad = utc_mjd[~is_mjd(utc_mjd)].flat[0]
        if np.isnan(bad):
            raise InputError(f"an epoch is missing (NaN, NaT or masked); give {_ACCEPTED}")
        raise InputError(
            f"epoch {bad} is not a Modified Julian Date of the years 1900 to 2200 "
            f"(MJD = JD - {MJD_ZERO_JD})"
        )
    return utc_mjd


def utc_from_scale_mjd(mjd: FloatArray, scale: str) -> FloatArray:
    """Convert MJD from the time scale utc, tai, gps, tt, tdt or tdb, in any letter case, to UTC.

    Numbers outside `MJD_RANGE` stay as they are, for the caller to refuse with their line.
    """
    utc_mjd = mjd.copy()
    if scale.lower() != "utc":
        dated = is_mjd(mjd)
        ahead_of_tai_days = _AHEAD_OF_TAI_S[scale.lower()] / SECONDS_PER_DAY
        utc_mjd[dated] = utc_from_tai_mjd(mjd[dated] - ahead_of_tai_days)
    return utc_mjd


def is_mjd(numbers: FloatArray) -> BoolArray:
    """Which of `numbers` are Modified Julian Dates of the years 1900 to 2200."""
    return np.asarray((numbers >= MJD_RANGE[0]) & (numbers <= MJD_RANGE[1]))


def mjd_from_iso(text: str) -> float | None:
    """Read a date, with or without a time, that starts with its year.

    Besides ISO 8601, this takes 2024/1/31 6:00 PM, 20240131120000 and SINEX's 2024:031:43200.

    Parameters
    ----------
    text : str
        The date. It is in UTC unless it names a time zone.

    Returns
    -------
    float or None
        MJD in UTC, or None if `text` is no such date. Second 60 is the start of the next minute.
    """
    plain = text.upper().removesuffix("UTC").strip()
    if plain.endswith("M"):
        plain = _HALF_DAY.sub(lambda m: f"{hour_of_day(m[1], m[3])}{m[2]}", plain)
    if match := _DAY_OF_YEAR.match(plain):
        date = np.datetime64(match[1], "D") + np.timedelta64(int(match[2]) - 1, "D")
        if not str(date).startswith(match[1]):
            return None
        time = plain[match.end() :]
        if re.fullmatch(r"\d{5}", time, re.ASCII):  # SINEX counts the seconds of the day.
            midnight = mjd_from_iso(str(date))
            return None if midnight is None else midnight + int(time) / SECONDS_PER_DAY
        plain = f"{date} {time}".strip()
    if match := _YEAR_FIRST.fullmatch(plain):
        year, month, day, hour, rest = match.groups()
        plain = f"{year}-{month:0>2}-{day:0>2}T{hour or 0:0>2}{(rest or '').replace(' ', '')}"
    elif match := _COMPACT.fullmatch(plain):
        plain = "{}-{}-{}T{}:{}:{}".format(*match.groups("00"))
    elif not _OTHER_ISO.match(plain):
        return None
    # Python would take the decimals of an hour or a minute for those of a second.
    if re.search(r"T\d\d(:?\d\d)?[.,]\d*[1-9]", plain):
        return None
    # Python's datetimes have no second 60 and no hour 24.
    plain, leap_seconds = _LEAP_SECOND.subn("59", plain)
    plain, days = re.subn(r"T24(?=:00(:00)?(Z|$))", "T00", plain)
    try:
        moment = datetime.datetime.fromisoformat(plain)
    except ValueError:
        return None
    since_zero = moment.replace(tzinfo=moment.tzinfo or datetime.UTC) - MJD_ZERO
    return (since_zero + datetime.timedelta(days, leap_seconds)) / _DAY


def hour_of_day(hour: str, half: str | None) -> int:
    """The hour from 0 to 23. `half` is A or P on a clock of twelve hours, and otherwise None."""
    if half is None:
        return int(hour)
    return int(hour) % 12 + (12 if half.upper() == "P" else 0)


def as_datetime64(utc_mjd: ArrayLike) -> NDArray[np.datetime64]:
    """MJD as datetimes in UTC, to 10 µs: a float holds an MJD to about 1 µs, so hours are whole."""
    ticks = np.rint(np.asarray(utc_mjd, dtype=float) * (SECONDS_PER_DAY * 1e5)).astype(np.int64)
    return np.asarray(np.datetime64(_MJD_ZERO, "us") + ticks * np.timedelta64(10, "us"))


def _from_array(times: Any) -> FloatArray:
    # Asked for datetime64, pandas converts a whole column with a time zone to UTC at once.
    has_zone = getattr(getattr(times, "dtype", None), "tz", None) is not None
    try:
        given = np.asarray(times, dtype="datetime64[us]" if has_zone else None)
    except (TypeError, ValueError) as error:
        raise InputError(f"epochs must be {_ACCEPTED}: {error}") from error
    if given.dtype.kind in "fiu":
        utc_mjd = given.astype(float, copy=False)
    elif given.dtype.kind == "M":
        # Whole days first: a count of nanoseconds since 1858 overflows in 2151.
        days = given.astype("datetime64[D]")
        day = np.timedelta64(1, "D")
        since_midnight = (given - days).astype("timedelta64[ns]")
        utc_mjd = np.asarray((days - np.datetime64(_MJD_ZERO, "D")) / day + since_midnight / day)
    elif given.dtype.kind in "OUST":
        utc_mjd = np.reshape([_from_one(epoch) for epoch in given.flat], given.shape)
    else:
        raise InputError(f"epochs must be {_ACCEPTED}, not {given.dtype}")
    mask = getattr(times, "mask", None) if isinstance(times, np.ndarray) else None
    return utc_mjd if mask is None else np.where(mask, np.nan, utc_mjd)


def _from_one(epoch: Any) -> float:
    if isinstance(epoch, bytes):
        epoch = epoch.decode("ascii", "replace")
    if isinstance(epoch, str):
        return _from_text(str(epoch))
    if isinstance(epoch, datetime.datetime):
        if epoch != epoch:  # pandas.NaT
            return np.nan
        return _from_datetime(epoch)
    if isinstance(epoch, datetime.date):
        return float((epoch - _MJD_ZERO.date()).days)
    if isinstance(epoch, np.datetime64) or getattr(epoch, "isscalar", False):
        return float(as_utc_mjd(epoch))
    try:
        return float(epoch)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"epochs must be {_ACCEPTED}, not {type(epoch).__name__}") from None


def _from_text(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        utc_mjd = mjd_from_iso(text)
    if utc_mjd is None:
        raise InputError(f"{text[:40]!r} is not an epoch; give {_ACCEPTED}")
    if _LEAP_SECOND.search(text):
        before_s, after_s = tai_minus_utc_s(utc_mjd + np.array([-2, 1]) / SECONDS_PER_DAY)
        if after_s - before_s < 0.5:
            raise InputError(f"{text[:40]!r} is not an epoch: UTC had no leap second then")
    return utc_mjd


def _from_datetime(epoch: datetime.datetime) -> float:
    ahead_of_utc = epoch.utcoffset() or datetime.timedelta()
    clock = datetime.datetime.combine(epoch.date(), epoch.time())
    return (clock - _MJD_ZERO - ahead_of_utc) / _DAY


def _from_astropy(times: Time) -> FloatArray:
    if times.scale == "local":
        raise InputError("an astropy Time of the scale 'local' is tied to no other time scale")
    if np.any(times.mask):
        return np.full(times.shape, np.nan)
    if times.scale == "ut1":
        return np.asarray(times.mjd, dtype=float)
    if times.scale == "utc":
        # astropy stretches a day that has a leap second; going through TAI undoes that.
        tai_1, tai_2, _ = ufunc.utctai(times.jd1, times.jd2)
        return utc_from_tai_mjd((tai_1 - MJD_ZERO_JD) + tai_2)
    return utc_from_tt_mjd(times.tt.mjd)
