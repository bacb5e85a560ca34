"""A halo's electrons in seeded chunks, whose tallies add up to the same integers in any order."""

from typing import NamedTuple

import numpy as np

from subluminal.halo.monte_carlo.draws import STATE_WORDS
from subluminal.halo.monte_carlo.exact_sums import from_digits, to_digits
from subluminal.halo.monte_carlo.experiment import HaloExperiment
from subluminal.halo.monte_carlo.importance import injection_chances
from subluminal.halo.monte_carlo.kernel import SQUARES, SUM, Rungs, Sums, follow
from subluminal.halo.monte_carlo.ladder import build_ladder
from subluminal.halo.monte_carlo.sizes import CHUNK_PARTICLES
from subluminal.halo.monte_carlo.world import World
from subluminal.numerics.arrays import Array


class Estimate(NamedTuple):
    """A mean over the electrons, and its standard error."""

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


class Simulation:
    """An experiment with the tables that its kernel needs."""

    def __init__(self, experiment: HaloExperiment) -> None:
        halo, ladder, windows = experiment.halo, build_ladder(experiment), len(experiment.energy_edges) - 1
        chances, sizes = injection_chances(ladder, halo.spin_down)
        cumulative, most = np.cumsum(chances), ladder.injected.max() or 1.0
        self._experiment = experiment
        self._rungs = Rungs(
            cumulative_chance=cumulative / cumulative[-1],
            weight=np.divide(ladder.injected / most, chances, out=np.zeros(chances.size), where=chances > 0),
            duration=ladder.duration,
            time_to_cool=ladder.loss_time / max(1, 2 * halo.diffusion_index),
            scattering_rate=ladder.scattering_rate,
        )
        # The kernel counts in units of each result's rough size, so that the squares of faint ones do not underflow.
        self._most, self._window_sizes, self._photon_sizes = most, sizes[:windows, None], sizes[windows:, None]
        self._window = np.where(ladder.in_window.any(axis=1), ladder.in_window.argmax(axis=1), -1)
        self._photon_rate = ladder.photon_rate / self._photon_sizes.T * most
        self._world = World(
            age=float(halo.spin_down.age),
            spin_down_time=float(halo.spin_down.time),
            spin_down_exponent=float(halo.spin_down.exponent),
            distance=float(experiment.distance),
            speed=float(experiment.speed),
            zone_radius=float(experiment.zone_radius),
            outer_ratio=float(experiment.outer_ratio),
            innermost=float(experiment.shell_edges[0]),
            narrowest=float(experiment.distance * min(experiment.apertures[0], 1)),
        )

    def _empty_sums(self) -> Sums:
        photons, apertures = self._photon_sizes.size, len(self._experiment.apertures)
        shapes = dict.fromkeys(Sums._fields, (photons, apertures))
        shapes["electrons"] = (self._window_sizes.size, len(self._experiment.shell_edges) - 1)
        shapes["point_source"] = (photons, 1)
        return Sums(**{name: np.zeros((len((SUM, SQUARES)), *shape)) for name, shape in shapes.items()})

    def _chunk(self, first: int, stop: int) -> Array:
        experiment, sums = self._experiment, self._empty_sums()
        number, particles = first // CHUNK_PARTICLES, min(CHUNK_PARTICLES, stop - first)
        state = np.random.PCG64(np.random.SeedSequence(experiment.seed, spawn_key=(number,))).random_raw(STATE_WORDS)
        follow(
            state,
            particles,
            self._world,
            experiment.turns_gradually,
            experiment.beamed,
            self._rungs,
            self._window,
            self._most / self._window_sizes.ravel(),
            self._photon_rate,
            np.zeros(self._photon_sizes.size) if experiment.opacity is None else np.array(experiment.opacity, float),
            np.square(experiment.shell_edges, dtype=float),
            (2 * np.sin(np.asarray(experiment.apertures) / 2)) ** 2,
            sums,
        )
        return to_digits(np.concatenate([[particles], *(part.ravel() for part in sums)]))

    def tally(self, start: int, stop: int) -> Array:
        """Follow the electrons numbered from `start`, a multiple of CHUNK_PARTICLES, up to `stop`. Returns integers."""
        if start % CHUNK_PARTICLES or not 0 <= start < stop:
            raise ValueError(f"start must be a multiple of {CHUNK_PARTICLES} below stop, not {start}")
        return np.asarray(sum(self._chunk(first, stop) for first in range(start, stop, CHUNK_PARTICLES)))

    def unpack(self, tallies: Array) -> SimulatedHalo:
        """The results of one `tally`, or of a sum of them."""
        totals, empty = from_digits(tallies), self._empty_sums()
        particles, parts = round(totals[0]), np.split(totals[1:], np.cumsum([part.size for part in empty[:-1]]))
        means = Sums(*(part.reshape(like.shape) / particles for part, like in zip(parts, empty, strict=True)))

        def variance(mean: Array) -> Array:
            return np.maximum(mean[SQUARES] - mean[SUM] ** 2, 0) / max(particles - 1, 1)

        def estimate(mean: Array, unit: Array) -> Estimate:
            return Estimate(mean[SUM] * unit, np.sqrt(variance(mean)) * unit)

        flux = np.where(means.flux[SUM] > 0, means.flux[SUM], np.nan)
        centroid = means.offsets[SUM] / flux
        covariance = (variance(means.flux_and_offsets) - variance(means.flux) - variance(means.offsets)) / 2
        scatter = variance(means.offsets) - 2 * centroid * covariance + centroid**2 * variance(means.flux)
        volumes = 4 / 3 * np.pi * np.diff(np.asarray(self._experiment.shell_edges, float) ** 3)
        return SimulatedHalo(
            particles=particles,
            electrons=estimate(means.electrons, self._window_sizes / volumes),
            point_source=Estimate(*(part.ravel() for part in estimate(means.point_source, self._photon_sizes))),
            rings=estimate(means.rings, self._photon_sizes),
            flux=estimate(means.flux, self._photon_sizes),
            centroid=Estimate(centroid, np.sqrt(np.maximum(scatter, 0)) / flux),
        )


def simulate(experiment: HaloExperiment, particles: int) -> SimulatedHalo:
    """All of it, in this thread."""
    simulation = Simulation(experiment)
    return simulation.unpack(simulation.tally(0, particles))
