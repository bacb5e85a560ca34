"""The simulation against answers that do not come from it."""

import numpy as np
import pytest
from scipy.special import erfc

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.monte_carlo.check import Estimate, simulate
from subluminal.numerics.quadrature import composite_gauss
from tests.halo.monte_carlo import setups
from tests.halo.monte_carlo.setups import assert_within_errors, changed, experiment, nearby, quiet_simulation, steady
from tests.helpers import assert_close, geminga

pytestmark = pytest.mark.xdist_group("following")

LAWS = pytest.mark.parametrize("gradually", [False, True], ids=["isotropic", "small_angle"])


def assert_like_the_fast_model(halo, name, precision):
    assert_within_errors((halo[name], halo[f"{name}_error"]), halo[f"{name}_fast"].values, precision)


def in_shells(density, edges):
    r, weights = composite_gauss(np.array(edges, float), 16)
    return (3 * r**2 * weights * density(r)).sum(axis=1) / np.diff(np.array(edges, float) ** 3)


@pytest.mark.parametrize("emission", ["beamed", "isotropic"])
@pytest.mark.parametrize(("age", "spin_down_time"), [(800, 300), (30_000, 10_000)], ids=["young", "old"])
def test_the_random_flight_where_a_mean_d_is_exact(age, spin_down_time, emission):
    pulsar = {"age": f"{age} yr", "spin_down_time": f"{spin_down_time} yr"}
    halo = quiet_simulation(nearby(pulsar=pulsar, gamma={"emission": emission}, halo_simulation={"particles": 99_000}))
    assert_like_the_fast_model(halo, "electrons", 0.02)
    assert_like_the_fast_model(halo, "flux", 0.01)
    if emission == "beamed":
        assert_like_the_fast_model(halo, "point_source_flux", 0.01)
    else:
        assert (halo.point_source_flux == 0).all()


def test_geminga_with_fast_small_angle_scattering():
    simulation = {"model": "small_angle", "particles": 40_000}
    halo = quiet_simulation(geminga(diffusion={"coefficient": "1e30 cm2/s"}, halo_simulation=simulation))
    assert_like_the_fast_model(halo, "electrons", 0.025)
    assert_like_the_fast_model(halo, "flux", 0.01)
    assert not halo.point_source_flux.any()


def test_geminga_with_its_many_scatterings_and_klein_nishina_losses():
    shells = ["1 pc", "3 pc", "10 pc", "30 pc", "60 pc"]
    halo = quiet_simulation(geminga(halo_simulation={"particles": 40_000, "shell_edges": shells}))
    for name in ("electrons", "flux", "point_source_flux"):
        assert_like_the_fast_model(halo, name, 0.02)


@LAWS
def test_slow_diffusion_is_gaussian(gradually):
    free_path, age, edges = 0.001, 1e6, [0.1, 0.3, 1, 3, 10, 20, 40]
    diffusion = free_path * LIGHT_SPEED / 3
    expected = in_shells(lambda r: erfc(r / np.sqrt(4 * diffusion * age)) / (4 * np.pi * diffusion * r), edges)
    halo = simulate(steady(free_path, age, edges, turns_gradually=gradually), 16_000)
    assert_within_errors(halo.electrons, expected, 0.015)


@LAWS
def test_the_moments_that_tell_the_laws_apart(gradually):
    """The means of ⟨r²⟩ and ⟨r⁴⟩ over flights of up to t scattering times."""
    t = 3
    edges = np.linspace(1e-6, t, 401)
    setup = steady(1.0, t / LIGHT_SPEED, edges, turns_gradually=gradually)
    r, times, weights = (edges[1:] + edges[:-1]) / 2, *(part.ravel() for part in composite_gauss(edges[::40], 8))
    decay = np.exp(-times)
    if gradually:
        fourth = 20 * times**2 / 3 - 208 * times / 9 + 856 / 27 - (8 * times + 32) * decay + 8 * decay**3 / 27
    else:
        fourth = 20 * times**2 / 3 - 16 * times + 8 + (16 * times**2 / 3 + 8 * times - 8) * decay
    runs = np.array([simulate(changed(setup, seed=seed), 2_000).electrons.value[0] for seed in range(16)])
    counts = runs * np.diff(edges**3)
    moments = counts @ r[:, None] ** [2, 4] / counts.sum(axis=1, keepdims=True)
    expected = np.array([2 * (times - 1 + decay), fourth]) @ weights / t
    assert_within_errors((moments.mean(axis=0), moments.std(axis=0, ddof=1) / 4), expected, 0.015)


@LAWS
@pytest.mark.parametrize("ratio", [0.5, 5])
def test_two_zones_in_the_steady_diffusive_limit(gradually, ratio):
    """4πN = 1/(D₂R) + (1/r − 1/R)/D₁ inside and 1/(D₂r) outside, less what has not had time to arrive."""
    free_path, zone, age, edges = 0.04, 1.0, 2e4, [0.2, 0.5, 0.8, 1.3, 2, 4]
    inner = free_path * LIGHT_SPEED / 3
    outer = ratio * inner

    def density(r):
        settled = 1 / (outer * np.maximum(r, zone)) + np.maximum(1 / r - 1 / zone, 0) / inner
        return (settled - 1 / (outer * np.sqrt(np.pi * outer * age))) / (4 * np.pi)

    fine = [*edges[:3], zone, *edges[3:]]
    setup = steady(free_path, age, fine, turns_gradually=gradually, medium=setups.zone(zone, ratio))
    away = [0, 1, 4, 5]  # from the layer around the boundary
    halo = simulate(setup, 8_000)
    assert_within_errors([part[0, away] for part in halo.electrons], in_shells(density, fine)[away], 0.03)


@LAWS
def test_equal_zones_are_one_zone(gradually):
    setup = experiment(nearby(), turns_gradually=gradually)
    one, two = simulate(setup, 20_000), simulate(changed(setup, medium=setups.zone(40.0, 1 + 1e-9), seed=2), 20_000)
    assert_within_errors(two.electrons, one.electrons.value, 0.03, one.electrons.error)
    assert_within_errors(two.flux, one.flux.value, 0.02, one.flux.error)


def test_small_angle_scattering_keeps_a_far_source_s_total_flux_and_has_no_point_source():
    setup = experiment(nearby(pulsar={"distance": "100 kpc"}), apertures=np.radians([10.0]))
    beamed = simulate(changed(setup, turns_gradually=True), 15_000)
    isotropic = simulate(changed(setup, beamed=False, seed=2), 15_000)
    assert_within_errors(beamed.flux, isotropic.flux.value, 0.01, isotropic.flux.error)
    assert not beamed.point_source.value.any()


def test_a_moving_pulsar_leaves_a_trail_of_shifted_gaussians():
    free_path, age, distance, speed, apertures = 0.003, 1e5, 2000.0, 2e-4, np.array([5.0, 15.0, 100.0])
    setup = steady(free_path, age, [1, 2], distance=distance, apertures=apertures / distance)
    at_rest, moving = simulate(setup, 8_000), simulate(changed(setup, speed=speed, seed=2), 8_000)
    assert_within_errors(
        [part[:, -1] for part in moving.flux], at_rest.flux.value[:, -1], 0.01, at_rest.flux.error[:, -1]
    )
    assert not at_rest.centroid.value.any()

    time, by_time = (part.ravel() for part in composite_gauss(age * np.linspace(0, 1, 9) ** 2, 6))
    variance = 2 * free_path * LIGHT_SPEED / 3 * time
    generator = np.random.default_rng(1)
    x, y = np.sqrt(variance) * generator.normal(size=(2, 40_000, time.size))
    x -= speed * time
    inside = np.hypot(x, y) < apertures[:, None, None]
    share, offset = inside.mean(axis=1) @ by_time / age, (inside * x).mean(axis=1) @ by_time / age
    total, total_error = at_rest.flux.value[:, -1:], at_rest.flux.error[:, -1:]
    assert_within_errors(moving.flux, total * share, 0.02, total_error * share)
    assert_within_errors(moving.centroid, offset / share / distance, 0.1)
    assert_close(moving.centroid.value[:, -1], -speed * age / 2 / distance, 0.02)


def test_opacity_counts_each_photon_s_own_way():
    """Without scattering, a photon that is made after a time t has d − ct to go."""
    setup = steady(1e9, 1e4, [1, 2])
    opacity = np.array([0.0, 0.03])
    clear, dimmed = simulate(setup, 4_000), simulate(changed(setup, opacity=opacity), 4_000)
    depth = opacity[1] * setup.telescope.distance
    assert dimmed.point_source.value[0] == clear.point_source.value[0]
    expected = clear.point_source.value[1] * -np.expm1(-depth) / depth
    assert_within_errors(Estimate(*(part[1] for part in dimmed.point_source)), expected, 0.02)
