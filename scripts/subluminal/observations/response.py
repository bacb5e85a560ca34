"""The linear maps from a density or its sky to the rows of tables. They depend on no physical parameter."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np

from subluminal.config.building import build_scene
from subluminal.config.particles import SHARES_AT_EARTH
from subluminal.halo.density import Approximation, Density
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

_SKY_RESOLUTION = 0.6  # times gamma.resolution; good to about 0.1%, in a third of the time
_PARTICLE_TOLERANCE = 1e-3  # on a Gauss–Kronrod difference; the error itself is far smaller
_ANGLES_FOR_ERRORS = 16  # an estimate varies slowly
POWER_OF_ENERGY = {"dnde": 0, "e2dnde": 2, "flux": 0, "eflux": 1}
_CORE_SHARE = 0.05  # of the finest ring or PSF; a table cannot tell where within it a photon came from
_LATTICE_STEP, _PANELS_PER_E_FOLD = 0.03, 6
_CUBIC = np.arange(4.0)


def psf_at(psf: Psf, energy: float) -> PSF:
    """The PSF at an energy in GeV. Past the ends of its table it is that of the end."""
    known = len(psf.energies)
    place = float(np.interp(np.log(energy), np.log(psf.energies), np.arange(known))) if known else 0.0
    if psf.r68 is not None:
        return gaussian_psf(np.radians(np.exp(np.interp(place, np.arange(len(psf.r68)), np.log(psf.r68)))))
    rows = np.asarray(psf.density)[int(place) : int(place) + 2]
    return tabulated_psf(np.radians(np.asarray(psf.radii)), rows, np.array([1 - place % 1, place % 1])[: len(rows)])


def error_shares(sky: Sky, scene: Scene, angles: Array) -> dict[Approximation, Array]:
    """The estimated relative error[energy, angle] of the intensity at descending angles, and then of their core."""
    sampled = angles[sample_for_errors(angles, _ANGLES_FOR_ERRORS, scene.density.round.breakpoints, scene.distance)]
    logs = np.log(np.append(angles, angles[-1]))
    return {
        one: np.array([np.interp(logs, np.log(sampled), row) for row in error])
        for one, error in sky.errors(sampled).items()
    }


class _Region(NamedTuple):
    """Of the sky, in radians, as a PSF sees it. The factor turns the flux in the whole ring into the table's value."""

    ring: tuple[float, float, PSF | None]
    sector: tuple[float, float]
    factor: float


def _regions(table: Measurement, terms: Terms) -> Iterator[_Region]:
    """That of each term. Many terms have the same."""
    psfs: dict[float, PSF | None] = {}
    for row, energy in zip(terms.rows, terms.energies, strict=True):
        energy = energy if table.psf is not None and len(table.psf.energies) else 1.0
        if energy not in psfs:
            psfs[energy] = None if table.psf is None else psf_at(table.psf, energy)
        ends = table.theta_min, table.theta_max, table.phi_min, table.phi_max
        inner, outer, first, last = (float(np.radians(end[row])) for end in ends)
        area = 4 * np.pi * np.sin((outer + inner) / 2) * np.sin((outer - inner) / 2)
        factor = 1.0 if inner == outer else 1 / area if table.per_solid_angle else (last - first) / TURN
        yield _Region((inner, outer, psfs[energy]), (first, last), factor)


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

    can_be_simulated: ClassVar[bool] = False  # by halo_simulation

    def __init__(self, tables: Sequence[Measurement], resolution: float) -> None:
        self.tables, self.resolution = tables, resolution

    @staticmethod
    @abstractmethod
    def takes(table: Measurement) -> bool:
        """Whether a table is of this kind."""

    @abstractmethod
    def view(self, settings: Settings, density: Density) -> Any:
        """All that the rows depend on. Those of an equal view are not computed again."""

    @abstractmethod
    def rows(self, view: Any) -> list[Array]:
        """Of each table."""

    @abstractmethod
    def errors(self, view: Any) -> dict[Approximation, list[Array]]:
        """The estimated error of the `rows`, for each approximation."""


class OnTheSky(Observation):
    """What the particles emit, at the `energies` in GeV."""

    energies: Array

    @abstractmethod
    def predict(self, sky: Sky) -> list[Array]:
        """The rows of any sky at `energies`."""

    def view(self, settings: Settings, density: Density) -> Scene:
        product, fineness = self.tables[0].particles, _SKY_RESOLUTION * self.resolution
        return build_scene(settings, density, self.energies.tolist(), product, fineness, cached=True)

    def rows(self, view: Scene) -> list[Array]:
        return self.predict(sky_of(view))


class Linear(Observation):
    """One whose rows are sums of a model's values at `energies`."""

    def __init__(self, tables: Sequence[Measurement], resolution: float) -> None:
        super().__init__(tables, resolution)
        self._starts = np.cumsum([0, *(len(table.value) for table in tables)])
        self.terms = [band_terms(one.e_min, one.e_max, POWER_OF_ENERGY[one.quantity], resolution) for one in tables]
        self._rows = np.concatenate(
            [terms.rows + start for terms, start in zip(self.terms, self._starts, strict=False)]
        )
        weights = [
            terms.weights * table.to_table_unit[terms.rows] for terms, table in zip(self.terms, tables, strict=True)
        ]
        self.energies, self._places, shares = sampling(np.concatenate([one.energies for one in self.terms]), resolution)
        self._weights = shares * np.concatenate(weights)[:, None]

    def _summed(self, values: Array) -> list[Array]:
        """From values[term, n] at `_places`, each table's rows."""
        rows = np.maximum(np.bincount(self._rows, (values * self._weights).sum(axis=1)), 0)
        return [rows[start:stop] for start, stop in pairwise(self._starts)]


class AtEarth(Linear):
    """The intensity of the injected particles themselves."""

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
        return {one: self._of(intensity * error) for one, error in errors.items()}


class Rings(Linear, OnTheSky):
    """What the particles emit, in rings on the sphere and through a PSF."""

    can_be_simulated = True

    @staticmethod
    def takes(table: Measurement) -> bool:
        return table.particles not in SHARES_AT_EARTH

    def __init__(self, tables: Sequence[Measurement], resolution: float) -> None:
        super().__init__(tables, resolution)
        regions = [region for table, terms in zip(tables, self.terms, strict=True) for region in _regions(table, terms)]
        numbers = {region: number for number, region in enumerate(dict.fromkeys(regions))}
        self._regions, self._region_of_term = list(numbers), np.array([numbers[region] for region in regions])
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
        """Angles, and weights for the intensity there. The last is for the flux within the lattice's smallest."""
        core = self._angles[-1] / 2  # the mean angle in a cusp
        if psf is None and inner == outer:
            return np.array([inner, core]), np.array([1.0, 0.0])
        offsets = np.concatenate([-psf.breakpoints, psf.breakpoints]) if psf else np.zeros(1)
        breakpoints = [
            log_spaced(self._angles[-1], self.lattice.widest, _PANELS_PER_E_FOLD),
            inner + offsets,
            outer + offsets,
        ]
        low, high = max(inner + offsets.min(), self._angles[-1]), min(outer + offsets.max(), self.lattice.widest)
        edges = np.unique(np.clip(np.concatenate(breakpoints), low, high))
        angles, weights = (part.ravel() for part in composite_gauss(edges, 4))
        with_core = np.append(angles, core)
        if psf is None:
            chances = np.append(np.ones(angles.size), inner == 0)
        else:
            chances = psf.at_angle(with_core, inner) if inner == outer else psf.into_ring(with_core, inner, outer)
        return with_core, np.append(2 * np.pi * np.sin(angles) * weights, 1) * chances

    def _onto_lattice(self, angles: Array, weights: Array) -> Array:
        """From the weights[node, ...] of a `_ring_rule`, those of the lattice's angles and of the core."""
        places, matrix = self.lattice.place(angles[:-1]), np.zeros((angles.size, self._angles.size + 1))
        firsts = np.clip(places.astype(int) - 1, 0, self._angles.size - _CUBIC.size)
        columns = firsts[:, None] + np.arange(_CUBIC.size)
        np.put_along_axis(matrix[:-1], columns, lagrange_weights(_CUBIC, places - firsts), axis=1)
        matrix[-1, -1] = 1
        return matrix.T @ weights

    def _seen(self, table: Sky, shares: Array) -> list[Array]:
        """As [region, energy], for each of the shares[n, energy, angle] of the intensity. The last is the core's."""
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
