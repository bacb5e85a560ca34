"""What one sample of an electron adds to the shells, and what the views of its photons share."""

import math

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.monte_carlo.steps import Electron
from subluminal.halo.monte_carlo.world import World, first_above
from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper
from subluminal.numerics.random_streams import uniform

# A crossing weighs 1/|cos θ|, and a root 1/|G′|, which have no finite variance. Below this value they get the mean
# weight of that band, 2/_GRAZING. For a crossing that is exact if the intensity is even within 1° of θ = 90°.
_GRAZING = 0.02
_BRIEF = 0.8  # a source is brief if it stopped at least this share of its age ago
_SMALL = 0.25  # (r/σ)², below which the series holds to 1e-3

# The columns of a sighting: the flux per pc² of one photon, its way z in pc, `injected_ago`, and where it is seen from
# today's position: the squared chord on the unit sphere, the offset θ cos(φ − heading) and the position angle φ.
WEIGHT, WAY, AGO, SQUARED_CHORD, OFFSET, POSITION_ANGLE, COLUMNS = range(7)
POINT_SOURCE = -1.0  # in place of a squared chord
MOST_SIGHTINGS = 8  # of one sample; in a field they are roots of a polynomial of that degree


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
    small = 0
    variance = electron.jump_variance
    if squared_edges[1] < _SMALL * variance:
        small = first_above(squared_edges, _SMALL * variance) - 1
        a = electron.jump_centre**2 / variance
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
def aimed(state: Array, squared_radius: float, narrowest: float) -> tuple[float, float, float]:
    """The parts along an axis and across it of an isotropic vector of that length, and its weight.

    Half are aimed along the axis or against it, evenly in ln(1 − |cos ψ|) down to `narrowest` pc from it, so that a
    narrow aperture does not rest on rare and heavy hits.
    """
    core = narrowest**2 / (narrowest**2 + squared_radius)
    e_folds = simd.log(1 + 1 / core)
    choice = uniform(state) - 0.5
    versine = uniform(state)
    if abs(choice) < 0.25:
        versine = max(core * (simd.exp(versine * e_folds) - 1), 0.0)
    along = math.copysign(math.sqrt(squared_radius) * (1 - versine), choice)
    return along, math.sqrt(squared_radius * versine * (2 - versine)), 2 / (1 + 1 / ((versine + core) * e_folds))


@helper
def tempered(slope: float, band: float = _GRAZING) -> float:
    """|slope|, to divide by. A caller may ask for a narrower band."""
    band = min(band, _GRAZING)
    return abs(slope) if abs(slope) > band else band / 2


@helper
def record(
    sightings: Array,
    count: int,
    weight: float,
    way: float,
    ago: float,
    squared_chord: float,
    offset: float,
    angle: float,
) -> int:
    """Add a row to the `count` that there are, and return their new number."""
    if count == MOST_SIGHTINGS:
        return count
    sightings[count, WEIGHT] = weight
    sightings[count, WAY] = way
    sightings[count, AGO] = ago
    sightings[count, SQUARED_CHORD] = squared_chord
    sightings[count, OFFSET] = offset
    sightings[count, POSITION_ANGLE] = angle
    return count + 1


@helper
def sector_of(edges: Array, angle: float) -> int:
    """The sector that holds a position angle, or −1."""
    above = first_above(edges, edges[0] + (angle - edges[0]) % (2 * math.pi))
    return above - 1 if above < edges.size else -1


@helper
def is_brief(world: World) -> bool:
    """Tell whether the source shone so briefly that few of a sample's photons would arrive in time by chance."""
    return world.youngest > _BRIEF * world.oldest


@helper
def injected_ago(world: World, time: float, way: float) -> float:
    """τ + (z − d)/c: how long before the age that we see an electron left, whose photon arrives now from z pc away."""
    return max(time + (way - world.distance) / LIGHT_SPEED, 0.0)
