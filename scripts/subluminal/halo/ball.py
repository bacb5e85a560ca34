"""The density of particles that start evenly within a ball of the radius a, in all directions. Units: pc, yr and GeV.

This is the fast, approximate calculation. It treats any law of scattering as plain diffusion from the ball, which the
parent class solves exactly, and sets the density to 0 where no light has come, at r > a + cτ after the time τ. That is
right while the mean free path l is short beside a and cτ. Elsewhere the Monte Carlo simulation takes over.

After n = cτ/l scatterings, a burst of particles that turn in single jumps has

    N = e^(−n) · N_straight + (1 − e^(−n)) · N_diffusion,

where N_straight is the density if none had scattered. The relative error is estimated as

    (5 + x²)/n + 3 · min(l/a, 1) · (l/r) · e^(−(r − a)/l),  with  x = (r − a)²/4Dτ,

and r is taken as a inside the ball. The first term is for too few scatterings. The second is for particles on their
first flight, and only continuous injection has it. In the code, `rate` is c/l. Where D depends on the radius, the
medium's `ratio` is D(r)/D(0), and its `depth` ∫dr/√ratio takes the place of r in x.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.approximations import SIMULATE, Approximation, Errors
from subluminal.halo.density import Burst, Points, Profile
from subluminal.halo.radial_density import InRadialMedium
from subluminal.numerics.arrays import Array, Values
from subluminal.transport.gaussian import Gaussian
from subluminal.transport.laws import ScatteringLaw
from subluminal.transport.model import TransportModel

FIRST_FLIGHTS = Approximation("ball", "taking flights from a source with a size for diffusion", SIMULATE)
# The factors of the error's estimate. They are round numbers on the safe side, as tests/halo/test_ball.py shows.
_PER_FIRST_FLIGHT = 3.0
_PER_SCATTERING = 5.0
_WORST = 10.0


@cache
def _diffusing(name: str, law: ScatteringLaw | None) -> TransportModel:
    return DiffusionLimit(name, law)


class DiffusionLimit(Gaussian):
    """The Gaussian that a `law` of scattering tends to. It keeps the model's `name`, and the law for the simulation."""

    def __init__(self, name: str, law: ScatteringLaw | None) -> None:
        self.name = name  # type: ignore[misc]
        self.law = law  # type: ignore[misc]

    @staticmethod
    def of(model: TransportModel) -> TransportModel:
        """Return the one limit of that model, so that equal densities compare as equal."""
        return _diffusing(model.name, model.law)


@dataclass(frozen=True)
class FromBall(InRadialMedium):
    """A source whose `surroundings` give it a radius. Its model is a `DiffusionLimit`."""

    @property
    def breakpoints(self) -> Array:
        return np.union1d(self.medium.breakpoints, self.source_radius)

    @property
    def approximations(self) -> tuple[Approximation, ...]:
        return *super().approximations, FIRST_FLIGHTS

    def _is_reached(self, r: Values, time: Values) -> Array:
        """Return where particles can be after that time. Only the Gaussian model outruns light."""
        return np.less(r, self.source_radius + LIGHT_SPEED * time) | (self.model.law is None)

    def continuous(self, points: Points) -> Profile:
        profile = super().continuous(points)
        is_reached = self._is_reached(points.radii, points.ages - self.halo.history.active[0])
        return profile._replace(density=profile.density * is_reached, error=profile.error * is_reached)

    def _unscattered(self, r: Values, time: Values) -> Array:
        """Return the density per pc³ of one particle that has flown straight for that time.

        It is the share of the sphere of the radius cτ around r that lies within the ball, over the ball's volume.
        """
        flown = LIGHT_SPEED * np.asarray(time)
        share = (self.source_radius**2 - (r - flown) ** 2) / (4 * np.maximum(r, 1e-30) * flown)
        return share.clip(0, 1) / (4 / 3 * np.pi * self.source_radius**3)

    def burst(self, energy: Values, age: Values, r: Values) -> Burst:
        """Return the burst, in which the particles that have never scattered are a shell as thick as the ball."""
        burst = super().burst(energy, age, r)
        law = self.model.law
        if law is None or law.turns_gradually:
            return burst._replace(density=burst.density * self._is_reached(r, age))
        path = self.halo.path(energy, age)
        depth = self.front_depth(path.rate, age)
        straight = self.halo.burst_amount * path.weight * np.exp(-depth) * self._unscattered(r, age)
        return burst._replace(density=straight - burst.density * np.expm1(-depth) * self._is_reached(r, age))

    def _of_few_scatterings(self, rate: Array, time: Values, r: Values) -> Array:
        """Return (5 + x²)/n."""
        outside = np.maximum(r, self.source_radius)
        depth = self.medium.depth(outside) - self.medium.depth(self.source_radius)
        e_folds = 3 * rate * depth**2 / (4 * LIGHT_SPEED**2 * time)
        scatterings = rate * time / np.maximum(self.medium.ratio(outside), 1)
        return (_PER_SCATTERING + e_folds**2) / scatterings

    def _of_first_flights(self, rate: Array, r: Values) -> Array:
        """Return a multiple of the unscattered particles' share: (l/a)² inside, and (l/r)·e^(−(r − a)/l) outside."""
        radius = self.source_radius
        outside = np.maximum(r, radius)
        path = LIGHT_SPEED / rate * max(float(self.medium.ratio(radius)), 1)
        return _PER_FIRST_FLIGHT * np.minimum(path / radius, 1) * path / outside * np.exp((radius - outside) / path)

    def continuous_errors(self, rate: Array, youngest: Values, typical: Values, r: Values) -> Errors:
        error = self._of_few_scatterings(rate, typical, r) + self._of_first_flights(rate, r)
        return super().continuous_errors(rate, youngest, typical, r) | {FIRST_FLIGHTS: np.minimum(error, _WORST)}

    def burst_errors(self, rate: Array, time: Values, r: Values) -> Errors:
        error = self._of_few_scatterings(rate, time, r)
        return super().burst_errors(rate, time, r) | {FIRST_FLIGHTS: np.minimum(error, _WORST)}
