"""The density of particles where D depends on the radius, D(E, r) = D(E)·β(r). Units are pc, yr and GeV.

After the flight time τ, particles whose mean D at the centre is D̄ are spread over the radius as the *propagator*

    ρ(r, τ; λ·f)·K(r, D̄τ),  with  λ = c²/3D̄  and  f = (x/r)².

Here ρ is the transport model's own for a uniform medium with that scattering rate, and x = ∫dr/√β is the *depth* from
the source. The *modulation* K is the exact solution of diffusion in this medium, over the Gaussian for the rate λ·f.
Both factors come from `radial_diffusion`. The base class weighs the propagator with the number of particles, and for
continuous injection integrates it over τ.

True flights differ from this where D changes within a few mean free paths, and `radial_error` estimates by how much.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo import radial_error
from subluminal.halo.approximations import SIMULATE, Approximation, Errors
from subluminal.halo.density import OneZone, Points, Profile, RoundDensity
from subluminal.halo.radial_diffusion import RadialDiffusion
from subluminal.halo.surroundings import Surroundings
from subluminal.halo.time_integral import Modulation
from subluminal.numerics.arrays import Array, Values

BOUNDARY = Approximation("zone", "diffusion across the zone's boundary", SIMULATE)
_LEAST_COOLING = 1.01  # the factor by which particles past the end of the spectrum have typically cooled
_LOG_SPREAD_STEP = 0.2  # the step in ln D̄τ at which K is tabulated for lines of sight

_diffusion_in = lru_cache(maxsize=8)(RadialDiffusion)  # it is reused while a fit changes other things


@dataclass(frozen=True)
class InRadialMedium(RoundDensity):
    """A source at rest at the centre of the medium that lies `around` it."""

    around: Surroundings

    @property
    def surroundings(self) -> Surroundings:
        return self.around

    @property
    def approximations(self) -> tuple[Approximation, ...]:
        return *super().approximations, BOUNDARY

    @cached_property
    def _diffusion(self) -> RadialDiffusion:
        return _diffusion_in(self.medium, self.around.source_radius)

    def reach(self, in_uniform_medium: float) -> float:
        """Return the radius at that depth from the source. Slower shells may only shorten it for old particles."""
        source = self.around.source_radius
        by_depth = float(self.medium.radius_at(self.medium.depth(source) + in_uniform_medium))
        return max(by_depth, source + in_uniform_medium)

    def front_depth(self, rate: Array, time: Values) -> Array:
        """Return the optical depth ∫λ dt of a straight flight from the centre."""
        return rate * self.medium.integral(LIGHT_SPEED * time, -1) / LIGHT_SPEED

    def _uniform(self, r: Values, time: Values, rate: Values) -> Array:
        """Return ρ(r, τ; λ·f), the propagator without the factor K."""
        return OneZone(self.halo, self.model).propagator(r, time, rate * self._diffusion.rate_factor(r))

    def propagator(self, r: Values, time: Values, rate: Values) -> Array:
        spread = LIGHT_SPEED**2 / 3 * time / np.asarray(rate)  # D̄τ
        return self._uniform(r, time, rate) * np.exp(self._diffusion.log_modulation(r, spread))

    def propagator_on_lines(self, r: Array, time: Array, rates: Array, resolution: float) -> Array:
        """Return the propagator on lines of sight as [point, particle], with K from a table over D̄τ."""
        spreads = LIGHT_SPEED**2 / 3 * time[:, None] / rates
        table = Modulation.tabulate(
            self._diffusion, r, spreads.min(axis=1), spreads.max(axis=1), _LOG_SPREAD_STEP / resolution
        )
        return self._uniform(r[:, None], time[:, None], rates) * np.exp(table.at(spreads))

    def continuous(self, points: Points) -> Profile:
        profile = self.integrated(points, self._diffusion)
        if self.model.law and points.errors:
            rate = self.halo.scattering_rate(points.energies[:, None])
            profile.errors.update(self.continuous_errors(rate, *self._flight_times(points), points.radii))
        return profile

    def _flight_times(self, points: Points) -> tuple[Array, Array]:
        """Return the particles' shortest flight time, and their typical one as [energy, point]."""
        halo = self.halo
        energy = points.energies[:, None]
        start, stop = halo.history.active
        time_to_cool = halo.losses.time_between(energy, np.maximum(halo.spectrum.end, _LEAST_COOLING * energy))
        youngest = np.maximum(points.ages - stop, 0)
        return youngest, np.maximum(np.minimum(time_to_cool / 2, points.ages - start), youngest).clip(1e-30)

    def continuous_errors(self, rate: Array, youngest: Values, typical: Values, r: Values) -> Errors:
        """Return the relative errors that this geometry adds to continuous injection, for those flight times."""
        return {BOUNDARY: radial_error.of_continuous_injection(self.medium, rate, youngest, typical, r)}

    def burst_errors(self, rate: Array, time: Values, r: Values) -> Errors:
        return {BOUNDARY: radial_error.of_a_burst(self.medium, rate, time, r)}
