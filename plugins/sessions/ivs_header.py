"""The headers of IVS EOP series: the time scale, the units, the program and its constraints.

Version 2 has only comments, and by default arcsec and s at epochs in TAI. Version 3 starts with
%=IVS-EOP and the time scale, and has a block of keywords.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from erpmodel.components import COMPONENTS
from erpmodel.io.input import InputFile
from erpmodel.tabular.cells import parse_number
from plugins.sessions import software, text
from validation.sessions.habits import program_named

VALUES, SIGMAS = (1, 2, 3, 19, 20, 21), (6, 7, 8, 24, 25, 26)
"""The fields, counted from 0, of x, y, UT1, the rates of x and y, and LOD; and of their sigmas."""

# The names of VALUES under EOP_ESTIMATED, and their usual units.
_USUAL_UNITS = {
    "XPOL": "as", "YPOL": "as", "DUT1": "s", "XPOL_DER_1": "as", "YPOL_DER_1": "as", "LOD": "s",
}  # fmt: skip
_SPLINE = "_BSP_1"
# A comment on a field: its number, perhaps its columns and Fortran format, and the rest.
_FIELD_COMMENT = re.compile(
    r"\W*(?:(?:field|col|column)\W*)?(\d\d?)[\s,;:.)=-]+"
    r"(?:\d+-\d+[\s,;]+)?(?:[FIE]\d[\d.]*[\s,;]+)?(.*)",
    re.IGNORECASE,
)
_PREFER_THE_FOLDER = (
    "If you have VieVS's folder DATA/LEVEL3, give that instead. This file holds totals, whose a "
    "priori VieVS interpolates in its own way, which adds a few µas to the residuals. It does not "
    "state libration, and by default lacks the sessions that VieVS takes for outliers."
)


class Header(NamedTuple):
    """What a header says: `factors` turn `VALUES` and `SIGMAS` into µas and µs."""

    time_scale: str
    factors: list[float]
    fields: dict[str, Any]
    # The words that follow each name under EOP_ESTIMATED: a constraint and a unit.
    estimated: Mapping[str, list[str]] = {}
    rotation_type: str = ""
    is_vievs: bool = False

    @property
    def splines(self) -> list[bool]:
        """For xp, yp and UT1, whether it was estimated as a linear spline."""
        if not self.estimated:  # VieVS has no other kind of parameter.
            return 3 * [self.is_vievs]
        return [f"{name}{_SPLINE}" in self.estimated for name in list(_USUAL_UNITS)[:3]]


def read_version_2(file: InputFile, comments: Sequence[str]) -> Header:
    """Read the comments above the rows of a file that has no %=IVS-EOP."""
    scale = text.time_scale("\n".join(comments).upper())
    note = "The file names no time scale; its epochs are taken as TAI, as IVS EOP 2.2 defines them."
    notes = () if scale else (note,)
    naming = [line for line in comments if re.search(r"(?i)software|getpar|VLBI\W+VieVS", line)]
    program = program_named(" ".join(naming))
    fields = {"software": program, "technique": "vlbi", "notes": notes}
    if program == "VieVS":
        fields = software.vievs_fields(None, file.path) | {"notes": (*notes, _PREFER_THE_FOLDER)}
    stated = stated_factors(comments)
    factors = [stated.get(field, 1e6) for field in VALUES]
    factors += [
        stated.get(field, of_value) for field, of_value in zip(SIGMAS, factors, strict=True)
    ]
    return Header(scale or "TAI", factors, fields, is_vievs=program == "VieVS")


def stated_factors(comments: Sequence[str]) -> dict[int, float]:
    """The factors to µas and µs, by field, of the units that comments give.

    They may give a line to each field, as "22 ms LOD" or "22 LOD (ms)", or all units in one line.
    """
    component_of = dict(zip((*VALUES, *SIGMAS), 4 * COMPONENTS, strict=True))
    candidates: list[tuple[int, str]] = []
    for line in comments:
        if "[mjd]" in line.lower():
            candidates += enumerate(re.findall(r"\[([^]]*)\]", line))
        elif match := _FIELD_COMMENT.match(line[:300]):
            words = text.words(match[2])
            bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", match[2])
            units = [*words[:1], *bracketed, *words[-1:]]
            candidates += [(int(match[1]) - 1, unit) for unit in units]
    factors: dict[int, float] = {}
    for field, unit in candidates:
        if field in component_of and (factor := text.unit_factor(component_of[field], unit)):
            factors.setdefault(field, factor)
    return factors


def read_version_3(file: InputFile, described: int, lines: range, count: int) -> Header:
    """Read the header on `lines`, with %=IVS-EOP on line `described`, of `count` rows."""
    description = text.words(file.lines[described - 1].upper())
    scales = [word for word in description[3:] if word in text.TIME_SCALES]
    if not scales:
        raise file.error("this line must give the epochs' time scale: UTC, TAI or TT", described)
    entries: dict[str, str] = {}
    estimated: dict[str, list[str]] = {}
    for key, *words in filter(None, (text.words(file.lines[number - 1]) for number in lines)):
        if key.upper() == "EOP_ESTIMATED" and len(words) > 1:
            estimated[words[0].upper()] = words[1:]
        entries[key.upper()] = " ".join(words)
    program = entries.get("SOFTWARE", "")
    is_vievs = "vievs" in program.lower()
    # Only VieVS gives UT1 as an angle there, and its units are those of its constraints.
    ut1_unit = estimated.get("DUT1", estimated.get(f"DUT1{_SPLINE}", [""]))[-1]
    is_vievs_like = is_vievs or ut1_unit.lower().endswith("as")

    notes: tuple[str, ...] = ()
    if (promised := entries.get("NUMBER_OF_ENTRIES", "")).isdigit() and promised != str(count):
        notes = (f"The header promises {promised[:20]} rows, and the file has {count}.",)
    stated = {name.removesuffix(_SPLINE): words[-1] for name, words in estimated.items()}
    if is_vievs_like or stated.keys().isdisjoint(_USUAL_UNITS):
        stated = {}
    # A parameter that is not listed was not estimated, and has no values to scale.
    units = 2 * [stated.get(name, usual) for name, usual in _USUAL_UNITS.items()]
    units_line = next((k for k in lines if "[mjd]" in file.lines[k - 1].lower()), None)
    if units_line is not None:
        listed = re.findall(r"\[([^]]*)\]", file.lines[units_line - 1])
        columns = zip((*VALUES, *SIGMAS), units, strict=True)
        units = [listed[k] if k < len(listed) else unit for k, unit in columns]
    elif not stated:
        notes += (
            "The file gives no units for its data; they are taken as arcseconds and seconds.",
        )
    factors = []
    for component, unit in zip(4 * COMPONENTS, units, strict=True):
        if (factor := text.unit_factor(component, unit)) is None:
            raise file.error(f"{unit[:40]!r} is no unit of {component}; correct it", units_line)
        factors.append(factor)

    model = entries.get("EOP_SUBDAILY", entries.get("EOP_SUB-DAILY_MODEL", ""))
    fields: dict[str, Any] = (
        software.vievs_fields(model, file.path)
        if is_vievs
        else {
            "applied": software.applied_model(model, file.path),
            "software": program_named(program),
        }
    )
    is_spline = any(f"{name}{_SPLINE}" in estimated for name in _USUAL_UNITS)
    is_gnss = re.search("GNSS|GPS", entries.get("TECHNIQUE", "").upper())
    fields |= {
        "sampling": "linear-spline" if is_spline else None,
        "technique": "gnss" if is_gnss else "vlbi",
        "notes": notes + fields.get("notes", ()),
    }
    if is_vievs:
        fields["notes"] += (_PREFER_THE_FOLDER,)
        # Where the format means "no constraint" by NONE, VieVS means "not estimated".
        nutation = estimated.get("DX", estimated.get(f"DX{_SPLINE}", [""]))
        fields["nutation"] = "fixed" if nutation[0].upper() == "NONE" else None
    rotation_type = entries.get("ROTATION_TYPE", "").upper()
    return Header(scales[-1], factors, fields, estimated, rotation_type, is_vievs_like)


def constraints(header: Header, of_rates: bool) -> tuple[float, float, float] | None:
    """The constraints under EOP_ESTIMATED: on the rates, or between the nodes of a spline."""
    names = list(_USUAL_UNITS)
    found = []
    for component, offset, rate in zip(COMPONENTS, names[:3], names[3:], strict=True):
        words = header.estimated.get(rate) if of_rates else None
        words = words or header.estimated.get(offset + _SPLINE)
        sigma = _constraint(component, words) if words else np.nan
        # VieVS lists a spline as a plain offset where its nodes were tied tightly.
        if header.is_vievs and _constraint(component, header.estimated.get(offset, [])) >= 0:
            sigma = software.VIEVS_TIGHT_UAS / (software.MAS_PER_MS if component == "ut1" else 1)
        found.append(sigma)
    return None if np.isnan(found).all() else (found[0], found[1], found[2])


def _constraint(component: str, words: Sequence[str]) -> float:
    """A figure and its unit in µas or µs; NaN for NONE."""
    # A decimal comma has split the figure.
    figure = ".".join(words[:-1])
    sigma = parse_number(figure)
    if sigma is None or not 0 <= sigma < 1e9 or (sigma == 0 and "." not in figure):
        return np.nan
    # A figure printed as 0.000 is below half of its last digit.
    sigma = sigma or 0.5 * 10.0 ** -len(figure.partition(".")[2])
    if (factor := text.unit_factor(component, words[-1])) is None:
        factor = (text.unit_factor("xp", words[-1]) or np.nan) / software.MAS_PER_MS
    return sigma * factor
