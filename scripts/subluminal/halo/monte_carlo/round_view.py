"""The photons that reach us from one sample of a simulated electron, if the medium is the same in all directions.

A path stands for every time of injection, and for every rotation about the place of injection. So each point of the
sphere of radius R around that place which holds the observer is an observer too, and a photon counts wherever it
crosses that sphere. If its line passes the place of injection at the distance b, it is seen at the angle θ from there:

    sin θ = b/R,  and  flux of one photon = 1/(4πR²·|cos θ|).

A *beamed* photon follows its electron, and any other goes in a random direction. If it is made after the flight time τ
and has the way z to us, we see it if the source shone τ + (z − d)/c ago, between the times `youngest` and `oldest`. A
source is *brief* if those are close. Near θ = 90°, `tempered` replaces 1/|cos θ| by its mean, which has a finite noise.

`look` records each crossing as a *sighting*. Lengths are in pc, times in yr and angles in radians, and `state` is that
of the random number generator.
"""

import math

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.monte_carlo.estimators import POINT_SOURCE, aimed, injected_ago, is_brief, record, tempered
from subluminal.halo.monte_carlo.layers import Layers, clearance, fly, gas_factor, shell_at
from subluminal.halo.monte_carlo.steps import Electron
from subluminal.halo.monte_carlo.world import World
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper
from subluminal.numerics.random_streams import azimuth_cosine, uniform

_DIRECTIONS = 6  # over which the chance to survive a flight is averaged
_OPAQUE = 30.0  # no flight survives this optical depth


@helper
def _cosine_for_way(radius: float, observers_radius: float, way: float) -> float:
    """Return cos ψ to the outward direction, in which the observers' sphere is that far from a point inside it."""
    way = min(max(way, observers_radius - radius), observers_radius + radius)
    cosine = ((observers_radius - way) * (observers_radius + way) - radius**2) / (2 * radius * way)
    return min(max(cosine, -1.0), 1.0)


@helper
def _timed_vector(
    state: Array, world: World, radius: float, time: float, observers: float
) -> tuple[float, float, float]:
    """Draw a vector of that `radius`, and return its parts along the photon's direction and across it, and its weight.

    It is isotropic, but kept to the directions whose light arrives while a brief source is seen. `observers` is R.
    """
    most = _cosine_for_way(radius, observers, world.distance + LIGHT_SPEED * (world.youngest - time))
    least = _cosine_for_way(radius, observers, world.distance + LIGHT_SPEED * (world.oldest - time))
    cosine = least + (most - least) * uniform(state)
    return radius * cosine, radius * math.sqrt((1 - cosine) * (1 + cosine)), (most - least) / 2


@helper
def _survival(layers: Layers, shell: int, radius: float, cosine: float, electron: Electron) -> float:
    """Return the chance that the electron's last straight way is not cut short, at that cosine to the radius."""
    across = radius * math.sqrt((1 - cosine) * (1 + cosine))
    _, depth = fly(layers, shell, radius * cosine, across, electron.since_isotropic, _OPAQUE * electron.first_path)
    return math.exp(-depth / electron.first_path)


@helper
def _favour(layers: Layers, shell: int, radius: float, cosine: float, electron: Electron) -> float:
    """Return how much likelier than the mean a direction is, given that a flight through other shells has survived.

    The mean is over evenly spaced cosines, of which one is the electron's own. That leaves the ratio without bias.
    """
    own = max((electron.along - electron.since_isotropic) / radius, -1.0)
    mean = 0.0
    for direction in range(_DIRECTIONS):
        other = own + 2 * direction / _DIRECTIONS
        other = other - 2 if other > 1 else other  # it wraps around from 1 to −1
        mean += _survival(layers, shell, radius, other, electron) / _DIRECTIONS
    return _survival(layers, shell, radius, min(max(cosine, -1.0), 1.0), electron) / mean


@helper
def _line_of_flight(
    state: Array, world: World, layers: Layers, electron: Electron, beamed: bool, time: float, observers: float
) -> tuple[float, float, float]:
    """Return how far the photon starts past its line's closest approach, the impact parameter b, and a weight.

    Before its last `straight` way, any direction of the electron was as likely as its own. So a new one is drawn there.
    If that way may reach other shells, each direction has its own chance. That is worked out only for a brief source.
    """
    straight = electron.since_isotropic if beamed else 0.0
    if straight == math.inf:
        return electron.along, electron.across, 1.0
    squared_radius = (electron.along - straight) ** 2 + electron.across**2
    radius = math.sqrt(squared_radius)
    shell = shell_at(layers, radius)
    may_cross = straight > clearance(layers, shell, radius)
    if is_brief(world) and 0 < radius < observers:
        along, across, weight = _timed_vector(state, world, radius, time - straight / LIGHT_SPEED, observers)
        if may_cross and weight > 0:
            weight *= _favour(layers, shell, radius, along / radius, electron)
    elif may_cross:
        return electron.along, electron.across, 1.0
    else:  # favour the directions that appear near the source, with a weight that makes up for it
        along, across, weight = aimed(state, squared_radius, world.narrowest)
    return along + straight, across, weight


@helper
def _observers_radius(world: World, time: float) -> float:
    """Return R = √(d² + v²τ²), the observer's distance from where the pulsar was the time τ ago."""
    return math.sqrt(world.distance**2 + (world.speed * time) ** 2) if world.speed else world.distance


@helper
def _on_the_sky(state: Array, world: World, sine: float, cosine: float, ago: float) -> tuple[float, float, float]:
    """Return the squared chord, the offset along the motion and the position angle at which a photon is seen.

    It comes from the angle θ, with that sine and cosine, to where the pulsar was `ago`, and from a random azimuth. The
    results are counted from where the pulsar is today.
    """
    if not world.speed:
        return sine**2 + (1 - cosine) ** 2, 0.0, 2 * math.pi * uniform(state) if world.sectors else 0.0
    radius = _observers_radius(world, ago)
    trail_sine = world.speed * ago / radius
    trail_cosine = world.distance / radius
    # Turn the direction by the angle that the pulsar has moved since: `inward` points at it, `ahead` along its motion.
    in_plane = sine * azimuth_cosine(state)
    ahead = in_plane * trail_cosine - cosine * trail_sine
    inward = cosine * trail_cosine + in_plane * trail_sine
    squared_sideways = abs(sine**2 - in_plane**2)
    aside = math.sqrt(ahead**2 + squared_sideways)
    offset = math.atan2(aside, inward) * ahead / aside if aside > 0 else 0.0
    turn = math.copysign(math.atan2(math.sqrt(squared_sideways), ahead), uniform(state) - 0.5) if world.sectors else 0.0
    return aside**2 + (1 - inward) ** 2, offset, world.heading + turn


@helper
def look(
    state: Array, world: World, layers: Layers, electron: Electron, beamed: bool, time: float, sightings: Array
) -> int:
    """Record each crossing of the observers' sphere, with the weight g/(4πR²|cos θ|), and return their number.

    g is the factor on the gas density where the photon is made.
    """
    radius = _observers_radius(world, time)
    count = 0
    passed, impact, share = _line_of_flight(state, world, layers, electron, beamed, time, radius)
    if world.densest_gas:
        share *= gas_factor(layers, math.sqrt(passed**2 + impact**2))
    half_chord = math.sqrt(max(radius**2 - impact**2, 0.0))  # R·|cos θ|
    for crossing in (half_chord, -half_chord):  # leaving the sphere, or entering it
        way = crossing - passed  # from the electron to the observer
        ago = injected_ago(world, time, way)
        if half_chord == 0 or way <= 0 or share == 0 or not world.youngest <= ago < world.oldest:
            continue
        squared_chord, offset, angle = _on_the_sky(state, world, impact / radius, crossing / radius, ago)
        if beamed and not electron.scattered:
            squared_chord = POINT_SOURCE
        weight = share / (4 * math.pi * radius**2 * tempered(crossing / radius))
        count = record(sightings, count, weight, way, ago, squared_chord, offset, angle)
    return count
