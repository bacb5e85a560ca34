"""Predictions against plain sums over gamma.nc's own profile."""

import itertools

import numpy as np
import pytest
from scipy import interpolate, signal

from subluminal import AccuracyWarning, ConfigError, predict
from subluminal.numerics.quadrature import composite_gauss
from subluminal.observations import Psf, response
from subluminal.sky.bands import band_terms, sampling
from tests.fitting.simulated import EDGES, predicted, rings, write_table
from tests.helpers import assert_close, geminga, quiet_gamma, quiet_predict, with_unit

SLOW, FAST = "4.5e27 cm2/s", "1e30 cm2/s"
PER_DEG2 = np.radians(1) ** 2


def halo(coefficient, model="random_flight"):
    return geminga().changed({"diffusion.coefficient": coefficient, "halo.models": model, "burst.ages": []})


def sky_at(config, energies, angles=(1,), apertures=(1,)):
    grids = {
        "energies": with_unit(energies, "GeV"),
        "angles": with_unit(angles, "deg"),
        "apertures": with_unit(apertures, "deg"),
    }
    return quiet_gamma(config.changed({"gamma": grids})).squeeze("model")


def gaussian(r68):
    return lambda offset: 0.32 ** ((offset / r68) ** 2)


def king(offset):
    return (1 + (offset / 0.25) ** 2) ** -2.5 * (offset < 2)


def by_convolution(config, psf_at, edges, pixel=0.01):
    """Mean brightness per deg² from 8 to 40 TeV, by blurring an image of flat pixels with a fast Fourier transform."""
    log_energy, weights = (part.ravel() for part in composite_gauss(np.log([8e3, 4e4]), 5))
    line = pixel * np.arange(-round((edges[-1] + 2) / pixel), round((edges[-1] + 2) / pixel) + 1)
    radius, core = np.hypot(line[:, None], line), 7.5 * pixel
    angles = np.geomspace(pixel / 2, 1.5 * line[-1], 60)
    sky = sky_at(config, np.exp(log_energy), angles, [core])
    total = np.zeros(len(edges) - 1)
    for energy, weight, intensity, inner in zip(
        np.exp(log_energy), weights, sky.intensity.values, sky.flux.values[:, 0], strict=True
    ):
        profile = interpolate.CubicSpline(np.log(angles), np.log(intensity))
        image = np.exp(profile(np.log(np.maximum(radius, pixel / 2)))) * pixel**2 * PER_DEG2
        # The central pixel gets what the others within the core leave of its flux: the cusp's tip and the point source.
        image[radius == 0] += inner - (image * np.clip((core - radius) / pixel + 0.5, 0, 1)).sum()
        near = np.abs(line) <= 2
        kernel = psf_at(energy)(radius[np.ix_(near, near)])
        blurred = signal.fftconvolve(image, kernel / kernel.sum(), mode="same")
        within = [(blurred * np.clip((edge - radius) / pixel + 0.5, 0, 1)).sum() * (edge > 0) for edge in edges]
        total += weight * energy * np.diff(within)
    return total / (np.pi * np.diff(edges**2))


@pytest.mark.parametrize(
    ("coefficient", "model"), [(SLOW, "random_flight"), (FAST, "random_flight"), (FAST, "small_angle")]
)
def test_rings_are_those_of_a_2d_convolution(tmp_path, coefficient, model):
    config, edges = halo(coefficient, model), EDGES[:7]
    ours = predicted(tmp_path / "t.csv", config, rings(edges), psf="0.3 deg")
    assert_close(ours, by_convolution(config, lambda _: gaussian(0.3), edges), 0.003)


def test_a_psf_that_depends_on_energy_or_has_wings(tmp_path):
    config, edges, radii = halo(FAST), EDGES[:6], np.linspace(0, 1.999, 100)
    shrinking = write_table(tmp_path / "r68.csv", {"energy [TeV]": [5, 80], "r68 [deg]": [0.6, 0.15]})
    wings = write_table(tmp_path / "king.csv", {"rad [deg]": radii, "psf [1/deg2]": 7 * king(radii)})
    for psf, psf_at in ((shrinking, lambda energy: gaussian(0.6 * (energy / 5e3) ** -0.5)), (wings, lambda _: king)):
        assert_close(
            predicted(tmp_path / "t.csv", config, rings(edges), psf=psf), by_convolution(config, psf_at, edges), 0.003
        )


@pytest.mark.parametrize("coefficient", ["1e26 cm2/s", FAST, "1e31 cm2/s"])
def test_without_a_psf_rows_are_those_of_gamma_nc_all_over_the_sphere(tmp_path, coefficient):
    config, path, angles = halo(coefficient), tmp_path / "t.csv", np.array([0.05, 0.8, 20, 100, 180])
    sky = sky_at(config, [2e4], angles, angles).squeeze()
    apertures = predicted(path, config, {"theta_max [deg]": angles, "e_ref [TeV]": 20}, "dnde [1/(cm2 s TeV)]")
    assert_close(apertures, 1e3 * sky.flux, 0.003)
    whole = predicted(path, config, {"e_ref [TeV]": np.array([20])}, "e2dnde [erg/(cm2 s)]")
    assert_close(whole, 2e4**2 * 1.602177e-3 * sky.flux[-1], 0.003)
    seen = angles[sky.intensity > 1e-3 * sky.intensity[1]]
    points = predicted(path, config, {"theta [deg]": seen, "e_ref [TeV]": 20}, "dnde [1/(cm2 s GeV sr)]")
    assert_close(points, sky.intensity[: seen.size], 0.003)


def test_a_point_through_a_psf_is_a_thin_ring(tmp_path):
    config, path, angles, band = (
        halo(FAST),
        tmp_path / "t.csv",
        np.array([0, 0.2, 1]),
        {"e_min [TeV]": 1, "e_max [TeV]": 5},
    )
    thin = {"theta_min [deg]": np.maximum(angles - 0.003, 0), "theta_max [deg]": angles + 0.003}
    points = predicted(path, config, {"theta [deg]": angles} | band, psf="0.2 deg")
    assert_close(points, predicted(path, config, thin | band, psf="0.2 deg"), 1e-3)


def test_a_wide_psf_keeps_every_photon_on_the_sphere():
    blur, edges = response.psf_at(Psf(r68=np.array([50.0])), 1), np.radians([0, 50, 130, 180])
    chances = [blur.into_ring(np.radians([0, 20, 100, 179]), *ring) for ring in itertools.pairwise(edges)]
    assert_close(np.sum(chances, axis=0), 1, 1e-6)
    assert_close(chances[0][0], 0.68, 0.002)


def test_bands_and_the_lattice_of_energies():
    low = np.geomspace(1, 30, 400)
    terms = band_terms(low, low * np.geomspace(1.01, 300, 400), 1)
    energies, places, weights = sampling(terms.energies)
    assert energies.size < terms.energies.size / 10
    integrals = np.bincount(terms.rows, (energies[places] ** -3.5 * weights).sum(axis=1) * terms.weights)
    assert_close(integrals, low**-1.5 * (1 - np.geomspace(1.01, 300, 400) ** -1.5) / 1.5, 1e-4)


def test_particles_at_earth(tmp_path):
    config, columns = halo(FAST), {"e_ref [GeV]": np.array([100, 3000])}
    expected = quiet_gamma(config.changed({"gamma.electron_energies": ["100 GeV", "3 TeV"]})).electron_flux[0]
    for particles, share in (("leptons", 1), ("positrons", 0.5)):
        rows = predicted(tmp_path / "t.csv", config, columns, "dnde [1/(m2 s sr GeV)]", particles=particles)
        assert_close(rows, share * 1e4 * expected, 1e-5)


def test_a_sweep_is_a_map_and_the_table_stays_as_it_is(tmp_path):
    columns = rings()
    truth = predicted(tmp_path / "t.csv", halo(SLOW), columns)
    table = write_table(tmp_path / "t.csv", columns | {"flux [1/(cm2 s deg2)]": truth, "flux_err": truth / 10})
    config = halo(SLOW).changed({"observations.a.file": table, "sweep.injection.efficiency": [0.078, 0.0858]})
    result = quiet_predict(config.changed({"halo.models": ["random_flight", "recchia"]}))
    assert (result.a_predicted.dims, result.a_observed.dims) == (("injection_efficiency", "model", "a_row"), ("a_row",))
    np.testing.assert_allclose(result.chi_square.sel(model="random_flight"), [0, 12], atol=1e-4)


def test_a_prediction_warns_of_its_own_errors(tmp_path):
    table = write_table(tmp_path / "t.csv", rings() | {"flux [1/(cm2 s deg2)]": 1e-15, "flux_err": 1e-19})
    psf = write_table(tmp_path / "r68.csv", {"energy [TeV]": [1, 10], "r68 [deg]": [0.6, 0.3]})
    config = halo("1e31 cm2/s").changed(
        {
            "diffusion.index": 1,
            "injection.index": 1.2,
            "pulsar.distance": "1 kpc",
            "observations.a": {"file": table, "psf": psf},
        }
    )
    with pytest.warns(AccuracyWarning) as caught:
        predict(config.changed({"medium.magnetic_field": "30 uG", "gamma": None, "halo.simulate": "never"}))
    lines = "\n".join(str(one.message) for one in caught)
    assert "mean-D approximation may put random_flight's prediction for a off" in lines
    assert "The PSF of a is given from 1e+03 to 1e+04 GeV" in lines
    with pytest.raises(ConfigError, match="observations: is missing"):
        predict({})
