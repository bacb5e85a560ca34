"""Electrons in two zones."""

import mpmath
import numpy as np
import pytest
import xarray as xr

from subluminal import AccuracyWarning, ConfigError, halo_profiles, load_config
from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.numerics.quadrature import composite_gauss
from tests.halo.monte_carlo.setups import quiet_simulation
from tests.halo.radial import diffused
from tests.helpers import CONVOLVED, assert_close, halo_of, paper, quiet_halo, with_unit
from tests.reference import columns, simulated_halo

ABLE = ["gaussian", "random_flight", "small_angle"]
RATIOS = [0.1, 3, 100, 1e4]


def zones(ratio, radius=50, models="gaussian", **more):
    keys = {"diffusion.zone_radius": f"{radius} pc", "diffusion.outer_coefficient": f"{2e27 * ratio} cm2/s"}
    return keys | CONVOLVED | {"halo.models": models, **more}


def green(r, u, ratio):
    """For a zone of radius 1."""
    return diffused(r, u, [1, 1], [1, ratio])


def by_talbot(r, u, ratio):
    def transform(s):
        a = mpmath.sqrt(s)
        h, x = ratio - 1 + a * mpmath.sqrt(ratio), min(r, 1)
        reflected = (a - h) / (a + h)
        inside = (mpmath.exp(-a * x) + reflected * mpmath.exp(-a * (2 - x))) / (1 + reflected * mpmath.exp(-2 * a))
        return inside * mpmath.exp(-a * (r - x) / mpmath.sqrt(ratio)) / (4 * mpmath.pi * r)

    with mpmath.workdps(50):
        r, ratio = mpmath.mpf(r), mpmath.mpf(ratio)
        return float(mpmath.invertlaplace(transform, u, method="talbot"))


@pytest.mark.parametrize("ratio", RATIOS)
def test_the_propagator_against_talbots_contour_in_50_digits(ratio):
    places = [(r, u) for r in (0.01, 0.9, 1, 1 + ratio**0.5) for u in (0.015, 0.24, 1.5, 300)]
    assert_close([green(*place, ratio) for place in places], [by_talbot(*place, ratio) for place in places], 1e-6)


@pytest.mark.parametrize("ratio", RATIOS)
@pytest.mark.parametrize("u", [0.01, 0.3, 40])
def test_electrons_are_conserved(ratio, u):
    edges = np.append(np.linspace(0, 1, 9), 1 + np.linspace(0, 14 * np.sqrt(ratio * u), 20)[1:])
    r, weights = composite_gauss(edges, 8)
    assert_close((4 * np.pi * r**2 * green(r, u, ratio) * weights).sum(), 1, 1e-8)


@pytest.mark.parametrize("ratio", RATIOS)
def test_the_time_integral_against_a_plain_sum(ratio):
    config = zones(
        ratio, **{"halo.radii": with_unit([2, 49.5, 50, 53, 140], "pc"), "halo.energies": ["0.3 TeV", "20 TeV"]}
    )
    config = paper(config)
    halo, result = halo_of(config), quiet_halo(config).continuous.squeeze("model")
    for energy in result.energy.values:
        end = min(342e3, float(halo.losses.cooling_time(energy)))
        edges = np.concatenate([np.geomspace(1e-7, 0.5, 60), 1 - np.geomspace(0.5, 1e-4, 40)[1:], [1]])
        time, weights = (part.ravel() for part in composite_gauss(end * edges, 8))
        path = halo.path(energy, time)
        source = halo.injection_rate * halo.history.luminosity(342e3 - time) * path.weight * weights
        spread = LIGHT_SPEED**2 / 3 * time / path.rate / 50**2
        expected = green(result.radius.values[:, None] / 50, spread, ratio) @ source * (CM / 50) ** 3
        assert_close(result.sel(energy=energy), expected, 1e-5)


def test_the_reference_values():
    energy, radius, expected = columns("two_zones_gaussian")
    grids = {"halo.energies": with_unit(set(energy), "GeV"), "halo.radii": with_unit(set(radius), "pc")}
    halo = quiet_halo(paper(zones(100, **grids))).continuous.squeeze()
    assert_close(halo.sel(energy=xr.DataArray(energy), radius=xr.DataArray(radius)), expected, 1e-5)


@pytest.mark.parametrize("ratio", [1, 1 + 1e-8])
def test_equal_coefficients_give_one_zone(ratio):
    two, one = quiet_halo(zones(ratio, 10, ABLE)), quiet_halo({"halo.models": ABLE})
    for name in ("continuous", "burst", "burst_front"):
        xr.testing.assert_allclose(two[name], one[name], rtol=1e-5, atol=1e-250)


def test_exact_models_keep_their_core_and_their_light_cone():
    young = {"pulsar.age": "500 yr", "burst.ages": ["500 yr"], "halo.radii": ["0.01 pc", "100 pc", "153.4 pc"]}
    two, one = quiet_halo(zones(1e3, 20, ABLE, **young)), quiet_halo(young | {"halo.models": ABLE})
    assert_close(two.continuous[..., 0], one.continuous[..., 0], 1e-3)
    for values in (two.continuous, two.burst):
        assert (values[..., 1] > 0).all()
        assert (values[0, ..., 2] > 0).all()
        assert not values[1:, ..., 2].any()


def test_the_check_against_a_separate_simulation():
    case = simulated_halo("two_zones")
    edges = {"shell_edges": with_unit(case["shell_edges_pc"], "pc"), "energy_edges": ["50 TeV", "70 TeV"]}
    halo = quiet_simulation(case["config"] | {"halo_simulation": edges | {"particles": 50_000}}).squeeze()
    flux = np.cumsum(case["ring_flux"]) + case["point_source_flux"]
    assert (abs(halo.flux - flux) < 4 * np.hypot(halo.flux_error, 0.002 * flux)).all()


@pytest.mark.parametrize("model", ABLE[1:])
@pytest.mark.parametrize(("inner", "outer"), [(0.5, 6), (0.3, 120), (5, 50), (3, 0.6)])
def test_the_estimated_error_covers_the_true_one(model, inner, outer):
    """`inner` and `outer` are the free paths in pc, around a zone of 25 pc."""
    edges = np.array([3, 12, 21, 25, 29, 40, 70])
    inside, outside = (f"{path * LIGHT_SPEED / 3 / CM**2 * SECOND} cm2/s" for path in (inner, outer))
    config = {
        "diffusion": {"coefficient": inside, "outer_coefficient": outside, "zone_radius": "25 pc", "index": 0},
        "halo": {"models": model, "energies": ["35 TeV"], "radii": with_unit(np.sqrt(edges[1:] * edges[:-1]), "pc")},
        "gamma": {"energies": ["10 TeV"], "apertures": ["2 deg", "5 deg", "7 deg", "20 deg"]},
        "halo_simulation": {
            "model": model,
            "shell_edges": with_unit(edges, "pc"),
            "energy_edges": ["30 TeV", "40 TeV"],
            "particles": 30_000,
        },
    }
    halo, estimate = quiet_simulation(config).squeeze(), quiet_halo(config | CONVOLVED).continuous_zone_error.values[0]
    assert (abs(halo.electrons_fast - halo.electrons) < 3 * halo.electrons_error + estimate * halo.electrons).all()
    assert (abs(halo.flux_fast - halo.flux) < 3 * halo.flux_error + estimate.max() / 2 * halo.flux).all()


def test_the_boundary_is_warned_of_only_where_flights_are_long():
    short = {"halo.energies": ["10 GeV"], "burst.ages": []}
    assert "warnings" not in quiet_halo(zones(3, 50, "random_flight", **short)).attrs
    with pytest.warns(AccuracyWarning, match="zone's boundary may put random_flight's continuous off .* radius"):
        halo_profiles(zones(30, 50, "random_flight", **{"burst.ages": []}))


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (zones(10, 50, "recchia"), "halo.models: recchia cannot take two zones"),
        (zones(10) | {"gamma.template.model": "juttner"}, "gamma.template.model: juttner cannot"),
        (zones(10) | {"pulsar.proper_motion_dec": "-5 mas/yr"}, "proper_motion_dec: motion is not supported"),
        (zones(10) | {"sweep.pulsar.proper_motion_ra": ["0 mas/yr", "9 mas/yr"]}, "proper_motion_ra: motion is not"),
        ({"diffusion.zone_radius": "5 pc"}, "diffusion.outer_coefficient: two zones need it"),
        (zones(1e7), "outer_coefficient: must be from"),
        ({"pulsar.proper_motion_ra": "10 arcsec/yr"}, "the motion is 0.04 c"),
    ],
)
def test_what_is_not_supported_is_refused(config, message):
    with pytest.raises(ConfigError, match=message):
        load_config(config)
