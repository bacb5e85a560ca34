"""Electrons from continuous injection, in pc, yr and GeV."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo import kernel, mean_diffusion
from subluminal.halo.burst import propagator
from subluminal.halo.model import Halo
from subluminal.halo.panels import Panels, variable
from subluminal.numerics.arrays import Array, Values
from subluminal.propagators.shapes import MODEL_CODES

TOLERANCE = 8e-6  # on the Gauss–Kronrod differences, relative to the integral; the error is far smaller
_TABLE_ERROR = 1e-7


class Profile(NamedTuple):
    """Per pc³ and GeV, shaped (energy, point): the total density, its part on the front, and its error.

    `mean_diffusion_error` is relative, and 0 for the models that D̄ defines or solves exactly.
    """

    density: Array
    ballistic: Array
    error: Array
    mean_diffusion_error: Array


class ContinuousInjection:
    """N(E, r) = ∫ q(E₀) L(age − τ)·b(E₀)/b(E)·ρ(r, τ; D̄) dτ for every energy and point, for r > 0.

    `ages` gives the pulsar's age at each radius, and is today's by default. The models share one set of panels.
    """

    def __init__(
        self, halo: Halo, energies: Array, radii: Array, ages: Values | None = None, tolerance: float = TOLERANCE
    ) -> None:
        self._halo, self._tolerance = halo, tolerance
        self._energies = np.array(energies, float)
        self._radii = np.array(radii, float)
        self._ages = np.broadcast_to(halo.spin_down.age if ages is None else ages, self._radii.shape).astype(float)
        latest, nearest = float(self._ages.max()), float(self._radii.min())
        # Before `arrival`, r²/4Dτ is past 120, and far above its value at the end of the integral.
        rate = halo.scattering_rate(self._energies)
        longest = np.minimum(
            latest, halo.losses.time_between(self._energies, np.maximum(halo.spectrum.top, 2 * self._energies))
        )
        arrival = np.minimum(0.75 * rate * (nearest / LIGHT_SPEED) ** 2 / 120, 1e-3 * longest)
        earliest = np.minimum(arrival, nearest / LIGHT_SPEED)
        self._panels = Panels.build(halo, self._energies, earliest, latest)

    def _integrate(self, model: str, late_starts: Array) -> Array:
        panels, spin_down = self._panels, self._halo.spin_down
        history = [
            spin_down.time,
            spin_down.time + spin_down.age,
            spin_down.exponent,
            np.log(self._halo.injection_rate),
        ]
        out = np.zeros((5, self._energies.size, self._radii.size))
        kernel.integrate(
            MODEL_CODES[model],
            self._halo.table.coefficients,
            np.array(history),
            panels.first_of_each_energy,
            panels.bounds,
            *panels.tables(model),
            panels.cooling_time,
            late_starts,
            self._radii,
            self._ages,
            self._tolerance,
            out,
        )
        return out

    @cached_property
    def _gaussian(self) -> Array:
        """One pass gives the Gaussian, and its part from τ_c = 3D(E)/c² on, which Recchia's model needs."""
        return self._integrate(
            "gaussian", variable(1 / self._halo.scattering_rate(self._energies), self._panels.cooling_time)
        )

    def profile(self, model: str) -> Profile:
        """The density in one model."""
        if model in ("gaussian", "recchia"):
            scattered, error, risk = self._gaussian[[3, 4, 2] if model == "recchia" else [0, 1, 2]]
        else:
            scattered, error, risk = self._integrate(model, np.full(self._energies.size, np.inf))[:3]
        front, front_risk = ballistic(self._halo, model, self._energies[:, None], self._radii, self._ages)
        total = scattered + front
        relative_risk = np.divide(risk + front * front_risk, total, out=np.zeros_like(total), where=total > 0)
        return Profile(total, front, error + _TABLE_ERROR * total, relative_risk)


def ballistic(halo: Halo, model: str, energy: Array, r: Array, age: Values) -> tuple[Array, Values]:
    """The density of the unscattered electrons, and its mean-D error. Arguments broadcast.

    Random flight: q(E₀) L(age − τ)·b(E₀)/b(E)·e^(−λτ)/(4πr²c) at τ = r/c.
    Recchia et al. (2021): q(E) L(age) exp[−(r/2cτ_c)²]/(4πr²c).
    """
    flux = halo.injection_rate / (4 * np.pi * LIGHT_SPEED * r**2)
    time = r / LIGHT_SPEED
    if model == "recchia":
        smoothing = np.exp(-((time * halo.scattering_rate(energy) / 2) ** 2))
        return flux * halo.spin_down.luminosity(age) * halo.spectrum.shape(energy) * smoothing, 0.0
    if model != "random_flight":
        return np.zeros(np.broadcast_shapes(energy.shape, r.shape)), 0.0
    path = halo.path(energy, time)
    scatterings = path.rate * time
    density = flux * halo.spin_down.luminosity(age - time) * path.weight * np.exp(-scatterings)
    return density, mean_diffusion.error_on_front(halo, energy, path, time)


def integrand(halo: Halo, model: str, energy: Values, r: Values, time: Values) -> Array:
    """dN/dτ per pc³, GeV and year inside the front, for the random flight, the Gaussian or Jüttner."""
    path = halo.path(energy, time)
    source = halo.injection_rate * halo.spin_down.luminosity(halo.spin_down.age - time) * path.weight
    return source * propagator(halo, model, r, time, path.rate)
