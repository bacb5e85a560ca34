"""The Green's function in energy: how many particles have the energy E a time τ after injection, and their mean D.

The spectrum q is injected at τ = 0. The *drift* is the steady part of the loss, dE/dt = −b(E). A particle's *label* x
is the energy from which the drift brings it to E in the time τ. With W(x, τ) particles per GeV of label, there are

    G(E, τ) = W·b(x)/b(E)

per GeV of energy. Under a steady loss the label is the initial energy, and W = q(x). With single collisions,

    W = q(x)·exp(−2∫ν dτ) + T(x, τ),

where ν is the rate of collisions along the drift, and T is the rest of W, which `collision_table` tabulates.

The mean diffusion coefficient is D̄ = (1/τ) ∫D dτ along the drift. The share T/W of the particles has a D̄ that is higher
by a tabulated factor, as collisions brought them down from higher energies. Energies are in GeV, and times in yr.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from subluminal.halo.collision_table import LOG_TIME_STEP, CollisionTable, lowest_block
from subluminal.injection.spectra import HIGHEST_ENERGY, Spectrum
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.cache import recall
from subluminal.radiation.losses import Losses

_TABLE_ROUGHNESS = 3e-4  # of ln W between the nodes of a collision table
_ROUGH_SHARE = 0.2  # of a tolerance; such wiggles average out in an integral
_TABLE_ERROR = 3e-3  # of an integral over such a table; tests/halo/test_collisions.py measures it


class Cohort(NamedTuple):
    """Particles that were injected at one moment, and have one energy and one label at a later time."""

    log_amount: Array  # ln W, the particles per GeV of label, in the units of the spectrum's shape
    diffusion_ratio: Array  # D̄/D(E), where D̄ = (1/τ) ∫D dτ is the mean over their paths
    initial: Array  # the energy with which they typically began


@dataclass(frozen=True)
class GreensFunction:
    """The Green's function of a steady loss, for D ∝ E^index. Its `drift` is the whole loss."""

    spectrum: Spectrum
    losses: Losses
    index: float

    error = 0.0  # the relative error of an integral over it
    log_time_step = np.inf  # W may change within so small a step of ln τ

    @property
    def drift(self) -> Losses:
        """The loss that no particle escapes. It bounds how long a particle at E can have flown."""
        return self.losses

    @property
    def lowest_label(self) -> float:
        """The label below which W is 0."""
        return self.spectrum.min_energy

    def roughness(self, tolerance: float) -> float:
        """Return how far ln W may be from a smooth curve between the spectrum's breakpoints at that tolerance."""
        return self.spectrum.roughness(tolerance)

    def cohort(self, energy: Values, label: Array, time: Values, lowest: float) -> Cohort:
        """Return the particles whose label has drifted to `energy` in that time. Those below `lowest` do not matter.

        The label lies between `lowest_label` and the spectrum's top, and the arguments broadcast.
        """
        return Cohort(self.spectrum.log_shape(label), self.drift.mean_power(energy, label, self.index), label)

    def log_compression(self, energy: Values, label: Values) -> Array:
        """Return ln[b(x)/b(E)], which says how much the drift narrows an interval of energy."""
        return np.log(self.drift.rate(label)) - np.log(self.drift.rate(energy))

    def seen_at(self, energy: Values, time: Values) -> tuple[Array, Cohort]:
        """Return G(E, τ) per GeV, which is 0 where no particle can have such a past, and the cohort that makes it."""
        possible = time < self.drift.time_between(energy, HIGHEST_ENERGY)
        time = np.where(possible, time, 0.0)
        label = np.maximum(self.drift.initial_energy(energy, time), energy)
        cohort = self.cohort(energy, label, time, np.min(np.asarray(energy, float), initial=HIGHEST_ENERGY))
        possible = possible & (self.lowest_label <= label) & (label <= self.spectrum.max_energy)
        return np.exp(np.where(possible, cohort.log_amount + self.log_compression(energy, label), -np.inf)), cohort

    def followed(self, label: Array, time: Values, lowest: float) -> tuple[Array, Cohort]:
        """Return the energy to which a label drifts in that time, and its cohort there."""
        energy = np.minimum(self.drift.initial_energy(label, -np.asarray(time)), label)
        return energy, self.cohort(energy, label, time, lowest)


@dataclass(frozen=True)
class CollisionalGreensFunction(GreensFunction):
    """The Green's function of single collisions, which move particles to lower labels: see `collision_table`."""

    error = _TABLE_ERROR
    log_time_step = LOG_TIME_STEP

    @property
    def drift(self) -> Losses:
        return self.losses.drift

    @property
    def lowest_label(self) -> float:
        return 0.0

    def roughness(self, tolerance: float) -> float:
        return super().roughness(tolerance) + _TABLE_ROUGHNESS + _ROUGH_SHARE * tolerance

    @cached_property
    def _tables(self) -> dict[int, CollisionTable]:
        return {}

    def _table(self, lowest: float) -> CollisionTable:
        """Return the table down to that energy. A fit that changes neither the spectrum nor the medium keeps it."""
        block = lowest_block(min(lowest, self.spectrum.top))
        if block not in self._tables:
            self._tables[block] = recall(CollisionTable, self.spectrum, self.losses, self.index, block)
        return self._tables[block]

    def cohort(self, energy: Values, label: Array, time: Values, lowest: float) -> Cohort:
        drifted = super().cohort(energy, label, time, lowest)
        collided = self._table(lowest)(label, time)
        was_injected = label >= self.spectrum.min_energy
        log_sharp_part = np.where(was_injected, drifted.log_amount - 2 * collided.depth, -np.inf)
        log_amount = np.logaddexp(log_sharp_part, collided.log_amount)
        excess = 1 + np.exp(collided.log_amount - log_amount) * np.expm1(collided.log_excess)
        # The mean of ln D lies about halfway along a path, so the excess is about (E₀/label)^(δ/2).
        initial = np.minimum(label * excess ** (2 / max(self.index, 1e-3)), HIGHEST_ENERGY)
        return Cohort(log_amount, drifted.diffusion_ratio * excess, np.maximum(initial, energy))


def greens_function(spectrum: Spectrum, losses: Losses, index: float) -> GreensFunction:
    """Return the Green's function of a spectrum under a loss law, for D ∝ E^index."""
    kind = CollisionalGreensFunction if losses.collisions else GreensFunction
    return kind(spectrum, losses, index)
