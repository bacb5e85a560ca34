"""The released import path of `radiation.registry`."""

from subluminal.radiation.registry import DEFAULT_PROCESSES, PROCESSES, emission_in, needs_of, register_process

__all__ = ["DEFAULT_PROCESSES", "PROCESSES", "emission_in", "needs_of", "register_process"]
