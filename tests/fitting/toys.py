"""Likelihoods on the unit cube that cost nothing, and whose evidence and moments are known in closed form."""

import numpy as np
from scipy.special import log_ndtr

from subluminal.config.priors import Prior
from subluminal.fitting import optimiser, sampler
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.likelihood import JointLikelihood


class Toy(JointLikelihood):
    row_count = 0
    limit_terms = np.empty(0, int)

    def __init__(self, count):
        self.priors, self.model_name = [Prior(f"x{i}", 0, 1) for i in range(count)], "toy"

    @property
    def size(self):
        return self.residuals(np.full(len(self.priors), 0.5)).size

    def significances(self, values):
        return np.exp(values.sum(keepdims=True))

    def outcome(self, values):
        self.calls += 1
        return [-self.chi_square(values) / 2]

    def posterior(self, seed, live_points=300):
        evaluate = Evaluator(self)
        return sampler.sample(evaluate, optimiser.search(evaluate, seed).minima, live_points, seed)


class TwoModes(Toy):
    """Gaussians of equal evidence at 0.3 and 0.8 in every parameter. It cannot be computed past x0 = 0.95."""

    def __init__(self, wide=0.03, narrow=0.003, count=2):
        super().__init__(count)
        self.wide, self.narrow, self.handicap = wide, narrow, np.sqrt(2 * count * np.log(wide / narrow))
        self.log_evidence = np.log(2) + count / 2 * np.log(2 * np.pi * narrow**2)

    def residuals(self, values):
        if values[0] > 0.95:
            return None
        narrow, wide = np.append((values - 0.8) / self.narrow, 0), np.append((values - 0.3) / self.wide, self.handicap)
        return narrow if narrow @ narrow < wide @ wide else wide


class Spike(Toy):
    """A narrow Gaussian on a flat plateau. Each holds half of the evidence, and no slope leads to the first."""

    WIDTH = 0.005

    def __init__(self):
        super().__init__(2)
        self.log_evidence = np.log(4 * np.pi * self.WIDTH**2)

    def residuals(self, values):
        spike, plateau = (values - 0.63) / self.WIDTH, np.sqrt(-2 * np.log(2 * np.pi * self.WIDTH**2))
        return np.append(spike, 0) if spike @ spike < plateau**2 else np.array([0, 0, plateau])


class CurvedValley(Toy):
    """x0 is normal, and each other parameter follows a parabola of it, so that the Jacobian is 1."""

    LENGTH, WIDTH, SLOPES, BENDS = 0.08, 0.004, np.array([0.5, -0.4, 0.0, 0.3]), np.array([1.5, 1.0, -2.0, -1.2])

    def __init__(self):
        super().__init__(5)
        self.log_evidence = 2.5 * np.log(2 * np.pi) + np.log(self.LENGTH * self.WIDTH**4)
        across = self.WIDTH**2 + (self.SLOPES * self.LENGTH) ** 2 + 2 * (self.BENDS * self.LENGTH**2) ** 2
        self.spreads = np.sqrt(np.append(self.LENGTH**2, across))

    def widths(self):
        """Of the 68% intervals, from a million direct draws."""
        along, *across = np.random.default_rng(0).normal(size=(5, 10**6, 1))
        along = along * self.LENGTH
        draws = np.hstack([along, self.SLOPES * along + self.BENDS * along**2 + self.WIDTH * np.hstack(across)])
        return np.ptp(np.percentile(draws, [15.865, 84.135], axis=0), axis=0)

    def residuals(self, values):
        along = values[0] - 0.5
        floor = 0.5 + self.SLOPES * along + self.BENDS * along**2
        return np.append(along / self.LENGTH, (values[1:] - floor) / self.WIDTH)


class Sheet(Toy):
    """The first `measured` parameters follow a curved function of the others, which stay uniform."""

    def __init__(self, count, measured, width=0.004):
        super().__init__(count)
        self.measured, self.width, self.log_evidence = measured, width, measured * np.log(np.sqrt(2 * np.pi) * width)
        self.slopes = np.random.default_rng(5).normal(size=(2, measured, count - measured)) / np.sqrt(count - measured)

    def residuals(self, values):
        tilt, bend = self.slopes @ (values[self.measured :] - 0.5)
        return (values[: self.measured] - 0.5 - 0.25 * np.tanh(1.5 * tilt + 2 * bend**2)) / self.width


class Product(Toy):
    """The data give x0·x1 to 2%, and a normal prior gives x1 to 10%: a thin valley whose tips are easily lost."""

    def __init__(self):
        super().__init__(2)
        self.priors = [Prior("x0", 1e-2, 100, log=True), Prior("x1", 1e-100, 1e100, mean=1, sigma=0.1)]

    def residuals(self, values):
        return np.array([(values.prod() - 1) / 0.02])

    def significances(self, values):
        return np.array([values.prod() / 0.02])


class Corner(Toy):
    """A Gaussian whose centre lies 30σ outside the priors, in both parameters."""

    def __init__(self):
        super().__init__(2)
        self.log_evidence = 2 * (log_ndtr(-30) + np.log(np.sqrt(2 * np.pi) * 0.001))

    def residuals(self, values):
        return np.array([(values[0] + 0.03) / 0.001, (1.03 - values[1]) / 0.001])


class Compass(Toy):
    """An angle with a solution at `centre` ± `width` deg, and its twin half a turn on, which is `worse` in χ².

    A second parameter follows the angle, to 0.02.
    """

    def __init__(self, centre, width, worse, low=0, count=2, posterior=True):
        super().__init__(count)
        self.centre, self.width, self.worse = centre, width, worse
        self.priors[0] = Prior("angle", low, low + 360, axis_unit="deg", period=360)
        self.settings = {"fit.seed": 1, "fit.posterior": posterior, "fit.live_points": 300}

    def of_the_angle(self, angle):
        turn = np.radians(angle - self.centre)
        chord = np.sqrt(self.worse) / 2 * np.array([np.sin(turn), 1 - np.cos(turn)])
        return np.array([np.sin(turn) / np.radians(self.width), *chord])

    def residuals(self, values):
        follows = (values[1:] - 0.5 - 0.2 * np.sin(np.radians(values[0] - self.centre))) / 0.02
        return np.append(self.of_the_angle(values[0]), follows)

    def significances(self, values):
        return np.exp([np.sin(np.radians(values[0])), np.cos(np.radians(values[0])), *values[1:]])

    def by_quadrature(self, start):
        """ln of the evidence, and the angle's 16%, 50% and 84% points in the turn from `start`."""
        angles = start + (np.arange(36_000) + 0.5) / 100
        heights = np.exp(-(self.of_the_angle(angles) ** 2).sum(axis=0) / 2)
        others = (len(self.priors) - 1) * np.log(np.sqrt(2 * np.pi) * 0.02)
        points = np.interp([0.15865, 0.5, 0.84135], np.cumsum(heights) / heights.sum(), angles)
        return np.log(heights.mean()) + others, points
