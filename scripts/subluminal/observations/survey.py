"""What the pulsars of a survey predict together."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from subluminal.config.slices import AMPLITUDES
from subluminal.config.source import build_halo
from subluminal.halo.density import Approximation
from subluminal.halo.simulated.plan import Plan
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.cache import recall
from subluminal.observations.measurement import Measurement
from subluminal.observations.predictor import Estimate, Predictor, error_of_convolution
from subluminal.settings import SURVEY, Settings
from subluminal.transport.model import TransportModel


def _slot(*inputs: Any) -> list[Any]:
    return []


def _sum_of(estimates: Sequence[Estimate]) -> Estimate:
    """Return the sum over pulsars. Their noise adds linearly too, since all simulations have the same seed."""
    kinds = dict.fromkeys(one for estimate in estimates for one in estimate.errors)
    errors = {one: np.sum([each.errors[one] for each in estimates if one in each.errors], axis=0) for one in kinds}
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
        self.tables, self.model, self._pulsars, groups = tables, model, survey["pulsars"], defaultdict(list)
        self._observed = survey["observed"]
        for table in tables:
            groups[self._observed.get(table.name)].append(table)
        self._of_pulsar = {name: Predictor(group, model, fineness) for name, group in groups.items()}
        self._at_earth = self._of_pulsar.pop(None, None)

    def settings_for(self, table: Measurement, settings: Settings) -> Settings:
        return {**settings, **self._pulsars.get(self._observed.get(table.name), {})}

    def plan(self, settings: Settings) -> Plan | None:
        return super().plan({**settings, **next(iter(self._pulsars.values()))})

    def _rate(self, settings: Settings) -> float:
        return build_halo({**settings, **next(iter(self._pulsars.values()))}).injection_rate

    def _summed(self, at_earth: Predictor, settings: Settings) -> list[Array]:
        """Kept at unit amplitudes, so that another efficiency needs no new halo."""
        unit = {key: value for key, value in settings.items() if key != SURVEY}
        unit |= {key: 1.0 for key in AMPLITUDES if settings.get(key)}
        if not (slot := recall(_slot, self, text := json.dumps(unit, sort_keys=True))):
            each = [at_earth(unit | own) for own in self._pulsars.values()]
            slot = recall(_slot, self, text)  # the pulsars' own results may have pushed the first one out
            slot[:] = [np.sum(rows, axis=0) / self._rate(unit) for rows in zip(*each, strict=True)]
        rate = self._rate(settings)
        return [rate * rows for rows in slot]

    def errors(self, settings: Settings) -> list[dict[Approximation, Array]]:
        found: dict[str, dict[Approximation, Array]] = {table.name: {} for table in self.tables}
        parts = [(predictor, self._pulsars[name]) for name, predictor in self._of_pulsar.items()]
        parts += [(self._at_earth, own) for own in self._pulsars.values() if self._at_earth]
        for predictor, own in parts:
            for table, errors in zip(predictor.tables, predictor.errors({**settings, **own}), strict=True):
                found[table.name] |= {one: found[table.name].get(one, 0) + rows for one, rows in errors.items()}
        return list(found.values())

    def _simulated_sum(self, at_earth: Predictor, settings: Settings, allowed: Mapping[str, Values]) -> list[Estimate]:
        """Return the particles at Earth, with a simulation only of the pulsars whose error matters in the sum."""
        names = [table.name for table in at_earth.tables]
        pulsars = [{**settings, **own} for own in self._pulsars.values()]
        each = [at_earth.simulated(own, dict.fromkeys(names, np.inf)) for own in pulsars]
        errors = [np.hstack([error_of_convolution(one.errors) + 0 * one.rows for one in own]) for own in each]
        if not ((plan := self.plan(settings)) and plan.always):  # or else they are all simulated by now
            for number in _to_simulate(errors / np.hstack([allowed[name] for name in names]).clip(1e-300)):
                each[number] = at_earth.simulated(pulsars[number], dict.fromkeys(names, 0.0))
        return [_sum_of(of_table) for of_table in zip(*each, strict=True)]

    def simulated(self, settings: Settings, allowed: Mapping[str, Values]) -> list[Estimate]:
        parts = [
            (one, one.simulated({**settings, **self._pulsars[name]}, allowed)) for name, one in self._of_pulsar.items()
        ]
        if self._at_earth:
            parts.append((self._at_earth, self._simulated_sum(self._at_earth, settings, allowed)))
        found = {table.name: own for one, of_tables in parts for table, own in zip(one.tables, of_tables, strict=True)}
        return [found[table.name] for table in self.tables]

    def __call__(self, settings: Settings) -> list[Array]:
        parts = [(one, one({**settings, **self._pulsars[name]})) for name, one in self._of_pulsar.items()]
        if self._at_earth:
            parts.append((self._at_earth, self._summed(self._at_earth, settings)))
        found = {table.name: rows for one, rows_of in parts for table, rows in zip(one.tables, rows_of, strict=True)}
        return [found[table.name] for table in self.tables]


def predictor_for(
    tables: Sequence[Measurement], model: TransportModel, fineness: float, survey: Mapping[str, Any] | None
) -> Predictor:
    """Of one pulsar, or of a survey's."""
    return SurveyPredictor(tables, model, fineness, survey) if survey else Predictor(tables, model, fineness)
