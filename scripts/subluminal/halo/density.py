"""The particles around a source, in pc, yr and GeV: what callers may ask of a density, and a uniform medium."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar, final

import numpy as np

from subluminal.constants import FAINTEST, LIGHT_SPEED
from subluminal.halo import mean_diffusion
from subluminal.halo.directions import Directions
from subluminal.halo.model import Halo
from subluminal.halo.simulated.plan import Plan
from subluminal.halo.surroundings import Surroundings
from subluminal.halo.time_integral import TOLERANCE, Inhomogeneity, TimeIntegral
from subluminal.numerics.arrays import Array, Values
from subluminal.propagators import closed_forms
from subluminal.transport.model import TransportModel

_TABLE_ERROR = 1e-7
_DENSITY_TO_INTENSITY = LIGHT_SPEED / (4 * np.pi)
AnyDensity = TypeVar("AnyDensity", bound="Density")


class Approximation(NamedTuple):
    """One whose error we estimate: its word in a variable's name, what it is, and what a user can do about it.

    A result `warns` where the error passes 1%. One that `is_ours` comes from the convolution, so that the simulation is
    free of it. Any other lies in the model itself.
    """

    name: str
    subject: str
    advice: str = ""
    warns: bool = True
    is_ours: bool = True


Errors: TypeAlias = dict[Approximation, Array]  # relative; one that is missing does not apply
SIMULATE = "halo.simulate: auto is free of it"
MEAN_DIFFUSION = Approximation("mean_d", "the mean-D approximation", SIMULATE)
NOISE = Approximation("noise", "the simulation's noise", warns=False)  # it is above 0 just where a value is simulated
UNFINISHED = Approximation("unfinished", "the noise of a simulation that ran out of steps", "raise halo.max_steps")


def total_error(errors: Errors) -> Values:
    """Return the sum of the errors."""
    return sum(errors.values(), 0.0)


@dataclass(frozen=True, eq=False)
class Points:
    """Energies in GeV, and radii r > 0 in pc with the source's age in yr at each. Densities share work through it.

    `tolerance` is relative. Without `errors` those of the approximations may be left out, which saves time.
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
    """Per pc³ and GeV, shaped (energy, point): the density, its part on the front, and its numerical error."""

    density: Array
    ballistic: Array
    error: Array
    errors: Errors


class Burst(NamedTuple):
    """The density per pc³ and GeV, and the shell on the front per GeV, each with its errors."""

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
        """How many times denser it is than its `round` image."""
        return 1.0

    @property
    def axes(self) -> dict[str, float]:
        """How many times longer that image is along each axis, by its name. The first is not stretched."""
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
        """cN/4π per GeV, pc², year and sr, from continuous injection. It left up to d/c later than what we see."""

    def round_bursts_at_earth(self, energies: Array, ages: Array, distance: float) -> Burst:
        """Return the bursts[energy, age] of the `round` image at Earth, which were seen so long ago."""
        return self.round.burst(energies[:, None], ages + distance / LIGHT_SPEED, self.from_earth(distance, ages))

    def bursts_at_earth(self, energies: Array, ages: Array, distance: float) -> Array:
        """Return cN/4π as in `at_earth`, as [energy, age], from bursts that were seen so long ago."""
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
        """N(E, r) of continuous injection."""

    @abstractmethod
    def propagator(self, r: Values, time: Values, rate: Values) -> Array:
        """ρ(r, τ) per pc³ inside the front, for the halo's scattering rate per year, and τ > 0. Arguments broadcast."""

    @property
    def round(self) -> "RoundDensity":
        return self

    @property
    def breakpoints(self) -> Array:
        """The ascending radii at which the density has a kink or a step."""
        return np.empty(0)

    @property
    def diffusion_ratios(self) -> Array:
        """D over the halo's, in each of the shells that the `breakpoints` divide space into."""
        return np.ones(self.breakpoints.size + 1)

    @property
    def approximations(self) -> tuple[Approximation, ...]:
        """All whose errors it gives, for any model."""
        return (MEAN_DIFFUSION,)

    def reach(self, in_uniform_medium: float) -> float:
        """How far out particles get that would reach so far with the halo's D everywhere."""
        return in_uniform_medium

    def directions(self, energies: Array, nearest: float, farthest: float, resolution: float) -> Directions:
        """Where the particles point, between these radii, if their directions diffuse."""
        return Directions(self.halo, energies, nearest, farthest, resolution)

    def propagator_on_lines(self, r: Array, time: Array, rates: Array, resolution: float) -> Array:
        """The `propagator` at nodes, for rates[node, particle], as roughly as a line of sight allows."""
        return self.propagator(r[:, None], time[:, None], rates)

    def front_depth(self, rate: Array, time: Values) -> Array:
        """The scatterings that a particle on the front has escaped."""
        return rate * time

    def integrand(self, energy: Values, r: Values, time: Values) -> Array:
        """dN/dτ of continuous injection, per pc³, GeV and year inside the front."""
        halo, path = self.halo, self.halo.path(energy, time)
        source = halo.injection_rate * halo.history.luminosity(halo.age - time) * path.weight
        return source * self.propagator(r, time, path.rate)

    def ballistic(self, energy: Array, r: Array, age: Values, risk: bool = False) -> tuple[Array, Values]:
        """q(E₀) L(age − τ)·b(E₀)/b(E)·unscattered(λr/c)/(4πr²c) of those that fly straight, and its mean-D error."""
        halo, light_time = self.halo, r / LIGHT_SPEED
        if (time := self.model.straight_flight_time(light_time)) is None:
            return np.zeros(np.broadcast_shapes(energy.shape, r.shape)), 0.0
        path, flux = halo.path(energy, time), halo.injection_rate / (4 * np.pi * LIGHT_SPEED * r**2)
        left = self.model.unscattered(self.front_depth(path.rate, light_time))
        density = flux * halo.history.luminosity(age - time) * path.weight * left
        return density, mean_diffusion.error_on_front(halo, energy, path, time) if risk else 0.0

    def integrated(self, points: Points, medium: Inhomogeneity | None = None, drift: float = 0.0) -> Profile:
        """`continuous`, by the compiled `TimeIntegral` of the model's own propagator."""
        if (key := (id(self.halo), medium, drift)) not in points.shared:
            where = points.energies, points.radii, points.ages
            points.shared[key] = TimeIntegral(self.halo, *where, points.tolerance, medium, drift)
        risky = self.model.law is not None and points.errors
        scattered, error, risk = points.shared[key](self.model, risky)
        front, front_risk = self.ballistic(points.energies[:, None], points.radii, points.ages, risky)
        total = scattered + front
        relative = np.divide(risk + front * front_risk, total, out=np.zeros_like(total), where=total > 0)
        return Profile(
            total,
            front,
            error + (_TABLE_ERROR + self.halo.green.error) * total,
            {MEAN_DIFFUSION: relative} if risky else {},
        )

    def burst_errors(self, rate: Array, time: Values, r: Values) -> Errors:
        """Those of an exact model's burst besides the mean D."""
        return {}

    def burst(self, energy: Values, age: Values, r: Values) -> Burst:
        """N(E, r, τ) = n(E₀)·b(E₀)/b(E)·ρ(r, τ; D̄); 0 past the cooling time, and NaN for a model without bursts."""
        halo, model, path = self.halo, self.model, self.halo.path(energy, age)
        amount = (halo.burst_amount if model.has_bursts else np.nan) * path.weight
        density = amount * self.propagator(r, age, path.rate)
        front, scatterings = amount * model.front(self.front_depth(path.rate, age)), path.rate * age
        if not model.law:
            return Burst(density, front, {}, {})
        sensitivity = mean_diffusion.sensitivity(halo, model.law, energy, path.initial, path.rate, age)
        inside = mean_diffusion.error_inside(sensitivity, scatterings, r / (LIGHT_SPEED * age))
        errors = {MEAN_DIFFUSION: inside} | self.burst_errors(path.rate, age, r)
        # An error matters only where there is something left to be wrong about.
        counts = density > FAINTEST * amount * (path.rate / LIGHT_SPEED) ** 3 * closed_forms.gaussian(0.0, scatterings)
        on_front = mean_diffusion.error_on_front(halo, energy, path, age) * (front > FAINTEST * amount)
        return Burst(density, front, {one: error * counts for one, error in errors.items()}, {MEAN_DIFFUSION: on_front})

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
    """cN/4π at a profile's first point, with its errors."""
    return profile.density[:, 0] * _DENSITY_TO_INTENSITY, {one: error[:, 0] for one, error in profile.errors.items()}


@final  # a sky takes its model's compiled propagator in place of ours
@dataclass(frozen=True)
class OneZone(RoundDensity):
    """A source at rest in a uniform medium. It reports no error for the approximations that it is `free_of`."""

    free_of: tuple[Approximation, ...] = ()

    @property
    def approximations(self) -> tuple[Approximation, ...]:
        return MEAN_DIFFUSION, *self.free_of

    @property
    def surroundings(self) -> Surroundings:
        return Surroundings()

    def continuous(self, points: Points) -> Profile:
        return self.integrated(points)

    def propagator(self, r: Values, time: Values, rate: Values) -> Array:
        scatterings = np.asarray(rate) * time
        # Through ξ, so that r = cτ is on the front whatever the rate rounds to.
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
