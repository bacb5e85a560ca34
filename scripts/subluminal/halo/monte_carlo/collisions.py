"""Single collisions: how often one is tried, and which share of its energy the particle keeps.

Collisions are drawn by thinning. Trials come at a rate that is known in closed form and is above the true one, and each
is accepted with the ratio of the two. In a rejected trial the particle keeps all of its energy. It always keeps its
direction.

Compton collisions follow from the black body and the Klein–Nishina law alone, without the emission kernel. For γ ≫ 1,

    d(rate) = σ_T c n · x² dx/(2ζ(3)(eˣ − 1)) · 2s ds · ¾ r (1 + r² − r sin²α) du,    r = 1/(1 + h x s u).

The photon has the energy x·kT, and comes in at the angle θ to the electron's path, with s = sin²(θ/2). In the
electron's frame it is scattered by the angle α, with u = sin²(α/2). The electron keeps the share r of its energy.
h = 4EkT/m²c⁴ is the hardness of the collisions, and n is the density of the photons.

A proton keeps a share that is uniform from 0 to 1. A steady loss can be drawn too, as collisions of 0.004 in ln E.
"""

import math
from functools import singledispatch
from typing import NamedTuple

import numpy as np

from subluminal.constants import ELECTRON_MASS, LIGHT_SPEED, THOMSON_CROSS_SECTION
from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper
from subluminal.numerics.random_streams import uniform
from subluminal.radiation.collisions import ComptonCollisions, HadronicCollisions
from subluminal.radiation.compton import compton_loss

KLEIN_NISHINA, FLAT_SPECTRUM, SMALL_STEP = range(3)  # the laws for the share of energy that is kept
LEAST_HARDNESS = 0.01  # of a Compton collision that is drawn
_LOG_STEP = 0.004  # in ln E, of the collisions that stand for a steady loss

_ZETA_3 = 1.2020569031595942
_MEAN_PHOTON_ENERGY = math.pi**4 / (30 * _ZETA_3)  # of a black body, in kT
_MEAN_OF_INVERSE = math.pi**2 / 6 / _ZETA_3  # ⟨1/(xs)⟩, over the photons that come in at the Thomson rate
_HALF_TILTED = 4.0  # the hardness at which the tilt is ½; this value needs about the fewest trials


class Trials(NamedTuple):
    """How the simulation draws one kind of collision. The arrays have a value for each energy that was asked for."""

    law: int
    hardness_per_energy: float  # in 1/GeV; only the Klein–Nishina law reads it
    rate: Array  # of the trials, per year
    steady_loss: Array  # the part of the mean loss that is not drawn, in GeV/yr


@singledispatch
def trials_of(collisions: object, energy: Array) -> Trials:
    """Return the trials that stand for these collisions, at energies in GeV."""
    raise TypeError(f"the simulation cannot draw collisions of the type {type(collisions).__name__}")


@trials_of.register
def _hadronic_trials(collisions: HadronicCollisions, energy: Array) -> Trials:
    """Every trial is a collision."""
    return Trials(FLAT_SPECTRUM, 0.0, collisions.rate(energy), np.zeros(energy.shape))


@trials_of.register
def _compton_trials(collisions: ComptonCollisions, energy: Array) -> Trials:
    """The trials come at the rate (3/2) σ_T c n (1 + a⟨1/(xs)⟩) ln(1 + ha)/(ha), with the tilt a of `_tilt`.

    Cooling by one e-fold takes about 1/h collisions, which has no bound. So below the least hardness h₀, collisions are
    drawn as at h₀, at (h/h₀)² of their rate there, and the rest of the mean loss is steady. That keeps the mean loss,
    and the spread of ln E about it: its variance of 2h for each e-fold is too small by at most 0.001.
    """
    field = collisions.field
    hardness_per_energy = 4 * field.thermal_energy / ELECTRON_MASS**2
    drawn_energy = np.maximum(energy, LEAST_HARDNESS / hardness_per_energy)
    softness = energy / drawn_energy
    hardness = hardness_per_energy * drawn_energy
    tilt = _tilt(hardness)

    photon_density = field.energy_density / (_MEAN_PHOTON_ENERGY * field.thermal_energy)
    thomson_rate = THOMSON_CROSS_SECTION * LIGHT_SPEED * photon_density
    rate = 1.5 * thomson_rate * (1 + tilt * _MEAN_OF_INVERSE) * np.log1p(hardness * tilt) / (hardness * tilt)
    steady_loss = compton_loss(energy, field) - softness**3 * compton_loss(drawn_energy, field)
    return Trials(KLEIN_NISHINA, hardness_per_energy, softness**2 * rate, np.maximum(steady_loss, 0.0))


def in_small_steps(loss: Array, energy: Array) -> Trials:
    """Return collisions that stand for a steady loss in GeV/yr, so that it can depend on the place as they do."""
    return Trials(SMALL_STEP, 0.0, loss / (energy * _LOG_STEP), np.zeros(energy.shape))


@helper
def _tilt(hardness: float) -> float:
    """Return a, from 0 to 1: how far the trials lean toward soft photons, grazing incidence and forward scattering.

    They are drawn from the Thomson law times (1 + a/(xs))/(1 + hau), which is at least r for any a. With a = 0, nearly
    all would be rejected in the Klein–Nishina regime. With this a, a fifth or more are accepted at any hardness.
    """
    return hardness / (hardness + _HALF_TILTED)


@helper
def _black_body(state: Array, power: int) -> float:
    """Draw x from xⁿ/(eˣ − 1), where n is the power, by rejection from xⁿ⁻¹ e^(−x/2)."""
    while True:
        boltzmann_root = 1.0  # e^(−x/2)
        for _ in range(power):
            boltzmann_root *= uniform(state)
        x = -2 * simd.log(boltzmann_root)
        if uniform(state) * (1 - boltzmann_root**2) < x * boltzmann_root:
            return x


@helper
def _kept_in_compton_trial(state: Array, hardness: float) -> float:
    """Draw a photon, its incidence and its scattering angle. Return r if the collision is accepted, and else 1."""
    tilt = _tilt(hardness)
    if uniform(state) * (1 + tilt * _MEAN_OF_INVERSE) < 1:
        photon = _black_body(state, 2)
        incidence = math.sqrt(uniform(state))
    else:
        photon = _black_body(state, 1)
        incidence = uniform(state)
    recoil = simd.exp(uniform(state) * simd.log(1 + hardness * tilt))  # 1 + hau, whose logarithm is uniform
    deflection = (recoil - 1) / (hardness * tilt)

    kept = 1 / (1 + hardness * photon * incidence * deflection)
    squared_sine = 4 * deflection * (1 - deflection)
    klein_nishina = kept * (1 + kept**2 - kept * squared_sine) / 2
    bound = (1 + tilt / (photon * incidence)) / recoil
    return kept if uniform(state) * bound < klein_nishina else 1.0


@helper
def kept_in_trial(state: Array, law: int, hardness: float) -> float:
    """Draw the share of its energy that a particle keeps in one trial. For a proton it is uniform from 0 to 1."""
    if law == KLEIN_NISHINA:
        return _kept_in_compton_trial(state, max(hardness, LEAST_HARDNESS))
    return uniform(state) if law == FLAT_SPECTRUM else math.exp(-_LOG_STEP)
