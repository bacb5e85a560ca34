"""Reads where each row of a table was measured: its band of energy in GeV, and its ring around the source in deg.

A value at one energy or one angle gets two equal ends. A table is refused if a column that we did not read seems to
hold a missing end, or if it is a light curve.
"""

import copy
import re
from itertools import filterfalse

import numpy as np

from subluminal.config.grids import as_setting
from subluminal.config.observations import ANGLES, SECTOR, TABLE_COLUMNS, Observation
from subluminal.config.particles import EMITTED
from subluminal.io.notation import parse_table_unit
from subluminal.io.tables import gammapy_tables
from subluminal.io.tables.cells import items, number_or_nan
from subluminal.io.tables.coordinates import PARTICLE_ENERGIES, PHOTON_ENERGIES, angle_values, energy_values
from subluminal.io.tables.sheet import Sheet, tidy
from subluminal.io.tables.table import Column, TableError, folded
from subluminal.numerics.arrays import Array
from subluminal.observations.sectors import is_named_like_a_sector
from subluminal.settings import grid_values

# The names and cells by which unread columns are recognised.
_NO_POSITION = re.compile(r"(?!(ra|dec?|g?lon|g?lat|[lb])(_|j2000|$))")
_INNER_EDGE = re.compile(r".*(min|lo|low|lower|in|inner|1)$")
_UPPER_ENERGY = re.compile(r"(e|en|energy)_?(max|hi|high|up|upper|stop|end|2)")
_INFINITE = re.compile(r"\+?(inf|infinity|∞|\\infty)", re.IGNORECASE)
_TIME = re.compile(r"(t|time|m?jd|met|date|epoch|year|phase)(_?(min|max|lo|hi|(bin_)?start|stop|end|ref|mid|obs))?")
_DURATION = re.compile(r"expo|live|dur|ontime|^t_?obs")


def energy_columns(quantity: str) -> tuple[str, str]:
    """Return the names of the columns that give the two ends of a row's band."""
    return ("e_ref", "e_ref") if quantity in ("dnde", "e2dnde") else ("e_min", "e_max")


def _refuse_unread_upper_end(sheet: Sheet) -> None:
    """Refuse a table in which a column under an unknown name may be the upper end of the bands."""
    read = {column.position for name in (*TABLE_COLUMNS, *sheet.source.columns) for column in sheet.columns(name)}
    for column in sheet.table.columns:
        if column.position in read:
            continue
        lower_ends = (_plain_numbers(sheet, lower) for lower in sheet.columns("e_min"))
        lies_above = not column.unit and any((_plain_numbers(sheet, column) > lower).all() for lower in lower_ends)
        if lies_above or _has_unit_like(column, "GeV") or _UPPER_ENERGY.fullmatch(folded(column.name)):
            advice = "name it under columns, or add columns: {e_max: null} for bands with no upper end"
            raise TableError(f"may hold energies, but nothing gives e_max; {advice}", column=column.label)


def _plain_numbers(sheet: Sheet, column: Column) -> Array:
    return np.array([number_or_nan(items(column.cells[row])[0]) for row in sheet.table_rows])


def _upper_ends(sheet: Sheet, allowed: tuple[float, float]) -> Array:
    """Return e_max in GeV. A band that has none, or an infinite one, ends at the highest energy that is allowed."""
    ends = np.full(len(sheet), allowed[1])
    if not sheet.has("e_max"):
        if "e_max" not in sheet.source.columns:
            _refuse_unread_upper_end(sheet)
        return ends
    is_closed = np.ones(len(sheet), bool)
    for column in sheet.columns("e_max"):
        is_closed = np.array([not _INFINITE.fullmatch(text) for text in sheet.texts(column)])
    if is_closed.any():
        closed = copy.copy(sheet)
        closed.keep(is_closed)
        ends[is_closed] = energy_values(closed, "e_max", allowed)
    return ends


def bands(sheet: Sheet, quantity: str, particles: str) -> tuple[Array, Array]:
    """Return both ends of each band in GeV, which are equal for a value at one energy."""
    name = energy_columns(quantity)[0]
    if not sheet.has(name):
        kind = "the energy e_ref" if name == "e_ref" else "the band from e_min to e_max"
        other = "; a value integrated over a band is a flux" if name == "e_ref" and sheet.has("e_min") else ""
        raise TableError(f"{quantity} needs {kind}, but no column or key gives {name}{other}")
    allowed = PHOTON_ENERGIES if particles in EMITTED else PARTICLE_ENERGIES
    low = energy_values(sheet, name, allowed)
    if name == "e_ref":
        return low, low.copy()
    high = _upper_ends(sheet, allowed)
    sheet.refuse(low >= high, sheet.label("e_max"), "the band is reversed or empty: e_max must be above e_min")
    return low, high


def _gammapy_rings(sheet: Sheet) -> tuple[Array, Array] | None:
    """Return x_min and x_max of every row, if they are gammapy's and the config leaves them in force."""
    if not gammapy_tables.is_profile(sheet.table) or sheet.table.has("theta_max"):
        return None
    if any(sheet.key(name) is not None for name in ANGLES):
        return None
    if [column.name.lower() for name in ANGLES[1:] for column in sheet.columns(name)] != ["x_min", "x_max"]:
        return None
    whole = Sheet(sheet.table, sheet.source, {"x_min": "theta_min", "x_max": "theta_max"})
    return whole.values("theta_min", "deg"), whole.values("theta_max", "deg")


def _listed_rings(sheet: Sheet, observation: Observation) -> tuple[Array, Array]:
    """Return the rings of the key `ring_edges`, which lists those of all rows, or of the rows that `where` keeps."""
    edges = grid_values(as_setting(observation.ring_edges))
    rows = len(sheet.table.rows)
    places = sheet.table_rows
    if edges.size == sheet.selected_rows.size + 1 and not _gammapy_rings(sheet):
        rows = sheet.selected_rows.size
        places = np.searchsorted(sheet.selected_rows, places)
    if any(map(sheet.is_given, ANGLES)):
        raise TableError("ring_edges gives the rings, so the config cannot give theta, theta_min or theta_max too")
    if edges.size != rows + 1 or (np.diff(edges) <= 0).any():
        raise TableError(f"ring_edges must be {rows + 1} rising angles for these {rows} rows")
    if written := _gammapy_rings(sheet):
        gammapy_tables.check_ring_edges(edges, *written, sheet.table)
    elif sheet.has("theta_max"):
        raise TableError("gives the rings, as does ring_edges; drop one of them", column=sheet.label("theta_max"))
    return tidy(edges[places]), tidy(edges[places + 1])


def _has_unit_like(column: Column, unit: str) -> bool:
    try:
        return bool(parse_table_unit(column.unit).is_equivalent(unit))
    except ValueError:
        return False


def refuse_light_curve(sheet: Sheet, *coordinates: Array) -> None:
    """Refuse rows with the same `coordinates` at different times, or at different phases of the pulsar."""
    times = [
        column
        for column in sheet.table.columns
        if not _DURATION.search(name := folded(column.name)) and (_TIME.fullmatch(name) or _has_unit_like(column, "s"))
    ]
    for column in sheet.columns("time") if "time" in sheet.source.columns else times:
        cause = (
            "repeats an earlier row at another time, so this is a light curve, and a halo is steady; "
            "pick one time with where, or fit all rows with columns: {time: null}"
        )
        sheet.refuse(sheet.differs_in_repeats(column, *coordinates), column.label, cause)


def refuse_unread_angles(sheet: Sheet) -> None:
    """Refuse a table in which a column of angles under an unknown name may be a ring's missing edge."""
    name, suspect = ("theta_min", _INNER_EDGE) if sheet.has("theta_max") else ("theta_max", _NO_POSITION)
    if name in sheet.source.columns or sheet.has("theta_min") or sheet.has("theta"):
        return
    read = {column.position for edge in ("theta_max", *SECTOR) for column in sheet.columns(edge)}
    for column in filterfalse(is_named_like_a_sector, sheet.table.columns):
        if _has_unit_like(column, "deg") and column.position not in read and suspect.match(folded(column.name)):
            cause = f"holds angles, but nothing gives {name}; name it under columns, or add columns: {{{name}: null}}"
            raise TableError(cause, column=column.label)


def rings(sheet: Sheet, observation: Observation) -> tuple[Array, Array] | None:
    """Return both edges of each ring in deg, which are equal for a value at one angle; or None for the whole halo."""
    if observation.particles not in EMITTED:
        for name in filter(sheet.has, ANGLES):
            raise TableError(f"{observation.particles} arrive from all directions", column=sheet.label(name))
        return None
    if observation.ring_edges:
        return _listed_rings(sheet, observation)
    edge_is_given = sheet.is_given("theta_min") or sheet.is_given("theta_max")
    if sheet.is_given("theta") and edge_is_given:
        raise TableError("the config gives both theta and a ring's edge; keep one of them")
    has_ring = sheet.has("theta_min") and sheet.has("theta_max")
    if sheet.is_given("theta") or (sheet.has("theta") and not has_ring):
        for name in filter(sheet.has, () if sheet.is_given("theta") else ANGLES[1:]):
            cause = f"is it one angle or a ring? Drop one of them, as with columns: {{{name}: null}}"
            raise TableError(f"there is theta as well as {name}: {cause}", column=sheet.label(name))
        theta = angle_values(sheet, "theta")
        if observation.psf is None:
            cause = "the brightness at the pulsar itself has no finite value; give a psf, or rings"
            sheet.refuse(theta == 0, sheet.label("theta"), cause)
        return theta, theta
    if not sheet.has("theta_max"):
        if sheet.has("theta_min"):
            raise TableError("a ring needs theta_max too", column=sheet.label("theta_min"))
        return None
    if written := _gammapy_rings(sheet):
        gammapy_tables.check_even_rings(*written, sheet.table)
    outer = angle_values(sheet, "theta_max")
    inner = angle_values(sheet, "theta_min") if has_ring else np.zeros_like(outer)
    cause = "the ring is reversed or empty: theta_max must be above theta_min"
    sheet.refuse(inner >= outer, sheet.label("theta_max"), cause)
    return inner, outer
