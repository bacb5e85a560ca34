"""A sky that a Monte Carlo simulation corrects, at the photon energies where the fast calculation may be off by 1%.

The fast calculation is the *convolution* of the injection with the propagator. At each photon energy E,

    I(E, θ, φ) = R(E, θ, φ)·I_convolution(E, θ, φ).

R is 1 if the convolution's estimated error is below 1% wherever the halo is bright. Otherwise it is the smoothed ratio
of the simulated photons to the convolution's. `simulated_photons` finds R, and `rescaled` multiplies by it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from subluminal.halo.approximations import NOISE, UNFINISHED, Errors
from subluminal.halo.simulated.energy_nodes import EnergyNodes
from subluminal.numerics.arrays import Array
from subluminal.numerics.cache import recall
from subluminal.sky.model import NO_CUTS, Lattice, Linear, Noise, Sky
from subluminal.sky.pixels import Pixels
from subluminal.sky.rescaled import Factors, RescaledSky
from subluminal.sky.scene import Scene
from subluminal.sky.simulated_photons import Look, lattice_of, simulate_factors, sky_at_age
from subluminal.sky.wedges import Wedges

_TABULATION_ERROR = 1e-3  # the relative error that tabulating the convolution adds


class SimulatedSky(Sky):
    """The sky of the scene's continuous injection, or of its burst of an `age`. `convolve` gives I_convolution.

    `simulated` says which energies come from the simulation. The choice looks at the whole sky, so it does not depend
    on the angles that are asked for.
    """

    def __init__(
        self, convolve: Callable[[Scene], Sky], scene: Scene, age: float | None = None, continuous: Sky | None = None
    ) -> None:
        assert scene.plan
        self._convolve = convolve
        self._scene = scene
        self._continuous = continuous or convolve(scene)
        self._best = self._convolved = sky_at_age(self._continuous, age)
        look = Look.at(self._convolved, scene)  # its intensity and estimated error, at angles over the whole sky
        shines = np.any(look.intensity > 0, axis=1)
        self.simulated = np.asarray(shines if scene.plan.always else look.is_off(scene.photon_energies))
        self.factors: Factors | None = None
        self.flash = self._convolved.flash  # the photons of a burst's unscattered particles
        if self.simulated.any():
            self.factors = self._simulate(age)
            self._best = self._rescaled(self.factors)
            self.flash = self.flash * np.exp(self.factors.of_point_source)
        self.point_source = self._best.point_source
        self.copy_structure(self._best)

    def _simulate(self, age: float | None) -> Factors:
        """Return ln R at each photon energy. It is simulated at a few energies, and interpolated between them."""
        energies = self._scene.photon_energies
        nodes = EnergyNodes.of_photons(np.unique(energies[self.simulated]))
        at_nodes = replace(self._scene, energies=tuple(nodes.energies), cached=False)
        factors = recall(simulate_factors, self._convolve, at_nodes, self._scene.plan, age)
        return factors.mixed(nodes.shares(energies) * self.simulated[:, None])

    def _rescaled(self, factors: Factors) -> Sky:
        """Return R·I_convolution at the simulated energies, and I_convolution itself at the others."""
        rescaled = RescaledSky(self._convolved.tabulated(lattice_of(factors.bins)), factors)
        if self.simulated.all():
            return rescaled
        chosen = self.simulated[:, None]
        return rescaled.mapped(partial(np.multiply, chosen)) + self._convolved.mapped(partial(np.multiply, ~chosen))

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        return self._best.intensity(angles, position_angles)

    def ring_means(self, angles: Array) -> Array:
        return self._best.ring_means(angles)

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        return self._best.wedges(angles, cuts, fineness)

    def observe(
        self, angles: Array, apertures: Array, sector: tuple[float, float] | None = None
    ) -> tuple[Array, Array]:
        return self._best.observe(angles, apertures, sector)

    def pixel_means(self, pixels: Pixels) -> Array:
        return self._best.pixel_means(pixels)

    def tabulated(self, lattice: Lattice) -> Sky:
        return self._best.tabulated(lattice)

    def mapped(self, linear: Linear) -> Sky:
        return self._best.mapped(linear)

    def noise(self, angles: Array, apertures: Array) -> Noise:
        """Return the relative standard errors of the intensity at the angles, and of the flux in the apertures."""
        if not (factors := self.factors):
            return super().noise(angles, apertures)
        log_edges = np.log(factors.bins.edges[1:])
        of_fluxes = np.array([np.interp(np.log(apertures), log_edges, row) for row in factors.flux_errors])
        tabulation_error = _TABULATION_ERROR * self.simulated[:, None]
        of_rings = np.hypot(factors.at(factors.ring_errors, angles), tabulation_error)
        return Noise(of_rings, np.hypot(of_fluxes, tabulation_error), factors.point_source_errors)

    def errors(self, angles: Array) -> Errors:
        """Return the relative errors of the transport model itself, and the simulation's noise.

        The errors of the convolution are left out, since the simulation replaces it wherever they reach 1% and matter.
        """
        errors = self._convolved.model_errors(angles)
        if factors := self.factors:
            errors[NOISE] = self.noise(angles, angles).intensity
            errors[UNFINISHED] = factors.at(factors.unfinished, angles)
        return errors

    def flux_errors(self, apertures: Array) -> Errors:
        errors = self._convolved.model_errors(apertures)
        if factors := self.factors:
            errors[NOISE] = self.noise(apertures, apertures).flux
            errors[UNFINISHED] = errors[NOISE] * factors.unfinished.any(axis=1, keepdims=True)
        return errors

    def burst(self, age: float) -> Sky | None:
        has_bursts = self._scene.density.model.has_bursts
        return SimulatedSky(self._convolve, self._scene, age, self._continuous) if has_bursts else None
