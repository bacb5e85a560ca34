"""Numbers and quantities as people write them."""

import math
import numbers
import re
import unicodedata
import warnings
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Any

from astropy import units
from pydantic_core import CoreSchema, core_schema

from subluminal.settings import rounded

_DIGITS = r"[0-9]+(?:_[0-9]{3})*"
_PLAIN = rf"(?:{_DIGITS}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_QUANTITY = re.compile(rf"(?P<number>[+-]?{_PLAIN})(?:\s*/\s*(?P<divisor>{_PLAIN}))?\s*(?P<unit>.*)", re.DOTALL)
_TIMES_TEN = re.compile(r"(?<=[0-9])\s*[x×*·]\s*10(?:\^|\*\*)\{?([+-]?[0-9]+)\}?")
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_GLUED_RECIPROCAL = re.compile(r"(?<=[0-9])([eE][+-]?[0-9]{2})1/")  # 1e421/GeV is 1e42 1/GeV
_SPELLINGS = {
    r"\b(k|M|G)?(?:years?|yrs)\b": r"\1yr",
    r"\b(?:muG|micro[gG]auss)\b": "uG",
    r"μ": "u",
    r"°|\bdegrees\b": "deg",
    r"[·⋅]": " ",
    r"[{}]": "",
    r"^/": "1/",
    r"^([^/()]+)/([^/()]+)/([^/()]+)$": r"\1/(\2 \3)",
}
_LONGEST = 120
_LARGEST = 1e100


def shown(value: Any) -> str:
    """A user's value, short enough for a message."""
    text = "null" if value is None else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def is_null(value: Any) -> bool:
    """Whether a value means "none". Snakemake's --config passes nested ones on as text."""
    return value is None or (isinstance(value, str) and value.strip().lower() in ("", "~", "null", "none"))


def _split(text: str) -> tuple[float, str]:
    """The number and the unit in a text."""
    if len(text) > _LONGEST:
        raise ValueError(f"{shown(text)} is too long for a value")
    clean = _SUPERSCRIPT.sub(lambda power: "^" + power[0], text)
    clean = unicodedata.normalize("NFKC", clean).replace("−", "-").replace("–", "-").strip()
    if re.search(r"[0-9],[0-9]", clean):
        raise ValueError(f"{shown(text)} has a comma; write a decimal point, and no thousands separator")
    if re.match(r"[+-]?\.?(nan|inf)", clean, re.IGNORECASE):
        raise ValueError(f"must be a finite number, not {shown(text)}")
    match = _QUANTITY.fullmatch(_GLUED_RECIPROCAL.sub(r"\1 1/", _TIMES_TEN.sub(r"e\1", clean)))
    # astropy would read digits in front of the unit as a factor, and so "1 500 yr" as 500 yr.
    if match is None or re.match(r"[-+.^*(0-9]", re.sub(r"^1\s*/|^\((?=[A-Za-z])", "x", match["unit"])):
        raise ValueError(f"cannot read {shown(text)} as a number")
    divisor = float(match["divisor"] or 1)
    if not divisor:
        raise ValueError(f"{shown(text)} divides by zero")
    return float(match["number"]) / divisor, match["unit"]


@lru_cache(maxsize=512)
def conversion(written: str, wanted: str) -> float:
    """How many of the wanted unit make one of the written one."""
    spelled = written
    for pattern, replacement in _SPELLINGS.items():
        spelled = re.sub(pattern, replacement, spelled)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about style
            unit = units.Unit(spelled)
            factor = float(unit.to(wanted)) if unit.is_equivalent(wanted) else None
    except (ValueError, TypeError, ArithmeticError):
        raise ValueError(f"unknown unit {shown(written)}") from None
    if factor is None:
        expected = f"a unit like {wanted}" if wanted else "a plain number"
        raise ValueError(f"the unit {shown(written)} has the wrong dimension; expected {expected}")
    return factor


@dataclass(frozen=True)
class Scalar:
    """One kind of value, and the Pydantic annotation that reads it into a float in `unit`.

    It must be positive, unless `least` allows less. `axis_unit` is its default's unit where that differs.
    """

    unit: str = ""
    example: str = "1"
    least: float | None = None
    most: float = _LARGEST
    optional: bool = False
    axis_unit: str | None = None
    sweepable: bool = True

    def parse(self, value: Any) -> float:
        """The value in `unit`, rounded to 12 digits."""
        if isinstance(value, units.Quantity) and value.isscalar:
            number, unit = float(value.value), value.unit.to_string()
        elif isinstance(value, str) or (isinstance(value, numbers.Real) and not isinstance(value, bool)):
            number, unit = _split(str(value))
        else:
            raise ValueError(f"expected one value such as '{self.example}', not {shown(value)}")
        if self.unit and not unit:
            raise ValueError(f"{shown(value)} needs a unit, for example '{self.example}'")
        number = rounded(number * conversion(unit, self.unit))
        if not math.isfinite(number):
            raise ValueError(f"must be a finite number, not {shown(value)}")
        least = 1 / _LARGEST if self.least is None else self.least
        if number < 0 <= least or number == 0 < least:
            raise ValueError(f"must {'be positive' if least else 'not be negative'}, not {shown(value)}")
        if not least <= number <= self.most:
            raise ValueError(f"must be from {self.write(least)} to {self.write(self.most)}, not {shown(value)}")
        return number

    def write(self, number: float | None) -> str | float | None:
        """What `parse` reads back as this number."""
        return f"{number:.12g} {self.unit}" if self.unit and number is not None else number

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(
            lambda value: None if self.optional and is_null(value) else self.parse(value),
            serialization=core_schema.plain_serializer_function_ser_schema(self.write),
        )

    def __get_pydantic_json_schema__(self, schema: Any = None, handler: Any = None) -> dict[str, Any]:
        types = ["string"] + ["number"] * (not self.unit) + ["null"] * self.optional
        return {"type": types, "examples": [self.example]}


@dataclass(frozen=True)
class Count:
    """A whole number, also as `2e5`, and the Pydantic annotation that reads it."""

    least: int
    most: int

    def parse(self, value: Any) -> int:
        """The value as an int within the limits."""
        text = str(value).strip()[:_LONGEST]
        if re.search(r"[0-9],[0-9]", text) and isinstance(value, str):
            raise ValueError(f"{shown(value)} has a comma; write a whole number with no separator")
        try:
            number = Decimal(text)
            if self.least <= number <= self.most and number == int(number):
                return int(number)
        except InvalidOperation:
            pass
        raise ValueError(f"must be a whole number from {self.least:,} to {self.most:,}, not {shown(value)}")

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)

    def __get_pydantic_json_schema__(self, schema: Any = None, handler: Any = None) -> dict[str, Any]:
        return {"type": ["integer", "string"], "minimum": self.least, "maximum": self.most}
