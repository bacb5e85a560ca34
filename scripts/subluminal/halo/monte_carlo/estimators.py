"""What one sample of an electron adds to the shells and to the sky.

A path stands for every time of injection, and for every rotation about the place of injection. So each point of the
sphere around that place which holds the observer is an observer too, and a photon counts wherever it crosses it.
"""

import math

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.monte_carlo.steps import Electron
from subluminal.halo.monte_carlo.world import World, first_above
from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper
from subluminal.numerics.random_streams import azimuth_cosine, uniform

# A crossing weighs 1/|cos θ|, which has no finite variance. Below this cosine it gets the mean weight of that band,
# 2/_GRAZING, which is exact for an intensity that is even within 1° of θ = 90°.
_GRAZING = 0.02
_SMALL = 0.25  # (r/σ)², below which the series holds to 1e-3


@helper
def _chance_within(x: float, a: float) -> float:
    """That a jump ends within r of the pulsar, over √(2/π)·e^(−a/2), for x = (r/σ)² ≪ 1 and a = (centre/σ)²."""
    return x * math.sqrt(x) * (1 / 3 + x * ((a - 3) / 30 + x * (a * (a - 10) + 15) / 840))


@helper
def count_in_shells(electron: Electron, squared_edges: Array, amount: float, shells: Array) -> None:
    """Add the amount to the electron's shell.

    An old electron is seldom in a small shell, and weighs much if it is, which would make the error unreliable. So
    shells far smaller than its last jump get the chance that the jump ended in them.
    """
    small, variance = 0, electron.jump_variance
    if squared_edges[1] < _SMALL * variance:
        small, a = first_above(squared_edges, _SMALL * variance) - 1, electron.jump_centre**2 / variance
        scale = amount * math.sqrt(2 / math.pi) * simd.exp(-a / 2)
        inside = _chance_within(squared_edges[0] / variance, a)
        for shell in range(small):
            within = _chance_within(squared_edges[shell + 1] / variance, a)
            shells[shell] += scale * (within - inside)
            inside = within
    squared_radius = electron.along**2 + electron.across**2
    if squared_edges[small] <= squared_radius < squared_edges[-1]:
        shells[first_above(squared_edges, squared_radius) - 1] += amount


@helper
def line_of_flight(state: Array, world: World, electron: Electron, beamed: bool) -> tuple[float, float, float]:
    """`along` and `across` of a photon from the electron, and its weight.

    Where any direction is as likely, a new one is drawn. Half of those are aimed at the place of injection or away
    from it, evenly in ln(1 − |cos ψ|), so that a narrow aperture does not rest on rare and heavy hits.
    """
    straight = electron.since_isotropic if beamed else 0.0
    if straight == math.inf:
        return electron.along, electron.across, 1.0
    squared_radius = (electron.along - straight) ** 2 + electron.across**2
    core = world.narrowest**2 / (world.narrowest**2 + squared_radius)
    e_folds = simd.log(1 + 1 / core)
    choice, versine = uniform(state) - 0.5, uniform(state)
    if abs(choice) < 0.25:
        versine = max(core * (simd.exp(versine * e_folds) - 1), 0.0)
    along = math.copysign(math.sqrt(squared_radius) * (1 - versine), choice) + straight
    return along, math.sqrt(squared_radius * versine * (2 - versine)), 2 / (1 + 1 / ((versine + core) * e_folds))


@helper
def observers_radius(world: World, time: float) -> float:
    """The observer's distance from where the pulsar was that long ago, in pc."""
    return math.sqrt(world.distance**2 + (world.speed * time) ** 2) if world.speed else world.distance


@helper
def crossing_weight(cosine: float, radius: float) -> float:
    """1/(4πR²|cos θ|), per pc²: the flux of one photon that crosses the observers' sphere at θ to its normal."""
    return 1 / (4 * math.pi * radius**2 * (abs(cosine) if abs(cosine) > _GRAZING else _GRAZING / 2))


@helper
def on_the_sky(state: Array, world: World, sine: float, cosine: float, ago: float) -> tuple[float, float]:
    """The squared chord from today's position to a photon's origin on the unit sphere, and its offset along the motion.

    The photon comes from the angle θ to where the pulsar was `ago`. The offset is θ′ cos φ′, in radians, with θ′ the
    angle from today's position and φ′ the position angle from the direction of motion.
    """
    if not world.speed:
        return sine**2 + (1 - cosine) ** 2, 0.0
    radius = observers_radius(world, ago)
    trail_sine, trail_cosine = world.speed * ago / radius, world.distance / radius
    in_plane = sine * azimuth_cosine(state)
    ahead, inward = in_plane * trail_cosine - cosine * trail_sine, cosine * trail_cosine + in_plane * trail_sine
    aside = math.sqrt(ahead**2 + abs(sine**2 - in_plane**2))
    offset = math.atan2(aside, inward) * ahead / aside if aside > 0 else 0.0
    return aside**2 + (1 - inward) ** 2, offset


@helper
def injected_ago(world: World, time: float, way: float) -> float:
    """τ + (z − d)/c: how long before the age that we see an electron left, whose photon arrives now from z pc away."""
    return max(time + (way - world.distance) / LIGHT_SPEED, 0.0)
