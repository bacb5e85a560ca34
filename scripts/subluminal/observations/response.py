"""What a halo predicts for fluxes in rings on the sky, and for particles at Earth.

A row of a table is linear in the intensity I(E, θ) at the angle θ from the source:

    row = ∫ dE Eᵏ ∫ dΩ W(θ, E) I(E, θ).

The power k is 0 for a flux of photons, 1 for one of energy, and 2 for e2dnde. W is the chance that the PSF puts a
photon from the angle θ into the ring, divided by the ring's solid angle if the row is a brightness. Particles at Earth
have only the integral over energy. Both integrals become sums, whose weights depend on no physical parameter, and so
are computed once. Angles are in radians, and energies in GeV.

A *term* is one energy of one row's sum. For the sum over θ, I is computed on one grid of angles, the *lattice*, and
cubics carry it to the *nodes* of each ring's Gauss rule. The *core* is the disk within the lattice's smallest angle.
Its flux, with that of the point source, is one more summand. A *view* is all that the rows depend on: the particles'
density and the distance, and for the sky also the process of emission and the energies, together a `Scene`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from subluminal.config.building import build_scene
from subluminal.config.particles import SHARES_AT_EARTH
from subluminal.halo.approximations import Approximation
from subluminal.halo.density import Density
from subluminal.io.psf.profile import Psf
from subluminal.numerics.arrays import Array, log_spaced
from subluminal.numerics.quadrature import composite_gauss, lagrange_weights
from subluminal.observations.measurement import Measurement
from subluminal.settings import Settings
from subluminal.sky.bands import Terms, band_terms, sampling
from subluminal.sky.model import Lattice, Sky
from subluminal.sky.psf import PSF, gaussian_psf, tabulated_psf
from subluminal.sky.registry import sky_of
from subluminal.sky.scene import Scene
from subluminal.sky.sightlines import sample_for_errors
from subluminal.sky.wedges import TURN

POWER_OF_ENERGY = {"dnde": 0, "e2dnde": 2, "flux": 0, "eflux": 1}

# The accuracy of the model's own values.
_SKY_RESOLUTION = 0.6  # times gamma.resolution; good to about 0.1%, in a third of the time
_DIM_SHARE = 1e-3  # see `Scene`; a coarse grid gets that share right to a few percent
_PARTICLE_TOLERANCE = 1e-3  # on a Gauss–Kronrod difference; the error itself is far smaller
_ANGLES_FOR_ERRORS = 16  # few suffice, since an estimate of an error varies slowly with the angle

# The grid of angles.
_CORE_SHARE = 0.05  # of the finest ring or PSF; a table cannot tell where within it a photon came from
_LATTICE_STEP = 0.03  # in ln θ + θ; cubics on it follow a Gaussian's tail to 0.1%
_PANELS_PER_E_FOLD = 20  # of the integral over θ; with fewer, a thin shell that fills one step of the lattice is missed
_NODES_PER_PANEL = 4  # a Gauss rule of this order is exact for a cubic times a smooth weight
_CUBIC_STENCIL = np.arange(4.0)


def psf_at(psf: Psf, energy: float) -> PSF:
    """Return the PSF at an energy in GeV, interpolated in ln E. Past the ends of its table it is that of the end."""
    count = len(psf.energies)
    place = float(np.interp(np.log(energy), np.log(psf.energies), np.arange(count))) if count else 0.0
    if psf.r68 is not None:
        r68 = np.exp(np.interp(place, np.arange(len(psf.r68)), np.log(psf.r68)))
        return gaussian_psf(np.radians(r68))
    neighbours = np.asarray(psf.density)[int(place) : int(place) + 2]
    shares = np.array([1 - place % 1, place % 1])[: len(neighbours)]
    return tabulated_psf(np.radians(np.asarray(psf.radii)), neighbours, shares)


def error_shares(sky: Sky, scene: Scene, angles: Array) -> dict[Approximation, Array]:
    """Estimate the relative error[energy, angle] of the intensity at descending angles, and then of their core."""
    sampled = angles[sample_for_errors(angles, _ANGLES_FOR_ERRORS, scene.edges, scene.distance)]
    logs = np.log(np.append(angles, angles[-1]))
    return {
        approximation: np.array([np.interp(logs, np.log(sampled), row) for row in error])
        for approximation, error in sky.errors(sampled).items()
    }


class Ring(NamedTuple):
    """A ring around the source, seen through a PSF or sharply. Equal radii mean the brightness at that angle."""

    inner: float
    outer: float
    psf: PSF | None


class _Region(NamedTuple):
    """A part of the sky as a PSF sees it. The factor turns the flux in the whole ring into the table's value."""

    ring: Ring
    sector: tuple[float, float]  # the position angles at which it starts and ends
    factor: float


def _regions(table: Measurement, terms: Terms) -> Iterator[_Region]:
    """Yield the region of each term of the sums over energy. Many terms have the same."""
    psfs: dict[float, PSF | None] = {}
    for row, energy in zip(terms.rows, terms.energies, strict=True):
        energy = energy if table.psf is not None and len(table.psf.energies) else 1.0
        if energy not in psfs:
            psfs[energy] = None if table.psf is None else psf_at(table.psf, energy)
        ends = table.theta_min, table.theta_max, table.phi_min, table.phi_max
        inner, outer, first, last = (float(np.radians(end[row])) for end in ends)
        area = 4 * np.pi * np.sin((outer + inner) / 2) * np.sin((outer - inner) / 2)
        if inner == outer:
            factor = 1.0
        elif table.per_solid_angle:
            factor = 1 / area
        else:
            factor = (last - first) / TURN
        yield _Region(Ring(inner, outer, psfs[energy]), (first, last), factor)


class Observation(ABC):
    """Tables of one kind, and how a model gives their rows.

    A new kind says which tables it `takes`, and gives a `view`, its `rows` and their `errors`. Rows are in each table's
    own unit. Those that are `proportional` are at a unit rate, and per pc² and year in place of cm² and second.

    Parameters
    ----------
    tables : sequence of Measurement
    resolution : float
        Multiplies the density of every grid, those of the bands too.

    Examples
    --------
    >>> rings = Rings([read_observation("hawc", config.observations["hawc"])], 1.0)
    >>> (rows,) = rings.rows(rings.view(config.settings(), density))
    """

    def __init__(self, tables: Sequence[Measurement], resolution: float) -> None:
        self.tables = tables
        self.resolution = resolution

    @staticmethod
    @abstractmethod
    def takes(table: Measurement) -> bool:
        """Return whether a table is of this kind."""

    @abstractmethod
    def view(self, settings: Settings, density: Density) -> Any:
        """Return all that the rows depend on. The rows of an equal view are not computed again."""

    @abstractmethod
    def rows(self, view: Any) -> list[Array]:
        """Return the predicted rows of each table."""

    @abstractmethod
    def errors(self, view: Any) -> dict[Approximation, list[Array]]:
        """The estimated error of the `rows`, for each approximation."""


class OnTheSky(Observation):
    """An observation of what the particles emit. It needs the sky at the `energies`."""

    energies: Array

    @abstractmethod
    def predict(self, sky: Sky) -> list[Array]:
        """Return the rows of each table, for any sky at the `energies`."""

    def view(self, settings: Settings, density: Density) -> Scene:
        product = self.tables[0].particles
        fineness = _SKY_RESOLUTION * self.resolution
        scene = build_scene(settings, density, self.energies.tolist(), product, fineness, cached=True)
        # The noise of wide rings averages out in the flux of the whole halo.
        widest = max(table.theta_max.max(initial=0, where=table.theta_max < 180) for table in self.tables)
        scene = scene.seen_within(np.radians(widest))
        return replace(scene, dim_share=_DIM_SHARE / self.resolution**4)

    def rows(self, view: Scene) -> list[Array]:
        return self.predict(sky_of(view))


class Linear(Observation):
    """An observation whose rows are integrals ∫ dE Eᵏ f(E), taken as weighted sums of f at the `energies`."""

    def __init__(self, tables: Sequence[Measurement], resolution: float) -> None:
        super().__init__(tables, resolution)
        self._starts = np.cumsum([0, *(len(table.value) for table in tables)])
        self.terms = [
            band_terms(table.e_min, table.e_max, POWER_OF_ENERGY[table.quantity], resolution) for table in tables
        ]
        self._rows = np.concatenate(
            [terms.rows + start for terms, start in zip(self.terms, self._starts, strict=False)]
        )
        weights = [
            terms.weights * table.to_table_unit[terms.rows] for terms, table in zip(self.terms, tables, strict=True)
        ]
        term_energies = np.concatenate([terms.energies for terms in self.terms])
        self.energies, self._places, shares = sampling(term_energies, resolution)
        self._weights = shares * np.concatenate(weights)[:, None]

    def _summed(self, values: Array) -> list[Array]:
        """Return each table's rows, from the values[term, n] at the energies that each term is interpolated from."""
        rows = np.maximum(np.bincount(self._rows, (values * self._weights).sum(axis=1)), 0)
        return [rows[start:stop] for start, stop in pairwise(self._starts)]


class AtEarth(Linear):
    """The injected particles at Earth: f = cN/4π for their density N, times the share that the table counts."""

    @staticmethod
    def takes(table: Measurement) -> bool:
        return table.particles in SHARES_AT_EARTH

    def view(self, settings: Settings, density: Density) -> tuple[Density, float]:
        return density, settings["pulsar.distance"]

    def _of(self, intensity: Array) -> list[Array]:
        pairs = zip(self.tables, self._summed(intensity[self._places]), strict=True)
        return [SHARES_AT_EARTH[table.particles] * rows for table, rows in pairs]

    def rows(self, view: tuple[Density, float]) -> list[Array]:
        return self._of(view[0].at_earth(self.energies, view[1], _PARTICLE_TOLERANCE / self.resolution**4)[0])

    def errors(self, view: tuple[Density, float]) -> dict[Approximation, list[Array]]:
        intensity, errors = view[0].at_earth(self.energies, view[1], _PARTICLE_TOLERANCE / self.resolution**4)
        return {approximation: self._of(intensity * error) for approximation, error in errors.items()}


class Rings(Linear, OnTheSky):
    """An observation of what the particles emit, in rings on the sphere and through a PSF."""

    @staticmethod
    def takes(table: Measurement) -> bool:
        return table.particles not in SHARES_AT_EARTH

    def __init__(self, tables: Sequence[Measurement], resolution: float) -> None:
        super().__init__(tables, resolution)
        regions = [region for table, terms in zip(tables, self.terms, strict=True) for region in _regions(table, terms)]
        numbers = {region: number for number, region in enumerate(dict.fromkeys(regions))}
        self._regions = list(numbers)
        self._region_of_term = np.array([numbers[region] for region in regions])

        rings = [region.ring for region in self._regions]
        widest = max(outer + (psf.breakpoints[-1] if psf else 0) for inner, outer, psf in rings)
        finest = min(psf.breakpoints[1] if psf else inner or outer for inner, outer, psf in rings)
        self.lattice = Lattice(min(widest, np.pi), _CORE_SHARE * finest, self._step)
        self._angles = self.lattice.angles()

        self._rules = {ring: self._ring_rule(*ring) for ring in dict.fromkeys(rings)}
        on_lattice = {ring: self._onto_lattice(*rule) for ring, rule in self._rules.items()}
        self._angular = np.stack([on_lattice[region.ring] * region.factor for region in self._regions])

    @property
    def _step(self) -> float:
        return _LATTICE_STEP / max(self.resolution, 1)

    def _ring_rule(self, inner: float, outer: float, psf: PSF | None) -> tuple[Array, Array]:
        """Return the nodes θ and the weights of ∫ dΩ W I. The last is for the flux within the lattice's core."""
        core = self._angles[-1] / 2  # the mean angle in a cusp
        if psf is None and inner == outer:
            return np.array([inner, core]), np.array([1.0, 0.0])
        offsets = np.concatenate([-psf.breakpoints, psf.breakpoints]) if psf else np.zeros(1)
        breakpoints = [
            log_spaced(self._angles[-1], self.lattice.widest, _PANELS_PER_E_FOLD),
            inner + offsets,
            outer + offsets,
        ]
        low = max(inner + offsets.min(), self._angles[-1])
        high = min(outer + offsets.max(), self.lattice.widest)
        edges = np.unique(np.clip(np.concatenate(breakpoints), low, high))
        angles, weights = (part.ravel() for part in composite_gauss(edges, _NODES_PER_PANEL))
        with_core = np.append(angles, core)
        if psf is None:
            chances = np.append(np.ones(angles.size), inner == 0)
        elif inner == outer:
            chances = psf.at_angle(with_core, inner)
        else:
            chances = psf.into_ring(with_core, inner, outer)
        return with_core, np.append(2 * np.pi * np.sin(angles) * weights, 1) * chances

    def _onto_lattice(self, angles: Array, weights: Array) -> Array:
        """Move the weights[node, ...] of a `_ring_rule` to the lattice's angles and the core, by cubics."""
        places = self.lattice.place(angles[:-1])
        matrix = np.zeros((angles.size, self._angles.size + 1))
        firsts = np.clip(places.astype(int) - 1, 0, self._angles.size - _CUBIC_STENCIL.size)
        columns = firsts[:, None] + np.arange(_CUBIC_STENCIL.size)
        np.put_along_axis(matrix[:-1], columns, lagrange_weights(_CUBIC_STENCIL, places - firsts), axis=1)
        matrix[-1, -1] = 1
        return matrix.T @ weights

    def _seen(self, table: Sky, shares: Array) -> list[Array]:
        """Return ∫ dΩ W I as [region, energy], for each of the factors shares[n, energy, angle] on I.

        The last angle stands for the core.
        """
        means, core = table.observe(self._angles, self._angles[-1:])
        whole = np.column_stack([means, core[:, 0] + table.point_source])
        return [self._angular @ (whole * share).T for share in shares]

    def _of(self, seen: Array) -> list[Array]:
        return self._summed(seen[self._region_of_term[:, None], self._places])

    def predict(self, sky: Sky) -> list[Array]:
        return self._of(self._seen(sky.tabulated(self.lattice), np.ones((1, 1, 1)))[0])

    def errors(self, view: Scene) -> dict[Approximation, list[Array]]:
        shares = error_shares(sky := sky_of(view), view, self._angles)
        seen = self._seen(sky.tabulated(self.lattice), np.array(list(shares.values())))
        return dict(zip(shares, map(self._of, seen), strict=True))
