"""A batch of flight chunks: the particles from `start` to `stop`, at each of its points."""

import logging
import math
from itertools import islice, pairwise
from pathlib import Path

import xarray as xr

from subluminal.propagators.monte_carlo.chunks import tally
from subluminal.propagators.monte_carlo.sizes import CHUNK_PARTICLES, steps_per_particle
from subluminal.results.labels import labelled
from subluminal.results.monte_carlo import experiment_of
from subluminal.workflow.netcdf import read_points, write_batch
from subluminal.workflow.records import is_intact
from subluminal.workflow.stages.job import Job

log = logging.getLogger(__name__)

_STEPS_PER_TASK = 2e8  # about half a second
_FEWEST_TASKS = 8


def _finished_part(output: Path, start: int, stop: int) -> tuple[int, Path | None]:
    """The same batch from a run with fewer particles, if it is intact and ended on a whole chunk, and where."""
    family = output.stem.rpartition("_")[0]
    ends = {int(path.stem.rpartition("_")[2]): path for path in output.parent.glob(f"{family}_*.nc")}
    for end in sorted((end for end in ends if end < stop and end % CHUNK_PARTICLES == 0), reverse=True):
        if is_intact(ends[end]):
            return end, ends[end]
        log.warning("%s does not match a checksum, so its particles are simulated again", ends[end])
    return start, None


def run(job: Job) -> None:
    """Simulate the chunks that no earlier run has."""
    experiments, stop = [experiment_of(point) for point in job.points], job.spec["stop"]
    start, earlier = _finished_part(job.outputs[0], job.spec["start"], stop)
    log.info("simulating particles %d to %d", start, stop)
    chunks = math.ceil((stop - start) / CHUNK_PARTICLES)
    steps = (stop - start) * max(steps_per_particle(one.times, one.gradual) for one in experiments)
    parts = min(chunks, math.ceil(max(steps / _STEPS_PER_TASK, _FEWEST_TASKS / len(experiments))))

    def edge(part: int) -> int:
        return min(start + chunks * part // parts * CHUNK_PARTICLES, stop)

    tasks = ((one, *span) for one in experiments for span in pairwise(map(edge, range(parts + 1))))
    tallies = job.workers.map(tally, tasks, parts * len(experiments), "groups of chunks")
    kept = (point.tallies.values for point in read_points(earlier)) if earlier else (0 for _ in experiments)
    name = "histogram, front count and fixed-point sum of squares"
    totals = (xr.Dataset({"tallies": labelled("time column", sum(islice(tallies, parts), old), name)}) for old in kept)
    write_batch(job.outputs[0], totals, len(experiments))
