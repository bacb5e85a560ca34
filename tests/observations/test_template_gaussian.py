"""The fitted shapes on skies whose answer is known."""

import numpy as np
import pytest
from scipy import optimize, signal

from subluminal.observations import template_response
from subluminal.observations.by_pulsar import measurements
from subluminal.observations.template_response import Templates
from subluminal.sky.model import Sky
from subluminal.sky.round import RoundSky
from tests.helpers import assert_close
from tests.observations.entries import ENTRY, halo

PIVOT, PER_TEV, DEG = 2e4, 1e3, np.pi / 180


def observation(**keys):
    return Templates(measurements(halo(ENTRY | keys)), 1.0)


class Profile(RoundSky):
    def __init__(self, profile, energies):
        super().__init__(1e-4, 1.0, np.empty(0))
        self.profile, self.spectrum, self.point_source = profile, (energies / PIVOT) ** -2.3, 0 * energies

    def ring_means(self, angles):
        return np.outer(self.spectrum, self.profile(angles / DEG))


class Picture(Sky):
    finest, narrowest = 1e-3, 0.1

    def __init__(self, picture, energies):
        self.picture, self.spectrum, self.point_source = picture, (energies / PIVOT) ** -2.3, 0 * energies

    def intensity(self, angles, position_angles):
        north, east = angles / DEG * np.cos(position_angles), angles / DEG * np.sin(position_angles)
        return np.outer(self.spectrum, self.picture(north, east)) / DEG**2


def blob(north, east, sigma):
    return np.exp(-(north**2 + east**2) / (2 * sigma**2)) / (2 * np.pi * sigma**2)


def on_pixels(picture, psf, start, pixel=0.02, reach=5):
    """The flux and σ by plain least squares on a flat image, from a start of (flux, σ, north, east)."""
    north, east = np.meshgrid(*[np.arange(-reach, reach + pixel / 2, pixel)] * 2)
    kernel = psf(np.hypot(north, east))

    def blurred(image):
        return signal.fftconvolve(image, kernel / kernel.sum(), mode="same").ravel()

    seen = blurred(picture(north, east))
    best = optimize.least_squares(lambda p: p[0] * blurred(blob(north - p[2], east - p[3], p[1])) - seen, start)
    return best.x[:2]


# Computed for this project by a separate Hankel integral on the flat sky, with a PSF of 0.45°.
@pytest.mark.parametrize(("size", "core", "sigma", "share"), [(0.91, 0.085, 0.417, 0.937), (5.5, 0.06, 1.93, 0.767)])
def test_the_usual_halo_profile(size, core, sigma, share):
    template = observation(psf="0.45 deg")
    sky = Profile(lambda theta: np.exp(-((theta / size) ** 2)) / (theta + core * size), template.energies)
    total = sky.total_flux[0] / sky.spectrum[0]
    assert_close(np.hstack(template.predict(sky)), [share * total * PER_TEV, sigma, 2.3], 0.005)


BAND = {"e_min": "2 TeV", "e_max": "200 TeV"}
NO_DNDE = {"dnde": None, "dnde_err": None, "e_ref": None}


@pytest.mark.parametrize(
    ("keys", "flux"),
    [
        ({}, PER_TEV),
        (BAND, PER_TEV),
        (NO_DNDE | {"e_ref": "20 TeV", "e2dnde": "1 GeV/(cm2 s)", "e2dnde_err": "1%"}, PIVOT**2),
        (NO_DNDE | BAND | {"flux": "1 1/(cm2 s)", "flux_err": "1%"}, PIVOT * (10**1.3 - 10**-1.3) / 1.3),
        (NO_DNDE | BAND | {"eflux": "1 GeV/(cm2 s)", "eflux_err": "1%"}, PIVOT**2 * (10**0.3 - 10**-0.3) / 0.3),
    ],
)
@pytest.mark.parametrize(("sigma", "north", "east"), [(0.05, 0, 0), (0.4, 0.3, -0.5), (0.3, 2, 0), (2, 0, 1)])
def test_a_gaussian_is_found_wherever_it_lies(keys, flux, sigma, north, east):
    template = observation(**keys)
    sky = Picture(lambda y, x: blob(y - north, x - east, sigma), template.energies)
    assert_close(np.hstack(template.predict(sky)), [flux, sigma, 2.3], 0.003)


def test_a_width_is_in_the_unit_of_its_table():
    template = observation(r39="30 arcmin")
    assert_close(template.predict(Picture(lambda y, x: blob(y, x, 0.4), template.energies))[1], 24, 0.002)


@pytest.mark.parametrize(("core", "start"), [(0.05, (1, 0.7, -2, 0)), (0.6, (0.6, 0.1, 0, 0))])
def test_of_a_core_and_a_relic_the_more_significant_one_is_found(core, start):
    def picture(north, east):
        return core * blob(north, east, 0.1) + blob(north + 2, east, 0.6)

    template = observation()
    flux, sigma, _ = np.hstack(template.predict(Picture(picture, template.energies)))
    expected = on_pixels(picture, lambda offset: 0.32 ** ((offset / 0.3) ** 2), start, pixel=0.05)
    assert_close([flux / PER_TEV, sigma], expected, 0.005)


@pytest.mark.parametrize(("lead", "has_a_rival"), [(0.99, True), (1.01, True), (0.9, False), (1.1, False)])
def test_a_second_gaussian_that_fits_as_well_is_an_error_of_their_difference(monkeypatch, lead, has_a_rival):
    # Far apart, each is fitted by itself, with a significance of its flux over its blurred width.
    psf = 0.3 / np.sqrt(-2 * np.log(0.32))
    core = lead * np.hypot(0.1, psf) / np.hypot(0.6, psf)
    template = observation()
    sky = Picture(lambda y, x: core * blob(y, x, 0.1) + blob(y + 4, x, 0.6), template.energies)
    monkeypatch.setattr(template_response, "sky_of", lambda view: sky)
    monkeypatch.setattr(template_response, "error_shares", lambda *arguments: {})
    assert_close(template.predict(sky)[1], 0.1 if lead > 1 else 0.6, 0.01)
    (errors,) = (rows for one, rows in template.errors(None).items() if "a second Gaussian" in str(one))
    assert_close(np.hstack(errors[:2]), has_a_rival * np.array([(1 - core) * PER_TEV, 0.5]), 0.01)


@pytest.mark.parametrize(
    "psf", [lambda offset: (1 + (offset / 0.2) ** 2) ** -2.0, lambda offset: np.exp(-((offset / 0.4) ** 4))]
)
def test_a_psf_that_is_no_gaussian(tmp_path, psf):
    def picture(north, east):
        return 0.2 * blob(north, east, 0.08) + blob(north - 0.3, east, 0.5)

    radii = np.linspace(0, 2, 101)
    np.savetxt(tmp_path / "psf.csv", np.c_[radii, psf(radii)], delimiter=",", header="theta [deg],psf [1/sr]")
    template = observation(psf=tmp_path / "psf.csv")
    flux, sigma, _ = np.hstack(template.predict(Picture(picture, template.energies)))
    expected = on_pixels(picture, lambda offset: psf(offset) * (offset < 2), (1, 0.4, 0, 0), pixel=0.05)
    assert_close([flux / PER_TEV, sigma], expected, 0.003)


NO_WIDTH = {"r39": None, "r39_err": None}
PSF_VARIANCE = 0.3**2 / (-2 * np.log(0.32))
# The pulsar is at the default position, and this lies 0.5° to its north.
NORTH_OF_IT = {"right_ascension": f"{halo().pulsar.right_ascension} deg"}
NORTH_OF_IT |= {"declination": f"{halo().pulsar.declination + 0.5} deg"}


@pytest.mark.parametrize(("keys", "size"), [({"template": "point"}, 0), ({"radius": "0.7 deg"}, 0.7)])
@pytest.mark.parametrize(("north", "east"), [(0, 0), (0.3, -0.5), (-1.5, 0.2)])
def test_a_point_or_a_fixed_width_has_a_known_share_of_a_gaussian_and_its_centre(keys, size, north, east):
    template = observation(**keys, **NO_WIDTH, **NORTH_OF_IT, position_error="0.1 deg")
    flux, index, *offsets = np.hstack(
        template.predict(Picture(lambda y, x: blob(y - north, x - east, 0.4), template.energies))
    )
    share = 2 * (size**2 + PSF_VARIANCE) / (size**2 + 0.4**2 + 2 * PSF_VARIANCE)
    assert_close([flux, index], [share * PER_TEV, 2.3], 0.003)
    assert offsets == pytest.approx([north, east], abs=0.002)


def test_a_fixed_centre_beside_a_round_halo_loses_flux():
    template = observation(template="point", **NO_WIDTH, **NORTH_OF_IT)
    flux, _ = np.hstack(template.predict(Profile(lambda theta: blob(theta, 0, 0.4) / DEG**2, template.energies)))
    blurred = 0.4**2 + 2 * PSF_VARIANCE
    assert_close(flux / PER_TEV, 2 * PSF_VARIANCE / blurred * np.exp(-(0.5**2) / (2 * blurred)), 0.003)


@pytest.mark.parametrize("radius", [0.25, 1.0])
def test_a_disk_is_that_of_least_squares_on_pixels(radius):
    def picture(north, east):
        return 0.2 * blob(north, east, 0.15) + blob(north - 0.4, east + 0.2, 0.5)

    north, east = np.meshgrid(*[np.arange(-3.5, 3.51, 0.025)] * 2)
    kernel = 0.32 ** ((north**2 + east**2) / 0.3**2)

    def blurred(image):
        return signal.fftconvolve(image, kernel / kernel.sum(), mode="same").ravel()

    def disk(flux, to_north, to_east):
        inside = np.clip((radius - np.hypot(north - to_north, east - to_east)) / 0.025 + 0.5, 0, 1)
        return flux * inside / (inside.sum() * 0.025**2)

    seen = blurred(picture(north, east))
    expected = optimize.least_squares(lambda guess: blurred(disk(*guess)) - seen, (1, 0.2, -0.1)).x
    template = observation(template="disk", radius=f"{radius} deg", **NO_WIDTH, **NORTH_OF_IT, position_error="1 deg")
    flux, _, *offsets = np.hstack(template.predict(Picture(picture, template.energies)))
    assert_close(flux / PER_TEV, expected[0], 0.003)
    assert offsets == pytest.approx(expected[1:], abs=0.002)
