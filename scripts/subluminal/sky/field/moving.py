"""The sky of a source that moves through a mean field. Its trail is that of a round halo in the stretched space."""

import copy
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.along_field import MovingAlongField
from subluminal.halo.density import Errors
from subluminal.numerics.arrays import Array
from subluminal.sky.field.resting import FieldSky
from subluminal.sky.field.stretched import ROW_STEP, TOLERANCE
from subluminal.sky.field.table import PolarTable, Rows
from subluminal.sky.model import NO_CUTS, Lattice, Sky
from subluminal.sky.motion_error import MOTION
from subluminal.sky.scene import Scene
from subluminal.sky.trail import blur_of, blurred_trail, with_motion
from subluminal.sky.wedges import Fan, Wedges, folded

_STEP_IN_A_CLOUD, _SHORTEST_STEP = 0.5, 0.02  # of the narrowest cloud's width over its shift; and in ln θ′
_MOST_FINENESS = 4.0
_AROUND_THE_TRAIL, _WIDEST_CUT = 2.0 ** np.arange(12), 0.15  # in the narrowest change of position angle; and in rad
_ERROR_PER_SPEED = 1.0


class MovingFieldSky(Sky):
    """The `FieldSky` at rest, changed as motion changes the Gaussians': see `trail`."""

    def __init__(self, scene: Scene) -> None:
        assert isinstance(scene.density, MovingAlongField)
        self._scene, self._at_rest = scene, FieldSky(scene)
        self._view, self._velocity = self._at_rest.view, self._at_rest.view.matrix @ scene.density.velocity
        for name in ("point_source", "finest", "resolution", "steep_cusp", "axis"):
            setattr(self, name, getattr(self._at_rest, name))
        stretched = replace(scene, distance=self._view.distance, absorbers=())
        self._speed, (x, y, away) = float(np.linalg.norm(self._velocity)), self._velocity
        self._blur = blur_of(stretched, self._speed)
        self._trail = blurred_trail(stretched, np.hypot(x, y), np.arctan2(y, x), self._blur, away)
        self._sharpness = float((self._trail.shifts / self._trail.widths).max())
        self.narrowest = self._at_rest.narrowest / max(self._sharpness, 1)

    @cached_property
    def breakpoints(self) -> Array:  # type: ignore[override]
        behind = self._trail.breakpoints
        if not behind.size:
            return self._at_rest.breakpoints
        turn = self._trail.position_angle
        stretched = np.stack([np.sin(behind) * np.cos(turn), np.sin(behind) * np.sin(turn), np.cos(behind)])
        x, y, z = np.linalg.solve(self._view.matrix, stretched)
        return np.append(self._at_rest.breakpoints, np.arctan2(np.hypot(x, y), z))

    @cached_property
    def _around_the_trail(self) -> Array:
        """Position angles at which to cut wedges, if it is narrower than their fineness alone follows."""
        if self._sharpness <= _MOST_FINENESS:
            return NO_CUTS
        x, y, _ = -np.linalg.solve(self._view.matrix, self._velocity)
        offsets = self._at_rest.narrowest / self._sharpness * _AROUND_THE_TRAIL
        offsets = offsets[offsets < _WIDEST_CUT]
        return self.axis + np.arctan2(y, x) + np.concatenate([-offsets, [0], offsets])

    @cached_property
    def _gaussians(self) -> PolarTable:
        """At rest and in motion, against ln θ′ + θ′ and the azimuth from the trail."""
        trail, core = self._trail, np.log(self._blur / self._view.distance)
        step = max(min(ROW_STEP, _STEP_IN_A_CLOUD / self._sharpness), _SHORTEST_STEP) / self.resolution

        def evaluate(rows: Array, azimuths: Array) -> tuple[Array, Array]:
            angles = Lattice.angles_at(rows).clip(0, np.pi)
            both = trail.resting(angles), trail.moving(angles, trail.position_angle + azimuths)
            return np.vstack(both).T, np.ones(rows.size)

        return PolarTable(
            evaluate, Rows(core - 3, np.log(np.pi) + np.pi, step, core), 8, TOLERANCE / self.resolution**3
        )

    def _moved(self, at_rest: Array, angles: Array, position_angles: Array) -> Array:
        points = self._view.stretched(angles, position_angles - self.axis)
        rows, azimuths = np.log(points.angle) + points.angle, folded(points.azimuth - self._trail.position_angle)
        both = self._gaussians(rows.ravel(), azimuths.ravel(), points.shrink.ravel() / self._view.field.ratio)
        both = both.T.reshape(2, *at_rest.shape)
        if (opacity := self._scene.opacity) is not None:
            both *= np.exp(-opacity * self._scene.distance).reshape(-1, *[1] * (at_rest.ndim - 1))
        return with_motion(at_rest, *both)

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        return self._moved(self._at_rest.intensity(angles, position_angles), angles, position_angles)

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        cuts = np.append(cuts, self._around_the_trail)
        edges, means = self._at_rest.wedges(angles, cuts, max(fineness, np.clip(self._sharpness, 1.5, _MOST_FINENESS)))
        return Wedges(edges, self._moved(means, angles[:, None], Fan.nodes_between(edges)))

    def tabulated(self, lattice: Lattice) -> Self:
        sky = copy.copy(self)
        sky._at_rest = self._at_rest.tabulated(lattice)
        return sky

    def _with_motion_error(self, errors: Errors, angles: Array) -> Errors:
        """Terms of the order of the stretched speed over c are left out."""
        size = _ERROR_PER_SPEED * self._speed / LIGHT_SPEED
        return errors | {MOTION: np.full((self.point_source.size, angles.size), size)}

    def errors(self, angles: Array) -> Errors:
        return self._with_motion_error(self._at_rest.errors(angles), angles)

    def flux_errors(self, apertures: Array) -> Errors:
        return self._with_motion_error(self._at_rest.flux_errors(apertures), apertures)

    def model_errors(self, angles: Array) -> Errors:
        return self._at_rest.model_errors(angles)

    def burst(self, age: float) -> Sky | None:
        return self._at_rest.burst(age)
