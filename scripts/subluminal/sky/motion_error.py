"""How far `with_motion` is off, from a slower sky that has no fitted constant. Angles in radians.

Until the age τ = D/v², particles spread further than the source moves. So what a model has beyond the Gaussians moves
along if it is younger, and is computed here from a source that started so long ago. By then particles have scattered
c²/3v² > 800 times, so the older excess is small. It fades as the Gaussians do.
"""

from dataclasses import replace

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Approximation, Errors
from subluminal.injection.histories import Switched
from subluminal.numerics.arrays import Array
from subluminal.sky.continuous import ContinuousSky
from subluminal.sky.model import Sky
from subluminal.sky.round import RoundSky
from subluminal.sky.scene import Scene
from subluminal.sky.trail import blur_of, blurred_trail, share_left, slowest_diffusion

MOTION = Approximation(
    "motion", "the approximation for a moving pulsar", "halo.simulate: auto is free of it for the exact models"
)
_SHARPER = 8  # than the sky's own trail, so that the error of its blur shows too


class _Difference(RoundSky):
    """How far the ring means of a `moving` sky are from those of the slower one."""

    def __init__(self, moving: Sky, scene: Scene, speed: float, years: float) -> None:
        super().__init__(moving.finest, moving.resolution, np.empty(0))
        self.breakpoints, self.steep_cusp = moving.breakpoints, moving.steep_cusp
        blur, history = blur_of(scene, speed) / _SHARPER, scene.halo.history
        self._moving, self._whole, self._young = moving, ContinuousSky(scene), None
        self._trail = blurred_trail(scene, speed, 0.0, blur)
        if history.age - years < history.active[1]:
            halo = replace(scene.halo, history=Switched(history.age, history, history.age - years))
            lately = replace(scene, density=replace(scene.density, halo=halo), cached=False)
            self._young = ContinuousSky(lately), blurred_trail(lately, speed, 0.0, blur)

    def ring_means(self, angles: Array) -> Array:
        resting, moving = self._trail.resting(angles), self._trail.ring_means(angles)
        young = self._young[0].ring_means(angles) - self._young[1].resting(angles) if self._young else 0.0
        old = self._whole.ring_means(angles) - resting - young
        return moving + young + old * share_left(resting, moving) - self._moving.ring_means(angles)


def motion_errors(moving: Sky, scene: Scene, speed: float, angles: Array, enclosed: bool = False) -> Errors:
    """Of the sky's ring means, or of its flux within the angles if `enclosed`. The scene is that at rest."""
    years = min(slowest_diffusion(scene) / speed**2, scene.halo.history.switched_ago[0])
    difference, own = (
        sky.flux_within(angles) if enclosed else sky.ring_means(angles)
        for sky in (_Difference(moving, scene, speed, years), moving)
    )
    measured = np.divide(np.abs(difference), own, out=np.zeros(own.shape), where=own > 0)
    return {MOTION: measured + speed / LIGHT_SPEED}  # both leave out terms of that order
