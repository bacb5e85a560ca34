"""What one model predicts for measured tables, at settings that change from call to call."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from subluminal.config.building import build_convolution
from subluminal.config.source import build_halo
from subluminal.constants import PER_AREA_AND_TIME
from subluminal.halo.density import Approximation
from subluminal.numerics.arrays import Array
from subluminal.numerics.cache import recall
from subluminal.observations.measurement import Measurement
from subluminal.observations.response import AtEarth, Observation, Rings
from subluminal.observations.sector_response import Sectors
from subluminal.observations.template_response import GaussianTemplates
from subluminal.settings import Settings
from subluminal.transport.model import TransportModel

# The first that takes a table gets it.
OBSERVATIONS: list[type[Observation]] = [GaussianTemplates, AtEarth, Sectors, Rings]


class Predictor:
    """`fineness` multiplies the density of every grid, those of the bands too."""

    def __init__(self, tables: Sequence[Measurement], model: TransportModel, fineness: float = 1.0) -> None:
        self.tables: Sequence[Measurement] = [part for table in tables for part in table.parts]
        self.model, groups = model, defaultdict(list)
        self._powers = {table.name: float(table.proportional.all()) for table in self.tables}  # of the rate
        for table in self.tables:
            groups[next(kind for kind in OBSERVATIONS if kind.takes(table)), table.particles].append(table)
        self._observations = [kind(group, fineness) for (kind, _), group in groups.items()]

    def settings_for(self, table: Measurement, settings: Settings) -> Settings:
        """Those of the source that the table is of."""
        return settings

    def _views(self, settings: Settings) -> Iterator[tuple[Observation, Any, float]]:
        """At a unit rate, so that another rate needs no new halo; with the factor to the tables' units."""
        halo = build_halo(settings)
        density, factor = (
            build_convolution(settings, self.model, halo.at_unit_rate),
            halo.injection_rate * PER_AREA_AND_TIME,
        )
        return ((one, one.view(settings, density), factor) for one in self._observations)

    def errors(self, settings: Settings) -> list[dict[Approximation, Array]]:
        """For each table, the estimated error of its rows from each approximation."""
        found: dict[str, dict[Approximation, Array]] = {table.name: {} for table in self.tables}
        for observation, view, factor in self._views(settings):
            for one, errors in observation.errors(view).items():
                for table, rows in zip(observation.tables, errors, strict=True):
                    found[table.name][one] = factor ** self._powers[table.name] * rows
        return list(found.values())

    def __call__(self, settings: Settings) -> list[Array]:
        """The rows of each table, in its own unit."""
        found = {
            table.name: factor ** self._powers[table.name] * rows
            for observation, view, factor in self._views(settings)
            for table, rows in zip(observation.tables, recall(observation.rows, view), strict=True)
        }
        if not all(np.isfinite(rows).all() for rows in found.values()):
            raise FloatingPointError("the prediction overflows for these parameters")
        return [found[table.name] for table in self.tables]
