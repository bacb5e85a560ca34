"""What goes wrong at the edges of a mean field and of sectors: wide PSFs, all-sky maps, thin trails, dark energies."""

import tracemalloc

import numpy as np
import pytest
from astropy import units as u
from gammapy.maps import WcsGeom

from subluminal import load_config
from subluminal.config.slices import template_slice
from subluminal.gammapy import halo_model
from subluminal.results import gammapy_models
from subluminal.sky.psf import haversine, tabulated_psf
from subluminal.sky.sectors import highest_order, turning_terms
from tests.helpers import PAPER, assert_close
from tests.sky.field.skies import field, sky

THIN_TRAIL = field(1e-4, 0.5, 90) | {"diffusion.coefficient": "1e28 cm2/s", "pulsar.proper_motion_dec": "170 mas/yr"}


def king(width):
    radii = np.radians(np.append(0, np.geomspace(0.002, 10, 400)))
    return tabulated_psf(radii, (1 + (radii[None] / np.radians(width)) ** 2) ** -1.5, np.ones(1))


def test_a_narrow_core_with_a_wide_tail_turns_photons_as_its_integral_does():
    psf, source, turns = king(0.03), np.radians(10.0), (np.arange(100_000) + 0.5) * np.pi / 100_000
    offsets = 2 * np.arcsin(np.sin(source) * np.sqrt(haversine(turns)))
    chances, orders = psf.density(offsets) * (offsets < psf.breakpoints[-1]), [1, 5, 30, 100]
    expected = np.cos(np.outer(orders, turns)) @ chances / chances.sum()
    assert_close(turning_terms(psf, np.array([source]), source, source, 512)[0, orders], expected, 2e-4)


def test_and_needs_little_memory():
    psf, outer = king(0.03), np.radians(8)
    tracemalloc.start()
    turning_terms(psf, np.geomspace(1e-5, 0.3, 400), outer / 2, outer, highest_order(psf, outer))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e8


def test_points_off_the_sky_are_nan():
    shape = halo_model(field(0.01, 15, 60), "random_flight").spatial_model
    points = WcsGeom.create(binsz=20, proj="AIT").get_coord()
    values = shape(points.lon, points.lat, 30 * u.TeV)
    assert 0 < np.isnan(values).sum() < values.size
    np.testing.assert_array_equal(np.isnan(values), np.isnan(points.lon))


def test_the_streak_is_dark_past_the_spectrums_end():
    ending = {"injection.cutoff": None, "injection.max_energy": "100 TeV"}
    bright, dark = sky(field(0.003, 20) | ending, "random_flight", [1e4, 2e5]).total_flux
    assert bright > dark == 0


def test_wedges_follow_a_thin_trail():
    trail, angles, turns = sky(THIN_TRAIL, "gaussian", [1e3]), np.radians([3.0, 8]), np.linspace(-np.pi, np.pi, 20_001)
    expected = [trail.intensity(np.full(turns.size - 1, angle), turns[1:]).mean() for angle in angles]
    assert_close(trail.ring_means(angles)[0], expected, 2e-3)


@pytest.mark.filterwarnings("ignore::subluminal.AccuracyWarning")
def test_a_thin_trail_in_the_models_file_has_its_flux_on_coarse_pixels(monkeypatch):
    monkeypatch.setattr(gammapy_models, "_ENERGY_RANGE", (5e3, 2e4))
    monkeypatch.setattr(gammapy_models, "_ENERGIES_AT_ONCE", 4)
    gamma = {"energies": ["10 TeV"], "template": {"radius": "5 deg"}}
    settings = template_slice(load_config(THIN_TRAIL | {"halo.models": "gaussian", "gamma": gamma})).fixed
    image = gammapy_models.gammapy_components(settings).image
    whole = image.sum(axis=(1, 2))
    for first in range(4):
        assert_close(4 * image[:, :, first::4].sum(axis=(1, 2)), whole, 0.01)


@pytest.mark.parametrize("ratio", [1e-4, 1e-5])
def test_a_thin_burst_that_is_left_behind_keeps_its_flux(ratio):
    config = PAPER | field(ratio, 90) | {"diffusion.coefficient": "1e27 cm2/s"}
    motion = {"pulsar.proper_motion_ra": "138 mas/yr", "pulsar.proper_motion_dec": "97 mas/yr"}
    resting, moved = (sky(one, "gaussian", [1e3]).burst(1e5).total_flux for one in (config, config | motion))
    assert_close(moved / resting, 1 / (1 + np.radians(np.hypot(138, 97) * 1e5 / 3.6e6) ** 2), 1e-3)
