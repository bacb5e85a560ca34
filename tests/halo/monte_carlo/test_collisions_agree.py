"""The simulation, which draws collisions one by one, against the fast model with its Green's function."""

import numpy as np
import pytest

from subluminal.config.layers import merged
from tests.halo.monte_carlo.setups import PROTONS_IN_A_CLOUD, assert_within_errors, quiet_simulation

pytestmark = pytest.mark.xdist_group("following")

# In so weak a field, Compton collisions take most of the energy. The free path is 7 pc at 100 TeV, so beaming matters.
BEAMED_ELECTRONS = {
    "pulsar": {"age": "342 kyr", "spin_down_time": "10 kyr", "distance": "250 pc"},
    "injection": {"index": 1, "cutoff": "133 TeV", "cutoff_index": 2},
    "diffusion": {"coefficient": "4.5e27 cm2/s"},
    "losses": {"model": "klein_nishina", "continuous": False},
    "medium": {"magnetic_field": "1 uG"},
    "halo": {"models": ["random_flight"]},
    "gamma": {"emission": "beamed", "energies": ["20 TeV", "100 TeV"], "apertures": ["1 deg", "4 deg", "20 deg"]},
    "halo_simulation": {
        "shell_edges": ["3 pc", "12 pc", "30 pc", "60 pc", "120 pc"],
        "energy_edges": ["30 TeV", "100 TeV", "300 TeV"],
    },
}
# The free path is 0.15 pc at all energies. With 7 pc, the fast model's boundary is 2% off, also for a steady loss.
IN_TWO_ZONES = merged(
    BEAMED_ELECTRONS, {"diffusion": {"index": 0, "zone_radius": "40 pc", "outer_coefficient": "2e28 cm2/s"}}
)


@pytest.mark.parametrize(
    ("config", "particles"),
    [(BEAMED_ELECTRONS, 40_000), (IN_TWO_ZONES, 60_000), (PROTONS_IN_A_CLOUD, 80_000)],
    ids=["beamed_electrons", "electrons_in_two_zones", "protons_in_a_cloud"],
)
def test_the_fast_model_agrees_and_a_steady_loss_does_not(config, particles):
    halo = quiet_simulation(merged(config, {"halo_simulation": {"particles": particles}}))
    steady = quiet_simulation(merged(config, {"losses": {"continuous": True}, "halo_simulation": {"particles": 100}}))
    for name in ("electrons", "flux"):
        value = halo[name].values
        error = halo[f"{name}_error"].values
        assert (np.abs(steady[f"{name}_fast"].values - value) > 10 * error).any()
        assert_within_errors((value, error), halo[f"{name}_fast"].values, 0.03)
