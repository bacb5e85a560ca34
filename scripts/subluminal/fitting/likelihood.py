"""One fit: tables, a model, fixed settings and free keys. It is plain data, so that workers can be sent it."""

import json
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from subluminal.config.priors import Prior
from subluminal.config.surroundings import check_point
from subluminal.errors import StageError
from subluminal.numerics.arrays import Array
from subluminal.observations.measurement import Measurement
from subluminal.observations.predictor import Predictor
from subluminal.observations.residuals import Comparison, Residuals
from subluminal.settings import Settings
from subluminal.transport.tables import StoredTable, Tables, model_named

# What a method raises past its range.
OUT_OF_RANGE = (ArithmeticError, ValueError, StageError)


@lru_cache(maxsize=8)
def _predictor(measured: str, model: str, table: StoredTable | None, fineness: float) -> Predictor:
    """Kept, since a worker gets one problem with task after task, and a sweep the same tables at every point."""
    tables = [Measurement.from_plain(plain) for plain in json.loads(measured)]
    return Predictor(tables, model_named(model, table and {model: table}), fineness)


class Problem:
    """The settings hold the tables under `observations`, and the priors under `fit.priors`."""

    def __init__(self, settings: Settings, model: str, tables: Tables = None) -> None:
        self.settings = {key: value for key, value in settings.items() if key != "observations"}
        self.model_name, self._table = model, (tables or {}).get(model)
        self._measured = json.dumps(settings["observations"])
        self.priors = [Prior(*prior) for prior in settings.get("fit.priors", ())]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("predictor", "comparisons")}

    def predictor_at(self, fineness: float) -> Predictor:
        """On grids that are so many times finer than the fit's."""
        return _predictor(self._measured, self.model_name, self._table, fineness)

    @cached_property
    def predictor(self) -> Predictor:
        """The fit's own."""
        return self.predictor_at(1.0)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """One for each table."""
        return [Comparison(table) for table in self.predictor.tables]

    def settings_at(self, values: Array) -> dict[str, Any]:
        """With the free keys at these values."""
        return self.settings | {prior.key: float(value) for prior, value in zip(self.priors, values, strict=True)}

    def predict(self, values: Array) -> list[Array]:
        """The rows of each table."""
        check_point(settings := self.settings_at(values), self.model_name)
        with np.errstate(all="ignore"):  # what overflows is refused as a whole
            return self.predictor(settings)

    def compare(self, predicted: list[Array]) -> list[Residuals]:
        """Each table's residuals."""
        with np.errstate(all="ignore"):
            return [comparison(rows) for comparison, rows in zip(self.comparisons, predicted, strict=True)]

    def residuals(self, values: Array) -> Array | None:
        """Every term of χ², or None where the model cannot be computed."""
        self.comparisons  # noqa: B018, so that a fault in setting up is not taken for one of this point
        try:
            return np.concatenate([table.all for table in self.compare(self.predict(values))])
        except OUT_OF_RANGE:
            return None

    def log_likelihood(self, values: Array) -> float:
        """−χ²/2, and −inf where the model cannot be computed."""
        residuals = self.residuals(values)
        with np.errstate(over="ignore"):
            chi_square = np.inf if residuals is None else float(residuals @ residuals)
        return -chi_square / 2 if chi_square < np.inf else -np.inf


def log_likelihoods(problem: Problem, points: list[list[float]]) -> list[float]:
    """A task: ln L at each point."""
    return [problem.log_likelihood(np.array(point)) for point in points]


def predictions(problem: Problem, points: list[list[float]]) -> list[list[float]]:
    """A task: the rows of all tables, times their scale factors, at each point."""
    predicted = [problem.predict(np.array(point)) for point in points]
    return [
        np.concatenate(
            [rows * found.factor for rows, found in zip(tables, problem.compare(tables), strict=True)]
        ).tolist()
        for tables in predicted
    ]
