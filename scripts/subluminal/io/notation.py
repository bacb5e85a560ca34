"""Numbers, units, angles and paths in the notations that people write."""

import math
import os
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache, reduce
from operator import truediv
from typing import Any

import numpy as np
from astropy import units

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_PLAIN = rf"(?:{_DIGITS}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_QUANTITY = re.compile(rf"(?P<number>[+-]?{_PLAIN})(?:\s*/\s*(?P<divisor>{_PLAIN}))?\s*(?P<unit>.*)", re.DOTALL)
_POWER_OF_TEN = re.compile(
    r"^(?:(?P<factor>[+-]?[0-9.]+)\s*(?:[xX×*·⋅]|\\times|\\cdot)\s*)?10\s*(?:\^|\*\*)\s*"
    r"(?P<open>[{(])?(?P<power>[+-]?[0-9]{1,3}(?:\.[0-9]+)?)(?(open)[})])(?![0-9.])"
)
_FORTRAN_EXPONENT = re.compile(r"^([+-]?[0-9.]+)[dD](?=[+-]?[0-9])")
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_GLUED_RECIPROCAL = re.compile(r"(?<=[0-9])([eE][+-]?[0-9]{2})1/")  # 1e421/GeV is 1e42 1/GeV
_SEXAGESIMAL = re.compile(
    r"(?P<sign>[+-]?)\s*(?P<whole>[0-9]{1,3})(?:\s*(?P<mark>[hd°:])\s*|\s+)(?P<minutes>[0-9]{1,2}(?:\.[0-9]+)?)"
    r"(?:(?:\s*[m'′:]\s*|\s+)(?P<seconds>[0-9]{1,2}(?:\.[0-9]*)?)\s*(?:s|\"|''|′′)?|\s*[m'′])?",
    re.IGNORECASE,
)
# Words that astropy lacks or reads as something else, by their lower case, and in the singular.
_WORDS = {
    **{prefix.lower() + year: prefix + "yr" for prefix in ("", "k", "G") for year in ("y", "yr", "year")},
    **{name.lower(): name for name in ("eV", "keV", "GeV", "TeV", "PeV", "pc", "kpc", "cm", "km", "erg", "deg", "sr")},
    **dict.fromkeys(("mug", "microg", "microgauss", "ugauss", "mugauss"), "uG"),
    "gauss": "G",
    "sec": "s",
    "second": "s",
    "degree": "deg",
    "kelvin": "K",
    "parsec": "pc",
    "kiloparsec": "kpc",
    "cc": "cm3",
    "percent": "%",
}
# In a table's unit these cannot be siemens, molar or the like.
_TABLE_WORDS = {
    **{name.upper(): name for name in ("s", "m", "rad", "arcmin", "arcsec", "MeV")},
    **{name.lower(): name for name in ("GV", "TV")},
    **dict.fromkeys(("MAS", "Mas"), "mas"),
}
_MEGAYEAR = re.compile(r"([mM])(?i:y|yrs?|years?)")
_SYMBOLS = {
    r"μ|\\mu\s*": "u",
    r"°": "deg",
    r"′′|''|\"": "arcsec",
    r"[′']": "arcmin",
    r"[·⋅]": " ",
    r"[{}]": "",
    r"\s+per\s+": "/",
    r"^/": "1/",
}
_SLASH_OUTSIDE_BRACKETS = re.compile(r"/(?![^()]*\))")
_VARIABLE = re.compile(r"\$(?:([A-Za-z_]\w*)|\{(\w+)\})", re.ASCII)
_LONGEST = 120
LOGARITHM_BASES = {"log10": 10.0, "log": 10.0, "lg": 10.0, "dex": 10.0, "ln": math.e}
_LOGARITHMIC_UNIT = re.compile(rf"({'|'.join(LOGARITHM_BASES)})(?:\s*\((.*)\)|\s+(.*))?", re.IGNORECASE)


def shown(value: Any) -> str:
    """A user's value, short enough for a message."""
    text = "null" if value is None else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _cleaned(text: str) -> str:
    if len(text) > _LONGEST:
        raise ValueError(f"{shown(text)} is too long for a value")
    clean = _SUPERSCRIPT.sub(lambda power: "^" + power[0], text.replace("º", "°"))
    return unicodedata.normalize("NFKC", clean).replace("−", "-").replace("–", "-").strip()


def _as_exponent(power: re.Match[str]) -> str:
    factor = power["factor"] or "1"
    if "." in power["power"] and re.fullmatch(rf"[+-]?{_PLAIN}", factor):
        return f"{Decimal(factor) * 10 ** Decimal(power['power']):.15e} "
    return f"{factor}e{power['power']} "


def split_number(text: str) -> tuple[Decimal, str]:
    """The number in a text, exactly, and the unit after it."""
    clean = _cleaned(text)
    if re.search(r"[0-9],[0-9]", clean):
        raise ValueError(f"{shown(text)} has a comma; write a decimal point, and no thousands separator")
    if re.match(r"[+-]?\.?(nan|inf)", clean, re.IGNORECASE):
        raise ValueError(f"must be a finite number, not {shown(text)}")
    clean = _POWER_OF_TEN.sub(_as_exponent, _FORTRAN_EXPONENT.sub(r"\1e", clean))
    match = _QUANTITY.fullmatch(_GLUED_RECIPROCAL.sub(r"\1 1/", clean))
    # astropy would read digits in front of the unit as a factor, and so "1 500 yr" as 500 yr.
    if match is None or re.match(r"[-+.^*(0-9]", re.sub(r"^1\s*/|^\((?=[A-Za-z])", "x", match["unit"])):
        raise ValueError(f"cannot read {shown(text)} as a number")
    if match["divisor"] and not float(match["divisor"]):
        raise ValueError(f"{shown(text)} divides by zero")
    try:
        number = Decimal(match["number"])
        return (number / Decimal(match["divisor"]) if match["divisor"] else number), match["unit"]
    except ArithmeticError:
        raise ValueError(f"must be a finite number, not {shown(text)}") from None


def sexagesimal_degrees(text: str, position: bool, hours: bool) -> float | None:
    """An angle such as 06h33m54s or +17°46′13″ in degrees, or None for another notation.

    A `position` may also have only colons or spaces, and then counts `hours` or degrees, as catalogues do.
    """
    match = _SEXAGESIMAL.fullmatch(_cleaned(text))
    mark = ((match and match["mark"]) or "").lower()
    if match is None or not (mark in ("h", "d", "°") or (position and (mark or match["seconds"]))):
        return None
    minutes, seconds = float(match["minutes"]), float(match["seconds"] or 0)
    in_hours = mark == "h" or (hours and mark in (":", ""))
    if max(minutes, seconds) > 60 or (match["seconds"] and "." in match["minutes"]):
        raise ValueError(f"{shown(text)} has minutes or seconds that no angle has")
    if in_hours and not (hours and int(match["whole"]) < 24):
        raise ValueError(f"{shown(text)} is read as hours; write degrees like 17d46m13s")
    return (int(match["whole"]) + minutes / 60 + seconds / 3600) * (15 if in_hours else 1) * int(f"{match['sign']}1")


def _known_word(word: re.Match[str]) -> str:
    if year := _MEGAYEAR.fullmatch(word[0]):
        if year[1] == "m":
            raise ValueError(f"'{word[0]}' would be a thousandth of a year; write Myr")
        return "Myr"
    lower = word[0].lower()
    return _WORDS.get(lower) or _WORDS.get(lower.removesuffix("s") if len(lower) > 2 else "") or word[0]


@lru_cache(maxsize=512)
def parse_unit(written: str) -> Any:
    """The astropy unit that a text means."""
    spelled = _cleaned(written)
    for pattern, replacement in _SYMBOLS.items():
        spelled = re.sub(pattern, replacement, spelled)
    spelled = re.sub("[A-Za-z]+", _known_word, spelled)
    # Piece by piece, since astropy warns of two slashes, and hiding a warning is not safe among threads.
    first, *divisors = (piece.strip() for piece in _SLASH_OUTSIDE_BRACKETS.split(spelled))
    try:
        if not all(divisors) or any(re.match("[0-9.]", piece) for piece in divisors):
            raise ValueError
        return reduce(truediv, map(units.Unit, divisors), units.Unit(first))
    except (ValueError, TypeError, ArithmeticError):
        raise ValueError(f"unknown unit {shown(written)}") from None


@lru_cache(maxsize=4096)
def convert(number: float, written: str, wanted: str) -> float:
    """A number of the written unit in the wanted one. It is no mere factor for a logarithmic unit, as dex(yr)."""
    unit = parse_unit(written)
    try:
        if unit.is_equivalent(wanted):
            with np.errstate(over="ignore"):
                return float(unit.to(wanted, np.float64(number)))
    except (ValueError, TypeError, ArithmeticError):
        raise ValueError(f"unknown unit {shown(written)}") from None
    expected = f"a unit like {wanted}" if wanted else "a plain number"
    raise ValueError(f"the unit {shown(written)} has the wrong dimension; expected {expected}")


def rigidity_as_energy(text: str) -> str:
    """GV as GeV, and likewise MV and TV: the same to a relativistic electron."""
    return re.sub(r"(?<![A-Za-z])([MGT])V(?![A-Za-z])|(?<![A-Za-z])([gt])v(?![A-Za-z])", _as_electronvolt, text)


def _as_electronvolt(volt: re.Match[str]) -> str:
    return f"{(volt[1] or volt[2]).upper()}eV"


def parse_table_unit(written: str) -> Any:
    """A column's unit, which may be in capitals, count photons, and carry a factor, as 1e-12 erg/(cm2 s) does."""
    text = re.sub(r"^[x×*]\s*(?=[0-9])", "", _cleaned(written))
    text = re.sub("[A-Za-z]+", lambda word: _TABLE_WORDS.get(word[0], word[0]), text)
    text = re.sub(r"(?i)(?<![a-z])(?:ph|photons?|particles?)(?![a-z])\s*", "", text)
    text = _POWER_OF_TEN.sub(_as_exponent, text)
    factor = re.match(rf"({_PLAIN})\s*[x×*]?\s*(?![0-9.,+^-])", text)
    try:
        scale = float(factor[1]) if factor else 1.0
        rest = text[factor.end() :] if factor else text
        unit = parse_unit(rest)
        if not isinstance(unit, units.UnitBase) or unit.scale != 1 or not 1e-100 < scale < 1e100:
            raise ValueError
    except ValueError:
        raise ValueError(f"unknown unit {shown(written)}") from None
    return units.CompositeUnit(scale, unit.bases, unit.powers)


def split_logarithm(written: str) -> tuple[float | None, str]:
    """Return the base and the inner unit of a unit such as dex(yr) or log10(GeV). Any other has no base."""
    if found := _LOGARITHMIC_UNIT.fullmatch(written.strip()):
        return LOGARITHM_BASES[found[1].lower()], (found[2] or found[3] or "").strip()
    return None, written


def is_table_unit(written: str) -> bool:
    """Whether a text is a column's unit, or the logarithm of one."""
    try:
        parse_table_unit(split_logarithm(written)[1])
    except ValueError:
        return False
    return True


def _variable_value(variable: re.Match[str]) -> str:
    name = variable[1] or variable[2]
    if not os.environ.get(name):
        raise ValueError(f"the environment variable {shown(name)} is not set")
    return os.environ[name]


def expanded_path(text: str) -> str:
    """The path with $NAME, ${NAME}, ~ and ~user filled in, as a shell does. Expanding it again changes nothing."""
    expanded = os.path.expanduser(_VARIABLE.sub(_variable_value, text))  # noqa: PTH111, as a Path drops a leading ./
    if _VARIABLE.search(expanded):
        raise ValueError(f"{shown(text)} gives {shown(expanded)}, which holds another variable")
    return expanded
