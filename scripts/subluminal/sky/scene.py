"""The inputs of a sky, whose intensity is I = 1/(4π) ∫dz ∫dE N(E, r)·P(E, E_γ)·e^(−κz) along a line of sight.

A `Scene` holds the particles' density N, the source's distance, the process with its photon rate P, the photon energies
E_γ, and the photon fields that give the opacity κ. Its `Emitters` are the part that knows nothing of space. A fit that
changes only the transport or the distance keeps them, and with them all grids and tables in energy. Energies are in
GeV, and lengths in pc.

This file only holds those inputs. N comes from the *convolution*, the fast sum over all past injection, each spread by
the model's propagator. A *plan* holds the settings of a Monte Carlo simulation that may correct the result.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, reduce, wraps
from typing import Any, TypeVar

import numpy as np

from subluminal.halo.density import Density
from subluminal.halo.model import Halo
from subluminal.halo.simulated.plan import Plan
from subluminal.injection.histories import History
from subluminal.injection.spectra import Spectrum
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.cache import recall
from subluminal.radiation.losses import Losses
from subluminal.radiation.opacity import opacity
from subluminal.radiation.process import EmissionProcess, PhotonField
from subluminal.sky.shells import NO_SHELLS, ShellLimbs
from subluminal.sky.sightlines import limbs

Result = TypeVar("Result")
_TOLERANCE = 3e-3  # at a resolution of 1, on a Gauss–Kronrod difference; the error itself is far smaller
# Few simulated photons come from wide angles, so a tolerance on the whole sky would take ten times as long.
_FIELD_OF_VIEW = np.radians(30)
_NARROWEST_VIEW = np.radians(12)  # it holds the usual angles, so that their values do not depend on which are asked for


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
    dim_share: float = 0.0

    def yields(self, tabulate: Callable[..., Array], *inputs: Any) -> Array:
        """Return tabulate(process, energies, *inputs), a table that is linear in P.

        With the cache, it is a sum over P = Σ factorₖ·Pₖ, such as one term for each photon field at a unit density. So
        a fit keeps each term's table while the spectrum, the losses or the factors change.
        """
        if not self.cached:
            return tabulate(self.process, self.energies, *inputs)
        tables = [factor * recall(tabulate, term, self.energies, *inputs) for factor, term in self._terms]
        return reduce(np.add, tables)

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
        """The results of the `remembered` functions."""
        return {}


def remembered(function: Callable[..., Result]) -> Callable[..., Result]:
    """Keep the results of function(emitters, *hashables) with the emitters. Callers must not change them."""

    @wraps(function, updated=())
    def kept(emitters: Emitters, *arguments: Any) -> Result:
        key = (function, *arguments)
        if key not in emitters.memory:
            emitters.memory[key] = function(emitters, *arguments)
        return emitters.memory[key]

    return kept


@dataclass(frozen=True)
class Scene:
    """A source's particles, how they shine, and from where and at which energies they are seen."""

    density: Density  # that of the convolution
    distance: float
    process: EmissionProcess
    energies: tuple[float, ...]  # of the photons
    resolution: float = 1.0  # multiplies the density of every internal grid
    beamed: bool = False  # whether photons follow their particles, if the model knows those directions
    absorbers: tuple[PhotonField, ...] = ()  # the fields on which photons make pairs
    cached: bool = False  # whether it shares work with other scenes, as the calls of a fit do
    plan: Plan | None = None  # of the simulation that corrects the convolution's sky, if any
    widest: float = _FIELD_OF_VIEW  # the angle in radians within which that simulation is held to its tolerance
    dim_share: float = 0.0  # particles that make less of every energy's photons get a coarse grid: see `dim_particles`

    @property
    def halo(self) -> Halo:
        """The source and its medium."""
        return self.density.halo

    @cached_property
    def edges(self) -> Array:
        """The ascending radii at which the emission has a kink or a step, because the particles or their target do."""
        return self.density.round.edges

    @property
    def limbs(self) -> Array:
        """The angles at which lines of sight graze the kinks of the particles' density."""
        return limbs(self.density.round.breakpoints, self.distance)

    @property
    def shell_limbs(self) -> ShellLimbs:
        """The angles at which lines of sight graze the steps and bends of the gas."""
        return ShellLimbs(limbs(self.halo.gas.corners, self.distance)) if self.halo.gas else NO_SHELLS

    @cached_property
    def rows_of_gas(self) -> Array:
        """The radii between which the density of the target is a straight line."""
        gas = self.halo.gas
        return gas.factor.outline(self.emitters.tolerance, True) if gas else np.empty(0)

    def target(self, r: Array) -> Values:
        """Return the factor on the emission at these radii."""
        return self.halo.gas.factor(r) if self.halo.gas else 1.0

    def seen_within(self, angle: float) -> "Scene":
        """Return the scene for a result that shows nothing past that angle in radians."""
        return replace(self, widest=max(angle, _NARROWEST_VIEW))

    def recall(self, make: Callable[..., Result], *inputs: Any) -> Result:
        """Return make(*inputs), through the cache if the scene uses it."""
        return recall(make, *inputs) if self.cached else make(*inputs)

    @cached_property
    def emitters(self) -> Emitters:
        """The particles and their radiation. Scenes that differ only in transport, place and amount share them."""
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
            self.dim_share,
        )

    @property
    def photon_energies(self) -> Array:
        """The `energies` as an array."""
        return self.emitters.photon_energies

    @cached_property
    def opacity(self) -> Array | None:
        """The opacity κ per pc at each energy, or None without absorption."""
        return opacity(self.photon_energies, self.absorbers) if self.absorbers else None
