"""The linear maps from a halo to the rows of tables. They depend on no physical parameter, so they are made once."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from subluminal.numerics.arrays import Array, log_spaced
from subluminal.numerics.quadrature import composite_gauss, lagrange_weights
from subluminal.observations.measurement import Measurement
from subluminal.sky.bands import Terms, band_terms, sampling
from subluminal.sky.psf import Blur, blur_at
from subluminal.sky.radial_profile import Lattice, RadialProfile

_POWER_OF_ENERGY = {"dnde": 0, "e2dnde": 2, "flux": 0, "eflux": 1}
_POSITRON_SHARE = 0.5  # a pulsar makes pairs
_CORE_SHARE = 0.05  # of the finest ring or PSF; a table cannot tell where within it a photon came from
_PANELS_PER_E_FOLD = 6
_CUBIC = np.arange(4.0)


class _Response:
    """The energies that some tables need, and how values there add up to their rows."""

    def __init__(self, tables: Sequence[Measurement], resolution: float) -> None:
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

    def _summed(self, values: Array) -> list[Array]:
        """From values[term, n] at `_places`, each table's rows."""
        rows = np.maximum(np.bincount(self._rows, (values * self._weights).sum(axis=1)), 0)
        return [rows[start:stop] for start, stop in pairwise(self._starts)]


class ParticleResponse(_Response):
    """For e± at Earth."""

    def __init__(self, tables: Sequence[Measurement], resolution: float) -> None:
        super().__init__(tables, resolution)
        self._shares = [_POSITRON_SHARE if table.particles == "positrons" else 1.0 for table in tables]

    def __call__(self, intensity: Array) -> list[Array]:
        """Each table's rows, from the intensity of e⁺ and e⁻ together at `energies`, per GeV, cm², s and sr."""
        return [share * rows for share, rows in zip(self._shares, self._summed(intensity[self._places]), strict=True)]


class PhotonResponse(_Response):
    """For photons: rings on the sphere, blurred by a PSF. It needs `count` angles of the `lattice`."""

    def __init__(self, tables: Sequence[Measurement], resolution: float) -> None:
        super().__init__(tables, resolution)
        views: dict[tuple[int, float, float, float], int] = {}
        blurs: dict[tuple[int, float], Blur | None] = {}
        self._view_of_term = np.concatenate(
            [
                self._views(number, *pair, views, blurs)
                for number, pair in enumerate(zip(tables, self.terms, strict=True))
            ]
        )
        rings = [(inner, outer, blurs[number, energy]) for number, energy, inner, outer in views]
        widest = max(outer + (blur.marks[-1] if blur else 0) for _, outer, blur in rings)
        finest = min(blur.marks[1] if blur else inner or outer for inner, outer, blur in rings)
        self.lattice = Lattice(min(widest, np.pi))
        self.count = int(self.lattice.place(_CORE_SHARE * finest)) + 2
        self._core = float(self.lattice.angles(self.count)[-1])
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
        blurs: dict[tuple[int, float], Blur | None],
    ) -> list[int]:
        """For each term, the number of its ring and PSF, which many terms share."""
        found = []
        for row, energy in zip(terms.rows, terms.energies, strict=True):
            energy = energy if table.psf is not None and len(table.psf.energies) else 1.0
            if (number, energy) not in blurs:
                blurs[number, energy] = None if table.psf is None else blur_at(table.psf, energy)
            ring = np.radians(table.theta_min[row]), np.radians(table.theta_max[row])
            found.append(views.setdefault((number, energy, *ring), len(views)))
        return found

    def _ring_weights(self, inner: float, outer: float, blur: Blur | None) -> Array:
        """For the intensity at each angle, and last for the flux within the smallest."""
        if blur is None and inner == outer:
            return np.append(self._onto_lattice(np.array([inner]), np.ones(1)), 0.0)
        offsets = np.concatenate([-blur.marks, blur.marks]) if blur else np.zeros(1)
        marks = [log_spaced(self._core, self.lattice.widest, _PANELS_PER_E_FOLD), inner + offsets, outer + offsets]
        low, high = max(inner + offsets.min(), self._core), min(outer + offsets.max(), self.lattice.widest)
        edges = np.unique(np.clip(np.concatenate(marks), low, high))
        angles, weights = (part.ravel() for part in composite_gauss(edges, 4))
        with_core = np.append(angles, self._core / 2)  # the mean angle in a cusp
        if blur is None:
            chances = np.append(np.ones(angles.size), inner == 0)
        else:
            chances = blur.at_angle(with_core, inner) if inner == outer else blur.into_ring(with_core, inner, outer)
        return np.append(self._onto_lattice(angles, 2 * np.pi * np.sin(angles) * weights * chances[:-1]), chances[-1])

    def _onto_lattice(self, angles: Array, weights: Array) -> Array:
        places = self.lattice.place(angles)
        firsts = np.clip(places.astype(int) - 1, 0, self.count - _CUBIC.size)
        shares = lagrange_weights(_CUBIC, places - firsts) * weights[:, None]
        return np.bincount((firsts[:, None] + np.arange(_CUBIC.size)).ravel(), shares.ravel(), self.count)

    def __call__(self, profile: RadialProfile) -> list[Array]:
        """Each table's rows, from a profile at `energies`. They are per area and time in the profile's own units."""
        core = profile.within[:, self.count - 1] + profile.point
        seen = self._angular @ np.column_stack([profile.intensity[:, : self.count], core]).T
        return self._summed(seen[self._view_of_term[:, None], self._places])
