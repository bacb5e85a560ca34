"""The error of the mean D in a burst, from the transport equation with a rate that follows the cooling energy."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from subluminal.halo import mean_diffusion
from subluminal.numerics.quadrature import composite_gauss
from subluminal.transport.registry import MODELS
from tests.calibration.common import Comparison, drawn, envelope_loss, fit, stored
from tests.helpers import CONVOLVED, STEADY_LOSSES, halo_of

ENERGY = 1e5
QUANTILES = [0.05, 0.3, 0.6, 0.85, 0.96, 0.99]
_WAVES, _LONGEST_STEP = 64, 0.08  # the last in mean free paths
_MARGIN = 1.2  # the loss lets a few shells pass the envelope; at 1.1 one still passes the estimate itself


def config_for(index, share, scatterings, losses="quadratic"):
    """A config and an age at that share of the cooling time, with that many scatterings at the mean D."""
    config = {"diffusion": {"index": index}, "losses": {"model": losses}, "injection": {"cutoff": None, "index": 2}}
    if losses != "quadratic":
        config |= STEADY_LOSSES
    halo = halo_of(config)
    age = share * float(halo.losses.cooling_time(ENERGY))
    config["diffusion"]["coefficient"] = f"{2e27 * float(halo.path(ENERGY, age).rate) * age / scatterings} cm2/s"
    return config | CONVOLVED, age


def scattered_within(radii, time, depths, gradually):
    """The share of the particles that have scattered and lie within the radii, after equal steps of these depths ∫λ dt.

    Each plane wave streams in discrete directions and scatters in Legendre moments, by turns. c = 1.
    """
    reach = min(1.1 * time, 8 * np.sqrt(2 * time / 3))
    k, order = np.pi / reach * np.arange(1, _WAVES + 1), np.arange(48 if gradually else 112)
    cosines, weights = legendre.leggauss(order.size)
    to_directions = np.sqrt(weights)[:, None] * legendre.legvander(cosines, order[-1]) * np.sqrt(order + 0.5)
    decay = order * (order + 1) / 2 if gradually else np.sign(order)
    half_step = np.exp(-0.5j * time / depths.size * np.outer(cosines, k))
    waves = to_directions[:, :1] + 0 * half_step
    for depth in depths:
        moments = to_directions.T @ (waves * half_step).view(float) * np.exp(-decay * depth)[:, None]
        waves = (to_directions @ moments).view(complex) * half_step
    transform = (to_directions[:, 0] @ waves).real - (not gradually) * np.exp(-depths.sum()) * np.sinc(k * time / np.pi)
    phases, smoothing = np.outer(radii, k), np.exp(-12 * (k / k[-1]) ** 6)
    return 2 / reach * (np.sin(phases) - phases * np.cos(phases)) @ (transform * smoothing / k)


class Case(NamedTuple):
    """D ∝ E^index, after that share of the cooling time and that many scatterings at the mean D."""

    model: str
    index: float
    share: float
    scatterings: float
    losses: str = "quadratic"

    def _setting(self):
        config, age = config_for(*self[1:])
        halo = halo_of(config)
        return halo, age, halo.path(ENERGY, age)

    def shells(self):
        """The edges in free paths of shells that hold 99% of the scattered electrons, and nodes with their shares."""
        n, density = self.scatterings, MODELS[self.model].density
        r = np.linspace(0, min(n, 8 * np.sqrt(n)), 2001)[:-1]
        within = np.cumsum(r**2 * density(r, n))
        edges = np.append(0, np.interp(QUANTILES, within / within[-1], r))
        r, weights = composite_gauss(edges, 12)
        return edges, r, 4 * np.pi * r**2 * density(r, n) * weights

    def numbers(self):
        """All that the estimate depends on."""
        halo, _, path = self._setting()
        variation = mean_diffusion.Variation.along(halo, ENERGY, path.initial)
        return *variation, self.index, self.scatterings, MODELS[self.model].law.turns_gradually

    def truth(self):
        """The relative change in each shell. The mean D is solved alike, so that the solver's errors cancel."""
        (halo, age, _), n, (edges, _, shares) = self._setting(), self.scatterings, self.shells()
        ago = np.linspace(age, 0, max(400, int(n / _LONGEST_STEP)) + 1)
        depths = -np.diff(ago * halo.true_mean_rate(ENERGY, halo.losses.initial_energy(ENERGY, ago)))
        true, mean = (
            scattered_within(edges, n, one, MODELS[self.model].law.turns_gradually)
            for one in (depths, np.full(depths.size, n / depths.size))
        )
        return np.diff(true - mean) / shares.sum(axis=1)


def cases(purpose, model, losses="quadratic", count=30):
    fewest = 1 if MODELS[model].law.turns_gradually else 0.3  # the waves do not resolve a thinner shell
    draws = drawn(f"{purpose} {model} {losses}", count, (0.15, 1), (0.02, 0.75), (fewest, 100))
    return [Case(model, index, round(1 - left, 4), n, losses) for index, left, n in draws]


def comparer(chosen, truth=stored):
    """What compares the cases with the estimate, as its constants are when it is called."""
    columns = zip(*(case.numbers() for case in chosen), strict=True)
    contrast, ends, index, n, gradually = (np.array(one)[:, None, None] for one in columns)
    r, shares = (np.array([case.shells()[part] for case in chosen]) for part in (1, 2))
    errors = np.concatenate([truth(case) for case in chosen])

    def compare():
        path = mean_diffusion.Variation(contrast, ends).sensitivity(index, n, gradually)
        estimate = np.average(mean_diffusion.error_inside(path, n, r / n), axis=2, weights=shares)
        return Comparison(errors, 0 * errors, estimate.ravel())

    return compare


def main():
    models = "random_flight", "small_angle"
    compare = comparer([case for model in models for case in cases("fit", model)])
    names = "BULK_SLOPE _EARLY _EARLY_PER_INDEX _LATE _THIN_SHELL _SHELL_LASTS"
    fit(mean_diffusion, names.split(), lambda: envelope_loss(compare(), _MARGIN))
    for model in models:
        for losses in ("quadratic", "klein_nishina"):
            print(f"unseen, {model}, {losses} losses: {comparer(cases('check', model, losses, 15))()}")
