"""One fit: tables, a model, fixed settings and free parameters. It is plain data, so that workers can be sent it."""

import copy
import json
from collections import deque
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from subluminal.config.priors import Prior
from subluminal.config.slices import AMPLITUDES
from subluminal.config.source import build_halo
from subluminal.config.surroundings import check_point
from subluminal.errors import StageError
from subluminal.numerics.arrays import Array
from subluminal.observations.measurement import Measurement
from subluminal.observations.predictor import Predictor
from subluminal.observations.residuals import Comparison, Residuals
from subluminal.observations.survey import predictor_for
from subluminal.settings import SURVEY, Settings
from subluminal.transport.tables import StoredTable, Tables, model_named

# What a method raises past its range.
OUT_OF_RANGE = (ArithmeticError, ValueError, StageError)
_REMEMBERED_HALOS = 16


@lru_cache(maxsize=8)
def _predictor(measured: str, model: str, table: StoredTable | None, fineness: float, model_id: int) -> Predictor:
    """Kept, since a worker gets one likelihood with task after task, and a sweep the same tables at every point.

    `model_id` tells a model from the one that it was registered in place of.
    """
    plain_tables, survey = json.loads(measured)
    tables = list(map(Measurement.from_plain, plain_tables))
    return predictor_for(tables, model_named(model, table and {model: table}), fineness, survey)


class JointLikelihood:
    """The settings hold the tables under `observations`, and the priors under `fit.priors`."""

    calls = 0  # the predictions that needed a new halo

    def __init__(self, settings: Settings, model: str, tables: Tables = None) -> None:
        self.settings = {key: value for key, value in settings.items() if key != "observations"}
        self.model_name, self._table = model, (tables or {}).get(model)
        self._measured = json.dumps([settings["observations"], settings.get(SURVEY)])
        self.priors = [Prior(*prior) for prior in settings.get("fit.priors", ())]
        self._recent: deque[bytes] = deque(maxlen=_REMEMBERED_HALOS)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("predictor", "comparisons")}

    def predictor_at(self, fineness: float) -> Predictor:
        """On grids that are so many times finer than the fit's."""
        return _predictor(self._measured, self.model_name, self._table, fineness, id(model_named(self.model_name)))

    @cached_property
    def predictor(self) -> Predictor:
        """The fit's own."""
        return self.predictor_at(1.0)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """One for each table."""
        return [Comparison(table) for table in self.predictor.tables]

    @property
    def row_count(self) -> int:
        """Of all tables."""
        return sum(len(table.value) for table in self.predictor.tables)

    @property
    def size(self) -> int:
        """The number of `residuals`."""
        return self.row_count + len(self.predictor.tables)

    @property
    def limit_terms(self) -> Array:
        """The places among the `residuals` of the rows that have only an upper limit."""
        return np.flatnonzero(np.concatenate([np.append(table.is_limit, False) for table in self.predictor.tables]))

    def _is_a_factor(self, number: int) -> bool:
        values = np.array([prior.quantile(0.5) for prior in self.priors])
        halved = np.where(np.arange(values.size) == number, values / 2, values)
        try:
            whole, half = (build_halo(self.settings_at(one)).injection_rate for one in (values, halved))
        except OUT_OF_RANGE:
            return False
        return bool(np.isclose(2 * half, whole, atol=0))

    @cached_property
    def amplitude(self) -> int | None:
        """The number of a free parameter that only multiplies the rate, if it is not the only one that is free.

        Of several, it is one without a normal prior, as that has the longest way to go.
        """
        found = [i for i, prior in enumerate(self.priors) if prior.key in AMPLITUDES and self._is_a_factor(i)]
        return min(found, key=lambda i: self.priors[i].mean is not None) if found and len(self.priors) > 1 else None

    @cached_property
    def shaping(self) -> Array:
        """For each free parameter, whether it is another than the `amplitude`."""
        return np.arange(len(self.priors)) != self.amplitude

    def with_priors(self, priors: list[Prior]) -> Self:
        """A copy with other priors on the same keys."""
        other = copy.copy(self)
        other.priors = priors
        return other

    @property
    def wraps(self) -> Array:
        """For each free parameter, whether its coordinate runs around a circle."""
        return np.array([prior.wraps for prior in self.priors], bool)

    def wrapped(self, coordinates: Array, start: float = 0.0) -> Array:
        """With those that run around a circle in the turn from `start`. From −0.5, a difference is the shorter way."""
        return np.where(self.wraps, (coordinates - start) % 1 + start, coordinates)

    def settings_at(self, values: Array) -> dict[str, Any]:
        """With the free parameters at these values."""
        return self.settings | {prior.key: float(value) for prior, value in zip(self.priors, values, strict=True)}

    def values_at(self, coordinates: Array) -> Array:
        """The free parameters at the coordinates of their priors, along the last axis."""
        return np.stack([prior.value_at(coordinates[..., i]) for i, prior in enumerate(self.priors)], axis=-1)

    def prior_residuals(self, values: Array) -> Array:
        """The terms of normal priors, along the last axis."""
        return np.stack([prior.residual(values[..., i]) for i, prior in enumerate(self.priors)], axis=-1)

    def predict(self, values: Array) -> list[Array]:
        """The rows of each table."""
        check_point(settings := self.settings_at(values), self.model_name)
        if (shape := np.asarray(values)[self.shaping].tobytes()) not in self._recent:
            self._recent.append(shape)
            self.calls += 1
        with np.errstate(all="ignore"):  # what overflows is refused as a whole
            predicted = self.predictor(settings)
        pairs = zip(self.predictor.tables, predicted, strict=True)
        if any(((rows < 0) & table.proportional).any() for table, rows in pairs):
            raise FloatingPointError("the injected power has no finite value for these parameters")
        return predicted

    def compare(self, predicted: list[Array]) -> list[Residuals]:
        """Each table's residuals."""
        with np.errstate(all="ignore"):
            return [comparison(rows) for comparison, rows in zip(self.comparisons, predicted, strict=True)]

    def _of_each_table(self, values: Array, compute: Callable[[Comparison, Array], Any]) -> Array | None:
        """Its results joined, or None where the model cannot be computed."""
        comparisons = self.comparisons  # outside, so that a fault in setting up is not taken for one of this point
        try:
            with np.errstate(all="ignore"):
                return np.hstack(list(map(compute, comparisons, self.predict(values))))
        except OUT_OF_RANGE:
            return None

    def significances(self, values: Array) -> Array | None:
        """Each row's prediction over its error."""
        return self._of_each_table(values, lambda comparison, rows: rows / comparison.error_above)

    def residuals(self, values: Array) -> Array | None:
        """Every term of χ², at the scale factors that fit best."""
        return self._of_each_table(values, lambda comparison, rows: comparison(rows).all)

    def chi_square(self, values: Array) -> float:
        """The sum of their squares, and inf where the model cannot be computed."""
        residuals = self.residuals(values)
        with np.errstate(over="ignore"):
            total = np.inf if residuals is None else float(residuals @ residuals)
        return total if total < np.inf else np.inf

    def outcome(self, values: Array) -> list[float]:
        """ln L, marginalised over the scale factors, and then the predicted rows of all tables.

        They are −inf and 0 where the model cannot be computed.
        """
        found = self._of_each_table(values, lambda one, rows: np.append(one.log_likelihood(rows), rows))
        if found is not None:
            starts = np.cumsum([0, *(len(table.value) + 1 for table in self.predictor.tables[:-1])])
            if (total := float(found[starts].sum())) > -np.inf:
                return [total, *np.delete(found, starts).tolist()]
        return [-np.inf, *[0.0] * self.row_count]

    def log_likelihood(self, values: Array) -> float:
        """The first of the `outcome`."""
        return self.outcome(values)[0]


def outcomes(likelihood: JointLikelihood, points: list[list[float]]) -> list[list[float]]:
    """A task: ln L and the rows, at the coordinates of each point."""
    return [likelihood.outcome(values) for values in likelihood.values_at(np.array(points))]


def chi_squares(likelihood: JointLikelihood, points: list[list[float]]) -> list[float]:
    """A task: χ² at each point."""
    return [likelihood.chi_square(np.array(point)) for point in points]
