"""The sky of a source that moves across the line of sight at v ≪ c, around today's position. Angles are in radians.

For continuous injection, the intensity is that of the Gaussian clouds which the source leaves behind, plus what the
transport model has beyond those Gaussians at rest:

    I = G_moving + (I_rest − G_rest),

except that this excess fades where motion has emptied the halo, so that G_moving ≪ G_rest: see `trail.with_motion`.
The cloud of age τ has σ² = 2Dτ for the diffusion coefficient D, and lies vτ behind the source, or on it for G_rest. All
clouds together are the *trail*. Each is widened by a *blur*, since the youngest would be points.

A burst of age τ is exact: it is the round sky of a burst at rest, centred vτ behind the source.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from subluminal.halo.approximations import Errors
from subluminal.halo.density import Moving
from subluminal.numerics.arrays import Array
from subluminal.sky.continuous import ContinuousSky
from subluminal.sky.model import NO_CUTS, Lattice, Linear, Sky
from subluminal.sky.motion_error import motion_errors
from subluminal.sky.off_centre import OffCentreSky
from subluminal.sky.pixels import Pixels
from subluminal.sky.scene import Scene
from subluminal.sky.trail import Trail, trail_of, with_motion
from subluminal.sky.wedges import Fan, Wedges

_TRAIL_WIDTH = 3  # in the σ of its narrowest cloud; wedges must resolve that much position angle


class TrailingSky(Sky):
    """A round sky `at_rest`, changed by motion. `trail_at(blur)` makes the trail, with no finer angle than the blur.

    The trail is made when it is first needed, since a map's pixels may ask for more blur before that.
    """

    def __init__(self, at_rest: Sky, trail_at: Callable[[float], Trail], blur: float = 0.0) -> None:
        self._at_rest = at_rest
        self._trail_at = trail_at
        self._blur = blur
        self.finest = at_rest.finest
        self.resolution = at_rest.resolution
        self.steep_cusp = at_rest.steep_cusp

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
        return min(_TRAIL_WIDTH * float((self._trail.widths / self._trail.shifts).min()), 1.0)

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        rings, ring_of_point = np.unique(angles, return_inverse=True)
        at_rest = self._at_rest.ring_means(rings)[:, ring_of_point]
        gaussians_at_rest = self._trail.resting(rings)[:, ring_of_point]
        return with_motion(at_rest, gaussians_at_rest, self._trail.moving(angles, position_angles))

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        """Return the wedges from those on one side of the track, which mirror the others."""
        fan = Fan.graded(self.narrowest, cuts - self.axis, fineness * self.resolution**0.5)
        at_rest = self._at_rest.ring_means(angles)[..., None]
        gaussians_at_rest = self._trail.resting(angles)[..., None]
        moving = self._trail.on_rings(angles, fan.nodes, self.resolution**0.5)
        return Wedges.mirrored(self.axis, fan, with_motion(at_rest, gaussians_at_rest, moving))

    def ring_means(self, angles: Array) -> Array:
        at_rest = self._at_rest.ring_means(angles)
        return with_motion(at_rest, self._trail.resting(angles), self._trail.ring_means(angles))

    def pixel_means(self, pixels: Pixels) -> Array:
        def gaussians(angles: Array, position_angles: Array) -> Array:
            return np.vstack([self._trail.resting(angles), self._trail.moving(angles, position_angles)])

        gaussians_at_rest, moving = np.split(pixels.sampled_means(gaussians, self._trail.scale), 2)
        return with_motion(self._at_rest.pixel_means(pixels), gaussians_at_rest, moving)

    def tabulated(self, lattice: Lattice) -> Sky:
        return TrailingSky(self._at_rest.tabulated(lattice), self._trail_at, lattice.blur)

    def mapped(self, linear: Linear) -> Sky:
        trail = self._trail.mapped(linear)
        return TrailingSky(self._at_rest.mapped(linear), lambda _: trail)


class MovingSky(TrailingSky):
    """The sky of continuous injection by a `Moving` source."""

    def __init__(self, scene: Scene) -> None:
        assert isinstance(scene.density, Moving)
        self._speed = scene.density.speed
        self._heading = scene.density.heading
        self._scene = replace(scene, density=scene.density.round)
        self._resting = ContinuousSky(self._scene)
        super().__init__(self._resting, partial(trail_of, self._scene, self._speed, self._heading))

    @cached_property
    def flash(self) -> Array:  # type: ignore[override]
        return self._resting.flash

    def errors(self, angles: Array) -> Errors:
        return self._resting.errors(angles) | motion_errors(self, self._scene, self._speed, angles)

    def flux_errors(self, apertures: Array) -> Errors:
        of_motion = motion_errors(self, self._scene, self._speed, apertures, enclosed=True)
        return self._resting.flux_errors(apertures) | of_motion

    def burst(self, age: float) -> Sky | None:
        behind = self._speed * age
        distance = self._scene.distance
        round_burst = self._resting.burst(age, float(np.hypot(distance, behind)))
        if round_burst is None:
            return None
        return OffCentreSky(round_burst, float(np.arctan2(behind, distance)), self._heading + np.pi)
