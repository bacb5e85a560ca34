"""What one model of transport predicts for measured tables, at settings that change from call to call.

The tables are grouped by their kind: fitted shapes, particles at Earth, sectors of rings, or whole rings. Each kind is
an `Observation`, which computes its rows m₁ for a source with a unit rate of injection. With the true rate Q₀,

    m = (Q₀·u)ᵖ·m₁,

where u converts from per pc² and year to per cm² and second. The power p is 1 for a flux, and 0 for a width, an index
or a position. A *view* is all that m₁ depends on, and `recall` reuses the rows of an equal view.

The particles' density comes from one of two methods. The fast one is the *convolution* of the injection with the
propagator, which estimates its own errors. The slow one is a Monte Carlo simulation, which is free of those but has
noise. It is run where the convolution's errors add up to more than is allowed, or if its `Plan` says `always`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from subluminal.config.building import build_convolution, build_density
from subluminal.config.source import build_halo
from subluminal.constants import PER_AREA_AND_TIME
from subluminal.halo.approximations import Approximation
from subluminal.halo.density import Density
from subluminal.halo.simulated.plan import Plan
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.cache import recall
from subluminal.observations.measurement import Measurement
from subluminal.observations.response import AtEarth, Observation, Rings
from subluminal.observations.sector_response import Sectors
from subluminal.observations.template_response import Templates
from subluminal.settings import Settings
from subluminal.transport.model import TransportModel

# The first that takes a table gets it.
OBSERVATIONS: list[type[Observation]] = [Templates, AtEarth, Sectors, Rings]


class Estimate(NamedTuple):
    """A table's predicted rows, and their errors from each approximation or from noise, all in the table's unit."""

    rows: Array
    errors: dict[Approximation, Array]


def error_of_convolution(errors: Mapping[Approximation, Array]) -> Values:
    """Return the sum of the convolution's own errors, without those that lie in the physical model."""
    return sum((error for one, error in errors.items() if one.is_ours), 0.0)


class Predictor:
    """A call gives the convolution's rows, and `simulated` the simulation's where they are needed.

    `fineness` multiplies the density of every grid, those of the bands too.
    """

    def __init__(self, tables: Sequence[Measurement], model: TransportModel, fineness: float = 1.0) -> None:
        self.tables: Sequence[Measurement] = [part for table in tables for part in table.parts]
        self.model, groups = model, defaultdict(list)
        self._powers = {table.name: float(table.proportional.all()) for table in self.tables}  # of the rate
        for table in self.tables:
            groups[next(kind for kind in OBSERVATIONS if kind.takes(table)), table.particles].append(table)
        self._observations = [kind(group, fineness) for (kind, _), group in groups.items()]

    def settings_for(self, table: Measurement, settings: Settings) -> Settings:
        """Return the settings of the source that the table measures."""
        return settings

    def plan(self, settings: Settings) -> Plan | None:
        """Return how to simulate, if the settings, the model and the geometry allow it."""
        return build_density(settings, self.model).plan

    def _views(
        self, settings: Settings, build: Callable[..., Density] = build_convolution
    ) -> Iterator[tuple[Observation, Any, float]]:
        """Yield each observation, what it sees at a unit rate of injection, and the factor to its tables' units."""
        halo = build_halo(settings)
        density = build(settings, self.model, halo.at_unit_rate)
        factor = halo.injection_rate * PER_AREA_AND_TIME
        return ((one, one.view(settings, density), factor) for one in self._observations)

    def _estimates(self, observation: Observation, view: Any, factor: float) -> dict[str, Estimate]:
        """Return the estimate of each of the observation's tables, by its name."""
        rows = recall(observation.rows, view)
        errors = recall(observation.errors, view)
        found = {}
        for number, table in enumerate(observation.tables):
            scale = factor ** self._powers[table.name]
            found[table.name] = Estimate(scale * rows[number], {one: scale * errors[one][number] for one in errors})
        return found

    def errors(self, settings: Settings) -> list[dict[Approximation, Array]]:
        """Return for each table the estimated error of the convolution's rows from each approximation."""
        found = {name: one for view in self._views(settings) for name, one in self._estimates(*view).items()}
        return [found[table.name].errors for table in self.tables]

    def simulated(self, settings: Settings, allowed: Mapping[str, Values]) -> list[Estimate]:
        """Return each table's estimate, from the simulation where it is needed and else from the convolution.

        `allowed` has, by the table's name, the error that the convolution may have in each row. Tables of one kind
        share a simulation, which is run if any of their rows may be off by more.
        """
        plan = self.plan(settings)
        found: dict[str, Estimate] = {}
        for convolved, simulated in zip(self._views(settings), self._views(settings, build_density), strict=True):
            own = self._estimates(*convolved)
            is_off = any(np.any(error_of_convolution(one.errors) > allowed[name]) for name, one in own.items())
            found |= self._estimates(*simulated) if plan and (plan.always or is_off) else own
        return [found[table.name] for table in self.tables]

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
