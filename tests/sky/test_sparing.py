"""Grids that are spared where the halo cannot show it, against the same sky with all of them."""

from dataclasses import replace

import numpy as np
import pytest

from subluminal import load_config
from subluminal.config.building import build_convolution, build_scene
from subluminal.sky import retarded
from subluminal.sky.continuous import ContinuousSky
from subluminal.sky.energy_integral import energy_rule
from subluminal.transport.registry import MODELS
from tests.helpers import assert_close

X_RAYS_AND_TEV = [1e-6, 2e4]  # GeV
ANGLES = np.radians([0.1, 1.0, 5.0])


def scene_of(changes, energies):
    config = load_config({"gamma": {"processes": ["inverse_compton", "synchrotron"]}, "losses.continuous": True})
    slow = {"diffusion.coefficient": "4.5e27 cm2/s", "diffusion.reference_energy": "100 TeV"}
    settings = config.changed(slow | changes).settings()
    return build_scene(settings, build_convolution(settings, MODELS["random_flight"]), energies)


@pytest.mark.parametrize(
    ("changes", "most_kept"),
    [
        ({"injection.index": 1.0}, 0.5),  # synchrotron light makes all X-rays
        ({"injection.index": 2.4}, 0.9),  # GeV electrons make most of them, by Compton scattering
        ({"injection.stop": "335 kyr"}, 0.9),  # the electrons for synchrotron light have nearly cooled
    ],
)
def test_dim_particles_take_fewer_energies_and_change_no_intensity(changes, most_kept):
    whole = scene_of(changes, X_RAYS_AND_TEV)
    spared = replace(whole, dim_share=1e-3)
    assert energy_rule(spared.emitters).energies.size < most_kept * energy_rule(whole.emitters).energies.size
    assert_close(ContinuousSky(spared).ring_means(ANGLES), ContinuousSky(whole).ring_means(ANGLES), 5e-4)


def test_the_first_particles_set_the_steps_in_time_only_while_they_shine(monkeypatch):
    fast = {"diffusion.coefficient": "1e30 cm2/s"}
    soft = scene_of(fast, [3e2])
    hard = scene_of(fast, [2e4])
    at_the_start = 2 * hard.halo.history.timescale
    assert retarded._timescale(soft, 3e3) == at_the_start
    assert retarded._timescale(hard, 3e3) > 10 * at_the_start

    angles = np.radians([1.0, 30.0, 170.0])
    spared = ContinuousSky(hard).ring_means(angles)
    monkeypatch.setattr(retarded, "_timescale", lambda scene, farthest: at_the_start)
    assert_close(spared, ContinuousSky(hard).ring_means(angles), 2e-4)
