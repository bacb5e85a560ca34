"""Which method gives a value, and what a result says of it."""

import numpy as np
import pytest
import xarray as xr

from subluminal import AccuracyWarning, gamma_profiles, halo_profiles
from subluminal.config.loading import load_layers
from tests.calibration.zones import Case
from tests.helpers import assert_close, geminga, quiet_gamma, quiet_halo, with_unit

# A free path of 1 pc, in a zone of 15 pc. The convolution is right near the source, and off at the boundary.
ZONE = {
    "pulsar": {"age": "5 kyr", "distance": "1 kpc"},
    "injection": {"index": 2, "cutoff": None, "max_energy": "400 TeV", "history": "constant"},
    "diffusion": {"coefficient": "3e28 cm2/s", "index": 0, "zone_radius": "15 pc", "outer_coefficient": "3e29 cm2/s"},
    "losses.b0": "2.3e-17 1/(GeV s)",
    "burst.ages": [],
    "halo": {"models": "random_flight", "energies": ["100 TeV"], "radii": with_unit([8, 13, 18, 40, 100], "pc")},
    "gamma": {"energies": ["30 TeV"], "electron_energies": ["1 PeV"], "angles": with_unit([0.3, 0.7, 1.5, 4], "deg")},
}


def zone(changes=None):
    return load_layers([ZONE, changes or {}])


def test_an_ordinary_halo_is_not_simulated():
    config = geminga().changed({"halo.models": ["random_flight", "small_angle"], "burst.ages": []})
    config = config.changed({"gamma.energies": ["5 TeV"], "gamma.electron_energies": ["1 TeV"]})
    for profiles, name in ((quiet_halo, "continuous"), (quiet_gamma, "intensity")):
        default, convolved = profiles(config), profiles(config.changed({"halo.simulate": "never"}))
        assert not default[f"{name}_simulated"].any()
        xr.testing.assert_equal(default[name], convolved[name])


@pytest.mark.filterwarnings("error::subluminal.AccuracyWarning")
@pytest.mark.parametrize(("profiles", "name"), [(halo_profiles, "continuous"), (gamma_profiles, "intensity")])
def test_only_exact_models_are_simulated_and_then_to_one_per_cent_without_a_warning(profiles, name):
    result = profiles(zone({"halo.models": ["random_flight", "gaussian"]}))
    flags = result[f"{name}_simulated"]
    assert flags.sel(model="random_flight").all()
    assert not flags.sel(model="gaussian").any()
    assert ((result[f"{name}_error"] / result[name]).sel(model="random_flight") < 0.01).all()


@pytest.mark.parametrize("profiles", [halo_profiles, gamma_profiles])
def test_without_the_simulation_a_result_warns_and_names_the_key(profiles):
    with pytest.warns(AccuracyWarning, match="zone's boundary.*halo.simulate: auto"):
        profiles(zone({"halo.simulate": "never"}))


@pytest.mark.parametrize("profiles", [halo_profiles, gamma_profiles])
def test_a_result_warns_where_the_steps_ran_out(profiles):
    young = {"burst.ages": ["300 yr"], "gamma.angles": ["0.7 deg", "1.5 deg"], "halo.max_steps": 10**5}
    with pytest.warns(AccuracyWarning, match="ran out of steps.*raise halo.max_steps"):
        profiles(zone(young))


@pytest.mark.parametrize(("profiles", "names"), [(quiet_halo, ["continuous"]), (quiet_gamma, ["intensity", "flux"])])
def test_the_errors_match_the_scatter_between_seeds(profiles, names):
    """With 12 seeds and a few independent values, the scatter is known to about 12%."""
    results = xr.concat([profiles(zone({"halo.seed": seed, "halo.max_steps": 10**5})) for seed in range(12)], "seed")
    for name in names:
        ratios = results[name].std("seed", ddof=1) / results[f"{name}_error"].mean("seed")
        assert 0.6 < np.sqrt((ratios**2).mean()) < 1.4, name


def test_a_profile_has_no_step_where_the_method_changes():
    config = zone({"halo.radii": {"start": "0.01 pc", "stop": "10 pc", "points": 300, "spacing": "log"}})
    default, convolved = (quiet_halo(config.changed({"halo.simulate": mode})).squeeze() for mode in ("auto", "never"))
    assert 0 < default.continuous_simulated.mean() < 1
    steps = np.diff(np.log(default.continuous / convolved.continuous))
    assert np.abs(steps[default.radius[1:] < 3]).max() < 1e-3
    assert np.abs(np.diff(steps)).max() < 1e-3


def test_a_core_that_hardly_any_particle_samples_stays_within_its_errors():
    """Flights are so short that the convolution is right inside the zone, which nearly all of the burst has left."""
    case = Case("random_flight", path=0.002, ratio=140, reach=3.8)
    config = load_layers([case.config, {"halo.radii": ["0.75 pc", "10 pc"]}])
    simulated = quiet_halo(config.changed({"halo.simulate": "always", "halo.max_steps": 10**5}))
    convolved = quiet_halo(config.changed({"halo.simulate": "never"}))
    for name in ("continuous", "burst"):
        assert (abs(simulated[name] - convolved[name]) < 4 * simulated[f"{name}_error"]).all(), name


def test_a_sky_does_not_depend_on_the_angles_that_are_asked_for():
    all_angles, one = quiet_gamma(zone()), quiet_gamma(zone({"gamma.angles": ["0.7 deg"]}))
    assert_close(one.intensity[..., 0], all_angles.intensity[..., 1], 1e-9)
