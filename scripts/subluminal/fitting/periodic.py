"""Where to cut the circle of a periodic parameter, so that no solution lies on the cut.

The posterior's weights wᵢ at the places xᵢ, in turns, are smoothed with a von Mises kernel,

    W(c) = Σ wᵢ exp[κ cos 2π(c − xᵢ)],

and the circle is cut where W is least.
"""

import numpy as np

from subluminal.config.priors import Prior
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.optimiser import Search, Solution, objectives_at
from subluminal.numerics.arrays import Array

_CUTS = np.arange(72) / 72  # the candidates, in turns; steps of 5° give the range round ends
_SCAN = np.arange(36) / 36  # the offsets from a solution at which the posterior is weighed
_CONCENTRATION = 10.0  # κ, which keeps a cut some 18° away from any weight
_AS_CLEAR = 1.2  # a cut with up to so many times the least W is as good


def clearest_cut(places: Array, weights: Array) -> float:
    """Return the cut, in turns, that is furthest from the weights at these places; of equal ones, the nearest to 0."""
    smoothed = np.exp(_CONCENTRATION * np.cos(2 * np.pi * (_CUTS[:, None] - places))) @ weights
    clear = _CUTS[smoothed <= _AS_CLEAR * smoothed.min()]
    return float(clear[np.minimum(clear, 1 - clear).argmin()])


def _cut(evaluate: Evaluator, solutions: list[Solution], number: int) -> float:
    """Return the cut for the parameter of that number, from a scan around the circle through each solution.

    The scan also meets modes that are too shallow to count as separate solutions.
    """
    points = np.repeat([solution.coordinates for solution in solutions], _SCAN.size, axis=0)
    points[:, number] = (points[:, number] + np.tile(_SCAN, len(solutions))) % 1
    objectives = objectives_at(evaluate, points)
    return clearest_cut(points[:, number], np.exp((objectives.min() - objectives) / 2))


def with_clear_cuts(evaluate: Evaluator, found: Search) -> tuple[list[Prior], Search]:
    """Return the priors with each whole turn moved to start at such a cut, and what was `found` in their coordinates.

    That changes neither the posterior nor the evidence. The best fit keeps its value, within the range that was given.
    """
    likelihood = evaluate.likelihood
    priors = list(likelihood.priors)
    cuts = np.zeros(len(priors))
    for number in np.flatnonzero(likelihood.wraps).tolist():
        cut = _cut(evaluate, found.solutions, number)
        best_lies_before = found.solutions[0].coordinates[number] < cut
        priors[number] = priors[number].turned(cut - 1 if best_lies_before else cut)
        cuts[number] = cut

    def moved(solutions: list[Solution]) -> list[Solution]:
        return [old._replace(coordinates=likelihood.wrapped(old.coordinates - cuts)) for old in solutions]

    return priors, found._replace(solutions=moved(found.solutions), minima=moved(found.minima))
