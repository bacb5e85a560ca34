"""A moving pulsar's sky against a sum of its bursts, each of which lies exactly where the pulsar was."""

from dataclasses import replace
from typing import NamedTuple
from unittest import mock

import numpy as np

from subluminal.constants import LIGHT_SPEED, MILLIARCSECOND
from subluminal.halo.monte_carlo.check import simulate
from subluminal.numerics.quadrature import composite_gauss, subdivide
from subluminal.sky import moving, trail
from subluminal.sky.model import Lattice
from subluminal.sky.motion_error import MOTION
from subluminal.sky.off_centre import OffCentreSky
from subluminal.sky.registry import sky_of
from tests.calibration.common import Comparison, drawn, scene_of, stored
from tests.halo.monte_carlo.setups import experiment
from tests.helpers import PAPER, PLAIN_COMPTON

_AZIMUTHS = np.pi * np.array([0, 0.5, 1])  # ahead, aside and along the trail
_RANGES = (5e-4, 1e-2), (1e25, 1e28), (200, 3000), (3e4, 4e5)
_RESOLUTIONS = 1.0, 0.6  # the default, and that of a fit
_PARTICLES = 200_000  # few carry the narrowest aperture's flux; with a tenth, it and its error come out too low
_FAINTEST = 1e-4  # of a profile's peak; the sum over ages does not resolve a fainter tail


class Moving(NamedTuple):
    """v/c, D(1 GeV) in cm²/s, the distance in pc and the age in yr."""

    model: str
    speed: float
    coefficient: float
    distance: float
    age: float

    @property
    def config(self):
        motion = f"{self.speed * LIGHT_SPEED / self.distance / MILLIARCSECOND} mas/yr"
        return (
            PAPER
            | PLAIN_COMPTON
            | {
                "pulsar": {"distance": f"{self.distance} pc", "age": f"{self.age} yr", "proper_motion_dec": motion},
                "diffusion": {"coefficient": f"{self.coefficient} cm2/s"},
                "gamma.energies": ["30 GeV", "3 TeV"],
            }
        )

    @property
    def angles(self):
        return np.arctan(np.geomspace(0.01, 100, 9) / self.distance)

    def scene(self):
        emission = "isotropic" if self.model == "small_angle" else "beamed"  # as its bursts shine
        return scene_of(self.config | {"gamma.emission": emission}, self.model, injection_rate=1.0, burst_amount=1.0)

    def seen(self, sky):
        """The ring means, and then the intensities in each of the directions, shaped (energy, 4, angle)."""
        angles, azimuths = np.meshgrid(self.angles, _AZIMUTHS)
        points = sky.intensity(angles.ravel(), azimuths.ravel()).reshape(-1, *angles.shape)
        return np.concatenate([sky.ring_means(self.angles)[:, None], points], axis=1)

    def truth(self):
        scene = self.scene()
        halo, speed, resting = scene.halo, scene.density.speed, sky_of(replace(scene, density=scene.density.round))
        onset = halo.age - halo.history.onset(3.0)
        edges = np.union1d(np.geomspace(1e-4, halo.age, 22), onset[onset > halo.age / 2])
        widths = np.sqrt(2 / 3 * LIGHT_SPEED**2 * edges[:-1] / halo.scattering_rate(1e3))
        edges = subdivide(edges, np.ceil(speed * np.diff(edges) / widths / 3).astype(int))
        total = 0
        for age, weight in zip(*map(np.ravel, composite_gauss(np.append(0, edges), 3)), strict=True):
            shift, burst = (
                np.arctan2(speed * age, self.distance),
                resting.burst(age, np.hypot(self.distance, speed * age)),
            )
            widest = min(shift + self.angles[-1], np.pi)
            table = burst.tabulated(Lattice(widest, np.abs(self.angles - shift).min() / 2, 0.04))
            total += weight * halo.history.luminosity(halo.age - age) * self.seen(OffCentreSky(table, shift, np.pi))
        return total

    def compared(self, truth):
        """The ring means, and the points with the estimate of their ring."""
        sky = sky_of(self.scene())
        fast, counted = self.seen(sky), truth > _FAINTEST * truth.max(axis=(1, 2), keepdims=True)
        parts = fast, fast * sky.errors(self.angles)[MOTION][:, None], truth * counted, 0 * truth
        return [Comparison.of(*(part[:, chosen] for part in parts)) for chosen in (0, slice(1, None))]

    def against_simulation(self, particles):
        """The beamed flux within 0.3, 3 and 30 pc."""
        sky, apertures = sky_of(scene_of(self.config, self.model)), self.angles[3::2]
        setup = experiment(self.config, apertures=apertures, turns_gradually=self.model == "small_angle")
        fast = sky.flux_within(apertures)
        estimate = fast * sky.flux_errors(apertures)[MOTION]
        return Comparison.of(fast + sky.point_source[:, None], estimate, *simulate(setup, particles).flux)

    def blender(self, truth, resolution):
        """What gives the errors of a tabulated sky, as the blend's constants are when it is called."""
        sky = sky_of(replace(self.scene(), resolution=resolution)).tabulated(Lattice(self.angles[-1], self.angles[0]))
        with mock.patch.object(moving, "with_motion", wraps=moving.with_motion) as watched:
            self.seen(sky)
        points, rings = (call.args for call in watched.call_args_list)
        parts = [np.hstack(pair).reshape(truth.shape) for pair in zip(rings, points, strict=True)]
        counted = truth > _FAINTEST * truth.max(axis=(1, 2), keepdims=True)
        return lambda: trail.with_motion(*parts)[counted] / truth[counted] - 1


def cases(purpose):
    models = "random_flight", "small_angle", "juttner"
    return [Moving(model, *draw) for model in models for draw in drawn(f"{purpose} {model} motion", 3, *_RANGES)]


def fit_persistence():
    """The least that is within 5% of the best, since a greater one lets more of the grids' errors persist."""
    blends, losses = [case.blender(stored(case), one) for case in cases("fit") for one in _RESOLUTIONS], {}
    for power in 2 ** np.arange(1, 8):
        with mock.patch.object(trail, "_YOUNG_PERSISTENCE", power):
            losses[power] = np.sqrt(np.mean(np.concatenate([blend() for blend in blends]) ** 2))
    best = min(power for power, loss in losses.items() if loss < 1.05 * min(losses.values()))
    print("the rms error by persistence:", ", ".join(f"{power}: {loss:.2%}" for power, loss in losses.items()))
    print(f"  _YOUNG_PERSISTENCE = {best} (the source has {trail._YOUNG_PERSISTENCE})")


def main():
    fit_persistence()
    rings, points = zip(*(case.compared(stored(case)) for case in cases("check")), strict=True)
    print("unseen, ring means:", Comparison.joined(rings))
    print("unseen, points of an image:", Comparison.joined(points))
    simulated = Comparison.joined(
        case.against_simulation(_PARTICLES) for case in cases("check") if case.model != "juttner"
    )
    beyond = (np.abs(simulated.error) - simulated.estimate) / simulated.noise
    print(f"unseen, simulated fluxes: {simulated}; at most {beyond.max():.1f} standard errors past the estimate")
    print(f"  their median standard error is {np.median(simulated.noise):.1%}")
