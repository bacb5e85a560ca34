"""Halos whose particles lose energy in single collisions, against answers that do not come from the simulation."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from subluminal.config.layers import merged
from subluminal.constants import CM, SECOND
from subluminal.halo.monte_carlo.check import simulate
from subluminal.numerics.quadrature import composite_gauss
from subluminal.radiation.collisions import HadronicCollisions
from subluminal.radiation.compton import photon_rate
from subluminal.radiation.process import EmissionProcess
from tests.halo.monte_carlo.setups import PROTONS_IN_A_CLOUD, assert_within_errors, changed, experiment
from tests.helpers import geminga
from tests.reference import FOLDER, needs_whole_files

pytestmark = pytest.mark.xdist_group("following")

INDEX = 2.5
COLLISION_RATE = 2e-5  # per year
WINDOW = np.array([1e4, 2e4])


def power_law_of_protons(monkeypatch, diffusion_index, **changes):
    """Return an experiment in which protons of any energy collide at one rate."""
    monkeypatch.setattr(HadronicCollisions, "rate", lambda self, energy: np.full(np.shape(energy), COLLISION_RATE))
    source = {
        "pulsar": {"age": "200 kyr"},
        "injection": {"index": INDEX, "cutoff": None},
        "diffusion": {"coefficient": "1e25 cm2/s", "reference_energy": "10 TeV", "index": diffusion_index},
        "gamma": {"energies": ["1 TeV"]},
    }
    return experiment(merged(PROTONS_IN_A_CLOUD, source), energy_edges=WINDOW, **changes)


def decay_rate(index):
    """A power law E^−α gains ν∫n(E/x) dx/x = νn/α from above, and loses νn."""
    return COLLISION_RATE * (1 - 1 / index)


def surviving_time(index, age):
    """Return ∫ exp[−ντ(1 − 1/α)] dτ up to the age."""
    return -np.expm1(-decay_rate(index) * age) / decay_rate(index)


def injected_per_year(halo, power=0.0):
    """Return ∫ E^power·q dE over the window."""
    energy, weights = composite_gauss(WINDOW, 16)
    return halo.injection_rate * (weights * energy**power * halo.spectrum.shape(energy)).sum()


def test_a_power_law_of_protons_decays_as_a_whole(monkeypatch):
    setup = power_law_of_protons(monkeypatch, 0.3, shell_edges=np.array([1e-6, 1e4]))
    protons = np.array(simulate(setup, 60_000).electrons).ravel() * 4 / 3 * np.pi * 1e12
    assert_within_errors(protons, injected_per_year(setup.halo) * surviving_time(INDEX, setup.halo.age), 0.01)


@pytest.mark.parametrize("gradually", [False, True], ids=["isotropic", "small_angle"])
def test_protons_spread_with_the_diffusion_coefficient_of_each_energy_that_they_had(monkeypatch, gradually):
    """Their Σr²/6 obeys ∂m/∂τ = 𝓛m + Dn, and with D ∝ E^δ it is a power law of the index α − δ."""
    diffusion_index = 0.6
    edges = np.append(1e-6, np.geomspace(0.3, 1000, 200))
    setup = power_law_of_protons(monkeypatch, diffusion_index, shell_edges=edges, turns_gradually=gradually)
    runs = np.array([simulate(changed(setup, seed=seed), 2_000).electrons.value[0] for seed in range(24)])
    squared_radii = runs @ (4 * np.pi / 5 * np.diff(edges**5))

    halo = setup.halo
    harder = INDEX - diffusion_index
    times = surviving_time(INDEX, halo.age) - surviving_time(harder, halo.age)
    source = halo.diffusion_coefficient * injected_per_year(halo, diffusion_index)
    expected = 6 * source * times / (decay_rate(harder) - decay_rate(INDEX))
    assert_within_errors((squared_radii.mean(), squared_radii.std(ddof=1) / np.sqrt(len(runs))), expected, 0.02)


@pytest.mark.parametrize(
    "medium",
    [
        {"magnetic_field": "1 mG"},
        {"magnetic_field": "0 uG", "photon_fields": [{"temperature": "0.1 K", "energy_density": "25000 eV/cm3"}]},
    ],
    ids=["strong_field", "thomson_limit"],
)
def test_where_collisions_take_little_the_loss_is_steady(medium):
    def simulated(continuous, seed):
        config = geminga(medium=medium, losses={"continuous": continuous}, gamma={"energies": ["100 MeV"]})
        bins = {"shell_edges": np.array([0.1, 0.5, 1.5]), "energy_edges": np.array([100.0, 1000.0])}
        return simulate(experiment(config, **bins, seed=seed), 15_000)

    steady = simulated(True, 1)
    discrete = simulated(False, 2)
    assert_within_errors(discrete.electrons, steady.electrons.value, 0.03, steady.electrons.error)
    assert_within_errors(discrete.flux, steady.flux.value, 0.03, steady.flux.error)


class Crossings(EmissionProcess):
    """In place of photons of an energy, it counts the collisions that take an electron below that energy."""

    def photon_rate(self, energy, level):
        energy, level = np.broadcast_arrays(energy, level)
        least = np.maximum(energy / level - 1, 1e-9)  # of the energy that is lost over the energy that is kept
        log_ratios, weights = composite_gauss(np.linspace(np.log(least), np.log(1e8), 13, axis=-1), 6)
        ratios = np.exp(log_ratios)
        before = energy[..., None, None]
        rates = photon_rate(before, before * ratios / (1 + ratios), self.medium.photon_fields)
        return (weights * rates * before * ratios / (1 + ratios) ** 2).sum(axis=(-2, -1)) * (energy > level)

    def energies_that_matter(self, level, e_folds):
        return level, 10 * level


def test_each_electron_passes_each_lower_energy_once():
    """In the steady state, with collisions that take nearly all, and after which an electron cools far faster."""
    config = {
        "pulsar": {"age": "10 Myr", "distance": "100 kpc"},
        "injection": {"history": "constant", "min_energy": "30 TeV", "max_energy": "60 TeV", "cutoff": None},
        "losses": {"model": "klein_nishina", "continuous": False},
        "medium": {
            "magnetic_field": "0 uG",
            "photon_fields": [{"temperature": "3e4 K", "energy_density": "1e5 eV/cm3"}],
        },
        "gamma": {"energies": ["3 GeV", "30 GeV", "1 TeV"], "apertures": ["90 deg"]},
    }
    setup = experiment(config, opacity=None)
    setup = changed(setup, process=Crossings(setup.telescope.process.medium))
    energy, weights = composite_gauss(np.array([3e4, 6e4]), 8)
    injected = setup.halo.injection_rate * (weights * setup.halo.spectrum.shape(energy)).sum()
    assert_within_errors(simulate(setup, 30_000).flux, injected / (4 * np.pi * setup.telescope.distance**2), 0.02)


@needs_whole_files
@pytest.mark.parametrize("name", ["geminga", "weak_field", "strong_field", "positrons"])
def test_the_intensities_of_separate_code(name):
    """They are those of the Gaussian model, without light-travel time, and are good to 0.3% beyond their errors.

    A halo that is shrunk together with its distance keeps its angles, while its free path and that time vanish.
    """
    case = yaml.safe_load(Path(FOLDER, "discrete_losses.yaml").read_text())[name]
    config = merged(case["config"], {"losses": {"continuous": False}})
    del config["halo"]
    angles = np.radians([float(angle.removesuffix("deg")) for angle in config["gamma"]["angles"]])
    edges = np.outer(angles, [0.98, 1.02])
    shrinking = 1e-3
    setup = experiment(config, apertures=edges.ravel(), beamed=False)
    setup = changed(
        setup,
        halo=replace(setup.halo, diffusion_coefficient=setup.halo.diffusion_coefficient * shrinking**2),
        distance=setup.telescope.distance * shrinking,
    )
    solid_angles = 2 * np.pi * (np.cos(edges[:, 0]) - np.cos(edges[:, 1]))
    in_rings = np.array(simulate(setup, 60_000).rings)[..., 1::2]
    intensity = in_rings / solid_angles * shrinking**2 * CM**2 * SECOND

    expected = np.array(case["intensity"])
    their_errors = np.hypot(case["intensity_errors"], 0.003 * expected)
    bright = expected > 1e-3 * expected[:, :1]
    assert_within_errors(intensity[:, bright], expected[bright], 0.1, their_errors[bright])
