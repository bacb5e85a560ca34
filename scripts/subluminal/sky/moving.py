"""The sky of a source that moves across the line of sight, around today's position. Angles in radians."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from subluminal.halo.density import Errors, Moving
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import gauss
from subluminal.sky.continuous import ContinuousSky
from subluminal.sky.model import Lattice, Linear, Sky
from subluminal.sky.motion_error import motion_errors
from subluminal.sky.pixels import Pixels
from subluminal.sky.scene import Scene
from subluminal.sky.trail import Trail, trail_of, with_motion

_STEP, _AZIMUTHS = 0.012, 40  # of the table of a burst, and on each ring through it
_CORE_SHARE = 0.003  # of a burst's finest structure; what a cusp has within it is as small a share of its flux
_AROUND_THE_BURST = 2.5 ** np.arange(-3, 14)  # breakpoints, in that structure


class TrailingSky(Sky):
    """A round sky at rest, changed as its `Trail` changes the Gaussians'. `trail_at` makes that for a least blur."""

    def __init__(self, at_rest: Sky, trail_at: Callable[[float], Trail], blur: float = 0.0) -> None:
        self._at_rest, self._trail_at, self._blur = at_rest, trail_at, blur
        self.finest, self.resolution, self.steep_cusp = at_rest.finest, at_rest.resolution, at_rest.steep_cusp

    @cached_property
    def _trail(self) -> Trail:
        return self._trail_at(self._blur)

    @cached_property
    def point_source(self) -> Array:  # type: ignore[override]
        return self._at_rest.point_source

    @cached_property
    def breakpoints(self) -> Array:  # type: ignore[override]
        return self._trail.breakpoints

    @cached_property
    def axis(self) -> float:  # type: ignore[override]
        return self._trail.position_angle

    @cached_property
    def narrowest(self) -> float:  # type: ignore[override]
        return min(3 * float((self._trail.widths / self._trail.shifts).min()), 1.0)

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        (rings, ring), trail = np.unique(angles, return_inverse=True), self._trail
        own, resting = self._at_rest.ring_means(rings)[:, ring], trail.resting(rings)[:, ring]
        return with_motion(own, resting, trail.moving(angles, position_angles))

    def ring_means(self, angles: Array) -> Array:
        return with_motion(
            self._at_rest.ring_means(angles), self._trail.resting(angles), self._trail.ring_means(angles)
        )

    def pixel_means(self, pixels: Pixels) -> Array:
        trail = self._trail
        both = pixels.sampled_means(lambda *at: np.vstack([trail.resting(at[0]), trail.moving(*at)]), trail.scale)
        return with_motion(self._at_rest.pixel_means(pixels), *np.split(both, 2))

    def tabulated(self, lattice: Lattice) -> Sky:
        return TrailingSky(self._at_rest.tabulated(lattice), self._trail_at, lattice.blur)

    def mapped(self, linear: Linear) -> Sky:
        trail = self._trail.mapped(linear)
        return TrailingSky(self._at_rest.mapped(linear), lambda _: trail)


class MovingSky(TrailingSky):
    """Of continuous injection by a `Moving` source."""

    def __init__(self, scene: Scene) -> None:
        assert isinstance(scene.density, Moving)
        self._motion, self._scene = scene.density, replace(scene, density=scene.density.round)
        self._resting = ContinuousSky(self._scene)
        super().__init__(self._resting, partial(trail_of, self._scene, self._motion.speed, self._motion.heading))

    @cached_property
    def flash(self) -> Array:  # type: ignore[override]
        return self._resting.flash

    def errors(self, angles: Array) -> Errors:
        return self._resting.errors(angles) | motion_errors(self, self._scene, self._motion.speed, angles)

    def flux_errors(self, apertures: Array) -> Errors:
        of_motion = motion_errors(self, self._scene, self._motion.speed, apertures, enclosed=True)
        return self._resting.flux_errors(apertures) | of_motion

    def burst(self, age: float) -> Sky | None:
        behind, distance = self._motion.speed * age, self._scene.distance
        there = self._resting.burst(age, float(np.hypot(distance, behind)))
        return there and OffCentreSky(there, float(np.arctan2(behind, distance)), self._motion.heading + np.pi)


class OffCentreSky(Sky):
    """A round sky without a point source, moved by the angle `shift` toward a position angle."""

    def __init__(self, source: Sky, shift: float, position_angle: float) -> None:
        self._source, self._shift, self._position_angle = source, shift, position_angle
        self.point_source, self.finest, self.resolution = source.point_source, source.finest, source.resolution
        offsets = source.finest * _AROUND_THE_BURST
        offsets = offsets[offsets < shift / 2]
        self.breakpoints = shift + np.concatenate([-offsets, [0], offsets])

    def _apart(self, angles: Array, azimuths: Array) -> Array:
        across = np.sin(angles) * np.sin(self._shift) * np.sin(azimuths / 2) ** 2
        return 2 * np.arcsin(np.sqrt((np.sin((angles - self._shift) / 2) ** 2 + across).clip(0, 1)))

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        return self._source.ring_means(self._apart(angles, position_angles - self._position_angle))

    def ring_means(self, angles: Array) -> Array:
        shift, angle = self._shift, angles[:, None]
        nearest = max(float(np.abs(angles - shift).min()) / 1.1, _CORE_SHARE * min(self.finest, shift))
        table = self._source.tabulated(Lattice(min(angles.max() + shift + nearest, np.pi), nearest, _STEP))
        # Azimuths crowd where a ring passes the source.
        gap, across = 4 * np.sin((angle - shift) / 2) ** 2 + nearest**2, np.sin(angle) * np.sin(shift)
        scale, (nodes, weights) = np.minimum(np.sqrt(gap / np.maximum(across, 1e-300)), np.pi), gauss(_AZIMUTHS)
        end = np.arcsinh(np.pi / scale)
        values = table.ring_means(np.maximum(self._apart(angle, scale * np.sinh(end * nodes)), nearest))
        return (values * weights * scale * end * np.cosh(end * nodes)).sum(axis=2) / np.pi

    def errors(self, angles: Array) -> Errors:
        """The source's, where each ring passes nearest to it."""
        return self._source.errors(np.maximum(np.abs(angles - self._shift), _CORE_SHARE * self.finest))
