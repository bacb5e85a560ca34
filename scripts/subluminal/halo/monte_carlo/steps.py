"""How an electron moves. Lengths are in pc.

The medium is the same in all directions from the place of injection, so two numbers hold all of an electron's position
x and direction n that matters: `along` = x·n, and the impact parameter `across` = |x × n|.
"""

import math
from typing import NamedTuple

from subluminal.halo.monte_carlo.world import World
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper
from subluminal.numerics.random_streams import azimuth_cosine, exponential, normal, uniform

_SHORTEST_JUMP = 6.0  # in mean free paths; the direction is forgotten by then
_CLEARANCE = 4.0  # standard deviations of a jump that must fit before the zone's boundary
_LONGEST_STEP = 0.2  # in mean free paths, between two small turns
_STEP_OF_ZONE_RADIUS = 0.1  # the longest that may cross the boundary


class Electron(NamedTuple):
    """Where it is, and what else chance might have made of its last move."""

    along: float
    across: float
    scattered: bool
    since_isotropic: float  # the straight way since any other direction was as likely as its own, or inf
    jump_centre: float  # if the move was a jump, the distance from the place of injection to its Gaussian's centre
    jump_variance: float  # per axis; 0 if it was none


@helper
def injected() -> Electron:
    """A new one."""
    return Electron(0.0, 0.0, False, math.inf, 0.0, 0.0)


@helper
def _redirected(state: Array, radius: float) -> tuple[float, float]:
    """`along` and `across` for a new isotropic direction."""
    cosine = 2 * uniform(state) - 1
    return radius * cosine, radius * math.sqrt((1 - cosine) * (1 + cosine))


@helper
def _turned(state: Array, along: float, across: float, depth: float) -> tuple[float, float]:
    """After the direction has diffused over a small optical depth x = λ·dt.

    1 − cos α is exponential with the mean x/(1 + x/2). That makes D exact, and every Legendre moment right to x².
    """
    versine = min(depth / (1 + depth / 2) * exponential(state), 2.0)
    cosine, sine = 1 - versine, math.sqrt(versine * (2 - versine))
    in_plane = across * azimuth_cosine(state)
    sideways = in_plane * cosine - along * sine
    return along * cosine + in_plane * sine, math.sqrt(sideways**2 + abs(across**2 - in_plane**2))


@helper
def _jumped(state: Array, along: float, across: float, length: float, mean_free_path: float) -> Electron:
    """After a way s ≫ l, under either law: l along the old direction, a Gaussian, and l along the new direction.

    The variance 2l(s − 2l)/3 per axis gives the exact ⟨Δx²⟩ = 2l(s − l). The last part keeps the outward flux.
    """
    variance = 2 / 3 * mean_free_path * (length - 2 * mean_free_path)
    centre = math.sqrt((along + mean_free_path) ** 2 + across**2)
    outward = centre + math.sqrt(variance) * normal(state)
    along, across = _redirected(state, math.sqrt(outward**2 + 2 * variance * exponential(state)))
    return Electron(along + mean_free_path, across, True, mean_free_path, centre, variance + mean_free_path**2 / 3)


@helper
def _longest_jump(gap: float, mean_free_path: float) -> float:
    """The way after which a jump still stays clear of a boundary `gap` away."""
    deviation = max(gap - 2 * mean_free_path, 0.0) / _CLEARANCE
    return 2 * mean_free_path + 1.5 * deviation**2 / mean_free_path


@helper
def _way_to_depth(along: float, across: float, depth: float, radius: float, inner: float, outer: float) -> float:
    """How far a straight flight gets within an optical depth, with the mean free paths `inner` and `outer`."""
    half_chord = math.sqrt(max(radius**2 - across**2, 0.0))
    before, within = max(-half_chord - along, 0.0), max(half_chord - max(along, -half_chord), 0.0)
    if depth * outer < before:
        return depth * outer
    depth -= before / outer
    if depth * inner < within:
        return before + depth * inner
    return before + within + (depth - within / inner) * outer


@helper
def move(state: Array, world: World, gradually: bool, electron: Electron, length: float, inner: float) -> Electron:
    """The electron after a way of that length. `inner` is its mean free path inside the zone."""
    along, across = electron.along, electron.across
    scattered, since_isotropic = electron.scattered, electron.since_isotropic
    zone, outer = world.zone_radius, inner * world.outer_ratio
    crossing_step = min(_LONGEST_STEP * min(inner, outer), _STEP_OF_ZONE_RADIUS * zone)
    while length > 0:
        mean_free_path, gap, way = inner, math.inf, length
        if zone < math.inf:
            radius = math.sqrt(along**2 + across**2)
            mean_free_path, gap = inner if radius < zone else outer, abs(radius - zone)
            way = min(length, _longest_jump(gap, mean_free_path))
        if way >= _SHORTEST_JUMP * mean_free_path:
            landed = _jumped(state, along, across, way, mean_free_path)
            if way == length:
                return landed
            along, across = landed.along, landed.across
        elif gradually:
            # The turn lies midway, so that the beam has its true width at the step's end.
            way = min(length, _LONGEST_STEP * mean_free_path, max(gap / 2, crossing_step))
            along += way / 2
            depth = way / (inner if along**2 + across**2 < zone**2 else outer)
            along, across = _turned(state, along, across, depth)
            along += way / 2
        else:
            depth = exponential(state)
            way = _way_to_depth(along, across, depth, zone, inner, outer) if zone < math.inf else depth * inner
            if way >= length:
                # Among zones, a flight that has lasted this long favours some directions.
                since_isotropic = since_isotropic + length if zone == math.inf else math.inf
                return Electron(along + length, across, scattered, since_isotropic, 0.0, 0.0)
            along, across = _redirected(state, math.sqrt((along + way) ** 2 + across**2))
        length, scattered, since_isotropic = length - way, True, 0.0
    return Electron(along, across, scattered, math.inf, 0.0, 0.0)
