"""Where along each line of sight a burst's electrons are. Lengths in pc; `radius` is c times its age.

On a line the electrons have flown cτ = radius + d − z. The variable is the way back from the line's far end,
which is the front for the causal models and τ = 0 for the others. That keeps the digits of 1 − ξ.
"""

from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array
from subluminal.sky import sightlines
from subluminal.sky.scene import Scene
from subluminal.transport.model import gaussian_reach

_E_FOLDS = 22
_SLOW = 0.15  # below this ξ every model peaks where the Gaussian does
_FAST = 0.7  # and above it the Gaussian's peak is no guide
_STEP_FROM_PEAK = 0.75  # in asinh(cτ/width)
_NARROWEST_PEAK = 0.01  # of r; a narrower one has underflowed
_TRIALS_PER_E_FOLD = 14  # of the way back, at which a causal model's exponent is looked at
_TAIL_E_FOLDS = 10  # past them only the electrons of the longest mean free paths are left
_RATIO_BETWEEN = 3  # of neighbouring breakpoints
_BEFORE_DYING = sightlines.Shrinking(ratio=3, smallest_share=0.01)
_DYING_IN_SIGHT = 1.5  # times the longest flight; a later end does not bend what is seen


class MeanFreePaths(NamedTuple):
    """The range of 3D̄/c among the electrons."""

    shortest: float
    longest: float


def _around_gaussian_peak(
    scene: Scene, lines: sightlines.Lines, radius: float, paths: MeanFreePaths
) -> tuple[Array, Array, Array, Array]:
    """In terms of cτ: breakpoints about the least r²/τ, the range in which the Gaussian counts, and ξ at its peak."""
    behind = radius + lines.sag  # cτ at the closest approach
    hypotenuse = np.hypot(behind, lines.impact)
    peak = np.minimum(hypotenuse, radius + scene.distance)
    r = np.hypot(lines.impact, peak - behind)
    half = behind + (r**2 / peak + 4 / 3 * _E_FOLDS * scene.resolution * paths.longest) / 2
    last = half + np.sqrt(np.maximum(half**2 - hypotenuse**2, 0))
    width = np.clip(np.sqrt(2 * paths.shortest * peak), r * _NARROWEST_PEAK, peak / 2)
    reach = np.minimum(last, radius + scene.distance)
    breakpoints = sightlines.spreading_breakpoints(peak, width, reach, _STEP_FROM_PEAK / scene.resolution)
    return breakpoints, hypotenuse**2 / last, last, r / peak


def _around_causal_peak(
    scene: Scene, back: Array, flown: Array, behind: Array, paths: MeanFreePaths
) -> tuple[Array, Array, Array]:
    """Breakpoints and range, picked from the trial points `back`, by how the model's own exponent rises."""
    root = np.minimum(np.sqrt(2 * behind * back) / flown, 1)
    exponent = flown * scene.density.model.tail_exponent(root)
    least = exponent.min(axis=1, keepdims=True)
    per_path = np.minimum(1 / paths.shortest, 1 / paths.longest + _TAIL_E_FOLDS / np.maximum(least, 1e-300))
    level = np.floor(np.arcsinh(np.sqrt((exponent - least) * per_path)) * 2 * scene.resolution)
    crossing = np.diff(level, append=level[:, -1:]) != 0
    counts = exponent - least < _E_FOLDS * scene.resolution * paths.longest
    step = back[:, 1] / back[:, 0]
    first, last = np.where(counts, back, np.inf).min(axis=1), np.where(counts, back, 0).max(axis=1)
    return np.where(crossing, back, 0), first / step, last * step


def burst_nodes(
    scene: Scene, lines: sightlines.Lines, radius: float, paths: MeanFreePaths
) -> tuple[Array, Array, sightlines.Nodes]:
    """cτ and z at each line's far end, and the nodes of the way back from there."""
    model, behind = scene.density.model, radius + lines.sag
    times = np.array([radius, radius + scene.distance]) / paths.longest
    paths = MeanFreePaths(
        paths.shortest, paths.longest * float((model.reach(times) / gaussian_reach(times)).max()) ** 2
    )
    far_end, length = model.light_front.far_end(lines.impact, lines.sag, scene.distance, radius)
    scale = np.minimum(length, np.hypot(behind, lines.impact))
    ratio, smallest = model.light_front.closing_in(radius / paths.longest, scene.resolution)

    breakpoints, first, last, xi = _around_gaussian_peak(scene, lines, radius, paths)
    breakpoints, first, last = breakpoints - far_end[:, None], first - far_end, last - far_end
    if (fast := np.asarray(model.light_front.nearness(xi)) > _SLOW).any():
        trials = int(-np.log(smallest) * _TRIALS_PER_E_FOLD * scene.resolution)
        back = np.geomspace(smallest * scale, length, trials, axis=1)
        own = _around_causal_peak(scene, back, far_end[:, None] + back, behind[:, None], paths)
        breakpoints = np.concatenate([breakpoints * (xi < _FAST)[:, None], own[0] * fast[:, None]], axis=1)
        first, last = np.where(fast, own[1], first), np.where(fast, own[2], last)

    toward_front = sightlines.Shrinking(ratio, smallest).breakpoints(scale, scene.resolution)
    toward_observer = length[:, None] - sightlines.TOWARD_OBSERVER.breakpoints(length, scene.resolution)
    down_to_scale = sightlines.Shrinking(_RATIO_BETWEEN, float((scale / length).min()) / _RATIO_BETWEEN)
    between = down_to_scale.breakpoints(length * _RATIO_BETWEEN, scene.resolution)
    low, high = np.maximum(first, smallest * scale), np.minimum(last, length)
    # Each photon energy dies out where even the highest electrons have cooled to it.
    dying = LIGHT_SPEED * scene.halo.green.drift.time_between(scene.photon_energies, scene.halo.spectrum.top)
    dying = dying[(dying > 0) & (dying < _DYING_IN_SIGHT * (radius + scene.distance))]
    before_dying = np.outer(dying, 1 - _BEFORE_DYING.breakpoints(1.0, scene.resolution)).ravel()
    everything = [
        breakpoints,
        np.append(dying, before_dying) - far_end[:, None],
        toward_front,
        toward_observer,
        length[:, None] - lines.breakpoints(scene.density.round.breakpoints),
        np.where(between > scale[:, None], between, 0),
    ]
    return far_end, length, sightlines.nodes_between(everything, low, high, logarithmic=True)
