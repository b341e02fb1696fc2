"""Tidal lines, identified by their six multipliers."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple, Self

from erpmodel.constants import DAYS_PER_CENTURY, RAD_PER_ARCSEC, SECONDS_PER_DAY
from erpmodel.errors import InputError, WrongTypeError

# Rates at J2000 of GMST, l, l′, F, D and Ω (IERS Conventions 2010, eqs 5.32 and 5.43).
_RATES_ARCSEC_PER_CENTURY = (
    1.00273781191135448 * 1_296_000 * DAYS_PER_CENTURY + 4612.156534,
    1717915923.2178,
    129596581.0481,
    1739527262.8478,
    1602961601.2090,
    -6962890.5431,
)
_RATES_RAD_S = tuple(
    rate * RAD_PER_ARCSEC / (DAYS_PER_CENTURY * SECONDS_PER_DAY)
    for rate in _RATES_ARCSEC_PER_CENTURY
)
_DOODSON_DIGITS = "0123456789XET"
_DOODSON = re.compile(r"\d[\dXET]{2}\.[\dXET]{3}")
_BANDS = {0: "long-period", 1: "diurnal", 2: "semidiurnal", 3: "terdiurnal"}


class Line(NamedTuple):
    """A tidal line, whose argument ξ is the sum of six angles, each times a whole number.

    The angles are those of the IERS Conventions (2010), section 5.7.

    Attributes
    ----------
    gamma : int
        The multiplier of γ = GMST + π: 1 for a diurnal tide, and 2 for a semi-diurnal one.
    l, l_prime : int
        Those of the mean anomalies of the Moon and the Sun.
    f : int
        That of F, the Moon's mean argument of latitude.
    d : int
        That of D, the Moon's mean elongation from the Sun.
    omega : int
        That of Ω, the mean longitude of the Moon's ascending node.
    """

    gamma: int
    l: int  # noqa: E741
    l_prime: int
    f: int
    d: int
    omega: int

    @classmethod
    def from_doodson(cls, doodson: str) -> Self:
        """The line of a Doodson number.

        Parameters
        ----------
        doodson : str
            Such as "255.555", with X = 10, E = 11 and T = 12.

        Returns
        -------
        Line

        Raises
        ------
        InputError
            If the text is no Doodson number.
        """
        if not _DOODSON.fullmatch(doodson.upper()):
            raise InputError(f"{doodson!r} is not a Doodson number such as 255.555")
        tau, *digits = (_DOODSON_DIGITS.index(c) for c in doodson.upper() if c != ".")
        return cls(*line_of_doodson_multipliers(tau, *(digit - 5 for digit in digits)))

    @property
    def doodson_multipliers(self) -> tuple[int, int, int, int, int, int]:
        """The multipliers of Doodson's arguments τ, s, h, p, N′ and ps."""
        s = self.gamma + self.l + self.f + self.d
        return self.gamma, s, self.l_prime - self.d, -self.l, self.f - self.omega, -self.l_prime

    @property
    def doodson(self) -> str:
        """The Doodson number; "?" stands for a digit outside 0 to 12."""
        tau, *others = self.doodson_multipliers
        values = [tau, *(multiplier + 5 for multiplier in others)]
        digits = "".join([_DOODSON_DIGITS[v] if 0 <= v <= 12 else "?" for v in values])
        return f"{digits[:3]}.{digits[3:]}"

    @property
    def frequency_rad_s(self) -> float:
        """The rate of the line's argument at J2000, in radians per second."""
        return _frequency_rad_s(self)

    @property
    def frequency_cpd(self) -> float:
        """The frequency in cycles per day."""
        return self.frequency_rad_s * SECONDS_PER_DAY / math.tau

    @property
    def period_days(self) -> float:
        """The period in days."""
        return 1 / self.frequency_cpd

    @property
    def band(self) -> str:
        """The species: "diurnal", "semidiurnal" and so on."""
        return _BANDS.get(self.gamma, f"{self.gamma}-per-day")

    @property
    def name(self) -> str:
        """The Darwin name in ASCII, or "" if the line has none."""
        return _NAMES.get(self, "")

    @property
    def label(self) -> str:
        """The Darwin name, or else the Doodson number."""
        return self.name or self.doodson

    @property
    def symbol(self) -> str:
        """The `label` as the field prints it, such as M₂ or σ₁."""
        return tide_symbol(self.label)


def line_of_doodson_multipliers(
    tau: int, s: int, h: int, p: int, node: int, perihelion: int
) -> Line:
    """The line with these multipliers of Doodson's arguments τ, s, h, p, N′ and ps."""
    d = -perihelion - h
    f = s - tau + p - d
    return Line(tau, -p, -perihelion, f, d, f - node)


# Readers, models and fits ask for the frequencies of the same few lines again and again.
@lru_cache(maxsize=2**14)
def _frequency_rad_s(line: Line) -> float:
    return float(sum(n * rate for n, rate in zip(line, _RATES_RAD_S, strict=True)))


_NAMES: dict[Line, str] = {
    Line.from_doodson(doodson): name
    for name, doodson in re.findall(
        r"(\w+)=(\S+)",
        """2Q1=125.755 Sigma1=127.555 Q1=135.655 Rho1=137.455 O1=145.555 Tau1=147.555 M1=155.655
        Chi1=157.455 Pi1=162.556 P1=163.555 S1=164.556 K1=165.555 Psi1=166.554 Phi1=167.555
        Theta1=173.655 J1=175.455 SO1=183.555 OO1=185.555 Upsilon1=195.455 Epsilon2=227.655
        2N2=235.755 Mu2=237.555 N2=245.655 Nu2=247.455 M2=255.555 Lambda2=263.655 L2=265.455
        T2=272.556 S2=273.555 R2=274.554 K2=275.555 Zeta2=283.655 Eta2=285.455""",
    )
}
_ALIASES = {
    "2n": "2n2", "sq1": "2q1", "sig1": "sigma1", "ro1": "rho1", "to1": "tau1", "tt1": "theta1",
    "the1": "theta1", "ups1": "upsilon1", "eps2": "epsilon2", "la2": "lambda2", "lam2": "lambda2",
    "lda2": "lambda2", "lamda2": "lambda2", "mi2": "mu2", "ni2": "nu2",
}  # fmt: skip
_BY_NAME = {name.lower(): line for line, name in _NAMES.items()}


def tide_symbol(label: str) -> str:
    """Print a Darwin name with its Greek letter and subscript. Other text stays as it is."""
    if label not in _NAMES.values():
        return label
    letters, species = label[:-1], label[-1]
    if letters[1:].islower():  # Unicode spells lambda without its b.
        letters = unicodedata.lookup(f"GREEK SMALL LETTER {letters.upper().replace('MB', 'M')}")
    return letters + unicodedata.lookup(f"SUBSCRIPT {'ONE' if species == '1' else 'TWO'}")


def with_tide_symbols(text: str) -> str:
    """Print every Darwin name in a sentence of ours as its symbol. It must hold no user's text."""
    return re.sub(r"\w+", lambda word: tide_symbol(word[0]), text)


def line_named(name: str) -> Line | None:
    """The diurnal or semi-diurnal line of a Darwin name or alias in any case; else None."""
    letters = unicodedata.normalize("NFKC", name.strip()).lower()
    spelt = "".join(map(_spell_out_greek, letters))
    return _BY_NAME.get(_ALIASES.get(spelt, spelt))


def _spell_out_greek(letter: str) -> str:
    """Turn "ψ" into "psi", which ends its Unicode name. Other letters stay."""
    return unicodedata.name(letter).split()[-1].lower() if "α" <= letter <= "ω" else letter


def parse_line(text: str | Line) -> Line:
    """The line of a Darwin name or a Doodson number.

    Parameters
    ----------
    text : str or Line
        A name in any letter case, such as "M2" or "ψ1", or a Doodson number such as "255.555". A
        `Line` is returned as it is.

    Returns
    -------
    Line

    Raises
    ------
    InputError
        If the text is neither a Doodson number nor a diurnal or semi-diurnal tide's name.

    Examples
    --------
    >>> erptides.parse_line("M2").doodson
    '255.555'
    """
    if isinstance(text, Line):
        return text
    if not isinstance(text, str):
        raise WrongTypeError(
            f'a tide is a Line or text such as "M2" or "255.555", not {type(text).__name__}'
        )
    if _DOODSON.fullmatch(text.strip().upper()):
        return Line.from_doodson(text.strip())
    if line := line_named(text):
        return line
    raise InputError(
        f"{text!r} is not a diurnal or semi-diurnal tide; give a name such as M2 or a Doodson "
        "number such as 255.555"
    )


MAJOR_LINES = tuple(map(parse_line, ("Q1", "O1", "P1", "K1", "N2", "M2", "S2", "K2")))
"""The eight major tides, by frequency."""
