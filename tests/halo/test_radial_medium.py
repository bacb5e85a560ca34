"""Particles where D is any function of the radius."""

import math

import numba
import numpy as np
import pytest
import xarray as xr
from scipy.linalg import eigh_tridiagonal

from subluminal import ConfigError, load_config
from subluminal.constants import CM, LIGHT_SPEED
from subluminal.halo.monte_carlo.layers import Layers
from subluminal.halo.monte_carlo.steps import Electron, move
from subluminal.halo.radial_medium import RadialMedium
from subluminal.numerics.quadrature import composite_gauss
from subluminal.numerics.random_streams import GENERATOR_WORDS, uniform
from tests.halo.radial import RISES_AND_FALLS, diffused, table, with_path
from tests.helpers import CONVOLVED, assert_close, paper, quiet_halo, with_unit
from tests.reference import columns

ZONE = {"diffusion.zone_radius": "30 pc", "diffusion.outer_coefficient": "3e28 cm2/s", "halo.models": "gaussian"}
TRANSITION = ZONE | {"diffusion.coefficient": "1e26 cm2/s", "diffusion.transition_radius": "50 pc"}
MEDIA = [RISES_AND_FALLS, ([0, 20], [1, 100]), ([3, 3, 8, 8], [1, 0.01, 0.01, 30])]


def at_the_points(config, energy, radius):
    grids = {"halo.energies": with_unit(set(energy), "GeV"), "halo.radii": with_unit(set(radius), "pc")}
    halo = quiet_halo(paper(config | grids)).continuous.squeeze()
    return halo.sel(energy=xr.DataArray(energy), radius=xr.DataArray(radius))


def test_the_reference_values_of_a_transition():
    energy, radius, from_a_point, from_a_ball = columns("transition_gaussian")
    assert_close(at_the_points(TRANSITION, energy, radius), from_a_point, 1e-3)
    assert_close(at_the_points(TRANSITION | {"injection.radius": "4 pc"}, energy, radius), from_a_ball, 1e-3)


def test_a_table_with_one_step_gives_the_reference_values_of_two_zones():
    energy, radius, expected = columns("two_zones_gaussian")
    step = {"diffusion.profile": table([50, 50], [1, 100]), "halo.models": "gaussian"}
    assert_close(at_the_points(step, energy, radius), expected, 1e-5)


@pytest.mark.parametrize("radii", [[5], [0, 5, 70]])
def test_an_even_table_gives_one_zone_with_its_factor(radii):
    models = CONVOLVED | {"halo.models": ["gaussian", "random_flight", "small_angle"]}
    tabulated = quiet_halo(models | {"diffusion.profile": table(radii, [3] * len(radii))})
    xr.testing.assert_allclose(tabulated, quiet_halo(models | {"diffusion.coefficient": "6e27 cm2/s"}), atol=0)


def test_a_table_of_a_thousand_rows_gives_the_transition_that_it_samples():
    radii = np.linspace(30, 50, 1000)
    profile = table(radii, 0.5 * 300 ** ((radii - 30) / 20))
    tabulated = quiet_halo({"diffusion": {"coefficient": "2e26 cm2/s", "profile": profile}, "halo.models": "gaussian"})
    assert_close(tabulated.continuous, quiet_halo(TRANSITION).continuous, 1e-3)


def test_a_transition_without_width_is_a_step():
    xr.testing.assert_equal(quiet_halo(ZONE | {"diffusion.transition_radius": "30 pc"}), quiet_halo(ZONE))


@pytest.mark.parametrize("medium", MEDIA)
@pytest.mark.parametrize("source_radius", [0, 0.01, 4, 13])
def test_particles_are_conserved(medium, source_radius):
    for u in (0.1, 3, 1e3, 1e5):
        edges = np.unique([0, source_radius, *medium[0], *np.geomspace(1e-3, 40 + 200 * u**0.5, 600)])
        r, weights = composite_gauss(edges, 4)
        assert_close((4 * np.pi * r**2 * weights * diffused(r, u, *medium, source_radius)).sum(), 1, 2e-4)


@pytest.mark.parametrize("source_radius", [0, 6])
def test_a_medium_that_rises_and_falls_against_finite_volumes(source_radius):
    """The volumes' equations are solved exactly in time, by their eigenvectors."""
    edges = np.linspace(0, 60, 1501)
    centres, volumes = (edges[1:] + edges[:-1]) / 2, 4 / 3 * np.pi * np.diff(edges**3)
    beta = np.exp(np.interp(edges[1:-1], RISES_AND_FALLS[0], np.log(RISES_AND_FALLS[1])))
    conductance = 4 * np.pi * edges[1:-1] ** 2 * beta / np.diff(centres)
    diagonal = (np.append(conductance, 0) + np.append(0, conductance)) / volumes
    rates, modes = eigh_tridiagonal(diagonal, -conductance / np.sqrt(volumes[1:] * volumes[:-1]))
    start = centres < max(source_radius, edges[1])
    amplitudes = (np.sqrt(volumes) * start / volumes[start].sum()) @ modes
    for u in (4, 30):
        expected = modes @ (amplitudes * np.exp(-rates * u)) / np.sqrt(volumes)
        chosen = np.flatnonzero(expected > 1e-3 * expected.max())[::20]
        assert_close(diffused(centres[chosen], u, *RISES_AND_FALLS, source_radius), expected[chosen], 2e-3)


@numba.njit
def _ways_inside(state, layers, gradually, radius, path, count):
    """Send particles into a sphere evenly and isotropically. Outside is a vacuum, so their exit can be traced back."""
    ways = np.empty(count)
    length = 3000 * radius
    for particle in range(count):
        cosine = math.sqrt(uniform(state))
        entering = Electron(-radius * cosine, radius * math.sqrt(1 - cosine**2), True, math.inf, 0.0, 0.0, 0.0)
        last, _ = move(state, layers, gradually, entering, length, path)
        ways[particle] = length - (last.along - math.sqrt(max(radius**2 - last.across**2, 0)))
    return ways


@pytest.mark.parametrize("gradually", [False, True])
@pytest.mark.parametrize("path", [0.1, 2])
def test_the_simulation_keeps_the_mean_path_of_four_thirds_of_the_radius(gradually, path):
    """That holds for any scattering in any medium (Blanco and Fournier 2003, Europhys. Lett. 61, 168)."""
    radii, factors = RISES_AND_FALLS
    layers = Layers.of(RadialMedium.of_rows([*radii, radii[-1]], [*factors, 1e20]), None)
    state = np.random.PCG64(1).random_raw(GENERATOR_WORDS)
    count = 200_000
    ways = _ways_inside(state, layers, gradually, float(radii[-1]), float(path), count)
    error = ways.std() / count**0.5
    assert error < 0.03 * ways.mean()
    assert abs(ways.mean() - 4 / 3 * radii[-1]) < 3 * error


@numba.njit
def _followed_in_three_dimensions(random, gradually, radii, log_paths, length, count):
    """Return the radii after that way. It shares nothing with the product's simulation."""
    shortest = math.exp(log_paths.min())
    found = np.empty(count)
    for particle in range(count):
        x = y = z = u = v = 0.0
        w = 1.0
        left = length
        while left > 0:
            if gradually:
                step = min(left, 0.1, 0.03 * math.exp(np.interp(math.sqrt(x * x + y * y + z * z), radii, log_paths)))
            else:  # Woodcock's trials
                step = min(left, random.exponential(shortest))
            flown = step / 2 if gradually else step
            x, y, z = x + flown * u, y + flown * v, z + flown * w
            path = math.exp(np.interp(math.sqrt(x * x + y * y + z * z), radii, log_paths))
            if gradually or random.random() < shortest / path:
                kick, kept = (math.sqrt(step / path * (1 + step / path / 2)), 1.0) if gradually else (1.0, 0.0)
                a, b, c = kick * random.normal(), kick * random.normal(), kick * random.normal()
                along = kept * (1 - (a * u + b * v + c * w))
                u, v, w = a + along * u, b + along * v, c + along * w
                norm = math.sqrt(u * u + v * v + w * w)
                u, v, w = u / norm, v / norm, w / norm
            x, y, z = x + (step - flown) * u, y + (step - flown) * v, z + (step - flown) * w
            left -= step
        found[particle] = math.sqrt(x * x + y * y + z * z)
    return found


@pytest.mark.long
@pytest.mark.parametrize("model", ["random_flight", "small_angle"])
def test_both_laws_against_another_simulation_in_a_medium_that_rises_and_falls(model):
    path, length, count = 1.0, 70.0, 60_000
    edges = np.array([0.01, 6, 10, 13, 16, 19, 22, 25])
    radii, weights = composite_gauss(edges, 4)
    config = {
        "diffusion": {"coefficient": with_path(path), "index": 0, "profile": table(*RISES_AND_FALLS)},
        "injection": {"index": 0, "max_energy": "1 PeV"},
        "losses.b0": "1e-40 1/(GeV s)",
        "pulsar.age": "1 yr",
        "burst": {"ages": [f"{length / LIGHT_SPEED} yr"], "amount": "1 /GeV"},
        "halo": {"models": model, "energies": ["1 TeV"], "radii": with_unit(radii.ravel(), "pc")},
    }
    halo = quiet_halo(config).squeeze()
    shares = (halo.burst.values.reshape(radii.shape) / CM**3 * 4 * np.pi * radii**2 * weights).sum(axis=1)
    rows = np.array(RISES_AND_FALLS[0], float), np.log(path * np.array(RISES_AND_FALLS[1]))
    counts, _ = np.histogram(
        _followed_in_three_dimensions(np.random.default_rng(1), model == "small_angle", *rows, length, count), edges
    )
    assert halo.burst_simulated.all()
    assert (abs(shares * count / counts - 1) < 0.01 + 3 / np.sqrt(counts)).all(), shares * count / counts


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0, 1\n10, 0\n", r"diffusion.profile: .*d\.csv, line 3, column 'factor': .*must be positive"),
        ("0, 1\n10, -2\n", r"line 3, column 'factor': .*must be positive"),
        ("-1, 1\n10, 2\n", r"line 2, column 'radius.*must be from 0"),
        ("0, 1e26\n10, 1e28\n", "since it multiplies diffusion.coefficient"),
        ("".join(f"{row}, 1\n" for row in range(1001)), "1,000"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, rows, message):
    (tmp_path / "d.csv").write_text("radius [pc], factor\n" + rows)
    (tmp_path / "config.yaml").write_text("diffusion: {profile: d.csv}\nhalo: {models: gaussian}\n")
    with pytest.raises(ConfigError, match=message):
        load_config(tmp_path / "config.yaml")


def test_a_table_in_other_units_and_order_gives_the_same_config(tmp_path):
    (tmp_path / "d.csv").write_bytes("factor;R [kpc]\r\n20;0,01\r\n1;0,004\r\n".encode("utf-8-sig"))
    (tmp_path / "config.yaml").write_text("diffusion: {profile: d.csv}\nhalo: {models: gaussian}\n")
    assert load_config(tmp_path / "config.yaml").diffusion.profile == table([4, 10], [1, 20])


PROFILE = {"diffusion.profile": table(*RISES_AND_FALLS), "halo.models": "gaussian"}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (ZONE | {"diffusion.transition_radius": "20 pc"}, "transition_radius: 20 pc lies inside diffusion.zone_radius"),
        (TRANSITION | {"sweep.diffusion.zone_radius": ["30 pc", "60 pc"]}, "transition_radius: 50 pc lies inside"),
        ({"diffusion.transition_radius": "20 pc"}, "diffusion.zone_radius: two zones need it"),
        (ZONE | PROFILE, "diffusion.profile: its table takes the place of a zone"),
        (PROFILE | {"halo.models": "juttner"}, "halo.models: juttner cannot take a profile of D"),
        (PROFILE | {"pulsar.proper_motion_ra": "9 mas/yr"}, "motion is not supported with a profile of D"),
        (PROFILE | {"diffusion.perpendicular_ratio": 0.1}, "a mean field is not supported with a profile of D"),
    ],
)
def test_what_contradicts_itself_is_refused(config, message):
    with pytest.raises(ConfigError, match=message):
        load_config(config)
