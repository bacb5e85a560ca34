"""A batch of the halo's Monte Carlo."""

from subluminal.halo.monte_carlo.sizes import CHUNK_PARTICLES
from subluminal.results.halo_experiment import tally_halo
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.particle_batches import simulate_batch


def run(job: Job) -> None:
    """Simulate a range of electrons."""
    simulate_batch(job, tally_halo, job.points, CHUNK_PARTICLES)
