"""The kinds of value that a key takes, as Pydantic annotations."""

import math
import numbers
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Any

from astropy import units
from pydantic import BeforeValidator
from pydantic_core import CoreSchema, core_schema

from subluminal.config.spelling import matching_choice
from subluminal.io.notation import convert, sexagesimal_degrees, shown, split_number
from subluminal.settings import rounded

_LARGEST = 1e100


def is_null(value: Any) -> bool:
    """Whether a value means "none". Snakemake's --config passes nested ones on as text."""
    return value is None or (isinstance(value, str) and value.strip().lower() in ("", "~", "null", "none"))


def pulsar_name(value: Any) -> str:
    """A pulsar's name as it was written, without padding."""
    if not isinstance(value, str) or is_null(value) or not " ".join(value.split()).isprintable():
        advice = "; a list belongs under sweep" * isinstance(value, list | tuple)
        raise ValueError(f"expected a pulsar's name, such as J0633+1746, not {shown(value)}{advice}")
    return " ".join(value.split())


PulsarName = Annotated[str | None, BeforeValidator(lambda name: None if is_null(name) else pulsar_name(name))]


def pulsar_names(values: Any) -> tuple[str, ...]:
    """One name or a list of them."""
    names = list(values) if isinstance(values, list | tuple) or getattr(values, "shape", None) else [values]
    if not names:
        raise ValueError("needs at least one name, such as [J0633+1746]")
    return tuple(map(pulsar_name, names))


@dataclass(frozen=True)
class Scalar:
    """One kind of value, and the Pydantic annotation that reads it into a float in `unit`.

    It must be positive, unless `least` allows less. `axis_unit` is its default's unit where that differs.
    Values that differ by a `period` mean the same.
    """

    unit: str = ""
    example: str = "1"
    least: float | None = None
    most: float = _LARGEST
    optional: bool = False
    axis_unit: str | None = None
    sweepable: bool = True
    period: float | None = None

    @property
    def lowest(self) -> float:
        """The least value that it takes."""
        return 1 / _LARGEST if self.least is None else self.least

    def _number_and_unit(self, value: Any) -> tuple[float, str]:
        if isinstance(value, units.Quantity) and value.isscalar and not getattr(value, "mask", False):
            return float(value.value), value.unit.to_string()
        if not isinstance(value, str | numbers.Real) or isinstance(value, bool):
            raise ValueError(f"expected one value such as '{self.example}', not {shown(value)}")
        if self.unit == "deg" and (degrees := sexagesimal_degrees(str(value), False, False)) is not None:
            return degrees, "deg"
        number, unit = split_number(str(value))
        return float(number), unit

    def parse(self, value: Any) -> float:
        """The value in `unit`, rounded to 12 digits."""
        number, unit = self._number_and_unit(value)
        if self.unit and not unit:
            raise ValueError(f"{shown(value)} needs a unit, for example '{self.example}'")
        number = rounded(convert(number, unit, self.unit))
        if not math.isfinite(number):
            raise ValueError(f"must be a finite number, not {shown(value)}")
        least = self.lowest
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
        ends = [f"at least {self.write(self.least)}"] * (self.least is not None)
        ends += [f"at most {self.write(self.most)}"] * (self.most < _LARGEST)
        limits = ", ".join(ends if self.least is not None else ["positive", *ends])
        return {"type": types, "examples": [self.example], "x-range": limits, "x-sweepable": self.sweepable}


@dataclass(frozen=True)
class Position(Scalar):
    """A sky coordinate, also as catalogues print it. With `hours`, 06:33:54 counts hours, and else degrees."""

    hours: bool = False

    def _number_and_unit(self, value: Any) -> tuple[float, str]:
        if isinstance(value, str) and (degrees := sexagesimal_degrees(value, True, self.hours)) is not None:
            return degrees, "deg"
        number, unit = super()._number_and_unit(value)
        if not unit and abs(number) > self.most:
            raise ValueError(f"{shown(value)} needs a unit; if YAML made it from one like 17:46:13, put that in quotes")
        return number, "hourangle" if self.hours and unit == "h" else unit


@dataclass(frozen=True, eq=False)
class Choice:
    """One of some names, in any case and spelling. The collection may grow after the config's classes are made."""

    names: Collection[str]
    optional: bool = False

    def parse(self, value: Any) -> str | None:
        """The name as we spell it."""
        if self.optional and is_null(value):
            return None
        if (name := matching_choice(value, self.names)) is None:
            raise ValueError(f"must be one of {', '.join(map(repr, self.names))}, not {shown(value)}")
        return name

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)

    def __get_pydantic_json_schema__(self, schema: Any = None, handler: Any = None) -> dict[str, Any]:
        return {"enum": [*self.names, *[None] * self.optional]}


@dataclass(frozen=True)
class Count:
    """A whole number, also as `2e5` or `2×10^5`, and the Pydantic annotation that reads it."""

    least: int
    most: int

    def parse(self, value: Any) -> int:
        """The value as an int within the limits."""
        if isinstance(value, str) and re.search(r"[0-9],[0-9]", value):
            raise ValueError(f"{shown(value)} has a comma; write a whole number with no separator")
        try:
            number, unit = split_number(str(value))
            if not unit and self.least <= number <= self.most and number == int(number):
                return int(number)
        except ValueError:
            pass
        raise ValueError(f"must be a whole number from {self.least:,} to {self.most:,}, not {shown(value)}")

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)

    def __get_pydantic_json_schema__(self, schema: Any = None, handler: Any = None) -> dict[str, Any]:
        return {"type": ["integer", "string"], "minimum": self.least, "maximum": self.most}
