"""Multiple importance sampling, which mends the tails of a nested sampler's points.

A nested sampler's bounds can cut the tips off a valley, and nothing in its weights shows that. So we add points from
heavy-tailed mixtures that are fitted to the posterior. Each point's weight is the posterior over the density of
all the points, from whichever source they came.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import stats
from scipy.special import logsumexp, softmax

from subluminal.numerics.arrays import Array

LogDensity: TypeAlias = Callable[[Array], Array]  # at points[point, parameter] in the unit cube

_DEGREES_OF_FREEDOM = 5  # of each Student's t
_MIXTURES = (0, 0.5), (3, 0.5), (2, 1.0)  # components per parameter, or a single one; and the posterior's power
_MOST_ROUNDS, _POINTS_PER_ROUND = 6, 0.3  # from each mixture, per effective point that is wanted
_FITTED_DRAWS = 2000


class Weighted(NamedTuple):
    """Points in the unit cube, with ln of the posterior and ln of the number of points per volume at each."""

    points: Array
    heights: Array
    log_density: Array

    @property
    def log_evidence(self) -> float:
        """ln of the posterior's integral."""
        return float(logsumexp(self.heights - self.log_density))

    @property
    def effective_size(self) -> float:
        """Kish's, (Σw)²/Σw²."""
        return float(1 / (softmax(self.heights - self.log_density) ** 2).sum())

    def draws(self, shares: Array) -> Array:
        """The points at these shares of the total weight."""
        below = np.cumsum(softmax(self.heights - self.log_density))
        return self.points[np.searchsorted(below, shares * below[-1])]


class _Mixture:
    """Student's t in place of the Gaussians that fit the posterior to a power. One below 1 reaches further out."""

    def __init__(self, guide: Weighted, components: int, power: float, generator: np.random.Generator) -> None:
        from sklearn.mixture import GaussianMixture
        from threadpoolctl import threadpool_limits

        draws = guide._replace(heights=power * guide.heights).draws((np.arange(_FITTED_DRAWS) + 0.5) / _FITTED_DRAWS)
        self._centre, self._scale = draws.mean(axis=0), draws.std(axis=0) + 1e-14
        fitted = GaussianMixture(components, init_params="k-means++", random_state=int(generator.integers(2**32)))
        with threadpool_limits(1), warnings.catch_warnings(action="ignore"):  # a rough fit costs only some efficiency
            fitted.fit((draws - self._centre) / self._scale)
        pairs, self._shares = zip(fitted.means_, fitted.covariances_, strict=True), fitted.weights_
        self._parts = [stats.multivariate_t(*pair, _DEGREES_OF_FREEDOM, seed=generator) for pair in pairs]

    def draws(self, count: int) -> Array:
        """About so many."""
        sizes = np.ceil(count * self._shares).astype(int)
        return self._centre + self._scale * np.vstack([one.rvs(n) for one, n in zip(self._parts, sizes, strict=True)])

    def log_density(self, points: Array, count: int) -> Array:
        """ln of the number of those `draws` per volume."""
        each = np.vstack([part.logpdf((points - self._centre) / self._scale) for part in self._parts])
        return logsumexp(each + np.log(np.ceil(count * self._shares))[:, None], axis=0) - np.log(self._scale).sum()


def with_tails(
    sample: Weighted,
    source: LogDensity,
    guide: Weighted,
    posterior: LogDensity,
    wanted: int,
    generator: np.random.Generator,
) -> Weighted:
    """The sample, whose points have ln `source` per volume, and as many more as the `wanted` effective size takes.

    The mixtures are fitted to the `guide`, which must be other points: their own would count too little.
    """
    count, dimensions = int(_POINTS_PER_ROUND * wanted), sample.points.shape[1]
    mixtures = [_Mixture(guide, max(each * dimensions, 1), power, generator) for each, power in _MIXTURES]

    def of_a_round(points: Array) -> Array:
        return logsumexp([one.log_density(points, count) for one in mixtures], axis=0)

    for rounds in range(1, _MOST_ROUNDS + 1):
        new = np.vstack([one.draws(count) for one in mixtures])
        new = new[((new > 0) & (new < 1)).all(axis=1)]
        old = np.logaddexp(sample.log_density, of_a_round(sample.points))
        sample = Weighted(
            np.vstack([sample.points, new]),
            np.append(sample.heights, posterior(new)),
            np.append(old, np.logaddexp(source(new), of_a_round(new) + np.log(rounds))),
        )
        if sample.effective_size >= wanted:
            break
    return sample
