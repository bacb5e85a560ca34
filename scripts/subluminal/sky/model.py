"""The interface of every sky: an intensity I(E, θ, φ) around a source, and the integrals of it that callers need.

θ is the angle from the source, from 0 to π, and the position angle φ runs from north through east. Both are in radians.
I is per GeV, pc², year and sr. From I alone, `Sky` computes

    the mean in a ring or sector,   Ī(θ) = ∫ I dφ/Δφ,
    the flux within an aperture,    F(θ) = Δφ·∫₀^θ Ī sin θ′ dθ′,

and the mean in each pixel of a map. The integral over φ is a sum over *wedges*, the pieces into which a ring is cut.
That over θ is a Gauss rule on panels in ln θ.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import lambertw

from subluminal.halo.approximations import Approximation, Errors
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.quadrature import composite_gauss, gauss, subdivide
from subluminal.sky.pixels import Pixels
from subluminal.sky.wedge_pixels import pixel_fluxes
from subluminal.sky.wedges import SAME_EDGE, TURN, Fan, Wedges

Linear: TypeAlias = Callable[[Array], Array]  # a linear map of values[energy, ...], such as a sum over bins
NO_CUTS = np.empty(0)

# The integral over θ, at a resolution of 1.
_NODES_PER_PANEL = 4
_PANELS_PER_E_FOLD = 1.1
_CORE_SHARE = 0.2  # of the finest structure; the first panel ends there, since I is flat or a pure cusp within
_WIDE_ANGLES = np.arange(1, 8) * np.pi / 8  # breakpoints, since sin θ is no power of θ there
_RINGS_AT_ONCE = 1000  # bounds the memory

# The wedges from which a map's pixels are summed.
_INNERMOST_RING = 0.03  # of a pixel
_FINENESS_FOR_PIXELS = 4.0  # a pixel is much narrower than a sector


class Lattice(NamedTuple):
    """The angles of a sky's table. They descend from the `widest` to past the `smallest`, evenly in ln θ + θ."""

    widest: float
    smallest: float
    step: float = 0.03  # cubics on this step follow a Gaussian's tail to 0.1% for 9 e-folds
    blur: float = 0.0  # structure that is not round may be smoothed over this angle
    faintest: float = 0.0  # below this share of the peak of θ²I, errors count against it; far below, I may be set to 0

    def place(self, angles: Values) -> Array:
        """Return the fractional indices of the angles."""
        return (np.log(self.widest / np.asarray(angles)) + self.widest - angles) / self.step

    @property
    def size(self) -> int:
        """The number of its angles."""
        return int(self.place(self.smallest)) + 2

    def angles(self, count: int | None = None) -> Array:
        """Return its angles, or the first `count` of the same series."""
        return np.minimum(self.angles_of(np.arange(count or self.size)), self.widest)

    def angles_of(self, places: Array) -> Array:
        """Return the angles at these indices."""
        return self.angles_at(np.log(self.widest) + self.widest - self.step * places)

    @staticmethod
    def angles_at(variable: Array) -> Array:
        """Return the angles that have these values of ln θ + θ."""
        return lambertw(np.exp(variable)).real


class Noise(NamedTuple):
    """Relative errors of the ring means, of the flux within apertures with the point source, and of that source."""

    intensity: Array
    flux: Array
    point_source: Array


class Sky(ABC):
    """The intensity around a source, per GeV, pc², year and sr, with the energy along the first axis of every result.

    A new sky needs `intensity` and the attributes `point_source` and `finest`. The other methods follow from those,
    and a sky overrides them where it knows a faster way. Skies at the same energies add with +.

    Attributes
    ----------
    point_source : ndarray
        The flux from the source's own position, which no intensity holds.
    finest : float
        The angle below which the intensity is flat or a cusp.
    steep_cusp : bool
        Whether that cusp may be as steep as θ^(−4/3). Otherwise it is no steeper than 1/θ.
    flash : ndarray or float
        The fluence that the same source's burst sends from its own position, at its age 0.
    breakpoints : ndarray
        Angles between which the ring means are smooth, where that takes more than steps in ln θ.
    resolution : float
        The factor on the density of the grids of angles.
    axis : float
        The position angle along which the sky has its narrowest structure, on either side of the source.
    narrowest : float
        The width of that structure in position angle.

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
        """Return the intensity at points on the sky, without the point source.

        Parameters
        ----------
        angles : ndarray
            Each point's angle from the source in radians, with 0 < θ ≤ π.
        position_angles : ndarray
            Each point's position angle in radians, from north through east.

        Returns
        -------
        ndarray
            I[energy, point] in GeV⁻¹ pc⁻² yr⁻¹ sr⁻¹.
        """

    def copy_structure(self, other: "Sky") -> None:
        """Take the attributes that say how finely to look at the other sky."""
        for name in ("finest", "breakpoints", "resolution", "steep_cusp", "axis", "narrowest"):
            setattr(self, name, getattr(other, name))

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        """Return the rings at these angles, cut as finely as this sky needs, and at the position angles `cuts` too."""
        fan = Fan.graded(self.narrowest, cuts - self.axis, fineness * self.resolution**0.5).whole()
        values = self.intensity(np.repeat(angles, fan.nodes.size), np.tile(self.axis + fan.nodes, angles.size))
        return Wedges(self.axis + fan.edges, values.reshape(-1, angles.size, fan.nodes.size))

    def sector_means(self, angles: Array, first: float, last: float) -> Array:
        """Return the mean intensity[energy, angle] between two position angles, of which the last is the greater."""
        cuts = np.array([first, last]) if last - first < TURN else NO_CUTS
        groups = np.array_split(angles, int(np.ceil(angles.size / _RINGS_AT_ONCE)))
        return np.hstack([self.wedges(group, cuts).sector_means(first, last) for group in groups])

    def ring_means(self, angles: Array) -> Array:
        """Return the mean intensity[energy, angle] over all position angles."""
        return self.sector_means(angles, 0, TURN)

    def radial_rule(self, apertures: Array) -> tuple[Array, Array]:
        """Return ascending angles and their weights sin θ dθ, on panels that end at the apertures."""
        core = _CORE_SHARE * min(self.finest, apertures.min()) / self.resolution
        breakpoints = np.append(_WIDE_ANGLES, self.breakpoints)
        breakpoints = breakpoints[breakpoints < apertures.max()].clip(core)
        log_edges = np.log(np.unique(np.concatenate([[core], apertures, breakpoints])))
        pieces = np.ceil(np.diff(log_edges) * _PANELS_PER_E_FOLD * self.resolution).astype(int)
        log_angles, log_weights = map(np.ravel, composite_gauss(subdivide(log_edges, pieces), _NODES_PER_PANEL))

        # Within the core θ = core·uⁿ. That is exact for a cusp 1/θ with n = 1, and for θ^(−4/3) with n = 3.
        n = 3 if self.steep_cusp else 1
        u, du = gauss(_NODES_PER_PANEL)
        angles = np.append(core * u**n, np.exp(log_angles))
        log_weights = np.append(n * du / u, log_weights)
        return angles, np.sin(angles) * angles * log_weights

    def observe(
        self, angles: Array, apertures: Array, sector: tuple[float, float] | None = None
    ) -> tuple[Array, Array]:
        """Return the mean intensity at the angles and the flux within the apertures, in whole rings or in a sector."""
        nodes, weights = self.radial_rule(apertures)
        all_angles = np.append(angles, nodes)
        first, last = sector or (0, TURN)
        means = self.sector_means(all_angles, first, last) if sector else self.ring_means(all_angles)
        at_angles, at_nodes = np.split(means, [angles.size], axis=1)
        enclosed = np.cumsum(at_nodes * (last - first) * weights, axis=1)
        return at_angles, enclosed[:, np.searchsorted(nodes, apertures) - 1]

    def flux_within(self, apertures: Array, sector: tuple[float, float] | None = None) -> Array:
        """Return ∫ I dΩ as [energy, aperture], without the point source, in whole rings or in a sector."""
        return self.observe(np.empty(0), apertures, sector)[1]

    @cached_property
    def total_flux(self) -> Array:
        """The flux from all directions, with the point source."""
        return self.flux_within(np.array([np.pi]))[:, 0] + self.point_source

    def wedges_and_core(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> tuple[Wedges, Array]:
        """Return the `wedges` at descending angles, and the flux[energy, wedge] per position angle within the last."""
        nodes, weights = self.radial_rule(angles[-1:])
        edges, means = self.wedges(np.append(angles, nodes), cuts, fineness)
        at_angles, at_nodes = np.split(means, [angles.size], axis=1)
        return Wedges(edges, at_angles), weights @ at_nodes

    def pixel_means(self, pixels: Pixels) -> Array:
        """Return the mean intensity[energy, y, x] in each pixel, without the point source. Use a `tabulated` sky."""
        corner_angles, _ = pixels.polar_corners
        lattice = Lattice(float(corner_angles.max()), _INNERMOST_RING * pixels.size)
        angles = lattice.angles()
        (edges, means), cores = self.wedges_and_core(angles, fineness=_FINENESS_FOR_PIXELS)
        fluxes = pixel_fluxes(edges, means, cores, angles, lattice.step, pixels.polar_corners, pixels.near.ravel())
        return fluxes.reshape(-1, *pixels.near.shape) / pixels.solid_angles.clip(1e-30)

    def tabulated(self, lattice: Lattice) -> "Sky":
        """Return the same sky within the lattice's widest angle, in a form that is cheap to ask many times."""
        return self

    def mapped(self, linear: Linear) -> "Sky":
        """Return the sky after a linear map over its energies: at other energies, in bins or in other units."""
        return _Combined([self], linear)

    def __add__(self, other: "Sky") -> "Sky":
        return _Combined([self, other], np.asarray)

    def errors(self, angles: Array) -> Errors:
        """Return the estimated relative error of the `ring_means`, for each approximation."""
        return {}

    def flux_errors(self, apertures: Array) -> Errors:
        """Return the estimated relative error of the `flux_within`, for each approximation."""
        return {}

    def noise(self, angles: Array, apertures: Array) -> Noise:
        """Return the relative standard errors of a simulated sky. They are 0 at the energies that are not simulated."""
        energies = self.point_source.size
        return Noise(np.zeros((energies, angles.size)), np.zeros((energies, apertures.size)), np.zeros(energies))

    def model_errors(self, angles: Array) -> Errors:
        """Return those of the `errors` that lie in the model itself, so that no simulation removes them."""
        return {}

    def burst(self, age: float) -> "Sky | None":
        """Return the sky of the same source's burst, which was seen that many years ago, if it has one."""
        return None


class _Combined(Sky):
    """A linear map of a sum of skies: I = linear(Σ Iₖ)."""

    def __init__(self, parts: Sequence[Sky], linear: Linear) -> None:
        self._parts = parts
        self._linear = linear
        self.point_source = self._combine([part.point_source for part in parts])
        self.finest = min(part.finest for part in parts)
        self.narrowest, self.axis = min((part.narrowest, part.axis) for part in parts)
        self.breakpoints = np.concatenate([part.breakpoints for part in parts])
        self.resolution = max(part.resolution for part in parts)
        self.steep_cusp = any(part.steep_cusp for part in parts)

    def _combine(self, of_parts: Sequence[Array]) -> Array:
        total = reduce(np.add, of_parts)
        return self._linear(total.reshape(len(total), -1)).reshape(-1, *total.shape[1:])

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        return self._combine([part.intensity(angles, position_angles) for part in self._parts])

    def ring_means(self, angles: Array) -> Array:
        return self._combine([part.ring_means(angles) for part in self._parts])

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        """Return wedges that have the edges of all parts."""
        first, *others = (part.wedges(angles, cuts, fineness) for part in self._parts)
        if not others:
            return Wedges(first.edges, self._combine([first.means]))
        start = first.edges[0]
        edges = np.unique(np.concatenate([first.edges, *(start + (other.edges - start) % TURN for other in others)]))
        edges = edges[np.diff(edges, prepend=-np.inf) > SAME_EDGE]
        middles = (edges[1:] + edges[:-1]) / 2
        return Wedges(edges, self._combine([wedges.at(middles) for wedges in (first, *others)]))

    def pixel_means(self, pixels: Pixels) -> Array:
        if len(self._parts) == 1:  # the map comes first, since bins are fewer than their energies
            return super().pixel_means(pixels)
        return self._combine([part.pixel_means(pixels) for part in self._parts])

    def tabulated(self, lattice: Lattice) -> Sky:
        return _Combined([part.tabulated(lattice) for part in self._parts], self._linear)

    def errors(self, angles: Array) -> Errors:
        """Return the parts' errors, weighted by their intensities."""
        means = [part.ring_means(angles) for part in self._parts]
        errors = [part.errors(angles) for part in self._parts]
        total = np.maximum(self._combine(means), 1e-300)

        def weighted(approximation: Approximation) -> Array:
            absolute = [mean * error.get(approximation, 0) for mean, error in zip(means, errors, strict=True)]
            return self._combine(absolute) / total

        return {approximation: weighted(approximation) for approximation in set().union(*errors)}
