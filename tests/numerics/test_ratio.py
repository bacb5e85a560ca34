"""The smooth ratio, on histograms whose true ratio is known."""

import numpy as np
import pytest

from subluminal.halo.simulated.plan import TOLERANCE
from subluminal.numerics.ratio import smooth_ratio

GROUPS = 32
PLACES = np.linspace(0, 6, 90)
EXPECTED = np.exp(-((PLACES - 2.5) ** 2) / 2)
TRUE_LOGARITHM = 0.3 * np.sin(0.8 * PLACES) - 0.1
PRIOR = np.full(PLACES.size, 0.3)
BRIGHT = EXPECTED > 0.1


def histograms(generator, hits_at_the_peak, bins_per_hit=1):
    """Each particle weighs 1 or 3, and hits that many neighbouring bins."""
    mean = EXPECTED * np.exp(TRUE_LOGARITHM)
    shared = np.repeat(mean[::bins_per_hit], bins_per_hit) * hits_at_the_peak / GROUPS
    counts = generator.poisson(shared[::bins_per_hit] / 2, (2, GROUPS, PLACES.size // bins_per_hit))
    return np.repeat(counts[0] + 3 * counts[1], bins_per_hit, axis=1) / (2 * shared) * mean


@pytest.mark.parametrize(("hits", "bins_per_hit"), [(5000, 1), (1000, 3)])
def test_it_has_no_bias_and_its_errors_cover_the_truth(hits, bins_per_hit):
    generator = np.random.default_rng(hits)
    found = [smooth_ratio(histograms(generator, hits, bins_per_hit), EXPECTED, PLACES, PRIOR) for _ in range(60)]
    pulls = np.array([(one.logarithm - TRUE_LOGARITHM) / one.error for one in found])[:, BRIGHT]
    assert np.abs(pulls.mean(axis=0)).max() < 0.7
    assert 0.7 < np.sqrt(np.mean(pulls**2)) < 1.2
    assert np.mean(np.abs(pulls) < 2) > 0.92


def test_with_few_hits_the_prior_flattens_it_by_less_than_two_of_its_errors():
    generator = np.random.default_rng(20)
    found = [smooth_ratio(histograms(generator, 20), EXPECTED, PLACES, PRIOR) for _ in range(60)]
    pulls = np.array([(one.logarithm - TRUE_LOGARITHM) / one.error for one in found])[:, BRIGHT]
    assert np.abs(pulls.mean(axis=0)).max() < 2
    assert np.mean(np.abs(pulls) < 2) > 0.85


def test_it_is_more_precise_than_the_bins():
    groups = histograms(np.random.default_rng(1), 1000)
    of_the_bins = groups.std(axis=0)[BRIGHT] / groups.mean(axis=0)[BRIGHT] / np.sqrt(GROUPS)
    assert (smooth_ratio(groups, EXPECTED, PLACES, PRIOR).error[BRIGHT] < of_the_bins / 2).all()


def test_plenty_of_hits_overrule_a_prior_that_is_far_too_narrow():
    ratio = smooth_ratio(histograms(np.random.default_rng(2), 1e6), EXPECTED, PLACES, PRIOR / 30)
    np.testing.assert_allclose(ratio.logarithm[BRIGHT], TRUE_LOGARITHM[BRIGHT], atol=TOLERANCE / 2)


def test_without_hits_it_is_one_with_the_error_of_the_prior():
    ratio = smooth_ratio(np.zeros((GROUPS, PLACES.size)), EXPECTED, PLACES, PRIOR)
    assert not ratio.logarithm.any()
    np.testing.assert_allclose(ratio.error, PRIOR, rtol=0.05)


def test_the_unit_does_not_matter():
    groups = histograms(np.random.default_rng(3), 100)
    plain, tiny = (smooth_ratio(groups * unit, EXPECTED * unit, PLACES, PRIOR) for unit in (1, 1e-250))
    np.testing.assert_allclose(tiny.logarithm, plain.logarithm, atol=1e-9)
