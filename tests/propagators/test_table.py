import numpy as np
import pytest

from subluminal import density
from subluminal.propagators import saddle, table
from subluminal.propagators.table_nodes import DEPTHS, LOG_TIMES, fill_row, xi_squared_at
from tests.helpers import assert_close
from tests.regenerate import flight_values


def scattered_pairs(count, decades, seed=0):
    """Points in the bulk, near the front, and in the far tail."""
    generator = np.random.default_rng(seed)
    t, share = 10 ** generator.uniform(*decades, (3, count)), generator.random((3, count))
    xi = [share[0], 1 - 10 ** (-14 * share[1]), share[2] * np.minimum(1, 32 / np.sqrt(t[2]))]
    return (xi * t).ravel(), t.ravel()


def worst_error(function, r, t):
    exact = np.exp(saddle.log_density(t, saddle.rapidity_of(r, t)))
    representable = exact > 1e-280
    assert (function(r, t)[~representable] < 1.1e-280).all()
    return np.abs(function(r, t)[representable] / exact[representable] - 1).max()


@pytest.fixture(scope="module")
def inverted_rows():
    return [fill_row(t, "fourier_laplace") for t in np.exp(LOG_TIMES)]


def test_shipped_table_matches_the_single_integral():
    assert worst_error(density, *scattered_pairs(10_000, (-12, 12))) < 1e-8


def test_shipped_table_is_what_the_command_regenerates():
    np.testing.assert_allclose(np.load(table.SHIPPED_FILE), flight_values(), rtol=1e-13, atol=1e-11)


def test_asymptotic_forms_hold_at_any_time():
    assert_close(density(0.5e-100, 1e-100), np.arctanh(0.5) / (np.pi * 1e-200), 1e-8)
    assert_close(density(1e50, 1e100), density(1e50, 1e100, model="gaussian"), 1e-8)


def test_inverted_table_is_as_good(inverted_rows):
    inverted = table.Table(np.stack([row.log_density for row in inverted_rows]))
    assert worst_error(inverted.density, *scattered_pairs(5000, (-6, 9))) < 1e-7


def test_the_inversion_fills_the_bulk(inverted_rows):
    inside = np.sqrt(xi_squared_at(DEPTHS)) <= 0.98
    for row in inverted_rows:
        bulk = inside & (row.log_density > row.log_density[inside].max() + np.log(1e-3))
        assert not row.from_saddle[bulk].any()
        assert row.from_saddle[-1]


def test_a_wrong_table_is_refused():
    with pytest.raises(ValueError, match="finite values"):
        table.Table(np.zeros((3, 3)))
