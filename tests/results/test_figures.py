"""Figures show their datasets' values, and draw for the awkward results too."""

import io

import numpy as np
import pytest
from astropy import units as u

from subluminal import load_config
from subluminal.results.figures import gamma, halo, sweep
from subluminal.results.figures.propagator import draw_propagator
from subluminal.results.illustrations import burst_dataset, integrand_dataset
from subluminal.transport.registry import MODELS
from tests.helpers import assert_close, quiet_gamma, quiet_halo
from tests.results.test_validation import inputs


def rendered(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return figure


def curve(axes, model):
    """Return x and y of a model's line."""
    (line,) = (line for line in axes.lines if line.get_label() == MODELS[model].label)
    return line.get_xydata().T


def assert_shows(axes, model, x, y):
    drawn_x, drawn_y = curve(axes, model)
    assert_close(drawn_x, np.ravel(x), 1e-12)
    assert_close(drawn_y, np.ravel(y), 1e-9)
    says_zero = "zero everywhere" in [text.get_text() for text in axes.texts]
    assert says_zero == (not any(np.any(line.get_ydata()) for line in axes.lines))


@pytest.mark.parametrize(
    "config",
    [
        {"halo": {"models": ["recchia"], "energies": ["1 GeV"], "radii": ["1 pc"]}, "burst": {"ages": []}},
        {"injection": {"max_energy": "1 TeV"}, "burst": {"ages": ["1 Myr"]}},
    ],
    ids=["one of everything", "all zero"],
)
def test_halo_and_gamma(config):
    settings = load_config(config).settings()
    model = settings["halo.models"][0]

    particles = quiet_halo(config)
    lowest = particles.continuous.sel(model=model).sortby("energy")[0]
    assert_shows(rendered(halo.draw_profile(particles)).axes[0], model, lowest.radius, lowest)

    integrands = integrand_dataset(settings)
    nearest = integrands.sel(model="gaussian").isel(radius=0)
    axes = rendered(halo.draw_integrands(integrands)).axes[0]
    assert_shows(axes, "gaussian", nearest.time, nearest.time * nearest.integrand)

    bursts = burst_dataset(settings).sel(model=["gaussian"])
    (axes,) = rendered(halo.draw_burst(bursts)).axes
    if bursts.age.size:
        assert_shows(axes, "gaussian", bursts.radius, bursts.electrons)
    else:
        assert [text.get_text() for text in axes.texts] == ["burst.ages is empty"]

    sky = quiet_gamma(config | {"gamma": {"energies": ["2 TeV"], "angles": ["1 deg"], "apertures": ["1 deg"]}})
    assert_shows(rendered(gamma.draw_profile(sky)).axes[0], model, [1], sky.intensity.sel(model=model))
    sed = (2 * u.TeV) ** 2 * sky.flux.sel(model=model).values / u.GeV
    assert_shows(rendered(gamma.draw_spectrum(sky)).axes[0], model, [2], sed.to_value(u.erg))

    swept = quiet_halo(config | {"sweep": {"pulsar.age": ["1 kyr"]}})
    (axes,) = rendered(sweep.draw_sweep(swept, ["pulsar_age"])).axes
    (line,) = axes.lines
    assert (axes.get_legend().get_title().get_text(), line.get_label()) == ("pulsar.age (kyr)", "$1$")
    assert_close(line.get_ydata(), swept.continuous.sel(model=model).sortby("energy")[0, -1], 1e-12)


@pytest.mark.parametrize(("dimension", "sphere_area"), [(1, 2), (4, 2 * np.pi**2)])
def test_propagator(dimension, sphere_area):
    _, _, propagator, flights = inputs({"dimension": dimension, "times": ["1e-5 yr", "1e4 yr"]}, particles=10)
    panels = rendered(draw_propagator(propagator, flights)).axes
    for axes, time in zip(panels, propagator.time.values, strict=True):
        r, per_radius = curve(axes, "random_flight")
        density = propagator.density.sel(model="random_flight", time=time)
        assert_close(per_radius, sphere_area * r ** (dimension - 1) * density.values, 1e-12)
        heights, edges, _ = axes.patches[0].get_data()
        on_front = flights.front_counts.sel(time=time).item()
        assert heights @ np.diff(edges) == pytest.approx(1 - on_front / 10)
