"""Where along each line of sight a burst's electrons are. Lengths in pc; `radius` is c times its age.

On a line the electrons have flown cτ = radius + d − z. The variable is the way back from the line's far end,
which is the front for the causal models and τ = 0 for the Gaussian. That keeps the digits of 1 − ξ.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.gamma import sightlines
from subluminal.gamma.scene import Scene
from subluminal.numerics.arrays import Array
from subluminal.propagators.dispersion import saddle_point

_E_FOLDS = 22
_SLOW = 0.15  # below this ξ every model peaks where the Gaussian does


class FreePaths(NamedTuple):
    """The range of 3D̄/c among the electrons."""

    shortest: float
    longest: float


def _around_gaussian_peak(
    scene: Scene, lines: sightlines.Lines, radius: float, paths: FreePaths
) -> tuple[Array, Array, Array, Array]:
    """In terms of cτ: marks about the least r²/τ, the range in which the Gaussian counts, and ξ at its peak."""
    behind = radius + lines.sag  # cτ at the closest approach
    hypotenuse = np.hypot(behind, lines.impact)
    peak = np.minimum(hypotenuse, radius + scene.distance)
    r = np.hypot(lines.impact, peak - behind)
    half = behind + (r**2 / peak + 4 / 3 * _E_FOLDS * scene.resolution * paths.longest) / 2
    last = half + np.sqrt(np.maximum(half**2 - hypotenuse**2, 0))
    width = np.clip(np.sqrt(2 * paths.shortest * peak), r / 100, peak / 2)  # a narrower peak has underflowed
    marks = sightlines.spreading_marks(peak, width, np.minimum(last, radius + scene.distance), 0.75 / scene.resolution)
    return marks, hypotenuse**2 / last, last, r / peak


@cache
def _flight_exponents() -> tuple[Array, Array]:
    """−Φ against √(1 − ξ²), ascending."""
    rapidity = np.geomspace(15, 1e-3, 2000)
    return 1 / np.cosh(rapidity), -saddle_point(rapidity)[1]


def _around_causal_peak(
    scene: Scene, model: str, back: Array, flown: Array, behind: Array, paths: FreePaths
) -> tuple[Array, Array, Array]:
    """Marks and range, picked from the trial points `back`, by how the model's own exponent rises."""
    root = np.minimum(np.sqrt(2 * behind * back) / flown, 1)
    exponent = flown * (1.5 * (1 / root - 1) if model == "juttner" else np.interp(root, *_flight_exponents()))
    least = exponent.min(axis=1, keepdims=True)
    # Far in the tail only the electrons of the longest free paths are left.
    per_path = np.minimum(1 / paths.shortest, 1 / paths.longest + 10 / np.maximum(least, 1e-300))
    level = np.floor(np.arcsinh(np.sqrt((exponent - least) * per_path)) * 2 * scene.resolution)
    crossing = np.diff(level, append=level[:, -1:]) != 0
    counts = exponent - least < _E_FOLDS * scene.resolution * paths.longest
    step = back[:, 1] / back[:, 0]
    first, last = np.where(counts, back, np.inf).min(axis=1), np.where(counts, back, 0).max(axis=1)
    return np.where(crossing, back, 0), first / step, last * step


def burst_nodes(
    scene: Scene, model: str, lines: sightlines.Lines, radius: float, paths: FreePaths
) -> tuple[Array, Array, sightlines.Nodes]:
    """cτ and z at each line's far end, and the nodes of the way back from there."""
    behind = radius + lines.sag
    if model == "gaussian":
        far_end, length = np.zeros(behind.size), np.full(behind.size, radius + scene.distance)
    else:
        far_end, length = ((behind**2 + lines.impact**2) / (2 * behind), lines.light_front(scene.distance, radius))
    scale = np.minimum(length, np.hypot(behind, lines.impact))
    # The flight's front has a logarithm; Jüttner's peak lies at 1 − ξ² ≈ (λτ)², the Gaussian's at cτ ≈ r²/l.
    smallest = 1e-5 / scene.resolution**2
    if model != "random_flight":
        smallest = min(smallest / 10, 1e-4 * (radius / paths.longest) ** 2)

    marks, first, last, xi = _around_gaussian_peak(scene, lines, radius, paths)
    marks, first, last = marks - far_end[:, None], first - far_end, last - far_end
    if model != "gaussian":
        back = np.geomspace(smallest * scale, length, int(-np.log(smallest) * 14 * scene.resolution), axis=1)
        own = _around_causal_peak(scene, model, back, far_end[:, None] + back, behind[:, None], paths)
        fast = xi > _SLOW
        marks = np.concatenate([marks * (xi < 0.7)[:, None], own[0] * fast[:, None]], axis=1)
        first, last = np.where(fast, own[1], first), np.where(fast, own[2], last)

    toward_front = sightlines.shrinking_marks(scale, 14 if model == "random_flight" else 9, smallest, scene.resolution)
    toward_observer = length[:, None] - sightlines.shrinking_marks(length, 4, 1 / 64, scene.resolution)
    between = sightlines.shrinking_marks(length * 3, 3, float((scale / length).min()) / 3, scene.resolution)
    low, high = np.maximum(first, smallest * scale), np.minimum(last, length)
    # Each photon energy dies out where even the highest electrons have cooled to it.
    dying = LIGHT_SPEED * scene.halo.losses.time_between(scene.photon_energies, scene.halo.spectrum.top)
    dying = dying[(dying > 0) & (dying < 1.5 * (radius + scene.distance))]
    before_dying = np.outer(dying, 1 - sightlines.shrinking_marks(1.0, 3, 0.01, scene.resolution)).ravel()
    marks_of_all = [
        marks,
        np.append(dying, before_dying) - far_end[:, None],
        toward_front,
        toward_observer,
        np.where(between > scale[:, None], between, 0),
    ]
    return far_end, length, sightlines.nodes_between(marks_of_all, low, high, logarithmic=True)
