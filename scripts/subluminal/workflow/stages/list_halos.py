"""survey.ecsv, and its first rows for the run's summary."""

from subluminal.results.survey_table import halo_table, write_ecsv
from subluminal.workflow.files import replacing
from subluminal.workflow.job_logs import announce
from subluminal.workflow.netcdf import open_lazily
from subluminal.workflow.stages.job import Job

_ROWS_SHOWN = 5


def run(job: Job) -> None:
    """From gamma.nc."""
    with open_lazily(job.inputs[0]) as survey:
        table = halo_table(survey, *job.spec["energies"])
        count = survey.pulsar_name.size
    with replacing(job.outputs[0]) as path:
        write_ecsv(table, path)
    (share,) = (name for name in table.colnames if name.endswith("_share"))
    first = table[: min(count, _ROWS_SHOWN)]["pulsar_name", "flux", "r68", share]
    for name in first.colnames[1:]:
        first[name].format = ".3g"
    energies = [text for key, text in table.meta.items() if key.endswith("_energy")]
    heading = f"The brightest of {count} halos at {energies[0]}, and their share at Earth at {energies[1]}:"
    announce("\n".join([heading, *first.pformat(max_lines=-1, max_width=-1)]))
