"""Where a halo's particles point. A photon leaves along its particle's direction, so we see those that point at us.

Let p(r, γ) be 4π times the chance per sr that a particle at the radius r points at the angle γ to that radius. With the
particles' density N and the photon rate P of one, the intensity along a line of sight z is

    I = 1/(4π) ∫dz ∫dE N(E, r)·p(r, γ)·P(E, E_γ),  where γ is that of the direction toward us.

This file is the interface to p. `Isotropic` has p = 1, which a model without a law of scattering must assume. Each law
has a subclass of `Beamed`, which puts p either into the `weigher`, a factor on N, or into the `emissivity`, which
stands for P. In a mean magnetic field particles gyrate, so all directions are needed: the `chances` are
∫dE N·p·P / ∫dE N·P at each γ.

hav γ = sin²(γ/2), and τ is a particle's flight time. Units are pc, yr and GeV.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache, cached_property
from typing import TypeAlias

import numpy as np

from subluminal.halo.approximations import Errors
from subluminal.halo.density import Points, Profile
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import lagrange_weights
from subluminal.sky import beaming_errors
from subluminal.sky.emissivity import Emissivity
from subluminal.sky.energy_integral import energy_rule
from subluminal.sky.flights import Flights
from subluminal.sky.scene import Scene

# For points on lines of sight, it gets the line's impact parameter, the way toward us from the line's closest approach
# to the source, and the density[point, energy], which it changes in place.
Weigher: TypeAlias = Callable[[Array, Array, Array], None]

# The chances are tabulated at these values of hav(γ)^¼, where γ is the angle between the direction and the radius.
ROOTS = np.linspace(0, 1, 129)
LOG_RADIUS_STEP = 0.4  # of the radii at which they are computed
RADII_PER_STEP = 3  # at which they are then interpolated


@cache
def between_radii(count: int) -> Array:
    """Return the matrix of cubics from that many radii to RADII_PER_STEP times as many."""
    places = np.arange(RADII_PER_STEP * (count - 1) + 1) / RADII_PER_STEP
    firsts = np.clip(places.astype(int) - 1, 0, count - 4)
    matrix = np.zeros((places.size, count))
    np.put_along_axis(matrix, firsts[:, None] + np.arange(4), lagrange_weights(np.arange(4.0), places - firsts), 1)
    return matrix


class Isotropic:
    """Particles shine in all directions alike."""

    steep_cusp = False  # whether I may rise faster than 1/θ at small angles θ from the source
    panel_width = 0.9  # of the quadrature along a line of sight: see `steady_nodes`

    def __init__(self, scene: Scene) -> None:
        self._scene = scene

    @cached_property
    def emissivity(self) -> Emissivity:
        """What a particle at a point of a line sends toward the observer."""
        return Emissivity(self._scene)

    @property
    def burst_emissivity(self) -> Emissivity:
        """What a particle of a burst sends toward the observer."""
        return self.emissivity

    def weigher(self, nearest: float, farthest: float) -> Weigher:
        """Return what multiplies the density between those radii by 4π times the chance per sr of pointing at us."""
        return lambda impact, ahead, density: None

    def unscattered(self) -> Array:
        """Return the point source, from the particles that never scattered, in photons per GeV and pc².

        Times a rate of injection it is a flux, and times an amount a fluence.
        """
        return np.zeros(len(self._scene.energies))

    def scattered(self, profile: Profile) -> Array:
        """Return the part of a density that is no part of that point source."""
        return profile.density

    def errors(self, energy: Array, r: Array) -> Errors:
        """Return the relative errors for today's particles of continuous injection, at those radii."""
        return {}

    def burst_errors(self, energy: Array, time: Array, xi: Array) -> Errors:
        """Return the relative errors for the particles of a burst, after that time and at ξ = r/cτ."""
        return {}


class Beamed(Isotropic, ABC):
    """Particles point as a law of scattering has it."""

    @cached_property
    def flights(self) -> Flights:
        """The mean free paths of the particles that shine."""
        return Flights(self._scene)

    def _today(self, radii: Array) -> Array:
        """Return N[radius, energy] at the energies of the `energy_rule`."""
        scene = self._scene
        points = Points(
            energy_rule(scene.emitters).energies, radii, scene.halo.age, scene.emitters.tolerance, errors=False
        )
        return np.ascontiguousarray(scene.density.round.continuous(points).density.T)

    @property
    def unchanged_within(self) -> float:
        """The radius within which the `chances` no longer change."""
        return 0.0

    @abstractmethod
    def chances(self, radii: Array) -> Array:
        """Return today's chances[radius, root, photon] per sr of the `scattered`, weighted by the photons they make.

        The `radii` are even in ln r, and the result lies `between_radii`. Each radius may have any factor near 1.
        """

    @abstractmethod
    def smooth_within(self, r: Array) -> Array:
        """Return the range of hav γ over which the chances are smooth."""

    @abstractmethod
    def beam_width(self, r: Array, pitch: Array) -> Array:
        """Return the range of angles around that pitch angle in which a line of sight needs panels of its own."""

    def errors(self, energy: Array, r: Array) -> Errors:
        return beaming_errors.of_continuous_injection(self._scene, energy, r)

    def burst_errors(self, energy: Array, time: Array, xi: Array) -> Errors:
        return beaming_errors.of_a_burst(self._scene, energy, time, xi)
