"""The linear maps from a density or its sky to the rows of tables. They depend on no physical parameter."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from subluminal.config.building import build_scene
from subluminal.config.particles import SHARES_AT_EARTH
from subluminal.halo.density import Approximation, Density
from subluminal.numerics.arrays import Array, log_spaced
from subluminal.numerics.quadrature import composite_gauss, lagrange_weights
from subluminal.observations.measurement import Measurement, Psf
from subluminal.settings import Settings
from subluminal.sky.bands import Terms, band_terms, sampling
from subluminal.sky.model import Lattice, Sky
from subluminal.sky.psf import PSF, gaussian_psf, tabulated_psf
from subluminal.sky.registry import sky_of
from subluminal.sky.scene import Scene
from subluminal.sky.sightlines import sample_for_errors

_RESOLUTION = 0.6  # times gamma.resolution; good to about 0.1%, in a third of the time
_PARTICLE_TOLERANCE = 1e-3  # on a Gauss–Kronrod difference; the error itself is far smaller
_ANGLES_FOR_ERRORS = 16  # an estimate varies slowly
_POWER_OF_ENERGY = {"dnde": 0, "e2dnde": 2, "flux": 0, "eflux": 1}
_CORE_SHARE = 0.05  # of the finest ring or PSF; a table cannot tell where within it a photon came from
_PANELS_PER_E_FOLD = 6
_CUBIC = np.arange(4.0)


def psf_at(psf: Psf, energy: float) -> PSF:
    """The PSF at an energy in GeV. Past the ends of its table it is that of the end."""
    known = len(psf.energies)
    place = float(np.interp(np.log(energy), np.log(psf.energies), np.arange(known))) if known else 0.0
    if psf.r68 is not None:
        return gaussian_psf(np.radians(np.exp(np.interp(place, np.arange(len(psf.r68)), np.log(psf.r68)))))
    rows = np.asarray(psf.density)[int(place) : int(place) + 2]
    return tabulated_psf(np.radians(np.asarray(psf.radii)), rows, np.array([1 - place % 1, place % 1])[: len(rows)])


class Observation(ABC):
    """Tables of one kind, and how a model's values at `energies` add up to their rows.

    A new kind says which tables it `takes`, and gives a `view`, its `rows` and their `errors`. Rows are in each table's
    own unit, but per pc² and year in place of cm² and second.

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
        self._starts = np.cumsum([0, *(len(table.value) for table in tables)])
        self.terms = [band_terms(one.e_min, one.e_max, _POWER_OF_ENERGY[one.quantity], resolution) for one in tables]
        self._rows = np.concatenate(
            [terms.rows + start for terms, start in zip(self.terms, self._starts, strict=False)]
        )
        weights = [
            terms.weights * table.to_table_unit[terms.rows] for terms, table in zip(self.terms, tables, strict=True)
        ]
        self.energies, self._places, shares = sampling(np.concatenate([one.energies for one in self.terms]), resolution)
        self._weights = shares * np.concatenate(weights)[:, None]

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

    def _summed(self, values: Array) -> list[Array]:
        """From values[term, n] at `_places`, each table's rows."""
        rows = np.maximum(np.bincount(self._rows, (values * self._weights).sum(axis=1)), 0)
        return [rows[start:stop] for start, stop in pairwise(self._starts)]


class AtEarth(Observation):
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


class Rings(Observation):
    """What the particles emit, in rings on the sphere and through a PSF."""

    can_be_simulated = True

    @staticmethod
    def takes(table: Measurement) -> bool:
        return table.particles not in SHARES_AT_EARTH

    def __init__(self, tables: Sequence[Measurement], resolution: float) -> None:
        super().__init__(tables, resolution)
        views: dict[tuple[int, float, float, float], int] = {}
        psfs: dict[tuple[int, float], PSF | None] = {}
        self._view_of_term = np.concatenate(
            [
                self._views(number, *pair, views, psfs)
                for number, pair in enumerate(zip(tables, self.terms, strict=True))
            ]
        )
        rings = [(inner, outer, psfs[number, energy]) for number, energy, inner, outer in views]
        widest = max(outer + (psf.breakpoints[-1] if psf else 0) for _, outer, psf in rings)
        finest = min(psf.breakpoints[1] if psf else inner or outer for inner, outer, psf in rings)
        self.lattice = Lattice(min(widest, np.pi), _CORE_SHARE * finest)
        self._angles = self.lattice.angles()
        self._angular = np.stack([self._ring_weights(*ring) for ring in rings])
        for view, ((number, *_), (inner, outer, _)) in enumerate(zip(views, rings, strict=True)):
            if tables[number].per_solid_angle and outer > inner:
                self._angular[view] /= 4 * np.pi * np.sin((outer + inner) / 2) * np.sin((outer - inner) / 2)

    @staticmethod
    def _views(
        number: int,
        table: Measurement,
        terms: Terms,
        views: dict[tuple[int, float, float, float], int],
        psfs: dict[tuple[int, float], PSF | None],
    ) -> list[int]:
        """For each term, the number of its ring and PSF, which many terms share."""
        found = []
        for row, energy in zip(terms.rows, terms.energies, strict=True):
            energy = energy if table.psf is not None and len(table.psf.energies) else 1.0
            if (number, energy) not in psfs:
                psfs[number, energy] = None if table.psf is None else psf_at(table.psf, energy)
            ring = np.radians(table.theta_min[row]), np.radians(table.theta_max[row])
            found.append(views.setdefault((number, energy, *ring), len(views)))
        return found

    def _ring_weights(self, inner: float, outer: float, psf: PSF | None) -> Array:
        """For the intensity at each angle, and last for the flux within the smallest."""
        if psf is None and inner == outer:
            return np.append(self._onto_lattice(np.array([inner]), np.ones(1)), 0.0)
        offsets = np.concatenate([-psf.breakpoints, psf.breakpoints]) if psf else np.zeros(1)
        breakpoints = [
            log_spaced(self._angles[-1], self.lattice.widest, _PANELS_PER_E_FOLD),
            inner + offsets,
            outer + offsets,
        ]
        low, high = max(inner + offsets.min(), self._angles[-1]), min(outer + offsets.max(), self.lattice.widest)
        edges = np.unique(np.clip(np.concatenate(breakpoints), low, high))
        angles, weights = (part.ravel() for part in composite_gauss(edges, 4))
        with_core = np.append(angles, self._angles[-1] / 2)  # the mean angle in a cusp
        if psf is None:
            chances = np.append(np.ones(angles.size), inner == 0)
        else:
            chances = psf.at_angle(with_core, inner) if inner == outer else psf.into_ring(with_core, inner, outer)
        return np.append(self._onto_lattice(angles, 2 * np.pi * np.sin(angles) * weights * chances[:-1]), chances[-1])

    def _onto_lattice(self, angles: Array, weights: Array) -> Array:
        places = self.lattice.place(angles)
        firsts = np.clip(places.astype(int) - 1, 0, self._angles.size - _CUBIC.size)
        shares = lagrange_weights(_CUBIC, places - firsts) * weights[:, None]
        return np.bincount((firsts[:, None] + np.arange(_CUBIC.size)).ravel(), shares.ravel(), self._angles.size)

    def _of(self, means: Array, core: Array) -> list[Array]:
        seen = self._angular @ np.column_stack([means, core]).T
        return self._summed(seen[self._view_of_term[:, None], self._places])

    def predict(self, sky: Sky) -> list[Array]:
        """The rows of any sky at `energies`."""
        table = sky.tabulated(self.lattice)
        means, core = table.observe(self._angles, self._angles[-1:])
        return self._of(means, core[:, 0] + table.point_source)

    def view(self, settings: Settings, density: Density) -> Scene:
        product, fineness = self.tables[0].particles, _RESOLUTION * self.resolution
        return build_scene(settings, density, self.energies.tolist(), product, fineness, cached=True)

    def rows(self, view: Scene) -> list[Array]:
        return self.predict(sky_of(view))

    def errors(self, view: Scene) -> dict[Approximation, list[Array]]:
        sky, radii, found = sky_of(view), view.density.round.breakpoints, {}
        sampled = self._angles[sample_for_errors(self._angles, _ANGLES_FOR_ERRORS, radii, view.distance)]
        means, core = sky.tabulated(self.lattice).observe(self._angles, self._angles[-1:])
        for one, error in sky.errors(sampled).items():
            shares = np.array([np.interp(np.log(self._angles), np.log(sampled), row) for row in error])
            found[one] = self._of(means * shares, core[:, 0] * shares[:, -1])
        return found


OBSERVATIONS: list[type[Observation]] = [AtEarth, Rings]  # the first that takes a table gets it
