import gc

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

from subluminal.numerics import jit


@pytest.fixture(autouse=True)
def without_the_cache(monkeypatch):
    """It knows only the package's own source."""
    monkeypatch.setattr("subluminal.numerics.kernel_cache._sound_folder", lambda function: None)


@jit.helper
def scaled(x, factor=3):
    return x * factor


@jit.routine
def weigh(table, work, count):
    for i in range(count):
        work[i] = scaled(table[i]) + scaled(work[i], 0.5)


def test_a_kernel_runs_a_routine_whose_helper_takes_a_default_or_another_type():
    @jit.kernel(numba.int64, jit.reads(), allocates=False)
    def total(address, table):
        work = jit.scratch(2)
        work[0], work[1] = 10.0, 20.0
        jit.run_routine(address, table, work, 2)
        return work[0], work[1]

    assert total(weigh(), np.array([1.0, 2.0])) == (8.0, 16.0)


def test_a_kernel_that_does_not_compile_says_why_and_leaves_the_garbage_collector_on():
    @jit.kernel(numba.int64)
    def unbounded(size):
        return jit.scratch(size)[0]

    with pytest.raises(TypingError, match="scratch"):
        unbounded(3)
    assert gc.isenabled()
