"""Particles that gyrate about a mean field, in pc, yr and GeV.

With ε = D⊥/D∥, s along the field and ϱ across it, N(s, ϱ) = N_round(r′)/ε at r′² = s² + ϱ²/ε, for any transport model.
"""

from dataclasses import dataclass

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Density, Errors, OneZone, as_intensity
from subluminal.halo.gyration import MeanField
from subluminal.halo.surroundings import Surroundings
from subluminal.halo.time_integral import TOLERANCE
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.quadrature import composite_gauss

# The panels of a moving source's time integral: shares of the time between two events, closing in on both, and
# e-folds into the cutoff.
_TOWARD_AN_END, _CUTOFF_STEPS = np.geomspace(1e-6, 0.5, 80), np.array([0.25, 1, 2, 4, 7, 11, 16, 24, 40])
_AROUND_A_MOMENT = np.outer([-1, 1], np.append(0, np.geomspace(1e-7, 1, 50))).ravel()  # in shares of that moment
_ORDER, _ONSET_RATIO = 6, 2.0


@dataclass(frozen=True)
class AlongField(Density):
    """Around a source at rest. The halo's D is D∥."""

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
        """Where the source was, as [..., xyz] from the observer in the field's frame."""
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
        """In the field's frame."""
        return self.speed * self.field.on_the_sky(self.heading)

    def place(self, distance: float, ago: Values = 0.0) -> Array:
        return super().place(distance) - np.multiply.outer(ago, self.velocity)

    def _passage(self, distance: float) -> tuple[float, Array, Array]:
        """The flight time at which Earth's r′ is least, those at which r′ = cτ, and 1/|1 − (dr′/dτ)/c| at these.

        r′ may change faster than light, so the front may pass Earth twice, or never.
        """
        now, drift = np.array([self.place(distance, -distance / LIGHT_SPEED), self.velocity]) @ self.field.stretch
        toward, square = now @ drift, now @ now
        spread = toward**2 + (LIGHT_SPEED**2 - drift @ drift) * square
        roots = toward + np.sqrt(spread) * np.array([1, -1]) if spread > 0 else np.empty(0)
        fronts = square / roots[roots > 0]
        return toward / (drift @ drift), fronts, LIGHT_SPEED**2 * fronts / np.sqrt(abs(spread))

    def _flight_times(self, energies: Array, age: float, distance: float, tolerance: float) -> tuple[Array, Array]:
        """Nodes and weights[energy, node], with panels that end wherever the integrand has a kink or a peak."""
        nearest, fronts, _ = self._passage(distance)
        spectrum, history, energy = self.halo.spectrum, self.halo.history, energies[:, None]

        def to_reach(initial: Values) -> Array:
            label = np.clip(initial, energy, np.maximum(spectrum.top, energy))
            return self.halo.green.drift.time_between(energy, label)

        last = np.minimum(to_reach(spectrum.top), age - history.active[0])
        first = np.minimum(fronts[0] if fronts.size else 0.0, last)
        events = np.array([time for time in (nearest, *fronts[1:]) if 0 < time < 2 * age])
        cutoff = spectrum.energy_at_fall(spectrum.fall(np.maximum(energy, spectrum.min_energy)) + _CUTOFF_STEPS)
        moments = np.concatenate([history.active, history.onset(_ONSET_RATIO), history.breakpoints(tolerance)])
        edges = [
            first * _TOWARD_AN_END[::4],
            first + (last - first) * np.concatenate([[0, 1], _TOWARD_AN_END, 1 - _TOWARD_AN_END]),
            to_reach(np.append(spectrum.breakpoints(tolerance), spectrum.min_energy)),
            to_reach(cutoff),
            age - moments + 0 * energy,
            np.outer(events, 1 + _AROUND_A_MOMENT).ravel() + 0 * energy,
            1 / self.halo.scattering_rate(energy),  # where a patched model's diffusion starts
        ]
        nodes, weights = composite_gauss(np.sort(np.hstack(edges).clip(0, last)), _ORDER)
        return nodes.reshape(energies.size, -1).clip(1e-30), weights.reshape(energies.size, -1)

    def at_earth(self, energies: Array, distance: float, tolerance: float = TOLERANCE) -> tuple[Array, Errors]:
        """The source may have been nearer to Earth's field line than it is today, so each age has its own r′."""
        halo, points = self.halo, self.earth(energies, distance, tolerance)
        times, weights = self._flight_times(energies, float(points.ages), distance, tolerance)
        path, radii = halo.path(energies[:, None], times), self.from_earth(distance, times - distance / LIGHT_SPEED)
        injected = halo.injection_rate * halo.history.luminosity(points.ages - times) * path.weight * weights
        if self.model.patches_first_flight:
            injected *= times * halo.scattering_rate(energies[:, None]) > 1
        today = self.round.continuous(points)
        total = (injected * self.round.propagator(radii, times, path.rate)).sum(axis=1, keepdims=True)
        if self.model.patches_first_flight:  # its patch takes no time to get here
            total += today.ballistic
        else:
            _, fronts, crowding = self._passage(distance)
            total += self.round.ballistic(energies[:, None], LIGHT_SPEED * fronts, points.ages)[0] @ crowding[:, None]
        intensity, errors = as_intensity(today._replace(density=total))
        return intensity * self.compression, errors
