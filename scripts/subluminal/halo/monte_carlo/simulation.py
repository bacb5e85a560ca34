"""The tallies of a halo's electrons, and the means and errors that they give."""

from typing import NamedTuple

import numpy as np

from subluminal.halo.monte_carlo.estimators import COLUMNS, MOST_SIGHTINGS
from subluminal.halo.monte_carlo.experiment import HaloExperiment
from subluminal.halo.monte_carlo.kernel import follow
from subluminal.halo.monte_carlo.sizes import CHUNK_PARTICLES
from subluminal.halo.monte_carlo.tables import build_tables
from subluminal.halo.monte_carlo.tallies import SQUARES, SUM, Sums, empty_totals
from subluminal.numerics.arrays import Array
from subluminal.numerics.chunks import from_digits, seeded_chunks, to_digits
from subluminal.numerics.random_streams import GENERATOR_WORDS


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
    sector_rings: Estimate  # `rings`, shaped (photon, aperture, sector)
    sector_flux: Estimate  # likewise within each aperture, less the point source


class Simulation:
    """An experiment with the tables that its kernel needs."""

    def __init__(self, experiment: HaloExperiment) -> None:
        self._experiment, self._world = experiment, experiment.world
        self._tables, self._window_sizes, self._photon_sizes = build_tables(experiment)

    def _empty_sums(self) -> Sums:
        photons, apertures = self._photon_sizes.size, len(self._experiment.apertures)
        shapes = dict.fromkeys(Sums._fields, (photons, apertures))
        shapes["electrons"] = (self._window_sizes.size, len(self._experiment.shell_edges) - 1)
        shapes["point_source"] = (photons, 1)
        shapes["sector_rings"] = shapes["sector_flux"] = (photons, apertures * self._experiment.sectors)
        return Sums(**{name: np.zeros((len((SUM, SQUARES)), *shape)) for name, shape in shapes.items()})

    def _chunk(self, state: Array, particles: int) -> Array:
        gradually = self._experiment.turns_gradually
        beamed = self._experiment.beamed
        sightings = np.zeros((MOST_SIGHTINGS, COLUMNS))
        totals = empty_totals(self._tables.counters, self._experiment.sectors)
        sums = self._empty_sums()
        follow(state, particles, self._world, gradually, beamed, self._tables, sightings, totals, sums)
        return to_digits(np.concatenate([[particles], *(part.ravel() for part in sums)]))

    def tally(self, start: int, stop: int) -> Array:
        """Follow the electrons numbered from `start`, a multiple of CHUNK_PARTICLES, up to `stop`. Returns integers."""
        chunks = seeded_chunks(self._experiment.seed, start, stop, CHUNK_PARTICLES, GENERATOR_WORDS)
        return np.asarray(sum(self._chunk(*chunk) for chunk in chunks))

    def unpack(self, tallies: Array) -> SimulatedHalo:
        """The results of one `tally`, or of a sum of them."""
        totals, empty = from_digits(tallies), self._empty_sums()
        particles, parts = round(totals[0]), np.split(totals[1:], np.cumsum([part.size for part in empty[:-1]]))
        means = Sums(*(part.reshape(like.shape) / particles for part, like in zip(parts, empty, strict=True)))

        def variance(mean: Array) -> Array:
            return np.maximum(mean[SQUARES] - mean[SUM] ** 2, 0) / max(particles - 1, 1)

        def estimate(mean: Array, unit: Array) -> Estimate:
            return Estimate(mean[SUM] * unit, np.sqrt(variance(mean)) * unit)

        def by_sector(mean: Array) -> Estimate:
            shape = (*means.flux[SUM].shape, self._experiment.sectors)
            return Estimate(*(part.reshape(shape) for part in estimate(mean, self._photon_sizes)))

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
            sector_rings=by_sector(means.sector_rings),
            sector_flux=by_sector(means.sector_flux),
        )


def simulate(experiment: HaloExperiment, particles: int) -> SimulatedHalo:
    """All of it, in this thread."""
    simulation = Simulation(experiment)
    return simulation.unpack(simulation.tally(0, particles))
