"""A user's options set against what the files say. Neither silently overrules the other."""

import dataclasses
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import erpmodel
from erpmodel.errors import ErptidesError, InputError, ResolutionError
from erpmodel.model import Model
from erpmodel.tides.arguments import Convention
from erpmodel.typing import PathLike
from validation.sessions import header
from validation.sessions.habits import MODELS_WITHOUT_TABLE
from validation.sessions.rows import clean_series, is_sub_daily, sort_into_sessions
from validation.sessions.series import Series, Solution, stated_value, with_notes
from validation.sessions.settings import SETTING_FIELDS, Nutation, Sampling, as_word, parse_word
from validation.sessions.totals import as_residuals, with_c04_rates_for, with_session_lengths

LibrationOption = bool | tuple[bool, bool] | str

# Two tables of one model differ by their rounding and misprints: less than this RMS. The closest
# published models are ten times as far apart.
_SAME_POLAR_MOTION_UAS = 2.0
_SAME_UT1_US = 0.12
_FLAGS = {"nutation": "--session-nutation"}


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
    """Add to a series what its files leave open. What nobody states stays unknown.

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
        For rates, whether each session estimated a nutation offset.

    Returns
    -------
    Series
        A copy that states these too, as `write_series` then does.

    Raises
    ------
    InputError
        If an option contradicts the files, or the applied model cannot be loaded.
    """
    series = _with_settings(
        series, libration=libration, convention=convention, sampling=sampling, nutation=nutation
    )
    return series if applied is None else _with_applied(series, applied, load_model)[0]


def make_solution(
    series: Series,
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
    series : Series
        In µas and µs. Totals lose IERS C04, and a session of unknown length lasts 24 hours.
    applied : Model, str or path, optional
        The sub-daily model that the analysis removed: a model, a name or a table's path. It is
        never guessed.
    libration : bool, (bool, bool) or str, optional
        Whether the analysis removed libration too: for both, or for polar motion and for UT1; or a
        word of the CSV's header. If nothing says, it did.
    convention : {"ut1", "tt"}, optional
        The time scale of GMST in the analysis. If nothing says, "ut1".
    sampling : {"point", "linear-spline"}, optional
        Whether hourly values are samples or a spline's nodes. If nothing says, "point".
    load_model : callable, optional
        Gives the `Model` of a name or a path; by default `erpmodel.load`.
    nutation : {"estimated", "fixed"}, optional
        For rates, whether each session estimated a nutation offset. If nothing says, it did.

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
    series = with_session_lengths(as_residuals(sort_into_sessions(clean_series(series)), "c04"))
    series = _with_settings(
        series, libration=libration, convention=convention, sampling=sampling, nutation=nutation
    )
    if applied is not None:
        series, model = _with_applied(series, applied, load_model)
    elif series.applied is not None:
        model = _load_stated(series, load_model or erpmodel.load)
    for name, value in series.partly_stated.items():
        if getattr(series, SETTING_FIELDS[name]) is None:
            raise InputError(
                f"only some of the files state {name}: {as_word(name, value)}; "
                f"if that holds for all, confirm it with {_flag(name)}"
            )
    if series.applied is None:
        check_shows_tides(series)
        raise InputError(
            f"{_subject(series)} does not say which sub-daily model the analysis applied, and that "
            "is never guessed; name it with --applied (none, if there was none)"
        )
    if series.rates is not None and series.nutation is None:
        series = with_notes(
            series,
            "The sessions do not say whether nutation was estimated; it is taken as estimated, as "
            "is usual in VLBI. --session-nutation says otherwise.",
        )
    if series.rates is not None:
        series = _with_statement(series, "nutation", series.nutation or "estimated")
    if software := series.libration_inferred_from:
        series = with_notes(
            series,
            f"Libration is taken as {software} treats it: {_stated(series, 'libration')}. "
            "--libration says otherwise.",
        )
    if series.libration_applied is None:
        series = with_notes(
            series,
            "The sessions do not say whether libration was applied; it is taken as applied, as the "
            "IERS Conventions 2010 ask. --libration says otherwise.",
        )
    elif (
        model.libration == "included"
        and any(series.libration_applied)
        and not series.libration_on_top
    ):
        series = with_notes(
            series,
            f"{model.name} includes libration, and the analysis applied libration: it is counted "
            "once. If the software added its own as well, as VieVS does, mark that table "
            "'libration: excluded' for use as the applied model.",
        )
    return Solution(
        series,
        model,
        (True, True) if series.libration_applied is None else series.libration_applied,
        series.sampling or "point",
        series.convention or "ut1",
    )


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
    if series.rates is None:
        raise ResolutionError(
            f"{_subject(series)} has daily or 12-hourly sampling and no rates, so it cannot show "
            "diurnal and semi-diurnal tides; use a solution with hourly values, or with the rates "
            "of polar motion and UT1 (LOD) of each session"
        )


def _with_settings(series: Series, **options: Any) -> Series:
    for key, option in options.items():
        if option is None:
            continue
        if key == "libration" and isinstance(option, bool | np.bool_):
            option = (option, option)
        word = as_word(key, tuple(option) if isinstance(option, list) else option)
        value = parse_word(key, word)
        is_inferred = key == "libration" and series.libration_inferred_from is not None
        stated = None if is_inferred else _stated(series, key)
        if stated is not None and parse_word(key, stated) != value:
            raise _contradiction(series, key, word, stated)
        series = _with_statement(series, key, value)
    return series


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
    stated = _stated(series, "applied")
    if stated is not None and (stated != located or isinstance(applied, Model)):
        try:
            distance = _distance(load(stated), model)
        except ErptidesError:
            if header.builtin_name(located) and header.builtin_name(stated) not in (None, located):
                raise _contradiction(series, "applied", name, stated) from None
            note = f"The files name the applied model {stated}; {name} is taken to be that model."
            series = with_notes(series, note)
        else:
            if distance[0] > _SAME_POLAR_MOTION_UAS or distance[1] > _SAME_UT1_US:
                raise _contradiction(series, "applied", name, stated)
    sample = series.applied_sample
    if sample and (misfit := sample.misfit(model, series.convention or "ut1")):
        raise InputError(
            f"--applied {name} contradicts {_subject(series)}, whose own values of the applied "
            f"model differ from it by {misfit.polar_motion_uas:.1f} µas and {misfit.ut1_us:.2f} µs "
            "RMS; give the table that the analysis used"
        )
    return _with_statement(series, "applied", located), model


def _load_stated(series: Series, load: Callable[[str], Model]) -> Model:
    try:
        return load(str(series.applied))
    except ErptidesError as error:
        check_shows_tides(series)  # No table would help then, so spare users the search for one.
        cause = MODELS_WITHOUT_TABLE.get(str(series.applied), str(error))
        raise InputError(
            f"{_subject(series)} names the applied model {series.applied}, which cannot be loaded "
            f"({cause.rstrip('.')}); give its table with --applied"
        ) from error


def _distance(first: Model, second: Model) -> tuple[float, float]:
    return first.distance(second, tuple(dict.fromkeys(first.lines + second.lines)))


def _stated(series: Series, key: str) -> str | None:
    value = stated_value(series, key)
    return None if value is None else as_word(key, value)


def _with_statement(series: Series, key: str, value: Any) -> Series:
    if key == "libration":
        series = dataclasses.replace(series, libration_inferred_from=None)
    elif key == "nutation":
        series = dataclasses.replace(with_c04_rates_for(series, value), c04_rates_nutation=None)
    still_open = {name: partly for name, partly in series.partly_stated.items() if name != key}
    return dataclasses.replace(series, partly_stated=still_open, **{SETTING_FIELDS[key]: value})


def _contradiction(series: Series, key: str, option: str, stated: str) -> InputError:
    return InputError(
        f"{_flag(key)} {option} contradicts {_subject(series)}, which says {key}: {stated}. Drop "
        "the option; or, if the files are wrong, convert them to CSV and correct its header"
    )


def _flag(key: str) -> str:
    return _FLAGS.get(key, f"--{key}")


def _subject(series: Series) -> str:
    if not series.sources:
        return "the series"
    first = series.sources[0].path
    return first if len(series.sources) == 1 else f"{first} (with the files read beside it)"
