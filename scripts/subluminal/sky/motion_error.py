"""The relative error of a moving pulsar's sky I, from a slower calculation I′ that has no fitted constant.

G is the intensity under plain diffusion with the coefficient D: a sum of Gaussian clouds, each centred where the source
was when it injected them. The sky I adds to G_moving what the transport model has beyond G at rest, faded by a fitted
rule. I′ splits that excess by age instead.

Until the age τ = D/v², particles spread further than the source moves. So what a model has beyond the Gaussians G moves
along if it is younger. That *young* excess is I_rest − G_rest of a source that started τ ago. By then particles have
scattered c²/3v² > 800 times, so the *old* rest of the excess is small. It fades as the Gaussians do:

    I′ = G_moving + young + old·min(G_moving/G_rest, 1),   and the error is |I′ − I|/I + v/c.

Both calculations leave out terms of the order v/c. Angles are in radians, and the speed v is in pc/yr.
"""

from dataclasses import replace

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.approximations import Approximation, Errors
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
_BLUR_SHARE = 1 / 8  # of the sky's own blur, so that the error of that blur shows too


def _injected_lately(scene: Scene, years: float) -> Scene | None:
    """Return the scene with only the particles of the last so many years, or None if the source was off by then."""
    history = scene.halo.history
    start = history.age - years
    if start >= history.active[1]:
        return None
    halo = replace(scene.halo, history=Switched(history.age, history, start))
    return replace(scene, density=replace(scene.density, halo=halo), cached=False)


class _Difference(RoundSky):
    """I′ − I, for the ring means I of the sky `moving`."""

    def __init__(self, moving: Sky, scene: Scene, speed: float) -> None:
        super().__init__(moving.finest, moving.resolution, np.empty(0))
        self.breakpoints = moving.breakpoints
        self.steep_cusp = moving.steep_cusp
        self._moving = moving
        self._at_rest = ContinuousSky(scene)
        blur = _BLUR_SHARE * blur_of(scene, speed)
        self._trail = blurred_trail(scene, speed, 0.0, blur)
        young_age = min(slowest_diffusion(scene) / speed**2, scene.halo.history.switched_ago[0])
        young = _injected_lately(scene, young_age)
        self._young = None if young is None else (ContinuousSky(young), blurred_trail(young, speed, 0.0, blur))

    def _young_excess(self, angles: Array) -> Array | float:
        if self._young is None:
            return 0.0
        at_rest, trail = self._young
        return at_rest.ring_means(angles) - trail.resting(angles)

    def ring_means(self, angles: Array) -> Array:
        gaussians_at_rest = self._trail.resting(angles)
        gaussians_moving = self._trail.ring_means(angles)
        young = self._young_excess(angles)
        old = self._at_rest.ring_means(angles) - gaussians_at_rest - young
        slower = gaussians_moving + young + old * share_left(gaussians_at_rest, gaussians_moving)
        return slower - self._moving.ring_means(angles)


def motion_errors(moving: Sky, scene: Scene, speed: float, angles: Array, enclosed: bool = False) -> Errors:
    """Return the error of the sky's ring means, or of its flux within the angles if `enclosed`.

    The scene is that of the same source at rest.
    """

    def observed(sky: Sky) -> Array:
        return sky.flux_within(angles) if enclosed else sky.ring_means(angles)

    difference = observed(_Difference(moving, scene, speed))
    value = observed(moving)
    relative = np.divide(np.abs(difference), value, out=np.zeros(value.shape), where=value > 0)
    return {MOTION: relative + speed / LIGHT_SPEED}
