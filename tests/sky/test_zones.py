"""Photons from two zones, by the convolution. tests/halo/simulated has the simulation."""

import re

import numpy as np
import pytest
from astropy import units as u

from subluminal import ConfigError, ConfigWarning, Likelihood
from subluminal.config.slices import template_slice
from subluminal.config.source import build_process
from subluminal.constants import CM
from subluminal.gammapy import halo_model
from subluminal.numerics.quadrature import composite_gauss
from subluminal.results.template import template_cube
from subluminal.sky.sightlines import sample_for_errors
from tests.fitting.simulated import predicted, simulated_fit
from tests.helpers import CONVOLVED, assert_close, geminga, quiet_gamma, quiet_halo, with_unit

ZONES = {"diffusion.zone_radius": "30 pc", "diffusion.outer_coefficient": "1e30 cm2/s"}
ABLE = ["gaussian", "random_flight", "small_angle"]
SKY = {"gamma.energies": ["2 TeV", "30 TeV"], "gamma.angles": with_unit([0.1, 3, 6.7, 7.1, 30], "deg")}


def two_zones(**changes):
    return geminga().changed(ZONES | SKY | CONVOLVED | {"halo.models": "random_flight", "burst.ages": []} | changes)


def test_the_gaussian_is_a_plain_sum_over_its_electrons():
    """Far away and old, so that a line is straight and sees one age."""
    far = {"pulsar.distance": "30 kpc", "pulsar.spin_down_time": "1e12 yr", "pulsar.age": "1e9 yr"}
    config = two_zones(**far, **{"halo.models": "gaussian", "gamma.energies": ["20 TeV"]})
    log_energy, weight = (part.ravel() for part in composite_gauss(np.linspace(*np.log([2e4, 5e5]), 25), 3))
    energy = np.exp(log_energy)
    photons = build_process(config.settings()).photon_rate(energy, 2e4) * energy * weight
    for impact in (8, 28, 45):
        chord = np.sqrt(max(30**2 - impact**2, 0))
        edges = np.append(
            np.linspace(0, chord, 5)[:-1] if chord else 0, chord + np.geomspace(0.1, 3000, 20) - 0.1 * bool(chord)
        )
        z, steps = (part.ravel() for part in composite_gauss(edges, 4))
        grids = {"halo.energies": with_unit(energy, "GeV"), "halo.radii": with_unit(np.hypot(z, impact), "pc")}
        column = 2 * quiet_halo(config.changed(grids)).continuous.values[0] @ steps / CM
        ours = quiet_gamma(config.changed({"gamma.angles": [f"{np.arcsin(impact / 3e4)} rad"]})).intensity
        assert_close(ours, photons @ column / 31_557_600 / (4 * np.pi), 0.003)


def test_nearly_equal_zones_give_one_and_no_zone_loses_photons():
    bursts = {"halo.models": ABLE, "burst.ages": ["8 kyr"], "gamma.angles": ["0.2 deg", "6 deg", "8 deg"]}
    one = two_zones(**bursts | dict.fromkeys(ZONES))
    equal = two_zones(**bursts | {"diffusion.outer_coefficient": "4.5001e27 cm2/s"})
    ours, theirs = quiet_gamma(equal), quiet_gamma(one)
    for name in ("intensity", "flux", "point_source_flux", "burst_intensity", "burst_flux"):
        assert_close(ours[name], theirs[name], 0.003)
    far = {"pulsar.distance": "100 kpc", "halo.models": "gaussian", "gamma.angles": ["0.01 deg"]}
    ours, theirs = quiet_gamma(two_zones(**bursts | far)), quiet_gamma(one.changed(far))
    assert_close(ours.flux, theirs.flux, 0.003)
    assert_close(ours.burst_flux, theirs.burst_flux, 0.02)  # light crosses the wider halo in some of its age


@pytest.mark.parametrize("radius", ["30 pc", "400 pc"])
def test_finer_grids_change_little(radius):
    config = two_zones(**{"diffusion.zone_radius": radius, "burst.ages": ["20 kyr"], "gamma.energies": ["10 TeV"]})
    normal, finer = quiet_gamma(config), quiet_gamma(config.changed({"gamma.resolution": 2}))
    for name in ("flux", "burst_flux"):
        assert_close(normal[name], finer[name], 0.003)
    assert_close(normal.intensity[..., :4], finer.intensity[..., :4], 0.003)


def test_predictions_and_the_cube_follow_the_limb(tmp_path):
    edges = np.array([1, 4, 6.5, 7.3, 10])
    config = two_zones(**{"gamma.apertures": with_unit(edges, "deg"), "gamma.template.pixel_size": "0.1 deg"})
    flux = quiet_gamma(config).flux.values[0, 1]
    rings = {"theta_min [deg]": np.append(0, edges[:-1]), "theta_max [deg]": edges, "e_ref [TeV]": 30}
    assert_close(predicted(tmp_path / "t.csv", config, rings, "dnde [1/(cm2 s GeV)]"), np.diff(flux, prepend=0), 0.003)
    plane = template_cube(template_slice(config).fixed).planes[1]
    radius = 0.1 * np.hypot(*(np.indices(plane.shape) - len(plane) // 2))
    within = [
        (plane * np.clip((np.degrees(2 * np.sin(np.radians(edge) / 2)) - radius) / 0.1 + 0.5, 0, 1)).sum()
        for edge in edges
    ]
    assert_close(np.array(within) * np.radians(0.1) ** 2, flux, 0.003)


def test_electrons_that_first_cool_below_the_least_energy_today_leave_the_grids_unshaken():
    """Their density leaps between the ages that one line of sight sees. X-rays come from those of about 1 GeV."""
    config = two_zones(
        **{"gamma.energies": ["1 keV"], "gamma.angles": ["2 deg", "8 deg"], "injection.min_energy": "1 GeV"}
    )
    normal, finer = (quiet_gamma(config.changed({"gamma.resolution": value})).intensity for value in (1, 1.5))
    assert_close(normal, finer, 1e-3)


@pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")
def test_a_fit_and_gammapy_refuse_what_a_config_would(tmp_path):
    free = {"diffusion.zone_radius": {"min": "5 pc", "max": "500 pc"}}
    config = simulated_fit(tmp_path / "t.csv", {"injection.index": {"min": 1, "max": 3}}).changed(
        {"fit.parameters": free | {"injection.index": None}, "diffusion.outer_coefficient": "1e30 cm2/s"}
    )
    with pytest.warns(ConfigWarning, match="zone_radius: only the fit has it"):
        assert np.isfinite(Likelihood(config)(30))
    for make in (Likelihood, halo_model):
        with pytest.raises(ConfigError, match="juttner cannot take two zones"):
            make(config, "juttner")
    model = halo_model(config)
    model.parameters["pulsar_proper_motion_ra"].value = 170
    with pytest.raises(ConfigError, match="motion is not supported with two zones"):
        model.spectral_model(5 * u.TeV)
    wide = config.changed(
        {"fit.parameters": {"diffusion.outer_coefficient": {"min": "1e20 cm2/s", "max": "1e30 cm2/s"}}}
    )
    assert Likelihood(wide)(30, 1e21) == -np.inf


def test_an_aperture_past_all_angles_warns_of_the_boundary():
    """halo_simulation has 3.5 ± 0.5% more flux in the wide aperture."""
    config = {
        "pulsar.distance": "100 pc",
        "injection": {"index": 2, "cutoff": "2 PeV"},
        "diffusion": {"zone_radius": "130 pc", "coefficient": "1e28 cm2/s", "outer_coefficient": "1e26 cm2/s"},
        "losses.model": "klein_nishina",
        "halo.models": "random_flight",
        "gamma": {"energies": ["1 TeV"], "angles": ["0.1 deg"], "apertures": ["1 deg", "90 deg"]},
    }
    warned = quiet_gamma(config | CONVOLVED).attrs.get("warnings", "")
    assert re.search(r"boundary may put random_flight's flux off.*aperture (1 to )?90 deg", warned)


def test_errors_are_estimated_on_both_sides_of_the_boundary():
    angles = np.radians(np.geomspace(10, 0.05, 60))
    sampled = angles[sample_for_errors(angles, 4, np.array([30.0, 400.0]), 250.0)]
    limb = np.arcsin(30 / 250)
    assert list(sampled[-3:]) == [angles[angles < limb].max(), angles[angles > limb].min(), angles[0]]
