"""How a sample of a simulated electron is counted in shells, and the tools with which its photons are counted.

An electron adds to the shell that it is in. But many scatterings may have been taken as one *jump*, drawn from a
Gaussian with the variance σ² per axis and a centre at the distance r₀ from the pulsar. Small shells then get the chance
that the jump ended in them. With x = (r/σ)² ≪ 1 and a = (r₀/σ)², the chance to end within r is

    P = √(2/π)·e^(−a/2)·x^(3/2)·[1/3 + x(a − 3)/30 + x²(a² − 10a + 15)/840].

A photon that reaches us is a *sighting*, which is one row of an array. `round_view` and `field_view` find those, with
the functions here. Lengths are in pc, times in yr, and `state` is that of the random number generator.
"""

import math

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.monte_carlo.steps import Electron
from subluminal.halo.monte_carlo.world import World, first_above
from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper
from subluminal.numerics.random_streams import uniform

# A beamed photon's weight is one over a slope: |cos θ| in `round_view`, and |G′| in `field_view`. That has no finite
# variance. So slopes below this value get the mean weight of that band, 2/_GRAZING. In a round halo that is exact if
# the intensity is even within 1° of θ = 90°.
_GRAZING = 0.02
_BRIEF = 0.8  # a source is brief if it stopped at least this share of its age ago
_SMALL = 0.25  # the x = (r/σ)² below which the series for P holds to 1e-3

# The columns of a sighting. It is seen at the angle θ from the pulsar's position today.
WEIGHT = 0  # the flux per pc² of one photon
WAY = 1  # the distance z in pc from which it comes
AGO = 2  # its electron's `injected_ago`
SQUARED_CHORD = 3  # (2 sin θ/2)²
OFFSET = 4  # θ cos(φ − heading), along the pulsar's motion
POSITION_ANGLE = 5  # φ
COLUMNS = 6
POINT_SOURCE = -1.0  # in place of a squared chord
MOST_SIGHTINGS = 8  # of one sample; in a field they are roots of a polynomial of that degree


@helper
def _chance_within(x: float, a: float) -> float:
    """Return the chance P that a jump ends within r of the pulsar, without its factor √(2/π)·e^(−a/2)."""
    return x * math.sqrt(x) * (1 / 3 + x * ((a - 3) / 30 + x * (a * (a - 10) + 15) / 840))


@helper
def count_in_shells(electron: Electron, squared_edges: Array, amount: float, shells: Array) -> None:
    """Add the amount to the electron's shell.

    An old electron is seldom in a small shell, and weighs much if it is, which would make the error unreliable. So
    shells far smaller than its last jump get the chance that the jump ended in them.
    """
    small = 0  # the number of shells that get that chance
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
    """Draw an isotropic vector of that length. Return its parts along an axis and across it, and its weight.

    Half are aimed along the axis or against it, evenly in ln(1 − |cos ψ|) down to `narrowest` pc from it, so that a
    narrow aperture does not rest on rare and heavy hits. Here ψ is the angle to the axis.
    """
    core = narrowest**2 / (narrowest**2 + squared_radius)
    e_folds = simd.log(1 + 1 / core)
    choice = uniform(state) - 0.5
    versine = uniform(state)  # 1 − |cos ψ|
    if abs(choice) < 0.25:
        versine = max(core * (simd.exp(versine * e_folds) - 1), 0.0)
    along = math.copysign(math.sqrt(squared_radius) * (1 - versine), choice)
    across = math.sqrt(squared_radius * versine * (2 - versine))
    weight = 2 / (1 + 1 / ((versine + core) * e_folds))  # the isotropic density, over the mean of the two drawn from
    return along, across, weight


@helper
def tempered(slope: float, band: float = _GRAZING) -> float:
    """Return |slope| to divide by, or half the band's width if it lies in the band. A caller may narrow that."""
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
    """Add a sighting to the `count` that there are, and return their new number."""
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
    """Return the sector that holds a position angle, or −1."""
    above = first_above(edges, edges[0] + (angle - edges[0]) % (2 * math.pi))
    return above - 1 if above < edges.size else -1


@helper
def is_brief(world: World) -> bool:
    """Tell whether the source shone so briefly that few of a sample's photons would arrive in time by chance."""
    return world.youngest > _BRIEF * world.oldest


@helper
def injected_ago(world: World, time: float, way: float) -> float:
    """Return τ + (z − d)/c, for an electron with the flight time τ whose photon arrives now from the distance z.

    That is how long before the age that we see it left the source, which lies at the distance d.
    """
    return max(time + (way - world.distance) / LIGHT_SPEED, 0.0)
