"""The solvers against each other, and the inversion machinery against the other dimensions."""

import mpmath
import numpy as np
import pytest
from scipy import integrate, special

from subluminal import AccuracyWarning, density, density_with_error
from subluminal.propagators import closed_forms, fourier_laplace, saddle, stehfest
from subluminal.propagators.solvers import solve, solve_and_mend
from subluminal.transport.random_flight import RandomFlight
from tests.helpers import assert_close


@pytest.mark.parametrize("t", [*np.geomspace(1e-6, 1e9, 16), 0.5, 1.02, 1.1, 1.3, 2, 2.1, 3, 5, 20, 79, 81, 131])
def test_fourier_laplace_alone_and_its_error_estimate(t):
    r = np.append(np.linspace(0, min(0.98 * t, 9 * np.sqrt(t)), 150), t * np.array([0.5, 0.98]))
    edge = t * (1 - np.geomspace(0.02, 1e-10, 60))
    values, error = density_with_error(np.append(r, edge), t)
    exact = density(np.append(r, edge), t, solver="saddle")
    assert (np.abs(values - exact) <= error).all()
    assert error[: r.size].max() < 1e-9 * exact[: r.size].max()


@pytest.mark.parametrize(("t", "xi"), [(0.01, 0.3), (1, 0.9), (7, 0.5), (20, 0.999)])
def test_saddle_against_another_contour_in_high_precision(t, xi):
    with mpmath.workdps(40):
        x, time = mpmath.mpf(xi), mpmath.mpf(t)
        end = mpmath.pi / 2 + 1j * mpmath.atanh(x)
        integral = mpmath.quad(
            lambda k: k**3 / mpmath.sin(k) ** 2 * mpmath.exp(time * (k * mpmath.cot(k) + 1j * k * x - 1)),
            [end * part / 8 for part in range(9)],
        )
        exact = integral.imag / (2 * mpmath.pi**2 * x * time) + mpmath.exp(-time) * end.imag / (
            2 * mpmath.pi * x * time**2
        )
    assert_close(density(xi * t, t, solver="saddle"), float(exact), 1e-11)


@pytest.mark.parametrize("t", [1e-6, 1, 1e9])
def test_saddle_at_the_centre_is_the_limit(t):
    assert_close(saddle.profile(np.zeros(1), t)[0], saddle.profile(np.array([1e-7 * min(t, t**0.5)]), t)[0], 1e-11)


def _scattered_transform(dim, k, t):
    """The Hankel transform of the closed form, with r = t·sin(angle)."""

    def integrand(angle):
        r = t * np.sin(angle)
        kernel = special.j0(k * r) if dim == 2 else 2 * special.j1(k * r) / (k * r)
        return closed_forms.FLIGHTS[dim](r, t) * closed_forms.sphere_area(r, dim) * kernel * t * np.cos(angle)

    return integrate.fixed_quad(integrand, 0, np.pi / 2, n=100)[0]


@pytest.mark.parametrize(("dim", "k", "t"), [(4, 0.4, 1.0), (4, 1.5, 3.0), (4, 6.0, 2.0), (2, 0.5, 1.0), (2, 0.9, 4.0)])
def test_cuts_and_poles_give_the_closed_forms(dim, k, t):
    def scattered(p, root):
        eta = 1 / root if dim == 2 else 2 / (p + root)
        return eta**2 / (1 - eta)

    def jump(k, u):
        p, below = 1j * k - u, np.sqrt(2j * k - u) * -1j * np.sqrt(u)
        return scattered(p, below) - scattered(p, -below)

    if dim == 2:
        p = np.sqrt(1 - k**2)
        poles = 2 * np.sinh(p * t) / p * np.exp(-t)
    else:
        poles = (1 + k**2 / 4) * np.exp(-(k**2) * t / 4)
    cuts = fourier_laplace.cut_contribution(jump, np.array([k]), t)[0, 0]
    assert poles + cuts == pytest.approx(_scattered_transform(dim, k, t), abs=1e-8)


def test_sine_series_gives_the_slope_of_the_1d_flight():
    """A 1D density's transform, inverted in 3D, is −ρ′/2πr. In 1D the transform has two poles and no cut."""
    t, extent, r = 3.0, 4.0, np.linspace(0.3, 2.4, 8)
    k = np.arange(1, fourier_laplace.TERMS) * np.pi / extent
    omega = np.sqrt(k**2 - 0.25)
    transform = np.exp(-t / 2) * (np.cos(omega * t) + np.sin(omega * t) / (2 * omega) - np.cos(k * t))
    slope = (closed_forms.flight_1d(r + 1e-4, t) - closed_forms.flight_1d(r - 1e-4, t)) / 2e-4
    assert_close(fourier_laplace.sine_series(np.stack([transform] * 2), r, extent)[0], -slope / (2 * np.pi * r), 1e-7)


def test_stehfest_agrees_with_the_cuts_at_small_k():
    k, t = 1.3, 2.0
    single = np.exp(-t) * integrate.quad(lambda s: np.sinc(k * s / np.pi) * np.sinc(k * (t - s) / np.pi), 0, t)[0]
    assert_close(stehfest.invert(k, t, 25), fourier_laplace.spectrum(np.array([k]), t)[0, 0] + single, 1e-10)


@pytest.mark.long
def test_the_papers_recipe_has_the_error_that_the_docs_give():
    r = np.array([0, 0.3, 0.6, 0.95, 1.2])
    values, error = solve(r, 1.0, "stehfest")
    exact = density(r, 1.0)
    relative = np.abs(values[:4] / exact[:4] - 1)
    assert (relative[:3] < 2e-3).all()
    assert 0.02 < relative[3] < 0.06
    assert values[4] == 0
    assert_close(error[1:4], np.abs(values - exact)[1:4], 1e-2)


def test_the_tail_is_warned_about_or_mended():
    r, t = np.array([1.0, 90.0, 101.0]), 100.0
    with pytest.warns(AccuracyWarning, match="1 of 3 points"):
        density(r, t, solver="fourier_laplace")
    values, _, mended = solve_and_mend(RandomFlight().solve, r, t, "fourier_laplace")
    assert mended.tolist() == [False, True, False]
    assert_close(values, density(r, t), 1e-7)
