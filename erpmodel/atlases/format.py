"""What an atlas format is, and the units and tide names that its files declare."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from erpmodel.io.input import InputFile
from erpmodel.tides.lines import Line, line_named
from erpmodel.typing import ComplexArray, FloatArray

Quantity = Literal[
    "elevation_m",
    "east_velocity_m_s",
    "north_velocity_m_s",
    "east_transport_m2_s",
    "north_transport_m2_s",
]
SI_UNITS: dict[Quantity, str] = {
    "elevation_m": "m",
    "east_velocity_m_s": "m/s",
    "north_velocity_m_s": "m/s",
    "east_transport_m2_s": "m²/s",
    "north_transport_m2_s": "m²/s",
}
LayerKey = tuple[Line, Quantity]
"""What a layer of an atlas holds: which tide, and which quantity of it."""


class AtlasLayer(NamedTuple):
    """One quantity of one tide, as A·exp(−iG) in SI units, with G the Greenwich lag.

    Attributes
    ----------
    tide : str
        A Darwin name or a Doodson number. Tides outside the two bands are passed over.
    quantity : str
        "elevation_m", "east_velocity_m_s", "north_velocity_m_s", "east_transport_m2_s" or
        "north_transport_m2_s".
    lat_deg, lon_deg : ndarray
        Evenly spaced degrees, which may run either way, from any longitude.
    values : ndarray
        Of shape (lat, lon), in the unit of `quantity`. Land is NaN or zero.
    """

    tide: str
    quantity: Quantity
    lat_deg: FloatArray
    lon_deg: FloatArray
    values: ComplexArray


@dataclass(frozen=True)
class AtlasFormat:
    """A format of ocean tide atlases.

    Attributes
    ----------
    name : str
        What users give as the format, in lower case.
    description : str
        One line for listings.
    detect : callable
        Whether an `InputFile` has this format, by its content alone. It never raises.
    read : callable
        The `AtlasLayer` objects of an `InputFile`. It raises `FormatError` if that is damaged.
    """

    name: str
    description: str
    detect: Callable[[InputFile], bool]
    read: Callable[[InputFile], Iterable[AtlasLayer]]


_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_SUFFIXES = {
    "elevation": ("",),
    "velocity": ("/s", "s-1"),
    "transport": ("2/s", "2s-1"),
}
_SPELLINGS = (
    (r"[\s^*.]", ""),
    ("centi", "c"),
    ("milli", "m"),
    ("met(er|re)s?", "m"),
    ("sec(ond)?s?", "s"),
    ("per", "/"),
)


def si_factor(file: InputFile, variable: str, unit: str, quantity: Quantity) -> float:
    """Find the factor that converts values in `unit` to the SI unit of `quantity`."""
    plain = unit.lower().replace("²", "2")
    for pattern, replacement in _SPELLINGS:
        plain = re.sub(pattern, replacement, plain)
    kind = next(kind for kind in _SUFFIXES if kind in quantity)
    for length, metres in _METRES.items():
        if plain in (length + suffix for suffix in _SUFFIXES[kind]):
            return metres**2 if kind == "transport" else metres
    known = ", ".join(length + _SUFFIXES[kind][0] for length in _METRES)
    problem = f"the unknown unit {unit!r}" if unit else "no unit"
    raise file.error(f"{variable} has {problem}; the file must declare one of {known}")


# Long-period, ter-diurnal and compound tides, which atlases hold and this model does not.
_OTHER_TIDES = re.compile(r"m[fm]|mtm|msq?m|msf|mqm|ss?a|node|z0|mks2|2sm2|\d?[mnsk]{1,3}[3-8]")
_WORD = re.compile(r"(?P<quote>['‘]?)(?P<word>[^\W_]+)(?P<prime>['′’]?)")
_THIRD_DEGREE = re.compile(r"(third|3rd)[\W_]*degree|degree[\W_]*(3|three)(?![\d.])")


def tide_in(text: str) -> str:
    """The one tide that a file name or a title names as a whole word; else "".

    A tide of the third-degree potential gets a prime, as in N2', and is another line than N2.
    """
    text, tides = text.lower(), set()
    for match in _WORD.finditer(text):
        word = match["word"].removesuffix("x")  # GOT's mark of an extrapolated file
        if line := line_named(word):
            primed = (match["prime"] and not match["quote"]) or _THIRD_DEGREE.search(text)
            tides.add(line.name + ("'" if primed else ""))
        elif _OTHER_TIDES.fullmatch(word):
            tides.add(word.upper())
    return tides.pop() if len(tides) == 1 else ""
