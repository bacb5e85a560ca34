"""The joint likelihood of all measured tables, as a function of the free parameters θ.

A table's *rows* are its measured numbers dᵢ, with the errors σᵢ. If the halo predicts mᵢ(θ) for them, the table adds

    χ² = Σᵢ [(f mᵢ − dᵢ)/σᵢ]² + [ln f / ln(1 + s)]²,

where the factor f stands for its scale error s, the relative error common to all its rows. `observations/residuals.py`
has those terms, and the ones of upper limits. χ² is taken at the best f, while L ∝ ∫ exp(−χ²/2) d ln f.

m comes from the *convolution*, the fast and approximate model of the halo. Where that may be off, a `correction` from a
Monte Carlo simulation multiplies m, and adds its noise to σ. `settling.py` finds it, as a *patch* around each minimum.

A parameter's *value* is in the unit of its config key. Its *coordinate* runs from 0 to 1 across its prior.
"""

import copy
import json
from collections import deque
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from subluminal.config.priors import Prior
from subluminal.config.slices import AMPLITUDES
from subluminal.config.source import build_halo
from subluminal.config.surroundings import check_point
from subluminal.errors import StageError
from subluminal.fitting.correction import Correction, Patch
from subluminal.numerics.arrays import Array
from subluminal.observations.measurement import Measurement
from subluminal.observations.predictor import Predictor
from subluminal.observations.residuals import Comparison, Residuals
from subluminal.observations.survey import predictor_for
from subluminal.settings import SURVEY, Settings
from subluminal.transport.tables import StoredTable, Tables, model_named

# A halo's calculation raises one of these where it is asked for parameters past its range.
OUT_OF_RANGE = (ArithmeticError, ValueError, StageError)
# A prediction counts as a new call unless it differs only in amplitude from one of so many before it.
_REMEMBERED_HALOS = 16


@lru_cache(maxsize=8)
def _predictor(measured: str, model: str, table: StoredTable | None, fineness: float, model_id: int) -> Predictor:
    """Build the tables' responses once: a worker gets the likelihood anew with each task, and a sweep at each point.

    `model_id` tells a model from the one that it was registered in place of.
    """
    plain_tables, survey = json.loads(measured)
    tables = [Measurement.from_plain(plain) for plain in plain_tables]
    return predictor_for(tables, model_named(model, table and {model: table}), fineness, survey)


class JointLikelihood:
    """The likelihood of one transport model. It pickles as plain data, so that it can be sent to workers.

    The settings hold the measured tables under `observations`, and the free parameters under `fit.priors`.
    """

    calls = 0  # the number of predictions that needed a new halo
    on_call: Callable[[], None] | None = None  # it is told of each of those
    correction: Correction | None = None

    def __init__(self, settings: Settings, model: str, tables: Tables = None) -> None:
        self.settings = {key: value for key, value in settings.items() if key != "observations"}
        self.model_name = model
        self._table = (tables or {}).get(model)
        self._measured = json.dumps([settings["observations"], settings.get(SURVEY)])
        self.priors = [Prior(*prior) for prior in settings.get("fit.priors", ())]
        self._recent: deque[bytes] = deque(maxlen=_REMEMBERED_HALOS)

    def __getstate__(self) -> dict[str, Any]:
        local = ("predictor", "comparisons", "on_call")
        return {name: value for name, value in vars(self).items() if name not in local}

    def predictor_at(self, fineness: float) -> Predictor:
        """Return a predictor whose grids are so many times finer than the fit's."""
        return _predictor(self._measured, self.model_name, self._table, fineness, id(model_named(self.model_name)))

    @cached_property
    def predictor(self) -> Predictor:
        """The predictor of the tables' rows, on the fit's grids."""
        return self.predictor_at(1.0)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """For each table, the function that turns its predicted rows into residuals."""
        tables = self.predictor.tables
        return [Comparison(table) for table in (self.correction.with_noise(tables) if self.correction else tables)]

    @property
    def row_count(self) -> int:
        """The number of rows in all tables."""
        return sum(len(table.value) for table in self.predictor.tables)

    @property
    def size(self) -> int:
        """The number of `residuals`: one for each row, and one for each table's scale factor."""
        return self.row_count + len(self.predictor.tables)

    @property
    def limit_terms(self) -> Array:
        """The places among the `residuals` of the rows that have only an upper limit."""
        return np.flatnonzero(np.concatenate([np.append(table.is_limit, False) for table in self.predictor.tables]))

    def _is_a_factor(self, number: int) -> bool:
        """Return whether halving the free parameter of that number halves the injection rate."""
        values = np.array([prior.quantile(0.5) for prior in self.priors])
        halved = np.where(np.arange(values.size) == number, values / 2, values)
        try:
            whole = build_halo(self.settings_at(values)).injection_rate
            half = build_halo(self.settings_at(halved)).injection_rate
        except OUT_OF_RANGE:
            return False
        return bool(np.isclose(2 * half, whole, atol=0))

    @cached_property
    def factors(self) -> Array:
        """For each free parameter, whether it only multiplies the injection rate."""
        return np.array([prior.key in AMPLITUDES and self._is_a_factor(i) for i, prior in enumerate(self.priors)], bool)

    @cached_property
    def amplitude(self) -> int | None:
        """The number of a free parameter that only multiplies the rate, if it is not the only one that is free.

        Of several, it is one without a normal prior, as that has the longest way to go.
        """
        factors = np.flatnonzero(self.factors).tolist()
        if not factors or len(self.priors) == 1:
            return None
        return min(factors, key=lambda i: self.priors[i].mean is not None)

    @cached_property
    def shaping(self) -> Array:
        """For each free parameter, whether it shapes the halo, as all but the `amplitude` do."""
        return np.arange(len(self.priors)) != self.amplitude

    def with_priors(self, priors: list[Prior]) -> Self:
        """Return a copy with other priors on the same keys."""
        other = copy.copy(self)
        other.priors = priors
        return other

    def with_patches(self, patches: Sequence[Patch]) -> Self:
        """Return a copy that has the simulation's correction in these patches, in place of any other."""
        other = copy.copy(self)  # which drops the `comparisons`, as pickling does
        other.correction = Correction(self.predictor.tables, self.priors, patches)
        return other

    @property
    def wraps(self) -> Array:
        """For each free parameter, whether its coordinate runs around a circle."""
        return np.array([prior.wraps for prior in self.priors], bool)

    def wrapped(self, coordinates: Array, start: float = 0.0) -> Array:
        """Return the coordinates with the periodic ones moved into the turn that begins at `start`.

        With a start of −0.5, a difference of coordinates becomes the shorter way around the circle.
        """
        return np.where(self.wraps, (coordinates - start) % 1 + start, coordinates)

    def settings_at(self, values: Array) -> dict[str, Any]:
        """Return all settings, with the free parameters at these values."""
        return self.settings | {prior.key: float(value) for prior, value in zip(self.priors, values, strict=True)}

    def values_at(self, coordinates: Array) -> Array:
        """Return the free parameters' values at these coordinates. Both lie along the last axis."""
        return np.stack([prior.value_at(coordinates[..., i]) for i, prior in enumerate(self.priors)], axis=-1)

    def prior_residuals(self, values: Array) -> Array:
        """Return (θ − μ)/σ for each normal prior, and 0 for any other, along the last axis."""
        return np.stack([prior.residual(values[..., i]) for i, prior in enumerate(self.priors)], axis=-1)

    def predict(self, values: Array) -> list[Array]:
        """Return the predicted rows of each table. Raise one of `OUT_OF_RANGE` if they cannot be computed."""
        convolved = self.convolved(values)
        return self.correction(values, convolved) if self.correction else convolved

    def convolved(self, values: Array) -> list[Array]:
        """Return the same rows by the convolution alone."""
        settings = self.settings_at(values)
        check_point(settings, self.model_name)
        shape = np.asarray(values)[self.shaping].tobytes()
        if shape not in self._recent:
            self._recent.append(shape)
            self.calls += 1
            if self.on_call:
                self.on_call()
        with np.errstate(all="ignore"):  # what overflows is refused as a whole
            predicted = self.predictor(settings)
        pairs = zip(self.predictor.tables, predicted, strict=True)
        if any(((rows < 0) & table.proportional).any() for table, rows in pairs):
            raise FloatingPointError("the injected power has no finite value for these parameters")
        return predicted

    def compare(self, predicted: list[Array]) -> list[Residuals]:
        """Return each table's residuals against its predicted rows."""
        with np.errstate(all="ignore"):
            return [comparison(rows) for comparison, rows in zip(self.comparisons, predicted, strict=True)]

    def _of_each_table(self, values: Array, compute: Callable[[Comparison, Array], Any]) -> Array | None:
        """Return compute(comparison, predicted rows) for all tables, joined; or None if the model is out of range."""
        comparisons = self.comparisons  # outside, so that a fault in setting up is not taken for one of this point
        try:
            with np.errstate(all="ignore"):
                return np.hstack(list(map(compute, comparisons, self.predict(values))))
        except OUT_OF_RANGE:
            return None

    def significances(self, values: Array) -> Array | None:
        """Return each row's prediction over its error, mᵢ/σᵢ."""
        return self._of_each_table(values, lambda comparison, rows: rows / comparison.error_above)

    def residuals(self, values: Array) -> Array | None:
        """Return the terms whose squares add up to χ², at the scale factors that fit best."""
        return self._of_each_table(values, lambda comparison, rows: comparison(rows).all)

    def chi_square(self, values: Array) -> float:
        """Return χ², which is inf where the model cannot be computed."""
        residuals = self.residuals(values)
        with np.errstate(over="ignore"):
            total = np.inf if residuals is None else float(residuals @ residuals)
        return total if total < np.inf else np.inf

    def outcome(self, values: Array) -> list[float]:
        """Return ln L, marginalised over the scale factors, and then the predicted rows of all tables.

        They are −inf and 0 where the model cannot be computed.
        """
        found = self._of_each_table(values, lambda comparison, rows: np.append(comparison.log_likelihood(rows), rows))
        if found is not None:
            # Each table's part starts with its own ln L.
            starts = np.cumsum([0, *(len(table.value) + 1 for table in self.predictor.tables[:-1])])
            total = float(found[starts].sum())
            if total > -np.inf:
                return [total, *np.delete(found, starts).tolist()]
        return [-np.inf, *[0.0] * self.row_count]

    def log_likelihood(self, values: Array) -> float:
        """Return ln L, which is −inf where the model cannot be computed."""
        return self.outcome(values)[0]


def outcomes(likelihood: JointLikelihood, points: list[list[float]]) -> list[list[float]]:
    """Return ln L and the predicted rows at the coordinates of each point. It is a task for an `Evaluator`."""
    return [likelihood.outcome(values) for values in likelihood.values_at(np.array(points))]


def chi_squares(likelihood: JointLikelihood, points: list[list[float]]) -> list[float]:
    """Return χ² at the values of each point. It is a task for an `Evaluator`."""
    return [likelihood.chi_square(np.array(point)) for point in points]
