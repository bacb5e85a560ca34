"""The compiled simulation: particles are injected, cool and move, and are sampled now and then.

`energy_history` gives a particle's energy, `sampling` the times at which it is counted, and `steps` its path. The two
views say where its photons are seen, and `tallies` counts them.
"""

from typing import NamedTuple

from numba import types

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.monte_carlo import field_view, round_view
from subluminal.halo.monte_carlo.energy_history import EnergyGrid, energy_within
from subluminal.halo.monte_carlo.sampling import first_schedule, next_leg, sample_time
from subluminal.halo.monte_carlo.steps import injected, move
from subluminal.halo.monte_carlo.tallies import Counters, Sums, Totals, add_totals, count_particle, count_photons
from subluminal.halo.monte_carlo.world import World, first_above
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import kernel, writes
from subluminal.numerics.random_streams import uniform


class Tables(NamedTuple):
    """The first two have a value for each cell of the energy grid."""

    cumulative_chance: Array  # of starting in it
    weight: Array  # of a particle that does
    grid: EnergyGrid
    counters: Counters


_INTEGERS = writes(1, types.int64)
_GRID = types.NamedTuple([*[writes()] * 5, writes(2), _INTEGERS, writes()], EnergyGrid)
_COUNTERS = types.NamedTuple([_INTEGERS, writes(2), *[writes()] * 5, writes(2)], Counters)


@kernel(
    writes(1, types.uint64),
    types.int64,
    types.NamedUniTuple(types.float64, len(World._fields), World),
    types.boolean,
    types.boolean,
    types.NamedTuple([writes(), writes(), _GRID, _COUNTERS], Tables),
    writes(2),
    types.NamedTuple([writes(2), writes(), writes(2), writes(2), writes(3)], Totals),
    types.NamedUniTuple(writes(3), len(Sums._fields), Sums),
    allocates=False,
)
def follow(
    state: Array,
    particles: int,
    world: World,
    gradually: bool,
    beamed: bool,
    tables: Tables,
    sightings: Array,
    totals: Totals,
    sums: Sums,
) -> None:
    """Follow that many particles, and add them to `sums`. `sightings` and the empty `totals` are room to work in."""
    cumulative_chance, weight, grid, counters = tables
    for _ in range(particles):
        first_cell = first_above(cumulative_chance, uniform(state))
        energy = energy_within(state, grid, first_cell)
        schedule = first_schedule(state, world, grid.scattering_rate[first_cell])
        electron = injected()
        while True:
            leg, energy, schedule = next_leg(state, world, grid, energy, schedule)
            if energy.cell < 0:
                break
            length = LIGHT_SPEED * leg.duration
            electron = move(state, world, gradually, electron, length, length / leg.scattering_depth)
            if not leg.ends_in_sample:
                continue

            time = sample_time(schedule)
            count_particle(totals, world, counters, electron, energy.cell, time, schedule.span)
            if world.field_ratio:
                seen = field_view.look(state, world, electron, beamed, time, sightings)
            else:
                seen = round_view.look(state, world, electron, beamed, time, sightings)
            for row in range(seen):
                count_photons(totals, world, counters, sightings[row], energy.cell, schedule.span)
        add_totals(sums, weight[first_cell], totals)
