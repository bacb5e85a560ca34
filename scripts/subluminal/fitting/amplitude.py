"""The posterior of a free amplitude A, such as the efficiency, given all other parameters.

The *rows* m are the predictions of the numbers in the measured tables. A only multiplies those that are `proportional`
to it, as fluxes are, and leaves the others alone. So one halo at A₀ gives the whole curve

    q(A) ∝ exp(−χ²(m A/A₀)/2) π(A),

where π is the prior. It is tabulated over A's *coordinate*, which runs from 0 to 1 across that prior. The search for
the best fit takes the peak of q and the sampler a draw, which leaves both with one dimension less.
q only proposes, and so may be rough: the exact likelihood weighs whatever comes of it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from subluminal.fitting.likelihood import OUT_OF_RANGE, JointLikelihood
from subluminal.fitting.trapezoids import Trapezoids, trapezoids
from subluminal.numerics.arrays import Array
from subluminal.observations.measurement import Measurement
from subluminal.observations.residuals import Comparison

# The table of q over the amplitude's coordinate. Nodes are cheap and passes are not, so each pass cuts finely.
_FIRST_NODES = np.linspace(0, 1, 129)
_PIECES = 16
_TOLERANCE = 0.03  # a rough q costs the sampler only a little of its efficiency

_TRIAL_OFFSETS = np.sinh(np.linspace(-4, 4, 49))  # in σ, of the factors that are tried where there is a scale error


class _ScaledTable:
    """One table's χ² as a function of a factor on its prediction."""

    def __init__(self, table: Measurement) -> None:
        self._comparison = Comparison(replace(table, scale_error=0.0))
        self._proportional = table.proportional
        self._is_measured = ~table.is_limit
        self._scale_width = np.log1p(table.scale_error)

    def _without_scale_error(self, rows: Array, factors: Array) -> Array:
        scaled_rows = np.where(self._proportional, factors[:, None] * rows, rows)
        return (self._comparison(scaled_rows).rows ** 2).sum(axis=1)

    def _factors_near_the_data(self, rows: Array) -> Array:
        """Return factors around the one that fits best, and around the least one at which a row meets its datum."""
        slopes = self._proportional * rows / self._comparison.error_above
        data = self._proportional * self._comparison.met_at / self._comparison.error_above
        measured_slopes = slopes * self._is_measured
        best_fit = measured_slopes @ data / (measured_slopes @ measured_slopes)
        first_met = np.fmin.reduce(np.where(data > 0, data / slopes, np.nan))  # where an upper bound sets in
        factors = np.add.outer([best_fit, first_met], _TRIAL_OFFSETS / np.linalg.norm(slopes))
        return factors[(factors > 0) & (factors < np.inf)]

    def chi_square(self, rows: Array) -> Callable[[Array], Array]:
        """Return χ² as a function of factors f on these rows.

        A table may have a scale error s, which is a relative error common to all its rows. The result is then the least
        of χ²(g) + [ln(f/g)/ln(1 + s)]², over g = f and some g near the data.
        """
        if not self._scale_width:
            return lambda factors: self._without_scale_error(rows, factors)
        trials = self._factors_near_the_data(rows)
        at_trials = self._without_scale_error(rows, trials)

        def least(factors: Array) -> Array:
            rescaled = at_trials + (np.subtract.outer(np.log(factors), np.log(trials)) / self._scale_width) ** 2
            return np.minimum(self._without_scale_error(rows, factors), rescaled.min(axis=1, initial=np.inf))

        return least


class Amplitude:
    """The free amplitude of a likelihood that has one."""

    def __init__(self, likelihood: JointLikelihood) -> None:
        assert likelihood.amplitude is not None
        self._likelihood = likelihood
        self._number = likelihood.amplitude
        self._prior = likelihood.priors[self._number]
        self._reference = float(self._prior.quantile(0.5))  # A₀
        self._tables = [_ScaledTable(table) for table in likelihood.predictor.tables]

    def given(self, values: Array) -> Trapezoids | None:
        """Return q over the amplitude's coordinate, with the others at these values; None if the model fails there."""
        values = np.where(np.arange(values.size) == self._number, self._reference, values)
        try:
            predicted = self._likelihood.predict(values)
        except OUT_OF_RANGE:
            return None

        def log_density(coordinates: Array) -> Array:
            amplitudes = self._prior.value_at(coordinates)
            of_tables = sum(chi_square(amplitudes / self._reference) for chi_square in chi_squares)
            return -np.fmin(of_tables + self._prior.residual(amplitudes) ** 2, 1e300) / 2

        with np.errstate(all="ignore"):
            chi_squares = [table.chi_square(rows) for table, rows in zip(self._tables, predicted, strict=True)]
            return trapezoids(log_density, _FIRST_NODES, _TOLERANCE, _PIECES)


def best_amplitudes(likelihood: JointLikelihood, points: list[list[float]]) -> list[list[float]]:
    """Return the best amplitude's coordinate and χ² there, at each point's coordinates. It is an evaluator's task."""
    amplitude = Amplitude(likelihood)
    results = []
    for point in np.array(points):
        density = amplitude.given(likelihood.values_at(point))
        if density is None:
            results.append([0.5, np.inf])
            continue
        best = float(density.nodes[density.log_values.argmax()])
        point[likelihood.amplitude] = best
        results.append([best, likelihood.chi_square(likelihood.values_at(point))])
    return results


def drawn_amplitudes(likelihood: JointLikelihood, points: list[list[float]]) -> list[list[float]]:
    """Draw an amplitude at each point, and return its coordinate, ln q, ln L and the predicted rows.

    It is an evaluator's task. In place of the amplitude's coordinate, a point holds the quantile of q at which to draw.
    """
    amplitude = Amplitude(likelihood)
    results = []
    for point in np.array(points):
        density = amplitude.given(likelihood.values_at(point))
        if density is None:
            results.append([0.5, 0.0, -np.inf, *[0.0] * likelihood.row_count])
            continue
        quantile = float(point[likelihood.amplitude])
        drawn = float(density.quantiles(quantile))
        point[likelihood.amplitude] = drawn
        results.append([drawn, density.log_density_at(quantile), *likelihood.outcome(likelihood.values_at(point))])
    return results
