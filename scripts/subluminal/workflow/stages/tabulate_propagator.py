"""propagator_table.nc."""

import numpy as np
import xarray as xr

from subluminal.propagators.table_nodes import DEPTHS, LOG_TIMES, fill_row, xi_squared_at
from subluminal.results.labels import labelled
from subluminal.transport.random_flight import RandomFlight
from subluminal.workflow.netcdf import write_points
from subluminal.workflow.stages.job import Job


def run(job: Job) -> None:
    """Fill the table, one Dask task per time."""
    tasks = ((t, job.spec["settings"]["propagator.solver"]) for t in np.exp(LOG_TIMES).tolist())
    rows = job.workers.map(fill_row, tasks, LOG_TIMES.size, "inversions")
    log_density, error, from_saddle = map(np.stack, zip(*rows, strict=True))
    dims = "scaled_time depth"
    table = xr.Dataset(
        {
            "log_density": labelled(dims, log_density, "natural logarithm of the density"),
            "density": labelled(dims, np.exp(log_density), "density inside the front, per cubed mean free path"),
            "relative_error": labelled(dims, error, "error estimate over the density"),
            "from_saddle": labelled(dims, from_saddle.astype("i1"), "1 where the single integral gave the value"),
            "xi": labelled("depth", np.sqrt(xi_squared_at(DEPTHS)), "radius over the front's radius"),
        },
        {
            "scaled_time": labelled("scaled_time", np.exp(LOG_TIMES), "time over the scattering time"),
            "depth": labelled("depth", DEPTHS, "sqrt(1 - ln(1 - xi^2))"),
        },
        {"model": RandomFlight.name, "interpolated": "log_density"},
    )
    write_points(job.outputs[0], [table], {}, job.spec["config"])
