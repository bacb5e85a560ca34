"""A batch of the propagator's Monte Carlo."""

from subluminal.propagators.monte_carlo.simulation import tally
from subluminal.propagators.monte_carlo.sizes import CHUNK_PARTICLES
from subluminal.results.monte_carlo import experiment_of
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.particle_batches import simulate_batch


def run(job: Job) -> None:
    """Simulate a range of particles."""
    simulate_batch(job, tally, [experiment_of(point) for point in job.points], CHUNK_PARTICLES)
