import subprocess
import sys

import numpy as np
import pytest
from astropy import constants
from astropy import units as u

from subluminal import density, front_fraction, simulate
from tests.helpers import assert_close


def test_importing_loads_neither_snakemake_nor_dask():
    code = (
        "import sys, subluminal; subluminal.density(0.5, 1); subluminal.load_config({});"
        "print(sorted({'snakemake', 'dask', 'distributed'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("solver", ["table", "saddle", "fourier_laplace"])
def test_broadcasting(solver):
    values = density(np.array([0, 0.2, 3])[:, None], [1, 2], solver=solver, rate=np.array([1, 2])[:, None, None])
    assert values.shape == (2, 3, 2)
    assert_close(values[1, 1, 0], density(0.2, 1, rate=2), 1e-7)
    assert isinstance(density(0.2, 1, solver=solver), float)
    assert density(np.empty((0, 2)), 1, solver=solver).shape == (0, 2)


@pytest.mark.parametrize(("model", "dim"), [("random_flight", 3), ("random_flight", 2), ("juttner", 3)])
def test_quantities(model, dim):
    options = {"model": model, "dim": dim}
    values = density([1, 2] * u.lyr, 0.02 * u.kyr, speed=constants.c, rate=0.1 / u.yr, **options)
    assert values.unit == u.lyr**-dim
    assert_close(values.value, density([1, 2], 20, rate=0.1, **options), 1e-10)
    assert_close(front_fraction(1 * u.kyr, rate=1e-3 / u.yr), np.exp(-1), 1e-14)


def test_one_dimension_is_even():
    assert density(-0.4, 1, dim=1) == density(0.4, 1, dim=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: density(-1, 1), "r must not be negative"),
        (lambda: density([0, np.nan], 1, model="gaussian"), "r must not be negative"),
        (lambda: density(1, [1, 0]), "t must be positive"),
        (lambda: density(1, np.nan), "t must be positive"),
        (lambda: density(1, np.inf), "t must be positive"),
        (lambda: density(1, 1, rate=0), "rate must be positive"),
        (lambda: density(1, 1, model="levy"), "model must be one of"),
        (lambda: density(1, 1, dim=5), "dim must be one of"),
        (lambda: density(1, 1, model="juttner", dim=2), "dim must be one of 3"),
        (lambda: density(1, 1, solver="talbot"), "solver must be one of"),
        (lambda: density(1, 1e13, solver="saddle"), "needs rate"),
        (lambda: density(1 * u.pc, 1 * u.yr), "speed needs a unit"),
        (lambda: density(1 * u.s, 1 * u.yr, speed=constants.c, rate=1 * u.Hz), "r must be convertible to pc"),
        (lambda: front_fraction(-1), "t must not be negative"),
        (lambda: simulate([1], 0), "particles must be a whole number"),
        (lambda: simulate([1], 2.5), "particles must be a whole number"),
        (lambda: simulate([], 10), "times must be one time"),
        (lambda: simulate([1], 10, seed=-1), "seed must be a whole number"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
