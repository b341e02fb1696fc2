"""The types of sessions: a `Series` as read, a `Solution` once its applied model is known."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from erpmodel.components import ASCII_UNITS, COMPONENTS
from erpmodel.display import summary_html
from erpmodel.errors import InputError
from erpmodel.io.input import InputFile, Source
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention
from erpmodel.tides.times import MJD_RANGE, as_datetime64
from erpmodel.typing import FloatArray, IntArray
from validation.sessions import header
from validation.sessions.applied_sample import AppliedSample
from validation.sessions.habits import usual_settings
from validation.sessions.settings import (
    DEFAULT_SESSION_H,
    DEFAULTS,
    SETTING_FIELDS,
    Assumption,
    References,
    SettingSource,
    as_word,
)
from validation.sessions.settings import Nutation as Nutation
from validation.sessions.settings import Sampling as Sampling

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Observed = Literal["hourly", "rates"]
NUMBER_FIELDS = ("values", "sigmas", "rates", "rate_sigmas", "hours")
"""The fields of `Series` that have a row for each epoch, beside `session` and `utc_mjd`."""


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """ERP residuals in sessions, with what their files say of them; None means "not said".

    A series holds hourly values, or has one row a session with the `rates` that the session
    estimated. A format's reader may name sessions "", and may return `totals`: `read_series` then
    finds the sessions from gaps in time, and turns the totals into residuals.

    Parameters
    ----------
    session : array of str, (epochs,)
        The name of each epoch's session.
    utc_mjd : array, (epochs,)
        The epochs as MJD in UTC; for rates, the middle of each session.
    values, sigmas : array, (epochs, 3)
        xp and yp in µas and UT1 in µs, and their formal errors; NaN where missing. Beside rates,
        all may be missing.
    applied : str, optional
        The sub-daily model that the analysis removed: its name, or its table's path.
    libration_applied : (bool, bool), optional
        Whether the analysis removed libration too, from polar motion and from UT1.
    sampling : {"point", "linear-spline"}, optional
        Whether hourly values are samples, or the nodes of a linear spline.
    convention : {"ut1", "tt"}, optional
        The time scale of GMST in the applied model.
    simulated : str, optional
        What was simulated; None for real data.
    metadata : mapping of str to str
        The header's other entries, as free text. They affect no result.
    notes : tuple of str
        What the reader had to tell its user.
    sources : tuple of Source
        The files that were read.
    totals : bool
        Whether values and rates are still totals: xp, yp and UT1 − UTC or UT1 − TAI, without the
        applied model.
    detrended : bool
        Whether the residuals have lost a straight line per session, which a fit must allow for.
    rates, rate_sigmas : array, (epochs, 3), optional
        The rates of xp and yp in µas a day and of UT1 in µs a day, which is −LOD, and their
        formal errors; NaN where missing.
    hours : array, (epochs,), optional
        For rates, each session's length in hours; NaN where it is not known.
    nutation : {"estimated", "fixed"}, optional
        Whether the analysis estimated a nutation offset in each session. For hourly values,
        "estimated" means that some or all of the sessions did.
    technique : {"vlbi", "gnss"}, optional
        What observed the series.
    constraints : (float, float, float), optional
        For xp, yp and UT1, the sigmas with which the analysis tied each node to the next (µas,
        µs), or the rates to their a priori (µas and µs a day); NaN where not stated.
    libration_on_top : bool
        Whether the software added the libration of `libration_applied` even to a table that
        includes it.
    warnings : tuple of str
        The reader's doubts, which stand beside any verdict.
    noise_free : bool
        Whether the values were simulated without noise.
    partly_stated : mapping of str to value
        The settings, such as "applied", that only some of the files state. An option must confirm
        each for the other files.
    software : {"Calc/Solve", "ASCOT", "VieVS", "Bernese"}, optional
        The analysis program. Its known habits fill in what the files leave open.
    applied_sample : AppliedSample, optional
        Some values of the applied model, from a file that does not name the model.
    c04_rates_nutation : {"estimated", "fixed"}, optional
        For rates from an older CSV, the nutation setting that was assumed when those of IERS C04
        were subtracted.
    references : References, optional
        The daily series that were subtracted from totals; None if that is not known.
    setting_sources : mapping of str to {"file", "user", "software", "default"}
        Who gave each fact, by the names of `Solution.assumptions`. The files gave those not listed.
    """

    session: NDArray[np.str_]
    utc_mjd: FloatArray
    values: FloatArray
    sigmas: FloatArray
    applied: str | None = None
    libration_applied: tuple[bool, bool] | None = None
    sampling: Sampling | None = None
    convention: Convention | None = None
    simulated: str | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    sources: tuple[Source, ...] = ()
    totals: bool = False
    detrended: bool = False
    rates: FloatArray | None = None
    rate_sigmas: FloatArray | None = None
    hours: FloatArray | None = None
    nutation: Nutation | None = None
    technique: Literal["vlbi", "gnss"] | None = None
    constraints: tuple[float, float, float] | None = None
    libration_on_top: bool = False
    warnings: tuple[str, ...] = ()
    noise_free: bool = False
    partly_stated: Mapping[str, Any] = field(default_factory=dict)
    software: str | None = None
    applied_sample: AppliedSample | None = None
    c04_rates_nutation: Nutation | None = None
    references: References | None = None
    setting_sources: Mapping[str, SettingSource] = field(default_factory=dict)

    @classmethod
    def from_rates(
        cls,
        *,
        session: ArrayLike,
        mjd: ArrayLike,
        xp_rate_uas_d: ArrayLike | None = None,
        yp_rate_uas_d: ArrayLike | None = None,
        lod_us: ArrayLike | None = None,
        sigma_xp_rate_uas_d: ArrayLike | None = None,
        sigma_yp_rate_uas_d: ArrayLike | None = None,
        sigma_lod_us: ArrayLike | None = None,
        hours: ArrayLike | None = None,
        xp_uas: ArrayLike | None = None,
        yp_uas: ArrayLike | None = None,
        ut1_us: ArrayLike | None = None,
        **facts: Any,
    ) -> Series:
        """Make a series of session rates from columns that are named as in the session CSV.

        Each column has one entry a session. A column that is left out is missing.

        Parameters
        ----------
        session : array of str
            The sessions' names.
        mjd : array
            The middle of each session, as MJD in UTC.
        xp_rate_uas_d, yp_rate_uas_d : array, optional
            The rates of the pole, in µas a day.
        lod_us : array, optional
            The excess length of day in µs, which is minus the rate of UT1.
        sigma_xp_rate_uas_d, sigma_yp_rate_uas_d, sigma_lod_us : array, optional
            Their formal errors.
        hours : array, optional
            Each session's length; by default 24 hours.
        xp_uas, yp_uas, ut1_us : array, optional
            The offsets at the middle of each session.
        **facts
            Other fields of `Series`, such as `applied`, `nutation` or `totals`.

        Returns
        -------
        Series
            Its third rate is that of UT1, which is −LOD.

        Raises
        ------
        InputError
            If the columns differ in length.
        """
        names = np.array(session, dtype=str, ndmin=1)

        def table(*columns: ArrayLike | None) -> FloatArray:
            numbers = np.full((names.size, len(columns)), np.nan)
            for k, column in enumerate(columns):
                if column is None:
                    continue
                if np.size(column) != names.size:
                    raise InputError(
                        f"a column has {np.size(column):,} entries, and session has "
                        f"{names.size:,}; give each column one entry a session"
                    )
                numbers[:, k] = np.ravel(column)
            return numbers

        return cls(
            names,
            table(mjd)[:, 0],
            table(xp_uas, yp_uas, ut1_us),
            table(None, None, None),
            rates=table(xp_rate_uas_d, yp_rate_uas_d, lod_us) * [1, 1, -1],
            rate_sigmas=table(sigma_xp_rate_uas_d, sigma_yp_rate_uas_d, sigma_lod_us),
            hours=table(hours)[:, 0],
            **facts,
        )

    @property
    def reference_is_open(self) -> bool:
        """Whether the reference series may still be chosen: neither a user nor a file fixed it."""
        return self.references is not None and source_of(self, "reference") == "default"

    @property
    def observations(self) -> Observed:
        """What carries the tides: "hourly" values, or session "rates"."""
        return "hourly" if self.rates is None else "rates"

    def to_frame(self) -> pd.DataFrame:
        """The series as a table with a row per epoch, which `series_from_table` takes back.

        Returns
        -------
        pandas.DataFrame
            The columns of the session CSV: `session`, `mjd` (UTC), `xp_uas`, `yp_uas`, `ut1_us`
            and their sigmas; for rates also `hours`, `xp_rate_uas_d`, `yp_rate_uas_d`, `lod_us` and
            their sigmas. Its `attrs` hold the CSV's header lines.
        """
        import pandas as pd

        frame = pd.DataFrame({"session": self.session, **number_columns(self)})
        for key, text in header.as_entries(vars(self) | {"metadata": {}}):
            if key in ("note", "warning"):
                frame.attrs.setdefault(key, []).append(text)
            elif key != "format":
                frame.attrs[key] = text
        if self.metadata:
            frame.attrs["metadata"] = dict(self.metadata)
        return frame

    def plot(self, *, width_mm: float = 174, title: bool | str = True) -> Figure:
        """Draw the values, or the rates, of each component against time.

        Parameters
        ----------
        width_mm : float
            The figure's width in millimetres: 84 or 174, for one or two columns of a journal.
        title : bool or str
            False leaves the title out, and a text replaces it.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each component, in µas and µs (a day, for rates).
        """
        from validation.report import plot_series

        return plot_series(self, width_mm=width_mm, title=title)

    def __repr__(self) -> str:
        return f"<Series: {_in_brief(self)}>"

    def _repr_html_(self) -> str:
        return _html(f"Series: {_in_brief(self)}", self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The residuals of one analysis, sorted by session and epoch, with its applied model.

    Parameters
    ----------
    series : Series
        The residuals, in µas and µs. If it has rates, its `hours` and `nutation` are set.
    applied : Model
        The sub-daily model that the analysis removed.
    libration_applied : (bool, bool)
        Whether it removed libration from polar motion and from UT1. That counts once even if
        `applied` includes it too, unless the series says `libration_on_top`.
    sampling : {"point", "linear-spline"}
        Whether hourly values are samples, or the nodes of a linear spline.
    convention : {"ut1", "tt"}
        The time scale of GMST under which the analysis evaluated `applied`.
    """

    series: Series
    applied: Model
    libration_applied: tuple[bool, bool] = (True, True)
    sampling: Sampling = "point"
    convention: Convention = "ut1"

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """Each fact of the analysis that bears on this kind of data, with its value and source."""
        series = self.as_series()
        values = {
            "applied": self.applied.name,
            "libration": as_word("libration", tuple(self.libration_applied)),
            "convention": self.convention,
        }
        if series.rates is None:
            values["sampling"] = self.sampling
            if series.nutation is not None:
                values["nutation"] = series.nutation
        else:
            values["nutation"] = str(series.nutation)
            values["session_length"] = _session_length_in_words(series)
        values["reference"] = _reference_in_words(series)
        return tuple(
            Assumption(name, text, source_of(series, name)) for name, text in values.items()
        )

    def to_frame(self) -> pd.DataFrame:
        """The residuals as a table with a row per epoch.

        Returns
        -------
        pandas.DataFrame
            As from `Series.to_frame`, in µas and µs, with this solution's settings in `attrs`.
        """
        return self.as_series().to_frame()

    def plot(self, *, width_mm: float = 174, title: bool | str = True) -> Figure:
        """Draw the values, or the rates, of each component against time.

        Parameters
        ----------
        width_mm : float
            The figure's width in millimetres: 84 or 174, for one or two columns of a journal.
        title : bool or str
            False leaves the title out, and a text replaces it.

        Returns
        -------
        matplotlib.figure.Figure
            As from `Series.plot`.
        """
        return self.series.plot(width_mm=width_mm, title=title)

    def __repr__(self) -> str:
        return f"<Solution: {self._in_brief()}>"

    def _repr_html_(self) -> str:
        return _html(f"Solution: {self._in_brief()}", self.as_series())

    def _in_brief(self) -> str:
        return _in_brief(replace(self.series, applied=self.applied.name))

    def as_series(self) -> Series:
        """Return the residuals with every setting of this solution, and the source of each.

        Returns
        -------
        Series
            In µas and µs.
        """
        series = self.series
        settings = {
            "applied": series.applied or self.applied.name,
            "libration": tuple(self.libration_applied),
            "sampling": self.sampling,
            "convention": self.convention,
        }
        if series.rates is not None:
            settings["nutation"] = series.nutation or DEFAULTS["nutation"]
        for name, value in settings.items():
            stated = stated_value(series, name)
            if stated is None and value == DEFAULTS.get(name):
                series = with_setting(series, name, value, "default")
            elif stated != value:  # The solution was put together by hand.
                series = with_setting(series, name, value, "user")
        return series


@dataclass(frozen=True)
class SessionFormat:
    """A format of ERP series: how to recognise a file, and how to read it.

    Parameters
    ----------
    name : str
        What `--format` calls it, in lower case.
    description : str
        One line for the list of formats.
    detect : callable
        Tells from an `InputFile`'s content alone whether it has this format, and never raises.
    read : callable
        Makes a `Series`, in µas and µs, of an `InputFile`, or raises `FormatError`.
    companions : tuple of str
        Name patterns, in lower case, of other files that the same software writes beside its
        results; folders and globs pass over them.
    """

    name: str
    description: str
    detect: Callable[[InputFile], bool]
    read: Callable[[InputFile], Series]
    companions: tuple[str, ...] = ()


def take(series: Series, rows: IntArray) -> Series:
    """Select `rows` of a series, in that order."""
    arrays = {name: getattr(series, name) for name in ("session", "utc_mjd", *NUMBER_FIELDS)}
    return replace(series, **{name: a[rows] for name, a in arrays.items() if a is not None})


def with_notes(series: Series, *notes: str) -> Series:
    """Add notes to a copy of a series, each only once."""
    if not notes:
        return series
    return replace(series, notes=tuple(dict.fromkeys(series.notes + notes)))


def stated_value(series: Series, name: str) -> Any:
    """Return the value of a setting that all or some of a series' files state, or None."""
    value = getattr(series, SETTING_FIELDS[name])
    if value is None:
        return series.partly_stated.get(name)
    return tuple(value) if isinstance(value, list) else value


def source_of(series: Series, name: str) -> SettingSource:
    """Tell who gave a fact, named as in `Solution.assumptions`."""
    source = series.setting_sources.get(name, "file")
    if name not in DEFAULTS or (value := stated_value(series, name)) is None:
        return source
    # A user who corrects a default or a habit in a header may leave its source line standing.
    habits = usual_settings(series.software, series.applied, series.rates is not None)
    if source == "default" and value != DEFAULTS[name]:
        return "file"
    if source == "software" and value != habits.get(name, value):
        return "file"
    return source


def with_source(series: Series, name: str, source: SettingSource) -> Series:
    """Record in a copy of a series who gave a fact."""
    return replace(series, setting_sources={**series.setting_sources, name: source})


def with_setting(series: Series, name: str, value: Any, source: SettingSource) -> Series:
    """Give a copy of a series a setting, which then holds for all its files."""
    unsettled = {key: partly for key, partly in series.partly_stated.items() if key != name}
    series = replace(series, partly_stated=unsettled, **{SETTING_FIELDS[name]: value})
    return with_source(series, name, source)


def with_habits(series: Series) -> Series:
    """Fill in the settings that the files leave open and that their program's habits give."""
    habits = usual_settings(series.software, series.applied, series.rates is not None)
    for name, value in habits.items():
        stated, source = stated_value(series, name), source_of(series, name)
        # The same habit may already stand in some of the files, and now holds for all.
        if stated is None or source == "default" or (stated, source) == (value, "software"):
            series = with_setting(series, name, value, "software")
    return series


def session_starts(series: Series) -> IntArray:
    """Find the first row of each session in a sorted series."""
    return np.flatnonzero(np.r_[True, series.session[1:] != series.session[:-1]])


def number_columns(series: Series) -> dict[str, FloatArray]:
    """Lay out the numbers of a series as the columns of the session CSV, by name."""
    count = len(series.utc_mjd)

    def with_sigmas(
        names: list[str], values: FloatArray, sigmas: FloatArray | None
    ) -> dict[str, FloatArray]:
        sigmas = np.full((count, 3), np.nan) if sigmas is None else sigmas
        table = np.hstack([np.reshape(values, (count, 3)), np.reshape(sigmas, (count, 3))])
        return dict(zip([*names, *(f"sigma_{name}" for name in names)], table.T, strict=True))

    names = [f"{component}_{ASCII_UNITS[component]}" for component in COMPONENTS]
    columns = {"mjd": np.ravel(series.utc_mjd), **with_sigmas(names, series.values, series.sigmas)}
    if series.rates is None:
        return columns
    columns["hours"] = np.full(count, np.nan) if series.hours is None else np.ravel(series.hours)
    # LOD is minus the rate of UT1. Adding zero keeps a LOD of 0 from being written as -0.
    rates = series.rates * np.array([1, 1, -1]) + 0.0
    names = ["xp_rate_uas_d", "yp_rate_uas_d", "lod_us"]
    return columns | with_sigmas(names, rates, series.rate_sigmas)


def _session_length_in_words(series: Series) -> str:
    """Such as "24 h" or "18.5 to 25 h", for the sessions that have rates."""
    assert series.rates is not None
    hours = np.full(len(series.rates), np.nan) if series.hours is None else series.hours
    hours = np.nan_to_num(hours[~np.isnan(series.rates).all(axis=1)], nan=DEFAULT_SESSION_H)
    if not hours.size:
        return "unknown"
    shortest, longest = (f"{round(length, 1):g}" for length in (hours.min(), hours.max()))
    if shortest == longest:
        return f"{longest} h"
    if source_of(series, "session_length") == "default":
        return f"{DEFAULT_SESSION_H:g} h where not given"
    return f"{shortest} to {longest} h"


def _reference_in_words(series: Series) -> str:
    if series.references is not None:
        return str(series.references)
    if series.detrended:
        return "polynomial"
    return "unknown" if series.simulated is None else "none"


def _in_brief(series: Series) -> str:
    """One line, as in "177 epochs in 7 sessions, 2014-05-06 to 2021-12-21, iers2010 applied"."""
    utc_mjd = np.ravel(series.utc_mjd)
    count = len(set(np.ravel(series.session).tolist()) - {""})
    sessions = _counted(count, "session") if count else "unnamed sessions"
    epochs = _counted(utc_mjd.size, "epoch")
    parts = [f"{epochs} in {sessions}" if series.rates is None else f"rates of {sessions}"]
    dated = utc_mjd[(utc_mjd >= MJD_RANGE[0]) & (utc_mjd <= MJD_RANGE[1])]
    if dated.size:
        first, last = as_datetime64([dated.min(), dated.max()]).astype("datetime64[D]")
        parts.append(f"{first} to {last}")
    parts.append(f"{Path(series.applied).name} applied" if series.applied else "no model named")
    if series.totals:
        parts.append("totals")
    if series.simulated is not None:
        parts.append("simulated")
    return ", ".join(parts)


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _html(title: str, series: Series) -> str:
    frame = series.to_frame()
    facts = {str(key): text for key, text in frame.attrs.items() if isinstance(text, str)}
    return summary_html(title, facts, frame, series.notes, series.warnings)
