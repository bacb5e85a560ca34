"""Names, units and attributes that all datasets share."""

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

FORMAT_VERSION = 1


def labelled(dims: str, values: Any, long_name: str, units: str = "1") -> xr.Variable:
    """A variable over the dimensions named in `dims`, which are separated by spaces."""
    return xr.Variable(dims.split(), values, {"long_name": long_name, "units": units})


def is_text(variable: xr.Variable) -> bool:
    """Whether it holds names or messages."""
    return variable.dtype.kind in "OUT"


def model_coordinate(models: Sequence[str]) -> xr.Variable:
    """The `model` dimension."""
    return labelled("model", np.array(models, dtype=object), "propagation model")


def for_product(dataset: xr.Dataset, product: str) -> xr.Dataset:
    """Variables that are named and labelled as those of photons, as those of a product such as neutrinos."""
    if (one := product.removesuffix("s")) == "photon":
        return dataset
    renamed = dataset.rename({name: f"{one}_{name}" for name in dataset.data_vars} | {"photon_energy": f"{one}_energy"})
    for variable in renamed.data_vars.values():
        variable.attrs["long_name"] = f"{product} of all flavours: {variable.long_name}"
    renamed[f"{one}_energy"].attrs["long_name"] = f"{one} energy"
    lines = (
        Diagnostic(f"For {product}: {line.claim.replace('photon_', f'{one}_')}") for line in diagnostics_of(dataset)
    )
    return renamed.drop_attrs(deep=False).assign_attrs(as_attributes(lines))


def joined(parts: Sequence[xr.Dataset], attributes: dict[str, Any]) -> xr.Dataset:
    """The variables and the diagnostics of all parts, with these attributes."""
    diagnostics = as_attributes(one for part in parts for one in diagnostics_of(part))
    variables = {name: one.variable for part in parts for name, one in part.data_vars.items()}
    coordinates = {name: one.variable for part in parts for name, one in part.coords.items()}
    return xr.Dataset(variables, coordinates, attributes | diagnostics)


def axis_coordinates(axes: Sequence[Axis]) -> dict[str, xr.Variable]:
    """The dimensions of a sweep, and the keys that change along with one."""
    return {
        one.name: labelled(
            axis.name, np.array(one.values, object if one.key == PULSAR_NAME else float), one.key, one.unit
        )
        for axis in axes
        for one in (axis, *starmap(Axis, axis.along))
    }


def require_finite(name: str, values: Any) -> None:
    """Stop before a result that overflowed can be stored."""
    if not np.isfinite(values).all():
        raise StageError(f"{name} overflows for these parameters")


@cache
def package_version() -> str:
    """The installed version."""
    try:
        return metadata.version("subluminal")
    except metadata.PackageNotFoundError:
        return "unknown"


def file_attributes(config: str | None = None) -> dict[str, Any]:
    """What every file says about its origin."""
    attributes = {"format_version": FORMAT_VERSION, "subluminal_version": package_version()}
    return attributes if config is None else attributes | {"config": config}


def stamped(dataset: xr.Dataset, config: str | None = None) -> xr.Dataset:
    """Return the dataset with `file_attributes`, and with its text set to be saved as in `workflow.netcdf`."""
    for variable in filter(is_text, dataset.variables.values()):
        variable.encoding["dtype"] = "S1"
    dataset.attrs.update(file_attributes(config))
    return dataset


def stack_points(points: Sequence[xr.Dataset], axes: Sequence[Axis]) -> xr.Dataset:
    """The datasets of a sweep's points, in its order, as one with the sweep's dimensions in front."""
    if not axes:
        return points[0]
    outer, shape = [axis.name for axis in axes], [len(axis.values) for axis in axes]
    variables = {
        name: (
            (*outer, *first.dims),
            np.stack([point[name].values for point in points]).reshape(*shape, *first.shape),
            first.attrs,
        )
        for name, first in points[0].data_vars.items()
    }
    attributes = points[0].attrs | as_attributes(first_few(one for point in points for one in diagnostics_of(point)))
    return xr.Dataset(variables, {**axis_coordinates(axes), **points[0].coords}, attributes)
