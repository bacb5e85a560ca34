"""Numbers and flags as they stand in a table's cells."""

import math
import re
from typing import Any

import numpy as np

from subluminal.io.notation import shown, split_number
from subluminal.io.tables.error_bars import error_bar

_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_MISSING = frozenset(("", "nan", "-nan", "-", "--", "---", "–", "—", "...", "…", "na", "n/a", "#n/a", "null", "none"))
_TRUE = ("true", "t", "yes", "y", "1", "1.0", "1,0", "<", "≤", "wahr", "vrai", "vero", "verdadero")
_FALSE = ("false", "f", "no", "n", "0", "0.0", "0,0", "falsch", "faux", "falso")
_GROUPED = re.compile(r"[<≤+−-]?\s*[1-9][0-9]{0,2}[,.][0-9]{3}")
LIMIT_SIGNS = "<≤"


def items(cell: Any) -> list[str]:
    """The texts in a cell: one, or several in a vector column. A float32 keeps the digits that it would print."""
    if not isinstance(cell, str):
        return [text.strip() for text in np.ravel(cell).astype(str).tolist()]
    return [item.strip("[] ") for item in cell.split(",")] if cell[:1] + cell[-1:] == "[]" else [cell.strip()]


def is_missing(text: str) -> bool:
    """Whether it stands for an empty cell."""
    return text.lower() in _MISSING or text == "NO"  # which is QDP's


def number(text: str) -> float:
    """The number, with a decimal point or comma; NaN for an empty cell."""
    if is_missing(text):
        return math.nan
    pointed = text.replace(",", ".")
    if _PLAIN.fullmatch(pointed) or pointed.lower().lstrip("+-") in ("inf", "infinity"):
        return float(pointed)
    if re.match(r"[+−–－-]?\.?\d", pointed) and not re.search("[/_]", pointed):
        try:
            value, rest = split_number(pointed)
            if not rest:
                return float(value)
        except ValueError:
            pass
    advice = "; write a value with its error as in (3.0 ± 0.4)e-15" if re.search(r"±|\\pm|\+/-", text) else ""
    raise ValueError(f"cannot read {shown(text)} as a number{advice}")


def number_or_nan(text: str) -> float:
    """NaN also for a cell that is no number."""
    try:
        return number(text)
    except ValueError:
        return math.nan


def is_number(text: str) -> bool:
    """Whether a cell looks like data, as opposed to a name or nothing."""
    value = number_or_nan(items(text)[0].lstrip(LIMIT_SIGNS + " "))
    return not math.isnan(value) or text.lower() == "nan" or error_bar(text) is not None


def may_group_thousands(text: str) -> bool:
    """Whether it is like 1,234 or 1.234, which is two different numbers in two countries."""
    return bool(_GROUPED.fullmatch(text))


def flag(text: str) -> float:
    """1 for true, 0 for false, and NaN for an empty cell."""
    word = text.lower()
    if word not in (*_TRUE, *_FALSE, *_MISSING):
        raise ValueError(f"expected true or false, not {shown(text)}")
    return math.nan if word in _MISSING else float(word in _TRUE)
