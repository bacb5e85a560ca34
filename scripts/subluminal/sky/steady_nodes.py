"""The nodes and weights for ∫ N dz along lines of sight, for continuous injection. Units are pc, yr and GeV.

A point of a line lies the way `ahead` from its closest approach to the source, toward the observer. Each line is cut
into *panels*, which get a Gauss rule each. The density N peaks where the line is nearest to the source, and falls like
a Gaussian past the spread √(4D̄τ) of the oldest particles. τ is their age, and D̄ = c²/3λ their mean diffusion
coefficient, with the scattering rate λ. So the panels widen from that peak, and end at

    ahead = peak ± width·sinh(n·step),   n = 0, 1, 2, …

The width is the least spread of any energy, held between 0.2 and 1 times the line's distance from the source. More
panels shrink geometrically toward the observer, and toward both ends of each *chord*. That is the part of a line inside
a *front*, as far as light has come since the source started or suddenly changed. Panels also end around the spheres on
which the medium changes. The integral covers the first chord, as far as the observer and the halo's *reach*.
"""

from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import OneZone
from subluminal.numerics.arrays import Array
from subluminal.sky.energies import least_suppression, span
from subluminal.sky.energy_integral import energy_rule
from subluminal.sky.scene import Scene
from subluminal.sky.sightlines import TOWARD_OBSERVER, Lines, Nodes, Shrinking, nodes_between, spreading_breakpoints

_SHINING_UP_TO = 100  # times `busiest`, past which the photon rate is a power law; those above set no size
_NARROWEST_PEAK = 0.2  # of the line's distance from the source; a narrower peak is that of a faint tail
_COARSEST_LINES = 0.75  # the least resolution along a line, where nodes cost little
_CHANGE_PER_PANEL = 1.5  # in ln D, where that changes smoothly
_MOST_BENDS = 24  # of a table of D; past that it is smooth or noisy, and only its breakpoints count
_TOWARD_A_FRONT = Shrinking(ratio=3, smallest_share=1e-3)  # the source's luminosity peaks at its birth


class Extent(NamedTuple):
    """A halo has no structure finer than `finest`, and is negligible past `reach`."""

    finest: float
    reach: float


def _longest_flights(scene: Scene) -> tuple[Array, Array, Array]:
    """Return the energies that set the halo's size, and how long they can have flown: at the source, and near us."""
    halo = scene.halo
    energies = energy_rule(scene.emitters).energies
    energies = energies[energies <= max(_SHINING_UP_TO * span(scene.emitters).busiest, energies[0])]
    from_the_top = (1 - 1e-6) * halo.green.drift.time_between(energies, np.maximum(halo.spectrum.top, 1.1 * energies))
    since_start = halo.history.switched_ago[0]
    near_us = since_start + scene.distance / LIGHT_SPEED
    return energies, np.minimum(since_start, from_the_top), np.minimum(near_us, from_the_top)


def _finest(scene: Scene) -> float:
    """Return the least spread, min(√(4D̄τ), cτ), of the particles of any energy at their typical age τ."""
    halo = scene.halo
    energies, longest, _ = _longest_flights(scene)
    mean_life = halo.losses.time_between(energies, np.maximum(halo.spectrum.top, 1.1 * energies))
    # A late change of the source leaves a core. So do losses that never end, as most particles are one e-fold old.
    e_fold = np.where(np.isinf(halo.losses.cooling_time(energies)), energies / halo.losses.rate(energies), np.inf)
    typical = np.minimum(np.minimum(longest, np.minimum(e_fold, mean_life)), halo.history.steady_for)
    diffusive = LIGHT_SPEED * np.sqrt(4 / 3 * typical / halo.path(energies, typical).rate)
    return float(np.minimum(diffusive, LIGHT_SPEED * typical).min())


def extent_of(scene: Scene) -> Extent:
    """Return the halo's extent. Its reach is the transport model's for the oldest particles, at the widest energy."""
    halo = scene.halo
    density = scene.density.round
    energies, _, longest = _longest_flights(scene)
    rate = halo.path(energies, longest).rate
    in_paths = density.model.steady_reach(rate * longest, rate / halo.scattering_rate(energies))
    reach = density.reach(float((LIGHT_SPEED / rate * in_paths).max()))
    # Coarse grids leave out more of a Gaussian tail, but nothing of a density that may end in a step.
    needed = min(reach, density.breakpoints.max(initial=0)) if density.model.is_compiled else reach
    return Extent(_finest(scene), max(scene.resolution**0.5 * reach, needed))


def bright_reach(scene: Scene, e_folds: float) -> float:
    """Return the radius past which the halo is dimmer by so many e-folds, or inf unless plain diffusion bounds it.

    It solves r² = 4XD̄τ, where X is the e-folds less what the spectrum's cutoff takes at each energy. τ is at most
    the longest flight, and the age seen there, age + r/c. With ℓ = 2XD̄/c, the latter gives r = ℓ + √(ℓ² + 2ℓc·age).
    """
    halo = scene.halo
    density = scene.density.round
    if not (isinstance(density, OneZone) and density.model.is_compiled) or density.model.patches_first_flight:
        return np.inf
    energies, _, longest = _longest_flights(scene)
    in_the_cutoff = (halo.spectrum.fall(energies) - least_suppression(scene.emitters, 0.0)).clip(0, e_folds)
    length = 2 / 3 * (e_folds - in_the_cutoff) * LIGHT_SPEED / halo.path(energies, longest).rate  # 2XD̄/c
    by_age = length + np.sqrt(length**2 + 2 * length * LIGHT_SPEED * halo.history.switched_ago[0])
    by_cooling = np.sqrt(2 * length * LIGHT_SPEED * longest)
    return float(np.minimum(by_age, by_cooling).max())


def at_spheres(scene: Scene, lines: Lines) -> Array:
    """Return the ways ahead[line, n] at which panels end: around steps of D, and at bends of D or of the gas."""
    density = scene.density.round
    is_kink = density.medium.rounding(density.breakpoints) == 0
    bends = density.medium.divided(_CHANGE_PER_PANEL / scene.resolution)[1:] if not is_kink.all() else np.empty(0)
    if bends.size > _MOST_BENDS:
        bends = density.breakpoints
    return np.hstack(
        [lines.around_spheres(density.breakpoints[is_kink]), lines.crossings(np.append(bends, scene.rows_of_gas))]
    )


def steady_nodes(scene: Scene, lines: Lines, extent: Extent, step: float, more: Array | None = None) -> Nodes:
    """Return nodes of the way ahead. Panels are `step` wide in asinh(ahead/width), and also end at `more`[line, n]."""
    resolution = scene.resolution
    radii = LIGHT_SPEED * scene.halo.history.switched_ago
    chords = [lines.chord(radius, scene.density.model.causal) for radius in radii]
    far = chords[0].far
    near = np.minimum(chords[0].near, lines.closest)
    reach = np.hypot(np.minimum(np.maximum(far, 0), near), extent.reach)

    width = np.clip(extent.finest, _NARROWEST_PEAK * lines.nearest, lines.nearest)
    peak = np.minimum(lines.closest, 0)
    farthest_z = np.maximum(lines.shrink * (lines.closest - far), 0)
    breakpoints = [
        spreading_breakpoints(peak, width, reach, step / max(resolution, _COARSEST_LINES)),
        lines.ahead_at(TOWARD_OBSERVER.breakpoints(np.minimum(scene.distance / 2, farthest_z), resolution)),
        at_spheres(scene, lines),
    ]
    for chord, radius in zip(chords, radii, strict=True):
        length = np.minimum((chord.near - chord.far) / 2, lines.closest - chord.far).clip(0, radius)
        inward = np.column_stack([np.zeros(len(lines)), _TOWARD_A_FRONT.breakpoints(length, resolution)])
        breakpoints += [chord.far[:, None] + inward, chord.near[:, None] - inward]
    if more is not None:
        breakpoints.append(more)
    return nodes_between(breakpoints, np.maximum(far, -reach), np.minimum(near, reach))
