"""Experiments from configs, and a comparison within errors."""

from dataclasses import fields, replace

import numpy as np

from subluminal import load_config, simulate_halo
from subluminal.config.layers import merged
from subluminal.config.slices import halo_simulation_slice
from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.halo.radial_medium import RadialMedium
from subluminal.results.halo_experiment import halo_experiment
from tests.helpers import PLAIN_COMPTON, _without_warnings

quiet_simulation = _without_warnings(simulate_halo)

# A free path of 29 pc, with strong cooling within one flight. D is constant, so the fast model is exact.
NEARBY = {
    "pulsar": {"age": "30 kyr", "spin_down_time": "10 kyr", "distance": "100 pc"},
    "injection": {"index": 1, "cutoff": None, "min_energy": "50 TeV", "max_energy": "300 TeV", "rate": "1 1/(GeV s)"},
    "diffusion": {"coefficient": "9e29 cm2/s", "index": 0},
    "losses": {"b0": "6e-16 1/(GeV s)"},
    "gamma": {"energies": ["15 TeV", "30 TeV"], "apertures": ["5 deg", "15 deg", "35 deg", "90 deg", "180 deg"]},
    "halo_simulation": {
        "shell_edges": ["1 pc", "10 pc", "30 pc", "100 pc", "200 pc"],
        "energy_edges": ["30 TeV", "60 TeV", "200 TeV"],
    },
}

# The age is near the protons' cooling time, so each has had a collision or two.
PROTONS_IN_A_CLOUD = {
    "pulsar": {"age": "50 kyr", "distance": "1 kpc"},
    "injection": {
        "particles": "protons",
        "history": "constant",
        "index": 2,
        "min_energy": "10 GeV",
        "cutoff": "100 TeV",
        "cutoff_index": 1,
    },
    "diffusion": {"coefficient": "1e27 cm2/s"},
    "losses": {"continuous": False},
    "medium": {"gas_density": "1000 1/cm3"},
    "gamma": {"energies": ["3 TeV", "50 TeV"], "apertures": ["0.3 deg", "1 deg", "5 deg"]},
    "halo_simulation": {
        "shell_edges": ["2 pc", "8 pc", "20 pc", "50 pc"],
        "energy_edges": ["10 TeV", "100 TeV", "300 TeV", "1 PeV"],
    },
}


def nearby(**changes):
    return merged(NEARBY, changes)


def zone(radius, ratio):
    """Return the medium in which D is that many times larger past the radius, even if the ratio is 1."""
    return RadialMedium((0.0, radius, radius), (1.0, 1.0, ratio))


def changed(setup, shell_edges=None, energy_edges=None, **changes):
    """Return the experiment with other values, each in whichever of its parts has that field."""
    if shell_edges is not None:
        changes["edges"] = shell_edges
    if energy_edges is not None:
        changes["windows"] = np.column_stack([energy_edges[:-1], energy_edges[1:]])
    for name in ("surroundings", "shells", "telescope"):
        part = getattr(setup, name)
        own = {field.name: changes.pop(field.name) for field in fields(part) if field.name in changes}
        changes[name] = replace(part, **own)
    return replace(setup, **changes)


def experiment(config, **changes):
    return changed(halo_experiment(halo_simulation_slice(load_config(config)).fixed), **changes)


def steady(free_path, age, edges, **changes):
    """No cooling, no spin-down and one free path for all. One electron a year is injected into the window."""
    config = nearby(
        pulsar={"age": f"{age} yr", "spin_down_time": "1e30 yr"},
        injection={"index": 0, "min_energy": "50 TeV", "max_energy": "60 TeV", "rate": "1e-4 1/(GeV yr)"},
        diffusion={"coefficient": f"{free_path * LIGHT_SPEED / 3 / CM**2 * SECOND} cm2/s"},
        losses={"b0": "1e-60 1/(GeV s)"},
        **PLAIN_COMPTON,
    )
    return experiment(config, shell_edges=np.array(edges, float), energy_edges=np.array([1e4, 1e5]), **changes)


def assert_within_errors(estimate, expected, precision, their_error=0.0):
    """Within four standard errors, which must be below that share of the value for the test to mean anything."""
    value, error = (np.asarray(part) for part in estimate)
    np.testing.assert_array_less(error, precision * np.abs(value))
    np.testing.assert_array_less(np.abs(value - expected) / np.hypot(error, their_error), 4)
