"""The compiled Monte Carlo simulation of a halo: particles are injected, cool, move and are counted. Units: pc and yr.

A density or a photon flux is an integral over the particles' flight time τ. `follow` cuts each particle's life into
*spans* Δτ, and takes one *sample* at a random time in each:

    result ∝ Σ over particles and samples of  w·Δτ·L·(what the particle adds to the result at that moment).

L is the source's luminosity when the particle left it. For each particle, `follow` does this:

1. It draws the first cell of the energy grid, whose weight is w.
2. It cools the particle for one *leg*, which is a time t with a nearly constant scattering rate λ.
3. It moves the particle over the way ct, with the mean free path l = ct/∫λ dt at the centre.
4. Where the gas varies, a leg may end in a *trial*, or possible collision. That goes ahead with the chance g(r)/g_max,
   where g is in proportion to the gas density.
5. If the leg ends in a sample, it counts the particle in its shell. A *view* then finds the photons that reach us, as
   rows of `sightings`: `field_view` does so in a mean magnetic field, and `round_view` without one.

Steps 2 to 5 repeat until the particle has cooled below the grid, or is too old to be seen. A *snapshot* is a burst,
whose particles are counted once, at its age, with the weight w alone.
"""

import math
from typing import NamedTuple

from numba import types

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.monte_carlo import field_view, round_view
from subluminal.halo.monte_carlo.energy_history import EnergyGrid, collide, energy_within, spared, trial_is_due
from subluminal.halo.monte_carlo.layers import Layers, gas_factor
from subluminal.halo.monte_carlo.sampling import first_schedule, next_leg, sample_time
from subluminal.halo.monte_carlo.steps import furthest, injected, move, with_fixed_direction
from subluminal.halo.monte_carlo.tallies import Counters, Tallies, count_particle, count_photons
from subluminal.halo.monte_carlo.world import World, first_above
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, writes
from subluminal.numerics.random_streams import uniform

# Each particle has three random generators. So a small change of the parameters changes its fate only a little.
FOR_ENERGY, FOR_PATH, FOR_VIEW, GENERATORS = range(4)
_MARGIN = 1.1  # on the delay of a photon, for the motion of the source
_STEPS_PER_VIEW = 2  # about what looking for a photon costs, in flights
_STEPS_PER_FIELD_VIEW = 12  # the same in a mean field
_DIFFUSIVE_AFTER = 2000.0  # scatterings; flights are then Gaussian to 0.3% wherever the halo is bright


class Tables(NamedTuple):
    """The first two have a value for each cell of the energy grid."""

    cumulative_chance: Array  # of starting in it
    weight: Array  # of a particle that does
    grid: EnergyGrid
    counters: Counters
    layers: Layers


_INTEGERS = writes(1, types.int64)
_GRID = types.NamedTuple([*[writes()] * 5, writes(2), _INTEGERS, writes()], EnergyGrid)
_COUNTERS = types.NamedTuple([_INTEGERS, writes(2), *[writes()] * 5, writes(2)], Counters)
_LAYERS = types.NamedUniTuple(writes(), len(Layers._fields), Layers)


@helper
def _haste(world: World, path: float, time: float) -> float:
    """Return the factor by which particles fly faster than light, on paths that much shorter. It leaves D as it is.

    It is 1 for true flights. To simulate pure diffusion, it gives a particle at least 2000 scatterings in its flight
    `time`, and a mean free path of at most `longest_path`.
    """
    if not world.longest_path:
        return 1.0
    return max(math.sqrt(_DIFFUSIVE_AFTER * path / (LIGHT_SPEED * time)), path / world.longest_path, 1.0)


@helper
def _delays(world: World, radius: float, time: float) -> tuple[float, float]:
    """Return the least and the greatest time in yr by which a photon from within that radius lags behind the source's.

    That is τ ∓ r/c. A mean field shortens the depth r along the line of sight. A place beside that line is further from
    us by up to r²/2d, where d is the source's distance, and that adds to the greatest.
    """
    depth = radius
    if world.field_ratio:
        depth *= math.sqrt(world.field_cosine**2 + world.field_ratio * world.field_sine**2)
    beyond = min(radius, depth + radius**2 / (2 * world.distance)) if world.distance else radius
    return time - depth / LIGHT_SPEED, time + beyond / LIGHT_SPEED


@kernel(
    writes(3, types.uint64),
    types.NamedUniTuple(types.float64, len(World._fields), World),
    types.boolean,
    types.boolean,
    types.NamedTuple([writes(), writes(), _GRID, _COUNTERS, _LAYERS], Tables),
    writes(2),
    types.NamedTuple([writes(3), writes(3), writes(2), writes(4), writes(3), writes()], Tallies),
    allocates=False,
)
def follow(
    states: Array, world: World, gradually: bool, beamed: bool, tables: Tables, sightings: Array, tallies: Tallies
) -> None:
    """Follow a particle for each of the states[particle, generator], and deal them out to the groups of `tallies`."""
    cumulative_chance, weights, grid, counters, layers = tables
    for particle in range(states.shape[0]):
        group = particle % tallies.steps.size
        of_energy = states[particle, FOR_ENERGY]
        first_cell = first_above(cumulative_chance, uniform(of_energy))
        energy = energy_within(of_energy, grid, first_cell)
        schedule = first_schedule(of_energy, world, grid.scattering_rate[first_cell])
        of_path = states[particle, FOR_PATH]
        electron = injected(of_path, world.source_radius)
        flown_for = 0.0
        steps = 1
        while True:
            leg, energy, schedule = next_leg(of_energy, world, grid, energy, schedule)
            steps += leg.steps
            if energy.cell < 0:
                break
            length = LIGHT_SPEED * leg.duration
            path = length / leg.scattering_depth
            flown_for += leg.duration
            haste = _haste(world, path, flown_for)
            electron, flights = move(of_path, layers, gradually, electron, length * haste, path / haste)
            steps += flights
            if trial_is_due(energy):
                gas = gas_factor(layers, math.sqrt(electron.along**2 + electron.across**2))
                is_hit = uniform(of_energy) * world.densest_gas < gas
                energy = collide(of_energy, grid, energy) if is_hit else spared(of_energy, energy)
                electron = with_fixed_direction(electron)
                if energy.cell < 0:
                    break
            if not leg.ends_in_sample:
                continue

            time = sample_time(schedule)
            if world.is_snapshot:
                if schedule.span == world.last_seen - schedule.span_start:  # the last span is cut to just that
                    count_particle(tallies, group, world, counters, electron, energy.cell, time, weights[first_cell])
                    break
                continue
            least_delay, greatest_delay = _delays(world, furthest(electron), time)
            if least_delay >= world.oldest:  # it can only grow
                break
            dt = schedule.span * weights[first_cell]
            count_particle(tallies, group, world, counters, electron, energy.cell, time, dt)
            if not counters.opacity.size or _MARGIN * greatest_delay < world.youngest:
                continue
            if world.field_ratio:
                seen = field_view.look(states[particle, FOR_VIEW], world, electron, beamed, time, sightings)
                steps += _STEPS_PER_FIELD_VIEW
            else:
                seen = round_view.look(states[particle, FOR_VIEW], world, layers, electron, beamed, time, sightings)
                steps += _STEPS_PER_VIEW
            for row in range(seen):
                count_photons(tallies, group, world, counters, sightings[row], energy.cell, dt)
        tallies.steps[group] += steps
