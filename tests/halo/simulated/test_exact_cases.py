"""With one D for all energies the convolution is exact. So both methods must agree, though they share no transport."""

import numpy as np
import pytest

from subluminal.config.loading import load_layers
from tests.halo.monte_carlo.setups import NEARBY, PROTONS_IN_A_CLOUD
from tests.helpers import quiet_gamma, quiet_halo, with_unit
from tests.sky.field.skies import in_sectors, sky

LAWS = ["random_flight", "small_angle"]
BRIEFLY = {
    "halo": {"models": "random_flight", "max_steps": 10**7, "energies": ["60 TeV"]},
    "halo.radii": with_unit([15, 30, 60, 100], "pc"),
    "burst.ages": [],
    "gamma": {"energies": ["15 TeV"], "electron_energies": ["40 TeV"], "angles": with_unit([8, 20, 45], "deg")},
}
BURST = {"burst.ages": ["400 yr"]}
ISOTROPIC = {"gamma.emission": "isotropic"}
FIELD = {"diffusion.perpendicular_ratio": 0.2, "diffusion.field_inclination": "40 deg"}
# 0.6% of the speed of light, and free paths of 0.03 pc, so that a flight knows nothing of the motion.
MOVING = {
    "pulsar.proper_motion_ra": "3.8 arcsec/yr",
    "diffusion.coefficient": "1e27 cm2/s",
    "gamma.angles": with_unit([1, 2.5, 5], "deg"),
}
COLLIDING = NEARBY | {
    "losses": {"model": "klein_nishina"},
    "medium": {"magnetic_field": "1 uG"},
    "diffusion": {"coefficient": "1e28 cm2/s", "index": 0},
}
PROTONS = {"diffusion": {"coefficient": "1e28 cm2/s", "index": 0}, "gamma.angles": with_unit([0.7, 1.5, 3], "deg")}


def layers(*changes, source=NEARBY):
    return load_layers([source, BRIEFLY, *changes])


def assert_agree(profiles, config, *names, precision=0.04):
    """Within four standard errors. Those must be below the `precision`, for the test to mean anything."""
    simulated, exact = (profiles(config.changed({"halo.simulate": mode})) for mode in ("always", "never"))
    for name in names:
        assert simulated[f"{name}_simulated"].all(), name
        assert not exact[f"{name}_simulated"].any(), name
        error = simulated[f"{name}_error"].values
        np.testing.assert_array_less(error / exact[name].values, precision, name)
        np.testing.assert_array_less(np.abs(simulated[name] - exact[name]).values / error, 4, name)


@pytest.mark.parametrize("law", LAWS)
def test_particles(law):
    assert_agree(quiet_halo, layers(BURST, {"halo.models": law}), "continuous", "burst", precision=0.08)


def test_the_front_of_a_burst():
    assert_agree(quiet_halo, layers({"burst.ages": ["150 yr"]}), "burst_front")


def test_particles_in_a_mean_field():
    config = layers(FIELD, BURST, {"halo.radii": ["25 pc", "40 pc"]})
    assert_agree(quiet_halo, config, "continuous", "continuous_across", "burst", "burst_across", precision=0.08)


def test_particles_that_collide():
    config = layers({"burst.ages": ["10 kyr"], "halo.radii": with_unit([20, 30, 50], "pc")}, source=COLLIDING)
    assert_agree(quiet_halo, config, "continuous", "burst", precision=0.08)


def test_protons():
    config = layers(PROTONS, {"burst.ages": ["30 kyr"], "halo.radii": ["30 pc", "60 pc"]}, source=PROTONS_IN_A_CLOUD)
    assert_agree(quiet_halo, config, "continuous", "burst")
    assert_agree(quiet_gamma, config, "intensity", "flux", "burst_intensity", "burst_flux")


@pytest.mark.parametrize(
    "changes",
    [{}, ISOTROPIC, ISOTROPIC | {"halo.models": "small_angle"}, ISOTROPIC | FIELD],
    ids=["beamed", "isotropic", "small angles", "mean field"],
)
def test_photons_and_particles_at_earth(changes):
    names = "intensity", "flux", "burst_intensity", "burst_flux", "electron_flux", "burst_electron_flux"
    assert_agree(quiet_gamma, layers(BURST, changes), *names, precision=0.08)


def test_the_point_source():
    assert_agree(quiet_gamma, layers(), "point_source_flux")


def test_photons_of_particles_that_collide():
    config = layers({"burst.ages": ["10 kyr"]}, source=COLLIDING)
    assert_agree(quiet_gamma, config, "intensity", "flux", "burst_intensity", "burst_flux")


@pytest.mark.parametrize("changes", [MOVING, FIELD], ids=["motion", "mean field"])
def test_beamed_photons_of_a_sky_that_is_not_round(changes):
    assert_agree(quiet_gamma, layers(changes), "intensity", "flux")


@pytest.mark.parametrize("changes", [MOVING, FIELD], ids=["motion", "mean field"])
def test_sectors(changes):
    config = layers(changes, {"halo.max_steps": 3 * 10**7})
    simulated, exact = (
        in_sectors(sky(config.changed({"halo.simulate": mode}), "random_flight", [1.5e4]), [3, 10, 30])
        for mode in ("always", "never")
    )
    bright = exact > 0.1 * exact.max()
    assert bright.sum() >= 5
    assert (simulated != exact).all()
    np.testing.assert_allclose(simulated[bright], exact[bright], rtol=0.04)
