"""Drawn Compton collisions against the emission kernel of Jones, which they do not use."""

import numba
import numpy as np
import pytest

from subluminal.constants import ELECTRON_MASS
from subluminal.halo.monte_carlo.collisions import LEAST_HARDNESS, kept_in_trial, trials_of
from subluminal.numerics.quadrature import composite_gauss
from subluminal.numerics.random_streams import GENERATOR_WORDS
from subluminal.radiation.collisions import ComptonCollisions
from subluminal.radiation.compton import compton_loss, photon_rate
from subluminal.radiation.process import PhotonField
from tests.halo.monte_carlo.setups import assert_within_errors

pytestmark = pytest.mark.xdist_group("following")

FIELD = PhotonField(thermal_energy=2e-13, energy_density=1e46)
TRIALS = 1_000_000


@numba.njit
def kept_shares(state, law, hardness, count):
    kept = np.empty(count)
    for trial in range(count):
        kept[trial] = kept_in_trial(state, law, hardness)
    return kept


def energy_at(hardness):
    return np.asarray(hardness * ELECTRON_MASS**2 / (4 * FIELD.thermal_energy))


def drawn(hardness):
    """Return the trials at that hardness, and the share of its energy that the electron lost in each."""
    energy = energy_at(hardness)
    trials = trials_of(ComptonCollisions(FIELD), energy)
    state = np.random.PCG64(1).random_raw(GENERATOR_WORDS)
    return trials, 1 - kept_shares(state, trials.law, float(trials.hardness_per_energy * energy), TRIALS)


def mean_and_error(samples):
    return np.array([samples.mean(axis=-1), samples.std(axis=-1) / np.sqrt(samples.shape[-1])])


def kernel_moment(hardness, edges, power):
    """Return ∫ yⁿ P dE_γ between edges in y = E_γ/E, per year."""
    energy = energy_at(hardness)
    shares, weights = composite_gauss(edges, 32)
    return energy * (weights * shares**power * photon_rate(energy, energy * shares, [FIELD])).sum(axis=1)


@pytest.mark.parametrize("hardness", [1e-4, 0.005, 0.01, 0.1, 1, 10, 1e3, 1e6, 1e12])
def test_the_mean_loss_is_that_of_the_kernel(hardness):
    trials, lost = drawn(hardness)
    energy = energy_at(hardness)
    assert hardness <= LEAST_HARDNESS or trials.steady_loss == 0
    expected = compton_loss(energy, FIELD) - trials.steady_loss
    assert_within_errors(trials.rate * energy * mean_and_error(lost), expected, 0.003)
    assert (lost > 0).mean() > 0.2


@pytest.mark.parametrize("hardness", [0.02, 1, 300])
def test_the_spectrum_of_the_losses_is_that_of_the_photons(hardness):
    trials, lost = drawn(hardness)
    recoils = hardness * np.array([1e-3, 0.01, 0.03, 0.1, 0.3, 1, 2, 4])
    edges = recoils / (1 + recoils)
    in_bins = (lost > edges[:-1, None]) & (lost <= edges[1:, None])
    assert_within_errors(trials.rate * mean_and_error(in_bins), kernel_moment(hardness, edges, 0), 0.03)


@pytest.mark.parametrize("hardness", [1e-4, 1e-3, 0.003, 0.005, 0.008])
def test_soft_collisions_keep_the_spread_of_the_energy(hardness):
    trials, lost = drawn(hardness)
    e_folds_per_year = compton_loss(energy_at(hardness), FIELD) / energy_at(hardness)
    variance = trials.rate * (lost**2).mean() / e_folds_per_year
    expected = kernel_moment(hardness, np.linspace(0, 30 * hardness, 8), 2).sum() / e_folds_per_year
    assert 0.85 * expected < variance < expected
    assert expected - variance < 0.001


def test_a_whole_life_takes_few_trials():
    """The electron cools by this field alone, from a hardness of 1e13 to one of 1e-9, which takes 1e9 collisions."""
    log_hardness, weights = composite_gauss(np.linspace(-21, 30, 100), 4)
    energy = energy_at(np.exp(log_hardness))
    trials_per_e_fold = trials_of(ComptonCollisions(FIELD), energy).rate * energy / compton_loss(energy, FIELD)
    assert (weights * trials_per_e_fold).sum() < 700
