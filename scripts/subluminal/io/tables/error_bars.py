"""Cells that hold a value together with its errors, as papers print them."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

_DIGITS = r"(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)"
_EXPONENT = r"(?:[eE]|\s*(?:[xX×*·⋅]|\\times|\\cdot)\s*10\s*\^\s*)([+-]?[0-9]{1,3})"
_NUMBER = rf"{_DIGITS}(?:[eE][+-]?[0-9]{{1,3}})?"
_ORIGIN = r"(?:[\s_(]*(?:stat|syst?)\.?\)?)?"
_VALUE = re.compile(rf"[+-]?{_NUMBER}")
_BOTH_SIDES = re.compile(rf"\s*(?:±|\\pm|\+/?-)\s*(?P<both>{_NUMBER}){_ORIGIN}")
_UP = rf"[\s^]*\+\s*(?P<up>{_NUMBER})"
_DOWN = rf"[\s_/]*-\s*(?P<down>{_NUMBER})"
_ERRORS = (_BOTH_SIDES, re.compile(_UP + _DOWN + _ORIGIN), re.compile(_DOWN + _UP + _ORIGIN))
_SHARED_EXPONENT = re.compile(rf"\((.*)\)\s*{_EXPONENT}")
_LAST_DIGITS = re.compile(rf"([+-]?{_DIGITS})\(([0-9]{{1,3}})\)(?:{_EXPONENT})?")
_HAS_ERRORS = re.compile(r"[±(]|\\pm|[^eEdD]\+")
_LONGEST = 120


class ErrorBar(NamedTuple):
    """A value as it was written, and its errors downward and upward."""

    value: str
    down: float
    up: float


def _decimal(text: str) -> Decimal:
    return Decimal(text.replace(",", "."))


def _with_last_digits(value: str, digits: str, exponent: str | None) -> ErrorBar:
    """Return the error bar of a text such as 3.42(5), which is 3.42 ± 0.05."""
    decimals = len(value.replace(",", ".").partition(".")[2])
    error = float(f"{digits}e{int(exponent or 0) - decimals}")
    return ErrorBar(f"{value}e{exponent}" if exponent else value, error, error)


def _with_listed_errors(text: str) -> ErrorBar | None:
    """Return the error bar of a value that is followed by errors. Several are added in quadrature."""
    if not (value := _VALUE.match(text)) or value.end() == len(text):
        return None
    down = up = 0.0
    position = value.end()
    while position < len(text):
        if not (error := next(filter(None, (form.match(text, position) for form in _ERRORS)), None)):
            return None
        sides = error.groupdict()
        # In 3.0±0.4e-15, nobody can tell whether the exponent is meant for the value too.
        if "e" in "".join(sides.values()).lower() and "e" not in value[0].lower():
            return None
        down = math.hypot(down, _decimal(sides.get("both") or sides["down"]))
        up = math.hypot(up, _decimal(sides.get("both") or sides["up"]))
        position = error.end()
    return ErrorBar(value[0], down, up)


def error_bar(cell: str) -> ErrorBar | None:
    """Read a cell such as 30 ± 4, 2.5^{+0.4}_{-0.3}, (3.0 ± 0.4)e-15 or 3.42(5). Any other gives None."""
    if len(cell) > _LONGEST or not _HAS_ERRORS.search(cell):
        return None
    text = re.sub(r"[{}$]", "", re.sub("[−–]", "-", cell)).strip()
    if short := _LAST_DIGITS.fullmatch(text):
        return _with_last_digits(*short.groups())
    if not (shared := _SHARED_EXPONENT.fullmatch(text)):
        return _with_listed_errors(text)
    if not (bar := _with_listed_errors(shared[1].strip())) or "e" in bar.value.lower():
        return None
    factor = float(f"1e{shared[2]}")
    return ErrorBar(f"{bar.value}e{shared[2]}", bar.down * factor, bar.up * factor)
