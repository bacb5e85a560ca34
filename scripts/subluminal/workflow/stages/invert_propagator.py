"""A batch of propagator.nc. Each Dask task inverts the (k, s) block of one time."""

from itertools import islice

from subluminal.results.propagator import invert_at, propagator_dataset
from subluminal.results.scales import scaled_times
from subluminal.workflow.stages.job import Job


def run(job: Job) -> None:
    """Invert at every time of every point."""
    points, times = job.points, scaled_times(job.points[0]).size
    tasks = ((point, t) for point in points for t in scaled_times(point).tolist())
    inversions = job.workers.map(invert_at, tasks, len(points) * times, "inversions")
    datasets = (propagator_dataset(point, list(islice(inversions, times))) for point in points)
    job.write_batch(job.labelled(datasets))
