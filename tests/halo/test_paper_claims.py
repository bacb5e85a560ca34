"""What arXiv:2410.19396 says of its halo at 100 TeV."""

import warnings

import pytest

from subluminal import halo_profiles
from tests.helpers import PAPER


@pytest.fixture(scope="module")
def ratio():
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # the paper's values lie well inside every method's range
        halo = halo_profiles(PAPER).sel(energy=1e5)[["continuous", "burst"]]
    return halo / halo.sel(model="random_flight", drop=True)


def test_juttner_is_within_ten_percent_for_continuous_injection(ratio):
    assert abs(ratio.continuous.sel(model="juttner") - 1).max() < 0.1


def test_juttner_is_far_off_for_bursts(ratio):
    young = ratio.burst.sel(model="juttner", burst_age=5, radius=slice(0, 1.5))
    assert young.min() < 0.4
    assert young.max() > 3


def test_the_gaussian_is_low_at_small_radii(ratio):
    gaussian = ratio.continuous.sel(model="gaussian")
    assert gaussian.sel(radius=slice(0, 0.1)).max() < 0.1
    assert abs(gaussian.sel(radius=slice(10, 100)) - 1).max() < 0.01


def test_recchia_is_low_in_between(ratio):
    recchia = ratio.continuous.sel(model="recchia")
    assert recchia.min() < 0.82
    assert 0.3 < recchia.idxmin() < 3
    assert abs(recchia[[0, -1]] - 1).max() < 0.03
