"""From the particles on a line of sight to the photons that arrive: their beaming and absorption. Lengths in pc."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import SIMULATE, Approximation, Errors
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.quadrature import lagrange_weights
from subluminal.sky.emissivity import Emissivity
from subluminal.sky.energies import injected_nodes
from subluminal.sky.scene import Scene

YOUNG_BEAM = Approximation("beaming", "beaming around so young a source", SIMULATE)
UNBEAMED_BURST = Approximation("beaming", "emitting isotropically, as its bursts do,", SIMULATE)
ACROSS_A_BOUNDARY = Approximation("beaming", "beaming across the zone's boundary", SIMULATE)

_NEARLY_ALL = 1.5  # within a tenth of a mean free path, a steady density is less than that above the free outflow
_CORE_SHARE = 0.5  # of the radius at which D changes; further out, directions count as isotropic
_BEAMING_PER_SCATTERING = 2.0  # directions are isotropic to about this over the number of scatterings
# ln of a line's photons is smooth in κ, so a few values of κ serve all energies: the second numbers, while the range
# of κz along the lines is below the first. Past the last, each energy has its own.
_TRIALS_UP_TO_DEPTH = ((0.02, 2), (0.3, 3), (1.5, 4), (4.0, 7))
_NOTHING = 1e-305


def absorbed(opacity: Array | None, z: Array, amounts: Array, emit: Callable[[Array], Array]) -> Array:
    """The photons[line, photon] of `emit`(amounts[node, particle]) that arrive from z pc, with the chance e^(−κz)."""
    if opacity is None or not z.size:
        return emit(amounts)
    beyond = z - z.min()
    depth = opacity.max() * beyond.max()
    count = next((count for most, count in _TRIALS_UP_TO_DEPTH if depth < most), opacity.size)
    distinct, places = np.unique(opacity, return_inverse=True)
    if distinct.size <= count:
        trials, weights = distinct, np.eye(distinct.size)[places]
    else:
        shares = np.sin(np.linspace(0, np.pi / 2, count)) ** 2
        trials, weights = shares * opacity.max(), lagrange_weights(shares, opacity / opacity.max())
    photons = np.stack([emit(amounts * np.exp(-trial * beyond)[:, None]) for trial in trials], axis=-1)
    logarithm = (np.log(np.maximum(photons, _NOTHING)) * weights).sum(axis=-1)
    return np.exp(logarithm - opacity * z.min()) * ((photons * weights).any(axis=-1))


class Isotropic:
    """Particles shine in all directions alike. The other kinds of beaming change what they must."""

    steep_cusp = beams = False

    def __init__(self, scene: Scene) -> None:
        self._scene, self._density = scene, scene.density.round

    @cached_property
    def emissivity(self) -> Emissivity:
        """What a particle at a point of the line sends toward the observer."""
        return Emissivity(self._scene)

    @property
    def of_bursts(self) -> "Isotropic":
        """How a burst shines."""
        return self

    def weigher(self, energies: Array, nearest: float, farthest: float) -> Callable[[Array, Array, Array], None]:
        """What multiplies the density[node, energy] by 4π times the chance per sr of pointing at the observer.

        It gets each node's impact parameter, its way ahead to the closest approach, and the density.
        """
        return lambda impact, ahead, amounts: None

    def unscattered(self) -> Array:
        """The point source per GeV and pc². Times the injection rate it is a flux; times an amount, a fluence."""
        return np.zeros(len(self._scene.energies))

    def errors(self, energy: Array, r: Array) -> Errors:
        """For today's particles of continuous injection, at those radii."""
        return {}

    def burst_errors(self, energy: Array, time: Array, xi: Array) -> Errors:
        """For those of a burst, after that time and at ξ = r/cτ."""
        return {}


class _Beamed(Isotropic):
    """Flights toward the observer keep the halo's own mean free path, whichever zone they pass."""

    def _across_boundaries(self, energy: Array, r: Array) -> Errors:
        """Return the error from flights that cross a change of D: they end elsewhere, and shine for another time."""
        halo_path = LIGHT_SPEED / self._scene.halo.scattering_rate(energy)
        ratios = self._density.diffusion_ratios
        error = np.zeros(np.broadcast(energy, r).shape)
        for radius, inner, outer in zip(self._density.breakpoints, ratios, ratios[1:], strict=False):
            is_inside = r < radius
            crossing = np.exp(-np.abs(r - radius) / (halo_path * np.where(is_inside, inner, outer)))
            change = abs(outer - inner) / np.where(is_inside, inner, max(inner, outer))
            error += crossing * change * np.minimum(halo_path * max(inner, outer) / radius, 1)
        return {ACROSS_A_BOUNDARY: error} if ratios.size > 1 else {}

    def errors(self, energy: Array, r: Array) -> Errors:
        return self._across_boundaries(energy, r)

    def burst_errors(self, energy: Array, time: Array, xi: Array) -> Errors:
        return self._across_boundaries(energy, xi * LIGHT_SPEED * time)


class StraightFlights(_Beamed):
    """Directions are isotropic just after a scattering, and a photon follows its particle until the next."""

    @cached_property
    def emissivity(self) -> Emissivity:
        return Emissivity(self._scene, along_flights=True)

    def unscattered(self) -> Array:
        """1/(4πd²) ∫dE shape(E)·Y(E, E_γ; d), of the particles that never scattered."""
        scene = self._scene
        energy, amount = injected_nodes(scene.emitters)
        z = np.array([scene.distance])
        emit = partial(self.emissivity.photons, np.zeros(1, np.int64), 1, z, places=self.emissivity.place(energy)[None])
        photons = absorbed(scene.opacity, z, amount[None] / scene.halo.scattering_rate(energy), emit)[0]
        return photons / (4 * np.pi * scene.distance**2)


class DiffusingDirections(_Beamed):
    """The density is weighted by its `directions` at today's age. A burst shines isotropically."""

    steep_cusp = True

    @cached_property
    def _core(self) -> float:
        changes = self._density.breakpoints[np.diff(self._density.diffusion_ratios) != 0]
        return _CORE_SHARE * float(changes.min(initial=np.inf))

    @property
    def of_bursts(self) -> Isotropic:
        return Isotropic(self._scene)

    def _left_behind(self, energies: Array, r: Array, versines: Array, density: Array) -> Array:
        """The share of the density that is not streaming from the source. Near a steady one there is none."""
        halo = self._scene.halo
        if halo.history.steady_for >= halo.history.switched_ago[0]:
            return np.empty((0, 0))
        outflow = halo.history.luminosity(halo.age - r * versines / LIGHT_SPEED) / (4 * np.pi * LIGHT_SPEED * r**2)
        streaming = _NEARLY_ALL * halo.injection_rate * np.outer(outflow, halo.spectrum.shape(energies))
        return 1 - streaming / np.maximum(np.maximum(density, streaming), _NOTHING)

    def weigher(self, energies: Array, nearest: float, farthest: float) -> Callable[[Array, Array, Array], None]:
        if nearest >= self._core:
            return super().weigher(energies, nearest, farthest)
        directions = self._density.directions(energies, nearest, min(farthest, self._core), self._scene.resolution)

        def weigh(impact: Array, ahead: Array, amounts: Array) -> None:
            r = np.hypot(impact, ahead)
            core = slice(None) if self._core == np.inf else r < self._core
            weighed, versines = amounts[core], 2 * np.sin(np.arctan2(impact, ahead)[core] / 2) ** 2
            directions.weigh(r[core], versines, self._left_behind(energies, r[core], versines, weighed), weighed)
            amounts[core] = weighed

        return weigh

    def _outflow(self, speed: Array) -> Values:
        """The error from the particles' mean outward speed in pc/yr. Before the source and behind it that cancels."""
        return 0.0

    def _anisotropy(self, scatterings: Array, more: Values = 0.0) -> Array:
        return np.minimum(_BEAMING_PER_SCATTERING / scatterings + more, 1)

    def errors(self, energy: Array, r: Array) -> Errors:
        """Of taking today's directions all along a line, for particles as old as the source's last switch."""
        halo, ago = self._scene.halo, self._scene.halo.history.switched_ago.min()
        is_old = halo.path(energy, ago / 2).weight > 0
        anisotropy = self._anisotropy(halo.scattering_rate(energy) * ago, self._outflow(r / ago))
        return {YOUNG_BEAM: is_old * anisotropy} | super().errors(energy, r)

    def burst_errors(self, energy: Array, time: Array, xi: Array) -> Errors:
        anisotropy = self._anisotropy(self._scene.halo.path(energy, time).rate * time, xi**2)
        return {UNBEAMED_BURST: anisotropy} | super().burst_errors(energy, time, xi)


class Gyrating(DiffusingDirections):
    """The errors of beaming in a mean field, by either law. A burst's outflow counts there to first order."""

    beams = True

    def _outflow(self, speed: Array) -> Array:
        """At ξ = r/cτ the dipole is 3ξ/2, and the age seen differs from today's by up to the share ξ."""
        return 1.5 * (speed / LIGHT_SPEED) ** 2 / np.maximum(1 - speed / LIGHT_SPEED, 1e-3) ** 2

    def burst_errors(self, energy: Array, time: Array, xi: Array) -> Errors:
        return {UNBEAMED_BURST: self._anisotropy(self._scene.halo.path(energy, time).rate * time, 1.5 * xi)}


def beaming_of(scene: Scene) -> Isotropic:
    """A model that does not know its particles' directions shines isotropically."""
    model = scene.density.model
    if not (scene.beamed and model.law):
        return Isotropic(scene)
    return DiffusingDirections(scene) if model.law.turns_gradually else StraightFlights(scene)
