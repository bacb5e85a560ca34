"""small_angle_table.nc."""

from subluminal.propagators.small_angle.table_nodes import TIMES, fill_row
from subluminal.results.small_angle_table import small_angle_table_dataset
from subluminal.workflow.netcdf import write_points
from subluminal.workflow.stages.job import Job


def run(job: Job) -> None:
    """Fill the table, one Dask task per time."""
    rows = job.workers.map(fill_row, ((t,) for t in TIMES.tolist()), TIMES.size, "inversions")
    write_points(job.outputs[0], [small_angle_table_dataset(rows)], {}, "{}\n")
