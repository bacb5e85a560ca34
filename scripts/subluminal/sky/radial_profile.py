"""A halo's intensity at all angles from a few lines of sight, for callers that need it many times. Radians."""

from typing import NamedTuple

import numpy as np
from scipy.special import lambertw

from subluminal.numerics.arrays import Array
from subluminal.numerics.stencils import STENCIL, stencils
from subluminal.sky.continuous import ContinuousSky, unscattered_photons
from subluminal.sky.legs import limb
from subluminal.sky.scene import Scene
from subluminal.sky.trail import trail_of
from subluminal.sky.yields import Yields
from subluminal.transport.model import TransportModel

FINE_STEP = 0.03  # cubics on it follow a Gaussian's tail to 0.1% for 9 e-folds
_LINE_STEP = 0.22
_CORE_SHARE = 0.1  # of the finest structure; within it the intensity is a power of the angle
_STEEPEST_CUSP = 1.6  # of that power; a cusp of scattered electrons has at most 4/3
_MOST_OVERSHOOT = 0.1  # in ln I, past both neighbours; more comes only from a line that has underflowed
_PAST_THE_LIMB, _BEFORE_THE_LIMB = 1.03, 0.9  # of its angle; lines on the other side close in on these
_OFF_THE_LIMB = 1e-4
_NOTHING = 1e-300


def _variable(angles: Array | float) -> Array:
    """ln θ for small angles, and θ itself where the sphere's curvature counts."""
    return np.log(angles) + angles


class Lattice(NamedTuple):
    """Angles that descend from the `widest`, evenly in ln θ + θ."""

    widest: float
    step: float = FINE_STEP

    def place(self, angles: Array | float) -> Array:
        """Fractional indices."""
        return (_variable(self.widest) - _variable(angles)) / self.step

    def angles(self, count: int) -> Array:
        """The first so many."""
        return np.minimum(lambertw(np.exp(_variable(self.widest) - self.step * np.arange(count))).real, self.widest)


class RadialProfile(NamedTuple):
    """Per GeV, pc² and year: `intensity[photon, angle]` and the flux `within` each angle, less the `point` source."""

    angles: Array
    intensity: Array
    within: Array
    point: Array


def _enclosed(angles: Array, intensity: Array) -> Array:
    """Each step as a power law, and the last one's continued to the centre."""
    rings = 2 * np.pi * np.sin(angles) * angles / (1 + angles) * intensity
    outer, inner = rings[:, :-1], rings[:, 1:]
    steps = FINE_STEP * (outer + inner + 4 * np.sqrt(outer) * np.sqrt(inner)) / 6
    cusp = np.log(intensity[:, -1] / intensity[:, -2]) / np.log(angles[-2] / angles[-1])
    core = 2 * np.pi * angles[-1] ** 2 * intensity[:, -1] / (2 - np.clip(cusp, 0, _STEEPEST_CUSP))
    return np.cumsum(np.column_stack([core, steps[:, ::-1]]), axis=1)[:, ::-1]


def _between_lines(logarithm: Array, places: Array, step: float) -> Array:
    """ln I at fractional indices of lines whose angles descend."""
    count = logarithm.shape[1]
    firsts, _, weights = stencils(count - 1 - places, count, step)  # which ascend in θ
    smooth = np.einsum("pan,an->pa", logarithm[:, ::-1][:, firsts[:, None] + np.arange(STENCIL)], weights)
    cells = np.clip(places.astype(int), 0, count - 2)
    return np.clip(smooth, np.log(_NOTHING), np.maximum(logarithm[:, cells], logarithm[:, cells + 1]) + _MOST_OVERSHOOT)


def _across_limb(sky: ContinuousSky, edge: float, fine: Lattice, angles: Array, step: float) -> Array:
    """The intensity at the first `angles` of the lattice, from lines to either side of a zone's limb at `edge`."""
    pole, origin = _PAST_THE_LIMB * edge, _BEFORE_THE_LIMB * edge
    inner, outer = np.minimum(angles, (1 - _OFF_THE_LIMB) * edge), np.maximum(angles, (1 + _OFF_THE_LIMB) * edge)
    sides = [(np.log(inner / (pole - inner)), lambda v: pole / (1 + np.exp(-v)))]
    if outer[0] > outer[-1]:
        sides.append((_variable(outer - origin), lambda v: origin + lambertw(np.exp(v)).real))
    grids = [np.linspace(v[0], v[-1], max(int((v[0] - v[-1]) / step) + 2, STENCIL)) for v, _ in sides]
    lines = np.concatenate([angle_at(grid) for (_, angle_at), grid in zip(sides, grids, strict=True)])
    logarithms = np.split(np.log(np.maximum(sky.intensity(lines.clip(0, np.pi)), _NOTHING)), [grids[0].size], axis=1)
    values = [
        np.exp(_between_lines(logarithm, (grid[0] - v) / (grid[0] - grid[1]), max(grid[0] - grid[1], step / 2)))
        for (v, _), grid, logarithm in zip(sides, grids, logarithms, strict=False)
    ]
    # The intensity may jump there, so the nearest angle gets the mean over its own cell.
    inside = np.clip(np.arange(angles.size) - fine.place(edge) + 0.5, 0, 1)
    return inside * values[0] + (1 - inside) * values[-1]


def radial_profile(scene: Scene, model: TransportModel, fine: Lattice, count: int) -> RadialProfile:
    """Continuous emission on at least `count` angles of the fine lattice, and on more if the halo is smaller."""
    yields = Yields(scene, model)
    sky, lines = ContinuousSky(scene, model, yields), Lattice(fine.widest, _LINE_STEP / scene.resolution)
    per_line = lines.step / fine.step
    needed = max(count - 1, float(fine.place(_CORE_SHARE * min(sky.finest, 1.0))))
    line_count = max(int(np.ceil(needed / per_line)) + 1, STENCIL)
    places = np.arange(int((line_count - 1) * per_line + 1e-9) + 1) / per_line
    angles = fine.angles(places.size)
    if edge := limb(scene):
        intensity = _across_limb(sky, edge, fine, angles, lines.step)
    else:
        logarithm = np.log(np.maximum(sky.intensity(lines.angles(line_count)), _NOTHING))
        intensity = np.exp(_between_lines(logarithm, places, lines.step))
    if scene.speed:
        intensity = np.maximum(trail_of(scene, model).ring_means(angles, intensity), _NOTHING)
    point = scene.halo.injection_rate * unscattered_photons(scene, yields)
    within = _enclosed(angles, intensity)
    faint = intensity.max(axis=1, keepdims=True) < 10 * _NOTHING
    return RadialProfile(angles, np.where(faint, 0.0, intensity), np.where(faint, 0.0, within), point)
