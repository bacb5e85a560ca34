"""netCDF files of a sweep, written and read one point at a time, so that memory does not follow their size."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from subluminal.errors import StageError
from subluminal.results.diagnostics import Diagnostic, as_attributes, diagnostics_of, first_few
from subluminal.results.labels import file_attributes, is_text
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
    stored = file.createVariable(name, variable.dtype, (*outer, *map(str, variable.dims)), **layout)
    stored.setncatts(variable.attrs)
    if layout:
        stored.set_var_chunk_cache(_CHUNK_CACHE_BYTES)
    return stored


def _as_characters(text: xr.Variable) -> xr.Variable:
    """Return the text as UTF-8, with one more dimension for its bytes, which xarray turns back into strings.

    It would read netCDF's own strings with the width of the longest, and cut longer ones that are merged in to that.
    """
    encoded = np.array([string.encode() for string in text.values.ravel()], bytes)
    characters = encoded.view("S1").reshape(*text.shape, encoded.itemsize)
    return xr.Variable((*text.dims, f"string{encoded.itemsize}"), characters, text.attrs | {"_Encoding": "utf-8"})


def _store(file: netCDF4.Dataset, name: Any, variable: xr.Variable) -> None:
    if is_text(variable):
        variable = _as_characters(variable)
    stored = _define(file, name, variable)
    stored.set_auto_chartostring(False)
    stored[...] = variable.values


def _fill(file: netCDF4.Dataset, points: Iterable[xr.Dataset], outer: Mapping[str, xr.Variable]) -> list[Diagnostic]:
    dimensions = [name for name, coordinate in outer.items() if coordinate.dims == (name,)]
    shape = tuple(outer[name].size for name in dimensions)
    diagnostics: list[Diagnostic] = []
    texts: dict[Any, xr.Variable] = {}  # are stored last, once the longest is known
    count = 0
    for count, point in enumerate(points, 1):
        if count == 1:
            file.setncatts({key: value for key, value in point.attrs.items() if key != "warnings"})
            if along := [name for name in outer if name not in dimensions]:
                file.setncattr("coordinates", " ".join(along))
            for name, coordinate in (*outer.items(), *point.coords.variables.items()):
                _store(file, name, coordinate)
            for name in point.data_vars:
                if is_text(first := point.variables[name]):
                    empty = np.full((*shape, *first.shape), "", object)
                    texts[name] = xr.Variable((*dimensions, *first.dims), empty, first.attrs)
                else:
                    _define(file, name, first, dimensions)
        place = np.unravel_index(count - 1, shape) if shape else ...
        for name in point.data_vars:
            if (values := point.variables[name].values).size:
                stored = texts[name].values if name in texts else file[str(name)]
                stored[place] = values if values.ndim else values.item()
        diagnostics = first_few(diagnostics + diagnostics_of(point))
    if count != math.prod(shape):
        raise StageError(f"got {count} points of the sweep, not {math.prod(shape)}")
    for name, text in texts.items():
        _store(file, name, text)
    return diagnostics


def _add(file: netCDF4.Dataset, summary: xr.Dataset) -> list[Diagnostic]:
    for name in (name for name in summary.data_vars if name not in file.variables):
        _store(file, name, summary.variables[name])
    file.setncattr("coordinates", " ".join(str(name) for name in summary.coords if name not in summary.dims))
    return diagnostics_of(summary)


def write_points(
    path: Path,
    points: Iterable[xr.Dataset],
    outer: Mapping[str, xr.Variable],
    config: str | None = None,
    summary: Callable[[], xr.Dataset | None] = lambda: None,
) -> list[Diagnostic]:
    """Store the datasets of a sweep's points under the `outer` coordinates, and return their diagnostics.

    A `summary` is asked for after the last point. Any adds its new variables, and its diagnostics replace theirs.
    """
    with replacing(path) as temporary:
        try:
            with netCDF4.Dataset(temporary, "w") as file:
                diagnostics = _fill(file, points, outer)
                if (added := summary()) is not None:
                    diagnostics = _add(file, added)
                file.setncatts(as_attributes(diagnostics) | file_attributes(config))
                return diagnostics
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
        along = [name for name, one in dataset.coords.items() if name not in outer and set(one.dims) & set(outer)]
        dataset = dataset.drop_vars(along)
        # What is the same at every point, such as a measured table, stays so.
        dataset = dataset.set_coords([name for name in dataset.data_vars if not set(outer) <= set(dataset[name].dims)])
        for place in np.ndindex(*(dataset.sizes[name] for name in outer)):
            yield dataset.isel(dict(zip(outer, place, strict=True)), drop=True).compute()
