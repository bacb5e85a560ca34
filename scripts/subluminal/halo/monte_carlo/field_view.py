"""The photons that reach us from one sample of a simulated electron, if it gyrates about a mean field b.

The simulation follows a *round* flight, which has no field, and so stands for each of its rotations. The real place has
the part across the field shortened by √ε, where ε = D⊥/D∥. A beamed photon has the electron's pitch angle α, and any
phase of gyration, so the photons fill a cone about b.

Two of the rotation's three angles are drawn at random. The third is α, and the place runs along an ellipse as α goes
from 0 to π. With the angle A(α) between b and the way from that place to the observer, the cone meets us where

    G(α) = α − A(α) = 0.

The chance ½ sin α dα, spread over a cone of 2π sin α, gives each root at the distance z from us

    flux of one photon = 1/(4πz²·|G′|).

`look` draws the ellipse, finds the roots, and records each as a *sighting*. Unbeamed photons simply give 1/(4πz²).

Lengths are in pc, times in yr and angles in radians, and d is the pulsar's distance. Vectors start at the observer.
Their parts are: across b in its plane with the line of sight, across both, and along b.
"""

import math
from typing import NamedTuple

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.monte_carlo.estimators import aimed, injected_ago, is_brief, record, tempered
from subluminal.halo.monte_carlo.steps import Electron
from subluminal.halo.monte_carlo.world import World
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper
from subluminal.numerics.random_streams import uniform

Vector = tuple[float, float, float]

# 1/z² has no finite variance. Within this share of the length over which the density changes across the field at the
# observer, it gets its mean over that ball.
_NEARBY = 0.02
_WIDEST_CELL = 0.1  # the most that α may change by in a cell of the search, so that G turns only once
_WIDEST_SWEEP = 0.2  # the most that A may change by in a cell
_MONOTONIC = 3.0  # ellipses this many radii away have G′ > ½, and so one root at most
# 1/|G′| has no finite variance either, so `tempered` gives the roots in a band of small |G′| their mean weight. That
# needs G to be a parabola in the band. An ellipse centred only δ·d from the observer's field line is near a cusp, where
# it holds for |G′| below this times δ^(2/3).
_FOLD = 0.2
# For a brief source, this share of the places is drawn within the times that it is seen, and this margin around them.
_TIMED_SHARE = 0.75
_TIME_MARGIN = 0.25
_TOLERANCE = 1e-8  # of the search for a root
_MOST_STEPS = 60  # of that search; even bisection has reached rounding by then


class _Ellipse(NamedTuple):
    """The place is centre + by_cosine·cos α + by_sine·sin α − drift·z. `radius` bounds its change with α."""

    centre: Vector
    by_cosine: Vector
    by_sine: Vector
    drift: Vector  # v/c: light from further away shows an electron that left the pulsar earlier
    radius: float


class _Trial(NamedTuple):
    """The ellipse at one pitch angle, as the search for a root of G tries it."""

    pitch: float  # α
    miss: float  # sin G, or ±1 past 90°
    slope: float  # G′
    place: Vector
    way: float  # z


@helper
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def _combined(p: float, a: Vector, q: float, b: Vector) -> Vector:
    """Return p·a + q·b."""
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@helper
def _azimuth(state: Array) -> tuple[float, float]:
    """Return the cosine and the sine of a random angle. `state` is that of the random number generator."""
    angle = 2 * math.pi * uniform(state)
    return math.cos(angle), math.sin(angle)


@helper
def _around(state: Array, axis: Vector, along: float, across: float) -> Vector:
    """Return a vector with these parts along a unit axis and across it, at a random azimuth."""
    cosine, sine = _azimuth(state)
    sign = math.copysign(1.0, axis[2])
    x, y, z = axis
    k = -1 / (sign + z)
    # These two unit vectors are at right angles to the axis and to each other.
    first = (1 + sign * k * x * x, sign * k * x * y, -sign * x)
    second = (k * x * y, sign + k * y * y, -y)
    sideways = _combined(cosine, first, sine, second)
    return _combined(along, axis, across, sideways)


@helper
def _timed_vector(state: Array, world: World, radius: float, straight: float, delay: float) -> tuple[Vector, float]:
    """Return an isotropic vector of that length, and its weight. Most are drawn where a brief source is seen.

    A photon from the vector's start has the `delay` in yr, and the shortened vector adds its part along the line of
    sight. A place beside that line is also seen later by its sag, which grows with the last `straight` way too. That
    holds only far from the observer. So some vectors take any direction, which leaves no bias.
    """
    # Once the vector is shortened across the field, its dot product with this one is its part along the line of sight.
    squeezed = (math.sqrt(world.field_ratio) * world.field_sine, 0.0, -world.field_cosine)
    depth = math.sqrt(_dot(squeezed, squeezed))
    longest_delay = radius * depth / LIGHT_SPEED
    margin = _TIME_MARGIN * (world.oldest - world.youngest)
    sag = (radius + straight) ** 2 * (world.field_sine**2 + world.field_ratio) / world.distance
    # The source is seen if the cosine between the two vectors lies from `least` to `most`.
    least = max((world.youngest - margin - sag / LIGHT_SPEED - delay) / longest_delay, -1.0)
    most = min((world.oldest + margin - delay) / longest_delay, 1.0)
    share = _TIMED_SHARE if least < most else 0.0
    cosine = least + (most - least) * uniform(state) if uniform(state) < share else 2 * uniform(state) - 1
    # This is the density of that cosine, over the isotropic one.
    chance = 1 - share + (2 * share / (most - least) if least < most and least <= cosine <= most else 0.0)
    axis = _combined(1 / depth, squeezed, 0.0, squeezed)
    return _around(state, axis, radius * cosine, radius * math.sqrt(abs(1 - cosine**2))), 1 / chance


@helper
def _ellipse(
    state: Array, world: World, electron: Electron, beamed: bool, time: float
) -> tuple[_Ellipse, float, float]:
    """Return the ellipse of a random rotation, its weight, and the distance that counts as near the observer.

    Where any direction is as likely as the electron's own, only its last straight way turns with α. The place before
    that is aimed along the line from the source to the observer, or timed for a brief source.
    """
    # Find where the source was when the electron left it, and where that is in the space of the round flight.
    squeeze = math.sqrt(world.field_ratio)  # √ε
    ahead = world.ahead_of_field
    aside = world.aside_of_field
    velocity = (world.speed * ahead * world.field_cosine, world.speed * aside, world.speed * ahead * world.field_sine)
    today = (world.distance * world.field_sine, 0.0, -world.distance * world.field_cosine)
    source = _combined(1.0, today, world.distance / LIGHT_SPEED - time, velocity)
    stretched = (source[0] / squeeze, source[1] / squeeze, source[2])
    stretched_distance = math.sqrt(_dot(stretched, stretched))
    nearby = _NEARBY * squeeze * stretched_distance

    # Split the electron's way from the source into a `fixed` part, and parts that turn with its direction.
    straight = electron.since_isotropic if beamed else 0.0
    along = electron.along
    across = electron.across
    weight = 1.0
    fixed = (0.0, 0.0, 0.0)
    cosine, sine = _azimuth(state) if beamed else (1.0, 0.0)  # of the phase of gyration
    if straight < math.inf:  # only the last straight way turns
        squared_radius = (along - straight) ** 2 + across**2
        if is_brief(world) and squared_radius > 0:
            away = straight * (squeeze * cosine * world.field_sine**2 - world.field_cosine**2)
            fixed, weight = _timed_vector(state, world, math.sqrt(squared_radius), straight, time + away / LIGHT_SPEED)
        else:
            toward, off, weight = aimed(state, squared_radius, min(world.narrowest, nearby))
            fixed = _around(state, _combined(1 / stretched_distance, stretched, 0.0, stretched), toward, off)
        along = straight
        across = 0.0
        by_pitch = 0.0
    else:  # the whole path turns; `by_pitch` is its part across the direction, in the plane of that and b
        in_the_plane, out_of_it = _azimuth(state)
        by_pitch = across * in_the_plane
        across = across * out_of_it
    fixed = _combined(1.0, fixed, across, (-sine, cosine, 0.0))

    # The electron's direction is field·cos α + outward·sin α, where `outward` is already shortened.
    outward = (squeeze * cosine, squeeze * sine, 0.0)
    field = (0.0, 0.0, 1.0)
    ellipse = _Ellipse(
        (source[0] + squeeze * fixed[0], source[1] + squeeze * fixed[1], source[2] + fixed[2]),  # centre
        _combined(along, field, by_pitch, outward),  # by_cosine
        _combined(along, outward, -by_pitch, field),  # by_sine
        _combined(1 / LIGHT_SPEED, velocity, 0.0, velocity),  # drift
        math.sqrt(along**2 + by_pitch**2),  # radius
    )
    return ellipse, weight, nearby


@helper
def _trial_at(ellipse: _Ellipse, pitch: float) -> _Trial:
    """Return the electron's place at the pitch angle α, with G = α − A and G′ = 1 − dA/dα there."""
    cosine = math.cos(pitch)
    sine = math.sin(pitch)
    drift = ellipse.drift
    place = _combined(1.0, ellipse.centre, 1.0, _combined(cosine, ellipse.by_cosine, sine, ellipse.by_sine))
    change = _combined(cosine, ellipse.by_sine, -sine, ellipse.by_cosine)  # d(place)/dα
    squared_drift = _dot(drift, drift)
    if squared_drift > 0:  # solve z = |place − drift·z| for z
        lag = _dot(drift, place)
        way = (math.sqrt(lag**2 + (1 - squared_drift) * _dot(place, place)) - lag) / (1 - squared_drift)
        place = _combined(1.0, place, -way, drift)
        change = _combined(1.0, change, -_dot(place, change) / (way + _dot(place, drift)), drift)
    else:
        way = math.sqrt(_dot(place, place))
    # The way to the observer has the parts z·cos A along the field, and z·sin A across it.
    along = -place[2]
    across = math.sqrt(place[0] ** 2 + place[1] ** 2)
    widening = (place[0] * change[0] + place[1] * change[1]) / across if across else 0.0  # d(across)/dα
    miss = (along * sine - across * cosine) / way  # sin(α − A)
    if along * cosine + across * sine < 0:  # cos(α − A) < 0
        miss = math.copysign(1.0, miss)
    slope = 1 - (along * widening + across * change[2]) / way**2
    return _Trial(pitch, miss, slope, place, way)


@helper
def _brackets(low: _Trial, high: _Trial) -> bool:
    """Tell whether G changes its sign between two trials."""
    return (low.miss > 0) != (high.miss > 0)


@helper
def _between_a_pair(ellipse: _Ellipse, low: _Trial, end: _Trial) -> _Trial:
    """Return a trial between the two roots that may hide in a cell where G turns back, or else the cell's end."""
    high = end
    for _ in range(_MOST_STEPS):
        reach = 2 * (high.pitch - low.pitch) * (abs(low.slope) + abs(high.slope))
        if min(abs(low.miss), abs(high.miss)) > reach:  # G is too far from 0 to get there at these slopes
            break
        middle = _trial_at(ellipse, (low.pitch + high.pitch) / 2)
        if _brackets(low, middle):
            return middle
        low, high = (middle, high) if middle.slope * low.slope > 0 else (low, middle)
    return end


@helper
def _root(ellipse: _Ellipse, low: _Trial, high: _Trial) -> _Trial:
    """Return the root of G between two trials by Newton's method, or by bisection where that would leave them."""
    trial = low if abs(low.miss) < abs(high.miss) else high
    below = low.pitch
    above = high.pitch
    for _ in range(_MOST_STEPS):
        pitch = trial.pitch - trial.miss / trial.slope
        if abs(pitch - trial.pitch) <= _TOLERANCE * trial.pitch:
            break
        trial = _trial_at(ellipse, pitch if below < pitch < above else (below + above) / 2)
        below, above = (below, trial.pitch) if _brackets(low, trial) else (trial.pitch, above)
    return trial


@helper
def _record_photon(
    world: World, trial: _Trial, weight: float, nearby: float, time: float, sightings: Array, count: int
) -> int:
    """Record a photon from the trial's place, with the weight over 4πz², and return the new number of sightings."""
    across, aside, along = trial.place
    way = trial.way
    # Turn to the observer's axes: `inward` points at the pulsar, and `ahead` along the field as seen on the sky.
    ahead = across * world.field_cosine + along * world.field_sine
    inward = across * world.field_sine - along * world.field_cosine
    squared_chord = (ahead**2 + aside**2 + (way - inward) ** 2) / way**2
    ago = injected_ago(world, time, way)
    if ago >= world.oldest or not squared_chord < world.widest**2:  # a chord is shorter than its arc
        return count
    offset = 0.0  # the angle from the pulsar, along its motion
    off_axis = math.sqrt(ahead**2 + aside**2)
    if world.speed and off_axis:
        offset = math.atan2(off_axis, inward) * (ahead * world.ahead_of_field + aside * world.aside_of_field) / off_axis
    weight /= 4 * math.pi * (way**2 if way > nearby else nearby**2 / 3)
    position_angle = world.field_angle + math.atan2(aside, ahead)
    return record(sightings, count, weight, way, ago, squared_chord, offset, position_angle)


@helper
def look(state: Array, world: World, electron: Electron, beamed: bool, time: float, sightings: Array) -> int:
    """Record each photon that reaches the observer after the flight `time`, and return their number."""
    ellipse, weight, nearby = _ellipse(state, world, electron, beamed, time)
    # Within the widest aperture, A differs from the inclination by no more than that.
    low = _trial_at(ellipse, max(world.inclination - world.widest, 0.0))
    last = min(world.inclination + world.widest, math.pi)
    if not beamed:
        return _record_photon(world, low, weight, nearby, time, sightings, 0)
    monotonic = _dot(ellipse.centre, ellipse.centre) > (_MONOTONIC * ellipse.radius) ** 2
    count = 0
    band = 1.0 if monotonic else _FOLD * (math.hypot(ellipse.centre[0], ellipse.centre[1]) / world.distance) ** (2 / 3)
    # Walk through α in cells. Each root of G gives a photon with the weight 1/|G′|.
    while low.pitch < last:
        cell = math.pi if monotonic else min(_WIDEST_CELL, _WIDEST_SWEEP * low.way / ellipse.radius + _TOLERANCE)
        high = _trial_at(ellipse, min(low.pitch + cell, last))
        if not _brackets(low, high) and low.slope * low.miss < 0 < high.slope * high.miss:
            high = _between_a_pair(ellipse, low, high)
        if _brackets(low, high):
            root = _root(ellipse, low, high)
            count = _record_photon(world, root, weight / tempered(root.slope, band), nearby, time, sightings, count)
        low = high
    return count
