"""A free amplitude, such as the efficiency, given all other parameters. It only multiplies rows, so it costs no halo.

The survey takes its best value and the sampler a draw, which leaves both with one dimension less and no valley along
it. The density here only proposes: the true likelihood weighs whatever comes of it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from subluminal.fitting.likelihood import OUT_OF_RANGE, JointLikelihood
from subluminal.fitting.trapezoids import Trapezoids, trapezoids
from subluminal.numerics.arrays import Array
from subluminal.observations.measurement import Measurement
from subluminal.observations.residuals import Comparison

_FIRST_NODES, _PIECES, _TOLERANCE = np.linspace(0, 1, 129), 16, 0.03
_AROUND_THE_PEAK = np.sinh(np.linspace(-4, 4, 49))  # in σ


class _ScaledTable:
    """A table's χ² against a factor on its prediction."""

    def __init__(self, table: Measurement) -> None:
        self._comparison, self._proportional = Comparison(replace(table, scale_error=0.0)), table.proportional
        self._is_measured = ~table.is_limit
        self._width = np.log1p(table.scale_error)

    def _plain(self, rows: Array, factors: Array) -> Array:
        return (self._comparison(np.where(self._proportional, factors[:, None] * rows, rows)).rows ** 2).sum(axis=1)

    def chi_square(self, rows: Array) -> Callable[[Array], Array]:
        """With a scale error, roughly the least over its factor, which is 1 or takes the rows to near the data."""
        if not self._width:
            return lambda factors: self._plain(rows, factors)
        slopes = self._proportional * rows / self._comparison.error_above
        data = self._proportional * self._comparison.met_at / self._comparison.error_above
        measured_slopes = slopes * self._is_measured
        best_fit = measured_slopes @ data / (measured_slopes @ measured_slopes)
        first_met = np.fmin.reduce(np.where(data > 0, data / slopes, np.nan))  # where a ceiling or a limit sets in
        near = np.add.outer([best_fit, first_met], _AROUND_THE_PEAK / np.linalg.norm(slopes))
        near = near[(near > 0) & (near < np.inf)]
        heights = self._plain(rows, near)

        def least(factors: Array) -> Array:
            moved = heights + (np.subtract.outer(np.log(factors), np.log(near)) / self._width) ** 2
            return np.minimum(self._plain(rows, factors), moved.min(axis=1, initial=np.inf))

        return least


class Amplitude:
    """That of a likelihood which has one."""

    def __init__(self, likelihood: JointLikelihood) -> None:
        assert likelihood.amplitude is not None
        self._likelihood, self._number = likelihood, likelihood.amplitude
        self._prior = likelihood.priors[self._number]
        self._usual = float(self._prior.quantile(0.5))
        self._tables = [_ScaledTable(table) for table in likelihood.predictor.tables]

    def given(self, values: Array) -> Trapezoids | None:
        """Its posterior over its coordinate, with the others at these values; None where that cannot be computed."""
        values = np.where(np.arange(values.size) == self._number, self._usual, values)
        try:
            predicted = self._likelihood.predict(values)
        except OUT_OF_RANGE:
            return None

        def log_density(coordinates: Array) -> Array:
            amplitudes = self._prior.value_at(coordinates)
            total = sum(part(amplitudes / self._usual) for part in parts) + self._prior.residual(amplitudes) ** 2
            return -np.fmin(total, 1e300) / 2

        with np.errstate(all="ignore"):
            parts = [table.chi_square(rows) for table, rows in zip(self._tables, predicted, strict=True)]
            return trapezoids(log_density, _FIRST_NODES, _TOLERANCE, _PIECES)


def best_amplitudes(likelihood: JointLikelihood, points: list[list[float]]) -> list[list[float]]:
    """A task: for the coordinates of each point, that of the best amplitude, and χ² there."""
    amplitude, results = Amplitude(likelihood), []
    for point in np.array(points):
        if (density := amplitude.given(likelihood.values_at(point))) is None:
            results.append([0.5, np.inf])
            continue
        point[likelihood.amplitude] = best = float(density.nodes[density.logs.argmax()])
        results.append([best, likelihood.chi_square(likelihood.values_at(point))])
    return results


def drawn_amplitudes(likelihood: JointLikelihood, points: list[list[float]]) -> list[list[float]]:
    """A task. Each point's coordinates hold, in place of the amplitude's, the quantile at which to draw that.

    It gives the coordinate drawn, ln of the density that it was drawn from, ln L and the predicted rows.
    """
    amplitude, results = Amplitude(likelihood), []
    for point in np.array(points):
        if (density := amplitude.given(likelihood.values_at(point))) is None:
            results.append([0.5, 0.0, -np.inf, *[0.0] * likelihood.row_count])
            continue
        share = float(point[likelihood.amplitude])
        point[likelihood.amplitude] = drawn = float(density.quantiles(share))
        results.append([drawn, density.log_density_at(share), *likelihood.outcome(likelihood.values_at(point))])
    return results
