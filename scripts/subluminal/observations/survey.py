"""What the pulsars of a survey predict together."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from subluminal.config.slices import AMPLITUDES
from subluminal.config.source import build_halo
from subluminal.halo.density import Approximation
from subluminal.numerics.arrays import Array
from subluminal.numerics.cache import recall
from subluminal.observations.measurement import Measurement
from subluminal.observations.predictor import Predictor
from subluminal.settings import SURVEY, Settings
from subluminal.transport.model import TransportModel


def _slot(*inputs: Any) -> list[Any]:
    return []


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
