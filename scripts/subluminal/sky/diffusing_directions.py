"""Beaming under small-angle scattering. Units are pc, yr and GeV.

Near the source, particles stream outward in a beam with ⟨γ²⟩ = 2r/3l, where γ is the angle to the radius and l the mean
free path. Further out they become isotropic. `halo.directions` gives that distribution at today's age, and it weights
the density all along a line of sight. A burst shines isotropically.
"""

from functools import cached_property

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array
from subluminal.sky.beaming import ROOTS, Beamed, Weigher, between_radii
from subluminal.sky.energy_integral import energy_rule

_MOST_IN_THE_BEAM = 1.5  # times the free outflow; a steady density stays below that within a tenth of a mean free path
_CORE_SHARE = 0.5  # of the radius at which D changes; further out, directions count as isotropic
_NOTHING = 1e-300


class DiffusingDirections(Beamed):
    """The density is weighted by the chance that a particle points at us."""

    steep_cusp = True
    panel_width = 0.5  # a line enters the widening beam as exp(−b²l/r³)

    @cached_property
    def _core(self) -> float:
        density = self._scene.density.round
        changes = density.breakpoints[np.diff(density.diffusion_ratios) != 0]
        return _CORE_SHARE * float(changes.min(initial=np.inf))

    def _left_behind(self, energies: Array, r: Array, versines: Array, density: Array) -> Array:
        """Return the share of the density that is older than the beam, and isotropic. A steady source leaves none."""
        halo = self._scene.halo
        if halo.history.steady_for >= halo.history.switched_ago[0]:
            return np.empty((0, 0))
        outflow = halo.history.luminosity(halo.age - r * versines / LIGHT_SPEED) / (4 * np.pi * LIGHT_SPEED * r**2)
        in_the_beam = _MOST_IN_THE_BEAM * halo.injection_rate * np.outer(outflow, halo.spectrum.shape(energies))
        return 1 - in_the_beam / np.maximum(np.maximum(density, in_the_beam), _NOTHING)

    def weigher(self, nearest: float, farthest: float) -> Weigher:
        if nearest >= self._core:
            return super().weigher(nearest, farthest)
        scene = self._scene
        energies = energy_rule(scene.emitters).energies
        directions = scene.density.round.directions(energies, nearest, min(farthest, self._core), scene.resolution)

        def weigh(impact: Array, ahead: Array, density: Array) -> None:
            r = np.hypot(impact, ahead)
            core = r < self._core
            versines = 2 * np.sin(np.arctan2(impact, ahead)[core] / 2) ** 2  # 1 − cos γ toward the observer
            weighed = density[core]
            directions.weigh(r[core], versines, self._left_behind(energies, r[core], versines, weighed), weighed)
            density[core] = weighed

        return weigh

    def chances(self, radii: Array) -> Array:
        rule = self.flights.rule
        today = self._today(radii)
        angles = 2 * np.arcsin(ROOTS**2)
        weighed = np.repeat(today, ROOTS.size, axis=0)
        weigh = self.weigher(radii[0], radii[-1])
        weigh(np.outer(radii, np.sin(angles)).ravel(), np.outer(radii, np.cos(angles)).ravel(), weighed)
        by_energy = weighed.reshape(radii.size, ROOTS.size, -1) / today[:, None].clip(_NOTHING)

        photons = rule.refined(today[..., None]) * self.flights.photon_rates
        shares_of_photons = rule.onto_energies(photons / photons.sum(axis=1, keepdims=True).clip(_NOTHING))
        return np.tensordot(between_radii(radii.size), by_energy @ shares_of_photons, 1)

    def smooth_within(self, r: Array) -> Array:
        return r / (6 * self.flights.longest)

    def beam_width(self, r: Array, pitch: Array) -> Array:
        return np.sqrt(3 * self.smooth_within(r))
