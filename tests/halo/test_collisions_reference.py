"""Halos with single collisions against separate code, which drew them event by event, and as a fit sees them."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from subluminal import Likelihood
from subluminal.config.loading import load_layers
from subluminal.numerics.quadrature import composite_gauss
from tests.helpers import ROOT, assert_close, quiet_gamma, with_unit
from tests.reference import FOLDER, needs_whole_files


def reference(name):
    return yaml.safe_load(Path(FOLDER, "discrete_losses.yaml").read_text())[name]


@needs_whole_files
@pytest.mark.parametrize("name", ["geminga", "weak_field", "strong_field", "positrons"])
def test_photons_match_the_reference(name):
    halo = reference(name)
    expected, noise = np.array(halo["intensity"]), np.array(halo["intensity_errors"])
    allowed = np.where(expected > 1e-3 * expected[:, :1], 0.005, 0.02) * expected + 2 * noise
    assert (np.abs(quiet_gamma(halo["config"]).intensity.values[0] - expected) < allowed).all()


@needs_whole_files
def test_positrons_at_earth_match_the_reference():
    halo = reference("positrons")
    bands = np.array(halo["bands_at_earth_GeV"])
    energies, weights = composite_gauss(bands, 6)
    config = load_layers([halo["config"], {"gamma.electron_energies": with_unit(energies.ravel(), "GeV")}])
    flux = quiet_gamma(config).electron_flux.values.reshape(weights.shape)
    means = (flux * weights).sum(axis=(1, 2)) / np.diff(bands)[:, 0]
    expected, noise = np.array(halo["mean_electron_flux"]), np.array(halo["mean_electron_flux_errors"])
    assert (np.abs(means - expected) < 0.02 * expected + 2 * noise).all()


def test_the_lucky_electrons_brighten_gemingas_outskirts():
    """The ratios are those of separate code, which drew the collisions event by event. They are good to 1%."""
    config = {
        "diffusion": {"coefficient": "4.5e27 cm2/s", "reference_energy": "100 TeV"},
        "halo.models": ["gaussian"],
        "burst.ages": [],
        "gamma": {"energies": ["20 TeV", "50 TeV", "100 TeV"], "angles": ["1 deg", "6 deg"]},
    }
    single, steady = (quiet_gamma(config | {"losses.continuous": flag}).intensity[0] for flag in (False, True))
    assert_close(single / steady, [[1.00, 1.10], [1.04, 1.31], [1.08, 1.65]], 0.01)


@pytest.mark.parametrize(
    ("key", "unit", "values"),
    [("injection.index", "", np.linspace(1.87, 1.91, 21)), ("medium.magnetic_field", "uG", np.linspace(2.9, 3.1, 21))],
)
def test_a_likelihood_is_smooth(key, unit, values):
    config = yaml.safe_load((ROOT / "config" / "geminga_fit.yaml").read_text())
    config["observations"]["simulated"]["file"] = str(ROOT / "config" / "geminga_simulated_rings.csv")
    likelihood = Likelihood(config | {"fit": {"parameters": {key: {"min": f"1.2 {unit}", "max": f"4 {unit}"}}}})
    curve = np.array([likelihood(value) for value in values])
    assert np.ptp(curve) > 1
    assert np.abs(np.polynomial.Polynomial.fit(values, curve, 5)(values) - curve).max() < 1e-3
