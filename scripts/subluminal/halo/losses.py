"""The released import path of `radiation.losses`."""

from subluminal.radiation.losses import Losses, QuadraticLosses

__all__ = ["Losses", "QuadraticLosses"]
