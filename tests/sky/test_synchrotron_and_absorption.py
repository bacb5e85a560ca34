"""X-rays, and pair production on the way."""

import numpy as np
import pytest
from astropy import units as u
from naima import models

from subluminal import ConfigError, ConfigWarning, gamma_profiles, load_config
from subluminal.config.medium import build_medium, photon_fields
from subluminal.radiation.compton import thomson_loss
from subluminal.radiation.opacity import opacity
from subluminal.radiation.synchrotron import Synchrotron
from tests.halo.monte_carlo.setups import quiet_simulation
from tests.helpers import PAPER, assert_close, geminga, quiet_gamma, with_unit

BOTH = ["inverse_compton", "synchrotron"]
ONE_MODEL = {"halo.models": "random_flight", "burst.ages": [], "gamma.angles": ["0.1 deg", "2 deg"]}


def test_an_electrons_photons_carry_its_loss():
    medium, photon = build_medium({"medium.magnetic_field": 17.0}), np.geomspace(1e-20, 1e-3, 2000)
    power = np.trapezoid(Synchrotron(medium).photon_rate(3e4, photon) * photon**2, np.log(photon))
    assert_close(power, thomson_loss(3e4, medium.magnetic_energy_density), 1e-8)


def test_a_far_bursts_spectrum_is_naimas():
    """It is too young to have cooled."""
    photon = np.geomspace(1e-9, 3e-4, 7)
    config = {
        "pulsar.distance": "10 kpc",
        "injection": {"index": 2.1, "cutoff": "100 TeV", "cutoff_index": 1},
        "diffusion.coefficient": "1e18 cm2/s",
        "losses.b0": "1e-25 1/(GeV s)",
        "medium.magnetic_field": "8 uG",
        "halo.models": "random_flight",
        "burst.ages": ["10 yr"],
        "gamma": {"processes": "synchrotron", "energies": with_unit(photon, "GeV"), "angles": ["1e-4 deg"]},
    }
    electrons = models.ExponentialCutoffPowerLaw(1e42 / u.GeV, 1 * u.GeV, 2.1, 100 * u.TeV)
    theirs = models.Synchrotron(electrons, 8 * u.uG, Eemax=100 * u.PeV).flux(photon * u.GeV, 10 * u.kpc)
    assert_close(quiet_gamma(config).burst_flux[0, :, 0, 0], theirs.to_value("1/(GeV cm2 s)"), 0.01)


def test_the_two_processes_add_up_from_an_electronvolt_to_100_tev():
    config = geminga().changed(ONE_MODEL | {"gamma.energies": ["1 eV", "5 keV", "1 MeV", "1 GeV", "100 TeV"]})
    compton, synchrotron, both = (quiet_gamma(config.changed({"gamma.processes": names})) for names in (*BOTH, BOTH))
    assert_close(both.flux, compton.flux + synchrotron.flux, 0.002)
    assert "warnings" not in both.attrs


def test_beamed_x_rays_and_absorbed_gamma_rays_against_the_simulation():
    """The CMB is made so dense that half of the photons are lost."""
    config = geminga().changed(
        ONE_MODEL
        | {
            "injection.max_energy": "3 PeV",
            "diffusion.coefficient": "1e30 cm2/s",
            "losses": {"model": "quadratic", "b0": "1e-17 1/(GeV s)"},
            "medium.photon_fields": [{"temperature": "2.7 K", "energy_density": "8 eV/cm3"}],
            "gamma": {"processes": BOTH, "absorption": True, "energies": ["3 keV", "700 TeV"]},
            "gamma.apertures": ["3 deg", "20 deg", "120 deg"],
            "halo_simulation.particles": 60_000,
        }
    )
    halo = quiet_simulation(config)
    assert (abs(halo.flux_fast - halo.flux) < 0.015 * halo.flux + 3 * halo.flux_error).all()
    assert (halo.flux_error < 0.02 * halo.flux).all()


def test_the_opacity_of_the_cmb():
    """The lengths, in kpc, were computed for this project by separate code, to two digits."""
    fields = photon_fields(
        {"medium.photon_fields.0.temperature": 2.7255, "medium.photon_fields.0.energy_density": 0.2606}
    )
    assert_close(1e-3 / opacity(np.array([3e5, 1e6, 2.2e6]), fields), [72, 8.9, 7.1], 0.01)


def test_a_far_source_is_dimmed_by_its_distance():
    energies = np.geomspace(1e4, 2e6, 9)
    far = {"pulsar.distance": "10 kpc", "injection.max_energy": "5 PeV", "gamma.energies": with_unit(energies, "GeV")}
    config = geminga().changed(ONE_MODEL | far | {"burst.ages": ["100 yr"], "gamma.angles": ["0.01 deg"]})
    clear, dimmed = quiet_gamma(config.changed({"gamma.absorption": False})), quiet_gamma(config)
    left = np.exp(-1e4 * opacity(energies, photon_fields(config.settings())))
    assert left.min() < 0.3
    for name in ("flux", "burst_flux", "point_source_flux"):
        assert_close((dimmed[name] / clear[name]).values.reshape(9, -1)[:, 0], left, 0.002)


def test_a_field_that_does_not_fit_the_losses():
    config = PAPER | ONE_MODEL | {"gamma.processes": "synchrotron", "gamma.energies": ["1 keV"]}
    with pytest.warns(ConfigWarning, match="medium.magnetic_field: the electrons radiate 9.9 times"):
        gamma_profiles(config | {"medium.magnetic_field": "9.5 uG"})
    with pytest.raises(ConfigError, match=r"medium\.magnetic_field"):
        load_config(config | {"medium.magnetic_field": "0 uG"})
