"""The density N(E, r) of the particles around a source, per pc³ and GeV. Lengths are in pc, and times in yr.

The Green's function in energy (`green`) gives the number G(E, τ) of particles that have the energy E after a flight of
τ, and their mean diffusion coefficient D̄. A transport model spreads them as ρ(r, τ; D̄). Then

    a burst:               N = N₀ · G(E, τ) · ρ(r, τ; D̄)
    continuous injection:  N = Q₀ ∫ L(age − τ) · G(E, τ) · ρ(r, τ; D̄) dτ

where N₀ and Q₀ are the `Halo`'s `burst_amount` and `injection_rate`, and L is its history. Particles that have never
scattered lie on the light front r = cτ, and are added apart. Using D̄ is exact for diffusion, and without cooling.
In between it is an `Approximation`, whose error comes with each result.

`Density` is what callers may ask of any geometry, and `RoundDensity` holds these formulas. `OneZone` and `Moving` are
the geometries of a uniform medium. This fast calculation is called the *convolution*. Where its error is too large, a
Monte Carlo *simulation* corrects it, with the options in a `Plan`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, TypeVar, final

import numpy as np

from subluminal.constants import FAINTEST, LIGHT_SPEED
from subluminal.halo import mean_diffusion
from subluminal.halo.approximations import (
    DENSE_GAS,
    MEAN_DIFFUSION,
    Approximation,
    Errors,
)
from subluminal.halo.directions import Directions
from subluminal.halo.model import Halo
from subluminal.halo.radial_medium import UNIFORM, RadialMedium
from subluminal.halo.simulated.plan import Plan
from subluminal.halo.surroundings import Surroundings
from subluminal.halo.time_integral import TOLERANCE, Inhomogeneity, TimeIntegral
from subluminal.numerics.arrays import Array, Values
from subluminal.propagators import closed_forms
from subluminal.transport.model import TransportModel

_PROPAGATOR_ERROR = 1e-7  # the relative error of a propagator's look-up table
_LOST_PER_E_FOLD = 2.5  # of cooling; it is 2 for single collisions, and a spectrum's index less 1 for a steady loss
_DENSITY_TO_INTENSITY = LIGHT_SPEED / (4 * np.pi)  # I = cN/4π
AnyDensity = TypeVar("AnyDensity", bound="Density")


@dataclass(frozen=True, eq=False)
class Points:
    """Where a density is asked for: energies in GeV, and radii r > 0 in pc with the source's age in yr at each.

    The `tolerance` is relative. If `errors` is false, the approximations' errors may be left out, which saves time.
    Transport models that are asked at the same `Points` keep their common time integral in `shared`.
    """

    energies: Array
    radii: Array
    ages: Values
    tolerance: float = TOLERANCE
    errors: bool = True
    shared: dict[Any, TimeIntegral] = field(default_factory=dict, init=False)

    @property
    def with_errors(self) -> "Points":
        """The same points, with the errors of the approximations."""
        return self if self.errors else replace(self, errors=True)


class Profile(NamedTuple):
    """N(E, r) of continuous injection, per pc³ and GeV, shaped (energy, point).

    `ballistic` is the part of the density that has never scattered, and `error` is its absolute numerical error.
    """

    density: Array
    ballistic: Array
    error: Array
    errors: Errors


class Burst(NamedTuple):
    """A burst's density inside the light front per pc³ and GeV, and the particles on that front per GeV."""

    density: Array
    front: Array
    errors: Errors
    front_errors: Errors


@dataclass(frozen=True, eq=False)  # a subclass that is no dataclass equals only itself, whatever it holds
class Density(ABC):
    """Where a source's particles are, by one transport model in one geometry.

    One that is the same in all directions is a `RoundDensity`, and has a sky already. Any other names its `symmetry`,
    under which `sky.registry` lists its `Sky`. Its own parameters are fields of a frozen dataclass.

    Parameters
    ----------
    halo : Halo
    model : TransportModel

    Examples
    --------
    >>> density = build_density(load_config({}).settings(), MODELS["random_flight"])
    >>> intensity, errors = density.at_earth(np.array([1e3]), distance=250.0)
    """

    halo: Halo
    model: TransportModel
    symmetry: ClassVar[str]

    @property
    @abstractmethod
    def round(self) -> "RoundDensity":
        """The density of which this one is a shifted or stretched image, or itself."""

    @property
    def compression(self) -> float:
        """The factor by which this density exceeds that of its `round` image."""
        return 1.0

    @property
    def axes(self) -> dict[str, float]:
        """The factor by which the `round` image is stretched along each named axis. It is 1 for the first."""
        return {"": 1.0}

    @property
    def surroundings(self) -> Surroundings | None:
        """What the simulation needs to know of this geometry. One without them is never simulated."""
        return None

    @property
    def convolution(self) -> "Density":
        """This density by the convolution alone."""
        return self

    @property
    def plan(self) -> Plan | None:
        """How the simulation corrects that convolution, if it does."""
        return None

    def from_earth(self, distance: float, ago: Values = 0.0) -> Array:
        """Return Earth's radius in the `round` image, around the place where the source was that many years ago."""
        return np.full(np.shape(ago), distance)

    def earth(self, energies: Array, distance: float, tolerance: float) -> Points:
        """Return Earth as a point of the `round` image. The source is d/c older than we see it."""
        radius = np.atleast_1d(self.from_earth(distance))
        return Points(energies, radius, self.halo.age + distance / LIGHT_SPEED, tolerance)

    @abstractmethod
    def at_earth(self, energies: Array, distance: float, tolerance: float = TOLERANCE) -> tuple[Array, Errors]:
        """Return the intensity cN/4π of continuous injection at Earth, per GeV, pc², year and sr, and its errors.

        It includes particles that left the source up to d/c later than the light that we see now.
        """

    def round_bursts_at_earth(self, energies: Array, ages: Array, distance: float) -> Burst:
        """Return the `round` image's bursts at Earth, as [energy, age]. The ages count from when their light came."""
        flight_times = ages + distance / LIGHT_SPEED
        return self.round.burst(energies[:, None], flight_times, self.from_earth(distance, ages))

    def bursts_at_earth(self, energies: Array, ages: Array, distance: float) -> Array:
        """Return the intensity cN/4π of such bursts as [energy, age], in the unit of `at_earth`."""
        return self.round_bursts_at_earth(energies, ages, distance).density * self.compression * _DENSITY_TO_INTENSITY


class RoundDensity(Density):
    """A density that depends only on the distance from the source.

    A new one needs `continuous` and `propagator`, and `breakpoints` if it has kinks.

    Examples
    --------
    >>> class Halved(RoundDensity):
    ...     def continuous(self, points):
    ...         whole = OneZone(self.halo, self.model).continuous(points)
    ...         return Profile(whole.density / 2, whole.ballistic / 2, whole.error / 2, whole.errors)
    ...
    ...     def propagator(self, r, time, rate):
    ...         return OneZone(self.halo, self.model).propagator(r, time, rate) / 2
    """

    symmetry = "sphere"

    @abstractmethod
    def continuous(self, points: Points) -> Profile:
        """Return N(E, r) of continuous injection."""

    @abstractmethod
    def propagator(self, r: Values, time: Values, rate: Values) -> Array:
        """Return ρ(r, τ) per pc³ inside the front, for τ > 0 and the rate λ = c²/3D̄ per year. Arguments broadcast."""

    @property
    def round(self) -> "RoundDensity":
        return self

    @property
    def medium(self) -> RadialMedium:
        """How D depends on the radius."""
        return self.surroundings.medium if self.surroundings else UNIFORM

    @property
    def source_radius(self) -> float:
        """The radius within which particles start. It is 0 for a point."""
        return self.surroundings.source_radius if self.surroundings else 0.0

    @property
    def breakpoints(self) -> Array:
        """The ascending radii at which the density has a kink or a step."""
        return self.medium.breakpoints

    @property
    def edges(self) -> Array:
        """The `breakpoints`, and the radii at which the gas has its greatest steps and bends."""
        return np.union1d(self.breakpoints, self.halo.gas.edges if self.halo.gas else [])

    @property
    def approximations(self) -> tuple[Approximation, ...]:
        """The approximations whose errors this geometry may report, for any transport model."""
        return (MEAN_DIFFUSION, DENSE_GAS) if self.halo.gas else (MEAN_DIFFUSION,)

    def reach(self, in_uniform_medium: float) -> float:
        """Return the radius reached by particles that would reach the given one with the halo's D everywhere."""
        return in_uniform_medium

    def directions(self, energies: Array, nearest: float, farthest: float, resolution: float) -> Directions:
        """Return the particles' distribution of directions between two radii, for small-angle scattering."""
        return Directions(self.halo, energies, nearest, farthest, resolution)

    def propagator_on_lines(self, r: Array, time: Array, rates: Array, resolution: float) -> Array:
        """Return the `propagator` at the nodes of lines of sight, for rates[node, energy]. It may be interpolated."""
        return self.propagator(r[:, None], time[:, None], rates)

    def front_depth(self, rate: Array, time: Values) -> Array:
        """Return the optical depth ∫λ dt for scattering along a straight flight from the source."""
        return rate * time

    def integrand(self, energy: Values, r: Values, time: Values) -> Array:
        """Return dN/dτ = Q₀·L(age − τ)·G(E, τ)·ρ(r, τ; D̄) inside the front, per pc³, GeV and year."""
        halo = self.halo
        path = halo.path(energy, time)
        source = halo.injection_rate * halo.history.luminosity(halo.age - time) * path.weight
        return source * self.propagator(r, time, path.rate)

    def ballistic(self, energy: Array, r: Array, age: Values, with_mean_d: bool = False) -> tuple[Array, Values]:
        """Return the density of unscattered particles, Q₀·L(age − τ)·G(E, τ)·P/(4πr²c) at τ = r/c.

        P is the share that flies so far without scattering, which is exp(−λr/c) for a random flight. The second result
        is the relative error from the mean D if `with_mean_d` asks for it, and else 0.
        """
        halo = self.halo
        light_time = r / LIGHT_SPEED
        time = self.model.straight_flight_time(light_time)
        if time is None:
            return np.zeros(np.broadcast_shapes(energy.shape, r.shape)), 0.0
        path = halo.path(energy, time)
        streaming = halo.injection_rate / (4 * np.pi * LIGHT_SPEED * r**2)
        unscattered = self.model.unscattered(self.front_depth(path.rate, light_time))
        density = streaming * halo.history.luminosity(age - time) * path.weight * unscattered
        error = mean_diffusion.error_on_front(halo, energy, path, time) if with_mean_d else 0.0
        return density, error

    def integrated(self, points: Points, medium: Inhomogeneity | None = None, drift: float = 0.0) -> Profile:
        """Return N(E, r) of continuous injection, as the compiled `TimeIntegral` plus the `ballistic` particles."""
        key = (id(self.halo), medium, drift)
        if key not in points.shared:
            points.shared[key] = TimeIntegral(
                self.halo, points.energies, points.radii, points.ages, points.tolerance, medium, drift
            )
        with_mean_d = self.model.law is not None and points.errors
        scattered, quadrature_error, scattered_mean_d = points.shared[key](self.model, with_mean_d)
        ballistic, ballistic_mean_d = self.ballistic(points.energies[:, None], points.radii, points.ages, with_mean_d)
        total = scattered + ballistic
        numerical_error = quadrature_error + (_PROPAGATOR_ERROR + self.halo.green.error) * total
        errors: Errors = {}
        if points.errors:
            longest = points.ages - self.halo.history.active[0]
            errors = self._gas_errors(points.energies[:, None], np.broadcast_to(longest, points.radii.shape))
        if with_mean_d:
            absolute = scattered_mean_d + ballistic * ballistic_mean_d
            errors[MEAN_DIFFUSION] = np.divide(absolute, total, out=np.zeros_like(total), where=total > 0)
        return Profile(total, ballistic, numerical_error, errors)

    def _gas_errors(self, energy: Values, time: Values) -> Errors:
        """Return the share of particles that the gas beyond the least has cooled away after that time, if it varies."""
        halo = self.halo
        if not halo.gas:
            return {}
        diffusion = LIGHT_SPEED**2 / (3 * halo.scattering_rate(energy))
        e_folds = (
            halo.gas.densest_losses.rate(energy) / energy * halo.gas.time_in_the_densest(self.medium, diffusion, time)
        )
        return {DENSE_GAS: _LOST_PER_E_FOLD * e_folds}

    def burst_errors(self, rate: Array, time: Values, r: Values) -> Errors:
        """Return the relative errors that this geometry adds to a burst, besides that of the mean D."""
        return {}

    def burst(self, energy: Values, age: Values, r: Values) -> Burst:
        """Return N = N₀·G(E, τ)·ρ(r, τ; D̄) at τ = `age`. It is NaN for a model that does not describe bursts."""
        halo = self.halo
        model = self.model
        path = halo.path(energy, age)
        particles = (halo.burst_amount if model.has_bursts else np.nan) * path.weight
        density = particles * self.propagator(r, age, path.rate)
        front = particles * model.front(self.front_depth(path.rate, age))
        errors = self._gas_errors(energy, age)
        front_errors = dict(errors)
        if not (model.law or errors):
            return Burst(density, front, {}, {})

        scatterings = path.rate * age
        if model.law:
            sensitivity = mean_diffusion.sensitivity(halo, model.law, energy, path.initial, path.rate, age)
            errors[MEAN_DIFFUSION] = mean_diffusion.error_inside(sensitivity, scatterings, r / (LIGHT_SPEED * age))
            errors |= self.burst_errors(path.rate, age, r)
            front_errors[MEAN_DIFFUSION] = mean_diffusion.error_on_front(halo, energy, path, age)
        # An error matters only where there is something left to be wrong about.
        gaussian_peak = particles * (path.rate / LIGHT_SPEED) ** 3 * closed_forms.gaussian(0.0, scatterings)
        is_bright = density > FAINTEST * gaussian_peak
        errors = {approximation: error * is_bright for approximation, error in errors.items()}
        is_bright = front > FAINTEST * particles
        front_errors = {approximation: error * is_bright for approximation, error in front_errors.items()}
        return Burst(density, front, errors, front_errors)

    def at_earth(self, energies: Array, distance: float, tolerance: float = TOLERANCE) -> tuple[Array, Errors]:
        return as_intensity(self.continuous(self.earth(energies, distance, tolerance)))


def coarse_grained(density: AnyDensity, width: float) -> AnyDensity:
    """Return the density for integrals over energy and space, without the source's noise within that logarithmic width.

    Such an integral would otherwise need nodes for each row of a noisy table, and so would each node's time integral.
    """
    halo = density.halo
    spectrum = halo.spectrum.coarse_grained(width)
    history = halo.history.coarse_grained(width)
    if spectrum is halo.spectrum and history is halo.history:
        return density
    return replace(density, halo=replace(halo, spectrum=spectrum, history=history))


def as_intensity(profile: Profile) -> tuple[Array, Errors]:
    """Return the intensity cN/4π at a profile's first point, with its errors."""
    errors = {approximation: error[:, 0] for approximation, error in profile.errors.items()}
    return profile.density[:, 0] * _DENSITY_TO_INTENSITY, errors


@final  # a sky takes its model's compiled propagator in place of ours
@dataclass(frozen=True)
class OneZone(RoundDensity):
    """A source at rest in a uniform medium. It reports no error for the approximations that it is `free_of`."""

    free_of: tuple[Approximation, ...] = ()

    @property
    def approximations(self) -> tuple[Approximation, ...]:
        return *super().approximations, *self.free_of

    @property
    def surroundings(self) -> Surroundings:
        return Surroundings()

    def continuous(self, points: Points) -> Profile:
        return self.integrated(points)

    def propagator(self, r: Values, time: Values, rate: Values) -> Array:
        scatterings = np.asarray(rate) * time
        # The model works in mean free paths. Scaling r through ξ = r/cτ keeps r = cτ exactly on the front.
        scaled = self.model.density(r / (LIGHT_SPEED * time) * scatterings, scatterings)
        return scaled * (np.asarray(rate) / LIGHT_SPEED) ** 3


@dataclass(frozen=True)
class Moving(Density):
    """A source that crosses the line of sight at `speed` pc/yr, toward the position angle `heading` in radians."""

    speed: float
    heading: float
    symmetry = "track"

    @property
    def round(self) -> OneZone:
        return OneZone(self.halo, self.model)

    def at_earth(self, energies: Array, distance: float, tolerance: float = TOLERANCE) -> tuple[Array, Errors]:
        points = self.earth(energies, distance, tolerance)
        return as_intensity(self.round.integrated(points, drift=self.speed / LIGHT_SPEED))

    @property
    def surroundings(self) -> Surroundings:
        return Surroundings(speed=self.speed, heading=self.heading)

    def from_earth(self, distance: float, ago: Values = 0.0) -> Array:
        return np.hypot(distance, self.speed * np.asarray(ago))
