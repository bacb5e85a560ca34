"""Runs a Monte Carlo simulation in rounds of growing size, until it is precise enough or its steps are spent.

The particles are split into 32 independent *groups*, whose scatter gives the relative error ε. Each group starts with
n = 400 particles, or fewer if the steps do not allow so many. Each further round adds particles, so that

    n → n·(ε/AIM)^2.4,  with that factor held from 1.3 to 8, and to what the remaining steps allow.

It stops when ε ≤ AIM, which is just below 1%, or when the steps do not allow a factor of 1.3. *Steps* count the work:
flights, collisions and samples. The `Plan` bounds their number. *Tallies* are sums over the simulated particles.

A *chunk* is one group's part of one round. Its random numbers follow from the seed, its round and its group. So
whoever runs the chunks, in any order, the result is the same.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from subluminal.halo.monte_carlo.experiment import HaloExperiment
from subluminal.halo.monte_carlo.simulation import Simulation
from subluminal.halo.monte_carlo.tallies import Tallies
from subluminal.halo.simulated.plan import AIM, Plan

Result = TypeVar("Result")

GROUPS = 32  # their scatter gives an error to 13%
_FIRST_PARTICLES = 400  # in each group
_TRIAL_PARTICLES = 20  # they show whether the bound allows even those
_PARTICLES_PER_PRECISION = 2.4  # the power; it is above 2 since more particles are smoothed less
_LEAST_GROWTH = 1.3  # of the number of particles from round to round; less would hardly change the error
_MOST_GROWTH = 8.0  # an early round's error is too rough to plan further ahead


class Chunk(NamedTuple):
    """The particles that one group gets in one round."""

    round: int
    group: int
    particles: int


def follow_chunk(simulation: Simulation, chunk: Chunk) -> Tallies:
    """Return the chunk's tallies, as one group."""
    return simulation.follow((chunk.round, chunk.group), chunk.particles)


def in_this_thread(simulation: Simulation, chunks: Sequence[Chunk], error: float) -> Iterable[Tallies]:
    """Return each chunk's tallies in turn. `error` is what the rounds before have left, to show progress."""
    return (follow_chunk(simulation, chunk) for chunk in chunks)


Runner: TypeAlias = Callable[[Simulation, Sequence[Chunk], float], Iterable[Tallies]]
RUNNER: ContextVar[Runner] = ContextVar("runner", default=in_this_thread)  # the workflow hands chunks to its workers


def _per_particle(simulation: Simulation, sums: Tallies, particles: int) -> Tallies:
    """Return each group's means, in physical units: particles in each shell, and photons per GeV, pc² and year."""
    per_window = simulation.window_units[:, None] / particles
    per_photon = simulation.photon_units / particles
    return sums._replace(
        scattered=sums.scattered * per_window,
        unscattered=sums.unscattered * per_window,
        point_source=sums.point_source * per_photon,
        rings=sums.rings * per_photon,
        offsets=sums.offsets * per_photon,
    )


def run_until_precise(
    experiment: HaloExperiment, plan: Plan, evaluate: Callable[[Tallies], tuple[Result, float]]
) -> Result:
    """Return the last result of `evaluate`, which gets each group's means, and also gives its greatest error."""
    simulation = Simulation(experiment)
    sums = simulation.empty_tallies(GROUPS)
    done = 0
    steps_per_particle = simulation.follow((), _TRIAL_PARTICLES).steps.sum() / _TRIAL_PARTICLES
    wanted = min(_FIRST_PARTICLES, math.ceil(plan.most_steps / (GROUPS * steps_per_particle)))
    error = math.inf
    number = 0
    while True:
        chunks = [Chunk(number, group, wanted - done) for group in range(GROUPS)]
        for chunk, tallies in zip(chunks, RUNNER.get()(simulation, chunks, error), strict=True):
            for total, part in zip(sums, tallies, strict=True):
                total[chunk.group] += part[0]
        result, error = evaluate(_per_particle(simulation, sums, wanted))
        affordable = plan.most_steps / sums.steps.sum()
        if error <= AIM or affordable < _LEAST_GROWTH:
            return result
        growth = np.clip((error / AIM) ** _PARTICLES_PER_PRECISION, _LEAST_GROWTH, min(affordable, _MOST_GROWTH))
        done = wanted
        wanted = math.ceil(wanted * growth)
        number = number + 1
