"""How an electron moves. Lengths are in pc.

The medium is the same in all directions from the place of injection, so two numbers hold all of an electron's position
x and direction n that matters: `along` = x·n, and the impact parameter `across` = |x × n|.
"""

import math
from typing import NamedTuple

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.monte_carlo.world import World
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper
from subluminal.numerics.random_streams import azimuth_cosine, exponential, normal, uniform

_SHORTEST_JUMP = 6.0  # in mean free paths; the direction is forgotten by then
# κ in the decay rate λ[(kl)²/3 + κ(kl)⁴] of a wave of density, for each law.
_ISOTROPIC_CUMULANT = 1 / 45
_SMALL_ANGLE_CUMULANT = 11 / 135
_MOST_IN_STRIDE = 0.95  # of a jump's variance
_CLEARANCE = 4.0  # standard deviations of a jump that must fit before the zone's boundary
_LONGEST_STEP = 0.2  # in mean free paths, between two small turns
_FIRST_STEP = 0.12  # in mean free paths; steps start shorter, for the few particles that stay near the light front
_STEP_GROWTH = 0.02  # they grow by this share of the way from the source
_STEP_OF_ZONE_RADIUS = 0.1  # the longest that may cross the boundary


class Electron(NamedTuple):
    """Where an electron is, and what else chance might have made of its last move."""

    along: float
    across: float
    scattered: bool
    since_isotropic: float  # the straight way since any other direction was as likely as its own, or inf
    jump_centre: float  # if the move was a jump, the distance from the place of injection to its Gaussian's centre
    jump_variance: float  # per axis; 0 if it was none, or among zones


@helper
def injected() -> Electron:
    """Return an electron that has just been injected."""
    return Electron(0.0, 0.0, False, math.inf, 0.0, 0.0)


@helper
def least_delay(electron: Electron, time: float) -> float:
    """Return τ − r/c in yr, by which all its photons from now on lag behind those of the source.

    It is taken before the last straight way, for which a view may draw another direction.
    """
    straight = electron.since_isotropic if electron.since_isotropic < math.inf else 0.0
    return time - (straight + math.sqrt((electron.along - straight) ** 2 + electron.across**2)) / LIGHT_SPEED


@helper
def greatest_delay(electron: Electron, time: float) -> float:
    """Return τ + r/c in yr, the lag of a photon that it sends straight back."""
    return time + math.sqrt(electron.along**2 + electron.across**2) / LIGHT_SPEED


@helper
def _redirected(state: Array, radius: float) -> tuple[float, float]:
    """Return `along` and `across` for a new isotropic direction."""
    cosine = 2 * uniform(state) - 1
    return radius * cosine, radius * math.sqrt((1 - cosine) * (1 + cosine))


@helper
def _curved(state: Array, along: float, across: float, way: float, depth: float) -> tuple[float, float]:
    """Return `along` and `across` after a way of small optical depth x = λ·dt, in which the direction turns by α.

    It is two straight halves, with 1 − cos α exponential about the mean m = x/(1 + x/2). That makes D exact, and every
    Legendre moment right to x². The true path bends less than that and wiggles more, so each half is stretched by
    (1 − cos α − m)/6. Without that, too many young particles would keep up with the light front.
    """
    mean = depth / (1 + depth / 2)
    versine = min(mean * exponential(state), 2.0)
    half = way / 2 * (1 + (versine - mean) / 6 + mean**2 / 12)
    along += half
    cosine = 1 - versine
    sine = math.sqrt(versine * (2 - versine))
    in_plane = across * azimuth_cosine(state)
    sideways = in_plane * cosine - along * sine
    return along * cosine + in_plane * sine + half, math.sqrt(sideways**2 + abs(across**2 - in_plane**2))


@helper
def _jumped(
    state: Array, gradually: bool, along: float, across: float, length: float, mean_free_path: float
) -> Electron:
    """Return the electron after a way s ≫ l, taken in one jump.

    The jump is l along the old direction, an isotropic stride a, a Gaussian, and l along the new direction.
    The variance 2l(s − 2l)/3 per axis of the two middle parts gives the exact ⟨Δx²⟩ = 2l(s − l). The stride gives a
    chain of jumps the exact fourth cumulant of its law, with (a/l)⁴ = 180κ·s/l − 16. The last part keeps the flux.
    """
    flights = length / mean_free_path
    variance = 2 / 3 * mean_free_path**2 * (flights - 2)
    cumulant = _SMALL_ANGLE_CUMULANT if gradually else _ISOTROPIC_CUMULANT
    squared_stride = min(mean_free_path**2 * math.sqrt(180 * cumulant * flights - 16), 3 * _MOST_IN_STRIDE * variance)
    variance -= squared_stride / 3
    squared_start = (along + mean_free_path) ** 2 + across**2
    cosine = 2 * uniform(state) - 1
    centre = math.sqrt(abs(squared_start + squared_stride + 2 * math.sqrt(squared_start * squared_stride) * cosine))
    outward = centre + math.sqrt(variance) * normal(state)
    along, across = _redirected(state, math.sqrt(outward**2 + 2 * variance * exponential(state)))
    return Electron(along + mean_free_path, across, True, mean_free_path, centre, variance + mean_free_path**2 / 3)


@helper
def _longest_jump(gap: float, mean_free_path: float) -> float:
    """Return the way after which a jump still stays clear of a boundary `gap` away."""
    deviation = max(gap - 2 * mean_free_path, 0.0) / _CLEARANCE
    return 2 * mean_free_path + 1.5 * deviation**2 / mean_free_path


@helper
def _way_to_depth(along: float, across: float, depth: float, radius: float, inner: float, outer: float) -> float:
    """Return how far a straight flight gets within an optical depth, with the mean free paths `inner` and `outer`."""
    half_chord = math.sqrt(max(radius**2 - across**2, 0.0))
    before = max(-half_chord - along, 0.0)
    within = max(half_chord - max(along, -half_chord), 0.0)
    if depth * outer < before:
        return depth * outer
    depth -= before / outer
    if depth * inner < within:
        return before + depth * inner
    return before + within + (depth - within / inner) * outer


@helper
def move(
    state: Array, world: World, gradually: bool, electron: Electron, length: float, inner: float
) -> tuple[Electron, int]:
    """Return the electron after a way of that length, and its steps. `inner` is its mean free path inside the zone."""
    along = electron.along
    across = electron.across
    scattered = electron.scattered
    since_isotropic = electron.since_isotropic
    zone = world.zone_radius
    outer = inner * world.outer_ratio
    crossing_step = min(_LONGEST_STEP * min(inner, outer), _STEP_OF_ZONE_RADIUS * zone)
    steps = 0
    while length > 0:
        steps += 1
        mean_free_path = inner
        gap = math.inf
        way = length
        if zone < math.inf:
            radius = math.sqrt(along**2 + across**2)
            mean_free_path = inner if radius < zone else outer
            gap = abs(radius - zone)
            way = min(length, _longest_jump(gap, mean_free_path))
        if way >= _SHORTEST_JUMP * mean_free_path:
            landed = _jumped(state, gradually, along, across, way, mean_free_path)
            if way == length:
                # Few jumps may come near a zone's centre. The far tails of the others would pass for many light hits.
                variance = landed.jump_variance if zone == math.inf else 0.0
                return Electron(landed.along, landed.across, True, mean_free_path, landed.jump_centre, variance), steps
            along = landed.along
            across = landed.across
        elif gradually:
            longest = min(_LONGEST_STEP * mean_free_path, _FIRST_STEP * mean_free_path + _STEP_GROWTH * abs(along))
            way = min(length, longest, max(gap / 2, crossing_step))
            depth = way / (inner if (along + way / 2) ** 2 + across**2 < zone**2 else outer)
            along, across = _curved(state, along, across, way, depth)
        else:
            depth = exponential(state)
            way = _way_to_depth(along, across, depth, zone, inner, outer) if zone < math.inf else depth * inner
            if way >= length:
                # Among zones, a flight that has lasted this long favours some directions.
                since_isotropic = since_isotropic + length if zone == math.inf else math.inf
                return Electron(along + length, across, scattered, since_isotropic, 0.0, 0.0), steps
            along, across = _redirected(state, math.sqrt((along + way) ** 2 + across**2))
        length = length - way
        scattered = True
        since_isotropic = 0.0
    return Electron(along, across, scattered, math.inf, 0.0, 0.0), steps
