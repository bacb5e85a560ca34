"""small_angle_table.nc."""

import numpy as np
import xarray as xr

from subluminal.propagators.small_angle.table_nodes import STRETCHES, TIMES, fill_row, log_envelope
from subluminal.results.labels import labelled
from subluminal.transport.small_angle import SmallAngle
from subluminal.workflow.netcdf import write_points
from subluminal.workflow.stages.job import Job


def run(job: Job) -> None:
    """Fill the table, one Dask task per time. The first and the last are the limits 0 and inf."""
    rows = job.workers.map(fill_row, ((t,) for t in TIMES.tolist()), TIMES.size, "inversions")
    remainder, error, tilted = map(np.stack, zip(*rows, strict=True))
    dims, envelope = "scaled_time stretch", np.full(remainder.shape, np.nan)
    envelope[1:-1] = log_envelope(TIMES[1:-1, None], STRETCHES)
    table = xr.Dataset(
        {
            "remainder": labelled(dims, remainder, "ln of the density over its envelope"),
            "log_density": labelled(dims, remainder + envelope, "ln of the density per cubed mean free path"),
            "relative_error": labelled(dims, error, "error estimate over the density; 1 in the unknown inner tail"),
            "from_saddle": labelled(dims, tilted.astype("i1"), "1 where a series through the saddle gave the value"),
        },
        {
            "scaled_time": labelled("scaled_time", TIMES, "time over the scattering time"),
            "stretch": labelled("stretch", STRETCHES, "scaled_time xi^2/(1 - xi^2)"),
        },
        {"model": SmallAngle.name, "interpolated": "remainder"},
    )
    write_points(job.outputs[0], [table], {}, "{}\n")
