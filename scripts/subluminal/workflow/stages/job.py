"""What a stage is given."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from subluminal.results.diagnostics import Diagnostic, labelled_point
from subluminal.results.labels import axis_coordinates, labelled
from subluminal.settings import Axis, Settings
from subluminal.workflow.cluster import Workers
from subluminal.workflow.netcdf import BATCH_DIMENSION, write_points


@dataclass(frozen=True)
class Job:
    """One job of one rule. `spec` is its slice of the config, as `subluminal.workflow.planning` wrote it."""

    spec: dict[str, Any]
    inputs: list[Path]
    outputs: list[Path]
    workers: Workers

    @property
    def points(self) -> list[Settings]:
        """The settings at each of the job's points."""
        return [self.spec["settings"] | point for point in self.spec["points"]]

    @property
    def work(self) -> Path:
        """The run's folder `work`, for a job that makes a batch."""
        return self.outputs[0].parents[1].resolve()

    @property
    def code(self) -> list[str]:
        """The hashes of the stage's source and of the steps before it."""
        return [self.spec["source"], self.spec["upstream"]]

    def labelled(self, datasets: Iterable[xr.Dataset]) -> Iterator[xr.Dataset]:
        """A dataset for each of the `points`, with its warnings naming that point."""
        return (labelled_point(*pair) for pair in zip(datasets, self.spec["labels"], strict=True))

    @property
    def axes(self) -> list[Axis]:
        """The sweep's dimensions."""
        return [Axis(*axis) for axis in self.spec["axes"]]

    @property
    def outer(self) -> dict[str, xr.Variable]:
        """Their coordinates."""
        return axis_coordinates(self.axes)

    def write_result(self, datasets: Iterable[xr.Dataset]) -> list[Diagnostic]:
        """Store one for each point of the sweep, under its dimensions, and return their diagnostics."""
        return write_points(self.outputs[0], datasets, self.outer, self.spec["config"])

    def write_batch(self, datasets: Iterable[xr.Dataset]) -> list[Diagnostic]:
        """The same for each of the job's `points`, which are numbered."""
        places = labelled(BATCH_DIMENSION, np.arange(len(self.spec["points"])), "place in the batch")
        return write_points(self.outputs[0], datasets, {BATCH_DIMENSION: places})
