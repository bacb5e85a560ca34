"""The batches of a Monte Carlo: the tallies of the particles from `start` to `stop`, at each of its points."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, islice, pairwise
from pathlib import Path
from typing import Any

import xarray as xr

from subluminal.numerics.arrays import Array
from subluminal.results.labels import labelled
from subluminal.workflow.netcdf import open_lazily, read_points
from subluminal.workflow.records import is_intact
from subluminal.workflow.stages.job import Job

log = logging.getLogger(__name__)

_STEPS_PER_TASK = 2e8  # about half a second
_FEWEST_TASKS = 8


def _finished_part(output: Path, start: int, stop: int, chunk: int) -> tuple[int, Path | None]:
    """The same batch from a run with fewer particles, if it is intact and ended on a whole chunk, and where."""
    family = output.stem.rpartition("_")[0]
    ends = {int(path.stem.rpartition("_")[2]): path for path in output.parent.glob(f"{family}_*.nc")}
    for end in sorted((end for end in ends if end < stop and end % chunk == 0), reverse=True):
        if is_intact(ends[end]):
            return end, ends[end]
        log.warning("%s does not match a checksum, so its particles are simulated again", ends[end])
    return start, None


def simulate_batch(job: Job, tally: Callable[[Any, int, int], Array], experiments: Sequence[Any], chunk: int) -> None:
    """Store tally(experiment, start, stop) for each point, in tasks of whole chunks that no earlier run has."""
    stop = job.spec["stop"]
    start, earlier = _finished_part(job.outputs[0], job.spec["start"], stop, chunk)
    log.info("simulating particles %d to %d", start, stop)
    chunks, steps = math.ceil((stop - start) / chunk), (stop - start) * job.spec["steps_per_particle"]
    parts = min(chunks, math.ceil(max(steps / _STEPS_PER_TASK, _FEWEST_TASKS / len(experiments))))

    def edge(part: int) -> int:
        return min(start + chunks * part // parts * chunk, stop)

    tasks = ((one, *span) for one in experiments for span in pairwise(map(edge, range(parts + 1))))
    tallies = job.workers.map(tally, tasks, parts * len(experiments), "groups of chunks")
    kept = (point.tallies.values for point in read_points(earlier)) if earlier else (0 for _ in experiments)
    totals = (labelled("row column", sum(islice(tallies, parts), old), "counts, and sums as digits") for old in kept)
    job.write_batch(xr.Dataset({"tallies": total}) for total in totals)


def summed_tallies(batches: Iterable[Path]) -> Iterator[Array]:
    """Those of each point, over all ranges of particles."""
    for _, paths in groupby(batches, key=lambda path: path.name.partition("_")[0]):  # the same points
        totals: Any = 0
        for path in paths:
            with open_lazily(path) as batch:
                totals = totals + batch.tallies.values
        yield from totals
