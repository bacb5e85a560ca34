"""The two ways in which a source releases its particles, as the simulation sees them. Units are pc, yr and GeV.

The simulation corrects the fast calculation, the *convolution*, by the ratio of its counts in shells to

    N(E, r) = ∫ L(age − τ)·G(E, τ)·ρ(r, τ) dτ  for continuous injection, or
    N(E, r) = Q·G(E, age)·ρ(r, age)            for a burst,

where L is the rate of injection, Q the burst's amount, G the particles per GeV after the flight time τ, and ρ their
probability per pc³ to be at the distance r from the source's centre. The `density` computes N. A `Release` pairs it
with the spherical shells to count in, and with the experiment that simulates the same thing.

The *front* is the sphere that light has reached: r = cτ, plus the source's radius. A model with no `law` of scattering
is Gaussian diffusion, whose particles outrun the front.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.approximations import total_error
from subluminal.halo.density import Density, Points, RoundDensity
from subluminal.halo.monte_carlo.experiment import HaloExperiment, Shells, Telescope
from subluminal.halo.simulated.bins import Bins
from subluminal.injection.histories import Constant
from subluminal.numerics.arrays import Array

_TOLERANCE = 1e-3  # of the time integral, on a Gauss–Kronrod difference; the error itself is far smaller
_ON_THE_FRONT = 1 - 1e-9  # a particle beyond this share of the front's radius counts as on it
_PAST_THE_FRONT = 3.0  # times its radius; a Gaussian that reaches further is too young to have cooled
_BEHIND_THE_FRONT = 1 - np.geomspace(1e-6, 2e-3, 24)  # edges for the thin shell of a young burst


def experiment_of(
    density: Density, seed: int, shells: Shells | None = None, telescope: Telescope | None = None
) -> HaloExperiment:
    """Return the simulation of a density as it is today. A model without a law of scattering is the Gaussian."""
    assert density.surroundings
    model = density.model
    return HaloExperiment(
        density.halo, density.surroundings, model.turns_gradually, seed, shells, telescope, diffuse=model.law is None
    )


class Convolved(NamedTuple):
    """The convolution's density and its estimated relative error, each as [part, energy, radius].

    The first part is the particles that have scattered, and the second is those that have not.
    """

    density: Array
    estimate: Array


@dataclass(frozen=True)
class Release(ABC):
    """Particles in a round `density`, counted at the source's `age`."""

    density: RoundDensity
    age: float

    @property
    @abstractmethod
    def flight_times(self) -> tuple[float, float]:
        """The least and the greatest time in yr since a particle's injection."""

    @property
    def reach(self) -> float:
        """The radius past which there are no particles, or hardly any if they outrun light."""
        front = self.density.source_radius + LIGHT_SPEED * self.flight_times[1]
        return front if self.density.model.law else _PAST_THE_FRONT * front

    def _fronts(self, ago: Array) -> Array:
        """Return the radii to which light has come from the source's near and far side, which it left so long ago."""
        sides = np.array([[-1], [1]]) * self.density.source_radius
        fronts = np.unique(np.abs(LIGHT_SPEED * ago + sides))
        return fronts[fronts > 0]

    @abstractmethod
    def convolved(self, energies: Array, radii: Array) -> Convolved:
        """Return the convolution's density per pc³ and GeV."""

    @abstractmethod
    def bins(self, inner: float, outer: float) -> Bins:
        """Return the shells to count in, between those radii."""

    @abstractmethod
    def experiment(self, seed: int, shells: Shells) -> HaloExperiment:
        """Return the simulation that counts in those shells."""


class Continuous(Release):
    """Continuous injection, with the luminosity L(t) of the source's history."""

    @property
    def flight_times(self) -> tuple[float, float]:
        start, stop = self.density.halo.history.active
        return max(self.age - stop, 0.0), self.age - start

    def convolved(self, energies: Array, radii: Array) -> Convolved:
        profile = self.density.continuous(Points(energies, radii, self.age, _TOLERANCE))
        density = np.stack([np.maximum(profile.density - profile.ballistic, 0), profile.ballistic])
        return Convolved(density, np.broadcast_to(total_error(profile.errors), density.shape))

    def bins(self, inner: float, outer: float) -> Bins:
        halo = self.density.halo
        # Each time that the source turned on or off has sent out a front, where the density has a kink.
        fronts = self._fronts(halo.history.switched_ago + self.age - halo.age)
        return Bins.between(inner, outer, np.append(self.density.edges, fronts), 3)

    def experiment(self, seed: int, shells: Shells) -> HaloExperiment:
        return replace(experiment_of(self.density, seed, shells), later=self.age - self.density.halo.age)


class AllAtOnce(Release):
    """A burst. The particles on its front count as if they filled a last shell, out to twice its radius."""

    @property
    def flight_times(self) -> tuple[float, float]:
        return self.age, self.age

    @property
    def front(self) -> float:
        """The radius of the front, where a point source's unscattered particles are. The Gaussian's is its `reach`."""
        return self.reach

    @property
    def volume_of_the_front(self) -> float:
        """The volume (4π/3)·[(2R)³ − R³] of the last shell, with the front at R."""
        return 4 / 3 * np.pi * self.front**3 * (8 - _ON_THE_FRONT**3)

    def convolved(self, energies: Array, radii: Array) -> Convolved:
        burst = self.density.burst(energies[:, None], self.age, radii)
        is_past = radii > _ON_THE_FRONT * self.front
        density = np.stack([burst.density * ~is_past, burst.front / self.volume_of_the_front * is_past])
        estimates = total_error(burst.errors), total_error(burst.front_errors)
        return Convolved(density, np.stack([np.broadcast_to(error, burst.density.shape) for error in estimates]))

    def bins(self, inner: float, outer: float) -> Bins:
        kinks = np.append(self.density.edges, self._fronts(np.array([self.age])))
        inside = Bins.between(inner, min(outer, _ON_THE_FRONT * self.front), kinks, 3, self.front * _BEHIND_THE_FRONT)
        return replace(inside, edges=np.union1d(inside.edges, [_ON_THE_FRONT * self.front, 2 * self.front]))

    def experiment(self, seed: int, shells: Shells) -> HaloExperiment:
        experiment = experiment_of(self.density, seed, replace(shells, snapshot=True))
        return replace(experiment, halo=replace(experiment.halo, history=Constant(self.age)))
