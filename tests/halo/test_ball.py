"""Particles that start within a ball. In a uniform medium they are the mean of point sources all over it."""

import numpy as np
import pytest
from scipy.special import erf

from subluminal import ConfigError, load_config
from subluminal.config.building import build_convolution
from subluminal.constants import CM, LIGHT_SPEED
from subluminal.halo.density import Points
from subluminal.numerics.quadrature import composite_gauss
from subluminal.transport.registry import MODELS
from tests.halo.radial import diffused, with_path
from tests.helpers import CONVOLVED, assert_close, paper, quiet_gamma, quiet_halo, with_unit

RADIUS = 4.0
RADII = np.array([0.02, 1, 2.5, 3.5, 4.5, 6, 10, 14, 20, 50, 100])
BALL = {"injection.radius": f"{RADIUS} pc"}


def in_the_ball(r, way):
    """Return the share of a sphere around r that lies in the ball, over the ball's volume."""
    return np.clip((RADIUS**2 - (r - way) ** 2) / (4 * r * way), 0, 1) / (4 / 3 * np.pi * RADIUS**3)


def averaged(of_a_point, r, front=np.inf):
    """Return the mean over the ball of a density around a point, which may be singular at its light front."""
    edges = [*np.linspace(abs(r - RADIUS), r + RADIUS, 20), *np.geomspace(1e-6, r + RADIUS, 40)]
    edges = np.unique(np.clip([*edges, *front * (1 - np.geomspace(1e-9, 0.5, 25))], max(r - RADIUS, 1e-6), r + RADIUS))
    way, weights = map(np.ravel, composite_gauss(edges, 4))
    return (of_a_point(way) * 4 * np.pi * way**2 * in_the_ball(r, way)) @ weights * CM**3


def with_flights_of(path, model, ages):
    grids = {"halo.energies": ["100 TeV"], "halo.radii": with_unit(RADII, "pc"), "burst.ages": with_unit(ages, "yr")}
    return grids | {"halo.models": model, "diffusion.index": 0, "diffusion.coefficient": with_path(path)}


def exact(config, ages):
    """Return the densities of continuous injection and of each burst at the radii."""
    point = build_convolution(load_config(paper(config)).settings(), MODELS[config["halo.models"]])

    def continuous(way):
        return point.continuous(Points(np.array([1e5]), way, point.halo.age)).density[0]

    def burst(age, r):
        inside = averaged(lambda way: point.burst(1e5, age, way).density, r, LIGHT_SPEED * age)
        return inside + point.burst(1e5, age, 1.0).front * in_the_ball(r, LIGHT_SPEED * age) * CM**3

    return np.array([[averaged(continuous, r) for r in RADII], *([burst(age, r) for r in RADII] for age in ages)])


@pytest.mark.parametrize("u", [0.05, 2, 300, 1e5])
def test_diffusion_from_a_ball_against_its_closed_form(u):
    """It is equation 3.8 of Crank, The Mathematics of Diffusion (1975)."""
    r = RADIUS + np.sqrt(u) * np.linspace(-8, 8, 30)
    r = r[r > 0.1]
    inner, outer = (RADIUS - r) / (2 * u**0.5), (RADIUS + r) / (2 * u**0.5)
    filling = (erf(inner) + erf(outer)) / 2 - np.sqrt(u / np.pi) / r * (np.exp(-(inner**2)) - np.exp(-(outer**2)))
    bright = filling > 1e-9
    expected = filling / (4 / 3 * np.pi * RADIUS**3)
    assert_close(diffused(r, u, [0], [1], RADIUS)[bright], expected[bright], 1e-5)


def test_the_gaussian_model_is_the_mean_of_point_sources():
    config = with_flights_of(0.3, "gaussian", [2000])
    halo = quiet_halo(paper(config | BALL)).squeeze()
    assert_close([halo.continuous, halo.burst], exact(config, [2000]), 1e-4)


@pytest.mark.parametrize("model", ["random_flight", pytest.param("small_angle", marks=pytest.mark.long)])
def test_long_flights_are_the_mean_of_point_sources_and_keep_behind_light(model):
    ages = [5, 50]
    config = with_flights_of(10, model, ages)
    halo = quiet_halo(paper(config | BALL | {"halo.simulate": "auto"})).squeeze()
    ours, errors = np.vstack([halo.continuous, halo.burst]), np.vstack([halo.continuous_error, halo.burst_error])
    expected = exact(config, ages)
    is_bright = expected * RADII**3 > 0.1 * (expected * RADII**3).max(axis=1, keepdims=True)
    assert (abs(ours - expected) <= 0.005 * expected + 4 * errors).all()
    assert (errors[is_bright] < 0.015 * ours[is_bright]).all()
    assert not halo.burst.values[RADIUS + LIGHT_SPEED * np.array(ages)[:, None] < RADII].any()
    assert not halo.burst_front.any()


@pytest.mark.parametrize("model", ["random_flight", "small_angle"])
@pytest.mark.parametrize("path", [0.03, 0.3, 2])
def test_the_estimated_error_covers_the_true_one(model, path):
    ages = [100, 3000]
    config = with_flights_of(path, model, ages)
    halo = quiet_halo(paper(config | BALL | CONVOLVED)).squeeze()
    ours = np.vstack([halo.continuous, halo.burst])
    estimate = np.vstack([halo.continuous_ball_error, halo.burst_ball_error])
    expected = exact(config, ages)
    is_judged = (expected > 1e-4 * expected.max(axis=1, keepdims=True)) & (estimate < 0.5)
    assert (abs(ours - expected) < (estimate + 1e-4) * expected)[is_judged].all()
    assert is_judged.sum() > 10


def test_the_sky_has_no_point_source_and_no_cusp_and_keeps_its_flux():
    config = {
        "halo.models": "random_flight",
        "diffusion.coefficient": "1e27 cm2/s",
        "burst.ages": [],
        "gamma": {"energies": ["20 TeV"], "angles": ["0.01 deg", "0.1 deg"], "apertures": ["60 deg"]},
    }
    ball, point = quiet_gamma(config | BALL).squeeze(), quiet_gamma(config).squeeze()
    assert ball.point_source_flux == 0 < point.point_source_flux
    assert point.intensity[0] > 1.5 * point.intensity[1]
    assert abs(ball.intensity[0] - ball.intensity[1]) < 0.01 * ball.intensity[1] + 3 * ball.intensity_error[0]
    assert abs(ball.flux - point.flux) < 0.003 * point.flux + 3 * ball.flux_error


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"halo.models": "recchia"}, "halo.models: recchia cannot take a source with a size"),
        ({"pulsar.proper_motion_dec": "9 mas/yr"}, "proper_motion_dec: motion is not supported with a source with"),
        ({"diffusion.perpendicular_ratio": 0.1}, "a mean field is not supported with a source with a size, since"),
        ({"injection.radius": "-1 pc"}, "injection.radius: "),
    ],
)
def test_what_is_not_supported_is_refused(config, message):
    with pytest.raises(ConfigError, match=message):
        load_config(BALL | {"halo.models": "gaussian"} | config)
