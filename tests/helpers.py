"""What several test files need."""

import warnings
from pathlib import Path

import numpy as np

from subluminal import AccuracyWarning, ConfigWarning, fit, gamma_profiles, halo_profiles, load_config, predict
from subluminal.config.building import build_density
from subluminal.config.loading import load_layers
from subluminal.config.source import build_halo
from subluminal.transport.registry import MODELS

ROOT = Path(__file__).resolve().parents[1]
GEMINGA = ROOT / "config" / "geminga.yaml"
# For tests of the convolution itself, where the default would simulate.
CONVOLVED = {"halo.simulate": "never"}
# The paper's choices, where the defaults are others or follow from other keys.
PAPER = {"losses.model": "quadratic", "injection.cutoff": "133 TeV"} | CONVOLVED
# Photons as the paper's formulas and other codes have them.
PLAIN_COMPTON = {"gamma.processes": ["inverse_compton"], "gamma.absorption": False}
# Collisions smoothed into a steady loss, as in most published work.
STEADY_LOSSES = {"losses.continuous": True}


def assert_close(actual, expected, rtol):
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=0)


def with_unit(values, unit):
    return [f"{value:.12g} {unit}" for value in values]


def paper(*changes):
    """The paper's choices, with the configs laid over them."""
    return load_layers([PAPER, *changes])


def geminga(**changes):
    return load_layers([GEMINGA, changes])


def edge_geminga(**changes):
    """With the injection that the EDGE code lists, as the reference values have it."""
    return load_layers([GEMINGA, {"injection": {"index": 2.24, "efficiency": 0.39}}, changes])


def halo_of(config):
    return build_halo(load_config(config).settings())


def density_of(config, model="random_flight"):
    return build_density(load_config(config).settings(), MODELS[model])


def _without_warnings(function):
    def call(config, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AccuracyWarning)
            warnings.simplefilter("ignore", ConfigWarning)
            return function(config, **options)

    return call


quiet_halo, quiet_gamma, quiet_predict, quiet_fit = map(
    _without_warnings, (halo_profiles, gamma_profiles, predict, fit)
)
