"""A transition, a source with a size and a profile of the gas, in sweeps, fits, the cube and gammapy."""

import numpy as np
import pytest
import xarray as xr
from astropy import units as u
from gammapy.modeling.models import Models

from subluminal import load_config
from subluminal.config.loading import load_layers
from subluminal.config.slices import template_slice
from subluminal.gammapy import halo_model
from subluminal.results.template import template_cube
from subluminal.sky.pixels import SquarePixels
from tests.fitting.simulated import predicted, rings, with_noise
from tests.halo.radial import RISES_AND_FALLS, table
from tests.helpers import assert_close, quiet_fit, quiet_gamma

GRIDS = {
    "halo.models": "gaussian",
    "burst.ages": [],
    "diffusion.coefficient": "1e26 cm2/s",
    "gamma": {"energies": ["3 TeV", "30 TeV"], "angles": ["1 deg"], "apertures": ["3 deg"]},
    "gamma.electron_energies": ["100 TeV"],
}
TRANSITION = {"diffusion": {"zone_radius": "12 pc", "transition_radius": "25 pc", "outer_coefficient": "1e27 cm2/s"}}
BALL = {"injection.radius": "4 pc"}
PROTONS_IN_A_SHELL = {
    "injection": {"particles": "protons", "index": 2, "cutoff": "1 PeV"},
    "pulsar.age": "10 kyr",
    "diffusion.profile": table(*RISES_AND_FALLS),
    "medium.gas_profile": table([10, 10, 15, 15], [0, 10, 10, 1]),
}


def test_the_new_numbers_can_be_swept():
    sweep = {"diffusion.transition_radius": ["12 pc", "25 pc"], "injection.radius": ["1 pc", "4 pc"]}
    swept = quiet_gamma(load_layers([GRIDS, TRANSITION, {"burst.ages": ["3 kyr"], "sweep": sweep}]))
    alone = quiet_gamma(load_layers([GRIDS, TRANSITION, BALL, {"burst.ages": ["3 kyr"]}]))
    point = swept.sel(diffusion_transition_radius=25, injection_radius=4, drop=True)
    for name in ("intensity", "burst_intensity", "electron_flux"):
        xr.testing.assert_equal(point[name], alone[name])
    assert np.unique(swept.intensity).size == swept.intensity.size


@pytest.mark.long
def test_a_transition_and_the_sources_radius_are_recovered(tmp_path):
    config = load_layers([GRIDS, TRANSITION, BALL])
    columns = rings(np.array([0, 0.5, 1, 2, 3, 4, 5, 7]), ((2, 8), (8, 40)))
    observed = with_noise(tmp_path / "t.csv", columns, predicted(tmp_path / "t.csv", config, columns), 0.05, None)
    free = {
        "diffusion.transition_radius": {"min": "12 pc", "max": "60 pc"},
        "injection.radius": {"min": "0.5 pc", "max": "10 pc"},
    }
    unset = dict.fromkeys(free)
    result = quiet_fit(
        config.changed(unset | {"observations.a.file": observed, "fit.parameters": free, "fit.posterior": False})
    )
    assert_close([result.best_diffusion_transition_radius.item(), result.best_injection_radius.item()], [25, 4], 3e-3)


@pytest.mark.long
@pytest.mark.parametrize("source", [[TRANSITION, BALL], [PROTONS_IN_A_SHELL]])
def test_the_cube_and_a_stored_gammapy_model_have_the_flux(source, tmp_path):
    place = {"pulsar": {"distance": "1 kpc", "right_ascension": "10 deg", "declination": "5 deg"}}
    config = load_layers([GRIDS, *source, place, {"gamma.template.pixel_size": "0.05 deg"}])
    settings = template_slice(config).fixed
    pixels = SquarePixels(np.radians(0.05), settings["template.half_count"])
    offsets = 0.05 * np.arange(-settings["template.half_count"], settings["template.half_count"] + 1)
    areas = pixels.solid_angles * (np.hypot(offsets, offsets[:, None]) < 3)
    flux = quiet_gamma(config.changed({"gamma.apertures": ["3 deg", "180 deg"]})).flux.squeeze().values
    assert_close((template_cube(settings).planes * areas).sum(axis=(1, 2)), flux[:, 0], 0.005)

    Models([halo_model(config)]).write(tmp_path / "models.yaml")
    spectrum = Models.read(tmp_path / "models.yaml")[0].spectral_model
    assert_close(spectrum([3, 30] * u.TeV).to_value("GeV-1 cm-2 s-1"), flux[:, 1], 0.005)
    assert ({"diffusion_transition_radius", "injection_radius"} <= set(spectrum.parameters.names)) == (BALL in source)


def test_gammapy_holds_a_transition_that_steps_into_the_zone():
    spectrum = halo_model(load_layers([GRIDS, TRANSITION])).spectral_model
    fluxes = []
    for radius in (7, 12):
        spectrum.parameters["diffusion_transition_radius"].quantity = radius * u.pc
        fluxes.append(spectrum(3 * u.TeV).value)
    assert fluxes[0] == fluxes[1] > 0


def test_a_config_keeps_its_tables():
    config = load_layers([GRIDS, PROTONS_IN_A_SHELL])
    assert load_config(config.model_dump()).settings() == config.settings()
