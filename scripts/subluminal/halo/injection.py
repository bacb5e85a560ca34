"""The names that the halo's Monte Carlo imports from here."""

from subluminal.injection.histories import SpinDown
from subluminal.injection.spectra import UNDERFLOW

__all__ = ["UNDERFLOW", "SpinDown"]
