"""A fit keeps the photon yields of one electron while the spectrum, the losses or a field's strength change."""

from unittest.mock import patch

import numpy as np
import pytest

from subluminal.config.building import build_convolution, build_scene
from subluminal.numerics.cache import forget
from subluminal.radiation import compton, registry
from subluminal.radiation.compton import InverseCompton
from subluminal.sky.registry import sky_of
from subluminal.transport.registry import MODELS
from tests.helpers import assert_close, geminga

PROTONS = {"injection.particles": "protons", "losses.model": "hadronic", "gamma.processes": ["pion_decay"]}


def seen(settings, cached=True, energies=(3e3, 2e4)):
    density = build_convolution(settings, MODELS["random_flight"])
    sky = sky_of(build_scene(settings, density, energies, fineness=0.6, cached=cached))
    return np.column_stack([sky.ring_means(np.radians([0.2, 2])), sky.point_source])


@pytest.mark.parametrize(
    "key",
    [
        "injection.index",
        "injection.max_energy",
        "pulsar.age",
        "medium.magnetic_field",
        "medium.photon_fields.1.energy_density",
    ],
)
def test_a_free_key_remakes_no_yield_and_the_order_of_calls_changes_no_bit(key):
    settings = geminga().settings()
    changed = settings | {key: 1.02 * settings[key]}
    forget()
    first = seen(changed)
    forget()
    before = seen(settings)
    with patch.object(compton, "photon_rate", side_effect=AssertionError("the yields are made again")):
        after = seen(changed)
    np.testing.assert_array_equal(after, first)
    assert (after != before).any()


@pytest.mark.parametrize(
    "changes", [{"gamma.processes": ["inverse_compton", "synchrotron"]}, PROTONS | {"medium.gas_density": "7 /cm3"}]
)
def test_the_kept_terms_add_up_to_the_whole_process(changes):
    settings, energies = (
        geminga().changed(changes).settings(),
        (2e4,) if "injection.particles" in changes else (1e-6, 2e4),
    )
    assert_close(seen(settings, True, energies), seen(settings, False, energies), 1e-11)


def test_a_subclass_may_use_the_medium_in_its_own_way(monkeypatch):
    class Magnetised(InverseCompton):
        def photon_rate(self, energy, photon_energy):
            return super().photon_rate(energy, photon_energy) * self.medium.magnetic_energy_density / 1e46

    monkeypatch.setitem(registry.PROCESSES, "inverse_compton", Magnetised)
    for field in (3.0, 5.0):
        settings = geminga().settings() | {"medium.magnetic_field": field}
        assert_close(seen(settings), seen(settings, cached=False), 1e-12)
