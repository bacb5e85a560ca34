"""Users' names in figures, where matplotlib would take them for formulas, leave them out, or lack their letters."""

from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_SHIPPED_FONTS = ("STIXGeneral", "DejaVu Sans")  # matplotlib brings these, with Greek, Cyrillic, Hebrew and Arabic
_FONTS_OF_OTHER_SCRIPTS = (
    *("Noto Serif CJK JP", "Noto Sans CJK JP", "Noto Sans CJK SC", "Source Han Sans SC", "WenQuanYi Zen Hei"),
    *("WenQuanYi Micro Hei", "Droid Sans Fallback", "Noto Sans Devanagari", "Noto Sans Thai", "Arial Unicode MS"),
)


@cache
def font_families() -> list[str]:
    """Return the fonts of the figures. Each letter comes from the first one that has it."""
    installed = set(font_manager.get_font_names())
    return [*_SHIPPED_FONTS, *(family for family in _FONTS_OF_OTHER_SCRIPTS if family in installed)]


@cache
def _can_be_drawn(letter: str) -> bool:
    files = (font_manager.findfont(font_manager.FontProperties(family=[family])) for family in font_families())
    return any(font_manager.get_font(file).get_char_index(ord(letter)) for file in files)


def as_text(name: str) -> str:
    r"""Return what makes matplotlib draw this name as it is written.

    A letter that no font has appears as its code, such as \u87f9, since empty boxes would make all such names alike.
    """
    letters = (letter if letter == "\n" or _can_be_drawn(letter) else ascii(letter)[1:-1] for letter in name)
    return "".join(letters).replace("$", r"\$")


def as_label(name: str) -> str:
    """Return the label of a line with this name. A space hides a leading underscore, which would mean no label."""
    text = as_text(name)
    return f" {text}" if text.startswith("_") else text


def add_legend(owner: Figure | Axes, *arguments: Any, **options: Any) -> None:
    """Add matplotlib's legend, without the spaces that `as_label` has put in."""
    for entry in owner.legend(*arguments, **options).get_texts():
        entry.set_text(entry.get_text().removeprefix(" "))
