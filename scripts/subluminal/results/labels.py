"""Gives datasets their names, units and attributes, and joins the datasets of parts and of a sweep's points."""

from collections.abc import Sequence
from functools import cache
from importlib import metadata
from itertools import starmap
from typing import Any

import numpy as np
import xarray as xr

from subluminal.errors import StageError
from subluminal.results.diagnostics import Diagnostic, as_attributes, diagnostics_of, first_few
from subluminal.settings import PULSAR_NAME, Axis

FORMAT_VERSION = 1  # of the layout of our netCDF files


def labelled(dims: str, values: Any, long_name: str, units: str = "1") -> xr.Variable:
    """Return a variable over the dimensions named in `dims`, which are separated by spaces."""
    return xr.Variable(dims.split(), values, {"long_name": long_name, "units": units})


def is_text(variable: xr.Variable) -> bool:
    """Return whether a variable holds names or messages."""
    return variable.dtype.kind in "OUT"


def model_coordinate(models: Sequence[str]) -> xr.Variable:
    """Return the coordinate of the `model` dimension."""
    return labelled("model", np.array(models, dtype=object), "propagation model")


def for_product(dataset: xr.Dataset, product: str) -> xr.Dataset:
    """Return a dataset that is labelled for photons, relabelled for a product such as neutrinos."""
    singular = product.removesuffix("s")
    if singular == "photon":
        return dataset
    energy = f"{singular}_energy"
    renamed = dataset.rename({name: f"{singular}_{name}" for name in dataset.data_vars} | {"photon_energy": energy})
    for variable in renamed.data_vars.values():
        variable.attrs["long_name"] = f"{product} of all flavours: {variable.long_name}"
    renamed[energy].attrs["long_name"] = f"{singular} energy"
    claims = (diagnostic.claim.replace("photon_", f"{singular}_") for diagnostic in diagnostics_of(dataset))
    diagnostics = (Diagnostic(f"For {product}: {claim}") for claim in claims)
    return renamed.drop_attrs(deep=False).assign_attrs(as_attributes(diagnostics))


def joined(parts: Sequence[xr.Dataset], attributes: dict[str, Any]) -> xr.Dataset:
    """Return one dataset with the variables and the diagnostics of all parts, and with these attributes."""
    diagnostics = as_attributes(diagnostic for part in parts for diagnostic in diagnostics_of(part))
    variables = {name: array.variable for part in parts for name, array in part.data_vars.items()}
    coordinates = {name: array.variable for part in parts for name, array in part.coords.items()}
    return xr.Dataset(variables, coordinates, attributes | diagnostics)


def axis_coordinates(axes: Sequence[Axis]) -> dict[str, xr.Variable]:
    """Return the coordinates of a sweep's dimensions, and of the keys that change along with one."""
    coordinates = {}
    for axis in axes:
        for swept in (axis, *starmap(Axis, axis.along)):
            values = np.array(swept.values, object if swept.key == PULSAR_NAME else float)
            coordinates[swept.name] = labelled(axis.name, values, swept.key, swept.unit)
    return coordinates


def require_finite(name: str, values: Any) -> None:
    """Stop before a result that overflowed can be stored."""
    if not np.isfinite(values).all():
        raise StageError(f"{name} overflows for these parameters")


@cache
def package_version() -> str:
    """Return the installed version of subluminal."""
    try:
        return metadata.version("subluminal")
    except metadata.PackageNotFoundError:
        return "unknown"


def file_attributes(config: str | None = None) -> dict[str, Any]:
    """Return what every file says about its origin."""
    attributes = {"format_version": FORMAT_VERSION, "subluminal_version": package_version()}
    return attributes if config is None else attributes | {"config": config}


def stamped(dataset: xr.Dataset, config: str | None = None) -> xr.Dataset:
    """Return the dataset with `file_attributes`, and with its text set to be saved as in `workflow.netcdf`."""
    for variable in filter(is_text, dataset.variables.values()):
        variable.encoding["dtype"] = "S1"
    dataset.attrs.update(file_attributes(config))
    return dataset


def stack_points(points: Sequence[xr.Dataset], axes: Sequence[Axis]) -> xr.Dataset:
    """Return the datasets of a sweep's points, given in its order, as one with the sweep's dimensions in front."""
    if not axes:
        return points[0]
    outer = [axis.name for axis in axes]
    shape = [len(axis.values) for axis in axes]
    variables = {
        name: (
            (*outer, *first.dims),
            np.stack([point[name].values for point in points]).reshape(*shape, *first.shape),
            first.attrs,
        )
        for name, first in points[0].data_vars.items()
    }
    diagnostics = first_few(diagnostic for point in points for diagnostic in diagnostics_of(point))
    attributes = points[0].attrs | as_attributes(diagnostics)
    return xr.Dataset(variables, {**axis_coordinates(axes), **points[0].coords}, attributes)
