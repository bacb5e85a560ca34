"""The density of particles where D is β times larger past a radius R. Units are pc, yr and GeV.

The propagator is

    ρ(r, τ; λ·f(r))·K(r, D̄τ),

with the transport model's own ρ for a uniform medium, and the inner scattering rate λ = c²/3D̄. The factor f is 1
inside, and [R + (r − R)/√β]²/r² outside. K is the exact solution of diffusion in two zones, over the Gaussian with the
rate λ·f. Both come from `zones`. So the product is exact for diffusion. True flights differ from it within a few mean
free paths of the boundary, and `zone_error` estimates by how much.
"""

from dataclasses import dataclass

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo import zone_error
from subluminal.halo.density import (
    MEAN_DIFFUSION,
    SIMULATE,
    Approximation,
    Errors,
    OneZone,
    Points,
    Profile,
    RoundDensity,
)
from subluminal.halo.surroundings import Surroundings
from subluminal.halo.time_integral import Modulation
from subluminal.halo.zones import Zone
from subluminal.numerics.arrays import Array, Values

BOUNDARY = Approximation("zone", "diffusion across the zone's boundary", SIMULATE)
_LEAST_COOLING = 1.01  # the factor by which particles past the end of the spectrum have typically cooled
_LOG_SPREAD_STEP = 0.2  # the step in ln D̄τ at which K is tabulated for lines of sight


@dataclass(frozen=True)
class TwoZones(RoundDensity):
    """A source at rest at the centre of a `zone`, inside which the halo's D holds."""

    zone: Zone

    @property
    def breakpoints(self) -> Array:
        return np.array([self.zone.radius])

    @property
    def diffusion_ratios(self) -> Array:
        return np.array([1, self.zone.ratio])

    @property
    def approximations(self) -> tuple[Approximation, ...]:
        return MEAN_DIFFUSION, BOUNDARY

    @property
    def surroundings(self) -> Surroundings:
        return Surroundings(*self.zone)

    def reach(self, in_uniform_medium: float) -> float:
        """Return how far particles get, if a uniform medium lets them get so far. Past R their way grows by √β."""
        radius, ratio = self.zone
        inside = min(in_uniform_medium, radius)
        outside = max(in_uniform_medium - radius, 0)
        return inside + outside * max(ratio, 1) ** 0.5

    def front_depth(self, rate: Array, time: Values) -> Array:
        """Return the optical depth ∫λ dt of a straight flight from the source."""
        return rate * time * self.zone.straight_rate_factor(LIGHT_SPEED * time)

    def _uniform(self, r: Values, time: Values, rate: Values) -> Array:
        """Return ρ(r, τ; λ·f), the propagator without the factor K."""
        return OneZone(self.halo, self.model).propagator(r, time, rate * self.zone.rate_factor(r))

    def propagator(self, r: Values, time: Values, rate: Values) -> Array:
        spread = LIGHT_SPEED**2 / 3 * time / np.asarray(rate)  # D̄τ
        return self._uniform(r, time, rate) * np.exp(self.zone.log_modulation(r, spread))

    def propagator_on_lines(self, r: Array, time: Array, rates: Array, resolution: float) -> Array:
        """Return the propagator as [point, particle], with K from a table over D̄τ."""
        spreads = LIGHT_SPEED**2 / 3 * time[:, None] / rates
        table = Modulation.tabulate(
            self.zone, r, spreads.min(axis=1), spreads.max(axis=1), _LOG_SPREAD_STEP / resolution
        )
        return self._uniform(r[:, None], time[:, None], rates) * np.exp(table.at(spreads))

    def continuous(self, points: Points) -> Profile:
        profile = self.integrated(points, self.zone)
        if self.model.law and points.errors:
            profile.errors[BOUNDARY] = self._boundary_error(points)
        return profile

    def _boundary_error(self, points: Points) -> Array:
        """Return the relative error of continuous injection, from the particles' shortest and typical flight times."""
        halo = self.halo
        energy = points.energies[:, None]
        start, stop = halo.history.active
        time_to_cool = halo.losses.time_between(energy, np.maximum(halo.spectrum.end, _LEAST_COOLING * energy))
        youngest = np.maximum(points.ages - stop, 0)
        typical = np.maximum(np.minimum(time_to_cool / 2, points.ages - start), youngest).clip(1e-30)
        rate = halo.scattering_rate(energy)
        return zone_error.of_continuous_injection(self.zone, rate, youngest, typical, points.radii)

    def burst_errors(self, rate: Array, time: Values, r: Values) -> Errors:
        return {BOUNDARY: zone_error.of_a_burst(self.zone, rate, time, r)}
