"""Reads the range of position angles of each row, in deg east of north.

Sectors under names that we do not know would be fitted as whole rings, so a table that seems to have such is refused.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from subluminal.config.observations import SECTOR, TABLE_COLUMNS
from subluminal.config.particles import EMITTED
from subluminal.io.notation import parse_table_unit
from subluminal.io.tables import cells
from subluminal.io.tables.sheet import Sheet, tidy
from subluminal.io.tables.table import Column, TableError, folded
from subluminal.numerics.arrays import Array

_TURN = 360.0
_ROUNDING = 0.02  # deg; 6.283 rad is a whole turn
_NARROWEST_GUESSED = 10.0  # deg; two unknown angles that are closer are more likely radii

# The names by which unread columns are recognised.
_EDGE = r"(min|max|lo|hi|low|high|lower|upper|start|stop|begin|end|from|to|mid|ref|cent(re|er)|[012])"
_SECTOR_NAME = re.compile(
    rf"({_EDGE}_?)?(phi|φ|ϕ|p\.?a\.?|pos(ition)?_?ang(le)?|az(im(uth(al)?)?)?)(_?ang(le)?)?(_?{_EDGE})?(_?(deg|rad))?"
    r"|.*(sector|wedge|quadrant|octant|hemisphere).*"
)
_PART_NAME = re.compile(r"(.*_)?(region|side|direction|half|slice)(_.*)?")
_OTHER_ANGLE = re.compile(
    r"(.*_)?(ra|dec?|[ge]?lon|[ge]?lat|[lb])(_.*|\..*|[jb]?\d{4}|deg|icrs)?|.*(zen|elev|alt|conf|err|ascen|decl).*"
)
_NOT_SECTORS = "columns: {phi_min: null, phi_max: null}"


def _edge(sheet: Sheet, name: str) -> Array:
    values = sheet.values(name, "deg")
    sheet.refuse(np.abs(values) > 2 * _TURN + _ROUNDING, sheet.label(name), "must be from -720 to 720 deg")
    return values


def sectors(sheet: Sheet, particles: str) -> tuple[Array, Array]:
    """Return both edges of each sector, the second above the first by up to a turn. A whole ring has 0 and 360."""
    if not (given := list(filter(sheet.has, SECTOR))):
        return np.zeros(len(sheet)), np.full(len(sheet), _TURN)
    if particles not in EMITTED:
        raise TableError(f"{particles} arrive from all directions, and have no sectors", column=sheet.label(given[0]))
    for missing in set(SECTOR) - set(given):
        raise TableError(
            f"a sector needs {missing} too; for whole rings, add {_NOT_SECTORS}", column=sheet.label(*given)
        )
    first, last = (_edge(sheet, name) for name in SECTOR)
    label = sheet.label("phi_max")
    span = last - first
    sheet.refuse(
        np.abs(span) > _TURN + _ROUNDING, label, "lies more than a turn from phi_min; a sector is at most 360 deg"
    )
    empty = (np.abs(span) < 1e-9) | (span < _ROUNDING - _TURN)
    sheet.refuse(empty, label, "the sector is empty: it ends where it starts; a whole ring is from 0 to 360 deg")
    whole = span > _TURN - _ROUNDING
    return np.where(whole, 0.0, first), np.where(whole, _TURN, tidy(last + _TURN * (span < 0)))


def is_named_like_a_sector(column: Column) -> bool:
    """Return whether the column's name is that of a position angle or a sector, whatever its unit."""
    return bool(_SECTOR_NAME.fullmatch(folded(column.name)))


def _degrees_per_unit(column: Column) -> float | None:
    """Return the size of the column's unit in deg, or None unless it holds angles that may be those of a sector."""
    try:
        return None if _OTHER_ANGLE.fullmatch(folded(column.name)) else float(parse_table_unit(column.unit).to("deg"))
    except ValueError:
        return None


def _numbers(sheet: Sheet, column: Column) -> Array:
    return np.array([cells.number_or_nan(str(column.cells[row])) for row in sheet.table_rows])


def _edges_by_their_values(sheet: Sheet, unread: list[Column]) -> Iterator[Column]:
    """Yield the first of two columns that look like a sector's edges.

    They are angles that lie far apart, or neighbours with no unit whose ranges fill a turn.
    """
    angles = [(column, _numbers(sheet, column) * size) for column in unread if (size := _degrees_per_unit(column))]
    for (column, low), (_, high) in pairwise(angles):
        if (np.abs(high - low) >= _NARROWEST_GUESSED).all():
            yield column
    unitless = [(column, _numbers(sheet, column)) for column in unread if not column.unit]
    for (column, low), (_, high) in pairwise(unitless):
        starts, ends = np.unique(np.column_stack([low, high]), axis=0).T
        if starts.size > 1 and any(_fill_a_turn(starts, ends, turn) for turn in (_TURN, 2 * np.pi)):
            yield column


def _fill_a_turn(starts: Array, ends: Array, turn: float) -> bool:
    """Return whether these ranges adjoin, and go around the circle once."""
    gaps = (np.roll(starts, -1) - ends + turn / 2) % turn - turn / 2
    turns = ((ends - starts) % turn).sum() / turn
    return bool(np.abs(gaps).max() < 1e-3 * turn and abs(turns - 1) < 1e-3)


def refuse_unread_sectors(sheet: Sheet, *coordinates: Array) -> None:
    """Refuse sectors that we did not read. They would be fitted as whole rings, or as the one that the keys give."""
    if all(name in sheet.source.columns and not sheet.has(name) for name in SECTOR):
        return
    read = {column.position for name in TABLE_COLUMNS for column in sheet.columns(name)}
    unread = [column for column in sheet.table.columns if column.position not in read]
    advice = "name phi_min and phi_max under columns, or pick one sector with where and give them as keys"
    if not sheet.has("phi_min"):
        for column in (*filter(is_named_like_a_sector, unread), *_edges_by_their_values(sheet, unread)):
            cause = (
                f"seems to give sectors, but nothing gives their angles; {advice}; for whole rings, add {_NOT_SECTORS}"
            )
            raise TableError(cause, column=column.label)
    if sheet.columns("phi_min"):
        return
    for column in unread:
        if is_named_like_a_sector(column) or _degrees_per_unit(column) or _PART_NAME.fullmatch(folded(column.name)):
            cause = (
                f"repeats an earlier row in what seems another sector; {advice}; for whole rings, add {_NOT_SECTORS}"
            )
            sheet.refuse(sheet.differs_in_repeats(column, *coordinates), column.label, cause)
