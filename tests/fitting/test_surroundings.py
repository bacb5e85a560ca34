"""Rings, an X-ray limit and positrons together."""

import numpy as np
import pytest

from tests.fitting.simulated import D_PRIOR, predicted, rings, with_noise, write_table
from tests.helpers import geminga, quiet_fit


@pytest.mark.long
def test_a_fit_recovers_d_the_zones_radius_and_the_field(tmp_path):
    truth = {"diffusion.coefficient": 6e27, "diffusion.zone_radius": 35.0, "medium.magnetic_field": 2.2}
    config = geminga().changed(
        {
            "halo": {"models": "random_flight", "max_steps": 3 * 10**7},
            "gamma.processes": ["inverse_compton", "synchrotron"],
            "diffusion": {"coefficient": "6e27 cm2/s", "zone_radius": "35 pc", "outer_coefficient": "1e30 cm2/s"},
            "medium.magnetic_field": "2.2 uG",
        }
    )
    path, columns = tmp_path / "t.csv", rings(bands=((8, 40),))
    band = {"theta_max [deg]": np.array([0.5]), "e_min [keV]": 2, "e_max [keV]": 8}
    at_earth, flux = {"e_ref [GeV]": np.array([200, 600])}, "dnde [1/(m2 s sr GeV)]"
    x_rays = predicted(path, config, band, "eflux [erg/(cm2 s)]")
    positrons = predicted(path, config, at_earth, flux, particles="positrons")
    observations = {
        "rings": {
            "file": with_noise(
                tmp_path / "rings.csv", columns, predicted(path, config, columns, psf="0.3 deg"), 0.04, 1
            ),
            "psf": "0.3 deg",
        },
        "x_rays": {"file": write_table(tmp_path / "x.csv", band | {"eflux_ul [erg/(cm2 s)]": 3 * x_rays})},
        "positrons": {
            "file": write_table(tmp_path / "e.csv", at_earth | {flux: 1.3 * positrons, "dnde_err": positrons / 10}),
            "particles": "positrons",
            "ceiling": True,
        },
    }
    keys = {
        "diffusion.coefficient": D_PRIOR | {"min": "1e27 cm2/s", "max": "1e29 cm2/s"},
        "diffusion.zone_radius": {"min": "15 pc", "max": "100 pc", "prior": "log"},
        "medium.magnetic_field": {"min": "0.5 uG", "max": "10 uG", "prior": "log"},
    }
    result = quiet_fit(config.changed({"observations": observations, "fit": {"parameters": keys, "posterior": False}}))
    for key, value in truth.items():
        name = "best_" + key.replace(".", "_")
        assert abs(result[name] - value) < 3 * result[f"{name}_error"] < 0.5 * value
    assert result.x_rays_chi_square < 1
