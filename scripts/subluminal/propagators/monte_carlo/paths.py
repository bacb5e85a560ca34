"""Whole paths in three dimensions, for pictures."""

import numpy as np

from subluminal.numerics.arrays import Array


def sample_path(t: float, generator: np.random.Generator) -> Array:
    """The corners, shaped (corner, 3), of one flight from the origin until time t, in units of l."""
    scatterings = np.sort(generator.uniform(0, t, generator.poisson(t)))
    lengths = np.diff(scatterings, prepend=0, append=t)
    directions = generator.normal(size=(lengths.size, 3))
    steps = directions * (lengths / np.linalg.norm(directions, axis=1))[:, None]
    return np.concatenate([np.zeros((1, 3)), np.cumsum(steps, axis=0)])
