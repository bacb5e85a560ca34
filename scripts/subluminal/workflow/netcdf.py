"""netCDF files of a sweep, written and read one point at a time, so that memory does not follow their size."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from subluminal.errors import StageError
from subluminal.results.diagnostics import Diagnostic, as_attributes, diagnostics_of, first_few
from subluminal.results.labels import file_attributes
from subluminal.workflow.files import replacing

BATCH_DIMENSION = "point"
_WORTH_COMPRESSING = 4096  # values in one point's part of a variable
_CHUNK_CACHE_BYTES = 2**20  # each chunk is used once


def _define(file: netCDF4.Dataset, name: Any, variable: xr.Variable, outer: Sequence[str] = ()) -> Any:
    for dimension, length in variable.sizes.items():
        if dimension not in file.dimensions:
            file.createDimension(str(dimension), length)
    layout: dict[str, Any] = {}
    if variable.size >= _WORTH_COMPRESSING:
        layout = {"compression": "zlib", "complevel": 1, "chunksizes": (1,) * len(outer) + variable.shape}
    datatype: Any = str if variable.dtype.kind in "OUT" else variable.dtype
    stored = file.createVariable(name, datatype, (*outer, *map(str, variable.dims)), **layout)
    stored.setncatts(variable.attrs)
    if layout:
        stored.set_var_chunk_cache(_CHUNK_CACHE_BYTES)
    return stored


def _fill(
    file: netCDF4.Dataset, points: Iterable[xr.Dataset], outer: Mapping[str, xr.Variable], config: str | None
) -> list[Diagnostic]:
    shape = tuple(coordinate.size for coordinate in outer.values())
    diagnostics: list[Diagnostic] = []
    count = 0
    for count, point in enumerate(points, 1):
        if count == 1:
            file.setncatts(point.attrs)
            for name, coordinate in (*outer.items(), *point.coords.variables.items()):
                _define(file, name, coordinate)[:] = coordinate.values
            for name in point.data_vars:
                _define(file, name, point.variables[name], list(outer))
        place = (*np.unravel_index(count - 1, shape), ...) if shape else ...
        for name in point.data_vars:
            if point.variables[name].size:
                file[str(name)][place] = point.variables[name].values
        diagnostics = first_few(diagnostics + diagnostics_of(point))
    if count != math.prod(shape):
        raise StageError(f"got {count} points of the sweep, not {math.prod(shape)}")
    file.setncatts(as_attributes(diagnostics) | file_attributes(config))
    return diagnostics


def write_points(
    path: Path, points: Iterable[xr.Dataset], outer: Mapping[str, xr.Variable], config: str | None = None
) -> list[Diagnostic]:
    """Store the datasets of a sweep's points under the `outer` dimensions, and return their diagnostics."""
    with replacing(path) as temporary:
        try:
            with netCDF4.Dataset(temporary, "w") as file:
                return _fill(file, points, outer, config)
        except RuntimeError as error:
            if str(error).startswith("NetCDF"):
                raise StageError(f"cannot write {path} ({error}); is the disk full, or a quota reached?") from None
            raise


def open_lazily(path: Path) -> xr.Dataset:
    """A dataset that reads only what is asked of it."""
    netCDF4.set_chunk_cache(_CHUNK_CACHE_BYTES)
    return xr.open_dataset(path, engine="netcdf4", cache=False)


def read_points(path: Path, outer: Sequence[str] = (BATCH_DIMENSION,)) -> Iterator[xr.Dataset]:
    """Each point of a batch, or of a sweep with these dimensions, in order."""
    with open_lazily(path) as dataset:
        # What is the same at every point, such as a measured table, stays so.
        dataset = dataset.set_coords([name for name in dataset.data_vars if not set(outer) <= set(dataset[name].dims)])
        for place in np.ndindex(*(dataset.sizes[name] for name in outer)):
            yield dataset.isel(dict(zip(outer, place, strict=True)), drop=True).compute()
