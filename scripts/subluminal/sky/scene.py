"""What a sky is computed from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce, wraps
from typing import Any, TypeVar

import numpy as np

from subluminal.halo.density import Density
from subluminal.halo.model import Halo
from subluminal.halo.simulated.plan import Plan
from subluminal.injection.histories import History
from subluminal.injection.spectra import Spectrum
from subluminal.numerics.arrays import Array
from subluminal.numerics.cache import recall
from subluminal.radiation.losses import Losses
from subluminal.radiation.opacity import opacity
from subluminal.radiation.process import EmissionProcess, PhotonField

Result = TypeVar("Result")
_TOLERANCE = 3e-3  # at a resolution of 1, on a Gauss–Kronrod difference; the error itself is far smaller


@dataclass(frozen=True)
class Emitters:
    """The particles and their radiation, apart from where they are: all that the grids of energy depend on."""

    spectrum: Spectrum
    history: History
    losses: Losses
    process: EmissionProcess
    energies: tuple[float, ...]
    resolution: float
    cached: bool = False

    def yields(self, tabulate: Callable[..., Array], *inputs: Any) -> Array:
        """tabulate(process, energies, *inputs), which is linear in P. Other particles and losses share its terms."""
        if not self.cached:
            return tabulate(self.process, self.energies, *inputs)
        return reduce(np.add, (factor * recall(tabulate, one, self.energies, *inputs) for factor, one in self._terms))

    @cached_property
    def _terms(self) -> list[tuple[float, EmissionProcess]]:
        return self.process.linear_terms

    @cached_property
    def photon_energies(self) -> Array:
        """The `energies` as an array."""
        return np.array(self.energies)

    @property
    def tolerance(self) -> float:
        """The relative error that an integral, or a breakpoint that is left out, may have."""
        return _TOLERANCE / self.resolution**4

    @cached_property
    def memory(self) -> dict[Any, Any]:
        """Of the `remembered` functions."""
        return {}


def remembered(function: Callable[..., Result]) -> Callable[..., Result]:
    """Keep the results of function(emitters, *hashables) with the emitters. Callers must not change them."""

    @wraps(function, updated=())
    def kept(emitters: Emitters, *arguments: Any) -> Result:
        if (key := (function, *arguments)) not in emitters.memory:
            emitters.memory[key] = function(emitters, *arguments)
        return emitters.memory[key]

    return kept


@dataclass(frozen=True)
class Scene:
    """A density at `distance` pc, shining by one process, observed at `energies` in GeV.

    `resolution` multiplies the density of every internal grid. The emission is `beamed` if the model knows its
    particles' directions, and absorbed by pair production on the `absorbers`. A `cached` scene shares work with others.
    The density is the convolution's, and with a `plan` the simulation corrects its sky.
    """

    density: Density
    distance: float
    process: EmissionProcess
    energies: tuple[float, ...]
    resolution: float = 1.0
    beamed: bool = False
    absorbers: tuple[PhotonField, ...] = ()
    cached: bool = False
    plan: Plan | None = None

    @property
    def halo(self) -> Halo:
        """The source and its medium."""
        return self.density.halo

    def recall(self, make: Callable[..., Result], *inputs: Any) -> Result:
        """make(*inputs), through the cache if the scene uses it."""
        return recall(make, *inputs) if self.cached else make(*inputs)

    @cached_property
    def emitters(self) -> Emitters:
        """Scenes that differ only in transport, place and amount have the same."""
        halo = self.halo
        return self.recall(
            Emitters,
            halo.spectrum,
            halo.history,
            halo.losses,
            self.process,
            self.energies,
            self.resolution,
            self.cached,
        )

    @property
    def photon_energies(self) -> Array:
        """The `energies` as an array."""
        return self.emitters.photon_energies

    @cached_property
    def opacity(self) -> Array | None:
        """Per pc at each energy, or None without absorption."""
        return opacity(self.photon_energies, self.absorbers) if self.absorbers else None
