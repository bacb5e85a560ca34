"""A fit of the field's keys keeps the round halo's tables, and no result depends on that."""

from unittest.mock import patch

import numpy as np
import pytest

from subluminal.config.building import build_density, build_scene
from subluminal.numerics.cache import forget
from subluminal.sky.field import columns
from subluminal.sky.registry import sky_of
from subluminal.transport.registry import MODELS
from tests.helpers import assert_close
from tests.sky.field.example import without_tables

SETTINGS = without_tables().changed({"gamma.emission": "beamed"}).settings()


def seen(settings, energies=(2e4,), cached=True):
    scene = build_scene(settings, build_density(settings, MODELS["random_flight"]), energies, "photons", 0.6, cached)
    return sky_of(scene).intensity(np.radians([0.3, 1, 4]), np.array([0.5, 2, 4]))


@pytest.mark.parametrize(
    "key", ["diffusion.field_inclination", "diffusion.perpendicular_ratio", "diffusion.coefficient", "pulsar.distance"]
)
def test_only_the_fields_keys_keep_them(key):
    changed = SETTINGS | {key: 1.001 * SETTINGS[key]}
    forget()
    fresh = seen(changed)
    forget()
    seen(SETTINGS)
    with patch.object(columns, "RetardedTable", wraps=columns.RetardedTable) as table:
        np.testing.assert_array_equal(seen(changed), fresh)
    assert table.called == (key in ("diffusion.coefficient", "pulsar.distance"))


def test_the_order_of_the_energies_does_not_matter():
    five = (1e4, 1.4e4, 2e4, 2.8e4, 4e4)
    assert_close(seen(SETTINGS, five), seen(SETTINGS, five[::-1])[::-1], 1e-10)
