"""Radial media for the tests."""

import numpy as np

from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.halo.ball import FromBall
from subluminal.halo.radial_medium import RadialMedium
from subluminal.halo.surroundings import Surroundings
from subluminal.transport.registry import MODELS

# D rises by a factor of 20 and falls again, to half of that at the centre.
RISES_AND_FALLS = ([0, 4, 10, 16, 22], [1, 1, 20, 20, 0.5])


def table(radii, factors):
    """Return the text of a profile, which a config takes in place of a file."""
    return "radius [pc], factor\n" + "".join(f"{r:.12g}, {f:.12g}\n" for r, f in zip(radii, factors, strict=True))


def with_path(path):
    """Return the diffusion coefficient that has that mean free path in pc."""
    return f"{path * LIGHT_SPEED / 3 / CM**2 * SECOND} cm2/s"


def diffused(r, u, radii, factors, source_radius=0.0):
    """Return the solution of ∂G/∂u = ∇·(β∇G) for one particle, where β is in proportion to the factors."""
    around = Surroundings(RadialMedium.of_rows(radii, factors), source_radius)
    return FromBall(None, MODELS["gaussian"], around).propagator(r, 3 * np.asarray(u) / LIGHT_SPEED, LIGHT_SPEED)
