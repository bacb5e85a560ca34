"""A batch of prediction.nc."""

from subluminal.results.prediction import prediction_dataset
from subluminal.workflow.netcdf import write_batch
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import read_tables


def run(job: Job) -> str:
    """One Dask task per point."""
    tables, points = read_tables(job.inputs), job.points
    predictions = job.workers.map(prediction_dataset, ((point, tables) for point in points), len(points), "points")
    return write_batch(job.outputs[0], job.labelled(predictions), len(points))
