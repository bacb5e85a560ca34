"""The sums that the simulation of a halo keeps: particles in shells, and photons in rings on the sky.

A particle is sampled at flight times τ. Each sample stands for a duration dτ, whose argument `dt` also holds the
particle's statistical weight. With the luminosity L of the source when the particle left it,

    particles in a shell = Σ L·dτ,
    photon flux in a ring = Σ L·P·e^(−κz)·w·dτ.

P is the particle's photon rate, κ the opacity, z the distance to us, and w the flux per pc² that one photon gives here.
A *sighting* is a row with z, w and the photon's place on the sky. A *window* is a range of particle energies that is
counted, and a *cell* is a step of the finer energy grid through which particles cool.

Particles are dealt out to groups, and the scatter between the groups gives every error.
"""

from typing import NamedTuple

from subluminal.halo.monte_carlo import estimators
from subluminal.halo.monte_carlo.estimators import AGO, OFFSET, POSITION_ANGLE, SQUARED_CHORD, WAY, WEIGHT
from subluminal.halo.monte_carlo.steps import Electron
from subluminal.halo.monte_carlo.world import World, first_above
from subluminal.injection.histories import luminosity_at
from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper


class Counters(NamedTuple):
    """The bins, and what a particle in each cell of the energy grid adds to them."""

    window: Array  # the energy window that each cell lies in, or −1
    photon_rate: Array  # [cell, photon energy]
    window_weight: Array  # [cell]
    opacity: Array  # per pc, for each photon energy
    squared_edges: Array  # of the shells, in pc²
    squared_chords: Array  # of the apertures, on the unit sphere
    sector_edges: Array  # position angles, in radians
    history: Array  # the segments of the source's luminosity


class Tallies(NamedTuple):
    """The sums over the particles of each group, which is the first axis of every part."""

    scattered: Array  # [group, window, shell]
    unscattered: Array  # [group, window, shell]
    point_source: Array  # [group, photon energy]
    rings: Array  # [group, ring, sector, photon energy], less the point source; the last sector is for all the rest
    offsets: Array  # [group, ring, photon energy]: a ring's flux times its offset along the motion
    steps: Array  # [group]: the flights, collisions and samples, which measure the work


@helper
def count_particle(
    tallies: Tallies,
    group: int,
    world: World,
    counters: Counters,
    electron: Electron,
    cell: int,
    time: float,
    dt: float,
) -> None:
    """Add L·dτ to the particle's energy window and shell, for a sample after the flight time τ = `time`."""
    window = counters.window[cell]
    if window < 0:
        return
    amount = dt * counters.window_weight[cell]
    if not world.is_snapshot:
        amount *= luminosity_at(counters.history, world.age - time) if time < world.oldest else 0.0
    shells = tallies.scattered if electron.scattered else tallies.unscattered
    estimators.count_in_shells(electron, counters.squared_edges, amount, shells[group, window])


@helper
def count_photons(
    tallies: Tallies, group: int, world: World, counters: Counters, sighting: Array, cell: int, dt: float
) -> None:
    """Add L·P·e^(−κz)·w·dτ to the point source, or to the ring and the sector of one sighting."""
    if sighting[SQUARED_CHORD] >= counters.squared_chords[-1] or sighting[AGO] < world.youngest:
        return
    direct = sighting[SQUARED_CHORD] == estimators.POINT_SOURCE
    ring = first_above(counters.squared_chords, sighting[SQUARED_CHORD])
    sector = estimators.sector_of(counters.sector_edges, sighting[POSITION_ANGLE]) if world.sectors else -1
    amount = dt * luminosity_at(counters.history, world.age - sighting[AGO]) * sighting[WEIGHT]
    fluxes = tallies.point_source[group] if direct else tallies.rings[group, ring, sector]
    for photon in range(counters.opacity.size):
        flux = amount * counters.photon_rate[cell, photon]
        if counters.opacity[photon] and flux:
            flux *= simd.exp(-counters.opacity[photon] * sighting[WAY])
        fluxes[photon] += flux
        if world.speed and not direct:
            tallies.offsets[group, ring, photon] += flux * sighting[OFFSET]
