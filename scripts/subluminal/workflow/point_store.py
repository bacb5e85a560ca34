"""A survey's finished points, kept singly, so that a batch that gains a pulsar computes no other again."""

from pathlib import Path
from typing import Any

import xarray as xr

from subluminal.fingerprints import digest_of, library_versions
from subluminal.results.kept_points import store_point
from subluminal.settings import PULSAR_NAME
from subluminal.workflow.files import replacing


def point_path(folder: Path, spec: dict[str, Any], point: dict[str, Any]) -> Path | None:
    """Return the file of a survey's point, named after all that it depends on, which its pulsar's name is not."""
    if PULSAR_NAME not in point:
        return None
    shared = {key: value for key, value in spec.items() if key not in ("points", "labels")}
    own = {key: value for key, value in point.items() if key != PULSAR_NAME}
    return folder / "pulsars" / f"{digest_of(shared, own, library_versions())}.npz"


def store_whole(path: Path, dataset: xr.Dataset) -> None:
    """Store a point so that it appears whole, and only if the job's inputs are still those of its spec."""
    with replacing(path) as temporary:
        store_point(temporary, dataset)
