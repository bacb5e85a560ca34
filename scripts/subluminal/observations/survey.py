"""What the pulsars of a survey predict for the rows of measured tables.

A table of photons or neutrinos is of one pulsar. A row of particles at Earth is the sum over all pulsars p,

    m = Σₚ mₚ,  with the error  δm = Σₚ δmₚ.

Each mₚ comes from an ordinary `Predictor`, with that pulsar's own settings laid over the shared ones. It is the fast
calculation, the *convolution*, unless its error matters in the sum. To decide that, the pulsars are sorted by their
greatest δmₚ over the error that the row allows. They keep the convolution for as long as the running sum of δmₚ is
allowed in every row. The rest get a Monte Carlo simulation, and all do if its `Plan` says `always`.
"""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from subluminal.config.slices import AMPLITUDES
from subluminal.config.source import build_halo
from subluminal.halo.approximations import Approximation
from subluminal.halo.simulated.plan import Plan
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.cache import recall
from subluminal.observations.measurement import Measurement
from subluminal.observations.predictor import Estimate, Predictor, error_of_convolution
from subluminal.settings import SURVEY, Settings
from subluminal.transport.model import TransportModel

Result = TypeVar("Result")


def _slot(*inputs: Any) -> list[Any]:
    """Return an empty list. `recall` keeps one for each set of inputs, and its caller fills it."""
    return []


def _sum_of(estimates: Sequence[Estimate]) -> Estimate:
    """Return the sum over pulsars. Their noise adds linearly too, since all simulations have the same seed."""
    causes = dict.fromkeys(cause for estimate in estimates for cause in estimate.errors)
    errors = {
        cause: np.sum([estimate.errors[cause] for estimate in estimates if cause in estimate.errors], axis=0)
        for cause in causes
    }
    return Estimate(np.sum([estimate.rows for estimate in estimates], axis=0), errors)


def _to_simulate(shares: Array) -> Array:
    """Return the pulsars to simulate, from their errors[pulsar, row] as shares of what each row's sum may have.

    Those with the least errors are left to the convolution, for as long as the sum of their errors is allowed.
    """
    order = shares.max(axis=1).argsort(kind="stable")
    return order[(shares[order].cumsum(axis=0) > 1).any(axis=1)]


class SurveyPredictor(Predictor):
    """Particles at Earth are the sum over all pulsars. A table of photons or neutrinos is of one of them.

    `survey` has each pulsar's own settings under `pulsars`, and under `observed` the pulsar of each such table.
    """

    def __init__(
        self, tables: Sequence[Measurement], model: TransportModel, fineness: float, survey: Mapping[str, Any]
    ) -> None:
        self.tables = tables
        self.model = model
        self._pulsars = survey["pulsars"]
        self._observed = survey["observed"]

        # Each observed pulsar gets a predictor of its tables. Those of particles at Earth have the pulsar None.
        groups = defaultdict(list)
        for table in tables:
            groups[self._observed.get(table.name)].append(table)
        self._of_pulsar = {name: Predictor(group, model, fineness) for name, group in groups.items()}
        self._at_earth = self._of_pulsar.pop(None, None)

    def settings_for(self, table: Measurement, settings: Settings) -> Settings:
        return {**settings, **self._pulsars.get(self._observed.get(table.name), {})}

    def plan(self, settings: Settings) -> Plan | None:
        return super().plan({**settings, **next(iter(self._pulsars.values()))})

    def _rate(self, settings: Settings) -> float:
        """Return the first pulsar's injection rate. The efficiency scales every pulsar's rate as it does this one."""
        return build_halo({**settings, **next(iter(self._pulsars.values()))}).injection_rate

    def _summed(self, at_earth: Predictor, settings: Settings) -> list[Array]:
        """Return the rows of each table at Earth, summed over the pulsars.

        An *amplitude* is a setting that only scales the injection, such as the efficiency. The sum is computed with
        those at 1 and kept per unit of the rate, so that another amplitude needs no new halo.
        """
        unit = {key: value for key, value in settings.items() if key != SURVEY}
        unit |= {key: 1.0 for key in AMPLITUDES if settings.get(key)}
        text = json.dumps(unit, sort_keys=True)
        slot = recall(_slot, self, text)
        if not slot:
            by_pulsar = [at_earth(unit | own) for own in self._pulsars.values()]
            slot = recall(_slot, self, text)  # the pulsars' own results may have pushed the first one out
            slot[:] = [np.sum(rows, axis=0) / self._rate(unit) for rows in zip(*by_pulsar, strict=True)]
        rate = self._rate(settings)
        return [rate * rows for rows in slot]

    def errors(self, settings: Settings) -> list[dict[Approximation, Array]]:
        """Return the absolute errors of each table's rows by their cause, summed over the pulsars that add to it."""
        found: dict[str, dict[Approximation, Array]] = {table.name: {} for table in self.tables}
        parts = [(predictor, self._pulsars[name]) for name, predictor in self._of_pulsar.items()]
        parts += [(self._at_earth, own) for own in self._pulsars.values() if self._at_earth]
        for predictor, own in parts:
            for table, errors in zip(predictor.tables, predictor.errors({**settings, **own}), strict=True):
                found[table.name] |= {cause: found[table.name].get(cause, 0) + rows for cause, rows in errors.items()}
        return list(found.values())

    def _simulated_sum(self, at_earth: Predictor, settings: Settings, allowed: Mapping[str, Values]) -> list[Estimate]:
        """Return the particles at Earth, with a simulation only of the pulsars whose error matters in the sum."""
        names = [table.name for table in at_earth.tables]
        pulsars = [{**settings, **own} for own in self._pulsars.values()]
        # Allowing any error gives the convolution's estimates, and allowing none gives the simulation's.
        by_pulsar = [at_earth.simulated(own, dict.fromkeys(names, np.inf)) for own in pulsars]
        errors = [
            np.hstack([error_of_convolution(estimate.errors) + 0 * estimate.rows for estimate in estimates])
            for estimates in by_pulsar
        ]
        plan = self.plan(settings)
        if not (plan and plan.always):  # or else they are all simulated by now
            shares = errors / np.hstack([allowed[name] for name in names]).clip(1e-300)
            for number in _to_simulate(shares):
                by_pulsar[number] = at_earth.simulated(pulsars[number], dict.fromkeys(names, 0.0))
        return [_sum_of(of_table) for of_table in zip(*by_pulsar, strict=True)]

    def _in_order(self, parts: Sequence[tuple[Predictor, Sequence[Result]]]) -> list[Result]:
        """Return the results that several predictors gave for their own tables, in the order of all tables."""
        by_name = {}
        for predictor, results in parts:
            for table, result in zip(predictor.tables, results, strict=True):
                by_name[table.name] = result
        return [by_name[table.name] for table in self.tables]

    def simulated(self, settings: Settings, allowed: Mapping[str, Values]) -> list[Estimate]:
        """Return each table's rows with their errors. They are simulated where more is off than is `allowed`."""
        parts = [
            (predictor, predictor.simulated({**settings, **self._pulsars[name]}, allowed))
            for name, predictor in self._of_pulsar.items()
        ]
        if self._at_earth:
            parts.append((self._at_earth, self._simulated_sum(self._at_earth, settings, allowed)))
        return self._in_order(parts)

    def __call__(self, settings: Settings) -> list[Array]:
        """Return each table's rows, as the convolution predicts them."""
        parts = [
            (predictor, predictor({**settings, **self._pulsars[name]})) for name, predictor in self._of_pulsar.items()
        ]
        if self._at_earth:
            parts.append((self._at_earth, self._summed(self._at_earth, settings)))
        return self._in_order(parts)


def predictor_for(
    tables: Sequence[Measurement], model: TransportModel, fineness: float, survey: Mapping[str, Any] | None
) -> Predictor:
    """Return the predictor of these tables for a single pulsar, or for the pulsars of a `survey`."""
    return SurveyPredictor(tables, model, fineness, survey) if survey else Predictor(tables, model, fineness)
