"""Figures draw for the awkward results too."""

import io

import pytest

from subluminal import load_config
from subluminal.results.figures import gamma, halo, sweep
from subluminal.results.figures.propagator import draw_propagator
from subluminal.results.illustrations import burst_dataset, integrand_dataset
from tests.helpers import quiet_gamma, quiet_halo
from tests.results.test_validation import inputs


def assert_drawn(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert all(axes.lines for axes in figure.axes)


@pytest.mark.parametrize(
    "config",
    [
        {"halo": {"models": ["recchia"], "energies": ["1 GeV"], "radii": ["1 pc"]}, "burst": {"ages": []}},
        {"injection": {"max_energy": "1 TeV"}, "burst": {"ages": ["1 Myr"]}},
    ],
    ids=["one of everything", "all zero"],
)
def test_halo_and_gamma(config):
    settings, sky = (
        load_config(config).settings(),
        quiet_gamma(config | {"gamma": {"energies": ["2 TeV"], "angles": ["1 deg"]}}),
    )
    assert_drawn(halo.draw_profile(quiet_halo(config)))
    assert_drawn(halo.draw_integrands(integrand_dataset(settings)))
    assert_drawn(halo.draw_burst(burst_dataset(settings)))
    assert_drawn(gamma.draw_profile(sky))
    assert_drawn(gamma.draw_spectrum(sky))
    assert_drawn(sweep.draw_sweep(quiet_halo(config | {"sweep": {"pulsar.age": ["1 kyr"]}}), ["pulsar_age"]))


@pytest.mark.parametrize("dimension", [1, 4])
def test_propagator(dimension):
    assert_drawn(draw_propagator(*inputs({"dimension": dimension, "times": ["1e-5 yr", "1e4 yr"]}, particles=10)[2:]))
