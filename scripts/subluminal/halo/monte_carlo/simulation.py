"""A Monte Carlo simulation of a halo, ready to run. This file seeds the particles and hands them to compiled code.

That code, `follow`, lets each particle cool and scatter, and adds it to the *tallies*. Those are sums of particles in
spherical shells and *windows* of energy, and of photon flux in rings on the sky. Each *group* of particles has sums of
its own, so that the scatter between groups gives the errors. `sightings` is scratch space for the photons that we see.
"""

import numpy as np

from subluminal.halo.monte_carlo.estimators import COLUMNS, MOST_SIGHTINGS
from subluminal.halo.monte_carlo.experiment import HaloExperiment
from subluminal.halo.monte_carlo.kernel import GENERATORS, follow
from subluminal.halo.monte_carlo.tables import build_tables
from subluminal.halo.monte_carlo.tallies import Tallies
from subluminal.numerics.random_streams import GENERATOR_WORDS

_PARTICLES_AT_ONCE = 10_000  # bounds the memory, and the wait for Ctrl-C


class Simulation:
    """The numbers and arrays that stand for an experiment. It has no user's object, so any worker can run it.

    Its tallies count each window in the unit `window_units`, and each photon energy in the unit `photon_units`.
    """

    def __init__(self, experiment: HaloExperiment) -> None:
        self.seed = experiment.seed
        self.world = experiment.world
        self.turns_gradually = experiment.turns_gradually
        self.beamed = experiment.telescope is not None and experiment.telescope.beamed
        self.tables, self.window_units, self.photon_units = build_tables(experiment)

    def empty_tallies(self, groups: int) -> Tallies:
        """Return the tallies of that many groups without any particle."""
        counters = self.tables.counters
        in_shells = (groups, self.window_units.size, counters.squared_edges.size - 1)
        rings = counters.squared_chords.size
        photons = self.photon_units.size
        return Tallies(
            scattered=np.zeros(in_shells),
            unscattered=np.zeros(in_shells),
            point_source=np.zeros((groups, photons)),
            rings=np.zeros((groups, rings, int(self.world.sectors) + 1, photons)),
            offsets=np.zeros((groups, rings, photons)),
            steps=np.zeros(groups),
        )

    def follow(self, stream: tuple[int, ...], particles: int, groups: int = 1) -> Tallies:
        """Follow that many particles, and deal them out to the groups. Each `stream` has random numbers of its own."""
        generator = np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=stream))
        sightings = np.zeros((MOST_SIGHTINGS, COLUMNS))
        tallies = self.empty_tallies(groups)
        for first in range(0, particles, _PARTICLES_AT_ONCE):
            states = generator.random_raw((min(_PARTICLES_AT_ONCE, particles - first), GENERATORS, GENERATOR_WORDS))
            follow(states, self.world, self.turns_gradually, self.beamed, self.tables, sightings, tallies)
        return tallies
