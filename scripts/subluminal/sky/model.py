"""What callers may ask of a sky. Angles are in radians, and position angles run from north through east."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import lambertw

from subluminal.halo.density import Errors
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.quadrature import composite_gauss, gauss, subdivide
from subluminal.sky.pixels import Pixels
from subluminal.sky.wedge_pixels import pixel_fluxes
from subluminal.sky.wedges import TURN, Fan, Wedges

Linear: TypeAlias = Callable[[Array], Array]  # a linear map of values[energy, ...], such as a sum over bins

_ORDER = 4
_CORE_SHARE = 0.2  # of the finest structure; within it the intensity is flat or a pure cusp
_PANELS_PER_E_FOLD = 1.1
_WIDE_ANGLES = np.arange(1, 8) * np.pi / 8  # breakpoints, since sin θ is no power of θ there
_RINGS_AT_ONCE = 1000  # bounds the memory
_CORE_OF_A_PIXEL, _FINENESS_FOR_PIXELS = 0.03, 4.0
NO_CUTS = np.empty(0)


class Lattice(NamedTuple):
    """Angles that descend from the `widest` to past the `smallest`, evenly in ln θ + θ: what a sky's table holds.

    Cubics on the default step follow a Gaussian's tail to 0.1% for 9 e-folds. Structure that is not round may be
    smoothed over the angle `blur`. Where θ²I is below the share `faintest` of its peak, errors count against
    that level, and far below it the table may hold 0.
    """

    widest: float
    smallest: float
    step: float = 0.03
    blur: float = 0.0
    faintest: float = 0.0

    def place(self, angles: Values) -> Array:
        """Fractional indices."""
        return (np.log(self.widest / np.asarray(angles)) + self.widest - angles) / self.step

    @property
    def size(self) -> int:
        """The number of its angles."""
        return int(self.place(self.smallest)) + 2

    def angles(self, count: int | None = None) -> Array:
        """Its own, or the first so many."""
        steps = self.step * np.arange(count or self.size)
        return np.minimum(self.angles_at(np.log(self.widest) + self.widest - steps), self.widest)

    @staticmethod
    def angles_at(variable: Array) -> Array:
        """Those that have these values of ln θ + θ."""
        return lambertw(np.exp(variable)).real


class Noise(NamedTuple):
    """Relative errors of the ring means, of the flux within apertures with the point source, and of that source."""

    intensity: Array
    flux: Array
    point_source: Array


class Sky(ABC):
    """The intensity around a source, per GeV, pc², year and sr, with the energy along the first axis of every result.

    A new sky needs `intensity` and the first two attributes. The other methods have defaults that follow from those,
    and that it overrides where it knows a faster way. Skies at the same energies add with +.

    Attributes
    ----------
    point_source : ndarray
        The flux from the source's own position, which no intensity holds.
    flash : ndarray or float
        The fluence from there of the same source's burst, at its age 0.
    finest : float
        The angle below which the intensity is flat or a cusp. It is no steeper than 1/θ, or θ^(−4/3) with `steep_cusp`.
    breakpoints : ndarray
        Angles between which the ring means are smooth, where that takes more than steps in ln θ.
    resolution : float
        Multiplies the density of the grids of angles.
    axis, narrowest : float
        A position angle, and the least change of it over which the intensity varies, there or half a turn away.

    Examples
    --------
    >>> sky = sky_of(build_scene(load_config({"gamma": {}}).settings(), MODELS["random_flight"], [2e4]))
    >>> within_a_degree = sky.flux_within(np.radians([1.0]))[:, 0] + sky.point_source
    """

    point_source: Array
    finest: float
    flash: Values = 0.0
    breakpoints: Array = np.empty(0)
    resolution: float = 1.0
    steep_cusp: bool = False
    axis: float = 0.0
    narrowest: float = 1.0

    @abstractmethod
    def intensity(self, angles: Array, position_angles: Array) -> Array:
        """At points 0 < θ ≤ π from the source, shaped (energy, point)."""

    def copy_structure(self, other: "Sky") -> None:
        """Take the attributes that say how finely to look at the other sky."""
        for name in ("finest", "breakpoints", "resolution", "steep_cusp", "axis", "narrowest"):
            setattr(self, name, getattr(other, name))

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        """The rings at these angles, cut as finely as this sky needs, and at the position angles `cuts` too."""
        fan = Fan.graded(self.narrowest, cuts - self.axis, fineness * self.resolution**0.5).whole()
        values = self.intensity(np.repeat(angles, fan.nodes.size), np.tile(self.axis + fan.nodes, angles.size))
        return Wedges(self.axis + fan.edges, values.reshape(-1, angles.size, fan.nodes.size))

    def sector_means(self, angles: Array, first: float, last: float) -> Array:
        """The mean intensity[energy, angle] between two position angles, of which the last is the greater."""
        cuts = np.array([first, last]) if last - first < TURN else NO_CUTS
        groups = np.array_split(angles, -(-angles.size // _RINGS_AT_ONCE))
        return np.hstack([self.wedges(group, cuts).sector_means(first, last) for group in groups])

    def ring_means(self, angles: Array) -> Array:
        """The mean intensity[energy, angle] over all position angles."""
        return self.sector_means(angles, 0, 2 * np.pi)

    def radial_rule(self, apertures: Array) -> tuple[Array, Array]:
        """Ascending angles and their weights sin θ dθ, on panels that end at the apertures."""
        inner = _CORE_SHARE * min(self.finest, apertures.min()) / self.resolution
        breakpoints = np.append(_WIDE_ANGLES, self.breakpoints)
        edges = np.log(
            np.unique(np.concatenate([[inner], apertures, breakpoints[breakpoints < apertures.max()].clip(inner)]))
        )
        pieces = np.ceil(np.diff(edges) * _PANELS_PER_E_FOLD * self.resolution).astype(int)
        logs, weights = (part.ravel() for part in composite_gauss(subdivide(edges, pieces), _ORDER))
        # The innermost panel is linear, which is exact for the cusp 1/θ, or cubic for a steep one.
        (shares, steps), power = gauss(_ORDER), 3 if self.steep_cusp else 1
        nodes = np.append(inner * shares**power, np.exp(logs))
        return nodes, np.sin(nodes) * nodes * np.append(power * steps / shares, weights)

    def observe(
        self, angles: Array, apertures: Array, sector: tuple[float, float] | None = None
    ) -> tuple[Array, Array]:
        """The `ring_means` at the angles and the `flux_within` the apertures, in one pass."""
        nodes, areas = self.radial_rule(apertures)
        every, (first, last) = np.append(angles, nodes), sector or (0, 2 * np.pi)
        means = self.sector_means(every, first, last) if sector else self.ring_means(every)
        enclosed = np.cumsum(means[:, angles.size :] * (last - first) * areas, axis=1)
        return means[:, : angles.size], enclosed[:, np.searchsorted(nodes, apertures) - 1]

    def flux_within(self, apertures: Array, sector: tuple[float, float] | None = None) -> Array:
        """∫ I dΩ as [energy, aperture], without the point source; over all position angles, or between two."""
        return self.observe(np.empty(0), apertures, sector)[1]

    @cached_property
    def total_flux(self) -> Array:
        """From all directions, with the point source."""
        return self.flux_within(np.array([np.pi]))[:, 0] + self.point_source

    def wedges_and_core(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> tuple[Wedges, Array]:
        """The `wedges` at descending angles, and the flux[energy, wedge] per position angle within the last."""
        nodes, areas = self.radial_rule(angles[-1:])
        edges, means = self.wedges(np.append(angles, nodes), cuts, fineness)
        return Wedges(edges, means[:, : angles.size]), areas @ means[:, angles.size :]

    def pixel_means(self, pixels: Pixels) -> Array:
        """The mean intensity[energy, y, x] in each pixel, without the point source. Ask it of a `tabulated` sky."""
        corners = pixels.polar_corners
        lattice = Lattice(float(corners[0].max()), _CORE_OF_A_PIXEL * pixels.size)
        (edges, means), cores = self.wedges_and_core(angles := lattice.angles(), fineness=_FINENESS_FOR_PIXELS)
        fluxes = pixel_fluxes(edges, means, cores, angles, lattice.step, corners, pixels.near.ravel())
        return fluxes.reshape(-1, *pixels.near.shape) / pixels.solid_angles.clip(1e-30)

    def tabulated(self, lattice: Lattice) -> "Sky":
        """The same sky within the lattice's widest angle, in a form that is cheap to ask many times."""
        return self

    def mapped(self, linear: Linear) -> "Sky":
        """At other energies, in bins or in other units."""
        return _Combined([self], linear)

    def __add__(self, other: "Sky") -> "Sky":
        return _Combined([self, other], np.asarray)

    def errors(self, angles: Array) -> Errors:
        """The estimated relative error of the `ring_means`, for each approximation."""
        return {}

    def flux_errors(self, apertures: Array) -> Errors:
        """Likewise of the `flux_within`."""
        return {}

    def noise(self, angles: Array, apertures: Array) -> Noise:
        """Return the relative standard errors of a simulated sky. They are 0 at the energies that are not simulated."""
        energies = self.point_source.size
        return Noise(np.zeros((energies, angles.size)), np.zeros((energies, apertures.size)), np.zeros(energies))

    def model_errors(self, angles: Array) -> Errors:
        """Return those of the `errors` that lie in the model itself, so that no simulation removes them."""
        return {}

    def burst(self, age: float) -> "Sky | None":
        """The sky of the same source's burst, which was seen that many years ago, if it has one."""
        return None


class _Combined(Sky):
    """A linear map of a sum of skies."""

    def __init__(self, parts: Sequence[Sky], linear: Linear) -> None:
        self._parts, self._linear = parts, linear
        self.point_source, self.finest = self._sum(lambda part: part.point_source), min(part.finest for part in parts)
        self.narrowest, self.axis = min((part.narrowest, part.axis) for part in parts)
        self.breakpoints = np.concatenate([part.breakpoints for part in parts])
        self.resolution, self.steep_cusp = max(part.resolution for part in parts), any(one.steep_cusp for one in parts)

    def _sum(self, of: Callable[[Sky], Array]) -> Array:
        total = reduce(np.add, map(of, self._parts))
        return self._linear(total.reshape(len(total), -1)).reshape(-1, *total.shape[1:])

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        return self._sum(lambda part: part.intensity(angles, position_angles))

    def ring_means(self, angles: Array) -> Array:
        return self._sum(lambda part: part.ring_means(angles))

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        """On the edges of all parts."""
        own = {part: part.wedges(angles, cuts, fineness) for part in self._parts}
        first, *others = (one.edges for one in own.values())
        if not others:
            return Wedges(first, self._sum(lambda part: own[part].means))
        edges = np.unique(np.concatenate([first, *(first[0] + (one - first[0]) % TURN for one in others)]))
        edges = edges[np.diff(edges, prepend=-np.inf) > 1e-12]
        return Wedges(edges, self._sum(lambda part: own[part].at((edges[1:] + edges[:-1]) / 2)))

    def pixel_means(self, pixels: Pixels) -> Array:
        if len(self._parts) == 1:  # bins are fewer than their energies
            return super().pixel_means(pixels)
        return self._sum(lambda part: part.pixel_means(pixels))

    def tabulated(self, lattice: Lattice) -> Sky:
        return _Combined([part.tabulated(lattice) for part in self._parts], self._linear)

    def errors(self, angles: Array) -> Errors:
        parts, total = {part: part.errors(angles) for part in self._parts}, np.maximum(self.ring_means(angles), 1e-300)
        found = {one for errors in parts.values() for one in errors}
        return {one: self._sum(lambda part: part.ring_means(angles) * parts[part].get(one, 0)) / total for one in found}  # noqa: B023
