"""The config's section for the simulation of the whole halo. docs/halo_simulation.md explains each key."""

from collections.abc import Collection, Iterator
from typing import Annotated

from pydantic import AfterValidator

from subluminal.config.base import Section, default
from subluminal.config.grids import Grid, GridValue, size
from subluminal.config.quantities import Choice, Count, Scalar
from subluminal.config.stages import Feeds, Stage
from subluminal.halo.monte_carlo.sizes import DEFAULT_PARTICLES, FEWEST_PARTICLES, MAX_EDGES, MAX_PARTICLES
from subluminal.propagators.monte_carlo.sizes import MAX_SEED
from subluminal.transport.registry import MODELS

_RADIUS = Scalar("pc", "10 pc", least=1e-9, most=1e9)
_ENERGY = Scalar("GeV", "100 TeV", least=0.01, most=1e12)
_SHELL_EDGES = {"start": "0.3 pc", "stop": "300 pc", "points": 13, "spacing": "log"}


class _ExactModels(Collection[str]):
    """The names of the models that solve a law of scattering, also of those that are registered later."""

    def __iter__(self) -> Iterator[str]:
        return (name for name, model in MODELS.items() if model.is_exact)

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __contains__(self, name: object) -> bool:
        return name in list(iter(self))


def _two_or_more(edges: GridValue) -> GridValue:
    if size(edges) < 2:
        raise ValueError("needs at least two values, since electrons are counted between them")
    return edges


_EDGES = AfterValidator(_two_or_more)


class HaloSimulation(Section):
    """Its photon energies and apertures are those of `gamma`."""

    model: Annotated[str, Choice(_ExactModels()), Feeds(Stage.HALO_COMPARISON)] = "random_flight"
    particles: Annotated[int, Count(FEWEST_PARTICLES, MAX_PARTICLES)] = DEFAULT_PARTICLES
    seed: Annotated[int, Count(0, MAX_SEED)] = 1
    shell_edges: Annotated[GridValue, Grid(_RADIUS, _SHELL_EDGES, MAX_EDGES), _EDGES] = default(_SHELL_EDGES)
    energy_edges: Annotated[GridValue, Grid(_ENERGY, most=MAX_EDGES), _EDGES] = default(["10 TeV", "30 TeV", "100 TeV"])

    @property
    def law(self) -> dict[str, bool]:
        """All that following the electrons needs to know of the model, as settings."""
        return {"halo_simulation.turns_gradually": MODELS[self.model].turns_gradually}
