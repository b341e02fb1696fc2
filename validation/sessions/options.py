"""Settling how a series was analysed: from its files, the user's options, habits and defaults.

An option overrides a program's habit or our default. It may not contradict the files.
"""

import dataclasses
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import erpmodel
from erpmodel.errors import ErptidesError, InputError, ResolutionError
from erpmodel.model import Model
from erpmodel.options import option
from erpmodel.tides.arguments import Convention
from erpmodel.typing import PathLike
from validation.sessions import header
from validation.sessions.habits import MODELS_WITHOUT_TABLE, VIEVS_SETUP
from validation.sessions.rows import clean_series, is_sub_daily, sort_into_sessions
from validation.sessions.series import (
    Series,
    Solution,
    source_of,
    stated_value,
    with_habits,
    with_notes,
    with_setting,
)
from validation.sessions.settings import (
    DEFAULTS,
    NUTATION_FILLER,
    SETTING_FIELDS,
    Nutation,
    Sampling,
    SettingSource,
    as_word,
    parse_word,
)
from validation.sessions.totals import as_residuals, with_c04_rates_for, with_session_lengths

LibrationOption = bool | tuple[bool, bool] | str

# Two tables of one model differ by their rounding and misprints: less than this RMS. The closest
# published models are ten times as far apart.
_SAME_POLAR_MOTION_UAS = 2.0
_SAME_UT1_US = 0.12


def label_series(
    series: Series,
    *,
    applied: PathLike | Model | None = None,
    libration: LibrationOption | None = None,
    convention: Convention | None = None,
    sampling: Sampling | None = None,
    load_model: Callable[[str], Model] | None = None,
    nutation: Nutation | None = None,
) -> Series:
    """Add to a series what its files leave open, from options and its program's habits.

    What neither gives stays unknown.

    Parameters
    ----------
    series : Series
        In µas and µs, as from `read_series`.
    applied : Model, str or path, optional
        The sub-daily model that the analysis removed: a model, a name or a table's path. It is
        never guessed.
    libration : bool, (bool, bool) or str, optional
        Whether the analysis removed libration too: for both, or for polar motion and for UT1; or a
        word of the CSV's header.
    convention : {"ut1", "tt"}, optional
        The time scale of GMST in the analysis.
    sampling : {"point", "linear-spline"}, optional
        Whether hourly values are samples or a spline's nodes.
    load_model : callable, optional
        Gives the `Model` of a name or a path; by default `erpmodel.load`.
    nutation : {"estimated", "fixed"}, optional
        Whether each session estimated a nutation offset.

    Returns
    -------
    Series
        A copy that states these too, as `write_series` then does.

    Raises
    ------
    InputError
        If an option contradicts the files, or the applied model cannot be loaded.
    """
    series = _with_options(
        series, libration=libration, convention=convention, sampling=sampling, nutation=nutation
    )
    if applied is not None:
        series, _ = _with_applied(series, applied, load_model)
    return with_habits(series)


def make_solution(
    series: Series | Solution,
    *,
    applied: PathLike | Model | None = None,
    libration: LibrationOption | None = None,
    convention: Convention | None = None,
    sampling: Sampling | None = None,
    load_model: Callable[[str], Model] | None = None,
    nutation: Nutation | None = None,
) -> Solution:
    """Settle how a series was analysed, and load its applied model.

    Parameters
    ----------
    series : Series or Solution
        In µas and µs. Totals are reduced as under `totals="auto"`, and a session of unknown length
        lasts 24 hours. A solution keeps its settings and their sources.
    applied : Model, str or path, optional
        The sub-daily model that the analysis removed: a model, a name or a table's path. It is
        never guessed.
    libration : bool, (bool, bool) or str, optional
        Whether the analysis removed libration too: for both, or for polar motion and for UT1; or a
        word of the CSV's header. If nothing says, it did.
    convention : {"ut1", "tt"}, optional
        The time scale of GMST in the analysis. If nothing says, the program's habit or else "ut1".
    sampling : {"point", "linear-spline"}, optional
        Whether hourly values are samples or a spline's nodes. If nothing says, the program's habit
        or else "point".
    load_model : callable, optional
        Gives the `Model` of a name or a path; by default `erpmodel.load`.
    nutation : {"estimated", "fixed"}, optional
        Whether each session estimated a nutation offset. If nothing says, it did so beside rates,
        and not beside hourly values.

    Returns
    -------
    Solution
        The residuals, sorted, with their applied model and every setting.

    Raises
    ------
    InputError
        If no applied model is named or it cannot be loaded, if an option contradicts the files,
        or if only some of the files state a setting.
    ResolutionError
        In place of asking for an applied model, if the series could not show tides anyway.
    """
    model = None
    if isinstance(series, Solution):
        model, series = series.applied, series.as_series()
    series = with_session_lengths(as_residuals(sort_into_sessions(clean_series(series)), "auto"))
    series = _with_options(
        series, libration=libration, convention=convention, sampling=sampling, nutation=nutation
    )
    if applied is not None:
        series, model = _with_applied(series, applied, load_model)
    elif model is None and series.applied is not None:
        model = _load_stated(series, load_model or erpmodel.load)
    series = with_habits(series)
    for name, value in series.partly_stated.items():
        if getattr(series, SETTING_FIELDS[name]) is None:
            raise InputError(
                f"only some of the files state {name}: {as_word(name, value)}; "
                f"if that holds for all, confirm it with {option(name)}"
            )
    # Daily values are what VieVS gives by default, so its users are told at once what to set.
    if model is None or series.software == "VieVS":
        check_shows_tides(series)
    if model is None:
        raise InputError(
            f"{_subject(series)} does not say which sub-daily model the analysis applied, and that "
            f"is never guessed; name it with {option('applied')} (none, if there was none)"
        )
    if series.rates is not None:
        source = source_of(series, "nutation") if series.nutation else "default"
        series = _settled(series, "nutation", series.nutation or DEFAULTS["nutation"], source)
        series = with_notes(series, *_notes_on_assumed(series, "nutation"))
    series = with_notes(
        series, *_notes_on_assumed(series, "libration"), *_notes_on_double_libration(series, model)
    )
    return Solution(
        series,
        model,
        series.libration_applied or DEFAULTS["libration"],
        series.sampling or DEFAULTS["sampling"],
        series.convention or DEFAULTS["convention"],
    )


def _notes_on_assumed(series: Series, name: str) -> list[str]:
    """The note that tells the user of a libration or nutation setting that nobody stated."""
    value = stated_value(series, name)
    source = "default" if value is None else source_of(series, name)
    if (name, source) == ("libration", "software"):
        taken = f"Libration is taken as {series.software} treats it: {as_word(name, value)}."
    elif (name, source) == ("libration", "default"):
        taken = (
            "The sessions do not say whether libration was applied; it is taken as applied, as the "
            "IERS Conventions 2010 ask."
        )
    elif (name, source) == ("nutation", "default"):
        taken = (
            "The sessions do not say whether nutation was estimated; it is taken as estimated, as "
            "is usual in VLBI."
        )
    else:
        return []
    return [f"{taken} {option(name)} says otherwise."]


def _notes_on_double_libration(series: Series, model: Model) -> list[str]:
    is_stated = source_of(series, "libration") != "default" and any(series.libration_applied or ())
    if model.libration != "included" or not is_stated or series.libration_on_top:
        return []
    return [
        f"{model.name} includes libration, and the analysis applied libration: it is counted once. "
        "If the software added its own as well, as VieVS does, mark that table "
        "'libration: excluded' for use as the applied model."
    ]


def check_shows_tides(series: Series) -> None:
    """Raise `ResolutionError` unless a sorted series has sub-daily values, or VLBI's rates."""
    if is_sub_daily(series):
        return
    if series.technique == "gnss":
        raise ResolutionError(
            f"{_subject(series)} has daily or 12-hourly sampling from GNSS, whose rates cannot "
            "test a tide model: constraints and the continuity between days shrink their response "
            "to a tide, so the applied model would win whatever the truth. Use hourly values, or "
            "the rates of VLBI sessions"
        )
    if series.rates is None and series.software == "VieVS":
        raise ResolutionError(
            f"{_subject(series)} has daily or 12-hourly sampling, as with VieVS's default interval "
            f"of 1440 minutes, so it cannot show diurnal and semi-diurnal tides; {VIEVS_SETUP}"
        )
    if series.rates is None:
        raise ResolutionError(
            f"{_subject(series)} has daily or 12-hourly sampling and no rates, so it cannot show "
            "diurnal and semi-diurnal tides; use a solution with hourly values, or with the rates "
            "of polar motion and UT1 (LOD) of each session"
        )


def _with_options(series: Series, **options: Any) -> Series:
    """Take the user's options for the settings other than the applied model."""
    for name, given in options.items():
        if given is None:
            continue
        if name == "libration" and isinstance(given, bool | np.bool_):
            given = (given, given)
        word = as_word(name, tuple(given) if isinstance(given, list) else given)
        value, stated = parse_word(name, word), stated_value(series, name)
        if stated not in (None, value) and source_of(series, name) in ("file", "user"):
            raise _contradiction(series, name, word, as_word(name, stated))
        source = _source_of_option(series, name)
        series = _settled(_without_doubts(series, name), name, value, source)
    return series


def _without_doubts(series: Series, name: str) -> Series:
    """Withdraw the notes and warnings which say that nobody stated a setting."""
    outdated = _notes_on_assumed(series, name)
    notes = tuple(note for note in series.notes if note not in outdated)
    warnings = series.warnings
    if name == "nutation":
        warnings = tuple(warning for warning in warnings if NUTATION_FILLER not in warning)
    return dataclasses.replace(series, notes=notes, warnings=warnings)


def _source_of_option(series: Series, name: str) -> SettingSource:
    """An option that only repeats what all the files state leaves them as the source."""
    is_stated = getattr(series, SETTING_FIELDS[name]) is not None
    return "file" if is_stated and source_of(series, name) == "file" else "user"


def _with_applied(
    series: Series, applied: PathLike | Model, load_model: Callable[[str], Model] | None
) -> tuple[Series, Model]:
    load = load_model or erpmodel.load
    if isinstance(applied, Model):
        model = applied
        is_table = len(model.sources) == 1 and "derived" not in model.provenance
        # desai2016 is read from a cache whose path means nothing on another machine.
        name = model.sources[0].path if is_table and model.name != "desai2016" else model.name
    else:
        name = os.fspath(applied)
        model = load(name)
    located = header.locate_model(name, Path.cwd())
    stated, source = stated_value(series, "applied"), _source_of_option(series, "applied")
    if stated is not None and (stated != located or isinstance(applied, Model)):
        try:
            distance = _distance(load(stated), model)
        except ErptidesError:
            if header.builtin_name(located) and header.builtin_name(stated) not in (None, located):
                raise _contradiction(series, "applied", name, stated) from None
            note = f"The files name the applied model {stated}; {name} is taken to be that model."
            series, source = with_notes(series, note), "user"
        else:
            if distance[0] > _SAME_POLAR_MOTION_UAS or distance[1] > _SAME_UT1_US:
                raise _contradiction(series, "applied", name, stated)
    series = with_habits(with_setting(series, "applied", located, source))
    sample = series.applied_sample
    if sample and (misfit := sample.misfit(model, series.convention or "ut1")):
        raise InputError(
            f"{option('applied', name)} contradicts {_subject(series)}, whose own values of the "
            f"applied model differ from it by {misfit.polar_motion_uas:.1f} µas and "
            f"{misfit.ut1_us:.2f} µs RMS; give the table that the analysis used"
        )
    return series, model


def _load_stated(series: Series, load: Callable[[str], Model]) -> Model:
    try:
        return load(str(series.applied))
    except ErptidesError as error:
        check_shows_tides(series)  # No table would help then, so spare users the search for one.
        cause = MODELS_WITHOUT_TABLE.get(str(series.applied), str(error))
        raise InputError(
            f"{_subject(series)} names the applied model {series.applied}, which cannot be loaded "
            f"({cause.rstrip('.')}); give its table with {option('applied')}"
        ) from error


def _distance(first: Model, second: Model) -> tuple[float, float]:
    return first.distance(second, tuple(dict.fromkeys(first.lines + second.lines)))


def _settled(series: Series, name: str, value: Any, source: SettingSource) -> Series:
    if name == "nutation":
        series = with_c04_rates_for(series, value)
        if source != "default":
            series = dataclasses.replace(series, c04_rates_nutation=None)
    return with_setting(series, name, value, source)


def _contradiction(series: Series, name: str, given: str, stated: str) -> InputError:
    return InputError(
        f"{option(name, given)} contradicts {_subject(series)}, which says {name}: {stated}. Drop "
        "the option; or, if the files are wrong, convert them to CSV and correct its header"
    )


def _subject(series: Series) -> str:
    if not series.sources:
        return "the series"
    first = series.sources[0].path
    return first if len(series.sources) == 1 else f"{first} (with the files read beside it)"
