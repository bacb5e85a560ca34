"""A survey's finished points, kept singly, so that a batch that gains a pulsar computes no other again."""

import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from subluminal.fingerprints import digest_of, library_versions
from subluminal.settings import PULSAR_NAME
from subluminal.workflow.files import replacing


def point_path(folder: Path, spec: dict[str, Any], point: dict[str, Any]) -> Path | None:
    """Return the file of a survey's point, named after all that it depends on, which its pulsar's name is not."""
    if PULSAR_NAME not in point:
        return None
    shared = {key: value for key, value in spec.items() if key not in ("points", "labels")}
    own = {key: value for key, value in point.items() if key != PULSAR_NAME}
    return folder / "pulsars" / f"{digest_of(shared, own, library_versions())}.npz"


def store_point(path: Path, dataset: xr.Dataset) -> None:
    """As a zip archive of arrays, which is far quicker than netCDF for a small dataset, and has checksums."""
    variables = dataset.variables
    layout = {name: (one.dims, one.attrs, name in dataset.coords) for name, one in variables.items()}
    arrays = [one.values.astype(str) if one.dtype == object else one.values for one in variables.values()]
    with replacing(path) as temporary, temporary.open("wb") as file:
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
