"""What the name of a column says: its quantity, its unit, and whether it is a sigma or a rate.

Session files, model tables and the tables of a host program all name their columns through this
module. A name is taken apart into words, so x_pole_uas, "XPOL [µas]" and xPoleUas are one name.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from erpmodel.components import ASCII_UNITS, COMPONENTS, POLE, QUANTITIES
from erpmodel.errors import InputError

MULTIPLIERS = ("gamma", "l", "l_prime", "f", "d", "omega")

_KINDS = {quantity: "angle" if quantity in POLE else "time" for quantity in QUANTITIES}
_SYMBOLS = {
    "μ": "u", "σ": " sigma ", "±": " sigma ", "+/-": " sigma ", "+-": " sigma ", "δ": " delta ",
    "γ": "gamma", "ω": "omega", "′′": " arcsec ", "''": " arcsec ", '"': " arcsec ",
    "′": " prime ", "'": " prime ", "/": " per ",
}  # fmt: skip
_POLE = "{0}_?p(?:ol|ole|o)?|(?:pm|pole?|polar(?:_?motion)?|p)_?{0}|{0}_?wob(?:ble)?"
# A quantity, with what may be written onto it without a separator, as in dUT1, Xsig or sigxp.
_QUANTITY = re.compile(
    r"(?<![^_])(?P<prefix>sig(?:ma)?|err|std|delta|[sedm])??"
    rf"(?:(?P<xp>{_POLE.format('x')})|(?P<yp>{_POLE.format('y')})|(?P<x>x)|(?P<y>y)"
    r"|(?P<ut1>d?ut1?(?:_?(?:minus_|m)?(?:utc|tai))?)|(?P<lod>lod|length_of_day))"
    r"(?P<suffix>sig(?:ma)?|err(?:or)?|std|rate|rt?|dot|res|sin|cos|[um]a?s)?(?![^_])"
)
# What still looks like a quantity, though the rest of its word is not understood.
_LOOKALIKE = re.compile(r"(?<![^_])d?(?:(?P<xp>xp)|(?P<yp>yp)|[a-z]*(?P<ut1>ut1))[^_]*")
# m is the mean error of German-speaking geodesy, as in VieVS's mx.
_LETTERS_BEFORE = {"s": "sigma", "e": "sigma", "m": "sigma", "d": "delta"}
_ARCSEC = "(?:arc_?s(?:ec(?:ond)?s?)?|as(?:ec)?)"
_SECOND = "s(?:ec(?:ond)?s?)?"
_MEANINGS = {
    "uas": f"(?:u|mu|micro)_?{_ARCSEC}",
    "mas": f"(?:m|milli)_?{_ARCSEC}",
    "us": f"(?:u|mu|micro)_?{_SECOND}",
    "ms": f"(?:m|milli)_?{_SECOND}",
    "arcsec": _ARCSEC,
    "rad": "rad(?:ians?)?",
    "s": _SECOND,
    "per_day": "(?:per_)?d(?:ay)?(?:_1)?",
    "sigma": "(?:1_?)?(?:sig(?:mas?)?|err(?:ors?)?|std(?:_?(?:dev|err))?|stdev|sdev|sd|se|rms"
    "|unc(?:ert)?|uncertaint(?:y|ies)|standard_(?:deviation|error)|formal(?:_?err(?:ors?)?)?)",
    "rate": "rates?|rt|dot",
    "sin": "sine?",
    "cos": "cos(?:ine)?",
    "filler": "delta|res|resid(?:uals?)?|est|estimates?|estimated|val|values?|offset|in|of|coeff?",
    "other": "a_?priori|apr|prior|model|ocean|tides?|flag|cor|correlation|cov|n|nobs|count|c04|ref"
    "|reference|wrms|d?psi|d?eps(?:ilon)?|nut(?:ation)?|cpo",
    "unknown": "[^_]+",
}
_WORD = re.compile("|".join(f"(?P<{key}>{form})(?![^_])" for key, form in _MEANINGS.items()))
_USUAL_ANGLE_UNITS = {"uas": 1.0, "mas": 1e3, "arcsec": 1e6}
_ANGLE_UNITS = {**_USUAL_ANGLE_UNITS, "rad": math.degrees(3600e6)}
_TIME_UNITS = {"us": 1.0, "ms": 1e3, "s": 1e6}
_UNIT_WORDS = {*_ANGLE_UNITS, *_TIME_UNITS}
_JOINING = re.compile("|units?|all|and|are|is|in|for|resp|pm|angles?|values?|d|days?|their|of")
_LIKE_A_SIGMA = re.compile("err|sig|std|unc|fehler")

_LABELS = {
    "session": "sess(ion)?(_(name|id|code))?|sess_id|database|experiment",
    "mjd": "((time|epoch|date|t)_)?(mjd|modified_julian_(date|day))(_(d|days?|epoch|time))?",
    "jd": "((time|epoch|date|t)_)?(jd|julian_date)(_(d|days?))?",
    "datenum": "(matlab_)?datenum",
    "time": "(time|epoch|date_?time|time_?stamp|time_of_day)(_(iso|isot|yyyy\\w*|hh\\w*))?",
    "date": "date(_(iso|yyyy\\w*))?",
    "year": "year|yr|yyyy",
    "month": "month|mon?|mm",
    "day": "day|dd|dom|day_of_month",
    "doy": "doy|ddd|yday|day_?of_?year",
    "hour": "(time_)?(hour|hr|hh|h)(_of_day|_h)?|time_hours",
    "minute": "minutes?|min|mi",
    "second": "sec(ond)?s?(_of_day)?|ss|sod",
    "hours": "(session_)?(hours|duration|span|length)(_(h|hr|hrs|hours))?",
}
_LABEL = re.compile("|".join(f"(?P<{role}>{form})" for role, form in _LABELS.items()))
_LINE_LABELS = {
    "name": "name|tide|wave|constituent|darwin",
    "doodson": "doodson(_?(number|no|nr))?",
    "gamma": "gamma|gmst(_pi|_π)?|chi|χ|g",
    "l": "l",
    "l_prime": "l_?(p|prime)",
    "f": "f",
    "d": "d",
    "omega": "om(ega)?",
    "period_days": "period_d(ays?)?",
}
_SCALES = {
    "utc": "utc", "gmt": "utc", "ut": "utc", "ut1": "utc", "tai": "tai", "tt": "tt", "tdt": "tt",
    "gps": "gps", "gpst": "gps",
}  # fmt: skip


@dataclass(frozen=True)
class Column:
    """A column of a table, and what its name says.

    Attributes
    ----------
    name, words, position
        The name as it is given, its words joined by underscores, and its place, from 0.
    role
        One of `QUANTITIES`, a label such as "session", "mjd" or "hour", or "" for neither.
    unit, per_day, is_sigma, is_rate, wave
        The unit, such as "mas"; whether it is per day; and "sin" or "cos" for a coefficient.
    scale
        The time scale of an epoch.
    unknown
        The words that mean nothing to us.
    is_short, is_delta, has_filler
        Whether the name is a bare x or y; starts with d or Δ; has an idle word such as "estimate".
    is_other
        Whether the column plainly holds no estimate, as xp_apriori does.
    is_inferred
        Whether the unit comes from a sentence in the header.
    given_factor
        The `factor`, where it comes from elsewhere than the name.
    """

    name: str
    words: str
    position: int = 0
    role: str = ""
    unit: str = ""
    per_day: bool = False
    is_sigma: bool = False
    is_rate: bool = False
    wave: str = ""
    scale: str = "utc"
    unknown: tuple[str, ...] = ()
    is_short: bool = False
    is_other: bool = False
    is_delta: bool = False
    has_filler: bool = False
    is_inferred: bool = False
    given_factor: float | None = None

    @property
    def is_quantity(self) -> bool:
        """Whether the name is that of a quantity or its sigma, and says nothing else."""
        return self.role in QUANTITIES and not (self.unknown or self.is_other or self.is_offset)

    @property
    def is_offset(self) -> bool:
        """dX and dY are the celestial pole's offsets, though some mean polar motion by them."""
        return self.is_short and self.is_delta

    @property
    def key(self) -> str:
        """The name as we spell it, less its unit: xp, sigma_xp_rate or ut1_sin."""
        sigma, rate = "sigma" if self.is_sigma else "", "rate" if self.is_rate else ""
        return "_".join(filter(None, (sigma, self.role, rate, self.wave)))

    def spelled_in(self, unit: str) -> str:
        """The name as we spell it with `unit`: xp_uas, or xp_rate_uas_d."""
        return f"{self.key}_{unit}_d" if self.is_rate else f"{self.key}_{unit}"

    @property
    def factor(self) -> float | None:
        """The factor to µas or µs (a day, for a rate); None if the unit is unknown or unfit."""
        if self.given_factor is not None:
            return self.given_factor
        if self.is_rate and not self.per_day:
            return None
        return (_TIME_UNITS if _KINDS.get(self.role) == "time" else _ANGLE_UNITS).get(self.unit)


def units_of(quantity: str) -> Mapping[str, float]:
    """The usual units with their factors: to µs for UT1, LOD and their sigmas, else to µas."""
    return _TIME_UNITS if quantity.endswith(("ut1", "lod")) else _USUAL_ANGLE_UNITS


def parse_names(names: Iterable[str]) -> list[Column]:
    """The columns of a table with these names."""
    columns = [replace(parse_name(name), position=k) for k, name in enumerate(names)]
    # In YYYY MM DD HH MM SS, the second MM holds minutes.
    for k, column in enumerate(columns[1:], 1):
        if column.words in ("mm", "m") and columns[k - 1].role == "hour":
            columns[k] = replace(column, role="minute", unknown=())
    return columns


@lru_cache(maxsize=4096)
def parse_name(name: str) -> Column:
    """Take a column's name apart into its quantity, its unit and whatever else it says."""
    words = _words(name)
    column = Column(name, "_".join(words))
    if label := _label(words):
        return replace(column, role=label[0], scale=label[1])
    match = _QUANTITY.search(column.words)
    if match is None:
        like = _LOOKALIKE.search(column.words)
        role = next((role for role in COMPONENTS if like and like[role]), "")
        return replace(_with_meanings(column, column.words), role=role)
    kind = next(kind for kind in (*QUANTITIES, "x", "y") if match[kind])
    is_short = kind in ("x", "y")
    before = [*column.words[: match.start()].split("_"), match["prefix"] or ""]
    after = [match["suffix"] or "", *column.words[match.end() :].split("_")]
    # Single letters mean one thing before the quantity, and another behind it.
    before = [_LETTERS_BEFORE.get(word, word) for word in before]
    after = ["rate" if word == "r" and kind != "ut1" else word for word in after]
    rest = "_".join(filter(None, before + after))
    column = _with_meanings(column, rest)
    return replace(
        column,
        role=f"{kind}p" if is_short else kind,
        is_rate=column.is_rate or (column.per_day and kind != "lod"),
        is_short=is_short,
        is_delta="delta" in before,
        is_other=column.is_other or (kind == "lod" and column.is_rate) or _names_another(rest),
    )


def line_label(column: Column) -> str:
    """Which of name, doodson, the `MULTIPLIERS` and period_days a model's column holds, if any."""
    return next((key for key, form in _LINE_LABELS.items() if re.fullmatch(form, column.words)), "")


def is_unit(text: str) -> bool:
    """Whether `text` is a unit of an angle, a time or a rate, and nothing else."""
    meanings = {match.lastgroup for match in _WORD.finditer("_".join(_words(text)))}
    return bool(meanings & _UNIT_WORDS) and meanings <= {*_UNIT_WORDS, "per_day"}


def with_unit(column: Column, unit: str) -> Column:
    """Give a column the `unit` that stands below its name in a row of units."""
    again = parse_name(f"{column.name} [{unit}]")
    # Beside a label, "text" or "yyyy-mm-dd" changes nothing.
    if not _words(unit) or ((column.role in _LABELS or line_label(column)) and not again.role):
        return column
    return replace(again, position=column.position)


def with_astropy_unit(column: Column, unit: Any) -> Column:
    """Give a column its astropy `unit`, if any; raise `InputError` if its name has another."""
    if not str(unit or "") or not column.is_quantity:
        return with_unit(column, str(unit or ""))
    base = ASCII_UNITS[column.role]
    is_per_day = bool(unit.is_equivalent(f"{base} / d"))
    try:
        factor = float(unit.to(f"{base} / d" if is_per_day or column.is_rate else base))
    except (ValueError, TypeError):
        raise InputError(f"the column {column.name} cannot be in {unit}") from None
    if column.factor is not None and not math.isclose(factor, column.factor):
        raise InputError(f"the column {column.name} has the unit {unit}; correct one of them")
    is_rate = is_per_day and column.role != "lod"
    return replace(column, unit=base, is_rate=is_rate, given_factor=column.factor or factor)


def stated_units(lines: Iterable[str]) -> dict[str, str]:
    """The units that header lines state, as in "units: mas, ms" or "xp, yp in mas; UT1 in µs".

    The keys are quantities, "angle" and "time" for all others, and "sigma angle" and "sigma time".
    A line with any other word states nothing, and a key that gets two units has the unit "?".
    """
    found: dict[str, set[str]] = {}
    for line in lines:
        for key, unit in _units_in(line):
            found.setdefault(key, set()).add(unit)
    return {key: units.pop() if len(units) == 1 else "?" for key, units in found.items()}


def with_stated_units(columns: Sequence[Column], units: Mapping[str, str]) -> list[Column]:
    """Give each quantity without a unit the one that `stated_units` found for it."""
    keys = {column.key for column in columns if column.is_quantity and column.unit}
    result = []
    for column in columns:
        if column.is_quantity and not column.unit and column.key not in keys:
            kind = _KINDS[column.role]
            choices = [column.role, kind]
            if column.is_sigma:
                choices.insert(0, f"sigma {kind}")
            unit = next((units[key] for key in choices if key in units), "")
            column = replace(column, unit=unit, per_day=column.is_rate, is_inferred=True)
        result.append(column)
    return result


def choose_quantities(columns: Sequence[Column]) -> tuple[dict[str, Column], list[str]]:
    """The columns of values and of sigmas by their keys, and warnings of others that may be such.

    Raises `InputError` where a component or its weights would be lost, or are there twice.
    """
    columns = _with_sigmas_attached(_without_lone_letters(columns))
    chosen: dict[str, Column] = {}
    for column in sorted(columns, key=_preference, reverse=True):
        if column.is_quantity and column.factor is not None:
            rival = chosen.setdefault(column.key, column)
            if rival is not column and _preference(rival) == _preference(column):
                raise InputError(
                    f"the columns {rival.name} and {column.name} are both {column.key}, "
                    "which cannot come twice; drop one"
                )
    taken = {column.position for column in chosen.values()}
    unread = [c for c in columns if c.position not in taken and c.words and not c.is_other]
    doubts = [doubt for column in unread if (doubt := _doubt(column, chosen))]
    return chosen, doubts


def _words(name: str) -> list[str]:
    # pandas ends a repeated name in .1, .2 and so on.
    text = re.sub(r"(?<=\D)\.\d$", "", unicodedata.normalize("NFKC", name[:80]))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[A-Z][a-z])", " ", text).lower()
    for symbol, word in _SYMBOLS.items():
        text = text.replace(symbol, word)
    return re.findall(r"[^\W_]+", text)


def _label(words: Sequence[str]) -> tuple[str, str] | None:
    """The role and the time scale of a column that tells a row's session or epoch."""
    scales = [word for word in words if word in _SCALES]
    rest = "_".join(word for word in words if word not in (*_SCALES, "in", "mid"))
    if len(scales) > 1 or (scales == ["ut1"] and not rest.startswith(("mjd", "jd"))):
        return None
    match = _LABEL.fullmatch("time" if scales and not rest else rest)
    if match is None or (scales == ["ut"] and match["second"]):
        return None
    role = next(role for role in _LABELS if match[role])
    if not scales:
        return role, "utc"
    # With a time scale, "hours" is the time of day and not the session's length.
    return "hour" if role == "hours" else role, _SCALES[scales[0]]


def _with_meanings(column: Column, words: str) -> Column:
    found = [(match.lastgroup or "", match[0]) for match in _WORD.finditer(words)]
    meanings = {meaning for meaning, _ in found}
    units, waves = meanings & _UNIT_WORDS, meanings & {"sin", "cos"}
    unknown = [word for meaning, word in found if meaning == "unknown"]
    if "per_day" in meanings and not units:
        unknown.append("d")
    return replace(
        column,
        unit=" and ".join(sorted(units)),
        per_day="per_day" in meanings,
        is_sigma="sigma" in meanings,
        is_rate="rate" in meanings,
        wave=min(waves, default=""),
        unknown=tuple(unknown),
        is_other="other" in meanings or len(waves) > 1,
        has_filler="filler" in meanings,
    )


def _names_another(words: str) -> bool:
    """Whether a second quantity is named, as in the correlation corr_xp_yp."""
    return "cor" in words and _QUANTITY.search(words) is not None


def _units_in(line: str) -> list[tuple[str, str]]:
    if len(line) > 200:
        return []
    pairs: list[tuple[str, str]] = []
    waiting: list[str] = []
    for text in re.findall(r"[^\s,;:=()\[\]]+", re.sub(r"(?i)polar motion|\bpole\b", "pm", line)):
        column = parse_name(text.rstrip("."))
        if is_unit(text):
            kind = "time" if column.unit in _TIME_UNITS else "angle"
            is_sigma = "sigma" in waiting
            named = [role for role in waiting if _KINDS.get(role) == kind]
            keys = [f"sigma {kind}"] if is_sigma else named or [kind]
            pairs += [(key, column.unit) for key in keys]
            waiting = ["sigma"] if is_sigma else []
        elif column.role in QUANTITIES and not column.unknown and not column.unit:
            waiting.append(column.role)
        elif column.is_sigma and not column.unknown:
            waiting.append("sigma")
        elif not column.role and not _JOINING.fullmatch(column.words):
            return []
    return pairs


def _without_lone_letters(columns: Sequence[Column]) -> list[Column]:
    """A bare x is the pole's only beside a y, or with the unit of an angle."""
    roles = {column.role for column in columns if column.is_quantity and not column.is_sigma}
    result = []
    for column in columns:
        has_angle = column.unit in _ANGLE_UNITS and not column.is_inferred
        is_derived = (column.is_sigma or column.is_rate) and not column.unknown
        says_more = has_angle or column.wave or is_derived
        if column.is_short and not says_more and (column.unknown or not set(POLE) <= roles):
            column = replace(column, role="", is_other=not column.unit)
        result.append(column)
    return result


def _with_sigmas_attached(columns: Sequence[Column]) -> list[Column]:
    """Give a column of sigmas the quantity and the unit of its values, if its name lacks them."""
    values = [column for column in columns if column.is_quantity and not column.is_sigma]
    bare = {c.position: c for c in columns if c.is_sigma and not c.role and not c.unknown}
    result = {column.position: column for column in columns}
    # In xp, sigma, yp, sigma, each belongs to its neighbour; a lone one might serve several.
    if all(value.position + 1 in bare for value in values):
        for value in values:
            sigma = bare[value.position + 1]
            result[sigma.position] = replace(
                sigma, role=value.role, is_rate=value.is_rate, wave=value.wave
            )
    by_key = {f"sigma_{value.key}": value for value in sorted(values, key=_preference)}
    for sigma in list(result.values()):
        if sigma.is_quantity and not sigma.unit and sigma.factor is None and sigma.key in by_key:
            result[sigma.position] = replace(sigma, given_factor=by_key[sigma.key].factor)
    return list(result.values())


def _preference(column: Column) -> tuple[bool, ...]:
    """Rank rival columns: a name with a unit is preferred, then xp to x, and xp to xp_est."""
    return bool(column.unit), not column.is_short, not column.has_filler


def _doubt(column: Column, chosen: Mapping[str, Column]) -> str | None:
    """Return a warning if an unread column may matter; raise `InputError` if it surely does."""
    values = {key for key, other in chosen.items() if not other.is_sigma}
    unweighted = sorted(key for key in values if f"sigma_{key}" not in chosen)
    if column.role in QUANTITIES:
        return _doubt_of_quantity(column, chosen, unweighted)
    if column.role:
        return None
    for_all = set(column.unknown) <= {"pm", "pole", "pol", "xy", "erp", "eop"}
    if column.is_sigma and unweighted and for_all:
        raise InputError(
            f"the column {column.name} does not say whose sigma it is; name it for one quantity, "
            f"as in {_spelling(chosen[unweighted[0]], is_sigma=True)}, or drop it"
        )
    if unweighted and column.words in ("weight", "weights"):
        return f"The column {column.name} was not read, and {unweighted[0]} has no sigmas."
    # The name is unknown, but its unit is that of something which the table lacks.
    if column.wave or column.unit not in ("", "s"):
        fitting = POLE if column.unit in _ANGLE_UNITS else ("ut1",)
        roles = {chosen[key].role for key in values}
        lacking = [role for role in fitting if role not in roles and not column.is_sigma]
        lacking += [f"sigma_{key}" for key in unweighted if chosen[key].role in fitting]
        if lacking:
            return f"The column {column.name} was not read; if it holds {lacking[0]}, name it so."
    return None


def _doubt_of_quantity(
    column: Column, chosen: Mapping[str, Column], unweighted: Sequence[str]
) -> str | None:
    like_sigma = column.is_sigma or any(map(_LIKE_A_SIGMA.search, column.unknown))
    value = replace(column, is_sigma=False).key
    if column.is_offset:
        if like_sigma or value in chosen:
            return None
        raise InputError(
            f"the column {column.name} may hold polar motion, or an offset of the celestial pole; "
            f"name it {_spelling(column)} if it is polar motion, or drop it"
        )
    if value in chosen and not (like_sigma and value in unweighted):
        read = chosen[f"sigma_{value}" if like_sigma else value].name
        return f"The column {column.name} was not read, though it looks like {read}, which was."
    if like_sigma and value not in chosen:
        return None
    spelling = _spelling(column, is_sigma=like_sigma)
    if " and " in column.unit:
        raise InputError(f"the column {column.name} has the units {column.unit}; correct one")
    if column.factor is None:
        meant = replace(column, is_sigma=like_sigma)
        choices = ", ".join(meant.spelled_in(unit) for unit in units_of(column.role))
        raise InputError(
            f"the column {column.name} has no known unit; it needs a unit, as in {choices}"
        )
    raise InputError(
        f"the column {column.name} looks like {spelling}, but {' '.join(column.unknown)!r} is not "
        "understood; give it that name if it is, or drop it"
    )


def _spelling(column: Column, *, is_sigma: bool = False) -> str:
    unit = column.unit if column.factor is not None else ""
    return replace(column, is_sigma=is_sigma).spelled_in(unit or ASCII_UNITS[column.role])
