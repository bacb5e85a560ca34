"""The compiled simulation: electrons cool and move, and are sampled now and then.

Each electron's life is cut into spans that depend only on its first energy. It is sampled once in each, at a random
phase, and counts for the whole span. That is an unbiased estimate of the integral over its flight time τ.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.monte_carlo import estimators, field_view, round_view
from subluminal.halo.monte_carlo.estimators import AGO, OFFSET, POSITION_ANGLE, SQUARED_CHORD, WAY, WEIGHT
from subluminal.halo.monte_carlo.steps import injected, move
from subluminal.halo.monte_carlo.world import World, first_above
from subluminal.injection.histories import luminosity_at
from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, writes
from subluminal.numerics.random_streams import uniform

# A span's share of the time flown, of the time to cool and of the time to the pulsar's birth. It also keeps jumps away
# from the source: none is long enough before some 75 scatterings.
_SPAN = 0.08
_SHARPEST_BIRTH = 1e-3  # of the age
SUM, SQUARES = 0, 1


class Tables(NamedTuple):
    """The first seven have a row for each cell of the energy grid, from the lowest energy up."""

    cumulative_chance: Array  # of starting in it
    weight: Array  # of an electron that does
    duration: Array  # of the way through it, in yr
    time_to_cool: Array  # E/b, or less if the scattering rate changes faster than √E
    scattering_rate: Array
    window: Array  # the energy window that it lies in, or −1
    photon_rate: Array  # [cell, photon energy]
    window_weight: Array
    opacity: Array  # per pc, for each photon energy
    squared_edges: Array  # of the shells, in pc²
    squared_chords: Array  # of the apertures, on the unit sphere
    sector_edges: Array
    history: Array  # its segments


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


@helper
def _cool(duration: Array, scattering_rate: Array, cell: int, left: float, time: float) -> tuple[int, float, float]:
    """The cell after that time, or −1; the time then left in it; and ∫λ dt on the way."""
    depth = 0.0
    while time > left:
        time, depth, cell = time - left, depth + left * scattering_rate[cell], cell - 1
        if cell < 0:
            return cell, 0.0, depth
        left = duration[cell]
    return cell, left - time, depth + time * scattering_rate[cell]


@helper
def _add(sums: Array, row: int, column: int, value: float) -> None:
    sums[SUM, row, column] += value
    sums[SQUARES, row, column] += value**2


@helper
def _add_electron(sums: Sums, weight: float, shells: Array, point: Array, rings: Array, offsets: Array) -> None:
    """Add one electron's totals, and clear them. Electrons are independent, so their squares give the errors."""
    for window in range(shells.shape[0]):
        for shell in range(shells.shape[1]):
            _add(sums.electrons, window, shell, weight * shells[window, shell])
            shells[window, shell] = 0.0
    for photon in range(point.size):
        flux, offset, point[photon] = weight * point[photon], 0.0, 0.0
        _add(sums.point_source, photon, 0, flux)
        for ring in range(rings.shape[0]):
            flux, offset = flux + weight * rings[ring, photon], offset + weight * offsets[ring, photon]
            _add(sums.rings, photon, ring, weight * rings[ring, photon])
            _add(sums.flux, photon, ring, flux)
            _add(sums.offsets, photon, ring, offset)
            _add(sums.flux_and_offsets, photon, ring, flux + offset)
            rings[ring, photon] = offsets[ring, photon] = 0.0


@helper
def _add_sectors(sums: Sums, weight: float, sectors: Array) -> None:
    """The same for its totals[ring, sector, photon]."""
    for photon in range(sectors.shape[2]):
        for sector in range(sectors.shape[1]):
            flux = 0.0
            for ring in range(sectors.shape[0]):
                own, sectors[ring, sector, photon] = weight * sectors[ring, sector, photon], 0.0
                flux += own
                _add(sums.sector_rings, photon, ring * sectors.shape[1] + sector, own)
                _add(sums.sector_flux, photon, ring * sectors.shape[1] + sector, flux)


@kernel(
    writes(1, types.uint64),
    types.int64,
    types.NamedUniTuple(types.float64, len(World._fields), World),
    types.boolean,
    types.boolean,
    types.NamedTuple([*[writes()] * 5, writes(1, types.int64), writes(2), *[writes()] * 5, writes(2)], Tables),
    types.NamedUniTuple(writes(3), len(Sums._fields), Sums),
)
def follow(
    state: Array, particles: int, world: World, gradually: bool, beamed: bool, tables: Tables, sums: Sums
) -> None:
    """Add electrons to `sums`: ∫ L dτ in each window and shell, and ∫ L·P·e^(−κz)·weight dτ of the sightings."""
    cumulative_chance, weight, duration, time_to_cool, scattering_rate, window_of, photon_rate = tables[:7]
    window_weight, opacity, squared_edges, squared_chords, sector_edges, history = tables[7:]
    shells, point = np.zeros((window_weight.size, squared_edges.size - 1)), np.zeros(opacity.size)
    rings, offsets = np.zeros((squared_chords.size, opacity.size)), np.zeros((squared_chords.size, opacity.size))
    sectors = np.zeros((squared_chords.size, int(world.sectors), opacity.size))
    sightings = np.zeros((estimators.MOST_SIGHTINGS, estimators.COLUMNS))
    last_seen = world.age + world.distance / LIGHT_SPEED
    shortest_time = min(min(world.innermost, world.narrowest) / LIGHT_SPEED, world.age)  # that any result resolves
    birth_width = max(2 * world.timescale, _SHARPEST_BIRTH * world.age)
    for _ in range(particles):
        cell = first_cell = first_above(cumulative_chance, uniform(state))
        left, phase = duration[cell] * uniform(state), uniform(state)
        head_start = min(1 / float(scattering_rate[cell]), shortest_time)
        start, electron = 0.0, injected()
        time_owed, depth_owed = 0.0, 0.0  # from the last sample to the start of this span
        while cell >= 0 and start < last_seen:
            span = _SPAN * min(start + head_start, birth_width + abs(world.age - start), float(time_to_cool[cell]))
            cell, left, depth = _cool(duration, scattering_rate, cell, left, phase * span)
            if cell < 0:
                break
            time, length = start + phase * span, LIGHT_SPEED * (time_owed + phase * span)
            electron = move(state, world, gradually, electron, length, length / (depth_owed + depth))

            window = window_of[cell]
            if window >= 0 and time < world.age:
                amount = span * luminosity_at(history, world.age - time) * window_weight[window]
                estimators.count_in_shells(electron, squared_edges, amount, shells[window])

            if world.field_ratio:
                count = field_view.look(state, world, electron, beamed, time, sightings)
            else:
                count = round_view.look(state, world, electron, beamed, time, sightings)
            for seen in range(count):
                if sightings[seen, SQUARED_CHORD] >= squared_chords[-1]:
                    continue
                direct = sightings[seen, SQUARED_CHORD] == estimators.POINT_SOURCE
                ring = first_above(squared_chords, sightings[seen, SQUARED_CHORD])
                sector = estimators.sector_of(sector_edges, sightings[seen, POSITION_ANGLE]) if world.sectors else -1
                amount = span * luminosity_at(history, world.age - sightings[seen, AGO]) * sightings[seen, WEIGHT]
                way, offset = sightings[seen, WAY], sightings[seen, OFFSET]
                for photon in range(opacity.size):
                    flux = amount * photon_rate[cell, photon]
                    if opacity[photon]:
                        flux *= simd.exp(-opacity[photon] * way)
                    if direct:
                        point[photon] += flux
                    else:
                        rings[ring, photon] += flux
                        offsets[ring, photon] += flux * offset
                        if sector >= 0:
                            sectors[ring, sector, photon] += flux

            start, time_owed = start + span, (1 - phase) * span
            cell, left, depth_owed = _cool(duration, scattering_rate, cell, left, time_owed)
        _add_electron(sums, weight[first_cell], shells, point, rings, offsets)
        if world.sectors:
            _add_sectors(sums, weight[first_cell], sectors)
