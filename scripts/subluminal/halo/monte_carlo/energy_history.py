"""A particle's energy in the course of its life: it drifts down by the steady loss, and drops in each collision.

The energy is a place on a grid in ln E. Within one cell, d ln E/dt, the rate of trials and the scattering rate λ are
constant. A *trial* is a possible collision. It is due once ∫(its rate) dt reaches an exponential random number with the
mean 1. Then E is multiplied by a random share, which is 1 if the trial is rejected.

Times are in yr, and `state` is that of the random number generator.
"""

import math
from typing import NamedTuple

from subluminal.halo.monte_carlo.collisions import kept_in_trial
from subluminal.halo.monte_carlo.world import first_above
from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper
from subluminal.numerics.random_streams import exponential, uniform


class EnergyGrid(NamedTuple):
    """The cells, from the lowest energy up, and the kinds of collision, such as those with one photon field."""

    log_edges: Array  # ln(E/GeV)
    crossing_time: Array  # that the steady loss alone needs for each cell
    time_to_cool: Array  # E/b with the mean loss b, or less if the scattering rate changes faster than √E
    scattering_rate: Array  # λ, for each cell
    trial_rate: Array  # of all kinds together, for each cell
    cumulative_trial_rate: Array  # [cell, kind]
    law: Array  # for each kind
    hardness_per_energy: Array  # for each kind, in 1/GeV


class Energy(NamedTuple):
    """A particle's place on the grid."""

    cell: int  # −1 once it is `gone`
    height: float  # above the cell's lower edge, as a share of the cell's width
    depth_to_trial: float  # the integral of the trial rate over the time until the next trial


@helper
def gone() -> Energy:
    """Return the energy of a particle that has fallen below the grid, or that is too old to be seen."""
    return Energy(-1, 0.0, math.inf)


@helper
def energy_within(state: Array, grid: EnergyGrid, cell: int) -> Energy:
    """Draw the energy of a particle that is injected in that cell."""
    height = uniform(state)
    return Energy(cell, height, exponential(state) if grid.law.size else math.inf)


@helper
def drift(grid: EnergyGrid, energy: Energy, time: float) -> tuple[Energy, float, float]:
    """Apply the steady loss for that time, but only until the next trial is due, or the particle leaves the grid.

    Return the energy then, the time that has passed, and ∫ λ dt over it.
    """
    cell, height, depth_to_trial = energy
    passed = scattering_depth = 0.0
    to_the_edge = height * grid.crossing_time[cell]
    while passed + to_the_edge < time and to_the_edge * grid.trial_rate[cell] < depth_to_trial:
        passed += to_the_edge
        scattering_depth += to_the_edge * grid.scattering_rate[cell]
        depth_to_trial -= to_the_edge * grid.trial_rate[cell]
        cell -= 1
        if cell < 0:
            return gone(), passed, scattering_depth
        to_the_edge = grid.crossing_time[cell]

    step = time - passed
    if step * grid.trial_rate[cell] < depth_to_trial:
        depth_to_trial -= step * grid.trial_rate[cell]
    else:
        step = depth_to_trial / grid.trial_rate[cell]
        depth_to_trial = 0.0
    energy = Energy(cell, (to_the_edge - step) / grid.crossing_time[cell], depth_to_trial)
    return energy, passed + step, scattering_depth + step * grid.scattering_rate[cell]


@helper
def trial_is_due(energy: Energy) -> bool:
    """Tell whether `drift` has stopped for a trial collision."""
    return energy.depth_to_trial == 0


@helper
def spared(state: Array, energy: Energy) -> Energy:
    """Return the energy after a trial that found no gas to collide with."""
    return Energy(energy.cell, energy.height, exponential(state))


@helper
def collide(state: Array, grid: EnergyGrid, energy: Energy) -> Energy:
    """Draw the kind of the trial that is due and its outcome, and return the energy after it."""
    cell, height, _ = energy
    edges = grid.log_edges
    kind = first_above(grid.cumulative_trial_rate[cell, :-1], uniform(state) * grid.trial_rate[cell])
    log_energy = edges[cell] + height * (edges[cell + 1] - edges[cell])
    kept = kept_in_trial(state, grid.law[kind], grid.hardness_per_energy[kind] * simd.exp(log_energy))
    if kept < 1:
        log_energy += simd.log(kept)
        cell = first_above(edges[: cell + 1], log_energy) - 1
        if cell < 0:
            return gone()
        height = (log_energy - edges[cell]) / (edges[cell + 1] - edges[cell])
    return Energy(cell, height, exponential(state))
