"""A beamed flight toward the observer, cut into legs where it crosses a zone's boundary. Lengths in pc."""

from typing import Any, NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array
from subluminal.sky import kernels
from subluminal.sky.scene import Scene
from subluminal.sky.sightlines import Lines
from subluminal.sky.yields import Yields

# Marks at a crossing, in half chords inward and zone radii outward. The flights that leave the zone start within an
# inner free path of the near one.
_INSIDE_NEAR, _INSIDE_FAR, _OUTSIDE = 5.0 ** -np.arange(1, 5), np.array([0.15]), np.array([0.0, 0.06, 0.4])
# Angles around the zone's limb, in its own, between which the intensity is smooth.
_AROUND_THE_LIMB = np.array([0.5, 0.75, 0.9, 0.97, 0.9999, 1.0001, 1.04, 1.2])
_NONE_LEFT = 25.0  # free paths


class Leg(NamedTuple):
    """Flights of some `nodes`, which begin at z = `start` and end after `length` at most."""

    yields: Yields
    nodes: Array | slice
    start: Array
    length: Array
    amounts: Array


def _crossings(radius: float, lines: Lines) -> tuple[Array, Array]:
    """z where each line enters the zone and leaves it; both 0 for a line that misses it."""
    half_chord = np.sqrt(np.maximum(radius**2 - lines.impact**2, 0))
    near, far = (np.maximum(lines.closest + side * half_chord, 0) * (half_chord > 0) for side in (-1, 1))
    return near, far


def zone_marks(scene: Scene, lines: Lines) -> Array:
    """z[line, mark] at which panels must end; none in one zone."""
    if (zone := scene.halo.zone) is None:
        return np.empty((lines.sag.size, 0))
    near, far = (end[:, None] for end in _crossings(zone.radius, lines))
    half, outside = (far - near) / 2, _OUTSIDE * zone.radius * (far > 0)
    return np.hstack([near - outside, near + half * _INSIDE_NEAR, far - half * _INSIDE_FAR, far + outside])


def limb(scene: Scene) -> float | None:
    """The angle in radians at which the zone's boundary is seen, if it is."""
    zone = scene.halo.zone
    return float(np.arcsin(zone.radius / scene.distance)) if zone and zone.radius < scene.distance else None


def limb_marks(scene: Scene) -> Array:
    """Angles in radians at which a rule over the sky must have edges."""
    return np.empty(0) if (angle := limb(scene)) is None else angle * _AROUND_THE_LIMB


def legs(
    scene: Scene, yields: Yields, lines: Lines, line: Array, z: Array, amounts: Array, rates: Array, crosses: Array
) -> list[Leg]:
    """Of amounts[node, electron], whose inner `rates` λ broadcast. Nodes that `crosses` leaves out stay whole.

    Cooling counts from the start of each leg.
    """
    zone = scene.halo.zone
    assert zone is not None
    assert yields.in_zones is not None
    inner, outer = yields.in_zones
    near, far = (end[line] for end in _crossings(zone.radius, lines))
    behind, within, before = np.maximum(z - far, 0), np.clip(z, near, far) - near, np.minimum(z, near)
    # Flights start at the node's own rate, and a table of yields holds that of its zone.
    started = np.where((near < z) & (z <= far), 1.0, 1 / zone.ratio)
    pieces = [
        (outer, z, behind, 0 * z, started * zone.ratio),
        (inner, z - behind, within, behind / zone.ratio, started),
        (outer, before, before, behind / zone.ratio + within, started * zone.ratio),
    ]
    found: list[Any] = []
    rates = np.ascontiguousarray(np.atleast_2d(rates) / LIGHT_SPEED)
    for own, start, length, passed, factor in pieces:
        nodes = np.flatnonzero((length > 0) & crosses & (passed * rates.min() < _NONE_LEFT))
        left = np.empty((nodes.size, amounts.shape[1]))
        kernels.attenuate(nodes, np.ascontiguousarray(amounts), rates, passed, factor, left)
        found.append(Leg(own, nodes, start[nodes], length[nodes], left))
    # One pass over the outer table serves the legs behind the zone and before it.
    last, middle, first = found
    joined: list[Any] = [np.concatenate([last[part], first[part]]) for part in range(1, len(first))]
    found = [Leg(outer, *joined), middle]
    whole = np.flatnonzero(~crosses)
    return [leg for leg in (*found, Leg(yields, whole, z[whole], z[whole], amounts[whole])) if leg.start.size]
