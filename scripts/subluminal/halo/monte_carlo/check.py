"""The results of a Monte Carlo simulation of a halo, with standard errors, as a check of the fast calculation.

They are the mean density of particles in each spherical shell and *window* of energies, and the photon flux within each
*aperture*, a circle on the sky around the pulsar. A *ring* lies between two apertures, and a *sector* is a range of
position angles. The *point source* is the beamed light of the particles that have never scattered.

Each of the n simulated particles adds a weighted total x to a result over its life, so that

    value = ⟨x⟩,  error² = (⟨x²⟩ − ⟨x⟩²)/(n − 1).

The centroid is a ratio C = X/F of two results, the flux times its offset and the flux. Its error follows from

    F²·var C = var X − 2C·cov(F, X) + C²·var F.

The totals and their squares are summed as integers, so that the result is the same for any split of the work.
"""

from typing import NamedTuple

import numpy as np

from subluminal.halo.monte_carlo.experiment import HaloExperiment
from subluminal.halo.monte_carlo.simulation import Simulation
from subluminal.halo.monte_carlo.sizes import CHUNK_PARTICLES
from subluminal.halo.monte_carlo.tallies import Tallies
from subluminal.numerics.arrays import Array
from subluminal.numerics.chunks import from_digits, to_digits

_PARTICLES_AT_ONCE = 250  # bounds the memory, and divides a chunk


class Estimate(NamedTuple):
    """A mean over the particles, and its standard error."""

    value: Array
    error: Array


class SimulatedHalo(NamedTuple):
    """Electrons are per pc³, shaped (window, shell). Photons are per GeV, pc² and year, shaped (photon, aperture)."""

    particles: int
    electrons: Estimate
    point_source: Estimate  # shaped (photon,)
    rings: Estimate  # between one aperture and the one before, less the point source
    flux: Estimate  # point source included
    centroid: Estimate  # of that flux, in radians ahead of the pulsar; NaN where no photon came
    sector_rings: Estimate  # `rings`, shaped (photon, aperture, sector)
    sector_flux: Estimate  # likewise within each aperture, less the point source


class _Totals(NamedTuple):
    """What each particle adds to the results, with the particle along the first axis."""

    electrons: Array
    point_source: Array
    rings: Array
    flux: Array
    offsets: Array  # the flux times its offset along the motion
    flux_and_offsets: Array  # their sum, which gives their covariance
    sector_rings: Array
    sector_flux: Array

    @classmethod
    def of(cls, tallies: Tallies) -> "_Totals":
        """Return the totals of each group. The flux within an aperture is the sum of the rings up to it."""
        by_sector = tallies.rings.transpose(0, 3, 1, 2)  # [particle, photon, ring, sector]
        rings = by_sector.sum(axis=3)
        flux = tallies.point_source[..., None] + rings.cumsum(axis=2)
        offsets = tallies.offsets.transpose(0, 2, 1).cumsum(axis=2)
        electrons = tallies.scattered + tallies.unscattered
        sectors = by_sector[..., :-1]  # the last one holds the photons outside all sectors
        return cls(
            electrons, tallies.point_source, rings, flux, offsets, flux + offsets, sectors, sectors.cumsum(axis=2)
        )


class Check:
    """The simulation of an experiment that counts both particles in shells and photons in apertures."""

    def __init__(self, experiment: HaloExperiment) -> None:
        self._simulation = Simulation(experiment)

    def _chunk(self, start: int, stop: int) -> Array:
        """Return the number of particles, the sums of their totals, and the sums of the squares.

        They are written as integer digits, which add up with no rounding.
        """
        sums = np.zeros(())
        for first in range(start, stop, _PARTICLES_AT_ONCE):
            count = min(_PARTICLES_AT_ONCE, stop - first)
            totals = _Totals.of(self._simulation.follow((first // _PARTICLES_AT_ONCE,), count, groups=count))
            flat = np.hstack([part.reshape(count, -1) for part in totals])
            sums = sums + np.concatenate([[count], flat.sum(axis=0), np.square(flat).sum(axis=0)])
        return to_digits(sums)

    def tally(self, start: int, stop: int) -> Array:
        """Follow the particles numbered from `start`, a multiple of CHUNK_PARTICLES, up to `stop`, and sum them."""
        if start % CHUNK_PARTICLES or not 0 <= start < stop:
            raise ValueError(f"start must be a multiple of {CHUNK_PARTICLES} below stop, not {start}")
        firsts = range(start, stop, CHUNK_PARTICLES)
        return np.asarray(sum(self._chunk(first, min(first + CHUNK_PARTICLES, stop)) for first in firsts))

    def _arranged(self, flat: Array) -> _Totals:
        """Cut one flat row of all results back into their arrays."""
        shapes = [part.shape[1:] for part in _Totals.of(self._simulation.empty_tallies(1))]
        parts = np.split(flat, np.cumsum([np.prod(shape) for shape in shapes[:-1]]))
        return _Totals(*map(np.reshape, parts, shapes))

    def unpack(self, tallies: Array) -> SimulatedHalo:
        """Return the results of one `tally`, or of a sum of them."""
        sums = from_digits(tallies)
        particles = round(sums[0])
        mean, mean_square = np.split(sums[1:] / particles, 2)
        means = self._arranged(mean)
        variances = self._arranged(np.maximum(mean_square - mean**2, 0) / max(particles - 1, 1))

        def estimate(name: str, units: Array) -> Estimate:
            value = getattr(means, name)
            units = units.reshape(*units.shape, *[1] * (value.ndim - units.ndim))
            return Estimate(value * units, np.sqrt(getattr(variances, name)) * units)

        flux = np.where(means.flux > 0, means.flux, np.nan)
        centroid = means.offsets / flux
        # The variance of a sum is var F + var X + 2 cov(F, X).
        covariance = (variances.flux_and_offsets - variances.flux - variances.offsets) / 2
        scatter = variances.offsets - 2 * centroid * covariance + centroid**2 * variances.flux
        volumes = 4 / 3 * np.pi * np.diff(self._simulation.tables.counters.squared_edges**1.5)
        photons = self._simulation.photon_units
        return SimulatedHalo(
            particles=particles,
            electrons=estimate("electrons", self._simulation.window_units[:, None] / volumes),
            point_source=estimate("point_source", photons),
            rings=estimate("rings", photons),
            flux=estimate("flux", photons),
            centroid=Estimate(centroid, np.sqrt(np.maximum(scatter, 0)) / flux),
            sector_rings=estimate("sector_rings", photons),
            sector_flux=estimate("sector_flux", photons),
        )


def simulate(experiment: HaloExperiment, particles: int) -> SimulatedHalo:
    """Run the whole check in this thread."""
    check = Check(experiment)
    return check.unpack(check.tally(0, particles))
