"""How an electron moves, or a proton. Lengths are in pc.

The medium is the same in all directions from the place of injection, so two numbers hold all of an electron's position
x and direction n that matters: `along` = x·n, and the impact parameter `across` = |x × n|.

With the mean free path l, an electron forgets its direction at the rate λ = c/l. Under isotropic scattering it does so
all at once, and under small-angle scattering it turns `gradually`. `move` cuts a way into steps of three kinds:

    a jump        for a way of 6l or more that stays clear of any change of D; it stands for many scatterings,
    a small turn  otherwise, under small-angle scattering; it is at most 0.2l long,
    a flight      otherwise; it is straight, and ends at an optical depth ∫ds/l that is exponential with the mean 1.

Where D changes, l is `path` times the ratio of the shell that the electron is in. `fly` crosses those shells, and
counts the optical depth times `path`.
"""

import math
from typing import NamedTuple

from subluminal.halo.monte_carlo.layers import Layers, clearance, fly, shell_at
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper
from subluminal.numerics.random_streams import azimuth_cosine, exponential, normal, uniform

_SHORTEST_JUMP = 6.0  # in mean free paths; the direction is forgotten by then
# κ in the decay rate λ[(kl)²/3 + κ(kl)⁴] of a wave of density, for each law.
_ISOTROPIC_CUMULANT = 1 / 45
_SMALL_ANGLE_CUMULANT = 11 / 135
_MOST_IN_STRIDE = 0.95  # of a jump's variance
_CLEARANCE = 4.0  # standard deviations of a jump that must fit before the next change of D
_LONGEST_STEP = 0.2  # in mean free paths, between two small turns
_FIRST_STEP = 0.12  # in mean free paths; steps start shorter, for the few particles that stay near the light front
_STEP_GROWTH = 0.02  # they grow by this share of the way from the source
_STEP_OF_RADIUS = 0.1  # the longest that may cross into another shell, as a share of the radius
_SAME_PATH = 0.04  # where D varies, a flight is drawn again only while cooling has changed it by less than this share


class Electron(NamedTuple):
    """Where an electron is, and what else chance might have made of its last move.

    The last four fields only lower the noise. The code that counts photons draws another direction for the last
    straight way, and the code that counts particles in small shells takes the whole Gaussian of the last jump.
    """

    along: float
    across: float
    scattered: bool
    since_isotropic: float  # the straight way since any other direction was as likely as its own, or inf
    first_path: float  # the mean free path at the centre when that way began
    jump_centre: float  # if the move was a jump, the distance from the place of injection to its Gaussian's centre
    jump_variance: float  # per axis; 0 if it was none, or where D varies


@helper
def furthest(electron: Electron) -> float:
    """Return the greatest radius that it could have, had its last straight way taken another direction."""
    straight = electron.since_isotropic if electron.since_isotropic < math.inf else 0.0
    return straight + math.sqrt((electron.along - straight) ** 2 + electron.across**2)


@helper
def _redirected(state: Array, radius: float) -> tuple[float, float]:
    """Return `along` and `across` for a new isotropic direction."""
    cosine = 2 * uniform(state) - 1
    return radius * cosine, radius * math.sqrt((1 - cosine) * (1 + cosine))


@helper
def injected(state: Array, source_radius: float) -> Electron:
    """Return an electron that has just been injected. One from a ball is no part of a point source or of a front."""
    if not source_radius:
        return Electron(0.0, 0.0, False, math.inf, 0.0, 0.0, 0.0)
    along, across = _redirected(state, source_radius * uniform(state) ** (1 / 3))
    return Electron(along, across, True, 0.0, 0.0, 0.0, 0.0)


@helper
def with_fixed_direction(electron: Electron) -> Electron:
    """Return the electron after something has happened to it that another direction would have changed."""
    return Electron(electron.along, electron.across, electron.scattered, math.inf, 0.0, 0.0, 0.0)


@helper
def _curved(state: Array, along: float, across: float, way: float, depth: float) -> tuple[float, float]:
    """Return `along` and `across` after a way of small optical depth x = λ·dt, in which the direction turns by α.

    It is two straight halves, with 1 − cos α exponential about the mean m = x/(1 + x/2). That makes D exact, and every
    Legendre moment right to x². The true path bends less than that and wiggles more, so each half is stretched by
    (1 − cos α − m)/6. Without that, too many young particles would keep up with the light front. A further stretch of
    m²/12 restores the mean advance, and so D.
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
    state: Array, gradually: bool, along: float, across: float, length: float, path: float, ratio: float
) -> Electron:
    """Return the electron after a way s ≫ l, taken in one jump. Its mean free path l is the ratio times the path.

    The jump is l along the old direction, an isotropic stride a, a Gaussian, and l along the new direction.
    The variance 2l(s − 2l)/3 per axis of the two middle parts gives the exact ⟨Δx²⟩ = 2l(s − l). The stride gives a
    chain of jumps the exact fourth cumulant of its law, with (a/l)⁴ = 180κ·s/l − 16. The last part keeps the flux.
    """
    mean_free_path = path * ratio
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
    variance += mean_free_path**2 / 3  # the last part, in a random direction, spreads the end by so much more
    return Electron(along + mean_free_path, across, True, mean_free_path, path, centre, variance)


@helper
def _longest_jump(gap: float, mean_free_path: float) -> float:
    """Return the way after which a jump still stays clear of a boundary `gap` away."""
    deviation = max(gap - 2 * mean_free_path, 0.0) / _CLEARANCE
    return 2 * mean_free_path + 1.5 * deviation**2 / mean_free_path


@helper
def _small_turn(
    state: Array, layers: Layers, shell: int, along: float, across: float, length: float, path: float
) -> tuple[float, float, float]:
    """Return `along` and `across` after one step of small-angle scattering within that length, and the step's way."""
    mean_free_path = path * layers.ratios[shell]
    way = min(length, _LONGEST_STEP * mean_free_path, _FIRST_STEP * mean_free_path + _STEP_GROWTH * abs(along))
    depth = way / mean_free_path
    if layers.ratios.size > 1:
        radius = math.sqrt(along**2 + across**2)
        gap = clearance(layers, shell, radius)
        if way > gap:
            way = min(way, max(gap, _STEP_OF_RADIUS * (radius + gap)))
            way, passed = fly(layers, shell, along, across, way, _LONGEST_STEP * path)
            depth = passed / path
    along, across = _curved(state, along, across, way, depth)
    return along, across, way


@helper
def move(
    state: Array, layers: Layers, gradually: bool, electron: Electron, length: float, path: float
) -> tuple[Electron, int]:
    """Return the electron after a way of that length, and its steps. `path` is its mean free path at the centre."""
    along = electron.along
    across = electron.across
    scattered = electron.scattered
    since_isotropic = electron.since_isotropic
    first_path = electron.first_path or path
    is_uniform = layers.ratios.size == 1
    steps = 0
    while length > 0:
        steps += 1
        shell = 0
        way = length
        if not is_uniform:
            radius = math.sqrt(along**2 + across**2)
            shell = shell_at(layers, radius)
            way = min(length, _longest_jump(clearance(layers, shell, radius), path * layers.ratios[shell]))
        if way >= _SHORTEST_JUMP * path * layers.ratios[shell]:
            landed = _jumped(state, gradually, along, across, way, path, layers.ratios[shell])
            along = landed.along
            across = landed.across
            if way == length:
                # Where D changes, the tail of the jump's Gaussian would reach shells in which it does not hold.
                variance = landed.jump_variance if is_uniform else 0.0
                return Electron(along, across, True, landed.since_isotropic, path, landed.jump_centre, variance), steps
        elif gradually:
            along, across, way = _small_turn(state, layers, shell, along, across, length, path)
        else:
            way = exponential(state) * path
            if not is_uniform:
                way, _ = fly(layers, shell, along, across, length, way)
            if way >= length:  # the way ends before the next scattering
                is_alike = is_uniform or abs(path - first_path) < _SAME_PATH * path
                since_isotropic = since_isotropic + length if is_alike else math.inf
                return Electron(along + length, across, scattered, since_isotropic, first_path, 0.0, 0.0), steps
            along, across = _redirected(state, math.sqrt((along + way) ** 2 + across**2))
        length = length - way
        scattered = True
        since_isotropic = 0.0
        first_path = path
    return Electron(along, across, scattered, math.inf, 0.0, 0.0, 0.0), steps
