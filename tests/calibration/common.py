"""What the calibrations share: drawing cases, keeping simulations, and judging an estimate of an error."""

import tempfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from subluminal import load_config
from subluminal.config.building import build_density, build_scene
from subluminal.config.source import build_halo
from subluminal.settings import grid_values
from subluminal.transport.registry import MODELS

STORE = Path(tempfile.gettempdir(), "subluminal-calibration")
THRESHOLD = 0.01  # results warn above it


def drawn(purpose, count, *ranges):
    """Cases that fill the ranges evenly in the logarithm, rounded to three digits. Each purpose has its own."""
    shares = qmc.LatinHypercube(len(ranges), seed=zlib.crc32(purpose.encode())).random(count)
    values = np.exp(qmc.scale(shares, *np.log(ranges).T))
    return [tuple(float(f"{value:.3g}") for value in row) for row in values]


def scene_of(config, model, **changes):
    """At the config's photon energies, with these changes to the halo."""
    settings = load_config(config).settings()
    density = build_density(settings, MODELS[model], replace(build_halo(settings), **changes))
    return build_scene(settings, density, grid_values(settings["gamma.energies"]))


def stored(case):
    """`case.truth()`, computed once. Delete the STORE after a change to the simulation."""
    if not (path := STORE / f"{case}.npy").exists():
        STORE.mkdir(exist_ok=True)
        np.save(path, case.truth())
    return np.load(path)


class Comparison(NamedTuple):
    """The truth over the fast model less 1, its standard error, and the model's own estimate of its error."""

    error: np.ndarray
    noise: np.ndarray
    estimate: np.ndarray

    @classmethod
    def of(cls, fast, estimate, true, noise):
        """From absolute values. Those with a noise above 20% are left out."""
        known = (noise < 0.2 * true) & (fast > 0)
        return cls(true[known] / fast[known] - 1, noise[known] / fast[known], estimate[known] / fast[known])

    @classmethod
    def joined(cls, parts):
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def certain(self):
        """The error less two standard errors. Warnings give no figure past 50%."""
        return np.clip(np.abs(self.error) - 2 * self.noise, 0, 0.5)

    @property
    def shortfalls(self):
        """The error over the estimate, wherever it is certainly above the threshold."""
        return (self.certain / np.maximum(self.estimate, 1e-9))[self.certain > THRESHOLD]

    def __str__(self):
        matters, warned = self.certain > THRESHOLD, self.estimate > THRESHOLD
        needless = warned & (np.abs(self.error) + 2 * self.noise < THRESHOLD / 3)
        stated, actual = np.minimum(self.estimate, 0.5), np.minimum(np.abs(self.error), 0.5)
        text = f"{self.error.size} values, {warned.sum()} warned of, {needless.sum()} of those within 0.3%"
        if not matters.any():
            return f"{text}; none is certainly off by 1%"
        return (
            f"{text}; {matters.sum()} are off by over 1%, and up to {np.abs(self.error[matters]).max():.0%}: "
            f"{(matters & ~warned).sum()} without a warning, {np.mean(self.shortfalls <= 1):.0%} within the estimate, "
            f"at worst {self.shortfalls.max():.2f} times it; "
            f"the median estimate is {np.median(stated[matters] / actual[matters]):.1f} errors"
        )


def envelope_loss(comparison, margin=1.0):
    """That of a quantile regression in the logarithm: an estimate below `margin` errors costs 50 times as much."""
    floor, wanted = THRESHOLD / 3, np.clip(margin * (np.abs(comparison.error) - 1.5 * comparison.noise), 0, 0.5)
    over = np.log((np.minimum(comparison.estimate, 0.5) + floor) / (wanted + floor))
    return np.maximum(over, -50 * over).mean()


def fit(module, names, loss):
    """Print the module's constants that minimise `loss()`, from a start at 1, beside those that it holds."""

    def trial(logarithms):
        with mock.patch.multiple(module, **dict(zip(names, np.exp(logarithms), strict=True))):
            return loss()

    best = np.zeros(len(names))
    for _ in range(3):  # a simplex may collapse early
        simplex = best + np.vstack([0 * best, -0.5 * np.eye(best.size)])
        options = {"initial_simplex": simplex, "xatol": 3e-3, "fatol": 1e-4}
        best = optimize.minimize(trial, best, method="Nelder-Mead", bounds=[(-5, 5)] * best.size, options=options).x
    print(f"{module.__name__}: the loss is {trial(best):.3f} when fitted, and {loss():.3f} in the source")
    for name, value in zip(names, np.exp(best), strict=True):
        print(f"  {name} = {value:.2g} (the source has {getattr(module, name):g})")
