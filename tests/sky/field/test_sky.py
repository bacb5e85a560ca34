"""The photons of a mean field, against simulations and against integrals that know nothing of the stretched sky."""

import numpy as np
import pytest

from subluminal import load_config
from subluminal.constants import LIGHT_SPEED, PER_AREA_AND_TIME
from subluminal.halo.density import Points
from subluminal.halo.monte_carlo.check import simulate
from subluminal.numerics.quadrature import composite_gauss
from subluminal.sky.field.resting import FOCUS
from subluminal.sky.registry import sky_of
from tests.halo.monte_carlo.setups import assert_within_errors, experiment, quiet_simulation
from tests.helpers import PAPER, PLAIN_COMPTON, assert_close, quiet_gamma
from tests.reference import mean_field_halo
from tests.sky.field.skies import FAST, field, in_sectors, scene_of, sky

MOVING = {"pulsar.proper_motion_ra": "140 mas/yr", "pulsar.proper_motion_dec": "105 mas/yr"}


@pytest.mark.parametrize(("emission", "allowed"), [("isotropic", 0.01), ("beamed", 0.02)])
@pytest.mark.parametrize("model", ["random_flight", "small_angle"])
def test_the_reference_halos_agree_in_every_sector(model, emission, allowed):
    halo = mean_field_halo(model)
    config = load_config(halo["config"]).changed({"gamma.emission": emission})
    near, left, far, right = in_sectors(sky(config, model, config.gamma.energies), halo["ring_edges_deg"][1:]).T
    assert_close(
        np.column_stack([near, left + right, far]) * PER_AREA_AND_TIME, np.array(halo[emission], float), allowed
    )


def along_a_true_line(scene, inclination, turn, ratio, angle, position_angle, density):
    """∫dz ∫dE N·P·e^(−κz)/4π in north, east and away, with density(energies, r′, age's lead)."""
    psi, turn, distance = np.radians(inclination), np.radians(turn), scene.distance
    along = np.array([np.sin(psi) * np.cos(turn), np.sin(psi) * np.sin(turn), -np.cos(psi)])
    line = np.array([np.sin(angle) * np.cos(position_angle), np.sin(angle) * np.sin(position_angle), np.cos(angle)])

    def stretched(z):
        place = np.outer(z, line) - [0, 0, distance]
        return np.sqrt((place @ along) ** 2 + (np.cross(place, along) ** 2).sum(axis=1) / ratio)

    curvature, slope, _ = np.polyfit(trials := distance * np.arange(3), stretched(trials) ** 2, 2)
    nearest, offsets = max(-slope / (2 * curvature), 0), np.geomspace(1e-3, 30 * distance, 50)
    edges = np.unique(np.concatenate([[0], nearest - offsets, nearest + offsets]).clip(0))
    z, lengths = map(np.ravel, composite_gauss(edges, 3))
    logs, widths = map(np.ravel, composite_gauss(np.log(3e4 + np.geomspace(30, 6e5, 20)), 3))
    photons = scene.process.photon_rate(np.exp(logs), 3e4) * np.exp(logs) * widths
    arriving = np.exp(-z * (0 if scene.opacity is None else scene.opacity[0])) * lengths
    return photons @ density(np.exp(logs), stretched(z), (distance - z) / LIGHT_SPEED) @ arriving / (4 * np.pi * ratio)


@pytest.mark.parametrize(
    ("ratio", "inclination", "more", "angles"),
    [
        (0.01, 0, {}, [0.2, 5]),
        (1e-4, 90, {}, [0.1, 1]),
        (0.1, 20, {"pulsar.distance": "60 pc"}, [3, 70, 170]),  # Earth is inside
        (0.01, 15, {"pulsar.age": "3 kyr", "pulsar.distance": "1 kpc"}, [0.3, 2]),
        (0.03, 10, {"gamma.absorption": True, "medium.photon_fields.1.energy_density": "300 eV/cm3"}, [0.5, 6]),
    ],
)
def test_the_gaussian_is_the_integral_along_a_true_line_of_sight(ratio, inclination, more, angles):
    scene = scene_of(field(ratio, inclination, 70) | more, "gaussian")

    def density(energies, r, lead):
        ages = np.maximum(scene.halo.age + lead, 1e-6)
        return scene.density.round.continuous(Points(energies, r, ages, 1e-3, errors=False)).density

    points = np.radians([(angle, turn) for angle in angles for turn in (70, 85, 250)])
    expected = [along_a_true_line(scene, inclination, 70, ratio, *point, density) for point in points]
    assert_close(sky_of(scene).intensity(*points.T)[0], expected, 3e-3)


@pytest.mark.parametrize(("model", "age"), [("gaussian", 300), ("random_flight", 4000), ("small_angle", 4000)])
def test_so_is_a_burst(model, age):
    scene = scene_of(field(0.02, 25, 70), model)

    def density(energies, r, lead):
        return scene.density.round.burst(energies[:, None], np.maximum(age + lead, 1e-6), r).density

    points = np.radians([(angle, turn) for angle in (0.5, 4) for turn in (70, 100, 250)])
    expected = [along_a_true_line(scene, 25, 70, 0.02, *point, density) for point in points]
    assert_close(sky_of(scene).burst(age).intensity(*points.T)[0], expected, 5e-3)


@pytest.mark.parametrize("model", ["random_flight", "small_angle"])
def test_a_young_bursts_shell_has_the_flux_that_the_light_travel_time_gives(model):
    """A particle that approaches at βc shines 1/(1 − β) times as long. Over the squeezed sphere that is artanh(B)/B."""
    far = {"pulsar.distance": "50 kpc", "diffusion.coefficient": "1e33 cm2/s", "losses.b0": "1e-30 1/(GeV s)"}
    far |= PLAIN_COMPTON
    scene, fastest = scene_of(field(0.05, 50) | far, model), np.sqrt(1 - 0.95 * np.sin(np.radians(50)) ** 2)
    logs, widths = map(np.ravel, composite_gauss(np.log(3e4 + np.geomspace(1, 1e6, 60)), 4))
    photons = scene.process.photon_rate(np.exp(logs), 3e4) * scene.halo.spectrum.shape(np.exp(logs)) * np.exp(logs)
    at_rest = scene.halo.burst_amount * photons @ widths / (4 * np.pi * scene.distance**2)
    assert_close(sky_of(scene).burst(20.0).total_flux, at_rest * np.arctanh(fastest) / fastest, 4e-3)


def test_with_a_ratio_of_1_isotropic_photons_are_the_round_halos():
    keys = {"gamma.emission": "isotropic", "gamma.angles": ["0.1 deg", "3 deg"], "burst.ages": ["50 yr"]}
    keys |= {"halo.models": ["random_flight", "recchia"], "gamma.energies": ["20 TeV"]}
    ours, round_ = quiet_gamma(field(1, 30) | keys), quiet_gamma(FAST | keys)
    for name in ("intensity", "flux", "burst_intensity", "burst_flux", "electron_flux"):
        assert_close(ours[name], round_[name], 3e-3)


@pytest.mark.parametrize(
    ("model", "config", "apertures"),
    [
        ("random_flight", field(0.01, 90, 30), [1, 8]),
        ("random_flight", field(1, 30), [2, 8]),
        ("small_angle", field(0.01, 0), [2, 8]),
        ("random_flight", field(0.01, 0) | {"diffusion.coefficient": "2e29 cm2/s"}, [1, 3]),
        ("random_flight", field(0.1, 20) | {"pulsar.distance": "60 pc"}, [40, 120]),  # Earth is inside
        ("random_flight", field(0.03, 30) | MOVING | {"diffusion.coefficient": "1e28 cm2/s"}, [0.5, 2]),
    ],
    ids=["across", "ratio 1", "along", "along with a streak", "inside", "moving"],
)
def test_beamed_sectors_agree_with_the_simulation(model, config, apertures):
    config = PAPER | PLAIN_COMPTON | config
    gamma = {"energies": ["30 TeV"], "apertures": [f"{one} deg" for one in apertures]}
    simulated = simulate(experiment(config | {"gamma": gamma, "halo_simulation.model": model}), 16_000).sector_rings
    assert_within_errors([part[0] for part in simulated], in_sectors(sky(config, model), apertures), 0.06)


@pytest.mark.long
def test_the_simulations_file_has_the_fast_sectors_of_protons_and_their_neutrinos():
    protons = {"injection.particles": "protons", "injection.cutoff": "1 PeV", "injection.index": 2}
    gamma = {"energies": ["10 TeV"], "apertures": ["3 deg"], "neutrinos": True}
    keys = {"pulsar.distance": "2 kpc", "pulsar.age": "30 kyr", "gamma": gamma, "halo_simulation.particles": 20_000}
    result = quiet_simulation(field(0.01, 20, 90) | protons | keys)
    for name in ("sector_flux", "neutrino_sector_flux"):
        assert_within_errors((result[name], result[f"{name}_error"]), result[f"{name}_fast"].values, 0.05)
        assert result[name].squeeze().argmax("sector") == 1


def test_beaming_in_a_young_halo_is_within_its_estimate():
    config = field(0.01, 20) | {"pulsar.age": "2 kyr", "pulsar.distance": "2 kpc"}
    gamma = {"energies": ["30 TeV"], "apertures": ["0.5 deg", "2 deg", "4 deg"]}
    simulated, ours = (
        simulate(experiment(config | {"gamma": gamma}), 10_000).rings.value[0],
        sky(config, "random_flight"),
    )
    off = np.abs(in_sectors(ours, [0.5, 2, 4]).sum(axis=1) / simulated - 1)
    assert off[-1] > 0.03
    np.testing.assert_array_less(off, sum(ours.errors(np.radians([0.25, 1, 2.8])).values())[0])


def test_earth_on_the_pulsars_field_line_is_warned_of_where_the_flights_reach_it():
    near, slow = (
        sky(field(0.01, 0) | {"diffusion.coefficient": value}, "random_flight").flux_errors(np.radians([1.0]))[FOCUS]
        for value in ("1.5e30 cm2/s", "1e29 cm2/s")
    )
    assert slow < 0.003 < 0.1 < near


def test_a_young_bursts_thin_shell_has_the_ring_means_of_its_intensity():
    """The reference is a plain mean over 100,000 position angles, which needs no wedges."""
    changes = {"diffusion.coefficient": "1e30 cm2/s", "pulsar.distance": "800 pc", "gamma.emission": "isotropic"}
    burst = sky(field(0.02, 56) | changes, "small_angle", (2e4,)).burst(10.0)
    around = (np.arange(100_000) + 0.5) * 2 * np.pi / 100_000
    for angle in np.radians([0.06, 0.09, 0.15]):
        plain_mean = burst.intensity(np.full(around.size, angle), around).mean(axis=1)
        assert_close(burst.ring_means(np.array([angle]))[:, 0], plain_mean, 3e-3)
