"""What every propagator must satisfy."""

from functools import partial

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from subluminal import density, front_fraction
from subluminal.propagators import radial
from tests.helpers import assert_close

TIMES = [1e-6, 1e-3, 0.3, 1, 4, 30, 1e3, 1e6, 1e9]
CASES = (
    [("random_flight", dim) for dim in (1, 2, 3, 4)] + [("gaussian", dim) for dim in (1, 2, 3, 4)] + [("juttner", 3)]
)


@pytest.mark.parametrize("t", TIMES)
@pytest.mark.parametrize(("dim", "solver"), [(1, "table"), (2, "table"), (3, "table"), (3, "saddle"), (4, "table")])
def test_mass_and_mean_square_radius(dim, solver, t):
    profile, front = partial(density, dim=dim, solver=solver), front_fraction(t, dim=dim)
    with mpmath.workdps(40):
        exact = float(2 * (mpmath.mpf(t) - 1 + mpmath.exp(-t)))
    assert_close(radial.moment(profile, t, dim, 0), -np.expm1(-t / (2 if dim == 1 else 1)), 1e-8)
    assert_close(radial.moment(profile, t, dim, 2) + front * t**2, exact, 1e-8)


@pytest.mark.parametrize("t", [0.01, 1, 50, 1e4, 1e9])
def test_juttner_holds_all_particles(t):
    assert_close(radial.moment(partial(density, model="juttner"), t, 3, 0), 1, 1e-7)


@pytest.mark.parametrize(("model", "dim"), CASES)
def test_all_tend_to_diffusion(model, dim):
    t, r = 1e9, np.array([0, 1e4, 5e4])
    spread = 4 * t / dim
    assert_close(density(r, t, model=model, dim=dim), np.exp(-(r**2) / spread) / (np.pi * spread) ** (dim / 2), 1e-7)


@pytest.mark.parametrize(("model", "dim"), CASES)
def test_finite_everywhere_and_causal(model, dim):
    t = np.geomspace(1e-6, 1e9, 31)[:, None]
    xi = np.array([0, 1e-300, 1e-9, 0.5, 1 - 1e-15, 1, 1 + 1e-15, 2, 1e9])
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        values = density(xi * t, t, model=model, dim=dim)
    assert np.isfinite(values).all()
    assert (values[:, 0] > 0).all()
    assert (values[:, 5:] == 0).all() == (model != "gaussian")


@given(st.sampled_from(CASES), st.floats(-3, 3), st.floats(-8, 8), st.floats(-8, 8), st.floats(0, 0.95))
def test_scaling_with_speed_and_rate(case, log_t, log_speed, log_rate, xi):
    (model, dim), t, speed, rate = case, 10**log_t, 10**log_speed, 10**log_rate
    r, length = xi * min(t, 5 * np.sqrt(t)), speed / rate
    scaled = density(r * length, t / rate, model=model, dim=dim, speed=speed, rate=rate)
    assert_close(scaled * length**dim, density(r, t, model=model, dim=dim), 1e-8)
