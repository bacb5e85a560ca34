"""The density in two zones: a model's own in a like uniform medium, times what the boundary does to diffusion."""

from dataclasses import dataclass, replace

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo import boundary_layer
from subluminal.halo.density import MEAN_DIFFUSION, Approximation, Errors, OneZone, Points, Profile, RoundDensity
from subluminal.halo.time_integral import Modulation
from subluminal.halo.zones import Zone
from subluminal.numerics.arrays import Array, Values

BOUNDARY = Approximation("zone", "diffusion across the zone's boundary", "halo_simulation takes zones exactly")
_LOG_SPREAD_STEP = 0.2  # of K along lines of sight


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

    def reach(self, in_uniform_medium: float) -> float:
        radius, ratio = self.zone
        return min(in_uniform_medium, radius) + max(in_uniform_medium - radius, 0) * max(ratio, 1) ** 0.5

    def front_depth(self, rate: Array, time: Values) -> Array:
        return rate * time * self.zone.straight_rate_factor(LIGHT_SPEED * time)

    def _uniform(self, r: Values, time: Values, rate: Values) -> Array:
        return OneZone(self.halo, self.model).propagator(r, time, rate * self.zone.rate_factor(r))

    def propagator(self, r: Values, time: Values, rate: Values) -> Array:
        spread = LIGHT_SPEED**2 / 3 * time / np.asarray(rate)
        return self._uniform(r, time, rate) * np.exp(self.zone.log_modulation(r, spread))

    def propagator_on_lines(self, r: Array, time: Array, rates: Array, resolution: float) -> Array:
        spreads = LIGHT_SPEED**2 / 3 * time[:, None] / rates
        table = Modulation.tabulate(
            self.zone, r, spreads.min(axis=1), spreads.max(axis=1), _LOG_SPREAD_STEP / resolution
        )
        return self._uniform(r[:, None], time[:, None], rates) * np.exp(table.at(spreads))

    def continuous(self, points: Points) -> Profile:
        if not self.model.is_exact:
            return self.integrated(points, self.zone)
        halo, asked, probes = self.halo, slice(points.radii.size), self.zone.radius * boundary_layer.PROBES
        radii = np.append(points.radii, probes)
        ages = np.append(np.broadcast_to(points.ages, points.radii.shape), np.full(probes.size, halo.age))
        diffusing, front, error, errors = self.integrated(replace(points, radii=radii, ages=ages), self.zone)
        at_probes = (diffusing - front)[:, asked.stop :]
        total, errors[BOUNDARY] = boundary_layer.corrected(
            halo, self.zone, points.energies, radii, ages, diffusing, at_probes, self.model.straight_share
        )
        errors = {one: values[:, asked] for one, values in errors.items()}
        return Profile(total[:, asked], front[:, asked], error[:, asked], errors)

    def burst_errors(self, rate: Array, time: Values, r: Values) -> Errors:
        return {BOUNDARY: boundary_layer.burst_error(boundary_layer.burst_terms(self.zone, rate, time, r))}
