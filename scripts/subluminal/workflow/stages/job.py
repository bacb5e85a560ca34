"""What a stage is given."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from subluminal.results.diagnostics import labelled_point
from subluminal.results.labels import axis_coordinates
from subluminal.settings import Axis, Settings
from subluminal.workflow.cluster import Workers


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
