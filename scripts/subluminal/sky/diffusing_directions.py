"""Beaming under small-angle scattering. Units are pc, yr and GeV.

We see only the particles that point at us. So along a line of sight their density N is weighted by p(r, γ), which is 4π
times the chance per sr of a direction at the angle γ to the radius. With a particle's photon rate P,

    I = 1/(4π) ∫dz ∫dE N(E, r)·p(r, γ)·P(E, E_γ).

Near the source, particles stream outward in a beam with ⟨γ²⟩ = 2r/3l, where l is the mean free path. Further out they
become isotropic, and p = 1. `halo.directions` gives p at today's age, as that beam plus a Legendre series. This file
applies it, with two exceptions: p = 1 past half the radius of the first step or bend in the diffusion coefficient D,
and for the older particles that a dimmed source has left near itself. A burst shines isotropically.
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
    panel_width = 0.5  # a line with the impact parameter b enters the widening beam as exp(−b²l/r³)

    @cached_property
    def _core(self) -> float:
        """The radius in pc within which particles are beamed. It is infinite if D is the same everywhere."""
        return _CORE_SHARE * float(self._scene.density.round.medium.breakpoints.min(initial=np.inf))

    def _left_behind(self, energies: Array, r: Array, versines: Array, density: Array) -> Array:
        """Return the share of the density that is older than the beam, and isotropic. A steady source leaves none.

        The beam holds at most about the free outflow Q₀·q(E)·L/(4πcr²), with the luminosity L when it left the source.
        """
        halo = self._scene.halo
        if halo.history.steady_for >= halo.history.switched_ago[0]:
            return np.empty((0, 0))
        outflow = halo.history.luminosity(halo.age - r * versines / LIGHT_SPEED) / (4 * np.pi * LIGHT_SPEED * r**2)
        in_the_beam = _MOST_IN_THE_BEAM * halo.injection_rate * np.outer(outflow, halo.spectrum.shape(energies))
        return 1 - in_the_beam / np.maximum(np.maximum(density, in_the_beam), _NOTHING)

    def weigher(self, nearest: float, farthest: float) -> Weigher:
        """Return a function that multiplies N by p(r, γ), at points between those radii on lines of sight.

        A point lies `ahead` of its line's closest approach to the source, which is at the distance `impact`.
        """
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
        """Return Σ N·P·p / Σ N·P over the particles' energies, as [radius, direction, photon]. A field needs it."""
        rule = self.flights.rule  # the quadrature over those energies
        today = self._today(radii)  # N[radius, energy]
        angles = 2 * np.arcsin(ROOTS**2)  # the directions γ, which are even in √sin(γ/2)
        weighed = np.repeat(today, ROOTS.size, axis=0)
        weigh = self.weigher(radii[0], radii[-1])
        weigh(np.outer(radii, np.sin(angles)).ravel(), np.outer(radii, np.cos(angles)).ravel(), weighed)
        by_energy = weighed.reshape(radii.size, ROOTS.size, -1) / today[:, None].clip(_NOTHING)  # p

        photons = rule.refined(today[..., None]) * self.flights.photon_rates
        shares_of_photons = rule.onto_energies(photons / photons.sum(axis=1, keepdims=True).clip(_NOTHING))
        return np.tensordot(between_radii(radii.size), by_energy @ shares_of_photons, 1)

    def smooth_within(self, r: Array) -> Array:
        """Return the beam's mean of sin²(γ/2), r/6l, for the longest mean free path that shines."""
        return r / (6 * self.flights.longest)

    def beam_width(self, r: Array, pitch: Array) -> Array:
        """Return √(r/2l), which is about the beam's width in γ."""
        return np.sqrt(3 * self.smooth_within(r))
