"""The density of particles that gyrate about a mean magnetic field. Units are pc, yr and GeV.

With the ratio ε = D⊥/D∥ of the diffusion coefficients, and s along the field and ϱ across it from the source,

    N(s, ϱ) = N_round(r′)/ε,  at r′² = s² + ϱ²/ε,

for every transport model. N_round is the density of a round halo with D = D∥, and r′ is the radius in the *stretched*
space. If the source moves, the particles of each age τ are centred where it was then. The density at Earth is then

    N = [Q₀ ∫ L(age − τ) · G(E, τ) · ρ(r′(τ), τ; D̄) dτ + Σ N_ballistic(cτ)/|1 − (dr′/dτ)/c|]/ε.

Q₀·L is the rate of injection, G the particles per GeV that have cooled to E, D̄ their mean D, and ρ the round halo's
propagator. The sum is over the *fronts*: the τ with r′(τ) = cτ, at which unscattered particles arrive. A model that
*patches* its first flight has its own ballistic term in place of that sum, and integrates from one scattering time on.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.approximations import Errors
from subluminal.halo.density import Density, OneZone, as_intensity
from subluminal.halo.gyration import MeanField
from subluminal.halo.surroundings import Surroundings
from subluminal.halo.time_integral import TOLERANCE
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.quadrature import composite_gauss

# A moving source's time integral is cut into panels, each with a Gauss rule of its own.
_NODES_PER_PANEL = 6
_TOWARD_AN_END = np.geomspace(1e-6, 0.5, 80)  # shares of the range of τ, since the integrand is steep at both ends
_CUTOFF_STEPS = np.array([0.25, 1, 2, 4, 7, 11, 16, 24, 40])  # e-folds into the cutoff, so no panel holds all its fall
_ONSET_RATIO = 2.0  # between the times after the source's start, over which L falls as a power
# Relative offsets on both sides of a time at which the integrand peaks: the nearest approach, or a passing front.
_AROUND_A_PEAK = np.outer([-1, 1], np.append(0, np.geomspace(1e-7, 1, 50))).ravel()


class _Passage(NamedTuple):
    """How a moving source's particles pass Earth. r′ may change faster than light, so 0, 1 or 2 fronts arrive now."""

    nearest: float  # the flight time τ at which Earth's r′ is least
    fronts: Array  # the flight times at which r′ = cτ
    crowding: Array  # 1/|1 − (dr′/dτ)/c| at those, by which the motion compresses each front


@dataclass(frozen=True)
class AlongField(Density):
    """The density around a source at rest in a mean field. The halo's D is D∥."""

    field: MeanField
    symmetry = "field"

    @property
    def round(self) -> OneZone:
        return OneZone(self.halo, self.model)

    @property
    def compression(self) -> float:
        return 1 / self.field.ratio

    @property
    def axes(self) -> dict[str, float]:
        return {"along": 1.0, "across": self.field.ratio**-0.5}

    def place(self, distance: float, ago: Values = 0.0) -> Array:
        """Return where the source was so many years ago, as [..., xyz] from the observer, with z toward the source."""
        return np.multiply.outer(ago, np.zeros(3)) + np.array([0, 0, distance])

    @property
    def surroundings(self) -> Surroundings:
        return Surroundings(field=self.field)

    def from_earth(self, distance: float, ago: Values = 0.0) -> Array:
        return np.linalg.norm(self.place(distance, ago) @ self.field.stretch, axis=-1)

    def at_earth(self, energies: Array, distance: float, tolerance: float = TOLERANCE) -> tuple[Array, Errors]:
        intensity, errors = as_intensity(self.round.continuous(self.earth(energies, distance, tolerance)))
        return intensity * self.compression, errors


@dataclass(frozen=True)
class MovingAlongField(AlongField):
    """The source crosses the line of sight at `speed` pc/yr, toward the position angle `heading` in radians."""

    speed: float
    heading: float
    symmetry = "track in a field"

    @property
    def surroundings(self) -> Surroundings:
        return Surroundings(speed=self.speed, heading=self.heading, field=self.field)

    @property
    def velocity(self) -> Array:
        """The source's velocity in pc/yr, in the field's frame."""
        return self.speed * self.field.on_the_sky(self.heading)

    def place(self, distance: float, ago: Values = 0.0) -> Array:
        return super().place(distance) - np.multiply.outer(ago, self.velocity)

    def _passage(self, distance: float) -> _Passage:
        """Solve r′(τ) = |x − vτ| = cτ, with the source's true place x and its velocity v in the stretched space."""
        place_now = self.place(distance, -distance / LIGHT_SPEED)
        x, v = np.array([place_now, self.velocity]) @ self.field.stretch
        discriminant = (x @ v) ** 2 + (LIGHT_SPEED**2 - v @ v) * (x @ x)
        if discriminant > 0:
            denominators = x @ v + np.sqrt(discriminant) * np.array([1, -1])
            fronts = x @ x / denominators[denominators > 0]
        else:
            fronts = np.empty(0)
        crowding = LIGHT_SPEED**2 * fronts / np.sqrt(abs(discriminant))
        return _Passage(x @ v / (v @ v), fronts, crowding)

    def _flight_times(self, energies: Array, age: float, distance: float, tolerance: float) -> tuple[Array, Array]:
        """Return nodes and weights[energy, node] for ∫ dτ. Panels end wherever the integrand has a kink or a peak."""
        nearest, fronts, _ = self._passage(distance)
        spectrum = self.halo.spectrum
        history = self.halo.history
        energy = energies[:, None]

        def time_to_cool_from(initial: Values) -> Array:
            label = np.clip(initial, energy, np.maximum(spectrum.top, energy))
            return self.halo.green.drift.time_between(energy, label)

        def for_each_energy(times: Array) -> Array:
            return np.broadcast_to(times, (energies.size, times.size))

        last = np.minimum(time_to_cool_from(spectrum.top), age - history.active[0])
        first = np.minimum(fronts[0] if fronts.size else 0.0, last)
        peaks = np.array([time for time in (nearest, *fronts[1:]) if 0 < time < 2 * age])
        in_cutoff = spectrum.energy_at_fall(spectrum.fall(np.maximum(energy, spectrum.min_energy)) + _CUTOFF_STEPS)
        history_kinks = np.concatenate([history.active, history.onset(_ONSET_RATIO), history.breakpoints(tolerance)])
        edges = [
            first * _TOWARD_AN_END[::4],  # for a model that outruns light
            first + (last - first) * np.concatenate([[0, 1], _TOWARD_AN_END, 1 - _TOWARD_AN_END]),
            time_to_cool_from(np.append(spectrum.breakpoints(tolerance), spectrum.min_energy)),
            time_to_cool_from(in_cutoff),
            for_each_energy(age - history_kinks),
            for_each_energy(np.outer(peaks, 1 + _AROUND_A_PEAK).ravel()),
            1 / self.halo.scattering_rate(energy),  # where a patched model's diffusion starts
        ]
        nodes, weights = composite_gauss(np.sort(np.hstack(edges).clip(0, last)), _NODES_PER_PANEL)
        return nodes.reshape(energies.size, -1).clip(1e-30), weights.reshape(energies.size, -1)

    def at_earth(self, energies: Array, distance: float, tolerance: float = TOLERANCE) -> tuple[Array, Errors]:
        """Integrate with each age's own r′, since the source may once have been nearer to Earth's field line."""
        halo = self.halo
        energy = energies[:, None]
        points = self.earth(energies, distance, tolerance)
        times, weights = self._flight_times(energies, float(points.ages), distance, tolerance)
        path = halo.path(energy, times)
        radii = self.from_earth(distance, times - distance / LIGHT_SPEED)
        injected = halo.injection_rate * halo.history.luminosity(points.ages - times) * path.weight * weights
        at_rest = self.round.continuous(points)  # its errors stand in for those of the moving source

        if self.model.patches_first_flight:  # the patch replaces the first scattering time, and arrives at once
            injected = np.where(times * halo.scattering_rate(energy) > 1, injected, 0.0)
            ballistic = at_rest.ballistic
        else:
            passage = self._passage(distance)
            on_fronts, _ = self.round.ballistic(energy, LIGHT_SPEED * passage.fronts, points.ages)
            ballistic = on_fronts @ passage.crowding[:, None]
        scattered = (injected * self.round.propagator(radii, times, path.rate)).sum(axis=1, keepdims=True)
        intensity, errors = as_intensity(at_rest._replace(density=scattered + ballistic))
        return intensity * self.compression, errors
