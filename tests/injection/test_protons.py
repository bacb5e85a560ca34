"""Protons, their photons and their neutrinos."""

import subprocess
import sys

import numpy as np
import pytest
from astropy import units as u

from subluminal import load_config
from subluminal.config.source import build_process
from subluminal.constants import SECOND
from subluminal.numerics.quadrature import composite_gauss
from subluminal.radiation.hadronic import _aafragpy
from subluminal.results.figures.gamma import draw_spectrum
from tests.fitting.simulated import write_table
from tests.helpers import assert_close, halo_of, quiet_gamma, quiet_halo, quiet_predict

# E²·dN/dE dt in GeV/s at 1, 10 and 100 TeV, of 1e45 (E/GeV)^−2.1 exp(−E/2 PeV) protons per GeV in 1 cm⁻³ of hydrogen.
# They were computed with aafragpy's own integral, outside this package.
PHOTONS, NEUTRINOS = [7.54e28, 5.88e28, 2.50e28], [9.88e28, 7.06e28, 2.25e28]
ENERGIES, AGE, DISTANCE = np.array([1e3, 1e4, 1e5]), 1e3 * u.yr, 30 * u.kpc
SOURCE = {
    "injection": {"particles": "protons", "index": 2.1, "cutoff": "2 PeV", "cutoff_index": 1, "history": "constant"},
    "injection.rate": 1e45 / u.GeV / AGE,
    "pulsar": {"age": AGE, "distance": DISTANCE},
    "diffusion.coefficient": "1e26 cm2/s",
    "medium.helium_per_hydrogen": 0,
    "burst": {"amount": "1e45 1/GeV", "ages": [AGE]},
    "gamma.absorption": False,
    "halo.models": "random_flight",
    "gamma": {"energies": ENERGIES * u.GeV, "angles": ["0.01 deg"], "apertures": ["2 deg"], "neutrinos": True},
}


def source(**changes):
    return load_config(SOURCE).changed(changes)


def luminosity(flux):
    return flux.squeeze().values * ENERGIES**2 * 4 * np.pi * DISTANCE.to_value("cm") ** 2


@pytest.mark.parametrize("model", ["random_flight", "small_angle", "gaussian"])
def test_the_totals_are_those_of_aafragpy(model):
    sky = quiet_gamma(source(**{"halo.models": model}))
    assert_close([luminosity(sky.flux), luminosity(sky.burst_flux)], [PHOTONS] * 2, 0.01)
    assert_close([luminosity(sky.neutrino_flux), luminosity(sky.neutrino_burst_flux)], [NEUTRINOS] * 2, 0.01)
    assert sky.neutrino_flux.dims == ("model", "neutrino_energy", "aperture")
    assert sky.neutrino_intensity.dims == ("model", "neutrino_energy", "angle")


@pytest.mark.parametrize(("product", "secondary"), [("photons", "gam"), ("neutrinos", "nu_all")])
def test_the_look_up_is_aafragpys_cross_section(product, secondary):
    process = build_process(source(medium={"gas_density": "3 /cm3", "helium_per_hydrogen": 0.2}).settings(), product)
    energies, emitted = np.array([37.0, 2.3e3, 7.7e5]), np.array([0.4, 5.0])
    with np.errstate(all="ignore"):
        on_hydrogen, on_helium = (
            _aafragpy().get_cross_section(secondary, one, energies, emitted)[0] for one in ("p-p", "p-He")
        )
        slow = _aafragpy().get_cross_section_Kamae2006(secondary, 2.9, 0.2)[0].item()
    per_millibarn = 3 * 2.99792458e10 * 1e-27 / SECOND
    assert_close(
        process.photon_rate(energies[:, None], emitted), per_millibarn * (on_hydrogen + 0.2 * on_helium), 0.005
    )
    assert 1 + 0.2 * 2.5 < process.photon_rate(2.9, 0.2) / (per_millibarn * slow) < 1 + 0.2 * 4.5


def test_the_spread_against_naima_is_what_the_docs_say():
    naima = pytest.importorskip("naima")
    protons = naima.models.ExponentialCutoffPowerLaw(1e45 / u.GeV, 1 * u.GeV, 2.1, 2 * u.PeV)
    log_energy, weights = map(np.ravel, composite_gauss(np.log(np.geomspace(1e3, 1e8, 200)), 3))
    energy, settings = np.exp(log_energy), source().settings()
    rates = build_process(settings).photon_rate(energy, ENERGIES[:, None]) * SECOND
    ours = rates @ (protons(energy * u.GeV).to_value("1/GeV") * energy * weights)
    options = {"nh": 1 / u.cm**3, "nuclear_enhancement": False, "Epmax": 100 * u.PeV, "useLUT": False}
    pythia, sibyll = (
        naima.models.PionDecay(protons, hiEmodel=name, **options).flux(ENERGIES * u.GeV, 0).to_value("1/(GeV s)") / ours
        for name in ("Pythia8", "SIBYLL")
    )
    assert_close([*pythia, sibyll.max()], [1.03, 1.06, 1.24, 1.94], 0.015)


def test_protons_cool_in_about_fifty_million_years_in_one_atom_per_cm3():
    losses = halo_of(source(**{"medium.gas_density": "10 /cm3"})).losses
    assert_close(1e4 / losses.rate(1e4), 5e7 / 10, 0.1)


def test_only_photons_are_absorbed_and_both_are_beamed():
    far = {
        "gamma.energies": ["1 PeV"],
        "burst.ages": [],
        "pulsar.distance": "8 kpc",
        "diffusion.coefficient": "1e28 cm2/s",
    }
    clear, dimmed = (quiet_gamma(source(**far, **{"gamma.absorption": on})) for on in (False, True))
    assert dimmed.flux < 0.6 * clear.flux
    assert dimmed.neutrino_flux.equals(clear.neutrino_flux)
    assert_close(
        clear.neutrino_point_source_flux.item() / clear.neutrino_flux.item(),
        clear.point_source_flux.item() / clear.flux.item(),
        0.1,
    )


def test_results_and_figures_say_protons():
    sky, halo = quiet_gamma(source()), quiet_halo(source())
    assert (sky.electron_flux.long_name, sky.energy.long_name) == ("protons at Earth", "proton energy")
    assert sky.injected_particles == halo.injected_particles == "protons"
    assert not [name for one in (sky, halo) for name in one.variables if "electron" in one[name].long_name]
    assert "Neutrinos" in " ".join(text.get_text() for text in draw_spectrum(sky).legends[0].get_texts())


def test_tables_of_neutrinos_and_of_protons_are_predicted(tmp_path):
    config = source(
        **{
            "pulsar.distance": "20 pc",
            "diffusion.coefficient": "1e28 cm2/s",
            "gamma.electron_energies": ENERGIES * u.GeV,
        }
    )
    limits = write_table(tmp_path / "nu.csv", {"e_ref [GeV]": ENERGIES, "dnde_ul [1/(GeV cm2 s)]": 1e-15})
    at_earth = write_table(
        tmp_path / "p.csv", {"e_ref [GV]": ENERGIES, "dnde [1/(GeV cm2 s sr)]": 1.0, "dnde_err": 1.0}
    )
    tables = {
        "nu": {"file": limits, "particles": "neutrinos", "theta_max": "2 deg"},
        "p": {"file": at_earth, "particles": "protons"},
    }
    prediction, sky = quiet_predict(config.changed({"observations": tables})), quiet_gamma(config)
    assert_close(prediction.nu_predicted, sky.neutrino_flux.squeeze("aperture"), 0.004)
    assert_close(prediction.p_predicted, sky.electron_flux, 0.001)


def test_it_warns_only_where_cross_sections_are_past_their_range():
    assert "warnings" not in quiet_halo(source()).attrs
    dense = source(**{"medium.gas_density": "1000 /cm3", "pulsar.age": "50 kyr", "burst.ages": []})
    assert "warnings" not in quiet_gamma(dense).attrs
    soft = source(**{"gamma.energies": ["0.2 GeV", "1 TeV"], "gamma.neutrinos": False, "burst.ages": []})
    assert "pion_decay holds from 1 to 1e+09 GeV" in quiet_gamma(soft).warnings


def test_aafragpy_does_not_silence_numpy():
    code = "from subluminal.radiation.hadronic import _aafragpy; _aafragpy(); import numpy; numpy.log(0.0)"
    assert (
        "divide by zero"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stderr
    )
