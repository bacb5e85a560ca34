"""population.ecsv, and its good fits for the run's summary."""

from subluminal.results.fit_table import free_keys
from subluminal.results.population_table import fits_table, plausible_rows
from subluminal.results.survey_table import write_ecsv
from subluminal.workflow.files import replacing
from subluminal.workflow.job_logs import announce
from subluminal.workflow.netcdf import open_lazily
from subluminal.workflow.stages.job import Job


def run(job: Job) -> None:
    """Write the table of the pulsars in fit.nc, and print its good fits."""
    with open_lazily(job.inputs[0]) as fit:
        table = fits_table(fit)
        names = free_keys(fit)
    with replacing(job.outputs[0]) as path:
        write_ecsv(table, path)
    announce(plausible_rows(table, names))
