"""Photons along a mean field, and in sectors, against answers that do not come from the same estimator."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.halo.gyration import MeanField
from subluminal.halo.monte_carlo.check import simulate
from subluminal.injection.histories import Constant, Switched
from tests.halo.monte_carlo.setups import assert_within_errors, changed, experiment, nearby, steady
from tests.helpers import assert_close
from tests.reference import mean_field_halo

pytestmark = pytest.mark.xdist_group("following")

QUADRANTS = tuple(np.radians([-45, 45, 135, 225, 315]))
EMISSIONS = pytest.mark.parametrize("beamed", [False, True], ids=["isotropic", "beamed"])


def field(ratio, inclination, position_angle=0):
    return MeanField(ratio, *np.radians([inclination, position_angle]))


@cache
def photons_per_electron():
    """Of any `steady` halo, and its error. From a far one that is too slow for light-travel time to matter."""
    far = steady(0.01, 1e6, [1, 2], distance=1e7, apertures=np.ones(1), beamed=False, seed=99)
    return np.array(simulate(far, 10_000).flux)[:, 0, 0] * 4 * np.pi * far.telescope.distance**2 / far.halo.age


def binned(setup, places, weights):
    """Σ weight/4πz² of samples[electron, (north, east, away)] from the observer, as means[ring, sector] and errors."""
    north, east, away = places.T
    angle, edges = np.arctan2(np.hypot(north, east), away), np.array(setup.telescope.sector_edges)
    where = angle, edges[0] + (np.arctan2(east, north) - edges[0]) % (2 * np.pi)
    squared = (places**2).sum(axis=1)
    flux = weights / (4 * np.pi * np.where(squared > 25, squared, 25 / 3)) / len(places)  # its mean within 5 pc
    bins = np.append(0, setup.telescope.apertures), edges
    total, squares = (np.histogram2d(*where, bins, weights=flux**power)[0] for power in (1, 2))
    return total, np.sqrt(squares)


def direction(inclination, position_angle):
    sine = np.sin(inclination)
    return np.array([sine * np.cos(position_angle), sine * np.sin(position_angle), -np.cos(inclination)])


def assert_like(halo, expected, errors, precision):
    rate, rate_error = photons_per_electron()
    ours = [part[0] for part in halo.sector_rings]
    assert_within_errors(ours, expected * rate, precision, np.hypot(errors * rate, expected * rate_error))


@pytest.mark.parametrize("emission", ["isotropic", "beamed"])
@pytest.mark.parametrize("model", ["random_flight", "small_angle"])
def test_the_halos_of_separate_code(model, emission):
    case = mean_field_halo(model)
    setup = experiment(case["config"] | {"halo_simulation": {"model": model}}, beamed=emission == "beamed")
    halo = simulate(setup, 24_000)
    near, east, far, west = np.array(halo.sector_rings)[:, 0].transpose(2, 0, 1) * CM**2 * SECOND
    sides = np.array([east[0] + west[0], np.hypot(east[1], west[1])])
    errors = np.array(case[f"{emission}_errors"])
    assert_within_errors(np.stack([near, sides, far], axis=-1), case[emission], 0.05, errors)
    assert not halo.point_source.value.any()
    assert_close(halo.sector_flux.value.sum(axis=-1), halo.flux.value, 1e-12)


@pytest.mark.parametrize(("inclination", "speed"), [(0, 0.0), (50, 3e-3)])
def test_a_ratio_of_one_is_the_round_halo_when_isotropic(inclination, speed):
    """Earth is inside it, and the apertures reach all around."""
    setup = experiment(nearby(), beamed=False, speed=speed, heading=2.0, sector_edges=QUADRANTS)
    plain, gyrating = simulate(setup, 20_000), simulate(changed(setup, field=field(1, inclination, 70), seed=2), 20_000)
    for name in ("electrons", "flux", "sector_flux", *["centroid"] * bool(speed)):
        value, error = getattr(plain, name)
        assert_within_errors(getattr(gyrating, name), value, np.inf if name == "centroid" else 0.04, error)


@EMISSIONS
@pytest.mark.parametrize("inclination", [0, 30, 90])
def test_slow_diffusion_from_a_moving_pulsar_is_a_trail_of_ellipsoids(inclination, beamed):
    free_path, age, ratio, speed, heading = 0.01, 1e6, 0.1, 4e-5, np.radians(100)
    geometry = {"field": field(ratio, inclination, 30), "speed": speed, "heading": heading, "distance": 150.0}
    sky = {"apertures": np.radians([3, 10, 40]), "sector_edges": QUADRANTS, "beamed": beamed}
    setup = steady(free_path, age, [1, 2], **geometry, **sky)
    generator, count, b = np.random.default_rng(1), 400_000, direction(*np.radians([inclination, 30]))
    times = age * generator.random((count, 1))
    steps = generator.normal(size=(count, 3)) * np.sqrt(2 * free_path * LIGHT_SPEED / 3 * times)
    places = np.sqrt(ratio) * steps + (1 - np.sqrt(ratio)) * np.outer(steps @ b, b)
    places += [0, 0, setup.telescope.distance] - speed * times * [np.cos(heading), np.sin(heading), 0]
    expected, errors = binned(setup, places, age)
    halo, seen = simulate(setup, 10_000), errors < 0.03 * expected
    rate, rate_error = photons_per_electron()
    their_errors = np.hypot(errors * rate, expected * rate_error)[seen]
    assert_within_errors([part[0][seen] for part in halo.sector_rings], expected[seen] * rate, 0.15, their_errors)
    assert seen.sum() >= 9


def flights(generator, count, age, free_path):
    """The places and directions of isotropically scattered particles of all ages, in three dimensions."""
    times = age * generator.random(count)
    left, places, directions = LIGHT_SPEED * times, np.zeros((count, 3)), np.zeros((count, 3))
    while (flying := np.flatnonzero(left)).size:
        new = generator.normal(size=(flying.size, 3))
        directions[flying] = new / np.linalg.norm(new, axis=1, keepdims=True)
        way = np.minimum(free_path * generator.exponential(size=flying.size), left[flying])
        places[flying] += way[:, None] * directions[flying]
        left[flying] -= way
    return times, places, directions


def through_a_window(setup, free_path, window, rotations):
    """Photons whose pitch cosine is that near the observer's. Few are, so each flight serves in many orientations."""
    longest, b = setup.halo.age + setup.telescope.distance / LIGHT_SPEED, direction(*setup.surroundings.field[1:])
    generator, squeeze = np.random.default_rng(1), np.sqrt(setup.surroundings.field.ratio)
    times, steps, directions = flights(generator, 200_000, longest, free_path)
    shortening, found = squeeze * np.eye(3) + (1 - squeeze) * np.outer(b, b), []
    for rotation in Rotation.random(rotations, generator).as_matrix():
        places = steps @ (rotation @ shortening) + [0, 0, setup.telescope.distance]
        way = np.sqrt(np.einsum("ij,ij->i", places, places))
        cosine = -(places @ b) / way
        seen = (abs(directions @ (rotation @ b) - cosine) < window) & (times + way / LIGHT_SPEED < longest)
        widths = np.minimum(cosine[seen] + window, 1) - np.maximum(cosine[seen] - window, -1)
        found.append((places[seen], 2 / widths))
    places, weights = map(np.concatenate, zip(*found, strict=True))
    return binned(setup, places, weights * longest * len(places) / (rotations * times.size))


@pytest.mark.parametrize(("ratio", "inclination"), [(0.1, 0), (0.3, 25), (1, 90)])
def test_beaming_inside_the_halo_against_a_window_in_pitch_angle(ratio, inclination):
    """Many electrons have not scattered, and pass Earth, where a sample has several roots."""
    sky = {"apertures": np.radians([20, 50, 110]), "sector_edges": QUADRANTS}
    setup = steady(60.0, 600.0, [1, 2], field=field(ratio, inclination, 80), **sky)
    expected, errors = through_a_window(setup, 60.0, 0.01, 150)
    first = 0 if inclination else 1  # along the field the window is half as wide as the first ring
    halo = simulate(setup, 16_000)
    halo = halo._replace(sector_rings=[part[:, first:] for part in halo.sector_rings])
    assert_like(halo, expected[first:], errors[first:], 0.15)


@EMISSIONS
def test_a_brief_source_is_the_difference_of_two_that_still_shine(beamed):
    """Its photons are drawn by their time of arrival, and theirs are not."""
    setup = steady(20.0, 200.0, [1, 2], field=field(0.1, 40), apertures=np.radians([5, 15, 40]), beamed=beamed)

    def flux(history, seed):
        return simulate(changed(setup, halo=replace(setup.halo, history=history), seed=seed), 30_000).flux

    older, younger = flux(Constant(200.0), 1), flux(Constant(164.0), 1)
    brief = flux(Switched(200.0, Constant(200.0), 0.0, 36.0), 2)
    assert_within_errors(brief, older.value - younger.value, 0.03, np.hypot(older.error, younger.error))


def test_unscattered_electrons_make_a_streak_toward_the_near_end():
    """From afar, one that flew r is displaced by r sin ψ cos ψ (1 − √ε cos φ) toward that end, at the gyrophase φ."""
    changes = {"field": field(0.25, 40, 120), "distance": 1e5, "sector_edges": tuple(np.radians([30, 210, 390]))}
    setup = steady(1e10, 300.0, [1, 2], **changes)
    halo = simulate(changed(setup, apertures=np.array([0.01])), 1_000)
    assert not halo.point_source.value.any()
    assert (halo.sector_flux.value[..., 0] > 0).all()
    assert not halo.sector_flux.value[..., 1].any()


def test_a_round_trail_lies_opposite_to_the_proper_motion():
    sectors = {"sector_edges": ["-45 deg", "45 deg", "135 deg", "225 deg", "315 deg"]}
    slow = {"diffusion": {"coefficient": "1e24 cm2/s"}, "halo_simulation": sectors}
    for motion, behind in (("ra", 3), ("dec", 2)):
        setup = experiment(nearby(pulsar={f"proper_motion_{motion}": "2000 mas/yr"}, **slow))
        flux = simulate(setup, 1_000).sector_flux.value[0, -1]
        assert flux[behind] > 0.6 * flux.sum()


def test_a_round_halo_shares_its_flux_by_the_sectors_widths_without_the_point_source():
    halo = simulate(experiment(nearby(), sector_edges=tuple(np.radians([330, 390, 570]))), 25_000)
    value, error = (part[..., None] * np.array([60, 180]) / 360 for part in halo.rings)
    assert_within_errors(halo.sector_rings, value, 0.1, error)
