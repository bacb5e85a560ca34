"""Predictions for sectors, against photons that are drawn one by one."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord

from subluminal import load_config
from subluminal.constants import PER_AREA_AND_TIME
from subluminal.numerics.quadrature import composite_gauss
from tests.fitting.simulated import predicted
from tests.helpers import assert_close, quiet_fit
from tests.sky.field.example import EXAMPLE, sectors
from tests.sky.field.skies import field, in_sectors, sky

VALUE, RINGS, TURNS = "dnde [1/(GeV cm2 s)]", (0, 0.6, 3), (-40, 25, 100, 215, 320)
TRAIL = {"diffusion.coefficient": "1e26 cm2/s", "pulsar.proper_motion_ra": "400 mas/yr", "burst.ages": []}


def rows(tmp_path, config, model, columns=None, value=VALUE, **keys):
    columns = {name: one for name, one in (columns or sectors(RINGS, TURNS)).items() if not name.startswith("e_")}
    config = load_config(config | {"halo.models": model})
    return predicted(tmp_path / "table.csv", config, columns | {"e_ref [TeV]": 30}, value, **keys)


@pytest.mark.parametrize("config", [field(0.003, 40, 20), TRAIL], ids=["field", "trail"])
def test_a_psf_moves_photons_between_sectors(tmp_path, config):
    logs, steps = map(np.ravel, composite_gauss(np.linspace(np.log(1e-6), np.log(0.08), 150), 2))
    angles, turns = np.meshgrid(np.exp(logs), np.radians(np.arange(0.1, 360, 0.2)), indexing="ij")
    intensity = sky(config, "gaussian").intensity(angles.ravel(), turns.ravel()).reshape(angles.shape)
    fluxes = intensity * np.sin(angles) * angles * steps[:, None] * np.radians(0.2) * PER_AREA_AND_TIME
    generator, count, centre = np.random.default_rng(1), 1_000_000, SkyCoord(0, 0, unit="deg")
    drawn = np.searchsorted(np.cumsum(fluxes) / fluxes.sum(), (np.arange(count) + 0.5) / count)
    true = centre.directional_offset_by(turns.flat[drawn] * u.rad, angles.flat[drawn] * u.rad)
    offsets = generator.rayleigh(0.4 / np.sqrt(-2 * np.log(0.32)), count) * u.deg
    seen = true.directional_offset_by(generator.uniform(0, 360, count) * u.deg, offsets)
    where = centre.separation(seen).deg, (centre.position_angle(seen).deg + 40) % 360 - 40
    counts = np.histogram2d(*where, (RINGS, TURNS))[0].ravel()
    ours = rows(tmp_path, config, "gaussian", psf="0.4 deg") / fluxes.sum() * count
    np.testing.assert_array_less(np.abs(ours - counts), 4 * np.sqrt(counts) + 0.002 * counts)


@pytest.mark.parametrize("inclination", [9, 90])
def test_without_a_psf_they_are_the_skys_own(tmp_path, inclination):
    config = field(0.003, inclination, 20)
    expected = in_sectors(sky(config, "random_flight"), RINGS[1:], TURNS).ravel() * PER_AREA_AND_TIME
    assert_close(rows(tmp_path, config, "random_flight"), expected, 5e-3)


@pytest.mark.parametrize("keys", [{}, {"psf": "0.3 deg"}], ids=["sharp", "psf"])
def test_a_round_halo_and_its_point_source_are_shared_by_angle(tmp_path, keys):
    config, whole = {"diffusion.coefficient": "1e29 cm2/s"}, sectors(RINGS, (0, 360))
    rings, parts = (rows(tmp_path, config, "random_flight", one, **keys) for one in (whole, None))
    assert_close(parts, np.outer(rings, np.diff(TURNS) / 360).ravel(), 1e-3)


def test_a_brightness_is_the_mean_over_its_sector_or_arc(tmp_path):
    config, value = field(0.01, 30, 20), "dnde [1/(GeV cm2 s sr)]"
    sector = {"phi_min [deg]": np.array([0, 170]), "phi_max [deg]": np.array([50, 300])}
    for keys in ({}, {"psf": "0.2 deg"}):
        thin = rows(
            tmp_path, config, "gaussian", sector | {"theta_min [deg]": 1.99, "theta_max [deg]": 2.01}, value, **keys
        )
        assert_close(rows(tmp_path, config, "gaussian", sector | {"theta [deg]": 2}, value, **keys), thin, 1e-3)
    expected = sky(config, "gaussian").sector_means(np.radians([2.0]), 0, np.radians(50)).item() * PER_AREA_AND_TIME
    assert_close(thin[0], expected, 0.01)  # the PSF is small against this sector


@pytest.mark.long
def test_the_example_recovers_the_ratio_the_inclination_and_the_angle():
    fit = quiet_fit(load_config(EXAMPLE).changed({"fit.posterior": False})).squeeze("model")
    truth = {"perpendicular_ratio": 0.003, "field_inclination": 9, "field_position_angle": 358}
    for key, value in truth.items():
        best, error = (float(fit[f"best_diffusion_{key}{part}"]) for part in ("", "_error"))
        assert abs((best - value + 180) % 360 - 180) < 3 * error < max(value, 20) * (0.5 if value < 20 else 0.05)
