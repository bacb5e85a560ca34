"""Where the scattered particles of the round halo point, weighted by the photons that they make. Lengths in pc.

It is that of today's age, all along a line of sight. Gyration then spreads it over the cone of one pitch angle.
"""

from abc import ABC, abstractmethod
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Points
from subluminal.numerics.arrays import Array, log_spaced
from subluminal.numerics.quadrature import lagrange_weights
from subluminal.sky.beaming import DiffusingDirections
from subluminal.sky.continuous import energy_rule
from subluminal.sky.emissivity import photon_rates_at
from subluminal.sky.field import kernels
from subluminal.sky.field.view import FieldLines
from subluminal.sky.scene import Scene

_ROOTS = np.linspace(0, 1, 129)  # hav(γ)^¼, for the angle γ between the direction and the radius
_SOLID_ANGLES = _ROOTS**3 * np.where(_ROOTS < 1, 1, 0.5)
_RAYS = -np.array([7, 5.3, 4, 3, 2.2, 1.6, 1.15, 0.8, 0.5, 0.25, 0])  # ln tan(γ/4)
_LOG_STEP, _SUBSTEPS = 0.2, 3  # of the density's radii; the chances have every other one, and then so many between
_FREE_WITHIN = 1e-3  # mean free paths, within which a straight flight's chances no longer change
_LEAST_CHANCE = 1e-6  # gives a direction that nothing takes a logarithm
_SHINING = 1e-3  # of the brightest particles' photons; fainter ones set no scale
_WAYS_PER_E_FOLD, _FIRST_WAY, _LAST_WAY = 2.5, 0.1, 25.0  # the last two in mean free paths
_STRIDE, _CONE_NODES = 0.5, 2.2
_BEAM_LEVELS = np.array([-3.0, -1, 0, 1, 3])  # panels of a line end where χ′ − α is so many widths of the beam
_SHARP_WITHIN = 3.0  # mean free paths
_NOTHING = 1e-300


@cache
def _from_rays() -> Array:
    """The matrix from a logarithm on the `_RAYS` to the `_ROOTS`. It is even about γ = π, and linear toward 0."""
    wanted = np.log(np.tan(np.arcsin(np.maximum(_ROOTS, _ROOTS[1] / 2) ** 2) / 2))
    spline = CubicSpline(_RAYS, np.eye(_RAYS.size), bc_type=("natural", "clamped"))
    return spline(wanted.clip(_RAYS[0])) + np.outer(np.minimum(wanted - _RAYS[0], 0), spline(_RAYS[0], 1))


@cache
def _between_radii(count: int) -> Array:
    """The matrix of cubics from so many radii to `_SUBSTEPS` times as many."""
    places = np.arange(_SUBSTEPS * (count - 1) + 1) / _SUBSTEPS
    firsts, matrix = np.clip(places.astype(int) - 1, 0, count - 4), np.zeros((places.size, count))
    np.put_along_axis(matrix, firsts[:, None] + np.arange(4), lagrange_weights(np.arange(4.0), places - firsts), 1)
    return matrix


class Flights:
    """The mean free paths of the particles that shine, and what they emit after a straight flight."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self.rule, halo = scene, energy_rule(scene.emitters), scene.halo
        energy = self.rule.fine
        self.photon_rates = photon_rates_at(scene.emitters, energy) * self.rule.weights[:, None]
        self.injected, self.rates = halo.spectrum.shape(energy), halo.scattering_rate(energy)
        per_e_fold = self.photon_rates * (self.injected * energy / self.rule.weights)[:, None]
        shining = energy[(per_e_fold >= _SHINING * per_e_fold.max(axis=0)) @ per_e_fold.any(axis=0)]
        shining = shining if shining.size else energy
        paths = LIGHT_SPEED / halo.scattering_rate(shining)
        self.shortest = float(np.minimum(paths, LIGHT_SPEED * shining / halo.losses.rate(shining)).min())
        self.longest = float(paths.max())

    def yields(self) -> tuple[Array, Array]:
        """Ways s, and the photon rate[energy, s, photon]·dE of a particle that starts at E, if it gets so far."""
        halo, initial = self._scene.halo, self.rule.fine[:, None]
        per_e_fold = _WAYS_PER_E_FOLD * max(self._scene.resolution, 1)
        ways = np.append(0, log_spaced(_FIRST_WAY * self.shortest, _LAST_WAY * self.longest, per_e_fold))
        cooled = np.minimum(halo.losses.initial_energy(initial, -ways / LIGHT_SPEED), initial).clip(1e-6 * initial)
        left = np.exp(-halo.true_mean_rate(cooled, initial) * ways / LIGHT_SPEED) * self.rule.weights[:, None]
        return ways, photon_rates_at(self._scene.emitters, cooled) * left[..., None]


class PitchAngles(ABC):
    """4π times the chance per sr that a photon leaves toward the observer, from `nearest` to `farthest`."""

    def __init__(self, scene: Scene, flights: Flights, nearest: float, farthest: float) -> None:
        self._scene, self._flights, self._step = scene, flights, _LOG_STEP / scene.resolution**0.5
        # No particle is further out today, so the last chances are held from there on.
        farthest = min(farthest, 0.9 * LIGHT_SPEED * scene.halo.history.switched_ago[0])
        count = max(int(np.log(farthest / min(nearest, farthest)) / (2 * self._step)) + 2, 4)
        self._radii = farthest * np.exp(2 * self._step * np.arange(1 - count, 1))
        chances = np.nan_to_num(self._chances()).clip(0) + _LEAST_CHANCE
        self._table = chances / (_SOLID_ANGLES @ chances / _SOLID_ANGLES.sum())[:, None]

    @abstractmethod
    def _chances(self) -> Array:
        """As [radius, root, photon], about 1 on average, and `_between_radii`."""

    @abstractmethod
    def _beam(self, r: Array) -> Array:
        """The hav γ over which the chances are smooth."""

    @abstractmethod
    def _beam_width(self, r: Array, pitch: Array) -> Array:
        """The range of χ′ around the pitch angle that needs panels of its own."""

    def _today(self, radii: Array) -> Array:
        """N[radius, energy]."""
        scene, energies = self._scene, self._flights.rule.energies
        points = Points(energies, radii, scene.halo.age, scene.emitters.tolerance, errors=False)
        return np.ascontiguousarray(scene.density.round.continuous(points).density.T)

    def breakpoints(self, lines: FieldLines) -> Array:
        """The ways ahead[line, n] around those at which the radius has the pitch angle, so that the beam is seen."""
        in_plane, middle = np.hypot(lines.outward, lines.forward), np.arctan2(lines.forward, lines.outward)
        pitch, least = np.arctan2(lines.pitch_sine, lines.pitch_cosine), np.arctan2(np.abs(lines.aside), in_plane)
        width = self._beam_width(lines.impact / np.maximum(np.cos(middle), 1e-3), np.maximum(pitch, least))
        levels = np.column_stack([pitch[:, None] + np.outer(width, _BEAM_LEVELS), 2 * np.maximum(pitch, least) + width])
        half = np.arccos(np.minimum(np.cos(levels.clip(0, np.pi / 2)) / in_plane[:, None].clip(1e-30), 1))
        turns = middle[:, None] + np.hstack([-half, half])
        is_sharp = lines.impact[:, None] < _SHARP_WITHIN * self._flights.longest * np.cos(turns)
        return np.where(is_sharp, lines.impact[:, None] * np.tan(turns), -np.inf)

    def weigh(self, lines: FieldLines, line: Array, ahead: Array, r: Array, glow: Array) -> None:
        """Multiply glow[node, photon] by the chance."""
        places = (np.log(r / self._radii[0]) * (_SUBSTEPS / (2 * self._step))).clip(0, len(self._table) - 1)
        nodes = _CONE_NODES * max(self._scene.resolution, 1) ** 0.5
        kernels.weigh_by_pitch(self._table, places, self._beam(r), line, ahead, np.array(lines), nodes, glow)


class AfterScattering(PitchAngles):
    """Of straight flights: f(x, n) = ∫ds λ·N(x − sn)·e^(−∫λ)/4πc, with the cooling on the way."""

    def __init__(
        self, scene: Scene, flights: Flights, nearest: float, farthest: float, yields: tuple[Array, Array]
    ) -> None:
        self._yields = yields
        super().__init__(scene, flights, max(nearest, _FREE_WITHIN * flights.shortest), farthest)

    def _chances(self) -> Array:
        (ways, yields), flights, step = self._yields, self._flights, self._step
        # Rays pass nearer to the source than they end, and start further out.
        first = np.log(min(self._radii[0], 10 * _FREE_WITHIN * flights.shortest))
        first = max(first, np.log(self._radii[0]) - 3 * step) if self._radii[0] > ways[-1] else first
        radii = np.exp(np.arange(first, np.log(self._radii[-1]) + 3 * step, step))
        scattering = flights.rule.refined(self._today(radii)[..., None])[..., 0] * flights.rates
        table = (scattering @ yields.reshape(len(yields), -1)).reshape(radii.size, ways.size, -1)
        rays = np.zeros((self._radii.size, _RAYS.size, table.shape[2]))
        angles, stride = 4 * np.arctan(np.exp(_RAYS)), _STRIDE / max(self._scene.resolution, 1) ** 0.5
        kernels.last_flights(np.log(table.clip(_NOTHING)), first, step, ways, self._radii, angles, stride, rays)
        logs = np.log(rays.clip(_NOTHING))
        logs = np.logaddexp(logs - logs[:, -4:].max(axis=1, keepdims=True), np.log(_LEAST_CHANCE))
        logs = np.tensordot(_between_radii(self._radii.size), logs.clip(max=50), 1)
        return np.exp(_from_rays() @ logs)

    def _beam(self, r: Array) -> Array:
        """Particles that have scattered once have a peak 1/γ, which fades as they do."""
        return np.square(np.square(r / (2 * _SHARP_WITHIN * self._flights.longest))) + 1e-9

    def _beam_width(self, r: Array, pitch: Array) -> Array:
        return 0.08 * np.sin(pitch)


class WhileDiffusing(PitchAngles):
    """Of small-angle scattering, from the round halo's `Directions`."""

    def _chances(self) -> Array:
        rule, radii, today = self._flights.rule, self._radii, self._today(self._radii)
        angles, amounts = 2 * np.arcsin(_ROOTS**2), np.repeat(today, _ROOTS.size, axis=0)
        weigh = DiffusingDirections(self._scene).weigher(rule.energies, radii[0], radii[-1])
        weigh(np.outer(radii, np.sin(angles)).ravel(), np.outer(radii, np.cos(angles)).ravel(), amounts)
        chances = amounts.reshape(radii.size, _ROOTS.size, -1) / today[:, None].clip(_NOTHING)
        photons = rule.refined(today[..., None]) * self._flights.photon_rates
        shares = rule.onto_energies(photons / photons.sum(axis=1, keepdims=True).clip(_NOTHING))
        return np.tensordot(_between_radii(radii.size), chances @ shares, 1)

    def _beam(self, r: Array) -> Array:
        return r / (6 * self._flights.longest)  # ⟨γ²⟩ = 2r/3l

    def _beam_width(self, r: Array, pitch: Array) -> Array:
        return np.sqrt(3 * self._beam(r))
