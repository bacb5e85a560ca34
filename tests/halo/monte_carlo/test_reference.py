"""Halos that separate code simulated."""

import numpy as np
import pytest

from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.halo.monte_carlo.check import simulate
from tests.halo.monte_carlo.setups import assert_within_errors, experiment, steady, zone
from tests.reference import columns, simulated_halo

pytestmark = pytest.mark.xdist_group("following")


@pytest.mark.parametrize(
    ("name", "physics"),
    [("small_angle", {"turns_gradually": True}), ("two_zones", {"medium": zone(25.0, 40.0)})],
)
def test_simulated_halos(name, physics):
    case = simulated_halo(name)
    config = {key: value for key, value in case["config"].items() if key != "halo"}
    config["diffusion"] = {key: config["diffusion"][key] for key in ("coefficient", "reference_energy")}
    edges = {
        "shell_edges": np.array(case["shell_edges_pc"], float),
        "energy_edges": np.array(case["energy_window_GeV"]),
    }
    halo = simulate(experiment(config, **edges, **physics), 60_000)

    def compare(estimate, unit, values, errors):
        assert_within_errors(np.array(estimate) * unit, case[values], 0.02, np.array(case[errors]))

    compare(halo.electrons, CM**3, "electrons_per_cm3", "electron_errors")
    compare(halo.rings, CM**2 * SECOND, "ring_flux", "ring_flux_errors")
    if case["point_source_flux"]:
        compare(halo.point_source, CM**2 * SECOND, "point_source_flux", "point_source_error")
    else:
        assert not halo.point_source.value.any()


def test_the_steady_small_angle_halo():
    """In thin shells, less the electrons that have not had time to come back."""
    table = columns("small_angle_steady")
    r, density = table[:, table[0] >= 0.03]
    scatterings, edges = 1e4, np.outer(r, [0.96, 1.04]).ravel()
    halo = simulate(steady(1.0, scatterings / LIGHT_SPEED, edges, turns_gradually=True), 30_000)
    expected = (density - 3 / (4 * np.pi * np.sqrt(np.pi * scatterings / 3))) / LIGHT_SPEED
    assert_within_errors([part[0, ::2] for part in halo.electrons], expected, 0.02)
