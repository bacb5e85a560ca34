"""Mixtures of Student's t that may be bent along a valley, and their fit to weighted points.

A component in d dimensions, with ν degrees of freedom, has the density

    q(x) = Γ((ν + d)/2) / [Γ(ν/2) (πν)^(d/2)] · |dz/dx| · (1 + z²/ν)^(−(ν + d)/2).

With the whitened coordinates y = W(x − centre), each zⱼ is a multiple of yⱼ less a quadratic in the y before it. That
map is triangular, so its Jacobian is constant. The quadratics reach on to a valley's tips, where no point has been yet.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, gammaln, logsumexp, ndtri

from subluminal.numerics.arrays import Array

_FREEDOM = 6  # ν; tails this heavy keep the importance weights bounded

# The fit by expectation–maximisation (EM).
_EM_STEPS = 25
_EM_TOLERANCE = 5e-3  # it stops once the mean of ln q changes by less
_POINTS_PER_TERM = 2  # the fewest effective points for each number that a component has to determine
_LEAST_MEMBERSHIP = 1e-4  # a point with less than this share of a component's largest weight is left out of it


def _terms(white: Array) -> Array:
    """Return terms[term, point] from white[parameter, point]. They are 1, y₁, y₁², y₂, y₂y₁, y₂², y₃, …"""
    factors = np.vstack([np.ones(white.shape[1]), white])
    first, second = np.tril_indices(len(factors))
    return factors[first] * factors[second]


def _linear_places(parameters: int) -> Array:
    """Return the places of y₁, y₂, … among the `_terms`."""
    return np.cumsum(np.arange(1, parameters + 1))


def _cholesky(matrix: Array) -> Array:
    """Return the Cholesky factor, also of a matrix that rounding has left singular."""
    return np.linalg.cholesky(matrix + np.diag(1e-11 * matrix.diagonal() + 1e-30))


class Component(NamedTuple):
    """One t distribution, with y = `whitening`·(x − `centre`) and z = `unbending`·terms(y)."""

    centre: Array
    whitening: Array
    unbending: Array

    @property
    def log_jacobian(self) -> float:
        """ln |dz/dx|."""
        slopes = self.unbending[:, _linear_places(self.centre.size)].diagonal()
        return float(np.linalg.slogdet(self.whitening)[1] + np.log(slopes).sum())

    def squares(self, points: Array) -> Array:
        """Return z² at points[point, parameter]."""
        white = self.whitening @ (points - self.centre).T
        return ((self.unbending @ _terms(white)) ** 2).sum(axis=0)

    def points_at(self, deviates: Array) -> Array:
        """Return the points x that have these z[point, parameter], by solving for one yⱼ after another."""
        white = np.zeros(deviates.shape[::-1])
        for j, place in enumerate(_linear_places(len(white))):
            quadratic = self.unbending[j, :place] @ _terms(white[:j])
            white[j] = ((deviates[:, j] - quadratic) / self.unbending[j, place]).clip(-1e50, 1e50)
        return self.centre + np.linalg.solve(self.whitening, white).T


def straight(centre: Array, covariance: Array) -> Component:
    """Return a component that is not bent, so that z = y."""
    term_count = (centre.size + 1) * (centre.size + 2) // 2
    return Component(centre, np.linalg.inv(_cholesky(covariance)), np.eye(term_count)[_linear_places(centre.size)])


def _bent(points: Array, weights: Array, order: Array, bending: int) -> Component:
    """Fit a component with quadratics in the first `bending` coordinates of that order, or as many as the points allow.

    It is weighted least squares: the inverse Cholesky factor of the terms' Gram matrix takes from each term what the
    earlier ones explain.
    """
    parameters = points.shape[1]
    weights = weights / weights.sum()
    effective_size = 1 / (weights @ weights)
    centre = weights @ points
    offsets = (points - centre).T[order]
    whitening = np.linalg.inv(_cholesky(offsets * weights @ offsets.T))

    while bending and effective_size < _POINTS_PER_TERM * (parameters + bending * (bending + 1) / 2):
        bending -= 1
    first, second = np.tril_indices(parameters + 1)  # the two factors of each term, of which number 0 is 1
    used = np.flatnonzero((second == 0) | (first <= min(bending, parameters - 1)))
    terms = _terms(whitening @ offsets)[used]
    linear = used.searchsorted(_linear_places(parameters))

    ridge = (second[used] > 0) / effective_size  # it shrinks the quadratic terms
    gram = terms * weights @ terms.T + np.diag(ridge + 1e-9)
    unbending = np.zeros((parameters, first.size))
    unbending[:, used] = np.linalg.inv(_cholesky(gram))[linear]
    widening = 1 + 2 * linear / effective_size  # few points seem closer to their own fit than new ones will be
    return Component(centre, whitening[:, order.argsort()], unbending / np.sqrt(widening)[:, None])


class Mixture(NamedTuple):
    """A sum of components. Its integral is the sum of their shares, which need not be 1."""

    shares: Array
    components: list[Component]

    def log_density(self, points: Array) -> Array:
        """Return ln q at points[point, parameter]."""
        dimensions = points.shape[1]
        exponent = (_FREEDOM + dimensions) / 2
        log_norm = gammaln(exponent) - gammaln(_FREEDOM / 2) - dimensions / 2 * np.log(np.pi * _FREEDOM)
        of_components = [
            component.log_jacobian - exponent * np.log1p(component.squares(points) / _FREEDOM)
            for component in self.components
        ]
        return log_norm + logsumexp(np.log(self.shares)[:, None] + of_components, axis=0)

    def draws(self, uniform: Array) -> Array:
        """Return points from uniform[point, 2 + parameters], which choose the component, the tail and the deviates."""
        chosen = np.searchsorted(np.cumsum(self.shares)[:-1], uniform[:, 0] * self.shares.sum())
        # A deviate of the t is a normal one times √(ν/χ²).
        points = ndtri(uniform[:, 2:]) * np.sqrt(_FREEDOM / chdtri(_FREEDOM, uniform[:, 1:2]))
        for number, component in enumerate(self.components):
            points[chosen == number] = component.points_at(points[chosen == number])
        return points

    def scaled(self, share: float, width: float = 1.0) -> "Mixture":
        """Return the mixture with that integral, and with components that are so many times as wide."""
        wider = [component._replace(unbending=component.unbending / width) for component in self.components]
        return Mixture(self.shares * share / self.shares.sum(), wider)


def joined(mixtures: Iterable[Mixture]) -> Mixture:
    """Return the sum of the mixtures."""
    shares, components = zip(*mixtures, strict=True)
    return Mixture(np.concatenate(shares), [component for several in components for component in several])


def _clusters(points: Array, weights: Array, count: int, generator: np.random.Generator) -> Array:
    """Return belongs[cluster, point] for at most so many clusters, whose seeds are chosen as in k-means++."""
    white = points @ _bent(points, weights, np.arange(points.shape[1]), 0).whitening.T
    squared_distances = np.empty((0, len(points)))
    odds = weights
    while len(squared_distances) < count and odds.any():
        seed = white[generator.choice(len(points), p=odds / odds.sum())]
        squared_distances = np.vstack([squared_distances, ((white - seed) ** 2).sum(axis=1)])
        odds = weights * squared_distances.min(axis=0)
    return squared_distances == squared_distances.min(axis=0)


def _best_orders(points: Array, memberships: Array, bending: int, generator: np.random.Generator) -> Array:
    """Return for each cluster the order of the coordinates that gives the narrowest component, among a few random ones.

    The order matters because a valley is a function of some coordinates and not of others.
    """
    parameters = points.shape[1]
    shuffles = [generator.permutation(parameters) for _ in range(2)]
    orders = [np.roll(shuffle, turn) for shuffle in shuffles for turn in range(parameters)]
    scores = [[_bent(points, weights, order, bending).log_jacobian for order in orders] for weights in memberships]
    return np.array(orders)[np.argmax(scores, axis=1)]


def fitted(points: Array, weights: Array, count: int, bending: int, generator: np.random.Generator) -> Mixture:
    """Fit at most `count` components, each bent by so many coordinates, by weighted EM as if they were normal."""
    memberships = _clusters(points, weights, count, generator) * weights  # [component, point]
    orders = _best_orders(points, memberships, bending, generator)
    last_score = -np.inf
    for _ in range(_EM_STEPS):
        effective_sizes = memberships.sum(axis=1) ** 2 / ((memberships**2).sum(axis=1) + 1e-300)
        kept = effective_sizes >= min(_POINTS_PER_TERM * (points.shape[1] + 1), effective_sizes.max())
        memberships = memberships[kept]
        orders = orders[kept]

        # Maximisation: fit each component to its members.
        components = []
        for membership, order in zip(memberships, orders, strict=True):
            near = membership > _LEAST_MEMBERSHIP * membership.max()
            components.append(_bent(points[near], membership[near], order, bending))
        mixture = Mixture(memberships.sum(axis=1), components)

        # Expectation: share each point's weight among the components.
        log_normals = [component.log_jacobian - component.squares(points) / 2 for component in components]
        log_parts = np.log(mixture.shares)[:, None] + log_normals
        log_total = logsumexp(log_parts, axis=0)
        memberships = np.exp(log_parts - log_total) * weights

        score = float(weights @ log_total)
        if abs(score - last_score) < _EM_TOLERANCE:
            break
        last_score = score
    return mixture
