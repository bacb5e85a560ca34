"""The finished points of a sweep over pulsars, kept singly, so that a new pulsar computes no other again.

A *sweep* repeats a calculation for several values of the settings. Each set of values is a *point*, with one dataset.
"""

import json
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import xarray as xr


def store_point(path: Path, dataset: xr.Dataset) -> None:
    """Write the dataset as a zip archive of arrays. That is far quicker than netCDF, and has checksums."""
    variables = dataset.variables
    layout = {name: (one.dims, one.attrs, name in dataset.coords) for name, one in variables.items()}
    arrays = [one.values.astype(str) if one.dtype == object else one.values for one in variables.values()]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        np.savez(file, json.dumps([layout, dataset.attrs]), *arrays)


def stored_point(path: Path) -> xr.Dataset | None:
    """None if there is none, or a damaged one."""
    try:
        with np.load(path) as archive:
            description, *arrays = archive.values()
        layout, attributes = json.loads(description.item())
    except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile):
        return None
    variables = {
        name: (dims, values.astype(object) if values.dtype.kind == "U" else values, own)
        for (name, (dims, own, _)), values in zip(layout.items(), arrays, strict=True)
    }
    return xr.Dataset(variables, attrs=attributes).set_coords([name for name, one in layout.items() if one[2]])


def kept_or_computed(
    paths: Sequence[Path | None],
    compute: Callable[[list[int]], Iterator[xr.Dataset]],
    store: Callable[[Path, xr.Dataset], None] = store_point,
) -> Iterator[xr.Dataset]:
    """Yield the dataset of each point, from its file if it has one. `compute` gets the numbers of the others."""
    kept = [stored_point(path) if path else None for path in paths]
    computed = compute([number for number, dataset in enumerate(kept) if dataset is None])
    for path, dataset in zip(paths, kept, strict=True):
        if dataset is None:
            dataset = next(computed)
            if path:
                store(path, dataset)
        yield dataset
    yield from computed  # it has no more, but now stops its workers
