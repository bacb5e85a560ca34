"""The config's section for the simulation of the whole halo."""

from collections.abc import Collection, Iterator
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from subluminal.config.base import Section, default
from subluminal.config.grids import Grid, GridValue, as_setting, size
from subluminal.config.quantities import Choice, Count, Scalar
from subluminal.config.stages import Feeds, Stage
from subluminal.halo.monte_carlo.sizes import DEFAULT_PARTICLES, FEWEST_PARTICLES, FULL_TURN, MAX_EDGES, MAX_PARTICLES
from subluminal.propagators.monte_carlo.sizes import MAX_SEED
from subluminal.settings import grid_values
from subluminal.transport.registry import MODELS

_RADIUS = Scalar("pc", "10 pc", least=1e-9, most=1e9)
_ENERGY = Scalar("GeV", "100 TeV", least=0.01, most=1e12)
_POSITION_ANGLE = Scalar("deg", "45 deg", least=-720, most=720)
_SHELL_EDGES = {"start": "0.3 pc", "stop": "300 pc", "points": 13, "spacing": "log"}


class _ExactModels(Collection[str]):
    """The names of the models that solve a law of scattering, also of those that are registered later."""

    def __iter__(self) -> Iterator[str]:
        return (name for name, model in MODELS.items() if model.law)

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __contains__(self, name: object) -> bool:
        return name in list(iter(self))


def _two_or_more(edges: GridValue) -> GridValue:
    if size(edges) < 2:
        raise ValueError("needs at least two values, since electrons are counted between them")
    return edges


def _within_one_turn(edges: GridValue) -> GridValue:
    if size(edges) == 1:
        raise ValueError("needs at least two values, since photons are counted between them")
    widths = np.diff(grid_values(as_setting(edges)))
    if (widths <= 0).any():
        raise ValueError("must rise; for a sector across north, write [-30 deg, 30 deg] or [330 deg, 390 deg]")
    if widths.sum() > FULL_TURN:
        raise ValueError(f"spans {widths.sum():.12g} deg, so sectors would overlap; the limit is 360 deg")
    return edges


_EDGES, _SECTORS = AfterValidator(_two_or_more), AfterValidator(_within_one_turn)


class HaloSimulation(Section):
    """Its photon energies and apertures are those of `gamma`."""

    model: Annotated[str, Choice(_ExactModels()), Feeds(Stage.HALO_COMPARISON)] = "random_flight"
    """`random_flight` or `small_angle`. Its scattering law is simulated, and its usual result is checked."""
    particles: Annotated[int, Count(FEWEST_PARTICLES, MAX_PARTICLES)] = DEFAULT_PARTICLES
    """The number of simulated particles. Errors fall as its square root. A run with more builds on the earlier one, if
    that had a multiple of 2000."""
    seed: Annotated[int, Count(0, MAX_SEED)] = 1
    """The seed of the random numbers. It fixes the result for any number of workers, and all points of a sweep share
    it."""
    shell_edges: Annotated[GridValue, Grid(_RADIUS, _SHELL_EDGES, MAX_EDGES), _EDGES] = default(_SHELL_EDGES)
    """The radii between which particles are counted."""
    energy_edges: Annotated[GridValue, Grid(_ENERGY, most=MAX_EDGES), _EDGES] = default(["10 TeV", "30 TeV", "100 TeV"])
    """The energies between which particles are counted."""
    sector_edges: Annotated[GridValue, Grid(_POSITION_ANGLE, most=MAX_EDGES, may_be_empty=True), _SECTORS] = ()
    """Rising position angles, east of north, between which photons are also counted. They may be negative or pass 360
    deg, and span at most a turn. With a mean field, the default is four quadrants from -45 deg."""

    @property
    def law(self) -> dict[str, bool]:
        """All that following the electrons needs to know of the model, as settings."""
        return {"halo_simulation.turns_gradually": MODELS[self.model].turns_gradually}
