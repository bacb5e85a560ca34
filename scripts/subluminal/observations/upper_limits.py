"""The likelihood of a row that has only an upper limit.

Such a row was published as U = σ(z + s). Here z is the normal quantile of the limit's confidence, σ is the row's error,
and s is its measured significance, which was too low for a detection. Neither σ nor s is known, so the likelihood of a
prediction m is averaged over s. With x = m/U,

    L(x) = ∫ exp{−[s − (z + s) x]²/2} ds,  from s = −1 to 2.

L first rises with x, so that many limits would together fake a detection. It is therefore capped at L(0).

A table that gives values for its rows above 2σ, and limits for the others, has picked out its upward fluctuations. Only
the chance that the other rows stayed below 2σ makes up for that. With Φ the normal distribution function, it is

    P(x) = Φ(2 − m/σ),  where σ is taken as U/(z + 0.3).

In such a table the limits together therefore have the lesser of the products Π L(x)/L(0) and Π P(x)/P(0).
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtri

from subluminal.numerics.arrays import Array

_LEAST_SIGNIFICANCE = -1.0
_DETECTION_SIGNIFICANCE = 2.0
# A limit is positive, so s > −z. Below a confidence of 89%, the average starts at this share of −z and not at −1.
_DEEPEST_DEFICIT = 0.8
# The mean s of an empty row below 2σ, if a deficit gets the limit of a measured 0, is about this.
_USUAL_SIGNIFICANCE = 0.3
_NEAR_THE_LIMIT = 1e-7  # the closed form is 0/0 at x = 1, so it is taken this far from there
_FARTHEST = 1e150  # in x; the square of a greater one would overflow


class LimitLikelihood:
    """The term in χ² of an upper limit with that one-sided confidence.

    Attributes
    ----------
    quantile : float
        The normal quantile z of the confidence.
    onset : float
        The ratio x of the prediction to the limit up to which the term is 0. It is 0.63 for a limit at 95%.
    """

    def __init__(self, confidence: float) -> None:
        self.quantile = float(ndtri(confidence))
        self._least_significance = max(_LEAST_SIGNIFICANCE, -_DEEPEST_DEFICIT * self.quantile)
        self._log_at_zero = float(self._log_likelihood(np.zeros(1))[0])
        self.onset = float(brentq(lambda ratio: self._uncapped(np.array([ratio]))[0], 1e-3, 100, xtol=1e-14))

    def _log_likelihood(self, ratios: Array) -> Array:
        """Return ln L(x), less a constant: L ∝ [Φ(2(1 − x) − zx) − Φ(s₀(1 − x) − zx)]/(1 − x), for the least s = s₀."""
        ratios = np.where(np.abs(ratios - 1) < _NEAR_THE_LIMIT, 1 + _NEAR_THE_LIMIT, ratios)
        of_deficit = log_ndtr(self._least_significance * (1 - ratios) - self.quantile * ratios)
        of_excess = log_ndtr(_DETECTION_SIGNIFICANCE * (1 - ratios) - self.quantile * ratios)
        log_difference = np.maximum(of_deficit, of_excess) + np.log(-np.expm1(-np.abs(of_excess - of_deficit)))
        return log_difference - np.log(np.abs(1 - ratios))

    def _uncapped(self, ratios: Array) -> Array:
        return 2 * (self._log_at_zero - self._log_likelihood(ratios))

    def chi_square(self, ratios: Array) -> Array:
        """Return −2 ln[L(x)/L(0)], or 0 where that is negative, at the ratios x of predictions to their limits."""
        terms = np.zeros(ratios.shape)
        is_felt = ~(ratios <= self.onset)  # a NaN stays one
        if is_felt.any():
            terms[is_felt] = np.maximum(self._uncapped(np.minimum(ratios[is_felt], _FARTHEST)), 0)
        return terms

    def _of_non_detection(self, ratios: Array) -> Array:
        """Return −2 ln[P(x)/P(0)]."""
        significances = (self.quantile + _USUAL_SIGNIFICANCE) * np.clip(ratios, 0, _FARTHEST)
        return 2 * (log_ndtr(_DETECTION_SIGNIFICANCE) - log_ndtr(_DETECTION_SIGNIFICANCE - significances))

    def chi_square_beside_values(self, ratios: Array) -> Array:
        """Return the terms of all limits, along the last axis, of a table that has values too.

        Their sum is the greater of the sums from L and from P. Each row has its term from P. What L adds to the sum
        is shared among the rows whose term from L is the greater, so that each term is continuous.
        """
        terms = np.maximum(self._of_non_detection(ratios), 0)
        differences = self.chi_square(ratios) - terms
        added = np.maximum(differences.sum(axis=-1, keepdims=True), 0)
        excesses = np.maximum(differences, 0)
        shares = excesses / np.maximum(excesses.sum(axis=-1, keepdims=True), np.finfo(float).tiny)
        return terms + added * shares
