"""What a halo predicts for sectors of rings, which lie between two position angles φ.

The intensity I(θ, φ), at the angle θ from the source, comes on a grid of θ as its means in narrow *wedges* of φ.
Without a PSF, a sector is *sharp*, and its flux is the sum over the wedges that it covers. A round PSF does not mix
the Fourier terms of I = Σₘ Iₘ(θ) exp(imφ), so the flux in a *blurred* sector from φ₁ to φ₂ is

    F = Σₘ [∫ exp(imφ) dφ from φ₁ to φ₂]·∫ dθ sin θ Wₘ(θ) Iₘ(θ),  with  Wₘ = W·⟨cos mΔ⟩.

W is the chance that the PSF puts a photon from θ into the ring, and Δ is how far it then turns the photon's φ.
`Rings` supplies the weights of ∫ dΩ W, sums over energy, and lists each pair of a ring and a sector as a *region*.
A brightness is F over the sector's solid angle. Angles are in radians.
"""

from collections.abc import Sequence

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.observations.measurement import Measurement
from subluminal.observations.response import Rings
from subluminal.sky.model import Sky
from subluminal.sky.sectors import arc_terms, highest_order, turning_terms
from subluminal.sky.wedges import TURN

# The grid on the sky.
_LATTICE_STEP = 0.05  # in ln θ + θ; it is coarser than for rings, since each angle has many wedges
_FINENESS = 1.2  # of a sky's wedges; a sector's edge may lie where the intensity falls steeply


class Sectors(Rings):
    """An observation in which some rows are less than a whole ring."""

    @staticmethod
    def takes(table: Measurement) -> bool:
        return Rings.takes(table) and table.has_sectors

    def __init__(self, tables: Sequence[Measurement], resolution: float) -> None:
        super().__init__(tables, resolution)
        self._first, self._last = np.array([region.sector for region in self._regions]).T
        self._is_sharp = np.array([region.ring.psf is None for region in self._regions])
        self._cuts = np.unique([self._first[self._is_sharp], self._last[self._is_sharp]])

        # The terms Wₘ of each ring that has a PSF.
        blurring = {ring: rule for ring, rule in self._rules.items() if ring.psf}
        self._orders = max((highest_order(psf, outer) for _, outer, psf in blurring if psf), default=0)
        self._ring_terms = [
            self._onto_lattice(angles, weights[:, None] * turning_terms(psf, angles, inner, outer, self._orders))
            for (inner, outer, psf), (angles, weights) in blurring.items()
            if psf
        ]

        # The integrals of exp(imφ) over each sector that has one.
        blurred = np.flatnonzero(~self._is_sharp)
        self._ring_of_blurred = [list(blurring).index(self._regions[number].ring) for number in blurred]
        scales = np.array([self._regions[number].factor for number in blurred]) / (self._last - self._first)[blurred]
        self._sector_terms = arc_terms(self._first[blurred], self._last[blurred], self._orders) * scales[:, None]
        self._sector_terms[:, 1:] *= 2  # for −m too

    @property
    def _step(self) -> float:
        return _LATTICE_STEP / max(self.resolution, 1)

    def _blurred(self, edges: Array, means: Array) -> Array:
        """Return the sum over m as [region, energy], from the means[energy, angle, wedge] between these edges."""
        of_wedges = arc_terms(edges[:-1], edges[1:], self._orders)
        terms = (means.reshape(-1, edges.size - 1) @ of_wedges.view(float)).view(complex)
        rings = np.einsum("ram,eam->rem", self._ring_terms, terms.reshape(*means.shape[:2], -1))
        return np.einsum("rem,rm->re", rings[self._ring_of_blurred], self._sector_terms.conj()).real / TURN

    def _seen(self, table: Sky, shares: Array) -> list[Array]:
        """Return the values[region, energy] on this sky, for each of the factors shares[n, energy, angle] on I."""
        # The core, the flux within the grid's smallest angle, joins the point source as one more angle.
        wedges, core = table.wedges_and_core(self._angles, self._cuts, _FINENESS)
        whole = np.concatenate([wedges.means, (TURN * core + table.point_source[:, None])[:, None]], axis=1)
        sharp = self._is_sharp
        found = np.empty((len(shares), len(self._regions), len(whole)))
        overlaps = wedges.overlaps(self._first[sharp], self._last[sharp]) / (self._last - self._first)[sharp]
        for seen, share in zip(found, shares, strict=True):
            means = whole * share[..., None]
            seen[sharp] = np.einsum("ear,ra->re", means @ overlaps, self._angular[sharp])
            if self._orders:
                seen[~sharp] = self._blurred(wedges.edges, means)
        return list(found)
