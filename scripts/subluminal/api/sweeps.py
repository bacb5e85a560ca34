"""A dataset over a sweep, in this process."""

import warnings
from collections.abc import Callable

import xarray as xr

from subluminal.api.status import shown_simulations
from subluminal.config.slices import Slice
from subluminal.errors import AccuracyWarning
from subluminal.numerics.cache import forget
from subluminal.results.diagnostics import diagnostics_of, labelled_point
from subluminal.results.labels import stack_points, stamped
from subluminal.results.survey_sum import with_sum
from subluminal.settings import Settings


def over_sweep(part: Slice, compute: Callable[[Settings], xr.Dataset], progress: bool = True) -> xr.Dataset:
    """With an `AccuracyWarning` for each of its warnings, at the line that called our caller."""
    forget()  # the user may have changed a registered spectrum or model since the last call
    points = []
    with shown_simulations(progress, lambda: label):
        for point in part.points():
            label = part.label(point)
            points.append(labelled_point(compute({**part.fixed, **point}), label))
    dataset = with_sum(stack_points(points, part.axes))
    for diagnostic in diagnostics_of(dataset):
        warnings.warn(str(diagnostic), AccuracyWarning, stacklevel=3)
    return stamped(dataset, part.as_yaml())
