"""What is counted: the totals of one particle, and the sums of those totals and of their squares."""

from typing import NamedTuple

import numpy as np

from subluminal.halo.monte_carlo import estimators
from subluminal.halo.monte_carlo.estimators import AGO, OFFSET, POSITION_ANGLE, SQUARED_CHORD, WAY, WEIGHT
from subluminal.halo.monte_carlo.steps import Electron
from subluminal.halo.monte_carlo.world import World, first_above
from subluminal.injection.histories import luminosity_at
from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper

SUM, SQUARES = 0, 1


class Counters(NamedTuple):
    """The bins, and what a particle in each cell of the energy grid adds to them."""

    window: Array  # the energy window that each cell lies in, or −1
    photon_rate: Array  # [cell, photon energy]
    window_weight: Array
    opacity: Array  # per pc, for each photon energy
    squared_edges: Array  # of the shells, in pc²
    squared_chords: Array  # of the apertures, on the unit sphere
    sector_edges: Array
    history: Array  # the segments of the source's luminosity


class Totals(NamedTuple):
    """What one particle has added so far."""

    shells: Array  # [window, shell]
    point_source: Array  # [photon energy]
    rings: Array  # [ring, photon energy], less the point source
    offsets: Array  # likewise, times the offset along the motion
    sectors: Array  # [ring, sector, photon energy]


class Sums(NamedTuple):
    """Each is shaped (SUM or SQUARES, window or photon energy, shell or aperture), over the electrons' own totals."""

    electrons: Array
    point_source: Array  # with one column
    rings: Array  # less the point source
    flux: Array
    offsets: Array  # the flux times its offset along the motion
    flux_and_offsets: Array  # their sum, which gives their covariance
    sector_rings: Array  # with a column for each sector of each aperture
    sector_flux: Array  # likewise, less the point source


def empty_totals(counters: Counters, sectors: int) -> Totals:
    """Return the totals of a particle that has not been sampled yet."""
    photons = counters.opacity.size
    rings = counters.squared_chords.size
    return Totals(
        shells=np.zeros((counters.window_weight.size, counters.squared_edges.size - 1)),
        point_source=np.zeros(photons),
        rings=np.zeros((rings, photons)),
        offsets=np.zeros((rings, photons)),
        sectors=np.zeros((rings, sectors, photons)),
    )


@helper
def count_particle(
    totals: Totals, world: World, counters: Counters, electron: Electron, cell: int, time: float, span: float
) -> None:
    """Add L·dτ to the particle's energy window and shell, for a sample after that flight time."""
    window = counters.window[cell]
    if window >= 0 and time < world.age:
        amount = span * luminosity_at(counters.history, world.age - time) * counters.window_weight[window]
        estimators.count_in_shells(electron, counters.squared_edges, amount, totals.shells[window])


@helper
def count_photons(totals: Totals, world: World, counters: Counters, sighting: Array, cell: int, span: float) -> None:
    """Add L·P·e^(−κz)·weight·dτ to the point source, or to the ring and the sector of one sighting."""
    if sighting[SQUARED_CHORD] >= counters.squared_chords[-1]:
        return
    direct = sighting[SQUARED_CHORD] == estimators.POINT_SOURCE
    ring = first_above(counters.squared_chords, sighting[SQUARED_CHORD])
    sector = estimators.sector_of(counters.sector_edges, sighting[POSITION_ANGLE]) if world.sectors else -1
    amount = span * luminosity_at(counters.history, world.age - sighting[AGO]) * sighting[WEIGHT]
    way = sighting[WAY]
    offset = sighting[OFFSET]
    for photon in range(counters.opacity.size):
        flux = amount * counters.photon_rate[cell, photon]
        if counters.opacity[photon]:
            flux *= simd.exp(-counters.opacity[photon] * way)
        if direct:
            totals.point_source[photon] += flux
        else:
            totals.rings[ring, photon] += flux
            totals.offsets[ring, photon] += flux * offset
            if sector >= 0:
                totals.sectors[ring, sector, photon] += flux


@helper
def _add(sums: Array, row: int, column: int, value: float) -> None:
    sums[SUM, row, column] += value
    sums[SQUARES, row, column] += value**2


@helper
def _add_shells(sums: Sums, weight: float, shells: Array) -> None:
    for window in range(shells.shape[0]):
        for shell in range(shells.shape[1]):
            _add(sums.electrons, window, shell, weight * shells[window, shell])
            shells[window, shell] = 0.0


@helper
def _add_rings(sums: Sums, weight: float, point_source: Array, rings: Array, offsets: Array) -> None:
    for photon in range(point_source.size):
        flux = weight * point_source[photon]
        offset = 0.0
        _add(sums.point_source, photon, 0, flux)
        point_source[photon] = 0.0
        for ring in range(rings.shape[0]):
            flux += weight * rings[ring, photon]
            offset += weight * offsets[ring, photon]
            _add(sums.rings, photon, ring, weight * rings[ring, photon])
            _add(sums.flux, photon, ring, flux)
            _add(sums.offsets, photon, ring, offset)
            _add(sums.flux_and_offsets, photon, ring, flux + offset)
            rings[ring, photon] = offsets[ring, photon] = 0.0


@helper
def _add_sectors(sums: Sums, weight: float, sectors: Array) -> None:
    for photon in range(sectors.shape[2]):
        for sector in range(sectors.shape[1]):
            flux = 0.0
            for ring in range(sectors.shape[0]):
                in_ring = weight * sectors[ring, sector, photon]
                flux += in_ring
                _add(sums.sector_rings, photon, ring * sectors.shape[1] + sector, in_ring)
                _add(sums.sector_flux, photon, ring * sectors.shape[1] + sector, flux)
                sectors[ring, sector, photon] = 0.0


@helper
def add_totals(sums: Sums, weight: float, totals: Totals) -> None:
    """Add one particle's totals, and clear them. Particles are independent, so their squares give the errors."""
    _add_shells(sums, weight, totals.shells)
    _add_rings(sums, weight, totals.point_source, totals.rings, totals.offsets)
    _add_sectors(sums, weight, totals.sectors)
