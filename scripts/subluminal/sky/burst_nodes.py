"""The *nodes*, or points and weights, of the integral along each line of sight through a burst. Lengths are in pc.

A point lies the way `ahead` of its line's closest approach to the source, toward us. With the `impact` parameter b, it
has the radius r, and its particles are seen after the flight time τ:

    r² = b² + ahead²,   cτ = chord.flown + shrink·ahead.

`shrink` is 1, unless space is stretched to make the halo in a mean field round; then it is the true way per stretched
way. A line holds particles on its *chord*. The far end of that is the light *front* r = cτ for a *causal* model, whose
particles do not outrun light, and τ = 0 for any other. The variable is the way `back` from that end toward us.

The chord is cut at *breakpoints* into panels, each with Gauss nodes in ln(back), which keeps the digits of 1 − r/cτ.

1. `_peak` spreads breakpoints around the density's peak, and ends the line where it has fallen by about 22 e-folds. For
   the mean free path l, the density goes as the Gaussian exp(−3r²/4lcτ), or nearer the front by the model's own tail.
2. Geometric series of breakpoints close in on both ends of the chord, and on the observer.
3. More lie where the medium changes, and where the particles have cooled too far to make a photon energy.
"""

from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array
from subluminal.sky.burst_particles import MeanFreePaths
from subluminal.sky.scene import Scene
from subluminal.sky.sightlines import TOWARD_OBSERVER, Lines, Nodes, Shrinking, nodes_between, spreading_breakpoints
from subluminal.sky.steady_nodes import at_spheres
from subluminal.transport.model import gaussian_reach

_E_FOLDS = 22  # below the peak, where a line ends
_SLOW = 0.15  # below this ξ = r/cτ, every model peaks where the Gaussian does
_FAST = 0.7  # above it, the Gaussian's peak is no guide
_STEP_FROM_PEAK = 0.75  # in asinh(way/width)
_NARROWEST_PEAK = 0.01  # of r; a narrower one has underflowed
_TRIALS_PER_E_FOLD = 14  # of the way back, at which a causal model's exponent is looked at
_TAIL_E_FOLDS = 10  # past them only the particles with the longest mean free paths are left
_RATIO_BETWEEN = 3  # of neighbouring breakpoints, where nothing else places any
_NEAREST_TO_NEAR_END = 1e-10  # of the chord; the way back has no more digits there
_BEFORE_DYING = Shrinking(ratio=3, smallest_share=0.01)
_DYING_IN_SIGHT = 1.5  # times the longest flight; a later end does not bend what is seen


class BurstLines:
    """Lines through a burst whose front has that `radius` at the source. Each must hold some of it.

    The methods take the numbers of lines, and ways back on those.
    """

    def __init__(self, lines: Lines, radius: float, causal: bool) -> None:
        self.lines = lines
        self.radius = radius
        self.chord = lines.chord(radius, causal)
        self.length = np.minimum(self.chord.near, lines.closest) - self.chord.far
        self.flown_at_far_end = self.chord.flown + lines.shrink * self.chord.far if causal else np.zeros(len(lines))

    def ahead(self, line: Array, back: Array) -> Array:
        """Return the way ahead of the closest approach."""
        return self.chord.far[line] + back

    def flown(self, line: Array, back: Array) -> Array:
        """Return cτ."""
        return self.flown_at_far_end[line] + self.lines.shrink[line] * back

    def gap(self, line: Array, back: Array) -> Array:
        """Return 1 − (r/cτ)² inside a light front. (cτ)² − r² is factored by its zeros, the chord's two ends."""
        slope = (self.lines.shrink * self.chord.flown + self.chord.root)[line]
        return back * (1 - self.ahead(line, back) / self.chord.near[line]) * slope / self.flown(line, back) ** 2


class _Peak(NamedTuple):
    """Ways back: breakpoints[line, n] around the peak of the density, and the range in which it counts."""

    breakpoints: Array
    first: Array
    last: Array


def _gaussian_peak(scene: Scene, burst: BurstLines, paths: MeanFreePaths) -> tuple[_Peak, Array]:
    """Return the peak of exp(−3r²/4lcτ), which lies at the least r²/cτ, and ξ there.

    The breakpoints lie at ±width·sinh(n·step) from it, with a width of about √(2lcτ) for the shortest l.
    """
    lines, chord = burst.lines, burst.chord
    ahead = (np.hypot(chord.flown, lines.shrink * lines.impact) - chord.flown) / lines.shrink
    back = np.clip(ahead - chord.far, 1e-12 * burst.length, burst.length)
    r = np.hypot(lines.impact, chord.far + back)
    flown = burst.flown(np.arange(len(lines)), back)

    # The ends solve the quadratic r² = most·cτ for the way ahead, where the Gaussian of the longest l has died out.
    # If the source is a ball of the radius a, r² is up to twice that and 2a² more.
    source_radius = scene.density.round.source_radius
    most = (r**2 / flown + 4 / 3 * _E_FOLDS * scene.resolution * paths.longest) * (2 if source_radius else 1)
    product_of_ends = lines.impact**2 - 2 * source_radius**2 - most * chord.flown
    middle = lines.shrink * most / 2
    last = middle + np.sqrt(np.maximum(middle**2 - product_of_ends, 0))
    first = product_of_ends / last

    width = np.clip(np.sqrt(2 * paths.shortest * flown), r * _NARROWEST_PEAK, flown / lines.shrink / 2)
    reach = np.minimum(last - chord.far, burst.length)
    breakpoints = spreading_breakpoints(back, width, reach, _STEP_FROM_PEAK / scene.resolution)
    return _Peak(breakpoints, first - chord.far, last - chord.far), r / flown


def _causal_peak(scene: Scene, burst: BurstLines, paths: MeanFreePaths, least_back: Array) -> _Peak:
    """Return the peak of the model's own exponent, by trying ways back from the least on.

    A breakpoint lies wherever 2·resolution·asinh √(e-folds below the peak) passes a whole number.
    """
    trials = int(np.log(burst.length / least_back).max() * _TRIALS_PER_E_FOLD * scene.resolution) + 2
    back = np.geomspace(least_back, burst.length * (1 - _NEAREST_TO_NEAR_END), trials, axis=1)
    line = np.arange(len(back))[:, None]
    # The density goes as e^(−exponent/l).
    exponent = burst.flown(line, back) * scene.density.model.tail_exponent(
        np.sqrt(burst.gap(line, back).clip(1e-300, 1))
    )
    least = exponent.min(axis=1, keepdims=True)
    per_path = np.minimum(1 / paths.shortest, 1 / paths.longest + _TAIL_E_FOLDS / np.maximum(least, 1e-300))
    level = np.floor(np.arcsinh(np.sqrt((exponent - least) * per_path)) * 2 * scene.resolution)
    changes_level = np.diff(level, append=level[:, -1:]) != 0
    counts = exponent - least < _E_FOLDS * scene.resolution * paths.longest
    ratio = back[:, 1] / back[:, 0]
    first = np.where(counts, back, np.inf).min(axis=1) / ratio
    last = np.where(counts, back, 0).max(axis=1) * ratio
    return _Peak(np.where(changes_level, back, 0), first, last)


def _peak(scene: Scene, burst: BurstLines, paths: MeanFreePaths, least_back: Array) -> _Peak:
    gaussian, xi = _gaussian_peak(scene, burst, paths)
    is_fast = np.asarray(scene.density.model.light_front.nearness(xi)) > _SLOW
    if not is_fast.any():
        return gaussian
    causal = _causal_peak(scene, burst, paths, least_back)
    return _Peak(
        np.hstack([gaussian.breakpoints * (xi < _FAST)[:, None], causal.breakpoints * is_fast[:, None]]),
        np.where(is_fast, causal.first, gaussian.first),
        np.where(is_fast, causal.last, gaussian.last),
    )


def _where_photons_die(scene: Scene, burst: BurstLines) -> Array:
    """Return ways back before each photon energy dies out, as even the highest particles have cooled to it."""
    flown = LIGHT_SPEED * scene.halo.green.drift.time_between(scene.photon_energies, scene.halo.spectrum.top)
    flown = flown[(flown > 0) & (flown < _DYING_IN_SIGHT * (burst.radius + scene.distance))]
    before = np.outer(flown, 1 - _BEFORE_DYING.breakpoints(1.0, scene.resolution))
    return (np.append(flown, before) - burst.flown_at_far_end[:, None]) / burst.lines.shrink[:, None]


def burst_nodes(scene: Scene, burst: BurstLines, paths: MeanFreePaths) -> Nodes:
    """Return the nodes of the way back."""
    model = scene.density.model
    resolution = scene.resolution
    lines, chord = burst.lines, burst.chord
    # A model with a wider tail than the Gaussian's counts as one with a longer path.
    times = np.array([burst.radius, burst.radius + scene.distance]) / paths.longest
    paths = paths._replace(longest=paths.longest * float((model.reach(times) / gaussian_reach(times)).max()) ** 2)

    toward_front = Shrinking(*model.light_front.closing_in(burst.radius / paths.longest, resolution))
    scale = np.minimum(burst.length, np.hypot(chord.flown, lines.impact) / lines.shrink)
    least_back = toward_front.smallest_share * scale
    peak = _peak(scene, burst, paths, least_back)

    from_an_end = toward_front.breakpoints(scale, resolution)
    down_to_scale = Shrinking(_RATIO_BETWEEN, float((scale / burst.length).min()) / _RATIO_BETWEEN)
    between = down_to_scale.breakpoints(burst.length * _RATIO_BETWEEN, resolution)
    farthest_z = lines.shrink * (lines.closest - chord.far)
    far = chord.far[:, None]
    whole_chord = (chord.near - chord.far)[:, None]
    breakpoints = [
        peak.breakpoints,
        _where_photons_die(scene, burst),
        from_an_end,
        whole_chord - np.maximum(from_an_end, _NEAREST_TO_NEAR_END * scale[:, None]),
        lines.ahead_at(TOWARD_OBSERVER.breakpoints(farthest_z, resolution)) - far,
        at_spheres(scene, lines) - far,
        np.where(between > scale[:, None], between, 0),
    ]
    return nodes_between(
        breakpoints, np.maximum(peak.first, least_back), np.minimum(peak.last, burst.length), logarithmic=True
    )
