"""A moving pulsar."""

import io

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.wcs import WCS
from gammapy.maps import MapAxis, WcsGeom
from gammapy.modeling.models import Models
from scipy import special

from subluminal.config.slices import template_slice
from subluminal.config.source import build_process
from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.gammapy import halo_model
from subluminal.halo.monte_carlo.check import simulate
from subluminal.numerics.quadrature import composite_gauss
from subluminal.results.figures.sky import draw_sky
from subluminal.results.gammapy_models import gammapy_components
from subluminal.results.template import template_cube, template_file
from subluminal.workflow.stages.write_template import write_models
from tests.fitting.simulated import predicted
from tests.halo.monte_carlo.setups import experiment
from tests.helpers import assert_close, geminga, halo_of, quiet_gamma, quiet_halo, with_unit

PULSAR = SkyCoord(98.476, 17.77, unit="deg")
MOTION = {"pulsar.proper_motion_ra": "140 mas/yr", "pulsar.proper_motion_dec": "-105 mas/yr"}
STILL = dict.fromkeys(MOTION, "0 mas/yr")
SPEED, BEHIND = (175 * u.mas).to_value("rad") * 250, np.arctan2(-140, 105)  # pc/yr; a position angle
AT_10_TEV = {"gamma.energies": ["10 TeV"], "gamma.apertures": ["8 deg"], "halo.models": "random_flight"}
APERTURES = np.array([1, 5, 14, 25])


def moving(**changes):
    sky = {
        "energies": ["30 GeV", "2 TeV"],
        "angles": ["1 deg"],
        "apertures": with_unit(APERTURES, "deg"),
        "template": {"radius": "26 deg", "pixel_size": "0.4 deg"},
    }
    return geminga().changed(MOTION | {"halo.models": "random_flight", "burst.ages": [], "gamma": sky}).changed(changes)


def cube_on_sky(config):
    """Each pixel's flux, and its place by the file's own header."""
    settings = template_slice(config).fixed
    image = template_file(settings, template_cube(settings), "{}", [])[0]
    cube, wcs = image.data, WCS(image.header, naxis=2)
    return cube * np.radians(settings["template.pixel_size"]) ** 2, wcs.pixel_to_world(
        *np.indices(cube.shape[1:])[::-1]
    )


def within(flux, places, aperture, pixel=0.4):
    return flux * np.clip((aperture - PULSAR.separation(places).deg) / pixel + 0.5, 0, 1)


def centroid(flux, places):
    """East + i·north, in degrees."""
    offsets = PULSAR.separation(places).deg * 1j * np.exp(-1j * PULSAR.position_angle(places).rad)
    return (flux * offsets).sum(axis=(-2, -1)) / flux.sum(axis=(-2, -1))


def shifted_gaussians(config, photon_energy, places):
    """Backward from today's electrons, as the halo's own integral goes."""
    process = build_process(config.settings())
    halo, total = halo_of(config), np.zeros(len(places))
    edges = np.concatenate([[0], np.geomspace(1e-6, 0.1, 20), 1 - np.geomspace(0.9, 0.005, 16)[1:], [1]])
    shares, steps = (part.ravel() for part in composite_gauss(edges, 4))
    log_energy, weights = (part.ravel() for part in composite_gauss(np.linspace(*np.log([photon_energy, 5e5]), 150), 3))
    angle, azimuth = PULSAR.separation(places).rad[:, None], PULSAR.position_angle(places).rad[:, None] - BEHIND
    for energy, weight in zip(np.exp(log_energy), weights, strict=True):
        longest = min(342e3, halo.losses.drift.time_between(energy, 5e5))
        time, path = longest * shares, halo.path(energy, longest * shares)
        spread = 4 * LIGHT_SPEED**2 / 3 * time / path.rate
        along = 250 * np.cos(angle) + SPEED * time * np.sin(angle) * np.cos(azimuth)
        column = np.exp((along**2 - 250**2 - (SPEED * time) ** 2) / spread) * special.erfc(-along / np.sqrt(spread))
        source = halo.injection_rate * halo.history.luminosity(342e3 - time) * path.weight * longest * steps
        total += column / (2 * np.pi * spread) @ source * weight * energy * process.photon_rate(energy, photon_energy)
    return total / (4 * np.pi) * CM**2 * SECOND


@pytest.mark.long
def test_the_cube_is_a_sum_of_shifted_gaussians():
    config = moving(**{"halo.models": "gaussian"})
    flux, places = cube_on_sky(config)
    chosen = slice(25, 115, 11), slice(26, 125, 11)
    for plane, energy in zip(flux, (30, 2e3), strict=True):
        ours, expected = (
            plane[chosen].ravel() / np.radians(0.4) ** 2,
            shifted_gaussians(config, energy, places[chosen].ravel()),
        )
        bright = expected > 0.01 * expected.max()
        assert bright.sum() > 10
        assert_close(ours[bright], expected[bright], 0.005)


@pytest.mark.parametrize(("model", "coefficient"), [("random_flight", 4.5e27), ("small_angle", 1e29)])
def test_the_cube_and_the_apertures_against_the_simulation(model, coefficient):
    config = moving(
        **{"halo.models": model, "halo_simulation.model": model, "diffusion.coefficient": f"{coefficient} cm2/s"}
    )
    simulated, (flux, places) = simulate(experiment(config), 60_000), cube_on_sky(config)
    expected, errors = np.array(simulated.flux) * CM**2 * SECOND
    ours = quiet_gamma(config).flux.values[0]
    assert (np.abs(ours - expected) < 0.005 * expected + 3 * errors).all()
    inside = within(flux, places, APERTURES[-1])
    assert_close(inside.sum(axis=(1, 2)), ours[:, -1], 0.003)
    assert_close(inside.sum(axis=(1, 2)), expected[:, -1], 0.02)
    ahead, offset = np.degrees(simulated.centroid)[..., -1], centroid(inside, places)
    assert (np.abs(-abs(offset) - ahead[0]) < 0.02 * -ahead[0] + 2 * ahead[1]).all()
    assert_close(offset / abs(offset), (-140 + 105j) / 175, 0.003)


@pytest.mark.parametrize("pixel", [0.004, 0.3])
def test_a_far_sources_total_flux_does_not_change(pixel):
    """Its trail is 0.2° long, and narrow."""
    sky = {"gamma.apertures": ["2 deg"], "gamma.template": {"radius": "0.4 deg", "pixel_size": f"{pixel} deg"}}
    far = {"pulsar.distance": "20 kpc", "diffusion.coefficient": "1e26 cm2/s", "burst.ages": ["100 kyr"]}
    config = moving(**sky | far | {"pulsar.proper_motion_ra": "2 mas/yr", "pulsar.proper_motion_dec": "0.5 mas/yr"})
    ours, at_rest = quiet_gamma(config), quiet_gamma(config.changed(STILL))
    assert_close(ours.flux, at_rest.flux, 0.003)
    assert_close(ours.burst_flux, at_rest.burst_flux, 0.003)
    assert_close(cube_on_sky(config)[0].sum(axis=(1, 2)), at_rest.flux.squeeze(), 0.003)


def test_a_burst_is_the_resting_one_around_another_centre():
    config = moving(**{"burst.ages": ["50 kyr"], "gamma.angles": ["1 deg", "2.5 deg", "6 deg"]})
    shift, azimuths = np.arctan(SPEED * 5e4 / 250), np.pi * (np.arange(12) + 0.5) / 12
    angles = np.radians([[1], [2.5], [6]])
    apart = np.arccos(np.cos(angles) * np.cos(shift) + np.sin(angles) * np.sin(shift) * np.cos(azimuths))
    there = {"pulsar.distance": f"{250 / np.cos(shift)} pc", "gamma.angles": with_unit(apart.ravel(), "rad")}
    expected = quiet_gamma(config.changed(STILL | there)).burst_intensity.values.reshape(2, 3, 12).mean(axis=2)
    assert_close(quiet_gamma(config).burst_intensity.squeeze(), expected, 0.002)


def test_particles_at_earth_come_from_further_away_and_halo_nc_stays():
    config = moving(
        **{"halo.models": "gaussian", "gamma.electron_energies": ["300 GeV"], "diffusion.coefficient": "3e28 cm2/s"}
    )
    halo, age = halo_of(config), 342e3 + 250 / LIGHT_SPEED
    time, weights = (part.ravel() for part in composite_gauss(np.linspace(0, age, 300), 4))
    path = halo.path(300, time)
    spread = 4 * LIGHT_SPEED**2 / 3 * time / path.rate
    density = halo.history.luminosity(age - time) * path.weight * spread**-1.5 * np.exp(-(250**2) / spread) * weights
    ratio = quiet_gamma(config).electron_flux / quiet_gamma(config.changed(STILL)).electron_flux
    assert_close(ratio, density @ np.exp(-((SPEED * time) ** 2) / spread) / density.sum(), 1e-5)
    assert quiet_halo(config).identical(quiet_halo(config.changed(STILL)))
    assert "at rest" in quiet_halo(config).pulsar


def test_predictions_are_means_around_todays_position(tmp_path):
    config = moving()
    rings = {"theta_min [deg]": np.append(0, APERTURES[:-1]), "theta_max [deg]": APERTURES, "e_ref [GeV]": 30}
    expected = np.diff(quiet_gamma(config).flux[0, 0], prepend=0)
    assert_close(predicted(tmp_path / "t.csv", config, rings, "dnde [1/(cm2 s GeV)]"), expected, 0.003)


def test_both_kinds_of_gammapy_model_show_the_trail(tmp_path):
    config = moving(**{"gamma.energies": ["300 GeV", "2 TeV"], "gamma.template.radius": "12 deg"})
    flux, places = cube_on_sky(config)
    expected = within(flux, places, 10)[0]
    settings = template_slice(config).fixed
    write_models(tmp_path / "m.yaml", tmp_path / "m.fits.gz", settings, gammapy_components(settings), "{}", [])
    axis = MapAxis.from_energy_edges([297, 303] * u.GeV, name="energy_true")
    geom = WcsGeom.create(skydir=PULSAR.galactic, binsz=0.2, width=22, frame="galactic", proj="ZEA", axes=[axis])
    pixels, model = geom.to_image().get_coord().skycoord, halo_model(config)
    for models in ([model], Models.read(tmp_path / "m.yaml")):
        ours = within(sum(one.integrate_geom(geom).data[0] for one in models) / 6, pixels, 10, 0.2)
        assert_close(ours.sum(), expected.sum(), 0.01)
        assert_close(centroid(ours, pixels), centroid(expected, places), 0.01)
    value = model.evaluate(places[20, 45].ra, places[20, 45].dec, [300] * u.GeV).to_value("1/(GeV cm2 s sr)")
    assert_close(value * np.radians(0.4) ** 2, flux[0, 20, 45], 0.005)


@pytest.mark.parametrize("changes", [{"medium.magnetic_field": "10 uG"}, {"pulsar.distance": "2 kpc"}])
def test_the_image_for_gammapy_keeps_its_flux_where_a_rings_mean_underflows(changes):
    config = geminga().changed({"pulsar.proper_motion_ra": "30 mas/yr", **changes})
    parts, sky = gammapy_components(template_slice(config).fixed), quiet_gamma(config.changed(AT_10_TEV))
    plane, node = (np.abs(energies - 1e4).argmin() for energies in (parts.plane_energies, parts.energies))
    y, x = (np.indices(parts.image.shape[1:]) - parts.image.shape[1] // 2) * parts.pixel_size
    smooth = parts.image[plane][np.hypot(x, y) < 8].sum() * np.radians(parts.pixel_size) ** 2 * parts.halo[node]
    assert_close(smooth + parts.cores[:, node].sum() + parts.point_source[node], sky.flux.squeeze(), 0.01)
    assert np.isfinite(parts.image).all()


def test_the_sky_of_a_cube_with_an_empty_plane_is_drawn():
    settings = template_slice(moving(**{"gamma.energies": ["20 TeV", "1 PeV"]})).fixed
    figure = draw_sky(template_file(settings, template_cube(settings), "{}", []))
    figure.savefig(io.BytesIO())
    assert [(len(axes.images), len(axes.texts)) for axes in figure.axes[:2]] == [(1, 0), (0, 1)]
