"""The tables of a moving pulsar's trail, against the sums and integrals that they stand for."""

import numpy as np
import pytest
from scipy import special

from subluminal import load_config
from subluminal.config.building import build_convolution, build_scene
from subluminal.numerics.log_interpolation import LogInterpolation
from subluminal.sky import trail_kernels
from subluminal.sky.registry import sky_of
from subluminal.transport.registry import MODELS
from tests.helpers import assert_close


def test_a_clouds_column_is_the_closed_form_on_both_sides_of_the_sky():
    spreads = np.geomspace(30, 1e7, 70)  # more than one block of particles
    angles = np.linspace(0, np.pi, 25)[:, None]
    columns = np.empty((1, angles.size, spreads.size))
    trail_kernels.fill_columns(np.array([250.0]), spreads[None], np.sin(angles[:, 0] / 2) ** 2, columns)
    depth = 250 / (2 * np.sqrt(spreads))
    expected = np.exp(-((depth * np.sin(angles)) ** 2)) * special.erfc(-depth * np.cos(angles)) / (8 * np.pi * spreads)
    assert_close(columns[0], expected, 1e-7)


def test_a_gaussian_is_interpolated_exactly_and_stays_dark_where_it_underflows():
    nodes = np.linspace(0, 8, 60) ** 2
    x = np.linspace(3, 60, 200)
    between = LogInterpolation(nodes, x)
    values = between(np.exp(-(nodes[between.needed, None] ** 2) / 2))[:, 0]
    assert_close(values[x < 30], np.exp(-(x[x < 30] ** 2) / 2), 1e-9)
    assert (values[x > 30] < 1e-190).all()
    assert not values[x > 42].any()


@pytest.mark.parametrize("coefficient", ["1e25 cm2/s", "4.5e27 cm2/s"])
def test_many_rings_of_wedges_hold_the_intensity_at_their_nodes(coefficient):
    config = {
        "pulsar": {"proper_motion_ra": "140 mas/yr", "proper_motion_dec": "105 mas/yr"},
        "diffusion": {"coefficient": coefficient, "reference_energy": "100 TeV"},
        "gamma": {},
    }
    settings = load_config(config).settings()
    sky = sky_of(build_scene(settings, build_convolution(settings, MODELS["gaussian"]), [1e3, 3e4]))
    angles = np.radians(np.geomspace(0.003, 60, 200))
    wedges = sky.wedges(angles)
    few = angles[::7]
    summed = sky.intensity(np.repeat(few, wedges.nodes.size), np.tile(wedges.nodes, few.size))
    summed = summed.reshape(2, few.size, -1)
    brightness = summed * few[:, None] ** 2
    is_bright = brightness > 1e-4 * brightness.max(axis=(1, 2), keepdims=True)
    assert_close(wedges.means[:, ::7][is_bright], summed[is_bright], 2e-3)
