"""The likelihood of one table, whose rows have the values dᵢ and the errors σᵢ, given the predictions mᵢ.

    χ²(f) = Σᵢ [(f mᵢ − dᵢ)/σᵢ]² + [ln f / ln(1 + s)]²

The error σᵢ is the upward one where the prediction lies above the value. The factor f is common to all rows, and has
the relative error s, the table's *scale error*. A best fit takes the least χ² over f, and a posterior takes
L ∝ ∫ exp(−χ²/2) d ln f. If s = 0, then f = 1.

Two kinds of rows have other terms:

- A *ceiling* is a table to whose values other sources may add. Its rows have no term where f mᵢ < dᵢ.
- A row with only an upper limit U has the term −2 ln[ℓ(x)/ℓ(0)], with x = f m/U and ℓ from `upper_limits.py`. That
  term is 0 up to an *onset*, x = 0.63 for a limit at 95%, where χ² has a kink. If the table has values too, its limits
  together cost at least −2 ln of the chance that their rows stayed undetected, relative to that chance without a halo.
"""

from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, subdivide
from subluminal.observations.measurement import Measurement
from subluminal.observations.upper_limits import LimitLikelihood

# Newton's method finds the best ln f.
_NEWTON_STEPS = 30  # it usually needs fewer than ten
_LARGEST_STEP = 1.0  # χ² is far from a parabola over a longer one
_CONVERGED = 1e-9  # a fit's differences of χ² must not see the last step

# The integral over the scale factor starts with panels between these multiples of each width that it has. A panel is
# cut up while χ² changes by more than the step in it, unless it lies too far above the minimum to count.
_BREAKPOINTS = np.array([-9, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 9])
_CHI_SQUARE_STEP = 8.0  # one Gauss rule follows the four e-folds of the likelihood in such a step
_NEGLIGIBLE_CHI_SQUARE = 30.0  # above the minimum; the likelihood is 3e-7 of its peak there
_PIECES = 4  # into which a steep panel is cut
_MOST_REFINEMENTS = 25  # by then a panel is as narrow as rounding allows
_ORDER = 5  # of each panel's Gauss rule
_MOST_KINKS = 8  # the first limits that a growing factor meets get an edge each; later ones bend χ² much less

# Newton's method fails at a limit's kink. There a grid closes in on the minimum, by a factor of 16 each time.
_ZOOM_GRID = np.linspace(0, 1, 33)
_ZOOMS = 6


class Residuals(NamedTuple):
    """The residual (f m − d)/σ of each row, the scale factor f, and that factor's own residual.

    For a row with only an upper limit, `rows` has the square root of its term in χ².
    """

    rows: Array
    factor: float
    of_factor: float

    @property
    def all(self) -> Array:
        """All residuals, whose squares add up to χ²."""
        return np.append(self.rows, self.of_factor)


class Comparison:
    """One table, ready to be compared with predictions.

    Attributes
    ----------
    error_above : array
        Each row's upward error. For a limit U at z standard deviations it is U/z, the scale on which the row matters.
    met_at : array
        The prediction at which each row begins to push it down: the value, or the onset of a limit's term.
    has_detections : bool
        Whether any row is measured. The limits then also say that their rows were not detected, at any prediction.
    """

    def __init__(self, table: Measurement) -> None:
        self._value = table.value
        self._per_above = np.where(table.is_limit, 0.0, 1 / table.error_high)
        self._per_below = np.where(table.is_limit | table.ceiling, 0.0, 1 / table.error_low)
        self._log_scale_error = float(np.log1p(table.scale_error))

        self._limit_rows = np.flatnonzero(table.is_limit)
        self.has_detections = not (table.ceiling or table.is_limit.all())
        self.error_above = table.error_high.copy()
        self.met_at = table.value.copy()
        if self._limit_rows.size:
            self._limit = LimitLikelihood(table.limit_confidence)
            self._origins = table.limit_origins[self._limit_rows]  # the value of no signal, which is mostly 0
            self._spans = table.value[self._limit_rows] - self._origins
            self.error_above[self._limit_rows] = self._spans / self._limit.quantile
            self.met_at[self._limit_rows] = self._origins + self._limit.onset * self._spans

    def _limit_terms(self, predicted: Array) -> Array:
        """Return the terms in χ² of the rows with only a limit, from predictions of all rows along the last axis."""
        ratios = (predicted[..., self._limit_rows] - self._origins) / self._spans
        return self._limit.chi_square_beside_values(ratios) if self.has_detections else self._limit.chi_square(ratios)

    def _kinks(self, predicted: Array) -> Array:
        """Return, in ascending order, ln of each scale factor at which a limit's term sets in."""
        rows = self._limit_rows[predicted[self._limit_rows] > 0]
        return np.sort(np.log(self.met_at[rows]) - np.log(predicted[rows]))

    def _per_error(self, predicted: Array) -> Array:
        return np.where(predicted > self._value, self._per_above, self._per_below)

    def _rows(self, predicted: Array) -> Array:
        rows = (predicted - self._value) * self._per_error(predicted)
        if self._limit_rows.size:
            rows[..., self._limit_rows] = np.sqrt(self._limit_terms(predicted))
        return rows

    def weights(self, predicted: Array, spreads: Array) -> Array:
        """Return half the second derivative of each row's term in χ², which is 1/error² for a measured row.

        For a limit it is that of the parabola through its term at the prediction and `spreads` to either side.
        """
        weights = self._per_error(predicted) ** 2
        if self._limit_rows.size:
            below, here, above = self._limit_terms(np.array([predicted - spreads, predicted, predicted + spreads]))
            bends = np.maximum(below + above - 2 * here, 0)
            squares = spreads[self._limit_rows] ** 2
            weights[self._limit_rows] = np.divide(bends, 2 * squares, out=np.zeros(bends.size), where=squares > 0)
        return weights

    def _chi_squares(self, predicted: Array, log_factors: Array) -> Array:
        rows = self._rows(np.exp(log_factors)[..., None] * predicted)
        return (rows**2).sum(axis=-1) + (log_factors / self._log_scale_error) ** 2

    def _descend(self, predicted: Array, log_factor: float) -> tuple[float, float]:
        """Return the nearest minimum of χ² in ln f and its width, both without the limits."""
        for _ in range(_NEWTON_STEPS):
            scaled = np.exp(log_factor) * predicted
            per_error = self._per_error(scaled)
            slopes = scaled * per_error
            rows = (scaled - self._value) * per_error
            stiffness = self._log_scale_error**-2
            curvature = slopes @ slopes + max(slopes @ rows, 0) + stiffness
            step = min(max((slopes @ rows + stiffness * log_factor) / curvature, -_LARGEST_STEP), _LARGEST_STEP)
            log_factor -= step
            if abs(step) < _CONVERGED:
                break
        return log_factor, curvature**-0.5

    def _held_by_limits(self, predicted: Array, log_factor: float) -> float:
        """Return the minimum of χ² in ln f, given one without the limits. They can only move it to a lower f."""
        kinks = self._kinks(predicted)
        if not kinks.size:
            return log_factor
        pushes_from = -np.inf if self.has_detections else kinks[0]  # beside values, even a faint halo costs χ²
        if log_factor <= pushes_from:
            return log_factor
        # Far below, the factor's prior alone would cost more than χ² is here.
        affordable = self._log_scale_error * np.sqrt(self._chi_squares(predicted, np.array(log_factor)))
        low = max(pushes_from, -affordable)
        high = log_factor
        for _ in range(_ZOOMS):
            grid = low + (high - low) * _ZOOM_GRID
            best = int(self._chi_squares(predicted, grid).argmin())
            low = grid[max(best - 1, 0)]
            high = grid[min(best + 1, grid.size - 1)]
        return float(grid[best])

    def _minima(self, predicted: Array) -> Array:
        """Return the places and widths of the minima in ln f. One may lie near f = 1, and another near the data."""
        slopes = predicted * self._per_above
        overlap = slopes @ (self._value * self._per_above)
        size = slopes @ slopes
        # The second start is the least-squares factor, f = Σ(m d/σ²) / Σ(m/σ)².
        starts = [0.0, float(np.log(overlap) - np.log(size))] if overlap > 0 < size else [0.0]
        minima = np.array([self._descend(predicted, start) for start in starts]).T
        if self._limit_rows.size:
            minima[0] = [self._held_by_limits(predicted, place) for place in minima[0]]
        return minima

    def __call__(self, predicted: Array) -> Residuals:
        """Return the residuals at the scale factor that fits best."""
        if not self._log_scale_error:
            return Residuals(self._rows(predicted), 1.0, 0.0)
        places = self._minima(predicted)[0]
        best = float(places[self._chi_squares(predicted, places).argmin()])
        return Residuals(self._rows(np.exp(best) * predicted), float(np.exp(best)), best / self._log_scale_error)

    def _panels(self, predicted: Array) -> tuple[Array, Array, float]:
        """Return edges in ln f, the integrals of exp(−χ²/2) between them over its peak, and the least χ²."""
        places, widths = self._minima(predicted)
        farthest = _BREAKPOINTS[[0, -1]] * self._log_scale_error  # a side may be far wider, as below a ceiling
        edges = np.unique(np.append(places[:, None] + np.outer(widths, _BREAKPOINTS), places[:, None] + farthest))
        if self._limit_rows.size:
            kinks = self._kinks(predicted)[:_MOST_KINKS]
            edges = np.union1d(edges, kinks[(edges[0] < kinks) & (kinks < edges[-1])])
        for _ in range(_MOST_REFINEMENTS):
            heights = self._chi_squares(predicted, edges)
            counts = np.minimum(heights[1:], heights[:-1]) < heights.min() + _NEGLIGIBLE_CHI_SQUARE
            if not (steep := counts & (np.abs(np.diff(heights)) > _CHI_SQUARE_STEP)).any():
                break
            edges = subdivide(edges, np.where(steep, _PIECES, 1))
        nodes, weights = composite_gauss(edges, _ORDER)
        inside = self._chi_squares(predicted, nodes)
        return edges, (weights * np.exp((inside.min() - inside) / 2)).sum(axis=1), float(inside.min())

    def log_likelihood(self, predicted: Array) -> float:
        """Return −χ²/2, or with a scale error ln ∫ exp(−χ²/2) d ln f, over the norm of the factor's prior."""
        if not self._log_scale_error:
            return -float((self._rows(predicted) ** 2).sum()) / 2
        _, integrals, least = self._panels(predicted)
        return float(np.log(integrals.sum() / (np.sqrt(2 * np.pi) * self._log_scale_error)) - least / 2)

    def factor_quantile(self, predicted: Array, share: float) -> float:
        """Return the scale factor below which that share of its posterior lies, given this prediction."""
        if not self._log_scale_error:
            return 1.0
        edges, _, least = self._panels(predicted)
        edges = subdivide(edges, np.full(edges.size - 1, 2 * _PIECES))
        masses = np.diff(edges) * np.exp((least - self._chi_squares(predicted, (edges[1:] + edges[:-1]) / 2)) / 2)
        return float(np.exp(np.interp(share * masses.sum(), np.append(0, np.cumsum(masses)), edges)))
