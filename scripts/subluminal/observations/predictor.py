"""What one model predicts for measured tables, at settings that change from call to call."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from subluminal.config.building import build_halo, pulsar_motion
from subluminal.halo.at_earth import continuous_at_earth
from subluminal.numerics.arrays import Array, spread_sample
from subluminal.observations.measurement import Measurement
from subluminal.observations.response import ParticleResponse, PhotonResponse
from subluminal.results.photons import PER_AREA_AND_TIME, build_scene
from subluminal.settings import Settings
from subluminal.sky.approximations import Estimate, mean_diffusion_errors, zone_errors
from subluminal.sky.radial_profile import RadialProfile, radial_profile
from subluminal.sky.scene import Scene
from subluminal.transport.model import TransportModel

_RESOLUTION = 0.6  # times gamma.resolution; good to about 0.1%, in a third of the time
_ANGLES_FOR_ERRORS = 16
_PARTICLE_TOLERANCE = 1e-3  # on a Gauss–Kronrod difference; the error itself is far smaller
# Results are proportional to the first keys, and a scene's memory does not depend on the others either.
_AMPLITUDES = frozenset({"injection.efficiency", "injection.rate", "pulsar.spin_down_power"})
_OUTSIDE_MEMORY = _AMPLITUDES | {
    "diffusion.coefficient",
    "diffusion.reference_energy",
    "diffusion.zone_radius",
    "diffusion.outer_coefficient",
    "pulsar.distance",
    "pulsar.proper_motion_ra",
    "pulsar.proper_motion_dec",
}


def _without(settings: Settings, keys: frozenset[str]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key not in keys}


def _weighted(profile: RadialProfile, error_at: Callable[[Array], Array]) -> RadialProfile:
    """The profile times a relative error, which varies slowly with the angle."""
    sampled = spread_sample(profile.angles, _ANGLES_FOR_ERRORS)
    logs = np.log(profile.angles)
    errors = np.array([np.interp(logs, logs[sampled], row) for row in error_at(profile.angles[sampled])])
    return RadialProfile(profile.angles, profile.intensity * errors, profile.within * errors, 0 * profile.point)


class Predictor:
    """`fineness` multiplies the density of every grid, those of the bands too."""

    def __init__(self, tables: Sequence[Measurement], model: TransportModel, fineness: float = 1.0) -> None:
        self.tables, self.model, self._fineness = tables, model, fineness
        photons = [table for table in tables if table.particles == "photons"]
        particles = [table for table in tables if table.particles != "photons"]
        self.photons = PhotonResponse(photons, fineness) if photons else None
        self.particles = ParticleResponse(particles, fineness) if particles else None
        self._names = [table.name for table in (*photons, *particles)]
        # Each is replaced whole, so that threads may share a predictor.
        self._memory: tuple[dict[str, Any], dict[Any, Any]] = {}, {}
        self._last: tuple[dict[str, Any], dict[str, Array]] = {}, {}

    def _scene(self, settings: Settings, energies: Array) -> Scene:
        kept, memory = self._memory
        if kept != (wanted := _without(settings, _OUTSIDE_MEMORY)):
            self._memory = wanted, (memory := {})
        scene = build_scene(settings, energies)
        return replace(scene, resolution=scene.resolution * _RESOLUTION * self._fineness, memory=memory)

    def _rows(self, settings: Settings, error: Estimate | None = None) -> dict[str, Array]:
        """Per unit of the halo's `injection_rate`; with `error`, each part of a row is weighted by that estimate."""
        settings = {**settings, "injection.efficiency": None, "injection.rate": 1.0}
        halo, rows = build_halo(settings), []
        if self.photons:
            scene = self._scene(settings, self.photons.energies)
            profile = radial_profile(scene, self.model, self.photons.lattice, self.photons.count)
            rows += self.photons(profile if error is None else _weighted(profile, partial(error, scene, self.model)))
        if self.particles:
            tolerance, distance = _PARTICLE_TOLERANCE / self._fineness**4, settings["pulsar.distance"]
            speed = pulsar_motion(settings)[0]
            (seen,) = continuous_at_earth(halo, [self.model], self.particles.energies, distance, tolerance, speed)
            estimates: dict[Any, Array] = {
                mean_diffusion_errors: seen.mean_diffusion_error,
                zone_errors: seen.zone_error,
            }
            weights = 1 if error is None else estimates.get(error, 0)
            rows += self.particles(seen.intensity * weights)
        per_rate = PER_AREA_AND_TIME / halo.injection_rate
        return {name: values * per_rate for name, values in zip(self._names, rows, strict=True)}

    def errors(self, settings: Settings, estimate: Estimate) -> list[Array]:
        """An approximation's estimated error in the rows of each table."""
        rows, rate = self._rows(settings, estimate), build_halo(settings).injection_rate
        return [rate * rows[table.name] for table in self.tables]

    def __call__(self, settings: Settings) -> list[Array]:
        """The rows of each table, in its own unit."""
        kept, rows = self._last
        if kept != (wanted := _without(settings, _AMPLITUDES)):
            self._last = wanted, (rows := self._rows(settings))
        rate = build_halo(settings).injection_rate
        predicted = [rate * rows[table.name] for table in self.tables]
        if not all(np.isfinite(values).all() for values in predicted):
            raise FloatingPointError("the prediction overflows for these parameters")
        return predicted
