"""propagator_table.nc."""

import numpy as np

from subluminal.propagators.table_nodes import LOG_TIMES, fill_row
from subluminal.results.table import table_dataset
from subluminal.workflow.netcdf import write_points
from subluminal.workflow.stages.job import Job


def run(job: Job) -> None:
    """Fill the table, one Dask task per time."""
    tasks = ((t, job.spec["settings"]["propagator.solver"]) for t in np.exp(LOG_TIMES).tolist())
    rows = job.workers.map(fill_row, tasks, LOG_TIMES.size, "inversions")
    write_points(job.outputs[0], [table_dataset(rows)], {}, job.spec["config"])
