"""Header lines that say in which time zone or time scale the epochs are.

Epochs are in UTC unless their own column or cells say otherwise. A remark is too loose to shift
them by: "CET" may or may not include summer time, and "GMT+9" has either sign. So a remark that
disagrees with the epochs is an error, and is never passed over.
"""

import re
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache

from erpmodel.errors import InputError
from erpmodel.tabular.rows import COMMENT_MARKERS

ZONE = "zone"
"""Stands for any clock but UTC, TAI, TT and GPS time."""
EVERY_CLOCK = frozenset({"tai", "tt", "gps", ZONE})

Remark = tuple[int, str]
"""A line's number and its text."""

_LONGEST_REMARK = 1000
_ENTRY = re.compile(r"([^:=,;\t]{1,60})[:=,;\t][\s:=,;\"']*(.*)")
# Keys, less their blanks and punctuation, whose value can only be a clock.
_CLOCK_KEY = re.compile(
    r"(local|data|epochs?|mjd|input|source|station)?"
    r"(time(zone|scale|sys(tem)?|standard|offset|shift)|tz(info|offset)?|zeit(zone|skala|system)"
    r"|(utc|gmt)(offset|diff(erence)?|shift)|offset(from|to)?(utc|gmt)|fuseau(horaire)?|zonahoraria"
    r"|(epochs?|mjd)(scale|system)|localtime|dst|daylightsavings?(time)?|summertime)"
    r"(name|id|used|(in)?(h|hrs?|hours?|min|minutes|s|sec|seconds))?"
)
_CLOCK_COLUMN = re.compile(r"time(zone|scale|sys(tem)?)|tz(info|offset)?|(utc|gmt)offset(h|hours)?")
# Keys whose value may be a clock, or something else.
_LOOSE_KEY = re.compile(r"zone|scale|system")
_UTC = re.compile(r"\b(utc?|ut1|gmt|z|zulu|universal|greenwich|weltzeit)\b")
_SAYS_NOTHING = re.compile(
    r"|no|none|false|off|unknown|n/?a|tzutc\(\)|[+-]?0+([:.]0+)*\s*(h|hours?|min|s)?"
    r"|hourly|(sub-?)?(daily|diurnal)|hours|days|mjd"
)
_SUBJECT = re.compile(
    r"\b(date ?)?(time ?(stamp|tag|zone|scale|system)?|epoch|date|mjd|jd|hour|clock|tz)s?\b"
    r"|zeit|epoche|\b(heures?|temps|horas?|utc to)\b"
)
_FILLERS = re.compile(r"\b(all|everything|data|given|is|are|in|note|comments?|warning)\b|\W")

_ZONE_NAMES = (
    "jst|kst|cet|cest|mez|mesz|eet|eest|msk|bst|ist|sast|hkt|sgt|a[ecw][sd]t|nz[sd]t|brt|clt|hst"
    "|ak[sd]t|[cmp][sd]t|edt|tdb|tcg|tcb|bdt|lst|lt"
)
# These are clocks only where they stand alone, as in "times are local" and not "local ties".
_ALONE = r"(^|\b(in|are|is) |[:=(\[] ?)({})(?! ?[\w-])"
# Each with the clock that it means. These need a word such as "epochs" in the line.
_CLOCKS = (
    ("tai", re.compile(r"\btai\b|\batomic time")),
    ("tt", re.compile(r"\b(tt|tdt)\b|\bterrestrial (dynamical )?time")),
    ("gps", re.compile(r"\bgpst\b|\bgps[ -]?time\b(?! series)|" + _ALONE.format("gps"))),
    (ZONE, re.compile(rf"\b({_ZONE_NAMES})\b|" + _ALONE.format("local|est|wet|west"))),
    (ZONE, re.compile(r"(^|[\s(\[=])[+-](?!00:?00)[01]\d(:[0-5]\d|[03]0)\b")),
)  # fmt: skip
_ZONE_BEYOND_DOUBT = re.compile(
    r"\b(utc?|gmt) ?([+-]|plus|minus) ?(?!0+(:00)?(?![\d:.]))(\d\d?|[01]\d[03]0)(?!\d)"
    r"|\b(hours?|\d ?h|hrs?) (ahead|behind|east|west|later|earlier)( of| than)? (utc?|gmt)\b"
    r"|(?<![\w/])(africa|america|asia|atlantic|australia|europe|pacific)/[a-z]+( [a-z]+)?\W*$"
    r"|\bus/(eastern|central|mountain|pacific|hawaii|alaska)\b"
    r"|\b(local|civil|standard|summer|daylight|savings?|sidereal|solar|eastern|central|mountain"
    r"|pacific|european|beijing|moscow|japan(ese)?|tokyo|wall[ -]?clock) ?times?\b(?! series)"
    r"|\b(orts|lokal|sommer)zeit|\bheure locale|\bhora local|\bnot (in )?utc\b"
)
# What names a clock, but not that of the epochs.
_OTHER_MEANINGS = re.compile(
    r"\b(d?ut1r?|tai|utc|tt|gps) ?(-|minus) ?(ut1|tai|utc|tt|gps)\b"
    r"|\bgreenwich (mean )?sidereal time"
)
# One moment with its zone, as in "Date: 3 Jan 2020 12:00 CET", tells when the file was made.
_MOMENT = re.compile(
    r"\d{4}.*[ t]\d\d?:\d\d(:\d\d)?(\.\d+)? ?([ap]m )?(\(?[a-z]{2,4}\b\)?)?( ?[+-]\d\d?(:?\d\d)?)?"
    r"|\d\d:\d\d:\d\d [a-z]{2,4} \d{4}"
)
_OF_THE_ARGUMENTS = re.compile(r"\b(gmst|arguments?|convention)\b[^.;]*")
_ENDS_IN_UTC = re.compile(r"(\b(in|to|into|are|is) |: ?)utc\b(?! ?[+-])")
_LEFT_BEHIND = re.compile(
    r"\b(from|not|originally|instead of|rather than)( in)? (?!(in )?(utc|gmt)\b(?![+-]))\S+( time)?"
)
_ZONED_STAMP = re.compile(r"\d:?\d\d(\.\d+)? ?(Z|UTC|[+-]\d\d(:?\d\d)?)$", re.IGNORECASE)


def stated_clocks(remark: str) -> set[str]:
    """The clocks other than UTC that a header line gives for the epochs, out of `EVERY_CLOCK`.

    >>> stated_clocks("Epochs are in TAI"), stated_clocks("tz = Asia/Tokyo")
    ({'tai'}, {'zone'})
    >>> stated_clocks("UT1-TAI at epochs in UTC")
    set()
    """
    return set(_clocks_in_remark(remark[:_LONGEST_REMARK]))


@lru_cache(maxsize=1024)  # Thousands of files may share one header.
def _clocks_in_remark(remark: str) -> set[str]:
    text = remark.lower().replace("_", " ").strip(f' \t",;{COMMENT_MARKERS}')
    entry = _ENTRY.fullmatch(text)
    key, value = (re.sub(r"\W", "", entry[1]), entry[2]) if entry else ("", "")
    if _CLOCK_KEY.fullmatch(key):
        return clocks_in_value(value)
    if _LOOSE_KEY.fullmatch(key):
        return _clocks_in_sentence(f"time: {value}") - ({"gps"} if key == "system" else set())
    if key == "applied":  # A table's path may hold any word.
        return set()
    for elsewhere in (_OF_THE_ARGUMENTS, _OTHER_MEANINGS, _MOMENT):
        text = elsewhere.sub(" ", text)
    return _clocks_in_sentence(text)


def clocks_in_value(value: str) -> set[str]:
    """The clocks other than UTC in the value of a key or a cell that can only name a clock."""
    value = value.lower().strip(" \t\"',;")
    if named := _clocks_in_sentence(f"time: {value}"):
        return named
    return set() if _UTC.search(value) or _SAYS_NOTHING.fullmatch(value) else {ZONE}


def is_clock_column(name: str) -> bool:
    """Whether a column's name, such as "timezone" or "utc_offset", says that it names clocks."""
    return _CLOCK_COLUMN.fullmatch(re.sub(r"[\W_]", "", name.lower())) is not None


def has_zone(cell: str) -> bool:
    """Whether a date and time ends in its own zone, as 2020-03-04T18:00+09:00 does."""
    return ":" in cell and _ZONED_STAMP.search(cell) is not None


def check_time_remarks(
    remarks: Iterable[Remark],
    error: Callable[[str, int], InputError],
    own_clocks: Collection[str] = (),
) -> None:
    """Raise `error` at a remark that names another clock than UTC or one of `own_clocks`.

    `own_clocks` are those that the epochs state themselves, and were converted from.
    """
    for line, text in remarks:
        if clocks := stated_clocks(text).difference(own_clocks):
            shown = text.strip(f' \t",;{COMMENT_MARKERS}')[:80]
            raise error(f"the header says {shown!r}, but {remedy_for(clocks)}", line)


def remedy_for(clocks: Collection[str]) -> str:
    """The end of a message on epochs that are said to be in one of `clocks`."""
    if ZONE in clocks:
        other_way = "or give each its offset, as in 2020-03-04T18:00+09:00"
    else:
        other_way = f"or put the scale in their column's name, as in mjd_{min(clocks)}"
    gmst = "; for the time scale of GMST, write 'convention: tt'" if "tt" in clocks else ""
    return f"epochs must be in UTC; convert them and remove that statement, {other_way}{gmst}"


def _clocks_in_sentence(text: str) -> set[str]:
    if _ENDS_IN_UTC.search(text):
        text = _LEFT_BEHIND.sub(" ", text)  # As in "converted from TAI to UTC".
    clocks = {ZONE} if _ZONE_BEYOND_DOUBT.search(text) else set()
    for clock, pattern in _CLOCKS:
        if pattern.search(text):
            # A line such as "all in TAI" can be about nothing else, but GPS may be the technique.
            is_all = not _FILLERS.sub("", pattern.sub("", text)) and not text.endswith("gps")
            if is_all or _SUBJECT.search(text):
                clocks.add(clock)
    return clocks
