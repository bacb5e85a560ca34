"""The sky of a source that moves through a mean field at v ≪ c. Angles are in radians, and speeds in pc/yr.

Once space is stretched across the field by 1/√ε, with ε = D⊥/D∥, diffusion is the same in all directions. A prime marks
what is stretched: the source's velocity v′, and the angle θ′ and azimuth φ′ around it. The particles of each age are a
round Gaussian cloud, centred where the source was then. These clouds are its *trail*, and `trail` sums their intensity
G′. On the true sky that is

    G(θ, φ) = G′(θ′, φ′)·shrink/ε·e^(−κd),

with the opacity κ and the true distance d. The *shrink* is a line's true length over its stretched one. G is computed
with and without motion, and corrects the intensity I_rest of the `FieldSky` at rest:

    I = G_moving + (I_rest − G_rest).

`with_motion` fades the bracket where motion has emptied the halo. Terms of the order v′/c are left out, and that is the
error which this sky reports.
"""

import copy
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.along_field import MovingAlongField
from subluminal.halo.approximations import Errors
from subluminal.numerics.arrays import Array
from subluminal.sky.field.resting import FieldSky
from subluminal.sky.field.stretched import ROW_STEP, TOLERANCE
from subluminal.sky.field.table import PolarTable, Rows
from subluminal.sky.model import NO_CUTS, Lattice, Sky
from subluminal.sky.motion_error import MOTION
from subluminal.sky.scene import Scene
from subluminal.sky.trail import blur_of, blurred_trail, with_motion
from subluminal.sky.wedges import Fan, Wedges, folded

# The table of G′, at a resolution of 1. A trail's *sharpness* is the greatest shift of a cloud over its width.
# Every cloud is widened by a *blur*, since the youngest would be points.
_STEP_IN_A_CLOUD = 0.5  # in ln θ′, times 1/sharpness
_SHORTEST_STEP = 0.02  # in ln θ′; this bounds the cost
_E_FOLDS_INSIDE_BLUR = 3.0  # where the table starts; G′ is flat further in
_FIRST_INTERVALS = 8  # of azimuth

# Rings are cut into *wedges* of position angle. Their *fineness*, a factor on their number, is the sharpness within
# these limits. A sharper trail gets more cuts next to it.
_LEAST_FINENESS = 1.5
_MOST_FINENESS = 4.0
_AROUND_THE_TRAIL = 2.0 ** np.arange(12)  # the cuts, in the trail's width in position angle
_WIDEST_CUT = 0.15  # from the trail; the usual wedges serve further out


class MovingFieldSky(Sky):
    """The sky of continuous injection by a source that is `MovingAlongField`."""

    def __init__(self, scene: Scene) -> None:
        assert isinstance(scene.density, MovingAlongField)
        self._scene = scene
        self._at_rest = FieldSky(scene)
        self._view = self._at_rest.view
        self._velocity = self._view.matrix @ scene.density.velocity  # v′
        self._speed = float(np.linalg.norm(self._velocity))

        stretched = replace(scene, distance=self._view.distance, absorbers=())
        x, y, away = self._velocity
        self._blur = blur_of(stretched, self._speed)
        self._trail = blurred_trail(stretched, np.hypot(x, y), np.arctan2(y, x), self._blur, away)
        self._sharpness = float((self._trail.shifts / self._trail.widths).max())

        self.point_source = self._at_rest.point_source
        self.finest = self._at_rest.finest
        self.resolution = self._at_rest.resolution
        self.steep_cusp = self._at_rest.steep_cusp
        self.axis = self._at_rest.axis
        self.narrowest = self._at_rest.narrowest / max(self._sharpness, 1)

    @cached_property
    def breakpoints(self) -> Array:  # type: ignore[override]
        """The angles at which the sky at rest has kinks, and those of the trail, taken back to the true sky."""
        theta = self._trail.breakpoints
        phi = self._trail.position_angle
        stretched = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
        x, y, z = np.linalg.solve(self._view.matrix, stretched)
        return np.append(self._at_rest.breakpoints, np.arctan2(np.hypot(x, y), z))

    @cached_property
    def _cuts_around_trail(self) -> Array:
        """The position angles at which to cut wedges, if the trail is narrower than their fineness alone follows."""
        if self._sharpness <= _MOST_FINENESS:
            return NO_CUTS
        x, y, _ = -np.linalg.solve(self._view.matrix, self._velocity)
        offsets = self._at_rest.narrowest / self._sharpness * _AROUND_THE_TRAIL
        offsets = offsets[offsets < _WIDEST_CUT]
        return self.axis + np.arctan2(y, x) + np.concatenate([-offsets, [0], offsets])

    @cached_property
    def _gaussians(self) -> PolarTable:
        """G′ at rest and then in motion, against ln θ′ + θ′ and the azimuth from the trail."""
        trail = self._trail

        def evaluate(rows: Array, azimuths: Array) -> tuple[Array, Array]:
            angles = Lattice.angles_at(rows).clip(0, np.pi)
            both = np.vstack([trail.resting(angles), trail.moving(angles, trail.position_angle + azimuths)])
            return both.T, np.ones(rows.size)

        core = np.log(self._blur / self._view.distance)
        step = np.clip(_STEP_IN_A_CLOUD / self._sharpness, _SHORTEST_STEP, ROW_STEP) / self.resolution
        rows = Rows(low=core - _E_FOLDS_INSIDE_BLUR, high=np.log(np.pi) + np.pi, step=step, core=core)
        return PolarTable(evaluate, rows, _FIRST_INTERVALS, TOLERANCE / self.resolution**3)

    def _moved(self, at_rest: Array, angles: Array, position_angles: Array) -> Array:
        """Return the intensity[energy, ...] with motion, from that at rest in the same directions."""
        points = self._view.stretched(angles, position_angles - self.axis)
        rows = np.log(points.angle) + points.angle
        from_trail = folded(points.azimuth - self._trail.position_angle)
        both = self._gaussians(rows.ravel(), from_trail.ravel(), points.shrink.ravel() / self._view.field.ratio)
        if self._scene.opacity is not None:
            both *= np.tile(np.exp(-self._scene.opacity * self._scene.distance), 2)
        gaussians_at_rest, moving = both.T.reshape(2, *at_rest.shape)
        return with_motion(at_rest, gaussians_at_rest, moving)

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        return self._moved(self._at_rest.intensity(angles, position_angles), angles, position_angles)

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        fineness = max(fineness, np.clip(self._sharpness, _LEAST_FINENESS, _MOST_FINENESS))
        edges, means = self._at_rest.wedges(angles, np.append(cuts, self._cuts_around_trail), fineness)
        return Wedges(edges, self._moved(means, angles[:, None], Fan.nodes_between(edges)))

    def tabulated(self, lattice: Lattice) -> Self:
        sky = copy.copy(self)
        sky._at_rest = self._at_rest.tabulated(lattice)
        return sky

    def _motion_error(self, angles: Array) -> Errors:
        return {MOTION: np.full((self.point_source.size, angles.size), self._speed / LIGHT_SPEED)}

    def errors(self, angles: Array) -> Errors:
        return self._at_rest.errors(angles) | self._motion_error(angles)

    def flux_errors(self, apertures: Array) -> Errors:
        return self._at_rest.flux_errors(apertures) | self._motion_error(apertures)

    def model_errors(self, angles: Array) -> Errors:
        return self._at_rest.model_errors(angles)

    def burst(self, age: float) -> Sky | None:
        return self._at_rest.burst(age)
