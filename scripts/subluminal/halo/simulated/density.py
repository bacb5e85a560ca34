"""The density of particles, from the fast calculation where that is right to 1%, and corrected by simulation elsewhere.

The fast calculation is the *convolution* of the injection with the propagator. It gives the densities N of the
particles that have scattered and of those that have not, which are `ballistic`, and an estimate δ of its error. Then

    N = R_scattered · N_scattered + R_unscattered · N_unscattered,  per pc³ and GeV.

`correction` gives each factor as R = (simulated particles / the convolution's)^w, with its noise. The `weight` w is 0
where nothing is simulated, and elsewhere rises to 1 as δ goes from 0.5% to 1%. The errors that are left are (1 − w)·δ
and the noise. Noise that is still above 1% when the simulation stops is also reported as `unfinished`.

A `Plan` says whether to simulate `always`, with w = 1, and for how many steps. A *release* is the injection to be
simulated: continuous, or a burst. A burst's unscattered particles all lie on its light *front*, r = c·age.
"""

from dataclasses import dataclass

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.approximations import NOISE, UNFINISHED, Approximation, Errors, total_error
from subluminal.halo.density import Burst, Density, Points, Profile, RoundDensity
from subluminal.halo.simulated.particles import SCATTERED, UNSCATTERED, Correction, correction
from subluminal.halo.simulated.plan import TOLERANCE, Plan
from subluminal.halo.simulated.releases import AllAtOnce, Continuous
from subluminal.halo.surroundings import Surroundings
from subluminal.halo.time_integral import TOLERANCE as INTEGRAL_TOLERANCE
from subluminal.numerics.arrays import Array, Values, flat_broadcast
from subluminal.transport.gaussian import Gaussian

_OF_THE_BINS = 1e-3  # the relative error that windows and shells of a finite width add


def _errors_left(errors: Errors, weight: Array, noise: Array, unfinished: Array) -> Errors:
    """Return the errors after a correction. What is left of the convolution's lies in tails that do not matter."""
    left = {source._replace(warns=False): error * (1 - weight) for source, error in errors.items()}
    return left | {NOISE: np.hypot(noise, weight * _OF_THE_BINS), UNFINISHED: unfinished}


def _factor(ours: Array, convolved: Array) -> Array:
    return np.divide(ours, convolved, out=np.ones(ours.shape), where=convolved > 0)


@dataclass(frozen=True)
class SimulatedRound(RoundDensity):
    """The spherically symmetric density `convolved`, times the factors R."""

    convolved: RoundDensity
    simulating: Plan

    @property
    def convolution(self) -> Density:
        return self.convolved

    @property
    def plan(self) -> Plan:
        return self.simulating

    @property
    def surroundings(self) -> Surroundings | None:
        return self.convolved.surroundings

    @property
    def breakpoints(self) -> Array:
        return self.convolved.breakpoints

    @property
    def approximations(self) -> tuple[Approximation, ...]:
        return self.convolved.approximations

    def propagator(self, r: Values, time: Values, rate: Values) -> Array:
        return self.convolved.propagator(r, time, rate)

    def ballistic(self, energy: Array, r: Array, age: Values, with_mean_d: bool = False) -> tuple[Array, Values]:
        return self.convolved.ballistic(energy, r, age, with_mean_d)

    def continuous(self, points: Points) -> Profile:
        profile = self.convolved.continuous(points.with_errors)
        where = points.energies[:, None], points.radii, points.ages
        shape, (energy, r, ages, density, estimate) = flat_broadcast(
            *where, profile.density, total_error(profile.errors)
        )
        found = Correction.none(energy.size)
        for age in np.unique(points.ages):
            own = ages == age
            release = Continuous(self.convolved, float(age))
            found.fill(own, correction(release, self.plan, energy[own], r[own], density[own], estimate[own]))

        weight, factor, error, unfinished = found.reshaped(shape)
        scattered = (profile.density - profile.ballistic) * factor[SCATTERED]
        unscattered = profile.ballistic * factor[UNSCATTERED]
        total = np.where(weight > 0, scattered + unscattered, profile.density)
        noise = np.hypot(scattered * error[SCATTERED], unscattered * error[UNSCATTERED]) / total.clip(1e-300)
        errors = _errors_left(profile.errors, weight, noise, unfinished)
        return Profile(total, unscattered, np.hypot(profile.error * (1 - weight), errors[NOISE] * total), errors)

    def _of_bursts(self, energy: Values, age: Values, r: Values, burst: Burst) -> tuple[Correction, Correction]:
        """Return the corrections inside the front and on it. One simulation gives both, for each age."""
        inner_shape, inner = flat_broadcast(energy, age, r, burst.density, total_error(burst.errors))
        past_the_front = 1.5 * LIGHT_SPEED * np.asarray(age)  # `AllAtOnce` counts the front as a shell out there
        front_shape, front = flat_broadcast(energy, age, past_the_front, burst.front, total_error(burst.front_errors))
        energies, ages, radii, density, estimate = map(np.concatenate, zip(inner, front, strict=True))
        on_front = np.arange(ages.size) >= inner[0].size
        found = Correction.none(ages.size)
        for burst_age in np.unique(age):
            own = ages == burst_age
            release = AllAtOnce(self.convolved, float(burst_age))
            per_volume = np.where(on_front[own], density[own] / release.volume_of_the_front, density[own])
            found.fill(own, correction(release, self.plan, energies[own], radii[own], per_volume, estimate[own]))
        return found.only(~on_front).reshaped(inner_shape), found.only(on_front).reshaped(front_shape)

    def burst(self, energy: Values, age: Values, r: Values) -> Burst:
        burst = self.convolved.burst(energy, age, r)
        inside, front = self._of_bursts(energy, age, r, burst)
        return Burst(
            burst.density * inside.factor[SCATTERED],
            burst.front * front.factor[UNSCATTERED],
            _errors_left(burst.errors, inside.weight, inside.error[SCATTERED], inside.unfinished),
            _errors_left(burst.front_errors, front.weight, front.error[UNSCATTERED], front.unfinished),
        )


@dataclass(frozen=True)
class SimulatedImage(Density):
    """A density that is a spherical, or `round`, one shifted by the source's motion or stretched along a mean field.

    At Earth it is multiplied by the round one's corrected density over its uncorrected one.

    Where flights are long, a source has hardly moved during them. So at Earth the factor is that of a source at rest.
    """

    convolved: Density
    simulating: Plan

    @property
    def convolution(self) -> Density:
        return self.convolved

    @property
    def plan(self) -> Plan:
        return self.simulating

    @property
    def round(self) -> SimulatedRound:
        return SimulatedRound(self.halo, self.model, self.convolved.round, self.plan)

    @property
    def compression(self) -> float:
        return self.convolved.compression

    @property
    def axes(self) -> dict[str, float]:
        return self.convolved.axes

    def from_earth(self, distance: float, ago: Values = 0.0) -> Array:
        return self.convolved.from_earth(distance, ago)

    def at_earth(self, energies: Array, distance: float, tolerance: float = INTEGRAL_TOLERANCE) -> tuple[Array, Errors]:
        intensity, errors = self.convolved.at_earth(energies, distance, tolerance)
        if not (self.plan.always or np.any(total_error(errors) > TOLERANCE)):
            return intensity, errors
        points = self.earth(energies, distance, tolerance)
        ours = self.round.continuous(points)
        convolved = self.convolved.round.continuous(points)
        factor = _factor(ours.density, convolved.density)[:, 0]
        return intensity * factor, {source: error[:, 0] for source, error in ours.errors.items()}

    def bursts_at_earth(self, energies: Array, ages: Array, distance: float) -> Array:
        ours = self.round_bursts_at_earth(energies, ages, distance)
        convolved = self.convolved.round_bursts_at_earth(energies, ages, distance)
        return self.convolved.bursts_at_earth(energies, ages, distance) * _factor(ours.density, convolved.density)


def with_simulation(density: Density, plan: Plan | None) -> Density:
    """Return the density by the better method, if the simulation knows its model and its surroundings.

    The Gaussian's convolution is exact, except for losses that depend on the place.
    """
    is_known = density.model.law or (density.halo.gas and density.model.name == Gaussian.name)
    if not (plan and is_known and density.surroundings):
        return density
    if isinstance(density, RoundDensity):
        return SimulatedRound(density.halo, density.model, density, plan)
    return SimulatedImage(density.halo, density.model, density, plan)
