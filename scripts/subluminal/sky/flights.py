"""The straight flights of the particles that shine: how long they are, and what they emit on the way.

A particle of energy E scatters at the rate λ(E), so its mean free path is l = c/λ. After the way s it has cooled to
E(s), and is still unscattered with the chance e^(−∫λ dt). With its rate P of photons at the energy E_γ, its *yield* is

    e^(−∫λ dt)·P(E(s), E_γ)·dE,

where dE is the weight of its starting energy in an integral over E. Arrays over energy are at the nodes of that
integral, which are the `fine` energies of the scene's `energy_rule`. Units are pc, yr and GeV.
"""

from functools import cached_property

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array, log_spaced
from subluminal.sky.emissivity import photon_rates_at
from subluminal.sky.energy_integral import energy_rule
from subluminal.sky.scene import Scene

_SHINING = 1e-3  # of the brightest particles' photons; fainter ones set no scale
_WAYS_PER_E_FOLD = 2.5
_FIRST_WAY = 0.1  # of the shortest path
_LAST_WAY = 25.0  # of the longest


class Flights:
    """The flights of the particles that shine, which go `shortest` to `longest` before they scatter or cool."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        halo = scene.halo
        self.rule = energy_rule(scene.emitters)
        energy = self.rule.fine
        self.injected = halo.spectrum.shape(energy)
        self.rates = halo.scattering_rate(energy)
        photon_rates = photon_rates_at(scene.emitters, energy)
        self.photon_rates = photon_rates * self.rule.weights[:, None]  # P·dE, as [energy, photon]

        per_e_fold = photon_rates * (self.injected * energy)[:, None]
        shines = ((per_e_fold >= _SHINING * per_e_fold.max(axis=0)) & per_e_fold.any(axis=0)).any(axis=1)
        shining = energy[shines] if shines.any() else energy
        paths = LIGHT_SPEED / halo.scattering_rate(shining)
        cooling_lengths = LIGHT_SPEED * shining / halo.losses.rate(shining)
        self.shortest = float(np.minimum(paths, cooling_lengths).min())
        self.longest = float(paths.max())

    @cached_property
    def yields(self) -> tuple[Array, Array]:
        """Ways s, and e^(−∫λ dt)·P(E(s), E_γ)·dE as [energy, way, photon], for a particle that starts at E."""
        halo = self._scene.halo
        initial = self.rule.fine[:, None]
        per_e_fold = _WAYS_PER_E_FOLD * max(self._scene.resolution, 1)
        ways = np.append(0, log_spaced(_FIRST_WAY * self.shortest, _LAST_WAY * self.longest, per_e_fold))
        cooled = np.minimum(halo.losses.initial_energy(initial, -ways / LIGHT_SPEED), initial).clip(1e-6 * initial)
        unscattered = np.exp(-halo.true_mean_rate(cooled, initial) * ways / LIGHT_SPEED) * self.rule.weights[:, None]
        return ways, photon_rates_at(self._scene.emitters, cooled) * unscattered[..., None]
